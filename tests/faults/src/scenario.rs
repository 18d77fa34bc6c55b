//! What a seed stands for.
//!
//! Each seed turns on only some kinds of fault. With all at once nothing would get far enough to go
//! wrong in an interesting way.

use fastrand::Rng;
use tacit_core::class::Cheat;
use tacit_core::network::Limits;
use tacit_core::node::Millis;
use tacit_relay::gateway::{self, Rate};

pub(crate) const PARTICIPANTS: usize = 4;

/// What the wires and the relay do while the faults last. Chances are in percent.
#[derive(Clone, Copy, Debug, Default)]
pub struct MessageFaults {
    /// A message is lost.
    pub loss: u8,
    /// It arrives twice.
    pub repetition: u8,
    /// It is late, and so overtaken by others.
    pub lateness: u8,
    /// By up to this long.
    pub longest_delay: Millis,
    /// The relay changes a bit of a frame, or the sender of an envelope.
    pub alteration: u8,
    /// The relay sends an old frame again, to anyone.
    pub replay: u8,
    /// The relay drops a broadcast.
    pub broadcast_loss: u8,
}

/// The one participant that is not honest. It stays so when the faults stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Byzantine {
    /// It runs twice with one key, and the copies hear different things.
    Twins(u16),
    /// The presenter has corrupted it.
    Corrupt(u16),
}

/// How a write goes wrong. Its writer is restarted a while later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteFault {
    /// The process dies, and the write is lost.
    CrashBefore,
    /// The write is durable, but the process dies before it knows.
    CrashAfter,
    /// The write is refused, and the process lives on.
    DiskFull,
}

impl WriteFault {
    /// All three.
    pub const ALL: [Self; 3] = [Self::CrashBefore, Self::CrashAfter, Self::DiskFull];
}

/// Something done at a set time. Nodes and participants are numbered from 0.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Act {
    /// A payment, if the sender is up and can afford it.
    Pay { from: usize, to: usize, amount: u64 },
    /// One of the cheats of the node page.
    Cheat { cheater: usize, victim: usize, cheat: Cheat },
    /// A cheater restarts from a store that lacks its last writes, and so forks for real.
    RollBack { cheater: usize, writes: usize },
    /// A node audits one of the payments offered so far.
    Audit { node: usize },
    /// A node has no network for a while.
    Offline { node: usize, until: Millis },
    /// A node reads nothing for a while, so that its frames pile up at the gateway.
    StopReading { node: usize, until: Millis },
    /// A node's every write takes this long, until the faults stop.
    SlowDisk { node: usize, write_ms: Millis },
    /// An honest node leaves for good, if it has joined.
    Leave { node: usize },
    /// A node falls asleep as soon as its chain is all confirmed, and a backup that lacks its last
    /// `writes` is restored elsewhere. Once that copy has taken over, the sleeper wakes and pays.
    Restore { node: usize, writes: usize },
    /// A node records junk from made-up senders, until its chain is twice one peer's budget.
    Pad { node: usize },
    /// A cheater offers a payment that it never records, and serves its chain when asked.
    Bait { cheater: usize, victim: usize },
    /// A node's write goes wrong, after this many more have succeeded.
    NodeWriteFault { node: usize, after: u32, fault: WriteFault },
    /// Likewise, a participant's.
    ParticipantWriteFault { seat: usize, after: u32, fault: WriteFault },
    /// A participant loses power for a while.
    ParticipantDown { seat: usize, until: Millis },
    /// Cuts the committee in two: one bit for each process, and the highest for the relay.
    Partition { sides: u8 },
    /// The relay forgets everything, and every socket closes.
    RelayRestart,
}

/// A broken assumption, to show that the checks can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    /// Participants lose their write-ahead log when they restart.
    ForgetfulParticipants,
    /// Honest nodes lose their last writes when they restart.
    ForgetfulNodes,
    /// A second participant has a twin, and the partitions keep the twins apart.
    TwoByzantine,
    /// Two participants never come back when the faults stop.
    EndlessHalt,
    /// The registrar grants one node more than the opening balance.
    GenerousRegistrar,
    /// One honest node's verdicts reach the checks inverted.
    ContraryNode,
    /// One honest node starts an audit every minute, for ever.
    RestlessNode,
    /// The victim of a bait takes the whole padded chain, from a file.
    GullibleNode,
}

