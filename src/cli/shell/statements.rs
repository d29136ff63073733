//! Where the shell's statements end, and what kind each is.

use languages::lorel;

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
            _ => Statement::Query(text),
        }
    }

    pub fn query(&self) -> Option<&str> {
        match self {
            Statement::Command(..) => None,
            Statement::Explain { query, .. } => *query,
            Statement::Query(query) => Some(query),
        }
    }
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
    /// Where the MSL rule that is being written starts.
    rule_start: usize,
    masker: Masker,
}

impl Splitter {
    /// All the statements of `input`, of which the last needs no ending.
    pub fn split(input: &str) -> Vec<String> {
        let mut splitter = Splitter::default();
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
            return vec![line.trim().trim_end_matches(';').to_owned()];
        }
        let (mut statements, mut start) = (Vec::new(), 0);
        for (end, _) in code.match_indices(';') {
            self.append(&line[start..end], &code[start..end]);
            statements.extend(self.finish());
            start = end + 1;
        }
        self.append(&line[start..], &code[start..]);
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
        if !self.is_idle() || start < code.len() {
            self.text.extend([&text[start..], "\n"]);
            self.code.extend([&code[start..], "\n"]);
        }
    }

    /// A rule of a private view only serves the rules after it, so it ends no statement.
    fn ends_with_public_rule(&mut self) -> bool {
        if Statement::of(&self.code).query().map(Language::of) != Some(Language::Msl) {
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
pub fn is_ready(input: &str) -> bool {
    let mut splitter = Splitter::default();
    input.lines().for_each(|line| drop(splitter.push_line(line)));
    match input.rsplit_once('\n') {
        _ if splitter.is_idle() => true,
        Some((_, last_line)) => last_line.trim().is_empty(),
        None => Statement::of(&splitter.code).query().is_none_or(|code| match Language::of(code) {
            Language::Msl => false,
            _ => languages::looks_complete(input) && !is_cut_short(code),
        }),
    }
}

/// Whether masked Lorel has no `from` yet, or stops where something must follow.
fn is_cut_short(code: &str) -> bool {
    const MAY_END: [&str; 5] = ["asc", "desc", "false", "null", "true"];
    let code = code.to_lowercase();
    let words: Vec<&str> = code.split_whitespace().collect();
    let is_open = |word: &&str| lorel::KEYWORDS.contains(word) && !MAY_END.contains(word);
    words.first() == Some(&"select") && !words.contains(&"from")
        || words.last().is_some_and(is_open)
        || code.ends_with([',', '.', '=', '<', '>'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_semicolon_ends_a_statement_unless_it_is_quoted_or_in_a_comment() {
        let script = "// first;\nselect 'é;' // a; b\nfrom a A;; select \"\\\";\";\n\nlast\n";
        assert_eq!(
            Splitter::split(script),
            ["select 'é;' // a; b\nfrom a A", "select \"\\\";\"", "last"]
        );
        assert_eq!(Splitter::split("/* it's;\n.so; */ a `;` -- ;\nb; c"), ["a `;` -- ;\nb", "c"]);
    }

    #[test]
    fn a_command_takes_one_line_and_cannot_start_within_a_query() {
        let script = ".param a=x;y\n.format csv;\nselect A\n.b from a A;\n.quit";
        assert_eq!(
            Splitter::split(script),
            [".param a=x;y", ".format csv", "select A\n.b from a A", ".quit"]
        );
    }

    #[test]
    fn a_dot_ends_only_msl() {
        let script = "explain <a {<b 1.5>}> :-\n <c {}>. // done\nselect A.\nb from a A";
        assert_eq!(
            Splitter::split(script),
            ["explain <a {<b 1.5>}> :-\n <c {}>. // done", "select A.\nb from a A"]
        );
    }

    #[test]
    fn rules_of_private_views_wait_for_one_that_is_public() {
        let rules = "<_r {<a 1>}>.\n<x {<a 1>}>. <r(A) _r {<a A>}> :-\n <_r {<a A>}>.\n<_s {}>. <r_2 {<a A>}> :- <_r {<a A>}>.";
        assert_eq!(Splitter::split(&format!("{rules}\n<b {{}}>.")), [rules, "<b {}>."]);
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
        ready.iter().for_each(|input| assert!(is_ready(input), "{input}"));
        unfinished.iter().for_each(|input| assert!(!is_ready(input), "{input}"));
    }

    #[test]
    fn explain_is_a_whole_word_in_any_case() {
        let explain = |query, analyze| Statement::Explain { query, analyze };
        assert_eq!(Statement::of("EXPLAIN Analyze\nselect"), explain(Some("select"), true));
        assert_eq!(Statement::of("explain"), explain(None, false));
        assert_eq!(Statement::of("explained"), Statement::Query("explained"));
    }
}
