//! `/metrics`, for Prometheus. Counters grow where things happen; gauges are read at each scrape.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use tacit_core::wire::Refusal;

use super::hub::Hub;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Default)]
pub struct Metrics {
    pub envelopes: Counter,
    pub envelope_bytes: Counter,
    pub undeliverable: Counter,
    pub broadcasts: Counter,
    pub submissions: Counter,
    pub dropped: Counter,
    refusals: Family<[(&'static str, String); 1], Counter>,
}

impl Metrics {
    pub fn refused(&self, refusal: &Refusal) {
        let reason = serde_json::to_value(refusal).unwrap_or_default();
        let reason = reason.as_str().unwrap_or_default().to_owned();
        self.refusals.get_or_create(&[("reason", reason)]).inc();
    }
}

pub async fn serve(State(hub): State<Arc<Hub>>) -> Result<impl IntoResponse, StatusCode> {
    let metrics = &hub.metrics;
    let mut registry = Registry::with_prefix("tacit");
    for (name, help, counter) in [
        ("envelopes", "Envelopes passed on", &metrics.envelopes),
        ("envelope_bytes", "Their bytes", &metrics.envelope_bytes),
        ("undeliverable_envelopes", "Envelopes for a node offline", &metrics.undeliverable),
        ("broadcasts", "Envelopes for everyone", &metrics.broadcasts),
        ("submissions", "Consensus messages from nodes", &metrics.submissions),
        ("dropped_frames", "Frames that a limit dropped", &metrics.dropped),
    ] {
        registry.register(name, help, counter.clone());
    }
    registry.register("refusals", "Refusals sent to nodes", metrics.refusals.clone());

    let health = hub.committee.health();
    let directory = hub.directory();
    let counts = (directory.session_count(), directory.online_count(), directory.member_count());
    drop(directory);
    let gateways = hub.mesh.as_ref().map_or(0, |mesh| mesh.peer_count()) + 1;
    for (name, help, value) in [
        ("sessions", "Nodes connected to this gateway", counts.0 as u64),
        ("nodes_online", "Nodes connected to any gateway", counts.1 as u64),
        ("nodes", "Nodes that have ever joined", counts.2 as u64),
        ("class_viewers", "Class pages open on this gateway", hub.class.viewer_count() as u64),
        ("queued_bytes", "Bytes that wait for sockets", hub.budget.used() as u64),
        ("round", "The last round decided", hub.committee.decided()),
        ("participants_working", "Participants reachable and working", health.working.into()),
        ("participants_needed", "Rounds halt with fewer than this", health.needed.into()),
        ("gateways", "Gateways in touch, this one included", gateways as u64),
    ] {
        registry.register(name, help, ConstGauge::new(value));
    }

    let mut text = String::new();
    encode(&mut text, &registry).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(([(header::CONTENT_TYPE, OPEN_METRICS)], text))
}
