//! The binary with databases as sources and as outputs.

#[path = "../wrappers/src/live/sql/tests/server.rs"]
mod server;

use std::fs;
use std::process::Command;

use server::Schema;
use tempfile::TempDir;

const LOANS: &str = "who,book\nAnn,007\nBob,30000\nEve,3\nAnn,none\n";
const JOIN: &str = "<loan {<who W> <title T>}> :-
    <row {<who W> <book B>}>@loans, <row {<id I> <title T>}>@books, I = int(B).";
const JOIN_BY_TEXT: &str = "<loan {<who W> <title T>}> :-
    <row {<who W> <book B>}>@loans, <row {<id B> <title T>}>@books.";

struct Project {
    folder: TempDir,
    /// The value of `DATABASE_URL`.
    url: String,
}

struct Ran {
    code: i32,
    out: String,
    notes: String,
}

impl Project {
    /// A project with the source `loans`, and `blocks` after it.
    fn new(url: &str, spec: &str, blocks: &str) -> Project {
        let project = Project { folder: tempfile::tempdir().unwrap(), url: url.to_owned() };
        project.write("loans.csv", LOANS);
        project.write("spec.msl", spec);
        project.configure(blocks);
        project
    }

    fn configure(&self, blocks: &str) {
        let loans = "spec = 'spec.msl'\n[sources.loans]\npath = 'loans.csv'";
        self.write("medley.toml", &format!("{loans}\n{blocks}"));
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn medley(&self, arguments: &str) -> Ran {
        let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
        command.args(arguments.split(' ')).current_dir(&self.folder).env("DATABASE_URL", &self.url);
        let output = command.output().unwrap();
        let [out, notes] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Ran { code: output.status.code().unwrap(), out, notes }
    }

    fn succeeds(&self, arguments: &str) -> Ran {
        let ran = self.medley(arguments);
        assert_eq!(ran.code, 0, "{}", ran.notes);
        ran
    }

    fn fails(&self, arguments: &str, code: i32, why: &str) {
        let ran = self.medley(arguments);
        assert!(ran.code == code && ran.notes.contains(why), "{}: {}", ran.code, ran.notes);
    }
}

const BOOKS: &str = "CREATE TABLE books (id int PRIMARY KEY, title text);
    INSERT INTO books SELECT n, 'Book ' || n FROM generate_series(1, 30000) n";
const BOOKS_SOURCE: &str = "[sources.books]\nurl = '${DATABASE_URL}'\ntable = 'books'\n";
const OUTPUT: &str = "[[outputs]]\nurl = '${DATABASE_URL}'\n";

#[test]
fn a_sqlite_file_that_medley_wrote_is_asked_for_the_keys_of_a_csv_file() {
    let project = Project::new("", JOIN_BY_TEXT, "[sources.books]\npath = 'books.db'");
    let books = (1..=500).map(|id| format!("{{\"id\": {id}, \"title\": \"Book {id}\"}}\n"));
    project.write("books.jsonl", &books.collect::<String>());
    project.succeeds("extract books.jsonl -o books.db");
    assert!(project.succeeds("explain").out.contains(r#"WHERE "id" IN (?, …)"#));
    let ran = project.succeeds("run --format csv");
    assert_eq!(ran.out, "who,title\nEve,Book 3\n");
    assert!(!ran.notes.contains("500"), "{}", ran.notes);
}

#[test]
fn a_table_is_asked_in_batches_and_its_last_good_copy_outlasts_it() {
    let Some(schema) = Schema::with(BOOKS) else { return };
    let project =
        Project::new(&schema.url, JOIN_BY_TEXT, &format!("{BOOKS_SOURCE}on_error = 'stale'"));
    let loans = (1..=12_000).map(|n| format!("Ann,{}\n", 2 * n));
    project.write("loans.csv", &format!("who,book\n{}", loans.collect::<String>()));
    let fresh = project.succeeds("run --format csv");
    assert_eq!(fresh.out.lines().count(), 12_001);
    assert!(fresh.notes.contains("2 requests"), "{}", fresh.notes);

    schema.ask("ALTER TABLE books RENAME TO old; CREATE VIEW books AS SELECT id, 1 / (id - id) AS title FROM old");
    let stale = project.medley("run --format csv");
    assert_eq!((stale.code, stale.out), (3, fresh.out));
}

#[test]
fn an_output_is_replaced_only_when_the_whole_run_succeeds() {
    let Some(schema) = Schema::with(BOOKS) else { return };
    let project = Project::new(&schema.url, JOIN, &format!("{BOOKS_SOURCE}{OUTPUT}"));
    assert!(
        project.succeeds("run").notes.contains("wrote 3 objects to table loan of ${DATABASE_URL}")
    );
    assert_eq!(schema.ask("TABLE loan"), ["Ann|Book 7", "Bob|Book 30000", "Eve|Book 3"]);

    project.write("loans.csv", "who,book\nZoe,1\nZoe,2\n");
    project.configure(&format!("{BOOKS_SOURCE}{OUTPUT}[[outputs]]\npath = 'loans.csv/a.json'"));
    project.fails("run", 1, "cannot write");
    assert_eq!(schema.ask("SELECT count(*) FROM loan"), ["3"]);

    project.configure(&format!("{BOOKS_SOURCE}[[outputs]]\npath = 'a.json'\n{OUTPUT}"));
    schema.ask("CREATE UNIQUE INDEX once ON loan (who)");
    project.fails("run", 1, "duplicate key");
    assert!(!project.folder.path().join("a.json").exists());

    schema.ask("DROP INDEX once");
    project.succeeds("run");
    assert_eq!(schema.ask("TABLE loan"), ["Zoe|Book 1", "Zoe|Book 2"]);
}

#[test]
fn each_view_gets_a_table_but_never_a_source_s() {
    let Some(schema) = Schema::with(BOOKS) else { return };
    let spec = format!("{JOIN} <nobody {{<who W>}}> :- <row {{<who W> <book 'x'>}}>@loans.");
    let project = Project::new(&schema.url, &spec, &format!("{BOOKS_SOURCE}{OUTPUT}"));
    project.succeeds("run");
    assert_eq!(schema.ask("SELECT count(*) FROM loan; SELECT count(*) FROM nobody"), ["3", "0"]);
    project.configure(&format!("{BOOKS_SOURCE}{OUTPUT}view = 'loan'\ntable = 'books'"));
    project.fails("run", 2, "the source `books` reads table `books`");
    assert_eq!(schema.ask("SELECT count(*) FROM books"), ["30000"]);
}

#[test]
fn mistakes_in_an_output_are_found_without_a_server() {
    let project = Project::new("", "<a {<b 1>}>. <c {<d 1>}>.", "");
    for (blocks, why) in [
        ("[[outputs]]\nview = 'a'".to_owned(), "either a `path` or a `url`"),
        (format!("{OUTPUT}path = 'a.csv'"), "either a `path` or a `url`"),
        ("[[outputs]]\npath = 'a.db'\ntable = 't'".to_owned(), "`table` applies only"),
        (format!("{OUTPUT}format = 'csv'"), "`format` applies only"),
        (format!("{OUTPUT}table = 't'"), "exactly one view"),
        (format!("{OUTPUT}{OUTPUT}view = 'c'"), "two outputs write the table `c`"),
        ("[[outputs]]\nurl = 'postgres://u:hush@h/d?sslmode=x'".to_owned(), "postgres://u:****@h"),
    ] {
        project.configure(&blocks);
        project.fails("check", 2, why);
    }
}
