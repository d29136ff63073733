//! A shape as records, one for each path, which any output format can write.

use oem::shape::Type;
use oem::{Collected, Label, Number, ObjectBuf, Value};

use super::Shown;

/// The labels that can repeat.
pub const LISTS: [&str; 3] = ["types", "links", "samples"];

pub fn records(shown: Shown<'_>) -> Collected {
    let (shape, mut records) = (shown.shape, Collected::default());
    let out = &mut records.records;
    for (number, _) in shown.walk() {
        let node = shape.node(number);
        let record = out.open(Label::new("path"));
        text(out, "path", &shape.path(number));
        text(out, "label", node.label.as_str());
        count(out, "count", node.count());
        count(out, "parents", shape.node(node.parent).objects);
        count(out, "present", node.present);
        count(out, "repeated", node.repeated);
        count(out, "most", node.most);
        typed(out, node.types.common());
        for (form, values) in node.types.iter() {
            let open = out.open(Label::new("types"));
            typed(out, form);
            count(out, "count", values);
            out.close(open, None, None);
        }
        for target in &node.targets {
            let open = out.open(Label::new("links"));
            text(out, "label", target.label.as_str());
            text(out, "path", &shape.path(target.node));
            count(out, "count", target.links);
            out.close(open, None, None);
        }
        if node.dangling > 0 {
            count(out, "dangling", node.dangling);
        }
        node.samples.iter().for_each(|sample| text(out, "samples", sample));
        out.close(record, None, None);
    }
    records
}

fn typed(out: &mut ObjectBuf, form: oem::shape::Form) {
    text(out, "type", form.held.name());
    if form.held == Type::Text && form.spelled != Type::Text {
        text(out, "spells", form.spelled.name());
    }
}

pub fn text(out: &mut ObjectBuf, label: &str, text: &str) {
    out.leaf(Label::new(label), Value::text(text));
}

pub fn count(out: &mut ObjectBuf, label: &str, count: u64) {
    out.leaf(Label::new(label), Number::Integer(count.into()).to_value(&mut String::new()));
}
