//! Credential types: which fields a credential has, and which of them are secure.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::Arc;

use futures_util::future::try_join_all;

use super::credential;
use crate::crypto::{KeyRing, Mac, Purpose};
use crate::domain::{Change, CredentialTypeId, Edit, FieldDefinition, Page, PageRequest, required, text};
use crate::permission::Permit;
use crate::permission::action::{CreateType, DeleteType, FetchType, ListTypes, UpdateType};
use crate::service::context::{Call, Core, Tx};
use crate::service::store;
use crate::service::store::batcher::SharedRead;
pub use crate::service::store::credential_type::TypeRow;
use crate::{Error, Result};

/// The fields of the built-in Login type, on which import relies.
const LOGIN_KEYS: [&str; 6] = ["username", "password", "url", "totp", "notes", "extra"];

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
    pub fields: Change<Vec<FieldDefinition>>,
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
    pub(in crate::service) fn verify(ring: &KeyRing, row: TypeRow) -> Result<Self> {
        let definitions = serde_json::from_str(&row.fields)
            .ok()
            .filter(|_| mac(ring, &row).matches(&row.mac));
        let definitions =
            definitions.ok_or_else(|| Error::tampered(format_args!("credential type {}", row.id)))?;
        Ok(Self { row, definitions })
    }

    /// Checks and stores a new type.
    pub(in crate::service) async fn insert(
        tx: &mut Tx<'_>,
        changes: TypeChanges,
        is_login: bool,
    ) -> Result<Self> {
        let row = TypeRow {
            id: CredentialTypeId::generate(),
            name: String::new(),
            description: None,
            fields: String::new(),
            is_login,
            created_at: tx.now,
            updated_at: tx.now,
            mac: Vec::new(),
            sort_name: String::new(),
        };
        let mut kind = Self {
            row,
            definitions: Vec::new(),
        };
        kind.apply(tx, changes).await?;
        tx.insert(&kind.row).await?;
        Ok(kind)
    }

    /// Adds fields, as optional ones, since the credentials that exist lack them.
    pub(in crate::service) async fn extend(
        &mut self,
        tx: &mut Tx<'_>,
        added: Vec<FieldDefinition>,
    ) -> Result<()> {
        let added = added.into_iter().map(|field| FieldDefinition {
            required: false,
            ..field
        });
        let fields = self.definitions.iter().cloned().chain(added).collect();
        self.apply(
            tx,
            TypeChanges {
                fields: Some(Some(fields)),
                ..TypeChanges::default()
            },
        )
        .await?;
        store::credential_type::update(tx, &self.row).await
    }

    async fn apply(&mut self, tx: &mut Tx<'_>, changes: TypeChanges) -> Result<Edit> {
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
            self.definitions = FieldDefinition::check_all(fields)?;
            edit.note("fields");
        }
        row.sort_name = text::fold(&row.name);
        if store::credential_type::find_by_sort_name(tx, &row.sort_name)
            .await?
            .is_some_and(|other| other.id != row.id)
        {
            return Err(Error::Duplicate {
                field: "name",
                problem: "another credential type has it already",
            });
        }
        row.fields = serde_json::to_string(&self.definitions).map_err(Error::internal)?;
        row.updated_at = tx.now;
        row.mac = mac(&tx.ring, row).finish();
        Ok(edit)
    }

    pub fn field(&self, key: &str) -> Option<&FieldDefinition> {
        self.definitions.iter().find(|field| field.key == key)
    }
}

pub(in crate::service) fn spawn_reader(
    core: Core,
) -> SharedRead<CredentialTypeId, Result<Arc<CredentialType>>> {
    SharedRead::spawn(move |ids: Vec<CredentialTypeId>| {
        let core = core.clone();
        async move {
            let rows = store::credential_type::find_all(&mut core.db.conn().await?, &ids).await?;
            let ring = core.keys.ring();
            Ok(rows
                .into_iter()
                .map(|row| (row.id, CredentialType::verify(&ring, row).map(Arc::new)))
                .collect())
        }
    })
}

