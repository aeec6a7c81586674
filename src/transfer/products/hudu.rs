//! Hudu's CSV. Its passwords name their company only by `company_id`.

use crate::transfer::quirks::Quirks;

pub struct Hudu;

impl Quirks for Hudu {
    fn name(&self) -> &'static str {
        "Hudu"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[&["companyid", "passwordfoldername"], &["companyid", "loginurl"]]
    }
}
