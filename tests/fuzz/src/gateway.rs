//! A real gateway's machine, and a board like its own, as they take one node's frames.

use std::sync::{Arc, LazyLock};
use std::task::{Poll, Waker};

use tacit_core::board::Board;
use tacit_core::crypto::Keypair;
use tacit_core::wire::{Frame, Hello, Member, ToNode, ToRelay};
use tacit_relay::gateway::{Limits, Machine, Session};

use crate::class::{CLASS, NODES, SEED};

/// The simulated relay's, so that the recorded hellos answer it.
const NONCE: [u8; 32] = [0; 32];

/// Each node's hello, as it was recorded.
static HELLOS: LazyLock<Vec<Hello>> = LazyLock::new(|| {
    let hello = |node| {
        CLASS.departures.iter().find_map(|(from, frame)| match frame {
            ToRelay::Hello(hello) if *from == node => Some(hello.clone()),
            _ => None,
        })
    };
    (0..NODES).map(|node| hello(node).unwrap()).collect()
});

static REGISTRAR: LazyLock<Keypair> = LazyLock::new(|| {
    let registrar = Keypair::from_label(&format!("world {SEED}: registrar"));
    assert_eq!(registrar.key(), CLASS.world.network().charter().registrar);
    registrar
});

/// Gives `frames` to the session of `node`, and to a socket that has not said hello.
pub fn receive(node: usize, frames: &[&[u8]]) {
    let network = CLASS.world.network().clone();
    let machine = Arc::new(Machine::new(network, REGISTRAR.clone(), Limits::default(), None, None));
    let open = || Session::open(machine.clone(), 0, 0, NONCE);
    let mut sessions = [open(), open(), open()];
    // The second session is there to be sent to.
    for (session, node) in sessions.iter_mut().zip([node, (node + 1) % NODES]) {
        let hello = ToRelay::Hello(HELLOS[node].clone()).encode();
        session.receive(0, Some(&hello), |_| true).unwrap();
    }
    let [member, _, stranger] = &mut sessions;
    for session in [member, stranger] {
        let receive = |frame: &&[u8]| session.receive(0, Some(frame), |_| true).err();
        if let Some(refusal) = frames.iter().find_map(receive) {
            session.end(&refusal.into());
        }
    }
    let _ = machine.poll_presence(0, Waker::noop());
    for session in &sessions {
        while let Poll::Ready(Ok(frame)) = machine.poll_frame(session.socket(), Waker::noop()) {
            ToNode::decode(&frame).expect("a node can read all that a gateway sends");
        }
    }
}

/// Draws the class page from these reports, which come from `node` and those after it.
pub fn draw(node: usize, frames: Vec<ToRelay>) {
    let mut board = Board::new(CLASS.world.network().clone());
    for Hello { key, name, .. } in HELLOS.iter() {
        board.presence(0, &Member { key: *key, name: name.clone(), bot: true, online: true });
    }
    for (sender, frame) in (node..).zip(frames) {
        if let ToRelay::Report(report) = frame {
            board.report(0, CLASS.key(sender % NODES), report);
            board.tick(0);
            board.view(0);
            board.csv();
        }
    }
}
