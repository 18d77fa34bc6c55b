//! One participant, in seat 0, and what a dishonest peer or a full disk can make it do.

use tacit_core::crypto::{Digest, Key, Signature};
use tacit_core::encoding::decode;
use tacit_core::round::{Condition, ConsensusMessage, Header, Phase, Round, Sequencer};
use tacit_relay::participant::message::{Bft, PeerMessage, Proposal, Report, Request, Step, Vote};
use tacit_relay::participant::{
    Controlled, Disk, Included, Input, Output, Participant, Store, StoreError,
};
use tempfile::TempDir;

use crate::support::{after, genesis, sequencer};

/// A real disk, which may be full.
struct Scratch {
    disk: Disk,
    full: bool,
    _folder: TempDir,
}

impl Store for Scratch {
    fn decided(&self) -> Result<u64, StoreError> {
        self.disk.decided()
    }

    fn round(&self, number: u64) -> Result<Option<Round>, StoreError> {
        self.disk.round(number)
    }

    fn included(&self, owner: &Key) -> Result<Option<Included>, StoreError> {
        self.disk.included(owner)
    }

    fn log(&self) -> Result<Vec<Vec<u8>>, StoreError> {
        self.disk.log()
    }

    fn append(&mut self, record: &[u8]) -> Result<(), StoreError> {
        if self.full { Err(StoreError("no space left".into())) } else { self.disk.append(record) }
    }

    fn decide(&mut self, round: &Round, new: Vec<Included>, sync: bool) -> Result<(), StoreError> {
        self.disk.decide(round, new, sync)
    }
}

fn participant(sequencer: &Sequencer, full: bool) -> Participant<Scratch> {
    let (folder, keypair) = (TempDir::new().unwrap(), sequencer.participants()[0].clone());
    let disk = Disk::open(folder.path(), sequencer.network(), &keypair.key()).unwrap();
    let store = Scratch { disk, full, _folder: folder };
    Participant::open(sequencer.network().clone(), keypair, store, 0).unwrap()
}

/// The proposal of `list` for the first attempt at round 1, by its proposer in seat 1.
fn proposal(sequencer: &Sequencer, list: Vec<ConsensusMessage>) -> (Digest, Input) {
    let network = sequencer.network();
    let header = Header::new(network, 1, Digest::default(), &list).digest(network);
    let signature =
        sequencer.participants()[1].sign(&Proposal::digest(network, 1, 0, &header, None));
    let proposal = Proposal { attempt: 0, header, polka: None, signature };
    (header, Input::Peer(1, PeerMessage::Bft(1, Bft::Proposal(proposal, list))))
}

fn vote(sequencer: &Sequencer, seat: u16, round: u64, step: Step, header: Option<Digest>) -> Input {
    let digest = Vote::digest(sequencer.network(), round, 0, step, header);
    let signature = sequencer.participants()[usize::from(seat)].sign(&digest);
    let vote = Vote { seat, attempt: 0, step, header, signature };
    Input::Peer(seat, PeerMessage::Bft(round, Bft::Vote(vote)))
}

fn votes(outputs: Vec<Output>) -> Vec<(Step, Option<Digest>)> {
    let vote = |output| match output {
        Output::Peers(PeerMessage::Bft(_, Bft::Vote(vote))) => Some((vote.step, vote.header)),
        _ => None,
    };
    outputs.into_iter().filter_map(vote).collect()
}

/// Has a round begin at time 100, for a checkpoint that waits.
fn begin(participant: &mut Participant<Scratch>, message: ConsensusMessage) {
    participant.handle(0, Input::Gateway(Request::Submit(vec![message])));
    participant.flush(100);
    assert_eq!(participant.status().phase, Phase::Propose);
}

#[test]
fn a_proposal_that_breaks_any_rule_gets_no_vote() {
    let sequencer = sequencer();
    let mut good = ["Ada", "Bo"].map(|name| genesis(&sequencer, name, 1));
    good.sort_by_key(|message| *message.checkpoint.owner());
    let [first, second] = good.clone();
    let bad_lists = [
        vec![second.clone(), first.clone()],
        vec![first.clone(), first.clone()],
        vec![ConsensusMessage { signature: Signature([3; 64]), ..first.clone() }],
        vec![genesis(&sequencer, "Cy", 2)],
        vec![after(sequencer.network(), "Cy", &genesis(&sequencer, "Cy", 1), 1, 1)],
    ];
    for (list, is_good) in bad_lists.into_iter().zip([false; 5]).chain([(good.into(), true)]) {
        let mut participant = participant(&sequencer, false);
        begin(&mut participant, first.clone());
        let (header, input) = proposal(&sequencer, list);

        participant.handle(101, input);

        assert_eq!(votes(participant.flush(101)), [(Step::Prevote, is_good.then_some(header))]);
    }
}

/// Takes it through the first round, by the votes of `seats`.
fn agree(sequencer: &Sequencer, participant: &mut Participant<Scratch>, seats: &[u16]) {
    let (header, input) = proposal(sequencer, vec![genesis(sequencer, "Ada", 1)]);
    participant.handle(0, input);
    for step in [Step::Prevote, Step::Precommit] {
        for seat in seats {
            participant.handle(0, vote(sequencer, *seat, 1, step, Some(header)));
            participant.flush(0);
        }
    }
    assert_eq!(participant.status().decided, 1);
}

#[test]
fn no_pause_follows_the_first_round_after_a_quiet_spell() {
    let sequencer = sequencer();
    let mut participant = participant(&sequencer, false);
    agree(&sequencer, &mut participant, &[1, 2, 3]);

    participant.handle(1, Input::Gateway(Request::Submit(vec![genesis(&sequencer, "Bo", 1)])));
    participant.flush(3);

    assert_eq!(participant.status().phase, Phase::Propose);
}

