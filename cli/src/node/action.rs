//! The things that one command can ask of a node, and how long each waits.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf, absolute};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};
use tacit_core::class::{Command, CommandError, Field, Player, Presence, Reply};
use tacit_core::network::Network;
use tacit_core::node::view::{NodeView, PaymentSummary, PaymentView, Standing};
use tacit_core::node::{Millis, Node};
use tacit_core::payment::PaymentId;
use tacit_core::text::parse_amount;
use tacit_core::validation::Outcome;
use tacit_core::wallet::Policy;
use tempfile::NamedTempFile;
use tokio::time::{Instant, sleep};

use super::answer::{Answer, Names, advice};
use super::warnings::Warnings;
use crate::headless::{Handle, Log};

const POLL_EVERY: Duration = Duration::from_millis(20);

/// Nothing says that the last waiting offer or request has arrived; this much quiet stands for it.
const QUIET: Duration = Duration::from_millis(400);

/// The longest that a command waits for what may never come, such as an absent sender's proof.
const BRIEF_WAIT: Duration = Duration::from_secs(3);

#[derive(clap::Subcommand, Serialize, Deserialize)]
pub enum Action {
    /// Collect the payments that are waiting, and show the balance
    #[command(after_help = "Example:\n  tacit node balance --json")]
    Balance,
    /// Pay another node, and wait for the verdict
    #[command(after_help = "Example:\n  tacit node pay 'Brisk Otter' 25 --timeout 10")]
    Pay {
        /// The receiver's name or key
        to: String,
        /// A whole number
        #[arg(allow_negative_numbers = true, value_parser = parse_amount)]
        amount: u64,
        /// How to choose coins from now on: least-proof, oldest or keep-apart
        #[arg(long, env = "TACIT_SOURCES", value_name = "POLICY")]
        sources: Option<Policy>,
    },
    /// List payments, newest first
    #[command(after_help = "Example:\n  tacit node history --limit 10")]
    History {
        /// At most this many [default: all]
        #[arg(long, env = "TACIT_LIMIT", value_name = "N")]
        limit: Option<u32>,
    },
    /// Collect the proof of anyone's payment, and give the verdict
    #[command(after_help = "Example:\n  tacit node audit 3fa9…c2 --save payment.proof")]
    Audit {
        /// The payment's id
        id: PaymentId,
        /// Write the proof to this new file, for `tacit verify` or a tab
        #[arg(long, env = "TACIT_SAVE", value_name = "FILE")]
        save: Option<PathBuf>,
    },
    /// List the other nodes, with their keys
    #[command(after_help = "Example:\n  tacit node peers")]
    Peers,
    /// Write the key and the chain to a new file, which a tab or a terminal can restore
    #[command(after_help = "Example:\n  tacit node backup ada.tacit-backup --move")]
    Backup {
        /// Where to. Whoever has this file has the node's money
        file: PathBuf,
        /// Retire this node for good, so that the backup can pay. Otherwise it is a read-only copy
        #[arg(long = "move", env = "TACIT_MOVE")]
        #[arg(value_parser = clap::builder::FalseyValueParser::new())]
        retire: bool,
    },
    /// Let a restored or out-of-date copy sign
    ///
    /// If the original, or another copy, signs as well, the chain forks: the key is blacklisted and
    /// money can be lost. An out-of-date copy drops what no round has confirmed, and fetches the
    /// rest of its chain from its peers. It stays read-only until one that holds it is online.
    #[command(after_help = "Example:\n  tacit node accept-risk --data ada")]
    AcceptRisk,
}

/// How much a command needs the relay.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Never,
    /// Without it, the answer comes from the folder alone.
    IfPossible,
    Required,
    /// It keeps trying.
    Eventually,
}

impl Action {
    pub fn reach(&self) -> Reach {
        match self {
            Self::Backup { .. } => Reach::Never,
            Self::Balance | Self::History { .. } | Self::Audit { .. } => Reach::IfPossible,
            Self::Pay { .. } | Self::Peers | Self::AcceptRisk => Reach::Required,
        }
    }

