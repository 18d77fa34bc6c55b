//! The machine alone: no socket is opened and no time passes unless a test says so.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::Wake;

use bytes::{Buf, Bytes};
use tacit_core::crypto::Key;
use tacit_core::encoding::decode;
use tacit_core::round::Sequencer;
use tacit_core::wire::{Frame, Hello, PING_EVERY_MS, Refusal, SILENCE_LIMIT_MS, ToRelay};

use super::*;
use crate::committee::Command;
use crate::gateway::Rate;

const NONCE: [u8; 32] = [7; 32];

fn gateway_with(limits: Limits, id: Option<GatewayId>) -> Arc<Machine> {
    let network = Sequencer::new("test", 100, Default::default()).network().clone();
    Arc::new(Machine::new(network, Keypair::from_label("test: registrar"), limits, None, id))
}

fn gateway() -> Arc<Machine> {
    gateway_with(Limits::default(), None)
}

fn key(name: &str) -> Key {
    Keypair::from_label(name).key()
}

fn envelope(from: &str, byte: u8) -> ToNode {
    ToNode::Envelope { from: key(from), payload: vec![byte; 100] }
}

fn send(to: &str, byte: u8) -> ToRelay {
    ToRelay::Send { to: key(to), payload: vec![byte; 100] }
}

fn presence(name: &str, online: bool) -> ToNode {
    ToNode::Presence(vec![Member { key: key(name), name: name.into(), bot: false, online }])
}

/// A node's end of a socket.
struct Node {
    machine: Arc<Machine>,
    session: Session,
}

impl Node {
    fn challenged(machine: &Arc<Machine>, now: Millis) -> Self {
        let session = Session::open(machine.clone(), now, now, NONCE);
        let node = Self { machine: machine.clone(), session };
        let challenge = ToNode::Challenge { network: *machine.network.id(), nonce: NONCE };
        assert_eq!(node.read(), [challenge]);
        node
    }

    /// With a session, and nothing left to read.
    fn joined(machine: &Arc<Machine>, now: Millis, name: &str) -> Self {
        let mut node = Self::challenged(machine, now);
        node.hello(now, name, &NONCE, false).unwrap();
        assert!(matches!(node.read()[..], [ToNode::Welcome { .. }, _, ToNode::Plan(_)]));
        node
    }

    fn hello(&mut self, now: Millis, name: &str, nonce: &[u8; 32], roster: bool) -> Said {
        let hello = Hello {
            key: key(name),
            proof: Hello::prove(&self.machine.network, &Keypair::from_label(name), nonce),
            name: name.into(),
            bot: false,
            wants_roster: roster,
            ticket: None,
            join_code: None,
        };
        self.say(now, ToRelay::Hello(hello))
    }

    fn say(&mut self, now: Millis, frame: ToRelay) -> Said {
        self.session.receive(now, Some(&frame.encode()), |_| true)
    }

    fn poll(&self, waker: &Waker) -> Poll<Result<Bytes, Ending>> {
        self.machine.poll_frame(self.session.socket(), waker)
    }

    fn read(&self) -> Vec<ToNode> {
        let mut frames = Vec::new();
        while let Poll::Ready(frame) = self.poll(Waker::noop()) {
            frames.push(ToNode::decode(&frame.unwrap()).unwrap());
        }
        frames
    }

    #[track_caller]
    fn has_ended(&self, ending: impl Into<Ending>) {
        assert_eq!(self.poll(Waker::noop()), Poll::Ready(Err(ending.into())));
    }
}

type Said = Result<(), Refusal>;

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Relaxed);
    }
}

/// Announces the changes of `from`, and hands all its notes to `to`, unless they are lost.
fn publish(now: Millis, from: &Machine, to: Option<&Machine>) {
    let _ = from.poll_presence(now, Waker::noop());
    let next = || from.router().mesh.outboxes.poll_frame(mesh::NOTES, Waker::noop());
    while let Poll::Ready(Ok(mut packed)) = next() {
        packed.get_u64_le();
        let (sender, note) = decode(&packed).unwrap();
        to.map(|to| to.receive_note(now, sender, note));
    }
}

