//! The bytes of a node's store.

use tacit_core::encoding::FileError;
use tacit_core::node::Node;
use tacit_core::wallet::Policy;
use tacit_sim::World;

use crate::support::*;

/// The header and the records of each commit; see `core/src/node/journal.rs`.
pub fn split_store(store: &[u8]) -> (&[u8], Vec<Vec<u8>>) {
    let (header, mut rest) = store.split_at("tacit node store\n".len() + 34);
    let mut commits = Vec::new();
    while let Some((length, after)) = rest.split_first_chunk::<4>() {
        let (records, after) = after.split_at(u32::from_le_bytes(*length) as usize);
        commits.push(records.to_vec());
        rest = &after[16..];
    }
    (header, commits)
}

pub fn join_store(header: &[u8], commits: &[Vec<u8>]) -> Vec<u8> {
    let (mut store, mut checksum) = (header.to_vec(), [0; 16]);
    for records in commits {
        blake3::Hasher::new().update(&checksum).update(records).finalize_xof().fill(&mut checksum);
        store.extend([&(records.len() as u32).to_le_bytes()[..], records, &checksum].concat());
    }
    store
}

/// A class in which Ann has paid Bob while offline, and her store with more messages in that block.
/// `more` makes them out of the first.
fn with_longer_block(more: impl Fn(&[u8]) -> Vec<Vec<u8>>) -> (World, Vec<u8>) {
    let mut world = class();
    world.set_online(ANN, false);
    world.pay(ANN, BOB, 100);
    let (header, mut commits) = split_store(world.store(ANN));
    // A block's record: its tag, the previous digest, the count, and this one tagged payment.
    let block = commits.last_mut().unwrap();
    block.truncate(1 + 32 + 4 + 1 + 164);
    let more = more(&block[37..]);
    block[33] += more.len() as u8;
    block.extend(more.concat());
    let store = join_store(header, &commits);
    (world, store)
}

fn again(number: u8) -> Vec<u8> {
    vec![1, number, 0, 0, 0]
}

#[test]
fn a_payment_that_two_held_chains_have_is_stored_once_even_across_a_reopening() {
    let mut world = class();
    world.pay(ANN, BOB, 300);
    // Bob's copy is stored before he reopens, and Cat's reaches him after.
    world.set_online(BOB, false);
    world.pay(BOB, CAT, 1200);
    world.reopen(BOB);
    world.set_online(BOB, true);
    world.wait();
    world.pay(CAT, BOB, 2000);
    world.reopen(BOB);
    assert_eq!(world.balances(), [700, 2100, 200, 1000]);

    // Terms start with the two keys, and nothing else has those side by side.
    for parties in [[ANN, BOB], [BOB, CAT], [CAT, BOB]] {
        let start = parties.map(|node| world.node(node).key().0).concat();
        for holder in [BOB, CAT] {
            let copies = world.store(holder).windows(64).filter(|bytes| *bytes == start);
            assert_eq!(copies.count(), 1, "{parties:?} at {holder}");
        }
    }
}

#[test]
fn a_store_may_name_only_a_payment_that_it_holds_and_only_once() {
    for more in [vec![again(1)], vec![again(0), again(0)]] {
        let (world, store) = with_longer_block(|_| more.clone());
        let refusal = Node::open(world.node_config(), &store).unwrap_err().to_string();
        assert!(refusal.contains("names a payment that it lacks, or names it twice"), "{refusal}");
    }
}

#[test]
fn a_peer_that_records_one_payment_four_times_does_not_spoil_the_store() {
    let (mut world, store) = with_longer_block(|first| vec![again(0), first.to_vec(), again(1)]);
    world.replace_node(ANN, Node::open(world.node_config(), &store).unwrap(), store);
    world.set_online(ANN, true);
    world.wait();
    let held = world.node(BOB).held();
    assert_eq!(held.iter().map(|chain| chain.messages).max(), Some(4));

    world.reopen(BOB);
    assert_eq!((world.node(BOB).held(), world.node(BOB).spendable()), (held, 1100));
}

#[test]
fn a_store_that_a_newer_version_has_continued_is_refused_as_newer() {
    let world = class();
    let (header, mut commits) = split_store(world.store(ANN));
    // `Version(2)`, and then a kind of record that does not exist yet.
    commits.push(vec![13, 2, 0, 200]);
    let refusal = Node::open(world.node_config(), &join_store(header, &commits)).unwrap_err();
    assert!(matches!(refusal, FileError::Newer("node store", 2)), "{refusal}");
    for (records, version) in [(vec![13, 3, 0, 200], 3), (vec![13, 4, 0], 4)] {
        *commits.last_mut().unwrap() = records;
        let refusal = Node::open(world.node_config(), &join_store(header, &commits)).unwrap_err();
        assert_eq!(refusal, FileError::Newer("node store", version));
    }
}

/// Otherwise a release, which knows two policies, would call the store damaged.
#[test]
fn a_store_declares_version_3_before_it_names_keep_apart() {
    let mut world = class();
    for (policy, records) in [(Policy::Oldest, &[2, 1][..]), (Policy::KeepApart, &[13, 3, 0, 2, 2])]
    {
        world.act(ANN, |ann| ann.set_policy(policy));
        world.settle();
        assert_eq!(split_store(world.store(ANN)).1.last().unwrap(), records);
    }
}
