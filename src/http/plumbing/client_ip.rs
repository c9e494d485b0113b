//! The client's address. Forwarding headers count only when a trusted proxy sent them.

use std::net::{IpAddr, SocketAddr};

use actix_web::HttpRequest;

use crate::settings::Network;

fn is_among(address: &IpAddr, proxies: &[Network]) -> bool {
    proxies.iter().any(|network| network.0.contains(address))
}

pub fn is_from_proxy(request: &HttpRequest, proxies: &[Network]) -> bool {
    request.peer_addr().is_some_and(|peer| is_among(&peer.ip().to_canonical(), proxies))
}

pub fn of(request: &HttpRequest, proxies: &[Network]) -> Option<IpAddr> {
    let is_proxy = |address: &IpAddr| is_among(address, proxies);
    let mut client = request.peer_addr()?.ip().to_canonical();
    if !is_proxy(&client) {
        return Some(client);
    }
    // Each proxy appends its own peer, so all that stands left of the first stranger may be forged.
    let lines: Vec<_> =
        request.headers().get_all("x-forwarded-for").map(|line| String::from_utf8_lossy(line.as_bytes())).collect();
    for hop in lines.iter().rev().flat_map(|line| line.rsplit(',')).map(str::trim) {
        match hop.parse::<IpAddr>().or_else(|_| hop.parse::<SocketAddr>().map(|socket| socket.ip())) {
            Ok(address) if is_proxy(&client) => client = address.to_canonical(),
            _ => break,
        }
    }
    Some(client)
}
