//! Whose request this is, behind any trusted proxies.

use std::net::{IpAddr, SocketAddr};

use axum::extract::ConnectInfo;
use axum::http::request::Parts;
use ipnet::IpNet;

/// Each proxy appends the address that it saw, so the list is read from the right, up to the first
/// address that is no proxy of ours. Whatever stands left of that, the client may have made up.
pub fn of(request: &Parts, trusted: &[IpNet]) -> Option<IpAddr> {
    let mut address = request
        .extensions
        .get::<ConnectInfo<SocketAddr>>()?
        .0
        .ip()
        .to_canonical();
    let lines = request.headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
    while trusted.iter().any(|network| network.contains(&address)) {
        let Some(hop) = hops.next().and_then(parse) else {
            break;
        };
        address = hop.to_canonical();
    }
    Some(address)
}

/// Some proxies add the port.
fn parse(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse()
        .ok()
        .or_else(|| hop.parse::<SocketAddr>().ok().map(|address| address.ip()))
}
