//! Where the provider may send a browser back to. Whoever serves that address gets the code.

use url::Url;

use super::settings::has_user;
use crate::{Error, Result};

const MAX_BYTES: usize = 2048;

/// Returns the address as it goes to the provider.
pub fn check(given: &str, allowed: &[Url]) -> Result<String> {
    let refusal = || {
        let problem =
            "must be an address under --public-url or an origin of --cors-origin, with no user or `#`";
        Error::bad_input("redirectUri", problem)
    };
    if given.len() > MAX_BYTES {
        return Err(Error::bad_input(
            "redirectUri",
            format!("is longer than {MAX_BYTES} bytes"),
        ));
    }
    let url = Url::parse(given).map_err(|_| refusal())?;
    let is_plain = !has_user(&url) && url.fragment().is_none() && !hides_a_way_up(url.path());
    if !is_plain || !allowed.iter().any(|base| lies_under(&url, base)) {
        return Err(refusal());
    }
    // Providers compare it letter by letter, so a bare origin keeps its missing slash. Anything else goes as we
    // read it, since a provider might read the given text differently.
    if url.as_str().strip_suffix('/') == Some(given) {
        return Ok(given.to_owned());
    }
    Ok(url.into())
}

/// Some proxies decode a slash, or drop what follows a `;`, before they resolve `..`.
fn hides_a_way_up(path: &str) -> bool {
    let path = path.to_ascii_lowercase();
    ["%2f", "%5c", ";"].iter().any(|part| path.contains(part))
}

fn lies_under(url: &Url, base: &Url) -> bool {
    let folder = base.path().trim_end_matches('/');
    let rest = url.path().strip_prefix(folder);
    has_same_origin(url, base) && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// `Url::origin` would not do: it takes no two addresses with an app's own scheme for the same.
pub fn has_same_origin(left: &Url, right: &Url) -> bool {
    left.scheme() == right.scheme() && left.host() == right.host() && left.port() == right.port()
}
