//! What storing a run costs in time and space, beside the same run with `--no-store`.
//!
//! `cargo bench --bench store`. Three CSV files of 500,000 records each overlap and disagree.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const RECORDS: u64 = 500_000;
const KEYS: u64 = 750_019;
const RUNS: usize = 3;
const SOURCES: [&str; 3] = ["a", "b", "c"];

fn mix(number: u64) -> u64 {
    let number = (number ^ number >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (number ^ number >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 8
}

fn words(seed: u64, count: u64) -> String {
    const SYLLABLES: [&str; 12] =
        ["da", "ta", "me", "dia", "tor", "sche", "ma", "que", "ry", "web", "dex", "lo"];
    let syllable = |number: u64| SYLLABLES[(mix(number) % 12) as usize];
    let word = |place: u64| (0..3).map(|part| syllable(mix(seed) + place * 3 + part)).collect();
    (0..count).map(word).collect::<Vec<String>>().join(" ")
}

/// Each source has its own keys in its own order, and its own version of one record in ten.
fn rows(source: u64) -> String {
    let mut rows = String::new();
    for record in 0..RECORDS {
        let key = (record * (7919 + source * 104_729) + source) % KEYS;
        let version = if mix(key + source).is_multiple_of(10) { source + 1 } else { 0 };
        let (title, keyword) = (words(key * 4 + version, 8), words(mix(key + source) % 1000, 1));
        writeln!(rows, "10.1/{key},{title},{},{keyword}", 1990 + key % 30 + version).unwrap();
    }
    rows
}

fn write_source(folder: &Path, name: &str, rows: &str) {
    fs::write(folder.join(format!("{name}.csv")), format!("doi,title,year,keyword\n{rows}"))
        .unwrap();
}

fn seconds(folder: &Path, flags: &[&str]) -> f64 {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    command.args(["run", "--quiet", "-o", "out.jsonl"]).args(flags).current_dir(folder);
    let started = Instant::now();
    assert!(command.status().unwrap().success());
    started.elapsed().as_secs_f64()
}

fn megabytes(path: &Path) -> f64 {
    fs::metadata(path).unwrap().len() as f64 / 1e6
}

fn main() {
    let root = tempfile::tempdir().unwrap();
    let (folder, store) = (root.path(), root.path().join(store::FILE));
    let rule = |name| {
        format!(
            "<paper(D) paper {{<doi D> <title T> <year int(Y)> <keyword W>}}> :- \
             <row {{<doi D> <title T> <year Y> <keyword W>}}>@{name}.\n"
        )
    };
    let spec = SOURCES.map(rule).concat()
        + "resolve paper.title by prefer(a, b, c). resolve paper.year by max.";
    let sources = SOURCES.map(|name| format!("sources.{name}.path = '{name}.csv'\n")).concat();
    fs::write(folder.join("spec.msl"), spec).unwrap();
    fs::write(folder.join("medley.toml"), format!("spec = 'spec.msl'\n{sources}")).unwrap();
    let first_rows = rows(0);
    write_source(folder, "b", &rows(1));
    write_source(folder, "c", &rows(2));

    let (mut times, mut sizes) = ([const { Vec::new() }; 4], [0.0; 2]);
    for _ in 0..RUNS {
        _ = fs::remove_dir_all(folder.join(".medley"));
        write_source(folder, "a", &first_rows);
        times[0].push(seconds(folder, &["--no-store"]));
        times[1].push(seconds(folder, &[]));
        sizes[0] = megabytes(&store);
        times[2].push(seconds(folder, &[]));
        write_source(folder, "a", &format!("10.1/new,New,2000,new\n{first_rows}"));
        times[3].push(seconds(folder, &[]));
        sizes[1] = megabytes(&store) - sizes[0];
    }
    let medians = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[RUNS / 2]
    });
    let names = ["--no-store", "first stored run", "unchanged", "one new first row"];
    for (name, time) in names.into_iter().zip(medians) {
        println!("{name:<18} {time:>5.2} s  {:>4.2}", time / medians[0]);
    }
    let output = megabytes(&folder.join("out.jsonl"));
    println!(
        "output {output:.0} MB, store {:.0} MB, and {:.2} MB more for the new row",
        sizes[0], sizes[1]
    );
}
