//! The products whose files are read. All that is special about one is in its own module.
//!
//! To add a product, write a module with its [`Quirks`], and name it in [`Product`], in `Product::quirks`
//! and in `RECOGNISED_BY_HEADER`. The names of its columns go into `aliases/more.rs`, since spreadsheets use
//! them too. If its file is no table with a header, give the module a reader, as `keeper` and `bitwarden`
//! have, and call that from `reader.rs`.

mod backslashes;
pub mod bitwarden;
mod chrome;
mod dashlane;
mod hudu;
mod it_flow;
mod it_glue;
mod keepass;
pub mod keeper;
mod lastpass;
mod myki;
mod netwrix;
mod nord_pass;
mod one_password;
mod passportal;
mod proton_pass;
mod robo_form;
mod secret_server;
mod spreadsheet;
mod team_pass;
pub mod ttscm;
mod zoho_vault;

use std::fmt;

use clap::ValueEnum;

use super::quirks::Quirks;

/// The product that wrote a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "lower")]
pub enum Product {
    #[default]
    #[value(name = "csv")]
    Spreadsheet,
    #[value(alias = "it-glue")]
    ItGlue,
    Hudu,
    ItFlow,
    #[value(alias = "bitwarden-json")]
    Bitwarden,
    #[value(alias = "keepassxc")]
    KeePass,
    LastPass,
    #[value(name = "1password")]
    OnePassword,
    Chrome,
    Keeper,
    Passportal,
    ZohoVault,
    SecretServer,
    TeamPass,
    RoboForm,
    NordPass,
    Dashlane,
    MyKi,
    ProtonPass,
    Netwrix,
    #[value(alias = "json")]
    Ttscm,
}

/// A header may fit several, and the first wins. So those with the most ordinary names come last.
const RECOGNISED_BY_HEADER: &[Product] = &[
    Product::Ttscm,
    Product::Bitwarden,
    Product::LastPass,
    Product::Hudu,
    Product::ItGlue,
    Product::Passportal,
    Product::ZohoVault,
    Product::SecretServer,
    Product::TeamPass,
    Product::RoboForm,
    Product::NordPass,
    Product::Dashlane,
    Product::MyKi,
    Product::ProtonPass,
    Product::Netwrix,
    Product::OnePassword,
    Product::KeePass,
    Product::ItFlow,
    Product::Chrome,
];

impl Product {
    pub(super) fn quirks(self) -> &'static dyn Quirks {
        match self {
            Self::Spreadsheet => &spreadsheet::Spreadsheet,
            Self::ItGlue => &it_glue::ItGlue,
            Self::Hudu => &hudu::Hudu,
            Self::ItFlow => &it_flow::ItFlow,
            Self::Bitwarden => &bitwarden::BitwardenCsv,
            Self::KeePass => &keepass::KeePass,
            Self::LastPass => &lastpass::LastPass,
            Self::OnePassword => &one_password::OnePassword,
            Self::Chrome => &chrome::Chrome,
            Self::Keeper => &keeper::Keeper,
            Self::Passportal => &passportal::Passportal,
            Self::ZohoVault => &zoho_vault::ZohoVault,
            Self::SecretServer => &secret_server::SecretServer,
            Self::TeamPass => &team_pass::TeamPass,
            Self::RoboForm => &robo_form::RoboForm,
            Self::NordPass => &nord_pass::NordPass,
            Self::Dashlane => &dashlane::Dashlane,
            Self::MyKi => &myki::MyKi,
            Self::ProtonPass => &proton_pass::ProtonPass,
            Self::Netwrix => &netwrix::Netwrix,
            Self::Ttscm => &ttscm::Ttscm,
        }
    }

    /// The product that wrote a table, from the keys of its header and from what `--format` says.
    pub(super) fn of_header(keys: &[String], chosen: Option<Self>) -> Self {
        let recognised = Self::recognise(keys);
        // Only the header says whether a table is our own. Read as anything else, our own file would keep
        // the marks that guard it against formulas.
        if recognised == Self::Ttscm || chosen == Some(Self::Ttscm) {
            return recognised;
        }
        chosen.unwrap_or(recognised)
    }

    fn recognise(keys: &[String]) -> Self {
        let is_in_header = |wanted: &&str| keys.iter().any(|key| key == wanted);
        for product in RECOGNISED_BY_HEADER {
            for signature in product.quirks().signatures() {
                if signature.iter().all(is_in_header) {
                    return *product;
                }
            }
        }
        Self::Spreadsheet
    }
}

impl fmt::Display for Product {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.quirks().name())
    }
}
