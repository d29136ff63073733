//! Carries out an [`Assembly`]: pieces become a graph ([`net`]), and the graph becomes objects ([`nest`]).

mod edges;
mod nest;
mod net;
mod rewrite;
mod unchanged;

use foldhash::HashSet;
use oem::{Label, Object, ObjectBuf, Value};

use self::edges::{APART, BRANCH, Kinds, ROOT};
use self::nest::{Nesting, Spot};
use self::net::Net;
use self::unchanged::Unchanged;
use super::graph::{Graph, Node};
use super::view::ViewWriter;
use super::{Evaluation, View, trace};
use crate::Diagnostic;
use crate::check::find_source;
use crate::syntax::{Arrangement, Assembly, Layout, Original, PieceLabels};

/// What an assembly copies from or rewrites, by number.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    all: &'a [Original],
    evaluation: &'a Evaluation<'a>,
}

impl<'a> Inputs<'a> {
    fn graph(self, input: usize) -> Graph<'a> {
        self.evaluation.graph_of(&self.all[input])
    }

    fn kinds(self, input: usize) -> Kinds<'a> {
        let Evaluation { program, views, .. } = self.evaluation;
        let Original::View(label) = self.all[input] else { return Kinds::default() };
        let view = views.iter().flatten().filter(|it| it.label() == label);
        let singled = program.spec.assembly(label).map_or(&[][..], |it| &it.singled);
        Kinds::of(view.flat_map(View::objects), singled).numbered()
    }
}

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
        let inputs = Inputs { all: &assembly.inputs, evaluation: self };
        let net = Net::of(pieces.objects(), inputs, &names);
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
        let is_listed = matches!(layout, Layout::Edges { .. });
        let [root, branch, apart_label] = [ROOT, BRANCH, APART].map(Label::new);
        let top = if is_listed { branch } else { label };
        for of_one_root in tops.chunk_by(|a, b| a.0 == b.0) {
            if is_listed {
                out.leaf(root, Value::text(of_one_root[0].0));
            }
            for &(_, spot) in of_one_root {
                let Some(own) = nesting.label(spot) else {
                    nesting.write(spot, top, "", &mut out);
                    continue;
                };
                let open = out.open(top);
                nesting.write(spot, own, "", &mut out);
                out.close(open, None, None);
            }
        }
        apart.into_iter().for_each(|spot| nesting.write(spot, apart_label, "", &mut out));
        drop(nesting);
        if let Layout::Edges { is_deep } = layout {
            Kinds::of(out.objects(), &assembly.singled).list(label, is_deep, &names, writer);
        }
        out.objects().for_each(|object| writer.push(object, ""));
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
