//! A `pair` record for people to read.

use console::{Alignment, measure_text_width, pad_str};
use oem::{Label, Object};

use super::pairs::LABELS;
use crate::history::value as shown;
use crate::why::{DIM, ITALIC, PLAIN, Page};

fn text(object: Object<'_>, label: Label) -> Option<&str> {
    Some(object.get(label)?.value()?.text)
}

/// With two decimals, so that they line up.
fn decimal(object: Object<'_>, label: Label) -> Option<String> {
    Some(format!("{:.2}", object.get(label)?.value()?.number()?.as_f64()))
}

pub fn write_pair(pair: Object<'_>, indent: usize, page: &mut Page) {
    let side = |side: usize| {
        let parts = [LABELS.ids[side], LABELS.places[side]].map(|label| text(pair, label));
        match parts {
            [Some(id), Some(at)] => format!("{id} at {at}"),
            [id, at] => id.or(at).unwrap_or("an object without an id").to_owned(),
        }
    };
    let (sides, style) = Page::marked(&side(0), text(pair, LABELS.merged) == Some("true"));
    let reason = text(pair, LABELS.reason).unwrap_or_default();
    page.line(indent, &[(&sides, &style), (&format!("and {}", side(1)), &style), (reason, ITALIC)]);

    let score = decimal(pair, LABELS.score).zip(decimal(pair, LABELS.threshold));
    let score = score.map(|(score, least)| format!("score {score}, where {least} is needed"));
    if let Some((by, rule)) = text(pair, LABELS.by).zip(text(pair, LABELS.rule)) {
        page.line(
            indent + 4,
            &[(&score.unwrap_or_default(), PLAIN), (&format!("by {by} at {rule}"), DIM)],
        );
    }
    write_labels(pair, indent + 4, page);
}

fn write_labels(pair: Object<'_>, indent: usize, page: &mut Page) {
    let [labels, label, share, shared] = ["labels", "label", "share", "shared"].map(Label::new);
    let name = |compared| text(compared, label).unwrap_or_default();
    let width = pair.edges().labelled(labels).map(name).map(measure_text_width).max().unwrap_or(0);
    for compared in pair.edges().labelled(labels) {
        let values = |side: Label| {
            compared.edges().labelled(side).map(shown).collect::<Vec<String>>().join(", ")
        };
        let weight = decimal(compared, share).map(|share| format!("+{share}"));
        let weight = weight.unwrap_or_else(|| {
            (if compared.get(shared).is_some() { "same" } else { "other" }).to_owned()
        });
        let mut head =
            format!("{}  {weight:5}", pad_str(name(compared), width, Alignment::Left, None));
        let lines = match LABELS.ids.map(values) {
            [left, right] if left.is_empty() && right.is_empty() => vec![values(shared)],
            [left, right] if left == right => vec![left],
            sides => {
                sides.map(|side| if side.is_empty() { "nothing".to_owned() } else { side }).into()
            }
        };
        let start = measure_text_width(&head) + 2;
        for line in page.contrasted(indent + start, lines) {
            page.row(indent, &head, &line);
            head = " ".repeat(start - 2);
        }
    }
}
