//! Lists the folders in `migrations/`, so that the server embeds a new one without being told.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt::Write;
use std::path::Path;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=migrations");
    let folders = folders_in("migrations/postgres")?;
    if let Some(lone) = folders
        .symmetric_difference(&folders_in("migrations/sqlite")?)
        .next()
    {
        return Err(format!("{lone} must be in both migrations/postgres and migrations/sqlite").into());
    }
    let mut list = String::new();
    for (folder, number) in folders.iter().zip(1..) {
        let version = format!("{number:04}");
        if !folder.starts_with(&format!("{version}_")) {
            return Err(format!("the migration {folder} must be named {version}_NAME").into());
        }
        let sql = |database: &str| {
            format!(
                r#"include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/migrations/{database}/{folder}/up.sql"))"#
            )
        };
        writeln!(list, "({version:?}, {}, {}),", sql("postgres"), sql("sqlite"))?;
    }
    let file = Path::new(&std::env::var("OUT_DIR")?).join("migrations.rs");
    Ok(std::fs::write(file, format!("[{list}]"))?)
}

fn folders_in(path: &str) -> std::io::Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    for entry in std::fs::read_dir(path)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            names.insert(entry.file_name().to_string_lossy().into_owned());
        }
    }
    Ok(names)
}
