//! Tests that run the `tacit` binary: real processes, sockets and files.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod deployment;
mod export_lab;
mod files;
mod install;
mod serve;
mod shell;
mod simulate;
mod support;
mod terminal;
mod traces;
mod wasm;
