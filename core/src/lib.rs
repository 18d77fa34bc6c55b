//! The Implicit Consensus protocol.
