//! What the operations of one socket share, and the watch on its caller.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;

use super::closing::Closing;
use super::writer::Writer;
use crate::domain::Timestamp;
use crate::http::Site;
use crate::http::operation::Client;
use crate::service::access::identity::Presented;
use crate::service::context::Call;
use crate::service::live::AccessWatch;
use crate::{Error, Result};

const CLOCK_INTERVAL: Duration = Duration::from_secs(1);
/// How long to wait before asking a database again that did not answer.
pub const RETRY_INTERVAL: Duration = Duration::from_millis(500);

/// A socket whose token or key has been accepted. It keeps that, and never the access that came with it.
pub struct SignedIn {
    pub site: Arc<Site>,
    pub client: Client,
    pub writer: Arc<Writer>,
}

impl SignedIn {
    /// The caller as they are now, and when their token, key or session ends by itself.
    pub async fn recheck(&self) -> Result<(Call, Option<Timestamp>)> {
        let presented = self.client.presented().unwrap_or(Presented::Malformed);
        Box::pin(self.client.anonymous_call(&self.site).recheck(presented)).await
    }

    /// Returns once the caller is no longer signed in. It asks the database only when that may be so.
    pub async fn watch_caller(&self, mut access: AccessWatch) -> Result<Infallible, Closing> {
        loop {
            let end = match self.recheck().await {
                Ok((_, end)) => end,
                Err(Error::Unavailable(_)) => {
                    sleep(RETRY_INTERVAL).await;
                    continue;
                }
                Err(error) => return Err(error.into()),
            };
            tokio::select! {
                () = access.changed() => {}
                () = self.wait_until(end) => {}
            }
        }
    }

    /// It looks at the clock now and then, since the clock can jump.
    async fn wait_until(&self, end: Option<Timestamp>) {
        let Some(end) = end else {
            return std::future::pending().await;
        };
        while self.site.app.now() < end {
            sleep(CLOCK_INTERVAL).await;
        }
    }
}
