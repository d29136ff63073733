//! What a reply says beside its records: a cursor, a total, an error.

use oem::live::Key;
use oem::{Collected, Label, Object, Request, SourceError};
use serde_json::Map;

use super::page::Page;
use crate::Settings;
use crate::formats::{Reader, xml};

/// How deep a misspelt path is looked for.
const SEARCHED_DEPTH: usize = 4;

/// A whole reply as objects.
#[derive(Default)]
pub struct Envelope {
    whole: Collected,
    /// HTML: the selectors, each read into an edge that is labelled by its place here.
    selectors: Vec<String>,
}

impl Envelope {
    /// `paths` are the settings that will be looked up, by name and value.
    pub fn read(
        page: &Page,
        address: &str,
        paths: &[(&str, &str)],
    ) -> Result<Envelope, SourceError> {
        let Some((setting, _)) = paths.first() else { return Ok(Envelope::default()) };
        let (document, mut format) =
            (page.document().with_address(address), page.reading.format.as_str());
        let mut settings =
            Settings { encoding: page.reading.encoding.clone(), ..Settings::default() };
        let mut selectors = Vec::new();
        match format {
            "json" | "jsonl" => settings.record = Some(String::new()),
            "xml" => settings.record = xml::root_name(&document, &settings)?,
            "html" | "metadata" => {
                selectors = paths.iter().map(|(_, selector)| (*selector).to_owned()).collect();
                let field =
                    |(name, selector): &(&str, &str)| ((*name).to_owned(), (*selector).into());
                let named =
                    Settings { fields: paths.iter().map(field).collect(), ..Settings::default() };
                crate::formats::html::check(&named)?;
                let numbered =
                    selectors.iter().enumerate().map(|(i, it)| (i.to_string(), it.as_str().into()));
                (format, settings.fields) = ("html", numbered.collect::<Map<_, _>>());
            }
            _ => {
                let message =
                    format!("`{setting}` is looked up in JSON, XML or HTML, not in {format}");
                return Err(SourceError::setting(message).hint("remove it, or set `format`"));
            }
        }
        let batches = (Reader::named(format)?.read)(&document, &settings, &Request::default())?;
        Ok(Envelope { whole: Collected::read(batches)?, selectors })
    }

    pub fn all(&self, path: &str) -> Vec<Object<'_>> {
        let mut found = Vec::new();
        for root in self.whole.records.objects() {
            if let Some(place) = self.selectors.iter().position(|it| it == path) {
                found.extend(root.edges().labelled(Label::new(&place.to_string())));
                continue;
            }
            let path = path.trim().trim_start_matches("$.");
            descend(root, path, &mut found);
            // A path into XML may start with the root's name.
            if let Some((first, rest)) = path.split_once('.')
                && found.is_empty()
                && Label::new(first) == root.label()
            {
                descend(root, rest, &mut found);
            }
        }
        found
    }

    pub fn first(&self, path: &str) -> Option<Key> {
        self.all(path).into_iter().find_map(|object| object.value()).map(Key::from)
    }

    /// The path to a value that `path`, which finds nothing, may have been meant as.
    pub fn suggestion(&self, path: &str) -> Option<String> {
        let (mut level, mut paths) = (Vec::new(), Vec::new());
        level.extend(self.whole.records.objects().take(1).map(|root| (String::new(), root)));
        for _ in 0..SEARCHED_DEPTH {
            let mut below = Vec::new();
            for (prefix, object) in level {
                let mut previous = None;
                for edge in
                    object.edges().filter(|it| previous.replace(it.label()) != Some(it.label()))
                {
                    paths.extend(edge.value().map(|_| format!("{prefix}{}", edge.label())));
                    below.push((format!("{prefix}{}.", edge.label()), edge));
                }
            }
            level = below;
        }
        let last_step = |path: &str| Label::fold(path.rsplit('.').next().unwrap_or(path));
        let moved = paths.iter().map(String::as_str).find(|it| last_step(it) == last_step(path));
        let like_in_length =
            paths.iter().map(String::as_str).filter(|it| it.len().abs_diff(path.len()) <= 2);
        let meant = moved.or_else(|| oem::nearest(path, like_in_length))?;
        self.selectors.is_empty().then(|| format!("did you mean `{meant}`?"))
    }
}

/// Follows `path` from `object`. A label may hold dots itself, as `@odata.count` does.
pub fn descend<'a>(object: Object<'a>, path: &str, found: &mut Vec<Object<'a>>) {
    for end in path.match_indices('.').map(|(at, _)| at).chain([path.len()]) {
        let written = &path[..end];
        // XML's labels have no prefix, and its attributes no `@`.
        let local = written.rsplit(':').next().unwrap_or(written).trim_start_matches('@');
        let labels = [Label::new(written), Label::new(local)];
        for edge in object.edges().filter(|edge| labels.contains(&edge.label())) {
            match path.get(end + 1..) {
                Some(rest) => descend(edge, rest, found),
                None => found.push(edge),
            }
        }
    }
}
