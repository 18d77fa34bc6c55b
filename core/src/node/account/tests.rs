use super::*;
use crate::crypto::Hints;
use crate::node::fixture::{World, key};
use crate::node::journal::Journal;

const SEED: [u8; 32] = [7; 32];

fn joined(world: &mut World) -> (Account, Context) {
    let (mut account, mut cx) = Account::create(world.0.network().clone(), SEED, Some("Ann"));
    let ticket = world.0.ticket(&cx.key);
    assert!(account.on_ticket(&mut cx, ticket));
    confirm(world, &mut account, &mut cx);
    (account, cx)
}

fn submitted(account: &Account, cx: &mut Context) -> Option<ConsensusMessage> {
    cx.take_actions();
    account.submit(cx, 0);
    match cx.take_actions().pop()? {
        Action::Send(ToRelay::Submit(message)) => Some(message),
        other => panic!("{other:?} is no submission"),
    }
}

fn confirm(world: &mut World, account: &mut Account, cx: &mut Context) -> Inclusion {
    account.seal(cx);
    account.checkpoint(cx);
    let inclusion = world.include(submitted(account, cx).expect("a checkpoint is pending"));
    account.on_included(cx, inclusion.clone());
    inclusion
}

fn pay(account: &mut Account, cx: &mut Context, amount: u64) -> Result<Vec<PaymentId>, PayError> {
    account.pay(cx, (key("Bo"), Frontier::default()), amount, &Policy::Oldest)
}

#[test]
fn a_secret_key_is_not_exchanged_for_one_that_signs_in_the_open() {
    let (mut account, cx) = joined(&mut World::new());
    account.sign_with(Keypair::in_the_open("Ann", &Hints::default()));
    let digest = Digest([1; 32]);
    assert!(cx.key.signed(&digest, &account.sign_unchecked(&digest)));
}

#[test]
fn a_ticket_for_another_key_begins_no_chain() {
    let world = World::new();
    let (mut account, mut cx) = Account::create(world.0.network().clone(), SEED, None);
    assert!(!account.on_ticket(&mut cx, world.0.ticket(&key("Bo"))));
    assert_eq!(pay(&mut account, &mut cx, 1), Err(PayError::ReadOnly(Standing::Joining)));
    assert_eq!(account.room_for_offer(&cx), 0);
}

#[test]
fn change_is_spent_at_once_with_a_higher_serial() {
    let (mut account, mut cx) = joined(&mut World::new());
    let ids = [30, 70].map(|amount| pay(&mut account, &mut cx, amount).expect("it has 100")[0]);
    let terms = ids.map(|id| cx.archive.payment(&id).expect("it is known").terms.clone());
    assert_eq!((terms[0].serial, terms[0].change), (1, 70));
    assert_eq!((terms[1].serial, &terms[1].sources), (2, &vec![Index { block: 1, message: 0 }]));
    assert_eq!(pay(&mut account, &mut cx, 1), Err(PayError::NotEnough { spendable: 0 }));
}

#[test]
fn a_pending_checkpoint_is_never_rebuilt() {
    let (mut account, mut cx) = joined(&mut World::new());
    let [first, second] = [1, 2].map(|amount| {
        pay(&mut account, &mut cx, amount).expect("it has 100");
        account.seal(&mut cx);
        account.checkpoint(&mut cx);
        submitted(&account, &mut cx).expect("a checkpoint is pending")
    });
    assert_eq!(first, second);
}

#[test]
fn a_doubted_store_hands_in_nothing_until_a_believable_answer() {
    let mut world = World::new();
    let (mut account, mut cx) = joined(&mut world);
    let genesis = world.0.latest(&cx.key).cloned();
    pay(&mut account, &mut cx, 1).expect("it has 100");
    let latest = confirm(&mut world, &mut account, &mut cx);
    account.apply(&mut cx, &Record::Standing(Standing::Active)).expect("as on reopening");
    pay(&mut account, &mut cx, 1).expect("it may still sign");
    account.seal(&mut cx);
    for (answer, believed) in [(None, false), (genesis, false), (Some(latest), true)] {
        account.on_latest(&mut cx, answer);
        account.checkpoint(&mut cx);
        assert_eq!(submitted(&account, &mut cx).is_some(), believed);
    }
}

#[test]
fn of_two_restores_of_a_move_the_later_is_stale_and_neither_forks() {
    let mut world = World::new();
    let (mut first, mut cx) = joined(&mut world);
    first.retire(&mut cx);
    first.restore(&mut cx);
    let (mut late, mut late_cx) = (first.clone(), cx.clone());
    first.on_latest(&mut cx, world.0.latest(&late_cx.key).cloned());
    assert_eq!(pay(&mut first, &mut cx, 1), Err(PayError::ReadOnly(Standing::Claiming)));
    let claim = confirm(&mut world, &mut first, &mut cx);
    assert!(pay(&mut first, &mut cx, 1).is_ok());

    late.on_latest(&mut late_cx, Some(claim));
    assert_eq!(late_cx.take_actions().last(), Some(&Action::HangUp));
    assert_eq!(pay(&mut late, &mut late_cx, 1), Err(PayError::ReadOnly(Standing::Stale)));
}

