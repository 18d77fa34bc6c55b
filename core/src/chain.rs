//! Layer 2: every node's own chain.
//!
//! ```text
//!  genesis        transaction blocks       checkpoint     block    checkpoint
//!    (0) <------- [1] <------- [2] <------- (3) <------- [4] <------- (5)
//!     ^--------------------------------------' ^-----------------------'
//! ```
//!
//! Each block holds the digest of the one before it, and a checkpoint also holds that of the
//! checkpoint before it. The committee sees only the lower arrows. Once it has included a
//! checkpoint, the upper arrows pin every payment before it, though the committee saw none.
//!
//! The blocks after one checkpoint, up to and with the next, are a [`Piece`]. Pieces travel and are
//! stored as [`Segment`]s, each ending in a receipt.

mod block;
mod checkpoint;
pub(crate) mod name;

pub use block::Block;
pub(crate) use block::{BLOCK_OVERHEAD, block_digest};
pub use checkpoint::{Checkpoint, Closing, Genesis, Link, Seen, Ticket};

// Released under this path.
pub use crate::validation::segment::{Incorrect, Piece, Segment};
