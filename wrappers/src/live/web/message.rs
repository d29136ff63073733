//! The method, address and body of a request: as the settings give them, and as they are sent.

use std::sync::LazyLock;

use oem::live::{Field, Key};
use oem::{Kind, SourceError};
use regex::Regex;
use serde_json::{Map, Value as Json};

use super::query;
use super::settings::RequestSettings;
use super::template::{Fill, Syntax, Template};
use crate::live::secrets::Secrets;
use crate::transports::http::{Fetch, Url};

const FORM: &str = "application/x-www-form-urlencoded";
const JSON: &str = "application/json";

/// A request that is ready to send.
#[derive(Clone, Debug, Default)]
pub struct Message {
    pub is_post: bool,
    pub url: String,
    /// Its media type and text.
    pub body: Option<(&'static str, String)>,
}

/// A request with placeholders.
pub struct Draft {
    is_post: bool,
    url: Template,
    body: Option<(&'static str, Body)>,
}

enum Body {
    Form(Vec<(String, Template)>),
    Json(Tree),
    Raw(Template, Syntax),
}

enum Tree {
    Fixed(Json),
    Text(Template),
    Array(Vec<Tree>),
    Object(Vec<(String, Tree)>),
}

impl Draft {
    /// `media_type` is the `Content-Type` among the source's headers.
    pub fn new(settings: &RequestSettings, media_type: Option<&str>) -> Result<Draft, SourceError> {
        let body = Body::new(settings, media_type)?;
        let is_post = match settings.method.as_deref().map(str::to_uppercase).as_deref() {
            None => body.is_some(),
            Some("POST") => true,
            Some("GET") if body.is_none() => false,
            Some("GET") => {
                let error = SourceError::setting("a GET request has no body");
                return Err(error.hint("remove `method`, or move the values into `url`"));
            }
            Some(other) => {
                let error = SourceError::setting(format!("`{other}` is not a method that reads"));
                return Err(error.hint("`method` is \"GET\" or \"POST\""));
            }
        };
        Ok(Draft { is_post, url: url_template(settings.url.trim())?, body })
    }

    /// Every placeholder, in the order written.
    pub fn placeholders(&self) -> Vec<Field> {
        let mut templates = vec![&self.url];
        match self.body.as_ref().map(|(_, body)| body) {
            None => {}
            Some(Body::Form(pairs)) => templates.extend(pairs.iter().map(|(_, value)| value)),
            Some(Body::Json(tree)) => tree.templates(&mut templates),
            Some(Body::Raw(template, _)) => templates.push(template),
        }
        templates.into_iter().flat_map(Template::placeholders).cloned().collect()
    }

    /// Whether `field` stands only where several values make a JSON array.
    pub fn takes_array(&self, field: &Field) -> bool {
        let Some((_, Body::Json(tree))) = &self.body else { return false };
        let mut templates = Vec::new();
        tree.templates(&mut templates);
        let alone = templates.iter().filter(|it| it.sole_placeholder() == Some(field)).count();
        alone == self.placeholders().iter().filter(|it| *it == field).count()
    }

    /// In a JSON body, the values of `array` make an array and `typed` keeps its type.
    pub fn render(
        &self,
        fill: &Fill<'_>,
        array: Option<&Field>,
        typed: Option<&Field>,
    ) -> Result<Message, SourceError> {
        let render = |(media_type, body): &(&'static str, Body)| {
            let text = match body {
                Body::Form(pairs) => {
                    let pair = |(name, value): &(String, Template)| {
                        Ok(format!("{name}={}", value.render(Syntax::Form, fill)?))
                    };
                    pairs.iter().map(pair).collect::<Result<Vec<_>, SourceError>>()?.join("&")
                }
                Body::Json(tree) => tree.render(fill, array, typed)?.to_string(),
                Body::Raw(template, syntax) => template.render(*syntax, fill)?,
            };
            Ok::<_, SourceError>((*media_type, text))
        };
        let body = self.body.as_ref().map(render).transpose()?;
        Ok(Message { is_post: self.is_post, url: self.url.render(Syntax::Url, fill)?, body })
    }
}

fn url_template(url: &str) -> Result<Template, SourceError> {
    static NEAR_MISS: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?:^|[^${])(\{[\w.-]*(?:[&/]|$)|\{[\w.-]* [\w. -]*\}|\{\d*\})")
            .expect("the pattern is valid")
    });
    let lower = url.to_lowercase();
    if !["http://", "https://", "${"].iter().any(|start| lower.starts_with(start)) {
        let error = SourceError::setting("`url` must start with https:// or http://");
        return Err(error.hint("write the whole address; for a file, use `path`"));
    }
    if let Some(found) = NEAR_MISS.captures(url) {
        let error = SourceError::setting(format!("`{}` in `url` is no placeholder", &found[1]));
        return Err(error.hint("write one as `{first_name}`, and a plain brace as `%7B`"));
    }
    let template = Template::new(url);
    let opening = template.opening();
    let after_scheme = opening.split_once("://").map_or(opening, |(_, rest)| rest);
    if let Some(field) = template.placeholders().next()
        && !after_scheme.trim_start_matches('/').contains(['/', '?'])
    {
        let error = SourceError::setting(format!("`{{{field}}}` stands in the host of `url`"));
        return Err(error.hint("data may not choose the server: put it after a `/` or `?`"));
    }
    let fragment = url.split_once('#').map(|(_, fragment)| Template::new(fragment));
    if let Some(field) = fragment.iter().flat_map(Template::placeholders).next() {
        let error = SourceError::setting(format!("`{{{field}}}` stands after a `#` in `url`"));
        return Err(error.hint("that part of an address is never sent; write a plain `#` as `%23`"));
    }
    Ok(template)
}

impl Body {
    fn new(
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

fn typed_json(key: &Key) -> Json {
    let whole = key.text.parse::<i64>().ok().filter(|_| key.kind == Kind::Integer);
    whole.map_or_else(|| key.text.as_str().into(), Json::from)
}

impl Message {
    pub fn into_fetch(self, secrets: &Secrets) -> Result<Fetch, SourceError> {
        let url = Url::parse(&self.url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| {
            SourceError::setting(format!("`{}` is not a web address", secrets.hide(&self.url)))
                .hint("write it as in https://example.org/works?year={year}")
        })?;
        Ok(match self.body {
            Some((media_type, text)) => Fetch::post(url, media_type, text),
            None if self.is_post => Fetch::post(url, FORM, ""),
            None => Fetch::get(url),
        })
    }

    /// Sets a paging parameter: in a form or JSON body, unless the address has it already.
    pub fn set(&mut self, name: &str, value: &Key) {
        let is_in_url = query::get(query::split(&self.url).1, name).is_some();
        if let Some((media_type, text)) = self.body.as_mut().filter(|_| !is_in_url) {
            if *media_type == FORM {
                return *text = query::set(text, name, Some(&value.text));
            } else if let Ok(mut json @ Json::Object(_)) = serde_json::from_str(text) {
                let place = name.split('.').fold(&mut json, |place, step| {
                    if !place.is_object() {
                        *place = Json::Null;
                    }
                    &mut place[step]
                });
                *place = typed_json(value);
                return *text = json.to_string();
            }
        }
        self.url = query::set_in_url(&self.url, name, Some(&value.text));
    }

    /// How many steps of the path are `.` or `..`, which no server would be sent.
    pub fn dot_segments(&self) -> usize {
        query::split(&self.url).0.split('/').filter(|step| matches!(*step, "." | "..")).count()
    }
}
