//! What a reply says beside its records: a cursor, a total, an error.

use oem::live::Key;
use oem::{Collected, Label, Object, Request, SourceError};

use super::page::Page;
use crate::Settings;
use crate::formats::{Reader, html, xml};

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
        if paths.is_empty() {
            return Ok(Envelope::default());
        }
        let (document, mut format) = (page.document().with_address(address), &*page.reading.format);
        check(format, paths)?;
        let encoding = page.reading.encoding.clone();
        let (mut settings, mut selectors) =
            (Settings { encoding, ..Settings::default() }, Vec::new());
        match format {
            "xml" => settings.record = xml::root_name(&document, &settings)?,
            "html" | "metadata" => {
                format = "html";
                for (place, &(_, selector)) in paths.iter().enumerate() {
                    settings.fields.insert(place.to_string(), selector.into());
                    selectors.push(selector.to_owned());
                }
            }
            _ => settings.record = Some(String::new()),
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

/// Checks that `paths`, which are settings by name and value, can be looked up in `format`.
pub fn check(format: &str, paths: &[(&str, &str)]) -> Result<(), SourceError> {
    match (format, paths.first()) {
        ("json" | "jsonl" | "xml", _) | (_, None) => Ok(()),
        ("html" | "metadata", _) => {
            let fields = paths.iter().map(|&(name, selector)| (name.into(), selector.into()));
            html::check(&Settings { fields: fields.collect(), ..Settings::default() })
        }
        (_, Some((setting, _))) => {
            let message = format!("`{setting}` is looked up in JSON, XML or HTML, not in {format}");
            Err(SourceError::setting(message).hint("remove it, or set `format`"))
        }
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
