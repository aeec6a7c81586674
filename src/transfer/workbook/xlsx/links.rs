//! How one file of a workbook points to the others, and to addresses outside. Excel calls these relationships.

use std::collections::BTreeMap;

use crate::transfer::Finding;
use crate::transfer::archive::Archive;
use crate::transfer::workbook::sheet::Store;
use crate::transfer::workbook::xml::{Piece, Xml};

struct Link {
    /// The last word of its type, such as `styles`.
    kind: String,
    target: String,
}

pub struct Links {
    /// The folder of the file that has these links.
    folder: String,
    by_id: BTreeMap<String, Link>,
}

impl Links {
    /// The links of the file at `path`. The empty path stands for the archive itself.
    pub fn of(archive: &mut Archive<'_>, path: &str, store: &mut Store) -> Result<Self, Finding> {
        let (folder, file) = path.rsplit_once('/').unwrap_or(("", path));
        let mut links = Self {
            folder: folder.to_owned(),
            by_id: BTreeMap::new(),
        };
        let list_path = links.path_of(&format!("_rels/{file}.rels"));
        if !archive.has(&list_path) {
            return Ok(links);
        }
        let mut xml = Xml::open(archive, &list_path)?;
        while let Some(piece) = xml.next()? {
            let Piece::Open(tag) = piece else { continue };
            if tag.name() != "Relationship" {
                continue;
            }
            let id = tag.required("Id")?.into_owned();
            let full_type = tag.required("Type")?;
            let link = Link {
                kind: full_type.rsplit('/').next().unwrap_or_default().to_owned(),
                target: tag.required("Target")?.into_owned(),
            };
            store
                .budget
                .charge(size_of::<Link>() + id.len() + link.target.len())?;
            links.by_id.insert(id, link);
        }
        Ok(links)
    }

    pub fn file_of_kind(&self, kind: &str) -> Option<String> {
        let link = self.by_id.values().find(|link| link.kind == kind)?;
        Some(self.path_of(&link.target))
    }

    pub fn file_with_id(&self, id: &str) -> Option<String> {
        Some(self.path_of(self.target(id)?))
    }

    pub fn target(&self, id: &str) -> Option<&str> {
        Some(&self.by_id.get(id)?.target)
    }

    /// The path in the archive of a target such as `../comments1.xml` or `/xl/styles.xml`.
    fn path_of(&self, target: &str) -> String {
        let start = if target.starts_with('/') { "" } else { &self.folder };
        let mut steps = Vec::new();
        for step in start.split('/').chain(target.split(['/', '\\'])) {
            match step {
                "" | "." => {}
                ".." => {
                    steps.pop();
                }
                name => steps.push(name),
            }
        }
        steps.join("/")
    }
}
