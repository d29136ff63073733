//! What is wrong in `medley.toml`, in the user's terms and with a way forward.

use wrappers::Settings;

use crate::problem::{Problem, Text};

/// The keys of a source that are read apart from its [`Settings`].
const MEDIATOR_KEYS: [&str; 3] = ["convert", "key", "on_error"];

pub fn describe(error: &toml::de::Error, text: &Text) -> Problem {
    let (message, span) = (error.message(), error.span().unwrap_or_default());
    let (before, rest) = text.content.split_at(span.start);
    if let Some(problem) =
        wrong_form(key_before(before)).filter(|_| message.starts_with("invalid "))
    {
        return problem.at(text, span);
    }
    let is_no_list = message.contains("expected a sequence");
    // serde gives the unknown key and the known ones only as the quoted words of its message.
    let mut quoted = message.split('`').skip(1).step_by(2);
    let problem = match quoted.next() {
        Some(key) if is_unknown_key(error) => unknown_key(key, quoted.collect()),
        Some(key) if message.starts_with("missing field") => {
            Problem::error(format!("this needs the key `{key}`"))
        }
        _ if is_no_list && rest.starts_with("[outputs") => Problem::error("outputs are a list")
            .hint("start each with `[[outputs]]`, in double brackets"),
        _ if is_no_list && rest[..span.len()].ends_with(".requests]") => {
            Problem::error("requests are a list")
                .hint("start each with `[[sources.NAME.requests]]`, in double brackets")
        }
        _ if message.ends_with("expected a string") => Problem::error(message).hint(example(before)),
        _ if message.contains("escape") || message.contains("unicode") => Problem::error(message).hint(
            "text with backslashes, such as a Windows path or a pattern, goes in 'single quotes'",
        ),
        _ => Problem::error(message),
    };
    problem.at(text, span)
}

fn is_unknown_key(error: &toml::de::Error) -> bool {
    error.message().starts_with("unknown field")
}

/// The keys that are `known` show which table has the mistake.
fn unknown_key(key: &str, mut known: Vec<&str>) -> Problem {
    let (takes_requests, is_source) = (known.contains(&"batch"), known.contains(&"requests"));
    known.extend(MEDIATOR_KEYS.into_iter().filter(|_| is_source));
    let unknown = Problem::error(format!("unknown key `{key}`"));
    match key {
        "spec" | "rejects" => {
            Problem::error(format!("`{key}` belongs to the project, not to this table"))
                .hint("move it to the top of the file, above the first `[…]`")
        }
        _ if !takes_requests => unknown.suggest(key, "keys", known),
        "paging" | "pagination" | "paginate" | "pager" => unknown.hint("did you mean `page`?"),
        "params" | "parameters" | "query_params" => unknown
            .hint("parameters go in the `url`, as in \"https://example.org/works?year={year}\""),
        _ if is_source_key(key) => {
            Problem::error(format!("`{key}` belongs to the source, not to one of its requests"))
                .hint("move it up, under `[sources.NAME]`")
        }
        _ => unknown.suggest(key, "keys", known),
    }
}

fn is_source_key(key: &str) -> bool {
    let trial = toml::from_str::<Settings>(&format!("{key:?} = 0"));
    MEDIATOR_KEYS.contains(&key) || !trial.is_err_and(|error| is_unknown_key(&error))
}

/// The key that `before` ends with.
fn key_before(before: &str) -> Option<&str> {
    before.trim_end_matches([' ', '\t', '=']).rsplit([' ', '\t', '\n', '.', '{', ',']).next()
}

/// For the keys whose form serde can name only in Rust's terms.
fn wrong_form(key: Option<&str>) -> Option<Problem> {
    let key = key?;
    let (form, example) = match key {
        "keep_runs" => ("a whole number, 1 or more", " = 30"),
        "keep_days" => ("a whole number of days", " = 365"),
        "recursion_rounds" | "recursion_megabytes" => ("a whole number", " = 1000"),
        "min_objects" => ("a table with a count for each view", " = { book = 1000 }"),
        "never" => ("a table with a name for each query", ".NAME = \"select …\""),
        _ => return None,
    };
    Some(
        Problem::error(format!("`{key}` is {form}"))
            .hint(format!("write it as in `{key}{example}`")),
    )
}

/// How to write the text of the key that `before` ends with.
fn example(before: &str) -> String {
    let (key, value) = match key_before(before) {
        Some(key @ "timeout") => (key, "30s"),
        Some(key @ "every") => (key, "15m"),
        Some(key @ "rate") => (key, "3/s"),
        Some(key @ "cache") => (key, "1d"),
        Some(key @ "max_size") => (key, "20MB"),
        _ => return "write it as text, in quotes".to_owned(),
    };
    format!("write it with its unit, as in `{key} = \"{value}\"`")
}

#[cfg(test)]
mod tests {
    use super::super::file::ProjectFile;
    use super::*;

    #[test]
    fn a_mistake_in_a_web_source_has_a_way_forward() {
        for (lines, advice) in [
            ("[[sources.s.requests]]\nrate = '1/s'", "`rate` belongs to the source"),
            ("[[sources.s.requests]]\non_error = 'skip'", "`on_error` belongs to the source"),
            ("[[sources.s.requests]]\nparams = {}", "parameters go in the `url`"),
            ("[sources.s.requests]\nurl = 'a'", "`[[sources.NAME.requests]]`, in double"),
            ("page = { param = 'p', size = 10 }", "past_end, give_up_after\n"),
            ("page = true", "or false"),
            ("pagination = {}", "did you mean `page`?"),
            ("on_eror = 'skip'", "did you mean `on_error`?"),
            ("timeout=30", "`timeout = \"30s\"`"),
            ("cache = true", "`cache = \"1d\"`"),
        ] {
            let content = format!("[sources.s]\n{lines}").into();
            let problems =
                ProjectFile::parse(&Text { name: "a".to_owned(), content }).err().unwrap();
            let shown = problems[0].render(false);
            assert!(shown.contains(advice), "{shown}");
        }
    }
}
