//! Who pays whom.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A way for nodes, numbered from 0, to choose their receivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pattern {
    /// One fixed partner.
    Pairs,
    /// Anyone in the node's own group.
    Groups,
    /// The two neighbours on each side. Nothing here draws a border between shards.
    Ring,
    /// The own group, but one payment in fifty goes to anyone.
    Leaky,
    /// Anyone: the paper's worst case.
    Everyone,
}

impl Pattern {
    /// From the most local to the least.
    pub const ALL: &[Self] = &[Self::Pairs, Self::Groups, Self::Ring, Self::Leaky, Self::Everyone];

    /// The regular receivers of `node`. A node left over joins the last group, so none is alone.
    pub fn circle(self, node: usize, nodes: usize, group_size: usize) -> Vec<usize> {
        let group = |size: usize| {
            let last = nodes.saturating_sub(2) / size;
            let number = (node / size).min(last);
            (number * size..if number == last { nodes } else { (number + 1) * size }).collect()
        };
        let mut circle: Vec<usize> = match self {
            Self::Pairs => group(2),
            Self::Groups | Self::Leaky => group(group_size.max(2)),
            Self::Ring if nodes <= 5 => (0..nodes).collect(),
            Self::Ring => (0..5).map(|step| (node + nodes + step - 2) % nodes).collect(),
            Self::Everyone => Vec::new(),
        };
        circle.retain(|other| *other != node);
        circle
    }

    /// How many payments in a hundred go to anyone instead of the circle.
    pub fn leak_percent(self) -> u8 {
        match self {
            Self::Pairs | Self::Groups | Self::Ring => 0,
            Self::Leaky => 2,
            Self::Everyone => 100,
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_ascii_lowercase())
    }
}

impl FromStr for Pattern {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = |pattern: &&Self| pattern.to_string().eq_ignore_ascii_case(name.trim());
        (Self::ALL.iter().find(named).copied())
            .ok_or("the patterns are pairs, groups, ring, leaky and everyone")
    }
}
