//! The class page's side of the gateway: it feeds the [`Board`] and carries out what that decides.
//!
//! Every gateway keeps a board of its own and hears all presence and all reports, so any of them
//! can serve the page. A control runs on the gateway that received it; the others adopt the
//! resulting arrangement.

mod routes;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use axum::extract::ws::Utf8Bytes;
use axum::http::StatusCode;
use tacit_core::board::{self, Action, Board, Control};
use tacit_core::class::Report;
use tacit_core::crypto::Key;
use tacit_core::wire::{Refusal, ToNode};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep};

pub use routes::routes;

use super::Request;
use super::directory::Route;
use super::hub::{Hub, lock};
use super::mesh::Note;
use crate::committee::Order;

const TICK: Duration = Duration::from_millis(250);
const SLOWEST_TICK: Duration = Duration::from_secs(1);

pub struct Class {
    board: Mutex<Board>,
    /// The newest view as JSON. A viewer that falls behind skips to it, so nothing queues.
    view: watch::Sender<Utf8Bytes>,
    requests: mpsc::Sender<Request>,
    bots: AtomicUsize,
}

impl Class {
    pub fn new(board: Board, requests: mpsc::Sender<Request>) -> Self {
        let view = watch::Sender::default();
        Self { board: Mutex::new(board), view, requests, bots: AtomicUsize::new(0) }
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        lock(&self.board)
    }

    pub fn viewer_count(&self) -> usize {
        self.view.receiver_count()
    }

    /// How many bots this gateway was last asked to run.
    pub fn bots(&self) -> usize {
        self.bots.load(Relaxed)
    }

    /// False if the gateway's caller is too far behind to be asked.
    pub fn host_bots(&self, count: usize, fresh: bool) -> bool {
        self.bots.store(count, Relaxed);
        self.requests.try_send(Request::Bots { count, fresh }).is_ok()
    }
}

/// Sends nodes their plans, and class pages their views.
pub async fn keep_up(hub: Arc<Hub>) {
    loop {
        let started = Instant::now();
        hub.send_plans();
        if hub.class.viewer_count() > 0 {
            let view = hub.class.board().view(hub.now());
            if let Ok(json) = serde_json::to_string(&view) {
                hub.class.view.send_replace(json.into());
            }
        }
        // With thousands of nodes a tick takes long, and must not crowd out the forwarding.
        sleep((20 * started.elapsed()).clamp(TICK, SLOWEST_TICK)).await;
    }
}

impl Hub {
    fn is_watched_elsewhere(&self) -> bool {
        self.mesh.as_ref().is_some_and(|mesh| mesh.is_watched())
    }

    fn send_plans(&self) {
        let watched = self.class.viewer_count() > 0 || self.is_watched_elsewhere();
        let mut board = self.class.board();
        board.set_watched(watched);
        for (key, plan) in board.tick(self.now()) {
            self.tell(&key, &ToNode::Plan(plan));
        }
    }

    /// Takes a report from a session of this gateway.
    pub fn report(&self, from: &Key, report: Report) {
        if let Some(mesh) = &self.mesh {
            mesh.forward(from, None, &Note::Report { from: *from, report: report.clone() });
        }
        self.class.board().report(self.now(), *from, report);
    }

    /// Carries out a control of the presenter's, and says what happened or why nothing did.
    pub fn control(&self, control: Control) -> Result<String, (StatusCode, String)> {
        if matches!(control, Control::NewClass) && !self.config.can_renew {
            let message = "This network's participants run separately, so a new class needs a new \
                network from `tacit init`.";
            return Err((StatusCode::CONFLICT, message.to_owned()));
        }
        let response = self.class.board().control(self.now(), control);
        let response = response.map_err(|error| (StatusCode::BAD_REQUEST, error.to_string()))?;
        let mut done = true;
        for action in response.actions {
            done &= self.act(action);
        }
        self.send_plans();
        if let Some(mesh) = &self.mesh {
            mesh.share_arrangement(self.class.board().arrangement());
        }
        let busy = || (StatusCode::SERVICE_UNAVAILABLE, "The relay is busy. Try again.".to_owned());
        done.then_some(response.message).ok_or_else(busy)
    }

    fn act(&self, action: Action) -> bool {
        match action {
            Action::Cue { node, cue } => match (self.directory().route(&node), &self.mesh) {
                (Route::Here(outbox), _) => outbox.tell(&ToNode::Cue(cue)),
                (Route::Via(gateway), Some(mesh)) => {
                    mesh.send(Some(gateway), &Note::Cue { to: node, cue });
                }
                _ => {}
            },
            // Behind a load balancer each control may reach another gateway. The bots stay on one.
            Action::Bots { count, fresh } => {
                let host = self.mesh.as_ref().and_then(|mesh| Some((mesh, mesh.bot_host()?)));
                match host.filter(|_| self.class.bots() == 0) {
                    Some((mesh, host)) => mesh.send(Some(host), &Note::Bots { count, fresh }),
                    None => return self.class.host_bots(count, fresh),
                }
            }
            Action::SlowMotion { step_ms } => {
                self.share(|| Note::SlowMotion { step_ms });
                return self.committee.slow_motion(Duration::from_millis(step_ms.into())).is_ok();
            }
            Action::Participant { seat, order } => {
                let order = match order {
                    board::Order::Stop => Order::Stop,
                    board::Order::Restart => Order::Restart,
                    board::Order::Corrupt => Order::Corrupt,
                };
                return self.committee.order(seat, order).is_ok();
            }
            Action::Remove(_) | Action::Relabel(_) => self.enforce_arrangement(),
            Action::NewClass => return self.class.requests.try_send(Request::NewClass).is_ok(),
        }
        true
    }

    /// Has the class page show the effect of a control that was carried out elsewhere.
    pub fn mirror(&self, control: Control) {
        let _ = self.class.board().control(self.now(), control);
    }

    /// Makes the directory follow whom the presenter has removed, and whose names are hidden.
    pub fn enforce_arrangement(&self) {
        let board = self.class.board();
        let mut directory = self.directory_mut();
        for key in directory.keys().copied().collect::<Vec<_>>() {
            // The name may be the very reason for a removal.
            let removed = board.is_removed(&key).then(|| format!("Removed {}", key.short()));
            directory.set_alias(&key, removed.or_else(|| board.alias(&key)));
            if board.is_removed(&key) {
                directory.evict(&key, Refusal::Removed);
            }
        }
    }
}
