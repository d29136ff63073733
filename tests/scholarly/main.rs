//! Runs a copy of `specs/scholarly` whose addresses lead to servers on loopback.

#[path = "../../wrappers/src/transports/http/mock.rs"]
mod mock;
mod services;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use regex::Regex;
use serde_json::{Value as Json, json};

use mock::Server;
use services::{MANY, ODD_DOI};

const HOSTS: [&str; 4] = ["api.crossref.org", "api.openalex.org", "dblp.org", "export.arxiv.org"];

struct Project {
    folder: tempfile::TempDir,
    /// One for each of the `HOSTS`.
    servers: [Server; 4],
    is_crossref_down: Arc<AtomicBool>,
}

struct Outcome {
    code: i32,
    records: Vec<Json>,
    said: String,
}

impl Project {
    fn new() -> Project {
        let is_crossref_down = Arc::new(AtomicBool::new(false));
        let crossref = services::crossref(is_crossref_down.clone());
        let servers = [crossref, services::openalex(), services::dblp(), services::arxiv()];
        let original = original();
        let mut toml = fs::read_to_string(original.join("medley.toml")).unwrap();
        for (host, server) in HOSTS.iter().zip(&servers) {
            toml = toml.replace(&format!("https://{host}"), &server.url(""));
        }
        assert_eq!(toml.matches("://").count(), toml.matches("://127.0.0.1:").count());
        let rates = Regex::new(r#"(?m)^rate = .*"#).unwrap();
        let project = Project { folder: tempfile::tempdir().unwrap(), servers, is_crossref_down };
        fs::create_dir(project.folder.path().join("data")).unwrap();
        project.write("medley.toml", &rates.replace_all(&toml, "proxy = \"none\"\nretries = 1"));
        for name in ["scholarly.msl", "data/library.bib"] {
            project.write(name, &fs::read_to_string(original.join(name)).unwrap());
        }
        project
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn medley(&self, arguments: &[&str], variables: &[(&str, &str)]) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
        command.env_remove("CROSSREF_MAILTO").env_remove("OPENALEX_API_KEY");
        command.args(arguments).envs(variables.iter().copied()).current_dir(&self.folder);
        let output = command.output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        Outcome {
            code: output.status.code().unwrap(),
            records: if arguments[0] == "test" { Vec::new() } else { records(&printed) },
            said: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// The papers of a run that had nothing to complain of.
    fn run(&self, variables: &[(&str, &str)]) -> Vec<Json> {
        let Outcome { code, said, .. } = self.medley(&["run", "--strict"], variables);
        assert!(code == 0 && !said.contains("warning"), "{said}");
        records(&self.read("out/library.jsonl"))
    }

    fn requests(&self) -> [usize; 4] {
        self.servers.each_ref().map(|server| server.log().len())
    }
}

fn original() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("specs/scholarly")
}

/// The text of each file, by its path within `root`.
fn files(root: &Path, folder: &Path) -> BTreeMap<PathBuf, String> {
    let file = |entry: fs::DirEntry| match folder.join(entry.file_name()) {
        path if entry.path().is_dir() => files(root, &path),
        path => [(path, fs::read_to_string(entry.path()).unwrap())].into(),
    };
    fs::read_dir(root.join(folder)).into_iter().flatten().flatten().flat_map(file).collect()
}

fn records(lines: &str) -> Vec<Json> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Each label that is `expected` has that value. Null stands for none.
#[track_caller]
fn assert_paper(papers: &[Json], citekey: &str, expected: Json) {
    let paper = papers.iter().find(|paper| paper["citekey"] == citekey).unwrap();
    for (label, value) in expected.as_object().unwrap() {
        assert_eq!(paper[label], *value, "{label} of {paper}");
    }
}

#[test]
fn the_library_is_enriched_and_keeps_what_it_had() {
    let project = Project::new();
    let papers = project.run(&[]);
    assert_eq!(papers.len(), 6);
    assert_paper(
        &papers,
        "codd70",
        json!({"year": 1970, "journal": "Communications of the ACM",
        "citations": 5000, "url": "https://example.org/free.pdf",
        "note": "Read section 1.3 first"}),
    );
    assert_paper(
        &papers,
        "oem95",
        json!({"year": "1995", "booktitle": "Data Engineering", "journal": null}),
    );
    assert_paper(
        &papers,
        "lorel97",
        json!({"dblp": "journals/jodl/AbiteboulQMWW97",
        "doi": "10.1007/s007990050005", "pages": "68-88", "citations": null}),
    );
    assert_paper(
        &papers,
        "shor97",
        json!({"abstract": "About quant-ph/9508027.",
        "doi": "10.1137/s0097539795293172", "journal": "SIAM Journal on Computing",
        "citations": 7}),
    );
    assert_paper(
        &papers,
        "attention17",
        json!({"eprint": "1706.03762", "pages": null, "citations": 7}),
    );
    assert_paper(&papers, "notes", json!({"title": "Notes on Mediators", "doi": null}));
    assert!(project.read("out/library.bib").contains("@article{codd70,"));

    // OpenAlex and DBLP each refuse once. The second run is answered by the cache.
    assert_eq!(project.requests(), [1, 2, 3, 1]);
    assert_eq!(project.run(&[]), papers);
    assert_eq!(project.requests(), [1, 2, 3, 1]);
}

#[test]
fn a_large_library_is_asked_for_in_batches_and_an_odd_doi_alone() {
    let project = Project::new();
    let entry = |n| {
        let fields = "author = {A. Writer}, title = {One of Many}, year = 2000";
        format!("@article{{e{n}, {fields}, doi = {{10.1000/{n}}}, eprint = {{2001.{n:05}}}}}\n")
    };
    let entries: String = (0..120).map(entry).collect();
    project.write("data/library.bib", &format!("{entries}@article{{odd, doi = {{{ODD_DOI}}}}}"));
    let papers = project.run(&[]);
    for n in 0..120 {
        let expected = json!({"journal": "Many", "citations": 7, "primaryclass": "cs.CL"});
        assert_paper(&papers, &format!("e{n}"), expected);
    }
    assert_paper(&papers, "odd", json!({"journal": "Odd Journal", "citations": 3}));
    assert_eq!(project.requests(), [4, 6, 0, 2]);
}

#[test]
fn the_address_and_the_key_are_sent_if_they_are_set() {
    let project = Project::new();
    project.run(&[("CROSSREF_MAILTO", "me+x@example.org"), ("OPENALEX_API_KEY", "k3y-0f-mine")]);
    assert_eq!(project.servers[0].log()[0].param("mailto").unwrap(), "me+x@example.org");
    assert_eq!(project.servers[1].log()[0].param("api_key").unwrap(), "k3y-0f-mine");
}

#[test]
fn each_service_gives_a_long_list_whole() {
    let project = Project::new();
    for query in [
        "select W.doi from crossref.item W where W.issn = '1432-5012'",
        "select W.doi from openalex.item W where W.cites = 'W1'",
        "select H.key from dblp.item H where H.search = 'many'",
        "select E.id from arxiv.entry E where E.search = 'cat:cs.DB'",
    ] {
        let Outcome { code, records, said } = project.medley(&["query", query], &[]);
        assert_eq!((code, records.len()), (0, MANY), "{query}: {said}");
    }
    assert_eq!(project.requests(), [3, 12, 12, 4]);
}

#[test]
fn an_error_of_arxiv_is_not_taken_for_a_paper() {
    let query = "select E.title from arxiv.entry E where E.search = 'no prefix'";
    let Outcome { code, records, said } = Project::new().medley(&["query", query], &[]);
    assert!(code == 1 && records.is_empty() && said.contains("bad query"), "{said}");
}

#[test]
fn an_outage_costs_the_library_nothing() {
    let project = Project::new();
    let papers = project.run(&[]);
    let toml = project.read("medley.toml");
    project.write("medley.toml", &Regex::new("(?m)^cache = .*").unwrap().replace_all(&toml, ""));
    project.is_crossref_down.store(true, Ordering::SeqCst);
    let Outcome { code, said, .. } = project.medley(&["run"], &[]);
    assert!(code == 3 && said.contains("crossref"), "{said}");
    assert_eq!(records(&project.read("out/library.jsonl")), papers);
}

/// `BLESS=1` writes the recording anew.
#[test]
fn the_recording_is_that_of_the_mock_servers() {
    let (project, folder) = (Project::new(), Path::new("recording"));
    let Outcome { code, said, .. } = project.medley(&["test", "--record"], &[]);
    assert_eq!(code, 0, "{said}");
    let mut recorded = files(project.folder.path(), folder);
    for text in recorded.values_mut() {
        for (host, server) in HOSTS.iter().zip(&project.servers) {
            *text = text.replace(&server.url("/"), &format!("https://{host}/"));
        }
    }
    if std::env::var_os("BLESS").is_some() {
        _ = fs::remove_dir_all(original().join(folder));
        for (path, text) in &recorded {
            fs::create_dir_all(original().join(path).parent().unwrap()).unwrap();
            fs::write(original().join(path), text).unwrap();
        }
    }
    assert_eq!(files(&original(), folder), recorded);
}
