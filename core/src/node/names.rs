//! What a node calls itself and others.

use std::collections::BTreeMap;

use super::context::Context;
use super::undecided::Undecided;
use crate::crypto::Key;
use crate::encoding::comparable::comparable;
use crate::encoding::text::printable;
use crate::validation::Names;
use crate::wire::Member;

/// A name for every known node that no other one has.
pub(crate) struct Labels(pub BTreeMap<Key, String>);

impl Names for Labels {
    fn node(&self, key: &Key) -> String {
        self.0.get(key).cloned().unwrap_or_else(|| key.short())
    }
}

impl Labels {
    pub fn new(cx: &Context, own: &str, open: &Undecided, roster: &BTreeMap<Key, Member>) -> Self {
        let held = cx.archive.held().iter().map(|chain| cx.archive.chain(*chain).owner);
        let listed = roster.values().filter(|member| !member.name.is_empty());
        let mut names = BTreeMap::new();
        names.extend(open.own.keys().map(|key| (*key, key.short())));
        names.extend(held.map(|key| (key, cx.archive.node(&key))));
        names.insert(cx.key, printable(own));
        names.extend(listed.map(|member| (member.key, member.name.clone())));

        let forms: Vec<String> = names.values().map(|name| comparable(name)).collect();
        let mut bearers = foldhash::HashMap::<&str, u32>::default();
        forms.iter().for_each(|form| *bearers.entry(form).or_default() += 1);
        for ((key, name), form) in names.iter_mut().zip(&forms) {
            // A name that ends in a bracket could be imitating one that has been told apart.
            if form.is_empty() || form.ends_with(')') || bearers[&form[..]] > 1 {
                *name = format!("{name} ({})", key.short());
            }
        }
        Self(names)
    }
}
