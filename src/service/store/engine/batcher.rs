//! Lets concurrent requests share one statement.
//!
//! A batch holds only what had arrived before it began, so a shared read is never staler than
//! one's own would be. Nothing waits on a timer: batches grow only while the server is busy.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::sync::{mpsc, oneshot};

use super::failure::{BUSY, STALLED};
use crate::{Error, Result};

const MAX_BATCH: usize = 256;
const MAX_QUEUED: usize = 4096;

type Reply<Out> = oneshot::Sender<Result<Out>>;
/// Returns one result for each input, in order.
type Work<In, Out> = Box<dyn Fn(Vec<In>) -> BoxFuture<'static, Result<Vec<Out>>> + Send + Sync>;

/// What becomes of a batch once all who asked for it have gone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WhenAbandoned {
    Cancel,
    Finish,
}

pub struct Batcher<In, Out>(mpsc::Sender<(In, Reply<Out>)>);

impl<In: Send + 'static, Out: Send + 'static> Batcher<In, Out> {
    /// `work` returns one result for each input, in order. The task ends when the batcher is dropped.
    pub fn spawn<Working>(
        when_abandoned: WhenAbandoned,
        work: impl Fn(Vec<In>) -> Working + Send + Sync + 'static,
    ) -> Self
    where
        Working: Future<Output = Result<Vec<Out>>> + Send + 'static,
    {
        let (sender, receiver) = mpsc::channel(MAX_QUEUED);
        let work: Work<In, Out> = Box::new(move |inputs| work(inputs).boxed());
        tokio::spawn(serve(receiver, when_abandoned, work));
        Self(sender)
    }

    pub async fn run(&self, input: In) -> Result<Out> {
        let (reply, answer) = oneshot::channel();
        self.0.send((input, reply)).await.map_err(|_| BUSY)?;
        answer.await.map_err(|_| BUSY)?
    }
}

async fn serve<In, Out>(
    mut queue: mpsc::Receiver<(In, Reply<Out>)>,
    when_abandoned: WhenAbandoned,
    work: Work<In, Out>,
) {
    let mut batch = Vec::new();
    while queue.recv_many(&mut batch, MAX_BATCH).await > 0 {
        // Under load, this lets the requests that are ready to run join in. It costs nothing otherwise.
        tokio::task::yield_now().await;
        while batch.len() < MAX_BATCH
            && let Ok(waiting) = queue.try_recv()
        {
            batch.push(waiting);
        }
        let (inputs, mut replies): (Vec<_>, Vec<_>) = batch.drain(..).unzip();
        // A panic fails its own batch, and the next one starts afresh.
        let working = AssertUnwindSafe(async { work(inputs).await }).catch_unwind();
        let outcome = tokio::select! {
            biased;
            () = all_gone(&mut replies), if when_abandoned == WhenAbandoned::Cancel => continue,
            outcome = working => outcome,
        };
        answer(
            replies,
            outcome.unwrap_or_else(|_| Err(Error::internal("a batch has panicked"))),
        );
    }
}

async fn all_gone<Out>(replies: &mut [Reply<Out>]) {
    for reply in replies {
        reply.closed().await;
    }
}

/// A request that has gone needs no answer, so sending may fail.
fn answer<Out>(replies: Vec<Reply<Out>>, outcome: Result<Vec<Out>>) {
    match outcome {
        Ok(outputs) => {
            for (reply, output) in replies.into_iter().zip(outputs) {
                drop(reply.send(Ok(output)));
            }
        }
        Err(error) => {
            for reply in replies {
                drop(reply.send(Err(error.clone())));
            }
        }
    }
}

/// A batcher that looks rows up by key.
pub struct SharedRead<Key, Value>(Batcher<Key, Result<Option<Value>>>);

impl<Key: Copy + Eq + Hash + Send + Sync + 'static, Value: Clone + Send + 'static> SharedRead<Key, Value> {
    /// `load` gets a copy of `source`, such as the database, for each statement.
    pub fn spawn<Source, Loading>(source: Source, load: fn(Source, Vec<Key>) -> Loading) -> Self
    where
        Source: Clone + Send + Sync + 'static,
        Loading: Future<Output = Result<HashMap<Key, Value>>> + Send + 'static,
    {
        let work = move |keys: Vec<Key>| {
            let source = source.clone();
            Self::look_up(keys, move |keys| load(source.clone(), keys))
        };
        Self(Batcher::spawn(WhenAbandoned::Cancel, work))
    }

    pub async fn find(&self, key: Key) -> Result<Option<Value>> {
        match self.0.run(key).await {
            // A read is safe to repeat, and the stalled connection has been replaced.
            Err(error) if error == STALLED => self.0.run(key).await?,
            outcome => outcome?,
        }
    }

    async fn look_up<Loading>(
        keys: Vec<Key>,
        load: impl Fn(Vec<Key>) -> Loading,
    ) -> Result<Vec<Result<Option<Value>>>>
    where
        Loading: Future<Output = Result<HashMap<Key, Value>>>,
    {
        let distinct: HashSet<Key> = keys.iter().copied().collect();
        let has_repeats = distinct.len() < keys.len();
        let mut answers = Vec::with_capacity(keys.len());
        match load(distinct.into_iter().collect()).await {
            // Rows are copied only if some key repeats.
            Ok(found) if has_repeats => answers.extend(keys.iter().map(|key| Ok(found.get(key).cloned()))),
            Ok(mut found) => answers.extend(keys.iter().map(|key| Ok(found.remove(key)))),
            // One unreadable row must not fail the others' requests, so each key is tried alone.
            Err(Error::Internal(_)) if keys.len() > 1 => {
                for key in keys {
                    let found = load(vec![key]).await;
                    answers.push(found.map(|mut found| found.remove(&key)));
                }
            }
            Err(error) => return Err(error),
        }
        Ok(answers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_fails_its_own_batch_and_no_later_one() {
        let halves = Batcher::spawn(WhenAbandoned::Cancel, async |numbers: Vec<u32>| {
            assert!(numbers.iter().all(|number| number % 2 == 0), "planted");
            Ok(numbers.iter().map(|number| number / 2).collect())
        });
        assert_eq!(halves.run(3).await, Err(Error::internal("a batch has panicked")));
        assert_eq!(halves.run(4).await, Ok(2));
    }
}
