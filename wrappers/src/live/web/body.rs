//! The body of a request: a form, JSON, or text as written.

use std::sync::LazyLock;

use oem::live::{Field, Key};
use oem::{Kind, SourceError};
use regex::Regex;
use serde_json::{Map, Value as Json};

use super::settings::RequestSettings;
use super::template::{Fill, Syntax, Template};

pub const FORM: &str = "application/x-www-form-urlencoded";
const JSON: &str = "application/json";

pub enum Body {
    Form(Vec<(String, Template)>),
    Json(Tree),
    Raw(Template, Syntax),
}

pub enum Tree {
    Fixed(Json),
    Text(Template),
    Array(Vec<Tree>),
    Object(Vec<(String, Tree)>),
}

impl Body {
    /// The body of a request, if it has one, with its usual media type.
    pub fn new(
        settings: &RequestSettings,
        stated_type: Option<&str>,
    ) -> Result<Option<(&'static str, Body)>, SourceError> {
        Ok(Some(match (&settings.form, &settings.json, &settings.body) {
            (None, None, None) => return Ok(None),
            (Some(form), None, None) => (FORM, Body::form(form)?),
            (None, Some(Json::String(_)), None) => {
                let error = SourceError::setting("`json` is a table or a list, not text");
                return Err(
                    error.hint("write `json = { id = \"{id}\" }`, or put the text in `body`")
                );
            }
            (None, Some(json), None) => (JSON, Body::Json(Tree::new(json))),
            (None, None, Some(text)) => {
                let media_type = media_type_of(text);
                let syntax = Syntax::of_media_type(stated_type.unwrap_or(media_type));
                (media_type, Body::Raw(Template::new(text), syntax))
            }
            _ => {
                let error = SourceError::setting("a request has only one body");
                return Err(error.hint("keep one of `form`, `json` and `body`"));
            }
        }))
    }

    pub fn templates(&self) -> Vec<&Template> {
        let mut found = Vec::new();
        match self {
            Body::Form(pairs) => found.extend(pairs.iter().map(|(_, value)| value)),
            Body::Json(tree) => tree.templates(&mut found),
            Body::Raw(template, _) => found.push(template),
        }
        found
    }

    pub fn render(
        &self,
        fill: &Fill<'_>,
        array: Option<&Field>,
        typed: Option<&Field>,
    ) -> Result<String, SourceError> {
        match self {
            Body::Form(pairs) => {
                let pair = |(name, value): &(String, Template)| {
                    value.render(Syntax::Form, fill).map(|value| format!("{name}={value}"))
                };
                Ok(pairs.iter().map(pair).collect::<Result<Vec<_>, _>>()?.join("&"))
            }
            Body::Json(tree) => Ok(tree.render(fill, array, typed)?.to_string()),
            Body::Raw(template, syntax) => template.render(*syntax, fill),
        }
    }

    fn form(form: &Map<String, Json>) -> Result<Body, SourceError> {
        let mut pairs = Vec::new();
        for (name, value) in form {
            for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                let template = match value {
                    Json::String(text) => Template::new(text).escaped(Syntax::Form),
                    Json::Number(_) | Json::Bool(_) => Template::new(&value.to_string()),
                    _ => {
                        let error = SourceError::setting(format!("`form.{name}` is not a value"));
                        return Err(
                            error.hint("quote a name that has dots; for nesting use `json`")
                        );
                    }
                };
                pairs.push((Syntax::Form.escape(name), template));
            }
        }
        Ok(Body::Form(pairs))
    }
}

fn media_type_of(body: &str) -> &'static str {
    static PAIRS: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^[\w.\[\]-]+=\S*$").expect("the pattern is valid"));
    match body.trim_start().as_bytes() {
        [b'<', ..] => "application/xml",
        [b'[', ..] => JSON,
        [b'{', rest @ ..] if rest.trim_ascii_start().starts_with(b"\"") => JSON,
        _ if PAIRS.is_match(body) => FORM,
        _ => "text/plain; charset=utf-8",
    }
}

impl Tree {
    fn new(json: &Json) -> Tree {
        match json {
            Json::String(text) => Tree::Text(Template::new(text)),
            Json::Array(all) => Tree::Array(all.iter().map(Tree::new).collect()),
            Json::Object(all) => {
                Tree::Object(all.iter().map(|(key, it)| (key.clone(), Tree::new(it))).collect())
            }
            other => Tree::Fixed(other.clone()),
        }
    }

    fn templates<'a>(&'a self, found: &mut Vec<&'a Template>) {
        match self {
            Tree::Fixed(_) => {}
            Tree::Text(template) => found.push(template),
            Tree::Array(all) => all.iter().for_each(|it| it.templates(found)),
            Tree::Object(all) => all.iter().for_each(|(_, it)| it.templates(found)),
        }
    }

    fn render(
        &self,
        fill: &Fill<'_>,
        array: Option<&Field>,
        typed: Option<&Field>,
    ) -> Result<Json, SourceError> {
        Ok(match self {
            Tree::Fixed(json) => json.clone(),
            Tree::Text(template) => {
                let sole = template.sole_placeholder();
                match sole.and_then(|field| fill.get(field)) {
                    Some(keys) if sole == array => keys.iter().map(|key| &*key.text).collect(),
                    Some([key]) if sole == typed => typed_json(key),
                    _ => template.render(Syntax::Plain, fill)?.into(),
                }
            }
            Tree::Array(all) => {
                let mut elements = Vec::new();
                for element in all {
                    match (element, element.render(fill, array, typed)?) {
                        (Tree::Text(_), Json::Array(keys)) => elements.extend(keys),
                        (_, other) => elements.push(other),
                    }
                }
                elements.into()
            }
            Tree::Object(all) => {
                let member =
                    |(key, it): &(String, Tree)| Ok((key.clone(), it.render(fill, array, typed)?));
                Json::Object(all.iter().map(member).collect::<Result<_, SourceError>>()?)
            }
        })
    }
}

pub fn typed_json(key: &Key) -> Json {
    let whole = key.text.parse::<i64>().ok().filter(|_| key.kind == Kind::Integer);
    whole.map_or_else(|| key.text.as_str().into(), Json::from)
}
