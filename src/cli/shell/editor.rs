//! Reading from a terminal: line editing, history, and Tab.

use std::borrow::Cow;
use std::cell::RefCell;
use std::env;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Behavior, CompletionType, Config, Context};

use super::session::Session;
use super::vocabulary::Vocabulary;
use super::{completion, statements};
use crate::cli::terminal::Terminal;
use crate::curation::categories::Categories;
use crate::problem::Problem;

const HISTORY_ENTRIES: usize = 1000;

pub struct Editor<'e> {
    lines: rustyline::Editor<Assistant<'e>, FileHistory>,
    history: Option<PathBuf>,
}

impl<'e> Editor<'e> {
    pub fn new() -> rustyline::Result<Editor<'e>> {
        let config = Config::builder()
            // The prompt stays on the terminal when the answers go to a file.
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List)
            .completion_show_all_if_ambiguous(true)
            .max_history_size(HISTORY_ENTRIES)?;
        let mut lines = rustyline::Editor::with_config(config.build())?;
        let history = state_folder().map(|folder| folder.join("medley").join("history"));
        // At first there is none, and any other trouble shows when it is written.
        history.iter().for_each(|path| _ = lines.load_history(path));
        Ok(Editor { lines, history })
    }

    /// The next input, which is empty after Ctrl-C. `None` after Ctrl-D.
    pub fn read(&mut self, session: &Session<'e>) -> rustyline::Result<Option<String>> {
        match self.lines.helper_mut() {
            Some(assistant) if assistant.has_results_of(session) => {
                assistant.session = session.clone()
            }
            _ => self.lines.set_helper(Some(Assistant {
                session: session.clone(),
                known: RefCell::default(),
            })),
        }
        let input = match self.lines.readline(&session.prompt()) {
            Err(ReadlineError::Eof) => return Ok(None),
            Err(ReadlineError::Interrupted) => String::new(),
            input => input?,
        };
        if self.lines.add_history_entry(input.trim())?
            && let Some(path) = self.history.take()
        {
            let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
            match folder.map_err(Into::into).and_then(|()| self.lines.append_history(&path)) {
                Ok(()) => self.history = Some(path),
                Err(error) => Terminal::new(true).show([&Problem::warning(format!(
                    "cannot keep the history in {}: {error}",
                    path.display()
                ))]),
            }
        }
        Ok(Some(input))
    }
}

fn state_folder() -> Option<PathBuf> {
    let named =
        |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    named("XDG_STATE_HOME")
        .or_else(|| named("LOCALAPPDATA"))
        .or_else(|| Some(env::home_dir()?.join(".local/state")))
}

/// Files, and when each was last changed.
type Stamp = Vec<(PathBuf, Option<SystemTime>)>;

struct Assistant<'a> {
    session: Session<'a>,
    /// Sampling a source can be slow, so the names are kept until a file or a result changes.
    known: RefCell<(Option<Stamp>, Vocabulary)>,
}

impl Assistant<'_> {
    fn has_results_of(&self, session: &Session<'_>) -> bool {
        let [own, other] = [&self.session.results, &session.results]
            .map(|results| results.iter().map(|it| (&it.name, Arc::as_ptr(&it.objects))));
        own.eq(other)
    }

    /// While the project has a mistake, the names stay as they were.
    fn refresh(&self) {
        let Ok(database) = self.session.database() else { return };
        let stamped = |path: PathBuf| {
            let changed = path.metadata().and_then(|file| file.modified()).ok();
            (path, changed)
        };
        let categories = [Categories::path(&database.project.folder)];
        let inputs = self.session.asking.inputs(&database).chain(categories);
        let stamp = Some(inputs.map(stamped).collect());
        if self.known.borrow().0 != stamp
            && let Ok(vocabulary) = Vocabulary::of(&database)
        {
            let results = self.session.results.iter().map(|it| it.name.clone()).collect();
            self.known.replace((stamp, Vocabulary { results, ..vocabulary }));
        }
    }
}

impl rustyline::Helper for Assistant<'_> {}

impl Completer for Assistant<'_> {
    type Candidate = String;

    fn complete(
        &self,
        input: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        self.refresh();
        Ok(completion::complete(input, cursor, self.session.language, &self.known.borrow().1))
    }
}

impl Validator for Assistant<'_> {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(match statements::is_ready(context.input(), self.session.language) {
            true => ValidationResult::Valid(None),
            false => ValidationResult::Incomplete,
        })
    }
}

/// Stands on a new line, which has no prompt to show that more is expected.
struct GoOn;

impl Hint for GoOn {
    fn display(&self) -> &str {
        "… go on, or press Enter to run it"
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant<'_> {
    type Hint = GoOn;

    fn hint(&self, input: &str, _cursor: usize, _: &Context<'_>) -> Option<GoOn> {
        input.ends_with('\n').then_some(GoOn)
    }
}

impl Highlighter for Assistant<'_> {
    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        console::style(hint).dim().for_stderr().to_string().into()
    }
}
