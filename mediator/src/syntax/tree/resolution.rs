//! `resolve` lines.

use super::Name;
use crate::Span;

/// `resolve view.label by strategies.`
#[derive(Clone, Debug)]
pub struct Resolution {
    pub view: Name,
    /// `None` stands for `*`.
    pub label: Option<Name>,
    pub strategies: Vec<Strategy>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Strategy {
    All,
    Prefer(Vec<Name>),
    Newest(Name),
    Vote,
    VoteEach,
    /// With the label that names a record's source, if one does.
    Trust(Option<Name>),
    Names,
    Longest,
    Shortest,
    Min,
    Max,
    Avg,
    Median,
    First,
    OneRecord,
}

impl Strategy {
    /// Whether it makes a new value, where the others choose one.
    pub fn computes(&self) -> bool {
        matches!(self, Strategy::Avg | Strategy::Median)
    }

    /// Whether its choice for one object depends on all the others.
    pub fn learns(&self) -> bool {
        matches!(self, Strategy::Trust(_))
    }

    /// Whether a line of such strategies alone may keep more than one value.
    pub fn leaves_several(&self) -> bool {
        use Strategy::{All, Names, Newest, OneRecord, Prefer, VoteEach};
        matches!(self, All | Prefer(_) | Newest(_) | OneRecord | VoteEach | Names)
    }
}
