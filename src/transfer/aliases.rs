//! The one table of column names, for every product and for hand-made sheets.

use unicode_normalization::UnicodeNormalization;

use super::Kind::{self, Companies, Configurations, Credentials};
use super::Product;
use crate::domain::Detail;

/// Where a column can go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    Company,
    CompanyId,
    ExternalId,
    Name,
    Folder,
    Description,
    Username,
    Password,
    Url,
    Totp,
    Notes,
    Expires,
    Archived,
    Extra,
    Website,
    Phone,
    Line1,
    Line2,
    City,
    Region,
    PostalCode,
    Country,
    Status,
    /// Of a configuration.
    Detail(Detail),
    Ignore,
}

const ALL: &[Kind] = &[Credentials, Companies, Configurations];
const OWNED: &[Kind] = &[Credentials, Configurations];
const COMPANY_NAMES: &str = "company companyname organization organizationname organisation client clientname \
                             customer customername firma kunde société empresa klant";

/// A field, its name for `--map`, the kinds that have it, and its headers as `key` gives them, best first.
const ALIASES: &[(Field, &str, &[Kind], &str)] = &[
    (Field::Company, "company", OWNED, COMPANY_NAMES),
    (
        Field::CompanyId,
        "company_id",
        OWNED,
        "companyexternalid companyid organizationid clientid customerid",
    ),
    (
        Field::Name,
        "name",
        ALL,
        "name title nom nombre naam titel bezeichnung",
    ),
    (
        Field::Name,
        "name",
        &[Credentials],
        "passwordname entry item account system service application device site",
    ),
    (
        Field::Name,
        "name",
        &[Configurations],
        "configurationname assetname devicename computername asset device",
    ),
    (Field::Name, "name", &[Companies], COMPANY_NAMES),
    (
        Field::Folder,
        "folder",
        &[Credentials],
        "folder passwordfoldername group grouping collections category ordner",
    ),
    (Field::Description, "description", &[Credentials], ""),
    (
        Field::Username,
        "username",
        &[Credentials],
        "username loginusername loginname user userid login email emailaddress benutzername benutzer \
         identifiant utilisateur usuario gebruikersnaam adminusername adminuser",
    ),
    (
        Field::Password,
        "password",
        &[Credentials],
        "password loginpassword passwd pass pwd pw passphrase secret passwort kennwort motdepasse contraseña \
         wachtwoord adminpassword",
    ),
    // Hudu's `url` is its own page about the password, so `login_url` comes first.
    (
        Field::Url,
        "url",
        &[Credentials],
        "loginurl loginuri url uri website websiteaddress webaddress link",
    ),
    (
        Field::Totp,
        "totp",
        &[Credentials],
        "totp logintotp otpsecret otpauth totpsecret otp onetimepassword",
    ),
    (
        Field::Notes,
        "notes",
        OWNED,
        "notes note description extra comments comment notizen bemerkung notas",
    ),
    (
        Field::Expires,
        "expires",
        &[Credentials],
        "expiresat expires expiry expirydate expirationdate",
    ),
    (Field::Archived, "archived", OWNED, "archived"),
    (
        Field::Extra,
        "extra",
        &[Credentials],
        "id type fields favorite fav reprompt passwordcategory passwordtype tags icon lastmodified created",
    ),
    (
        Field::ExternalId,
        "external_id",
        &[Companies],
        "externalid id companyid organizationid clientid customerid",
    ),
    (
        Field::Website,
        "website",
        &[Companies],
        "website url web homepage",
    ),
    (
        Field::Phone,
        "phone",
        &[Companies],
        "phone phonenumber locationphone telephone tel",
    ),
    (
        Field::Line1,
        "line1",
        &[Companies],
        "line1 addressline1 address1 address locationaddress street",
    ),
    (Field::Line2, "line2", &[Companies], "line2 addressline2 address2"),
    (Field::City, "city", &[Companies], "city town"),
    (
        Field::Region,
        "region",
        &[Companies],
        "region state province county",
    ),
    (
        Field::PostalCode,
        "postal_code",
        &[Companies],
        "postalcode postcode zip zipcode",
    ),
    (Field::Country, "country", &[Companies], "country countryname"),
    (
        Field::Detail(Detail::Kind),
        "kind",
        &[Configurations],
        "kind configurationtype assettype devicetype type",
    ),
    (
        Field::Status,
        "status",
        &[Configurations],
        "active configurationstatus status",
    ),
    (
        Field::Detail(Detail::Hostname),
        "hostname",
        &[Configurations],
        "hostname host fqdn",
    ),
    (
        Field::Detail(Detail::IpAddress),
        "ip_address",
        &[Configurations],
        "ipaddress primaryip ip",
    ),
    (
        Field::Detail(Detail::MacAddress),
        "mac_address",
        &[Configurations],
        "macaddress primarymac mac",
    ),
    (
        Field::Detail(Detail::Manufacturer),
        "manufacturer",
        &[Configurations],
        "manufacturer make vendor",
    ),
    (Field::Detail(Detail::Model), "model", &[Configurations], "model"),
    (
        Field::Detail(Detail::SerialNumber),
        "serial_number",
        &[Configurations],
        "serialnumber serial serialno servicetag",
    ),
    (
        Field::Detail(Detail::OperatingSystem),
        "operating_system",
        &[Configurations],
        "operatingsystem os",
    ),
    (
        Field::Ignore,
        "ignore",
        &[Companies],
        "organizationtype organizationstatus shortname",
    ),
    (Field::Ignore, "ignore", OWNED, ""),
];

