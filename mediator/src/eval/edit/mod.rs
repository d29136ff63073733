//! Edits, as the last step of fusion: after `resolve`, and before any rule or output sees the object.

mod draft;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;
use foldhash::HashMap;
use oem::packed::put_sortable;
use oem::{Kind, Label, Object, ObjectBuf};

use self::draft::Draft;
pub use self::draft::Fields;
use super::Evaluation;
use super::fragment::Fragment;
use super::partition::Shuffle;
use super::relink::Aliases;
use crate::edits::{Action, Edit, Lack, State, makes_links};
use crate::federation::is_key_view;
use crate::syntax::{Extent, Same, Spec};

/// What has become of each edit so far.
pub struct States(Mutex<Vec<State>>);

impl States {
    pub fn of(spec: &Spec, views: &[Label]) -> States {
        let state = |edit: &Edit| match views.contains(&edit.view) {
            true => State::Unused,
            false => State::Gone(Lack::View),
        };
        States(Mutex::new(spec.edits.all().iter().map(state).collect()))
    }

    pub fn note(&self, states: impl IntoIterator<Item = (usize, State)>) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        states.into_iter().for_each(|(edit, state)| all[edit] = state);
    }

    pub fn into_vec(self) -> Vec<State> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Applies the edits that bear on one view.
pub struct Editor<'e> {
    edits: &'e [Edit],
    /// In a trace, edits are numbered as rules are, from here on.
    first_rule: usize,
    /// The edits of each object in order, by the id that it has after merges.
    by_id: HashMap<&'e str, Vec<usize>>,
    /// Each with its edit, and whether any object had it.
    dropped: Vec<(Label, usize, AtomicBool)>,
    /// The objects that no edge may lead to, each with its edit.
    removed: HashMap<&'e str, usize>,
    /// Those of the views that its links can lead to.
    aliases: Vec<&'e Aliases>,
    /// A part of a view has none: only the whole tells what has gone.
    states: Option<&'e States>,
}

impl<'e> Editor<'e> {
    /// Edits the object that has this `id`, if any, and says whether it stays.
    pub fn apply<'a>(&self, id: Option<&str>, fields: Fields<'_, 'a>, arena: &'a Bump) -> bool {
        let own = id.and_then(|id| self.by_id.get(id)).map_or(&[][..], Vec::as_slice);
        if own.is_empty() && fields.kept.iter().all(|it| self.cutter(it.edge).is_none()) {
            return true;
        }
        if let Some(removal) = removal(own, self.edits) {
            let state =
                |edit| if edit == removal { State::Applied } else { State::Overridden(removal) };
            self.note(own.iter().map(|edit| (*edit, state(*edit))));
            return false;
        }
        let mut draft = Draft::new(self, fields, arena);
        let mut steps: Vec<usize> = self.dropped.iter().map(|(_, edit, _)| *edit).collect();
        steps.extend(own);
        steps.sort_unstable();
        steps.into_iter().for_each(|edit| draft.apply(edit));
        self.note(draft.finish());
        true
    }

    /// Notes what became of the edits that are for no one object.
    pub fn finish(self) {
        let used = self.dropped.iter().filter(|(.., was_used)| was_used.load(Ordering::Relaxed));
        self.note(used.map(|(_, edit, _)| (*edit, State::Applied)));
    }

    fn note(&self, states: impl IntoIterator<Item = (usize, State)>) {
        if let Some(all) = self.states {
            all.note(states);
        }
    }

    /// The edit that takes away `edge`, or else something beneath it.
    fn cutter(&self, edge: Object<'_>) -> Option<usize> {
        self.own_cutter(edge).or_else(|| edge.edges().find_map(|inner| self.cutter(inner)))
    }

    fn own_cutter(&self, edge: Object<'_>) -> Option<usize> {
        let mut cutter = self.remover(edge);
        for (_, edit, was_used) in self.dropped.iter().filter(|it| it.0 == edge.label()) {
            if !was_used.load(Ordering::Relaxed) {
                was_used.store(true, Ordering::Relaxed);
            }
            cutter = Some(*edit);
        }
        cutter
    }

    /// The edit that has removed the object which `edge` leads to.
    fn remover(&self, edge: Object<'_>) -> Option<usize> {
        let link = edge.value().filter(|value| value.kind == Kind::Link)?;
        self.removed.get(link.text).copied()
    }

    /// Where a link to `id` leads after merges.
    fn target<'t>(&'t self, id: &'t str) -> &'t str {
        self.aliases.iter().fold(id, |id, aliases| aliases.get(id).map_or(id, |merged| merged))
    }
}

/// The edit among an object's `own` that removes it, unless a later one brings it back.
fn removal(own: &[usize], edits: &[Edit]) -> Option<usize> {
    let decides =
        |edit: &&usize| matches!(edits[**edit].action, Action::Create(_) | Action::Remove(_));
    own.iter()
        .rfind(decides)
        .copied()
        .filter(|last| matches!(edits[*last].action, Action::Remove(_)))
}

