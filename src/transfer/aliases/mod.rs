//! The names of columns, for every product and for hand-made sheets.
//!
//! The common names are here. A new name goes into `more.rs`, so that a second import can still tell how a
//! file was read without it.

mod more;

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;

use super::Kind::{self, Companies, Configurations, Credentials};
use super::field::Field;
use crate::domain::Detail;

/// The headers that lead to one field.
pub struct Aliases {
    pub field: Field,
    /// The field's name in `--map` and in reports.
    pub name: &'static str,
    /// The kinds of table in which these headers have this meaning.
    kinds: &'static [Kind],
    /// The headers as [`key`] gives them, best first, with spaces between them.
    keys: &'static str,
}

/// What a known header means.
#[derive(Clone, Copy)]
pub struct Alias {
    pub field: Field,
    /// Of two columns for one field, the one with the lower rank wins. Ranks count from 1.
    pub rank: usize,
    /// Whether it is one of the common names, which every release has known.
    pub is_common: bool,
}

/// A header without its case, spaces and punctuation.
pub fn key(header: &str) -> String {
    if header.is_ascii() {
        let mut key = header.to_ascii_lowercase();
        key.retain(|character| character.is_ascii_alphanumeric());
        return key;
    }
    let letters_and_digits = header.nfkc().filter(|character| character.is_alphanumeric());
    letters_and_digits.flat_map(char::to_lowercase).collect()
}

pub fn of_kind(kind: Kind) -> impl Iterator<Item = &'static Aliases> {
    ALIASES.iter().filter(move |row| row.kinds.contains(&kind))
}

/// What the header with this key means in a table of this kind.
pub fn lookup(kind: Kind, key: &str) -> Option<Alias> {
    BY_KEY.get(&kind)?.get(key).copied()
}

static BY_KEY: LazyLock<HashMap<Kind, HashMap<&str, Alias>>> = LazyLock::new(|| {
    let indexes = Kind::ALL.iter().map(|&kind| (kind, index_of(kind)));
    indexes.collect()
});

fn index_of(kind: Kind) -> HashMap<&'static str, Alias> {
    let mut index = HashMap::new();
    for (field, kinds, keys) in all_headers() {
        if !kinds.contains(&kind) {
            continue;
        }
        for key in keys.split_ascii_whitespace() {
            let rank = index.len() + 1;
            let is_common = of_kind(kind).any(|row| row.keys.split_ascii_whitespace().any(|own| own == key));
            index.entry(key).or_insert(Alias {
                field,
                rank,
                is_common,
            });
        }
    }
    index
}

/// Best first.
fn all_headers() -> Vec<more::Headers> {
    let mut headers = more::SPECIFIC.to_vec();
    headers.extend(ALIASES.iter().map(|row| (row.field, row.kinds, row.keys)));
    headers.extend(more::FURTHER);
    headers
}

/// Whether a header that is no alias, such as `WiFi Password`, still seems to head secrets.
pub fn hints_at_secrets(key: &str) -> bool {
    SECRET_WORDS.iter().any(|word| key.contains(word))
}

pub fn is_word_for_password(key: &str) -> bool {
    SECRET_WORDS.contains(&key)
}

/// Whether it may head a person's job title as well as an entry's name.
pub fn is_title(key: &str) -> bool {
    matches!(key, "title" | "titel" | "titre" | "título" | "titulo")
}

const SECRET_WORDS: &[&str] = &[
    "password",
    "passwd",
    "passphrase",
    "pwd",
    "passwort",
    "kennwort",
    "motdepasse",
    "contraseña",
    "contrasena",
    "wachtwoord",
];
const OWNED_BY_A_COMPANY: &[Kind] = &[Credentials, Configurations];
const COMPANY_NAMES: &str = "company companyname organization organizationname organisation client clientname \
                             customer customername firma kunde société empresa klant";

