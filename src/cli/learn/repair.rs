//! `medley learn --repair`.

use oem::live::{Field as Parameter, Key};
use oem::{Label, SourceError};
use wrappers::learn::{Field, Specimen, Wrapper, html, text};

use super::block::list;
use super::editor::Editor;
use super::preview::Preview;
use super::written::{Written, joined};
use super::{Example, specimens};
use crate::cli::Common;
use crate::cli::terminal::Terminal;
use crate::problem::{Error, Problem};
use crate::project::quoting::string;
use crate::project::{Project, SourceBlock};
use crate::publish::print_styled;
use crate::shapes::samples;

/// Of a source with many files, this many are searched for the old values.
const MAX_FILES: usize = 20;

pub fn execute(
    name: &str,
    values: &[(Parameter, Key)],
    common: &Common,
    terminal: &Terminal,
) -> Result<(), Error> {
    let project = Project::load(common.project.as_deref())?;
    let Some(block) = project.sources().iter().find(|block| block.name == name) else {
        let names = project.sources().iter().map(|block| block.name.as_str());
        let mistake = Problem::error(format!("there is no source `{name}`"));
        return Err(Error::mistake(mistake.suggest(name, "sources", names)));
    };
    let known = samples::last_good(&project, name).map_err(Error::failure)?;
    if known.is_empty() {
        let failure = Problem::error(format!("no run has kept records of `{name}`"));
        return Err(Error::failure(failure.hint(
            "`medley run` keeps some for each HTML or text source that a rule reads; \
             without them, learn anew with `medley learn FILE|URL --example LABEL=VALUE`",
        )));
    }
    let specimens = specimens(&project.folder, &block.settings, values, common, terminal)?;
    let mut repair = Repair {
        block,
        known: &known,
        editor: Editor::new(project.content(), name),
        notes: Vec::new(),
        warnings: Vec::new(),
    };
    let mut outcome = repair.from(&specimens[0]);
    for specimen in specimens.iter().take(MAX_FILES).skip(1) {
        outcome = outcome.or_else(|first| repair.from(specimen).map_err(|_| first));
    }
    outcome?;

    let Repair { editor, mut notes, warnings, .. } = repair;
    let preview = Preview::of(&project.folder, &editor.content, name, values, common)?;
    // TOML has no raw control characters but the tab, which `print` would replace.
    print_styled(&editor.block())?;
    notes.push(match editor.content == project.content() {
        true => "nothing was changed".to_owned(),
        false => "to use this block, put it in place of the one in medley.toml".to_owned(),
    });
    terminal.show(&warnings);
    preview.show(name, &notes, terminal);
    Ok(())
}

struct Repair<'r> {
    block: &'r SourceBlock,
    known: &'r [Vec<Example>],
    editor: Editor,
    notes: Vec<String>,
    warnings: Vec<Problem>,
}

