//! What a pattern returns: the answers, or the members of a derived graph.

use mediator::Diagnostic;
use mediator::syntax::{
    Aggregate, Arrangement, Constant, Expr, Form, Item, Mode, Name, Operator, Path, Pattern,
    SortKey,
};
use oem::{Kind, Label};

use super::body::{Body, carrier};
use super::conditions::ID_NAME;
use super::graphs::Shape;
use super::measures::integer;
use super::{Compiler, FROM, NODE, TO, draft, item};
use crate::duo::terms::{Fold, Term};
use crate::duo::tree::{Select, is_anonymous};
use crate::reading::Parsed;

/// The column of a derived graph that is given as whole edges.
const EDGE: &str = "edge";

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A column holds all its values in one answer.
    Answer,
    /// Each value makes a member of its own.
    Graph,
}

struct Column {
    term: Term,
    label: String,
}

impl Compiler<'_> {
    fn columns(&self, select: &Select) -> Parsed<Vec<Column>> {
        let mut columns: Vec<Column> = Vec::new();
        let terms = select.columns.iter().map(|(snippet, _)| Term::parse(snippet, self.context));
        let terms = terms.collect::<Parsed<Vec<Term>>>()?;
        let choices = |(term, (_, alias)): (&Term, &(_, Option<Name>))| {
            alias.as_ref().map_or_else(|| labels_for(term), |alias| vec![alias.text.clone()])
        };
        let choices: Vec<Vec<String>> = terms.iter().zip(&select.columns).map(choices).collect();
        for ((term, (snippet, alias)), own) in terms.into_iter().zip(&select.columns).zip(&choices)
        {
            let rivals =
                choices.iter().filter(|other| Label::new(&other[0]) == Label::new(&own[0]));
            let label = own[if rivals.count() > 1 { own.len() - 1 } else { 0 }].clone();
            if columns.iter().any(|it| Label::new(&it.label) == Label::new(&label)) {
                let span = alias.as_ref().map_or(snippet.span, |alias| alias.span);
                return Err(Diagnostic::error(
                    span,
                    format!("there is already a column `{label}`"),
                )
                .hint("give this one another name with `as`"));
            }
            columns.push(Column { term, label });
        }
        let nodes = select.pattern.nodes.iter().map(|node| &node.name);
        let mut named: Vec<&Name> = nodes.filter(|name| !is_anonymous(&name.text)).collect();
        if named.is_empty() {
            named.extend(select.pattern.links.iter().flat_map(|link| &link.path));
        }
        for name in named.into_iter().filter(|_| select.columns.is_empty()) {
            if columns.iter().all(|column| column.label != name.text) {
                columns.push(Column {
                    term: Term::Read(name.clone(), Vec::new()),
                    label: name.text.clone(),
                });
            }
        }
        if columns.is_empty() {
            let term = Term::Constant(Constant { kind: Kind::Boolean, text: "true".to_owned() });
            columns.push(Column { term, label: "holds".to_owned() });
        }
        Ok(columns)
    }

    /// The columns of a derived graph, under the labels that its view has.
    fn graph_columns(&self, select: &Select) -> Parsed<Vec<Column>> {
        let mut columns = self.columns(select)?;
        let has = |label: &str| columns.iter().any(|it| Label::new(&it.label) == Label::new(label));
        let pattern = &select.pattern;
        let is_edges = |name: &Name| {
            pattern.variables().skip(pattern.nodes.len()).any(|it| it.text == name.text)
        };
        match &columns[..] {
            [Column { term: Term::Read(name, labels), .. }]
                if labels.is_empty() && is_edges(name) =>
            {
                columns[0].label = EDGE.to_owned()
            }
            _ if has(FROM) && has(TO) => {}
            _ => columns[0].label = NODE.to_owned(),
        }
        Ok(columns)
    }

    pub fn shape_of(&self, select: &Select) -> Parsed<Shape> {
        let columns = self.graph_columns(select)?;
        let mut shape = Shape { has_edges: columns[0].label != NODE, ..Shape::default() };
        for Column { term, label } in &columns {
            let label = Label::new(label);
            match (shape.keys().iter().position(|key| Label::new(key) == label), term) {
                (None, _) => shape.attributes.push(label),
                (Some(key), Term::Read(name, labels)) if labels.is_empty() => {
                    let nodes = select.pattern.nodes.iter().filter(|it| it.name.text == name.text);
                    let mut kinds = nodes
                        .map(|node| &node.kinds)
                        .filter(|it| !it.are_excluded && it.names.len() == 1);
                    shape.inputs[key] = kinds.find_map(|kinds| self.input_of(&kinds.names[0]));
                }
                _ => {}
            }
        }
        Ok(shape)
    }

    /// Adds the members that `select` gives to `view`, each with the outer variables of `body`.
    pub fn derive(&mut self, select: &Select, body: Body, view: Label) -> Parsed<()> {
        let (span, columns) = (select.pattern.span, self.graph_columns(select)?);
        let is_wrapped = columns.len() == 1 && columns[0].label == EDGE;
        let is_arranged = select.limit.is_some() || !select.order.is_empty();
        if !is_wrapped && !is_arranged && !columns.iter().any(|column| column.term.has_total()) {
            return self.select(select, body, view, Purpose::Graph).map(drop);
        }
        let rows = self.view("rows");
        let arrangement = self.select(select, body, rows, Purpose::Graph)?;
        if is_arranged {
            self.spec.arrangements.push(arrangement);
        }
        let mut rule = draft(span);
        let (columns, parts) = (rule.fresh("Columns"), rule.fresh("Parts"));
        let (pattern, mut items) = (rule.read(rows, &[]), vec![Item::Splice(columns.into())]);
        pattern.rest = Some(columns);
        if is_wrapped {
            pattern.members.push(Pattern {
                rest: Some(parts),
                ..Pattern::new(Path::Label(Label::new(EDGE)), span)
            });
            items.push(Item::Splice(parts.into()));
        }
        self.add(rule, view, items);
        Ok(())
    }

    /// Adds the rules that fill `view`, and returns what is then to be done to it.
    pub fn select(
        &mut self,
        select: &Select,
        mut body: Body,
        view: Label,
        purpose: Purpose,
    ) -> Parsed<Arrangement> {
        let mut columns = if purpose == Purpose::Graph {
            self.graph_columns(select)?
        } else {
            self.columns(select)?
        };
        let (shown, written) = (columns.len(), self.columns(select)?);
        let mut order = Vec::new();
        for (snippet, descending) in &select.order {
            let term = Term::parse(snippet, self.context)?;
            let is_it = |at: &usize| {
                matches!(&term, Term::Read(name, labels) if labels.is_empty() && name.text == written[*at].label)
                    || select.columns.get(*at).is_some_and(|(value, _)| value.text == snippet.text)
            };
            let at = (0..shown).find(is_it).unwrap_or(columns.len());
            if at == columns.len() {
                columns.push(Column { term, label: format!("_sort#{at}") });
            }
            order.push(SortKey {
                label: Label::new(&columns[at].label),
                descending: *descending,
                span: snippet.span,
            });
        }
        let (mut terms, labels): (Vec<Term>, Vec<String>) =
            columns.into_iter().map(|it| (it.term, it.label)).unzip();
        self.matches(&mut body, &select.pattern, &mut terms)?;
        body.matches = None;
        let within = (0..body.outer.len()).map(|at| Label::new(&carrier(at))).collect();
        self.add_results(body, &terms, &labels, view, purpose)?;
        let hidden = labels[shown..].iter().map(|label| Label::new(label)).collect();
        let (distinct, limit, form) = (true, select.limit, Form::WithoutId);
        Ok(Arrangement { order, hidden, distinct, within, limit, form, ..Arrangement::of(view) })
    }

    fn add_results(
        &mut self,
        mut body: Body,
        terms: &[Term],
        labels: &[String],
        view: Label,
        purpose: Purpose,
    ) -> Parsed<()> {
        let is_grouped = terms.iter().any(Term::has_total);
        let counts = terms.iter().zip(labels).filter(
            |(term, _)| matches!(term, Term::Total(it) if it.kind == Fold::Of(Aggregate::Count)),
        );
        let zeros: Vec<Item> = counts.map(|(_, label)| item(label, integer(0))).collect();
        let matches = (!zeros.is_empty()).then(|| body.clone());

        let mut items = body.carried(&body.outer);
        let mut keys: Vec<Expr> =
            body.outer.iter().map(|name| body.variable(name).into()).collect();
        for (term, label) in terms.iter().zip(labels) {
            // A recursion cannot wait to see that a value is missing.
            let is_required = purpose == Purpose::Graph
                && !term.has_total()
                && (!self.unfinished.is_empty() || [NODE, FROM, TO].contains(&label.as_str()));
            let (value, is_list) = match term {
                Term::Read(name, labels)
                    if labels.is_empty()
                        && body.courses.iter().any(|it| it.variable == name.text) =>
                {
                    (self.along(&mut body, name, EDGE)?.into(), true)
                }
                _ => (
                    self.value(
                        &mut body,
                        term,
                        if is_required { Mode::Required } else { Mode::Optional },
                    )?,
                    matches!(term, Term::Nodes(_)),
                ),
            };
            if purpose == Purpose::Answer && (is_list || !is_grouped) {
                keys.extend(
                    term.variables().iter().map(|name| Expr::from(body.variable(&name.text))),
                );
            } else if !term.has_total() {
                keys.push(body.draft.apply(Operator::OrAbsent, vec![value.clone()]));
            }
            items.push(item(label, value));
        }
        let id = |keys| Some(body.draft.apply(Operator::Id(ID_NAME.to_owned()), keys));
        // Over no match at all, a count is still a number.
        if let Some(matches) = matches.filter(|_| keys.is_empty()) {
            let mut rule = draft(body.draft.span());
            rule.rule.head.id = id(Vec::new());
            rule.read(self.project(matches, &[], "any"), &[]).mode = Mode::Negated;
            self.add(rule, view, zeros);
        }
        body.draft.rule.head.id = id(keys).filter(|_| is_grouped || purpose == Purpose::Answer);
        self.add(body.draft, view, items);
        Ok(())
    }
}

/// The label of a column without `as`, and perhaps another for when two would be the same.
fn labels_for(term: &Term) -> Vec<String> {
    match term {
        Term::Read(name, labels) => match labels.last() {
            Some(last) => vec![last.text.clone(), format!("{}_{}", name.text, last.text)],
            None => vec![name.text.clone()],
        },
        Term::Nodes(_) => vec!["nodes".to_owned()],
        Term::Apply(Operator::Function(function), ..) => vec![function.name.clone()],
        Term::Total(total) => vec![total.spelling.split('(').next().unwrap_or_default().to_owned()],
        _ => vec!["value".to_owned()],
    }
}
