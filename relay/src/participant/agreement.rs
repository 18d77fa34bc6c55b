//! Agreement on one round: Tendermint, as Malachite's core runs it.
//!
//! In each *attempt* one participant proposes a list. All prevote for it, precommit once a quorum
//! has prevoted, and decide once a quorum has precommitted. If that takes too long, the next
//! participant makes the next attempt, bound to any header that may have been decided already.
//!
//! An [`Agreement`] lasts for one round, and its timers with it. It gathers what must be logged and
//! what may then be sent; the participant does both, in that order.

mod context;
mod convert;
mod effects;
mod signatures;
mod timers;

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::sync::Arc;

use malachite_consensus::{
    Error, Input, LocallyProposedValue, MAX_FUTURE_ROUND_LOOKAHEAD, Params, ProposedValue, State,
    process,
};
use malachite_types::{
    Round as Attempt, RoundCertificateType, Validity, ValueOrigin, ValuePayload,
};
use tacit_core::crypto::{Digest, Keypair};
use tacit_core::encoding::{Malformed, decode, encode};
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::{Certified, ConsensusMessage, Header, Phase, Round};

use super::message::{Bft, Proposal};
use context::{Address, Height, Tacit, Validators, Value};
use effects::{Effects, Entry};
use signatures::Signatures;
pub(super) use timers::Wait;

/// How many proposals one peer may have examined per attempt. Two, so that a proposer who
/// equivocates cannot keep us from the one that the others decide.
const PROPOSALS_PER_PEER: usize = 2;

pub(super) struct Agreement {
    round: u64,
    previous: Digest,
    bft: State<Tacit>,
    effects: Effects,
    /// The headers that each peer has offered in each attempt.
    offered: BTreeMap<(u32, u16), BTreeSet<Digest>>,
}

impl Agreement {
    /// Prepares for `round`, which follows the header with digest `previous`. Nothing happens
    /// until [`begin`](Self::begin).
    pub fn new(
        network: &Arc<Network>,
        keypair: &Keypair,
        seat: u16,
        round: u64,
        previous: Digest,
    ) -> Self {
        let params = Params {
            address: Address(seat),
            threshold_params: Default::default(),
            value_payload: ValuePayload::ProposalAndParts,
            enabled: true,
        };
        // Malachite is given no message before its time, so its own queue stays empty.
        let bft = State::new(Tacit, Height(round), Validators::of(network), params, 1, 1);
        let effects = Effects {
            network: network.clone(),
            signatures: Signatures::new(network.clone(), keypair.clone(), seat, round),
            timers: Default::default(),
            lists: BTreeMap::new(),
            log: Vec::new(),
            signed: false,
            outbox: Vec::new(),
            to_propose: None,
            decision: None,
            contradiction: false,
        };
        Self { round, previous, bft, effects, offered: BTreeMap::new() }
    }

    pub fn has_begun(&self) -> bool {
        self.bft.round().is_defined()
    }

    pub fn begin(&mut self, now: Millis) {
        let validators = self.bft.validator_set().clone();
        let height = Height(self.round);
        self.feed(now, Input::StartHeight(height, validators, false, None, Default::default()));
    }

    /// Begins, and goes through the logged inputs again. That leads to the same votes and locks.
    pub fn replay(&mut self, now: Millis, records: &[Vec<u8>]) -> Result<(), Malformed> {
        let mut inputs = Vec::new();
        for record in records {
            for entry in decode::<Vec<Entry>>(record)? {
                inputs.extend(self.recall(entry));
            }
        }
        self.begin(now);
        self.bft.index_wal_entries(&inputs);
        for input in inputs {
            self.feed(now, input);
        }
        self.bft.reset_entries_index();
        // A record holds every vote that its inputs lead to, so a new one means another outcome.
        self.effects.contradiction |= self.effects.signed;
        self.effects.log.clear();
        Ok(())
    }

    fn recall(&mut self, entry: Entry) -> Option<Input<Tacit>> {
        match entry {
            Entry::List(list) => {
                self.keep(self.header_of(&list), list);
                None
            }
            Entry::Good(attempt, header) => Some(self.good(attempt, header)),
            Entry::Proposal(proposal) => {
                if self.effects.signatures.proposer(proposal.attempt) == self.bft.address().0 {
                    self.effects.signatures.sign_proposal(&proposal);
                }
                Some(self.proposed(&proposal))
            }
            Entry::Vote(vote) => {
                if vote.seat == self.bft.address().0 {
                    self.effects.signatures.sign_vote(&vote);
                }
                Some(Input::Vote(convert::vote_in(self.round, &vote)))
            }
            Entry::Polka(votes) => {
                convert::polka_in(self.round, &votes).map(Input::PolkaCertificate)
            }
            Entry::Timeout(wait, attempt) => Some(Input::TimeoutElapsed(wait.timeout(attempt))),
        }
    }

    /// Whether a proposal that `from` sent is signed, timely and new, and so worth examining.
    pub fn admits(&mut self, from: u16, proposal: &Proposal) -> bool {
        if proposal.attempt > self.attempt().saturating_add(MAX_FUTURE_ROUND_LOOKAHEAD) {
            return false;
        }
        let offered = self.offered.entry((proposal.attempt, from)).or_default();
        offered.len() < PROPOSALS_PER_PEER
            && offered.insert(proposal.header)
            && self.effects.signatures.check_proposal(proposal)
    }

    pub fn header_of(&self, list: &[ConsensusMessage]) -> Header {
        Header::new(&self.effects.network, self.round, self.previous, list)
    }

