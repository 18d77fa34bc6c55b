//! A gateway's connection to the committee.