impl Evaluation<'_> {
    /// Gives each object that an edit creates a fragment without edges, which comes after all that rules build.
    pub(super) fn create_objects(&mut self) {
        let (spec, rules) = (&self.program.spec, self.program.rules.len());
        for (view, label) in self.program.views.iter().enumerate() {
            let is_built = || self.rules.iter().any(|rule| rule.view == view);
            let Some(own) = spec.edits.of(*label).filter(|own| own.creates && is_built()) else {
                continue;
            };
            let (mut out, mut object) =
                (Shuffle::new(&self.workspace.memory), ObjectBuf::default());
            let open = object.open(*label);
            object.close(open, None, None);
            for edit in &own.numbers {
                let Action::Create(id) = &spec.edits.all()[*edit].action else { continue };
                if oem::id::parse(id).is_some_and(|(name, _)| spec.has_id(*label, name)) {
                    let mut order = String::new();
                    put_sortable(&mut order, u32::MAX.into());
                    put_sortable(&mut order, (rules + edit) as u64);
                    out.push(id, &[&Fragment::pack_one_part(&order, 0, object.first())]);
                }
            }
            self.work.pending[view].top.append(out.finish());
        }
    }

    /// Whether fusing the view may meet an edit.
    pub(super) fn is_edited(&self, view: usize) -> bool {
        let (spec, label) = (&self.program.spec, self.program.views[view]);
        let is_recursive =
            || self.program.strata.iter().any(|it| it.is_recursive && it.views.contains(&view));
        // The links that a recursion only copies were cut before, and it runs faster unedited.
        let may_link = || {
            !is_key_view(label)
                && !Same::is_view(label)
                && (!is_recursive() || spec.rules_of(label).any(makes_links))
        };
        spec.edits.of(label).is_some_and(|own| !own.numbers.is_empty())
            || spec.edits.views_with_removals().next().is_some() && may_link()
    }

    /// Until it is applied, each edit of the view counts as gone.
    pub(super) fn editor(&self, view: usize) -> Option<Editor<'_>> {
        self.is_edited(view).then_some(())?;
        let (spec, label) = (&self.program.spec, self.program.views[view]);
        let (edits, targets) = (spec.edits.all(), &self.program.merged_targets[view]);
        let merged = || self.aliases.iter().filter(|(it, _)| *it == view || targets.contains(it));
        let by_id = |view: Label| {
            let aliases = merged().find(|(it, _)| self.program.views[*it] == view);
            objects_of(spec, view, aliases.map(|(_, aliases)| aliases))
        };

        let mut removed: HashMap<&str, usize> = HashMap::default();
        for home in spec.edits.views_with_removals() {
            for (id, own) in by_id(home) {
                let Some(edit) = removal(&own, edits) else { continue };
                let typed = edits[edit].action.ids()[0];
                for id in [id, typed].into_iter().filter(|id| is_home(spec, home, id)) {
                    removed.entry(id).and_modify(|it| *it = edit.min(*it)).or_insert(edit);
                }
            }
        }
        let own = spec.edits.of(label).map_or(&[][..], |own| &own.numbers);
        let dropped = own.iter().filter_map(|edit| match edits[*edit].action {
            Action::Drop(label) => Some((label, *edit, AtomicBool::new(false))),
            _ => None,
        });
        let editor = Editor {
            edits,
            first_rule: self.program.rules.len(),
            by_id: by_id(label),
            dropped: dropped.collect(),
            removed,
            aliases: merged().map(|(_, aliases)| aliases).collect(),
            states: (Extent::named(label).0 == Extent::Whole).then_some(&self.edits),
        };
        editor.note(own.iter().map(|edit| match edits[*edit].action {
            Action::Drop(_) => (*edit, State::Gone(Lack::Label)),
            _ => (*edit, State::Gone(Lack::Object(0))),
        }));
        Some(editor)
    }
}

/// The edits of each object of `view`, by the id that `aliases` give it.
fn objects_of<'e>(
    spec: &'e Spec,
    view: Label,
    aliases: Option<&'e Aliases>,
) -> HashMap<&'e str, Vec<usize>> {
    let mut objects: HashMap<&str, Vec<usize>> = HashMap::default();
    for edit in spec.edits.of(view).into_iter().flat_map(|own| &own.numbers) {
        for id in spec.edits.all()[*edit].action.ids() {
            let merged = aliases.and_then(|aliases| aliases.get(id)).map_or(id, |merged| merged);
            objects.entry(merged).or_default().push(*edit);
        }
    }
    objects
}

/// Whether links to `id` mean the object in `view`, and not that of a view which it only repeats or specializes.
fn is_home(spec: &Spec, view: Label, id: &str) -> bool {
    let name = oem::id::name_of(id);
    let mut special = spec.kinships.iter().filter(|line| !line.generalizes);
    let namesake = Label::new(name);
    namesake == view
        || !spec.has_id(namesake, name) && special.all(|line| Label::new(&line.view.text) != view)
}
