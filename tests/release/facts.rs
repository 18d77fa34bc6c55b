//! What is true of one build, as sentences that can be looked for in the other.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::builds::Build;

/// Fields that hold sentences for people, which any release may reword.
const PROSE: [&str; 3] = ["reason", "text", "title"];

#[derive(Default)]
pub struct Facts(BTreeSet<String>);

impl Facts {
    pub fn note(&mut self, fact: String) {
        self.0.insert(fact);
    }

    pub fn any(&self, wanted: impl Fn(&str) -> bool) -> bool {
        self.0.iter().any(|fact| wanted(fact))
    }

    /// Notes each field of `json` with its type, and with its value if that is a keyword.
    pub fn shape(&mut self, path: &str, json: &Value) {
        self.note(format!("{path} exists"));
        let kind = match json {
            Value::Null => return,
            Value::Bool(_) => "true or false",
            Value::Number(number) if number.is_f64() => "a number",
            Value::Number(_) => {
                self.note(format!("{path} is a whole number"));
                "a number"
            }
            Value::String(text) => {
                if is_keyword(text) {
                    self.note(format!("{path} can be {json}"));
                }
                "a string"
            }
            Value::Array(items) => {
                items.iter().for_each(|item| self.shape(&format!("{path}[]"), item));
                "an array"
            }
            Value::Object(fields) => {
                fields.iter().for_each(|(name, it)| self.shape(&format!("{path}.{name}"), it));
                "an object"
            }
        };
        self.note(format!("{path} is {kind}"));
    }

    /// Notes every value in `json` but the prose, and the length of every array.
    pub fn values(&mut self, path: &str, json: &Value) {
        match json {
            Value::Array(items) => {
                self.note(format!("{path} has {} entries", items.len()));
                items.iter().zip(0..).for_each(|(it, n)| self.values(&format!("{path}[{n}]"), it));
            }
            Value::Object(fields) => {
                for (name, it) in fields.iter().filter(|(name, _)| !PROSE.contains(&name.as_str()))
                {
                    self.values(&format!("{path}.{name}"), it);
                }
            }
            _ => self.note(format!("{path} is {json}")),
        }
    }

    /// Notes the place of each column of a CSV file.
    pub fn columns(&mut self, file: &str, csv: &str) {
        for (name, place) in csv.lines().next().unwrap_or_default().split(',').zip(1..) {
            self.note(format!("column {place} of {file} is {name}"));
        }
    }

    /// Fails unless all that is known of the release, `self`, is true `today`.
    #[track_caller]
    pub fn assert_kept(&self, today: &Self) {
        assert!(!self.0.is_empty(), "nothing was learned about the release");
        let lost: Vec<&str> = self.0.difference(&today.0).map(String::as_str).collect();
        assert!(lost.is_empty(), "true of the release, but not today:\n  {}", lost.join("\n  "));
        println!("{} facts still hold.", self.0.len());
    }
}

/// Learns the same things about both builds, and fails if one is no longer true.
#[track_caller]
pub fn compare(learn: impl Fn(Build) -> Facts) {
    learn(Build::Release).assert_kept(&learn(Build::Today));
}

/// Such as `validated` or `least-proof`: not a name, a sentence or a key.
fn is_keyword(text: &str) -> bool {
    text.chars().all(|letter| letter.is_ascii_lowercase() || "_-".contains(letter))
        && !text.chars().all(|letter| letter.is_ascii_hexdigit())
}
