//! Many Tacit nodes on virtual time.

pub mod lab;
