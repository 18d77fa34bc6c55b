//! The network file: what every node and participant must agree on before the first round.
//!
//! The network's id is the digest of the [`Charter`], and it enters every other digest. Addresses
//! are in the file but outside the id, so a participant can move to another machine.

use borsh::BorshSerialize;
use serde::{Deserialize, Serialize};

use crate::crypto::{Claim, Digest, Domain, Key, Tables};
use crate::encoding::json;

const FILE_VERSION: u32 = 1;

/// The most participants in a committee. It bounds the size of a certificate.
pub const MAX_PARTICIPANTS: usize = 100;

/// The largest opening balance. Sums over 65,536 nodes then stay exact in JavaScript.
pub const MAX_OPENING_BALANCE: u64 = 100_000_000_000;

/// Sizes that decide whether a piece is correct, and so must be the same for everyone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize)]
#[serde(deny_unknown_fields, expecting = "the limits in { }")]
pub struct Limits {
    /// A larger amount is paid as several payments.
    pub sources_per_payment: u32,
    /// More messages go into another block.
    pub messages_per_block: u32,
    /// The encoded size of a piece's transaction blocks.
    pub piece_bytes: u32,
    /// For how many rounds a consensus message stays good.
    pub round_window: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            sources_per_payment: 256,
            messages_per_block: 1024,
            piece_bytes: 512 * 1024,
            round_window: 1024,
        }
    }
}

impl Limits {
    /// The encoded size of the segments in one answer: room for any one piece and its receipt.
    pub fn chunk_bytes(&self) -> usize {
        (self.piece_bytes as usize).saturating_add(16 * 1024)
    }

    /// The largest frame between a node and the relay: a chunk and its envelope.
    pub fn frame_bytes(&self) -> usize {
        self.chunk_bytes().saturating_add(240 * 1024)
    }
}

/// The terms of a network.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize)]
pub struct Charter {
    /// Signs the tickets that admit nodes.
    pub registrar: Key,
    /// The committee, in the order that certificates number it.
    pub participants: Vec<Key>,
    /// What the registrar grants each new node.
    pub opening_balance: u64,
    /// The size limits.
    pub limits: Limits,
}

/// A checked [`Charter`], with its id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network {
    id: Digest,
    charter: Charter,
    addresses: Vec<Option<String>>,
    tables: Tables,
}

/// Why a charter or a network file was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum NetworkError {
    #[error("this is not a readable Tacit network file: {0}")]
    Unreadable(String),
    #[error("this network file has format version {0}, which needs a newer Tacit")]
    Newer(u32),
    #[error("a committee has 1 to {MAX_PARTICIPANTS} participants, not {0}")]
    CommitteeSize(usize),
    #[error("the key {0} is unusable or listed twice")]
    BadKey(Key),
    #[error("the opening balance must be 1 to {MAX_OPENING_BALANCE}, not {0}")]
    OpeningBalance(u64),
    #[error(
        "a limit is 0, the window is under 2 rounds, or half a piece cannot hold the largest payment"
    )]
    Limits,
}

/// What every version of the file has.
#[derive(Deserialize)]
#[serde(expecting = "an object in { }")]
struct Version {
    tacit_network: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    tacit_network: u32,
    registrar: Key,
    participants: Vec<Participant>,
    opening_balance: u64,
    limits: Limits,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a participant's key and address in { }")]
struct Participant {
    key: Key,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    address: Option<String>,
}

impl Network {
    /// Checks that a network with these terms can work.
    pub fn new(charter: Charter) -> Result<Self, NetworkError> {
        let Charter { registrar, participants, opening_balance, limits } = &charter;
        if !(1..=MAX_PARTICIPANTS).contains(&participants.len()) {
            return Err(NetworkError::CommitteeSize(participants.len()));
        }
        for (seat, key) in participants.iter().chain([registrar]).enumerate() {
            if !key.is_usable() || participants[..seat].contains(key) {
                return Err(NetworkError::BadKey(*key));
            }
        }
        if !(1..=MAX_OPENING_BALANCE).contains(opening_balance) {
            return Err(NetworkError::OpeningBalance(*opening_balance));
        }
        let largest_payment = 256 + 8 * u64::from(limits.sources_per_payment);
        let counts = [limits.sources_per_payment, limits.messages_per_block];
        // A node signs for the last round that it knows of, so a window of one would be over.
        if counts.contains(&0)
            || limits.round_window < 2
            || u64::from(limits.piece_bytes) < 2 * largest_payment
        {
            return Err(NetworkError::Limits);
        }
        Ok(Self::unchecked(charter))
    }

