//! Joins the console's style sheets, so that a browser gets them in one answer, compressed together.

use anyhow::Context;

use super::FILES;

/// The text of a sheet, with each line `@import "NAME";` replaced by that sheet.
pub fn joined(name: &str) -> anyhow::Result<String> {
    let (_, sheet) = FILES
        .iter()
        .find(|(candidate, _)| *candidate == name)
        .with_context(|| format!("the console has no style sheet {name}"))?;
    let folder = name.trim_end_matches(|character| character != '/');
    let mut text = String::new();
    for line in sheet.lines() {
        match imported_by(line) {
            Some(imported) => text.push_str(&joined(&format!("{folder}{imported}"))?),
            None => text.push_str(line),
        }
        text.push('\n');
    }
    Ok(text)
}

fn imported_by(line: &str) -> Option<&str> {
    line.strip_prefix("@import \"")?.strip_suffix("\";")
}
