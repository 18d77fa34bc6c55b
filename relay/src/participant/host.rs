//! A participant on a real disk and real sockets.
//!
//! It has a thread to itself, sockets included. Waiting for the disk then holds up nobody else, and
//! whatever arrives meanwhile is handled as one batch, with one write.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use bytes::Bytes;
use tacit_core::crypto::Keypair;
use tacit_core::network::Network;
use tacit_core::wire::Frame;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::time::{Instant, sleep};

use super::message::PeerMessage;
use super::{Controlled, Disk, Input, NotSeated, OpenError, Output, StoreError};
use crate::dial::Trust;
use crate::link::{self, Caller, Clock, Dialer, NoAddress, Outbox};
use crate::vitals::{Failure, Vitals};

/// Sockets that have yet to prove a key. Each has a few seconds and a small buffer.
const MAX_STRANGERS: usize = 256;
const MAX_GATEWAYS: usize = 256;
/// More than one, since a peer's dead socket may linger when it dials again.
const SOCKETS_PER_PEER: usize = 4;
const QUEUED_INPUTS: usize = 32;

/// What [`start`] needs.
pub struct Config {
    /// The network, with the address of every other participant.
    pub network: Arc<Network>,
    /// This participant's secret, which also says which seat is its own.
    pub keypair: Keypair,
    /// Its own folder. It is made if it is missing.
    pub data: PathBuf,
    /// Where peers and gateways reach it.
    pub listener: TcpListener,
    /// Whether gateways may stop, corrupt and slow it, for a class.
    pub obeys_presenter: bool,
}

