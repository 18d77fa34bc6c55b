//! One node's socket, from the challenge to the goodbye: what it may say, and how fast.
//!
//! The node signs fresh random bytes, and from then on the socket speaks for that key and no other:
//! the relay writes the sender on every envelope, and takes only that key's checkpoints.

use std::sync::Arc;
use std::time::Duration;

use tacit_core::chain::Ticket;
use tacit_core::class::Plan;
use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::text::{NameError, friendly_name, parse_name};
use tacit_core::wire::{Aside, BadFrame, Frame, Hello, Refusal, ToNode, ToRelay};

use super::Machine;
use super::envelope::readdress;
use super::note::{EVERY_GATEWAY, Note};
use super::outbox::{Ending, SocketId};
use crate::committee::Command;
use crate::gateway::limits::{Bucket, Limits, Rate};

/// How long a socket past its frames or bytes is left unread, so that a flood costs little CPU.
const COOLING_OFF: Millis = 100;

/// Several times the largest honest consensus message, which is a genesis with the longest name.
const SUBMISSION_BYTES: usize = 1024;

const FRAMES_BEFORE_HELLO: usize = 8;
const WARNINGS: Rate = Rate { per_second: 1, burst: 1 };

/// One socket. Give it each frame with [`receive`](Self::receive), and [`tick`](Self::tick) it
/// after that and when the last tick asked. After an error, [`end`](Self::end) it.
pub struct Session {
    machine: Arc<Machine>,
    socket: SocketId,
    nonce: [u8; 32],
    /// The Unix time at which the host's clock read zero.
    epoch: u64,
    /// Known once it is proved and admitted.
    key: Option<Key>,
    frames_before_hello: usize,
    /// The socket ends then, unless it says hello or, after that, anything.
    deadline: Millis,
    ping_at: Millis,
    read_at: Millis,
    left: Allowance,
}

/// What a session has left of each of its rates.
#[derive(Default)]
struct Allowance {
    frames: Bucket,
    bytes: Bucket,
    submissions: Bucket,
    questions: Bucket,
    broadcasts: Bucket,
    copies: Bucket,
    reports: Bucket,
    renames: Bucket,
    warnings: Bucket,
}

impl Session {
    /// Challenges a new socket with a fresh and random `nonce`. `unix` is `now` in Unix time.
    pub fn open(machine: Arc<Machine>, now: Millis, unix: Millis, nonce: [u8; 32]) -> Self {
        let socket = machine.route(|router| router.open());
        let challenge = ToNode::Challenge { network: *machine.network.id(), nonce };
        machine.route(|router| router.outboxes.tell([socket], &challenge));
        Self {
            socket,
            nonce,
            epoch: unix.saturating_sub(now),
            key: None,
            frames_before_hello: 0,
            deadline: after(now, machine.limits.greeting),
            ping_at: Millis::MAX,
            read_at: now,
            left: Allowance::default(),
            machine,
        }
    }

    /// Takes the query of the socket's address, in which a node says what new things it can read.
    pub fn negotiate(&self, query: &str) {
        if query.split('&').any(|pair| pair == Plan::QUERY) {
            self.machine.route(|router| router.outboxes.allow_any_plan(self.socket));
        }
    }

    /// Its number, for [`Machine::poll_frame`].
    pub fn socket(&self) -> SocketId {
        self.socket
    }

    /// Until then the socket is to be left unread.
    pub fn read_at(&self) -> Millis {
        self.read_at
    }

    /// Does what is due, and says when to tick again.
    pub fn tick(&mut self, now: Millis) -> Result<Millis, Ending> {
        if self.deadline <= now {
            return Err(if self.key.is_some() { Ending::Gone } else { Refusal::Busy.into() });
        } else if self.ping_at <= now {
            self.ping_at = after(now, self.machine.limits.ping);
            self.machine.route(|router| {
                router.outboxes.tell([self.socket], &ToNode::Ping { round: router.rounds.decided })
            });
        }
        Ok(self.deadline.min(self.ping_at))
    }

    /// Takes a frame, or none for a WebSocket ping or pong. Those count towards the limits, but are
    /// no sign of life: a frozen tab's socket sends them too. What is meant for the `committee` is
    /// handed to that, which says whether it had room.
    pub fn receive(
        &mut self,
        now: Millis,
        frame: Option<&[u8]>,
        committee: impl FnOnce(Command) -> bool,
    ) -> Result<(), Refusal> {
        let Some(key) = self.key else {
            self.frames_before_hello += 1;
            let has_room = match frame.map(decode).transpose()? {
                Some(ToRelay::Hello(hello)) => return self.admit(now, hello),
                // A node restored from a backup first asks whether its key has signed since. Only
                // if not does it say hello, which would end the original's session.
                Some(ToRelay::AskLatest(owner)) => committee(self.ask_latest(now, owner)),
                Some(_) => return Err(Refusal::Malformed),
                None => true,
            };
            let may_go_on = has_room && self.frames_before_hello <= FRAMES_BEFORE_HELLO;
            return may_go_on.then_some(()).ok_or(Refusal::Busy);
        };
        if frame.is_some() {
            self.deadline = after(now, self.machine.limits.silence);
        }
        let size = frame.map_or(0, <[u8]>::len);
        let (Limits { frames, bytes, .. }, left) = (self.machine.limits, &mut self.left);
        if !(left.frames.take(frames, 1, now) && left.bytes.take(bytes, size, now)) {
            self.read_at = now + COOLING_OFF;
        } else if frame.map_or(Ok(true), |frame| self.handle(now, key, frame, committee))? {
            return Ok(());
        }
        self.machine.route(|router| {
            router.counters.dropped += 1;
            if self.left.warnings.take(WARNINGS, 1, now) {
                let warning = router.refusal(Refusal::TooFast);
                router.outboxes.tell([self.socket], &warning);
            }
        });
        Ok(())
    }

