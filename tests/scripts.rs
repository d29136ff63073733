//! Drives the binary through the scripts in `tests/scripts/` and the examples in the manual.
//!
//! A script is a list of cases, each in a new folder:
//!
//! ```text
//! === the name of a case
//! Lines here are a comment.
//! --- a.csv
//! the contents of a file
//! --- $ medley ARGUMENTS [< FILE]
//! what it prints, and after `! ` what it prints on standard error
//! [exit 2]
//! --- $ cat FILE
//! ```
//!
//! A case without a `medley.toml` gets one if it has a `spec.msl`: each other file is a source named after it.
//!
//! A page of the manual is one case. A fenced block marked `file=NAME` is a file, and a `console` block holds
//! commands after `$ ` with all that they print. `specs/` is there too, and `$ cd FOLDER` moves about.
//!
//! Durations are printed as `N`, and the time of a run as `YYYY-MM-DD hh:mm:ss`.
//! `BLESS=1 cargo test --test scripts` rewrites what is expected; read the diff. `ONLY=lorel` picks files by name.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use regex::Regex;

struct Sandbox {
    _root: tempfile::TempDir,
    folder: PathBuf,
    files: Vec<String>,
}

impl Sandbox {
    fn new() -> Sandbox {
        let root = tempfile::tempdir().unwrap();
        Sandbox { folder: root.path().to_owned(), _root: root, files: Vec::new() }
    }

    fn write(&mut self, name: &str, content: &str) {
        let path = self.folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self.files.push(name.to_owned());
    }

    fn imply_project(&self) {
        let has = |name: &str| self.files.iter().any(|file| file == name);
        if has("spec.msl") && !has("medley.toml") {
            let mut data: Vec<&String> =
                self.files.iter().filter(|file| *file != "spec.msl").collect();
            data.sort();
            data.dedup();
            let source = |file: &&String| {
                format!("[sources.{}]\npath = \"{file}\"\n", file.split('.').next().unwrap())
            };
            let sources: String = data.iter().map(source).collect();
            fs::write(self.folder.join("medley.toml"), format!("spec = \"spec.msl\"\n{sources}"))
                .unwrap();
        }
    }

    /// What the command prints, with each line of standard error after `mark`.
    fn run(&mut self, line: &str, mark: &str) -> String {
        let words = shlex::split(line).unwrap_or_else(|| panic!("bad quoting: {line}"));
        match (words[0].as_str(), &words[1..]) {
            ("cat", [file]) => {
                fs::read_to_string(self.folder.join(file)).unwrap_or("[no such file]\n".to_owned())
            }
            ("cd", [folder]) => {
                self.folder.push(folder);
                String::new()
            }
            ("medley", arguments) => {
                let (arguments, input) = match arguments {
                    [arguments @ .., mark, file] if mark == "<" => {
                        (arguments, fs::File::open(self.folder.join(file)).unwrap().into())
                    }
                    _ => (arguments, Stdio::null()),
                };
                let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
                command
                    .args(arguments)
                    .current_dir(&self.folder)
                    .env_remove("CLICOLOR_FORCE")
                    .stdin(input);
                let output = command.output().unwrap();
                let mut text = String::from_utf8(output.stdout).unwrap();
                for line in String::from_utf8(output.stderr).unwrap().trim_end().lines() {
                    text += &(format!("{mark}{line}").trim_end().to_owned() + "\n");
                }
                if !output.status.success() {
                    text += &format!("[exit {}]\n", output.status.code().unwrap());
                }
                without_times(text)
            }
            _ => panic!("unknown command: {line}"),
        }
    }
}

fn without_times(text: String) -> String {
    let masks = [
        (r"\b\d+\.\d+ (m?s)\b", "N $1"),
        (r#""milliseconds":\d+"#, r#""milliseconds":N"#),
        (&format!(r"\b(?:{})([ T])\d\d:\d\d:\d\d", recent_days()), "YYYY-MM-DD${1}hh:mm:ss"),
    ];
    masks.iter().fold(text, |text, (pattern, mask)| {
        Regex::new(pattern).unwrap().replace_all(&text, *mask).into_owned()
    })
}

/// A pattern for today's date in any time zone, so that the dates in data stay as they are.
fn recent_days() -> String {
    let day = |hours| jiff::Timestamp::now() + jiff::SignedDuration::from_hours(hours);
    [-24, 0, 24].map(|hours| day(hours).strftime("%F").to_string()).join("|")
}

/// `text` in pieces, each starting at a line that starts with one of `marks`.
fn sections<'t>(text: &'t str, marks: &[&str]) -> Vec<(&'t str, &'t str)> {
    let is_start = |at: &usize| {
        *at == 0
            || text[..*at].ends_with('\n') && marks.iter().any(|mark| text[*at..].starts_with(mark))
    };
    let starts: Vec<usize> =
        text.char_indices().map(|(at, _)| at).filter(is_start).chain([text.len()]).collect();
    starts
        .windows(2)
        .map(|pair| {
            text[pair[0]..pair[1]].split_once('\n').unwrap_or((&text[pair[0]..pair[1]], ""))
        })
        .collect()
}

