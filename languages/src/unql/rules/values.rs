//! Labels, values and comparisons. A label variable holds a symbol in some matches and a value in others.

use std::sync::Arc;

use mediator::Diagnostic;
use mediator::functions::Function;
use mediator::syntax::{Comparison, Expr, Name, Operator, Relation, Variable};
use oem::{Kind, Label, Value};

use super::scope::{Meaning, Scope};
use crate::reading::Parsed;
use crate::unql::tree::{self, Sort, Step, Words};

/// One thing that an expression can come to, and whether that is a symbol. A match gives one form a value at most.
pub type Form = (Expr, bool);

fn forms_of(symbol: Option<Variable>, value: Option<Variable>) -> Vec<Form> {
    let forms = [(symbol, true), (value, false)].into_iter();
    forms.filter_map(|(variable, is_symbol)| Some((Expr::Variable(variable?), is_symbol))).collect()
}

impl Scope {
    pub fn unknown(&self, Name { text, span }: &Name) -> Diagnostic {
        let known =
            self.names.iter().map(|(name, _)| name.as_str()).filter(|it| !it.ends_with('#'));
        let hint = match oem::nearest(text, known) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => {
                format!("a pattern must introduce it first, as `\\{text}`; text goes in quotes")
            }
        };
        Diagnostic::error(*span, format!("unknown variable `{text}`")).hint(hint)
    }

    pub fn forms(&mut self, name: &Name) -> Parsed<Vec<Form>> {
        match self.get(&name.text).cloned() {
            Some(Meaning::Label { symbol, value }) => Ok(forms_of(symbol, value)),
            Some(Meaning::Tree { place, .. }) => {
                Ok(forms_of(None, Some(self.value_at(&place, &name.text))))
            }
            Some(Meaning::Result { .. } | Meaning::Marker(_)) => {
                let message = format!("`{}` is still being built, so it has no value", name.text);
                Err(Diagnostic::error(name.span, message)
                    .hint("use what the pattern binds, or read the result with another query"))
            }
            None => Err(self.unknown(name)),
        }
    }

    /// A call is a symbol where the first label variable in it is one.
    pub fn value(&mut self, expr: &tree::Expr) -> Parsed<Vec<Form>> {
        match expr {
            tree::Expr::Word(name) => self.forms(name),
            tree::Expr::Symbol(name) => Ok(vec![(Expr::text(&name.text), true)]),
            _ => {
                let is_label =
                    |name: &&Name| matches!(self.get(&name.text), Some(Meaning::Label { .. }));
                let Some(leading) =
                    self.used(Words::default().expr(expr)).into_iter().find(is_label)
                else {
                    return Ok(vec![(self.computed(expr, None)?, false)]);
                };
                let forms = self.forms(leading)?;
                let with = |(form, is_symbol): Form| {
                    Ok((self.computed(expr, Some((&leading.text, &form)))?, is_symbol))
                };
                forms.into_iter().map(with).collect()
            }
        }
    }

    /// The value of `expr`, with a variable in the form that is `given` for it.
    pub fn computed(&mut self, expr: &tree::Expr, given: Option<(&str, &Expr)>) -> Parsed<Expr> {
        Ok(match (expr, given) {
            (tree::Expr::Constant(constant), _) => Expr::Constant(constant.clone()),
            (tree::Expr::Symbol(name), _) => Expr::text(&name.text),
            (tree::Expr::Word(word), Some((name, form))) if word.text == name => form.clone(),
            (tree::Expr::Word(word), _) => {
                let forms = self.forms(word)?;
                self.first_of(forms.into_iter().map(|(form, _)| form).collect())
            }
            (tree::Expr::Apply { operator, arguments, span }, _) => {
                let arguments = arguments.iter().map(|it| self.computed(it, given));
                let arguments = arguments.collect::<Parsed<_>>()?;
                Expr::Apply { operator: operator.clone(), arguments, span: *span }
            }
        })
    }

    pub fn first_of(&self, mut values: Vec<Expr>) -> Expr {
        if values.len() == 1 { values.remove(0) } else { Expr::coalesce(values, self.span()) }
    }

    pub fn match_label(
        &mut self,
        step: &Step,
        symbol: Option<Variable>,
        value: Option<Variable>,
    ) -> Parsed<()> {
        let known = match step {
            Step::Bind(name) => return self.bind(name, Meaning::Label { symbol, value }),
            Step::Word(name) => self.forms(name)?,
            Step::Constant(constant) => vec![(Expr::Constant(constant.clone()), false)],
            Step::Path(_) => return Ok(()),
        };
        self.require_relation(&forms_of(symbol, value), Relation::Equal, &known);
        Ok(())
    }

    /// `text` in the form in which labels are compared.
    fn folded(&self, text: Expr) -> Expr {
        if let Expr::Constant(constant) = &text {
            return Expr::text(&Label::fold(&constant.text));
        }
        let fold = Function::single("label(text)", 1..=1, |values, arena| {
            Some(Value::text(arena.alloc_str(&Label::fold(values[0].text))))
        });
        self.quietly(fold, text)
    }

    /// A call that gives no value, and no warning, for an object without a value.
    fn quietly(&self, function: Function, argument: Expr) -> Expr {
        let call = self.apply(Operator::Function(Arc::new(function)), vec![argument]);
        Expr::coalesce(vec![call], self.span())
    }

    /// One for each pair of forms. Where there is a symbol, equality is that of labels.
    pub fn comparisons(
        &self,
        left: &[Form],
        relation: Relation,
        right: &[Form],
    ) -> Vec<Comparison> {
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        let pairs = left.iter().flat_map(|left| right.iter().map(move |right| [left, right]));
        let compare = |pair: [&Form; 2]| {
            let as_labels = is_equality && pair.iter().any(|(_, is_symbol)| *is_symbol);
            let [left, right] = pair
                .map(|(form, _)| if as_labels { self.folded(form.clone()) } else { form.clone() });
            Comparison { left, relation, right, negated: false }
        };
        pairs.map(compare).collect()
    }

    /// `true` if any of `comparisons` holds, and otherwise no value.
    pub fn any_holds(&self, comparisons: Vec<Comparison>) -> Expr {
        let holds = |Comparison { left, relation, right, negated }| {
            self.apply(Operator::Holds { relation, negated }, vec![left, right])
        };
        self.first_of(comparisons.into_iter().map(holds).collect())
    }

    pub fn require(&mut self, truth: Expr) {
        self.compare(truth, Relation::Equal, Expr::boolean(true));
    }

    pub fn require_relation(&mut self, left: &[Form], relation: Relation, right: &[Form]) {
        let comparisons = self.comparisons(left, relation, right);
        if comparisons.len() == 1 {
            return self.rule.comparisons.extend(comparisons);
        }
        // A join needs one key for all the forms.
        let is_variable = |forms: &[Form]| !forms[0].0.slots().is_empty();
        if relation == Relation::Equal && is_variable(left) && is_variable(right) {
            let [left, right] = [left, right].map(|forms| {
                self.folded(self.first_of(forms.iter().map(|(form, _)| form.clone()).collect()))
            });
            self.compare(left, relation, right);
        }
        let truth = self.any_holds(comparisons);
        self.require(truth);
    }

    /// `true` if `value` is of this `sort`, and otherwise no value.
    pub fn is_of_sort(&self, value: Variable, sort: Sort) -> Expr {
        let name = Sort::TESTS.iter().find(|(_, it)| *it == sort).map_or("", |(name, _)| name);
        let test = Function::single(name, 1..=1, move |values, _| {
            let fits = match values[0].kind {
                Kind::Link => false,
                Kind::Text => matches!(sort, Sort::Value | Sort::String | Sort::Symbol),
                Kind::Integer => matches!(sort, Sort::Value | Sort::Int | Sort::Number),
                Kind::Real => matches!(sort, Sort::Value | Sort::Number),
                Kind::Boolean => matches!(sort, Sort::Value | Sort::Bool),
            };
            fits.then(|| Value::boolean(true))
        });
        self.quietly(test, Expr::Variable(value))
    }
}
