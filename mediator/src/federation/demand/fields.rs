//! Where a pattern's variables and constants stand within a record.

use oem::Label;
use oem::live::Field;

use crate::functions::Body;
use crate::syntax::{Expr, Mode, Operand, Operator, Path, Pattern, Relation, Rule, Slot};

/// `<paper.title T>` as `<paper {<title T>}>`, so that its top is the record.
pub fn unfolded(pattern: &Pattern) -> Pattern {
    match &pattern.path {
        Path::Sequence(steps) if steps[0].is_one_step() => {
            let path = sequence(steps[1..].to_vec());
            let inner = Pattern { mode: Mode::Required, path, ..pattern.clone() };
            let record = Pattern::new(steps[0].clone(), pattern.path_span);
            Pattern { mode: pattern.mode, members: vec![inner], ..record }
        }
        _ => pattern.clone(),
    }
}

pub fn sequence(mut steps: Vec<Path>) -> Path {
    if steps.len() == 1 { steps.remove(0) } else { Path::Sequence(steps) }
}

pub fn path_to(labels: &[Label]) -> Path {
    sequence(labels.iter().copied().map(Path::Label).collect())
}

/// Each field that `record` names, with what stands there and the weakest mode on the way.
fn all_fields(record: &Pattern) -> Vec<(Field, Operand, Mode)> {
    fn add(
        members: &[Pattern],
        above: &[Label],
        mode: Mode,
        out: &mut Vec<(Field, Operand, Mode)>,
    ) {
        for member in members.iter().filter(|member| member.mode != Mode::Negated) {
            let Some(labels) = labels_in(&member.path) else { continue };
            let (labels, mode) = ([above, &labels].concat(), mode.max(member.mode));
            out.push((Field(labels.clone()), member.value.clone(), mode));
            add(&member.members, &labels, mode, out);
        }
    }
    let mut found = Vec::new();
    if record.path.is_one_step() {
        add(&record.members, &[], Mode::Required, &mut found);
    }
    found
}

/// The fields without which `pattern` does not match.
pub fn required_fields(pattern: &Pattern) -> Vec<Field> {
    let all = all_fields(&unfolded(pattern)).into_iter();
    all.filter(|(.., mode)| *mode == Mode::Required).map(|(field, ..)| field).collect()
}

/// The fields that a record must have a value in if their operand is to have one.
pub fn fields_of(pattern: &Pattern) -> Vec<(Field, Operand)> {
    let record = unfolded(pattern);
    let occurrences = record.occurrences();
    let is_alone = |slot: Slot| occurrences.iter().filter(|o| o.variable.slot == slot).count() == 1;
    let is_telling = |(_, operand, mode): &(Field, Operand, Mode)| match operand {
        Operand::Anything => false,
        Operand::Constant(_) => *mode == Mode::Required,
        Operand::Variable(variable) => *mode == Mode::Required || is_alone(variable.slot),
    };
    let telling = all_fields(&record).into_iter().filter(is_telling);
    telling.map(|(field, operand, _)| (field, operand)).collect()
}

fn labels_in(path: &Path) -> Option<Vec<Label>> {
    match path {
        Path::Label(label) => Some(vec![*label]),
        Path::Sequence(steps) => {
            steps.iter().map(labels_in).collect::<Option<Vec<_>>>().map(|labels| labels.concat())
        }
        _ => None,
    }
}

/// The variables that hold the identity of the record or of something in it.
pub fn identities_in(pattern: &Pattern) -> Vec<Slot> {
    let required = pattern.members.iter().filter(|member| member.mode == Mode::Required);
    pattern.identity.iter().map(|own| own.slot).chain(required.flat_map(identities_in)).collect()
}

/// The variable that `expr` is a spelling of, and the function between them if that can change it.
pub fn beneath(expr: &Expr) -> Option<(Slot, Option<&str>)> {
    let Expr::Apply { operator: Operator::Function(function), arguments, .. } = expr else {
        return expr.as_slot().map(|slot| (slot, None));
    };
    let [argument] = &arguments[..] else { return None };
    let (slot, inner) = beneath(argument)?;
    match function.name.as_str() {
        _ if matches!(function.body, Body::Coalesce) => Some((slot, inner)),
        "text" | "trim" => Some((slot, inner)),
        // These only tidy the spelling of something that a service knows under any spelling.
        "doi" | "arxiv" | "isbn" | "int" | "number" => Some((slot, Some(&function.name))),
        _ => None,
    }
}

/// Whether each object of `rule` comes from one record of its `atom`, given that no two share a `key`.
pub fn has_one_record_per_id(rule: &Rule, atom: usize, key: Option<&Field>) -> bool {
    let Some(Expr::Apply { arguments, .. }) = &rule.head.id else { return true };
    let pattern = &rule.atoms[atom].pattern;
    let mut unique = identities_in(pattern);
    for (field, operand) in fields_of(pattern) {
        if let (Operand::Variable(variable), true) = (operand, Some(&field) == key) {
            unique.push(variable.slot);
        }
    }
    let is_unique = |expr: &Expr| beneath(expr).is_some_and(|(slot, _)| unique.contains(&slot));
    let equalities =
        rule.comparisons.iter().filter(|c| c.relation == Relation::Equal && !c.negated);
    let aliases: Vec<Slot> = equalities
        .flat_map(|c| [(&c.left, &c.right), (&c.right, &c.left)])
        .filter_map(|(alias, value)| alias.as_slot().filter(|_| is_unique(value)))
        .collect();
    let is_alias = |expr: &Expr| expr.as_slot().is_some_and(|slot| aliases.contains(&slot));
    arguments.iter().any(|argument| is_unique(argument) || is_alias(argument))
}
