//! Text with `{label}` placeholders, and how a value stays text in each kind of place.

use std::sync::LazyLock;

use oem::SourceError;
use oem::live::{Field, Key};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use regex::Regex;

use crate::live::secrets::{self, Secrets};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone, Debug)]
pub struct Template(Vec<Part>);

#[derive(Clone, Debug)]
enum Part {
    /// It may name secrets.
    Text(String),
    Placeholder(Field),
}

/// The language that a template is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Url,
    Form,
    Json,
    Xml,
    Plain,
}

/// What fills a template. Whatever it lacks stays as written.
#[derive(Clone, Default)]
pub struct Fill<'a> {
    pub values: Vec<(&'a Field, &'a [Key])>,
    pub separator: Option<&'a str>,
    pub secrets: Option<&'a Secrets>,
}

impl Fill<'_> {
    pub fn get(&self, field: &Field) -> Option<&[Key]> {
        let found = self.values.iter().find(|(known, keys)| *known == field && !keys.is_empty());
        found.map(|(_, keys)| *keys)
    }
}

impl Template {
    pub fn new(written: &str) -> Template {
        static BRACES: LazyLock<Regex> = LazyLock::new(|| {
            let name = r"[\pL_@][\w@.-]*";
            Regex::new(&format!(r"\$\{{[^}}]*\}}|\{{(\{{{name}\}})\}}|\{{({name})\}}"))
                .expect("the pattern is valid")
        });
        let (mut parts, mut text, mut done) = (Vec::new(), String::new(), 0);
        for found in BRACES.captures_iter(written) {
            let whole = found.get_match();
            text.push_str(&written[done..whole.start()]);
            done = whole.end();
            match found.get(2) {
                Some(name) => {
                    parts.push(Part::Text(std::mem::take(&mut text)));
                    parts.push(Part::Placeholder(Field::new(name.as_str())));
                }
                None => text.push_str(found.get(1).unwrap_or(whole).as_str()),
            }
        }
        parts.push(Part::Text(text + &written[done..]));
        Template(parts)
    }

    /// The same, for when its own text is a value too.
    pub fn escaped(mut self, syntax: Syntax) -> Template {
        static SECRET_OR_OTHER: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"\$+\{[^}]*\}|([^$]+)").expect("the pattern is valid"));
        let escape = |found: &regex::Captures<'_>| match found.get(1) {
            Some(other) => syntax.escape(other.as_str()),
            None => found[0].to_owned(),
        };
        for part in &mut self.0 {
            if let Part::Text(text) = part {
                *text = SECRET_OR_OTHER.replace_all(text, escape).into_owned();
            }
        }
        self
    }

    pub fn placeholders(&self) -> impl Iterator<Item = &Field> {
        self.0.iter().filter_map(|part| match part {
            Part::Text(_) => None,
            Part::Placeholder(field) => Some(field),
        })
    }

    /// The text before the first placeholder.
    pub fn opening(&self) -> &str {
        match self.0.first() {
            Some(Part::Text(text)) => text,
            _ => "",
        }
    }

    /// The placeholder that is all of it.
    pub fn sole_placeholder(&self) -> Option<&Field> {
        match &self.0[..] {
            [Part::Text(before), Part::Placeholder(field), Part::Text(after)] => {
                (before.is_empty() && after.is_empty()).then_some(field)
            }
            _ => None,
        }
    }

    pub fn render(&self, syntax: Syntax, fill: &Fill<'_>) -> Result<String, SourceError> {
        let mut out = String::new();
        for part in &self.0 {
            match part {
                Part::Text(text) => push_text(&mut out, text, syntax, fill.secrets)?,
                Part::Placeholder(field) => match fill.get(field) {
                    Some(keys) => push_keys(&mut out, keys, syntax, fill.separator),
                    None => out.push_str(&format!("{{{field}}}")),
                },
            }
        }
        Ok(out)
    }
}

fn push_text(
    out: &mut String,
    text: &str,
    syntax: Syntax,
    secrets: Option<&Secrets>,
) -> Result<(), SourceError> {
    let Some(secrets) = secrets else {
        out.push_str(text);
        return Ok(());
    };
    let parts = secrets::parts(text)?;
    for (place, part) in parts.iter().enumerate() {
        let value = match *part {
            secrets::Part::Text(text) => text.to_owned(),
            secrets::Part::Secret(name) => match secrets.value(name)? {
                value if syntax != Syntax::Url || out.contains('?') => syntax.escape(value),
                // One variable may hold both the user and the password.
                value if is_in_login(out, &parts[place..]) => {
                    syntax.escape(value).replace("%3A", ":")
                }
                // Elsewhere before the query, it may be any part of the address.
                value => value.to_owned(),
            },
        };
        out.push_str(&value);
    }
    Ok(())
}

