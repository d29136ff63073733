//! Reading nodes, edges, brackets, negations and comparisons of sets.

use std::rc::Rc;

use mediator::syntax::Name;
use mediator::{Diagnostic, Span};

use super::{Drawing, EXAMPLE};
use crate::duo::tree::{
    Best, Direction, Edge, Filter, Link, Names, Node, Pattern, Repeat, Set, SetComparison, Snippet,
    Way,
};
use crate::reading::{Parsed, Parser, Token};

impl Parser<'_, Drawing> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.pattern_from(Self::part)
    }

    /// Parts with commas between, of which `first` reads the first, and a condition.
    fn pattern_from(
        &mut self,
        first: fn(&mut Self, &mut Pattern) -> Parsed<()>,
    ) -> Parsed<Pattern> {
        self.nested(|parser| {
            let (start, mut pattern) = (parser.span(), Pattern::default());
            first(parser, &mut pattern)?;
            while parser.eat(",") {
                parser.part(&mut pattern)?;
            }
            Ok(Pattern { span: parser.since(start), condition: parser.condition()?, ..pattern })
        })
    }

    fn condition(&mut self) -> Parsed<Option<Snippet>> {
        self.eat("where").then(|| self.snippet("a condition")).transpose()
    }

    fn part(&mut self, pattern: &mut Pattern) -> Parsed<()> {
        if self.eat("not") {
            pattern.negated.push(self.negated()?);
        } else if self.is("{") || self.is_at(1, "equals") || self.is_at(1, "includes") {
            pattern.comparisons.push(Rc::new(self.comparison()?));
        } else {
            self.path(pattern)?;
        }
        Ok(())
    }

    /// A pattern in braces, or one part.
    fn negated(&mut self) -> Parsed<Pattern> {
        if self.is("{") && !self.is_compared() {
            self.advance();
            let pattern = self.pattern()?;
            return self.expect("}").map(|()| pattern);
        }
        let (start, mut pattern) = (self.span(), Pattern::default());
        self.nested(|parser| parser.part(&mut pattern))?;
        Ok(Pattern { span: self.since(start), ..pattern })
    }

    /// Whether the braces that open here are one side of a comparison.
    fn is_compared(&self) -> bool {
        let mut depth = 0;
        let closing = (0..self.tokens.len() - self.at).find(|by| {
            depth += i32::from(self.is_at(*by, "{")) - i32::from(self.is_at(*by, "}"));
            depth == 0
        });
        closing.is_some_and(|by| self.is_at(by + 1, "equals") || self.is_at(by + 1, "includes"))
    }

    fn comparison(&mut self) -> Parsed<SetComparison> {
        let (start, left) = (self.span(), self.set()?);
        let is_equality = self.eat("equals");
        if !is_equality && !self.eat("includes") {
            return Err(self.expected("`equals` or `includes`"));
        }
        Ok(SetComparison { sides: [left, self.set()?], is_equality, span: self.since(start) })
    }

    fn set(&mut self) -> Parsed<Set> {
        if !self.eat("{") {
            return Ok(Set::Graph(self.name("a graph, or a query in braces")?));
        }
        let select = Box::new(self.select()?);
        self.expect("}").map(|()| Set::Select(select))
    }

    /// A chain, perhaps with a name and `shortest` or `longest`.
    fn path(&mut self, pattern: &mut Pattern) -> Parsed<()> {
        let (start, first, mut path) = (self.span(), pattern.links.len(), None);
        if self.is_name_at(0) && self.is_at(1, "=") {
            path = Some(self.name("a name for the path")?);
            self.advance();
        }
        let is_longest = self.eat("longest");
        let is_best = is_longest || self.eat("shortest");
        let from = self.node(pattern)?;
        self.links(from, pattern, false)?;
        let by = (is_best && self.eat("by")).then(|| self.snippet("a measure")).transpose()?;
        match &mut pattern.links[first..] {
            _ if path.is_none() && !is_best => {}
            [link] => (link.path, link.best) = (path, is_best.then_some(Best { is_longest, by })),
            _ => {
                let message = "a path that is named or measured has one edge or one bracket";
                return Err(Diagnostic::error(self.since(start), message)
                    .hint("put its edges in a bracket: `p = (a) (-[x]->()-[y]->)+ (b)`"));
            }
        }
        Ok(())
    }

    /// The links after the node `from`. In a branch the last needs no node.
    fn links(&mut self, mut from: Name, pattern: &mut Pattern, in_branch: bool) -> Parsed<()> {
        while self.is("-") || self.is("<") || self.is("(") {
            let start = self.span();
            let (way, repeat) = if self.is("(") { self.bracket()? } else { self.edge()? };
            let span = self.since(start);
            let to = if in_branch { self.any_node(pattern)? } else { self.node(pattern)? };
            let link = Link { from, to: to.clone(), way, repeat, path: None, best: None, span };
            pattern.links.push(link);
            from = to;
        }
        Ok(())
    }

    fn bracket(&mut self) -> Parsed<(Way, Repeat)> {
        if !["(", "-", "<"].iter().any(|start| self.is_at(1, start)) {
            return Err(Diagnostic::error(self.span(), "two nodes need something between them")
                .hint("join them with an edge such as `-[label]->`, or part them with `,`"));
        }
        self.advance();
        let branches = self.separated("|", |parser| {
            let branch = parser.pattern_from(|parser, branch| {
                let from = parser.any_node(branch)?;
                parser.links(from, branch, true)
            })?;
            branch.check_chain().map(|()| branch)
        })?;
        self.expect(")")?;
        Ok((Way::Bracket(branches), self.repeat()?))
    }

    fn edge(&mut self) -> Parsed<(Way, Repeat)> {
        let is_backward = self.eat("<");
        self.expect("-")?;
        self.expect("[")?;
        let name = self.is_at(1, ":").then(|| self.name("a name for the edge")).transpose()?;
        self.eat(":");
        let labels = self.names("a label")?;
        let (repeat, filter) = (self.repeat()?, self.filter()?);
        self.expect("]")?;
        self.expect("-")?;
        let direction = match (is_backward, self.eat(">")) {
            (false, true) => Direction::Forward,
            (true, false) => Direction::Backward,
            _ => Direction::Both,
        };
        Ok((Way::Edge(Edge { name, labels, direction, filter }), repeat))
    }

    fn names(&mut self, what: &str) -> Parsed<Names> {
        let are_excluded = self.eat("!");
        let is_name = self.is_name_at(0) && !self.is("where") || self.token() == Token::Quoted;
        if !is_name && !are_excluded {
            return Ok(Names::default());
        }
        Ok(Names { names: self.separated("|", |parser| parser.name(what))?, are_excluded })
    }

    pub(super) fn repeat(&mut self) -> Parsed<Repeat> {
        let start = self.span();
        if let Some((_, repeat)) = Repeat::SIGNS.iter().find(|(sign, _)| self.eat(sign)) {
            if self.token() == Token::Number {
                return Err(Diagnostic::error(self.span(), "bounds go in braces")
                    .hint("write `-[label{1,3}]->` for one to three edges"));
            }
            return Ok(*repeat);
        }
        if !(self.ahead(1).0 == Token::Number && self.eat("{")) {
            return Ok(Repeat::ONCE);
        }
        let min = self.count()?;
        if self.is(",") && self.is_at(1, "}") {
            return Err(Diagnostic::error(self.ahead(1).1, "bounds need the most steps too")
                .hint("for two or more, write `-[label]->()-[label+]->`"));
        }
        let max = if self.eat(",") { self.count()? } else { min };
        self.expect("}")?;
        Repeat::between(min, max, self.since(start))
    }

    fn filter(&mut self) -> Parsed<Filter> {
        let mut has: Vec<(Name, Snippet)> = Vec::new();
        if self.eat("{") {
            has = self.separated(",", |parser| {
                let label = parser.name("a label")?;
                parser.expect(":")?;
                Ok((label, parser.snippet("a value")?))
            })?;
            self.expect("}")?;
        }
        let is_repeat = |at: &usize| has[..*at].iter().any(|it| it.0.text == has[*at].0.text);
        if let Some(at) = (0..has.len()).find(is_repeat) {
            return Err(Diagnostic::error(has[at].0.span, "this label stands twice")
                .hint("ask for its other value after `where`"));
        }
        Ok(Filter { has, condition: self.condition()? })
    }

    /// A node, or where there is none one without a name.
    fn any_node(&mut self, pattern: &mut Pattern) -> Parsed<Name> {
        if self.is("(") {
            return self.node(pattern);
        }
        let name = self.anonymous(self.span());
        pattern.add(Node::bare(name.clone()));
        Ok(name)
    }

    fn node(&mut self, pattern: &mut Pattern) -> Parsed<Name> {
        let start = self.span();
        if !self.eat("(") {
            let mistake = self.expected("a node, such as `(a)`");
            return Err(if mistake.hint.is_some() { mistake } else { mistake.hint(EXAMPLE) });
        }
        let is_word =
            self.is_name_at(0) && !["where", "true", "false"].iter().any(|it| self.is(it));
        let is_named = is_word && !self.is_at(1, "(") && !self.eat("_");
        let name = if is_named { self.name("a name")? } else { self.anonymous(start) };
        let kinds =
            if self.eat(":") { self.names("a view or a source")? } else { Names::default() };
        let is_unnamed_constant = !is_named
            && kinds.names.is_empty()
            && ![")", "{", "where", "="].iter().any(|next| self.is(next));
        let is =
            (is_unnamed_constant || self.eat("=")).then(|| self.constant_node()).transpose()?;
        let filter = self.filter()?;
        self.expect(")")?;
        pattern.add(Node { name: name.clone(), kinds, is, filter });
        Ok(name)
    }

    /// Like [`snippet`](Self::snippet), but it also ends at a brace.
    fn constant_node(&mut self) -> Parsed<Snippet> {
        let (first, whole) = (self.at, self.snippet("a node")?);
        let brace = (first + 1..self.at).find(|at| self.text_of(self.tokens[*at].1) == "{");
        self.at = brace.unwrap_or(self.at);
        Ok(self.snippet_at(self.since(whole.span)))
    }

    fn anonymous(&mut self, span: Span) -> Name {
        loop {
            self.own.anonymous += 1;
            let text = format!("_{}", self.own.anonymous);
            if self.tokens.iter().all(|(_, span)| self.text_of(*span).trim_matches('`') != text) {
                return Name { text, span };
            }
        }
    }
}
