//! Every subcommand, argument, option and environment variable in the release's `--help` is still
//! there, with its default, and takes the values that it took.

use std::collections::BTreeSet;

use crate::builds::Build::{self, Release, Today};
use crate::builds::output;
use crate::facts::{Facts, compare};

/// Tried on every option, to find the ends of its range.
const NUMBERS: [&str; 8] = ["0", "1", "2", "100", "1000", "1,000", "60000", "4294967295"];

/// The `--help` of one command.
pub struct Help {
    /// Such as `["node", "pay"]`.
    pub path: Vec<String>,
    pub text: String,
}

/// An argument or an option.
struct Parameter {
    /// `--relay`, or `argument 1`.
    name: String,
    short: Option<String>,
    takes_value: bool,
    description: String,
}

impl Help {
    /// Those of `tacit` and of every command below it.
    pub fn all(build: Build) -> Vec<Self> {
        let (mut all, mut paths) = (Vec::new(), vec![Vec::new()]);
        while let Some(path) = paths.pop() {
            let help = Self { text: output(build.tacit().args(&path).arg("--help")), path };
            paths.extend(help.subcommands().map(|name| [&help.path[..], &[name.into()]].concat()));
            all.push(help);
        }
        all
    }

    pub fn subcommands(&self) -> impl Iterator<Item = &str> {
        let listed = self.text.lines().skip_while(|line| *line != "Commands:").skip(1);
        listed.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help")
    }

    fn command(&self) -> String {
        format!("`{}`", [&["tacit".to_owned()], &self.path[..]].concat().join(" "))
    }

    /// What its usage line says must be given.
    fn required(&self) -> Vec<String> {
        let usage = self.text.lines().find(|line| line.starts_with("Usage:")).unwrap();
        let words: Vec<&str> = usage.split(' ').collect();
        let options = words.iter().filter(|word| word.starts_with("--")).map(|it| it.to_string());
        let arguments =
            words.windows(2).filter(|it| it[1].starts_with('<') && !it[0].starts_with("--"));
        options.chain(arguments.zip(1..).map(|(_, place)| format!("argument {place}"))).collect()
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters: Vec<Parameter> = Vec::new();
        let mut arguments = 0;
        for line in self.text.lines().take_while(|line| !line.starts_with("Example")) {
            let text = line.trim_start();
            let indent = line.len() - text.len();
            if (2..=6).contains(&indent) && text.starts_with(['-', '<', '[']) {
                let (head, description) = text.split_once("  ").unwrap_or((text, ""));
                let flags = head.split([' ', ',']).filter(|word| word.starts_with('-'));
                let (mut long, mut short): (Vec<_>, Vec<_>) =
                    flags.map(String::from).partition(|flag| flag.starts_with("--"));
                let name = long.pop().or_else(|| short.pop()).unwrap_or_else(|| {
                    arguments += 1;
                    format!("argument {arguments}")
                });
                let (short, takes_value) = (short.pop(), head.contains(['<', '[']));
                let description = description.into();
                parameters.push(Parameter { name, short, takes_value, description });
            } else if let Some(last) = parameters.last_mut().filter(|_| indent > 6) {
                last.description += &format!(" {text}");
            }
        }
        parameters
    }
}

impl Parameter {
    /// The `8` of `[default: 8]`.
    fn tag(&self, name: &str) -> Option<&str> {
        let (_, rest) = self.description.split_once(&format!("[{name}: "))?;
        Some(rest.split_once(']')?.0.trim_end_matches('='))
    }
}

fn surface(build: Build) -> Facts {
    let mut facts = Facts::default();
    for help in Help::all(build) {
        let command = help.command();
        facts.note(format!("{command} exists"));
        for parameter in help.parameters() {
            let name = format!("{command} {}", parameter.name);
            let value = if parameter.takes_value { "a" } else { "no" };
            facts.note(format!("{name} exists, and takes {value} value"));
            if let Some(short) = &parameter.short {
                facts.note(format!("{name} is also {short}"));
            }
            if let Some(variable) = parameter.tag("env") {
                facts.note(format!("{name} reads {variable}"));
            }
            // A default of several words is a sentence, which may be reworded.
            if let Some(default) = parameter.tag("default").filter(|it| !it.contains(' ')) {
                facts.note(format!("{name} defaults to {default}"));
            }
        }
    }
    for expected in ["` --help exists", "` argument 1 exists", " reads TACIT_", " defaults to "] {
        assert!(facts.any(|fact| fact.contains(expected)), "{build:?}: the help was misread");
    }
    facts
}

#[test]
fn subcommands_options_variables_and_defaults_are_still_there() {
    compare(surface);
}

#[test]
fn nothing_more_is_required() {
    let today = Help::all(Today);
    for release in Help::all(Release) {
        let Some(today) = today.iter().find(|help| help.path == release.path) else { continue };
        for name in today.required() {
            assert!(release.required().contains(&name), "{} now needs {name}", today.command());
        }
    }
}

/// The values tried are some numbers, and the words of the parameter's own description.
#[test]
fn every_value_that_was_accepted_still_is() {
    let (mut release, mut today) = (Facts::default(), Facts::default());
    let mut tried = BTreeSet::new();
    for help in Help::all(Release) {
        for Parameter { name, description, takes_value, .. } in help.parameters() {
            let prefix = match name.as_str() {
                "argument 1" => String::new(),
                _ if name.starts_with("--") && takes_value => format!("{name}="),
                _ => continue,
            };
            // The node commands share most of their options.
            if !tried.insert((help.path.first().cloned(), name.clone(), description.clone())) {
                continue;
            }
            // Values are checked as they are read, so with `--help` behind one, nothing else runs.
            let accepts = |build: Build, value: &str| {
                let mut command = build.tacit();
                command.args(&help.path).args([&format!("{prefix}{value}"), "--help"]);
                command.output().unwrap().status.success()
            };
            let words = description.split(|it: char| !it.is_ascii_alphanumeric() && it != '-');
            let words = words.filter(|word| word.starts_with(|it: char| it.is_ascii_lowercase()));
            let values: BTreeSet<&str> = match accepts(Release, "any-text") {
                true => ["any-text"].into(),
                false => words.chain(NUMBERS).collect(),
            };
            for value in values.into_iter().filter(|value| accepts(Release, value)) {
                let fact = format!("{} {name} accepts {value}", help.command());
                if accepts(Today, value) {
                    today.note(fact.clone());
                }
                release.note(fact);
            }
        }
    }
    release.assert_kept(&today);
}