    /// The process that carries this out may have another working folder.
    pub fn with_absolute_paths(mut self) -> anyhow::Result<Self> {
        if let Self::Backup { file, .. } | Self::Audit { save: Some(file), .. } = &mut self {
            *file = absolute(&file)?;
        }
        Ok(self)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub action: Action,
    pub patience: Duration,
    /// A new name, to take first.
    pub name: Option<String>,
    /// Whether the asker reads warnings before the answer. An earlier Tacit does not.
    #[serde(default)]
    pub reads_warnings: bool,
}

/// A running node, as commands see it.
#[derive(Clone)]
pub struct Hosted {
    pub handle: Handle,
    pub network: Arc<Network>,
    pub log: Log,
    /// Whether it has a relay to wait for.
    pub connects: bool,
}

impl Hosted {
    /// Carries out `request` on a node that is online only for that.
    pub async fn visit(&self, request: Request) -> anyhow::Result<Answer> {
        let deadline = Instant::now() + request.patience;
        if self.connects {
            self.come_online(deadline).await?;
            // A recovery goes on only while the node is online, so each command gives it a moment.
            let briefly = deadline.min(Instant::now() + BRIEF_WAIT);
            self.handle.until(briefly, |node| node.standing() != Standing::Recovering).await?;
            self.handle.until(deadline, knows_its_standing).await?;
            if !matches!(request.action, Action::Pay { .. } | Action::Audit { .. }) {
                self.settle(deadline).await?;
            }
        }
        self.perform(request, deadline, &Warnings::Here).await
    }

    pub async fn perform(
        &self,
        request: Request,
        deadline: Instant,
        warnings: &Warnings,
    ) -> anyhow::Result<Answer> {
        self.rename(request.name).await?;
        match request.action {
            Action::Balance => Ok(Answer::balance(&self.view().await?)),
            Action::Peers => Ok(Answer::peers(&self.view().await?)),
            Action::History { limit } => self.history(limit.unwrap_or(u32::MAX)).await,
            Action::Pay { to, amount, sources } => {
                self.pay(to, amount, sources, deadline, warnings).await
            }
            Action::Audit { id, save } => self.audit(id, save.as_deref(), deadline, warnings).await,
            Action::Backup { file, retire } => self.back_up(&file, retire).await,
            Action::AcceptRisk => self.accept_risk(deadline).await,
        }
    }

    pub async fn rename(&self, name: Option<String>) -> anyhow::Result<()> {
        match name {
            Some(name) if name != self.view().await?.name => {
                self.command(Command::Rename { name }).await.map(drop)
            }
            _ => Ok(()),
        }
    }

    pub async fn view(&self) -> anyhow::Result<NodeView> {
        self.handle.look(Node::view).await
    }

    /// Fails with the reason if the node may not sign.
    async fn active_view(&self) -> anyhow::Result<NodeView> {
        let view = self.view().await?;
        if view.standing != Standing::Active {
            let sentences = view.obstacle.as_deref().into_iter().chain(advice(view.standing));
            anyhow::bail!(Vec::from_iter(sentences).join(" "));
        }
        Ok(view)
    }

    pub async fn command(&self, command: Command) -> anyhow::Result<Reply> {
        Ok(self.handle.with(|player, now| player.command(now, command)).await??)
    }

    async fn come_online(&self, deadline: Instant) -> anyhow::Result<()> {
        let arrived = |node: &Node| node.is_online() || !node.wants_socket();
        let arrived = self.handle.until(deadline, arrived).await?;
        ensure!(arrived, "the relay did not let this node in within the time allowed");
        self.handle.until(deadline, knows_its_standing).await.map(drop)
    }

    /// Stays until the node has nothing undecided and has been quiet, or for a brief wait.
    async fn settle(&self, deadline: Instant) -> anyhow::Result<()> {
        let deadline = deadline.min(Instant::now() + BRIEF_WAIT);
        let (mut sent, mut quiet_since) = (0, Instant::now());
        while quiet_since.elapsed() < QUIET && Instant::now() < deadline {
            sleep(POLL_EVERY).await;
            let (tally, balance) = self.handle.look(|node| (node.tally(), node.balance())).await?;
            if tally.bytes_sent != sent || balance.incoming > 0 {
                (sent, quiet_since) = (tally.bytes_sent, Instant::now());
            }
        }
        Ok(())
    }

    async fn history(&self, limit: u32) -> anyhow::Result<Answer> {
        let list = move |node: &Node| (node.history(0, limit as usize), node.view());
        let (payments, view) = self.handle.look(list).await?;
        Ok(Answer::history(&payments, &view))
    }

