//! Random ledgers full of cheats, judged by the real validator and by a naive one.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;
use serde_json::{Map, json};

use super::Ledger;
use crate::validation::Outcome::{self, Falsified, Undecided, Validated};
use crate::validation::RuleResult;

const NODES: usize = 4;
const OPENING: u64 = 100;
const SEEDS: u64 = 300;

/// A place in the sender's list of messages; none is the genesis.
type Source = Option<usize>;

#[derive(Clone, Debug, PartialEq)]
struct Pay {
    from: usize,
    to: usize,
    serial: u64,
    sources: Vec<Source>,
    value: u64,
    change: u64,
    forged: bool,
}

#[derive(Debug, Default)]
struct Model {
    payments: Vec<Pay>,
    chains: [Vec<usize>; NODES],
    /// How many messages lie before each checkpoint.
    checkpoints: [Vec<usize>; NODES],
}

impl Model {
    fn random(rng: &mut Rng) -> Self {
        let mut model = Self::default();
        let mut coins: [Vec<Source>; NODES] = std::array::from_fn(|_| vec![None]);
        let odds = [6, 15, 60][rng.usize(..3)];
        for serial in 0..rng.u64(2..14) {
            let from = rng.usize(..NODES);
            rng.shuffle(&mut coins[from]);
            let keep = coins[from].len().saturating_sub(rng.usize(1..=3));
            let sources = coins[from].split_off(keep);
            let mut pay = model.honest(rng, from, serial, sources);
            model.cheat(rng, odds, &mut pay);
            if model.payments.contains(&pay) {
                continue;
            }
            let recorders = [(from, true), (pay.to, true), (rng.usize(..NODES), false)];
            for (node, usually) in recorders {
                if (rng.u32(..odds) > 0) == usually {
                    coins[node].push(Some(model.chains[node].len()));
                    model.chains[node].push(model.payments.len());
                }
                if rng.u32(..3) == 0 {
                    model.checkpoints[node].push(model.chains[node].len());
                }
            }
            model.payments.push(pay);
        }
        if rng.u32(..4) == 0 {
            model.add_cycle(rng);
        }
        for node in (0..NODES).filter(|_| rng.u32(..6) > 0) {
            model.checkpoints[node].push(model.chains[node].len());
        }
        model
    }

    fn honest(&self, rng: &mut Rng, from: usize, serial: u64, sources: Vec<Source>) -> Pay {
        let total: u64 = sources.iter().map(|source| self.worth(from, *source)).sum();
        let value = rng.u64(total.min(1)..=total);
        let to = (from + rng.usize(1..NODES)) % NODES;
        Pay { from, to, serial, sources, value, change: total - value, forged: false }
    }

    fn cheat(&self, rng: &mut Rng, odds: u32, pay: &mut Pay) {
        match rng.u32(..odds + 6) {
            0 => pay.forged = true,
            1 => pay.to = pay.from,
            2 => pay.value += 1,
            3 => pay.serial = rng.u64(..=pay.serial),
            4 | 5 => {
                let source = rng.usize(..=self.chains[pay.from].len()).checked_sub(1);
                pay.change += self.worth(pay.from, source);
                pay.sources.push(source);
            }
            _ => {}
        }
    }

    /// Two payments that fund each other, each recorded before or after its source.
    fn add_cycle(&mut self, rng: &mut Rng) {
        let first = self.payments.len();
        for (from, to) in [(0, 1), (1, 0)] {
            let (own, other, start) = (first + from, first + to, self.chains[from].len());
            let in_order = rng.u32(..4) > 0;
            self.chains[from].extend(if in_order { [other, own] } else { [own, other] });
            let sources = vec![Some(start + usize::from(!in_order))];
            self.payments.push(Pay {
                from,
                to,
                serial: 50,
                sources,
                value: 9,
                change: 0,
                forged: false,
            });
        }
    }

    fn worth(&self, owner: usize, source: Source) -> u64 {
        source.map_or(OPENING, |at| {
            let parent = &self.payments[self.chains[owner][at]];
            if parent.from == owner { parent.change } else { parent.value }
        })
    }

