//! Which of this machine's addresses a phone in the same room is likeliest to reach.

use std::net::{IpAddr, Ipv4Addr, UdpSocket};

use serde::Serialize;

/// The starts of interfaces' names, in lower case. Windows has names such as "vEthernet (WSL)".
const WIRELESS: &str = "wl wi-fi wifi wireless";
const TUNNELS: &str =
    "tun utun tap wg ppp ipsec zt feth gpd cscotun nordlynx proton cloudflare ham";
const VIRTUAL: &str =
    "docker br- bridge veth virbr vmnet vmenet vnic vboxnet lxc lxd incus podman cni flannel";

/// Words anywhere in a name.
const TUNNEL_WORDS: &str = "vpn wireguard tailscale zerotier mullvad wintun";
const VIRTUAL_WORDS: &str = "virtual vmware hyper-v bluetooth loopback *";

/// Windows calls some adapters just "Ethernet 2", and only the start of their hardware address
/// tells: AnyConnect, GlobalProtect, FortiClient and OpenVPN; then VirtualBox.
const TUNNEL_MAKERS: [&[u8]; 4] =
    [&[0, 0x05, 0x9a], &[2, 0x50, 0x41], &[0, 0x09, 0x0f], &[0, 0xff]];
const VIRTUAL_MAKER: &[u8] = &[0x0a, 0, 0x27];

/// One address of one interface.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Attachment {
    pub address: Ipv4Addr,
    pub interface: String,
    #[serde(skip)]
    is_up: bool,
    #[serde(skip)]
    is_point_to_point: bool,
    #[serde(skip)]
    hardware: [u8; 6],
}

/// This machine's addresses on its networks, the likeliest first.
pub fn attachments() -> Vec<Attachment> {
    let attachment = |found: if_addrs::Interface| {
        let IpAddr::V4(address) = found.ip() else { return None };
        let (is_up, is_point_to_point) = (found.is_oper_up(), found.is_p2p());
        let hardware = found.mac_addr().map_or([0xff; 6], |hardware| hardware.octets());
        Some(Attachment { address, interface: found.name, is_up, is_point_to_point, hardware })
    };
    let found = if_addrs::get_if_addrs().unwrap_or_default().into_iter().filter_map(attachment);
    likeliest_first(found.collect(), default_route())
}

/// The address that the default route leaves from. A classroom may well have none.
///
/// Connecting a UDP socket only looks the route up, and sends nothing. The destination is reserved
/// for documentation, so no other route leads there.
fn default_route() -> Option<IpAddr> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).ok()?;
    socket.connect((Ipv4Addr::new(203, 0, 113, 1), 9)).ok()?;
    Some(socket.local_addr().ok()?.ip())
}

fn likeliest_first(mut all: Vec<Attachment>, default_route: Option<IpAddr>) -> Vec<Attachment> {
    all.retain(|it| !it.address.is_loopback() && !it.address.is_unspecified());
    all.sort_by_cached_key(|it| {
        let name = it.interface.to_lowercase();
        let starts = |list: &str| list.split(' ').any(|start| name.starts_with(start));
        let holds = |list: &str| list.split(' ').any(|word| name.contains(word));
        // A VPN takes the default route, and no phone is behind it. A bridge that has the default
        // route, though, is the machine's real network.
        let is_tunnel = it.is_point_to_point
            || starts(TUNNELS)
            || holds(TUNNEL_WORDS)
            || TUNNEL_MAKERS.iter().any(|maker| it.hardware.starts_with(maker));
        let is_virtual =
            starts(VIRTUAL) || holds(VIRTUAL_WORDS) || it.hardware.starts_with(VIRTUAL_MAKER);
        let doubts = [
            is_tunnel,
            default_route != Some(it.address.into()),
            !it.is_up,
            is_virtual,
            it.address.is_link_local(),
            !(starts(WIRELESS) || name == "en0"),
            !it.address.is_private(),
        ];
        (doubts, it.address)
    });
    all
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// `NAME=ADDRESS`, then any of `down`, `p2p` and `cisco`.
    pub fn attachment(line: &str) -> Attachment {
        let (interface, rest) = line.split_once('=').unwrap();
        Attachment {
            address: rest.split(' ').next().unwrap().parse().unwrap(),
            interface: interface.into(),
            is_up: !rest.contains("down"),
            is_point_to_point: rest.contains("p2p"),
            hardware: if rest.contains("cisco") { [0, 5, 0x9a, 0x3c, 0x7a, 0] } else { [0xff; 6] },
        }
    }

    fn ranked(lines: &[&str]) -> Vec<String> {
        let default = lines.iter().find(|line| line.contains("default"));
        let default = default.map(|line| attachment(line).address.into());
        let all = lines.iter().map(|line| attachment(line)).collect();
        likeliest_first(all, default).iter().map(|it| it.address.to_string()).collect()
    }

    #[test]
    fn wifi_comes_before_cables_and_both_before_containers() {
        let lines = ["lo=127.0.0.1", "docker0=172.17.0.1", "eth0=10.0.0.9", "wlan0=192.168.1.7"];
        assert_eq!(ranked(&lines), ["192.168.1.7", "10.0.0.9", "172.17.0.1"]);
    }

    #[test]
    fn the_rooms_network_beats_each_of_the_others() {
        // The room's address is the highest, so that no tie can decide for it.
        let machines: [(&str, &[&str]); 8] = [
            ("en0=192.168.200.7", &["bridge100=192.168.64.1", "vmnet8=172.16.5.1", "en5=10.0.0.2"]),
            ("en7=192.168.200.7", &["bridge100=192.168.64.1", "utun4=10.8.0.2 default"]),
            ("en0=198.51.100.7", &["vnic0=10.211.55.2", "en5=169.254.3.3", "ipsec0=10.1.1.1"]),
            (
                "Wi-Fi=192.168.200.7",
                &[
                    "Ethernet=10.0.0.2",
                    "Ethernet 2=10.9.0.2 cisco default",
                    "Work=10.7.0.2 p2p default",
                ],
            ),
            (
                "Ethernet=192.168.200.7",
                &[
                    "vEthernet (WSL)=172.20.0.1",
                    "VMware Network Adapter VMnet8=192.168.40.1",
                    "VirtualBox Host-Only Network=192.168.56.1",
                    "Local Area Connection* 2=192.168.137.1",
                    "WireGuard Tunnel=10.6.0.2 default",
                    "OpenVPN Data Channel Offload=10.8.0.2 default",
                    "Wi-Fi=192.168.1.9 down",
                ],
            ),
            (
                "vEthernet (External)=192.168.200.7 default",
                &["Wi-Fi=10.0.0.2", "vEthernet (WSL)=172.20.0.1"],
            ),
            ("eth0=198.51.100.7 default", &["wlan0=10.0.0.2", "docker0=172.17.0.1"]),
            (
                "enp3s0=192.168.200.7",
                &["wg0=10.6.0.2 default", "tailscale0=100.64.0.2", "virbr0=192.168.122.1"],
            ),
        ];
        for (room, others) in machines {
            for other in others {
                let expected = [room, other].map(|line| attachment(line).address.to_string());
                assert_eq!(ranked(&[other, room]), expected, "{room} against {other}");
            }
        }
    }
}
