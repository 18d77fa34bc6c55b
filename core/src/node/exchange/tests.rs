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
        let undecided = Undecided { own: [(key("Bo"), vec![waiting])].into(), audits: vec![] };
        Self { exchange, cx, undecided }
    }

    /// Goes to the next timer. Gives the time, and what was said then.
    fn next(&mut self, away: bool) -> (Millis, Vec<&'static str>) {
        self.cx.now = self.exchange.due(&self.undecided, false).expect("a timer is set");
        self.exchange.poll(&mut self.cx, &self.undecided, false, &|_| away);
        let word = |action| match action {
            Action::Offer { .. } => "offer",
            Action::Tell(_, PeerMessage::WhoHas(_)) => "ask",
            Action::Send(ToRelay::Broadcast { .. }) => "ask all",
            other => panic!("unexpected {other:?}"),
        };
        (self.cx.now, self.cx.take_actions().into_iter().map(word).collect())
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
    for at in [16_000, 32_000, 64_000, 96_000] {
        assert_eq!(stuck.next(false), (at, vec!["offer", "ask", "ask all"]));
    }
    assert_eq!(Stuck::new(true).next(true), (2000, vec!["offer", "ask", "ask all"]));
}

#[test]
fn nobody_is_asked_about_a_payment_that_lacks_a_round() {
    assert_eq!(Stuck::new(false).next(true), (2000, vec!["offer"]));
}

#[test]
fn each_piece_of_news_moves_a_timer_as_it_should() {
    let (bo, cy) = (key("Bo"), key("Cy"));
    let table = [
        (News::Online, Some(8001)),
        (News::StoreTrusted, Some(8001)),
        (News::PeerCame(bo), Some(8001)),
        (News::PeerCame(cy), Some(10_001)),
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
        assert_eq!(stuck.exchange.due(&stuck.undecided, false), due, "{news:?}");
    }
}

#[test]
fn a_young_payment_is_chased_at_once_when_its_receiver_returns() {
    let mut stuck = Stuck::new(false);
    stuck.hear(5, News::PeerCame(key("Bo")));
    assert_eq!(stuck.next(false), (5, vec!["offer"]));
}

#[test]
fn a_checkpoint_is_handed_in_with_backoff_and_sooner_on_news() {
    let (mut exchange, mut cx) = (Exchange::default(), World::new().context("Ann"));
    let times = (0..80_000).step_by(250).filter(|now| exchange.submits(*now));
    assert_eq!(times.collect::<Vec<_>>(), [0, 3000, 9000, 21_000, 45_000, 69_000]);
    cx.now = 80_000;
    exchange.on_news(&mut cx, News::WrongRound);
    assert_eq!(exchange.due(&Undecided::default(), true), Some(80_250));
    for news in [News::CommitteeGrew, News::Checkpointed, News::Online] {
        assert!(!exchange.submits(80_000));
        exchange.on_news(&mut cx, news);
        assert!(exchange.submits(80_000));
    }
}

fn poll(exchange: &mut Exchange, cx: &mut Context) {
    exchange.poll(cx, &Undecided::default(), false, &|_| false);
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
    assert!(!lead(&mut asker, &bo, "Cy", true), "a stranger is heard only during a search");
    assert!(lead(&mut asker, &bo, "Cy", false));
    poll(&mut asker, &mut bo);
    told(&mut bo).into_iter().for_each(|(_, fetch)| server.on_message(&mut cy, bo.key, fetch));
    poll(&mut server, &mut cy);
    told(&mut cy).into_iter().for_each(|(_, chunk)| asker.on_message(&mut bo, cy.key, chunk));
    poll(&mut asker, &mut bo);
    assert_eq!((bo.archive.blocks_of(&key("Ann")), bo.take_actions()), (3, vec![]));
    assert_eq!(asker.due(&Undecided::default(), false), None);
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
    cx.now = exchange.due(&Undecided::default(), false).expect("it waits for Ann");
    poll(&mut exchange, &mut cx);
    let expected = vec![
        Action::News(News::Unserved(key("Ann"))),
        Action::Report(Incident::NoProof(key("Ann"))),
        Action::Tell(key("Cy"), fetch),
    ];
    assert_eq!((cx.now, cx.take_actions()), (4000, expected));
}
