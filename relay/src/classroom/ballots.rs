//! Who has answered what.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tacit_core::crypto::{Digest, Key};

/// The most answers to one question. Keys cost nothing, so their number is no bound.
const MAX_ANSWERS: usize = 4096;

/// The answers of one lesson, by the id of their question.
#[derive(Default, Serialize, Deserialize)]
pub struct Ballots {
    /// A name is kept with its answer, because a new network knows none of the old keys.
    questions: BTreeMap<u32, BTreeMap<Key, (String, usize)>>,
    /// The network on which each question was last open.
    #[serde(default)]
    networks: BTreeMap<u32, Digest>,
    #[serde(skip)]
    revision: u64,
}

impl Ballots {
    /// Grows with every change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Drops answers that were given on another network. Their owners have new keys, and would be
    /// counted twice.
    pub fn open(&mut self, question: u32, network: Digest) {
        if self.networks.insert(question, network).is_some_and(|before| before != network) {
            self.questions.remove(&question);
        }
    }

    /// Says whether there was room.
    pub fn cast(&mut self, question: u32, node: Key, name: String, option: usize) -> bool {
        let answers = self.questions.entry(question).or_default();
        let has_room = answers.len() < MAX_ANSWERS || answers.contains_key(&node);
        if has_room {
            let answer = (name, option);
            self.revision += u64::from(answers.insert(node, answer.clone()) != Some(answer));
        }
        has_room
    }

    pub fn of(&self, question: u32, node: &Key) -> Option<usize> {
        Some(self.questions.get(&question)?.get(node)?.1)
    }

    /// Each node's key, name and option.
    pub fn all(&self, question: u32) -> impl Iterator<Item = (&Key, &String, usize)> {
        let answers = self.questions.get(&question).into_iter().flatten();
        answers.map(|(node, (name, option))| (node, name, *option))
    }

    pub fn keep_only(&mut self, is_wanted: impl Fn(u32) -> bool) {
        self.questions.retain(|question, _| is_wanted(*question));
        self.networks.retain(|question, _| is_wanted(*question));
    }

    /// Follows names that were changed or hidden.
    pub fn rename(&mut self, current: &dyn Fn(&Key) -> Option<String>) {
        for (node, (name, _)) in self.questions.values_mut().flatten() {
            if let Some(current) = current(node) {
                *name = current;
            }
        }
        self.revision += 1;
    }
}