    pub(crate) fn unchecked(charter: Charter) -> Self {
        let id = Digest::of(&Digest::default(), Domain("network"), &charter);
        let (addresses, tables) = (vec![None; charter.participants.len()], Tables::default());
        Self { id, charter, addresses, tables }
    }

    /// Reads a network file, as editors, mail and chat leave it.
    pub fn from_file(file: &[u8]) -> Result<Self, NetworkError> {
        Self::read(json::read(file), json::read(file))
    }

    /// Reads a network file exactly as a relay serves it, which takes far less code.
    pub fn from_served(file: &[u8]) -> Result<Self, NetworkError> {
        #[cfg(not(all(feature = "browser", target_arch = "wasm32")))]
        use serde_json::from_str as parse;

        #[cfg(all(feature = "browser", target_arch = "wasm32"))]
        use crate::encoding::browser_json::read as parse;

        let text = str::from_utf8(file).unwrap_or_default();
        let foreign = |_| "something other than a relay has answered".to_owned();
        Self::read(parse(text).map_err(foreign), parse(text).map_err(foreign))
    }

    fn read(
        version: Result<Version, String>,
        file: Result<File, String>,
    ) -> Result<Self, NetworkError> {
        let Version { tacit_network } = version.map_err(NetworkError::Unreadable)?;
        if tacit_network > FILE_VERSION {
            return Err(NetworkError::Newer(tacit_network));
        }
        let File { registrar, participants, opening_balance, limits, .. } =
            file.map_err(NetworkError::Unreadable)?;
        let (participants, addresses) =
            participants.into_iter().map(|one| (one.key, one.address)).unzip();
        let network = Self::new(Charter { registrar, participants, opening_balance, limits })?;
        Ok(Self { addresses, ..network })
    }

    /// The network file, as JSON.
    pub fn to_file(&self) -> String {
        let Charter { registrar, ref participants, opening_balance, limits } = self.charter;
        let participants = participants
            .iter()
            .zip(&self.addresses)
            .map(|(key, address)| Participant { key: *key, address: address.clone() })
            .collect();
        let file =
            File { tacit_network: FILE_VERSION, registrar, participants, opening_balance, limits };
        serde_json::to_string_pretty(&file).unwrap_or_default() + "\n"
    }

    /// The same network, with its participants at these WebSocket addresses, in order.
    pub fn with_addresses(mut self, addresses: impl IntoIterator<Item = String>) -> Self {
        let mut given = addresses.into_iter();
        self.addresses.fill_with(|| given.next());
        self
    }

    /// Where the participant in `seat` listens, if the file says.
    pub fn address(&self, seat: usize) -> Option<&str> {
        self.addresses.get(seat)?.as_deref()
    }

    /// The digest of the charter.
    pub fn id(&self) -> &Digest {
        &self.id
    }

    /// The terms.
    pub fn charter(&self) -> &Charter {
        &self.charter
    }

    /// The size limits.
    pub fn limits(&self) -> &Limits {
        &self.charter.limits
    }

    /// How many participants there are.
    pub fn committee_size(&self) -> u16 {
        self.charter.participants.len() as u16
    }

    /// A participant's place in the committee, from 0.
    pub fn seat_of(&self, key: &Key) -> Option<u16> {
        self.charter.participants.iter().position(|other| other == key).map(|seat| seat as u16)
    }

    /// More than two thirds of the committee: 2f+1 of 3f+1.
    pub fn quorum(&self) -> usize {
        self.charter.participants.len() * 2 / 3 + 1
    }

    /// Whether every claim holds and is a participant's. For few claims this is the quickest check.
    pub fn committee_signed(&self, claims: &[Claim]) -> bool {
        self.tables.hold(&self.charter.participants, claims)
    }

    /// Hashes `value` as a `domain` of this network.
    pub fn digest(&self, domain: Domain, value: &impl BorshSerialize) -> Digest {
        Digest::of(&self.id, domain, value)
    }
}
