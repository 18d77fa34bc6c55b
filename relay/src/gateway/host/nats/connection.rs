//! Connecting to NATS, and saying why that fails. The client library tries for ever, and subscribes
//! again by itself.

use std::future::ready;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_nats::{Auth, Client, ConnectOptions, Event, Server};
use tacit_core::text::printable;
use tokio::time::{Instant, sleep, timeout};

use super::address::{Secret, Servers};
use crate::complaints::Complaints;
use crate::dial::{Trust, cause};
use crate::gateway::machine::lock;

/// How long a start waits to hear NATS's limits, unless it is plain sooner that NATS is not up.
const FIRST_ANSWER: Duration = Duration::from_secs(3);

/// NATS may just be starting too.
const WARN_AFTER: Duration = Duration::from_secs(5);

const WARN_OF_DROPS_EVERY: Duration = Duration::from_secs(60);

/// Returns once NATS has answered, or has failed to.
pub async fn connect(servers: Servers, trust: &Trust) -> Result<Client, String> {
    let Servers { addresses, readings } = servers;
    let attempts = Arc::new(Mutex::new(Attempts { readings, ..Attempts::default() }));
    let [asked, told, warned] = [(); 3].map(|()| attempts.clone());
    let mut options = ConnectOptions::with_auth_callback(move |_| ready(Ok(lock(&asked).auth())))
        .name("tacit gateway")
        .no_echo()
        .retry_on_initial_connect()
        .reconnect_delay_callback(|tries| Duration::from_millis(100 * tries.min(10) as u64))
        // A cut cable closes no socket: only unanswered pings show it.
        .ping_interval(Duration::from_secs(3))
        .client_capacity(64)
        .subscription_capacity(4096)
        // Events call most failures an "IO error". Only this, before each attempt, is told more.
        .reconnect_to_server_callback(move |pool, _| {
            lock(&told).review(&pool);
            ready(None)
        })
        .event_callback(move |event| {
            lock(&warned).hear(&event);
            ready(())
        });
    if let Some(config) = trust.config() {
        options = options.tls_client_config(Arc::unwrap_or_clone(config));
    }
    // Or the authorities alone would make the library insist on TLS.
    if !addresses.iter().any(|address| address.tls_required()) {
        options = options.tls_optional();
    }
    let client = options.connect(addresses).await.map_err(|error| error.to_string())?;
    let first_attempt = async {
        while client.try_server_info().is_none() && lock(&attempts).failing_since.is_none() {
            sleep(Duration::from_millis(5)).await;
        }
    };
    let _ = timeout(FIRST_ANSWER, first_attempt).await;
    Ok(client)
}

#[derive(Default)]
struct Attempts {
    readings: Vec<Secret>,
    /// Each refusal moves on to the next reading.
    turn: usize,
    /// Since the last success.
    refusals: usize,
    failing_since: Option<Instant>,
    complaints: Complaints,
    warned_of_drops_at: Option<Instant>,
}

impl Attempts {
    fn auth(&self) -> Auth {
        let mut auth = Auth::new();
        match self.readings.get(self.turn % self.readings.len().max(1)).cloned() {
            Some(Secret::Password { user, password }) => {
                (auth.username, auth.password) = (Some(user), Some(password));
            }
            Some(Secret::Token(token)) => auth.token = Some(token),
            None => {}
        }
        auth
    }

    fn review(&mut self, pool: &[Server]) {
        let failures = pool.iter().filter_map(|it| Some((it, it.last_error.as_deref()?)));
        let is_refusal = |error: &str| error.starts_with("authorization violation");
        if failures.clone().any(|(_, error)| is_refusal(error)) {
            (self.turn, self.refusals) = (self.turn + 1, self.refusals + 1);
        }
        for (server, error) in failures {
            let lasting = match self.readings.len() {
                _ if !is_refusal(error) => cause::of_tls(error),
                0 => Some("it asks for a password or a token, and the address has none"),
                readings if self.refusals < readings => continue,
                _ => Some("it refuses the user and password, or the token, in the address"),
            };
            let is_late =
                self.failing_since.get_or_insert_with(Instant::now).elapsed() > WARN_AFTER;
            if let Some(words) = lasting.or(is_late.then(|| passing_cause(error))) {
                let address = printable(server.addr.as_url_str());
                self.complaints.warn(format!("cannot reach NATS at {address}: {words}"));
            }
        }
    }

    fn hear(&mut self, event: &Event) {
        match event {
            Event::Connected => {
                (self.refusals, self.failing_since) = (0, None);
                self.complaints.withdraw();
                tracing::info!("connected to NATS");
            }
            Event::Disconnected => {
                tracing::warn!("lost NATS: other gateways' nodes are out of reach");
            }
            Event::SlowConsumer(_) => {
                if self.warned_of_drops_at.is_none_or(|at| at.elapsed() > WARN_OF_DROPS_EVERY) {
                    self.warned_of_drops_at = Some(Instant::now());
                    tracing::warn!(
                        "this gateway is too slow for what NATS sends it, and drops messages (a \
                         slow consumer); nodes will repeat them"
                    );
                }
            }
            Event::ServerError(error) => {
                let words = printable(error.to_string().trim_start_matches("nats: "));
                self.complaints.warn(format!("NATS says: {words}"));
            }
            other => tracing::debug!("NATS: {other}"),
        }
    }
}

fn passing_cause(error: &str) -> &'static str {
    match error {
        _ if error.starts_with("DNS error") => cause::NO_NAME,
        _ if error.contains("maximum connections") => "it has all the connections that it allows",
        _ if error.starts_with("timed out") => cause::SILENT,
        _ => "no NATS server answers there",
    }
}
