//! The dealings with `medley serve`: what is sent, and what its replies mean.

use std::sync::Arc;

use oem::{Label, SourceError};
use percent_encoding::percent_decode_str;
use reqwest::header::{HeaderMap, HeaderValue};
use serde::Deserialize;
use serde_json::json;

use super::query::Query;
use super::reading::Reading;
use crate::Settings;
use crate::live::secrets::Secrets;
use crate::live::{Context, web};
use crate::transports::http::{Bad, Client, Dialect, Fetch, Reply, Url};

/// No reply starts before the server has all the answers.
const DEFAULT_TIMEOUT: &str = "5m";

const LOOP_DETECTED: u16 = 508;

pub struct Server {
    client: Client,
    /// What takes the environment to make. Its faults count only once a request is made.
    url: Result<Url, SourceError>,
    dialect: Result<Arc<Dialect>, SourceError>,
}

impl Server {
    pub fn new(
        settings: &Settings,
        secrets: &Secrets,
        context: &Context,
    ) -> Result<Server, SourceError> {
        let timeout = settings.timeout.clone().or_else(|| Some(DEFAULT_TIMEOUT.to_owned()));
        let client = Client::new(&Settings { timeout, ..settings.clone() }, secrets, context)?;
        let written = settings.url.as_deref().unwrap_or_default();
        let url = web::fixed_address(written, secrets);
        match &url {
            Ok(url) => client.announce(url),
            Err(error) if !written.contains("${") => return Err(error.clone()),
            Err(_) => {}
        }
        let dialect = via(context).map(|headers| {
            Arc::new(Dialect { headers, final_statuses: &[LOOP_DETECTED], explain })
        });
        Ok(Server { client, url, dialect })
    }

    /// The answers to `query`, as OEM text.
    pub async fn ask(&self, query: Query, reading: &Reading) -> Result<Reply, SourceError> {
        let mut body =
            json!({"q": query.text, "lang": "lorel", "params": query.parameters, "format": "oem"});
        for (key, value) in [("run", &reading.run), ("scope", &reading.scope)] {
            if let Some(value) = value {
                body[key] = value.as_str().into();
            }
        }
        let fetch = Fetch::post(self.address("query")?, "application/json", body.to_string());
        Ok(self.fetch(fetch, check_complete).await?.0)
    }

    /// The views, and how many requests it took.
    pub async fn public_views(&self) -> Result<(Vec<Label>, usize), SourceError> {
        let (reply, views) = self.fetch(Fetch::get(self.address("project")?), public_views).await?;
        Ok((views, reply.requests))
    }

    fn address(&self, endpoint: &str) -> Result<Url, SourceError> {
        let mut url = self.url.clone()?;
        url.set_path(&format!("{}/api/{endpoint}", url.path().trim_end_matches('/')));
        Ok(url)
    }

    async fn fetch<T: Send + 'static>(
        &self,
        fetch: Fetch,
        judge: fn(&Reply) -> Result<T, SourceError>,
    ) -> Result<(Reply, T), SourceError> {
        let fetch = Fetch { dialect: Some(self.dialect.clone()?), ..fetch };
        Ok(self.client.fetch_judged(&fetch, move |reply| judge(reply).map_err(Bad::Final)).await?)
    }
}

/// Names the servers that wait for this process, so that one of them can tell that it is asked again.
fn via(context: &Context) -> Result<HeaderMap, SourceError> {
    let mut headers = HeaderMap::new();
    if let Some(ids) = context.environment.get("MEDLEY_VIA").filter(|ids| !ids.is_empty()) {
        let ids = HeaderValue::try_from(ids).map_err(|_| {
            SourceError::setting("MEDLEY_VIA holds a line break or a control character")
                .hint("unset it: `medley serve` sets it for its own queries")
        })?;
        headers.insert("medley-via", ids);
    }
    Ok(headers)
}

fn check_complete(reply: &Reply) -> Result<(), SourceError> {
    match reply.header("medley-complete") {
        Some("true") => Ok(()),
        Some("false") => {
            let names = reply.header("medley-incomplete").unwrap_or("a source");
            let names = printable(&percent_decode_str(names).decode_utf8_lossy());
            let message = format!("the other medley's answer is incomplete: {names} failed there");
            Err(SourceError::new("", message).hint(
                "see to that source, ask a stored run with run = \"last\", or use the last good \
                 copy with on_error = \"stale\"",
            ))
        }
        _ => Err(not_a_medley()),
    }
}

fn public_views(reply: &Reply) -> Result<Vec<Label>, SourceError> {
    #[derive(Deserialize)]
    struct Project {
        views: Vec<View>,
    }

    #[derive(Deserialize)]
    struct View {
        name: String,
        public: bool,
    }

    let body =
        reply.body.head(u64::MAX).map_err(|error| SourceError::new("", error.to_string()))?;
    let project: Project = serde_json::from_slice(&body).map_err(|_| not_a_medley())?;
    let public = project.views.iter().filter(|view| view.public);
    match public.map(|view| Label::new(&view.name)).collect::<Vec<_>>() {
        views if views.is_empty() => {
            Err(SourceError::new("", "the other medley has no public view")
                .hint("name what to read in `record`"))
        }
        views => Ok(views),
    }
}

fn not_a_medley() -> SourceError {
    SourceError::new("", "the reply is not that of a medley")
        .hint("make `url` the address that `medley serve` prints, without `/api`")
}

/// The server's own account of a failure.
fn explain(status: u16, body: &[u8]) -> Option<SourceError> {
    #[derive(Deserialize)]
    struct Body {
        error: Account,
    }

    #[derive(Deserialize)]
    struct Account {
        message: String,
        hint: Option<String>,
        #[serde(default)]
        problems: Vec<Account>,
    }

    let Body { error } = serde_json::from_slice(body).ok()?;
    let message = format!("the other medley answered {status}: {}", printable(&error.message));
    let theirs = error.hint.or_else(|| error.problems.into_iter().find_map(|it| it.hint));
    let hint = match status {
        401 => Some("give its token: headers = { Authorization = \"Bearer ${TOKEN}\" }".to_owned()),
        413 => Some("send fewer keys at a time, as with batch = { size = 500 }".to_owned()),
        _ => theirs
            .map(|hint| format!("it says: {}", printable(hint.trim_start_matches("it says: ")))),
    };
    Some(SourceError { hint, ..SourceError::new("", message) })
}

/// What a server says goes to a terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}
