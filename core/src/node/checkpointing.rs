//! Getting the own chain confirmed, one checkpoint at a time.

use super::journal::Record;
use super::view::{NoticeKind, Standing};
use super::{Millis, Node};
use crate::chain::{Checkpoint, Genesis, Incorrect, Ticket};
use crate::crypto::Digest;
use crate::payment::Index;
use crate::round::{ConsensusMessage, Exclusion, Inclusion, Receipt};
use crate::validation::{Frontier, Slot};
use crate::wire::ToRelay;

const FIRST_REPEAT_MS: Millis = 3000;
const MOST_DOUBLINGS: u32 = 3;
const AFTER_WRONG_ROUND_MS: Millis = 250;

/// When the pending checkpoint is next handed in.
#[derive(Clone, Debug, Default)]
pub(super) struct Submission {
    /// None for at once.
    pub due: Option<Millis>,
    repeats: u32,
    /// Whether the pending checkpoint is the claim of a restored node.
    pub claimed: bool,
}

impl Submission {
    pub fn restart(&mut self) {
        (self.due, self.repeats) = (None, 0);
    }
}

impl Node {
    pub(super) fn genesis(&self) -> Option<&Genesis> {
        let confirmed = self.archive.chain(self.me).genesis();
        confirmed.or_else(|| self.chain.pending()?.checkpoint.as_genesis())
    }

    pub(super) fn begin_chain(&mut self, ticket: Ticket) {
        let genesis = Genesis { owner: self.key, name: self.name.clone(), ticket };
        self.append_checkpoint(Checkpoint::Genesis(genesis));
        self.wallet.add(Index::GENESIS, ticket.balance, None, Frontier::default());
        if self.standing == Standing::Joining {
            self.set_standing(Standing::Active);
        }
    }

    /// Appends a checkpoint if there is anything to confirm, and hands in the one that is pending.
    pub(super) fn checkpoint(&mut self) {
        let wanted = match self.standing {
            _ if self.session.doubt_store => return,
            Standing::Active => !self.chain.open_blocks().is_empty(),
            Standing::Claiming => true,
            _ => return,
        };
        if wanted
            && self.chain.pending().is_none()
            && let Some(last) = self.archive.chain(self.me).tip()
        {
            let seen = match self.standing {
                // Two restores of one file must claim with the same bytes, or they would fork.
                Standing::Claiming => Default::default(),
                _ => self.archive.rounds.newest(&self.config.network),
            };
            self.append_checkpoint(self.chain.next_checkpoint(self.key, last, seen));
        }
        // Always the same checkpoint, only for a later window: a rebuilt one would be a fork.
        if self.session.online
            && self.submission.due.is_none_or(|due| due <= self.now)
            && let Some(pending) = self.chain.pending()
        {
            let message = self.consensus_message(pending.checkpoint.clone());
            self.send(ToRelay::Submit(message));
            let delay = FIRST_REPEAT_MS << self.submission.repeats.min(MOST_DOUBLINGS);
            self.submission.due = Some(self.now + delay);
            self.submission.repeats = self.submission.repeats.saturating_add(1);
        }
    }

    pub(crate) fn consensus_message(&self, checkpoint: Checkpoint) -> ConsensusMessage {
        ConsensusMessage::sign(&self.config.network, &self.keypair, checkpoint, self.session.round)
    }

    pub(crate) fn last_included(&self) -> Option<&Checkpoint> {
        let confirmed = self.archive.chain(self.me);
        confirmed.block(confirmed.tip()?.position)?.checkpoint.as_deref()
    }

    fn append_checkpoint(&mut self, checkpoint: Checkpoint) {
        self.journal.push(&Record::Checkpoint(checkpoint.clone()));
        self.close_piece(checkpoint);
    }

    pub(super) fn close_piece(&mut self, checkpoint: Checkpoint) {
        self.submission.claimed = self.standing == Standing::Claiming;
        self.submission.restart();
        self.chain.close(&self.config.network, checkpoint);
    }

    pub(super) fn on_included(&mut self, inclusion: Inclusion) {
        let Inclusion { checkpoint, receipt } = inclusion;
        let network = self.config.network.clone();
        let link = checkpoint.link(&network);
        let confirmed = self.archive.chain(self.me).block(link.position);
        if *checkpoint.owner() != self.key || confirmed.is_some_and(|b| b.digest == link.digest) {
            return;
        }
        let Ok(receipt) = self.archive.rounds.verify(&network, receipt, &link.digest) else {
            return;
        };
        if self.chain.pending().is_none_or(|pending| pending.link != link) {
            // The committee includes only what this key signed, so another copy has been at work.
            self.seal_draft();
            return self.set_standing(Standing::Stale);
        }
        let receipt = receipt.get().clone();
        if let Ok(messages) = self.confirm_pending(receipt.clone()) {
            self.session.round = receipt.round();
            self.journal.push(&Record::Included(receipt));
            self.announce_confirmed(&messages);
            self.restart_backoff(&messages);
            if self.submission.claimed {
                self.set_standing(Standing::Active);
            }
        }
    }

    /// Moves the pending piece into the archive.
    pub(super) fn confirm_pending(&mut self, receipt: Receipt) -> Result<Vec<Slot>, Incorrect> {
        self.archive.extend(self.chain.pending().ok_or(Incorrect::Empty)?.outline(receipt))?;
        Ok(self.chain.confirm())
    }

    pub(super) fn on_latest(&mut self, inclusion: Option<Inclusion>) {
        // An answer counts only if it is no older than what this copy knows to be included.
        let known = self.archive.blocks_of(&self.key);
        let believable =
            inclusion.as_ref().map_or(known == 0, |Inclusion { checkpoint, receipt }| {
                let digest = checkpoint.digest(&self.config.network);
                *checkpoint.owner() == self.key
                    && checkpoint.position().saturating_add(1) >= known
                    && self
                        .archive
                        .rounds
                        .verify(&self.config.network, receipt.clone(), &digest)
                        .is_ok()
            });
        if let Some(inclusion) = inclusion {
            self.on_included(inclusion);
        }
        if believable && std::mem::take(&mut self.session.doubt_store) {
            self.following.hurry_all(self.now);
        }
        if believable && self.standing == Standing::Checking {
            self.set_standing(Standing::Claiming);
        }
    }

    /// An exclusion is the relay's word only, so it prompts a question and changes nothing.
    pub(super) fn on_excluded(&mut self, checkpoint: Digest, reason: Exclusion) {
        let is_pending = self.chain.pending().is_some_and(|p| p.link.digest == checkpoint);
        match reason {
            Exclusion::WrongRound if is_pending => {
                self.submission.due = Some(self.now + AFTER_WRONG_ROUND_MS);
            }
            _ if is_pending => self.send(ToRelay::AskLatest(self.key)),
            // Late answers to repeats of a checkpoint that has since been confirmed.
            Exclusion::WrongRound | Exclusion::AlreadyIncluded | Exclusion::Gap => {}
            _ => {
                let text = format!("The committee excluded a checkpoint of yours: {reason}.");
                self.notice(NoticeKind::Excluded, text);
            }
        }
    }
}
