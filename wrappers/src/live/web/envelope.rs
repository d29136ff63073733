//! What a reply says beside its records: a cursor, a total, an error.

use oem::live::Key;
use oem::{Collected, Label, Object, Request, SourceError};

use super::page::Page;
use crate::formats::{Reader, html, xml};
use crate::{Document, Settings};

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
        check(&page.reading.format, paths)?;
        if !matches!(&*page.reading.format, "html" | "metadata") {
            return Envelope::of_data(page);
        }
        let mut settings = Settings::default();
        for (place, &(name, selector)) in paths.iter().enumerate() {
            settings.fields.insert(place.to_string(), selector.into());
            if name == "page.next" && !selector.contains('@') {
                settings.fields.insert(format!("href{place}"), format!("{selector} @href").into());
            }
        }
        let whole = read_whole(page, &page.document().with_address(address), "html", settings)?;
        Ok(Envelope { whole, selectors: paths.iter().map(|&(_, it)| it.to_owned()).collect() })
    }

    /// All of a page in JSON or XML.
    pub fn of_data(page: &Page) -> Result<Envelope, SourceError> {
        let (document, format) = (page.document(), &*page.reading.format);
        let mut settings =
            Settings { encoding: page.reading.encoding.clone(), ..Settings::default() };
        settings.record = match format {
            "xml" => xml::root_name(&document, &settings)?,
            _ => Some(String::new()),
        };
        Ok(Envelope {
            whole: read_whole(page, &document, format, settings)?,
            selectors: Vec::new(),
        })
    }

    pub fn root(&self) -> Option<Object<'_>> {
        self.whole.records.objects().next()
    }

    pub fn all(&self, path: &str) -> Vec<Object<'_>> {
        let mut found = Vec::new();
        for root in self.whole.records.objects() {
            if let Some(place) = self.selectors.iter().position(|it| it == path) {
                // A link stands for where it leads, and not for its text.
                let href = Label::new(&format!("href{place}"));
                let label = root.get(href).map_or(Label::new(&place.to_string()), |_| href);
                found.extend(root.edges().labelled(label));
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
        level.extend(self.root().map(|root| (String::new(), root)));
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

fn read_whole(
    page: &Page,
    document: &Document,
    format: &str,
    settings: Settings,
) -> Result<Collected, SourceError> {
    let settings = Settings { encoding: page.reading.encoding.clone(), ..settings };
    Collected::read((Reader::named(format)?.read)(document, &settings, &Request::default())?)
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
