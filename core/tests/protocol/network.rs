use tacit_core::network::{Network, NetworkError};

use crate::support::*;

fn edited(from: &str, to: &str) -> Result<Network, NetworkError> {
    let file = committee().network().to_file();
    assert!(file.contains(from));
    Network::from_file(file.replace(from, to).as_bytes())
}

#[test]
fn a_networks_id_follows_its_terms_and_not_its_addresses_or_line_endings() {
    let network = Network::clone(committee().network());
    let moved = network.clone().with_addresses(["ws://127.0.0.1:1".to_owned()]);
    let read = Network::from_file(moved.to_file().as_bytes()).unwrap();
    assert_eq!((read.id(), read.address(0)), (network.id(), Some("ws://127.0.0.1:1")));
    assert_eq!(edited("\n", "\r\n").unwrap().id(), network.id());
    let richer = edited("\"opening_balance\": 100", "\"opening_balance\": 101").unwrap();
    assert_ne!(richer.id(), network.id());
}

#[test]
fn a_newer_or_unworkable_network_file_is_refused_by_name() {
    let [first, second] = [0, 1].map(|seat| committee().participants()[seat].key());
    let refusal = |from: &str, to: &str| edited(from, to).unwrap_err();
    assert_eq!(
        refusal("\"tacit_network\": 1", "\"tacit_network\": 2, \"x\": 0"),
        NetworkError::Newer(2)
    );
    assert_eq!(refusal(&second.to_string(), &first.to_string()), NetworkError::BadKey(first));
    assert_eq!(refusal("balance\": 100", "balance\": 0"), NetworkError::OpeningBalance(0));
    assert_eq!(refusal("window\": 1024", "window\": 1"), NetworkError::Limits);
    assert_eq!(refusal("524288", "100"), NetworkError::Limits);
    assert!(refusal("tacit_network", "other").to_string().contains("not a readable Tacit network"));
}
