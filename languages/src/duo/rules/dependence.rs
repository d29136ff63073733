//! How derived graphs depend on each other, and the ways in which one cannot depend on itself.

use mediator::Diagnostic;
use mediator::syntax::Name;
use oem::Label;

use crate::Context;
use crate::duo::tree::{Definition, Names, Operation, Pattern, Way};
use crate::reading::Parsed;

pub type Statement = (Name, Definition);

pub fn label(name: &Name) -> Label {
    Label::new(&name.text)
}

/// The names that the graph `start` reads, directly or through other graphs.
pub fn needs(statements: &[Statement], start: &Name) -> Vec<Label> {
    let mut found = vec![label(start)];
    for next in 0.. {
        let Some(graph) = found.get(next).copied() else { break };
        let own = statements.iter().filter(|(name, _)| label(name) == graph);
        for name in own.flat_map(|(_, definition)| definition.names()) {
            if !found[1..].contains(&label(name)) {
                found.push(label(name));
            }
        }
    }
    found.split_off(1)
}

pub fn check(statements: &[Statement], context: Context<'_>) -> Parsed<()> {
    for (name, definition) in statements {
        let leads_back = |other: &&Name| needs(statements, other).contains(&label(name));
        if context.has(&name.text) && leads_back(&name) {
            let message = format!(
                "the graph `{}` hides the view or source of that name, and reads itself",
                name.text
            );
            return Err(Diagnostic::error(name.span, message).hint("give the graph another name"));
        }
        if let Some(Name { span, .. }) = denied(definition).into_iter().find(leads_back) {
            let message = format!("the graph `{}` uses itself to leave something out", name.text);
            return Err(Diagnostic::error(*span, message)
                .hint("put after `not` or `except` only what does not depend on this graph"));
        }
        let mut own = statements.iter().filter(|(other, _)| label(other) == label(name));
        if own.all(|(_, definition)| required(definition).contains(&label(name))) {
            let message =
                format!("the graph `{}` is empty, since it is made from itself alone", name.text);
            return Err(Diagnostic::error(name.span, message).hint(
                "give it a name that the data does not use, or a further definition to start from",
            ));
        }
    }
    Ok(())
}

/// The names whose members keep something out of `definition`.
fn denied(definition: &Definition) -> Vec<&Name> {
    match definition {
        Definition::Select(select) => {
            let negated = select.pattern.all().into_iter().flat_map(|it| &it.negated);
            negated.flat_map(Pattern::all).flat_map(Pattern::names).collect()
        }
        Definition::Combined(Operation::Except, operands) => operands.iter().skip(1).collect(),
        Definition::Combined(..) => Vec::new(),
        Definition::Complement(operand) => vec![operand],
    }
}

/// Names that must have a member for `definition` to give any.
fn required(definition: &Definition) -> Vec<Label> {
    let Definition::Select(select) = definition else { return Vec::new() };
    let links = select.pattern.links.iter().filter(|link| link.repeat.min > 0);
    let labels = links.filter_map(|link| match &link.way {
        Way::Edge(edge) => Some(&edge.labels),
        Way::Bracket(_) => None,
    });
    let only = |Names { names, are_excluded }: &Names| match &names[..] {
        [name] if !are_excluded => Some(label(name)),
        _ => None,
    };
    select.pattern.nodes.iter().map(|node| &node.kinds).chain(labels).filter_map(only).collect()
}
