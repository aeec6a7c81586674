//! IT Glue's CSVs of passwords, organizations and configurations.

use crate::transfer::quirks::Quirks;

pub struct ItGlue;

impl Quirks for ItGlue {
    fn name(&self) -> &'static str {
        "IT Glue"
    }

    fn signatures(&self) -> &'static [&'static [&'static str]] {
        &[
            &["organization", "passwordcategory"],
            &["organization", "otpsecret"],
            &["name", "organizationtype"],
            &["name", "configurationtype"],
        ]
    }
}
