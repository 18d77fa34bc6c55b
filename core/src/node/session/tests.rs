use super::*;
use crate::node::action::Action;
use crate::node::fixture::{World, key};

fn online() -> (Session, Context) {
    let (mut session, mut cx) = (Session::default(), World::new().context("Ann"));
    session.open(&mut cx, 5);
    assert_eq!(cx.take_actions(), [Action::News(News::Online)]);
    (session, cx)
}

fn member(key: Key, online: bool) -> Member {
    Member { key, name: "Some\u{202e}one\n".into(), bot: false, online }
}

#[test]
fn a_challenge_ends_the_old_session_and_is_answered_once() {
    let (mut session, mut cx) = online();
    let network = *cx.network().id();
    session.on_challenge(&mut cx, network, [1; 32]);
    assert_eq!(
        (session.is_online(), cx.take_actions()),
        (false, vec![Action::News(News::Offline)])
    );
    assert_eq!([session.take_challenge(), session.take_challenge()], [Some([1; 32]), None]);
}

#[test]
fn another_networks_challenge_is_not_answered() {
    let (mut session, mut cx) = online();
    session.on_challenge(&mut cx, Digest::default(), [1; 32]);
    assert_eq!((session.take_challenge(), session.refusal()), (None, Some(&Refusal::OtherNetwork)));
}

#[test]
fn every_refusal_but_too_fast_ends_the_session() {
    for (refusal, stays) in [(Refusal::TooFast, true), (Refusal::Busy, false)] {
        let (mut session, mut cx) = online();
        session.on_refused(&mut cx, refusal.clone());
        assert_eq!((session.is_online(), session.refusal().is_none()), (stays, stays));
        assert_eq!(cx.take_actions().pop(), Some(Action::Emit(Event::Refused(refusal))));
    }
}

#[test]
fn a_peer_is_news_when_it_comes_and_again_in_the_next_session() {
    let (mut session, mut cx) = online();
    let (ann, bo) = (key("Ann"), key("Bo"));
    for key in [ann, bo, bo] {
        session.on_presence(&mut cx, member(key, true));
    }
    session.close(&mut cx);
    assert!(session.is_away(&bo) && !session.is_away(&key("Cy")));
    session.on_presence(&mut cx, member(bo, true));
    let came = |away_since| Action::News(News::PeerCame { peer: bo, away_since });
    assert_eq!(cx.take_actions(), [came(None), Action::News(News::Offline), came(Some(0))]);
    assert_eq!(session.roster()[&bo].name, "Someone");
}

#[test]
fn a_full_roster_makes_room_only_by_dropping_someone_absent() {
    let (mut session, mut cx) = online();
    let nth = |n: usize| Key(*blake3::hash(&n.to_le_bytes()).as_bytes());
    for n in 0..MAX_ROSTER + 2 {
        session.on_presence(&mut cx, member(nth(n), n != 9));
    }
    let listed = [9, MAX_ROSTER, MAX_ROSTER + 1].map(|n| session.roster().contains_key(&nth(n)));
    assert_eq!((session.roster().len(), listed), (MAX_ROSTER, [false, true, false]));
}