#[test]
fn a_socket_speaks_for_nobody_until_it_has_answered_its_own_challenge() {
    let machine = gateway();
    let stranger = || Node::challenged(&machine, 0);
    assert_eq!(stranger().hello(0, "Ada", &[8; 32], false), Err(Refusal::NotProven));
    assert_eq!(stranger().say(0, send("Ada", 1)), Err(Refusal::Malformed));
    assert_eq!(machine.router().directory.member_count(), 0);
}

#[test]
fn an_envelope_wakes_its_receiver_once_and_arrives_under_the_proved_key() {
    let machine = gateway();
    let (mut ada, bob) = (Node::joined(&machine, 0, "Ada"), Node::joined(&machine, 0, "Bob"));
    let wakes = Arc::new(Wakes::default());
    assert!(bob.poll(&wakes.clone().into()).is_pending());

    (1..=2).for_each(|byte| ada.say(0, send("Bob", byte)).unwrap());

    assert_eq!(wakes.0.load(Relaxed), 1);
    assert_eq!(bob.read(), [envelope("Ada", 1), envelope("Ada", 2)]);
}

#[test]
fn a_replaced_session_is_ended_and_its_end_leaves_the_new_one_online() {
    let machine = gateway();
    let (old, mut bob) = (Node::joined(&machine, 0, "Ada"), Node::joined(&machine, 0, "Bob"));
    let new = Node::joined(&machine, 0, "Ada");
    old.has_ended(Refusal::Replaced);
    drop(old);

    bob.say(0, send("Ada", 1)).unwrap();

    assert_eq!(new.read(), [envelope("Bob", 1)]);
}

#[test]
fn a_full_lobby_turns_out_whoever_has_waited_longest_and_no_session() {
    let machine = gateway_with(Limits { strangers: 2, ..Limits::default() }, None);
    let ada = Node::joined(&machine, 0, "Ada");
    let [first, second, third] = [(); 3].map(|()| Node::challenged(&machine, 0));

    first.has_ended(Ending::TurnedOut);
    assert!([ada, second, third].iter().all(|node| node.read().is_empty()));
}

#[test]
fn the_hello_of_a_socket_that_was_just_turned_out_replaces_no_session() {
    let machine = gateway_with(Limits { strangers: 1, ..Limits::default() }, None);
    let ada = Node::joined(&machine, 0, "Ada");
    let [mut late, _newcomer] = [(); 2].map(|()| Node::challenged(&machine, 0));

    assert_eq!(late.hello(0, "Ada", &NONCE, false), Err(Refusal::Busy));
    assert_eq!(machine.poll_frame(ada.session.socket(), Waker::noop()), Poll::Pending);
}

#[test]
fn a_silent_socket_is_ended_on_time_and_a_websocket_pong_is_no_sign_of_life() {
    let machine = gateway();
    let (mut stranger, mut ada) = (Node::challenged(&machine, 0), Node::joined(&machine, 0, "Ada"));
    assert_eq!(stranger.session.tick(19_999), Ok(20_000));
    assert_eq!(stranger.session.tick(20_000), Err(Refusal::Busy.into()));

    machine.set_committee(5, machine.board().health());
    assert_eq!(ada.session.tick(PING_EVERY_MS), Ok(2 * PING_EVERY_MS));
    assert_eq!(ada.read(), [ToNode::Ping { round: 5 }]);
    ada.say(1000, ToRelay::Pong).unwrap();
    ada.session.receive(2000, None, |_| true).unwrap();
    assert!(ada.session.tick(SILENCE_LIMIT_MS + 999).is_ok());
    assert_eq!(ada.session.tick(SILENCE_LIMIT_MS + 1000), Err(Ending::Gone));
}

