//! Drift: how a source differs from its kept shape, leaving out what chance can explain.

use std::fmt;

use indicatif::HumanCount;
use oem::shape::{Form, Node, Shape};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::kept::Kept;
use super::look::Look;

/// A part of a source with fewer objects than this shows no drift.
pub const FEW: u64 = 10;
/// A label that fewer than one object in so many has comes and goes unremarked.
const RARE: u64 = 20;
/// One that one object in so many has is missed even in a small source.
pub const COMMON: u64 = 3;
/// What is less likely than this is not put down to chance.
const CHANCE: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    New,
    Empty,
    Type,
}

pub enum Change {
    New { path: String, now: Share },
    Empty { path: String, then: Share },
    NoRecords,
    Type { path: String, old: Form, new: Form },
}

/// So many of so many.
#[derive(Clone, Copy)]
pub struct Share(u64, u64);

impl Share {
    fn of(shape: &Shape, node: &Node) -> Share {
        Share(node.present, shape.node(node.parent).objects)
    }

    fn is_one_in(self, many: u64) -> bool {
        self.0 > 0 && self.0.saturating_mul(many) >= self.1
    }

    /// Whether it is unlikely that none of so many `others` has what these have, by Fisher's exact test.
    fn is_telling(self, others: u64) -> bool {
        let (own, all) = (self.1 as f64, self.1 as f64 + others as f64);
        let mut chance = 1.0;
        self.is_one_in(RARE)
            && (0..self.0.min(1 << 20)).any(|drawn| {
                chance *= (own - drawn as f64) / (all - drawn as f64);
                chance < CHANCE
            })
    }
}

/// Only the topmost of the paths that came or went is a change.
pub fn between(kept: &Kept, look: &Look) -> Vec<Change> {
    let (old, new) = (&kept.shape, &look.shape);
    // What the user has changed is no drift.
    if kept.recipe != look.recipe {
        return Vec::new();
    }
    if new.records() == 0 {
        return Vec::from_iter((look.is_whole && old.records() > 0).then_some(Change::NoRecords));
    }
    let are_whole = kept.is_whole && look.is_whole;
    let (mut changes, mut waiting) = (Vec::new(), vec![(Shape::ROOT, Shape::ROOT)]);
    let mut emptied = Vec::new();
    while let Some((was, is)) = waiting.pop() {
        let (then, now) = (old.node(was), new.node(is));
        if !look.is_whole && now.objects < FEW {
            continue;
        }
        if let Some((old, new_type)) =
            retyped(then, now).filter(|_| are_whole || then.count() >= FEW)
        {
            changes.push(Change::Type { path: new.path(is), old, new: new_type });
            continue;
        }
        for &child in &then.children {
            let then = Share::of(old, old.node(child));
            if new.child(is, old.node(child).label).is_none()
                && (are_whole && then.is_one_in(COMMON) || then.is_telling(now.objects))
            {
                emptied.push(child);
            }
        }
        let first = waiting.len();
        for &child in &now.children {
            let now = Share::of(new, new.node(child));
            match old.child(was, new.node(child).label) {
                Some(known) => waiting.push((known, child)),
                None if !kept.has_room(was) || old.paths() == 0 => {}
                None if are_whole && now.is_one_in(RARE) || now.is_telling(then.objects) => {
                    changes.push(Change::New { path: new.path(child), now })
                }
                None => {}
            }
        }
        waiting[first..].reverse();
    }
    let lacking = look.lacking(emptied.iter().map(|node| old.labels(*node)).collect());
    emptied.retain(|node| lacking.contains(&old.labels(*node)));
    let empty = |node| Change::Empty { path: old.path(node), then: Share::of(old, old.node(node)) };
    emptied.into_iter().map(empty).chain(changes).collect()
}

/// The old type and the new, if four in five values had the one and half at most still have it.
fn retyped(then: &Node, now: &Node) -> Option<(Form, Form)> {
    let (usual, had) = then.types.map(Form::family).usual().filter(|(_, had)| *had > 0)?;
    let has = now.types.map(Form::family).of(usual);
    // Any text may happen to spell something, so there all of it must have changed.
    let is_plain_text = usual == Form::plain(oem::shape::Type::Text);
    let most = if is_plain_text { 0 } else { now.count() / 2 };
    let common = |node: &Node, is_usual: bool| {
        let forms = node
            .types
            .iter()
            .filter(|(it, count)| *count > 0 && (it.family() == usual) == is_usual);
        forms.map(|(form, _)| form).reduce(Form::common)
    };
    (had as f64 >= 0.8 * then.count() as f64 && has <= most).then_some(())?;
    common(then, true).zip(common(now, false))
}

impl Change {
    pub fn kind(&self) -> Kind {
        match self {
            Change::New { .. } => Kind::New,
            Change::Empty { .. } | Change::NoRecords => Kind::Empty,
            Change::Type { .. } => Kind::Type,
        }
    }

    pub fn to_json(&self, source: &str) -> Json {
        let mut json = json!({ "source": source, "change": self.kind() });
        if let Change::New { path, .. } | Change::Empty { path, .. } | Change::Type { path, .. } =
            self
        {
            json["path"] = path.as_str().into();
        }
        if let Change::Type { old, new, .. } = self {
            (json["old"], json["new"]) = (old.to_string().into(), new.to_string().into());
        }
        json
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Change::New { path, now } => write!(f, "`{path}` is new, in {now}"),
            Change::Empty { path, then } => write!(f, "`{path}` went empty; it was in {then}"),
            Change::NoRecords => f.write_str("it has no records any more"),
            Change::Type { path, old, new } => {
                write!(f, "`{path}` changed type from {old} to {new}")
            }
        }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", HumanCount(self.0), HumanCount(self.1))
    }
}
