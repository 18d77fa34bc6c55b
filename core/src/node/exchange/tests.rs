use super::*;
use crate::node::action::{Action, Incident};
use crate::node::fixture::{World, key, recorded, told};
use crate::node::undecided::Waiting;
use crate::wire::{Range, ToRelay};

/// Ann's exchange, which since time 0 has had a payment to Bo undecided.
struct Stuck {
    exchange: Exchange,
    cx: Context,
    undecided: Undecided,
}

impl Stuck {
    fn new(confirmed: bool) -> Self {
        let mut world = World::new();
        let (mut exchange, mut cx) = (Exchange::default(), world.context("Ann"));
        let paid = [world.payment("Ann", "Bo", 1, 30)];
        let waiting = Waiting { payment: recorded(&mut cx, &paid[0]), since: 0, nth: 1 };
        if confirmed {
            cx.archive.insert(world.chain("Ann", &paid)).expect("it is correct");
        }
        exchange.on_news(&mut cx, News::Opened { peer: key("Bo"), nth: 1 });
        let undecided =
            Undecided { own: [(key("Bo"), vec![waiting])].into(), ..Undecided::default() };
        Self { exchange, cx, undecided }
    }

    /// Goes to the next timer. Gives the time, and what was said then.
    fn next(&mut self, away: bool) -> (Millis, Vec<&'static str>) {
        if away {
            self.hear(self.cx.now, News::PeerLeft(key("Bo")));
        }
        self.cx.now = self.due().expect("a timer is set");
        self.exchange.poll(&mut self.cx, &self.undecided, false, &Vec::new);
        let word = |action| match action {
            Action::Offer { .. } => "offer",
            Action::Tell(_, PeerMessage::WhoHas(_)) => "ask",
            Action::Send(ToRelay::Broadcast { .. }) => "ask all",
            other => panic!("unexpected {other:?}"),
        };
        (self.cx.now, self.cx.take_actions().into_iter().map(word).collect())
    }

    fn due(&self) -> Option<Millis> {
        self.exchange.due(&self.cx, &self.undecided, false)
    }

    fn hear(&mut self, now: Millis, news: News) {
        self.cx.now = now;
        self.exchange.on_news(&mut self.cx, news);
    }
}

#[test]
fn a_receiver_is_asked_three_times_with_backoff_before_everyone_is() {
    let mut stuck = Stuck::new(true);
    for at in [2000, 4000, 8000] {
        assert_eq!(stuck.next(false), (at, vec!["offer", "ask"]));
    }
    for at in [16_000, 32_000, 64_000] {
        assert_eq!(stuck.next(false), (at, vec!["offer", "ask", "ask all"]));
    }
    assert_eq!(Stuck::new(true).next(true), (2000, vec!["offer", "ask", "ask all"]));
}

#[test]
fn a_receiver_that_is_present_is_asked_for_four_minutes_and_then_once_an_hour() {
    let mut stuck = Stuck::new(true);
    let turns = [(); 14].map(|()| stuck.next(false));
    assert_eq!(turns.iter().filter(|(_, said)| said.contains(&"ask all")).count(), 3);
    assert_eq!(turns[11..], [256_000, 3_856_000, 7_456_000].map(|at| (at, vec!["offer", "ask"])));
}

#[test]
fn a_receiver_that_has_left_is_asked_for_two_minutes_and_then_only_on_its_return() {
    let mut stuck = Stuck::new(true);
    assert_eq!([(); 8].map(|()| stuck.next(true).0)[7], 128_000);
    assert_eq!(stuck.due(), None);
    stuck.hear(900_000, came("Bo", Some(0)));
    assert_eq!(stuck.next(false), (900_000, vec!["offer", "ask"]));
}

#[test]
fn a_peer_that_returns_is_asked_only_if_it_missed_the_search() {
    let mut stuck = Stuck::new(true);
    (0..8).for_each(|_| drop(stuck.next(true)));
    for away_since in [None, Some(500_000)] {
        stuck.hear(900_000, came("Cy", away_since));
        assert_eq!(stuck.due(), None);
    }
    stuck.hear(900_000, came("Cy", Some(0)));
    assert_eq!((stuck.next(true), stuck.due()), ((902_000, vec!["ask"]), None));
    ["Cy", "Di", "Ed", "Flo"].iter().for_each(|name| stuck.hear(950_000, came(name, Some(0))));
    assert_eq!((stuck.next(true), stuck.due()), ((952_000, vec!["ask all"]), None));
}

#[test]
fn a_turn_that_the_relay_drops_does_not_count_and_the_next_is_out_of_step() {
    let mut stuck = Stuck::new(true);
    let mut gaps = std::collections::BTreeSet::new();
    for _ in 0..20 {
        let (now, _) = stuck.next(true);
        stuck.hear(now + 5, News::TooFast);
        gaps.insert(stuck.due().expect("it does not give up") - now);
    }
    assert!(gaps.len() > 15 && gaps.last() < Some(&41_000), "{gaps:?}");
}