#[test]
fn a_phase_is_reported_once_it_has_lasted_long_enough_to_be_seen() {
    let (sequencer, folder) = (sequencer(), TempDir::new().unwrap());
    let (network, keypair) = (sequencer.network(), sequencer.participants()[0].clone());
    let disk = Disk::open(folder.path(), network, &keypair.key()).unwrap();
    let mut seat = Controlled::open(network.clone(), keypair, disk, 0, false).unwrap();
    let phase = |output| match output {
        Output::Gateways(Report::Status(status)) => Some(status.phase),
        _ => None,
    };
    assert_eq!(seat.flush(0).into_iter().find_map(phase), Some(Phase::Idle));

    seat.handle(0, proposal(&sequencer, vec![genesis(&sequencer, "Ada", 1)]).1);

    assert_eq!((seat.flush(0).into_iter().find_map(phase), seat.wake_at()), (None, Some(30)));
    assert_eq!(seat.flush(30).into_iter().find_map(phase), Some(Phase::Prevote));
}

#[test]
fn after_a_restart_it_repeats_its_vote_and_casts_no_other() {
    let sequencer = sequencer();
    let mut participant = participant(&sequencer, false);
    let (header, input) = proposal(&sequencer, vec![genesis(&sequencer, "Ada", 1)]);
    participant.handle(0, input);
    assert_eq!(votes(participant.flush(0)), [(Step::Prevote, Some(header))]);

    participant.restart(1);
    participant.handle(1, proposal(&sequencer, vec![genesis(&sequencer, "Bo", 1)]).1);

    assert_eq!(votes(participant.flush(1)), [(Step::Prevote, Some(header))]);
}

/// The log has every kind of entry: it gave up on the proposal, which then came with a polka.
#[test]
fn a_log_of_version_1_leads_to_the_same_votes() {
    let sequencer = sequencer();
    let (folder, keypair) = (TempDir::new().unwrap(), sequencer.participants()[0].clone());
    let mut disk = Disk::open(folder.path(), sequencer.network(), &keypair.key()).unwrap();
    let log = include_bytes!("../../../tests/fixtures/v1/participant/log");
    for record in decode::<Vec<Vec<u8>>>(log).unwrap() {
        disk.append(&record).unwrap();
    }

    let mut reopened = Participant::open(sequencer.network().clone(), keypair, disk, 0).unwrap();

    let (header, _) = proposal(&sequencer, vec![genesis(&sequencer, "Ada", 1)]);
    assert_eq!(votes(reopened.flush(0)), [(Step::Prevote, None), (Step::Precommit, Some(header))]);
}

#[test]
fn a_vote_that_cannot_be_written_is_not_sent_and_voting_stops() {
    let sequencer = sequencer();
    let mut participant = participant(&sequencer, true);
    let (header, input) = proposal(&sequencer, vec![genesis(&sequencer, "Ada", 1)]);

    participant.handle(0, input);
    assert!(participant.flush(0).is_empty());

    (1..4).for_each(|s| participant.handle(1, vote(&sequencer, s, 1, Step::Prevote, Some(header))));
    assert!(participant.flush(60_000).is_empty());
    assert_eq!((participant.status().condition, participant.wake_at()), (Condition::Halted, None));
}

#[test]
fn one_peer_cannot_begin_a_round_with_nothing_to_include() {
    let sequencer = sequencer();
    let mut participant = participant(&sequencer, false);

    participant.handle(0, proposal(&sequencer, Vec::new()).1);
    participant.handle(0, vote(&sequencer, 1, 1, Step::Prevote, None));
    participant.flush(10_000);
    assert_eq!(participant.status().phase, Phase::Idle);

    participant.handle(10_000, vote(&sequencer, 2, 1, Step::Prevote, None));
    participant.flush(10_000);
    assert_eq!(participant.status().phase, Phase::Propose);
}

#[test]
fn a_fetched_round_needs_its_certificate_its_place_and_its_nodes_signatures() {
    let mut sequencer = sequencer();
    let mut participant = participant(&sequencer, false);
    let [first, second] = ["Ada", "Bo"].map(|name| {
        sequencer.submit(genesis(&sequencer, name, 1)).unwrap();
        sequencer.decide().unwrap()
    });
    let (mut unsigned, mut uncertified) = (first.clone(), first.clone());
    unsigned.messages[0].signature = Signature([3; 64]);
    std::sync::Arc::make_mut(&mut uncertified.certified).certificate.precommits.pop();
    let mut offer = |rounds| {
        participant.handle(0, Input::Peer(1, PeerMessage::Rounds { rounds, decided: 2 }));
        participant.status().decided
    };

    assert_eq!([unsigned, uncertified, second.clone()].map(|round| offer(vec![round])), [0; 3]);
    assert_eq!(offer(vec![first, second]), 2);
}

#[test]
fn a_proposer_that_missed_its_turn_is_not_waited_for_again() {
    let mut sequencer = sequencer();
    let mut participant = participant(&sequencer, false);
    begin(&mut participant, genesis(&sequencer, "Waiting", 1));
    assert!(votes(participant.flush(200)).is_empty());
    assert!(votes(participant.flush(1000)).contains(&(Step::Prevote, None)));
    let rounds = ["Ada", "Bo", "Cy", "Di"].map(|name| {
        sequencer.submit(genesis(&sequencer, name, 1)).unwrap();
        sequencer.decide().unwrap()
    });

    // Round 5 is the turn of seat 1 again.
    participant
        .handle(1000, Input::Peer(2, PeerMessage::Rounds { rounds: rounds.into(), decided: 4 }));

    assert_eq!(votes(participant.flush(1100)), [(Step::Prevote, None)]);
}
