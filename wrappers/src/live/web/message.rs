//! The method, address and body of a request: as the settings give them, and as they are sent.

use std::sync::LazyLock;

use oem::SourceError;
use oem::live::{Field, Key};
use regex::Regex;
use serde_json::Value as Json;

use super::body::{Body, FORM, typed_json};
use super::query;
use super::settings::RequestSettings;
use super::template::{Fill, Syntax, Template};
use crate::live::secrets::Secrets;
use crate::transports::http::{Fetch, Url};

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
    /// The parameters that are left out if their variable is not set.
    optional: Vec<String>,
    body: Option<(&'static str, Body)>,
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
        let url = settings.url.trim();
        let pairs = query::split(url).1.split('&').filter_map(|pair| pair.split_once("=${"));
        let optional = pairs.filter(|(_, rest)| rest.ends_with(":-}")).map(|(name, _)| name.into());
        Ok(Draft { is_post, url: url_template(url)?, optional: optional.collect(), body })
    }

    /// Every placeholder, in the order written.
    pub fn placeholders(&self) -> Vec<Field> {
        let in_body = self.body.iter().flat_map(|(_, body)| body.templates());
        [&self.url].into_iter().chain(in_body).flat_map(Template::placeholders).cloned().collect()
    }

    /// Whether `field` stands only where several values make a JSON array.
    pub fn takes_array(&self, field: &Field) -> bool {
        let Some((_, body @ Body::Json(_))) = &self.body else { return false };
        let templates = body.templates();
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
        let body = match &self.body {
            Some((media_type, body)) => Some((*media_type, body.render(fill, array, typed)?)),
            None => None,
        };
        let mut url = self.url.render(Syntax::Url, fill)?;
        for name in &self.optional {
            if query::get(query::split(&url).1, name).is_some_and(|value| value.is_empty()) {
                url = query::set_in_url(&url, name, None);
            }
        }
        Ok(Message { is_post: self.is_post, url, body })
    }
}

/// The address that `url` spells, with the values of its secrets. It may have no placeholder.
pub fn fixed_address(url: &str, secrets: &Secrets) -> Result<Url, SourceError> {
    let draft = Draft::new(&RequestSettings { url: url.to_owned(), ..Default::default() }, None)?;
    if let Some(field) = draft.placeholders().first() {
        let error =
            SourceError::setting(format!("`url` cannot have the placeholder `{{{field}}}`"));
        return Err(error.hint("give only the server's address: values are sent without one"));
    }
    let fill = Fill { secrets: Some(secrets), ..Fill::default() };
    Ok(draft.render(&fill, None, None)?.into_fetch(secrets)?.url)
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
