//! Everything that decides a run, and its text form: the part of a link after the `?`.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::IntoDeserializer;
use tacit_core::class::{Cheat, Pattern};
use tacit_core::node::Millis;
use tacit_core::text::printable;
use tacit_core::wallet::Policy;

use super::schedule::Schedule;

/// Every node pays once in each such span, until it has made its payments.
pub(super) const WAVE_MS: Millis = 1000;

/// How long a run goes on after the last thing that is done in it.
const RUN_ON_MS: Millis = 5000;

pub(super) const MAX_NODES: u64 = 128;
const MAX_PAYMENTS: u64 = 200;
/// At worst every node holds every payment. This many copies still fit a browser tab.
const MAX_COPIES: u64 = 64 * 64 * MAX_PAYMENTS;
/// A trace gets fewer than [`MAX_COPIES`] would allow: its payments seldom share a round, so each
/// comes with checkpoints and receipts of its own.
pub(super) const MAX_ROWS: usize = 2000;
pub(super) const MAX_ACTS: usize = 200;
pub(super) const MAX_TIME: Millis = 600_000;

const NAMES: [&str; 64] = [
    "Ann", "Bob", "Cat", "Dan", "Eve", "Fay", "Gus", "Hal", "Ida", "Jo", "Kim", "Lev", "Mo", "Nia",
    "Oli", "Pia", "Quin", "Raj", "Sol", "Tao", "Uma", "Val", "Wen", "Xia", "Yan", "Zoe", "Abe",
    "Bea", "Cy", "Dee", "Eli", "Flo", "Gil", "Han", "Ivo", "Jun", "Kai", "Lou", "Mae", "Ned",
    "Ola", "Paz", "Qi", "Roy", "Sue", "Tom", "Ugo", "Viv", "Wes", "Xan", "Yui", "Zev", "Ali", "Bo",
    "Cam", "Dov", "Ema", "Fen", "Gia", "Hui", "Isa", "Jay", "Kit", "Liv",
];

/// The name of the node with this number.
pub(super) fn name(node: usize) -> String {
    match node / NAMES.len() {
        0 => NAMES[node].to_owned(),
        lap => format!("{}{}", NAMES[node % NAMES.len()], lap + 1),
    }
}

/// What is wrong with a link, as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadLink(String);

impl BadLink {
    pub(super) fn new(cause: impl AsRef<str>) -> Self {
        Self(printable(cause.as_ref()))
    }
}

pub(super) const SETTINGS: [&str; 8] =
    ["nodes", "pattern", "group", "sources", "payments", "amount", "seed", "do"];

/// A run of the lab, such as `nodes=16&pattern=ring&seed=7&do=2500:pay:Ann:Bob:30`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scenario {
    pub(super) setup: Setup,
    /// In the order of time.
    pub(super) acts: Vec<Act>,
}

/// The part of a scenario that no intervention changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Setup {
    pub nodes: usize,
    pub pattern: Pattern,
    pub group: usize,
    pub sources: Policy,
    /// How many waves there are.
    pub payments: u64,
    pub amount: u64,
    pub seed: u64,
    /// Takes the place of the pattern, the group and the amount.
    pub schedule: Option<Arc<Schedule>>,
}

impl Setup {
    pub fn name(&self, node: usize) -> String {
        self.schedule.as_ref().map_or_else(|| name(node), |it| it.parties[node].0.clone())
    }

    /// How many times longer it is than a link can make a run, rounded up. What is done at regular
    /// times is done that much less often.
    pub fn stretch(&self) -> u64 {
        self.payments.div_ceil(MAX_PAYMENTS).max(1)
    }
}

/// An intervention: something that a node is made to do at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Act {
    pub at: Millis,
    pub node: usize,
    pub action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Pay { to: usize, amount: u64 },
    Cheat { cheat: Cheat, victim: usize },
    SpendAgain { victim: usize },
    StopCheating,
    Offline,
    Online,
}

impl Scenario {
    /// The payments of `schedule`, with this scenario's policy and seed. No link holds those
    /// payments, so the text form of the result has only the two settings.
    pub fn replaying(self, schedule: Schedule) -> Result<Self, BadLink> {
        if !schedule.fits(MAX_NODES as usize, MAX_ROWS) {
            return Err(BadLink("These are not the payments of a trace that the lab read.".into()));
        }
        let (nodes, payments) = (schedule.parties.len(), schedule.waves.len() as u64);
        let setup = Setup { nodes, payments, schedule: Some(Arc::new(schedule)), ..self.setup };
        Ok(Self { setup, acts: Vec::new() })
    }

    /// When the run ends.
    pub fn end(&self) -> Millis {
        let last_act = self.acts.last().map_or(0, |act| act.at);
        last_act.max(self.setup.payments * WAVE_MS) + RUN_ON_MS
    }
}

impl FromStr for Scenario {
    type Err = BadLink;

    fn from_str(link: &str) -> Result<Self, BadLink> {
        parse(link).map_err(BadLink::new)
    }
}

