//! The log, which goes to standard error.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::EnvFilter;

pub fn start() {
    let filter = EnvFilter::try_from_env("TACIT_LOG").unwrap_or_else(|_| "warn,tacit=info".into());
    let logs = tracing_subscriber::fmt().with_env_filter(filter).with_target(false);
    logs.with_writer(stderr).with_ansi(stderr().is_terminal()).init();
}