/// Everything about one run.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// Drives every choice made while it plays.
    pub seed: u64,
    /// The network's.
    pub limits: Limits,
    /// The gateway's. They stay when the faults stop.
    pub gateway_limits: gateway::Limits,
    /// How many nodes are honest. They come first.
    pub honest: usize,
    /// How many cheat.
    pub cheaters: usize,
    /// Whether the cheaters leave for good when the faults stop.
    pub cheaters_leave: bool,
    /// See [`Byzantine`].
    pub byzantine: Option<Byzantine>,
    /// See [`MessageFaults`].
    pub messages: MessageFaults,
    /// When the faults stop.
    pub faults_end: Millis,
    /// What happens when, in any order.
    pub acts: Vec<(Millis, Act)>,
    /// See [`Sabotage`].
    pub sabotage: Option<Sabotage>,
}

impl Scenario {
    /// Honest nodes, and nothing happens.
    pub fn calm(honest: usize) -> Self {
        Self {
            seed: 0,
            limits: Limits::default(),
            gateway_limits: gateway::Limits::default(),
            honest,
            cheaters: 0,
            cheaters_leave: false,
            byzantine: None,
            messages: MessageFaults::default(),
            faults_end: 8000,
            acts: Vec::new(),
            sabotage: None,
        }
    }

    /// The scenario that `seed` stands for.
    pub fn from_seed(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut scenario = Self { seed, ..Self::calm(rng.usize(3..=4)) };
        scenario.cheaters = [0, 1, 1, 2][rng.usize(..4)];
        scenario.cheaters_leave = rng.bool();
        let seat = rng.u16(..PARTICIPANTS as u16);
        scenario.byzantine = match rng.u8(..6) {
            0 | 1 => Some(Byzantine::Twins(seat)),
            2 => Some(Byzantine::Corrupt(seat)),
            _ => None,
        };
        let mut sometimes = |most| if rng.u8(..5) < 2 { rng.u8(1..=most) } else { 0 };
        scenario.messages = MessageFaults {
            loss: sometimes(25),
            repetition: sometimes(20),
            lateness: sometimes(50),
            alteration: sometimes(20),
            replay: sometimes(20),
            broadcast_loss: 0,
            longest_delay: [20, 300, 2000][rng.usize(..3)],
        };
        let long_halt = rng.u8(..8) == 0;
        if long_halt || rng.bool() {
            // So small that a few payments reach every limit.
            scenario.limits = Limits {
                sources_per_payment: 2,
                messages_per_block: 2,
                piece_bytes: 1024,
                round_window: 4,
            };
        }
        if long_halt {
            scenario.halt(rng);
        }
        scenario.trade(rng);
        scenario.add_faults(rng);
        if rng.u8(..3) == 0 {
            scenario.gateway_limits = tight_limits();
        } else if scenario.limits == Limits::default() && rng.u8(..4) == 0 {
            scenario.pad(rng);
        }
        scenario.age(rng);
        scenario
    }

    pub(crate) fn nodes(&self) -> usize {
        self.honest + self.cheaters
    }

    fn payment(&self, rng: &mut Rng, from: usize) -> Act {
        Act::Pay { from, to: self.other_than(rng, from), amount: rng.u64(1..=70) }
    }

    fn other_than(&self, rng: &mut Rng, node: usize) -> usize {
        (node + rng.usize(1..self.nodes())) % self.nodes()
    }

    /// Two participants are down for up to two minutes, while one node keeps paying.
    fn halt(&mut self, rng: &mut Rng) {
        self.faults_end = rng.u64(30_000..120_000);
        let (since, first) = (rng.u64(200..4000), rng.usize(..PARTICIPANTS));
        for seat in [first, (first + 1) % PARTICIPANTS] {
            self.acts.push((since, Act::ParticipantDown { seat, until: self.faults_end }));
        }
        for _ in 0..12 {
            let pay = Act::Pay { from: 0, to: self.other_than(rng, 0), amount: rng.u64(1..=5) };
            self.acts.push((rng.u64(since..self.faults_end), pay));
        }
    }

    /// Payments come in bursts, far enough apart that received coins get spent again.
    fn trade(&mut self, rng: &mut Rng) {
        for burst in 0..4 {
            let at = burst * 1800 + rng.u64(300..1500);
            for _ in 0..rng.u8(1..=4) {
                let from = rng.usize(..self.nodes());
                self.acts.push((at + rng.u64(..8), self.payment(rng, from)));
            }
            if burst > 0 {
                self.acts.push((at, Act::Audit { node: rng.usize(..self.honest) }));
            }
            for cheater in self.honest..self.nodes() {
                let victim = rng.usize(..self.honest);
                match Cheat::ALL.get(rng.usize(..2 * Cheat::ALL.len())) {
                    Some(&cheat) => self.acts.push((at, Act::Cheat { cheater, victim, cheat })),
                    None if rng.u8(..4) == 0 => {
                        let (then, writes) = (at + rng.u64(2..20), rng.usize(1..=2));
                        self.acts.push((at, self.payment(rng, cheater)));
                        self.acts.push((then, Act::RollBack { cheater, writes }));
                        self.acts.push((then, self.payment(rng, cheater)));
                    }
                    None => {}
                }
            }
        }
    }