/// Headers that together give a product away. The first that fits wins.
const SIGNATURES: &[(Product, &str)] = &[
    (Product::Ttscm, "ttscmformat"),
    (Product::Bitwarden, "loginuri loginusername"),
    (Product::LastPass, "grouping extra"),
    (Product::Hudu, "companyid passwordfoldername"),
    (Product::Hudu, "companyid loginurl"),
    (Product::ItGlue, "organization passwordcategory"),
    (Product::ItGlue, "organization otpsecret"),
    (Product::ItGlue, "organizationtype"),
    (Product::ItGlue, "configurationtype"),
    (Product::OnePassword, "title otpauth"),
    (Product::KeePass, "account loginname website"),
    (Product::KeePass, "group title username password url notes"),
    (Product::ItFlow, "name description username password uri"),
    (Product::ItFlow, "clientname locationphone"),
    (Product::ItFlow, "name description type make model"),
    (Product::Chrome, "name url username password note"),
];

/// A header without its case, spaces and punctuation.
pub(super) fn key(header: &str) -> String {
    header
        .nfkc()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn rows_of(kind: Kind) -> impl Iterator<Item = (Field, &'static str, &'static str)> {
    ALIASES
        .iter()
        .filter(move |row| row.2.contains(&kind))
        .map(|row| (row.0, row.1, row.3))
}

/// The field of a header's key, and its rank among all aliases: lower is better.
pub(super) fn lookup(kind: Kind, key: &str) -> Option<(Field, usize)> {
    let aliases =
        rows_of(kind).flat_map(|(field, _, aliases)| aliases.split(' ').map(move |alias| (field, alias)));
    aliases
        .zip(1..)
        .find_map(|((field, alias), rank)| (!key.is_empty() && alias == key).then_some((field, rank)))
}

/// Whether a header that is no alias, such as `WiFi Password`, still seems to head secrets.
pub(super) fn hints_at_secrets(key: &str) -> bool {
    ["password", "passwd", "passphrase", "pwd", "passwort", "kennwort"]
        .iter()
        .any(|word| key.contains(word))
}

pub(super) fn source_of(keys: &[String]) -> Product {
    let fits = |signature: &str| {
        signature
            .split(' ')
            .all(|wanted| keys.iter().any(|key| key == wanted))
    };
    SIGNATURES
        .iter()
        .find(|(_, signature)| fits(signature))
        .map_or(Product::Spreadsheet, |(source, _)| *source)
}

impl Field {
    pub(super) fn name(self) -> &'static str {
        ALIASES.iter().find(|row| row.0 == self).map_or("", |row| row.1)
    }

    pub(super) fn named(kind: Kind, name: &str) -> Option<Self> {
        rows_of(kind).find(|row| key(row.1) == key(name)).map(|row| row.0)
    }

    pub(super) fn names(kind: Kind) -> String {
        let mut names: Vec<_> = rows_of(kind).map(|row| row.1).collect();
        names.dedup();
        names.join(", ")
    }

    /// Whether it takes any number of columns, one after another.
    pub(super) fn collects(self) -> bool {
        matches!(self, Self::Notes | Self::Extra | Self::Ignore)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_alias_is_a_key_and_leads_to_its_own_field() {
        for (field, _, kinds, aliases) in ALIASES {
            for (kind, alias) in kinds
                .iter()
                .flat_map(|kind| aliases.split_whitespace().map(move |a| (kind, a)))
            {
                assert_eq!(
                    lookup(*kind, &key(alias)).map(|found| found.0),
                    Some(*field),
                    "{alias}"
                );
            }
        }
    }
}
