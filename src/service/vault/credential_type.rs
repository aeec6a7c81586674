//! Credential types: which fields a credential has, and which of them are secure.

use std::collections::{BTreeSet, HashMap};
use std::ops::Deref;
use std::sync::Arc;

use futures_util::future::try_join_all;

use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::{
    Change, CredentialTypeId, Edit, FieldDefinition, Page, PageRequest, required, set, text,
};
use crate::permission::action::{CreateType, FetchType, ListTypes};
use crate::permission::{Access, Permit};
use crate::service::context::{Author, Call, Core, Part, Tx};
use crate::service::store::batcher::SharedRead;
pub use crate::service::store::credential_type::TypeRow;
use crate::service::store::{self, Conn};
use crate::{Error, Result};

/// A type whose row has passed its integrity check.
pub struct CredentialType {
    row: TypeRow,
    pub definitions: Vec<FieldDefinition>,
}

/// Each type asked for. One that fails its check is an error only for those who need it.
pub type Types = HashMap<CredentialTypeId, Result<Arc<CredentialType>>>;

#[derive(Default)]
pub struct TypeChanges {
    pub name: Change<String>,
    pub description: Change<String>,
    pub fields: Change<Vec<FieldChange>>,
}

/// One field of a type, as it is to be.
pub struct FieldChange {
    pub definition: FieldDefinition,
    /// Whether it stays retired or in use as it is now, whatever `definition` says.
    pub keeps_retirement: bool,
    /// The same, for its restriction.
    pub keeps_restriction: bool,
}

impl FieldChange {
    pub fn exactly(definitions: impl IntoIterator<Item = FieldDefinition>) -> Vec<Self> {
        let exact = |definition| Self {
            definition,
            keeps_retirement: false,
            keeps_restriction: false,
        };
        definitions.into_iter().map(exact).collect()
    }

    fn applied_to(self, earlier: &[FieldDefinition]) -> FieldDefinition {
        let mut definition = self.definition;
        let old = earlier.iter().find(|old| old.key == definition.key);
        if self.keeps_retirement {
            definition.retired = old.is_some_and(|old| old.retired);
        }
        if self.keeps_restriction {
            definition.restriction = old.and_then(|old| old.restriction.clone());
        }
        definition
    }
}

impl Deref for CredentialType {
    type Target = TypeRow;

    fn deref(&self) -> &TypeRow {
        &self.row
    }
}

fn mac(ring: &KeyRing, row: &TypeRow) -> Mac {
    ring.mac(Purpose::CredentialType)
        .bytes(row.id)
        .bytes(&row.fields)
        .number(row.is_login.into())
}

impl CredentialType {
    pub(super) fn verify(ring: &KeyRing, row: TypeRow) -> Result<Self> {
        match serde_json::from_str(&row.fields) {
            Ok(definitions) if mac(ring, &row).matches(&row.mac) => Ok(Self { row, definitions }),
            _ => Err(Error::tampered(format_args!("credential type {}", row.id))),
        }
    }

    /// A checked type that is not stored yet. Whether its name is free is for the caller to check.
    pub(in crate::service) fn new(author: &Author, changes: TypeChanges, is_login: bool) -> Result<Self> {
        let row = TypeRow {
            id: CredentialTypeId::generate(),
            name: String::new(),
            description: None,
            fields: String::new(),
            is_login,
            created_at: author.now,
            updated_at: author.now,
            mac: Vec::new(),
            name_key: String::new(),
        };
        let mut kind = Self {
            row,
            definitions: Vec::new(),
        };
        kind.apply(author, changes)?;
        Ok(kind)
    }

    /// For an import, which only adds fields and restrictions. It takes no care of stored values.
    pub(in crate::service) fn extend(&mut self, author: &Author, fields: Vec<FieldDefinition>) -> Result<()> {
        let changes = TypeChanges {
            fields: set(FieldChange::exactly(fields)),
            ..TypeChanges::default()
        };
        self.apply(author, changes)?;
        Ok(())
    }

    pub(super) fn apply(&mut self, author: &Author, changes: TypeChanges) -> Result<Edit> {
        let mut edit = Edit::default();
        let row = &mut self.row;
        edit.name("name", &mut row.name, changes.name)?;
        edit.optional(
            "description",
            &mut row.description,
            changes.description,
            text::prose,
        )?;
        if let Some(fields) = required("fields", changes.fields)? {
            let applied = fields
                .into_iter()
                .map(|change| change.applied_to(&self.definitions));
            let definitions = FieldDefinition::check_all(applied.collect())?;
            edit.note("fields");
            check_restrictions(&author.access, &self.definitions, &definitions, &mut edit)?;
            self.definitions = definitions;
        }
        row.name_key = text::fold(&row.name);
        row.fields = serde_json::to_string(&self.definitions).map_err(Error::internal)?;
        row.updated_at = author.now;
        row.mac = mac(&author.ring, row).finish();
        Ok(edit)
    }

