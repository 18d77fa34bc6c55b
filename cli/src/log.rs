//! What a long-running command says: its log on standard error, and its news on standard output.
//!
//! Neither may hold up the work. A pipe can be closed or full, and a Windows console stands still
//! while text is selected in it.

mod outlet;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{IsTerminal, Write, stderr, stdout};
use std::panic::{self, PanicHookInfo};
use std::{env, thread};

use tracing_subscriber::EnvFilter;

use outlet::Outlet;

const DEFAULT_FILTER: &str = "warn,tacit=info";

static LOG: Outlet = Outlet::new(|text| stderr().write_all(text));
static NEWS: Outlet = Outlet::new(|text| stdout().write_all(text).and_then(|()| stdout().flush()));

/// Dropping it [`drain`]s.
#[must_use]
pub struct Log;

pub fn start() -> Log {
    let logs = tracing_subscriber::fmt().with_env_filter(filter()).with_target(false);
    logs.with_writer(|| &LOG).with_ansi(stderr().is_terminal()).init();
    // The usual hook waits for standard error, and so would whoever is to notice the panic.
    panic::set_hook(Box::new(report_panic));
    Log
}

impl Drop for Log {
    fn drop(&mut self) {
        drain();
    }
}

/// Writes what is still waiting, unless nobody reads it.
pub fn drain() {
    NEWS.drain();
    LOG.drain();
}

/// Puts a line on standard error, after the log so far and whatever `TACIT_LOG` says.
pub fn say(line: &str) {
    LOG.push(format!("{line}\n").as_bytes());
}

/// Puts lines on standard output.
pub fn announce(lines: &str) {
    NEWS.push(format!("{}\n", lines.trim_end_matches('\n')).as_bytes());
}

fn filter() -> EnvFilter {
    let given = env::var("TACIT_LOG").ok().filter(|given| !given.trim().is_empty());
    let given = given.as_deref().unwrap_or(DEFAULT_FILTER);
    // It logs an error at every attempt to connect, which the gateway names once.
    let quiet = if given.contains("async_nats") { "" } else { ",async_nats=off" };
    EnvFilter::try_new(format!("{given}{quiet}"))
        .unwrap_or_else(|_| format!("{DEFAULT_FILTER}{quiet}").into())
}

fn report_panic(panic: &PanicHookInfo) {
    say(&format!("tacit: thread '{}' {panic}", thread::current().name().unwrap_or_default()));
    let backtrace = Backtrace::capture();
    if backtrace.status() == BacktraceStatus::Captured {
        say(&backtrace.to_string());
    }
}
