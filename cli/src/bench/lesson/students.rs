//! The nodes of the lesson: people's, with a roster and a store, on phones that can be locked.

use std::ops::Range;
use std::path::Path;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::ensure;
use tacit_core::class::{Cheat, Command, Player, Reply};
use tacit_core::crypto::Key;
use tacit_core::node::{Config, Millis, Node, Pool};
use tacit_core::validation::Offence;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::Instant;

use super::payments::{Census, Payments};
use super::timetable::Student;
use crate::bench::nodes::genesis_round;
use crate::headless::{Database, Description, Handle, Host, Relay};
use crate::process;

const JOINING: Duration = Duration::from_secs(180);

/// The nodes stop when this is dropped.
pub struct Students {
    phones: Vec<Phone>,
    payments: Arc<Mutex<Payments>>,
    /// What students have asked of their nodes. The lesson does not wait for a slow one.
    requests: JoinSet<anyhow::Result<()>>,
    _hosts: JoinSet<()>,
    _database: Database,
}

struct Phone {
    key: Key,
    node: Handle,
    state: watch::Sender<State>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Awake,
    Asleep,
    Gone,
}

impl Students {
    /// Returns when a round has included each of `count` new nodes.
    pub async fn join(relay: &Relay, folder: &Path, count: usize) -> anyhow::Result<Self> {
        let network = relay.network().await?;
        let mut database = Database::lock(folder)?;
        let writer =
            database.open(&Description { network: network.clone(), relays: Vec::new() })?;
        let (pool, payments) = (Pool::default(), Arc::<Mutex<Payments>>::default());
        let (mut phones, mut hosts) = (Vec::new(), JoinSet::new());
        for student in 0..count {
            let mut node = Node::create(Config::new(network.clone()), process::random()?, None);
            node.share(&pool);
            let (key, log) = (node.key(), writer.log(student as u32));
            let host = Host::new(node, &network, log, Some(relay.clone()))?;
            let (state, states) = watch::channel(State::Awake);
            phones.push(Phone { key, node: host.handle(), state });
            let payments = payments.clone();
            let life = async move {
                let stop = host.run(|event| lock(&payments).hear(student, &event)).await;
                tracing::error!("a node stopped: {stop}");
            };
            hosts.spawn(while_awake(life, states));
        }
        let deadline = Instant::now() + JOINING;
        for phone in &phones {
            let joined = phone.node.until(deadline, |node| genesis_round(node).is_some()).await?;
            ensure!(joined, "a node could not join within {} s", JOINING.as_secs());
        }
        Ok(Self { phones, payments, requests: JoinSet::new(), _hosts: hosts, _database: database })
    }

    pub fn pay(&mut self, from: Student, to: Student, amount: u64) {
        let (to, payments) = (self.phones[to].key, self.payments.clone());
        self.ask(from, move |player, _| {
            // The autopilot may have left it short, and then a student pays what is there.
            let amount = amount.min(player.node().spendable());
            for id in player.node_mut().pay(to, amount).unwrap_or_default() {
                lock(&payments).signed(from, id, false);
            }
            Ok(())
        });
    }

    pub fn cheat(&mut self, cheater: Student, victim: Student) {
        let (victim, payments) = (self.phones[victim].key.to_string(), self.payments.clone());
        self.ask(cheater, move |player, now| {
            let command = Command::Cheat { cheat: Cheat::SpendTwice, victim };
            if let Reply::Paid { ids } = player.command(now, command)? {
                ids.into_iter().for_each(|id| lock(&payments).signed(cheater, id, true));
            }
            Ok(())
        });
    }

    pub fn switch_on_autopilot(&mut self, student: Student) {
        self.ask(student, |player, now| {
            Ok(player.command(now, Command::SetAutopilot { on: true }).map(drop)?)
        });
    }

    pub fn set_asleep(&self, student: Student, asleep: bool) {
        self.phones[student].state.send_replace(if asleep { State::Asleep } else { State::Awake });
    }

    /// Closes the student's tab, whatever its node is in the middle of.
    pub fn leave(&self, student: Student) {
        self.phones[student].state.send_replace(State::Gone);
    }

    /// Waits until every request has been carried out.
    pub async fn finish(&mut self) -> anyhow::Result<()> {
        std::mem::take(&mut self.requests).join_all().await.into_iter().collect()
    }

    pub async fn census(&self) -> anyhow::Result<Census> {
        for (sender, phone) in self.present() {
            let ids = lock(&self.payments).unaddressed(sender);
            let receivers = move |node: &Node| -> Vec<_> {
                let receiver = |id| Some((id, node.payment(&id)?.summary?.receiver));
                ids.into_iter().filter_map(receiver).collect()
            };
            for (id, key) in phone.node.look(receivers).await? {
                let receiver = self.phones.iter().position(|phone| phone.key == key);
                lock(&self.payments).address(id, receiver);
            }
        }
        Ok(lock(&self.payments).census(|student| self.has_left(student)))
    }

    pub fn latencies(&self, signed: Range<Instant>) -> Vec<Duration> {
        lock(&self.payments).latencies(signed)
    }

    /// What each of the others who are present has blacklisted `suspect` for.
    pub async fn suspicions_of(&self, suspect: Student) -> anyhow::Result<Vec<Option<Offence>>> {
        let (key, mut found) = (self.phones[suspect].key, Vec::new());
        for (_, phone) in self.present().filter(|(student, _)| *student != suspect) {
            found.push(phone.node.look(move |node| node.offence(&key)).await?);
        }
        Ok(found)
    }

    fn has_left(&self, student: Student) -> bool {
        *self.phones[student].state.borrow() == State::Gone
    }

    fn present(&self) -> impl Iterator<Item = (Student, &Phone)> {
        self.phones.iter().enumerate().filter(|(student, _)| !self.has_left(*student))
    }

    fn ask(
        &mut self,
        student: Student,
        job: impl FnOnce(&mut Player, Millis) -> anyhow::Result<()> + Send + 'static,
    ) {
        let phone = &self.phones[student];
        let (node, state) = (phone.node.clone(), phone.state.subscribe());
        self.requests.spawn(async move {
            match node.with(job).await {
                Err(_) if *state.borrow() == State::Gone => Ok(()),
                answer => answer?,
            }
        });
    }
}

/// Polls `life` only while the phone is awake. In between its socket stays open and unread.
async fn while_awake(life: impl Future<Output = ()>, mut states: watch::Receiver<State>) {
    let mut life = pin!(life);
    loop {
        let state = *states.borrow_and_update();
        if state == State::Gone {
            return;
        }
        tokio::select! {
            biased;
            changed = states.changed() => if changed.is_err() { return },
            () = &mut life, if state == State::Awake => return,
        }
    }
}

fn lock(payments: &Mutex<Payments>) -> MutexGuard<'_, Payments> {
    payments.lock().unwrap_or_else(PoisonError::into_inner)
}
