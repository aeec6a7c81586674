//! The first start, and the operator's way back in.

use std::time::Duration;

use crate::Result;
use crate::crypto::{self, MasterKey, RingSecrets};
use crate::domain::{FieldDefinition, RoleId, Secret, UserId, ValueType, set, text};
use crate::permission::Scope;
use crate::service::access::identity::{self, Account, invitation, membership, throttle};
use crate::service::access::role::{self, RoleChanges};
use crate::service::access::user::{self, UserChanges};
use crate::service::context::audit::Activity;
use crate::service::context::{Call, Keys, Ring, Tx};
use crate::service::store::key_ring::WrappedRing;
use crate::service::store::{self, Lock, Transaction, Writer};
use crate::service::vault::credential_type::{CredentialType, FieldChange, TypeChanges, TypeRow};

const ADMINISTRATOR: &str = "administrator";
/// How long the password from a reset works where passwords are off.
const RESCUE_TIME: Duration = Duration::from_hours(24);

/// Key, label, kind of value, and whether it is secure.
type StarterField = (&'static str, &'static str, ValueType, bool);

const LOGIN: &[StarterField] = &[
    ("username", "Username", ValueType::Text, false),
    ("url", "URL", ValueType::Url, false),
    ("password", "Password", ValueType::Password, true),
    ("totp", "One-time code seed", ValueType::Totp, true),
    ("notes", "Notes", ValueType::Multiline, true),
    ("extra", "Extra", ValueType::Multiline, true),
];

const STARTER_TYPES: [(&str, &str, &[StarterField]); 4] = [
    ("Login", "A sign-in to a site, a service or a device.", LOGIN),
    (
        "Wi-Fi",
        "A wireless network.",
        &[
            ("ssid", "Network name", ValueType::Text, false),
            ("security", "Security", ValueType::Text, false),
            ("password", "Password", ValueType::Password, true),
        ],
    ),
    (
        "SSH key",
        "A key pair for SSH.",
        &[
            ("username", "Username", ValueType::Text, false),
            ("host", "Host", ValueType::Text, false),
            ("public_key", "Public key", ValueType::Multiline, false),
            ("private_key", "Private key", ValueType::Multiline, true),
            ("passphrase", "Passphrase", ValueType::Password, true),
        ],
    ),
    (
        "License key",
        "A software license.",
        &[
            ("product", "Product", ValueType::Text, false),
            ("licensed_to", "Licensed to", ValueType::Text, false),
            ("key", "License key", ValueType::Multiline, true),
        ],
    ),
];

pub struct FirstAdministrator {
    pub email: String,
    pub password: Secret,
}

/// 120 random bits.
pub fn random_password() -> Result<Secret> {
    crypto::random_word::<15>()
}

pub(in crate::service) async fn create_keys(
    writer: &mut Writer,
    master: MasterKey,
    last_steps: Option<String>,
) -> Result<Keys> {
    let mut secrets = RingSecrets::generate()?;
    secrets.last_steps = last_steps;
    let ring = WrappedRing {
        id: 1,
        generation: secrets.generation,
        wrapped: master.seal_ring(&secrets)?,
    };
    writer.insert(&ring).await?;
    Ok(Keys::new(master, Ring::new(&secrets)?))
}

pub(in crate::service) async fn populate(
    call: &Call,
    transaction: Transaction,
    administrator: &FirstAdministrator,
) -> Result<()> {
    let mut tx = Tx::over(call, transaction).await?;
    for (name, description, fields) in STARTER_TYPES {
        let definitions = fields
            .iter()
            .map(|&(key, label, value_type, secure)| FieldDefinition {
                key: key.to_owned(),
                label: label.to_owned(),
                value_type,
                required: false,
                secure,
                retired: false,
                restriction: None,
            });
        let changes = TypeChanges {
            name: set(name),
            description: set(description),
            fields: set(FieldChange::exactly(definitions)),
        };
        let kind = CredentialType::new(&tx.author(), changes, fields == LOGIN)?;
        tx.insert::<TypeRow>(&kind).await?;
    }
    text::check_password("password", administrator.password.expose())?;
    let hash = call.app.hasher.hash(&administrator.password).await?;
    let user = make_administrator(&mut tx, &administrator.email, hash).await?;
    tx.commit(call.activity(Activity::SetUp).target(user)).await
}

/// Creates or repairs an administrator, whatever state their rows are in, and returns their new password.
pub async fn reset_administrator(call: &Call, email: &str) -> Result<Secret> {
    let password = random_password()?;
    let hash = call.app.hasher.hash(&password).await?;
    let mut tx = call.begin_with(Lock::Everything).await?;
    let user = make_administrator(&mut tx, email, hash).await?;
    let mut account = Account::require(&mut tx, user).await?;
    account.row.rescued_until = Some(tx.now + RESCUE_TIME);
    account.save(&mut tx).await?;
    invitation::end_outgrown(&mut tx).await?;
    throttle::unlock_all(&mut tx).await?;
    tx.commit(call.activity(Activity::ResetAdministrator).target(user))
        .await?;
    Ok(password)
}

async fn make_administrator(tx: &mut Tx<'_>, email: &str, password_hash: String) -> Result<UserId> {
    let email = text::email("email", email)?;
    let existing = store::user::find_by_email_key(tx, &text::fold(&email)).await?;
    let mut changes = UserChanges {
        email: set(email),
        active: set(true),
        reset_mfa: true,
        reset_single_sign_on: true,
        company_scope: set(Scope::All),
        ..UserChanges::default()
    };
    let hash = Some(password_hash);
    let user = match existing.map(|user| Account::verify(&tx.ring, tx.now, user)) {
        None => {
            changes.name = set("Administrator");
            let (id, _) = user::insert(tx, changes, hash).await?;
            id
        }
        Some(mut account) => {
            // Grants that fail their signature are replaced by none.
            if account.granted.set.is_none() {
                changes.permissions = set(Vec::new());
            }
            membership::drop_all_from_groups(tx, &account).await?;
            user::apply(tx, &mut account.row, changes, hash).await?;
            account.save(tx).await?;
            // Their keys would rise to `*` with them, and may be why the operator is here.
            store::api_key::delete_of_user(tx, account.id).await?;
            account.id
        }
    };
    let account = Account::require(tx, user).await?;
    match administrator_role(tx).await? {
        Some(role) => membership::give_by_hand(tx, &account, role, None).await?,
        None => grant_everything_directly(tx, account).await?,
    }
    Ok(user)
}

/// `None` if the role has been narrowed on purpose or fails its check: widening it would raise its other users too.
async fn administrator_role(tx: &mut Tx<'_>) -> Result<Option<RoleId>> {
    let Some(row) = store::role::find_by_moniker(tx, ADMINISTRATOR).await? else {
        let changes = RoleChanges {
            moniker: set(ADMINISTRATOR),
            title: set("Administrator"),
            description: set("May do everything, for all companies."),
            permissions: set(vec!["*".to_owned()]),
            company_scope: None,
        };
        return Ok(Some(role::insert(tx, changes).await?.id));
    };
    let role = identity::Role::verify(&tx.ring, tx.now, row);
    let is_unlimited = role::grants_everything(&role) && role.granted.companies().is_all();
    Ok(is_unlimited.then_some(role.id))
}

async fn grant_everything_directly(tx: &mut Tx<'_>, mut account: Account) -> Result<()> {
    let changes = UserChanges {
        permissions: set(vec!["*".to_owned()]),
        ..UserChanges::default()
    };
    user::apply(tx, &mut account.row, changes, None).await?;
    account.save(tx).await
}
