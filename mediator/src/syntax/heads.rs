//! Parsing the head of a rule.

use oem::Label;

use super::cursor::{Parsed, Parser};
use super::{Expr, Head, HeadLabel, Item};
use crate::Diagnostic;

impl Parser<'_> {
    /// The whole head, and the view that it adds to.
    pub fn top_head(&mut self) -> Parsed<(Label, Head)> {
        let start = self.span();
        let item = self.item()?;
        let mistake = |message| Diagnostic::error(start.to(self.previous_span()), message);
        match item {
            Item::Nested(head) => match &head.label {
                HeadLabel::Constant(view) => Ok((*view, head)),
                HeadLabel::Variable(label) => {
                    let span = label.variables().first().map_or(start, |variable| variable.span);
                    Err(Diagnostic::error(span, "a view's label cannot be a variable")
                        .hint("start it with a small letter, or put it in quotes"))
                }
            },
            _ => Err(mistake("a head builds an object, with its edges in braces")
                .hint("such as `<paper {<title T>}>`")),
        }
    }

    fn item(&mut self) -> Parsed<Item> {
        if self.at_variable() {
            return Ok(Item::Splice(Expr::Variable(self.variable()?)));
        }
        self.expect("<", "to start an edge")?;
        let id = if self.at_call() { Some(self.id()?) } else { None };
        let label = if self.at_variable() {
            HeadLabel::Variable(Expr::Variable(self.variable()?))
        } else {
            let name = self.name("a label").map_err(|mistake| match id {
                Some(_) => mistake.hint("an id is followed by a label: `<paper(D) paper {…}>`"),
                None => mistake,
            });
            HeadLabel::Constant(Label::new(&name?.text))
        };
        let item = if id.is_some() || self.is("{") {
            Item::Nested(Head { id, label, items: self.nested(Self::items)? })
        } else {
            Item::Edge(label, self.primary()?)
        };
        if !self.eat(">") {
            let mistake = self.expected("`>` to end the edge");
            return Err(match self.peek(0) {
                "+" | "-" | "*" | "/" => {
                    mistake.hint("in a head, arithmetic goes in parentheses: `<next (Y + 1)>`")
                }
                _ => mistake,
            });
        }
        if self.is("?") {
            return Err(Diagnostic::error(self.span(), "a head has no optional parts").hint(
                "put `?` on the pattern in the body; an edge whose value is unbound is left out",
            ));
        }
        Ok(item)
    }

    fn items(&mut self) -> Parsed<Vec<Item>> {
        self.expect("{", "to start the edges")?;
        let mut items = Vec::new();
        loop {
            // A bar before a rest variable is allowed, as in a body.
            let _ = self.eat(",") || self.eat("|");
            if !self.is("<") && !self.at_variable() {
                break;
            }
            items.push(self.item()?);
        }
        if self.eat("}") { Ok(items) } else { Err(self.expected("another edge or `}`")) }
    }
}
