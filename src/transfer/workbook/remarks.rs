//! The warnings about single cells, which are the same for both formats.

pub const LONG_NUMBER: &str = "is a number of more than 15 digits, and a spreadsheet keeps only the first 15: \
                               check its last digits";
pub const UNKNOWN_FORMAT: &str =
    "has a number format that cannot be applied, so the plain number is taken: compare it with the sheet";
pub const FOREIGN_FORMAT: &str =
    "has a format that depends on a language, and is read in English: compare it with the sheet";
pub const HIDDEN_NUMBER: &str = "does not show its number, so the plain number is taken";
pub const ERROR: &str =
    "shows an error, which is taken as it stands: the formula bar may show what was meant";
pub const NEVER_CALCULATED: &str = "holds a formula without a result, so the formula itself is taken: \
                                    for its result, save the workbook from a spreadsheet program";
pub const PLACEHOLDER_RESULT: &str = "holds a formula whose result of 0 may never have been calculated: \
                                      recalculate and save the workbook in a spreadsheet program";
pub const COMMENT: &str = "has a comment, which is not imported";
pub const LINK: &str = "links to an address that it does not show, and only its text is imported";
pub const COVERED: &str = "has a value that a merged cell covers, which is not imported";

/// Whether a link's address says more than the text that carries it.
pub fn hides_address(text: &str, address: &str) -> bool {
    let bare = |link: &str| {
        let after_scheme = link.split_once("://").map_or(link, |(_, rest)| rest);
        let without_mailto = after_scheme.trim_start_matches("mailto:");
        without_mailto.trim().trim_end_matches('/').to_lowercase()
    };
    !text.contains(address) && bare(text) != bare(address)
}