/// Leaves out those that do not exist.
pub(in crate::service) async fn load(
    call: &Call,
    ids: impl IntoIterator<Item = CredentialTypeId>,
) -> Result<Types> {
    let mut ids: Vec<CredentialTypeId> = ids.into_iter().collect();
    ids.sort();
    ids.dedup();
    let found = try_join_all(ids.iter().map(|id| call.app.types.find(*id))).await?;
    Ok(ids
        .into_iter()
        .zip(found)
        .filter_map(|(id, kind)| Some((id, kind?)))
        .collect())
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
    let rows = store::credential_type::all(&mut call.conn().await?).await?;
    let ring = call.ring();
    let genuine = rows
        .into_iter()
        .filter_map(|row| CredentialType::verify(&ring, row).ok().map(Arc::new));
    Ok(Page::of_all(genuine.collect(), request, |kind| &kind.row))
}

pub async fn create(
    call: &Call,
    permit: Permit<'_, CreateType>,
    changes: TypeChanges,
) -> Result<CredentialType> {
    let mut tx = call.begin().await?;
    let kind = CredentialType::insert(&mut tx, changes, false).await?;
    let event = tx.event(permit).target(kind.id);
    tx.commit(event).await?;
    Ok(kind)
}

pub async fn update(
    call: &Call,
    permit: Permit<'_, UpdateType>,
    id: CredentialTypeId,
    changes: TypeChanges,
) -> Result<CredentialType> {
    let mut tx = call.begin().await?;
    let mut kind = require(&mut tx, id).await?;
    let earlier = kind.definitions.clone();
    let edit = kind.apply(&mut tx, changes).await?;
    for old in &earlier {
        carry_over(&mut tx, &kind, old).await?;
    }
    store::credential_type::update(&mut tx, &kind.row).await?;
    let event = tx.event(permit).target(id).detail(edit);
    tx.commit(event).await?;
    Ok(kind)
}

/// Makes sure that the values stored under `old` are neither lost nor exposed by the changed type.
async fn carry_over(tx: &mut Tx<'_>, kind: &CredentialType, old: &FieldDefinition) -> Result<()> {
    let key = &old.key;
    let new = kind.field(&old.key);
    if old.secure && new.is_some_and(|new| !new.secure) {
        return Err(Error::conflict(format!(
            "the secure field `{key}` cannot become plain: add a new field instead"
        )));
    }
    if new.is_none_or(|new| new.value_type != old.value_type) {
        if kind.is_login && LOGIN_KEYS.contains(&key.as_str()) {
            return Err(Error::conflict(format!(
                "`{key}` is built into Login, so it cannot be dropped or retyped"
            )));
        }
        if !store::unscoped::credentials_with_key(tx, kind.id, key, None)
            .await?
            .is_empty()
        {
            return Err(Error::conflict(format!(
                "`{key}` has stored values, if only in past versions or the trash, so it cannot be dropped or retyped"
            )));
        }
    } else if !old.secure && new.is_some_and(|new| new.secure) {
        credential::seal_stored_values(tx, kind.id, key).await?;
    }
    Ok(())
}

pub async fn delete(call: &Call, permit: Permit<'_, DeleteType>, id: CredentialTypeId) -> Result<()> {
    let mut tx = call.begin().await?;
    if require_row(&mut tx, id).await?.is_login {
        return Err(Error::conflict("the built-in Login type cannot be deleted"));
    }
    if store::unscoped::is_type_in_use(&mut tx, id).await? {
        return Err(Error::conflict(
            "credentials of this type exist, if only in the trash: purge them first",
        ));
    }
    store::credential_type::delete(&mut tx, id).await?;
    let event = tx.event(permit).target(id);
    tx.commit(event).await
}

pub(in crate::service) async fn require(tx: &mut Tx<'_>, id: CredentialTypeId) -> Result<CredentialType> {
    let row = require_row(tx, id).await?;
    CredentialType::verify(&tx.ring, row)
}

async fn require_row(tx: &mut Tx<'_>, id: CredentialTypeId) -> Result<TypeRow> {
    store::credential_type::find_all(tx, &[id])
        .await?
        .pop()
        .ok_or(Error::NotFound("credential type"))
}

/// Every type, for commands. One that fails its check fails the command.
pub(in crate::service) async fn all(conn: &mut store::Conn, ring: &KeyRing) -> Result<Vec<CredentialType>> {
    store::credential_type::all(conn)
        .await?
        .into_iter()
        .map(|row| CredentialType::verify(ring, row))
        .collect()
}
