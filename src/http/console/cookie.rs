//! The cookie that holds the console's refresh token, and who may use it.

use axum::http::header::{COOKIE, HOST, ORIGIN};
use axum::http::{HeaderMap, HeaderValue};

use crate::domain::Secret;
use crate::{Error, Result};

const NAME: &str = "ttscm_refresh";

/// `SameSite` does not keep out another port or a sibling host name, so the origin is checked as well.
pub fn is_from_own_origin(request: &HeaderMap) -> bool {
    if let Some(site) = request.get("sec-fetch-site") {
        return site == "same-origin";
    }
    // Browsers leave that header out over plain HTTP, except to the loopback address.
    let origin = text_of(request.get(ORIGIN));
    let host = text_of(request.get(HOST));
    origin
        .split_once("://")
        .is_some_and(|(_, authority)| authority.eq_ignore_ascii_case(host))
}

/// A second cookie of this name was planted by a sibling host, and there is no telling which is ours.
pub fn read(request: &HeaderMap) -> Option<Secret> {
    let mut tokens = request
        .get_all(COOKIE)
        .into_iter()
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
        .filter_map(|pair| str::from_utf8(pair).ok()?.trim().split_once('='))
        .filter(|(name, _)| *name == NAME);
    match (tokens.next(), tokens.next()) {
        (Some((_, token)), None) => Some(token.into()),
        _ => None,
    }
}

/// It has no `Max-Age`, so it goes when the browser closes.
pub fn holding(token: &Secret, request: &HeaderMap) -> Result<HeaderValue> {
    header(&format!("{NAME}={}", token.expose()), request)
}

pub fn removal(request: &HeaderMap) -> Result<HeaderValue> {
    header(&format!("{NAME}=; Max-Age=0"), request)
}

/// Without a `Path`, a browser sends the cookie only to the folder that set it, under any sub-path.
fn header(start: &str, request: &HeaderMap) -> Result<HeaderValue> {
    // The page's origin tells of HTTPS even where a proxy ends it.
    let is_https = text_of(request.get(ORIGIN)).starts_with("https://");
    let secure = if is_https { "; Secure" } else { "" };
    let text = format!("{start}; HttpOnly; SameSite=Strict{secure}");
    let mut value = HeaderValue::try_from(text).map_err(Error::internal)?;
    value.set_sensitive(true);
    Ok(value)
}

fn text_of(header: Option<&HeaderValue>) -> &str {
    header.and_then(|value| value.to_str().ok()).unwrap_or_default()
}
