//! One pass through a bracket or a repeated edge, as a view.

use mediator::Diagnostic;
use mediator::functions::Function;
use mediator::syntax::{Expr, Mode, Name, Operator};
use oem::{Label, Value};
use xxhash_rust::xxh3::xxh3_128;

use super::body::Body;
use super::measures::{self, Course, integer};
use super::{Compiler, FROM, NODE, TO, item};
use crate::building::Draft;
use crate::duo::tree::{Link, Node, Pattern, Repeat, Way};
use crate::reading::Parsed;

/// The label of the text that tells a step from the others.
pub const STEP: &str = "step";

pub struct Steps {
    /// With `FROM` and `TO`, and for a course that is followed `STEP` and what it adds to each measure.
    pub view: Label,
    /// For a course that is shown: each `edge` of a `STEP`, with its `place` and its nodes.
    pub edges: Option<Label>,
}

/// Short text that stands for `parts`, however long those are.
pub fn digest(parts: Vec<Expr>, draft: &Draft) -> Expr {
    let digest = Function::single("digest(value, …)", 1..=usize::MAX, |arguments, arena| {
        let mut packed = String::new();
        arguments.iter().for_each(|argument| oem::packed::put_text(&mut packed, argument.text));
        Some(Value::text(arena.alloc_str(&format!("#{:032x}", xxh3_128(packed.as_bytes())))))
    });
    draft.compute(digest, parts)
}

fn branches(link: &Link) -> Vec<Pattern> {
    if let Way::Bracket(branches) = &link.way {
        return branches.clone();
    }
    let [from, to] = ["from`", "to`"].map(|text| Name { text: text.to_owned(), span: link.span });
    let nodes = vec![Node::bare(from.clone()), Node::bare(to.clone())];
    let once = Link { from, to, repeat: Repeat::ONCE, path: None, best: None, ..link.clone() };
    vec![Pattern { nodes, links: vec![once], span: link.span, ..Pattern::default() }]
}

impl Compiler<'_> {
    /// The steps of `link`. With a `course`, paths will be followed, and perhaps `ranked` by one measure.
    pub fn steps(
        &mut self,
        link: &Link,
        course: Option<&Course>,
        ranked: Option<usize>,
    ) -> Parsed<Steps> {
        let edges = course.filter(|course| course.is_shown).map(|_| self.view("step edges"));
        let (steps, mut branches) = (Steps { view: self.view("step"), edges }, branches(link));
        let tells_apart = course.is_some_and(|course| course.is_shown || ranked.is_none());
        for (number, branch) in branches.iter_mut().enumerate() {
            if course.is_some() {
                name_edges(branch, tells_apart)?;
            }
            let mut body = Body::new(branch.span);
            self.matches(&mut body, branch, &mut [])?;
            body.matches = None;
            let ends = [&branch.links[0].from, &branch.links[branch.links.len() - 1].to];
            let [from, to] = ends.map(|name| body.variable(&name.text));
            let mut items = vec![item(FROM, from), item(TO, to)];
            let mut identity = vec![integer(number)];
            identity.extend(body.bindings.iter().map(|binding| Expr::from(binding.variable)));

            for (index, measure) in course.iter().flat_map(|course| &course.measures).enumerate() {
                let is_ranked = ranked == Some(index);
                let weight = match &measure.argument {
                    None => integer(branch.links.len()),
                    // The names of another branch add nothing, but a path cannot be ranked without them.
                    Some(term)
                        if !is_ranked
                            && term.variables().iter().any(|it| body.find(&it.text).is_none()) =>
                    {
                        continue;
                    }
                    Some(term) => self.value(
                        &mut body,
                        term,
                        if is_ranked { Mode::Required } else { Mode::Optional },
                    )?,
                };
                identity.push(body.draft.apply(Operator::OrAbsent, vec![weight.clone()]));
                items.push(item(
                    &measures::label(index),
                    measure.weight(weight, is_ranked, &body.draft),
                ));
            }
            if tells_apart {
                let step = digest(
                    vec![body.draft.apply(Operator::Id("step#".to_owned()), identity)],
                    &body.draft,
                );
                items.push(item(STEP, step.clone()));
                if let Some(view) = steps.edges {
                    self.add_edges(&body, branch, step, view);
                }
            }
            self.add(body.draft, steps.view, items);
        }
        Ok(steps)
    }

    fn add_edges(&mut self, body: &Body, branch: &Pattern, step: Expr, view: Label) {
        let names = branch.edges().flat_map(|edge| &edge.name);
        for (place, (link, edge)) in branch.links.iter().zip(names).enumerate() {
            let parts = [("edge", edge), (NODE, &link.from), (NODE, &link.to)];
            let mut items = vec![item(STEP, step.clone()), item("place", integer(place))];
            items.extend(parts.map(|(label, name)| item(label, body.variable(&name.text))));
            self.add(body.draft.clone(), view, items);
        }
    }
}

/// Checks that `branch` is plain edges, and if they must be `told_apart` gives each a name.
fn name_edges(branch: &mut Pattern, told_apart: bool) -> Parsed<()> {
    for (place, link) in branch.links.iter_mut().enumerate() {
        let (span, is_plain) = (link.span, link.as_plain().is_some());
        let (Way::Edge(edge), true) = (&mut link.way, is_plain) else {
            return Err(Diagnostic::error(
                span,
                "a path that is measured or returned cannot hold a further closure",
            )
            .hint("put this part in a derived graph, and use that graph's edges here"));
        };
        if told_apart {
            edge.name.get_or_insert(Name { text: format!("edge`{place}"), span });
        }
    }
    Ok(())
}
