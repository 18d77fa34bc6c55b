//! A proof file, checked as `tacit verify` does it and imported by a node.

use tacit_core::validation::{Archive, Outcome};

use crate::class::{CLASS, NODES};
use crate::sealing::{network_of, seal_file, unseal_file};
use crate::{Reach, files};

pub fn run(input: &[u8]) -> Reach {
    let (network, file) = (network_of(input), seal_file(input));
    let mut archive = Archive::new(network.clone());
    let Ok(id) = archive.import_proof(&file) else { return Reach::Refused };
    let verdict = archive.explain(&id, &archive.clone()).unwrap().verdict;

    let mut second = Archive::new(network.clone());
    assert_eq!(second.import_proof(&archive.export_proof(&id).unwrap()), Ok(id));
    assert_eq!(second.judge(&id).unwrap().outcome(), verdict, "a proof carries its verdict");

    if network == *CLASS.world.network() {
        let is_real = CLASS.payments.contains(&id);
        assert!(is_real || verdict != Outcome::Validated, "a made-up payment is validated");
        assert!(!is_real || verdict != Outcome::Falsified, "an honest payment is falsified");
        // Halfway through, a node holds some of these chains and lacks others.
        let mut host = CLASS.arrivals[CLASS.arrivals.len() / 2].host.clone();
        let _ = host.player.node_mut().import_proof(&file);
        host.finish(&CLASS.honest());
    }
    Reach::Used
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut proofs = vec![files::read("tests/fixtures/v1/proof/payment.proof")];
    for number in 0..NODES {
        let mut node = CLASS.world.node(number).clone();
        for payment in node.history(0, 8) {
            proofs.extend(node.export_proof(&payment.id));
        }
    }
    proofs.iter().map(|proof| unseal_file(proof).to_vec()).collect()
}
