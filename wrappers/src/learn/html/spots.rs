//! The places on a page where a value stands.

use foldhash::HashSet;
use oem::SourceError;

use super::outline::{Id, Outline};
use super::role::MAX_CAPTION_CHARS;
use crate::formats::html::take::Take;
use crate::formats::html::text::visible_lines;
use crate::learn::{excerpt, nearest};

/// A value that has to be cut out of a longer text costs this much more than a whole one.
const PART: f64 = 5.0;
/// An element without a name costs this much more if its text is all in one that has.
pub const WRAPPED: f64 = 1.5;
const MAX_LINES: usize = 8;

#[derive(Clone)]
pub struct Spot {
    pub element: Id,
    pub take: Take,
    pub is_whole: bool,
    /// On the scale of a hook's cost.
    pub cost: f64,
}

/// All that a field could get from the page.
pub struct Readings<'o> {
    outline: &'o Outline<'o>,
    all: Vec<Reading>,
}

struct Reading {
    spot: Spot,
    text: String,
    folded: String,
}

impl<'o> Readings<'o> {
    pub fn new(outline: &'o Outline<'o>) -> Readings<'o> {
        let mut all = Vec::new();
        for element in outline.all().filter(|id| !is_code(outline, *id)) {
            let mut add = |take, cost, text: String| {
                if !text.is_empty() {
                    let spot = Spot { element, take, is_whole: true, cost };
                    all.push(Reading { spot, folded: fold(&text), text });
                }
            };
            for (name, written) in outline.element(element).value().attrs() {
                let Some(cost) = attribute_cost(name) else { continue };
                let take = Take::Attribute(name.to_owned());
                let value = outline.value(element, &take);
                // An example may give a link as the page's source has it.
                if value != written.trim() {
                    add(take.clone(), cost, written.trim().to_owned());
                }
                add(take, cost, value);
            }
            if !outline.is_small(element) {
                continue;
            }
            if outline.is_hidden(element) {
                add(Take::RawText, 4.0, outline.value(element, &Take::RawText));
            }
            // A record that is hidden as a whole, as on a closed tab, still has its text.
            let unseen = if outline.is_hidden(element) { 3.0 } else { 0.0 };
            let text = outline.text(element);
            let is_named_core = |id| outline.is_named(id) && outline.text(id) == text;
            let is_wrapper =
                !outline.is_named(element) && outline.subtree(element).take(8).any(is_named_core);
            add(Take::Text, unseen + if is_wrapper { WRAPPED } else { 0.0 }, text.to_owned());
            if outline.children(element).any(|child| outline.tag(child) == "br") {
                let lines = visible_lines(outline.element(element));
                for take in lines.iter().take(4 * MAX_LINES).filter_map(|line| after_caption(line))
                {
                    add(take.clone(), unseen + 2.5, outline.value(element, &take));
                }
            }
            let own = outline.value(element, &Take::OwnText);
            if own.is_empty() || own == text {
                continue;
            }
            add(Take::OwnText, unseen + 2.0, own);
            let lines = visible_lines(outline.element(element));
            for (place, line) in
                lines.iter().enumerate().take(MAX_LINES).filter(|_| lines.len() > 1)
            {
                add(Take::Line(place + 1), unseen + 3.5, oem::text::clean(line).into_owned());
            }
        }
        Readings { outline, all }
    }

    /// Where `value` stands, best first.
    pub fn find(&self, value: &str) -> Vec<Spot> {
        let (folded, mut spots) = (fold(value), Vec::new());
        for Reading { spot, text, folded: whole } in &self.all {
            if *whole == folded {
                spots.push(Spot { cost: spot.cost + f64::from(text != value), ..spot.clone() });
            } else if find_words(text, value).is_some() && self.is_innermost(spot, value) {
                // Of several texts around a value, the shortest is the easiest to cut.
                let cost = spot.cost.min(2.0) + PART + (text.len() as f64).ln() / 2.0;
                let is_attribute = matches!(spot.take, Take::Attribute(_));
                let cost = cost + if is_attribute { 2.0 } else { 0.0 };
                spots.push(Spot { is_whole: false, cost, ..spot.clone() });
            }
        }
        // A line that has a caption is known by that, wherever it comes.
        let is_captioned = |spot: &Spot| spot.is_whole && matches!(spot.take, Take::After(_));
        let captioned: HashSet<Id> =
            spots.iter().filter(|it| is_captioned(it)).map(|it| it.element).collect();
        spots.retain(|spot| spot.is_whole || !captioned.contains(&spot.element));
        spots.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        spots
    }

    fn is_innermost(&self, Spot { element, take, .. }: &Spot, value: &str) -> bool {
        let outline = self.outline;
        matches!(take, Take::Attribute(_))
            || !outline.children(*element).any(|child| outline.text(child).contains(value))
            || outline.value(*element, &Take::OwnText).contains(value)
    }

    /// The error for an example that stands nowhere.
    pub fn missing(&self, label: &str, value: &str) -> SourceError {
        let outline = self.outline;
        let message = format!("the example `{label}={}` is not on the page", excerpt(value));
        let in_script = |id: &Id| {
            outline.tag(*id) == "script" && outline.element(*id).text().any(|it| it.contains(value))
        };
        // Of equally near texts, one that is shown comes first, and the innermost has the best line.
        let mut readings: Vec<&Reading> = self.all.iter().collect();
        readings
            .sort_by_key(|it| (it.spot.take != Take::Text, outline.subtree(it.spot.element).len()));
        let nearest = nearest(value, readings.iter().map(|reading| &*reading.text));
        let line = |id| outline.page.line(outline.element(id));
        let hint = match (outline.all().find(in_script), nearest) {
            (Some(script), _) => format!(
                "it is only in a script, on line {}, and scripts are not run; \
                 `medley extract --from metadata` reads JSON-LD",
                line(script)
            ),
            (_, Some((place, text))) => {
                let spot = &readings[place].spot;
                format!("the nearest text is `{}`, on line {}", excerpt(text), line(spot.element))
            }
            _ => "no text is like it; what scripts add to a page is not there".to_owned(),
        };
        SourceError::new(outline.page.name(), message).hint(hint)
    }
}

