//! What a browser keeps while it is at the provider. It is sealed, so any instance can take it back,
//! and beginning a sign-in writes nothing.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::crypto::{Binding, KeyRing};
use crate::domain::{Secret, Timestamp};
use crate::oidc::{Attempt, Person};
use crate::service::context::{Call, Tx};
use crate::service::store::spent_ticket::SpentTicket;
use crate::service::store::{self, Lock, Unaudited};
use crate::{Error, Result};

const LIFETIME: Duration = Duration::from_mins(10);

#[derive(Serialize, Deserialize)]
pub struct Ticket {
    pub attempt: Attempt,
    pub invitation: Option<Secret>,
    expires_at: Timestamp,
}

fn ended() -> Error {
    Error::SignOnRefused("the ticket is invalid, used or older than 10 minutes: begin again".to_owned())
}

fn seal(ring: &KeyRing, binding: Binding<'_>, value: &impl Serialize) -> Result<Vec<u8>> {
    let json = serde_json::to_string(value).map_err(Error::internal)?;
    ring.seal(binding, &json.into())
}

fn open<T: DeserializeOwned>(ring: &KeyRing, binding: Binding<'_>, sealed: &[u8]) -> Result<T> {
    let json = ring.open(binding, sealed).ok_or_else(ended)?;
    serde_json::from_str(json.expose()).map_err(|_| ended())
}

impl Ticket {
    pub fn issue(call: &Call, attempt: Attempt, invitation: Option<Secret>) -> Result<Secret> {
        let ticket = Self {
            attempt,
            invitation,
            expires_at: call.now() + LIFETIME,
        };
        let sealed = seal(&call.ring(), Binding::Ticket, &ticket)?;
        Ok(BASE64URL_NOPAD.encode(&sealed).into())
    }

    pub async fn read(call: &Call, text: &Secret) -> Result<Self> {
        let sealed = BASE64URL_NOPAD
            .decode(text.expose().as_bytes())
            .map_err(|_| ended())?;
        // Another instance may have sealed it with a key that this one has not read yet.
        let ring = call.app.core.keys.latest(&mut call.conn().await?).await?;
        let ticket: Self = open(&ring, Binding::Ticket, &sealed)?;
        if ticket.expires_at <= call.now() {
            return Err(ended());
        }
        Ok(ticket)
    }

    /// Refuses a second use. The exception is a person who still owes their code, and whom it then returns.
    pub async fn spend(&self, call: &Call) -> Result<Option<Person>> {
        let mut tx = call.begin_with(Lock::Accounts).await?;
        if store::spent_ticket::find(&mut tx, &self.attempt.state)
            .await?
            .is_some()
        {
            return self.require_waiting(&mut tx).await.map(Some);
        }
        self.close(&mut tx).await?;
        tx.commit_unaudited(Unaudited::SpentTicket).await?;
        Ok(None)
    }

    /// The provider takes its code only once, so its answer is kept while the second factor is asked for.
    pub async fn keep_waiting(&self, call: &Call, person: &Person) -> Result<()> {
        let mut tx = call.begin_with(Lock::Accounts).await?;
        let sealed = seal(&tx.ring, self.binding(), person)?;
        store::spent_ticket::replace(&mut tx, self.row(Some(sealed))).await?;
        tx.commit_unaudited(Unaudited::SpentTicket).await
    }

    pub async fn require_waiting(&self, tx: &mut Tx<'_>) -> Result<Person> {
        let spent = store::spent_ticket::find(tx, &self.attempt.state).await?;
        let sealed = spent.and_then(|spent| spent.waiting_person).ok_or_else(ended)?;
        open(&tx.ring, self.binding(), &sealed)
    }

    /// From here on it works for nobody.
    pub async fn close(&self, tx: &mut Tx<'_>) -> Result<()> {
        store::spent_ticket::replace(tx, self.row(None)).await
    }

    fn binding(&self) -> Binding<'_> {
        Binding::WaitingPerson(&self.attempt.state)
    }

    fn row(&self, waiting_person: Option<Vec<u8>>) -> SpentTicket {
        SpentTicket {
            state: self.attempt.state.clone(),
            expires_at: self.expires_at,
            waiting_person,
        }
    }
}
