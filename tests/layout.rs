//! The rules of the code's own layout that the compiler does not keep.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::*;

/// From the top down. A module may import from the rows below its own, and not from its neighbours in a row.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["http"],
    &["graphql"],
    &["service::operator", "service::live"],
    &["service::access", "service::vault"],
    &["service::context"],
    &["service::store"],
    &["service::store::engine"],
    &["transfer", "permission", "oidc"],
    &["crypto"],
    &["domain"],
    &["error"],
];

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(source_files(&path));
        } else {
            files.push(path);
        }
    }
    files
}

/// Each module's path, such as `service::vault::company`, with its code less comments and unit tests.
fn modules() -> BTreeMap<String, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut modules = BTreeMap::new();
    for file in source_files(&root) {
        let name = file
            .strip_prefix(&root)
            .unwrap()
            .with_extension("")
            .display()
            .to_string();
        let text = std::fs::read_to_string(&file).unwrap();
        let code = text.split("\n#[cfg(test)]\nmod tests {").next().unwrap();
        let lines: Vec<&str> = code
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"))
            .collect();
        modules.insert(name.trim_end_matches("/mod").replace('/', "::"), lines.join("\n"));
    }
    modules
}

/// Every path in `code` that starts with `crate` or `super`, in full and with its braces multiplied out.
fn paths_in(module: &str, code: &str) -> Vec<String> {
    let code = code.replace("pub(in crate::", "pub(in ");
    let mut paths = Vec::new();
    for (start, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if !code[..start].ends_with("::") {
            paths.extend(expand(&mut &code[start..]));
        }
    }
    paths.iter().map(|path| resolve(module, path)).collect()
}

/// Reads one path or `use` tree off the front of `text`.
fn expand(text: &mut &str) -> Vec<String> {
    let length = text
        .find(|c: char| !(c.is_alphanumeric() || "_:".contains(c)))
        .unwrap_or(text.len());
    let (prefix, rest) = text.split_at(length);
    *text = rest;
    let Some(inside) = rest.strip_prefix('{').filter(|_| prefix.ends_with("::")) else {
        return vec![prefix.to_owned()];
    };
    *text = inside.trim_start();
    let mut paths = Vec::new();
    while !text.starts_with('}') {
        paths.extend(expand(text).iter().map(|path| format!("{prefix}{path}")));
        // What is left of this item can only be `as Name`.
        *text = text[text.find([',', '}']).unwrap()..]
            .trim_start_matches(',')
            .trim_start();
    }
    *text = &text[1..];
    paths
}

fn resolve(module: &str, path: &str) -> String {
    let mut resolved: Vec<&str> = module.split("::").collect();
    for word in path.split("::") {
        match word {
            "crate" => resolved.clear(),
            "super" => drop(resolved.pop()),
            "self" => {}
            _ => resolved.push(word),
        }
    }
    // The crate's root offers these two under its own name.
    if resolved
        .first()
        .is_some_and(|word| ["Error", "Result"].contains(word))
    {
        resolved.insert(0, "error");
    }
    resolved.join("::")
}

