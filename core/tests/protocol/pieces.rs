//! Each way in which a piece can be incorrect: altered on its way, or built wrong by its owner and
//! included all the same, since the committee never sees blocks.

use tacit_core::chain::{Block, Checkpoint, Closing, Incorrect, Segment};
use tacit_core::crypto::Digest;
use tacit_core::network::Limits;
use tacit_core::payment::{Index, Payment};
use tacit_core::round::{BadReceipt, Sequencer};

use crate::support::*;

/// Ann's chain: genesis 0, blocks 1 and 2, checkpoint 3, block 4, checkpoint 5.
fn honest() -> (Sequencer, Writer) {
    let mut committee = committee();
    let mut ann = Writer::join(&mut committee, "ann");
    for (source, change) in [(0, 99), (1, 98), (2, 97)] {
        let payment = ann.sign(&committee, "bob", &[at(source, 0)], 1, change);
        ann.write(&committee, &[&payment]);
        if source > 0 {
            ann.confirm(&mut committee);
        }
    }
    (committee, ann)
}

fn altered(alter: impl FnOnce(&mut Segment, &Writer)) -> Result<bool, Incorrect> {
    let (committee, ann) = honest();
    let mut segment = ann.whole();
    alter(&mut segment, &ann);
    archive_of(&committee, &[]).insert(segment)
}

/// Has Ann build her first piece as she likes, under small limits.
fn built(
    build: impl FnOnce(&Sequencer, &mut Writer, Payment) -> Closing,
) -> Result<bool, Incorrect> {
    let limits =
        Limits { sources_per_payment: 2, messages_per_block: 2, piece_bytes: 800, round_window: 9 };
    let mut committee = committee_with(limits);
    let mut ann = Writer::join(&mut committee, "ann");
    let payment = ann.sign(&committee, "bob", &[Index::GENESIS], 1, 99);
    let closing = build(&committee, &mut ann, payment);
    ann.include(&mut committee, Checkpoint::Closing(closing));
    archive_of(&committee, &[]).insert(ann.whole())
}

fn with_blocks(sizes: &[usize]) -> Result<bool, Incorrect> {
    built(|committee, ann, payment| {
        sizes.iter().for_each(|size| ann.write(committee, &vec![&payment; *size]));
        ann.closing()
    })
}

#[test]
fn the_newest_receipt_confirms_every_earlier_piece() {
    assert_eq!(altered(|_, _| {}), Ok(true));
}

#[test]
fn what_is_held_already_is_skipped() {
    let (committee, ann) = honest();
    let mut archive = archive_of(&committee, &[]);
    let segments = [&ann.segments[0], &ann.segments[0], &ann.whole(), &ann.segments[1]];
    let grew = segments.map(|segment| archive.insert(segment.clone()).unwrap());
    assert_eq!(grew, [true, false, true, false]);
}

#[test]
fn a_rewritten_payment_breaks_the_link_after_it() {
    let rewrite =
        |block: usize| altered(|s, _| s.pieces[1].blocks[block].messages[0].terms.value = 9);
    assert_eq!(rewrite(0), Err(Incorrect::BlockLink(2)));
    assert_eq!(rewrite(1), Err(Incorrect::BlockLink(3)));
}

#[test]
fn blocks_cannot_be_left_out_or_swapped() {
    assert_eq!(altered(|s, _| s.pieces[1].blocks.truncate(1)), Err(Incorrect::Position(3)));
    assert_eq!(altered(|s, _| s.pieces[1].blocks.swap(0, 1)), Err(Incorrect::Position(2)));
}

#[test]
fn a_piece_cannot_be_left_out() {
    assert_eq!(altered(|s, _| drop(s.pieces.remove(1))), Err(Incorrect::CheckpointLink(5)));
}

