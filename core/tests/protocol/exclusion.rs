use tacit_core::chain::{Checkpoint, Closing, Genesis, Link, Ticket};
use tacit_core::crypto::{Digest, Keypair};
use tacit_core::network::Limits;
use tacit_core::round::{ConsensusMessage, Exclusion, Sequencer};

use crate::support::*;

fn submit_genesis(change: impl FnOnce(&Sequencer, &mut Genesis)) -> Result<(), Exclusion> {
    let mut committee = committee();
    let mut genesis = genesis(&committee, "ann").as_genesis().unwrap().clone();
    change(&committee, &mut genesis);
    let (ann, checkpoint) = (Keypair::from_label("ann"), Checkpoint::Genesis(genesis));
    committee.submit(ConsensusMessage::sign(committee.network(), &ann, checkpoint, 0))
}

#[test]
fn a_message_is_good_for_a_window_of_rounds_and_no_other() {
    let mut committee = committee_with(Limits { round_window: 3, ..Limits::default() });
    let ann = Writer::join(&mut committee, "ann");
    let (network, last) = (committee.network(), genesis(&committee, "ann"));
    let message =
        ConsensusMessage::sign(network, &ann.keypair, Checkpoint::Closing(ann.closing()), 10);
    let outcomes = [9, 10, 12, 13].map(|round| message.admit(network, round, Some(&last)));
    assert_eq!(outcomes, [Err(Exclusion::WrongRound), Ok(()), Ok(()), Err(Exclusion::WrongRound)]);
}

#[test]
fn a_message_signed_by_anyone_but_the_owner_is_excluded() {
    let mut committee = committee();
    let (ann, bob) = (Writer::join(&mut committee, "ann"), Writer::join(&mut committee, "bob"));
    assert_eq!(
        committee.submit(bob.message(&committee, ann.closing())),
        Err(Exclusion::BadSignature)
    );

    let redated = ConsensusMessage { round: 1, ..ann.message(&committee, ann.closing()) };
    assert_eq!(committee.submit(redated), Err(Exclusion::BadSignature));
}

#[test]
fn a_checkpoint_is_included_once() {
    let mut committee = committee();
    let mut ann = Writer::join(&mut committee, "ann");
    let message = ann.message(&committee, ann.closing());
    ann.confirm(&mut committee);
    assert_eq!(committee.submit(message), Err(Exclusion::AlreadyIncluded));
    assert_eq!(committee.decide(), None);
}

#[test]
fn a_second_checkpoint_with_the_same_predecessor_is_a_fork() {
    let mut committee = committee();
    let mut ann = Writer::join(&mut committee, "ann");
    let twin = ann.message(&committee, Closing { position: 7, ..ann.closing() });
    ann.confirm(&mut committee);
    assert_eq!(committee.submit(twin), Err(Exclusion::Fork));
}

#[test]
fn a_checkpoint_that_skips_the_last_included_one_is_a_gap() {
    let mut committee = committee();
    let ann = Writer::join(&mut committee, "ann");
    let elsewhere = Link { digest: Digest([1; 32]), ..ann.last };
    let misnumbered = Link { position: 1, ..ann.last };
    for closing in [
        Closing { previous_checkpoint: elsewhere, ..ann.closing() },
        Closing { previous_checkpoint: misnumbered, position: 2, ..ann.closing() },
        Closing { position: 0, ..ann.closing() },
    ] {
        assert_eq!(committee.submit(ann.message(&committee, closing)), Err(Exclusion::Gap));
    }
}

#[test]
fn a_chain_cannot_start_without_a_genesis() {
    let ann = Writer::join(&mut committee(), "ann");
    let mut fresh = committee();
    assert_eq!(fresh.submit(ann.message(&fresh, ann.closing())), Err(Exclusion::Gap));
}

#[test]
fn a_genesis_needs_the_registrars_ticket_for_its_key_and_balance() {
    assert_eq!(submit_genesis(|_, _| {}), Ok(()));
    let richer = submit_genesis(|_, genesis| genesis.ticket.balance += 1);
    let borrowed = submit_genesis(|committee, g| g.ticket = committee.ticket(&key("bob")));
    let home_made = submit_genesis(|committee, genesis| {
        let ann = Keypair::from_label("ann");
        genesis.ticket = Ticket::issue(committee.network(), &ann, &ann.key(), BALANCE);
    });
    assert_eq!([richer, borrowed, home_made], [Err(Exclusion::BadGenesis); 3]);
}

#[test]
fn a_genesis_with_too_long_a_name_is_excluded() {
    assert_eq!(submit_genesis(|_, genesis| genesis.name = "n".repeat(64)), Ok(()));
    let too_long = submit_genesis(|_, genesis| genesis.name = "n".repeat(65));
    assert_eq!(too_long, Err(Exclusion::BadGenesis));
}

#[test]
fn a_key_has_one_genesis() {
    let mut committee = committee();
    let ann = Writer::join(&mut committee, "ann");
    let ticket = committee.ticket(&key("ann"));
    let again = Checkpoint::Genesis(Genesis { owner: key("ann"), name: "Anew".into(), ticket });
    let message = ConsensusMessage::sign(committee.network(), &ann.keypair, again, 1);
    assert_eq!(committee.submit(message), Err(Exclusion::SecondGenesis));
}

#[test]
fn a_round_holds_one_message_per_node_ordered_by_key() {
    let mut committee = committee();
    let writers = ["ann", "bob", "cat", "dan"].map(|name| Writer::join(&mut committee, name));
    for writer in &writers {
        committee.submit(writer.message(&committee, writer.closing())).unwrap();
        committee.submit(writer.message(&committee, writer.closing())).unwrap();
        let twin = writer.message(&committee, Closing { position: 9, ..writer.closing() });
        assert_eq!(committee.submit(twin), Err(Exclusion::Fork));
    }
    let round = committee.decide().unwrap();
    assert_eq!(round.messages.len(), 4);
    assert!(round.messages.is_sorted_by_key(|message| *message.checkpoint.owner()));
}

#[test]
fn a_batch_gives_each_message_its_own_answer() {
    let committee = committee();
    let network = committee.network();
    let sign = |signer: &str, checkpoint| {
        ConsensusMessage::sign(network, &Keypair::from_label(signer), checkpoint, 0)
    };
    let ticket = committee.ticket(&key("ann"));
    let stolen = Checkpoint::Genesis(Genesis { owner: key("cat"), name: "cat".into(), ticket });
    let messages = [
        &sign("ann", genesis(&committee, "bob")),
        &sign("cat", stolen),
        &sign("ann", genesis(&committee, "ann")),
    ];
    assert_eq!(
        ConsensusMessage::authenticate_each(network, &messages),
        [Err(Exclusion::BadSignature), Err(Exclusion::BadGenesis), Ok(())]
    );
}
