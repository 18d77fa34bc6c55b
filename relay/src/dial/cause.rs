//! Our words for why a call failed. "It" is the other end.

use std::io::{self, ErrorKind};

use tokio_tungstenite::tungstenite;

pub const NO_NAME: &str = "its name cannot be looked up";
pub const SILENT: &str = "it does not answer";
pub const HUNG_UP: &str = "it hung up";

const UNTRUSTED: &str = "its certificate comes from an authority that is not trusted here; name \
    that authority's certificate with --ca-file";
const OTHER_NAME: &str = "its certificate is for another name than the one in this address";
const EXPIRED: &str = "its certificate has expired, or this machine's clock is wrong";
const NO_TLS: &str = "it does not speak TLS";
const WANTS_OURS: &str = "it asks for a client's certificate, which Tacit cannot show";

/// By a part of what rustls or the NATS client says. The first that fits counts.
const OF_TLS: [(&str, &str); 16] = [
    ("UnknownIssuer", UNTRUSTED),
    // Another authority of the same name.
    ("BadSignature", UNTRUSTED),
    ("not valid for", OTHER_NAME),
    ("NotValidForName", OTHER_NAME),
    ("certificate expired", EXPIRED),
    ("certificate: Expired", EXPIRED),
    ("not valid yet", "its certificate is not valid yet, or this machine's clock is wrong"),
    ("CaUsedAsEndEntity", "its certificate is an authority's; give it one that says CA:FALSE"),
    ("invalid peer certificate", "its certificate is not one that a server may use"),
    ("corrupt message", NO_TLS),
    ("does not offer it", NO_TLS),
    ("CertificateRequired", WANTS_OURS),
    ("BadCertificate", WANTS_OURS),
    ("platform certs", "this system's list of certificate authorities cannot be read"),
    ("fatal alert", "it refuses TLS 1.2 and 1.3 as Tacit speaks them, or refuses this name"),
    ("peer is incompatible", "it speaks neither TLS 1.2 nor TLS 1.3"),
];

/// This goes by the error's text, because the NATS client hands over nothing else.
pub fn of_tls(error: &str) -> Option<&'static str> {
    OF_TLS.iter().find(|(sign, _)| error.contains(sign)).map(|(_, words)| *words)
}

pub fn of_socket(error: &io::Error) -> String {
    let words = match error.kind() {
        ErrorKind::ConnectionRefused => "nothing listens there",
        ErrorKind::TimedOut => SILENT,
        ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable => "no route leads there",
        ErrorKind::ConnectionReset | ErrorKind::BrokenPipe | ErrorKind::UnexpectedEof => HUNG_UP,
        _ => return of_tls(&error.to_string()).map_or_else(|| error.to_string(), Into::into),
    };
    words.into()
}

/// Why a connection did not become a WebSocket.
pub fn of_upgrade(error: tungstenite::Error) -> String {
    match error {
        tungstenite::Error::Io(error) => of_socket(&error),
        tungstenite::Error::Http(answer) => match answer.status().as_u16() {
            status @ 502..=504 => format!("its proxy cannot reach it (HTTP status {status})"),
            status => format!(
                "a web server answers with HTTP status {status}; check ws:// against wss://, and \
                 that a proxy passes WebSocket upgrades"
            ),
        },
        _ => "what listens there does not speak WebSocket".into(),
    }
}
