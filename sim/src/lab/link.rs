//! The one reader of the lab's addresses, for the page and for `tacit replay`.

mod mend;

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Serialize;
use tacit_core::node::Millis;
use tacit_core::wallet::Policy;

use super::scenario::{BadLink, SETTINGS, Scenario};

/// The one trace that a link can name.
const EXAMPLE_TRACE: &str = "market";

const PLAIN_SIDES: [Policy; 2] = [Policy::Oldest, Policy::LeastProof];
const ALL_SIDES: [Policy; 3] = [Policy::Oldest, Policy::LeastProof, Policy::KeepApart];

/// What an address of the lab says to show. It is read from the whole address or from its settings
/// alone, as mail, chat and slides leave them.
///
/// `link` is the text of a [`Scenario`], not yet checked, and `at` is the time to open paused at.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "view", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are the parts in docs/lab.md")]
pub enum LabLink {
    Home,
    Class,
    /// Both count from 1, and are 0 if they are no numbers.
    #[non_exhaustive]
    Lessons {
        lesson: u32,
        step: u32,
    },
    #[non_exhaustive]
    Run {
        link: String,
        at: Option<Millis>,
    },
    #[non_exhaustive]
    Compare {
        link: String,
        sides: Vec<Policy>,
        #[serde(skip)]
        names_sides: bool,
        at: Option<Millis>,
    },
    #[non_exhaustive]
    Trace {
        example: bool,
        options: BTreeMap<String, String>,
        sides: Vec<Policy>,
        at: Option<Millis>,
    },
    #[non_exhaustive]
    Exercises {
        name: Option<String>,
    },
}

impl LabLink {
    /// The run that it holds, and the time to run to. Of named sides, that is the last.
    pub fn run(&self) -> Result<(Scenario, Millis), BadLink> {
        let (link, sources, at) = match self {
            Self::Run { link, at } => (link, None, at),
            Self::Compare { link, sides, names_sides, at } => {
                (link, sides.last().filter(|_| *names_sides), at)
            }
            Self::Trace { .. } => {
                return Err(BadLink::new("a link holds no trace; use tacit simulate --trace FILE"));
            }
            _ => {
                return Err(BadLink::new(
                    "This link holds no run: it has no #/run or #/compare. If it was cut or \
                     shortened, open it in a browser and copy the whole address.",
                ));
            }
        };
        let mut scenario: Scenario = link.parse()?;
        scenario.setup.sources = sources.copied().unwrap_or(scenario.setup.sources);
        let end = scenario.end();
        Ok((scenario, at.unwrap_or(end)))
    }
}

impl FromStr for LabLink {
    type Err = BadLink;

    fn from_str(pasted: &str) -> Result<Self, BadLink> {
        mend::mend(pasted).and_then(|address| read(&address)).map_err(BadLink::new)
    }
}

fn read(address: &str) -> Result<LabLink, String> {
    let (page, fragment) = address.split_once('#').unwrap_or((address, ""));
    let (path, query) = fragment.split_once(['?', '&']).unwrap_or((fragment, ""));
    if fragment.is_empty() {
        // A static site may have a query of its own, which is no run.
        let query = page.split_once('?').map_or(page, |(_, query)| query);
        let has_setting = Pairs::of(query).0.iter().any(|(key, _)| is_setting(key));
        let is_bare = !page.contains('/');
        return if has_setting || is_bare { settings("run", "", query) } else { Ok(LabLink::Home) };
    }
    if path.contains('=') && !path.contains('/') {
        return settings("run", "", fragment);
    }
    let path = path.to_ascii_lowercase();
    let mut parts = path.trim_start_matches('!').split('/').filter(|part| !part.is_empty());
    let number = |text: &str| text.parse().unwrap_or(0);
    Ok(match (parts.next(), parts.next()) {
        (None, _) | (Some("lessons"), None) => LabLink::Home,
        (Some("lessons"), Some(lesson)) => {
            LabLink::Lessons { lesson: number(lesson), step: parts.next().map_or(1, number) }
        }
        (Some("class"), _) => LabLink::Class,
        (Some("exercises"), name) => LabLink::Exercises { name: name.map(str::to_owned) },
        (Some(view @ ("run" | "compare" | "trace")), name) => {
            settings(view, name.unwrap_or_default(), query)?
        }
        (Some(view), _) => return Err(format!("The lab has no part called \"{view}\".")),
    })
}

fn is_setting(key: &str) -> bool {
    SETTINGS.contains(&key) || key == "sides"
}

fn settings(view: &str, name: &str, query: &str) -> Result<LabLink, String> {
    let mut pairs = Pairs::of(query);
    let at = pairs.take("t").map(time).transpose()?;
    let named = pairs.take("sides");
    if view == "trace" {
        if !["", EXAMPLE_TRACE].contains(&name) {
            return Err(format!("There is no example trace called \"{name}\"."));
        }
        let sides = named.map_or(Ok(ALL_SIDES.into()), |named| sides(named, 1))?;
        let options = pairs.0.into_iter().map(|(key, text)| (key, text.to_owned())).collect();
        return Ok(LabLink::Trace { example: !name.is_empty(), options, sides, at });
    }
    let link = Vec::from_iter(pairs.0.iter().map(|(key, text)| format!("{key}={text}"))).join("&");
    if view == "run" && named.is_none() {
        return Ok(LabLink::Run { link, at });
    }
    let sides = named.map_or(Ok(PLAIN_SIDES.into()), |named| sides(named, 2))?;
    Ok(LabLink::Compare { link, sides, names_sides: named.is_some(), at })
}

struct Pairs<'a>(Vec<(String, &'a str)>);

impl<'a> Pairs<'a> {
    fn of(query: &'a str) -> Self {
        let pairs = query.split(['&', '?']).filter(|pair| !pair.is_empty());
        let pairs = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        Self(pairs.map(|(key, text)| (key.to_ascii_lowercase(), text)).collect())
    }

    /// Removes every pair with this key, and gives the first one's text.
    fn take(&mut self, wanted: &str) -> Option<&'a str> {
        let taken: Vec<_> = self.0.extract_if(.., |(key, _)| key == wanted).collect();
        taken.first().map(|(_, text)| *text)
    }
}

fn time(text: &str) -> Result<Millis, String> {
    match text.parse() {
        Ok(time) => Ok(time),
        Err(_) if !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit()) => Ok(Millis::MAX),
        Err(_) => Err(format!("t must be a whole number of milliseconds, not \"{text}\".")),
    }
}

fn sides(named: &str, least: usize) -> Result<Vec<Policy>, String> {
    let sides: Vec<Policy> =
        named.split(',').map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
    let different = ALL_SIDES.iter().filter(|policy| sides.contains(policy)).count();
    if different == sides.len() && different >= least {
        return Ok(sides);
    }
    let all = ALL_SIDES.map(|policy| policy.to_string()).join(",");
    Err(format!("sides must be {least} or more of {all}, not \"{named}\"."))
}
