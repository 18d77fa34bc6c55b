//! Finding out, before a person pays, whether the receiver is there.
//!
//! A locked phone stays listed as online for most of a minute, so only an answer counts.

use std::collections::BTreeMap;

use super::command::Presence;
use crate::crypto::Key;
use crate::node::{Millis, Node};

const ANSWER_WITHIN_MS: Millis = 2000;
/// A question that nobody has followed up for this long says nothing about the present.
const FORGOTTEN_AFTER_MS: Millis = 10_000;

/// When each receiver that has yet to answer was first and last asked.
#[derive(Clone, Debug, Default)]
pub(super) struct Knocks(BTreeMap<Key, (Millis, Millis)>);

impl Knocks {
    pub fn knock(&mut self, node: &mut Node, now: Millis, to: Key) -> Presence {
        self.0.retain(|_, (_, last)| now < *last + FORGOTTEN_AFTER_MS);
        let first = self.0.remove(&to).map(|(first, _)| first);
        if !node.is_online() {
            return Presence::Unknown;
        } else if node.session.is_away(&to) {
            return Presence::Offline;
        } else if first.is_some() && node.exchange.holdings().answered(&to) >= first {
            return Presence::Answered;
        }
        let first = first.unwrap_or(now);
        self.0.insert(to, (first, now));
        node.ask_holdings(to);
        if now < first + ANSWER_WITHIN_MS { Presence::Unknown } else { Presence::Silent }
    }
}