#[test]
fn its_records_rebuild_it() {
    let mut world = World::new();
    let (mut account, mut cx) = joined(&mut world);
    account.rename(&mut cx, "Anna").expect("a good name");
    account.set_policy(&mut cx, Policy::Oldest);
    pay(&mut account, &mut cx, 30).expect("it has 100");
    confirm(&mut world, &mut account, &mut cx);
    pay(&mut account, &mut cx, 5).expect("it has 70");
    account.retire(&mut cx);

    let (mut again, mut again_cx) = Account::reopen(cx.network().clone(), SEED, "Ann".into());
    let store = cx.commit().expect("it has written");
    let read = Journal::read(cx.network().id(), &store, |record, mentioned| match record {
        Record::Block { previous, messages } => {
            let messages = mentioned.resolve(&mut again_cx.archive, messages)?;
            again.apply_block(&mut again_cx, previous, &messages)
        }
        record => again.apply(&mut again_cx, &record),
    });
    read.expect("the store is whole");
    again.rebuild_wallet(&again_cx);
    assert_eq!((again.name(), again.policy(), again.serial), ("Anna", Policy::Oldest, 2));
    assert_eq!((again.wallet().total(), again.writer()), (65, WriterState::Retired));
    assert_eq!(again.chain().tip(), account.chain().tip());
}

mod tables {
    use WriterState::{
        Active, Checking, Claimed, Claiming, Halted, Joining, Reclaiming, Recovering, Retired,
        Stale,
    };

    use super::*;

    const CAUSES: [Cause; 10] = [
        Cause::Checkpointed,
        Cause::Included,
        Cause::NothingLater,
        Cause::Overtaken,
        Cause::Recovered,
        Cause::Disconnected,
        Cause::Retire,
        Cause::Restore,
        Cause::AcceptRisk,
        Cause::WriteFailed,
    ];

    fn states(store: Store) -> Vec<WriterState> {
        let plain = [WriterState::Copy, Checking, Reclaiming, Retired, Stale, Halted];
        [Joining, Active, Recovering, Claiming, Claimed]
            .map(|state| state(store))
            .into_iter()
            .chain(plain)
            .collect()
    }

    fn name(state: WriterState) -> String {
        format!("{state:?}").chars().take_while(char::is_ascii_alphabetic).collect()
    }

    /// The cells of the table in `docs/protocol.md` that has this heading.
    fn table(heading: &str) -> Vec<Vec<&'static str>> {
        let lines = include_str!("../../../../docs/protocol.md").lines();
        let rows = lines.skip_while(|line| !line.starts_with(heading)).skip(2);
        let cells = |row: &'static str| row.split('|').skip(1).map(str::trim).collect();
        rows.take_while(|row| !row.is_empty()).map(cells).collect()
    }

    #[test]
    fn the_docs_list_every_transition_and_no_other() {
        let mut listed = Vec::new();
        for row in table("| From | Cause |") {
            listed.extend(row[0].split(", ").map(|from| [from, row[1], row[2]].map(String::from)));
        }
        listed.sort();
        for store in [Store::Trusted, Store::Doubted] {
            let mut real = Vec::new();
            for state in states(store) {
                let row = |cause| [name(state), format!("{cause:?}"), name(state.after(cause))];
                let is_listed = |row: &[String; 3]| row[0] != row[2] || listed.contains(row);
                real.extend(CAUSES.map(row).into_iter().filter(is_listed));
            }
            real.sort();
            assert_eq!(real, listed);
        }
    }

    #[test]
    fn the_docs_say_what_each_state_may_do() {
        let rows = table("| State | Connects |");
        for state in states(Store::Trusted) {
            let row = rows.iter().find(|row| row[0] == name(state)).expect("it has a row");
            let may =
                [state.may_connect(), state.may_greet(), state.may_append(), state.may_publish()];
            assert_eq!(row[1..5], may.map(|may| if may { "yes" } else { "no" }), "{state:?}");
        }
    }

    #[test]
    fn only_the_committees_answer_lets_a_reopened_or_reconnected_node_publish() {
        let unproven = [states(Store::Doubted), vec![Recovering(Store::Trusted)]].concat();
        for &state in &unproven {
            assert!(!state.may_publish(), "{state:?}");
            assert!(!WriterState::reopened(state.standing()).may_publish(), "{state:?}");
            for cause in CAUSES.into_iter().filter(|cause| *cause != Cause::NothingLater) {
                assert!(unproven.contains(&state.after(cause)), "{state:?} {cause:?}");
            }
        }
        for state in states(Store::Trusted) {
            assert!(!state.after(Cause::Disconnected).may_publish(), "{state:?}");
        }
    }
}
