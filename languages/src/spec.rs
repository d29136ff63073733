//! A spec of several files. One in a query language defines the view that it is named after.

use std::path::Path;

use mediator::edits::Edits;
use mediator::functions::Functions;
use mediator::syntax::{self, Spec};
use mediator::{Diagnostic, Program, Span};
use oem::Label;

use crate::reading::is_blank;
use crate::{Context, Language};

#[derive(Clone, Copy)]
pub struct File<'f> {
    /// Its extension says how it is read. One that names no language means MSL.
    pub name: &'f str,
    pub text: &'f str,
}

impl File<'_> {
    /// Its language and the view that it defines, unless it holds rules.
    fn definition(self) -> Option<(Language, Label)> {
        let path = Path::new(self.name);
        let language = Language::named(path.extension()?.to_str()?)?;
        let view = Label::new(&oem::text::clean(path.file_stem()?.to_str()?));
        let has_rules = [language, Language::of(self.text)].contains(&Language::Msl);
        (!has_rules).then_some((language, view))
    }
}

/// Compiles `files`, which may read `sources` and each other's views. A span names a file by its place.
pub fn compile_spec(
    files: &[File<'_>],
    edits: Edits,
    sources: &[String],
    functions: &Functions,
) -> Result<Program, Vec<Diagnostic>> {
    let (mut parts, mut found) = (vec![Spec::default(); files.len()], Vec::new());
    let mut definitions = Vec::new();
    for (number, file) in files.iter().enumerate() {
        match file.definition() {
            Some((language, view)) => definitions.push((number, language, view)),
            None => found.extend(syntax::parse(number, file.text, functions, &mut parts[number])),
        }
    }
    // With a statement missing, a definition would be blamed for reading its view.
    if found.iter().any(|mistake| mistake.is_error) {
        definitions.clear();
    }
    let mut views: Vec<Label> = parts.iter().flat_map(Spec::named_views).collect();
    for &(file, _, view) in &definitions {
        let is_built = parts.iter().any(|part| part.rules_of(view).next().is_some());
        if is_built || definitions.iter().any(|other| other.0 < file && other.2 == view) {
            found.push(defined_twice(view, file));
        }
        if !views.contains(&view) {
            views.push(view);
        }
    }
    let labels: Vec<(Label, Label)> = parts.iter().flat_map(written_labels).collect();
    for &(file, language, view) in &definitions {
        if is_blank(files[file].text) {
            found.push(without_query(view, file));
            continue;
        }
        let others: Vec<Label> = views.iter().copied().filter(|other| *other != view).collect();
        let context = Context {
            file,
            sources,
            views: &others,
            functions,
            parameters: &[],
            defines: Some(view),
            columns: &[],
            labels: &labels,
        };
        match language.compile(files[file].text, context) {
            Ok(query) => {
                parts[file] = query.spec;
                found.extend(query.warnings);
            }
            Err(mistakes) => found.extend(mistakes),
        }
    }
    let mut spec = Spec { edits: edits.into(), ..Spec::default() };
    parts.into_iter().for_each(|part| spec.append(part));
    Program::from_parsed(spec, found, sources, functions)
}

/// Each view of `spec`, with each label that its heads write at any depth.
fn written_labels(spec: &Spec) -> impl Iterator<Item = (Label, Label)> {
    spec.rules.iter().flat_map(|rule| {
        let items = rule.head.objects().into_iter().flat_map(|object| &object.items);
        items.filter_map(|item| Some((rule.view, item.label()?)))
    })
}

fn defined_twice(view: Label, file: usize) -> Diagnostic {
    let message = format!("this file defines the view `{view}`, which another file builds too");
    Diagnostic::error(Span { file, start: 0, end: 0 }, message)
        .hint("a definition is named after its file: give the file another name")
}

fn without_query(view: Label, file: usize) -> Diagnostic {
    let message = format!("this file has no query to define `{view}` with");
    Diagnostic::error(Span { file, start: 0, end: 0 }, message)
        .hint("write one, or take the file out of `spec`")
}
