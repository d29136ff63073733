//! Scopes: a query that sees only some objects, each with attributes added.
//!
//! The members of a scope are data, in a view that is given. For each view that the query reads, [`rules`]
//! join the two by id into a view of *virtual objects*, which the query reads instead. The spec's own rules
//! stay as they are, and so do the real objects.

mod absent;
mod rules;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use oem::{Edges, Kind, Label, ObjectBuf, Source, Value};

use crate::check::{self, Links};
use crate::hierarchy::Implied;
use crate::syntax::{Arrangement, Atom, Form, Head, IdForm, Original, Rule, Same, Spec};
use crate::{Diagnostic, Program, Span};

/// A view, and the ids that its merges did away with, each with the one that took its place.
pub type Merges = (Label, Vec<[Box<str>; 2]>);

/// What lies under one category.
pub struct Scope {
    /// Where the category is declared, which is the place of the rules that the scope adds.
    pub span: Span,
    /// Records that [`write_member`](Self::write_member) wrote.
    pub members: Arc<dyn Source>,
    /// Records that [`write_category`](Self::write_category) wrote.
    pub categories: Arc<dyn Source>,
    /// The name and the number of arguments of the members' ids.
    pub id_forms: Vec<IdForm>,
    /// Those of all attributes.
    pub labels: Vec<Label>,
    /// Those of the views that are given.
    pub merges: Vec<Merges>,
    /// A source that holds only records about the members.
    pub narrowed_source: Option<String>,
}

/// The views that hold a scope's records, and the labels of those.
struct Labels {
    members: Label,
    categories: Label,
    number: Label,
    object: Label,
    name: Label,
    parent: Label,
    attributes: Label,
}

static LABELS: LazyLock<Labels> = LazyLock::new(|| {
    let [members, categories] = ["_scope#members", "_scope#categories"].map(Label::new);
    let [number, object, name, parent, attributes] =
        ["number", "object", "name", "parent", "attributes"].map(Label::new);
    Labels { members, categories, number, object, name, parent, attributes }
});

impl Scope {
    /// One membership, with all that its object gains by it. `number` stands for it in reports.
    pub fn write_member(
        out: &mut ObjectBuf,
        number: usize,
        [category, id]: [&str; 2],
        gains: Edges<'_>,
    ) {
        let record = out.open(LABELS.members);
        out.leaf(LABELS.number, Value { kind: Kind::Integer, text: &number.to_string() });
        out.leaf(LABELS.object, Value::link(id));
        write_rest(out, category, gains);
        out.close(record, None, None);
    }

    pub fn write_category(out: &mut ObjectBuf, name: &str, parents: &[&str], gains: Edges<'_>) {
        let record = out.open(LABELS.categories);
        parents.iter().for_each(|parent| out.leaf(LABELS.parent, Value::text(parent)));
        write_rest(out, name, gains);
        out.close(record, None, None);
    }
}

fn write_rest(out: &mut ObjectBuf, name: &str, gains: Edges<'_>) {
    out.leaf(LABELS.name, Value::text(name));
    let attributes = out.open(LABELS.attributes);
    out.copy_all(gains);
    out.close(attributes, None, None);
}

/// A scope, and the views of one spec that stand within it.
#[derive(Clone)]
pub struct Scoping {
    scope: Arc<Scope>,
    category: Label,
    copies: Vec<Virtual>,
    /// The views whose links lead to virtual objects: the query's own, and those that the scope adds.
    inside: Vec<Label>,
}

#[derive(Clone)]
struct Virtual {
    real: Label,
    view: Label,
    /// The members under the ids that `matched` leave them, if any view beneath the real one merges.
    merged: Option<Label>,
    matched: Vec<Label>,
    /// The real view, and those below it in a hierarchy.
    covers: Vec<Label>,
}

impl Scoping {
    /// The view that `view` holds the virtual objects of.
    pub(crate) fn real(&self, view: Label) -> Option<Label> {
        self.copies.iter().find(|copy| copy.view == view).map(|copy| copy.real)
    }

    /// What stands for `other` where links are followed from `view`.
    pub(crate) fn seen_from(&self, view: Label, other: Label) -> Option<Label> {
        if !self.inside.contains(&view) || self.inside.contains(&other) {
            return Some(other);
        }
        self.copies.iter().find(|copy| copy.real == other).map(|copy| copy.view)
    }

    /// The matched views whose merges apply to the members that `view` lists.
    pub(crate) fn merges_for(&self, view: Label) -> &[Label] {
        self.copies.iter().find(|copy| copy.merged == Some(view)).map_or(&[], |copy| &copy.matched)
    }

    pub(crate) fn given(&self, view: Label) -> Option<&dyn Source> {
        let Scope { members, categories, .. } = &*self.scope;
        let given = [(LABELS.members, members), (LABELS.categories, categories)];
        given.into_iter().find(|(own, _)| *own == view).map(|(_, records)| records.as_ref())
    }

    pub(crate) fn given_merges(&self, view: Label) -> Option<&[[Box<str>; 2]]> {
        self.scope.merges.iter().find(|(own, _)| *own == view).map(|(_, merges)| &merges[..])
    }
}

impl Spec {
    /// The view that `view` holds the virtual objects of, if it does.
    pub(crate) fn real_view(&self, view: Label) -> Option<Label> {
        self.scoping.as_ref()?.real(view)
    }