    /// Takes a proposal whose `list` is good and has this `header`.
    ///
    /// Malachite never hears of a bad list. A header does not cover the nodes' signatures, so the
    /// same header may yet come with a good one.
    pub fn accept(
        &mut self,
        now: Millis,
        proposal: &Proposal,
        header: Header,
        list: Vec<ConsensusMessage>,
    ) {
        self.keep(header, list);
        self.feed(now, self.proposed(proposal));
        self.feed(now, self.good(proposal.attempt, proposal.header));
    }

    /// Takes any message but a proposal.
    pub fn receive(&mut self, now: Millis, message: &Bft) {
        let passage = |kind, votes| convert::passage_in(self.round, kind, votes);
        let input = match message {
            Bft::Proposal(..) => None,
            Bft::Vote(vote) if self.effects.signatures.is_superfluous(vote) => None,
            Bft::Vote(vote) => Some(Input::Vote(convert::vote_in(self.round, vote))),
            Bft::Polka(votes) => convert::polka_in(self.round, votes).map(Input::PolkaCertificate),
            Bft::Ended(votes) => {
                passage(RoundCertificateType::Precommit, votes).map(Input::RoundCertificate)
            }
            Bft::Begun(votes) => {
                passage(RoundCertificateType::Skip, votes).map(Input::RoundCertificate)
            }
        };
        if let Some(input) = input {
            self.feed(now, input);
        }
    }

    /// Whether it is our turn to choose a list.
    pub fn wants_list(&self) -> bool {
        self.effects.to_propose == Some(self.attempt()) && self.phase() == Phase::Propose
    }

    pub fn propose(&mut self, now: Millis, list: Vec<ConsensusMessage>) {
        self.effects.to_propose = None;
        let value = Value(self.keep(self.header_of(&list), list));
        let value = LocallyProposedValue::new(Height(self.round), self.bft.round(), value);
        self.feed(now, Input::Propose(value));
    }

    /// The seat whose proposal is awaited now.
    pub fn awaited(&self) -> Option<u16> {
        (self.phase() == Phase::Propose).then(|| self.effects.signatures.proposer(self.attempt()))
    }

    /// Ends the wait for a proposal early.
    pub fn give_up_on_proposal(&mut self, now: Millis) {
        self.feed(now, Input::TimeoutElapsed(Wait::Proposal.timeout(self.attempt())));
    }

    /// Acts on one timer that has run out, and says which.
    pub fn time_out(&mut self, now: Millis) -> Option<Wait> {
        let (wait, attempt) = self.effects.timers.pop_ended(now)?;
        self.feed(now, Input::TimeoutElapsed(wait.timeout(attempt)));
        Some(wait)
    }

    pub fn set_patience(&mut self, patience: Millis) {
        self.effects.timers.patience = patience;
    }

    pub fn wake_at(&self) -> Option<Millis> {
        self.effects.timers.next_at()
    }

    pub fn attempt(&self) -> u32 {
        convert::number(self.bft.round())
    }

    pub fn phase(&self) -> Phase {
        match &self.bft.driver {
            _ if !self.has_begun() => Phase::Idle,
            driver if driver.step_is_propose() => Phase::Propose,
            driver if driver.step_is_prevote() => Phase::Prevote,
            _ => Phase::Precommit,
        }
    }

    /// Whether going on could mean signing two conflicting things.
    pub fn is_unsafe(&self) -> bool {
        self.effects.contradiction
    }

    /// Whether we have signed something that is not yet durable.
    pub fn has_unlogged_signature(&self) -> bool {
        self.effects.signed
    }

    /// The record that must be durable before the outbox is sent. Inputs that led to no signature
    /// can be forgotten safely, so they wait for one that does.
    pub fn take_record(&mut self) -> Option<Vec<u8>> {
        let signed = std::mem::take(&mut self.effects.signed);
        signed.then(|| encode(&std::mem::take(&mut self.effects.log)))
    }

    pub fn take_outbox(&mut self) -> Vec<Bft> {
        std::mem::take(&mut self.effects.outbox)
    }

    pub fn take_decision(&mut self) -> Option<Round> {
        let (digest, certificate) = self.effects.decision.take()?;
        let (header, messages) = self.effects.lists.remove(&digest)?;
        Some(Round { certified: Arc::new(Certified { header, certificate }), messages })
    }

    fn keep(&mut self, header: Header, list: Vec<ConsensusMessage>) -> Digest {
        let Effects { network, lists, log, .. } = &mut self.effects;
        let digest = header.digest(network);
        lists.entry(digest).or_insert_with(|| {
            log.push(Entry::List(list.clone()));
            (header, list)
        });
        digest
    }

    fn proposed(&self, proposal: &Proposal) -> Input<Tacit> {
        let proposer = self.effects.signatures.proposer(proposal.attempt);
        Input::Proposal(convert::proposal_in(self.round, proposer, proposal))
    }

    fn good(&self, attempt: u32, header: Digest) -> Input<Tacit> {
        let value = ProposedValue {
            height: Height(self.round),
            round: attempt.into(),
            valid_round: Attempt::Nil,
            proposer: Address(self.effects.signatures.proposer(attempt)),
            value: Value(header),
            validity: Validity::Valid,
        };
        Input::ProposedValue(value, ValueOrigin::Consensus)
    }

    fn feed(&mut self, now: Millis, input: Input<Tacit>) {
        let Self { bft, effects, round, .. } = self;
        let outcome: Result<(), Error<Tacit>> = process!(
            input: input,
            state: bft,
            metrics: &(),
            with: effect => Ok::<_, Infallible>(effects.perform(now, effect))
        );
        match outcome {
            Ok(()) => {}
            Err(Error::ReplayDivergence(..)) => effects.contradiction = true,
            Err(error) => tracing::warn!("round {round}: the BFT refused an input: {error}"),
        }
    }
}
