//! Where a relay is, and how to reach it: addresses, TLS, the network file and new sockets.

use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use anyhow::{Context, anyhow, bail, ensure};
use tacit_core::class::Plan;
use tacit_core::network::Network;
use tacit_core::wire::Aside;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName};
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::{WebSocketStream, client_async, client_async_with_config};
use url::{Position, Url};

/// How long one address gets to answer before the next is tried.
const PATIENCE: Duration = Duration::from_secs(10);

/// Several times the network file of the largest committee.
const MAX_RESPONSE_BYTES: u64 = 256 * 1024;

const SOCKET_BUFFER_BYTES: usize = 16 * 1024;

/// Many times the most that the class channel says to a member.
const HANDOUT_BYTES: usize = 64 * 1024;

fn buffers(frame_bytes: usize) -> WebSocketConfig {
    WebSocketConfig::default()
        .read_buffer_size(SOCKET_BUFFER_BYTES)
        .write_buffer_size(SOCKET_BUFFER_BYTES)
        .max_write_buffer_size(2 * (frame_bytes + SOCKET_BUFFER_BYTES))
        .max_frame_size(Some(frame_bytes))
        .max_message_size(Some(frame_bytes))
}

pub trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Transport for T {}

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
    tls: Option<TlsConnector>,
}

impl Relay {
    /// Trusts the system's certificate authorities, and those in the PEM file `ca_file`.
    pub fn new(urls: Vec<RelayUrl>, ca_file: Option<&Path>) -> anyhow::Result<Self> {
        ensure!(!urls.is_empty(), "no relay was named");
        let tls = urls.iter().any(RelayUrl::is_secure).then(|| connector(ca_file)).transpose()?;
        Ok(Self { urls: urls.into(), tls })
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
                Err(cause) => failures.push(format!("{url}: {cause:#}")),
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
            Ok(client_async(url.socket_url("class/ws"), self.connect(url).await?).await?.0)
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
            let (socket, answer) =
                client_async_with_config(address, transport, Some(config)).await?;
            let listed = answer.headers().get(Aside::HEADER).and_then(|list| list.to_str().ok());
            let names = listed.into_iter().flat_map(|list| list.split(','));
            Ok(Dialled { socket, asides: names.map(|name| name.trim().to_owned()).collect() })
        };
        patiently(handshake).await.with_context(|| format!("cannot reach the relay at {url}"))
    }

    async fn connect(&self, url: &RelayUrl) -> anyhow::Result<Box<dyn Transport>> {
        let host = url.page.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let tcp =
            TcpStream::connect((host, url.page.port_or_known_default().unwrap_or(80))).await?;
        tcp.set_nodelay(true)?;
        let Some(tls) = self.tls.as_ref().filter(|_| url.is_secure()) else {
            return Ok(Box::new(tcp));
        };
        let secured = tls.connect(ServerName::try_from(host.to_owned())?, tcp).await;
        Ok(Box::new(secured.context("TLS failed (--ca-file names an authority to trust)")?))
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

fn connector(ca_file: Option<&Path>) -> anyhow::Result<TlsConnector> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    if let Some(path) = ca_file {
        let certificates = CertificateDer::pem_file_iter(path)
            .and_then(Iterator::collect::<Result<Vec<_>, _>>)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let (added, _) = roots.add_parsable_certificates(certificates);
        ensure!(added > 0, "{} holds no PEM certificate", path.display());
    }
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but is quick to build")]
    let provider = Arc::new(crypto::ring::default_provider());
    let config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    Ok(Arc::new(config).into())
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
    fn a_join_link_brings_its_code() {
        let relay = Relay::at("http://localhost:9000/?code=open%20up").unwrap();
        assert_eq!(relay.join_code().as_deref(), Some("open up"));
    }
}
