//! The classroom over a real board, whose nodes' reports the tests write.

use std::collections::BTreeSet;

use tacit_core::board::{Action, Board, Control};
use tacit_core::class::{Cheat, Deed, Flaw, Report};
use tacit_core::crypto::Keypair;
use tacit_core::network::Limits;
use tacit_core::node::view::{HeldChain, Tally};
use tacit_core::round::Sequencer;
use tacit_core::wire::Member;

use super::messages::Direction::{Back, Next, Start};
use super::messages::{CheatScene, Course, Poll, Slide};
use super::*;

const PEOPLE: usize = 8;

struct Room {
    classroom: Classroom,
    board: Board,
    now: Millis,
    /// What the classroom has had the board do.
    actions: Vec<Action>,
    can_renew: bool,
}

fn key(node: usize) -> Key {
    Keypair::from_label(&node.to_string()).key()
}

fn name(node: &Key) -> Option<String> {
    (0..PEOPLE).find(|it| key(*it) == *node).map(|it| format!("Student {it}"))
}

fn id(network: &str) -> Digest {
    *Sequencer::new(network, 1000, Limits::default()).network().id()
}

fn board(network: &str) -> Board {
    let mut board = Board::new(Sequencer::new(network, 1000, Limits::default()).network().clone());
    for key in (0..PEOPLE).map(key) {
        board.presence(0, &Member { key, name: name(&key).unwrap(), bot: false, online: true });
    }
    board
}

impl Room {
    fn new() -> Self {
        let (classroom, (now, actions)) =
            (Classroom::open(0, id("first"), None).unwrap(), Default::default());
        Self { classroom, board: board("first"), now, actions, can_renew: false }
    }

    fn at(title: &str) -> Self {
        let mut room = Self::new();
        room.direct(Start { course: Course::Long }).unwrap();
        room.go_to(title);
        room
    }

    fn go_to(&mut self, title: &str) {
        while self.slide().title != title {
            assert_ne!(self.direct(Next), Err("This is the last step."));
        }
    }

    fn steered<T>(&mut self, work: impl FnOnce(&mut Classroom, &ClassView, Steer) -> T) -> T {
        let Self { classroom, board, now, actions, can_renew } = self;
        let view = board.view(*now);
        work(classroom, &view, &mut |control| {
            if control == Control::NewClass && !*can_renew {
                return Err("It cannot.".into());
            }
            let response = board.control(*now, control).map_err(|error| error.to_string())?;
            actions.extend(response.actions);
            Ok(response.message)
        })
    }

    fn direct(&mut self, direction: Direction) -> Result<(), &'static str> {
        let seed = self.now as u16;
        self.steered(|classroom, view, steer| classroom.direct(direction, seed, view, &name, steer))
    }

    fn wait(&mut self, time: Millis) {
        self.now += time;
        self.classroom.present(self.now, false);
        self.steered(|classroom, view, steer| classroom.tick(view.now, Some(view), steer));
    }

    fn restart(&mut self, network: &str) {
        self.classroom =
            Classroom::open(0, id(network), Some(&self.classroom.store().unwrap())).unwrap();
        (self.board, self.actions) = (board(network), Vec::new());
    }

    /// Each node has been paid 100 times, and holds the chains of its run of `size` numbers.
    fn trade(&mut self, size: usize) {
        for node in 0..PEOPLE {
            let held = |owner| HeldChain {
                owner: key(owner),
                blocks: 9,
                messages: 9,
                bytes: 900,
                brought_by: None,
            };
            let chains = (node / size * size..).take(size).map(held).collect();
            let tally = Tally { validated: 100, ..Tally::default() };
            let report = Report { chains, tally, autopilot: true, ..Report::default() };
            self.board.report(self.now, key(node), report);
        }
        self.wait(BEAT_MS);
    }

    /// Has the network decide the question about groups.
    fn decide(&mut self, size: usize) -> String {
        while self.poll().phase != PollPhase::Trying {
            self.direct(Next).unwrap();
        }
        self.wait(1);
        self.trade(size);
        let Poll { options, right, .. } = self.poll();
        options[right.unwrap()].clone()
    }

    fn answer(&mut self, node: usize, option: usize) {
        self.classroom.answer(key(node), self.poll().id, option, &name);
    }

    fn handout(&self, node: usize) -> Handout {
        self.classroom.handout(self.now, &key(node))
    }

    fn slide(&self) -> Slide {
        self.classroom.stage(&name).slide.unwrap()
    }

    fn poll(&self) -> Poll {
        self.slide().poll.unwrap()
    }

    fn tell(&mut self, node: usize, deed: Deed) -> Vec<CheatScene> {
        let testimony = Testimony { deeds: vec![deed], paid: None };
        self.classroom.share(self.now, Gossip::Testimony { node: key(node), testimony });
        self.classroom.stage(&name).scenes
    }
}