    /// This spec as a query's labels are to be checked against it.
    pub(crate) fn with_attributes(&self, views: &[Label]) -> Cow<'_, Spec> {
        let Some(Scoping { scope, .. }) = &self.scoping else { return Cow::Borrowed(self) };
        let mut spec = self.clone();
        let declaring = |view: &Label| Implied::new(*view, scope.span).declaring(&scope.labels);
        spec.rules.extend(views.iter().filter(|view| !Same::is_view(**view)).map(declaring));
        Cow::Owned(spec)
    }
}

impl Program {
    /// This program for queries within `scope`, which can also read its categories as a view.
    pub fn within(self, scope: Scope) -> Result<Program, Vec<Diagnostic>> {
        let plain = Label::new("category");
        let is_taken =
            self.views.contains(&plain) || check::find_source(&self.sources, "category").is_some();
        let category = if is_taken { Label::new("_category") } else { plain };
        let mut spec = self.spec.clone();
        spec.rules.extend(rules::for_categories(category, &scope));
        let (scope, copies, inside) = (Arc::new(scope), Vec::new(), Vec::new());
        spec.scoping = Some(Scoping { scope, category, copies, inside });
        let (date, rewrites) = (self.date.clone(), self.rewrites);
        let mut program = Program::of(spec, None, &self.sources, date, rewrites, Vec::new())?;
        program.hierarchy = self.hierarchy;
        Ok(program)
    }

    /// Has the query's rules, which follow this program's in `spec`, read virtual objects. Returns any doubts.
    pub(crate) fn confine(&self, spec: &mut Spec) -> Vec<Diagnostic> {
        let Some(mut scoping) = spec.scoping.clone() else { return Vec::new() };
        let (first, scope) = (self.spec.rules.len(), scoping.scope.clone());
        // A `same` rule changes the real objects, before any can be virtual.
        let is_confined = |rule: &Rule| !Same::is_view(rule.view);
        let asking = || spec.rules[first..].iter().filter(|rule| is_confined(rule));
        scoping.inside = vec![scoping.category, LABELS.members, LABELS.categories];
        scoping.inside.extend(asking().map(|rule| rule.view));

        let (links, mut doubts) = (Links::of(spec), Vec::new());
        for atom in asking().flat_map(|rule| &rule.atoms) {
            doubts.extend(doubt(atom, spec, &scoping));
            let Some(view) = atom.view() else { continue };
            for real in std::iter::once(view).chain(links.reachable(view, &atom.pattern)) {
                let is_new = scoping.copies.iter().all(|copy| copy.real != real);
                if is_new && self.views.contains(&real) && !scoping.inside.contains(&real) {
                    scoping.copies.push(self.virtual_of(real));
                }
            }
        }
        let rules = spec.rules[first..].iter_mut().filter(|rule| is_confined(rule));
        for atom in rules.flat_map(|rule| &mut rule.atoms) {
            if let Some(copy) = scoping.copies.iter().find(|copy| atom.view() == Some(copy.real)) {
                atom.read_instead(copy.view);
            }
        }
        let asked = spec.arrangements.iter_mut().filter(|it| scoping.inside.contains(&it.view));
        for input in asked.flat_map(|it| &mut it.assembly).flat_map(|it| &mut it.inputs) {
            if let Some(copy) = scoping.copies.iter().find(|it| *input == Original::View(it.real)) {
                *input = Original::View(copy.view);
            }
        }
        for copy in &scoping.copies {
            spec.rules.extend(rules::for_copy(copy, &self.spec, &scope));
            // They get the real label only once they are fused, or `resolve` would judge the attributes.
            spec.arrangements.push(Arrangement { label: copy.real, ..Arrangement::of(copy.view) });
            scoping.inside.push(copy.view);
        }
        spec.scoping = Some(scoping);
        doubts.dedup_by(|later, earlier| later.message == earlier.message);
        doubts
    }

    fn virtual_of(&self, real: Label) -> Virtual {
        let beneath = self.strata_for(&[real]).into_iter().flat_map(|stratum| &stratum.views);
        let matched: Vec<Label> =
            beneath.map(|view| self.views[*view]).filter(|it| self.spec.is_matched(*it)).collect();
        let named = |part: &str| Label::new(&format!("_{real} ({part})"));
        let merged = (!matched.is_empty()).then(|| named("members"));
        Virtual {
            real,
            view: named("virtual"),
            merged,
            matched,
            covers: self.hierarchy.covered(real),
        }
    }
}

/// Warns of a pattern that the scope cannot narrow, or that nothing in a scope can match.
fn doubt(atom: &Atom, spec: &Spec, scoping: &Scoping) -> Option<Diagnostic> {
    let warning = |message: String| Diagnostic::warning(atom.pattern.path_span, message);
    if let Some(source) = &atom.source {
        let narrowed = scoping.scope.narrowed_source.as_deref().map(Label::fold);
        return (narrowed != Some(Label::fold(&source.text))).then(|| {
            warning(format!("the scope does not narrow the source `{}`", source.text))
                .hint("categories hold the objects of views, and a source is read whole")
        });
    }
    let view = atom.view().filter(|view| !scoping.inside.contains(view))?;
    let is_hidden = |it: &Arrangement| it.view == view && it.form == Form::WithoutId;
    let mut names = spec.rules_of(view).map(|rule| rule.head.id_name()).peekable();
    names.peek()?;
    let has_ids = names.flatten().any(|name| name != Head::UNSHOWN_ID);
    let may_copy_ids = spec.arrangements.iter().any(|it| it.view == view && !is_hidden(it));
    let has_ids = may_copy_ids || has_ids && !spec.arrangements.iter().any(is_hidden);
    (!has_ids).then(|| {
        warning(format!("`{view}` is empty within a scope, since its objects have no ids"))
            .hint("ask about the views that it is built from, or give its objects ids")
    })
}
