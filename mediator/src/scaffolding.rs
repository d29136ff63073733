//! The views that no user has written, and that none should have to see.

use oem::Label;

use crate::hierarchy;

/// A view that the definition of `owner` needs on its way.
pub fn working_view(owner: Label, purpose: &str, number: usize) -> Label {
    Label::new(&format!("_{owner}#{purpose}#{number}"))
}

/// Such a view may hold identities that mean nothing outside one run, so it is not to be stored.
pub fn is_working_view(view: Label) -> bool {
    is_generated(view) && view.as_str().matches('#').count() > 1
}

/// Whether a query or a definition has numbered `view` for its own use.
pub fn is_generated(view: Label) -> bool {
    let name = view.as_str().rsplit_once('#');
    name.is_some_and(|(start, number)| start.starts_with('_') && number.parse::<usize>().is_ok())
}

/// Whether `view` is there only to make a hierarchy or a definition work.
pub fn is_scaffolding(view: Label) -> bool {
    hierarchy::is_part(view) || is_working_view(view)
}
