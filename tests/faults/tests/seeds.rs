//! The quick set of seeds, crashes at every write, and proof that the checks can fail.

use tacit_faults::{Act, Check, Counts, Sabotage, Scenario, WriteFault, run};

const QUICK_SET: std::ops::Range<u64> = 0..48;
/// In this one a node reads too slowly, which few seeds bring about.
const RARE: [u64; 1] = [115];

#[track_caller]
fn passes(scenario: &Scenario) -> Counts {
    let outcome = run(scenario, false);
    if let Some(complaint) = outcome.complaint(scenario.seed) {
        panic!("{complaint}\n{scenario:?}");
    }
    outcome.counts
}

#[test]
fn every_check_holds_on_the_quick_set_in_which_every_kind_of_fault_strikes() {
    let mut counts = Counts::default();
    QUICK_SET.chain(RARE).for_each(|seed| counts.merge(&passes(&Scenario::from_seed(seed))));

    let cheats = tacit_core::class::Cheat::ALL.iter().map(|cheat| cheat.info().title);
    for what in cheats.chain([
        "Roll the own store back",
        "messages lost",
        "messages repeated",
        "messages delayed and reordered",
        "messages stopped by a partition",
        "frames altered by the relay",
        "frames replayed by the relay",
        "relay restarts",
        "frames dropped by a limit",
        "frames left unread after a flood",
        "nodes refused as the relay was busy",
        "nodes warned as too fast",
        "nodes refused as too slow",
        "nodes gone offline",
        "honest nodes that left for good",
        "backups restored that lacked a checkpoint",
        "sleepers that woke after their copy had signed",
        "padded chains cut off by the budget",
        "broadcasts dropped",
        "writes slowed by overload",
        "node writes that crashed or failed",
        "participant writes that crashed or failed",
        "participants that lost power",
        "conflicting votes and proposals sent",
        "fetches to catch up",
        "payments paused by a halt",
        "proofs pushed",
        "payments validated",
        "payments falsified",
        "cheaters blacklisted",
    ]) {
        assert!(counts.of(what) > 0, "never: {what}");
    }
}

#[test]
fn a_seed_replays_exactly() {
    for seed in 0..3 {
        let scenario = Scenario::from_seed(seed);
        assert_eq!(run(&scenario, false).counts, run(&scenario, false).counts);
    }
}

/// The first node is paid, and passes that coin on.
fn there_and_back() -> Scenario {
    let mut scenario = Scenario::calm(2);
    scenario.acts.push((2000, Act::Pay { from: 1, to: 0, amount: 30 }));
    scenario.acts.push((5000, Act::Pay { from: 0, to: 1, amount: 120 }));
    scenario
}

#[test]
fn a_node_may_crash_at_every_one_of_its_writes() {
    let writes = passes(&there_and_back()).of("writes of the first node");
    assert!(writes >= 6);
    // The first write, of the key, comes before any act.
    for (after, fault) in (0..writes as u32 - 1).flat_map(|n| WriteFault::ALL.map(|m| (n, m))) {
        let mut scenario = there_and_back();
        scenario.acts.push((0, Act::NodeWriteFault { node: 0, after, fault }));
        assert_eq!(passes(&scenario).of("node writes that crashed or failed"), 1);
    }
}

#[test]
fn the_whole_committee_may_crash_at_every_one_of_its_writes() {
    let writes = passes(&there_and_back()).of("writes of the first participant");
    assert!(writes >= 9);
    let crashes = [WriteFault::CrashBefore, WriteFault::CrashAfter];
    for (after, fault) in (0..writes as u32).flat_map(|n| crashes.map(|m| (n, m))) {
        let mut scenario = there_and_back();
        scenario
            .acts
            .extend((0..4).map(|seat| (0, Act::ParticipantWriteFault { seat, after, fault })));
        assert!(passes(&scenario).of("participant writes that crashed or failed") > 0);
    }
}

