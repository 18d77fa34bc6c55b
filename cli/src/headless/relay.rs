//! Where a relay is, and how to reach it: addresses, the network file and new sockets.

use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{fmt, io};

use anyhow::{Context, anyhow, bail, ensure};
use tacit_core::class::Plan;
use tacit_core::network::Network;
use tacit_core::wire::Aside;
use tacit_relay::dial::{Transport, Trust, Unreachable};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::{WebSocketStream, client_async_with_config};
use url::{Position, Url};

/// How long one address gets to answer before the next is tried.
const PATIENCE: Duration = Duration::from_secs(10);

/// Several times the network file of the largest committee.
const MAX_RESPONSE_BYTES: u64 = 256 * 1024;

/// The library fills this much with zeros before every read.
const SOCKET_BUFFER_BYTES: usize = 4096;

/// Many times the most that the class channel says to a member.
const HANDOUT_BYTES: usize = 64 * 1024;

/// The most that a gateway sends a class page at once.
const VIEW_BYTES: usize = 64 << 20;

fn buffers(frame_bytes: usize) -> WebSocketConfig {
    WebSocketConfig::default()
        .read_buffer_size(SOCKET_BUFFER_BYTES)
        .write_buffer_size(SOCKET_BUFFER_BYTES)
        .max_write_buffer_size(2 * (frame_bytes + SOCKET_BUFFER_BYTES))
        .max_frame_size(Some(frame_bytes))
        .max_message_size(Some(frame_bytes))
}

pub type Socket = WebSocketStream<Box<dyn Transport>>;

/// A node's new socket.
pub struct Dialled {
    pub socket: Socket,
    /// The names of the [`Aside`]s that its gateway reads.
    pub asides: Vec<String>,
}

/// The address of a relay's node page, under which its other routes lie.
#[derive(Clone, Debug)]
pub struct RelayUrl {
    page: Url,
    join_code: Option<String>,
}

impl FromStr for RelayUrl {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        super::address::read(typed).map(|(page, join_code)| Self { page, join_code })
    }
}

impl fmt::Display for RelayUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.page.fmt(f)
    }
}

impl RelayUrl {
    fn is_secure(&self) -> bool {
        self.page.scheme() == "https"
    }

    /// A proxy may have a relay under these names, so they are not simply taken off.
    fn hint(&self) -> String {
        let page =
            ["/class", "/lab"].into_iter().find(|it| self.page.path().ends_with(&format!("{it}/")));
        page.map(|it| format!("; if that is one of its pages, leave out {it}")).unwrap_or_default()
    }

    fn authority(&self) -> &str {
        &self.page[Position::BeforeHost..Position::AfterPort]
    }

    fn socket_url(&self, route: &str) -> String {
        let scheme = if self.is_secure() { "wss" } else { "ws" };
        format!("{scheme}://{}{}{route}", self.authority(), self.page.path())
    }
}

/// One network's gateways, any of which will do.
#[derive(Clone)]
pub struct Relay {
    urls: Arc<[RelayUrl]>,
    trust: Trust,
    /// Shared, so that a hundred bots name a bad certificate once.
    has_warned: Arc<AtomicBool>,
}

impl Relay {
    /// Trusts the system's certificate authorities, and those in the PEM file `ca_file`.
    pub fn new(urls: Vec<RelayUrl>, ca_file: Option<&Path>) -> anyhow::Result<Self> {
        ensure!(!urls.is_empty(), "no relay was named");
        let trust = Trust::new(ca_file.filter(|_| urls.iter().any(RelayUrl::is_secure)))?;
        Ok(Self { urls: urls.into(), trust, has_warned: Arc::default() })
    }

    /// The one relay at `url`.
    pub fn at(url: &str) -> anyhow::Result<Self> {
        Self::new(vec![url.parse().map_err(anyhow::Error::msg)?], None)
    }

    pub fn urls(&self) -> Vec<String> {
        self.urls.iter().map(RelayUrl::to_string).collect()
    }

    /// The join code, if an address came with one, as the link behind the QR code does.
    pub fn join_code(&self) -> Option<String> {
        self.urls.iter().find_map(|url| url.join_code.clone())
    }

    /// The network file of the first gateway that answers.
    pub async fn network(&self) -> anyhow::Result<Arc<Network>> {
        let mut failures = Vec::new();
        for url in self.urls.iter() {
            let fetch =
                async { Ok(Network::from_file(&self.http(url, "network.json", None).await?)?) };
            match patiently(fetch).await {
                Ok(network) => return Ok(Arc::new(network)),
                Err(cause) => failures.push(format!("{url}: {cause:#}{}", url.hint())),
            }
        }
        bail!("found no relay at {}", failures.join("; nor at "))
    }

    /// Sends the first gateway a control, as the presenter who knows `secret`.
    pub async fn control(&self, secret: &str, control: &serde_json::Value) -> anyhow::Result<()> {
        let post = (secret, control.to_string());
        patiently(self.http(&self.urls[0], "class/control", Some(post))).await.map(drop)
    }

    /// The first gateway's figures, as Prometheus reads them.
    pub async fn metrics(&self) -> anyhow::Result<String> {
        Ok(String::from_utf8(patiently(self.http(&self.urls[0], "metrics", None)).await?)?)
    }

