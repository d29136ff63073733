//! Reports the records that readers rejected, and their warnings.

use std::path::Path;

use mediator::report::Notices;
use oem::{Collected, Label, Value};

use super::terminal::Terminal;
use crate::problem::{Error, Problem, count};
use crate::publish::Destination;

/// How many rejects, and how many kinds of warning, are shown for each source.
const SHOWN: usize = 10;

/// What to do about rejected records.
#[derive(Default)]
pub struct RejectPolicy {
    is_strict: bool,
    file: Option<Destination>,
}

impl RejectPolicy {
    pub fn new<'d>(
        is_strict: bool,
        file: Option<Destination>,
        mut outputs: impl Iterator<Item = &'d Destination>,
    ) -> Result<RejectPolicy, Error> {
        if file.as_ref().is_some_and(|file| outputs.any(|output| output.is_same_file(file))) {
            return Err(Error::mistake(
                Problem::error("the rejects and an output have the same path")
                    .hint("give each a file of its own"),
            ));
        }
        Ok(RejectPolicy { is_strict, file })
    }

    /// Whether it has a file to write that is not there.
    pub fn lacks_its_file(&self) -> bool {
        self.file.as_ref().is_some_and(|file| !file.path().is_some_and(Path::is_file))
    }

    /// Shows what each named source said, and writes the rejects. Fails if there are any and that is not allowed.
    pub fn apply(&self, sources: &[(&str, &Notices)], terminal: &Terminal) -> Result<(), Error> {
        for (name, notices) in sources {
            terminal.show(&self.warnings(name, notices));
        }
        // The file is written even when the run fails, since that is when it is wanted most.
        if let Some(file) = &self.file {
            file.write(&as_objects(sources), 1)?.publish()?;
        }
        match sources.iter().map(|(_, notices)| notices.rejects.len() as u64).sum() {
            rejected @ 1.. if self.is_strict => {
                let failure = Problem::error(format!(
                    "{} rejected, and `--strict` allows none",
                    count(rejected, "record")
                ));
                Err(Error::failure(
                    failure.hint("mend them, or leave out `--strict` to go on without them"),
                ))
            }
            _ => Ok(()),
        }
    }

    fn warnings(&self, name: &str, notices: &Notices) -> Vec<Problem> {
        let rejects = notices.rejects.iter().take(SHOWN);
        let mut shown: Vec<Problem> = rejects
            .map(|reject| Problem::warning(format!("{}: rejected: {}", reject.at, reject.reason)))
            .collect();
        if let Some(more @ 1..) = notices.rejects.len().checked_sub(SHOWN) {
            let warning =
                Problem::warning(format!("{name}: {} rejected", count(more as u64, "more record")));
            shown.push(if self.file.is_some() {
                warning
            } else {
                warning.hint("`--rejects FILE` writes them all")
            });
        }
        shown.extend(notices.warnings.iter().take(SHOWN).map(Problem::from));
        if let Some(unshown @ [_, ..]) = notices.warnings.get(SHOWN..) {
            let more = unshown.iter().map(|warning| warning.count).sum();
            shown.push(Problem::warning(format!(
                "{name}: {}, from {} on",
                count(more, "more warning"),
                unshown[0].at
            )));
        }
        shown
    }
}

fn as_objects(sources: &[(&str, &Notices)]) -> Collected {
    let mut objects = Collected::default();
    let [reject_label, source, at, reason, text] =
        ["reject", "source", "at", "reason", "text"].map(Label::new);
    for (name, reject) in sources
        .iter()
        .flat_map(|(name, notices)| notices.rejects.iter().map(move |reject| (name, reject)))
    {
        let out = &mut objects.records;
        let open = out.open(reject_label);
        out.text(source, name);
        out.text(at, &reject.at.to_string());
        out.text(reason, &reject.reason);
        out.leaf(text, Value::text(&reject.text));
        out.close(open, None, None);
    }
    objects
}
