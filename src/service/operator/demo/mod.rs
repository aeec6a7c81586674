//! Sample data to explore. Everything in it is made up, and every secret is random.

mod people;
mod records;
mod samples;

pub use self::people::SignIn;
use self::records::{Made, Maker, field};
use super::setup::random_password;
use crate::domain::{CompanyId, set};
use crate::service::context::Call;
use crate::service::vault::credential::{self, CredentialChanges, Target};
use crate::service::vault::credential_type;
use crate::{Error, Result};

/// Goes through the same functions as the API, so it is checked and audited alike.
pub async fn fill(call: &Call) -> Result<Vec<SignIn>> {
    let types = credential_type::all(&mut call.conn().await?, &call.ring()).await?;
    let mut all_made = Vec::new();
    for (number, sample) in samples::COMPANIES.iter().enumerate() {
        let maker = Maker {
            call,
            types: &types,
            sample,
            number,
        };
        all_made.push(maker.add_all().await?);
    }
    let companies: Vec<CompanyId> = all_made.iter().map(|made| made.company).collect();

    let mut sign_ins = Vec::new();
    for role in &people::ROLES {
        let (account, sign_in) = people::add_user(call, role, &companies).await?;
        sign_ins.push(sign_in);
        // The technician is the one who is limited to some companies.
        let own_companies = account.granted.companies();
        for made in all_made
            .iter()
            .filter(|made| own_companies.listed().contains(&made.company))
        {
            do_some_work(&people::acting_as(call, &account), made).await?;
        }
    }
    Ok(sign_ins)
}

/// Leaves versions, a reveal and something in the trash behind.
async fn do_some_work(call: &Call, made: &Made) -> Result<()> {
    let id_of = |name: &str| {
        made.credentials
            .get(name)
            .copied()
            .ok_or(Error::NotFound("credential"))
    };

    let firewall = id_of("Firewall admin")?;
    let details = CredentialChanges {
        description: set("Reachable only from the office network or the VPN."),
        ..Default::default()
    };
    credential::update(call, call.permit()?, firewall, details, None).await?;
    for id in [firewall, id_of("Guest Wi-Fi")?] {
        let fields = vec![field("password", random_password()?)];
        credential::update_fields(
            call,
            call.permit()?,
            id,
            CredentialChanges::default(),
            fields,
            None,
        )
        .await?;
    }

    if let Some(server) = credential::find(call, call.permit()?, id_of("File server admin")?).await? {
        credential::reveal(call, call.permit()?, &[Target::current(&server)], None).await?;
    }
    credential::trash(call, call.permit()?, id_of("Old router admin")?).await
}
