//! What Tab offers. It goes by the words around the cursor, since the query is not finished.

use oem::Label;
use wrappers::output::OutputFormat;

use super::commands;
use super::mask::mask;
use super::statements::{is_word_part, language_of};
use super::vocabulary::{Outline, SampledSource, Vocabulary};
use crate::database::Language;
use crate::problem::printable;

/// Where the word before the `cursor` starts, and what could take its place.
pub fn complete(
    input: &str,
    cursor: usize,
    setting: Option<Language>,
    vocabulary: &Vocabulary,
) -> (usize, Vec<String>) {
    // A category's name is the rest of the line, as it is.
    if let Some(typed) = input[..cursor].trim_start().strip_prefix(".scope ").map(str::trim_start) {
        let fits = |name: &&String| name.to_lowercase().starts_with(&typed.to_lowercase());
        let names = vocabulary.categories.iter().filter(fits);
        return (cursor - typed.len(), names.map(|name| printable(name).to_string()).collect());
    }
    let code = mask(input, setting);
    let before = code[..cursor].trim_end_matches(is_word_part);
    let is_masked = input[..cursor].chars().next_back() != code[..cursor].chars().next_back();
    let language = language_of(&code, setting);
    let is_msl = language == Language::Msl;
    let context = Context { vocabulary, language, code: &code, before };
    let names = match before.trim_start() {
        _ if is_masked => Vec::new(),
        "." => commands::NAMES.iter().map(|name| &name[1..]).collect(),
        command if command.trim_end() == ".format" => OutputFormat::names().collect(),
        command if command.trim_end() == ".lang" => commands::language_names().collect(),
        command if command.starts_with(".forget ") => {
            vocabulary.results.iter().map(String::as_str).collect()
        }
        command if command.starts_with('.') => Vec::new(),
        _ if is_msl => context.msl_names(),
        _ if language == Language::Lorel => context.lorel_names(),
        _ => context.graph_names(),
    };

    let typed = Label::fold(input[before.len()..cursor].trim_end_matches('_'));
    let fitting = names.into_iter().filter(|name| Label::fold(name).starts_with(&typed));
    let mut candidates: Vec<String> = fitting.map(|name| spell(name, is_msl)).collect();
    candidates.sort_by_cached_key(|name| Label::fold(name));
    candidates.dedup_by_key(|name| Label::fold(name));
    (before.len(), candidates)
}

struct Context<'c> {
    vocabulary: &'c Vocabulary,
    language: Language,
    /// The whole input, masked.
    code: &'c str,
    /// The part of it before the word that is being typed.
    before: &'c str,
}

impl<'c> Context<'c> {
    fn lorel_names(&self) -> Vec<&'c str> {
        if let Some(path) = self.before.strip_suffix('.') {
            let mut sources = self.vocabulary.sources.iter();
            return match sources.find(|source| is_same(&source.name, last_word(path))) {
                Some(source) => records(source).iter().map(|record| record.name).collect(),
                None => self.labels().collect(),
            };
        }
        let mut names: Vec<&str> = self.views().chain(self.sources()).collect();
        if !last_word(self.before.trim_end()).eq_ignore_ascii_case("from") {
            names.extend(self.language.keywords().iter().copied().chain(self.functions()));
            if self.names_any() {
                names.extend(self.labels());
            }
            names.extend(self.before.trim().is_empty().then_some("explain"));
        }
        names
    }

    /// For UnQL, DUO and corr. Within corr's braces and DUO's brackets, a word is likely a label.
    fn graph_names(&self) -> Vec<&'c str> {
        let mut open = Vec::new();
        for c in self.before.chars() {
            match c {
                '(' | '[' | '{' => open.push(c),
                ')' | ']' | '}' => _ = open.pop(),
                _ => {}
            }
        }
        let keywords = self.language.keywords().iter().copied();
        let inputs = self.views().chain(self.sources());
        let mut names: Vec<&str> = match (self.language, open.last()) {
            (Language::Corr, Some('{')) | (Language::Duo, Some('[')) => {
                // With nothing typed, keywords would only crowd the list.
                let is_begun = self.code[self.before.len()..].starts_with(is_word_part);
                self.labels().chain(keywords.filter(|_| is_begun)).collect()
            }
            (Language::Corr, _) => inputs.chain(keywords).collect(),
            _ => inputs.chain(keywords).chain(self.functions()).chain(self.labels()).collect(),
        };
        names.extend(self.before.trim().is_empty().then_some("explain"));
        names
    }

    fn msl_names(&self) -> Vec<&'c str> {
        let is_within_braces = self.before.matches('{').count() > self.before.matches('}').count();
        match self.before.chars().next_back() {
            Some('@') => self.sources().collect(),
            Some('<' | '.' | '^') if is_within_braces => self.labels().collect(),
            Some('<') => {
                let records = self.vocabulary.sources.iter().flat_map(records);
                self.views().chain(records.map(|record| record.name)).collect()
            }
            _ => self.views().chain(self.functions()).collect(),
        }
    }

    /// The labels of the views and sources that the query names, or of all while it names none.
    fn labels(&self) -> impl Iterator<Item = &'c str> {
        let names_none = !self.names_any();
        let Vocabulary { views, sources, .. } = self.vocabulary;
        let views = views.iter().filter(move |view| names_none || self.names(view.name));
        let sources = sources.iter().filter(move |source| names_none || self.names(&source.name));
        let reads_lists = matches!(self.language, Language::Corr | Language::Duo);
        views.chain(sources.flat_map(records)).flat_map(move |outline| {
            let is_list = reads_lists && !outline.edge_labels.is_empty();
            if is_list { &outline.edge_labels } else { &outline.labels }.iter().copied()
        })
    }

    fn names(&self, name: &str) -> bool {
        self.code.split(|c| !is_word_part(c)).any(|word| is_same(word, name))
    }

    fn names_any(&self) -> bool {
        self.views().chain(self.sources()).any(|name| self.names(name))
    }

    fn views(&self) -> impl Iterator<Item = &'c str> {
        self.vocabulary.views.iter().map(|view| -> &'c str { view.name })
    }

    fn sources(&self) -> impl Iterator<Item = &'c str> {
        self.vocabulary.sources.iter().map(|source| source.name.as_str())
    }

    fn functions(&self) -> impl Iterator<Item = &'c str> {
        self.vocabulary.functions.iter().map(String::as_str)
    }
}

