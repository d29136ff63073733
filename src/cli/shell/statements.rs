//! Where the shell's statements end, and what kind each is.

use super::commands::language_named;
use super::mask::Masker;
use crate::database::Language;

#[derive(Debug, PartialEq, Eq)]
pub enum Statement<'s> {
    /// A name that starts with a dot, and the rest of its line.
    Command(&'s str, &'s str),
    Explain {
        query: Option<&'s str>,
        analyze: bool,
    },
    /// `NAME = QUERY`, `NAME := QUERY` or `set NAME = QUERY`.
    Naming {
        name: &'s str,
        query: &'s str,
        /// Whether it has just `=`, so that a language may read all of it as a query.
        is_plain: bool,
    },
    Query(&'s str),
}

impl Statement<'_> {
    pub fn of(text: &str) -> Statement<'_> {
        let text = text.trim();
        if text.starts_with('.') {
            let (name, argument) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            return Statement::Command(name, argument.trim());
        }
        if let Some(rest) = after_word(text, "explain") {
            let analyzed = after_word(rest, "analyze");
            let query = Some(analyzed.unwrap_or(rest)).filter(|query| !query.is_empty());
            return Statement::Explain { query, analyze: analyzed.is_some() };
        }
        match text.to_ascii_lowercase().as_str() {
            "help" | "?" => Statement::Command(".help", ""),
            "quit" | "exit" => Statement::Command(".quit", ""),
            _ => naming(text).unwrap_or(Statement::Query(text)),
        }
    }

    pub fn query(&self) -> Option<&str> {
        match self {
            Statement::Command(..) => None,
            Statement::Explain { query, .. } => *query,
            Statement::Naming { query, .. } | Statement::Query(query) => Some(query),
        }
    }
}

fn naming(text: &str) -> Option<Statement<'_>> {
    let after_set = after_word(text, "set").filter(|rest| rest.starts_with(is_word_part));
    let named = after_set.unwrap_or(text);
    let (name, rest) = named.split_at(named.find(|c| !is_word_part(c))?);
    let rest = rest.trim_start();
    let query = ["=", ":=", "←"].iter().find_map(|sign| rest.strip_prefix(sign))?;
    let is_plain = after_set.is_none() && rest.starts_with('=');
    (oem::text::is_word(name) && !query.starts_with(['=', '>'])).then(|| Statement::Naming {
        name,
        query: query.trim_start(),
        is_plain,
    })
}

/// The language of masked `code`, which is a statement, given the shell's `setting`.
pub fn language_of(code: &str, setting: Option<Language>) -> Language {
    setting.unwrap_or_else(|| Statement::of(code).query().map_or(Language::Lorel, Language::of))
}

fn after_word<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    let (first, rest) = text.split_at_checked(word.len())?;
    (first.eq_ignore_ascii_case(word) && !rest.starts_with(is_word_part)).then(|| rest.trim_start())
}

pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Cuts lines into statements: at `;`, after a command, and at the `.` that ends a line of MSL.
#[derive(Default)]
pub struct Splitter {
    /// The statement so far.
    text: String,
    /// The same, masked.
    code: String,
    /// Where the MSL rule or the part of a DUO query that is being written starts.
    rule_start: usize,
    masker: Masker,
}

impl Splitter {
    /// It follows each `.lang` that it comes across.
    pub fn new(language: Option<Language>) -> Splitter {
        Splitter { masker: Masker::new(language), ..Splitter::default() }
    }

    /// All the statements of `input`, of which the last needs no ending.
    pub fn split(input: &str, language: Option<Language>) -> Vec<String> {
        let mut splitter = Splitter::new(language);
        let mut statements: Vec<String> =
            input.lines().flat_map(|line| splitter.push_line(line)).collect();
        statements.extend(splitter.finish());
        statements
    }

    /// The statements that `line` completes.
    pub fn push_line(&mut self, line: &str) -> Vec<String> {
        let line = line.trim_start_matches('\u{feff}');
        let code = self.masker.line(line);
        if self.is_idle() && code.trim_start().starts_with('.') {
            let command = line.trim().trim_end_matches(';');
            if let Statement::Command(".lang", name) = Statement::of(command)
                && let Ok(language) = language_named(name)
            {
                self.masker.language = language;
            }
            return vec![command.to_owned()];
        }
        let (mut statements, mut start) = (Vec::new(), 0);
        for (end, _) in code.match_indices(';') {
            self.append(&line[start..end], &code[start..end]);
            if self.ends_with_preamble() {
                self.append(";", ";");
                self.rule_start = self.code.len();
            } else {
                statements.extend(self.finish());
            }
            start = end + 1;
        }
        self.append(&line[start..], &code[start..]);
        if !self.is_idle() {
            self.append("\n", "\n");
        }
        if code.trim_end().ends_with('.') && self.ends_with_public_rule() {
            statements.extend(self.finish());
        }
        statements
    }

