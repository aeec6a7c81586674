//! Finds, extends or creates the types of a file. No secure value is ever stored in a plain field.

use super::Report;
use crate::domain::{CredentialTypeId, FieldDefinition, text};
use crate::service::context::Tx;
use crate::service::vault::credential_type::{self, CredentialType, TypeChanges};
use crate::transfer::{CredentialRecord, Product, TypeRecord};
use crate::{Error, Result};

pub(super) struct Layout {
    pub id: CredentialTypeId,
    pub definitions: Vec<FieldDefinition>,
}

pub(super) struct Layouts {
    login: Layout,
    /// For each record. None where a fault was reported.
    listed: Vec<Option<Layout>>,
}

impl Layouts {
    pub fn of(&self, credential: &CredentialRecord) -> Option<&Layout> {
        credential
            .type_position
            .map_or(Some(&self.login), |position| self.listed[position].as_ref())
    }
}

/// Writes within `tx`, which a fault or a dry run then rolls back.
pub(super) async fn provide(tx: &mut Tx<'_>, records: &[TypeRecord], report: &mut Report) -> Result<Layouts> {
    let ring = tx.ring.clone();
    let mut types = credential_type::all(tx, &ring).await?;
    let mut positions = Vec::new();
    for record in records {
        let position = provide_one(tx, &mut types, record, report).await;
        positions.push(report.check(record.place, position)?);
    }
    // A field may have become required after a credential was written, and our own export must still come back.
    let is_lenient = report.source == Product::Ttscm;
    let layout = |kind: &CredentialType| {
        let relaxed = |field: &FieldDefinition| FieldDefinition {
            required: field.required && !is_lenient,
            ..field.clone()
        };
        Layout {
            id: kind.id,
            definitions: kind.definitions.iter().map(relaxed).collect(),
        }
    };
    Ok(Layouts {
        login: types
            .iter()
            .find(|kind| kind.is_login)
            .map(layout)
            .ok_or(Error::NotFound("Login type"))?,
        listed: positions
            .into_iter()
            .map(|position| position.map(|position| layout(&types[position])))
            .collect(),
    })
}

async fn provide_one(
    tx: &mut Tx<'_>,
    types: &mut Vec<CredentialType>,
    record: &TypeRecord,
    report: &mut Report,
) -> Result<usize> {
    let name = text::name("name", &record.name)?;
    let fields = FieldDefinition::check_all(record.fields.clone())?;
    let is_it = |kind: &CredentialType| {
        if record.is_login {
            kind.is_login
        } else {
            kind.sort_name == text::fold(&name)
        }
    };
    let Some(position) = types.iter().position(is_it) else {
        let changes = TypeChanges {
            name: Some(Some(name)),
            description: Some(record.description.clone()),
            fields: Some(Some(fields)),
        };
        types.push(CredentialType::insert(tx, changes, false).await?);
        report.types.new += 1;
        return Ok(types.len() - 1);
    };
    let kind = &mut types[position];
    let mut missing = Vec::new();
    for field in &fields {
        let clash = match kind.field(&field.key) {
            Some(own) if own.value_type != field.value_type => "has another value type",
            Some(own) if field.secure && !own.secure => "is secure in the file, but plain",
            Some(_) => continue,
            None => {
                missing.push(field.clone());
                continue;
            }
        };
        let problem = format!(
            "{clash} in the type {} here: change or rename that type first",
            kind.name
        );
        return Err(Error::bad_input(field.input_name(), problem));
    }
    report.types.existing += 1;
    if !missing.is_empty() {
        kind.extend(tx, missing).await?;
        report.types.completed += 1;
    }
    if !fields.is_empty()
        && (kind.definitions != fields || kind.name != name || kind.description != record.description)
    {
        let warning = format!(
            "the type {} is there already, and keeps its own labels, order and rules",
            kind.name
        );
        report.findings.warn(record.place, None, warning);
    }
    Ok(position)
}
