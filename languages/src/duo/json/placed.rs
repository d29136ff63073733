//! JSON in which each value knows its place in the text.

use mediator::syntax::Name;
use mediator::{Diagnostic, Span};
use serde_json::Value;

use crate::reading::Parsed;

pub struct Json {
    pub content: Content,
    pub span: Span,
}

pub enum Content {
    Object(Vec<(Name, Json)>),
    Array(Vec<Json>),
    Scalar(Value),
}

/// The members of an object whose keys have been checked.
#[derive(Clone, Copy)]
pub struct Fields<'j> {
    members: &'j [(Name, Json)],
    pub span: Span,
}

pub fn parse(text: &str, file: usize) -> Parsed<Json> {
    let start = text.len() - text.trim_start_matches('\u{feff}').len();
    if let Err(error) = serde_json::from_str::<Value>(&text[start..]) {
        let lines = text[start..].split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = start + lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let (at, message) = (text.floor_char_boundary(offset), error.to_string());
        let message = message.split(" at line ").next().unwrap_or_default();
        let span = Span { file, start: at, end: text.ceil_char_boundary(at + 1) };
        return Err(Diagnostic::error(span, format!("this is not JSON: {message}"))
            .hint("a query that starts with `{` is in the JSON form"));
    }
    Ok(Walker { text, file, at: start }.value())
}

/// Walks over text that is known to be JSON.
struct Walker<'t> {
    text: &'t str,
    file: usize,
    at: usize,
}

impl Walker<'_> {
    /// Passes over space and separators, and takes `bracket` if it is next.
    fn eat(&mut self, bracket: char) -> bool {
        let rest = self.text[self.at..].trim_start_matches([' ', '\t', '\r', '\n', ',', ':']);
        self.at = self.text.len() - rest.strip_prefix(bracket).unwrap_or(rest).len();
        rest.starts_with(bracket)
    }

    fn values_until(&mut self, bracket: char) -> Vec<Json> {
        std::iter::from_fn(|| (!self.eat(bracket)).then(|| self.value())).collect()
    }

    fn value(&mut self) -> Json {
        let is_object = self.eat('{');
        let start = self.at - usize::from(is_object);
        let content = if is_object {
            let mut values = self.values_until('}').into_iter();
            let member = || {
                let (key, value) = (values.next()?, values.next()?);
                Some((Name { text: key.text().ok()?.to_owned(), span: key.span }, value))
            };
            Content::Object(std::iter::from_fn(member).collect())
        } else if self.eat('[') {
            Content::Array(self.values_until(']'))
        } else {
            let mut stream = serde_json::Deserializer::from_str(&self.text[start..]).into_iter();
            let scalar = stream.next().and_then(Result::ok).expect("the text is JSON");
            self.at += stream.byte_offset();
            Content::Scalar(scalar)
        };
        Json { content, span: Span { file: self.file, start, end: self.at } }
    }
}

impl Json {
    pub fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::error(self.span, format!("expected {what}"))
    }

    pub fn scalar(&self) -> Option<&Value> {
        if let Content::Scalar(value) = &self.content { Some(value) } else { None }
    }

    pub fn text(&self) -> Parsed<&str> {
        self.scalar().and_then(Value::as_str).ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn name(&self) -> Parsed<Name> {
        cleaned(&Name { text: self.text()?.to_owned(), span: self.span })
    }

    /// The one of `choices` that it names.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Parsed<T> {
        let text = self.text()?;
        let found = choices.iter().find(|(word, _)| *word == text).map(|(_, choice)| *choice);
        found.ok_or_else(|| {
            let words = choices.iter().map(|(word, _)| *word);
            Diagnostic::error(self.span, format!("unknown choice `{text}`"))
                .suggest(text, "choices", words)
        })
    }

    pub fn members(&self) -> Parsed<&[(Name, Json)]> {
        let Content::Object(members) = &self.content else {
            return Err(self.expected("an object in braces"));
        };
        Ok(members)
    }

    /// It may have `keys`, and `at`, which is an editor's own.
    pub fn fields(&self, keys: &[&str]) -> Parsed<Fields<'_>> {
        let members = self.members()?;
        for (index, (Name { text, span }, _)) in members.iter().enumerate() {
            if text != "at" && !keys.contains(&text.as_str()) {
                let mistake = Diagnostic::error(*span, format!("unknown key `{text}`"));
                return Err(mistake.suggest(text, "keys here", keys.iter().copied()));
            }
            if members[..index].iter().any(|(earlier, _)| earlier.text == *text) {
                let mistake = Diagnostic::error(*span, format!("the key `{text}` stands twice"));
                return Err(mistake.hint("remove one of them"));
            }
        }
        Ok(Fields { members, span: self.span })
    }
}

/// `name` as the text form would read it.
pub fn cleaned(Name { text, span }: &Name) -> Parsed<Name> {
    let text = oem::text::clean(text).into_owned();
    if text.is_empty() {
        return Err(Diagnostic::error(*span, "a name cannot be empty"));
    }
    Ok(Name { text, span: *span })
}

impl<'j> Fields<'j> {
    /// A `null` is as good as no key.
    pub fn get(self, key: &str) -> Option<&'j Json> {
        let (_, value) = self.members.iter().find(|(name, _)| name.text == key)?;
        (value.scalar() != Some(&Value::Null)).then_some(value)
    }

    pub fn required(self, key: &str) -> Parsed<&'j Json> {
        self.get(key).ok_or_else(|| {
            Diagnostic::error(self.span, format!("this lacks the key `{key}`"))
                .hint(format!("add `\"{key}\": …`"))
        })
    }

    pub fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(&'j Json) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn list<T>(self, key: &str, read: impl FnMut(&'j Json) -> Parsed<T>) -> Parsed<Vec<T>> {
        match self.get(key) {
            None => Ok(Vec::new()),
            Some(Json { content: Content::Array(items), .. }) => items.iter().map(read).collect(),
            Some(other) => Err(other.expected("a list in square brackets")),
        }
    }

    pub fn flag(self, key: &str) -> Parsed<bool> {
        let read = |it: &Json| {
            it.scalar().and_then(Value::as_bool).ok_or_else(|| it.expected("`true` or `false`"))
        };
        Ok(self.optional(key, read)?.unwrap_or(false))
    }

    /// Refuses each of `keys`, which have no meaning `beside` another.
    pub fn refuse(self, keys: &[&str], beside: &str) -> Parsed<()> {
        let found = self.members.iter().find(|(name, _)| keys.contains(&name.text.as_str()));
        found.map_or(Ok(()), |(Name { text, span }, _)| {
            let message = format!("`{text}` cannot stand beside `{beside}`");
            Err(Diagnostic::error(*span, message).hint("remove one of them"))
        })
    }
}
