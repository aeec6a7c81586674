//! The statements of a transaction that have not been sent yet.
//!
//! A write whose result nobody needs waits here, and travels with the next statement that is waited for.
//! So a mutation costs a round trip for each of its reads, and none for its writes.
//!
//! A transaction may have parts, one for each mutation that shares it. A part starts with a savepoint, and
//! its last writes may still wait here when the next part begins:
//!
//! ```text
//! SAVEPOINT  INSERT a  |  SAVEPOINT  INSERT b  |  SAVEPOINT  SELECT c
//! ```
//!
//! If `INSERT a` fails, that part is rolled back and marked as failed, and the rest is sent again. That is sound
//! because the later parts have read nothing since `a` was put off, and so cannot have built on it.

use std::sync::Arc;

use super::driver::Statement;
use super::sql_builder::Sql;
use crate::{Error, Result};

/// A longer backlog would save no more time, and take more memory.
const MAX_STATEMENTS: usize = 128;

/// One mutation's share of a transaction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Part(usize);

/// Whom a statement's failure concerns.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Transaction,
    /// It opens this part. Without it nothing can be undone, so its failure is the transaction's.
    Savepoint(Part),
    Part(Part),
}

#[derive(Default)]
pub struct Backlog {
    statements: Vec<Statement>,
    /// One for each statement.
    owners: Vec<Owner>,
    parts_so_far: usize,
    open_part: Option<Part>,
    /// Set when a write of the open part or of the transaction has failed. Deferring it has already returned
    /// `Ok`, so nothing more may be sent until it is undone.
    spoiled: Option<(Owner, Error)>,
    failed_parts: Vec<(Part, Error)>,
}

impl Backlog {
    pub fn push(&mut self, statement: Statement) {
        let owner = self.open_part.map_or(Owner::Transaction, Owner::Part);
        self.statements.push(statement);
        self.owners.push(owner);
    }

    pub fn is_full(&self) -> bool {
        self.statements.len() >= MAX_STATEMENTS
    }

    pub fn to_send(&self) -> Result<&[Statement]> {
        match &self.spoiled {
            Some((_, error)) => Err(error.clone()),
            None => Ok(&self.statements),
        }
    }

    pub fn mark_sent(&mut self) {
        self.statements.clear();
        self.owners.clear();
    }

    /// `Ok` if the failure is that of a closed part. What is left must then be sent again.
    pub fn mark_failed(&mut self, place: usize, error: Error) -> Result<()> {
        match self.owners.get(place).copied() {
            Some(Owner::Part(part)) if self.open_part != Some(part) => {
                let is_of_failed_part = |owner: &&Owner| **owner == Owner::Part(part);
                let next_part = place + self.owners[place..].iter().take_while(is_of_failed_part).count();
                self.start_with_rollback(next_part);
                self.failed_parts.push((part, error));
                Ok(())
            }
            // Without an owner, it is the statement that travelled behind the backlog.
            owner => {
                self.mark_sent();
                self.spoiled = owner.map(|owner| (owner, error.clone()));
                Err(error)
            }
        }
    }

    pub fn open_part(&mut self) -> Part {
        let part = Part(self.parts_so_far);
        self.parts_so_far += 1;
        self.open_part = Some(part);
        self.statements.push(Arc::new(Sql::new("SAVEPOINT part")));
        self.owners.push(Owner::Savepoint(part));
        part
    }

    pub fn keep_open_part(&mut self) {
        self.open_part = None;
    }

    pub fn undo_open_part(&mut self) {
        let Some(part) = self.open_part.take() else { return };
        self.spoiled.take_if(|(owner, _)| *owner == Owner::Part(part));
        let is_its_start = |owner: &Owner| *owner == Owner::Savepoint(part);
        match self.owners.iter().position(is_its_start) {
            Some(start) => {
                self.statements.truncate(start);
                self.owners.truncate(start);
            }
            None => self.start_with_rollback(self.statements.len()),
        }
    }

    /// Replaces the first `count` statements. All savepoints have one name and none is released, so a rollback
    /// goes to the newest that was made. That is why it must be sent first. Behind a statement that fails, it
    /// would go to that one's savepoint, and let the statements after it succeed unseen.
    fn start_with_rollback(&mut self, count: usize) {
        let rollback: Statement = Arc::new(Sql::new("ROLLBACK TO SAVEPOINT part"));
        self.statements.splice(..count, [rollback]);
        self.owners.splice(..count, [Owner::Transaction]);
    }

    /// Fails while it is unknown how some part ends.
    pub fn check_decided(&self) -> Result<()> {
        let has_unsent_part = self.owners.iter().any(|owner| matches!(owner, Owner::Part(_)));
        if self.open_part.is_some() || has_unsent_part {
            return Err(Error::internal("a part of the transaction is not decided yet"));
        }
        Ok(())
    }

    pub fn failure_of(&self, part: Part) -> Option<Error> {
        let failed = self.failed_parts.iter().find(|(failed, _)| *failed == part);
        failed.map(|(_, error)| error.clone())
    }
}
