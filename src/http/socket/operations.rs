//! The operations that run on one socket, each in a task of its own.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_graphql::ServerError;
use axum::extract::ws::Message;
use axum::http::StatusCode;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::{AbortHandle, JoinSet};
use tracing::Instrument;

use super::closing::Closing;
use super::message;
use super::signed_in::{RETRY_INTERVAL, SignedIn};
use super::writer::Floor;
use crate::Error;
use crate::graphql::{Plan, server_error};
use crate::http::operation::{self, Refusal};
use crate::http::parameters::Parameters;
use crate::service::live::Follower;

type Outcome = Result<(), Closing>;

struct Running {
    task: AbortHandle,
    is_subscription: bool,
}

/// By the ids that the client gave them.
#[derive(Clone, Default)]
struct Roster(Arc<Mutex<HashMap<String, Running>>>);

impl Roster {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, Running>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The client may have stopped this task a moment ago, and given its id to another.
    fn remove_own(&self, id: &str) {
        let mut roster = self.lock();
        if roster.get(id).map(|running| running.task.id()) == tokio::task::try_id() {
            roster.remove(id);
        }
    }
}

/// Dropping it ends them all. A mutation still runs to its end, as when a client hangs up.
pub struct Operations {
    socket: Arc<SignedIn>,
    roster: Roster,
    tasks: JoinSet<Outcome>,
}

impl Operations {
    pub fn new(socket: Arc<SignedIn>) -> Self {
        Self {
            socket,
            roster: Roster::default(),
            tasks: JoinSet::new(),
        }
    }

    /// A subscription is open when this returns, so the answer to any later message shows that it is.
    pub async fn start(&mut self, id: String, payload: &str) -> Outcome {
        if self.roster.lock().contains_key(&id) {
            return Err(Closing::ID_IN_USE);
        }
        let operation = Operation {
            id,
            socket: self.socket.clone(),
            roster: self.roster.clone(),
        };
        let (plan, slot) = match self.admit(payload) {
            Ok(admitted) => admitted,
            Err(refusal) => return operation.refuse(refusal).await,
        };
        let id = operation.id.clone();
        if !plan.is_subscription() {
            self.spawn(id, false, operation.answer(plan, slot));
            return Ok(());
        }
        match operation.open(&plan, slot).await {
            Ok(Ok(follower)) => self.spawn(id, true, operation.follow(plan, follower)),
            Ok(Err(errors)) => operation.fail(&errors).await?,
            Err(refusal) => operation.refuse(refusal).await?,
        }
        Ok(())
    }

    fn admit(&self, payload: &str) -> Result<(Plan, OwnedSemaphorePermit), Refusal> {
        let site = &self.socket.site;
        let max = site.options.max_socket_operations;
        if self.roster.lock().len() >= max as usize {
            return Err(Refusal::from(Error::LimitExceeded {
                what: "the number of operations on this socket",
                limit: "max-socket-operations",
                max: max.into(),
            }));
        }
        let slot = operation::take_slot(site)?;
        let parameters = Parameters::from_body(payload.as_bytes())?;
        Ok((operation::plan(site, &parameters, StatusCode::OK)?, slot))
    }

    fn spawn(
        &mut self,
        id: String,
        is_subscription: bool,
        work: impl Future<Output = Outcome> + Send + 'static,
    ) {
        // The lock comes first, or a quick task could take its id out before it is in.
        let mut roster = self.roster.lock();
        let task = self.tasks.spawn(work.in_current_span());
        roster.insert(
            id,
            Running {
                task,
                is_subscription,
            },
        );
    }

    /// An unknown id is no fault: that operation may just have ended.
    pub fn stop(&mut self, id: &str) {
        if let Some(running) = self.roster.lock().remove(id) {
            running.task.abort();
        }
    }

    /// Returns only if one of them ends the socket.
    pub async fn failure(&mut self) -> Closing {
        match self.join_all().await {
            Ok(()) => std::future::pending().await,
            Err(closing) => closing,
        }
    }

