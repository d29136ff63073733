//! A picture in Graphviz's language.

use foldhash::HashMap;

use super::Shown;
use super::picture::{Arrow, Figure, Picture, Stroke};

/// For each figure, the clusters that it is in. One with others inside it is a cluster, and in that.
type Clusters = HashMap<usize, Vec<usize>>;

pub fn dot(shown: Shown<'_>) -> String {
    let (picture, mut clusters) = (Picture::of(shown), Clusters::default());
    let mut out = String::from("digraph shape {\n  rankdir=LR\n  compound=true\n");
    out += "  node [shape=box, style=rounded]\n";
    picture.figures.iter().for_each(|figure| draw(figure, &[], &mut clusters, &mut out));
    for Arrow { from, to, label, stroke } in &picture.arrows {
        let mut settings = vec![match stroke {
            Stroke::Containment => format!("label=\"{}\"", escaped(label)),
            Stroke::Link => format!("label=\"{}\", style=dashed", escaped(label)),
            Stroke::IntoEdge => "style=bold, arrowhead=none".to_owned(),
            Stroke::OutOfEdge => "style=bold".to_owned(),
        }];
        // An arrow stops at the rim of a cluster, unless its other end is inside.
        for (setting, end, other) in [("ltail", from, to), ("lhead", to, from)] {
            if clusters[end].contains(end) && !clusters[other].contains(end) {
                settings.push(format!("{setting}=cluster{end}"));
            }
        }
        out += &format!("  n{from} -> n{to} [{}]\n", settings.join(", "));
    }
    out + "}\n"
}

fn draw(figure: &Figure, around: &[usize], clusters: &mut Clusters, out: &mut String) {
    let Figure { id, lines, is_edge, inside } = figure;
    let indent = "  ".repeat(around.len() + 1);
    let values: String = lines[1..].iter().map(|line| escaped(line) + "\\l").collect();
    let label = escaped(&lines[0]) + if values.is_empty() { "" } else { "\\n" } + &values;
    if inside.is_empty() {
        let look = if *is_edge { ", shape=ellipse, style=dashed" } else { "" };
        *out += &format!("{indent}n{id} [label=\"{label}\"{look}]\n");
        clusters.insert(*id, around.to_vec());
        return;
    }
    let (around, style) = ([around, &[*id]].concat(), if *is_edge { "dashed" } else { "rounded" });
    *out += &format!("{indent}subgraph cluster{id} {{\n{indent}  style={style}\n");
    *out += &format!("{indent}  n{id} [label=\"{label}\", shape=plaintext]\n");
    inside.iter().for_each(|inner| draw(inner, &around, clusters, out));
    *out += &format!("{indent}}}\n");
    clusters.insert(*id, around);
}

/// Graphviz reads entities even in quotes.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
