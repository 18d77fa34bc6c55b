//! Ledger files: chains described by hand, cheats included.