fn came(name: &str, away_since: Option<Millis>) -> News {
    News::PeerCame { peer: key(name), away_since }
}

#[test]
fn nobody_is_asked_about_a_payment_that_lacks_a_round() {
    assert_eq!(Stuck::new(false).next(true), (2000, vec!["offer"]));
}

#[test]
fn each_piece_of_news_moves_a_timer_as_it_should() {
    let bo = key("Bo");
    let table = [
        (News::Online, Some(8001)),
        (News::StoreTrusted, Some(8001)),
        (came("Bo", None), Some(8001)),
        (News::Demanded(bo), Some(8001)),
        (came("Cy", Some(0)), Some(16_000)),
        (News::Served { peer: bo, stranger: false, more: true }, Some(10_001)),
        (News::Opened { peer: bo, nth: 2 }, Some(10_001)),
        (News::Decided { peer: bo, all: false }, Some(10_001)),
        (News::Decided { peer: bo, all: true }, None),
        (News::PeerLeft(bo), Some(16_000)),
        (News::CommitteeGrew, Some(16_000)),
    ];
    for (news, due) in table {
        let mut stuck = Stuck::new(true);
        assert_eq!([(); 3].map(|()| stuck.next(false).0), [2000, 4000, 8000]);
        stuck.hear(8001, news.clone());
        assert_eq!(stuck.due(), due, "{news:?}");
    }
}

#[test]
fn a_young_payment_is_chased_at_once_when_its_receiver_returns() {
    let mut stuck = Stuck::new(false);
    stuck.hear(5, came("Bo", None));
    assert_eq!(stuck.next(false), (5, vec!["offer"]));
}

#[test]
fn a_checkpoint_is_handed_in_with_backoff_and_sooner_on_news() {
    let (mut exchange, mut cx) = (Exchange::default(), World::new().context("Ann"));
    let times = (0..80_000).step_by(250).filter(|now| exchange.submits(*now));
    assert_eq!(times.collect::<Vec<_>>(), [0, 3000, 9000, 21_000, 45_000, 69_000]);
    cx.now = 80_000;
    exchange.on_news(&mut cx, News::WrongRound);
    assert_eq!(exchange.due(&cx, &Undecided::default(), true), Some(80_250));
    for news in [News::CommitteeGrew, News::Checkpointed, News::Online] {
        assert!(!exchange.submits(80_000));
        exchange.on_news(&mut cx, news);
        assert!(exchange.submits(80_000));
    }
}

fn poll(exchange: &mut Exchange, cx: &mut Context) {
    exchange.poll(cx, &Undecided::default(), false, &Vec::new);
}

fn lead(exchange: &mut Exchange, cx: &Context, from: &str, stranger: bool) -> bool {
    exchange.on_lead(cx, key(from), stranger, &[Mark { owner: key("Ann"), blocks: 3 }])
}

#[test]
fn what_one_exchange_fetches_another_serves() {
    let mut world = World::new();
    let (mut server, mut cy) = (Exchange::default(), world.context("Cy"));
    cy.learn(world.chain("Ann", &[world.payment("Ann", "Bo", 1, 30)])).expect("it is correct");
    let (mut asker, mut bo) = (Exchange::default(), world.context("Bo"));
    let open = Undecided::default();
    assert!(!lead(&mut asker, &bo, "Cy", true), "a stranger is heard only during a search");
    assert!(lead(&mut asker, &bo, "Cy", false));
    poll(&mut asker, &mut bo);
    told(&mut bo)
        .into_iter()
        .for_each(|(_, fetch)| server.on_message(&mut cy, &open, bo.key, fetch));
    poll(&mut server, &mut cy);
    told(&mut cy)
        .into_iter()
        .for_each(|(_, chunk)| asker.on_message(&mut bo, &open, cy.key, chunk));
    poll(&mut asker, &mut bo);
    let served = Action::News(News::Served { peer: cy.key, stranger: false, more: false });
    assert_eq!((bo.archive.blocks_of(&key("Ann")), bo.take_actions()), (3, vec![served]));
    assert_eq!(asker.due(&bo, &Undecided::default(), false), None);
}

#[test]
fn a_second_server_is_asked_only_when_the_first_is_silent() {
    let (mut exchange, mut cx) = (Exchange::default(), World::new().context("Bo"));
    let fetch = PeerMessage::Fetch(vec![Range { owner: key("Ann"), from: 0, to: 3 }]);
    for server in ["Ann", "Cy"] {
        lead(&mut exchange, &cx, server, false);
        poll(&mut exchange, &mut cx);
    }
    assert_eq!(told(&mut cx), [(key("Ann"), fetch.clone())]);
    cx.now = exchange.due(&cx, &Undecided::default(), false).expect("it waits for Ann");
    poll(&mut exchange, &mut cx);
    let expected = vec![
        Action::News(News::Unserved(key("Ann"))),
        Action::Report(Incident::NoProof(key("Ann"))),
        Action::Tell(key("Cy"), fetch),
    ];
    assert_eq!((cx.now, cx.take_actions()), (4000, expected));
}
