//! Seeded mutation of real frames, proofs and stores. Checksums are mended after each mutation, so
//! that it reaches the code behind them. `TACIT_FUZZ_CASES` makes a longer run.

use tacit_core::class::{Cheat, Player};
use tacit_core::encoding::FileFormat;
use tacit_core::node::{Effect, Input, Node};
use tacit_core::validation::{Archive, Outcome};
use tacit_core::wire::{Frame as _, ToNode, ToRelay};
use tacit_sim::{Frame, World};

use crate::stores::{join_store, split_store};
use crate::support::*;

fn cases() -> impl Iterator<Item = fastrand::Rng> {
    let count = std::env::var("TACIT_FUZZ_CASES").map_or(1500, |count| count.parse().unwrap());
    (0..count).map(fastrand::Rng::with_seed)
}

fn mutate(rng: &mut fastrand::Rng, original: &[u8]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.u8(1..4) {
        let at = rng.usize(..=bytes.len());
        let end = (at + rng.usize(1..9)).min(bytes.len());
        match rng.u8(..8) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..end)),
            2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            3 => bytes[at..end].fill(0),
            4 => bytes[at..end].fill(255),
            _ => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << rng.u8(..8)),
        }
    }
    bytes
}

fn drain(player: &mut Player, now: u64) {
    while let Some(effect) = player.poll(now) {
        if let Effect::Store(_) = effect {
            player.handle(now, Input::Stored);
        }
    }
    player.view();
}

/// A busy class, with every frame that it sent and the state of the node at its end just before.
fn recorded_class() -> (World, Vec<(Frame, Player)>) {
    let (mut world, mut frames) = (class(), Vec::new());
    let mut record = |world: &mut World| {
        while !world.is_settled() {
            let next = world.in_flight().next();
            frames.extend(next.map(|f| (f.frame.clone(), world.players()[f.node].clone())));
            world.step();
        }
    };
    world.sign(ANN, BOB, 300);
    record(&mut world);
    let id = world.sign(BOB, CAT, 1200);
    record(&mut world);
    world.act(DAN, |dan| dan.audit(id));
    world.reopen(ANN);
    record(&mut world);
    for (cheater, cheat) in [(ANN, Cheat::ForkChain), (DAN, Cheat::InventMoney)] {
        let victim = "Cat".into();
        world.command(cheater, tacit_core::class::Command::Cheat { cheat, victim }).unwrap();
        record(&mut world);
    }
    (world, frames)
}

#[test]
fn no_mutated_frame_panics_a_node_or_blacklists_an_honest_one() {
    let (world, frames) = recorded_class();
    let mut understood = 0;
    for mut rng in cases() {
        let (frame, player) = &frames[rng.usize(..frames.len())];
        match frame {
            Frame::Up(frame) => {
                let bytes = mutate(&mut rng, &frame.encode());
                if let Ok(decoded) = ToRelay::decode(&bytes) {
                    assert_eq!(decoded.encode(), bytes, "a frame has one byte form");
                }
            }
            Frame::Down(frame) => {
                let Ok(decoded) = ToNode::decode(&mutate(&mut rng, &frame.encode())) else {
                    continue;
                };
                let (mut player, now) = (player.clone(), world.now());
                player.handle(now, Input::Frame(decoded));
                drain(&mut player, now);
                drain(&mut player, now + 60_000);
                for honest in [BOB, CAT] {
                    assert_eq!(player.node().offence(&world.node(honest).key()), None);
                }
                understood += 1;
            }
        }
    }
    assert!(understood > 100);
}

#[test]
fn no_mutated_proof_panics_or_validates_another_payment() {
    const PROOF: FileFormat = FileFormat { name: "proof", version: 1 };
    let mut world = class();
    world.pay(ANN, BOB, 300);
    let id = world.pay(BOB, CAT, 1200);
    let (file, network) = (world.act(CAT, |cat| cat.export_proof(&id)).unwrap(), world.network());
    let content = PROOF.open(network.id(), &file).unwrap();
    let mut read = 0;
    for mut rng in cases() {
        let mut archive = Archive::new(network.clone());
        if let Ok(found) =
            archive.import_proof(&PROOF.seal(network.id(), &mutate(&mut rng, content)))
        {
            let verdict = archive.explain(&found, &archive.clone()).unwrap().verdict;
            assert!(found == id || verdict == Outcome::Falsified);
            read += 1;
        }
    }
    assert!(read > 5);
}

#[test]
fn no_mutated_backup_panics_a_node() {
    const BACKUP: FileFormat = FileFormat { name: "backup", version: 1 };
    let (world, _) = recorded_class();
    let mut opened = 0;
    for mut rng in cases() {
        let (header, mut commits) = split_store(world.store(rng.usize(..4)));
        let (one, other) = (rng.usize(..commits.len()), rng.usize(..commits.len()));
        match rng.u8(..6) {
            0 => commits.swap(one, other),
            1 => commits.insert(one, commits[other].clone()),
            2 => drop(commits.remove(one)),
            _ => commits[one] = mutate(&mut rng, &commits[one]),
        }
        commits.truncate(if rng.bool() { one + 1 } else { usize::MAX });
        let store = join_store(header, &commits);
        let restored =
            Node::restore(world.node_config(), &BACKUP.seal(world.network().id(), &store));
        if let (Ok(_), Ok(mut node)) = (restored, Node::open(world.node_config(), &store)) {
            let _ = node.pay(world.node(rng.usize(..4)).key(), 1);
            drain(&mut Player::new(node, 0), 0);
            opened += 1;
        }
    }
    assert!(opened > 100);
}
