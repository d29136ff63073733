//! The list of languages.

use mediator::{Diagnostic, Query};

use crate::{Context, lorel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Lorel,
    Msl,
    Unql,
    Duo,
    Corr,
}

impl Language {
    /// Each under its name, which is also the extension of its files.
    pub const ALL: [(&str, Language); 5] = [
        ("lorel", Language::Lorel),
        ("msl", Language::Msl),
        ("unql", Language::Unql),
        ("duo", Language::Duo),
        ("corr", Language::Corr),
    ];

    pub fn name(self) -> &'static str {
        Language::ALL[self as usize].0
    }

    pub fn named(name: &str) -> Option<Language> {
        let found = Language::ALL.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, language)| *language)
    }

    /// MSL starts with `<`, after any comments. The graph languages must be named.
    pub fn of(query: &str) -> Language {
        let mut lines = query.trim_start_matches('\u{feff}').lines().map(str::trim_start);
        match lines.find(|line| !line.is_empty() && !line.starts_with("//")) {
            Some(line) if line.starts_with('<') => Language::Msl,
            _ => Language::Lorel,
        }
    }

    /// The words that have a meaning of their own, for a shell to complete.
    pub fn keywords(self) -> &'static [&'static str] {
        match self {
            Language::Lorel => lorel::KEYWORDS,
            Language::Duo => crate::duo::KEYWORDS,
            Language::Corr => crate::corr::KEYWORDS,
            Language::Unql => &crate::unql::KEYWORDS,
            Language::Msl => &[],
        }
    }

    /// Compiles Lorel or MSL. A mistake says so if the query is right in a language that must be named.
    pub fn compile_guessed(text: &str, context: Context<'_>) -> Result<Query, Vec<Diagnostic>> {
        Language::of(text).compile(text, context).map_err(|mut mistakes| {
            // A bare name is right in each of them, and so is a `select` that lacks only its `from`.
            let has_signs = text.contains(['{', '[', '(', '\\', '-', '|', '&', '⇒', '∪', '∩', '−']);
            let mut named = [Language::Corr, Language::Unql, Language::Duo].into_iter();
            let fits = |language: &Language| has_signs && language.compile(text, context).is_ok();
            if let (Some(first), Some(name)) =
                (mistakes.first_mut(), named.find(fits).map(Language::name))
            {
                first.hint = Some(format!(
                    "this looks like {name}: add `--lang {name}`, or in the shell, `.lang {name}`"
                ));
            }
            mistakes
        })
    }

    pub fn compile(self, text: &str, context: Context<'_>) -> Result<Query, Vec<Diagnostic>> {
        match self {
            Language::Lorel => lorel::compile(text, context),
            Language::Msl => {
                Query::from_msl(context.file, text, context.functions, context.parameters)
            }

            Language::Unql => crate::unql::compile(text, context),

            Language::Duo => crate::duo::compile(text, context),

            Language::Corr => crate::corr::compile(text, context),
        }
    }
}
