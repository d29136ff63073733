//! Parts of a rule as MSL text.

use oem::text::{is_word, write_quoted};
use oem::{Kind, Label};

use crate::plan::joins::Key;
use crate::plan::steps::Step;
use crate::syntax::{
    Comparison, Constant, Expr, Head, HeadLabel, Item, Mode, Operand, Operator, Path, Pattern, Slot,
};

/// Prints with one rule's names for its variables.
#[derive(Clone, Copy)]
pub struct Printer<'r>(pub &'r [String]);

fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    print: impl Fn(T) -> String,
) -> String {
    items.into_iter().map(print).collect::<Vec<String>>().join(separator)
}

fn quoted(text: &str) -> String {
    let mut out = String::new();
    write_quoted(&mut out, text);
    out
}

impl Printer<'_> {
    pub fn variable(self, slot: Slot) -> String {
        if self.0[slot].is_empty() { format!("V{slot}") } else { self.0[slot].clone() }
    }

    pub fn constant(constant: &Constant) -> String {
        if constant.kind == Kind::Text { quoted(&constant.text) } else { constant.text.clone() }
    }

    pub fn label(label: Label) -> String {
        let text = label.as_str();
        if is_word(text) && !text.starts_with(char::is_uppercase) {
            text.to_owned()
        } else {
            quoted(text)
        }
    }

    pub fn expr(self, expr: &Expr) -> String {
        let (operator, arguments) = match expr {
            Expr::Constant(constant) => return Printer::constant(constant),
            Expr::Variable(variable) => return self.variable(variable.slot),
            Expr::Apply { operator, arguments, .. } => (operator, arguments),
        };
        let list = |separator: &str| join(arguments, separator, |argument| self.expr(argument));
        match operator {
            Operator::Function(function) => format!("{}({})", function.name, list(", ")),
            Operator::Add => format!("({})", list(" + ")),
            Operator::Subtract => format!("({})", list(" - ")),
            Operator::Multiply => format!("({})", list(" * ")),
            Operator::Divide => format!("({})", list(" / ")),
            Operator::Id(name) => {
                format!("&{}({})", name.replace(Head::UNSHOWN_ID, "#"), list(", "))
            }
            Operator::Holds { relation, negated } => {
                let not = if *negated { "not " } else { "" };
                format!("({not}{})", list(&format!(" {} ", relation.symbol())))
            }
            Operator::Node => format!("node({})", list("")),
            Operator::OrAbsent => list("") + "?",
            Operator::Aggregate { kind, distinct } => {
                let keys = join(&arguments[1..], ", ", |key| self.expr(key));
                format!(
                    "{}({}{}{}{keys})",
                    format!("{kind:?}").to_lowercase(),
                    if *distinct { "distinct " } else { "" },
                    self.expr(&arguments[0]),
                    if keys.is_empty() { "" } else { " once per " },
                )
            }
        }
    }

    fn comparison(self, Comparison { left, relation, right, negated }: &Comparison) -> String {
        format!(
            "{}{} {} {}",
            if *negated { "not " } else { "" },
            self.expr(left),
            relation.symbol(),
            self.expr(right)
        )
    }

    /// A step that stands for a condition.
    pub fn condition(self, step: &Step) -> String {
        match step {
            Step::Test(comparison) => format!("keep {}", self.comparison(comparison)),
            Step::Assign { slot, value } => {
                format!("let {} = {}", self.variable(*slot), self.expr(value))
            }
            Step::FirstBound { slot, of } => format!(
                "let {} = coalesce({})",
                self.variable(*slot),
                join(of, ", ", |slot| self.variable(*slot))
            ),
            Step::Pieces { slot, arguments, .. } => {
                format!(
                    "for each piece {} of {}",
                    self.variable(*slot),
                    join(arguments.first(), "", |text| self.expr(text))
                )
            }
            _ => "keep what passes the `not` within its braces".to_owned(),
        }
    }

    pub fn keys(self, keys: &[Key]) -> String {
        join(keys, ", ", |key| match key {
            Key::Shared(slot) => self.variable(*slot),
            Key::Equal(left, right) => format!("{} = {}", self.expr(left), self.expr(right)),
        })
    }

    pub(super) fn path(path: &Path) -> String {
        let grouped = |path: &Path| match path {
            Path::Sequence(_) => format!("({})", Printer::path(path)),
            _ => Printer::path(path),
        };
        match path {
            Path::Label(label) => Printer::label(*label),
            Path::Any => "%".to_owned(),
            Path::Prefix(prefix) => format!("{prefix}%"),
            Path::Backward(inner) => format!("^{}", grouped(inner)),
            Path::Sequence(steps) => join(steps, ".", Printer::path),
            Path::Either(choices) => format!("({})", join(choices, "|", Printer::path)),
            Path::Repeat { path, may_skip: true, may_repeat: true }
                if matches!(**path, Path::Any) =>
            {
                "#".to_owned()
            }
            Path::Repeat { path, may_skip, may_repeat } => {
                grouped(path)
                    + if !may_repeat {
                        "?"
                    } else if *may_skip {
                        "*"
                    } else {
                        "+"
                    }
            }
        }
    }

    fn operand(self, operand: &Operand) -> String {
        match operand {
            Operand::Anything => "_".to_owned(),
            Operand::Variable(variable) => self.variable(variable.slot),
            Operand::Constant(constant) => Printer::constant(constant),
        }
    }

    /// `pattern`, without its own `not` or `?`.
    pub fn pattern(self, pattern: &Pattern) -> String {
        let object = join(pattern.object, "", |object| self.variable(object.slot) + ":");
        let id = join(&pattern.id, "", |(name, arguments)| {
            format!("{}({}) ", name.text, join(arguments, ", ", |a| self.operand(a)))
        });
        let identity = join(pattern.identity, "", |own| format!("&{} ", self.variable(own.slot)));
        let label = match (&pattern.path, pattern.label) {
            (path, None) => Printer::path(path),
            (Path::Any, Some(label)) => self.variable(label.slot),
            (path, Some(label)) => format!("{}@{}", Printer::path(path), self.variable(label.slot)),
        };
        let member = |member: &Pattern| match member.mode {
            Mode::Required => self.pattern(member),
            Mode::Optional => self.pattern(member) + "?",
            Mode::Negated => format!("not {}", self.pattern(member)),
        };
        let rest = pattern.rest.map(|rest| format!("| {}", self.variable(rest.slot)));
        let each_edge = pattern.each_edge.map(|parts| {
            format!("each edge ({})", join(parts, ", ", |part| self.variable(part.slot)))
        });
        let members = pattern.members.iter().map(member).chain(each_edge).chain(rest);
        let members = join(members, " ", |text| text);
        let content = match &pattern.value {
            value if members.is_empty() => self.operand(value),
            Operand::Anything => format!("{{{members}}}"),
            value => format!("{}:{{{members}}}", self.operand(value)),
        };
        let digest = join(pattern.digest, "", |own| format!("~{} ", self.variable(own.slot)));
        let or_value = join(pattern.or_value, "", |own| format!("|{}", self.variable(own.slot)));
        format!("{object}<{identity}{digest}{id}{label} {content}>{or_value}")
    }

    fn head_label(self, label: &HeadLabel) -> String {
        match label {
            HeadLabel::Constant(label) => Printer::label(*label),
            HeadLabel::Variable(variable) => self.expr(variable),
        }
    }

    pub fn head(self, head: &Head) -> String {
        let id = join(&head.id, "", |id| self.expr(id).trim_start_matches('&').to_owned() + " ");
        let items = join(&head.items, " ", |item| match item {
            Item::Edge(label, value) => {
                format!("<{} {}>", self.head_label(label), self.expr(value))
            }
            Item::Nested(nested) => self.head(nested),
            Item::Splice(variable) => self.expr(variable),
        });
        format!("<{id}{} {{{items}}}>", self.head_label(&head.label))
    }
}
