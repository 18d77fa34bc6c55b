//! A whole relay in one process: a gateway, its bots, and the committee unless that runs elsewhere.
//!
//! A new class is a restart without the exit. The port stays bound, so tabs that reconnect
//! meanwhile just wait a moment, and then find another network there.

use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use futures_util::FutureExt;
use futures_util::future::select_all;
use tacit_core::board::{Board, Control};
use tacit_core::crypto::{Domain, Keypair};
use tacit_core::network::Network;
use tacit_core::wire::Ceiling;
use tacit_relay::committee::founding::{Founding, REGISTRAR_FILE, read_network, read_secret};
use tacit_relay::dial::Trust;
use tacit_relay::gateway::{self, Limits, Request, Room};
use tacit_relay::{Failure, participant};
use tokio::net::{TcpListener, TcpSocket};
use tokio::time::{sleep, timeout};

use super::args::Args;
use super::folder::{Folder, as_secret};
use crate::bots::Fleet;
use crate::headless::{Relay, hosted_ceiling};
use crate::init::trust_for;
use crate::{pages, process};

const DEFAULT_OPENING_BALANCE: u64 = 1000;

/// How long a start waits for its own participants. They are usually there within milliseconds.
const COMMITTEE_WAIT: Duration = Duration::from_secs(20);

/// How long a relay that has failed may take to close its files.
const LAST_WRITES: Duration = Duration::from_secs(5);

/// A relay at work.
pub struct Running {
    pub(super) site: Site,
    pub(super) class: Class,
}

/// What outlives a class.
pub(super) struct Site {
    pub args: Args,
    limits: Limits,
    ceiling: Ceiling,
    listener: std::net::TcpListener,
    pub address: SocketAddr,
    /// The node page as other machines could reach it at the start, the likeliest first.
    pub room_urls: Vec<String>,
    room: Room,
    trust: Trust,
    folder: Folder,
}

/// One network at work.
pub(super) struct Class {
    gateway: gateway::Running,
    participants: Vec<participant::Running>,
    bots: Fleet,
    pub presenter_secret: String,
    opening_balance: u64,
}

/// Returns once nodes can join.
pub async fn start(mut args: Args) -> anyhow::Result<Running> {
    let ceiling = hosted_ceiling(args.bot_memory)?;
    let limits = Limits { nodes: args.max_nodes, ..Limits::default() };
    let limits = limits.within_open_files(process::raise_open_files());
    if args.lan && args.listen.ip().is_loopback() {
        args.listen.set_ip(Ipv4Addr::UNSPECIFIED.into());
    }
    let listener = bind(args.listen)?;
    let address = listener.local_addr()?;
    let is_everywhere = address.ip().is_unspecified();
    let room = match args.public_url {
        None if is_everywhere => Room::on_every_interface(address.port()),
        _ => Room::default(),
    };
    let is_fixed = !is_everywhere && !address.ip().is_loopback();
    let room_urls = if is_fixed { vec![url_of(address)] } else { room.urls() };
    let trust = match &args.network {
        Some(file) => {
            trust_for(&read_network(file)?, args.ca_file.as_deref(), !args.nats.is_empty())?
        }
        None => Trust::default(),
    };
    let folder = Folder::lock(&args.data)?;
    let site = Site { args, limits, ceiling, listener, address, room_urls, room, trust, folder };

    let balance = site.args.opening_balance.unwrap_or(DEFAULT_OPENING_BALANCE);
    let class = site.open(balance, None).await?;
    let mut running = Running { site, class };
    let count = running.site.args.bots;
    if count > 0 {
        let control = Control::Bots { count, fresh: false };
        running.class.gateway.control(control).map_err(|message| anyhow!(message))?;
        running.class.bots.resize(count);
    }
    Ok(running)
}

impl Running {
    /// The node page, as this machine reaches it.
    pub fn url(&self) -> String {
        url_of(self.site.address)
    }

    pub fn address(&self) -> SocketAddr {
        self.site.address
    }

    pub fn presenter_secret(&self) -> &str {
        &self.class.presenter_secret
    }

    /// Does what the presenter asks for until `stop`, then shuts down.
    pub async fn run_until(mut self, stop: impl Future<Output = ()>) -> anyhow::Result<()> {
        let mut stop = std::pin::pin!(stop);
        loop {
            let failure = self.class.failure();
            let request = tokio::select! {
                Some(request) = self.class.gateway.request() => request,
                failure = failure => {
                    let _ = timeout(LAST_WRITES, self.shutdown()).await;
                    return Err(failure.into());
                }
                () = &mut stop => break,
            };
            match request {
                Request::Bots { count, fresh } => {
                    if fresh {
                        self.class.bots.resize(0);
                    }
                    self.class.bots.resize(count);
                }
                Request::NewClass => {
                    let (board, balance) = (self.class.gateway.board(), self.class.opening_balance);
                    self.class.close().await;
                    let kept = self.site.folder.put_aside()?;
                    tracing::info!("a new class begins; the last is kept in {}", kept.display());
                    self.class = self.site.open(balance, Some(board)).await?;
                }
            }
        }
        self.shutdown().await;
        Ok(())
    }

    pub async fn shutdown(self) {
        self.class.close().await;
    }
}

