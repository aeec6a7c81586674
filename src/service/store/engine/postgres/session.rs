//! The first statements on a new connection: is this the wanted kind of server, and the session's settings.

use anyhow::ensure;
use diesel_async::{AsyncPgConnection, SimpleAsyncConnection};
use tokio_postgres::{Client, SimpleQueryMessage};

use super::parameters::Parameters;

/// Planning costs more than our hot queries do, so plans are made once. An acknowledged write is on disk.
const SESSION_SETTINGS: &str = "SET plan_cache_mode = force_generic_plan; SET jit = off;
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

const IS_READ_ONLY: &str = "pg_catalog.current_setting('transaction_read_only') = 'on'";
const IS_STANDBY: &str = "pg_catalog.pg_is_in_recovery()";

/// What `target_session_attrs` can ask for.
#[derive(Clone, Copy)]
pub enum ServerKind {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
}

impl ServerKind {
    /// The kinds that will do, the best first.
    pub fn wanted(parameters: &Parameters) -> anyhow::Result<&'static [Self]> {
        let choices: [(&str, &'static [Self]); 6] = [
            ("any", &[Self::Any]),
            ("read-write", &[Self::ReadWrite]),
            ("read-only", &[Self::ReadOnly]),
            ("primary", &[Self::Primary]),
            ("standby", &[Self::Standby]),
            ("prefer-standby", &[Self::Standby, Self::Any]),
        ];
        let wanted = parameters.choice("target_session_attrs", &choices)?;
        Ok(wanted.unwrap_or(&[Self::Any]))
    }

    async fn check(self, client: &Client) -> anyhow::Result<()> {
        let (condition, expected, name) = match self {
            Self::Any => return Ok(()),
            Self::ReadWrite => (IS_READ_ONLY, false, "writable"),
            Self::ReadOnly => (IS_READ_ONLY, true, "read-only"),
            Self::Primary => (IS_STANDBY, false, "a primary"),
            Self::Standby => (IS_STANDBY, true, "a standby"),
        };
        let answer = client
            .simple_query(&format!("SELECT 1 WHERE {condition}"))
            .await?;
        let holds = answer
            .iter()
            .any(|message| matches!(message, SimpleQueryMessage::Row(_)));
        ensure!(
            holds == expected,
            "the server is not {name}, as target_session_attrs demands"
        );
        Ok(())
    }
}

pub async fn prepare(client: Client, kind: ServerKind) -> anyhow::Result<AsyncPgConnection> {
    kind.check(&client).await?;
    let mut connection = AsyncPgConnection::try_from(client).await?;
    connection.batch_execute(SESSION_SETTINGS).await?;
    Ok(connection)
}