fn replay_script(script: &str) -> String {
    let (mut sandbox, mut replayed) = (Sandbox::new(), String::new());
    for (header, body) in sections(script, &["=== ", "--- "]) {
        let mut body = body.to_owned();
        if header.starts_with("=== ") {
            sandbox = Sandbox::new();
        } else if let Some(command) = header.strip_prefix("--- $ ") {
            sandbox.imply_project();
            body = sandbox.run(command, "! ")
                + if body.ends_with("\n\n") || body == "\n" { "\n" } else { "" };
        } else if let Some(name) = header.strip_prefix("--- ") {
            sandbox.write(name, &body);
        }
        replayed += &format!("{header}\n{body}");
    }
    replayed
}

fn replay_page(page: &str) -> String {
    let (mut sandbox, mut replayed) = (Sandbox::new(), String::new());
    copy_folder(&root().join("specs"), &sandbox.folder.join("specs"));
    for (fence, block) in sections(page, &["```"]) {
        replayed += &format!("{fence}\n");
        if fence == "```console" {
            for (command, _) in sections(block, &["$ "]) {
                replayed +=
                    &format!("{command}\n{}", sandbox.run(command.strip_prefix("$ ").unwrap(), ""));
            }
            continue;
        }
        if let Some((_, name)) = fence.split_once(" file=").filter(|_| fence.starts_with("```")) {
            sandbox.write(name, block);
        }
        replayed += block;
    }
    replayed
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in entries(from).filter(|path| !path.ends_with("out")) {
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() { copy_folder(&path, &copy) } else { _ = fs::copy(&path, copy).unwrap() }
    }
}

fn check(files: impl Iterator<Item = PathBuf>, replay: fn(&str) -> String) {
    let (mut differences, mut checked) = (Vec::new(), 0);
    let only = std::env::var("ONLY").unwrap_or_default();
    for path in files.filter(|path| path.file_name().unwrap().to_string_lossy().contains(&only)) {
        let expected = fs::read_to_string(&path).unwrap();
        let actual = replay(&expected);
        checked += 1;
        if actual != expected && std::env::var_os("BLESS").is_some() {
            fs::write(&path, actual).unwrap();
        } else if actual != expected {
            let same = expected.lines().zip(actual.lines()).take_while(|(a, b)| a == b).count();
            let from = |text: &str| text.lines().skip(same).take(8).collect::<Vec<_>>().join("\n");
            differences.push(format!(
                "{}:{}: expected\n{}\n\nbut got\n{}",
                path.display(),
                same + 1,
                from(&expected),
                from(&actual)
            ));
        }
    }
    assert!(checked > 0 || !only.is_empty());
    assert!(differences.is_empty(), "{}", differences.join("\n\n"));
}

#[test]
fn scripts() {
    check(entries(&root().join("tests/scripts")), replay_script);
}

#[test]
fn manual() {
    check(
        entries(&root().join("docs"))
            .filter(|page| page.extension().is_some_and(|it| it == "md"))
            .chain(["README.md", "specs/transit/README.md"].map(|page| root().join(page))),
        replay_page,
    );
}

#[test]
fn example_projects() {
    let mut sandbox = Sandbox::new();
    copy_folder(&root().join("specs"), &sandbox.folder);
    // This one asks real services, so `tests/scholarly` runs it against stand-ins.
    for project in entries(&root().join("specs")).filter(|path| !path.ends_with("scholarly")) {
        let printed = sandbox
            .run(&format!("medley run --strict -p {}", project.file_name().unwrap().display()), "");
        assert!(
            printed.contains("wrote ")
                && !printed.contains("warning")
                && !printed.contains("[exit"),
            "{printed}"
        );
    }
}
