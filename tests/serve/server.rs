//! `medley serve` as a real process on loopback, and a client that sends just what it is told to.

// Each test binary uses a different part.
#![allow(dead_code)]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value as Json;
use tempfile::TempDir;

/// Only a hang takes this long.
const HANG: Duration = Duration::from_secs(120);

pub fn project(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

pub fn medley(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    command.current_dir(folder).args(arguments).env("NO_PROXY", "*").env_remove("MEDLEY_TOKEN");
    command
}

pub fn eventually(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < HANG, "it never came about");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub fn encoded(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

pub struct Served {
    pub child: Child,
    /// As in `127.0.0.1:7878`.
    pub address: String,
}

impl Served {
    pub fn start(folder: &Path, flags: &[&str]) -> Served {
        Served::of(medley(folder, &["serve", "--port", "0"]).args(flags))
    }

    pub fn of(command: &mut Command) -> Served {
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        let first = log.next().unwrap().unwrap();
        let address = first.strip_prefix("listening on http://").expect(&first).to_owned();
        std::thread::spawn(move || log.map_while(Result::ok).for_each(|line| eprintln!("{line}")));
        Served { child, address }
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn get(&self, target: &str) -> Reply {
        self.ask(&format!("GET {target}"), &[], "")
    }

    pub fn query(&self, text: &str) -> Reply {
        self.get(&format!("/api/query?q={}", encoded(text)))
    }

    pub fn post(&self, path: &str, body: Json) -> Reply {
        self.ask(&format!("POST {path}"), &["Content-Type: application/json"], &body.to_string())
    }

    pub fn ask(&self, line: &str, headers: &[&str], body: &str) -> Reply {
        Reply::read(self.send(line, headers, body))
    }

    /// The request stays under way for as long as the connection is kept.
    pub fn send(&self, line: &str, headers: &[&str], body: &str) -> TcpStream {
        let mut head =
            format!("{line} HTTP/1.1\r\nConnection: close\r\nContent-Length: {}\r\n", body.len());
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            head += &format!("Host: {}\r\n", self.address);
        }
        head.extend(headers.iter().flat_map(|header| [header, "\r\n"]));
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(HANG)).unwrap();
        // The server may refuse before it has read all of it.
        _ = stream.write_all(format!("{head}\r\n{body}").as_bytes());
        stream
    }

    /// The value of the metric that is written so, with its labels.
    pub fn metric(&self, name: &str) -> f64 {
        let text = self.get("/metrics").body;
        let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    head: String,
    pub body: String,
    /// False if its chunks broke off.
    pub is_whole: bool,
}

impl Reply {
    pub fn read(mut stream: TcpStream) -> Reply {
        let mut bytes = Vec::new();
        _ = stream.read_to_end(&mut bytes);
        let end = bytes.windows(4).position(|it| it == b"\r\n\r\n").expect("a reply has a head");
        let (head, rest) = (String::from_utf8_lossy(&bytes[..end]).into_owned(), &bytes[end + 4..]);
        let (body, is_whole) = if head.contains("transfer-encoding: chunked") {
            joined(rest)
        } else {
            (rest.to_vec(), true)
        };
        let body = String::from_utf8_lossy(&body).into_owned();
        Reply { status: head[9..12].parse().unwrap(), head, body, is_whole }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub fn json(&self) -> Json {
        serde_json::from_str(&self.body).expect(&self.body)
    }

    /// Those of a list that succeeded, without its summary.
    pub fn records(&self) -> Vec<Json> {
        let mut lines = self.lines();
        assert!(lines.pop().is_some_and(|last| last.get("@summary").is_some()), "{self:?}");
        lines
    }

    pub fn summary(&self) -> Json {
        self.lines().pop().unwrap()["@summary"].take()
    }

    fn lines(&self) -> Vec<Json> {
        assert!(self.status == 200 && self.is_whole, "{self:?}");
        self.body.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The message of a refusal with this status.
    pub fn refusal(&self, status: u16) -> String {
        assert_eq!(self.status, status, "{self:?}");
        self.json()["error"]["message"].as_str().unwrap().to_owned()
    }
}

fn joined(mut chunks: &[u8]) -> (Vec<u8>, bool) {
    let mut body = Vec::new();
    while let Some(end) = chunks.windows(2).position(|it| it == b"\r\n") {
        let size = usize::from_str_radix(str::from_utf8(&chunks[..end]).unwrap(), 16).unwrap();
        let Some((chunk, rest)) = chunks[end + 2..].split_at_checked(size + 2) else { break };
        if size == 0 {
            return (body, true);
        }
        body.extend(&chunk[..size]);
        chunks = rest;
    }
    (body, false)
}
