//! What a query does to a finished view that no rule can: sorting it, cutting it and tidying it.

use oem::Label;

use super::{Assembly, Spec};
use crate::Span;

/// Applied to a view once it is fused, before anything reads it, in the order of these fields.
///
/// It reads every label of the view, and a limit depends on every object. So nothing that a reader
/// of the view asks for may be moved into the view's rules.
#[derive(Clone, Debug)]
pub struct Arrangement {
    pub view: Label,
    /// With one, `label` is the only other field that counts.
    pub assembly: Option<Assembly>,
    /// Objects that tie keep their order.
    pub order: Vec<SortKey>,
    /// Edges that are dropped.
    pub hidden: Vec<Label>,
    /// Whether only the first of several objects with equal edges stays.
    pub distinct: bool,
    /// `offset` and `limit` count apart the objects that differ in these labels.
    pub within: Vec<Label>,
    pub offset: usize,
    pub limit: Option<usize>,
    pub form: Form,
    /// The label that the objects get.
    pub label: Label,
}

/// Sorts by the label's smallest value, or descending by its largest. Objects without it come last.
#[derive(Clone, Copy, Debug)]
pub struct SortKey {
    pub label: Label,
    pub descending: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    WithId,
    WithoutId,
    /// Without its id, and if its only edge leads to an object that has no value, it is that object.
    Unwrapped,
}

impl Arrangement {
    /// The arrangement that changes nothing.
    pub fn of(view: Label) -> Arrangement {
        Arrangement {
            view,
            assembly: None,
            order: Vec::new(),
            hidden: Vec::new(),
            distinct: false,
            within: Vec::new(),
            offset: 0,
            limit: None,
            form: Form::WithId,
            label: view,
        }
    }
}

impl Spec {
    pub fn arrangement(&self, view: Label) -> Option<&Arrangement> {
        self.arrangements.iter().find(|each| each.view == view)
    }

    /// Whether the objects of `view` have other ids and labels than the heads of its rules show.
    pub fn is_reshaped(&self, view: Label) -> bool {
        self.arrangement(view).is_some_and(|it| it.form == Form::Unwrapped || it.assembly.is_some())
    }
}
