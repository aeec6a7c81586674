//! Lets concurrent requests share one statement.
//!
//! A batch holds only what had arrived before it began, so a shared read is never staler than
//! one's own would be. Nothing waits on a timer: batches grow only while the server is busy.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};

use crate::{Error, Result};

const MAX_BATCH: usize = 256;
const MAX_QUEUED: usize = 4096;
/// Longer than any wait for a lock, so it ends only a statement that will never be answered.
const BATCH_TIMEOUT: Duration = Duration::from_secs(130);
const STOPPED: Error = Error::Unavailable("the database does not answer: try again shortly");

pub struct Batcher<In, Out>(mpsc::Sender<(In, oneshot::Sender<Result<Out>>)>);

impl<In: Send + 'static, Out: Send + 'static> Batcher<In, Out> {
    /// `work` returns one result for each input, in order. The task ends when the batcher is dropped.
    pub fn spawn<Work>(work: impl Fn(Vec<In>) -> Work + Send + 'static) -> Self
    where
        Work: Future<Output = Result<Vec<Out>>> + Send,
    {
        let (sender, mut receiver) = mpsc::channel::<(In, oneshot::Sender<Result<Out>>)>(MAX_QUEUED);
        tokio::spawn(async move {
            let mut batch = Vec::new();
            while receiver.recv_many(&mut batch, MAX_BATCH).await > 0 {
                // Under load, this lets the requests that are ready to run join in. It costs nothing otherwise.
                tokio::task::yield_now().await;
                let room = MAX_BATCH - batch.len();
                batch.extend(std::iter::from_fn(|| receiver.try_recv().ok()).take(room));
                let (inputs, replies): (Vec<_>, Vec<_>) = batch.drain(..).unzip();
                match tokio::time::timeout(BATCH_TIMEOUT, work(inputs))
                    .await
                    .unwrap_or(Err(STOPPED))
                {
                    Ok(outputs) => replies
                        .into_iter()
                        .zip(outputs)
                        .for_each(|(reply, output)| drop(reply.send(Ok(output)))),
                    Err(error) => replies
                        .into_iter()
                        .for_each(|reply| drop(reply.send(Err(error.clone())))),
                }
            }
        });
        Self(sender)
    }

    pub async fn run(&self, input: In) -> Result<Out> {
        let (reply, answer) = oneshot::channel();
        self.0.send((input, reply)).await.map_err(|_| STOPPED)?;
        answer.await.map_err(|_| STOPPED)?
    }
}

/// A batcher that looks rows up by key.
pub struct SharedRead<Key, Value>(Batcher<Key, Result<Option<Value>>>);

impl<Key: Copy + Eq + Hash + Send + Sync + 'static, Value: Clone + Send + 'static> SharedRead<Key, Value> {
    pub fn spawn<Load>(load: impl Fn(Vec<Key>) -> Load + Clone + Send + Sync + 'static) -> Self
    where
        Load: Future<Output = Result<HashMap<Key, Value>>> + Send,
    {
        Self(Batcher::spawn(move |keys: Vec<Key>| {
            let load = load.clone();
            async move {
                let distinct: Vec<Key> = keys.iter().copied().collect::<HashSet<_>>().into_iter().collect();
                let has_repeats = distinct.len() < keys.len();
                match load(distinct).await {
                    // One unreadable row must not fail the others' requests.
                    Err(Error::Internal(_)) if keys.len() > 1 => {
                        let mut answers = Vec::new();
                        for key in keys {
                            answers.push(load(vec![key]).await.map(|mut found| found.remove(&key)));
                        }
                        Ok(answers)
                    }
                    found => found.map(|mut found| {
                        // Rows are copied only if some key repeats.
                        let mut answer = |key: &Key| {
                            if has_repeats {
                                found.get(key).cloned()
                            } else {
                                found.remove(key)
                            }
                        };
                        keys.iter().map(|key| Ok(answer(key))).collect()
                    }),
                }
            }
        }))
    }

    pub async fn find(&self, key: Key) -> Result<Option<Value>> {
        self.0.run(key).await?
    }
}