const GROUPS: &str = "Trade among friends";

#[test]
fn the_lessons_take_ten_and_forty_five_minutes() {
    let seconds = |course| script::steps(course).iter().map(|(seconds, _)| seconds).sum::<u32>();
    assert_eq!([Course::Short, Course::Long].map(seconds), [600, 2700]);
}

#[test]
fn a_node_has_one_answer_which_it_can_change_until_the_question_closes() {
    let mut room = Room::at(GROUPS);
    [(0, 0), (0, 2), (1, 2), (2, 1), (3, OPTIONS), (PEOPLE, 0)]
        .into_iter()
        .for_each(|(node, option)| room.answer(node, option));
    room.classroom.answer(key(4), room.poll().id + 1, 0, &name);
    assert_eq!((room.classroom.stage(&name).answered, room.handout(0).answer), (3, Some(2)));
    assert_eq!(
        (room.poll().tally, room.classroom.sheets().last().map(|it| it.answers.len())),
        (None, Some(0))
    );

    room.direct(Next).unwrap();
    room.answer(0, 0);
    assert_eq!((room.poll().tally, room.poll().right), (Some(vec![0, 1, 2]), None));
    room.direct(Back).unwrap();
    room.answer(0, 0);
    room.direct(Next).unwrap();
    assert_eq!(room.poll().tally, Some(vec![1, 1, 1]));
}

#[test]
fn the_right_answer_is_whatever_the_room_did() {
    for (size, right) in [(1, "Only its own"), (4, "Those of its group"), (8, "Everyone's")] {
        assert_eq!(Room::at(GROUPS).decide(size), right);
    }
}

#[test]
fn a_decided_question_never_opens_again() {
    let mut room = Room::at(GROUPS);
    room.decide(4);
    let decided = room.poll();
    room.direct(Back).unwrap();
    room.direct(Next).unwrap();
    room.answer(0, 0);
    assert_eq!((room.poll(), room.handout(0).answer), (decided, None));
}

#[test]
fn the_right_answer_has_no_favourite_place() {
    let mut places = [0; OPTIONS];
    for seed in 0..150 {
        let mut room = Room { now: seed, ..Room::new() };
        room.direct(Start { course: Course::Long }).unwrap();
        room.direct(Next).unwrap();
        places[room.poll().options.iter().position(|it| it.starts_with("Two")).unwrap()] += 1;
    }
    assert!(places.iter().all(|times| (35..=65).contains(times)), "{places:?}");
}

#[test]
fn no_step_tells_a_phone_its_notes_or_a_moral_before_its_time() {
    let mut room = Room::at("Your phone is a node");
    for (_, step) in script::steps(Course::Long) {
        room.go_to(step.title);
        let told = serde_json::to_string(&room.handout(0)).unwrap();
        assert!(told.contains(step.say) && !told.contains(&step.notes[..30]), "{}", step.title);
        assert!(step.question.is_none_or(|it| !told.contains(it.moral)), "{}", step.title);
    }
}

#[test]
fn a_trial_that_cannot_begin_says_why_and_takes_two_presses_to_skip() {
    let mut room = Room::at("A payment to a stranger");
    (0..2).for_each(|_| room.direct(Next).unwrap());
    (0..2).for_each(|_| room.wait(11_000));
    assert!(room.poll().finding.unwrap().contains("bots have yet to"));
    assert!(room.direct(Next).unwrap_err().contains("still trying"));
    room.direct(Next).unwrap();
    assert_eq!(room.slide().title, "Nobody stores everything");
}

#[test]
fn a_step_that_needs_a_new_network_asks_its_question_and_gets_its_bots_only_there() {
    let mut room = Room { can_renew: true, ..Room::at("Your turn to cheat") };
    room.direct(Next).unwrap();
    assert_eq!((room.actions.last(), room.slide().poll), (Some(&Action::NewClass), None));

    // The relay was killed before it could found one.
    room.restart("first");
    room.wait(1);
    assert_eq!((&room.actions[..], room.slide().poll), (&[Action::NewClass][..], None));

    room.restart("second");
    room.wait(1);
    assert_eq!(room.actions, [Action::Bots { count: 12, fresh: false }]);
    assert_eq!((room.poll().phase, room.handout(0).held), (PollPhase::Open, true));
}

