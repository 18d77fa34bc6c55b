//! Who hears that a member came, left or changed its name.
//!
//! Only two kinds of session do: those that asked for the roster, and those whose envelope to that
//! member was dropped. Bots ask for nothing, so ten thousand of them do not cost a hundred million
//! announcements.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tacit_core::crypto::Key;
use tacit_core::wire::{Member, ToNode};

use super::outbox::{Outboxes, SocketId};

/// A socket's write buffer keeps the size of its largest frame, so lists travel in small ones.
const MEMBERS_PER_FRAME: usize = 64;

#[derive(Default)]
pub struct Presence {
    roster_readers: BTreeSet<SocketId>,
    /// The offline keys that each session waits for, oldest first.
    watching: BTreeMap<SocketId, VecDeque<Key>>,
    /// The same, by key.
    watches: BTreeSet<(Key, SocketId)>,
}

impl Presence {
    /// Sends `reader` the roster, and every change from now on.
    pub fn subscribe(&mut self, outboxes: &mut Outboxes, reader: SocketId, roster: &[Member]) {
        self.roster_readers.insert(reader);
        frames(roster).for_each(|frame| outboxes.tell([reader], &frame));
    }

    /// Tells `watcher` that a member is `absent`, after an envelope for it was dropped, and sees to
    /// it that it hears of the return. Past the limit, the oldest such key is forgotten.
    pub fn watch(&mut self, out: &mut Outboxes, watcher: SocketId, absent: Member, limit: usize) {
        if !self.roster_readers.contains(&watcher) && self.watches.insert((absent.key, watcher)) {
            let watching = self.watching.entry(watcher).or_default();
            watching.push_back(absent.key);
            if watching.len() > limit
                && let Some(oldest) = watching.pop_front()
            {
                self.watches.remove(&(oldest, watcher));
            }
        }
        out.tell([watcher], &ToNode::Presence(vec![absent]));
    }

    pub fn forget(&mut self, socket: SocketId) {
        self.roster_readers.remove(&socket);
        for key in self.watching.remove(&socket).unwrap_or_default() {
            self.watches.remove(&(key, socket));
        }
    }

    pub fn announce(&mut self, outboxes: &mut Outboxes, changed: &[Member]) {
        frames(changed)
            .for_each(|frame| outboxes.tell(self.roster_readers.iter().copied(), &frame));
        for member in changed.iter().filter(|member| member.online) {
            let all = (member.key, 0)..=(member.key, SocketId::MAX);
            for (key, watcher) in self.watches.extract_if(all, |_| true) {
                self.watching.entry(watcher).or_default().retain(|watched| *watched != key);
                outboxes.tell([watcher], &ToNode::Presence(vec![member.clone()]));
            }
        }
    }
}

fn frames(members: &[Member]) -> impl Iterator<Item = ToNode> {
    members.chunks(MEMBERS_PER_FRAME).map(|some| ToNode::Presence(some.to_vec()))
}