fn is_in(path: &str, module: &str) -> bool {
    path.strip_prefix(module)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

/// The row and the name of the innermost layer that holds `path`.
fn layer_of(path: &str) -> Option<(usize, &'static str)> {
    let layers = LAYERS
        .iter()
        .enumerate()
        .flat_map(|(row, names)| names.iter().map(move |name| (row, *name)));
    layers
        .filter(|(_, name)| is_in(path, name))
        .max_by_key(|(_, name)| name.len())
}

fn upward_imports(module: &str, code: &str) -> Vec<String> {
    let (own_row, own_layer) = layer_of(module).unwrap_or_else(|| panic!("{module} is in no layer"));
    let is_allowed =
        |path: &String| layer_of(path).is_some_and(|(row, layer)| row > own_row || layer == own_layer);
    paths_in(module, code)
        .into_iter()
        .filter(|path| !is_allowed(path))
        .collect()
}

#[test]
fn no_import_runs_upward() {
    for (module, code) in modules() {
        if !["lib", "main", "service"].contains(&module.as_str()) {
            assert_eq!(upward_imports(&module, &code), [""; 0], "in {module}");
        }
    }
}

#[test]
fn an_import_that_runs_upward_or_sideways_is_found_however_it_is_spelled() {
    let code = "use crate::{Error, domain::{Page as P, text}, service::{access::role, store::{self, Conn}}};
        use super::super::operator::demo;
        pub(in crate::service) fn f() { crate::http::serve(); super::credential::find() }";
    let found = upward_imports("service::vault::company", code);
    assert_eq!(
        found,
        ["service::access::role", "http::serve", "service::operator::demo"]
    );
    assert_eq!(
        upward_imports("service::store::engine::pool", "use super::super::user;"),
        ["service::store::user"]
    );
}

#[test]
fn the_parts_of_a_wing_do_not_import_each_other_in_a_circle() {
    for wing in ["service::operator", "service::access", "service::vault"] {
        let part_of = |path: &str| Some(path.strip_prefix(wing)?.split("::").nth(1)?.to_owned());
        let mut imports: BTreeSet<(String, String)> = BTreeSet::new();
        for (module, code) in modules() {
            let Some(part) = part_of(&module) else { continue };
            let others = paths_in(&module, &code)
                .into_iter()
                .filter_map(|path| part_of(&path));
            imports.extend(
                others
                    .filter(|other| *other != part)
                    .map(|other| (part.clone(), other)),
            );
        }
        assert!(!imports.is_empty(), "{wing}");
        // An import of a part that imports nothing is on no circle. Take those away until none is left.
        loop {
            let before = imports.clone();
            imports.retain(|(_, imported)| before.iter().any(|(importer, _)| importer == imported));
            if imports.len() == before.len() {
                break;
            }
        }
        assert_eq!(imports, BTreeSet::new(), "in {wing}");
    }
}

/// A column that holds bytes is a MAC, a hash or a sealed value.
#[test]
fn no_record_offers_bytes_or_a_hash_to_resolvers() {
    let mut hidden = 0;
    for (module, code) in modules()
        .iter()
        .filter(|(module, _)| is_in(module, "service::store"))
    {
        for record in code.split("\nrecord! {").skip(1) {
            let fields = record.lines().take_while(|line| *line != "}");
            for field in fields.filter(|line| line.contains("Vec<u8>") || line.contains("_hash:")) {
                assert!(
                    ["pub(in crate::service) ", "pub(super) "]
                        .iter()
                        .any(|hidden| field.trim().starts_with(hidden)),
                    "{module}: {field}"
                );
                hidden += 1;
            }
        }
    }
    assert!(hidden > 10);
}

/// Each column as `table.name type`, with `?` if it is nullable, and each table's key as `table (columns)`.
fn declared_in_schema_rs(database: &Database) -> BTreeSet<String> {
    let mut declared = BTreeSet::new();
    let mut table = "";
    for line in include_str!("../src/service/store/schema.rs").lines() {
        if let Some(heading) = line
            .strip_prefix("    ")
            .and_then(|line| line.strip_suffix(") {"))
        {
            let (name, key) = heading.split_once(" (").unwrap();
            table = name;
            declared.insert(format!("{table} ({key})"));
        } else if let Some((column, sql_type)) = line
            .strip_prefix("        ")
            .and_then(|line| line.split_once(" -> "))
        {
            let nullable = if sql_type.starts_with("Nullable<") {
                "?"
            } else {
                ""
            };
            let stored = match sql_type
                .trim_start_matches("Nullable<")
                .trim_end_matches([',', '>'])
            {
                "Text" => "text",
                "BigInt" => database.dialect("bigint", "integer"),
                "Bool" => database.dialect("boolean", "integer"),
                "Binary" => database.dialect("bytea", "blob"),
                other => panic!("backups and upgrades do not know the type {other}"),
            };
            declared.insert(format!("{table}.{column} {stored}{nullable}"));
        }
    }
    declared
}

const POSTGRES_LAYOUT: &str = "(SELECT table_name || '.' || column_name || ' ' || data_type
        || CASE is_nullable WHEN 'YES' THEN '?' ELSE '' END AS fact
    FROM information_schema.columns WHERE table_schema = 'public'
    UNION SELECT conrelid::regclass || substr(pg_get_constraintdef(oid), length('PRIMARY KEY '))
    FROM pg_constraint WHERE contype = 'p' AND connamespace = 'public'::regnamespace) AS facts";