    /// Ends the statement, if one has begun.
    pub fn finish(&mut self) -> Option<String> {
        let text = std::mem::take(&mut self.text);
        self.code.clear();
        self.rule_start = 0;
        Some(text.trim().to_owned()).filter(|text| !text.is_empty())
    }

    fn is_idle(&self) -> bool {
        self.text.is_empty()
    }

    fn append(&mut self, text: &str, code: &str) {
        // Comments and empty lines between statements belong to none.
        let start = if self.is_idle() { code.len() - code.trim_start().len() } else { 0 };
        self.text.push_str(&text[start..]);
        self.code.push_str(&code[start..]);
    }

    fn language(&self) -> Language {
        language_of(&self.code, self.masker.language)
    }

    /// DUO's `use …;` and `graph … = …;` only serve the question after them.
    fn ends_with_preamble(&self) -> bool {
        let statement = Statement::of(&self.code[self.rule_start..]);
        let part =
            statement.query().filter(|_| self.language() == Language::Duo).unwrap_or_default();
        let names_graph = |part: &str| {
            let before = part.split(['=', '(']).next().unwrap_or_default();
            part.contains('=')
                && before.split_whitespace().any(|it| it.eq_ignore_ascii_case("graph"))
        };
        names_graph(part) || after_word(part, "use").is_some_and(|names| !names.contains('('))
    }

    /// A rule of a private view only serves the rules after it, so it ends no statement.
    fn ends_with_public_rule(&mut self) -> bool {
        if self.language() != Language::Msl {
            return false;
        }
        let rules = self.code[self.rule_start..].trim_end();
        self.rule_start = self.code.len();
        let last = rules.rsplit(". ").find(|rule| rule.contains('{')).unwrap_or(rules);
        let head = last.split('{').next().unwrap_or_default().trim_end();
        !head.rsplit(|c| !is_word_part(c)).next().is_some_and(|view| view.starts_with('_'))
    }
}

/// Whether Enter runs `input`, or starts another line.
///
/// A lone line needs no ending unless it is plainly unfinished. An empty line ends anything.
pub fn is_ready(input: &str, language: Option<Language>) -> bool {
    let mut splitter = Splitter::new(language);
    input.lines().for_each(|line| drop(splitter.push_line(line)));
    let is_finished = |code: &str| match splitter.language() {
        // It may be the name of a result.
        Language::Msl => oem::text::is_word(code),
        // A regular expression may hold a quote.
        language @ Language::Corr => {
            languages::looks_complete(&code.replace('"', "_")) && !is_cut_short(code, language)
        }
        language => languages::looks_complete(input) && !is_cut_short(code, language),
    };
    match input.rsplit_once('\n') {
        _ if splitter.is_idle() => true,
        Some((_, last_line)) => last_line.trim().is_empty(),
        None => Statement::of(&splitter.code).query().is_none_or(is_finished),
    }
}

