//! The third-party files that the page loads, pinned by version and hash.

use std::io::Read;

use anyhow::ensure;

use crate::http::static_file::integrity_of;

const CDN: &str = "https://cdn.jsdelivr.net/npm";
/// Far above the largest file: what is cut off here could not have passed the hash check.
const MAX_FILE_BYTES: u64 = 8 << 20;

/// One file of an npm package.
pub struct Library {
    /// Its name in the data folder and under `/playground/`.
    pub name: &'static str,
    pub package: &'static str,
    pub version: &'static str,
    /// Its place in the package.
    pub path: &'static str,
    pub integrity: &'static str,
}

/// In the order in which they must run. React 18 and GraphiQL 4 are the last releases whose packages
/// hold a file that a browser can load as it is; later ones need a bundler.
pub static LIBRARIES: [Library; 4] = [
    Library {
        name: "react.js",
        package: "react",
        version: "18.3.1",
        path: "umd/react.production.min.js",
        integrity: "sha384-DGyLxAyjq0f9SPpVevD6IgztCFlnMF6oW/XQGmfe+IsZ8TqEiDrcHkMLKI6fiB/Z",
    },
    Library {
        name: "react-dom.js",
        package: "react-dom",
        version: "18.3.1",
        path: "umd/react-dom.production.min.js",
        integrity: "sha384-gTGxhz21lVGYNMcdJOyq01Edg0jhn/c22nsx0kyqP0TxaV5WVdsSH1fSDUf5YJj1",
    },
    Library {
        name: "graphiql.js",
        package: "graphiql",
        version: "4.1.2",
        path: "dist/index.umd.js",
        integrity: "sha384-9XdHu7ajgGJziD4J1zNBKQ842Q/+zZfDv+ib1eMhZWBH6hPAs806x+Jbcf0yNO6B",
    },
    Library {
        name: "graphiql.css",
        package: "graphiql",
        version: "4.1.2",
        path: "dist/style.css",
        integrity: "sha384-1el1QShFBnnXTx9x/Cprg82hZWKt0ry29OAYIXt05swbi0KcZDFoj0CWguMpopJr",
    },
];

impl Library {
    /// The package and its exact version, as npm writes them.
    pub fn spec(&self) -> String {
        format!("{}@{}", self.package, self.version)
    }

    pub fn cdn_url(&self) -> String {
        format!("{CDN}/{}/{}", self.spec(), self.path)
    }

    /// Reads the file from `source`, refusing any content but the pinned one.
    pub fn read_verified(&self, source: impl Read) -> anyhow::Result<Vec<u8>> {
        let mut content = Vec::new();
        source.take(MAX_FILE_BYTES).read_to_end(&mut content)?;
        ensure!(
            integrity_of(&content) == self.integrity,
            "{} of {} does not have the expected hash",
            self.path,
            self.spec()
        );
        Ok(content)
    }
}