const SQLITE_LAYOUT: &str = "(WITH columns AS (
        SELECT t.name AS owner, c.* FROM pragma_table_list t, pragma_table_info(t.name) c
        WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%')
    SELECT owner || '.' || name || ' ' || lower(type) || iif(\"notnull\" OR pk, '', '?') AS fact FROM columns
    UNION SELECT owner || ' (' || group_concat(name, ', ' ORDER BY pk) || ')' FROM columns WHERE pk GROUP BY owner)";

#[tokio::test]
async fn schema_rs_declares_exactly_what_the_migrations_make() {
    let app = TestApp::start().await;
    let database = &app.database;
    let facts = database
        .column("fact", database.dialect(POSTGRES_LAYOUT, SQLITE_LAYOUT))
        .await;
    let mut made: BTreeSet<String> = facts
        .into_iter()
        .filter(|fact| !fact.starts_with("__diesel"))
        .collect();
    // SQLite's search index needs a declared row id, which no query names. It makes `id` a unique column.
    for table in ["credentials", "configurations"] {
        if made.remove(&format!("{table}.search_row integer"))
            && made.remove(&format!("{table} (search_row)"))
        {
            made.insert(format!("{table} (id)"));
        }
    }
    let declared = declared_in_schema_rs(database);
    assert_eq!(Vec::from_iter(made.symmetric_difference(&declared)), [""; 0]);
}

/// A database that has been through a migration never runs it again, so an edit would reach only new ones.
#[test]
fn released_migrations_are_unchanged() {
    for (sql, released_digest) in [
        (
            include_str!("../migrations/postgres/0001_initial/up.sql"),
            "782420037c7db65c21693d4359a2cae36ebbe7d04ccb46c35b3575893028c719",
        ),
        (
            include_str!("../migrations/sqlite/0001_initial/up.sql"),
            "3fec85fbcac6723007cda939a71ca694897c977292ce3864178cf3c8f5913f8a",
        ),
        (
            include_str!("../migrations/postgres/0002_everyday_columns/up.sql"),
            "8affe550e2418fbada20a60d9fc48f2f23629d9c91fb3bb24475d5b4c7062233",
        ),
        (
            include_str!("../migrations/sqlite/0002_everyday_columns/up.sql"),
            "1e940b6be69d3f6d13853cf175dacb885c54b28a2b1e16d6dbf8fa7a56dc566b",
        ),
        (
            include_str!("../migrations/postgres/0003_everyday_indexes/up.sql"),
            "3c9ed97c522fd20a77b203ee833acfad79bb29c39ed93178338b0b6fffa5ab0d",
        ),
        (
            include_str!("../migrations/sqlite/0003_everyday_indexes/up.sql"),
            "efc2a6e3fe630bb4c982bc7af70e45e75ed5748dcd1ea8e3a044e6b5cbdff356",
        ),
        (
            include_str!("../migrations/postgres/0004_signing_in/up.sql"),
            "dc2dbb48c42dacbbdc7f5b67b8f5bf52c297fce0c5d3b7162e865c806fc043cf",
        ),
        (
            include_str!("../migrations/sqlite/0004_signing_in/up.sql"),
            "f1431ca447786c1dca75a4da5df86100929ffd1541d469eebd99dc419b530bb5",
        ),
        (
            include_str!("../migrations/postgres/0005_need_to_know/up.sql"),
            "ec575dd3ae8b406984e9a934c3368f0a71e17106d3889be89ed0ddb27c49a14d",
        ),
        (
            include_str!("../migrations/sqlite/0005_need_to_know/up.sql"),
            "a49646f699caeffd414b9c7ee623d721b3211f8806bfd2e4191b0f8022a05639",
        ),
        (
            include_str!("../migrations/postgres/0006_long_audit_log/up.sql"),
            "cdf95fc37ea2ebe9b32c0f6414dba6264b20a8c3db240dbf9a0b38bef84f6744",
        ),
        (
            include_str!("../migrations/sqlite/0006_long_audit_log/up.sql"),
            "47f3eccc42b1e1cc2ed0b5dab23e7a8c92acf4aa51fec3721c6661a98a76908d",
        ),
    ] {
        let digest = aws_lc_rs::digest::digest(&aws_lc_rs::digest::SHA256, sql.as_bytes());
        assert_eq!(data_encoding::HEXLOWER.encode(digest.as_ref()), released_digest);
    }
}
