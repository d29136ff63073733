//! Parsing constructors, `select` and `traverse`.

use mediator::syntax::Constant;
use mediator::{Diagnostic, Span};
use oem::Kind;

use super::Parser;
use crate::reading::{Parsed, Token};
use crate::unql::tree::{Case, Condition, Expr, Select, Traverse, Tree};

/// `true` or `false`, as the condition holds.
fn truth_of(condition: Condition, span: Span) -> Tree {
    let answer = |truth: bool, condition: Condition| {
        let truth = Constant { kind: Kind::Boolean, text: truth.to_string() };
        Tree::Select(Box::new(Select {
            result: Tree::Value(Expr::Constant(truth)),
            condition,
            span,
        }))
    };
    Tree::Union(vec![
        answer(true, condition.clone()),
        answer(false, Condition::Not(condition.into())),
    ])
}

impl Parser<'_> {
    /// A tree, and perhaps `where X = … end`.
    pub(super) fn marked_tree(&mut self) -> Parsed<Tree> {
        let body = self.tree()?;
        if !(self.is("where") && self.is_at(2, "=")) {
            return Ok(body);
        }
        self.advance();
        let markers = self.separated(",", |parser| {
            let name = parser.word("the name of a marker")?;
            parser.expect("=")?;
            Ok((name, parser.tree()?))
        })?;
        self.expect("end")?;
        Ok(Tree::Marked { body: Box::new(body), markers })
    }

    pub(super) fn tree(&mut self) -> Parsed<Tree> {
        self.nested(|parser| {
            let start = parser.span();
            let mut parts = vec![parser.term()?];
            loop {
                let keeps_shared = parser.is("intersect");
                if parser.eat("union") || parser.eat("∪") {
                    parts.push(parser.term()?);
                } else if parser.eat("except") || parser.eat("intersect") {
                    parser.deepen()?;
                    let sides = Box::new([union(parts), parser.term()?]);
                    parts = vec![Tree::Compared { sides, keeps_shared, span: parser.since(start) }];
                } else {
                    return Ok(union(parts));
                }
            }
        })
    }

    pub(super) fn term(&mut self) -> Parsed<Tree> {
        let start = self.span();
        if self.eat_keyword("select") {
            self.select(start)
        } else if self.eat_keyword("traverse") {
            self.traverse(start)
        } else if self.eat("{") {
            let parts = if self.is("}") { Vec::new() } else { self.separated(",", Self::tree)? };
            if !self.eat("}") {
                return Err(self.expected("`,` or `}`"));
            }
            Ok(Tree::Union(parts))
        } else if self.eat("@") {
            self.name("the name of a source").map(Tree::Source)
        } else if self.is("(") && !self.continues_value(self.past_brackets(0)) {
            self.advance();
            let inner = if self.is_at(1, "as") { self.recursion()? } else { self.marked_tree()? };
            self.expect(")").map(|()| inner)
        } else if self.is("bisimilar") && self.is_at(1, "(") {
            let condition = self.bisimilar()?;
            Ok(truth_of(condition, self.since(start)))
        } else if self.token() == Token::End || self.is_keyword(0) {
            let mistake = self.expected("a tree");
            Err(mistake.hint("such as `{title => t}`, a variable, or `select … where …`"))
        } else {
            let value = self.arithmetic()?;
            if !self.eat_arrow() {
                return Ok(Tree::Value(value));
            }
            Ok(Tree::Edge(value, Box::new(self.tree()?)))
        }
    }

    fn continues_value(&self, by: usize) -> bool {
        self.is_operator(by) || self.is_arrow(by)
    }

    fn recursion(&mut self) -> Parsed<Tree> {
        let variable = self.word("a variable")?;
        self.expect("as")?;
        Ok(Tree::As { variable, result: self.word("the name of a result")? })
    }

    fn select(&mut self, start: Span) -> Parsed<Tree> {
        let result = self.tree()?;
        self.expect("where")?;
        let condition = self.nested(Self::condition)?;
        Ok(Tree::Select(Box::new(Select { result, condition, span: self.since(start) })))
    }

    fn traverse(&mut self, start: Span) -> Parsed<Tree> {
        let input = self.tree()?;
        if !self.eat("giving") {
            return Err(self.expected_like("`giving`", "name the result: `traverse db giving X`"));
        }
        let results = self.separated(",", |parser| parser.word("the name of a result"))?;
        let (span, mut cases) = (self.since(start), Vec::new());
        while self.is("case") {
            cases.push(self.case()?);
        }
        if cases.is_empty() {
            let result = &results[0].text;
            let hint = format!("such as `case \\l => _ then {result} := {{l => {result}}}`");
            return Err(self.expected_like("`case`", &hint));
        }
        Ok(Tree::Traverse(Box::new(Traverse { input, results, cases, span })))
    }

    fn case(&mut self) -> Parsed<Case> {
        let start = self.span();
        self.advance();
        let edge = self.edge_pattern()?;
        let condition = if self.eat("where") { Some(self.nested(Self::condition)?) } else { None };
        self.expect("then")?;
        let mut assignments: Vec<(mediator::syntax::Name, Tree)> = Vec::new();
        loop {
            self.count_part()?;
            let result = self.word("the name of a result")?;
            if assignments.iter().any(|(earlier, _)| earlier.text == result.text) {
                let message = format!("this case has given `{}` already", result.text);
                return Err(
                    Diagnostic::error(result.span, message).hint("join the two with `union`")
                );
            }
            self.expect(":=")?;
            assignments.push((result, self.tree()?));
            if !self.at_assignment() {
                return Ok(Case { edge, condition, assignments, span: self.since(start) });
            }
            self.advance();
        }
    }

    /// Whether a comma and another assignment come next.
    pub(super) fn at_assignment(&self) -> bool {
        self.is(",") && self.is_at(2, ":=")
    }
}

fn union(mut parts: Vec<Tree>) -> Tree {
    if parts.len() == 1 { parts.remove(0) } else { Tree::Union(parts) }
}
