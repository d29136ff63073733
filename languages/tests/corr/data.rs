//! Random graphs, as records and as the edges that those stand for.

use std::collections::BTreeSet;

use fastrand::Rng;
use oem::{Label, ObjectBuf, Value};

/// Start, folded label and end.
pub type Edge = [String; 3];
pub type Edges = BTreeSet<Edge>;

/// `b` is a label too, and `x_y` and `X Y` are one label.
pub const VALUES: [&str; 6] = ["n0", "n1", "n2", "b", "3", "12"];
pub const LABELS: [&str; 5] = ["a", "b", "B", "x_y", "X Y"];

/// A list of edges with repeats. Some lack a label, and some an end.
pub fn list(rng: &mut Rng, name: &str) -> (ObjectBuf, Edges) {
    let (mut records, mut edges) = (ObjectBuf::default(), Edges::new());
    for number in 0..rng.usize(1..16) {
        let [from, to] = [(); 2].map(|()| VALUES[rng.usize(..VALUES.len())]);
        let label = LABELS.get(rng.usize(..=LABELS.len()));
        let open = records.open(Label::new("row"));
        records.text(Label::new("from"), from);
        label.iter().for_each(|label| records.text(Label::new("label"), label));
        if number == 0 || rng.usize(..8) > 0 {
            records.text(Label::new("to"), to);
            edges.insert([from.into(), Label::fold(label.unwrap_or(&name)), to.into()]);
        }
        records.close(open, None, None);
    }
    (records, edges)
}

/// Objects `o0`, `o1` and so on, some within others, with values and links. `o5` is never there.
pub fn objects(rng: &mut Rng) -> (ObjectBuf, Edges) {
    fn add(rng: &mut Rng, label: &str, ids: &mut Vec<String>, all: &mut (ObjectBuf, Edges)) {
        let (id, open) = (ids.remove(0), all.0.open(Label::new(label)));
        for _ in 0..rng.usize(..4) {
            let label = LABELS[rng.usize(..LABELS.len())];
            let to = match rng.usize(..5) {
                0 if !ids.is_empty() => {
                    let inner = ids[0].clone();
                    add(rng, label, ids, all);
                    inner
                }
                0..=2 => {
                    let target = format!("o{}", rng.usize(..6));
                    all.0.leaf(Label::new(label), Value::link(&target));
                    target
                }
                _ => {
                    let value = VALUES[rng.usize(..VALUES.len())];
                    all.0.text(Label::new(label), value);
                    value.to_owned()
                }
            };
            all.1.insert([id.clone(), Label::fold(label), to]);
        }
        all.0.close(open, None, Some(&id));
    }
    let (mut ids, mut all) = (Vec::from_iter((0..5).map(|n| format!("o{n}"))), Default::default());
    while !ids.is_empty() {
        add(rng, "thing", &mut ids, &mut all);
    }
    all
}