impl Site {
    /// Starts the network. `opening_balance` counts only if it has to be founded.
    async fn open(&self, opening_balance: u64, previous: Option<Board>) -> anyhow::Result<Class> {
        let args = &self.args;
        let (network, registrar, participants, presenter_secret) = match &args.network {
            Some(file) => {
                let (network, registrar) = read_keys(file, args.registrar.as_deref())?;
                self.check_balance(&network, file)?;
                self.folder.check_free_for(&network)?;
                // Every gateway of the network must accept the same link.
                let secret = as_secret(&network.digest(Domain("presenter"), &registrar.seed()));
                (Arc::new(network), registrar, Vec::new(), secret)
            }
            None => {
                let Founding { network, registrar, participants } =
                    self.folder.founding(opening_balance)?;
                self.check_balance(&network, &args.data)?;
                let secret = self.folder.presenter_secret()?;
                let folder_of = |seat| self.folder.participant(seat);
                let (network, participants) =
                    start_committee(network, participants, folder_of).await?;
                (network, registrar, participants, secret)
            }
        };
        let opening_balance = network.charter().opening_balance;
        let config = gateway::Config {
            network,
            registrar,
            data: args.data.clone(),
            pages: pages::FILES,
            presenter_secret: presenter_secret.clone(),
            join_code: args.join_code.clone(),
            public_url: args.public_url.clone(),
            room_url: self
                .room_urls
                .first()
                .filter(|_| !self.address.ip().is_unspecified())
                .cloned(),
            nats: args.nats.clone(),
            can_renew: args.network.is_none(),
            previous,
            limits: self.limits,
        };
        let listener = self.listener.try_clone()?;
        // On Windows a copy of a socket need not keep this mode, and tokio would then block in it.
        listener.set_nonblocking(true)?;
        let listener = TcpListener::from_std(listener)?;
        let gateway = gateway::start_with(config, listener, &self.trust, self.room.clone()).await?;
        let relay = Relay::at(&url_of(self.address))?;
        let bots = Fleet::new(relay, args.join_code.clone(), self.ceiling);
        let class = Class { gateway, participants, bots, presenter_secret, opening_balance };
        class.convene().await?;
        Ok(class)
    }

    fn check_balance(&self, network: &Network, source: &Path) -> anyhow::Result<()> {
        let founded = network.charter().opening_balance;
        let wanted = self.args.opening_balance.unwrap_or(founded);
        let remedy = match self.args.network {
            Some(_) => "found another network with `tacit init`",
            None => "start another network in a new --data folder",
        };
        ensure!(
            wanted == founded,
            "the network in {} has an opening balance of {founded}, which cannot change to \
             {wanted}; leave out --opening-balance, or {remedy}",
            source.display()
        );
        Ok(())
    }
}

impl Class {
    /// Resolves when anything that the class needs has stopped by itself.
    fn failure(&self) -> impl Future<Output = Failure> + use<> {
        let participants = self.participants.iter().map(|one| one.failure().boxed());
        select_all(participants.chain([self.gateway.failure().boxed()])).map(|(first, ..)| first)
    }

    /// Returns once its own participants work, or have had their time.
    async fn convene(&self) -> Result<(), Failure> {
        let whole = async {
            while !self.participants.is_empty() && !self.gateway.committee_is_whole() {
                sleep(Duration::from_millis(5)).await;
            }
        };
        tokio::select! {
            failure = self.failure() => Err(failure),
            _ = timeout(COMMITTEE_WAIT, whole) => Ok(()),
        }
    }

    async fn close(self) {
        drop(self.bots);
        self.gateway.shutdown().await;
        for participant in self.participants {
            participant.shutdown().await;
        }
    }
}

/// Starts the participants on free loopback ports, and returns the network with those.
pub async fn start_committee(
    network: Network,
    keypairs: Vec<Keypair>,
    folder_of: impl Fn(usize) -> PathBuf,
) -> anyhow::Result<(Arc<Network>, Vec<participant::Running>)> {
    let (mut listeners, mut addresses) = (Vec::new(), Vec::new());
    for _ in &keypairs {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        addresses.push(format!("ws://{}", listener.local_addr()?));
        listeners.push(listener);
    }
    let network = Arc::new(network.with_addresses(addresses));
    let mut participants = Vec::new();
    for (seat, (keypair, listener)) in keypairs.into_iter().zip(listeners).enumerate() {
        let (network, data) = (network.clone(), folder_of(seat));
        let config =
            participant::Config { network, keypair, data, listener, obeys_presenter: true };
        participants.push(participant::start(config).await?);
    }
    Ok((network, participants))
}

fn read_keys(file: &Path, registrar: Option<&Path>) -> anyhow::Result<(Network, Keypair)> {
    let network = read_network(file)?;
    let secret = registrar.map_or_else(|| file.with_file_name(REGISTRAR_FILE), Path::to_owned);
    let registrar = read_secret(&secret, &network)?;
    let is_registrar = registrar.key() == network.charter().registrar;
    ensure!(is_registrar, "{} is not the secret of this network's registrar", secret.display());
    Ok((network, registrar))
}

fn bind(address: SocketAddr) -> anyhow::Result<std::net::TcpListener> {
    let attempt = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        // On Windows this option would let two relays share a port.
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        // After a restart every node comes back at once.
        socket.listen(4096)?.into_std()
    };
    match attempt() {
        Err(error) if error.kind() == ErrorKind::AddrInUse => {
            Err(super::port::taken(address.port()))
        }
        other => other.with_context(|| format!("cannot listen on {address}")),
    }
}

/// A listener on every interface is reached through loopback.
fn url_of(mut address: SocketAddr) -> String {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    format!("http://{address}/")
}