#[test]
fn a_flood_is_dropped_warned_of_once_a_second_and_left_unread_for_a_while() {
    let frames = Rate { per_second: 1, burst: 1 };
    let machine = gateway_with(Limits { frames, ..Limits::default() }, None);
    let (mut ada, bob) = (Node::joined(&machine, 0, "Ada"), Node::joined(&machine, 0, "Bob"));

    (1..=3).for_each(|byte| ada.say(10, send("Bob", byte)).unwrap());
    assert_eq!((ada.session.read_at(), machine.dropped_frames()), (110, 2));
    ada.say(1010, send("Bob", 4)).unwrap();

    assert_eq!(ada.read(), [ToNode::Refused(Refusal::TooFast)]);
    assert_eq!(bob.read(), [envelope("Ada", 1), envelope("Ada", 4)]);
}

#[test]
fn a_full_lane_drops_only_its_senders_envelopes_and_a_closed_socket_frees_its_room() {
    let machine = gateway_with(Limits { queue_per_sender: 450, ..Limits::default() }, None);
    let [mut ada, mut bob, cy] = ["Ada", "Bob", "Cy"].map(|name| Node::joined(&machine, 0, name));

    (1..=3).for_each(|byte| ada.say(0, send("Cy", byte)).unwrap());
    bob.say(0, send("Cy", 9)).unwrap();

    assert_eq!(cy.read(), [envelope("Ada", 1), envelope("Bob", 9), envelope("Ada", 2)]);
    assert_eq!(ada.read(), [ToNode::Refused(Refusal::TooFast)]);
    bob.say(0, send("Cy", 9)).unwrap();
    drop(cy);
    assert_eq!(machine.router().outboxes.bytes(), 0);
}

#[test]
fn a_node_that_does_not_read_the_relays_own_frames_is_too_slow() {
    let machine = gateway_with(Limits { queue_of_own: 1000, ..Limits::default() }, None);
    let mut ada = Node::joined(&machine, 0, "Ada");
    (0..20).for_each(|_| ada.say(0, send("Nobody", 1)).unwrap());
    ada.has_ended(Refusal::TooSlow);
}

#[test]
fn an_answer_goes_once_to_all_who_asked_and_a_busy_committee_is_not_waited_for() {
    let machine = gateway();
    let (mut ada, bob) = (Node::joined(&machine, 0, "Ada"), Node::joined(&machine, 0, "Bob"));
    let (mut stranger, owner) = (Node::challenged(&machine, 0), key("Cy"));
    let question = ToRelay::AskLatest(owner).encode();
    for node in [&mut ada, &mut stranger] {
        let committee = |command| command == Command::AskLatest(owner);
        node.session.receive(0, Some(&question), committee).unwrap();
    }

    (0..2).for_each(|_| machine.hear(Event::Latest { owner, inclusion: None }));

    let answer = || vec![ToNode::Latest { owner, inclusion: None }];
    assert_eq!([ada.read(), stranger.read(), bob.read()], [answer(), answer(), vec![]]);
    assert_eq!(stranger.session.receive(0, Some(&question), |_| false), Err(Refusal::Busy));
    assert_eq!(ada.session.receive(0, Some(&question), |_| false), Ok(()));
    assert_eq!(ada.read(), [ToNode::Refused(Refusal::TooFast)]);
}

#[test]
fn the_first_change_of_presence_is_announced_at_once_and_the_next_ones_together() {
    let machine = gateway();
    let wakes = Arc::new(Wakes::default());
    assert!(machine.poll_presence(0, &wakes.clone().into()).is_pending());
    let mut ada = Node::challenged(&machine, 0);
    ada.hello(0, "Ada", &NONCE, true).unwrap();
    assert_eq!(wakes.0.load(Relaxed), 1);
    assert_eq!(machine.poll_presence(0, Waker::noop()), Poll::Ready(50));
    ada.read();

    drop(Node::joined(&machine, 10, "Bob"));

    assert_eq!(machine.poll_presence(49, Waker::noop()), Poll::Ready(50));
    assert_eq!(ada.read(), []);
    assert_eq!(machine.poll_presence(50, Waker::noop()), Poll::Ready(100));
    assert_eq!(ada.read(), [presence("Bob", false)]);
}

