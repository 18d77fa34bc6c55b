use super::*;
use crate::encoding::size_of;
use crate::node::fixture::{World, key};

/// Ann has paid Cy, and both chains hold that payment. Bo is the reader.
fn two_chains() -> (Archive, [Key; 2], Vec<Segment>) {
    let mut world = World::new();
    let paid = [world.payment("Ann", "Cy", u64::MAX, 30)];
    let segments = ["Ann", "Cy"].map(|name| world.chain(name, &paid)).into();
    (Archive::new(world.0.network().clone()), ["Ann", "Bo"].map(key), segments)
}

fn ends(segments: &[Segment]) -> Vec<Mark> {
    let end = |it: &Segment| Some(Mark { owner: *it.owner()?, blocks: it.end() });
    segments.iter().filter_map(end).collect()
}

#[test]
fn segments_come_out_as_they_went_in_and_keep_their_bytes() {
    let (archive, parties, segments) = two_chains();
    let packed = pack(parties, &segments, &|_| false);
    assert_eq!(unpack(&archive, parties, &packed), Some((ends(&segments), segments.clone())));
    assert_eq!((packed.len(), size_of(&segments)), (881, 1593));
    assert_eq!(blake3::hash(&packed).to_hex()[..16], *"566cd8e999d3e20d");
}

#[test]
fn a_segment_whose_start_or_round_is_not_held_is_only_a_mark() {
    let (mut archive, parties, whole) = two_chains();
    let mut rest = whole.clone();
    rest.iter_mut().for_each(|segment| drop(segment.pieces.remove(0)));
    let leaner = [pack(parties, &whole, &|_| true), pack(parties, &rest, &|_| false)];
    for packed in &leaner {
        assert_eq!(unpack(&archive, parties, packed), Some((ends(&whole), Vec::new())));
    }
    whole.iter().for_each(|segment| assert_eq!(archive.insert(segment.clone()), Ok(true)));
    for (packed, segments) in leaner.iter().zip([&whole, &rest]) {
        assert_eq!(unpack(&archive, parties, packed), Some((ends(&whole), segments.clone())));
    }
}

#[test]
fn no_cut_or_altered_push_gives_a_chain_that_is_believed_and_differs() {
    let (archive, parties, segments) = two_chains();
    let packed = pack(parties, &segments, &|_| false);
    for at in 0..packed.len() {
        assert_eq!(unpack(&archive, parties, &packed[..at]), None);
        for bits in [1, 0x80, 0xff] {
            let mut altered = packed.clone();
            altered[at] ^= bits;
            for found in unpack(&archive, parties, &altered).unwrap_or_default().1 {
                let is_same = segments.iter().any(|it| it.pieces == found.pieces);
                assert!(is_same || archive.clone().insert(found).is_err(), "byte {at}");
            }
        }
    }
}

#[test]
fn rounds_that_are_verified_together_are_kept_only_if_all_are_good() {
    let (archive, _, segments) = two_chains();
    let mut forged = segments[1].receipt.clone();
    Arc::make_mut(&mut forged.certified).certificate.attempt += 1;
    for (second, is_kept) in [(&forged, false), (&segments[1].receipt, true)] {
        let (mut rounds, receipts) = (archive.rounds.clone(), [&segments[0].receipt, second]);
        rounds.verify_ahead(&archive.network, &receipts);
        assert_eq!(receipts.map(|it| rounds.get(it.round()).is_some()), [is_kept; 2]);
    }
}

#[test]
fn a_few_bytes_cannot_stand_for_many_copies_of_a_payment() {
    let (archive, parties, mut segments) = two_chains();
    segments.truncate(1);
    let block = &mut segments[0].pieces[1].blocks[0];
    let signature = block.messages[0].signature.0;
    block.messages.push(block.messages[0].clone());
    let mut packed = pack(parties, &segments, &|_| false);
    assert!(unpack(&archive, parties, &packed).is_some());

    // The block's length comes before the payment's tag and its two keys, of which one is new.
    let length = packed.windows(32).position(|it| it == key("Cy").0).expect("Cy is named") - 4;
    let again = packed.windows(64).position(|it| it == signature).expect("it is signed") + 64;
    assert_eq!((packed[length], packed[again]), (2, 1));
    packed[length] = 3;
    packed.insert(again, 1);
    assert_eq!(unpack(&archive, parties, &packed), None);
}
