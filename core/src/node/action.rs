//! What the parts of a node say. None of them calls another: each leaves actions in the context,
//! and the node takes them to the part that they concern.

use super::io::{Event, Millis};
use crate::chain::Incorrect;
use crate::crypto::Key;
use crate::payment::Payment;
use crate::round::Exclusion;
use crate::validation::{Offence, PaymentNo};
use crate::wire::peer::Delivery;
use crate::wire::report::PaymentSummary;
use crate::wire::{PeerMessage, ToRelay};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    /// A frame for the relay. Without a session it is dropped, as are the next two.
    Send(ToRelay),
    Tell(Key, PeerMessage),
    /// The payload of a chunk or a push, for this peer.
    Prove(Key, Vec<u8>),
    /// Own payments for their receiver, and those of them that are confirmed. This is no `Tell`,
    /// because only the account can say whether what it signed may leave the node.
    Offer {
        to: Key,
        payments: Vec<Payment>,
        confirmed: Vec<PaymentNo>,
    },
    /// For the account to sign and send to this payer.
    Vouch(Key, Delivery),
    Emit(Event),
    Report(Incident),
    /// The account has added this payment to the own chain.
    Recorded(PaymentNo),
    /// It has given up the unconfirmed end of that chain, which held these.
    Unrecorded(Vec<PaymentNo>),
    /// A recovering node has got back more of its own chain.
    OwnChainGrew,
    /// This payment to the node is now a coin.
    Validated(PaymentNo),
    /// The committee has decided this round.
    Round(u64),
    /// The node will not sign again, so it must leave the session to the key's writer.
    HangUp,
    News(News),
}

/// All that can change what the exchange asks or says, and when.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum News {
    Online,
    Offline,
    /// `away_since` is none for a peer that the node has not heard of before.
    PeerCame {
        peer: Key,
        away_since: Option<Millis>,
    },
    PeerLeft(Key),
    /// The relay has dropped a frame of this node's.
    TooFast,
    /// More of the committee works than before.
    CommitteeGrew,
    /// The committee knows no later checkpoint than the store does.
    StoreTrusted,
    /// It does, and the node is to fetch its own chain up to there.
    Overtaken,
    /// There is a new checkpoint to hand in.
    Checkpointed,
    /// It was handed in for a round that is over.
    WrongRound,
    /// A round has confirmed these own messages.
    Confirmed(Vec<PaymentNo>),
    /// The `nth` payment that the node has had to wait for is with `peer`.
    Opened {
        peer: Key,
        nth: u64,
    },
    /// The person wants the verdict on a payment with this peer.
    Demanded(Key),
    /// Some or `all` of the open payments with `peer` need no more chasing.
    Decided {
        peer: Key,
        all: bool,
    },
    /// A payment from this peer has its verdict.
    PaidBy(Key),
    AuditOpened,
    /// The content of an audited payment has come.
    AuditFound,
    /// This peer was asked for a proof, and sent none or a wrong one.
    Unserved(Key),
    /// This one has sent a part of a proof, and perhaps has `more`.
    Served {
        peer: Key,
        stranger: bool,
        more: bool,
    },
    Convicted(Conviction),
}

/// A cheater, and the message that convinces others of it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Conviction {
    pub cheater: Key,
    pub message: PeerMessage,
    /// Whether this node found it out.
    pub first_hand: bool,
}

/// Something that a person should hear about, as data.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Incident {
    Falsified(PaymentNo),
    Forgery(PaymentSummary),
    Blacklisted(Key, Offence),
    Excluded(Exclusion),
    BadProof(Key, Incorrect),
    NoProof(Key),
    /// This peer has a proof that is beyond its budget.
    LargeProof(Key),
}