    /// Lets queries and mutations answer. Subscriptions get no `complete`, so that clients open them anew.
    pub async fn wind_down(&mut self) {
        for running in self
            .roster
            .lock()
            .values()
            .filter(|running| running.is_subscription)
        {
            running.task.abort();
        }
        while self
            .join_all()
            .await
            .is_err_and(|closing| closing.is_for_the_caller())
        {}
    }

    async fn join_all(&mut self) -> Outcome {
        while let Some(ended) = self.tasks.join_next().await {
            match ended {
                Ok(outcome) => outcome?,
                Err(error) if error.is_cancelled() => {}
                Err(panicked) => return Err(Error::internal(panicked).into()),
            }
        }
        Ok(())
    }
}

struct Operation {
    id: String,
    socket: Arc<SignedIn>,
    roster: Roster,
}

impl Operation {
    async fn answer(self, plan: Plan, slot: OwnedSemaphorePermit) -> Outcome {
        let SignedIn { site, client, writer } = &*self.socket;
        let response = match operation::run(site, client.clone(), plan, slot).await {
            Ok(response) => response,
            Err(refusal) => return self.refuse(refusal).await,
        };
        site.metrics.count_errors(&response.errors);
        let mut floor = writer.floor().await;
        floor.send(message::next(&self.id, &response)?).await?;
        self.end_with(floor, message::complete(&self.id)).await
    }

    async fn open(
        &self,
        plan: &Plan,
        _slot: OwnedSemaphorePermit,
    ) -> Result<Result<Follower, Vec<ServerError>>, Refusal> {
        let SignedIn { site, client, .. } = &*self.socket;
        let opening = async {
            let call = client.call_for(site, plan).await?;
            Ok(site.api.open(plan, call, &client.request_id).await)
        };
        operation::in_time(site, Box::pin(opening)).await?
    }

    async fn follow(self, plan: Plan, mut follower: Follower) -> Outcome {
        loop {
            follower.wait().await.map_err(|_| Closing::TOO_SLOW)?;
            let mut floor = self.socket.writer.floor().await;
            match Box::pin(self.next_message(&plan, &mut follower)).await {
                Ok(Some(next)) => floor.send(next).await?,
                Ok(None) => {}
                Err(Error::Unavailable(_)) => {
                    drop(floor);
                    tokio::time::sleep(RETRY_INTERVAL).await;
                }
                Err(error @ Error::Unauthenticated(_)) => return Err(error.into()),
                Err(error) => {
                    drop(floor);
                    let errors = [server_error(&error, &self.socket.client.request_id, None)];
                    return self.fail(&errors).await;
                }
            }
        }
    }

    /// Reads the caller's access anew, and takes the next item that it allows.
    async fn next_message(&self, plan: &Plan, follower: &mut Follower) -> crate::Result<Option<Message>> {
        let SignedIn { site, client, .. } = &*self.socket;
        let (call, _) = self.socket.recheck().await?;
        let taken = follower.take(&call).await;
        call.record_refusals_and_wait().await;
        let Some(item) = taken? else { return Ok(None) };
        let response = site.api.show(plan, call, &client.request_id, item).await;
        site.metrics.count_errors(&response.errors);
        Ok(Some(message::next(&self.id, &response)?))
    }

    async fn refuse(&self, refusal: Refusal) -> Outcome {
        // A client that is closed comes back with a new token, and tries the operation again.
        if refusal.status == StatusCode::UNAUTHORIZED {
            return Err(Closing::SIGNED_OUT);
        }
        self.fail(&refusal.into_errors(&self.socket.client.request_id))
            .await
    }

    async fn fail(&self, errors: &[ServerError]) -> Outcome {
        self.socket.site.metrics.count_errors(errors);
        let floor = self.socket.writer.floor().await;
        self.end_with(floor, message::error(&self.id, errors)).await
    }

    /// The id is free before the client hears so, since it may use it again at once.
    async fn end_with(&self, mut floor: Floor<'_>, last: Message) -> Outcome {
        self.roster.remove_own(&self.id);
        floor.send(last).await
    }
}
