//! The HTTP API, through a real server.

#![cfg(unix)]

mod admission;
mod changes;
mod limits;
#[path = "../../wrappers/src/transports/http/mock.rs"]
mod mock;
mod reading;
mod server;
mod studio;

use tempfile::TempDir;

const SPEC: &str = "\
<book(I) book {<title T> <year int(Y)>}> :- <row {<isbn I> <title T> <year Y>}>@shelf.
<book(I) book {<title T> <year int(Y)>}> :- <row {<isbn I> <title T> <year Y>}>@shop.
resolve book.* by prefer(shelf).
";

/// Two sources that disagree about a year, and `more` in the project file.
fn library(more: &str) -> TempDir {
    let file = format!(
        "spec = 'spec.msl'\nsources.shelf.path = 'shelf.csv'\nsources.shop.path = 'shop.csv'\n{more}"
    );
    server::project(&[
        ("medley.toml", &file),
        ("spec.msl", SPEC),
        ("shelf.csv", "isbn,title,year\n1,Emma,1815\n2,Ulysses,1922\n"),
        ("shop.csv", "isbn,title,year\n1,Emma,1816\n3,Beloved,1987\n"),
    ])
}

/// What the command prints.
fn printed(folder: &TempDir, arguments: &[&str]) -> String {
    let output = server::medley(folder.path(), arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
