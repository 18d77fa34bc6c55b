//! The presenter's hand on a participant: the one seam at which it is stopped, slowed or made to lie.

use std::collections::VecDeque;
use std::sync::Arc;

use tacit_core::crypto::Keypair;
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::{Condition, Phase, SeatStatus};

use super::corrupt::Liar;
use super::message::{Order, PeerMessage, Report, Request};
use super::{Input, NotSeated, Output, Participant, Store, StoreError};

/// The longest pause of slow motion.
const MAX_PAUSE: Millis = 5000;
const MAX_DELAYED: usize = 1024;
/// A phase is reported once a round has lasted this long. Nobody could see a shorter one.
const VISIBLE: Millis = 30;

/// A [`Participant`] that reports its status, and may obey the presenter. It is driven like one.
pub struct Controlled<S> {
    participant: Participant<S>,
    obeys_presenter: bool,
    liar: Liar,
    /// The presenter's last order.
    order: Order,
    pause: Millis,
    /// What slow motion holds back, and since when.
    delayed: VecDeque<(Millis, Output)>,
    reported: Option<SeatStatus>,
    report_at: Option<Millis>,
}

impl<S: Store> Controlled<S> {
    /// See [`Participant::open`]. Unless it `obeys_presenter`, it ignores orders and slow motion.
    pub fn open(
        network: Arc<Network>,
        keypair: Keypair,
        store: S,
        now: Millis,
        obeys_presenter: bool,
    ) -> Result<Self, NotSeated> {
        let participant = Participant::open(network.clone(), keypair.clone(), store, now)?;
        Ok(Self {
            liar: Liar { network, keypair, seat: participant.status().seat },
            participant,
            obeys_presenter,
            order: Order::Restart,
            pause: 0,
            delayed: VecDeque::new(),
            reported: None,
            report_at: None,
        })
    }

    /// See [`Participant::handle`].
    pub fn handle(&mut self, now: Millis, input: Input) {
        match input {
            Input::Gateway(Request::Order(order)) if self.obeys_presenter => {
                if order == Order::Restart || self.order == Order::Stop {
                    self.participant.restart(now);
                }
                self.delayed.clear();
                self.order = order;
            }
            Input::Gateway(Request::SlowMotion(pause)) if self.obeys_presenter => {
                self.pause = pause.min(MAX_PAUSE);
                self.participant.expect_slowness(3 * self.pause);
            }
            input => {
                if matches!(input, Input::Gateway(Request::Hello)) {
                    self.reported = None;
                }
                if self.order != Order::Stop {
                    self.participant.handle(now, input);
                }
            }
        }
    }

    /// See [`Participant::flush`].
    pub fn flush(&mut self, now: Millis) -> Vec<Output> {
        let fresh = match self.order {
            Order::Stop => Vec::new(),
            Order::Restart => self.participant.flush(now),
            Order::Corrupt => self.liar.distort(self.participant.flush(now)),
        };
        let mut outputs = Vec::new();
        while let Some((_, due)) =
            self.delayed.pop_front_if(|(since, _)| *since + self.pause <= now)
        {
            outputs.push(due);
        }
        for output in fresh {
            let is_bft = matches!(
                output,
                Output::Peers(PeerMessage::Bft(..)) | Output::Peer(_, PeerMessage::Bft(..))
            );
            if self.pause > 0 && is_bft && self.delayed.len() < MAX_DELAYED {
                self.delayed.push_back((now, output));
            } else {
                outputs.push(output);
            }
        }
        outputs.extend(self.news(now).map(|status| Output::Gateways(Report::Status(status))));
        outputs
    }

    fn news(&mut self, now: Millis) -> Option<SeatStatus> {
        let status = self.status();
        let has_just_begun = status.phase != Phase::Idle
            && self.reported == Some(SeatStatus { phase: Phase::Idle, ..status });
        if has_just_begun && now < *self.report_at.get_or_insert(now + VISIBLE) {
            return None;
        }
        self.report_at = None;
        (self.reported.replace(status) != Some(status)).then_some(status)
    }

    /// See [`Participant::wake_at`].
    pub fn wake_at(&self) -> Option<Millis> {
        let own = self.participant.wake_at().filter(|_| self.order != Order::Stop);
        let delayed = self.delayed.front().map(|(since, _)| since + self.pause);
        [own, delayed, self.report_at].into_iter().flatten().min()
    }

    /// See [`Participant::status`].
    pub fn status(&self) -> SeatStatus {
        let status = self.participant.status();
        match self.order {
            Order::Restart => status,
            Order::Stop => {
                SeatStatus { condition: Condition::Stopped, phase: Phase::Idle, ..status }
            }
            Order::Corrupt => SeatStatus { condition: Condition::Corrupt, ..status },
        }
    }

    /// See [`Participant::halted`].
    pub fn halted(&self) -> Option<&StoreError> {
        self.participant.halted()
    }
}
