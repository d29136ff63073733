//! A pattern as a body, in an order in which each closure starts from as few nodes as it can.

use std::rc::Rc;

use mediator::syntax::{Item, Mode, Name, Operand, Relation};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::body::{Body, Role};
use super::data::Wanted;
use super::graphs::Shape;
use super::measures::{Course, measured};
use super::{Compiler, FROM, NODE, TO, draft, item};
use crate::duo::terms::{Term, Test};
use crate::duo::tree::{Direction, Edge, Filter, Link, Names, Node, Pattern, Snippet};
use crate::reading::Parsed;

impl Compiler<'_> {
    /// Makes `body` match `pattern`. The `results` will be read from it, so their measures are taken too.
    pub fn matches(
        &mut self,
        body: &mut Body,
        pattern: &Pattern,
        results: &mut [Term],
    ) -> Parsed<()> {
        let mut conditions = Vec::new();
        for node in &pattern.nodes {
            conditions.extend(self.node(body, node)?);
        }
        let (mut closures, first_course) = (Vec::new(), body.courses.len());
        for link in &pattern.links {
            if let Some(edge) = link.as_plain() {
                conditions.extend(self.edge(body, link, edge)?);
            } else {
                closures.push((link, body.courses.len()));
                let course = Course::of(link, body, pattern)?;
                body.courses.push(course);
            }
        }
        conditions.extend(
            pattern
                .condition
                .iter()
                .map(|it| Term::parse(it, self.context))
                .collect::<Parsed<Vec<Term>>>()?,
        );
        for term in conditions.iter_mut().chain(results) {
            measured(term, &mut body.courses, &body.bindings)?;
        }
        // A path that an inner pattern mentions is one that must be found.
        let inner = pattern
            .negated
            .iter()
            .chain(pattern.compared().filter_map(|it| Some(&it.as_select()?.pattern)));
        let mentioned = self.mentions(inner, [].iter())?;
        for course in &mut body.courses[first_course..] {
            course.is_shown |= mentioned.contains(&course.variable);
        }

        let (totals, conditions): (Vec<Term>, Vec<Term>) =
            conditions.into_iter().flat_map(Term::conjuncts).partition(Term::has_total);
        let is_early = |term: &Term| {
            !matches!(term, Term::Test(Test::Any | Test::Not, ..))
                && term.variables().iter().all(|name| body.find(&name.text).is_some())
        };
        let (early, mut late): (Vec<Term>, Vec<Term>) = conditions.into_iter().partition(is_early);
        early.iter().try_for_each(|term| self.require(body, term))?;
        while !closures.is_empty() {
            self.choose_starts(body, &mut late)?;
            let narrowness = |(link, _): &(&Link, usize)| {
                self.narrowness(body, &link.from).max(self.narrowness(body, &link.to))
            };
            let next = (0..closures.len()).rev().max_by_key(|at| narrowness(&closures[*at]));
            let (link, course) = closures.remove(next.unwrap_or_default());
            self.closure(body, link, course)?;
        }
        self.choose_starts(body, &mut late)?;
        self.settle(body)?;
        late.iter().try_for_each(|term| self.require(body, term))?;

        for comparison in &pattern.comparisons {
            self.compare_sets(body, comparison)?;
        }
        for negated in &pattern.negated {
            let shared = self.shared(body, [negated].into_iter(), [].iter())?;
            let mut inner = self.within(body, &shared, negated.span);
            self.matches(&mut inner, negated, &mut [])?;
            let found = self.project(inner, &shared, "not");
            body.join(found, &shared, Mode::Negated);
        }
        body.matches = (!totals.is_empty()).then(|| Rc::new(body.clone()));
        totals.iter().try_for_each(|term| self.require(body, term))
    }

    /// Applies each `or` on one node, such as `a in ["x", "y"]`, which may leave a closure fewer starts.
    fn choose_starts(&mut self, body: &mut Body, waiting: &mut Vec<Term>) -> Parsed<()> {
        let is_choice = |term: &mut Term| {
            let (names, is_or) = (term.variables(), matches!(term, Term::Test(Test::Any, ..)));
            let is_node = |name: &&Name| {
                body.find(&name.text).is_some_and(|it| matches!(it.role, Role::Node(_)))
            };
            is_or && names.iter().all(|name| is_node(name) && name.text == names[0].text)
        };
        let choices: Vec<Term> = waiting.extract_if(.., is_choice).collect();
        choices.iter().try_for_each(|term| self.require(body, term))
    }

    /// Every name that `patterns` or `snippets` use as a variable.
    fn mentions<'t>(
        &self,
        patterns: impl Iterator<Item = &'t Pattern>,
        snippets: impl Iterator<Item = &'t Snippet>,
    ) -> Parsed<Vec<String>> {
        let patterns: Vec<&Pattern> = patterns.flat_map(Pattern::all).collect();
        let declared = patterns.iter().flat_map(|pattern| pattern.variables());
        let mut names: Vec<String> = declared.map(|name| name.text.clone()).collect();
        for snippet in snippets.chain(patterns.iter().flat_map(|pattern| pattern.snippets())) {
            Term::parse(snippet, self.context)?.walk(&mut |term| {
                names.extend(term.variables().into_iter().map(|name| name.text.clone()));
            });
        }
        Ok(names)
    }

    /// The variables of `body` that `patterns` or `snippets` use.
    pub fn shared<'t>(
        &self,
        body: &Body,
        patterns: impl Iterator<Item = &'t Pattern>,
        snippets: impl Iterator<Item = &'t Snippet>,
    ) -> Parsed<Vec<String>> {
        let mentioned = self.mentions(patterns, snippets)?;
        Ok(body.among(&mentioned.iter().map(String::as_str).collect::<Vec<&str>>()))
    }

    /// Binds `node`, and returns its conditions.
    fn node(
        &mut self,
        body: &mut Body,
        Node { name, kinds, is, filter }: &Node,
    ) -> Parsed<Vec<Term>> {
        if body.find(&name.text).is_none() {
            body.bind(&name.text, Role::Node(None));
        }
        let binding = body.bindings.iter_mut().find(|binding| binding.name == name.text);
        let Some((Role::Node(kind), variable)) = binding.map(|it| (&mut it.role, it.variable))
        else {
            return Err(taken(name));
        };
        if let ([only], false, None) = (&kinds.names[..], kinds.are_excluded, &kind) {
            *kind = Some(only.clone());
        }
        if !kinds.names.is_empty() {
            let views = kinds.names.iter().map(|kind| self.members(kind, &Shape::default()));
            let views = views.collect::<Parsed<Vec<Label>>>()?;
            let mode = if kinds.are_excluded { Mode::Negated } else { Mode::Required };
            body.draft.read(self.union(&views, name.span), &[(NODE, variable)]).mode = mode;
        }
        let mut conditions = self.filter(name, filter)?;
        if let Some(is) = is {
            let sides =
                vec![Term::Read(name.clone(), Vec::new()), Term::parse_node(is, self.context)?];
            conditions.push(Term::Test(Test::Compare(Relation::Equal), sides, is.span));
        }
        Ok(conditions)
    }

    fn filter(&self, name: &Name, Filter { has, condition }: &Filter) -> Parsed<Vec<Term>> {
        let has = has.iter().map(|(label, value)| {
            let sides = vec![
                Term::Read(name.clone(), vec![label.clone()]),
                Term::parse(value, self.context)?,
            ];
            Ok(Term::Test(Test::Compare(Relation::Equal), sides, label.span.to(value.span)))
        });
        has.chain(condition.iter().map(|condition| Term::parse(condition, self.context))).collect()
    }

    /// Joins one edge, and returns its conditions.
    fn edge(
        &mut self,
        body: &mut Body,
        Link { from, to, span, .. }: &Link,
        edge: &Edge,
    ) -> Parsed<Vec<Term>> {
        let hidden = || Name { text: body.hidden_name("edge"), span: *span };
        let name = edge.name.clone().or_else(|| (!edge.filter.has.is_empty()).then(hidden));
        let (start, end) =
            if edge.direction == Direction::Backward { (to, from) } else { (from, to) };
        let input = match body.find(&start.text).map(|binding| &binding.role) {
            Some(Role::Node(Some(kind))) if edge.direction != Direction::Both => {
                self.input_of(kind)
            }
            _ => None,
        };
        let wanted =
            Wanted { start: input.as_ref(), is_whole: name.is_some(), ..Wanted::ends(*span) };
        let edges = self.edges(&edge.labels, wanted)?;
        let is_turned = edge.direction == Direction::Both;
        let view = if is_turned { self.both_ways(edges, name.is_some(), *span) } else { edges };
        let ends = [(FROM, body.variable(&start.text)), (TO, body.variable(&end.text))];
        body.draft.read(view, &ends);
        if let Some(name) = &name {
            if body.find(&name.text).is_some() {
                return Err(taken(name));
            }
            body.bind_row(&name.text, edges, is_turned.then_some("edge"));
        }
        self.filter(name.as_ref().unwrap_or(from), &edge.filter)
    }

    fn edges(&mut self, labels: &Names, wanted: Wanted<'_>) -> Parsed<Label> {
        if labels.are_excluded || labels.names.is_empty() {
            return self.edges_labelled(labels, wanted);
        }
        let of_edges = Shape { has_edges: true, ..Shape::default() };
        let views = labels.names.iter().map(|name| match self.graph(name) {
            Some(_) => self.members(name, &of_edges),
            None => self.edges_labelled(&Names::only(name), wanted),
        });
        let views = views.collect::<Parsed<Vec<Label>>>()?;
        Ok(self.union(&views, wanted.span))
    }

    fn union(&mut self, views: &[Label], span: Span) -> Label {
        if let [only] = views {
            return *only;
        }
        let union = self.view("either");
        views.iter().for_each(|view| self.copy_all(*view, union, span));
        union
    }

    pub fn copy_all(&mut self, from: Label, into: Label, span: Span) {
        let mut rule = draft(span);
        let edges = rule.fresh("Edges");
        rule.read(from, &[]).rest = Some(edges);
        self.add(rule, into, vec![Item::Splice(edges.into())]);
    }

    /// Each of `edges` as it is and turned round, perhaps with the edge itself.
    fn both_ways(&mut self, edges: Label, is_whole: bool, span: Span) -> Label {
        let view = self.view("both ways");
        for (near, far) in [(FROM, TO), (TO, FROM)] {
            let mut rule = draft(span);
            let [start, end, edge] = ["From", "To", "Edge"].map(|stem| rule.fresh(stem));
            let pattern = rule.read(edges, &[(near, start), (far, end)]);
            let mut items = vec![item(FROM, start), item(TO, end)];
            if is_whole {
                pattern.value = Operand::Variable(edge);
                items.push(item("edge", edge));
            }
            self.add(rule, view, items);
        }
        view
    }
}

pub fn taken(Name { text, span }: &Name) -> Diagnostic {
    Diagnostic::error(*span, format!("`{text}` already names something else"))
        .hint("only a node can be named twice, and not both within a bracket and outside it")
}
