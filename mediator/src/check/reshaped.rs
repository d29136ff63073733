//! Checks that nothing acts on the fusion of a view whose objects take shape only after that.

use oem::Label;

use crate::syntax::Spec;
use crate::{Diagnostic, Span};

/// A `match`, a `resolve` or an edit would meet the pieces that the view's rules give, and not its objects.
pub fn check(spec: &Spec) -> Vec<Diagnostic> {
    let matches =
        spec.matches.iter().map(|it| (Label::new(&it.view.text), it.view.span, "`match`"));
    let resolutions =
        spec.resolutions.iter().map(|it| (Label::new(&it.view.text), it.view.span, "`resolve`"));
    let edits = spec.edits.all().iter().map(|edit| (edit.view, edit.span, "an edit"));
    let is_from_outside =
        |view: Label, span: Span| spec.rules_of(view).all(|rule| rule.span.file != span.file);
    let mistake = |(view, span, what): (Label, Span, &str)| {
        let message = format!("`{view}` is defined by a query, so {what} cannot change it");
        Diagnostic::error(span, message)
            .hint("name a view that the query reads, or copy this one with an MSL rule")
    };
    matches
        .chain(resolutions)
        .chain(edits)
        .filter(|(view, span, _)| spec.is_reshaped(*view) && is_from_outside(*view, *span))
        .map(mistake)
        .collect()
}
