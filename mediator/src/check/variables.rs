//! Checks that each variable and aggregate of a rule is used as what it is.
//!
//! Whether a variable gets bound at all depends on the order of evaluation, so the planner says that.

use crate::Diagnostic;
use crate::syntax::{Expr, Head, Item, Mode, Occurrence, Role, Rule, Slot};

pub fn check(rule: &Rule, found: &mut Vec<Diagnostic>) {
    let by_atom: Vec<Vec<Occurrence>> =
        rule.atoms.iter().map(|atom| atom.pattern.occurrences()).collect();
    let occurrences: Vec<Occurrence> = by_atom.concat();
    let has_role = |slot: Slot, role: Role| {
        occurrences.iter().any(|o| o.variable.slot == slot && o.role == role)
    };
    let compared: Vec<&Expr> = rule.comparisons.iter().flat_map(|c| [&c.left, &c.right]).collect();

    let mut values = compared.clone();
    for head in rule.head.objects() {
        check_aggregates(head, found);
        values.extend(head.id.iter().chain(head.label.expression()));
        for item in &head.items {
            match item {
                Item::Edge(..) => values.extend(item.expressions()),
                Item::Splice(Expr::Variable(variable))
                    if !has_role(variable.slot, Role::Rest)
                        && !has_role(variable.slot, Role::Object) =>
                {
                    let name = &rule.variables[variable.slot];
                    if has_role(variable.slot, Role::Value)
                        || has_role(variable.slot, Role::Label)
                        || mentions(&compared, variable.slot)
                    {
                        let mistake = Diagnostic::error(
                            variable.span,
                            format!("`{name}` is a value and needs a label"),
                        );
                        found.push(mistake.hint(format!("write `<label {name}>`")));
                    }
                }
                _ => {}
            }
        }
    }

    let as_value = values.iter().flat_map(|expr| expr.variables());
    let rebound = occurrences.iter().enumerate().filter(|(index, occurrence)| {
        occurrences[..*index]
            .iter()
            .any(|earlier| earlier.variable.slot == occurrence.variable.slot)
    });
    for variable in as_value.chain(rebound.map(|(_, occurrence)| occurrence.variable)) {
        if has_role(variable.slot, Role::Rest) {
            let name = &rule.variables[variable.slot];
            let mistake = Diagnostic::error(
                variable.span,
                format!("`{name}` holds the rest of an object's edges"),
            );
            found.push(
                mistake.hint(format!(
                    "bind it once, and use it alone in braces: `{{<title T> {name}}}`"
                )),
            );
        }
    }

    for span in compared.iter().flat_map(|expr| expr.aggregates()) {
        let mistake = Diagnostic::error(span, "an aggregate belongs in a head");
        found.push(
            mistake.hint(
                "compute it in a private view, and compare it in a rule that reads that view",
            ),
        );
    }

    for occurrence in occurrences.iter().filter(|occurrence| occurrence.role == Role::Label) {
        let slot = occurrence.variable.slot;
        let uses = occurrences.iter().filter(|other| other.variable.slot == slot).count();
        let name = &rule.variables[slot];
        if uses == 1 && !mentions(&values, slot) {
            let warning = Diagnostic::warning(
                occurrence.variable.span,
                format!("`{name}` is a variable, so it matches every label"),
            );
            found.push(warning.hint(format!(
                "for the label, write `{}`; for any label, write `%`",
                name.to_lowercase()
            )));
        }
    }

    check_optionals(rule, &by_atom, found);
}

fn mentions(expressions: &[&Expr], slot: Slot) -> bool {
    expressions.iter().any(|expr| expr.slots().contains(&slot))
}

fn check_aggregates(head: &Head, found: &mut Vec<Diagnostic>) {
    for span in head.id.iter().flat_map(Expr::aggregates) {
        found.push(
            Diagnostic::error(span, "an id cannot hold an aggregate")
                .hint("aggregates group by the id"),
        );
    }
    for item in &head.items {
        let Item::Edge(_, value) = item else { continue };
        let spans = value.aggregates();
        if let (Some(span), None) = (spans.first(), &head.id) {
            let mistake = Diagnostic::error(*span, "an aggregate needs an id to group by");
            found.push(mistake.hint("give its object one, as in `<shop(S) shop {…}>`, or `<total() total {…}>` for one group"));
        }
        if let Some(pair) = spans.windows(2).find(|pair| pair[1].end <= pair[0].end) {
            found.push(
                Diagnostic::error(pair[1], "aggregates do not nest")
                    .hint("compute this one in a private view"),
            );
        }
    }
}

/// A variable may not be optional in one record and required in another.
fn check_optionals(rule: &Rule, by_atom: &[Vec<Occurrence>], found: &mut Vec<Diagnostic>) {
    let requires = |atom: usize, slot: Slot| {
        by_atom[atom].iter().any(|o| o.variable.slot == slot && o.mode == Mode::Required)
    };
    let required_atoms =
        || (0..rule.atoms.len()).filter(|atom| rule.atoms[*atom].pattern.mode == Mode::Required);
    for (atom, occurrences) in by_atom.iter().enumerate() {
        for optional in occurrences.iter().filter(|occurrence| occurrence.mode == Mode::Optional) {
            let slot = optional.variable.slot;
            if !requires(atom, slot) && required_atoms().any(|other| requires(other, slot)) {
                let message = format!(
                    "`{}` is optional here but required in another record",
                    rule.variables[slot]
                );
                let hint =
                    "drop the `?`, or make the whole record optional with `?` after its `@source`";
                found.push(Diagnostic::error(optional.variable.span, message).hint(hint));
            }
        }
    }
}
