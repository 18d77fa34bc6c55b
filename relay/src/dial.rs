//! Calling another machine, with or without TLS. Participants, gateways and terminals all do it so.

mod authorities;
pub(crate) mod cause;

use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, lookup_host};
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};
use tokio_tungstenite::tungstenite;

/// A connection, encrypted or not.
pub trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Transport for T {}

/// Why a call failed, in words for whoever runs the two ends.
#[derive(Debug, thiserror::Error)]
#[error("{words}")]
#[non_exhaustive]
pub struct Unreachable {
    words: String,
    /// Whether it is a matter of settings, which waiting will not mend.
    pub is_lasting: bool,
}

impl From<tungstenite::Error> for Unreachable {
    fn from(error: tungstenite::Error) -> Self {
        // A relay that is busy or restarting answers with 429, or its proxy with 5xx.
        let is_lasting = matches!(&error, tungstenite::Error::Http(answer)
            if answer.status().as_u16() < 500 && answer.status() != 429);
        Self { words: cause::of_upgrade(error), is_lasting }
    }
}

/// The certificate authorities that are believed. The default is the system's.
#[derive(Clone, Default)]
pub struct Trust {
    added: Option<RootCertStore>,
    /// Made at first need, since reading the system's authorities takes a while.
    config: Arc<OnceLock<Option<Arc<ClientConfig>>>>,
}

impl Trust {
    /// The system's authorities, and those in `ca_file`.
    pub fn new(ca_file: Option<&Path>) -> io::Result<Self> {
        Ok(Self { added: ca_file.map(authorities::read).transpose()?, ..Self::default() })
    }

    /// Connects to `host`, which is written as in a URL, and with TLS if it `is_secure`.
    pub async fn connect(
        &self,
        host: &str,
        port: u16,
        is_secure: bool,
    ) -> Result<Box<dyn Transport>, Unreachable> {
        let host = host.trim_matches(['[', ']']);
        let passing = |words| Unreachable { words, is_lasting: false };
        let lasting = |words: &str| Unreachable { words: words.into(), is_lasting: true };
        let found = lookup_host((host, port)).await.map_err(|_| passing(cause::NO_NAME.into()))?;
        let tcp = TcpStream::connect(&Vec::from_iter(found)[..]).await;
        let tcp = tcp.and_then(|tcp| tcp.set_nodelay(true).map(|()| tcp));
        let tcp = tcp.map_err(|error| passing(cause::of_socket(&error)))?;
        if !is_secure {
            return Ok(Box::new(tcp));
        }
        let name = ServerName::try_from(host.to_owned()).map_err(|_| lasting(cause::NO_NAME))?;
        let config = self.config().ok_or_else(|| lasting("this build of Tacit lacks TLS"))?;
        match TlsConnector::from(config).connect(name, tcp).await {
            Ok(secured) => Ok(Box::new(secured)),
            Err(error) => Err(match cause::of_tls(&error.to_string()) {
                Some(words) => lasting(words),
                None => passing("it hung up instead of starting TLS; does it speak TLS?".into()),
            }),
        }
    }

    pub(crate) fn config(&self) -> Option<Arc<ClientConfig>> {
        let make = || {
            let mut roots = self.added.clone().unwrap_or_else(RootCertStore::empty);
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            #[allow(
                deprecated,
                reason = "ring has no post-quantum key exchange, but builds quickly"
            )]
            let provider = Arc::new(crypto::ring::default_provider());
            let builder = ClientConfig::builder_with_provider(provider);
            let builder = builder.with_safe_default_protocol_versions().ok()?;
            Some(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()))
        };
        self.config.get_or_init(make).clone()
    }
}
