//! One rule in the making, and the patterns that its variables stand for.

use std::collections::HashMap;
use std::ops::{Deref, DerefMut};

use mediator::Span;
use mediator::syntax::{Expr, HeadLabel, Item, Mode, Operand, Operator, Path, Pattern, Variable};

use super::{Compiler, Table, private};
use crate::building::{Draft, field};
use crate::lorel::tree::{self, Bindings, Origin, VariableId};

/// The name of every id. No spec can link to it.
const ID_NAME: &str = "#";

/// An optional pattern for a path, and the variable that holds its values.
#[derive(Clone)]
pub struct Reached {
    pub from: VariableId,
    pub path: Path,
    pub variable: Variable,
}

pub struct Builder<'c, 'q> {
    pub compiler: &'c mut Compiler<'q>,
    table: Table,
    draft: Draft,
    /// For each variable so far: its atom, and then the members that lead to its pattern.
    places: HashMap<VariableId, Vec<usize>>,
    /// The keys of `group by`, which have one value at a time wherever they are used.
    pub keys: Vec<(tree::Expr, Expr)>,
    /// While an aggregate's argument is compiled: the identities of the objects that it reads.
    pub counted: Option<Vec<Expr>>,
    /// The optional patterns that the current branch of an `or` uses, and those that it may take over.
    pub used: Vec<Reached>,
    pub spare: Vec<Reached>,
}

impl Deref for Builder<'_, '_> {
    type Target = Draft;

    fn deref(&self) -> &Draft {
        &self.draft
    }
}

impl DerefMut for Builder<'_, '_> {
    fn deref_mut(&mut self) -> &mut Draft {
        &mut self.draft
    }
}

impl<'c, 'q> Builder<'c, 'q> {
    pub fn new(compiler: &'c mut Compiler<'q>, table: &Table, span: Span) -> Builder<'c, 'q> {
        let mut builder = Builder {
            compiler,
            table: table.clone(),
            draft: Draft::new(table.view, span),
            places: HashMap::new(),
            keys: Vec::new(),
            counted: None,
            used: Vec::new(),
            spare: Vec::new(),
        };
        table.outer.iter().for_each(|variable| _ = builder.key(*variable));
        builder
    }

    /// Adds the rule to the spec. Its objects are told apart by the outer variables and `id`.
    pub fn finish(mut self, id: Vec<Expr>, items: Vec<Item>) {
        let outer: Vec<Expr> = self
            .table
            .outer
            .clone()
            .into_iter()
            .map(|variable| Expr::Variable(self.key(variable)))
            .collect();
        let keys = self.table.keys().into_iter().zip(outer.clone());
        let keys = keys.map(|(label, key)| Item::Edge(HeadLabel::Constant(label), key));
        self.rule.head.items = keys.chain(items).collect();
        self.rule.head.id =
            Some(self.apply(Operator::Id(ID_NAME.to_owned()), [outer, id].concat()));
        self.compiler.spec.rules.push(self.draft.rule);
    }

    /// The pattern for the objects of `table` that belong to this rule's binding.
    pub fn pattern_for(&mut self, table: &Table, mode: Mode) -> Pattern {
        let span = self.span();
        let keys = table.keys().into_iter().zip(&table.outer);
        let members = keys.map(|(label, outer)| field(label, self.key(*outer), span)).collect();
        Pattern { mode, members, ..Pattern::new(Path::Label(table.view), span) }
    }

    /// Makes the rule match once or more for each of the `bindings`.
    pub fn bind(&mut self, bindings: &Bindings) {
        bindings.variables.iter().for_each(|variable| _ = self.place(*variable));
        bindings.filter.iter().for_each(|filter| self.require(filter));
    }

    /// What tells one of the `bindings` from another.
    pub fn binding(&mut self, bindings: &Bindings) -> Vec<Expr> {
        let variables = self.compiler.variables;
        let named =
            bindings.variables.iter().filter(|variable| !variables[**variable].name.is_empty());
        named.map(|variable| Expr::Variable(self.key(*variable))).collect()
    }