    /// Opens the socket on which the first gateway sends a class page its views.
    pub async fn watch_class(&self) -> anyhow::Result<Socket> {
        let url = &self.urls[0];
        patiently(async {
            let (address, transport) = (url.socket_url("class/ws"), self.connect(url).await?);
            Ok(client_async_with_config(address, transport, Some(buffers(VIEW_BYTES))).await?.0)
        })
        .await
    }

    /// Opens the class channel of the gateway whose `turn` it is.
    pub async fn open_channel(&self, turn: usize) -> anyhow::Result<Socket> {
        let url = &self.urls[turn % self.urls.len()];
        let config = Some(buffers(HANDOUT_BYTES));
        patiently(async {
            let (address, transport) = (url.socket_url("class/channel"), self.connect(url).await?);
            Ok(client_async_with_config(address, transport, config).await?.0)
        })
        .await
    }

    /// Opens a socket to the gateway whose `turn` it is.
    pub(super) async fn dial(&self, turn: usize, frame_bytes: usize) -> anyhow::Result<Dialled> {
        let url = &self.urls[turn % self.urls.len()];
        let config = buffers(frame_bytes);
        let handshake = async {
            let transport = self.connect(url).await?;
            let address = format!("{}?{}", url.socket_url("ws"), Plan::QUERY);
            let upgrade = client_async_with_config(address, transport, Some(config));
            let (socket, answer) = upgrade.await.map_err(Unreachable::from)?;
            let listed = answer.headers().get(Aside::HEADER).and_then(|list| list.to_str().ok());
            let names = listed.into_iter().flat_map(|list| list.split(','));
            Ok(Dialled { socket, asides: names.map(|name| name.trim().to_owned()).collect() })
        };
        let dialled = patiently(handshake).await;
        match dialled.as_ref().map_err(anyhow::Error::downcast_ref::<Unreachable>) {
            Ok(_) => self.has_warned.store(false, Relaxed),
            Err(Some(cause)) if cause.is_lasting && !self.has_warned.swap(true, Relaxed) => {
                tracing::warn!("cannot reach the relay at {url}: {cause}");
            }
            Err(_) => {}
        }
        dialled.with_context(|| format!("cannot reach the relay at {url}"))
    }

    async fn connect(&self, url: &RelayUrl) -> anyhow::Result<Box<dyn Transport>> {
        let (host, port) = (url.page.host_str(), url.page.port_or_known_default());
        Ok(self
            .trust
            .connect(host.unwrap_or_default(), port.unwrap_or(80), url.is_secure())
            .await?)
    }

    /// In HTTP/1.0 the body is simply the rest of the stream, which spares a whole HTTP client.
    async fn http(
        &self,
        url: &RelayUrl,
        route: &str,
        post: Option<(&str, String)>,
    ) -> anyhow::Result<Vec<u8>> {
        let mut stream = self.connect(url).await?;
        let target = format!("{}{route} HTTP/1.0\r\nHost: {}", url.page.path(), url.authority());
        let request = match post {
            None => format!("GET {target}\r\n\r\n"),
            Some((secret, json)) => format!(
                "POST {target}\r\nAuthorization: Bearer {secret}\r\n\
                 Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{json}",
                json.len()
            ),
        };
        stream.write_all(request.as_bytes()).await?;
        stream.flush().await?;
        let mut response = Vec::new();
        match stream.take(MAX_RESPONSE_BYTES).read_to_end(&mut response).await {
            // Many servers end TLS without a farewell. A file cut short is not valid JSON.
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => return Err(cause.into()),
            _ => {}
        }
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut head = httparse::Response::new(&mut headers);
        match (head.parse(&response), head.code) {
            (Ok(httparse::Status::Complete(body)), Some(200)) => Ok(response[body..].to_vec()),
            (Ok(_), Some(status)) => bail!("{route} was answered with HTTP status {status}"),
            _ => bail!("what listens there does not speak HTTP"),
        }
    }
}

async fn patiently<T>(work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    let late = |_| anyhow!("no answer within {} s", PATIENCE.as_secs());
    tokio::time::timeout(PATIENCE, work).await.map_err(late)?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_understood_however_it_was_copied() {
        for (typed, socket) in [
            ("localhost:9000", "ws://localhost:9000/ws"),
            (" http://[::1]:9000 ", "ws://[::1]:9000/ws"),
            ("ws://localhost:9000/ws", "ws://localhost:9000/ws"),
            ("HTTPS://school.example/tacit", "wss://school.example/tacit/ws"),
            ("wss://school.example/tacit/ws", "wss://school.example/tacit/ws"),
            ("https://school.example/ws/?code=7#top", "wss://school.example/ws/ws"),
        ] {
            assert_eq!(typed.parse::<RelayUrl>().unwrap().socket_url("ws"), socket);
        }
        assert!("ftp://school.example".parse::<RelayUrl>().is_err());
        assert!("".parse::<RelayUrl>().is_err());
    }

    #[test]
    fn a_page_that_is_taken_for_a_prefix_gets_a_hint() {
        let hint = |typed: &str| typed.parse::<RelayUrl>().unwrap().hint();
        assert!(hint("http://room/lab/?seed=7").ends_with("leave out /lab"));
        assert_eq!(hint("http://room/tacit"), "");
    }

    #[test]
    fn a_join_link_brings_its_code() {
        let relay = Relay::at("http://localhost:9000/?code=open%20up").unwrap();
        assert_eq!(relay.join_code().as_deref(), Some("open up"));
    }
}
