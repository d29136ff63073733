//! What the server counts, for Prometheus.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::middleware::Next;
use axum::response::Response;
use prometheus_client::encoding::text::{encode_eof, encode_registry};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::State;
use crate::schedule::RunState;

pub const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels = Vec<(&'static str, String)>;

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    durations: Family<Labels, Histogram, fn() -> Histogram>,
    endings: Family<Labels, Counter>,
    running: Gauge,
    waiting: Gauge,
}

/// One that is counted in a gauge until it is dropped, and then under its `ending` if it has one.
pub struct Presence {
    ending: Option<&'static str>,
    gauge: Gauge,
    metrics: Arc<Metrics>,
}

impl Presence {
    pub fn end_as(&mut self, ending: &'static str) {
        self.ending = Some(ending);
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        if let Some(ending) = self.ending {
            self.metrics.endings.get_or_create(&vec![("ending", ending.to_owned())]).inc();
        }
        self.gauge.dec();
    }
}

impl Metrics {
    pub fn new() -> Metrics {
        let histogram: fn() -> Histogram = || Histogram::new(exponential_buckets(0.005, 4.0, 8));
        let durations = Family::new_with_constructor(histogram);
        let (requests, endings): (Family<_, _>, Family<_, _>) = Default::default();
        let (running, waiting): (Gauge, Gauge) = Default::default();
        let mut registry = Registry::with_prefix("medley");
        registry.register("http_requests", "Requests, by route and status", requests.clone());
        registry.register("http_request_seconds", "Time until the reply began", durations.clone());
        registry.register(
            "queries",
            "Requests that had a worker, by how they ended",
            endings.clone(),
        );
        registry.register("queries_running", "Requests that have a worker", running.clone());
        registry.register("queries_waiting", "Requests that wait for one", waiting.clone());
        Metrics { registry, requests, durations, endings, running, waiting }
    }

    pub fn running(self: &Arc<Self>) -> Presence {
        self.enter(&self.running, Some("abandoned"))
    }

    pub fn waiting(self: &Arc<Self>) -> Presence {
        self.enter(&self.waiting, None)
    }

    fn enter(self: &Arc<Self>, gauge: &Gauge, ending: Option<&'static str>) -> Presence {
        gauge.inc();
        Presence { ending, gauge: gauge.clone(), metrics: self.clone() }
    }

    /// All of them, with those of the last stored run of the project in `folder`.
    pub fn text(&self, folder: &Path, run: &RunState) -> String {
        let mut text = String::new();
        for registry in [&self.registry, &of_runs(folder, run)] {
            encode_registry(&mut text, registry).expect("a string takes any text");
        }
        encode_eof(&mut text).expect("a string takes any text");
        text
    }
}

fn of_runs(folder: &Path, state: &RunState) -> Registry {
    let mut registry = Registry::with_prefix("medley");
    let mut add = |name: &str, help: &str, values: Vec<(Labels, f64)>| {
        let family: Family<Labels, Gauge<f64, AtomicU64>> = Family::default();
        values.iter().for_each(|(labels, value)| _ = family.get_or_create(labels).set(*value));
        registry.register(name, help, family);
    };
    let one = |value: f64| vec![(Vec::new(), value)];
    let has_failed = state.outcome.as_ref().is_some_and(|outcome| outcome["status"] == "failed");
    add(
        "run_running",
        "Whether the server has a run under way",
        one(u8::from(state.running).into()),
    );
    add("run_failed", "Whether the server's latest run failed", one(u8::from(has_failed).into()));

    // A store that cannot be read shows as these being absent.
    if let Some(run) = store::Store::open(folder).ok().flatten().and_then(|it| it.last().ok()?) {
        let current = run.confirmed.unwrap_or(run.at).as_second() as f64;
        add("last_run", "The number of the last stored run", one(run.number as f64));
        add("last_run_timestamp_seconds", "When it was made, or last found current", one(current));
        add("last_run_duration_seconds", "How long it took", one(run.duration.as_secs_f64()));
        let views = run.views.iter().filter(|view| view.is_public);
        let objects =
            views.map(|it| (vec![("view", escaped(it.label.as_str()))], it.counts.objects as f64));
        add("view_objects", "The objects of each view in that run", objects.collect());
        let records = run.sources.iter().flat_map(|it| {
            [("used", it.used), ("unmatched", it.unmatched), ("rejected", it.rejected)].map(
                |(fate, count)| {
                    (vec![("source", escaped(&it.name)), ("fate", fate.to_owned())], count as f64)
                },
            )
        });
        add(
            "source_records",
            "What became of each source's records in that run",
            records.collect(),
        );
    }
    registry
}

/// The library writes a label's value as it is.
fn escaped(name: &str) -> String {
    name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
}

pub async fn count(shared: State, request: Request, next: Next) -> Response {
    // Only the router's own paths become labels, so that their number is bounded.
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str);
    let (mut labels, started) = (vec![("route", route.to_owned())], Instant::now());
    let response = next.run(request).await;
    shared.metrics.durations.get_or_create(&labels).observe(started.elapsed().as_secs_f64());
    labels.push(("status", response.status().as_str().to_owned()));
    shared.metrics.requests.get_or_create(&labels).inc();
    response
}