/// A source that cannot be read offers nothing. A query on it says why.
fn records(source: &SampledSource) -> &[Outline] {
    // A key press must not wait for a network.
    if source.is_remote() { &[] } else { source.sample().unwrap_or_default() }
}

fn is_same(left: &str, right: &str) -> bool {
    Label::fold(left) == Label::fold(right)
}

fn last_word(text: &str) -> &str {
    &text[text.trim_end_matches(is_word_part).len()..]
}

/// `name` as a query can say it: `Unit price` is `Unit_price`, which in MSL would be a variable.
fn spell(name: &str, is_msl: bool) -> String {
    let word = name.replace([' ', '-'], "_");
    if !oem::text::is_word(&word) || !is_same(&word, name) {
        if !is_msl {
            return format!("`{}`", printable(name));
        }
        let mut quoted = String::new();
        oem::text::write_quoted(&mut quoted, name);
        return quoted;
    }
    if is_msl { word.to_lowercase() } else { word }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::project::Project;

    /// The candidates at the `|` in `input`, joined by spaces.
    fn offered(input: &str) -> String {
        offered_in(None, input)
    }

    fn offered_in(language: Option<Language>, input: &str) -> String {
        let folder = tempfile::tempdir().unwrap();
        let files = [
            (
                "medley.toml",
                "spec = 'a.msl'\nsources.sales.path = 'a.csv'\nsources.lost.path = 'b.csv'",
            ),
            ("c.csv", "from,label,to\na,father,b\na,step-father,c\n"),
            ("a.csv", "Unit price,units,Size (m)\n4,2,1\n"),
            ("a.msl", "<shop {<unique U> <owner {<name U>}>}> :- <row {<units U>}>@sales."),
        ];
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        if language.is_some() {
            fs::write(folder.path().join("medley.toml"), "sources.kin.path = 'c.csv'").unwrap();
        }
        let database = Project::load(Some(folder.path())).unwrap().into();
        let (results, categories) = (vec!["kept".to_owned()], vec!["North wing".to_owned()]);
        let vocabulary = Vocabulary { results, categories, ..Vocabulary::of(&database).unwrap() };
        complete(&input.replace('|', ""), input.find('|').unwrap(), language, &vocabulary)
            .1
            .join(" ")
    }

    #[test]
    fn keywords_views_and_sources_are_offered_where_they_fit() {
        assert_eq!(offered("SEL|"), "select");
        assert_eq!(offered("select S from s|"), "sales shop");
        assert_eq!(offered("select S from sales.|"), "row");
        assert_eq!(offered("select S from lost.|"), "");
    }

    #[test]
    fn labels_are_those_of_what_the_query_names() {
        assert_eq!(offered("select S.| from shop S"), "name owner unique");
        assert_eq!(offered("select S.|\nfrom sales.row S"), "`Size (m)` Unit_price units");
        assert_eq!(offered("select uni| from sales"), "union Unit_price units");
        assert_eq!(offered("select S.uni|"), "unique Unit_price units");
    }

    #[test]
    fn msl_gets_labels_that_are_not_variables() {
        assert_eq!(offered("<a {}> :- <|"), "row shop");
        assert_eq!(offered("<a {}> :- <row {<unit_p|"), "unit_price");
        assert_eq!(offered("<a {}> :- <row {}>@|"), "lost sales");
    }

    #[test]
    fn the_graph_languages_get_the_labels_of_an_edge_list() {
        let corr = |input| offered_in(Some(Language::Corr), input);
        assert_eq!(corr("x = do|"), "dom");
        assert_eq!(corr("dom[k|"), "kin");
        assert_eq!(corr("kin{|}"), "father step_father");
        assert_eq!(corr("kin{st|"), "start step_father");
        assert_eq!(corr("kin{/fa|"), "");
        assert_eq!(offered_in(Some(Language::Duo), "(a)-[fat|"), "father");
    }

    #[test]
    fn commands_are_completed_and_quoted_text_is_not() {
        assert_eq!(offered(".f|"), "forget format");
        assert_eq!(offered(".lang c|"), "corr");
        assert_eq!(offered(".scope north w|"), "North wing");
        assert_eq!(offered(".forget a |"), "kept");
        assert_eq!(offered(".format js|"), "json jsonl");
        assert_eq!(offered("select 'é sel|"), "");
    }
}
