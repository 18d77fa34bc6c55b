//! The processes of the committee: one for each seat, then any twins.

use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::round::SeatStatus;
use tacit_relay::participant::message::{Order, PeerMessage, Report, Request};
use tacit_relay::participant::{Controlled, Input, Output};

use super::{Event, World};
use crate::disk::Disk;
use crate::scenario::PARTICIPANTS;
use crate::{Byzantine, Check, Sabotage};

/// The relay's place among the bits of a partition.
const RELAY: usize = 7;

pub struct Process {
    seat: u16,
    running: Option<Controlled<Disk>>,
    pub disk: Disk,
    restart_at: Option<Millis>,
    pub wake_at: Option<Millis>,
}

impl World<'_> {
    pub(super) fn create_processes(&mut self) {
        let twins = match self.scenario.byzantine {
            _ if self.is_sabotaged(Sabotage::TwoByzantine) => vec![1, 2],
            Some(Byzantine::Twins(seat)) => vec![seat],
            _ => Vec::new(),
        };
        self.invariants.byzantine.extend(&twins);
        if let Some(Byzantine::Corrupt(seat)) = self.scenario.byzantine {
            self.invariants.byzantine.push(seat);
        }
        let process = |seat| Process {
            seat,
            running: None,
            disk: Disk::default(),
            restart_at: Some(0),
            wake_at: None,
        };
        self.processes = (0..PARTICIPANTS as u16).chain(twins).map(process).collect();
    }

    fn honest_processes(&self) -> impl Iterator<Item = &Process> {
        self.processes.iter().filter(|process| !self.invariants.byzantine.contains(&process.seat))
    }

    pub(super) fn keep_process_up(&mut self, number: usize) {
        let (now, faulty) = (self.now, self.faults_last());
        if self.is_sabotaged(Sabotage::EndlessHalt) && number < 2 && now > 2000 {
            self.processes[number].running = None;
            return;
        }
        let forgetful = self.is_sabotaged(Sabotage::ForgetfulParticipants);
        let process = &mut self.processes[number];
        if !faulty {
            process.disk.0.borrow_mut().pending.0 = None;
        }
        if process.restart_at.take_if(|at| *at <= now || !faulty).is_none() {
            return;
        }
        {
            let disk = &mut *process.disk.0.borrow_mut();
            // What was not durable may have reached the disk all the same.
            if self.rng.u8(..4) > 0 {
                disk.current = disk.durable.clone();
            }
            if forgetful {
                disk.current.log.clear();
            }
            (disk.durable, disk.failed) = (disk.current.clone(), false);
        }
        let seat = process.seat;
        let keypair = self.founders.participants()[usize::from(seat)].clone();
        process.running =
            Controlled::open(self.network.clone(), keypair, process.disk.clone(), now, true).ok();
        process.wake_at = Some(now);
        if self.scenario.byzantine == Some(Byzantine::Corrupt(seat)) {
            self.process_receives(number, Input::Gateway(Request::Order(Order::Corrupt)));
        }
        self.relay.client.connected(seat);
    }

    pub(super) fn cut_power(&mut self, number: usize, until: Millis) {
        self.count("participants that lost power");
        let process = &mut self.processes[number];
        process.running = None;
        process.restart_at = process.restart_at.max(Some(until));
        self.relay.client.disconnected(process.seat);
    }

    pub(super) fn process_receives(&mut self, number: usize, mut input: Input) {
        if number >= PARTICIPANTS
            && let Input::Gateway(Request::Submit(messages)) = &mut input
        {
            // Twins that had the same checkpoints would propose the same, and never conflict.
            messages.retain(|_| self.rng.u8(..3) > 0);
        }
        let process = &mut self.processes[number];
        if let Some(running) = &mut process.running {
            running.handle(self.now, input);
            process.wake_at = Some(self.now);
        }
    }

    pub(super) fn flush_process(&mut self, number: usize) {
        let process = &mut self.processes[number];
        let due = process.wake_at.take_if(|at| *at <= self.now).is_some();
        let Some(running) = process.running.as_mut().filter(|_| due) else { return };
        let (outputs, wake_at) = (running.flush(self.now), running.wake_at());
        let (seat, honest) = (process.seat, !self.invariants.byzantine.contains(&process.seat));
        if let Some(cause) = running.halted().filter(|_| process.restart_at.is_none()) {
            let with_cause = process.disk.0.borrow().failed;
            let invariants = &mut self.invariants;
            invariants.require(with_cause || !honest, Check::NothingBreaks, cause, "it halted");
            invariants.counts.add("participant writes that crashed or failed", with_cause.into());
            process.restart_at = Some(self.now + self.rng.u64(..1000));
        }
        self.processes[number].wake_at = self.later(wake_at);

        for output in outputs {
            let (to, message) = match output {
                Output::Peer(to, message) => (Some(to), message),
                Output::Peers(message) => (None, message),
                Output::Gateways(report) => {
                    if let (Report::Round(round), true) = (&report, honest) {
                        self.invariants.round(&self.network, round);
                    }
                    if self.can_reach(number, RELAY) {
                        self.transmit(Event::FromParticipant(seat, report));
                    }
                    continue;
                }
            };
            match &message {
                PeerMessage::Bft(round, bft) => self.invariants.bft(seat, *round, bft),
                PeerMessage::Fetch(_) => self.count("fetches to catch up"),
                _ => {}
            }
            self.send_to_processes(number, to, &Input::Peer(seat, message));
        }
    }

    pub(super) fn ask_committee(&mut self, to: Option<u16>, request: Request) {
        self.send_to_processes(RELAY, to, &Input::Gateway(request));
    }

    fn send_to_processes(&mut self, from: usize, to: Option<u16>, input: &Input) {
        for number in (0..self.processes.len()).filter(|number| *number != from) {
            if to.is_none_or(|to| to == self.processes[number].seat) && self.can_reach(from, number)
            {
                self.transmit(Event::ToProcess(number, input.clone()));
            }
        }
    }

    fn can_reach(&mut self, from: usize, to: usize) -> bool {
        if self.is_sabotaged(Sabotage::TwoByzantine) && self.faults_last() {
            // Seats 0 to 2 are one quorum, and seat 3 with the two twins is another.
            return from == RELAY || to == RELAY || (from < 3) == (to < 3);
        }
        let apart = (self.partition >> from) & 1 != (self.partition >> to) & 1;
        !(apart && self.strikes(100, "messages stopped by a partition"))
    }

    pub(super) fn committee_writes(&self) -> u64 {
        self.honest_processes().map(|process| process.disk.0.borrow().writes).sum()
    }

    pub(super) fn statuses(&self) -> Vec<Option<SeatStatus>> {
        self.honest_processes()
            .map(|process| process.running.as_ref().map(Controlled::status))
            .collect()
    }

    pub(super) fn committee_is_level(&self) -> bool {
        let decided = |status: &Option<SeatStatus>| status.map(|status| status.decided);
        self.statuses().windows(2).all(|pair| decided(&pair[0]) == decided(&pair[1]))
    }

    /// How long the committee knows a chain to be.
    pub(super) fn included_blocks(&self, owner: &Key) -> u32 {
        let longest = |process: &Process| {
            let rounds = &process.disk.0.borrow().current.rounds;
            let all = rounds.iter().flat_map(|round| &round.messages).map(|it| &it.checkpoint);
            all.filter(|it| it.owner() == owner).map(|it| it.position() + 1).max()
        };
        self.honest_processes().filter_map(longest).max().unwrap_or(0)
    }

    pub(super) fn check_rounds(&mut self) {
        let disks: Vec<Disk> =
            self.honest_processes().map(|process| process.disk.clone()).collect();
        for disk in &disks {
            self.invariants.rounds(&self.network, &disk.0.borrow().current.rounds);
        }
        let rounds = &disks[0].0.borrow().current.rounds;
        let retried = rounds.iter().filter(|round| round.certified.certificate.attempt > 0);
        let counts = &mut self.invariants.counts;
        counts.add("rounds", rounds.len() as u64);
        counts.add("rounds that took several attempts", retried.count() as u64);
        counts.add("writes of the first participant", self.processes[0].disk.0.borrow().writes);
    }
}