#[test]
fn an_idle_network_runs_no_round_and_a_payment_takes_one() {
    let joined = passes(&Scenario { faults_end: 600_000, ..Scenario::calm(2) });
    assert_eq!((joined.of("rounds"), joined.of("writes of the first participant")), (1, 3));
    assert_eq!(passes(&there_and_back()).of("rounds"), 3);
}

#[test]
fn every_check_fails_once_an_assumption_behind_it_is_broken() {
    use Check::*;
    let cases: [(Sabotage, &[Check]); 8] = [
        (Sabotage::ForgetfulParticipants, &[ParticipantsSignOnce]),
        (Sabotage::ForgetfulNodes, &[NodesSignOnce, VerdictsStay, NobodyIsFramed]),
        (Sabotage::TwoByzantine, &[RoundsAgree]),
        (Sabotage::EndlessHalt, &[PaymentsComplete, CommitteeRests]),
        (Sabotage::GenerousRegistrar, &[MoneyIsConserved]),
        (Sabotage::ContraryNode, &[VerdictsAgree]),
        (Sabotage::RestlessNode, &[TrafficRests]),
        (Sabotage::GullibleNode, &[BudgetsHold]),
    ];
    for (sabotage, checks) in cases {
        let mut unfailed = checks.to_vec();
        let crashes = |scenario: &Scenario| {
            scenario.acts.iter().any(|(_, act)| match sabotage {
                Sabotage::ForgetfulNodes => matches!(act, Act::NodeWriteFault { .. }),
                Sabotage::ForgetfulParticipants => matches!(act, Act::ParticipantWriteFault { .. }),
                Sabotage::GullibleNode => matches!(act, Act::Bait { .. }),
                _ => true,
            })
        };
        for scenario in (0..200).map(Scenario::from_seed).filter(crashes) {
            let outcome = run(&Scenario { sabotage: Some(sabotage), ..scenario }, false);
            unfailed.retain(|check| !outcome.failures.contains_key(check));
            if unfailed.is_empty() {
                assert!(outcome.complaint(0).is_some_and(|text| text.contains("--from")));
                break;
            }
        }
        assert_eq!(unfailed, [], "{sabotage:?} went unnoticed");
    }
}

/// In these an amount goes in parts, which are decided at different times.
#[test]
fn each_part_of_an_amount_keeps_its_verdict() {
    [175, 280].into_iter().for_each(|seed| _ = passes(&Scenario::from_seed(seed)));
}

/// In these a cheater pays the owner of a padded chain, and an honest node audits that payment.
#[test]
fn a_padded_chain_is_fetched_past_the_budget_as_far_as_a_verdict_needs_it() {
    [2918, 3564].into_iter().for_each(|seed| _ = passes(&Scenario::from_seed(seed)));
}

/// In this one a node leaves during a write, with a verdict that has not reached its wallet.
#[test]
fn the_store_of_a_node_that_left_during_a_write_adds_up() {
    assert_eq!(passes(&Scenario::from_seed(7106)).of("honest nodes that left for good"), 1);
}

/// A restarted relay misses the committee's answer to its greeting, and so names a round whose
/// window has long closed.
#[test]
fn a_relay_that_missed_the_last_rounds_learns_of_them() {
    let mut scenario = Scenario::calm(2);
    scenario.limits.round_window = 4;
    let pay = |at| (at, Act::Pay { from: 0, to: 1, amount: 1 });
    scenario.acts.extend([500, 1000, 1500, 2000, 2500, 3000, 6000].map(pay));
    scenario.acts.push((4000, Act::Partition { sides: 0x80 }));
    scenario.acts.push((4010, Act::RelayRestart));
    scenario.acts.push((4500, Act::Partition { sides: 0 }));
    let counts = passes(&scenario);
    assert_eq!(counts.of("payments validated"), 7);
    assert!(counts.of("checkpoints excluded") > 0);
}