#[test]
fn answers_from_a_network_that_back_and_next_have_replaced_are_not_counted_again() {
    let mut room = Room::at(GROUPS);
    room.answer(0, 1);
    room.can_renew = true;
    room.direct(Back).unwrap();
    room.direct(Next).unwrap();
    room.restart("second");
    room.wait(1);
    room.answer(1, 1);
    assert_eq!(room.classroom.stage(&name).answered, 1);
}

#[test]
fn back_from_the_last_step_keeps_the_network_and_a_step_brings_missing_bots_back() {
    let mut room = Room { can_renew: true, ..Room::at("What the room found") };
    room.actions.clear();
    room.board.control(0, Control::Bots { count: 0, fresh: false }).unwrap();
    room.direct(Back).unwrap();
    assert_eq!(room.actions, [Action::Bots { count: 24, fresh: false }]);
}

#[test]
fn a_comparison_with_a_skipped_step_says_so_and_phones_with_old_chains_sit_it_out() {
    let mut room = Room::at("The same ring, other coins");
    (0..2).for_each(|_| room.direct(Next).unwrap());
    (0..2).for_each(|_| room.wait(11_000));
    assert!(room.poll().finding.unwrap().contains("was skipped"));
    assert!(!room.slide().autopilot && Room::at(GROUPS).slide().autopilot);
}

#[test]
fn bots_with_no_past_pay_before_one_forks_and_no_student_s_cheat_answers_for_it() {
    let mut room = Room::at("Two versions of one chain");
    let bots = [100, 101].map(key);
    let report = |room: &mut Room, chains: &[Key]| {
        let held = |owner: &Key| HeldChain {
            owner: *owner,
            blocks: 3,
            messages: 1,
            bytes: 9,
            brought_by: None,
        };
        for key in bots {
            room.board.presence(0, &Member { key, name: "Bot".into(), bot: true, online: true });
            let chains = chains.iter().map(held).collect();
            room.board.report(0, key, Report { chains, autopilot: true, ..Report::default() });
        }
        room.wait(1);
        let cued = room.actions.iter().any(|action| matches!(action, Action::Cue { .. }));
        (room.board.arrangement().settings().rate, cued)
    };
    (0..2).for_each(|_| room.direct(Next).unwrap());
    assert_eq!(report(&mut room, &[]), (120, false));
    assert_eq!(report(&mut room, &bots), (0, false));
    room.now += 2000;
    assert_eq!(report(&mut room, &bots), (0, true));

    room.tell(0, Deed::Tried { cheat: Cheat::WithholdProof, victim: key(1) });
    room.now += 30_000;
    room.trade(4);
    assert_eq!(room.poll().phase, PollPhase::Trying);
    room.board.presence(0, &Member { key: key(0), name: "Gone".into(), bot: false, online: false });
    room.wait(1);
    assert!(!room.classroom.stage(&name).scenes[0].ongoing, "a cheat ends when its node leaves");
}

#[test]
fn where_no_network_can_be_founded_the_bots_are_replaced() {
    let room = Room::at(GROUPS);
    assert_eq!(room.actions.last(), Some(&Action::Bots { count: 12, fresh: true }));
}

#[test]
fn a_restart_keeps_the_answers_but_holds_no_phone_until_the_presenter_is_back() {
    let mut room = Room::at(GROUPS);
    room.answer(1, 2);
    let before = room.handout(1);
    room.restart("first");
    assert_eq!(room.handout(1), Handout::default());
    room.classroom.present(room.now, false);
    assert_eq!(room.handout(1), before);
    room.now += ABSENCE_MS;
    assert_eq!(room.handout(1), Handout::default());
}

#[test]
fn a_lesson_stored_by_this_format_s_first_version_resumes() {
    let stored = include_bytes!("../../../tests/fixtures/lesson-v1/lesson.json");
    let classroom = Classroom::open(0, id("first"), Some(stored)).unwrap();
    let stage = classroom.stage(&name);
    assert_eq!((stage.slide.unwrap().title, stage.answered), (GROUPS.into(), 1));
    assert_eq!(classroom.sheets()[1].answers, [(key(1), "Student 1".into(), 2)]);
}

