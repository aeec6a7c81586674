//! Sends several statements to PostgreSQL without waiting for an answer in between.
//!
//! The driver sends a statement when its future is polled. One that must be prepared first holds a fair lock
//! meanwhile, for which the later ones wait in turn. So polling them in order, in one task, sends them in order.
//! A commit must never overtake a write, and the usual ways of joining futures promise no order.

use std::future::poll_fn;
use std::task::Poll;

use diesel::QueryResult;
use diesel::result::Error;
use futures_util::future::BoxFuture;
use tokio::task::coop::unconstrained;

/// The error is that of the first step that failed, with its place. No step is sent after one has failed here.
pub async fn in_order(steps: Vec<BoxFuture<'_, QueryResult<()>>>) -> Result<(), (usize, Error)> {
    let mut unfinished: Vec<_> = steps.into_iter().enumerate().collect();
    let mut outcome = Ok(());
    let running = poll_fn(|context| {
        let mut has_failed = false;
        // The steps before a failed one go on, since one of them may turn out to be the cause.
        unfinished.retain_mut(|(place, step)| {
            if has_failed {
                return false;
            }
            let Poll::Ready(result) = step.as_mut().poll(context) else {
                return true;
            };
            if let Err(error) = result {
                outcome = Err((*place, error));
                has_failed = true;
            }
            false
        });
        if unfinished.is_empty() {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    });
    // The runtime's budget could otherwise turn a step away before it has its place at the lock.
    unconstrained(running).await;
    outcome
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn the_first_step_that_fails_is_blamed_even_if_a_later_one_fails_sooner() {
        let slow = async {
            tokio::task::yield_now().await;
            Err(Error::NotFound)
        };
        let steps = vec![
            async { Ok(()) }.boxed(),
            slow.boxed(),
            async { Err(Error::RollbackTransaction) }.boxed(),
            async { unreachable!("it follows a failure") }.boxed(),
        ];
        assert_eq!(in_order(steps).await, Err((1, Error::NotFound)));
    }
}
