//! What one lying participant, in seat 0, can and cannot make a gateway believe.

use std::sync::Arc;

use tacit_core::round::{Exclusion, Inclusion, Round, Sequencer};
use tacit_relay::committee::{Client, Event};
use tacit_relay::participant::message::{Report, Request};

use crate::support::{after, genesis, key, sequencer};

/// Two rounds, each with a checkpoint of Ada's, and a client that has heard of neither.
fn two_rounds() -> (Sequencer, [Round; 2], Client) {
    let mut sequencer = sequencer();
    let first = genesis(&sequencer, "Ada", 1);
    let second = after(sequencer.network(), "Ada", &first, 1, 2);
    let rounds = [first, second].map(|message| {
        sequencer.submit(message).unwrap();
        sequencer.decide().unwrap()
    });
    let client = Client::new(sequencer.network().clone());
    (sequencer, rounds, client)
}

fn inclusion(sequencer: &Sequencer, round: &Round) -> Inclusion {
    round.inclusions(sequencer.network()).next().unwrap()
}

fn answer(inclusion: Option<&Inclusion>, decided: u64) -> Report {
    Report::Latest { owner: key("Ada"), inclusion: inclusion.cloned(), decided }
}

#[test]
fn a_round_is_announced_once_and_only_with_its_certificate_and_its_own_list() {
    let (_, [first, second], mut client) = two_rounds();
    let mut uncertified = first.clone();
    Arc::make_mut(&mut uncertified.certified).header.round = 1000;
    client.handle(0, Report::Tip(Arc::unwrap_or_clone(uncertified.certified.clone())));
    client.handle(0, Report::Round(uncertified));
    client.handle(0, Report::Round(Round { messages: Vec::new(), ..first.clone() }));
    assert!(client.flush(0).1.is_empty());
    assert_eq!(client.decided(), 0);

    client.handle(0, Report::Round(second.clone()));
    for seat in 1..4 {
        client.handle(seat, Report::Round(first.clone()));
        client.handle(seat, Report::Round(second.clone()));
    }

    let events = client.flush(0).1;
    assert!(
        matches!(&events[..], [Event::Round(a), Event::Round(b)] if (a, b) == (&second, &first))
    );
}

#[test]
fn the_latest_inclusion_is_the_highest_that_verifies_among_a_quorum() {
    let (sequencer, rounds, mut client) = two_rounds();
    let [old, new] = rounds.each_ref().map(|round| inclusion(&sequencer, round));
    let invented = after(sequencer.network(), "Ada", &rounds[1].messages[0], 1, 3).checkpoint;
    client.ask_latest(0, key("Ada"));

    client.handle(0, answer(Some(&Inclusion { checkpoint: invented, ..new.clone() }), 9));
    (0..3).for_each(|_| client.handle(0, answer(None, 9)));
    client.handle(1, answer(Some(&new), 2));
    assert!(client.flush(0).1.is_empty());
    client.handle(2, answer(Some(&old), 1));

    let events = client.flush(0).1;
    assert!(matches!(&events[..], [Event::Latest { inclusion: Some(found), .. }] if *found == new));
}

#[test]
fn a_participant_that_lags_behind_a_known_round_is_asked_again() {
    let (_, [first, _], mut client) = two_rounds();
    client.handle(3, Report::Round(first));
    client.ask_latest(0, key("Ada"));
    client.flush(0);

    client.handle(0, answer(None, 1));
    [1, 2].into_iter().for_each(|seat| client.handle(seat, answer(None, 0)));

    let (requests, events) = client.flush(client.wake_at().unwrap());
    assert!(events.is_empty());
    assert_eq!(requests, [1, 2, 3].map(|seat| (Some(seat), Request::Latest(key("Ada")))));
}

#[test]
fn whoever_joins_an_open_question_is_not_given_answers_from_before_it_asked() {
    let (sequencer, [first, _], mut client) = two_rounds();
    let included = inclusion(&sequencer, &first);
    client.ask_latest(0, key("Ada"));
    [0, 1].into_iter().for_each(|seat| client.handle(seat, answer(None, 0)));
    client.handle(0, Report::Round(first));
    client.flush(0);

    client.ask_latest(0, key("Ada"));
    client.handle(2, answer(None, 0));
    let (requests, events) = client.flush(0);
    assert!(events.is_empty());
    assert_eq!(requests, [(None, Request::Latest(key("Ada")))]);

    (0..3).for_each(|seat| client.handle(seat, answer(Some(&included), 1)));
    let events = client.flush(0).1;
    assert!(matches!(&events[..], [Event::Latest { inclusion: Some(it), .. }] if *it == included));
}

/// When a message that is handed in `now` leaves.
fn sent_at(client: &mut Client, now: u64) -> u64 {
    client.submit(now, genesis(&sequencer(), "Bo", 1));
    let is_submission = |(_, request): &(_, Request)| matches!(request, Request::Submit(_));
    (now..now + 1000).find(|at| client.flush(*at).0.iter().any(is_submission)).unwrap()
}

#[test]
fn messages_wait_for_the_next_round_only_under_load_and_never_for_long() {
    let (_, [first, second], mut client) = two_rounds();
    assert_eq!(sent_at(&mut client, 1000), 1004);
    client.handle(0, Report::Round(first));
    client.flush(1010);
    assert_eq!(sent_at(&mut client, 1011), 1015, "one round is no load");
    client.handle(0, Report::Round(second));
    client.flush(1020);
    assert_eq!(sent_at(&mut client, 1021), 1076, "a little early, as that round lacked the last");
    assert_eq!(sent_at(&mut client, 1079), 1136, "no round has come of the last ones");
    assert_eq!(sent_at(&mut client, 2000), 2004);
}

#[test]
fn an_exclusion_takes_a_quorum_that_gives_one_reason() {
    let (sequencer, [first, _], mut client) = two_rounds();
    let checkpoint = first.messages[0].checkpoint.digest(sequencer.network());
    let objection = |reason| Report::Excluded { checkpoint, signed_for: 1, reason };
    client.submit(0, first.messages[0].clone());

    (0..3).for_each(|_| client.handle(0, objection(Exclusion::Fork)));
    [1, 2].into_iter().for_each(|seat| client.handle(seat, objection(Exclusion::WrongRound)));
    assert!(client.flush(0).1.is_empty());
    client.handle(3, objection(Exclusion::WrongRound));

    let events = client.flush(0).1;
    assert!(matches!(events[..], [Event::Excluded { reason: Exclusion::WrongRound, .. }]));
}

#[test]
fn an_inclusion_counts_only_if_it_was_asked_for_and_verifies() {
    let (sequencer, rounds, mut client) = two_rounds();
    let [old, new] = rounds.each_ref().map(|round| inclusion(&sequencer, round));
    client.submit(0, rounds[1].messages[0].clone());

    client.handle(0, Report::Included(old.clone()));
    client.handle(0, Report::Included(Inclusion { receipt: old.receipt, ..new.clone() }));
    (1..4).for_each(|seat| client.handle(seat, Report::Included(new.clone())));

    assert!(matches!(&client.flush(0).1[..], [Event::Included(found)] if *found == new));
}
