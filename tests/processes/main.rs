//! Tests that run the `tacit` binary: real processes, sockets and files.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod deployment;
mod desktop;
mod export_lab;
mod files;
mod install;
mod machine;
mod prerequisites;
mod serve;
mod shell;
mod simulate;
mod support;
mod terminal;
mod traces;
mod wasm;