#[test]
fn a_phone_is_told_its_own_row_and_shard() {
    let mut room = Room::new();
    room.trade(4);
    let view = room.board.view(room.now);
    let Place { holds, column, shard, .. } = room.handout(5).place.unwrap();
    let (node, shard) = (&view.nodes[column], shard.unwrap());
    assert_eq!((node.key, &node.holds, node.cluster), (key(5), &holds, Some(shard.id)));
    let members: BTreeSet<String> = shard.members.into_iter().collect();
    assert_eq!(members, (4..8).filter_map(|node| name(&key(node))).collect());
}

#[test]
fn the_two_sides_of_a_cheat_make_one_scene_in_either_order() {
    let cases = [
        (Cheat::SpendTwice, Flaw::Rule { number: 2 }),
        (Cheat::ForgeSignature, Flaw::Forgery),
        (Cheat::RewriteBlock, Flaw::AlteredChain),
        (Cheat::FalseProof, Flaw::FalseReceipt),
    ];
    for (cheat, flaw) in cases {
        let tried = (0, Deed::Tried { cheat, victim: key(1) });
        let noticed = (1, Deed::Noticed { suspect: Some(key(0)), flaw });
        for order in [[tried, noticed], [noticed, tried]] {
            let mut room = Room::new();
            let [_, scenes] = order.map(|(node, deed)| room.tell(node, deed));
            // A bad proof is dropped again with each retry, but each forgery is a new one.
            assert_eq!(room.tell(1, noticed.1).len(), 1 + usize::from(flaw == Flaw::Forgery));
            let (cheater, victim, ongoing) = (name(&key(0)), name(&key(1)), cheat.lasts());
            let (cheat, flaw, evidence) = (Some(cheat), Some(flaw), None);
            let scene = CheatScene { number: 1, cheater, victim, cheat, ongoing, flaw, evidence };
            assert_eq!(scenes, [scene]);
            assert!(room.tell(0, Deed::Relented).iter().all(|scene| !scene.ongoing));
        }
    }
}

#[test]
fn a_missing_proof_is_no_scene_unless_it_was_withheld() {
    let (mut room, flaw) = (Room::new(), Flaw::NoProof);
    let missed = Deed::Noticed { suspect: Some(key(0)), flaw };
    assert_eq!(room.tell(1, missed), []);
    room.tell(0, Deed::Tried { cheat: Cheat::WithholdProof, victim: key(1) });
    assert_eq!(room.tell(1, missed)[0].flaw, Some(flaw));
}

#[test]
fn one_node_cannot_crowd_out_the_scenes_of_others() {
    let mut room = Room::new();
    let forged = Deed::Tried { cheat: Cheat::ForgeSignature, victim: key(2) };
    room.tell(0, forged);
    let scenes = (0..100).map(|_| room.tell(1, forged)).last().unwrap();
    assert_eq!((scenes.len(), &scenes[3].cheater), (4, &name(&key(0))));
}

#[test]
fn gateways_agree_on_the_lesson_and_its_answers_though_gossip_is_lost() {
    let gateway =
        |own| Room { classroom: Classroom::open(own, id("first"), None).unwrap(), ..Room::new() };
    let (mut east, mut west) = (gateway(1), gateway(2));
    let pass = |from: &mut Room, to: &mut Room| {
        let gossip = from.classroom.take_gossip();
        gossip.into_iter().for_each(|gossip| to.classroom.hear(to.now, &gossip, &name));
    };
    east.direct(Start { course: Course::Long }).unwrap();
    east.direct(Next).unwrap();
    east.classroom.take_gossip();
    east.wait(BEAT_MS);
    pass(&mut east, &mut west);
    assert_eq!(west.handout(0).slide, Some(east.slide()));

    west.answer(0, 1);
    west.classroom.take_gossip();
    west.wait(BEAT_MS);
    pass(&mut west, &mut east);
    east.direct(Next).unwrap();
    assert_eq!((east.poll().tally, west.actions.len()), (Some(vec![0, 1, 0]), 0));

    // The presenter's next press lands on the other gateway.
    pass(&mut east, &mut west);
    west.direct(Next).unwrap();
    pass(&mut west, &mut east);
    assert_eq!(east.poll().phase, PollPhase::Trying);
}
