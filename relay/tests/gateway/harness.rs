//! A gateway on loopback, and plain HTTP to it.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;
use tacit_core::crypto::Keypair;
use tacit_core::network::Network;
use tacit_relay::committee::founding::Founding;
use tacit_relay::gateway::{self, Config, Limits, Running};
use tacit_relay::participant;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

pub const SECRET: &str = "the-presenters-secret";
pub const AS_PRESENTER: &str = "Authorization: Bearer the-presenters-secret";

/// Only a failing test waits this long.
pub async fn patiently<T>(what: &str, work: impl Future<Output = T>) -> T {
    let outcome = timeout(Duration::from_secs(90), work).await;
    outcome.unwrap_or_else(|_| panic!("gave up waiting for {what}"))
}

pub struct Gateway {
    pub running: Running,
    pub address: SocketAddr,
    pub config: Config,
    folder: TempDir,
    /// The participants' places. Unless they are convened, nobody answers there.
    listeners: Vec<(Keypair, TcpListener)>,
    participants: Vec<participant::Running>,
}

async fn listen() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").await.unwrap()
}

impl Gateway {
    pub async fn start() -> Self {
        Self::with(|_| {}).await
    }

    pub async fn with(adjust: impl FnOnce(&mut Config)) -> Self {
        let Founding { network, registrar, participants } = Founding::new(4, 1000).unwrap();
        let mut listeners = Vec::new();
        for keypair in participants {
            listeners.push((keypair, listen().await));
        }
        let addresses =
            listeners.iter().map(|(_, at)| format!("ws://{}", at.local_addr().unwrap()));
        let folder = TempDir::new().unwrap();
        let mut config = Config {
            network: Arc::new(network.with_addresses(addresses)),
            registrar,
            data: folder.path().to_owned(),
            pages: &[],
            presenter_secret: SECRET.to_owned(),
            join_code: None,
            public_url: None,
            room_url: None,
            nats: Vec::new(),
            can_renew: false,
            previous: None,
            limits: Limits::default(),
        };
        adjust(&mut config);
        Self { listeners, ..Self::launch(config, folder).await }
    }

    async fn launch(config: Config, folder: TempDir) -> Self {
        let listener = listen().await;
        let address = listener.local_addr().unwrap();
        let running = gateway::start(config.clone(), listener).await.unwrap();
        Self { running, address, config, folder, listeners: Vec::new(), participants: Vec::new() }
    }

    /// Another gateway of the same network.
    pub async fn sibling(&self) -> Self {
        let folder = TempDir::new().unwrap();
        Self::launch(Config { data: folder.path().to_owned(), ..self.config.clone() }, folder).await
    }

    /// Why a gateway like this one, but for `adjust`, does not start.
    pub async fn refusal(&self, adjust: impl FnOnce(&mut Config)) -> String {
        let folder = TempDir::new().unwrap();
        let mut config = Config { data: folder.path().to_owned(), ..self.config.clone() };
        adjust(&mut config);
        gateway::start(config, listen().await).await.err().expect("it started").to_string()
    }

    pub async fn restart(self) -> Self {
        self.running.shutdown().await;
        Self { listeners: self.listeners, ..Self::launch(self.config, self.folder).await }
    }

    /// Starts the four participants, and waits until they work.
    pub async fn convene(mut self) -> Self {
        for (seat, (keypair, listener)) in self.listeners.drain(..).enumerate() {
            let network = self.config.network.clone();
            let data = self.folder.path().join(seat.to_string());
            let config =
                participant::Config { network, keypair, data, listener, obeys_presenter: true };
            self.participants.push(participant::start(config).await.unwrap());
        }
        self.await_metric("participants_working", |working| working == 4).await;
        self
    }

    pub fn network(&self) -> &Network {
        &self.config.network
    }

    /// One HTTP exchange, such as `GET /healthz`.
    pub async fn http(&self, request: &str, headers: &[&str], body: &str) -> Response {
        let mut head = format!("{request} HTTP/1.0\r\nContent-Length: {}\r\n", body.len());
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            head += &format!("Host: {}\r\n", self.address);
        }
        headers.iter().for_each(|header| head += &format!("{header}\r\n"));
        let mut stream = TcpStream::connect(self.address).await.unwrap();
        stream.write_all(format!("{head}\r\n{body}").as_bytes()).await.unwrap();
        let mut answer = Vec::new();
        patiently(request, stream.read_to_end(&mut answer)).await.unwrap();
        let end = answer.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap();
        let head = String::from_utf8_lossy(&answer[..end]).into_owned();
        Response { status: head[9..12].parse().unwrap(), head, body: answer[end + 4..].to_vec() }
    }

    pub async fn get(&self, path: &str, headers: &[&str]) -> Response {
        self.http(&format!("GET {path}"), headers, "").await
    }

    /// Sends a control as the presenter, and expects it to be carried out.
    pub async fn control(&self, control: Value) {
        let response =
            self.http("POST /class/control", &[AS_PRESENTER], &control.to_string()).await;
        assert_eq!(response.status, 200, "{}", response.text());
    }

    pub async fn metric(&self, name: &str) -> u64 {
        let text = self.get("/metrics", &[]).await.text();
        let prefix = format!("tacit_{name} ");
        text.lines().find_map(|line| line.strip_prefix(&prefix)).map_or(0, |n| n.parse().unwrap())
    }

    pub async fn await_metric(&self, name: &str, is_wanted: impl Fn(u64) -> bool) {
        patiently(name, async {
            while !is_wanted(self.metric(name).await) {
                sleep(Duration::from_millis(20)).await;
            }
        })
        .await;
    }
}

pub struct Response {
    pub status: u16,
    head: String,
    pub body: Vec<u8>,
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        let mut fields = self.head.lines().filter_map(|line| line.split_once(": "));
        fields.find_map(|(field, value)| (field == name).then_some(value))
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }
}
