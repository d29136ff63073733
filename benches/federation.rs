//! How close a run over three slow services comes to the least time that their limits allow.
//!
//! `cargo bench --bench federation`. Each service is a mock on loopback that takes 100 ms to answer.

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;

use std::fs;
use std::process::Command;
use std::time::{Duration, Instant};

use mock::{Response, Server};

const KEYS: usize = 1000;
const LATENCY: Duration = Duration::from_millis(100);
const RUNS: usize = 5;
const NAMES: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Copy)]
struct Limits {
    batch: usize,
    concurrency: usize,
}

struct Shape {
    name: &'static str,
    spec: &'static str,
    /// Whether each service takes the keys that the one before it gives.
    is_chain: bool,
}

const SHAPES: [Shape; 3] = [
    Shape {
        name: "join",
        spec: "<out(K) out {<a A> <b B> <c C>}> :- <row {<key K>}>@keys,
            <item {<key K> <next A>}>@a, <item {<key K> <next B>}>@b, <item {<key K> <next C>}>@c.",
        is_chain: false,
    },
    Shape {
        name: "fuse",
        spec: "<work(K) _work {<a A>}> :- <item {<key K> <next A>}>@a.
            <work(K) _work {<b B>}> :- <item {<key K> <next B>}>@b.
            <work(K) _work {<c C>}> :- <item {<key K> <next C>}>@c.
            <out(K) out {<a A> <b B> <c C>}> :- <row {<key K>}>@keys, <work(K) _work {<a A> <b B> <c C>}>.",
        is_chain: false,
    },
    Shape {
        name: "chain",
        spec: "<out(K) out {<c C>}> :- <row {<key K>}>@keys,
            <item {<key K> <next A>}>@a, <item {<key A> <next B>}>@b, <item {<key B> <next C>}>@c.",
        is_chain: true,
    },
];

/// The fewest latencies in which all keys can be answered, if each batch leaves as soon as it can.
fn least_rounds(limits: [Limits; 3], is_chain: bool) -> usize {
    let (mut known_at, mut last) = (vec![0; KEYS], 0);
    for Limits { batch, concurrency } in limits {
        let (mut free_at, mut answered_at) = (vec![0; concurrency], Vec::new());
        for (number, keys) in known_at.chunks(batch).enumerate() {
            let slot = &mut free_at[number % concurrency];
            *slot = keys[keys.len() - 1].max(*slot) + 1;
            answered_at.extend(vec![*slot; keys.len()]);
        }
        last = last.max(answered_at[KEYS - 1]);
        if is_chain {
            known_at = answered_at;
        }
    }
    last
}

fn service() -> Server {
    Server::start(|request| {
        let keys = request.param("key").unwrap_or_default();
        let item = |key: &str| serde_json::json!({"key": key, "next": format!("{key}x")});
        Response::json(serde_json::Value::from_iter(keys.split(',').map(item))).after(LATENCY)
    })
}

/// One whole run in a new project, so that nothing is cached and the cache is written.
fn time(shape: &Shape, limits: [Limits; 3]) -> Duration {
    let (folder, services) = (tempfile::tempdir().unwrap(), NAMES.map(|_| service()));
    let mut project = "spec = 'spec.msl'\nsources.keys.path = 'keys.csv'\n".to_owned();
    for ((name, service), Limits { batch, concurrency }) in NAMES.iter().zip(&services).zip(limits)
    {
        project += &format!(
            "[sources.{name}]\nurl = '{}'\nconcurrency = {concurrency}\nbatch = {{ size = {batch}, separator = ',' }}\n",
            service.url("/?key={key}")
        );
    }
    let keys: String = (0..KEYS).map(|key| format!("k{key}\n")).collect();
    for (name, text) in [
        ("medley.toml", project),
        ("spec.msl", shape.spec.into()),
        ("keys.csv", format!("key\n{keys}")),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    let started = Instant::now();
    let output = command.args(["run", "-o", "-"]).current_dir(&folder).output().unwrap();
    let time = started.elapsed();
    assert_eq!(output.stdout.split(|byte| *byte == b'\n').count(), KEYS + 1, "{output:?}");
    for (service, limits) in services.iter().zip(limits) {
        assert_eq!(service.log().len(), KEYS.div_ceil(limits.batch));
        assert!(service.most_at_once() <= limits.concurrency);
    }
    time
}

fn main() {
    println!("shape  batch x concurrency   least  median  ratio");
    for limits in [[(50, 4); 3], [(100, 1), (20, 5), (1, 50)]] {
        let described =
            limits.map(|(batch, concurrency)| format!("{batch}x{concurrency}")).join(" ");
        let limits = limits.map(|(batch, concurrency)| Limits { batch, concurrency });
        for shape in &SHAPES {
            let mut times = [(); RUNS].map(|()| time(shape, limits));
            times.sort();
            let least = LATENCY.as_secs_f64() * least_rounds(limits, shape.is_chain) as f64;
            let median = times[RUNS / 2].as_secs_f64();
            println!(
                "{:<6} {described:<20} {least:>4.1} s  {median:>4.2} s  {:>5.2}",
                shape.name,
                median / least
            );
        }
    }
}