    async fn pay(
        &self,
        to: String,
        amount: u64,
        policy: Option<Policy>,
        deadline: Instant,
        warnings: &Warnings,
    ) -> anyhow::Result<Answer> {
        self.come_online(deadline).await?;
        // A read-only node may have no roster, and would blame the receiver's name.
        self.active_view().await?;
        if let Some(policy) = policy {
            self.command(Command::SetPolicy { policy }).await?;
        }
        // The roster and the offers that are waiting follow the welcome, so both get a moment.
        let (started, amount) = (Instant::now(), amount.to_string());
        let mut knocked = false;
        let ids = loop {
            sleep(POLL_EVERY).await;
            knocked = knocked || self.knock(&to, deadline, warnings).await?;
            let pay = Command::Pay { to: to.clone(), amount: amount.clone() };
            match self.handle.with(|player, now| pay_for_a_verdict(player, now, pay)).await? {
                Ok(Reply::Paid { ids }) => break ids,
                Ok(_) => bail!("the node signed nothing"),
                Err(CommandError { field: Some(Field::To | Field::Amount), .. })
                    if Instant::now() < deadline.min(started + BRIEF_WAIT / 2) => {}
                Err(refused) => return Err(refused.into()),
            }
        };
        // The receiver was unknown, and turned up just between the knock and the payment.
        if !knocked {
            self.knock(&to, deadline, warnings).await?;
        }
        let payments = self.verdicts(ids, deadline).await?;
        for payment in payments.iter().filter(|payment| payment.verdict == Outcome::Validated) {
            self.hand_over_proof(payment, deadline).await?;
        }
        self.answer_for(&payments).await
    }

    /// One answer for all the `parts` of an amount.
    async fn answer_for(&self, parts: &[PaymentView]) -> anyhow::Result<Answer> {
        let first = parts.first().context("the node does not follow this payment")?.clone();
        let whole =
            move |node: &Node| (node.whole_payment(&first.id).unwrap_or(first), node.view());
        let (whole, view) = self.handle.look(whole).await?;
        Ok(Answer::verdict(&whole, &view).with_parts(parts, &view))
    }

    /// Warns if the receiver is not there. Returns whether the node knows of such a receiver.
    async fn knock(
        &self,
        to: &str,
        deadline: Instant,
        warnings: &Warnings,
    ) -> anyhow::Result<bool> {
        let deadline = deadline.min(Instant::now() + BRIEF_WAIT);
        loop {
            let knock = Command::Knock { to: to.into() };
            let reply = self.handle.with(|player, now| player.command(now, knock)).await?;
            let Ok(Reply::Presence { to, presence }) = reply else { return Ok(false) };
            let state = match presence {
                Presence::Unknown if Instant::now() < deadline => {
                    sleep(2 * POLL_EVERY).await;
                    continue;
                }
                Presence::Offline => "is offline",
                Presence::Silent => "does not answer",
                _ => return Ok(true),
            };
            let name = Names::of(&self.view().await?).name(&to);
            warnings.say(format!(
                "{name} {state}. A payment waits for its receiver, and is lost if they never return."
            ));
            return Ok(true);
        }
    }

    /// A sender that left at its own verdict could take the receiver's only source of proof along.
    async fn hand_over_proof(
        &self,
        payment: &PaymentView,
        deadline: Instant,
    ) -> anyhow::Result<()> {
        let Some(PaymentSummary { id, receiver, .. }) = payment.summary else { return Ok(()) };
        let awaited = move |player: &mut Player, _| {
            let node = player.node_mut();
            let present = node.peers().iter().any(|peer| peer.key == receiver && peer.online);
            let awaited = present && !node.proof_delivered(&id);
            if awaited {
                node.ask_holdings(receiver);
            }
            awaited
        };
        while Instant::now() < deadline && self.handle.with(awaited).await? {
            sleep(2 * POLL_EVERY).await;
        }
        Ok(())
    }

    async fn audit(
        &self,
        id: PaymentId,
        save: Option<&Path>,
        deadline: Instant,
        warnings: &Warnings,
    ) -> anyhow::Result<Answer> {
        let file = save.map(NewFile::reserve).transpose()?;
        let whole = self.handle.look(move |node| node.whole_payment(&id)).await?;
        let parts = Vec::from_iter(whole.iter().flat_map(|whole| &whole.parts).map(|part| part.0));
        let ids = if parts.is_empty() { vec![id] } else { parts };
        for id in &ids {
            self.command(Command::Audit { id: id.to_string() }).await?;
        }
        let deadline = if self.connects { deadline } else { Instant::now() };
        let payments = self.verdicts(ids, deadline).await?;
        if let Some(file) = file {
            match self.proof(id).await? {
                Ok(proof) => file.write(&proof)?,
                Err(why) => warnings.say(why),
            }
            if payments.len() > 1 {
                warnings.say(format!("A proof file holds one part: this is that of {id}."));
            }
        }
        self.answer_for(&payments).await
    }

