//! Doing what Malachite asks: sign, verify, log, publish, wait.

use std::collections::BTreeMap;
use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};
use malachite_consensus::{
    ConsensusMsg, Effect, Input, LivenessMsg, Resumable, Resume, SignedConsensusMsg,
};
use malachite_types::{CertificateError, SignedMessage};
use tacit_core::crypto::Digest;
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::{Certificate, ConsensusMessage, Header};

use super::context::Tacit;
use super::convert::{self, number};
use super::signatures::Signatures;
use super::timers::{Timers, Wait};
use crate::participant::message::{Bft, Proposal, Step, Vote};
use crate::participant::one_honest;

/// An entry of the write-ahead log: an input that moved the BFT, or a list that one refers to.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Entry {
    List(Vec<ConsensusMessage>),
    /// The list with this header's digest is good, and was proposed in this attempt.
    Good(u32, Digest),
    Proposal(Proposal),
    Vote(Vote),
    Polka(Vec<Vote>),
    Timeout(Wait, u32),
}

/// All of a round's state that is not Malachite's.
pub struct Effects {
    pub network: Arc<Network>,
    pub signatures: Signatures,
    pub timers: Timers,
    /// The good lists, by their header's digest.
    pub lists: BTreeMap<Digest, (Header, Vec<ConsensusMessage>)>,
    /// Entries not yet written.
    pub log: Vec<Entry>,
    /// Whether we have signed anything since the last write.
    pub signed: bool,
    pub outbox: Vec<Bft>,
    /// The attempt for which we are to propose a list.
    pub to_propose: Option<u32>,
    pub decision: Option<(Digest, Certificate)>,
    /// Whether Malachite asked for a signature that contradicts an earlier one.
    pub contradiction: bool,
}

impl Effects {
    pub fn perform(&mut self, now: Millis, effect: Effect<Tacit>) -> Resume<Tacit> {
        match effect {
            Effect::SignVote(vote, resume) => {
                let mut vote = SignedMessage::new(vote, [0; 64]);
                let signature = self.signatures.sign_vote(&convert::vote_out(&vote));
                vote.signature = self.note_signed(signature.map(|signature| signature.0));
                return resume.resume_with(vote);
            }
            Effect::SignProposal(proposal, resume) => {
                let mut proposal = SignedMessage::new(proposal, [0; 64]);
                let signature = self.signatures.sign_proposal(&convert::proposal_out(&proposal));
                proposal.signature = self.note_signed(signature.map(|signature| signature.0));
                return resume.resume_with(proposal);
            }
            Effect::VerifySignature(SignedMessage { message, signature }, _, resume) => {
                return resume.resume_with(match message {
                    ConsensusMsg::Vote(vote) => {
                        let vote = convert::vote_out(&SignedMessage::new(vote, signature));
                        self.signatures.check_vote(&vote)
                    }
                    ConsensusMsg::Proposal(proposal) => {
                        let signed = SignedMessage::new(proposal, signature);
                        self.signatures.check_proposal(&convert::proposal_out(&signed))
                    }
                });
            }
            Effect::VerifyCommitCertificate(commit, _, _, _) => {
                return self.verify(&Bft::Ended(convert::precommits(&commit)));
            }
            Effect::VerifyPolkaCertificate(polka, _, _, _) => {
                return self.verify(&Bft::Polka(convert::polka_out(&polka)));
            }
            Effect::VerifyRoundCertificate(passage, _, _, _) => {
                return self.verify(&convert::passage_out(&passage));
            }

            Effect::WalAppend(_, input, _) => self.log.extend(entry(input)),
            Effect::PublishConsensusMsg(SignedConsensusMsg::Proposal(proposal), _) => {
                let proposal = convert::proposal_out(&proposal);
                if let Some((_, list)) = self.lists.get(&proposal.header) {
                    self.outbox.push(Bft::Proposal(proposal, list.clone()));
                }
            }
            Effect::PublishConsensusMsg(SignedConsensusMsg::Vote(vote), _)
            | Effect::PublishLivenessMsg(LivenessMsg::Vote(vote), _)
            | Effect::RepublishVote(vote, _) => {
                self.outbox.push(Bft::Vote(convert::vote_out(&vote)));
            }
            Effect::PublishLivenessMsg(LivenessMsg::PolkaCertificate(polka), _) => {
                self.outbox.push(Bft::Polka(convert::polka_out(&polka)));
            }
            Effect::PublishLivenessMsg(LivenessMsg::SkipRoundCertificate(passage), _)
            | Effect::RepublishRoundCertificate(passage, _) => {
                self.outbox.push(convert::passage_out(&passage));
            }

            Effect::ScheduleTimeout(timeout, _) => {
                if let Some((wait, attempt)) = Wait::of(timeout) {
                    self.timers.start(now, wait, attempt);
                }
            }
            // Repeating is never cancelled: it is all that recovers from a lost message.
            Effect::CancelTimeout(timeout, _) => match Wait::of(timeout) {
                None | Some((Wait::Repeat, _)) => {}
                Some((wait, attempt)) => self.timers.cancel(wait, attempt),
            },
            Effect::CancelAllTimeouts(_) => self.timers.cancel_all(),
            Effect::GetValue(_, attempt, _, _) => self.to_propose = Some(number(attempt)),
            Effect::Decide(commit, _, _) => {
                let certificate = convert::certificate(&commit, self.network.quorum());
                self.decision = Some((commit.value_id, certificate));
            }

            // Every proposal that is published carries its list.
            Effect::RestreamProposal(..) | Effect::StartRound(..) | Effect::Finalize(..) => {}
            // Votes have no extensions, and catch-up goes around Malachite.
            Effect::ExtendVote(..)
            | Effect::VerifyVoteExtension(..)
            | Effect::VerifyExtendedCommitCertificate(..)
            | Effect::CertVerifiedSyncValue(..)
            | Effect::CertRejectedSyncValue(..) => {}
        }
        Resume::Continue
    }

