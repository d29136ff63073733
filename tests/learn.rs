//! `medley learn` against a site on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const SECRET: &str = "open-sesame";

/// Two pages of two trees each, in an old design and a new one. `/private` wants the secret.
fn serve(is_redesigned: Arc<AtomicBool>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
            let (record, next) = match is_redesigned.load(Relaxed) {
                false => ("<p class=tree><b>NAME</b></p>", "<a class=next href=?page=2>2</a>"),
                true => {
                    ("<div class=tile><h2>NAME</h2></div>", "<nav><a href=?page=2>Next</a></nav>")
                }
            };
            let is_last = request.contains("page=2");
            let names = if is_last { ["Elm", "Fir"] } else { ["Alder", "Birch"] };
            let body = names.map(|name| record.replace("NAME", name)).concat()
                + if is_last { "" } else { next };
            let status = match request.split(' ').nth(1) {
                Some("/robots.txt") => 404,
                Some(path) if path.starts_with("/private") && !request.contains(SECRET) => 403,
                _ => 200,
            };
            let head =
                format!("HTTP/1.1 {status} -\r\nContent-Type: text/html\r\nConnection: close");
            _ = write!(stream, "{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        }
    });
    address
}

/// What it prints on standard output, and on standard error.
fn medley(folder: &Path, arguments: &[&str]) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    let output = command.args(arguments).current_dir(folder).env("TOKEN", SECRET).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{err}");
    (out, err)
}

fn names(folder: &Path) -> String {
    medley(folder, &["extract", "site", "--format", "csv"])
        .0
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_block_learnt_from_a_url_reads_every_page() {
    let (address, folder) = (serve(Arc::default()), tempfile::tempdir().unwrap());
    let (block, preview) =
        medley(folder.path(), &["learn", &address, "--name", "site", "-e", "name=Birch"]);
    assert!(preview.contains("site: 2 records on the first page"), "{preview}");
    std::fs::write(folder.path().join("medley.toml"), block).unwrap();
    assert_eq!(names(folder.path()), "name Alder Birch Elm Fir");
}

#[test]
fn a_repair_sends_the_secret_and_does_not_print_it() {
    let is_redesigned = Arc::new(AtomicBool::new(false));
    let (address, folder) = (serve(is_redesigned.clone()), tempfile::tempdir().unwrap());
    let folder = folder.path();
    let block = |record: &str, name: &str, next: &str| {
        format!(
            "[sources.site]\nurl = \"{address}/private\"\nheaders = {{ X-Key = \"${{TOKEN}}\" }} # ours\n\
             record = \"{record}\"\nfields.name = \"{name}\"\npage = {{ next = {next} }}\n"
        )
    };
    let old = block(".tree", "b", "\".next\"");
    std::fs::write(folder.join("medley.toml"), format!("spec = \"spec.msl\"\n{old}")).unwrap();
    std::fs::write(folder.join("spec.msl"), "<tree(N) tree {<name N>}> :- <item {<name N>}>@site.")
        .unwrap();
    medley(folder, &["run"]);

    is_redesigned.store(true, Relaxed);
    let (new, notes) = medley(folder, &["learn", "--repair", "site"]);
    assert_eq!(new, block(".tile", "h2", "'nav a:contains(\"Next\") @href'"));
    assert!(!notes.contains(SECRET));
    std::fs::write(folder.join("medley.toml"), new).unwrap();
    assert_eq!(names(folder), "name Alder Birch Elm Fir");
}
