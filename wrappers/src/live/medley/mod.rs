//! Another medley's server as a source.
//!
//! A question becomes a [`query`] for each view, which goes to the [`server`]. The objects that
//! come back are parsed when they are read, as [`records`].

mod query;
mod reading;
mod records;
mod server;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use futures_util::future::try_join_all;
use oem::live::{Answer, Capability, Kept, Live, Pending, Question};
use oem::{Label, Request, SourceError};
use serde_json::json;
use tokio::sync::OnceCell;

use self::query::Query;
use self::reading::Reading;
use self::records::{Part, Records};
use self::server::Server;
use super::kept::Shelf;
use super::{Context, runtime, web};
use crate::Settings;

/// The keys that only another medley takes.
const OWN_KEYS: [&str; 2] = ["run", "scope"];

struct Medley(Arc<Shared>);

struct Shared {
    reading: Arc<Reading>,
    capabilities: [Capability; 1],
    server: Server,
    /// Found by the first question, if the settings name no view.
    public_views: OnceCell<Vec<Label>>,
    shelf: Shelf,
}

pub(super) fn is_named(settings: &Settings) -> bool {
    settings.format.as_deref().is_some_and(|format| format.eq_ignore_ascii_case("medley"))
}

/// The other medley that `settings` name, if they name one.
pub(super) fn open(
    name: &str,
    settings: &Settings,
    context: &Context,
) -> Result<Option<Arc<dyn Live>>, SourceError> {
    if !is_named(settings) {
        return match settings.keys_set().iter().find(|key| OWN_KEYS.contains(&key.as_str())) {
            Some(key) => {
                Err(SourceError::setting(format!("`{key}` applies only to another medley"))
                    .hint("remove it, or add format = \"medley\""))
            }
            None => Ok(None),
        };
    }
    let reading = Reading::new(settings)?;
    let secrets = web::secrets(settings, &context.environment)?;
    let Settings { url, headers, record, run, scope, .. } = settings;
    let fingerprint = json!(["medley", url, headers, record, run, scope]).to_string();
    Ok(Some(Arc::new(Medley(Arc::new(Shared {
        capabilities: [reading.capability()],
        server: Server::new(settings, &secrets, context)?,
        reading: Arc::new(reading),
        public_views: OnceCell::new(),
        shelf: Shelf::new(context, name, &fingerprint, &secrets),
    })))))
}

impl Shared {
    /// A link may lead to any object and any label, so a source whose links are followed is read whole.
    fn as_sent(&self, question: &Question) -> Question {
        match self.reading.follows_links() {
            true => Question { request: Request::default(), ..Question::default() },
            false => question.clone(),
        }
    }

    /// The views to ask, and how many requests it took to find them.
    async fn views(&self) -> Result<(&[Label], usize), SourceError> {
        if !self.reading.views.is_empty() {
            return Ok((&self.reading.views, 0));
        }
        let mut requests = 0;
        let list = async {
            let (views, sent) = self.server.public_views().await?;
            requests = sent;
            Ok::<_, SourceError>(views)
        };
        let views = self.public_views.get_or_try_init(|| list).await?;
        Ok((views, requests))
    }

    async fn part(&self, view: Label, question: &Question) -> Result<Part, SourceError> {
        let asked = self.server.ask(Query::new(view, question), &self.reading).await;
        asked.map(|reply| Part::new(view, reply)).map_err(|mut error| {
            if self.reading.views.len() != 1 {
                let hint = format!("this was the view `{view}`; `record` names those to ask");
                error.hint = Some(error.hint.map_or(hint.clone(), |own| format!("{own}\n{hint}")));
            }
            error
        })
    }

    async fn answer(self: Arc<Self>, question: Question) -> Result<Answer, SourceError> {
        let (views, mut requests) = self.views().await?;
        let mut parts = try_join_all(views.iter().map(|view| self.part(*view, &question))).await?;
        requests += parts.iter().map(|part| part.requests).sum::<usize>();
        runtime::aside(move || {
            let is_complete = !records::cut_after_first_full(&mut parts, question.enough)?;
            let mut records = Records::new(self.reading.clone(), question, parts);
            if is_complete && let Err(warning) = self.shelf.keep(&records.to_entry()) {
                records.warn(warning);
            }
            Ok(Answer { records: Arc::new(records), is_complete, requests })
        })
        .await
    }
}

impl Live for Medley {
    fn capabilities(&self) -> &[Capability] {
        &self.0.capabilities
    }

    fn ask(&self, question: &Question) -> Pending {
        runtime::start(self.0.clone().answer(self.0.as_sent(question)))
    }

    fn describe(&self, question: &Question) -> String {
        let (reading, question) = (&self.0.reading, self.0.as_sent(question));
        let (first, others) = match &reading.views[..] {
            [] => (Label::new("VIEW"), ", for each public view".to_owned()),
            [first, others @ ..] => {
                (*first, others.iter().map(|view| format!(", and the same of {view}")).collect())
            }
        };
        let mut text = format!("{} at {}", Query::new(first, &question), reading.address);
        text.extend(reading.run.iter().map(|run| format!(", in run {run}")));
        text.extend(reading.scope.iter().map(|scope| format!(", within {scope}")));
        if question.choices.iter().any(|choice| choice.values.is_empty()) {
            text += &format!(", {} at a time", reading.batch);
        }
        text + &others
    }

    fn kept(&self) -> Result<Vec<Kept>, SourceError> {
        let kept = |(entry, taken): (super::kept::Entry, _)| {
            let question = entry.question.clone();
            let records = Arc::new(Records::from_entry(self.0.reading.clone(), entry));
            Kept { question, records, taken }
        };
        Ok(self.0.shelf.list()?.into_iter().map(kept).collect())
    }
}
