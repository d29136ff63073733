//! Conditions and values. A property becomes a pattern, so a rule matches once for each of its values.

use mediator::Diagnostic;
use mediator::functions::Body as FunctionBody;
use mediator::syntax::{Aggregate, Expectation, Expr, Mode, Name, Operator, Path, Relation, Sign};
use oem::Label;

use super::body::{Body, Role};
use super::{Compiler, FROM, NODE, TO, item};
use crate::building::field;
use crate::duo::terms::{Fold, Term, Test, Total};
use crate::reading::Parsed;

/// The name of every id. No spec can link to it.
pub const ID_NAME: &str = "#";

impl Compiler<'_> {
    /// Keeps the matches for which `condition` holds.
    pub fn require(&mut self, body: &mut Body, condition: &Term) -> Parsed<()> {
        let Term::Test(test, parts, span) = condition else {
            return Err(Diagnostic::error(
                condition.span().unwrap_or(body.draft.span()),
                "this is a value, and no condition",
            )
            .hint("compare it, as in `a.year > 2000`, or ask for one with `is not null`"));
        };
        match test {
            Test::All => parts.iter().try_for_each(|part| self.require(body, part))?,
            Test::HasValue => {
                let value = self.value(body, &parts[0], Mode::Required)?;
                let value = Expr::coalesce(vec![value], *span);
                body.draft.compare(value.clone(), Relation::Equal, value);
            }
            Test::Compare(relation) => {
                let left = self.value(body, &parts[0], Mode::Required)?;
                let right = self.value(body, &parts[1], Mode::Required)?;
                let is_variable =
                    |part: &Term| matches!(part, Term::Read(_, labels) if labels.is_empty());
                if *relation == Relation::NotEqual && parts.iter().any(is_variable) {
                    body.draft.tell_apart(left, right);
                } else {
                    body.draft.compare(left, *relation, right);
                }
            }
            Test::Any | Test::Not => {
                let names = condition
                    .variables()
                    .into_iter()
                    .map(|name| body.look_up(name).map(|it| it.name.as_str()));
                let mut names = names.collect::<Parsed<Vec<&str>>>()?;
                names.extend(
                    body.outer.iter().filter(|_| condition.has_total()).map(String::as_str),
                );
                let (names, view) = (body.among(&names), self.view("condition"));
                let given = self.within(body, &names, *span);
                for part in parts {
                    let mut inner = given.clone();
                    self.require(&mut inner, part)?;
                    self.settle(&mut inner)?;
                    let items = inner.carried(&names);
                    self.add(inner.draft, view, items);
                }
                if *test == Test::Any {
                    self.selections.push(view);
                }
                body.join(
                    view,
                    &names,
                    if *test == Test::Any { Mode::Required } else { Mode::Negated },
                );
            }
        }
        Ok(())
    }

    /// One value of `term` for each match. Where it has none, `mode` says whether there is a match.
    ///
    /// An aggregate runs over the [matches](Body::matches) of a condition, or else over the rule's own.
    pub fn value(&mut self, body: &mut Body, term: &Term, mode: Mode) -> Parsed<Expr> {
        Ok(match term {
            Term::Constant(constant) => Expr::Constant(constant.clone()),
            Term::Read(name, labels) => self.read(body, name, labels, mode)?,
            Term::Nodes(path) => {
                let node = self.along(body, path, NODE)?;
                // The empty path has no edge, and its one node is its start.
                let start = body.beneath(&path.text, Path::Label(Label::new(FROM)), Mode::Required);
                Expr::coalesce(vec![node.into(), start.into()], path.span)
            }
            Term::Apply(operator, arguments, span) => {
                let is_coalesce = matches!(operator, Operator::Function(it) if matches!(it.body, FunctionBody::Coalesce));
                let mode = if is_coalesce { Mode::Optional } else { mode };
                let arguments = arguments.iter().map(|argument| self.value(body, argument, mode));
                Expr::Apply {
                    operator: operator.clone(),
                    arguments: arguments.collect::<Parsed<_>>()?,
                    span: *span,
                }
            }
            Term::Total(total) if body.matches.is_some() => self.joined_total(body, total)?,
            Term::Total(total) => match total.per.first() {
                None => self.total(body, total)?,
                Some(name) => {
                    return Err(Diagnostic::error(name.span, "`per` belongs in a condition")
                        .hint("here an aggregate is taken for each value of the other columns"));
                }
            },
            Term::Test(.., span) => {
                return Err(Diagnostic::error(*span, "this is a condition, and no value")
                    .hint("a condition goes after `where`"));
            }
        })
    }

    fn read(&mut self, body: &mut Body, name: &Name, labels: &[Name], mode: Mode) -> Parsed<Expr> {
        let binding = body.look_up(name).cloned().map_err(|mistake| match self.inputs.is_label(name) {
            true if body.courses.iter().all(|course| !course.inner.contains(&name.text)) => mistake.hint(format!(
                "`-[{0}]->` is an edge with that label; `-[{0}:]->` or `-[{0}:label]->` names one", name.text
            )),
            _ => mistake,
        })?;
        let Some((first, rest)) = labels.split_first() else { return Ok(binding.variable.into()) };
        let label = Label::new(&first.text);
        let kind = match binding.role {
            Role::Node(kind) => kind,
            Role::Row { view, .. } => {
                if body.courses.iter().all(|course| !course.has_measure(&name.text, &first.text)) {
                    let hint =
                        "an edge has `from`, `label`, `to` and the other fields of its record"
                            .to_owned();
                    self.spec.expectations.push(Expectation {
                        views: vec![view],
                        name: first.clone(),
                        sign: Sign::Field { hint },
                    });
                }
                // Nothing else warns of a path with one choice, by the name of a private view.
                let mut steps = vec![Path::Either(vec![Path::Label(label)])];
                steps.extend(rest.iter().map(|label| Path::Label(Label::new(&label.text))));
                let path = if rest.is_empty() { steps.remove(0) } else { Path::Sequence(steps) };
                return Ok(body.beneath(&name.text, path, mode).into());
            }
        };
        let graph = kind.as_ref().and_then(|kind| self.graph(kind));
        let (mut view, mut ends) =
            match graph.filter(|graph| graph.shape.attributes.contains(&label)) {
                Some(graph) => (graph.view, [NODE, &first.text]),
                None => (
                    self.property(first, kind.and_then(|kind| self.input_of(&kind)).as_ref())?,
                    [FROM, TO],
                ),
            };
        for label in rest {
            let (next, longer) = (self.property(label, None)?, self.view(&label.text));
            let mut rule = super::draft(label.span);
            let [node, between, value] = ["Node", "Between", "Value"].map(|stem| rule.fresh(stem));
            rule.read(view, &[(ends[0], node), (ends[1], between)]);
            rule.read(next, &[(FROM, between), (TO, value)]);
            self.add(rule, longer, vec![item(FROM, node), item(TO, value)]);
            (view, ends) = (longer, [FROM, TO]);
        }
        let mut value = body.draft.fresh(&labels[labels.len() - 1].text);
        value.span = name.span.to(labels[labels.len() - 1].span);
        body.draft.read(view, &[(ends[0], binding.variable), (ends[1], value)]).mode = mode;
        Ok(value.into())
    }

    /// An aggregate for the head of `body`. It counts each binding of all the variables once.
    fn total(
        &mut self,
        body: &mut Body,
        Total { kind, distinct, argument, span, .. }: &Total,
    ) -> Parsed<Expr> {
        let Fold::Of(kind) = *kind else {
            return Err(Diagnostic::error(*span, "`product` runs only along a path").hint(
                "name the edges of a closure, as in `-[e:part+]->`, and write `product(e.count)`",
            ));
        };
        if argument.has_total() {
            return Err(Diagnostic::error(*span, "aggregates over matches do not nest")
                .hint("compute the inner one in a derived graph"));
        }
        let mut arguments = vec![self.value(body, argument, Mode::Optional)?];
        if !distinct && !matches!(kind, Aggregate::Min | Aggregate::Max) {
            arguments.extend(body.bindings.iter().map(|binding| Expr::from(binding.variable)));
        }
        Ok(Expr::Apply {
            operator: Operator::Aggregate { kind, distinct: *distinct },
            arguments,
            span: *span,
        })
    }

    /// An aggregate in a condition: a view with its value for each group, which each match of the group joins.
    fn joined_total(&mut self, body: &mut Body, total: &Total) -> Parsed<Expr> {
        let mut all = Body { matches: None, ..body.matches.as_deref().unwrap_or(body).clone() };
        let mut names = all.outer.clone();
        for name in &total.per {
            names.push(body.look_up(name)?.name.clone());
        }
        let value = self.total(&mut all, total)?;
        let keys = names.iter().map(|name| all.variable(name).into()).collect();
        all.draft.rule.head.id = Some(all.draft.apply(Operator::Id(ID_NAME.to_owned()), keys));
        let (view, items) =
            (self.view("total"), [all.carried(&names), vec![item("total", value)]].concat());
        self.add(all.draft, view, items);

        let value = body.draft.fresh("Total");
        body.join(view, &names, Mode::Required).members.push(field(
            Label::new("total"),
            value,
            total.span,
        ));
        Ok(value.into())
    }
}
