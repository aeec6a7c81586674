//! Signs that a value was damaged before it reached us. They are looked for in every product's files.

const SPREADSHEET_ERRORS: &[&str] = &[
    "#NAME?", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#N/A", "#ERROR!",
];

/// Why a user name or password may not be what its owner typed.
pub fn doubt_about(value: &str) -> Option<&'static str> {
    if without_formula_guard(value).is_some() {
        return Some("its leading ' may not belong to it: ITFlow and others put one before = + - @");
    }
    if is_scientific_notation(value) || SPREADSHEET_ERRORS.contains(&value) {
        return Some("a spreadsheet may have damaged it, by taking it for a number or a formula");
    }
    if value.contains(['\r', '\n']) {
        return Some("it has a line break: a stray quote may have joined several rows");
    }
    if value.contains(char::REPLACEMENT_CHARACTER) {
        return Some("it holds the mark of a character that was lost before the file was saved");
    }
    None
}

/// The value without its leading `'`, if that stands before `= + - @`.
pub fn without_formula_guard(value: &str) -> Option<&str> {
    let rest = value.strip_prefix('\'')?;
    rest.starts_with(['=', '+', '-', '@']).then_some(rest)
}

/// Such as `2.9065E+13`, or the same with a decimal comma.
fn is_scientific_notation(value: &str) -> bool {
    let has_exponent = ["E+", "E-", "e+"].iter().any(|exponent| value.contains(exponent));
    has_exponent && value.replacen(',', ".", 1).parse::<f64>().is_ok()
}