    /// Gives up its key, and gives what tells the node why. Unless it was turned out, it
    /// waits in the lobby again, under a new number, until it is dropped.
    pub fn end(&mut self, ending: &Ending) -> Option<ToNode> {
        if let Some(key) = self.key.take() {
            tracing::debug!("node {} left: {ending:?}", key.short());
        }
        self.machine.route(|router| {
            router.close(self.socket);
            if *ending != Ending::TurnedOut {
                self.socket = router.open();
            }
            match ending {
                Ending::Refused(refusal) => Some(router.refusal(refusal.clone())),
                Ending::TurnedOut => Some(router.refusal(Refusal::Busy)),
                Ending::Gone => None,
            }
        })
    }

    fn admit(&mut self, now: Millis, hello: Hello) -> Result<(), Refusal> {
        let (key, Machine { network, registrar, limits, .. }) = (hello.key, &*self.machine);
        let has_bad_ticket = || hello.ticket.is_some_and(|t| !t.claim(network, &key).holds());
        if !hello.answers(network, &self.nonce) || has_bad_ticket() {
            return Err(Refusal::NotProven);
        }
        let hello = Hello { name: label(&key, &hello.name)?, ..hello };
        let issue = || Ticket::issue(network, registrar, &key, network.charter().opening_balance);
        let ticket = hello.ticket.unwrap_or_else(issue);

        let mut board = self.machine.board();
        if board.is_removed(&key) {
            return Err(Refusal::Removed);
        }
        let (socket, plan, since) = (self.socket, board.plan(&key), self.epoch + now);
        let member = self.machine.route(|r| r.admit(now, socket, &hello, ticket, plan, since))?;
        board.presence(now, &member);
        self.key = Some(key);
        (self.deadline, self.ping_at) = (after(now, limits.silence), after(now, limits.ping));
        tracing::debug!("node {} connected", key.short());
        Ok(())
    }

    /// Acts on a frame. False if a limit dropped it.
    fn handle(
        &mut self,
        now: Millis,
        from: Key,
        frame: &[u8],
        committee: impl FnOnce(Command) -> bool,
    ) -> Result<bool, Refusal> {
        let (machine, limits, left) = (&self.machine, &self.machine.limits, &mut self.left);
        if let Some((to, envelope)) = readdress(frame, &from) {
            return Ok(machine.route(|router| router.forward(self.socket, from, to, envelope)));
        }
        if let Ok(aside) = Aside::decode(frame) {
            let allowed = left.reports.take(limits.reports, 1, now);
            if allowed {
                let note = || Note::Aside { from, aside };
                machine.route(|router| router.mesh.forward(&from, EVERY_GATEWAY, note));
                machine.take_aside(from, aside);
            }
            return Ok(allowed);
        }
        match decode(frame)? {
            ToRelay::Submit(_) if frame.len() > SUBMISSION_BYTES => return Err(Refusal::Malformed),
            ToRelay::Submit(message) if *message.checkpoint.owner() != from => {
                return Err(Refusal::NotProven);
            }
            ToRelay::Submit(message) if left.submissions.take(limits.submissions, 1, now) => {
                machine.router().counters.submissions += 1;
                return Ok(committee(Command::Submit(Box::new(message))));
            }
            ToRelay::AskLatest(owner) if left.questions.take(limits.questions, 1, now) => {
                return Ok(committee(self.ask_latest(now, owner)));
            }
            ToRelay::Broadcast { payload }
                if payload.len() <= limits.broadcast_bytes
                    && left.broadcasts.take(limits.broadcasts, 1, now) =>
            {
                let envelope = ToNode::Envelope { from, payload }.encode().into();
                machine.route(|router| router.broadcast(now, from, envelope, &mut left.copies));
            }
            ToRelay::Rename(name) => {
                let name = label(&from, &name)?;
                let rename = || machine.route(|router| router.directory.rename(from, name));
                return Ok(left.renames.take(limits.renames, 1, now).then(rename).is_some());
            }
            ToRelay::Report(report) if left.reports.take(limits.reports, 1, now) => {
                let note = || Note::Report { from, report: report.clone() };
                machine.route(|router| router.mesh.forward(&from, EVERY_GATEWAY, note));
                machine.board().report(now, from, report);
            }
            ToRelay::Pong => {}
            // A well-formed `Send` was readdressed above.
            ToRelay::Hello(_) | ToRelay::Send { .. } => return Err(Refusal::Malformed),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn ask_latest(&self, now: Millis, owner: Key) -> Command {
        self.machine.router().rounds.ask(now, self.socket, owner);
        Command::AskLatest(owner)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.machine.route(|router| router.close(self.socket));
    }
}

fn after(now: Millis, wait: Duration) -> Millis {
    now.saturating_add(wait.as_millis() as Millis)
}

fn decode(frame: &[u8]) -> Result<ToRelay, Refusal> {
    ToRelay::decode(frame).map_err(|error| match error {
        BadFrame::Version(_) => Refusal::Version,
        BadFrame::Malformed(_) => Refusal::Malformed,
    })
}

fn label(key: &Key, name: &str) -> Result<String, Refusal> {
    match parse_name(name) {
        Ok(name) => Ok(name),
        Err(NameError::Empty) => Ok(friendly_name(key)),
        Err(_) => Err(Refusal::Malformed),
    }
}
