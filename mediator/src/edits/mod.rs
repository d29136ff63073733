//! People's corrections to the objects of views, and what a run made of each.
//!
//! They are data beside the rules, and not rules: fusion looks up those of each object by its id.

mod pairs;

use foldhash::{HashMap, HashSet};
use oem::{Kind, Label};
use serde::{Deserialize, Serialize};

pub(crate) use self::pairs::Pair;
use crate::syntax::{Constant, Expr, Extent, Head, Item, Operator, Rule};
use crate::{Diagnostic, Program, Span};

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub view: Label,
    pub action: Action,
    pub span: Span,
    /// The line of `span`, which would take long to count for each of many edits.
    pub line: usize,
}

/// An id may be that of any object which was merged into the one that is meant.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// The object is there, even if no rule builds it.
    Create(String),
    /// The object is not there, nor is any edge that leads to it.
    Remove(String),
    Amend(String, Label, Amendment),
    /// No object of the view has this label, at any depth.
    Drop(Label),
    Same(String, String),
    /// The first is none of the others.
    Different(String, Vec<String>),
}

/// What becomes of the values of one label of one object.
#[derive(Clone, Debug, PartialEq)]
pub enum Amendment {
    Set(Vec<Constant>),
    Add(Constant),
    Change { old: Constant, new: Constant },
    Remove(Constant),
    Clear,
}

/// What a run made of an edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum State {
    Applied,
    /// The edit with this number has undone it, or made it needless.
    Overridden(usize),
    Gone(Lack),
    /// The run did not need its view.
    Unused,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Lack {
    View,
    /// The one at this place among its [ids](Action::ids).
    Object(usize),
    Label,
    Value,
    /// Its ids have become names of objects that `same` edits join.
    Difference,
}

impl Action {
    /// The objects that it is about.
    pub fn ids(&self) -> Vec<&str> {
        match self {
            Action::Create(id) | Action::Remove(id) | Action::Amend(id, ..) => vec![id],
            Action::Drop(_) => Vec::new(),
            Action::Same(left, right) => vec![left, right],
            Action::Different(one, others) => {
                std::iter::once(one).chain(others).map(String::as_str).collect()
            }
        }
    }

    /// Those that it gives, changes or takes away.
    pub(crate) fn values(&self) -> Vec<&Constant> {
        let given = self.given().map_or(&[][..], |(_, values)| values);
        let taken = match self {
            Action::Amend(_, _, Amendment::Change { old, .. } | Amendment::Remove(old)) => {
                Some(old)
            }
            _ => None,
        };
        given.iter().chain(taken).collect()
    }

    /// The label that it gives values, and those values.
    pub fn given(&self) -> Option<(Label, &[Constant])> {
        match self {
            Action::Amend(_, label, Amendment::Set(values)) => Some((*label, values)),
            Action::Amend(_, label, Amendment::Add(new) | Amendment::Change { new, .. }) => {
                Some((*label, std::slice::from_ref(new)))
            }
            _ => None,
        }
    }
}

/// All edits of a spec. A later one wins.
#[derive(Default)]
pub struct Edits {
    all: Vec<Edit>,
    by_view: HashMap<Label, ViewEdits>,
    /// Each view and label that edits give links, with the name of the ids that those lead to.
    links: Vec<(Label, Label, String)>,
}

#[derive(Default)]
pub(crate) struct ViewEdits {
    /// Of all but `same` and `different`.
    pub numbers: Vec<usize>,
    /// What those two say of each pair, but for what a later one says again or unsays.
    pub pairs: Vec<Pair>,
    /// Each edit that is left without a pair, and a later one that took it.
    pub overridden: Vec<(usize, usize)>,
    pub given: HashSet<Label>,
    pub creates: bool,
    pub removes: bool,
}

