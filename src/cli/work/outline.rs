//! The task that describes the project. It reads no source.

use std::path::Path;

use jiff::Timestamp;
use mediator::{Flow, Supply};
use oem::Label;
use wrappers::live::Remote;

use super::Worker;
use super::studio::may_be_html;
use crate::api::{
    LanguageOutline, Outline, OutputOutline, RuleOutline, SourceOutline, ViewOutline,
};
use crate::cli::asking::Asking;
use crate::cli::run::target_of;
use crate::curation::edits;
use crate::database::Language;
use crate::history::{History, iso};
use crate::problem::Error;
use crate::project::{Output, SourceBlock, Spec, is_public, short_url};
use crate::schedule::last_attempt;
use crate::why::StoredEdits;

impl Worker<'_> {
    pub(super) fn outline(&self) -> Result<(), Error> {
        let database = Asking::of_project(None, None, None).database(self.common)?;
        let (project, spec) = (&database.project, database.compile()?);
        let history = History::open_if_any(project)?;
        let edits_pending = match &history {
            Some(history) => {
                let now = edits::file(&project.folder).read()?.text;
                !StoredEdits::of_last(history)?.are(&now)
            }
            None => false,
        };
        let (timetable, now) = (project.schedule()?.timetable().ok(), Timestamp::now());
        let due = timetable.and_then(|it| it.due(last_attempt(&project.folder), now));
        let folder = Path::new(".").join(&project.folder).canonicalize().unwrap_or_default();
        let output = |output: &Output| OutputOutline {
            target: target_of(project, output),
            views: names(output.views.iter().copied()),
        };
        let language = |(name, language): (&'static str, Language)| LanguageOutline {
            name,
            keywords: language.keywords().to_vec(),
        };
        self.reply.json(&Outline {
            name: folder.file_name().unwrap_or_default().display().to_string(),
            sources: project.sources().iter().zip(database.open_sources(1)?).map(source).collect(),
            rules: self.rules(&spec),
            views: views(&spec),
            outputs: project.outputs(&spec.program)?.iter().map(output).collect(),
            last_run: history.map(|history| history.last().number),
            edits_pending,
            next_run: due.map(|due| iso(due.max(now))),
            languages: Language::ALL.map(language).into(),
            functions: database.functions.names().map(str::to_owned).collect(),
            warnings: self.reply.remarks(&project.warnings(&spec)),
        })
    }

    /// A definition in another language counts as one rule, whatever it is compiled to.
    fn rules(&self, spec: &Spec) -> Vec<RuleOutline> {
        let mut flows: Vec<Flow> = Vec::new();
        for mut flow in spec.program.flows() {
            let text = &spec.texts[flow.span.file];
            let extension = Path::new(&text.name).extension().unwrap_or_default().to_string_lossy();
            if Language::named(&extension).is_some_and(|language| language != Language::Msl) {
                (flow.span.start, flow.span.end) = (0, text.content.len());
            }
            match flows.iter_mut().find(|it| it.span == flow.span && it.view == flow.view) {
                Some(first) => {
                    first.sources.extend(flow.sources);
                    first.views.extend(flow.views);
                }
                None => flows.push(flow),
            }
        }
        let places = self.project.places(spec, flows.iter().map(|flow| flow.span));
        let outline = |(Flow { span, view, sources, views }, at): (Flow, String)| {
            let all = spec.program.sources().iter().enumerate();
            let text = spec.texts[span.file].content.get(span.start..span.end).unwrap_or_default();
            RuleOutline {
                at,
                text: text.trim().to_owned(),
                view: view.as_str(),
                sources: all.filter(|it| sources.contains(&it.0)).map(|it| it.1.clone()).collect(),
                views: names(views),
            }
        };
        flows.into_iter().zip(places).map(outline).collect()
    }
}

fn source((block, supply): (&SourceBlock, Supply)) -> SourceOutline {
    let settings = &block.settings;
    let url = settings.url.as_ref().or(settings.requests.first().map(|request| &request.url));
    SourceOutline {
        name: block.name.clone(),
        kind: match Remote::of(settings) {
            Some(Remote::Web) => "web",
            None if supply.live().is_none() => "file",
            _ => "database",
        },
        place: url.map_or_else(|| settings.path.join(", "), |url| short_url(url).to_owned()),
        listable: supply.live().is_none_or(|live| live.can_be_listed()),
        may_be_html: may_be_html(settings),
    }
}

fn views(Spec { program, .. }: &Spec) -> Vec<ViewOutline> {
    let matched = program.matched_views();
    let outline = |view: Label| ViewOutline {
        name: view.as_str(),
        public: is_public(view),
        matched: matched.contains(&view),
        labels: names(program.labels(view)),
    };
    program
        .views()
        .iter()
        .copied()
        .filter(|it| !mediator::is_scaffolding(*it))
        .map(outline)
        .collect()
}

/// Each once.
fn names(labels: impl IntoIterator<Item = Label>) -> Vec<&'static str> {
    let mut seen = foldhash::HashSet::default();
    labels.into_iter().filter(|label| seen.insert(*label)).map(Label::as_str).collect()
}
