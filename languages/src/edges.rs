//! A view or a source as labelled edges between nodes, for the languages that see a graph.
//!
//! [`EdgeViews::of`] gives a private view with one object for each distinct edge. An [`Edge`] reads it.
//!
//! A node is a single value, so nodes join, compare and print as values do:
//!
//! | In the data | The node |
//! |---|---|
//! | A value, even with edges beneath it | That value. Equal spellings are one node. |
//! | An object with an id, or a link to it | The link. |
//! | An object with neither | A link made from its label and content, such as `row("9f3a0c11d2e4b7a6")`. |

use std::sync::Arc;

use mediator::functions::Function;
use mediator::syntax::{
    Constant, Expr, Head, HeadLabel, Item, Mode, Name, Operand, Operator, Path, Pattern,
    Resolution, Spec, Strategy, Variable,
};
use mediator::{Diagnostic, Span};
use oem::{Kind, Label, Value};

use crate::building::{Draft, field};
use crate::reading::{Dialect, Parsed, Parser, Token};
use crate::{Columns, Context};

/// The labels of an edge's object, in the order of the fields of [`Edge`].
pub const COLUMNS: [&str; 4] = ["from", "label", "key", "to"];

/// How the records of a view or a source stand for edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// As a list if some record has both `from` and `to`, or if it cannot be read whole. Otherwise as objects.
    Guessed,
    /// Each record is an edge, with `from`, `to` and a `label`, which by default is the input's name.
    List,
    /// Each record is a node, and so is all that is nested in it. Its links are edges, and are not followed.
    Objects,
}

/// The variables of one edge in a rule.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: Variable,
    /// As the data spells it: for printing, and for use as a value.
    pub label: Variable,
    /// The label's [`key`]: for joining and comparing.
    pub key: Variable,
    pub to: Variable,
}

impl Edge {
    pub fn fresh(draft: &mut Draft) -> Edge {
        let [from, label, key, to] = COLUMNS.map(|stem| draft.fresh(stem));
        Edge { from, label, key, to }
    }

    /// In the order of [`COLUMNS`].
    pub fn variables(self) -> [Variable; 4] {
        [self.from, self.label, self.key, self.to]
    }

    /// The pattern for an edge of `view`.
    pub fn within(self, view: Label, span: Span) -> Pattern {
        let columns = COLUMNS.into_iter().zip(self.variables());
        let members = columns.map(|(column, part)| field(Label::new(column), part, span)).collect();
        Pattern { members, ..Pattern::new(Path::Label(view), span) }
    }
}

/// What `label` has in common with every other spelling of it.
pub fn key(label: Expr, span: Span) -> Expr {
    if let Expr::Constant(constant) = &label {
        return Expr::text(&Label::fold(&constant.text));
    }
    let fold = Function::single("label_key(label)", 1..=1, |arguments, arena| {
        Some(Value::text(arena.alloc_str(&Label::fold(arguments[0].text))))
    });
    Expr::Apply { operator: Operator::Function(Arc::new(fold)), arguments: vec![label], span }
}

/// Adds the rule that gives its view the edge with these parts, in the order of [`COLUMNS`].
///
/// Edges that differ only in the spelling of their label are one, with the first spelling.
pub fn add_rule(draft: Draft, parts: [Expr; 4], spec: &mut Spec) {
    add_distinct(draft, COLUMNS.into_iter().zip(parts).collect(), "label", spec);
}

/// Adds a rule for objects with these `columns`, which are one if they differ only in the `spelled` one.
pub fn add_distinct(mut draft: Draft, columns: Vec<(&str, Expr)>, spelled: &str, spec: &mut Spec) {
    let (view, span) = (draft.rule.view, draft.span());
    let id = columns.iter().filter(|(column, _)| *column != spelled).map(|(_, part)| part.clone());
    draft.rule.head.id = Some(draft.apply(Operator::Id(Head::UNSHOWN_ID.to_owned()), id.collect()));
    let edge = |(column, part)| Item::Edge(HeadLabel::Constant(Label::new(column)), part);
    draft.rule.head.items = columns.into_iter().map(edge).collect();
    if spec.rules_of(view).next().is_none() {
        let name = |text: &str| Name { text: text.to_owned(), span };
        let (view, label) = (name(view.as_str()), Some(name(spelled)));
        spec.resolutions.push(Resolution { view, label, strategies: vec![Strategy::First], span });
    }
    spec.rules.push(draft.rule);
}

/// The views of edges that one query has asked for so far.
#[derive(Default)]
pub struct EdgeViews(Vec<(String, Reading, Label)>);

impl EdgeViews {
    /// The view that holds the edges of the view or source `name`. The first call adds its rules to `spec`.
    pub fn of(
        &mut self,
        name: &Name,
        reading: Reading,
        context: Context<'_>,
        spec: &mut Spec,
    ) -> Result<Label, Diagnostic> {
        let reading = match (reading, context.columns_of(&name.text)) {
            (Reading::Guessed, Some(Columns::Keyed)) => Reading::List,
            _ => reading,
        };
        let folded = Label::fold(&name.text);
        if let Some((.., view)) = self.0.iter().find(|it| (&it.0, it.1) == (&folded, reading)) {
            return Ok(*view);
        }
        let input = Input::named(name, context)?;
        let private =
            |purpose| context.private_view(&format!("{}_{purpose}", input.name), self.0.len() + 1);
        let view = private("edges");
        if reading != Reading::Objects {
            input.add_list(view, reading, spec);
        }
        if reading != Reading::List {
            let is_list = (reading == Reading::Guessed).then(|| private("is_list"));
            input.add_objects(view, is_list, spec);
        }
        self.0.push((folded, reading, view));
        Ok(view)
    }
}

