//! Errors and warnings as the user sees them: a message, the line that it is about, and a way forward.

use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use mediator::report::Warning;
use oem::SourceError;

use crate::api::{Place, Remark};

/// A file that the user wrote.
#[derive(Clone, Debug, Default)]
pub struct Text {
    pub name: String,
    pub content: Arc<str>,
}

impl From<store::SpecFile> for Text {
    fn from(file: store::SpecFile) -> Text {
        Text { name: file.name, content: file.text.into() }
    }
}

#[derive(Clone, Debug)]
pub struct Problem {
    is_error: bool,
    message: String,
    place: Option<(Text, Range<usize>)>,
    hint: Option<String>,
}

impl Problem {
    pub fn error(message: impl Into<String>) -> Problem {
        Problem { is_error: true, message: message.into(), place: None, hint: None }
    }

    pub fn warning(message: impl Into<String>) -> Problem {
        Problem { is_error: false, ..Problem::error(message) }
    }

    pub fn into_warning(self) -> Problem {
        Problem { is_error: false, ..self }
    }

    /// A message about the spec whose files are `texts`.
    pub fn in_spec(diagnostic: &mediator::Diagnostic, texts: &[Text]) -> Problem {
        let mediator::Diagnostic { is_error, span, message, hint } = diagnostic.clone();
        Problem { is_error, message, place: None, hint }.at(&texts[span.file], span.start..span.end)
    }

    pub fn at(self, text: &Text, range: Range<usize>) -> Problem {
        // The renderer panics on a range that is not within the text.
        let inside = |offset: usize| text.content.floor_char_boundary(offset);
        Problem {
            place: Some((text.clone(), inside(range.start)..inside(range.end.max(range.start)))),
            ..self
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Problem {
        Problem { hint: Some(hint.into()), ..self }
    }

    /// Suggests the candidate nearest to `name`, or else lists them as `the {plural} are …`.
    pub fn suggest<'a>(
        self,
        name: &str,
        plural: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Problem {
        Problem { hint: oem::suggestion(name, plural, candidates).or(self.hint), ..self }
    }

    /// For programs. It quotes no line, since one of the project file may hold a secret.
    pub fn remark(&self, name_of: impl Fn(&str) -> String) -> Remark {
        let place = self.place.as_ref().map(|(text, range)| {
            let [(line, column), (end_line, end_column)] = [range.start, range.end].map(|offset| {
                let mut lines = text.content[..offset].rsplit('\n');
                let column = lines.next().unwrap_or_default().chars().count() + 1;
                (Some(lines.count() + 1), Some(column))
            });
            Place { file: Some(name_of(&text.name)), line, column, end_line, end_column }
        });
        let severity = if self.is_error { "error" } else { "warning" }.to_owned();
        let place = place.unwrap_or_default();
        Remark { severity, message: self.message.clone(), hint: self.hint.clone(), place }
    }

    pub fn render(&self, in_colour: bool) -> String {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        if let Some((text, range)) = &self.place {
            let snippet =
                Snippet::source(without_passwords(&text.content)).path(printable(&text.name));
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(range.clone())));
        }
        let renderer = if in_colour { Renderer::styled() } else { Renderer::plain() };
        match (self.hint.as_deref().map(printable), &self.place) {
            (Some(hint), Some(_)) => {
                renderer.render(&[group.element(Level::HELP.message(hint))]) + "\n"
            }
            (Some(hint), None) => format!(
                "{}\n  help: {}",
                renderer.render(&[group]),
                hint.replace('\n', "\n        ")
            ),
            (None, Some(_)) => renderer.render(&[group]) + "\n",
            (None, None) => renderer.render(&[group]),
        }
    }
}

impl From<&SourceError> for Problem {
    fn from(error: &SourceError) -> Problem {
        Problem { hint: error.hint.clone(), ..Problem::error(error.to_string()) }
    }
}

impl From<&Warning> for Problem {
    fn from(Warning { at, message, count }: &Warning) -> Problem {
        match count {
            1 => Problem::warning(format!("{at}: {message}")),
            times => Problem::warning(format!("{at}: {message} ({times} times)")),
        }
    }
}