/// Whether the place between `before` and `after` is in the user or the password of an address.
fn is_in_login(before: &str, after: &[secrets::Part<'_>]) -> bool {
    let next_mark = after.iter().find_map(|part| match part {
        secrets::Part::Text(text) => text.matches(['@', '/', '?', '#']).next(),
        secrets::Part::Secret(_) => None,
    });
    next_mark == Some("@") && before.split_once("://").is_some_and(|(_, rest)| !rest.contains('/'))
}

fn push_keys(out: &mut String, keys: &[Key], syntax: Syntax, separator: Option<&str>) {
    let needs_quotes = syntax == Syntax::Json && !ends_inside_quotes(out);
    for (index, key) in keys.iter().enumerate() {
        if index > 0 {
            out.push_str(&syntax.separator(separator.unwrap_or(",")));
        }
        let is_numeral = || serde_json::from_str::<serde_json::Number>(&key.text).is_ok();
        let quote = if needs_quotes && !is_numeral() { "\"" } else { "" };
        out.extend([quote, &syntax.escape(&key.text), quote]);
    }
}

fn ends_inside_quotes(json: &str) -> bool {
    let (mut is_inside, mut bytes) = (false, json.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => is_inside = !is_inside,
            _ => {}
        }
    }
    is_inside
}

impl Syntax {
    pub fn of_media_type(media_type: &str) -> Syntax {
        let media_type = media_type.to_lowercase();
        // Strings of SPARQL and GraphQL are written as in JSON.
        let is_like_json = ["json", "sparql", "graphql"].iter().any(|it| media_type.contains(it));
        match () {
            () if media_type.contains("xml") => Syntax::Xml,
            () if media_type.contains("urlencoded") => Syntax::Form,
            () if is_like_json => Syntax::Json,
            () => Syntax::Plain,
        }
    }

    pub fn escape(self, value: &str) -> String {
        match self {
            Syntax::Url | Syntax::Form => utf8_percent_encode(value, RESERVED).to_string(),
            Syntax::Json => {
                let quoted = serde_json::Value::from(value).to_string();
                quoted[1..quoted.len() - 1].to_owned()
            }
            Syntax::Xml => quick_xml::escape::escape(value).into_owned(),
            Syntax::Plain => value.to_owned(),
        }
    }

    /// A separator is the user's own text, in which `&id=` starts another parameter.
    fn separator(self, written: &str) -> String {
        match self {
            Syntax::Url | Syntax::Form if written.starts_with('&') => written.to_owned(),
            Syntax::Url => written.replace('#', "%23").replace('\n', "%0A").replace('\t', "%09"),
            Syntax::Form | Syntax::Json => self.escape(written),
            Syntax::Xml | Syntax::Plain => written.to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use oem::Value;

    use super::*;

    fn render(written: &str, syntax: Syntax, values: &[&str]) -> String {
        let keys: Vec<Key> = values.iter().map(|text| Value::text(text).into()).collect();
        let field = Field::new("k");
        let fill = Fill { values: vec![(&field, &keys)], ..Fill::default() };
        Template::new(written).render(syntax, &fill).unwrap()
    }

    #[test]
    fn a_value_stays_text_wherever_it_stands() {
        let value = ["a\"<&/ é{k}"];
        assert_eq!(render("/{k}", Syntax::Url, &value), "/a%22%3C%26%2F%20%C3%A9%7Bk%7D");
        assert_eq!(render("<a>{k}</a>", Syntax::Xml, &value), "<a>a&quot;&lt;&amp;/ é{k}</a>");
        assert_eq!(render(r#"["\"{k}"]"#, Syntax::Json, &value), r#"["\"a\"<&/ é{k}"]"#);
        assert_eq!(render("[{k}]", Syntax::Json, &["1", "2,3", "007"]), r#"[1,"2,3","007"]"#);
    }

    #[test]
    fn other_braces_are_no_placeholders() {
        let written = r#"${k} {{k}} { k } {"k":{k}} {other}"#;
        assert_eq!(render(written, Syntax::Plain, &["1"]), r#"${k} {k} { k } {"k":1} {other}"#);
    }
}
