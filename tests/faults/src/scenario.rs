//! What a seed stands for.
//!
//! Each seed turns on only some kinds of fault. With all at once nothing would get far enough to go
//! wrong in an interesting way.

use fastrand::Rng;
use tacit_core::class::Cheat;
use tacit_core::network::Limits;
use tacit_core::node::Millis;

pub(crate) const SEATS: usize = 4;

/// What the wires and the relay do during the storm. Chances are in percent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weather {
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
}

/// The one participant that is not honest. It stays so after the storm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Byzantine {
    /// It runs twice with one key, and the copies hear different things.
    Twins(u16),
    /// The presenter has corrupted it.
    Corrupt(u16),
}

/// How a write goes wrong. Its writer is restarted a while later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mishap {
    /// The process dies, and the write is lost.
    CrashBefore,
    /// The write is durable, but the process dies before it knows.
    CrashAfter,
    /// The write is refused, and the process lives on.
    DiskFull,
}

impl Mishap {
    /// All three.
    pub const ALL: [Self; 3] = [Self::CrashBefore, Self::CrashAfter, Self::DiskFull];
}

/// Something done at a set time. Nodes and seats are numbered from 0.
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
    /// A node's write goes wrong, after this many more have succeeded.
    NodeMishap { node: usize, after: u32, mishap: Mishap },
    /// Likewise, a participant's.
    SeatMishap { seat: usize, after: u32, mishap: Mishap },
    /// A participant loses power for a while.
    SeatDown { seat: usize, until: Millis },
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
    /// Two participants never come back after the storm.
    EndlessHalt,
    /// The registrar grants one node more than the opening balance.
    GenerousRegistrar,
    /// One honest node's verdicts reach the checks inverted.
    ContraryNode,
}

/// Everything about one run.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// Drives every choice made while it plays.
    pub seed: u64,
    /// The network's.
    pub limits: Limits,
    /// How many nodes are honest. They come first.
    pub honest: usize,
    /// How many cheat.
    pub cheaters: usize,
    /// Whether the cheaters leave for good when the storm ends.
    pub cheaters_flee: bool,
    /// See [`Byzantine`].
    pub byzantine: Option<Byzantine>,
    /// See [`Weather`].
    pub weather: Weather,
    /// When the faults stop.
    pub storm_ends: Millis,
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
            honest,
            cheaters: 0,
            cheaters_flee: false,
            byzantine: None,
            weather: Weather::default(),
            storm_ends: 8000,
            acts: Vec::new(),
            sabotage: None,
        }
    }

    /// The scenario that `seed` stands for.
    pub fn from_seed(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut scenario = Self { seed, ..Self::calm(rng.usize(3..=4)) };
        scenario.cheaters = [0, 1, 1, 2][rng.usize(..4)];
        scenario.cheaters_flee = rng.bool();
        let seat = rng.u16(..SEATS as u16);
        scenario.byzantine = match rng.u8(..6) {
            0 | 1 => Some(Byzantine::Twins(seat)),
            2 => Some(Byzantine::Corrupt(seat)),
            _ => None,
        };
        let mut sometimes = |most| if rng.u8(..5) < 2 { rng.u8(1..=most) } else { 0 };
        scenario.weather = Weather {
            loss: sometimes(25),
            repetition: sometimes(20),
            lateness: sometimes(50),
            alteration: sometimes(20),
            replay: sometimes(20),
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
        scenario.break_things(rng);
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
        self.storm_ends = rng.u64(30_000..120_000);
        let (since, first) = (rng.u64(200..4000), rng.usize(..SEATS));
        for seat in [first, (first + 1) % SEATS] {
            self.acts.push((since, Act::SeatDown { seat, until: self.storm_ends }));
        }
        for _ in 0..12 {
            let pay = Act::Pay { from: 0, to: self.other_than(rng, 0), amount: rng.u64(1..=5) };
            self.acts.push((rng.u64(since..self.storm_ends), pay));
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

    fn break_things(&mut self, rng: &mut Rng) {
        let busy: Vec<Millis> = self.acts.iter().map(|(at, _)| *at).chain([0]).collect();
        let twins = matches!(self.byzantine, Some(Byzantine::Twins(_)));
        for kind in 0..6 {
            let wanted = rng.u8(..5) < 2 || (kind == 0 && twins);
            for _ in 0..if wanted { rng.u8(1..=4) } else { 0 } {
                // Faults strike while something is under way.
                let at = busy[rng.usize(..busy.len())] + rng.u64(..40);
                let until = at + rng.u64(1..3000);
                let (node, seat) = (rng.usize(..self.nodes()), rng.usize(..SEATS));
                let (after, mishap) = (rng.u32(..5), Mishap::ALL[rng.usize(..3)]);
                let act = match kind {
                    0 => {
                        self.acts.push((until, Act::Partition { sides: 0 }));
                        Act::Partition { sides: rng.u8(..) }
                    }
                    1 => Act::Offline { node, until },
                    2 => Act::NodeMishap { node, after, mishap },
                    3 => Act::SeatMishap { seat, after, mishap },
                    4 => Act::SeatDown { seat, until: at + (until - at) / rng.u64(1..50) },
                    _ => Act::RelayRestart,
                };
                self.acts.push((at, act));
            }
        }
    }
}