    fn note_signed(&mut self, signature: Option<[u8; 64]>) -> [u8; 64] {
        self.signed = true;
        self.contradiction |= signature.is_none();
        signature.unwrap_or([0; 64])
    }

    fn verify(&mut self, certificate: &Bft) -> Resume<Tacit> {
        let quorum = self.network.quorum();
        let good = match certificate {
            Bft::Polka(votes) => self.signatures.check_votes(votes, quorum),
            Bft::Ended(votes) => {
                votes.iter().all(|vote| vote.step == Step::Precommit)
                    && self.signatures.check_votes(votes, quorum)
            }
            Bft::Begun(votes) => self.signatures.check_votes(votes, one_honest(&self.network)),
            Bft::Proposal(..) | Bft::Vote(_) => false,
        };
        Resume::CertificateValidity(
            good.then_some(()).ok_or(CertificateError::VerificationError(None)),
        )
    }
}

fn entry(input: Input<Tacit>) -> Option<Entry> {
    match input {
        Input::Vote(vote) => Some(Entry::Vote(convert::vote_out(&vote))),
        Input::Proposal(proposal) => Some(Entry::Proposal(convert::proposal_out(&proposal))),
        Input::ProposedValue(good, _) => Some(Entry::Good(number(good.round), good.value.0)),
        Input::PolkaCertificate(polka) => Some(Entry::Polka(convert::polka_out(&polka))),
        Input::TimeoutElapsed(timeout) => {
            Wait::of(timeout).map(|(wait, attempt)| Entry::Timeout(wait, attempt))
        }
        // Malachite logs these as the votes or the value in them, or not at all.
        Input::RoundCertificate(_)
        | Input::Propose(_)
        | Input::StartHeight(..)
        | Input::SyncValueResponse(_) => None,
    }
}
