//! Lists the migrations and the console's files, so that the server embeds a new one without being told.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt::Write;
use std::path::Path;

const CONSOLE: &str = "web/console";

fn main() -> Result<(), Box<dyn Error>> {
    write_list("migrations.rs", &migrations()?)?;
    write_list("console_files.rs", &console_files()?)
}

fn write_list(name: &str, items: &str) -> Result<(), Box<dyn Error>> {
    let file = Path::new(&std::env::var("OUT_DIR")?).join(name);
    Ok(std::fs::write(file, format!("[{items}]"))?)
}

fn migrations() -> Result<String, Box<dyn Error>> {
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
    Ok(list)
}

fn console_files() -> Result<String, Box<dyn Error>> {
    println!("cargo::rerun-if-changed={CONSOLE}");
    let mut list = String::new();
    for path in scripts_and_styles_in(CONSOLE)? {
        let name = &path[CONSOLE.len() + 1..];
        let content = format!(r#"include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/{path}"))"#);
        writeln!(list, "({name:?}, {content}),")?;
    }
    Ok(list)
}

fn scripts_and_styles_in(folder: &str) -> std::io::Result<BTreeSet<String>> {
    let mut paths = BTreeSet::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            paths.extend(scripts_and_styles_in(&path)?);
        } else if path.ends_with(".js") || path.ends_with(".css") {
            paths.insert(path);
        }
    }
    Ok(paths)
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
