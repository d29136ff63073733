//! The edges and nodes of a path. A search keeps only each path's last step, so they are found from its end.

use mediator::Diagnostic;
use mediator::syntax::{Arrangement, Mode, Name, Path, SortKey, Variable};
use oem::Label;

use super::body::Body;
use super::search::{START, STEPS};
use super::steps::STEP;
use super::{Compiler, FROM, TO, draft, item};
use crate::reading::Parsed;

/// What tells a path from the others with its start, and the same for the path that it extends.
pub const KEY: &str = "key";
pub const PREVIOUS: &str = "previous";

/// The key of the whole path, where `KEY` is that of a part.
const WHOLE: &str = "whole";

#[derive(Clone, Copy)]
pub struct Trail {
    /// The view of all the paths that the search kept.
    pub found: Label,
    /// See [`Steps::edges`](super::steps::Steps::edges).
    pub edges: Label,
    pub is_backward: bool,
}

impl Compiler<'_> {
    /// Each `edge` or each `node` of the path `name`, in order. The empty path leaves it unbound.
    pub fn along(&mut self, body: &mut Body, name: &Name, part: &str) -> Parsed<Variable> {
        body.look_up(name)?;
        let course = body.courses.iter().find(|course| course.variable == name.text);
        let Some(Trail { found, edges, is_backward }) = course.and_then(|course| course.trail)
        else {
            return Err(Diagnostic::error(name.span, format!("`{}` is no path", name.text))
                .hint("name one, as in `p = shortest (a)-[road+]->(b)`"));
        };
        let ends = |body: &mut Body| {
            let labels = [if is_backward { TO } else { FROM }, KEY];
            labels.map(|label| {
                body.beneath(&name.text, Path::Label(Label::new(label)), Mode::Required)
            })
        };

        // Each wanted path, with each of its beginnings.
        let (parts, mut wanted) = (
            self.view("beginnings"),
            self.within(body, std::slice::from_ref(&name.text), name.span),
        );
        let [start, key] = ends(&mut wanted);
        self.add(wanted.draft, parts, vec![item(START, start), item(WHOLE, key), item(KEY, key)]);
        let mut rule = draft(name.span);
        let [start, whole, key, previous, step, steps, place, value] =
            [START, WHOLE, KEY, PREVIOUS, STEP, STEPS, "place", part].map(|stem| rule.fresh(stem));
        rule.read(parts, &[(START, start), (WHOLE, whole), (KEY, key)]);
        let mut earlier = rule.clone();
        earlier.read(found, &[(START, start), (KEY, key), (PREVIOUS, previous)]);
        self.add(earlier, parts, vec![item(START, start), item(WHOLE, whole), item(KEY, previous)]);

        let trail = self.view("trail");
        rule.read(found, &[(START, start), (KEY, key), (STEP, step), (STEPS, steps)]);
        rule.read(edges, &[(STEP, step), ("place", place), (part, value)]);
        let columns =
            [(START, start), (WHOLE, whole), (STEPS, steps), ("place", place), (part, value)];
        self.add(rule, trail, columns.map(|(label, value)| item(label, value)).into());
        let order = [(STEPS, is_backward), ("place", false)].map(|(label, descending)| SortKey {
            label: Label::new(label),
            descending,
            span: name.span,
        });
        self.spec.arrangements.push(Arrangement { order: order.into(), ..Arrangement::of(trail) });

        let ([start, key], value) = (ends(body), body.draft.fresh(part));
        body.draft.read(trail, &[(START, start), (WHOLE, key), (part, value)]).mode =
            Mode::Optional;
        Ok(value)
    }
}
