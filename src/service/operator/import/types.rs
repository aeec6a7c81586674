//! Finds, extends or creates the types of a file. No secure value is ever stored in a plain field.

use super::{OUTDATED, Report};
use crate::domain::{CredentialTypeId, FieldDefinition, text};
use crate::service::context::{Author, Tx};
use crate::service::store::{self, Conn};
use crate::service::vault::credential_type::{self, CredentialType, FieldChange, TypeChanges, TypeRow};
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
        match credential.type_position {
            Some(position) => self.listed[position].as_ref(),
            None => Some(&self.login),
        }
    }
}

pub(super) struct Plan {
    pub layouts: Layouts,
    pub new: Vec<TypeRow>,
    /// Stored types, with the fields that they lacked.
    extended: Vec<TypeRow>,
    /// The stored types that the file uses, as they were.
    relied_on: Vec<TypeRow>,
}

impl Plan {
    /// Under the writers' lock. Had a field become secure since the plan, its values would be stored unsealed.
    pub async fn finish(&self, tx: &mut Tx<'_>) -> Result<()> {
        let stored = store::credential_type::all(tx).await?;
        for planned in &self.relied_on {
            let is_unchanged = |row: &TypeRow| row.mac == planned.mac && row.updated_at == planned.updated_at;
            if !stored.iter().any(is_unchanged) {
                return Err(OUTDATED);
            }
        }
        for row in &self.extended {
            store::credential_type::update(tx, row).await?;
        }
        Ok(())
    }
}

pub(super) async fn plan(
    conn: &mut Conn,
    author: &Author,
    records: &[TypeRecord],
    report: &mut Report,
) -> Result<Plan> {
    let mut types = credential_type::all(conn, &author.ring).await?;
    let stored: Vec<TypeRow> = types.iter().map(|kind| TypeRow::clone(kind)).collect();
    let mut positions = Vec::new();
    for record in records {
        let position = provide(author, &mut types, record, report);
        positions.push(report.check(record.place, position)?);
    }
    let mut plan = Plan {
        layouts: layouts(&types, &positions, report.source)?,
        new: Vec::new(),
        extended: Vec::new(),
        relied_on: Vec::new(),
    };
    for (position, kind) in types.iter().enumerate() {
        let Some(before) = stored.get(position) else {
            plan.new.push(TypeRow::clone(kind));
            continue;
        };
        if kind.mac != before.mac {
            plan.extended.push(TypeRow::clone(kind));
        }
        if kind.is_login || positions.contains(&Some(position)) {
            plan.relied_on.push(before.clone());
        }
    }
    Ok(plan)
}

fn layouts(types: &[CredentialType], positions: &[Option<usize>], source: Product) -> Result<Layouts> {
    // A field may have become required or retired after a credential was written, and our own export must still come back.
    let is_lenient = source == Product::Ttscm;
    let layout = |kind: &CredentialType| {
        let relaxed = |field: &FieldDefinition| FieldDefinition {
            required: field.required && !is_lenient,
            retired: field.retired && !is_lenient,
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
            .iter()
            .map(|position| position.map(|position| layout(&types[position])))
            .collect(),
    })
}

/// Returns the position in `types` of the record's type, which it adds or extends if need be.
fn provide(
    author: &Author,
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
            kind.name_key == text::fold(&name)
        }
    };
    let Some(position) = types.iter().position(is_it) else {
        let changes = TypeChanges {
            name: Some(Some(name)),
            description: Some(record.description.clone()),
            fields: Some(Some(FieldChange::exactly(fields))),
        };
        types.push(CredentialType::new(author, changes, false)?);
        report.types.new += 1;
        return Ok(types.len() - 1);
    };
    let kind = &mut types[position];
    let completed = complete(kind, &fields, record, report)?;
    report.types.existing += 1;
    if completed != kind.definitions {
        kind.extend(author, completed)?;
        report.types.completed += 1;
    }
    let differs = kind.definitions != fields || kind.name != name || kind.description != record.description;
    if differs && !fields.is_empty() {
        let warning = format!(
            "the type {} is there already, and keeps its own labels, order and rules",
            kind.name
        );
        report.findings.warn(record.place, None, warning);
    }
    Ok(position)
}

/// The fields of a stored type, with those of the file that it lacks, and with the file's restrictions.
fn complete(
    kind: &CredentialType,
    of_file: &[FieldDefinition],
    record: &TypeRecord,
    report: &mut Report,
) -> Result<Vec<FieldDefinition>> {
    let mut fields = kind.definitions.clone();
    for field in of_file {
        let Some(own) = fields.iter_mut().find(|own| own.key == field.key) else {
            // The credentials that exist lack it.
            fields.push(FieldDefinition {
                required: false,
                ..field.clone()
            });
            continue;
        };
        if let Some(clash) = clash_of(field, own) {
            let problem = format!(
                "{clash} in the type {} here: change or rename that type first",
                kind.name
            );
            return Err(Error::bad_input(field.input_name(), problem));
        }
        if let (Some(word), None) = (&field.restriction, &own.restriction) {
            own.restriction = Some(word.clone());
            let warning = format!(
                "restricts `{}` to `{word}` in the type {}, for the credentials that are here already too",
                own.key, kind.name
            );
            report.findings.warn(record.place, None, warning);
        }
    }
    Ok(fields)
}

fn clash_of(of_file: &FieldDefinition, own: &FieldDefinition) -> Option<&'static str> {
    let words = of_file.restriction.as_ref().zip(own.restriction.as_ref());
    if !of_file.value_type.widens_to(own.value_type) {
        Some("has another value type")
    } else if of_file.secure && !own.secure {
        Some("is secure in the file, but plain")
    } else if words.is_some_and(|(theirs, ours)| theirs != ours) {
        Some("has another restriction")
    } else {
        None
    }
}
