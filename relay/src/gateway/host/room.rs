//! The address that phones in the room can follow.

mod ranking;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::Serialize;
use tokio::task::spawn_blocking;
use tokio::time::sleep;

use crate::gateway::machine::lock;
use ranking::{Attachment, attachments};

/// A laptop changes networks while the relay runs: the teacher turns to a hotspot, for example.
const LOOK_EVERY: Duration = Duration::from_secs(1);

/// This machine's addresses on its networks, the likeliest for a classroom first.
pub fn room_addresses() -> Vec<Ipv4Addr> {
    attachments().iter().map(|it| it.address).collect()
}

/// Where phones reach a relay that listens on every interface. Clones share the presenter's choice,
/// so it outlives a class. The default has no address.
#[derive(Clone, Default)]
pub struct Room {
    port: Option<u16>,
    addresses: Arc<Mutex<Addresses>>,
}

/// What the presenter can choose from, the likeliest first.
#[derive(Clone, Default, Serialize)]
pub struct Addresses {
    addresses: Vec<Attachment>,
    /// It counts only while the machine has that address.
    chosen: Option<Ipv4Addr>,
}

impl Addresses {
    fn has(&self, address: &Ipv4Addr) -> bool {
        self.addresses.iter().any(|it| it.address == *address)
    }

    fn chosen(&self) -> Option<Ipv4Addr> {
        self.chosen.filter(|chosen| self.has(chosen))
    }

    fn best(&self) -> Option<Ipv4Addr> {
        self.chosen().or(self.addresses.first().map(|it| it.address))
    }
}

impl Room {
    /// The room of a relay on this `port`.
    pub fn on_every_interface(port: u16) -> Self {
        let addresses = Addresses { addresses: attachments(), chosen: None };
        Self { port: Some(port), addresses: Arc::new(addresses.into()) }
    }

    /// The node page at each address, the likeliest first.
    pub fn urls(&self) -> Vec<String> {
        lock(&self.addresses).addresses.iter().filter_map(|it| self.url(it.address)).collect()
    }

    pub(super) fn best_url(&self) -> Option<String> {
        self.url(lock(&self.addresses).best()?)
    }

    pub(super) fn chosen_url(&self) -> Option<String> {
        self.url(lock(&self.addresses).chosen()?)
    }

    pub(super) fn addresses(&self) -> Addresses {
        let addresses = lock(&self.addresses);
        Addresses { chosen: addresses.chosen(), ..addresses.clone() }
    }

    /// None leaves it to the ranking again. Returns whether the machine has such an address.
    pub(super) fn choose(&self, address: Option<Ipv4Addr>) -> bool {
        let mut addresses = lock(&self.addresses);
        let is_known = address.is_none_or(|address| addresses.has(&address));
        if is_known {
            addresses.chosen = address;
        }
        is_known
    }

    /// Keeps the addresses up to date.
    pub(super) async fn follow(self) {
        if self.port.is_none() {
            return std::future::pending().await;
        }
        while let Ok(found) = spawn_blocking(attachments).await {
            let before = self.best_url();
            lock(&self.addresses).addresses = found;
            match self.best_url() {
                now if now == before => {}
                Some(url) => tracing::warn!("the network has changed: phones now join at {url}"),
                None => tracing::warn!("this machine is on no network, so no phone can reach it"),
            }
            sleep(LOOK_EVERY).await;
        }
    }

    fn url(&self, address: Ipv4Addr) -> Option<String> {
        Some(format!("http://{}/", SocketAddr::from((address, self.port?))))
    }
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
    fn the_presenters_choice_counts_while_the_machine_has_that_address() {
        let room = Room { port: Some(80), ..Room::default() };
        let attach = |lines: &[&str]| {
            let found = lines.iter().map(|line| ranking::tests::attachment(line));
            lock(&room.addresses).addresses = found.collect();
            room.best_url().unwrap()
        };
        assert_eq!(attach(&["a=10.0.0.1", "b=10.0.0.2"]), "http://10.0.0.1:80/");
        assert!(room.clone().choose(Some([10, 0, 0, 2].into())));
        assert!(!room.choose(Some([10, 0, 0, 9].into())));
        assert_eq!(attach(&["a=10.0.0.1", "b=10.0.0.2"]), "http://10.0.0.2:80/");
        assert_eq!(attach(&["c=10.0.0.3"]), "http://10.0.0.3:80/");
        assert_eq!(attach(&["c=10.0.0.3", "b=10.0.0.2"]), "http://10.0.0.2:80/");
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
