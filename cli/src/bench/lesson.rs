//! A whole lesson: an old network, often idle and half gone, where the other measures have a new one.

mod payments;
mod relay;
mod silence;
mod students;
mod timetable;

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use anyhow::ensure;
use serde::Serialize;
use serde_json::json;
use tacit_core::class::Pattern;
use tokio::time::{Instant, sleep, sleep_until};

use super::meter::{Figures, memory_kib, percentile, rounded};
use payments::Census;
use relay::ClassRelay;
use silence::Silence;
use students::Students;
use timetable::{Act, CHEATER, FEWEST_STUDENTS, FIRST, LAST, MINUTES, Minute};

/// What each autopilot pays in a minute of the lesson.
const RATE: f64 = 60.0;

/// The most that the presenter can set.
const MAX_RATE: f64 = 1200.0;

/// How long verdicts may take once the lesson is over.
const SETTLING: Duration = Duration::from_secs(120);

#[derive(Serialize)]
pub struct Lesson {
    nodes: usize,
    seconds: u32,
    slept: usize,
    left: usize,
    /// The views that the class page was sent.
    class_views: u64,
    /// Of the whole process. Known only on Linux.
    peak_memory_bytes: Option<u64>,
    first_five_minutes: Latency,
    last_five_minutes: Latency,
    /// Of their medians, last against first.
    latency_ratio: Option<f64>,
    #[serde(flatten)]
    payments: Census,
    /// Honest nodes that are there at the end.
    present: usize,
    /// Those of them that have blacklisted the cheater.
    blacklisted_by: usize,
    /// From the end of the lesson until no verdict was missing between those present.
    settled_after_seconds: Option<f64>,
    silence: Silence,
}

/// From signing to the receiver's verdict.
#[derive(Serialize)]
struct Latency {
    payments: usize,
    median_ms: Option<f64>,
}

/// Turns the lesson's minutes into real time.
#[derive(Clone, Copy)]
struct Clock {
    start: Instant,
    /// 1 is real time.
    speed: f64,
}

impl Clock {
    fn at(self, minute: Minute) -> Instant {
        self.start + Duration::from_secs_f64(minute * 60.0 / self.speed)
    }
}

pub async fn measure(
    nodes: usize,
    seconds: u32,
    silence: Duration,
    folder: &Path,
) -> anyhow::Result<Lesson> {
    ensure!(nodes >= FEWEST_STUDENTS, "a lesson needs at least {FEWEST_STUDENTS} nodes");
    let mut relay = ClassRelay::start(folder.join("relay")).await?;
    relay.control(json!({ "type": "settings", "rate": 0 })).await?;
    let mut students = Students::join(relay.address(), &folder.join("nodes"), nodes).await?;

    let clock = Clock { start: Instant::now(), speed: MINUTES * 60.0 / f64::from(seconds) };
    for (minute, act) in timetable::of(nodes) {
        sleep_until(clock.at(minute)).await;
        perform(act, minute, clock, &mut relay, &mut students).await?;
    }
    sleep_until(clock.at(MINUTES)).await;
    students.finish().await?;

    let end = clock.at(MINUTES);
    tracing::info!("the lesson is over; waiting for {} s of silence", silence.as_secs());
    let (settled, silence) =
        tokio::try_join!(settling(&students, end), silence::wait(&relay, folder, end, silence))?;
    let payments = students.census().await?;
    ensure!(payments.falsified == 0, "{} honest payments were falsified", payments.falsified);
    let suspicions = students.suspicions_of(CHEATER).await?;
    let [first, last] = [FIRST, LAST].map(|minutes| latency(&students, clock, minutes));
    let lesson = Lesson {
        nodes,
        seconds,
        slept: timetable::sleepers(nodes).len(),
        left: timetable::leavers(nodes).len(),
        class_views: relay.views(),
        peak_memory_bytes: memory_kib("self", "VmHWM").ok().map(|kib| kib << 10),
        latency_ratio: last.median_ms.zip(first.median_ms).map(|(l, f)| rounded(l / f)),
        first_five_minutes: first,
        last_five_minutes: last,
        payments,
        present: suspicions.len(),
        blacklisted_by: suspicions.into_iter().flatten().count(),
        settled_after_seconds: settled.map(|time| rounded(time.as_secs_f64())),
        silence,
    };
    drop(students);
    relay.stop().await;
    Ok(lesson)
}