/// Whether `c` would steer a terminal, break the line or turn its direction.
pub fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `1 record`, `1,200 records`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(number), if number == 1 { "" } else { "s" })
}

/// `text` without the control characters that a terminal would obey. Messages quote other people's data.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}

/// `text` with stars for the password in any URL. Every byte keeps its place.
fn without_passwords(text: &str) -> String {
    let mut shown = text.to_owned();
    for (_, place) in wrappers::live::passwords_in(text) {
        shown.replace_range(place.clone(), &"*".repeat(place.len()));
    }
    for (start, _) in text.match_indices("postgres://").chain(text.match_indices("postgresql://")) {
        let url = text[start..].split(['"', '\n']).next().unwrap_or_default();
        let in_front =
            url.match_indices(':').nth(1).map(|(colon, _)| colon + 1).zip(url.rfind('@'));
        let behind = url.find("password=").map(|key| (key + "password=".len(), url.len()));
        for (from, to) in in_front.into_iter().chain(behind) {
            if from < to && !url[from..].starts_with("${") {
                shown.replace_range(start + from..start + to, &"*".repeat(to - from));
            }
        }
    }
    shown
}

/// Why a command did not do its job. Nothing was changed.
#[derive(Clone, Debug)]
pub struct Error {
    /// Whether the fault is in what the user wrote, and not in the data or the machine.
    pub is_mistake: bool,
    pub problems: Vec<Problem>,
}

impl Error {
    pub fn mistake(problem: Problem) -> Error {
        Error::mistakes(vec![problem])
    }

    pub fn mistakes(problems: Vec<Problem>) -> Error {
        Error { is_mistake: true, problems }
    }

    /// Mistakes in the spec or query whose files are `texts`.
    pub fn in_spec(found: &[mediator::Diagnostic], texts: &[Text]) -> Error {
        Error::mistakes(found.iter().map(|mistake| Problem::in_spec(mistake, texts)).collect())
    }

    /// Its first problem, without the place.
    pub fn into_first(self) -> SourceError {
        let first = self.problems.into_iter().next().unwrap_or_else(|| Problem::error(""));
        SourceError { hint: first.hint, ..SourceError::new("", first.message) }
    }

    pub fn failure(problem: Problem) -> Error {
        Error { is_mistake: false, problems: vec![problem] }
    }
}

impl From<SourceError> for Error {
    fn from(error: SourceError) -> Error {
        Error { is_mistake: error.in_settings, problems: vec![Problem::from(&error)] }
    }
}

impl From<store::Error> for Error {
    fn from(error: store::Error) -> Error {
        SourceError::from(error).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_range_can_be_drawn() {
        let text = Text { name: "a.msl".to_owned(), content: "é\n".into() };
        for (start, end) in [(0, 0), (1, 1), (1, 9), (3, 3), (9, 2)] {
            assert!(Problem::error("x").at(&text, start..end).render(false).contains("a.msl:"));
        }
    }

    #[test]
    fn a_quoted_line_shows_no_password() {
        for (url, shown) in [
            ("postgres://u:é@b@h:1/d", "postgres://u:****@h:1/d"),
            ("postgresql://u@h:1/d?password=ab", "postgresql://u@h:1/d?password=**"),
            ("https://u:a/b@h/d", "https://u:***@h/d"),
            ("https://h:1/d?to=a@b", "https://h:1/d?to=a@b"),
            ("postgres://u:${P}@h/d", "postgres://u:${P}@h/d"),
        ] {
            let text = Text { name: "a.toml".to_owned(), content: format!("url = {url:?}").into() };
            assert!(Problem::error("x").at(&text, 0..3).render(false).contains(shown), "{url}");
        }
    }

    #[test]
    fn data_cannot_steer_the_terminal() {
        assert!(!Problem::warning("\x1b[2J").hint("\x1b]0;").render(false).contains('\x1b'));
    }
}
