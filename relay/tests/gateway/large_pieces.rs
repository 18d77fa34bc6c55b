//! Networks whose pieces are far larger than the default.

use std::sync::Arc;

use tacit_core::chain::{Block, Checkpoint, Closing, Piece, Seen, Segment};
use tacit_core::crypto::Keypair;
use tacit_core::network::Network;
use tacit_core::payment::{Index, Terms};
use tacit_core::validation::Archive;
use tacit_core::wire::{Frame, PeerMessage, Refusal, ToNode};
use tacit_relay::gateway::Config;
use tempfile::NamedTempFile;
use tokio::process::Child;

use crate::client::{Client, key};
use crate::harness::Gateway;
use crate::mesh::{nats_place, start_nats_with};
use crate::rounds::{genesis, inclusion, submission};

const MIB: u32 = 1 << 20;

/// Edits the network file, as its owner would.
fn set_piece_bytes(config: &mut Config, bytes: u32) {
    let setting = |bytes| format!("\"piece_bytes\": {bytes}");
    let old = setting(config.network.limits().piece_bytes);
    let file = config.network.to_file().replace(&old, &setting(bytes));
    config.network = Arc::new(Network::from_file(file.as_bytes()).unwrap());
}

/// Ann's genesis and one piece of 5 MiB, both included by the gateway's committee.
async fn long_chain(gateway: &Gateway, ann: &mut Client) -> Segment {
    let (network, first) = (gateway.network(), genesis(ann));
    let (sender, receiver, sources) = (ann.key, key("bob"), vec![Index::GENESIS]);
    let terms = Terms { sender, receiver, serial: 1, sources, value: 1, change: 999 };
    let payment = terms.sign(network, &Keypair::from_label("ann"));
    let (mut blocks, mut previous) = (Vec::new(), first.digest(network));
    for position in 1..=32 {
        let block = Block { position, previous, messages: vec![payment.clone(); 1000] };
        previous = block.digest(network);
        blocks.push(block);
    }
    let closing = Checkpoint::Closing(Closing {
        owner: ann.key,
        position: 33,
        previous_block: previous,
        previous_checkpoint: first.link(network),
        seen: Seen::default(),
    });
    ann.send(submission(gateway, "ann", first.clone())).await;
    inclusion(ann).await;
    ann.send(submission(gateway, "ann", closing.clone())).await;
    loop {
        let included = inclusion(ann).await;
        if included.checkpoint == closing {
            let start = Piece { blocks: Vec::new(), checkpoint: first };
            let pieces = vec![start, Piece { blocks, checkpoint: closing }];
            return Segment { pieces, receipt: included.receipt };
        }
    }
}

/// Sends a payload that no limit may drop, and gives it as it arrived.
async fn carry(from: &mut Client, to: &mut Client, payload: &[u8]) -> Vec<u8> {
    from.post(to.key, payload).await;
    assert!(!from.echo().await.contains(&ToNode::Refused(Refusal::TooFast)));
    to.envelope().await.1
}

#[tokio::test]
async fn a_piece_of_five_megabytes_is_served_and_accepted() {
    let gateway = Gateway::with(|config| set_piece_bytes(config, 6 * MIB)).await.convene().await;
    let (mut ann, mut bob) = (gateway.join("ann").await, gateway.join("bob").await);
    let chunk = PeerMessage::Chunk(vec![long_chain(&gateway, &mut ann).await]).encode();
    assert!(chunk.len() > 5 * MIB as usize);

    let arrived = PeerMessage::decode(&carry(&mut ann, &mut bob, &chunk).await);
    let Ok(PeerMessage::Chunk(mut segments)) = arrived else { panic!("no chunk") };
    Archive::new(gateway.config.network.clone()).insert(segments.remove(0)).unwrap();
}

/// Two gateways for pieces of this size, in touch through a NATS with this `max_payload`.
async fn pair(piece_bytes: u32, max_payload: usize) -> (Gateway, Gateway, Child) {
    let ((port, url), settings) = (nats_place(), NamedTempFile::new().unwrap());
    std::fs::write(&settings, format!("max_payload: {max_payload}")).unwrap();
    let nats = start_nats_with(port, &["-c", settings.path().to_str().unwrap()]);
    let east = Gateway::with(|config| {
        set_piece_bytes(config, piece_bytes);
        config.nats = vec![url];
    })
    .await;
    let west = east.sibling().await;
    east.await_metric("gateways", |count| count == 2).await;
    (east, west, nats)
}

#[tokio::test]
async fn too_small_a_max_payload_is_refused_with_a_size_that_carries_the_largest_frame() {
    let (gateway, _, _nats) = pair(MIB / 2, 1 << 20).await;
    let refusal = gateway.refusal(|config| set_piece_bytes(config, 6 * MIB)).await;
    assert!(refusal.contains("max_payload") && refusal.contains("1048576"), "{refusal}");
    let advised = refusal.rsplit(' ').next().unwrap().parse().unwrap();

    let (east, west, _nats) = pair(6 * MIB, advised).await;
    let (mut ann, mut bob) = (east.join_with_roster("ann").await, west.join("bob").await);
    ann.sees(|member| member.name == "bob" && member.online).await;
    let largest = vec![7; east.network().limits().frame_bytes() - 38];
    assert!(carry(&mut ann, &mut bob, &largest).await == largest);
}

#[tokio::test]
async fn a_network_whose_pieces_no_gateway_could_hold_is_refused_by_name() {
    let gateway = Gateway::with(|config| set_piece_bytes(config, 256 * MIB)).await;
    for bytes in [256 * MIB + 1, u32::MAX] {
        let refusal = gateway.refusal(|config| set_piece_bytes(config, bytes)).await;
        assert!(refusal.contains(&format!("piece_bytes is {bytes}")), "{refusal}");
    }
}