impl Edits {
    /// Fails if they call two objects different that others make the same.
    pub fn new(all: Vec<Edit>) -> Result<Edits, Vec<Diagnostic>> {
        let (mut by_view, mut links) = (HashMap::<Label, ViewEdits>::default(), Vec::new());
        for (number, Edit { view, action, .. }) in all.iter().enumerate() {
            let own = by_view.entry(*view).or_default();
            match action {
                Action::Same(..) | Action::Different(..) => {
                    own.pairs.extend(Pair::all(number, action))
                }
                _ => own.numbers.push(number),
            }
            own.creates |= matches!(action, Action::Create(_));
            own.removes |= matches!(action, Action::Remove(_));
            let Some((label, values)) = action.given() else { continue };
            own.given.insert(label);
            let targets = values.iter().filter(|value| value.kind == Kind::Link);
            for (name, _) in targets.filter_map(|link| oem::id::parse(&link.text)) {
                let link = (*view, label, name.to_owned());
                if !links.contains(&link) {
                    links.push(link);
                }
            }
        }
        let mut found = Vec::new();
        for own in by_view.values_mut() {
            own.overridden = pairs::keep_latest(&mut own.pairs);
            found.extend(pairs::contradictions(&own.pairs, &all));
        }
        found.sort_by_key(|mistake| mistake.span);
        if found.is_empty() { Ok(Edits { all, by_view, links }) } else { Err(found) }
    }

    pub fn all(&self) -> &[Edit] {
        &self.all
    }

    /// Those of `view`, which also hold for each part of it that a hierarchy needs.
    pub(crate) fn of(&self, view: Label) -> Option<&ViewEdits> {
        (!self.all.is_empty()).then(|| self.by_view.get(&Extent::named(view).1))?
    }

    /// Whether some edit gives an object of `view` a value for `label`, which then no rule decides.
    pub(crate) fn give(&self, view: Label, label: Label) -> bool {
        self.of(view).is_some_and(|own| own.given.contains(&label))
    }

    pub(crate) fn create_in(&self, view: Label) -> bool {
        self.of(view).is_some_and(|own| own.creates)
    }

    /// What `same` and `different` say of the objects of `view`.
    pub(crate) fn pairs(&self, view: Label) -> &[Pair] {
        // Written objects inherit under the ids that their rules give, before any merge.
        let own = self.of(view).filter(|_| Extent::named(view).0 != Extent::Written);
        own.map_or(&[], |own| &own.pairs)
    }

    pub(crate) fn views_with_removals(&self) -> impl Iterator<Item = Label> {
        self.by_view.iter().filter(|(_, own)| own.removes).map(|(view, _)| *view)
    }

    /// The labels under which they give `view` links, each with the name of the ids there.
    pub(crate) fn links_from(&self, view: Label) -> impl Iterator<Item = (Label, &str)> {
        let own = self.links.iter().filter(move |(from, ..)| *from == Extent::named(view).1);
        own.map(|(_, label, name)| (*label, name.as_str()))
    }
}

impl Program {
    /// In a legend, they follow the rules.
    pub fn edits(&self) -> &[Edit] {
        self.spec.edits.all()
    }

    /// The ids that an edit can create: each view that rules give ids, their name, and how many arguments they have.
    pub fn id_forms(&self) -> Vec<(Label, &str, usize)> {
        let mut forms = Vec::new();
        for rule in self.spec.rules.iter().filter(|rule| !rule.is_implied) {
            let form =
                rule.head.id_name().map(|it| (rule.view, it, rule.head.id_arguments().len()));
            forms.extend(form.filter(|form| form.1 != Head::UNSHOWN_ID && !forms.contains(form)));
        }
        forms
    }
}

/// Whether `rule` can give a link that it has not read, and that may thus lead to a removed object.
pub(crate) fn makes_links(rule: &Rule) -> bool {
    let compared = rule.comparisons.iter().flat_map(|it| [&it.left, &it.right]);
    let mut makes = false;
    for expr in rule.head.items.iter().flat_map(Item::expressions).chain(compared) {
        expr.walk(&mut |it| makes |= matches!(it, Expr::Apply { operator: Operator::Id(_), .. }));
    }
    makes
}