    pub(super) async fn check_name(&self, tx: &mut Tx<'_>) -> Result<()> {
        if store::credential_type::is_name_taken(tx, &self.row).await? {
            return Err(Error::Duplicate {
                field: "name",
                problem: "another credential type has it already",
            });
        }
        Ok(())
    }

    pub fn field(&self, key: &str) -> Option<&FieldDefinition> {
        self.definitions.iter().find(|field| field.key == key)
    }
}

/// Setting, changing or lifting a field's restriction takes the old node and the new one, for all companies.
/// Dropping the field lifts it. Any other change to a restricted field takes its node too.
pub(super) fn check_restrictions(
    access: &Access,
    before: &[FieldDefinition],
    after: &[FieldDefinition],
    edit: &mut Edit,
) -> Result<()> {
    let keys: BTreeSet<&str> = before
        .iter()
        .chain(after)
        .map(|field| field.key.as_str())
        .collect();
    for key in keys {
        let old = before.iter().find(|field| field.key == key);
        let new = after.iter().find(|field| field.key == key);
        if old == new {
            continue;
        }
        let old_word = old.and_then(|field| field.restriction.as_deref());
        let new_word = new.and_then(|field| field.restriction.as_deref());
        for word in old_word.into_iter().chain(new_word) {
            access.require_restriction_everywhere(word)?;
        }
        if old_word != new_word {
            edit.note(format!("restriction of {key}: {}", new_word.unwrap_or("(none)")));
        }
    }
    Ok(())
}

/// Every page of fields and every reveal reads types, so requests share the statement and the check.
struct TypeReader(SharedRead<CredentialTypeId, Result<Arc<CredentialType>>>);

impl Part for TypeReader {
    fn start(core: &Core) -> Self {
        Self(SharedRead::spawn(core.clone(), read_and_verify))
    }
}

async fn read_and_verify(core: Core, ids: Vec<CredentialTypeId>) -> Result<Types> {
    let rows = store::credential_type::find_all(&mut core.db.conn().await?, &ids).await?;
    let ring = core.keys.ring();
    let verify = |row: TypeRow| (row.id, CredentialType::verify(&ring, row).map(Arc::new));
    Ok(rows.into_iter().map(verify).collect())
}

/// Leaves out those that do not exist.
pub(super) async fn load(call: &Call, ids: impl IntoIterator<Item = CredentialTypeId>) -> Result<Types> {
    let ids = BTreeSet::from_iter(ids);
    let reader = call.app.part::<TypeReader>();
    let found = try_join_all(ids.iter().map(|id| reader.0.find(*id))).await?;
    let pairs = ids.into_iter().zip(found);
    Ok(pairs.filter_map(|(id, kind)| Some((id, kind?))).collect())
}

pub async fn find(
    call: &Call,
    _permit: Permit<'_, FetchType>,
    id: CredentialTypeId,
) -> Result<Option<Arc<CredentialType>>> {
    load(call, [id]).await?.remove(&id).transpose()
}

pub async fn find_all(
    call: &Call,
    _permit: Permit<'_, FetchType>,
    ids: Vec<CredentialTypeId>,
) -> Result<Types> {
    load(call, ids).await
}

/// Leaves out, and logs, a type that fails its check, so that the others stay usable.
pub async fn list(
    call: &Call,
    _permit: Permit<'_, ListTypes>,
    request: &PageRequest,
) -> Result<Page<Arc<CredentialType>>> {
    let types = all_intact(&mut call.conn().await?, &call.ring()).await?;
    Ok(Page::of_all(
        types.into_iter().map(Arc::new).collect(),
        request,
        |kind| &kind.row,
    ))
}

pub(super) async fn all_intact(conn: &mut Conn, ring: &KeyRing) -> Result<Vec<CredentialType>> {
    let rows = store::credential_type::all(conn).await?;
    Ok(rows
        .into_iter()
        .filter_map(|row| CredentialType::verify(ring, row).ok())
        .collect())
}

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateType>,
    changes: TypeChanges,
) -> Result<CredentialType> {
    let mut tx = call.begin().await?;
    let kind = CredentialType::new(&tx.author(), changes, false)?;
    kind.check_name(&mut tx).await?;
    tx.insert(&kind.row).await?;
    tx.commit(call.event(permit).target(kind.id)).await?;
    Ok(kind)
}

pub(super) async fn require(tx: &mut Tx<'_>, id: CredentialTypeId) -> Result<CredentialType> {
    let row = require_row(tx, id).await?;
    CredentialType::verify(&tx.ring, row)
}

pub(super) async fn require_row(tx: &mut Tx<'_>, id: CredentialTypeId) -> Result<TypeRow> {
    let row = store::credential_type::find_all(tx, &[id]).await?.pop();
    row.ok_or(Error::NotFound("credential type"))
}

/// Every type, for commands. One that fails its check fails the command.
pub(in crate::service) async fn all(conn: &mut Conn, ring: &KeyRing) -> Result<Vec<CredentialType>> {
    let rows = store::credential_type::all(conn).await?;
    rows.into_iter()
        .map(|row| CredentialType::verify(ring, row))
        .collect()
}