    /// The five rules of the protocol page, with recursion and no memory. `held` is how many
    /// messages of each chain are confirmed.
    fn half(&self, number: usize, held: &[usize; NODES], path: &[usize]) -> Outcome {
        let pay = &self.payments[number];
        let chain = &self.chains[pay.from][..held[pay.from]];
        let repeats = pay.sources.iter().collect::<BTreeSet<_>>().len() < pay.sources.len();
        if pay.forged || pay.from == pay.to || pay.value == 0 || pay.sources.is_empty() || repeats {
            return Falsified;
        }
        let first_copy = |of: usize| chain.iter().position(|message| *message == of);
        let earlier = chain[..first_copy(number).unwrap_or(chain.len())].iter();
        for spend in earlier.map(|n| &self.payments[*n]).filter(|other| other.from == pay.from) {
            if spend.serial >= pay.serial || spend.sources.iter().any(|s| pay.sources.contains(s)) {
                return Falsified;
            }
        }
        let Some(at) = first_copy(number) else { return Undecided };
        let is_coin = |place: &usize| {
            let is_party = |parent: &Pay| parent.from == pay.from || parent.to == pay.from;
            *place < at
                && first_copy(chain[*place]) == Some(*place)
                && is_party(&self.payments[chain[*place]])
        };
        let total: u64 = pay.sources.iter().map(|source| self.worth(pay.from, *source)).sum();
        if !pay.sources.iter().flatten().all(is_coin) || total != pay.value + pay.change {
            return Falsified;
        }
        if path.contains(&number) {
            return Falsified;
        }
        let path = [path, &[number]].concat();
        let parents =
            pay.sources.iter().flatten().map(|place| self.half(chain[*place], held, &path));
        let parents: Vec<Outcome> = parents.collect();
        [Falsified, Undecided].into_iter().find(|bad| parents.contains(bad)).unwrap_or(Validated)
    }

    fn verdict(&self, number: usize, held: &[usize; NODES]) -> Outcome {
        let to = self.payments[number].to;
        match self.half(number, held, &[]) {
            Validated if !self.chains[to][..held[to]].contains(&number) => Undecided,
            half => half,
        }
    }

    fn ledger(&self) -> Ledger {
        // Padded, so that the order of the file is that of the model.
        let name = |number: usize| format!("t{number:02}");
        let payment = |(number, pay): (usize, &Pay)| {
            let chain = &self.chains[pay.from];
            let source = |source: &Source| {
                source.map_or("genesis".into(), |at| {
                    let copy = chain[..=at].iter().filter(|other| **other == chain[at]).count();
                    format!("{}#{copy}", name(chain[at]))
                })
            };
            let sources: Vec<String> = pay.sources.iter().map(source).collect();
            let fields = json!({"from": pay.from.to_string(), "to": pay.to.to_string(),
                "serial": pay.serial, "sources": sources, "value": pay.value, "change": pay.change,
                "forged": pay.forged});
            (name(number), fields)
        };
        let chain = |node: usize| {
            let mut entries: Vec<String> = self.chains[node].iter().copied().map(name).collect();
            for at in self.checkpoints[node].iter().rev() {
                entries.insert(*at, "checkpoint".into());
            }
            (node.to_string(), json!(entries))
        };
        let file = json!({"opening_balance": OPENING,
            "payments": self.payments.iter().enumerate().map(payment).collect::<Map<_, _>>(),
            "chains": (0..NODES).map(chain).collect::<Map<_, _>>()});
        Ledger::read(file.to_string().as_bytes()).unwrap()
    }
}

fn each_ledger(mut check: impl FnMut(u64, &mut Rng, &Model, &Ledger)) {
    for seed in 0..SEEDS {
        let mut rng = Rng::with_seed(seed);
        let model = Model::random(&mut rng);
        check(seed, &mut rng, &model, &model.ledger());
    }
}

