//! Standard error: progress, warnings and notes.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use mediator::report::SourceReport;

use crate::api::SourceStanding;
use crate::problem::{Problem, printable};
use crate::standing;

/// A quicker run shows no progress at all.
const PROGRESS_DELAY: Duration = Duration::from_millis(300);

#[derive(Clone)]
pub struct Terminal {
    is_quiet: bool,
    started: Instant,
    shows_progress: bool,
    /// Hidden until the delay has passed.
    spinner: ProgressBar,
    /// With one, nothing is printed.
    transcript: Option<Arc<Mutex<Transcript>>>,
}

/// All that a command has said.
#[derive(Clone, Default)]
pub struct Transcript {
    pub problems: Vec<Problem>,
    pub notes: Vec<String>,
    pub sources: Vec<SourceStanding>,
}

impl Terminal {
    pub fn new(is_quiet: bool) -> Terminal {
        let spinner = ProgressBar::hidden();
        spinner.set_style(
            ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}")
                .expect("the template is valid"),
        );
        Terminal {
            is_quiet,
            shows_progress: !is_quiet && io::stderr().is_terminal(),
            started: Instant::now(),
            spinner,
            transcript: None,
        }
    }

    /// One that keeps what is said, for a program to read.
    pub fn keeping() -> Terminal {
        Terminal { transcript: Some(Arc::default()), ..Terminal::new(true) }
    }

    pub fn transcript(&self) -> Transcript {
        self.keep(|kept| kept.clone()).unwrap_or_default()
    }

    fn keep<T>(&self, change: impl FnOnce(&mut Transcript) -> T) -> Option<T> {
        Some(change(&mut self.transcript.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Warns of those that fell short.
    pub fn show_sources(&self, sources: &[SourceReport]) {
        self.show(&standing::warnings(sources));
        self.keep(|kept| {
            kept.sources = sources.iter().filter_map(standing::for_programs).collect()
        });
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn progress(&self, message: impl FnOnce() -> String) {
        if !self.shows_progress || self.spinner.is_finished() {
            return;
        }
        if self.spinner.message().is_empty() {
            // A long stage sends no further word, so a timer must be what shows the spinner.
            let (spinner, wait) =
                (self.spinner.clone(), PROGRESS_DELAY.saturating_sub(self.elapsed()));
            let _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(wait);
                if !spinner.is_finished() {
                    spinner.set_draw_target(ProgressDrawTarget::stderr());
                    spinner.enable_steady_tick(Duration::from_millis(100));
                }
            });
        }
        self.spinner.set_message(printable(&message()));
    }

    pub fn end_progress(&self) {
        self.spinner.finish_and_clear();
    }

    pub fn show<'p>(&self, problems: impl IntoIterator<Item = &'p Problem>) {
        for problem in problems {
            if self.keep(|kept| kept.problems.push(problem.clone())).is_none() {
                self.line(&problem.render(console::colors_enabled_stderr()));
            }
        }
    }

    /// Something worth knowing that is not a problem.
    pub fn note(&self, text: &str) {
        self.keep(|kept| kept.notes.push(text.to_owned()));
        if !self.is_quiet {
            self.line(&printable(text));
        }
    }

    fn line(&self, text: &str) {
        // If standard error is closed there is nobody to tell, and the work itself is not at fault.
        let write = || _ = writeln!(io::stderr(), "{text}");
        self.spinner.suspend(write);
    }
}