pub const ALIASES: &[Aliases] = &[
    Aliases {
        field: Field::Company,
        name: "company",
        kinds: OWNED_BY_A_COMPANY,
        keys: COMPANY_NAMES,
    },
    Aliases {
        field: Field::CompanyId,
        name: "company_id",
        kinds: OWNED_BY_A_COMPANY,
        keys: "companyexternalid companyid organizationid clientid customerid",
    },
    Aliases {
        field: Field::Name,
        name: "name",
        kinds: Kind::ALL,
        keys: "name title nom nombre naam titel bezeichnung",
    },
    Aliases {
        field: Field::Name,
        name: "name",
        kinds: &[Credentials],
        keys: "passwordname entry item account system service application device site",
    },
    Aliases {
        field: Field::Name,
        name: "name",
        kinds: &[Configurations],
        keys: "configurationname assetname devicename computername asset device",
    },
    Aliases {
        field: Field::Name,
        name: "name",
        kinds: &[Companies],
        keys: COMPANY_NAMES,
    },
    Aliases {
        field: Field::Folder,
        name: "folder",
        kinds: &[Credentials],
        keys: "folder passwordfoldername group grouping collections category ordner",
    },
    Aliases {
        field: Field::Description,
        name: "description",
        kinds: &[Credentials],
        keys: "",
    },
    Aliases {
        field: Field::Username,
        name: "username",
        kinds: &[Credentials],
        keys: "username loginusername loginname user userid login email emailaddress benutzername benutzer \
         identifiant utilisateur usuario gebruikersnaam adminusername adminuser",
    },
    Aliases {
        field: Field::Password,
        name: "password",
        kinds: &[Credentials],
        keys: "password loginpassword passwd pass pwd pw passphrase secret passwort kennwort motdepasse contraseña \
         wachtwoord adminpassword",
    },
    // Hudu's `url` is its own page about the password, so `login_url` comes first.
    Aliases {
        field: Field::Url,
        name: "url",
        kinds: &[Credentials],
        keys: "loginurl loginuri url uri website websiteaddress webaddress link",
    },
    Aliases {
        field: Field::Totp,
        name: "totp",
        kinds: &[Credentials],
        keys: "totp logintotp otpsecret otpauth totpsecret otp onetimepassword",
    },
    Aliases {
        field: Field::Notes,
        name: "notes",
        kinds: OWNED_BY_A_COMPANY,
        keys: "notes note description extra comments comment notizen bemerkung notas",
    },
    Aliases {
        field: Field::Expires,
        name: "expires",
        kinds: &[Credentials],
        keys: "expiresat expires expiry expirydate expirationdate",
    },
    Aliases {
        field: Field::Archived,
        name: "archived",
        kinds: OWNED_BY_A_COMPANY,
        keys: "archived",
    },
    Aliases {
        field: Field::Extra,
        name: "extra",
        kinds: &[Credentials],
        keys: "id type fields favorite fav reprompt passwordcategory passwordtype tags icon lastmodified created",
    },
    Aliases {
        field: Field::ExternalId,
        name: "external_id",
        kinds: &[Companies],
        keys: "externalid id companyid organizationid clientid customerid",
    },
    Aliases {
        field: Field::Website,
        name: "website",
        kinds: &[Companies],
        keys: "website url web homepage",
    },
    Aliases {
        field: Field::Phone,
        name: "phone",
        kinds: &[Companies],
        keys: "phone phonenumber locationphone telephone tel",
    },
    Aliases {
        field: Field::Line1,
        name: "line1",
        kinds: &[Companies],
        keys: "line1 addressline1 address1 address locationaddress street",
    },
    Aliases {
        field: Field::Line2,
        name: "line2",
        kinds: &[Companies],
        keys: "line2 addressline2 address2",
    },
    Aliases {
        field: Field::City,
        name: "city",
        kinds: &[Companies],
        keys: "city town",
    },
    Aliases {
        field: Field::Region,
        name: "region",
        kinds: &[Companies],
        keys: "region state province county",
    },
    Aliases {
        field: Field::PostalCode,
        name: "postal_code",
        kinds: &[Companies],
        keys: "postalcode postcode zip zipcode",
    },
    Aliases {
        field: Field::Country,
        name: "country",
        kinds: &[Companies],
        keys: "country countryname",
    },
    Aliases {
        field: Field::Detail(Detail::Kind),
        name: "kind",
        kinds: &[Configurations],
        keys: "kind configurationtype assettype devicetype type",
    },
    Aliases {
        field: Field::Status,
        name: "status",
        kinds: &[Configurations],
        keys: "active configurationstatus status",
    },
    Aliases {
        field: Field::Detail(Detail::Hostname),
        name: "hostname",
        kinds: &[Configurations],
        keys: "hostname host fqdn",
    },
    Aliases {
        field: Field::Detail(Detail::IpAddress),
        name: "ip_address",
        kinds: &[Configurations],
        keys: "ipaddress primaryip ip",
    },
    Aliases {
        field: Field::Detail(Detail::MacAddress),
        name: "mac_address",
        kinds: &[Configurations],
        keys: "macaddress primarymac mac",
    },
    Aliases {
        field: Field::Detail(Detail::Manufacturer),
        name: "manufacturer",
        kinds: &[Configurations],
        keys: "manufacturer make vendor",
    },
    Aliases {
        field: Field::Detail(Detail::Model),
        name: "model",
        kinds: &[Configurations],
        keys: "model",
    },
    Aliases {
        field: Field::Detail(Detail::SerialNumber),
        name: "serial_number",
        kinds: &[Configurations],
        keys: "serialnumber serial serialno servicetag",
    },
    Aliases {
        field: Field::Detail(Detail::OperatingSystem),
        name: "operating_system",
        kinds: &[Configurations],
        keys: "operatingsystem os",
    },
    Aliases {
        field: Field::Ignore,
        name: "ignore",
        kinds: &[Companies],
        keys: "organizationtype organizationstatus shortname",
    },
    Aliases {
        field: Field::Ignore,
        name: "ignore",
        kinds: OWNED_BY_A_COMPANY,
        keys: "",
    },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_alias_is_a_key_and_leads_to_its_own_field() {
        for (field, kinds, keys) in all_headers() {
            for kind in kinds {
                for alias in keys.split_whitespace() {
                    let found = lookup(*kind, &key(alias)).unwrap();
                    assert_eq!(found.field, field, "{alias}");
                }
            }
        }
    }
}