#[test]
fn a_removed_node_loses_its_session_and_gets_no_other() {
    let machine = gateway();
    let ada = Node::joined(&machine, 0, "Ada");

    let (_, outputs) = machine.control(0, Control::Remove { node: key("Ada") }).unwrap();

    assert_eq!(outputs, (vec![], vec![]));
    ada.has_ended(Refusal::Removed);
    assert_eq!(Node::challenged(&machine, 0).hello(0, "Ada", &NONCE, false), Err(Refusal::Removed));
}

#[test]
fn a_gateway_that_missed_a_note_asks_for_the_list_and_gives_up_on_one_that_falls_silent() {
    let [one, two] = [1, 2].map(|id| gateway_with(Limits::default(), Some(id)));
    let (mut ada, bob) = (Node::joined(&one, 0, "Ada"), Node::joined(&two, 0, "Bob"));
    publish(0, &two, None);
    ada.say(0, send("Bob", 1)).unwrap();
    assert!(matches!(ada.read()[..], [ToNode::Presence(_)]));

    for now in [500, 1000] {
        two.beat(now, false);
        publish(now, &two, Some(&one));
        publish(now, &one, Some(&two));
    }
    assert_eq!(ada.read(), [presence("Bob", true)]);
    ada.say(1000, send("Bob", 2)).unwrap();
    publish(1000, &one, Some(&two));
    assert_eq!(bob.read(), [envelope("Ada", 2)]);

    one.beat(6001, false);
    ada.say(6001, send("Bob", 3)).unwrap();
    assert_eq!(ada.read(), [presence("Bob", false)]);
}

#[test]
fn of_two_sessions_on_two_gateways_the_later_one_stays() {
    let [one, two] = [1, 2].map(|id| gateway_with(Limits::default(), Some(id)));
    let (later, earlier) = (Node::joined(&one, 200, "Ada"), Node::joined(&two, 100, "Ada"));

    publish(300, &two, Some(&one));
    publish(300, &one, Some(&two));

    earlier.has_ended(Refusal::Replaced);
    assert_eq!(later.read(), []);
}

#[test]
fn the_bots_stay_on_the_gateway_that_runs_them() {
    let [one, two] = [1, 2].map(|id| gateway_with(Limits::default(), Some(id)));
    let bots = |machine: &Machine, count| machine.control(0, Control::Bots { count, fresh: false });
    assert_eq!(bots(&one, 3).unwrap().1, (vec![], vec![Request::Bots { count: 3, fresh: false }]));
    one.beat(0, false);
    publish(0, &one, Some(&two));

    assert_eq!(bots(&two, 5).unwrap().1, (vec![], vec![]));
}

#[test]
fn the_largest_frames_of_a_network_pass_every_limit() {
    let sizes = tacit_core::network::Limits {
        piece_bytes: 20 << 20,
        sources_per_payment: 20_000,
        ..Default::default()
    };
    let network = Sequencer::new("test", 100, sizes).network().clone();
    // Turned down, so that frames of this size would reach each of them.
    let bytes = Rate { per_second: 1, burst: 2 << 20 };
    let limits = Limits { bytes, all_queues: 2 << 20, ..Limits::default() };
    let registrar = Keypair::from_label("test: registrar");
    let machine = Arc::new(Machine::new(network, registrar, limits, None, None));
    let [mut ann, mut bob, cy] = ["ann", "bob", "cy"].map(|name| Node::joined(&machine, 0, name));

    let largest = ToRelay::Send { to: key("cy"), payload: vec![0; sizes.frame_bytes() - 38] };
    let accusation = ToRelay::Broadcast { payload: vec![0; 256 + 8 * 20_000] };
    for (sender, frames) in [(&mut ann, [&largest, &largest]), (&mut bob, [&largest, &accusation])]
    {
        for frame in frames {
            sender.session.receive(0, Some(&frame.encode()), |_| true).unwrap();
        }
    }
    assert_eq!((machine.dropped_frames(), cy.read().len()), (0, 4));
}