pub struct Input {
    /// As the project spells it.
    pub name: String,
    records: Pattern,
    source: Option<Name>,
}

impl Input {
    pub fn named(name: &Name, context: Context<'_>) -> Result<Input, Diagnostic> {
        let (own, path, source) = match (context.view(&name.text), context.source(&name.text)) {
            (Some(view), _) => (view.to_string(), Path::Label(view), None),
            (None, Some(source)) => (source.clone(), Path::Any, Some(name.clone())),
            (None, None) => return Err(context.unknown(name)),
        };
        Ok(Input { name: own, records: Pattern::new(path, name.span), source })
    }

    fn span(&self) -> Span {
        self.records.path_span
    }

    pub fn add_records(&self, draft: &mut Draft, members: Vec<Pattern>) -> usize {
        draft.add_atom(Pattern { members, ..self.records.clone() }, self.source.clone())
    }

    /// `<label _>`, as a path with one choice. Nothing warns if no record has that.
    pub fn perhaps(&self, label: &str) -> Pattern {
        Pattern::new(Path::Either(vec![Path::Label(Label::new(label))]), self.span())
    }

    fn ends(&self) -> Vec<Pattern> {
        vec![self.perhaps("from"), self.perhaps("to")]
    }

    /// A member that holds for a record unless it has both `from` and `to`.
    pub fn no_edge(&self) -> Pattern {
        let nowhere = Box::new(Path::Either(Vec::new()));
        let itself = Path::Repeat { path: nowhere, may_skip: true, may_repeat: false };
        Pattern { mode: Mode::Negated, members: self.ends(), ..Pattern::new(itself, self.span()) }
    }

    fn add_list(&self, view: Label, reading: Reading, spec: &mut Spec) {
        let mut draft = Draft::new(view, self.span());
        let [from, label, to] = ["From", "Label", "To"].map(|stem| draft.fresh(stem));
        let perhaps =
            |label, part| Pattern { value: Operand::Variable(part), ..self.perhaps(label) };
        let end = |label, part| match reading {
            Reading::List => field(Label::new(label), part, self.span()),
            _ => perhaps(label, part),
        };
        let optional = Pattern { mode: Mode::Optional, ..perhaps("label", label) };
        self.add_records(&mut draft, vec![end("from", from), end("to", to), optional]);
        let label =
            Expr::coalesce(vec![Expr::Variable(label), Expr::text(&self.name)], self.span());
        let key = key(label.clone(), self.span());
        add_rule(draft, [Expr::Variable(from), label, key, Expr::Variable(to)], spec);
    }

    /// With `is_list`, that view finds out whether the input is a list, which then adds nothing here.
    fn add_objects(&self, view: Label, is_list: Option<Label>, spec: &mut Spec) {
        let (mut draft, span) = (Draft::new(view, self.span()), self.span());
        let parts = ["From", "Label", "To"].map(|stem| draft.fresh(stem));
        let atom = self.add_records(&mut draft, Vec::new());
        draft.rule.atoms[atom].pattern.each_edge = Some(parts);
        if let Some(is_list) = is_list {
            let mut test = Draft::new(is_list, span);
            self.add_records(&mut test, self.ends());
            spec.rules.push(test.rule);
            let not = |path| Pattern { mode: Mode::Negated, ..Pattern::new(path, span) };
            draft.add_atom(not(Path::Label(is_list)), None);

            // This only saves work: a long list's records are passed over before they are taken apart.
            draft.rule.atoms[atom].pattern.members.push(self.no_edge());
        }
        let [from, label, to] = parts.map(Expr::Variable);
        add_rule(draft, [from, label.clone(), key(label, span), to], spec);
    }
}

impl<L: Dialect> Parser<'_, L> {
    /// Takes a node, if one is next: a [constant](Self::constant), or an id such as `paper("x")` or `&r1`.
    ///
    /// Any word that touches a `(` starts an id, so look for calls first.
    pub fn node_constant(&mut self) -> Parsed<Option<Constant>> {
        let has_arguments =
            |parser: &Self| parser.is_at(1, "(") && parser.span().end == parser.ahead(1).1.start;
        if !(self.eat("&") || self.token() == Token::Word && has_arguments(self)) {
            return self.constant();
        }
        let has_arguments = has_arguments(self);
        let name = self.name("an id")?.text;
        if !has_arguments {
            return Ok(Some(Constant { kind: Kind::Link, text: name }));
        }
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            let argument = self.nested(Self::node_constant)?.ok_or_else(|| {
                let hint = format!("an id is written as it prints, such as `{name}(\"Ann\")`");
                self.expected("text in quotes, or a number").hint(hint)
            })?;
            arguments.push(argument.text);
        }
        let mut text = String::new();
        oem::id::write(&mut text, &name, arguments.iter().map(String::as_str));
        Ok(Some(Constant { kind: Kind::Link, text }))
    }
}
