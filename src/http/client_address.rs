//! Whose request this is, behind any trusted proxies.

use std::net::{IpAddr, SocketAddr};

use axum::extract::ConnectInfo;
use axum::http::request::Parts;
use ipnet::IpNet;

/// Each proxy appends the address that it saw, so the list is read from the right, up to the first
/// address that is no proxy of ours. Whatever stands left of that, the client may have made up.
pub fn of(request: &Parts, trusted: &[IpNet]) -> Option<IpAddr> {
    let ConnectInfo(peer) = request.extensions.get::<ConnectInfo<SocketAddr>>()?;
    let mut address = peer.ip().to_canonical();
    let lines = request.headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
    while trusted.iter().any(|network| network.contains(&address)) {
        let Some(hop) = hops.next().and_then(parse_hop) else {
            break;
        };
        address = hop.to_canonical();
    }
    Some(address)
}

/// Proxies write an address with or without quotes, brackets and a port.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim().trim_matches('"');
    if let Some(address) = parse_address(hop) {
        return Some(address);
    }
    let (address, port) = hop.rsplit_once(':')?;
    port.parse::<u16>().ok()?;
    parse_address(address)
}

fn parse_address(text: &str) -> Option<IpAddr> {
    let text = match text.strip_prefix('[') {
        Some(rest) => rest.strip_suffix(']')?,
        None => text,
    };
    // The zone in `fe80::1%eth0` names an interface of the proxy, which means nothing here.
    let (address, _zone) = text.split_once('%').unwrap_or((text, ""));
    address.parse().ok()
}
