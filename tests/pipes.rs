//! What scripts cannot show: the binary at the other end of live pipes.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

fn start(folder: &Path, arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    command.args(arguments).current_dir(folder);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = tempfile::tempdir().unwrap();
    for command in ["query", "explain"] {
        let mut child = start(folder.path(), &[command, "-s", "-", "select I from stdin.item I"]);
        // It waits for its input, so the pipe is closed before it writes.
        drop(child.stdout.take());
        child.stdin.take().unwrap().write_all(b"{\"n\": 1}\n{\"n\": 2}\n").unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn the_shell_sees_a_spec_change() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("medley.toml"), "spec = 'spec.msl'").unwrap();
    let mut shell = start(folder.path(), &["query"]);
    let mut answers = BufReader::new(shell.stdout.take().unwrap()).lines();
    for version in ["first", "second"] {
        fs::write(folder.path().join("spec.msl"), format!("<v {{<is '{version}'>}}>.")).unwrap();
        writeln!(shell.stdin.as_ref().unwrap(), "<a {{<b X>}}> :- <v {{<is X>}}>.").unwrap();
        assert!(answers.next().unwrap().unwrap().contains(version));
    }
    assert!(shell.wait().unwrap().success());
}
