//! What the pool keeps: an open connection, and the state that it was left in.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::backlog::Backlog;
use super::connection::{Fragment, Readable};
use super::driver::{Driver, Failure, Statement};
use super::failure::{self, BUSY, CANCELLED};
use crate::{Error, Result};

pub struct Link {
    /// Taken out only to be closed.
    pub(super) driver: Option<Driver>,
    pub(super) backlog: Backlog,
    statements: Arc<AtomicU64>,
    /// Stays set when a statement's future is dropped or the connection fails.
    pub(super) unsettled: bool,
    pub(super) in_transaction: bool,
    /// Set once it has settings that its next user would not expect.
    pub(super) is_for_one_use: bool,
}

impl Link {
    pub(super) fn new(driver: Driver, statements: Arc<AtomicU64>) -> Self {
        Self {
            driver: Some(driver),
            backlog: Backlog::default(),
            statements,
            unsettled: false,
            in_transaction: false,
            is_for_one_use: false,
        }
    }

    pub(super) fn is_reusable(&self) -> bool {
        let is_lost = self.driver.as_ref().is_none_or(Driver::is_lost);
        !(is_lost || self.unsettled || self.in_transaction || self.is_for_one_use)
    }

    /// The backlog travels ahead of it.
    pub(super) async fn load<Columns: 'static, T: Readable<Columns>>(
        &mut self,
        query: Statement,
    ) -> Result<Vec<T>> {
        loop {
            let count = self.backlog.to_send()?.len() + 1;
            self.start(count);
            let driver = self.driver.as_mut().ok_or_else(lost)?;
            let loading = driver.load::<Columns, T>(self.backlog.to_send()?, &query, self.in_transaction);
            let outcome = loading.await;
            if let Some(rows) = self.finish_with_backlog(outcome)? {
                return Ok(rows);
            }
        }
    }

    pub(super) async fn send_backlog(&mut self) -> Result<()> {
        loop {
            let count = self.backlog.to_send()?.len();
            if count == 0 {
                return Ok(());
            }
            self.start(count);
            let driver = self.driver.as_mut().ok_or_else(lost)?;
            let outcome = driver.execute_all(self.backlog.to_send()?).await;
            self.finish_with_backlog(outcome)?;
        }
    }

    pub(super) async fn execute(&mut self, statement: &dyn Fragment) -> Result<()> {
        self.send_backlog().await?;
        self.start(1);
        let outcome = self.driver.as_mut().ok_or_else(lost)?.execute(statement).await;
        self.finish(outcome.as_ref().err());
        outcome
    }

    pub(super) async fn script(&mut self, on_postgres: &str, on_sqlite: &str) -> Result<()> {
        self.send_backlog().await?;
        self.start(1);
        let driver = self.driver.as_mut().ok_or_else(lost)?;
        let outcome = driver.script(on_postgres, on_sqlite).await;
        self.finish(outcome.as_ref().err());
        outcome
    }

    pub(super) async fn roll_back(&mut self) {
        self.start(1);
        if let Some(driver) = &mut self.driver
            && driver.roll_back().await
        {
            self.finish(None);
            self.end_transaction();
        }
    }

    pub(super) fn end_transaction(&mut self) {
        self.in_transaction = false;
        self.backlog = Backlog::default();
    }

    fn start(&mut self, statements: usize) {
        self.statements.fetch_add(statements as u64, Ordering::Relaxed);
        self.unsettled = true;
    }

    /// A lock that was not to be had, or a statement that took too long, says nothing against the connection.
    fn finish(&mut self, error: Option<&Error>) {
        let is_unavailable = matches!(error, Some(Error::Unavailable(_)));
        let is_of_one_statement = error.is_some_and(|error| [BUSY, CANCELLED].contains(error));
        self.unsettled = is_unavailable && !is_of_one_statement;
    }

    /// `None` if an earlier part of the transaction has failed, and the rest is to be sent again.
    fn finish_with_backlog<T>(&mut self, outcome: Result<T, Failure>) -> Result<Option<T>> {
        let Failure { place, error } = match outcome {
            Ok(answer) => {
                self.finish(None);
                self.backlog.mark_sent();
                return Ok(Some(answer));
            }
            Err(failure) => failure,
        };
        let Some(place) = place else { return Err(error) };
        self.finish(Some(&error));
        if self.unsettled {
            return Err(error);
        }
        self.backlog.mark_failed(place, error)?;
        Ok(None)
    }
}

pub(super) fn lost() -> Error {
    failure::unreachable("the connection was lost")
}