async fn perform(
    act: Act,
    minute: Minute,
    clock: Clock,
    relay: &mut ClassRelay,
    students: &mut Students,
) -> anyhow::Result<()> {
    let note = |news: &str| tracing::info!("minute {minute:.0}: {news}");
    match act {
        Act::Pay { from, to, amount } => students.pay(from, to, amount),
        Act::Cheat { victim } => {
            note("a student spends a coin twice");
            students.cheat(CHEATER, victim);
        }
        Act::Autopilot(student) => students.switch_on_autopilot(student),
        Act::Sleep(student) => students.set_asleep(student, true),
        Act::Wake(student) => students.set_asleep(student, false),
        Act::Leave(student) => students.leave(student),
        Act::Play(pattern) => {
            note(if pattern == Pattern::Everyone { "everyone pays everyone" } else { "groups" });
            let rate = (RATE * clock.speed).round().clamp(1.0, MAX_RATE) as u32;
            relay.control(json!({ "type": "settings", "pattern": pattern, "rate": rate })).await?;
        }
        Act::PayAcross => {
            if relay.control(json!({ "type": "pay_across" })).await.is_err() {
                note("there are no two shards to pay across");
            }
        }
        Act::Pause => {
            note("the autopilots pause");
            relay.control(json!({ "type": "settings", "rate": 0 })).await?;
        }
        Act::StopRelay => {
            note("the relay restarts");
            relay.stop().await;
        }
        Act::StartRelay => relay.start_again().await?,
    }
    Ok(())
}

/// How long after `end` the last verdict between those present came, if it did.
async fn settling(students: &Students, end: Instant) -> anyhow::Result<Option<Duration>> {
    let deadline = Instant::now() + SETTLING;
    while Instant::now() < deadline {
        if students.census().await?.is_settled() {
            return Ok(Some(end.elapsed()));
        }
        sleep(Duration::from_millis(250)).await;
    }
    Ok(None)
}

fn latency(students: &Students, clock: Clock, minutes: Range<Minute>) -> Latency {
    let sorted = students.latencies(clock.at(minutes.start)..clock.at(minutes.end));
    let median = (!sorted.is_empty()).then(|| percentile(&sorted, 50));
    Latency { payments: sorted.len(), median_ms: median.map(|m| rounded(m.as_secs_f64() * 1e3)) }
}

impl Figures for Lesson {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let Self { nodes, seconds, slept, left, present, blacklisted_by, .. } = self;
        let Census { signed, validated, undecided_at_receivers, stranded, .. } = self.payments;
        let at_senders = self.payments.undelivered_at_senders;
        let or = |figure: Option<String>, otherwise: &str| figure.unwrap_or(otherwise.into());
        let median = |Latency { payments, median_ms }: &Latency| {
            or(median_ms.map(|ms| format!("{ms:.1} ms, median of {payments}")), "no verdict")
        };
        let memory = self.peak_memory_bytes.map(|bytes| format!("{} MB", bytes / 1_000_000));
        let ratio = self.latency_ratio.map(|ratio| format!("{ratio:.2} times"));
        let settled = self.settled_after_seconds.map(|time| format!("{time:.1} s after the end"));
        vec![
            ("Lesson", format!("{nodes} nodes for {seconds} s; {slept} slept, {left} left")),
            ("Payments", format!("{signed} signed, {validated} validated")),
            ("Peak memory", format!("{} (target: under 1,500 MB)", or(memory, "unknown"))),
            ("First five minutes", median(&self.first_five_minutes)),
            ("Last five minutes", median(&self.last_five_minutes)),
            ("Last against first", format!("{} (target: at most 2)", or(ratio, "unknown"))),
            ("Undecided at receivers", format!("{undecided_at_receivers} (target: 0)")),
            ("Undelivered at senders", format!("{at_senders} (target: 0)")),
            ("Settled", or(settled, &format!("not within {} s", SETTLING.as_secs()))),
            ("Stranded", format!("{stranded}, from or to those who left")),
            ("Cheater", format!("blacklisted by {blacklisted_by} of {present}")),
            ("Silence", self.silence.to_string()),
        ]
    }
}
