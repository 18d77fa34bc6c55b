//! What the presenter has decided.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::groups::Groups;
use crate::class::Pattern;
use crate::crypto::Key;
use crate::wallet::Policy;

/// How the autopilots pay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// Who pays whom.
    pub pattern: Pattern,
    /// For `groups` and `leaky`.
    pub group_size: u32,
    /// Payments a minute by each autopilot; 0 pauses them.
    pub rate: u32,
    /// Amounts are 1 to this.
    pub max_amount: u64,
    /// How autopilots choose their coins.
    pub policy: Policy,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            pattern: Pattern::Groups,
            group_size: 4,
            rate: 60,
            max_amount: 100,
            policy: Policy::LeastProof,
        }
    }
}

impl Settings {
    pub(super) fn has_groups(&self) -> bool {
        matches!(self.pattern, Pattern::Pairs | Pattern::Groups | Pattern::Leaky)
    }

    pub(super) fn nodes_per_group(&self) -> usize {
        if self.pattern == Pattern::Pairs { 2 } else { self.group_size.max(2) as usize }
    }

    pub(super) fn interval_ms(&self) -> u32 {
        60_000_u32.checked_div(self.rate).unwrap_or(0)
    }

    /// `everyone` lists all the others as receivers instead, which leaves out those who pay by hand.
    pub(super) fn leak_percent(&self) -> u8 {
        if self.pattern == Pattern::Everyone { 0 } else { self.pattern.leak_percent() }
    }
}

/// The part of a board that does not follow from what nodes say. Gateways of one network pass it
/// around, and each keeps the latest, so they agree whatever order they hear things in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Arrangement {
    pub(super) revision: u64,
    #[serde(flatten, with = "for_any_release")]
    pub(super) settings: Settings,
    #[serde(rename = "seating")]
    pub(super) groups: Groups,
    pub(super) hidden: BTreeSet<Key>,
    pub(super) removed: BTreeSet<Key>,
}

impl Arrangement {
    /// Grows with every change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The current settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Two changes made at once are settled by their text, which every gateway compares alike.
    pub(super) fn supersedes(&self, other: &Self) -> bool {
        let text = |arrangement| serde_json::to_vec(arrangement).unwrap_or_default();
        self.revision > other.revision
            || (self.revision == other.revision && self != other && text(self) > text(other))
    }
}

/// A released gateway drops a whole arrangement, removals and all, if it does not know the policy. So
/// `settings` names one that it knows, and a field that it ignores names the true one.
mod for_any_release {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Policy, Settings};

    #[derive(Default, Serialize, Deserialize)]
    #[serde(default)]
    struct Written {
        /// It sorts after `settings`, so it wins against the same revision passed back without it.
        #[serde(skip_serializing_if = "Option::is_none")]
        sources: Option<Policy>,
        settings: Settings,
    }

    pub fn serialize<S: Serializer>(settings: &Settings, to: S) -> Result<S::Ok, S::Error> {
        let policy = settings.policy.for_first_release();
        let sources = Some(settings.policy).filter(|it| *it != policy);
        Written { sources, settings: Settings { policy, ..*settings } }.serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Settings, D::Error> {
        let Written { sources, settings } = Written::deserialize(from)?;
        Ok(Settings { policy: sources.unwrap_or(settings.policy), ..settings })
    }
}
