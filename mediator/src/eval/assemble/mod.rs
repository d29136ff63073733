//! Carries out an [`Assembly`]: pieces become a graph ([`net`]), and the graph becomes objects ([`nest`]).

mod edges;
mod nest;
mod net;
mod unchanged;

use foldhash::HashSet;
use oem::{Label, Object, ObjectBuf};

use self::edges::EdgeList;
use self::nest::{Nesting, Spot};
use self::net::Net;
use self::unchanged::Unchanged;
use super::graph::{Graph, Node};
use super::view::ViewWriter;
use super::{Evaluation, View, trace};
use crate::Diagnostic;
use crate::check::find_source;
use crate::syntax::{Arrangement, Assembly, Layout, Original, PieceLabels};

/// Labels the objects of a private view that are there only for links to lead to. No pattern matches it.
const APART: &str = "_linked#";

impl Evaluation<'_> {
    /// Replaces the pieces in the view with this `number`.
    pub(super) fn assemble(&mut self, number: usize, arrangement: &Arrangement) {
        let Some(assembly) = &arrangement.assembly else { return };
        let Some(pieces) = self.views[number].take() else { return };
        let mut writer = ViewWriter::new(pieces.label(), &self.workspace.memory);
        let warnings = self.write_graph(&pieces, (arrangement.label, assembly), &mut writer);
        self.warnings.extend(warnings);
        self.views[number] = Some(writer.finish().in_place_of(&pieces));
    }

    fn write_graph(
        &self,
        pieces: &View,
        (label, assembly): (Label, &Assembly),
        writer: &mut ViewWriter,
    ) -> Vec<Diagnostic> {
        let (names, layout) = (PieceLabels::default(), assembly.layout);
        let graph_of = |input: usize| self.graph_of(&assembly.inputs[input]);
        let net = Net::of(pieces.objects(), (assembly.inputs.len(), &graph_of), &names);
        let (roots, mut nesting) = (net.roots.clone(), Nesting::new(net, names.value));
        let mut tops: Vec<(&str, Spot)> = Vec::new();
        for (key, root) in roots {
            let spots = match layout {
                Layout::Whole => vec![nesting.whole(root)],
                _ => nesting.branches(root, layout == Layout::Definition),
            };
            tops.extend(spots.into_iter().map(|spot| (key, spot)));
        }
        let apart = nesting.follow_links(layout.is_final().then(|| self.unchanged(assembly)));

        let mut out = ObjectBuf::default();
        if layout.is_final() {
            for spot in tops.into_iter().map(|(_, spot)| spot).chain(apart) {
                let own = nesting.label(spot).filter(|_| layout == Layout::Answer);
                out.clear();
                nesting.write(spot, own.unwrap_or(label), "", &mut out);
                writer.push(out.first(), &self.trace_of(out.first(), pieces.label()));
            }
            return Vec::new();
        }
        for &(_, spot) in &tops {
            let Some(own) = nesting.label(spot) else {
                nesting.write(spot, label, "", &mut out);
                continue;
            };
            let branch = out.open(label);
            nesting.write(spot, own, "", &mut out);
            out.close(branch, None, None);
        }
        let apart_label = Label::new(APART);
        apart.into_iter().for_each(|spot| nesting.write(spot, apart_label, "", &mut out));
        drop(nesting);
        match layout {
            Layout::Edges { is_deep } => {
                let mut list = EdgeList::new(label, is_deep, &names, out.objects());
                let keys = tops.iter().map(|(key, _)| *key).chain(std::iter::repeat(""));
                for (key, object) in keys.zip(out.objects()) {
                    list.add(key, Node::beneath(object, ""), writer);
                }
                let linked = out.objects().skip(tops.len()).filter(|_| is_deep);
                linked.for_each(|object| writer.push(object, ""));
            }
            _ => out.objects().for_each(|object| writer.push(object, "")),
        }
        unseen_labels(assembly, &out)
    }

    /// What the links in an input can lead to.
    fn graph_of(&self, input: &Original) -> Graph<'_> {
        match input {
            Original::Source(name) => {
                let source = find_source(&self.program.sources, name);
                let loaded = self.loaded.iter().find(|(number, _)| Some(*number) == source);
                loaded.map(|(_, loaded)| loaded.graph(false)).unwrap_or_default()
            }
            Original::View(view) => {
                let is_closed = self.is_private_graph(*view);
                let linked = self.program.linked_views(*view).into_iter().filter(|_| !is_closed);
                let mut graph = Graph::default();
                for label in std::iter::once(*view).chain(linked) {
                    let built = self.views.iter().flatten().filter(|it| it.label() == label);
                    built
                        .flat_map(View::objects)
                        .for_each(|it| graph.add(Node::beneath(it, ""), false));
                }
                graph
            }
        }
    }

    fn is_private_graph(&self, view: Label) -> bool {
        self.program.spec.assembly(view).is_some_and(|assembly| !assembly.layout.is_final())
    }

    fn unchanged(&self, assembly: &Assembly) -> Unchanged {
        let is_seen = |input: &usize| matches!(assembly.inputs[*input], Original::View(view) if !self.is_private_graph(view));
        Unchanged::in_views((0..assembly.inputs.len()).filter(is_seen).collect())
    }

    /// Each edge is its own claim, from the first rule of `view`.
    fn trace_of(&self, object: Object<'_>, view: Label) -> String {
        let mut out = String::new();
        if self.options.traces {
            let rule = self.program.spec.rules.iter().position(|rule| rule.view == view);
            let origins = object.edges().map(|edge| Node::beneath(edge, object.origin()).origin);
            trace::write_uncontested(rule.unwrap_or_default() as u32, origins, &mut out);
        }
        out
    }
}

fn unseen_labels(assembly: &Assembly, graph: &ObjectBuf) -> Vec<Diagnostic> {
    fn add(object: Object<'_>, labels: &mut HashSet<Label>) {
        for edge in object.edges() {
            labels.insert(edge.label());
            add(edge, labels);
        }
    }
    let mut labels = HashSet::default();
    graph.objects().for_each(|object| add(object, &mut labels));
    let mut known: Vec<&str> = labels.iter().map(|label| label.as_str()).collect();
    known.sort_unstable();
    let unseen = assembly.sought.iter().filter(|it| !labels.contains(&Label::new(&it.text)));
    let warnings =
        unseen.filter(|_| !known.is_empty()).map(|name| {
            Diagnostic::warning(name.span, format!("no edge has the label `{}`", name.text))
                .suggest(&name.text, "labels", known.iter().copied())
        });
    warnings.collect()
}
