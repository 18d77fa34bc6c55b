//! "May I sign?" A key must have one writer, or its chain forks and its owner is a cheater.
//!
//! So a backup taken after retiring is a *move*, and any other is a *copy* that stays read-only
//! until its owner accepts the risk. Either way the restored node first asks the committee for its
//! latest checkpoint, and then has a new one included. That *claim* is how a second restore of the
//! same file learns that it is too late. If the committee knows more of the chain than the backup
//! does, and the owner has accepted the risk, the node first *recovers* the rest from its peers.
//!
//! `docs/protocol.md` has these states and transitions as tables, and a test holds the two together.

use crate::node::standing::Standing;

/// While a node was closed or cut off, a copy of it may have signed, and its store may have been
/// rolled back by hand. So the store is doubted until the committee says that it knows nothing later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Store {
    Trusted,
    Doubted,
}

/// A [`Standing`], with what the node does not store or show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WriterState {
    Joining(Store),
    Active(Store),
    Copy,
    Checking,
    /// As `Checking`, but its owner has accepted the risk.
    Reclaiming,
    /// Trusted once it has heard how long its chain is.
    Recovering(Store),
    Claiming(Store),
    /// Its pending checkpoint is its claim.
    Claimed(Store),
    Retired,
    Stale,
    Halted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// It has appended a checkpoint.
    Checkpointed,
    /// The committee has included that checkpoint.
    Included,
    /// The committee's latest checkpoint of this key is no older than the store's.
    NothingLater,
    /// The committee has included a checkpoint that the store lacks.
    Overtaken,
    /// The store has all of the chain up to that one.
    Recovered,
    Disconnected,
    Retire,
    Restore,
    AcceptRisk,
    WriteFailed,
}

use Store::{Doubted, Trusted};
use WriterState::{
    Active, Checking, Claimed, Claiming, Halted, Joining, Reclaiming, Recovering, Retired, Stale,
};

impl WriterState {
    pub fn after(self, cause: Cause) -> Self {
        match (self, cause) {
            (Joining(store), Cause::Checkpointed) => Active(store),
            (Claiming(store), Cause::Checkpointed) => Claimed(store),
            (Claimed(store), Cause::Included) => Active(store),
            (Joining(_), Cause::NothingLater) => Joining(Trusted),
            (Active(_), Cause::NothingLater) => Active(Trusted),
            (Checking | Reclaiming | Claiming(_), Cause::NothingLater) => Claiming(Trusted),
            (Claimed(_), Cause::NothingLater) => Claimed(Trusted),
            (Joining(_) | Active(_) | Checking | Claiming(_) | Claimed(_), Cause::Overtaken) => {
                Stale
            }
            (Reclaiming | Recovering(_), Cause::Overtaken) => Recovering(Trusted),
            // The original may have gone on meanwhile, so the committee is asked once more.
            (Recovering(_), Cause::Recovered) => Claiming(Doubted),
            (Active(_), Cause::Disconnected) => Active(Doubted),
            (Claiming(_), Cause::Disconnected) => Claiming(Doubted),
            (Claimed(_), Cause::Disconnected) => Claimed(Doubted),
            (Joining(_) | Active(_), Cause::Retire) => Retired,
            (Retired, Cause::Restore) => Checking,
            (Self::Copy | Stale, Cause::AcceptRisk) => Reclaiming,
            (state, Cause::Restore) if state != Stale => Self::Copy,
            (_, Cause::WriteFailed) => Halted,
            _ => self,
        }
    }

    pub fn reopened(standing: Standing) -> Self {
        match standing {
            Standing::Joining => Joining(Doubted),
            Standing::Active => Active(Doubted),
            Standing::Copy => Self::Copy,
            Standing::Checking => Checking,
            Standing::Claiming => Claiming(Doubted),
            Standing::Recovering => Recovering(Doubted),
            Standing::Retired => Retired,
            Standing::Stale => Stale,
            Standing::Halted => Halted,
        }
    }

    pub fn standing(self) -> Standing {
        match self {
            Joining(_) => Standing::Joining,
            Active(_) => Standing::Active,
            Self::Copy => Standing::Copy,
            Checking | Reclaiming => Standing::Checking,
            Recovering(_) => Standing::Recovering,
            Claiming(_) | Claimed(_) => Standing::Claiming,
            Retired => Standing::Retired,
            Stale => Standing::Stale,
            Halted => Standing::Halted,
        }
    }

    /// Whether it may add payments, sent or received, to its chain.
    pub fn may_append(self) -> bool {
        matches!(self, Active(_))
    }

    /// Whether it may close a piece, and let payments and checkpoints leave the node.
    pub fn may_publish(self) -> bool {
        matches!(self, Active(Trusted) | Claiming(Trusted) | Claimed(Trusted))
    }

    /// Whether it waits to hear the committee's latest checkpoint of its key.
    pub fn is_in_doubt(self) -> bool {
        matches!(
            self,
            Joining(Doubted)
                | Active(Doubted)
                | Recovering(Doubted)
                | Claiming(Doubted)
                | Claimed(Doubted)
        ) || self.standing() == Standing::Checking
    }

    /// Whether it is, or may become, the writer. The session of any other would displace that one's.
    pub fn may_connect(self) -> bool {
        !matches!(self, Self::Copy | Retired | Stale | Halted)
    }

    /// Whether it may open a session. A restored node must first know that it displaces no writer.
    pub fn may_greet(self) -> bool {
        self.may_connect() && self.standing() != Standing::Checking
    }
}
