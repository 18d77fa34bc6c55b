//! The address that phones in the room can follow.

use std::net::{IpAddr, Ipv4Addr};

/// How the interfaces of containers, virtual machines and VPNs are named. Phones are on none.
const VIRTUAL: &str = "docker br- veth virbr vmnet vboxnet lxc tun utun wg tailscale zt";

/// This machine's addresses on its networks, the likeliest for a classroom first.
///
/// They come from the list of interfaces, not from a route: a classroom may have no internet.
pub fn room_addresses() -> Vec<Ipv4Addr> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    likeliest_first(interfaces.iter().map(|interface| (interface.name.as_str(), interface.ip())))
}

fn likeliest_first<'a>(interfaces: impl Iterator<Item = (&'a str, IpAddr)>) -> Vec<Ipv4Addr> {
    let rank = |(name, address): (&str, IpAddr)| {
        let IpAddr::V4(address) = address else { return None };
        let name = name.to_lowercase();
        let is_virtual = VIRTUAL.split(' ').any(|prefix| name.starts_with(prefix));
        let doubts = (is_virtual, address.is_link_local(), !address.is_private());
        (!address.is_loopback()).then_some((doubts, !name.starts_with('w'), address))
    };
    let mut ranked: Vec<_> = interfaces.filter_map(rank).collect();
    ranked.sort_unstable();
    ranked.into_iter().map(|(.., address)| address).collect()
}

/// The address to give a newcomer: the node page at `base`, with the join code if there is one.
pub fn invitation(base: &str, join_code: Option<&str>) -> String {
    let escape = |byte: u8| match byte {
        b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    match join_code {
        Some(code) => format!("{base}?code={}", code.bytes().map(escape).collect::<String>()),
        None => base.to_owned(),
    }
}

/// An [`invitation`] for a QR code. Whoever scans it again gets the node that they had, where the
/// plain address would make another.
pub fn returning(invitation: &str) -> String {
    format!("{invitation}{}me", if invitation.contains('?') { '&' } else { '?' })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wifi_comes_before_cables_and_both_before_containers() {
        let interfaces = [
            ("lo", "127.0.0.1"),
            ("docker0", "172.17.0.1"),
            ("eth0", "10.0.0.9"),
            ("wlan0", "fe80::1"),
            ("wlan0", "192.168.1.7"),
        ];
        let found =
            likeliest_first(interfaces.iter().map(|(name, ip)| (*name, ip.parse().unwrap())));
        let found: Vec<String> = found.iter().map(Ipv4Addr::to_string).collect();
        assert_eq!(found, ["192.168.1.7", "10.0.0.9", "172.17.0.1"]);
    }

    #[test]
    fn a_join_code_survives_being_put_in_an_address() {
        assert_eq!(invitation("http://x/", Some("a b&é")), "http://x/?code=a%20b%26%C3%A9");
    }

    #[test]
    fn the_address_in_a_qr_code_returns_to_a_node_with_or_without_a_join_code() {
        assert_eq!(returning(&invitation("http://x/", None)), "http://x/?me");
        assert_eq!(returning(&invitation("http://x/", Some("?"))), "http://x/?code=%3F&me");
    }
}
