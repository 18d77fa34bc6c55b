//! The built pages, embedded by the build script.

use tacit_relay::gateway::Asset;

/// Every file of the three pages.
pub const FILES: &[Asset] = include!(concat!(env!("OUT_DIR"), "/pages.rs"));
