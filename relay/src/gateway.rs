//! Where nodes connect.