    /// The file, or why there is none. A busy node gives none for a moment, so it is asked again.
    async fn proof(&self, id: PaymentId) -> anyhow::Result<Result<Vec<u8>, String>> {
        let export = move |player: &mut Player, _| {
            let node = player.node_mut();
            node.export_proof(&id).ok_or_else(|| node.why_no_proof(&id))
        };
        let deadline = Instant::now() + QUIET;
        loop {
            let proof = self.handle.with(export).await?;
            if proof.is_ok() || Instant::now() >= deadline {
                return Ok(proof);
            }
            sleep(POLL_EVERY).await;
        }
    }

    /// Waits for `condition`, but not for a node that is read-only and can do nothing about it.
    async fn until_or_stuck(
        &self,
        deadline: Instant,
        condition: impl Fn(&Node) -> bool + Copy + Send + 'static,
    ) -> anyhow::Result<()> {
        // Someone who holds the rest of its chain may have only just returned.
        let briefly = deadline.min(Instant::now() + BRIEF_WAIT);
        let is_over = move |node: &Node| condition(node) || !node.wants_socket();
        let is_stuck = |node: &Node| node.recovery().is_some_and(|recovery| recovery.stuck);
        self.handle.until(briefly, is_over).await?;
        self.handle.until(deadline, move |node| is_over(node) || is_stuck(node)).await.map(drop)
    }

    /// The payments once all are decided, or as they are when waiting is of no more use.
    async fn verdicts(
        &self,
        ids: Vec<PaymentId>,
        deadline: Instant,
    ) -> anyhow::Result<Vec<PaymentView>> {
        let mut payments = Vec::new();
        for id in ids {
            let is_decided = move |node: &Node| {
                node.payment(&id).is_some_and(|payment| payment.verdict != Outcome::Undecided)
            };
            self.until_or_stuck(deadline, is_decided).await?;
            let find = move |node: &Node| {
                // An audited id that nobody has answered for is known only to the history.
                let listed = || node.history(0, usize::MAX).into_iter().find(|p| p.id == id);
                node.payment(&id).or_else(listed)
            };
            payments.extend(self.handle.look(find).await?);
        }
        Ok(payments)
    }

    async fn back_up(&self, path: &Path, retire: bool) -> anyhow::Result<Answer> {
        // Reserved first: a node must not retire for a file that cannot be made.
        let file = NewFile::reserve(path)?;
        if retire && self.view().await?.standing != Standing::Retired {
            self.command(Command::Retire).await?;
        }
        let store = self.log.read().await.map_err(anyhow::Error::msg)?;
        file.write(&Node::backup(&self.network, &store)?)?;
        Ok(Answer::backup(path, &self.view().await?))
    }

    async fn accept_risk(&self, deadline: Instant) -> anyhow::Result<Answer> {
        if matches!(self.view().await?.standing, Standing::Copy | Standing::Stale) {
            self.command(Command::AcceptRisk).await?;
        }
        self.until_or_stuck(deadline, |node| node.standing() == Standing::Active).await?;
        let mut view = self.active_view().await?;
        // Recovered coins count once their proofs are back, so it stays while any are arriving.
        loop {
            let stored = view.tally.stored_bytes;
            self.settle(deadline).await?;
            view = self.view().await?;
            if view.balance.incoming == 0 || view.tally.stored_bytes == stored {
                return Ok(Answer::balance(&view));
            }
        }
    }
}

/// The exit status is a verdict, so the receiver's chain is fetched however long it is.
fn pay_for_a_verdict(
    player: &mut Player,
    now: Millis,
    pay: Command,
) -> Result<Reply, CommandError> {
    let reply = player.command(now, pay)?;
    if let Reply::Paid { ids } = &reply {
        ids.iter().for_each(|id| player.node_mut().audit(*id));
    }
    Ok(reply)
}

/// Whether it is settled that the node may sign, or that it may not.
fn knows_its_standing(node: &Node) -> bool {
    !matches!(node.standing(), Standing::Joining | Standing::Checking | Standing::Claiming)
}

/// A file for its owner only, that appears whole or not at all and replaces nothing.
struct NewFile<'a> {
    path: &'a Path,
    draft: NamedTempFile,
}

impl<'a> NewFile<'a> {
    fn reserve(path: &'a Path) -> anyhow::Result<Self> {
        ensure!(fs::symlink_metadata(path).is_err(), "{} exists already", path.display());
        let draft = NamedTempFile::new_in(path.parent().unwrap_or(path))
            .map_err(|cause| std::io::Error::from(cause.kind()))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { path, draft })
    }

    fn write(mut self, bytes: &[u8]) -> anyhow::Result<()> {
        (self.draft.write_all(bytes).and_then(|()| self.draft.as_file().sync_all()))
            .and_then(|()| Ok(self.draft.persist_noclobber(self.path).map(drop)?))
            .with_context(|| format!("cannot write {}", self.path.display()))
    }
}