    /// The identity of a variable's object, or the label that it is.
    pub fn key(&mut self, variable: VariableId) -> Variable {
        match self.compiler.variables[variable].origin {
            Origin::LabelOf(_) => self.label(variable),
            _ => self.part(variable, "", |pattern| &mut pattern.identity),
        }
    }

    pub fn label(&mut self, variable: VariableId) -> Variable {
        let is_label = matches!(self.compiler.variables[variable].origin, Origin::LabelOf(_));
        self.part(variable, if is_label { "" } else { "Label" }, |pattern| &mut pattern.label)
    }

    /// The object itself, even where a link leads to it.
    pub fn object(&mut self, variable: VariableId) -> Variable {
        self.pattern(variable).follows_link = true;
        self.part(variable, "Object", |pattern| &mut pattern.object)
    }

    pub fn own_value(&mut self, variable: VariableId) -> Variable {
        let tree::Variable { name, origin, .. } = &self.compiler.variables[variable];
        if let Origin::LabelOf(_) = origin {
            return self.label(variable);
        }
        if let Operand::Variable(known) = self.pattern(variable).value {
            return known;
        }
        let value = self.fresh(&format!("{name}Value"));
        self.pattern(variable).value = Operand::Variable(value);
        value
    }

    /// The rule's variable in one `place` of the pattern of a query's variable.
    fn part(
        &mut self,
        variable: VariableId,
        suffix: &str,
        place: fn(&mut Pattern) -> &mut Option<Variable>,
    ) -> Variable {
        if let Some(known) = *place(self.pattern(variable)) {
            return known;
        }
        let fresh =
            self.draft.fresh(&format!("{}{suffix}", self.compiler.variables[variable].name));
        *place(self.pattern(variable)).insert(fresh)
    }

    pub fn pattern(&mut self, variable: VariableId) -> &mut Pattern {
        let place = self.place(variable);
        let top = &mut self.rule.atoms[place[0]].pattern;
        place[1..].iter().fold(top, |pattern, member| &mut pattern.members[*member])
    }

    /// Where the pattern of `variable` is. The first use adds it, with those that it lies beneath.
    fn place(&mut self, variable: VariableId) -> Vec<usize> {
        if let Some(known) = self.places.get(&variable) {
            return known.clone();
        }
        let tree::Variable { origin, span, .. } = &self.compiler.variables[variable];
        let place = match origin {
            Origin::Input { source, path } => {
                vec![self.add_atom(Pattern::new(path.clone(), *span), source.clone())]
            }
            Origin::LabelOf(owner) => self.place(*owner),
            Origin::Beneath { parent, path } => {
                let members = &mut self.pattern(*parent).members;
                members.push(Pattern::new(path.clone(), *span));
                let member = members.len() - 1;
                [self.place(*parent), vec![member]].concat()
            }
            Origin::Answers(query) if query.first().is_object => {
                let column = private("object", 1);
                let atom =
                    self.add_range(variable, |compiler| compiler.answers(query, &[Some(column)]));
                let members = &mut self.rule.atoms[atom].pattern.members;
                members.push(Pattern::new(Path::Label(column), *span));
                vec![atom, members.len() - 1]
            }
            Origin::Answers(query) => {
                vec![self.add_range(variable, |compiler| compiler.answers(query, &query.labels()))]
            }
            Origin::Groups(grouping) => {
                vec![self.add_range(variable, |compiler| compiler.groups(grouping, *span))]
            }
        };
        self.places.insert(variable, place.clone());
        place
    }

    /// Adds the atom for a variable's table. All rules read the same one, so that they agree on identities.
    fn add_range(
        &mut self,
        variable: VariableId,
        build: impl FnOnce(&mut Compiler<'q>) -> Table,
    ) -> usize {
        let table =
            self.compiler.ranges.get(&variable).cloned().unwrap_or_else(|| build(self.compiler));
        let pattern = self.pattern_for(&table, Mode::Required);
        self.compiler.ranges.insert(variable, table);
        self.add_atom(pattern, None)
    }
}
