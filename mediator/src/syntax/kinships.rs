//! Parsing `generalize` and `specialize` lines, and `only`.

use super::cursor::{Parsed, Parser};
use super::{Atom, Extent, Kinship, Mode};
use crate::Diagnostic;

impl Parser<'_> {
    pub(super) fn kinship(&mut self) -> Parsed<Kinship> {
        let (start, keyword) = (self.span(), self.advance());
        if self.parameters.is_some() {
            return Err(Diagnostic::error(start, format!("a query cannot `{keyword}`"))
                .hint("put this line in the project's spec"));
        }
        let form = |mistake: Diagnostic| mistake.hint(format!("write `{keyword} view from a, b.`"));
        let view = self.name("a view").map_err(form)?;
        self.expect("from", "and other views").map_err(form)?;
        let mut from = vec![self.name("a view").map_err(form)?];
        while self.eat(",") {
            from.push(self.name("a view").map_err(form)?);
        }
        self.expect(".", "to end the line")?;
        let span = start.to(self.previous_span());
        Ok(Kinship { generalizes: keyword == "generalize", view, from, span })
    }

    /// `not? only <view …>`, which is next.
    pub(super) fn own_objects(&mut self) -> Parsed<Atom> {
        let is_negated = self.eat("not");
        let (start, _) = (self.span(), self.advance());
        let mut atom = self.atom()?;
        if is_negated {
            atom.pattern.mode = Mode::Negated;
        }
        match atom.view() {
            Some(view) => atom.read_instead(Extent::Own.of(view)),
            None => {
                return Err(Diagnostic::error(start, "`only` goes before a pattern for a view")
                    .hint("it leaves out the views below that one: `only <person {…}>`"));
            }
        }
        Ok(atom)
    }
}
