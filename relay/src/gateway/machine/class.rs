//! Carrying out what the [`Board`] decides.
//!
//! Every gateway keeps a board of its own and hears all presence and all reports, so any of them
//! can serve the page. A control runs on the gateway that received it; the others adopt the
//! resulting arrangement.

use tacit_core::board::{Action, Board};
use tacit_core::wire::{Refusal, ToNode};

use super::directory::Route;
use super::note::{EVERY_GATEWAY, Note};
use super::router::Router;
use crate::committee::Command;

/// What the presenter wants that only the gateway's caller can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Run some bots.
    Bots {
        /// How many in all.
        count: usize,
        /// Whether to replace those that already run.
        fresh: bool,
    },
    /// Found a new network at the same address.
    NewClass,
}

/// What only the host can do: for the committee, and for the gateway's caller.
pub type Outputs = (Vec<Command>, Vec<Request>);

/// Carries out the actions of one control, and gives those that lie beyond the gateway.
pub fn act(board: &Board, router: &mut Router, actions: Vec<Action>) -> Outputs {
    let (mut commands, mut requests) = Outputs::default();
    for action in actions {
        match action {
            Action::Cue { node, cue } => match router.directory.route(&node) {
                Route::Via(gateway) => router.mesh.send(gateway, &Note::Cue { to: node, cue }),
                _ => router.tell(&node, &ToNode::Cue(cue)),
            },
            Action::Bots { count, fresh } => {
                if router.mesh.place_bots(count, fresh) {
                    requests.push(Request::Bots { count, fresh });
                }
            }
            Action::SlowMotion { step_ms } => {
                router.mesh.send(EVERY_GATEWAY, &Note::SlowMotion { step_ms });
                commands.push(Command::SlowMotion(step_ms.into()));
            }
            Action::Participant { seat, order } => commands.push(Command::Order(seat, order)),
            Action::Remove(_) | Action::Relabel(_) => enforce(board, router),
            Action::NewClass => requests.push(Request::NewClass),
        }
    }
    (commands, requests)
}

/// Makes the directory follow whom the presenter has removed, and whose names are hidden.
pub fn enforce(board: &Board, router: &mut Router) {
    for key in router.directory.keys().copied().collect::<Vec<_>>() {
        // The name may be the very reason for a removal.
        let removed = board.is_removed(&key).then(|| format!("Removed {}", key.short()));
        router.directory.set_alias(&key, removed.or_else(|| board.alias(&key)));
        if let Some(socket) = router.directory.socket(&key).filter(|_| board.is_removed(&key)) {
            router.dismiss(socket, Refusal::Removed);
        }
    }
}