#[test]
fn verdicts_match_a_naive_validator_and_never_flip_as_pieces_arrive_in_any_order() {
    each_ledger(|seed, rng, model, ledger| {
        let segments = |node: usize| &ledger.parties[node].segments;
        let mut arrivals: Vec<usize> =
            (0..NODES).flat_map(|node| vec![node; segments(node).len()]).collect();
        rng.shuffle(&mut arrivals);
        let mut archive = ledger.newcomer();
        let (mut next, mut held) = ([0; NODES], [0; NODES]);
        let mut verdicts = vec![Undecided; model.payments.len()];
        let mut order: Vec<usize> = (0..verdicts.len()).collect();
        for node in arrivals {
            // A piece out of turn is refused or already held; either way it changes nothing.
            let stray = rng.usize(..segments(node).len());
            if stray != next[node] {
                assert_ne!(archive.insert(segments(node)[stray].clone()), Ok(true), "seed {seed}");
            }
            archive.insert(segments(node)[next[node]].clone()).unwrap();
            held[node] = next[node].checked_sub(1).map_or(0, |n| model.checkpoints[node][n]);
            next[node] += 1;

            rng.shuffle(&mut order);
            for &number in &order[..rng.usize(..=order.len())] {
                let now = archive.judge(&ledger.payments[number].id).unwrap().outcome();
                assert_eq!(now, model.verdict(number, &held), "seed {seed}, payment {number}");
                assert!([Undecided, now].contains(&verdicts[number]), "seed {seed}: a flip");
                verdicts[number] = now;
            }
        }
        for (number, ruling) in ledger.judge().unwrap().iter().enumerate() {
            assert_eq!(ruling.verdict, model.verdict(number, &held), "seed {seed}: {number}");
        }
    });
}

#[test]
fn good_payments_conserve_money_and_spend_no_coin_twice() {
    let mut stops = HashSet::new();
    each_ledger(|seed, _, model, ledger| {
        let mut observer = ledger.observer().unwrap();
        let mut good = Vec::new();
        for (number, named) in ledger.payments.iter().enumerate() {
            let rules = observer.explain(&named.id, ledger).unwrap().rules;
            let stop = rules.iter().find(|rule| rule.result != RuleResult::Passed);
            stops.insert(stop.map(|rule| (rule.number, rule.result == RuleResult::Failed)));
            if stop.is_none_or(|rule| rule.number == 6) {
                good.push((number, &model.payments[number]));
            }
        }
        // A coin is its owner and the payment that made it, whichever copy a source names.
        let mut coins: Vec<_> = (0..NODES).map(|node| ((node, None), OPENING)).collect();
        for (number, pay) in &good {
            coins.push(((pay.to, Some(*number)), pay.value));
            coins.push(((pay.from, Some(*number)), pay.change));
        }
        for (_, pay) in &good {
            for source in &pay.sources {
                let coin = (pay.from, source.map(|at| model.chains[pay.from][at]));
                let unspent = coins.iter().position(|(other, _)| *other == coin);
                coins.remove(unspent.unwrap_or_else(|| panic!("seed {seed}: no coin {coin:?}")));
            }
        }
        let money: u64 = coins.iter().map(|(_, worth)| worth).sum();
        assert_eq!(money, OPENING * NODES as u64, "seed {seed}");
    });
    // Validated, failing rules 1, 2, 4 and 5, and waiting at 3, 5 and 6.
    assert_eq!(stops.len(), 8, "the ledgers must reach every rule: {stops:?}");
}

#[test]
fn forgetting_the_frontiers_of_spent_payments_changes_no_proof() {
    let mut forgotten = 0;
    each_ledger(|seed, _, _, ledger| {
        let (mut forgets, mut keeps) = (ledger.observer().unwrap(), ledger.observer().unwrap());
        let number = |named: &super::NamedPayment| keeps.payment_no(&named.id).unwrap();
        let numbers: Vec<_> = ledger.payments.iter().map(number).collect();
        numbers.iter().for_each(|number| keeps.mark_recorded(*number));
        forgets.judge_halves(&numbers);
        for &number in &numbers {
            let [one, other] = [&mut forgets, &mut keeps].map(|a| a.proof_frontier(&[number]));
            assert_eq!(one.marks(), other.marks(), "seed {seed}");
            assert_eq!(forgets.is_good(number), keeps.frontier(number).is_some(), "seed {seed}");
            forgotten += u32::from(forgets.is_good(number) && forgets.frontier(number).is_none());
        }
        for &number in numbers.iter().rev() {
            forgets.mark_recorded(number);
            let [one, other] = [&forgets, &keeps].map(|a| a.frontier(number).map(|f| f.marks()));
            assert_eq!(one, other, "seed {seed}");
        }
    });
    assert!(forgotten > 20, "only {forgotten} frontiers were forgotten");
}
