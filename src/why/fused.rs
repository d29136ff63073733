//! A stored object's claims, copied out of the store.

use std::borrow::Cow;

use oem::provenance::{Claim, Fate, Legend, Position};
use oem::{Label, Object, ObjectBuf, Value};

pub struct Fused {
    pub id: Option<String>,
    pub label: Label,
    pub candidates: Vec<Candidate>,
}

/// A [`Claim`] that owns its value.
pub struct Candidate {
    edge: ObjectBuf,
    pub kept_as: Option<usize>,
    pub rule: usize,
    pub record: Option<Position>,
    pub fate: Fate,
}

impl Fused {
    pub fn new(object: Object<'_>, claims: &[Claim<'_>]) -> Fused {
        Fused {
            id: object.id().map(str::to_owned),
            label: object.label(),
            candidates: claims.iter().map(Candidate::new).collect(),
        }
    }

    /// Its id, or what stands in for one.
    pub fn name(&self) -> String {
        self.id.clone().unwrap_or_else(|| format!("an object of {}", self.label))
    }
}

impl Candidate {
    /// A nested object with an id becomes a link, since it has an explanation of its own.
    pub fn new(claim: &Claim<'_>) -> Candidate {
        let Claim { kept_as, rule, record, fate, .. } = *claim;
        let mut edge = ObjectBuf::default();
        match claim.edge.id() {
            Some(id) => edge.leaf(claim.edge.label(), Value::link(id)),
            None => edge.copy(claim.edge),
        }
        Candidate { edge, kept_as, rule, record, fate }
    }

    pub fn edge(&self) -> Object<'_> {
        self.edge.first()
    }

    pub fn label(&self) -> Label {
        self.edge().label()
    }

    pub fn is_kept(&self) -> bool {
        self.kept_as.is_some()
    }

    pub fn is_edit(&self) -> bool {
        self.fate == Fate::Edited
    }

    /// The name of its source, and its place there, as in `a.csv:3`.
    pub fn origin<'l>(&self, legend: &'l Legend) -> Option<(&'l str, String)> {
        if self.is_edit() {
            return Some((super::EDIT, self.rule_at(legend)?.to_owned()));
        }
        legend.locate(self.record?)
    }

    /// Where its rule stands. A value that `resolve` computed has none.
    pub fn rule_at<'l>(&self, legend: &'l Legend) -> Option<&'l str> {
        legend.rules.get(self.rule).filter(|_| self.fate != Fate::Computed).map(|rule| &*rule.at)
    }
}

/// What equal values share, whatever their types.
pub fn spelling(edge: Object<'_>) -> Cow<'_, str> {
    let text = edge.value().map_or("", |value| value.text);
    match edge.id() {
        Some(id) => id.into(),
        None if !edge.has_edges() => text.into(),
        None => {
            let inner =
                |edge: Object<'_>| format!("<{} {}>", edge.label().folded(), spelling(edge));
            format!("{text}{{{}}}", edge.edges().map(inner).collect::<String>()).into()
        }
    }
}