fn parse(link: &str) -> Result<Scenario, String> {
    let mut setup = Setup {
        nodes: 12,
        pattern: Pattern::Groups,
        group: 4,
        sources: Policy::LeastProof,
        payments: 30,
        amount: 400,
        seed: 1,
        schedule: None,
    };
    let mut acts = "";
    let mut seen = Vec::new();
    for pair in link.split('&').filter(|pair| !pair.is_empty()) {
        let (key, text) = pair.split_once('=').unwrap_or((pair, ""));
        if seen.contains(&key) {
            return Err(format!("\"{key}\" is given twice."));
        }
        seen.push(key);
        let unknown = |choices: &dyn fmt::Display| format!("\"{text}\" is unknown: {choices}.");
        match key {
            "nodes" => setup.nodes = number(key, text, 2..=MAX_NODES)? as usize,
            "pattern" => setup.pattern = text.parse().map_err(|cause| unknown(&cause))?,
            "group" => setup.group = number(key, text, 2..=MAX_NODES)? as usize,
            "sources" => setup.sources = text.parse().map_err(|cause| unknown(&cause))?,
            "payments" => setup.payments = number(key, text, 0..=MAX_PAYMENTS)?,
            "amount" => setup.amount = number(key, text, 1..=1000)?,
            "seed" => setup.seed = number(key, text, 0..=u64::MAX)?,
            "do" => acts = text,
            _ => {
                let [most @ .., last] = SETTINGS;
                let known = format!("{} and {last}", most.join(", "));
                return Err(format!("\"{key}\" is not a setting. The settings are {known}."));
            }
        }
    }
    let most = MAX_COPIES / (setup.nodes as u64).pow(2);
    if setup.payments > most {
        return Err(format!("With {} nodes, payments can be at most {most}.", setup.nodes));
    }
    let read = |text| act(text, setup.nodes).map_err(|cause| format!("In \"{text}\", {cause}"));
    let acts = acts.split(',').filter(|text| !text.is_empty());
    let mut acts: Vec<Act> = acts.take(MAX_ACTS + 1).map(read).collect::<Result<_, _>>()?;
    if acts.len() > MAX_ACTS {
        return Err(format!("A run holds at most {MAX_ACTS} interventions."));
    }
    acts.sort_by_key(|act| act.at);
    Ok(Scenario { setup, acts })
}

fn number(what: &str, text: &str, range: RangeInclusive<u64>) -> Result<u64, String> {
    text.trim().parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        let (least, most) = range.into_inner();
        format!("{what} must be a whole number from {least} to {most}, not \"{text}\".")
    })
}

fn act(text: &str, nodes: usize) -> Result<Act, String> {
    let node = |given: &str| {
        let found = (0..nodes).find(|node| name(*node).eq_ignore_ascii_case(given));
        found.ok_or_else(|| format!("none of the {nodes} nodes is called \"{given}\"."))
    };
    let cheat = |word: &str| {
        let cheat: Result<_, serde::de::value::Error> =
            Cheat::deserialize(word.into_deserializer());
        cheat.map_err(|_| format!("\"{word}\" is neither an intervention nor a cheat."))
    };
    let mut parts: Vec<&str> = text.split(':').collect();
    let verb = parts.get(1).map(|verb| verb.to_ascii_lowercase());
    if let Some(verb) = &verb {
        parts[1] = verb;
    }
    let (at, who, action) = match parts[..] {
        [at, "pay", who, to, amount] => {
            let amount = number("the amount", amount, 1..=u64::MAX)?;
            (at, who, Action::Pay { to: node(to)?, amount })
        }
        [at, "offline", who] => (at, who, Action::Offline),
        [at, "online", who] => (at, who, Action::Online),
        [at, "reform", who] => (at, who, Action::StopCheating),
        [at, "spend_again", who, victim] => (at, who, Action::SpendAgain { victim: node(victim)? }),
        [at, word, who, victim] if word != "pay" => {
            (at, who, Action::Cheat { cheat: cheat(word)?, victim: node(victim)? })
        }
        _ => return Err("something is missing. An example is 1500:pay:Ann:Bob:30.".into()),
    };
    Ok(Act { at: number("the time", at, 1..=MAX_TIME)?, node: node(who)?, action })
}

/// Every setting is spelled out, so that a link keeps its meaning if a default changes.
impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Setup { nodes, pattern, group, sources, payments, amount, seed, .. } = self.setup;
        if self.setup.schedule.is_some() {
            return write!(f, "sources={sources}&seed={seed}");
        }
        write!(f, "nodes={nodes}&pattern={pattern}&group={group}&sources={sources}")?;
        write!(f, "&payments={payments}&amount={amount}&seed={seed}")?;
        for (number, Act { at, node, action }) in self.acts.iter().enumerate() {
            let who = name(*node);
            write!(f, "{}{at}:", if number == 0 { "&do=" } else { "," })?;
            match *action {
                Action::Pay { to, amount } => write!(f, "pay:{who}:{}:{amount}", name(to))?,
                Action::Cheat { cheat, victim } => {
                    let word = serde_json::json!(cheat);
                    write!(f, "{}:{who}:{}", word.as_str().unwrap_or_default(), name(victim))?;
                }
                Action::SpendAgain { victim } => write!(f, "spend_again:{who}:{}", name(victim))?,
                Action::StopCheating => write!(f, "reform:{who}")?,
                Action::Offline => write!(f, "offline:{who}")?,
                Action::Online => write!(f, "online:{who}")?,
            }
        }
        Ok(())
    }
}