/// Why a participant did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum StartError {
    #[error(transparent)]
    NotSeated(#[from] NotSeated),
    #[error(transparent)]
    NoAddress(#[from] NoAddress),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error("cannot continue from {0}: {1}")]
    Recovery(PathBuf, StoreError),
    #[error("cannot start the participant: {0}")]
    System(io::Error),
}

/// A participant at work. Dropping this stops it, without waiting.
#[derive(Debug)]
pub struct Running {
    stop: oneshot::Sender<()>,
    stopped: oneshot::Receiver<()>,
    vitals: Vitals,
}

impl Running {
    /// Resolves if it stops by itself.
    pub fn failure(&self) -> impl Future<Output = Failure> + use<> {
        self.vitals.failure()
    }

    /// Stops it, and returns once its sockets and files are closed.
    pub async fn shutdown(self) {
        drop(self.stop);
        let _ = self.stopped.await;
    }
}

/// Opens the data folder and starts taking part in rounds.
pub async fn start(config: Config) -> Result<Running, StartError> {
    start_with(config, &Trust::default()).await
}

/// The same, with the authorities to believe of peers at `wss://` addresses.
pub async fn start_with(config: Config, trust: &Trust) -> Result<Running, StartError> {
    let Config { network, keypair, data, listener, obeys_presenter } = config;
    let own = network.seat_of(&keypair.key()).ok_or(NotSeated)?;
    let dialer =
        |seat| (seat != own).then(|| Dialer::new(&network, &keypair, seat, trust)).transpose();
    let dialers = (0..network.committee_size()).map(dialer);
    let dialers: Vec<Option<Dialer>> = dialers.collect::<Result<_, _>>()?;
    let listener = listener.into_std().map_err(StartError::System)?;
    let (stop, stopping) = oneshot::channel();
    let (done, stopped) = oneshot::channel();
    let (ready, readiness) = oneshot::channel();

    let prepare = move || {
        let disk = Disk::open(&data, &network, &keypair.key())?;
        let participant =
            Controlled::open(network.clone(), keypair.clone(), disk, 0, obeys_presenter)?;
        if let Some(cause) = participant.halted() {
            return Err(StartError::Recovery(data, cause.clone()));
        }
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build().map_err(StartError::System)?;
        let listener = runtime.block_on(async { TcpListener::from_std(listener) });
        let (inputs, arrivals) = mpsc::channel(QUEUED_INPUTS);
        let admit =
            Callers::new(network, keypair, inputs).admit(listener.map_err(StartError::System)?);
        Ok((runtime, participant, admit, arrivals))
    };
    let running = Running { stop, stopped, vitals: Vitals::default() };
    let vitals = running.vitals.clone();
    let work = move || {
        match prepare() {
            Ok((runtime, participant, admit, arrivals)) => {
                let _ = ready.send(Ok(()));
                let name = format!("participant {own}");
                runtime.spawn(vitals.guard(&format!("{name}'s listener"), admit));
                runtime.block_on(async {
                    let peers = call(dialers, &name, &vitals);
                    // Closing its sockets tells every gateway that it no longer works.
                    tokio::select! {
                        () = vitals.guard(&name, run(participant, peers, arrivals)) => {}
                        _ = vitals.failure() => {}
                        _ = stopping => {}
                    }
                });
            }
            Err(error) => drop(ready.send(Err(error))),
        }
        let _ = done.send(());
    };
    let thread = thread::Builder::new().name(format!("participant {own}"));
    thread.spawn(work).map_err(StartError::System)?;
    let gone = |_| StartError::System(io::Error::other("it failed while reading its data folder"));
    readiness.await.map_err(gone)??;
    Ok(running)
}

enum Arrival {
    Input(Input),
    Gateway(Outbox),
}

/// Starts calling the peers, and returns each one's outbox by seat.
fn call(dialers: Vec<Option<Dialer>>, name: &str, vitals: &Vitals) -> Vec<Option<Outbox>> {
    let call = |(seat, dialer): (usize, Option<Dialer>)| {
        // A peer answers on a socket of its own, so nobody listens to this one.
        let ((outbox, queue), (nowhere, _)) = (link::outbox(), mpsc::channel(1));
        let work = dialer?.follow::<PeerMessage>(queue, nowhere);
        tokio::spawn(vitals.guard(&format!("{name}'s link to participant {seat}"), work));
        Some(outbox)
    };
    dialers.into_iter().enumerate().map(call).collect()
}

async fn run(
    mut participant: Controlled<Disk>,
    peers: Vec<Option<Outbox>>,
    mut arrivals: mpsc::Receiver<Arrival>,
) {
    let mut gateways: Vec<Outbox> = Vec::new();
    let clock = Clock(Instant::now());
    let mut batch = Vec::new();
    loop {
        for output in participant.flush(clock.now()) {
            let (frame, to): (Bytes, Vec<&Outbox>) = match output {
                Output::Peer(seat, message) => {
                    let peer = peers.get(usize::from(seat));
                    (message.encode().into(), peer.into_iter().flatten().collect())
                }
                Output::Peers(message) => {
                    (message.encode().into(), peers.iter().flatten().collect())
                }
                Output::Gateways(report) => (report.encode().into(), gateways.iter().collect()),
            };
            to.into_iter().for_each(|outbox| outbox.send(frame.clone()));
        }
        tokio::select! {
            () = clock.until(participant.wake_at()) => {}
            _ = arrivals.recv_many(&mut batch, QUEUED_INPUTS) => {}
        }
        // Lets every socket hand in what it has, so that no wait ends with its answer unread.
        tokio::task::yield_now().await;
        batch.extend(std::iter::from_fn(|| arrivals.try_recv().ok()));
        for arrival in batch.drain(..) {
            match arrival {
                Arrival::Input(input) => participant.handle(clock.now(), input),
                Arrival::Gateway(outbox) => {
                    gateways.retain(Outbox::is_open);
                    gateways.push(outbox);
                }
            }
        }
    }
}

/// Lets in the sockets that prove a participant's key or the registrar's.
struct Callers {
    network: Arc<Network>,
    keypair: Keypair,
    arrivals: mpsc::Sender<Arrival>,
    gateways: Semaphore,
    peers: Vec<Semaphore>,
}

impl Callers {
    fn new(network: Arc<Network>, keypair: Keypair, arrivals: mpsc::Sender<Arrival>) -> Arc<Self> {
        let peers =
            (0..network.committee_size()).map(|_| Semaphore::new(SOCKETS_PER_PEER)).collect();
        Arc::new(Self { network, keypair, arrivals, gateways: Semaphore::new(MAX_GATEWAYS), peers })
    }

    async fn admit(self: Arc<Self>, listener: TcpListener) {
        let strangers = Arc::new(Semaphore::new(MAX_STRANGERS));
        loop {
            match listener.accept().await {
                Ok((stream, address)) => {
                    let Ok(place) = strangers.clone().try_acquire_owned() else { continue };
                    let callers = self.clone();
                    tokio::spawn(async move {
                        if let Err(error) = callers.serve(stream, place).await {
                            tracing::debug!("the socket from {address} closed: {error}");
                        }
                    });
                }
                // Out of file descriptors, most likely.
                Err(_) => sleep(Duration::from_millis(100)).await,
            }
        }
    }

    async fn serve(&self, stream: TcpStream, place: impl Send) -> Result<(), link::Broken> {
        let (socket, caller) = link::accept(stream, &self.network, &self.keypair).await?;
        drop(place);
        let (outbox, mut queue) = link::outbox();
        match caller {
            Caller::Participant(seat) => {
                let _place = self.peers[usize::from(seat)].try_acquire()?;
                let arrival = |message| Arrival::Input(Input::Peer(seat, message));
                link::exchange(socket, &mut queue, &self.arrivals, arrival).await
            }
            Caller::Gateway => {
                let _place = self.gateways.try_acquire()?;
                let _ = self.arrivals.send(Arrival::Gateway(outbox)).await;
                let arrival = |request| Arrival::Input(Input::Gateway(request));
                link::exchange(socket, &mut queue, &self.arrivals, arrival).await
            }
        }
    }
}