#[test]
fn an_old_piece_cannot_be_rebuilt_under_a_new_receipt() {
    let outcome = altered(|segment, _| match &mut segment.pieces[1].checkpoint {
        Checkpoint::Closing(closing) => closing.seen.round += 1,
        Checkpoint::Genesis(_) => unreachable!(),
    });
    assert_eq!(outcome, Err(Incorrect::CheckpointLink(5)));
}

#[test]
fn a_segment_must_continue_what_is_held() {
    let (committee, ann) = honest();
    let mut archive = archive_of(&committee, &[]);
    assert_eq!(archive.insert(ann.segments[1].clone()), Err(Incorrect::Detached));
    archive.insert(ann.segments[0].clone()).unwrap();
    assert_eq!(archive.insert(ann.segments[2].clone()), Err(Incorrect::Detached));
}

#[test]
fn an_older_receipt_does_not_confirm_a_newer_piece() {
    let outcome = altered(|segment, ann| segment.receipt = ann.segments[1].receipt.clone());
    assert_eq!(outcome, Err(Incorrect::Receipt(BadReceipt::NotIncluded)));
}

#[test]
fn a_receipt_without_a_quorum_confirms_nothing() {
    let outcome = altered(|segment, _| {
        std::sync::Arc::make_mut(&mut segment.receipt.certified).certificate.precommits.pop();
    });
    assert_eq!(outcome, Err(Incorrect::Receipt(BadReceipt::TooFewSigners)));
}

#[test]
fn a_segment_is_one_nodes_pieces_and_not_none() {
    assert_eq!(altered(|s, _| s.pieces.clear()), Err(Incorrect::Empty));
    let bobs = genesis(&committee(), "bob");
    assert_eq!(altered(|s, _| s.pieces[0].checkpoint = bobs), Err(Incorrect::MixedOwners));
}

#[test]
fn nothing_comes_before_the_genesis() {
    let outcome = altered(|s, _| s.pieces[0].blocks = s.pieces[1].blocks.clone());
    assert_eq!(outcome, Err(Incorrect::MisplacedGenesis));
}

#[test]
fn an_included_checkpoint_does_not_make_a_misnumbered_piece_correct() {
    let skipping_block = built(|committee, ann, payment| {
        ann.push(
            committee,
            Block { position: 2, previous: ann.tip.digest, messages: vec![payment] },
        );
        ann.closing()
    });
    assert_eq!(skipping_block, Err(Incorrect::Position(2)));
    let skipping_checkpoint = built(|_, ann, _| Closing { position: u32::MAX, ..ann.closing() });
    assert_eq!(skipping_checkpoint, Err(Incorrect::Position(u32::MAX)));
}

#[test]
fn an_included_checkpoint_does_not_make_an_unlinked_piece_correct() {
    let loose_block = built(|committee, ann, payment| {
        ann.push(
            committee,
            Block { position: 1, previous: Digest([1; 32]), messages: vec![payment] },
        );
        ann.closing()
    });
    assert_eq!(loose_block, Err(Incorrect::BlockLink(1)));
    let loose = built(|_, ann, _| Closing { previous_block: Digest([1; 32]), ..ann.closing() });
    assert_eq!(loose, Err(Incorrect::BlockLink(1)));
}

#[test]
fn a_piece_must_keep_to_the_networks_limits() {
    assert_eq!(with_blocks(&[]), Ok(true));
    assert_eq!(with_blocks(&[2, 2]), Ok(true));
    assert_eq!(with_blocks(&[0]), Err(Incorrect::BlockSize(1)));
    assert_eq!(with_blocks(&[3]), Err(Incorrect::BlockSize(1)));
    assert_eq!(with_blocks(&[2, 2, 1]), Err(Incorrect::TooLarge));
    let greedy = built(|committee, ann, _| {
        let payment = ann.sign(committee, "bob", &[at(0, 0), at(1, 0), at(2, 0)], 1, 1);
        ann.write(committee, &[&payment]);
        ann.closing()
    });
    assert_eq!(greedy, Err(Incorrect::TooManySources(1)));
}
