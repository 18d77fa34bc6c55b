//! Tacit's types as Malachite wants to see them.
//!
//! Malachite's *height* is a round here, its *round* an attempt, its *validator* a participant, and
//! the *value* that it decides is a header's digest.

use std::array::TryFromSliceError;
use std::fmt;
use std::sync::Arc;

use malachite_types::{
    self as bft, LinearTimeouts, NilOrVal, Round as Attempt, SignedExtension, VoteType,
};
use tacit_core::crypto::{Digest, Key};
use tacit_core::network::Network;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tacit;

macro_rules! displayed_as_content {
    ($($name:ident),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}
displayed_as_content!(Height, Address);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Height(pub u64);

impl bft::Height for Height {
    const ZERO: Self = Self(0);
    const INITIAL: Self = Self(1);

    fn increment_by(&self, n: u64) -> Self {
        Self(self.0 + n)
    }

    fn decrement_by(&self, n: u64) -> Option<Self> {
        self.0.checked_sub(n).map(Self)
    }

    fn as_u64(&self) -> u64 {
        self.0
    }
}

/// A seat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address(pub u16);

impl bft::Address for Address {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value(pub Digest);

impl bft::Value for Value {
    type Id = Digest;

    fn id(&self) -> Digest {
        self.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Validator(Address, Key);

impl bft::Validator<Tacit> for Validator {
    fn address(&self) -> &Address {
        &self.0
    }

    fn public_key(&self) -> &Key {
        &self.1
    }

    fn voting_power(&self) -> u64 {
        1
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Validators(Arc<[Validator]>);

impl Validators {
    pub fn of(network: &Network) -> Self {
        let keys = network.charter().participants.iter();
        Self(keys.zip(0..).map(|(key, seat)| Validator(Address(seat), *key)).collect())
    }
}

impl bft::ValidatorSet<Tacit> for Validators {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn total_voting_power(&self) -> u64 {
        self.0.len() as u64
    }

    fn get_by_address(&self, address: &Address) -> Option<&Validator> {
        self.0.get(usize::from(address.0))
    }

    fn get_by_index(&self, index: usize) -> Option<&Validator> {
        self.0.get(index)
    }
}

/// The participants take turns to propose, by round and by attempt.
pub fn proposer(committee_size: usize, round: u64, attempt: u32) -> u16 {
    (round.wrapping_add(attempt.into()) % committee_size as u64) as u16
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposal {
    pub height: Height,
    pub attempt: Attempt,
    pub value: Value,
    pub polka: Attempt,
    pub proposer: Address,
}

impl bft::Proposal<Tacit> for Proposal {
    fn height(&self) -> Height {
        self.height
    }

    fn round(&self) -> Attempt {
        self.attempt
    }

    fn value(&self) -> &Value {
        &self.value
    }

    fn take_value(self) -> Value {
        self.value
    }

    fn pol_round(&self) -> Attempt {
        self.polka
    }

    fn validator_address(&self) -> &Address {
        &self.proposer
    }
}

/// A list travels whole, in the frame of its proposal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Whole;

impl bft::ProposalPart<Tacit> for Whole {
    fn is_first(&self) -> bool {
        true
    }

    fn is_last(&self) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vote {
    pub kind: VoteType,
    pub height: Height,
    pub attempt: Attempt,
    pub header: NilOrVal<Digest>,
    pub voter: Address,
}

impl bft::Vote<Tacit> for Vote {
    fn height(&self) -> Height {
        self.height
    }

    fn round(&self) -> Attempt {
        self.attempt
    }

    fn value(&self) -> &NilOrVal<Digest> {
        &self.header
    }

    fn take_value(self) -> NilOrVal<Digest> {
        self.header
    }

    fn vote_type(&self) -> VoteType {
        self.kind
    }

    fn validator_address(&self) -> &Address {
        &self.voter
    }

    fn extension(&self) -> Option<&SignedExtension<Tacit>> {
        None
    }

    fn take_extension(&mut self) -> Option<SignedExtension<Tacit>> {
        None
    }

    fn extend(self, _: SignedExtension<Tacit>) -> Self {
        self
    }
}

impl bft::SigningScheme for Tacit {
    type DecodingError = TryFromSliceError;
    type Signature = [u8; 64];
    type PublicKey = Key;
    type PrivateKey = ();

    fn decode_signature(bytes: &[u8]) -> Result<[u8; 64], TryFromSliceError> {
        bytes.try_into()
    }

    fn encode_signature(signature: &[u8; 64]) -> Vec<u8> {
        signature.to_vec()
    }

    fn decode_public_key(bytes: &[u8]) -> Result<Key, TryFromSliceError> {
        bytes.try_into().map(Key)
    }

    fn encode_public_key(key: &Key) -> Vec<u8> {
        key.0.to_vec()
    }
}

impl bft::Context for Tacit {
    type Address = Address;
    type Height = Height;
    type ProposalPart = Whole;
    type Proposal = Proposal;
    type Validator = Validator;
    type ValidatorSet = Validators;
    type Timeouts = LinearTimeouts;
    type Value = Value;
    type Vote = Vote;
    type Extension = ();
    type SigningScheme = Self;

    fn select_proposer<'a>(
        &self,
        validators: &'a Validators,
        height: Height,
        attempt: Attempt,
    ) -> &'a Validator {
        let attempt = attempt.as_u32().unwrap_or(0);
        &validators.0[usize::from(proposer(validators.0.len(), height.0, attempt))]
    }

    fn new_proposal(
        &self,
        height: Height,
        attempt: Attempt,
        value: Value,
        polka: Attempt,
        proposer: Address,
    ) -> Proposal {
        Proposal { height, attempt, value, polka, proposer }
    }

    fn new_prevote(
        &self,
        height: Height,
        attempt: Attempt,
        header: NilOrVal<Digest>,
        voter: Address,
    ) -> Vote {
        Vote { kind: VoteType::Prevote, height, attempt, header, voter }
    }

    fn new_precommit(
        &self,
        height: Height,
        attempt: Attempt,
        header: NilOrVal<Digest>,
        voter: Address,
    ) -> Vote {
        Vote { kind: VoteType::Precommit, height, attempt, header, voter }
    }
}
