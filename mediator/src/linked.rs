//! The views that a view's links lead into.

use oem::Label;

use crate::check::Links;
use crate::syntax::{Path, Pattern};
use crate::{Program, Span};

impl Program {
    /// The other views that can be reached from `view` along links, at any distance.
    pub fn linked_views(&self, view: Label) -> Vec<Label> {
        let anywhere = Path::Repeat { path: Box::new(Path::Any), may_skip: true, may_repeat: true };
        let mut views =
            Links::of(&self.spec).targets(view, &Pattern::new(anywhere, Span::default()));
        views.retain(|other| *other != view);
        views
    }
}
