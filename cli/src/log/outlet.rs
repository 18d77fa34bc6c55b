//! A stream that takes lines at once, and leaves the waiting to a thread of its own.
//!
//! `tracing-appender` does much the same, but its guard prints to standard output when its queue is
//! full, which is the very call that blocks or panics.

use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, thread};

const WAITING_BYTES: usize = 256 * 1024;

/// How long an exit waits for a reader.
const LAST_CHANCE: Duration = Duration::from_secs(2);

pub struct Outlet {
    write: fn(&[u8]) -> io::Result<()>,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    waiting: Vec<u8>,
    dropped: u64,
    has_thread: bool,
    is_busy: bool,
}

impl Outlet {
    pub const fn new(write: fn(&[u8]) -> io::Result<()>) -> Self {
        let state = State { waiting: Vec::new(), dropped: 0, has_thread: false, is_busy: false };
        Self { write, state: Mutex::new(state), changed: Condvar::new() }
    }

    /// Takes a whole line, or counts it as dropped.
    pub fn push(&'static self, line: &[u8]) {
        let mut state = self.state();
        if state.waiting.len() + line.len() <= WAITING_BYTES {
            state.waiting.extend_from_slice(line);
        } else {
            state.dropped += 1;
        }
        state.is_busy = true;
        if !state.has_thread {
            state.has_thread = thread::Builder::new().spawn(|| self.pour()).is_ok();
        }
        self.changed.notify_all();
    }

    /// Waits until all is written, or it is plain that nobody reads.
    pub fn drain(&self) {
        drop(self.changed.wait_timeout_while(self.state(), LAST_CHANCE, |state| state.is_busy));
    }

    fn pour(&self) {
        let mut state = self.state();
        loop {
            let (mut text, dropped) =
                (mem::take(&mut state.waiting), mem::take(&mut state.dropped));
            if dropped > 0 {
                let _ = writeln!(text, "tacit: dropped {dropped} lines while nobody was reading");
            }
            if text.is_empty() {
                state.is_busy = false;
                self.changed.notify_all();
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            } else {
                drop(state);
                // There is nowhere left to complain.
                let _ = (self.write)(&text);
                state = self.state();
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// `tracing` writes each event in one call.
impl Write for &'static Outlet {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.push(line);
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn while_nobody_reads_lines_are_bounded_and_each_is_later_written_or_counted() {
        static SCREEN: Mutex<Vec<u8>> = Mutex::new(Vec::new());
        static OUTLET: Outlet = Outlet::new(|text| SCREEN.lock().unwrap().write_all(text));
        let (line, count) = (format!("{}\n", "x".repeat(1023)), 2000);
        let stuck = SCREEN.lock().unwrap();
        (0..count).for_each(|_| OUTLET.push(line.as_bytes()));
        drop(stuck);
        drop(OUTLET.changed.wait_while(OUTLET.state(), |state| state.is_busy));

        let screen = String::from_utf8(SCREEN.lock().unwrap().clone()).unwrap();
        let written = screen.matches(&line).count();
        let notes = screen.lines().filter_map(|line| line.strip_prefix("tacit: dropped "));
        let dropped = notes.map(|note| note.split(' ').next().unwrap().parse::<usize>().unwrap());
        assert!(written * line.len() <= 2 * WAITING_BYTES, "{written}");
        assert_eq!(written + dropped.sum::<usize>(), count);
    }
}
