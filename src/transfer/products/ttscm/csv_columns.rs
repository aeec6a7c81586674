//! The columns of our own CSV. Between the leading and the trailing ones stands one for each field.

pub const LEADING: [&str; 4] = ["company", "name", "folder", "type"];
pub const TRAILING: [&str; 11] = [
    "description",
    "expires_at",
    "trashed_at",
    "created_at",
    "updated_at",
    "company_external_id",
    "company_id",
    "company_created_at",
    "type_definition",
    "with_secrets",
    "ttscm_format",
];
/// Follows the trailing ones, in a file that needs it. No key has a dot, so it was never a field's label.
pub const RESTRICTION: &str = "ttscm.restriction";
/// Marks a field whose key alone would pass for a fixed column, or for a formula.
const FIELD_PREFIX: &str = "fields.";

pub fn is_fixed(label: &str) -> bool {
    let mut fixed_labels = LEADING.iter().chain(&TRAILING).chain(&[RESTRICTION]);
    fixed_labels.any(|fixed| fixed.eq_ignore_ascii_case(label))
}

pub fn label_of_field(key: &str) -> String {
    if is_fixed(key) || key.starts_with('-') {
        return format!("{FIELD_PREFIX}{key}");
    }
    key.to_owned()
}

pub fn key_of_field(label: &str) -> &str {
    label.trim_start_matches(FIELD_PREFIX)
}
