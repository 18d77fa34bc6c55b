//! Seeded fault simulation of real nodes and participants.
