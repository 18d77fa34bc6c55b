//! One member of the committee.