/// Whether a masked query lacks its second clause, or stops where something must follow.
fn is_cut_short(code: &str, language: Language) -> bool {
    const MAY_END: [&str; 7] = ["all", "asc", "desc", "end", "false", "null", "true"];
    let code = code.to_lowercase();
    let words: Vec<&str> = code.split_whitespace().collect();
    let lacks = |first, second| words.first() == Some(&first) && !words.contains(&second);
    let is_open = |word: &&str| language.keywords().contains(word) && !MAY_END.contains(word);
    let is_early = match language {
        Language::Lorel => lacks("select", "from"),
        Language::Unql => lacks("select", "where") || lacks("traverse", "case"),
        Language::Duo => {
            code.ends_with([';', '-']) || words.first() == Some(&"use") && !code.contains('(')
        }
        Language::Corr => code.ends_with(['|', '&', '+', '-', '∪', '∩', '−']),
        Language::Msl => false,
    };
    is_early || words.last().is_none_or(is_open) || code.ends_with([',', '.', '=', '<', '>'])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(input: &str) -> Vec<String> {
        Splitter::split(input, None)
    }

    #[test]
    fn a_semicolon_ends_a_statement_unless_it_is_quoted_or_in_a_comment() {
        let script = "// first;\nselect 'é;' // a; b\nfrom a A;; select \"\\\";\";\n\nlast\n";
        assert_eq!(split(script), ["select 'é;' // a; b\nfrom a A", "select \"\\\";\"", "last"]);
        assert_eq!(split("/* it's;\n.so; */ a `;` -- ;\nb; c"), ["a `;` -- ;\nb", "c"]);
    }

    #[test]
    fn a_command_takes_one_line_and_cannot_start_within_a_query() {
        let script = ".param a=x;y\n.format csv;\nselect A\n.b from a A;\n.quit";
        assert_eq!(
            split(script),
            [".param a=x;y", ".format csv", "select A\n.b from a A", ".quit"]
        );
    }

    #[test]
    fn a_dot_ends_only_msl() {
        let script = "explain <a {<b 1.5>}> :-\n <c {}>. // done\nselect A.\nb from a A";
        assert_eq!(
            split(script),
            ["explain <a {<b 1.5>}> :-\n <c {}>. // done", "select A.\nb from a A"]
        );
    }

    #[test]
    fn rules_of_private_views_wait_for_one_that_is_public() {
        let rules = "<_r {<a 1>}>.\n<x {<a 1>}>. <r(A) _r {<a A>}> :-\n <_r {<a A>}>.\n<_s {}>. <r_2 {<a A>}> :- <_r {<a A>}>.";
        assert_eq!(split(&format!("{rules}\n<b {{}}>.")), [rules, "<b {}>."]);
    }

    #[test]
    fn enter_runs_what_is_finished() {
        let ready = [
            "",
            ".views",
            "explain",
            "quit",
            "selct",
            "select A from a A",
            "select A\nfrom a A;",
            "select\n",
            "<a {}>.",
        ];
        let unfinished = [
            "select A",
            "select A from a A where",
            "select A\nfrom a A",
            "explain select A",
            "<a {}> :-",
        ];
        ready.iter().for_each(|input| assert!(is_ready(input, None), "{input}"));
        unfinished.iter().for_each(|input| assert!(!is_ready(input, None), "{input}"));
    }

    #[test]
    fn each_language_has_its_own_endings() {
        let duo = "use a; graph g = (x)-[]->(y);\ngraph h = g; (x)-[h]->(y)";
        let script = format!(".lang duo\nn = {duo}; g;\n.lang corr\nf[/;'/]; <a {{}}>.\nb;");
        let named = format!("n = {duo}");
        assert_eq!(
            split(&script),
            [".lang duo", &named, "g", ".lang corr", "f[/;'/]", "<a {}>.\nb"]
        );
        assert_eq!(split("n = <a {}>.\nn"), ["n = <a {}>.", "n"]);
    }

    #[test]
    fn enter_waits_for_what_the_language_still_needs() {
        for (language, ready, unfinished) in [
            (Language::Corr, "f[/'(/]", &["f{a", "f ∪", "f union", "x ="][..]),
            (
                Language::Unql,
                "traverse db giving X case a => _ then X := {}",
                &["traverse db giving X"],
            ),
            (
                Language::Duo,
                "use a; (x)-[]->(y)",
                &["use a;", "graph g = (x)-[]->(y);", "(x)-[]->"],
            ),
            (Language::Msl, "kept", &["n = <a {}>"]),
        ] {
            assert!(is_ready(ready, Some(language)), "{ready}");
            unfinished
                .iter()
                .for_each(|input| assert!(!is_ready(input, Some(language)), "{input}"));
        }
    }

    #[test]
    fn a_name_and_an_equals_sign_name_a_result() {
        let naming = |name, is_plain| Statement::Naming { name, query: "q", is_plain };
        assert_eq!(Statement::of("é=q"), naming("é", true));
        assert_eq!(Statement::of("set a = q"), naming("a", false));
        assert_eq!(Statement::of("set := q"), naming("set", false));
        ["a == q", "a => q", "1 = q", "= q", "a b = q"]
            .iter()
            .for_each(|text| assert_eq!(Statement::of(text), Statement::Query(text)));
    }

    #[test]
    fn explain_is_a_whole_word_in_any_case() {
        let explain = |query, analyze| Statement::Explain { query, analyze };
        assert_eq!(Statement::of("EXPLAIN Analyze\nselect"), explain(Some("select"), true));
        assert_eq!(Statement::of("explain"), explain(None, false));
        assert_eq!(Statement::of("explained"), Statement::Query("explained"));
    }
}
