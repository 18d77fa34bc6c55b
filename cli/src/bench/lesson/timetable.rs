//! Who does what in which minute. `docs/command-line.md` has it as a table.

use std::ops::Range;

use tacit_core::class::Pattern;

/// Since the lesson began.
pub type Minute = f64;

/// Students are known by their place in a circle.
pub type Student = usize;

pub const MINUTES: Minute = 45.0;

/// The two stretches whose latencies are compared. Nobody sleeps or leaves in either.
pub const FIRST: Range<Minute> = 0.0..5.0;
pub const LAST: Range<Minute> = 40.0..MINUTES;

/// A victim, a sleeper, a bystander, a leaver and the cheater.
pub const FEWEST_STUDENTS: usize = 5;

pub const CHEATER: Student = 4;
const VICTIM: Student = 0;
const CHEAT: Minute = 20.0;

/// Longer than the relay's silence limit, even at five times real speed.
const NAP: Minute = 5.0;

/// What each student pays by hand in a minute of the two stretches.
const BY_HAND: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Act {
    Pay { from: Student, to: Student, amount: u64 },
    Cheat { victim: Student },
    Autopilot(Student),
    Sleep(Student),
    Wake(Student),
    Leave(Student),
    Play(Pattern),
    PayAcross,
    Pause,
    StopRelay,
    StartRelay,
}

type Acts = Vec<(Minute, Act)>;

/// A fifth of the class.
pub fn sleepers(count: usize) -> Vec<Student> {
    (1..count).step_by(5).collect()
}

/// A tenth of the class.
pub fn leavers(count: usize) -> Vec<Student> {
    (3..count).step_by(10).collect()
}

/// The lesson of `count` students, in order.
pub fn of(count: usize) -> Acts {
    let everyone: Vec<Student> = (0..count).collect();
    let honest = || (0..count).filter(|student| *student != CHEATER);
    let leavers = leavers(count);
    let remaining: Vec<Student> = honest().filter(|student| !leavers.contains(student)).collect();

    let mut acts = vec![
        (CHEAT, Act::Cheat { victim: VICTIM }),
        (23.0, Act::Play(Pattern::Groups)),
        (29.0, Act::PayAcross),
        (30.0, Act::Play(Pattern::Everyone)),
        (32.0, Act::StopRelay),
        (32.25, Act::StartRelay),
        (LAST.start, Act::Pause),
    ];
    acts.extend(honest().map(|student| (22.0, Act::Autopilot(student))));
    acts.extend(neighbours_pay(&everyone, FIRST));
    acts.extend(large_payments(count));
    acts.extend(absences(count));
    acts.extend(neighbours_pay(&remaining, LAST));
    acts.sort_by(|one, other| one.0.total_cmp(&other.0));
    without_the_impossible(acts)
}

/// Each pays one of its two neighbours at a steady rate, and they take turns.
fn neighbours_pay(circle: &[Student], minutes: Range<Minute>) -> Acts {
    let mut rng = fastrand::Rng::with_seed(1);
    let turns = (minutes.end - minutes.start) as usize * BY_HAND * circle.len();
    let turn = |number: usize| {
        let step = if rng.bool() { 1 } else { circle.len() - 1 };
        let (from, to) = (circle[number % circle.len()], circle[(number + step) % circle.len()]);
        let minute = minutes.start + (number as f64 + 0.5) / (BY_HAND * circle.len()) as f64;
        (minute, Act::Pay { from, to, amount: rng.u64(1..=20) })
    };
    (0..turns).map(turn).collect()
}

/// In each pair one pays more than the opening balance, and then they even out.
fn large_payments(count: usize) -> Acts {
    let pair = |one: Student| {
        let (other, start) = (one - 1, 13.0 + 2.0 * one as f64 / count as f64);
        [
            (start, Act::Pay { from: one, to: other, amount: 400 }),
            (start + 2.0, Act::Pay { from: other, to: one, amount: 1100 }),
            (start + 4.0, Act::Pay { from: one, to: other, amount: 700 }),
        ]
    };
    (1..count).step_by(2).flat_map(pair).collect()
}

/// Each sleeper has two naps. One misses the cheat, and several miss the restart. Whoever has just
/// gone is paid by both neighbours, who cannot know yet.
fn absences(count: usize) -> Acts {
    let staggered = |students: Vec<Student>, latest: Minute| {
        let gap = 10.0 / students.len() as f64;
        students.into_iter().zip(0..).map(move |(one, n)| (one, latest - gap * f64::from(n)))
    };
    let paid = |to: Student, minute: Minute| {
        [to + count - 1, to + 1]
            .map(|from| (minute + 0.1, Act::Pay { from: from % count, to, amount: 10 }))
    };
    let mut acts = Acts::new();
    for (sleeper, at) in staggered(sleepers(count), 18.0).chain(staggered(sleepers(count), 34.0)) {
        acts.extend([(at, Act::Sleep(sleeper)), (at + NAP, Act::Wake(sleeper))]);
        acts.extend(paid(sleeper, at));
    }
    for (leaver, at) in staggered(leavers(count), 38.0) {
        acts.push((at, Act::Leave(leaver)));
        acts.extend(paid(leaver, at));
    }
    acts
}

/// Nobody pays with a locked phone, or after leaving, or once caught.
fn without_the_impossible(mut acts: Acts) -> Acts {
    let mut unable = Vec::new();
    acts.retain(|(_, act)| {
        match *act {
            Act::Sleep(student) | Act::Leave(student) => unable.push(student),
            Act::Cheat { .. } => unable.push(CHEATER),
            Act::Wake(student) => unable.retain(|other| *other != student),
            Act::Pay { from, .. } => return !unable.contains(&from),
            _ => {}
        }
        true
    });
    acts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_and_last_minutes_have_only_payments_and_at_one_rate() {
        for count in [FEWEST_STUDENTS, 12, 35, 100] {
            let remaining = count - 1 - leavers(count).len();
            for (minutes, payers) in [(FIRST, count), (LAST, remaining)] {
                let mut acts = of(count);
                acts.retain(|(minute, act)| minutes.contains(minute) && *act != Act::Pause);
                assert!(acts.iter().all(|(_, act)| matches!(act, Act::Pay { .. })));
                assert_eq!(acts.len(), 5 * BY_HAND * payers);
            }
        }
    }

    #[test]
    fn in_a_class_of_35_someone_sleeps_through_the_cheat_and_someone_through_the_restart() {
        let acts = of(35);
        for event in [Act::Cheat { victim: VICTIM }, Act::StopRelay] {
            let before = acts.iter().map(|(_, act)| act).take_while(|act| **act != event);
            let asleep = before.map(|act| match act {
                Act::Sleep(_) => 1,
                Act::Wake(_) => -1,
                _ => 0,
            });
            assert!(asleep.sum::<i32>() > 0, "{event:?}");
        }
    }
}