impl Repair<'_> {
    /// Changes nothing if it fails.
    fn from(&mut self, specimen: &Specimen) -> Result<(), SourceError> {
        match specimen.format {
            "html" => self.selectors(specimen),
            "text" => self.pattern(specimen),
            other => Err(SourceError::new(
                specimen.document.name(),
                format!("it is {other}, and only HTML and text can be repaired"),
            )),
        }
    }

    fn pattern(&mut self, specimen: &Specimen) -> Result<(), SourceError> {
        let content = specimen.text()?;
        let present = |record: &Vec<Example>| {
            record.iter().filter(|it| content.contains(&it.1)).cloned().collect::<Vec<_>>()
        };
        let mut records: Vec<_> =
            self.known.iter().map(present).filter(|it| !it.is_empty()).collect();
        records.sort_by_key(|record| std::cmp::Reverse(record.len()));
        let learnt =
            records.iter().find_map(|record| Some((text::pattern(&content, record).ok()?, record)));
        let (pattern, record) = learnt.ok_or_else(|| {
            SourceError::new(
                specimen.document.name(),
                "no record of the last good run is in the text",
            )
            .hint("learn anew with `--example LABEL=VALUE`")
        })?;
        self.change(&["record"], "`record`", &pattern);
        for (label, _) in self.known[0].iter().filter(|old| record.iter().all(|new| new.0 != old.0))
        {
            self.warn_of_loss(label);
        }
        Ok(())
    }

    fn selectors(&mut self, specimen: &Specimen) -> Result<(), SourceError> {
        let written = Written::all(&self.block.settings.fields);
        let record = specimen.settings.record.clone().unwrap_or_default();
        let next_path = self.paths(&["page", "next"]).into_iter().next();
        let next = next_path.as_ref().and_then(|path| self.editor.get(&borrowed(path)));
        let fields = written.iter().map(|it| it.field.clone()).collect();
        let former = Wrapper { record, fields, next, ..Wrapper::default() };
        let mut new = html::repair(&specimen.document, &specimen.settings, &former, self.known)?;

        let label = self.block.settings.label.as_deref().unwrap_or("item");
        let was_text = written.is_empty()
            && self.known.iter().flatten().all(|it| Label::fold(&it.0) == Label::fold(label));
        if was_text
            && let [Field { selector, convert: None, .. }] = &new.fields[..]
            && !selector.contains('@')
        {
            new.record = joined(&new.record, selector);
            new.fields.clear();
        }
        // A request may have its own `record`.
        let mut paths = self.paths(&["record"]);
        paths.retain(|path| self.editor.get(&borrowed(path)).as_ref() == Some(&former.record));
        for path in if paths.is_empty() { vec![vec!["record".to_owned()]] } else { paths } {
            self.change(&borrowed(&path), "`record`", &new.record);
        }
        if !new.columns.is_empty() && !self.block.settings.columns.starts_with(&new.columns) {
            self.editor.set(&["columns"], &list(&new.columns));
            self.notes.push("`columns` gives the table's columns their old names".to_owned());
        }
        if written.is_empty()
            && !new.fields.is_empty()
            && !was_text
            && self.block.settings.label.is_none()
        {
            self.editor.set(&["label"], &string("row"));
        }
        self.fields(&written, &new.fields);
        match (next_path, &new.next) {
            (Some(path), Some(next)) => self.change(&borrowed(&path), "`page.next`", next),
            (Some(_), None) => self.warnings.push(
                Problem::warning("the page has no link to a next one")
                    .hint("if the list goes on, mend `page.next` by hand"),
            ),
            (None, _) => {}
        }
        self.notes.append(&mut new.notes);
        Ok(())
    }

    /// Where the source and its requests have the `setting`.
    fn paths(&self, setting: &[&str]) -> Vec<Vec<String>> {
        let requests = (0..self.block.settings.requests.len())
            .map(|place| vec!["requests".to_owned(), place.to_string()]);
        let path = |start: Vec<String>| {
            start.into_iter().chain(setting.iter().map(|key| (*key).to_owned())).collect::<Vec<_>>()
        };
        let paths = std::iter::once(Vec::new()).chain(requests).map(path);
        paths.filter(|path| self.editor.get(&borrowed(path)).is_some()).collect()
    }

    fn fields(&mut self, written: &[Written], new: &[Field]) {
        let new_of = |old: &Written| new.iter().find(|field| field.label == old.field.label);
        for group in written.chunk_by(|a, b| a.path[1] == b.path[1]) {
            let found: Vec<(&Written, &Field)> =
                group.iter().filter_map(|old| Some((old, new_of(old)?))).collect();
            group
                .iter()
                .filter(|old| new_of(old).is_none())
                .for_each(|old| self.warn_of_loss(&old.field.label));
            if found.iter().all(|(old, new)| old.field.selector == new.selector) {
                continue;
            }
            let shared = if group[0].path.len() > 2 { self.regroup(&found) } else { String::new() };
            for (old, new) in found {
                let rest = new.selector[shared.len()..].trim_start();
                let what = format!("`{}`", new.label);
                self.change(&borrowed(&old.path), &what, if rest.is_empty() { "." } else { rest });
            }
        }
        for field in new {
            let what = format!("`{}`", field.label);
            if written.is_empty() {
                self.change(&["fields", &field.label], &what, &field.selector);
            }
            let is_converted =
                self.block.convert.iter().any(|it| Label::fold(&it.0) == Label::fold(&field.label));
            match &field.convert {
                Some(cut) if is_converted => self.warnings.push(
                    Problem::warning(format!("{what} is now only a part of its element's text"))
                        .hint(format!(
                            "if its `convert` no longer fits, `{cut}` gives the old values"
                        )),
                ),
                Some(cut) => self.editor.set(&["convert", &field.label], &string(cut)),
                None => {}
            }
        }
    }

    /// Makes the start that the selectors of a group share its `record`, and gives that.
    fn regroup(&mut self, found: &[(&Written, &Field)]) -> String {
        let (old, first) = (found[0].0, &found[0].1.selector);
        let is_shared = |end: &usize| {
            let start = &first[..*end];
            let is_whole = !start.ends_with(['>', '+', '~'])
                && !start.contains('@')
                && start.matches('"').count() % 2 == 0;
            is_whole
                && found
                    .iter()
                    .all(|(_, new)| format!("{} ", new.selector).starts_with(&format!("{start} ")))
        };
        let mut ends = first.match_indices(' ').map(|(at, _)| at).chain([first.len()]);
        let shared = ends.find(is_shared).map_or("", |end| &first[..end]);
        let groups =
            found.iter().flat_map(|(old, _)| (2..old.path.len()).map(|depth| &old.path[..depth]));
        for group in groups {
            let path = [&borrowed(group)[..], &["record"]].concat();
            let record = if group.len() == 2 && !shared.is_empty() { shared } else { "." };
            if self.editor.get(&path).is_some() || record != "." {
                self.change(&path, &format!("the `record` of `{}`", group[1..].join(".")), record);
            }
        }
        if shared.is_empty()
            && self
                .known
                .iter()
                .any(|record| record.iter().filter(|it| it.0 == old.field.label).count() > 1)
        {
            let warning = Problem::warning(format!(
                "the group `{}` is now one object with all its values",
                old.path[1]
            ));
            self.warnings.push(
                warning.hint("to have several again, set its `record` to the element around each"),
            );
        }
        shared.to_owned()
    }

    fn change(&mut self, path: &[&str], what: &str, new: &str) {
        let old = self.editor.get(path);
        if old.as_deref() != Some(new) {
            self.editor.set(path, &string(new));
            self.notes.push(match old {
                Some(old) => format!("{what} was `{old}`"),
                None => format!("{what} is new"),
            });
        }
    }

    fn warn_of_loss(&mut self, label: &str) {
        let warning =
            Problem::warning(format!("`{label}` was not repaired: none of its old values is left"));
        self.warnings.push(
            warning.hint(format!("if it is still there, learn it with `--example {label}=VALUE`")),
        );
    }
}

fn borrowed(path: &[String]) -> Vec<&str> {
    path.iter().map(String::as_str).collect()
}