/// What takes the value from a line such as `Phone: 555-0101`.
pub fn after_caption(line: &str) -> Option<Take> {
    let line = oem::text::clean(line);
    let (caption, value) = line.split_once(':')?;
    let is_caption = caption.chars().count() < MAX_CAPTION_CHARS
        && caption.ends_with(|c: char| !c.is_numeric())
        && caption.contains(char::is_alphabetic)
        && !caption.contains(['"', '\\', '@'])
        && !value.starts_with("//");
    is_caption.then(|| Take::After(format!("{caption}:")))
}

fn is_code(outline: &Outline<'_>, id: Id) -> bool {
    matches!(outline.tag(id), "script" | "style" | "noscript" | "path")
}

fn attribute_cost(name: &str) -> Option<f64> {
    match name {
        "style" | "srcset" | "sizes" | "width" | "height" | "colspan" | "rowspan" => None,
        _ if name.starts_with("on") || !crate::formats::html::guess::is_identifier(name) => None,
        "content" | "datetime" | "href" | "src" | "title" | "value" => Some(1.5),
        "alt" => Some(3.5),
        _ if name.starts_with("data-") => Some(2.0),
        _ => Some(4.0),
    }
}

/// `text` without the differences that copying it from a browser, or typing it, may bring.
pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for word in text.split_whitespace() {
        folded.extend((!folded.is_empty()).then_some(' '));
        folded.extend(word.chars().flat_map(char::to_lowercase).map(|c| match c {
            '‘' | '’' => '\'',
            '“' | '”' => '"',
            '–' | '—' | '−' | '‑' => '-',
            _ => c,
        }));
    }
    folded
}

/// Where `text` has `value`, other than inside a word or a number.
pub fn find_words(text: &str, value: &str) -> Option<usize> {
    let joins = |a: Option<char>, b: Option<char>| {
        let is_cased = |c: char| c.is_lowercase() || c.is_uppercase();
        a.zip(b)
            .is_some_and(|(a, b)| a.is_numeric() && b.is_numeric() || is_cased(a) && is_cased(b))
    };
    text.match_indices(value).map(|(at, _)| at).find(|at| {
        !joins(text[..*at].chars().next_back(), value.chars().next())
            && !joins(value.chars().next_back(), text[at + value.len()..].chars().next())
    })
}

/// What sort of thing a value is, roughly. The values of one field tend to agree in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Texture {
    Address,
    Money,
    Figures,
    Words,
}

impl Texture {
    pub fn of(value: &str) -> Texture {
        let signs = || value.chars().filter(|c| c.is_alphanumeric());
        let digits = signs().filter(|c| c.is_numeric()).count();
        if !value.contains(' ') && (value.contains("://") || value.starts_with('/')) {
            Texture::Address
        } else if !signs().next().is_some_and(char::is_numeric) && 5 * digits < 2 * signs().count()
        {
            Texture::Words
        } else if value.contains(['$', '£', '€', '¥', '₹']) {
            Texture::Money
        } else {
            Texture::Figures
        }
    }
}