    /// One chain grows past a budget: an honest trader's, or that of a cheater who does nothing else.
    fn pad(&mut self, rng: &mut Rng) {
        (self.limits.piece_bytes, self.faults_end) = (32 * 1024, self.faults_end + 4000);
        let honest = rng.usize(..self.honest);
        if rng.bool() {
            self.acts.push((600, Act::Pad { node: honest }));
            for at in [7000, 8000, 9000] {
                let (from, amount) = (self.other_than(rng, honest), rng.u64(1..=70));
                self.acts.push((at, Act::Pay { from, to: honest, amount }));
                self.acts.push((at + rng.u64(..2000), self.payment(rng, honest)));
            }
        } else {
            let cheater = self.nodes();
            self.cheaters += 1;
            self.acts.push((600, Act::Pad { node: cheater }));
            self.acts.push((rng.u64(1000..9000), Act::Bait { cheater, victim: honest }));
        }
    }

    /// What a whole lesson brings.
    fn age(&mut self, rng: &mut Rng) {
        if rng.u8(..3) == 0 {
            self.messages.broadcast_loss = [50, 100][rng.usize(..2)];
        }
        if rng.u8(..4) == 0 {
            self.acts.push((rng.u64(500..7000), Act::Leave { node: rng.usize(..self.honest) }));
        }
        if rng.u8(..4) == 0 {
            let (node, writes) = (rng.usize(..self.honest), rng.usize(..12));
            self.acts.push((rng.u64(1000..5000), Act::Restore { node, writes }));
        }
        if rng.u8(..8) == 0 {
            // Overload: everyone pays at once, while some can hardly write.
            let at = rng.u64(500..6000);
            for node in 0..self.honest {
                let slow = Act::SlowDisk { node, write_ms: rng.u64(100..3000) };
                self.acts.extend(rng.bool().then_some((at, slow)));
                for _ in 0..15 {
                    let to = (node + rng.usize(1..self.honest)) % self.honest;
                    self.acts.push((at + rng.u64(..1500), Act::Pay { from: node, to, amount: 1 }));
                }
            }
        }
    }

    fn add_faults(&mut self, rng: &mut Rng) {
        let busy: Vec<Millis> = self.acts.iter().map(|(at, _)| *at).chain([0]).collect();
        let twins = matches!(self.byzantine, Some(Byzantine::Twins(_)));
        for kind in 0..7 {
            let wanted = rng.u8(..5) < 2 || (kind == 0 && twins);
            for _ in 0..if wanted { rng.u8(1..=4) } else { 0 } {
                // Faults strike while something is under way.
                let at = busy[rng.usize(..busy.len())] + rng.u64(..40);
                let until = at + rng.u64(1..3000);
                let (node, seat) = (rng.usize(..self.nodes()), rng.usize(..PARTICIPANTS));
                let (after, fault) = (rng.u32(..5), WriteFault::ALL[rng.usize(..3)]);
                let act = match kind {
                    0 => {
                        self.acts.push((until, Act::Partition { sides: 0 }));
                        Act::Partition { sides: rng.u8(..) }
                    }
                    1 => Act::Offline { node, until },
                    2 => Act::NodeWriteFault { node, after, fault },
                    3 => Act::ParticipantWriteFault { seat, after, fault },
                    4 => Act::ParticipantDown { seat, until: at + (until - at) / rng.u64(1..50) },
                    5 => Act::RelayRestart,
                    _ => Act::StopReading { node, until: at + 3 * (until - at) },
                };
                self.acts.push((at, act));
            }
        }
    }
}

/// So tight that a few payments reach them, but with room for the largest frame of a run.
fn tight_limits() -> gateway::Limits {
    let rate = |per_second, burst| Rate { per_second, burst };
    gateway::Limits {
        joins: rate(2, 2),
        reconnects: rate(1, 2),
        frames: rate(10, 10),
        submissions: rate(1, 2),
        broadcasts: rate(1, 1),
        all_copies: rate(4, 8),
        queue_per_sender: 16 * 1024,
        queue_of_own: 1024,
        ..gateway::Limits::default()
    }
}
