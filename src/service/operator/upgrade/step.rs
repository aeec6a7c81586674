//! The part of a migration that SQL cannot do: new values for each row of a table, computed in Rust.

use anyhow::{Context, anyhow, ensure};

use crate::crypto::KeyRing;
use crate::error::log_tampering;
use crate::service::operator::Progress;
use crate::service::store::{Layout, Transaction, Value};

pub struct Step {
    pub table: &'static str,
    /// Columns that are unique together, and have an index. The step must not write them.
    pub key: &'static [&'static str],
    /// What else the work needs of a row: columns, or SQL expressions such as a parent's column.
    pub reads: &'static [&'static str],
    pub writes: &'static [&'static str],
    pub work: Work,
}

/// Each function returns a value for each of the step's `writes`, or `None` for a row that it cannot read.
pub enum Work {
    /// For what needs no key, such as a sort key.
    Derive(fn(&Row<'_>) -> Option<Vec<Value>>),
    /// For what vouches for a row, such as a new MAC. `sign` only ever sees rows that pass `old_check`,
    /// so an upgrade cannot turn a forged row into a genuine one.
    Sign {
        old_check: fn(&KeyRing, &Row<'_>) -> Option<bool>,
        sign: fn(&KeyRing, &Row<'_>) -> Option<Vec<Value>>,
    },
}

/// The values of a step's `key` and `reads`, by those names. Each getter gives `None` for a null.
pub struct Row<'a> {
    step: &'a Step,
    values: &'a [Value],
}

impl Row<'_> {
    pub fn text(&self, name: &str) -> Option<&str> {
        match self.get(name)? {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn bytes(&self, name: &str) -> Option<&[u8]> {
        match self.get(name)? {
            Value::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    /// A flag is 0 or 1.
    pub fn number(&self, name: &str) -> Option<i64> {
        match self.get(name)? {
            Value::Number(number) => Some(*number),
            Value::Flag(flag) => Some(i64::from(*flag)),
            _ => None,
        }
    }

    fn get(&self, name: &str) -> Option<&Value> {
        let mut names = self.step.key.iter().chain(self.step.reads);
        self.values.get(names.position(|known| *known == name)?)
    }

    /// Its key, for the log.
    fn describe(&self) -> String {
        let part = |name: &&str| match self.text(name) {
            Some(text) => text.escape_debug().to_string(),
            None => self.number(name).unwrap_or_default().to_string(),
        };
        let parts: Vec<String> = self.step.key.iter().map(part).collect();
        format!("row {} of {}", parts.join("/"), self.step.table)
    }
}

impl Step {
    /// A row that fails its check, or cannot be read, is logged and left as it is.
    pub(super) async fn run(
        &self,
        transaction: &mut Transaction,
        ring: &KeyRing,
        progress: Progress<'_>,
    ) -> anyhow::Result<()> {
        let table = Layout::of(transaction, self.table).await?;
        let table = table.with_context(|| format!("there is no table {}", self.table))?;
        let no_column = |name: &str| anyhow!("there is no column {}.{name}", self.table);
        let key = table.choose(self.key).map_err(no_column)?;
        let written = table
            .choose(&[self.key, self.writes].concat())
            .map_err(no_column)?;

        let total = table.count(transaction).await?;
        let mut done = 0;
        let mut after: Option<Vec<Value>> = None;
        loop {
            progress(done, total);
            let rows = key.next_rows(transaction, self.reads, after.as_deref()).await?;
            let Some(last) = rows.last() else { break };
            after = Some(last[..self.key.len()].to_vec());
            let changed = rows
                .iter()
                .filter_map(|values| self.change(ring, values))
                .collect();
            written.update(transaction, self.key.len(), changed).await?;
            done += rows.len() as u64;
        }
        ensure!(
            done == total,
            "the step's key does not tell the rows of {} apart",
            self.table
        );
        Ok(())
    }

    /// The row's key, followed by its new values.
    fn change(&self, ring: &KeyRing, values: &[Value]) -> Option<Vec<Value>> {
        let row = Row { step: self, values };
        let new_values = match self.work {
            Work::Derive(derive) => derive(&row),
            Work::Sign { old_check, sign } if old_check(ring, &row) == Some(true) => sign(ring, &row),
            Work::Sign { .. } => None,
        };
        let Some(new_values) = new_values else {
            log_tampering(format_args!(
                "{}, which the upgrade leaves as it is,",
                row.describe()
            ));
            return None;
        };
        Some([&values[..self.key.len()], &new_values].concat())
    }
}
