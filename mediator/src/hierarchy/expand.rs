//! Turns a hierarchy into rules.
//!
//! A view covers those below it, while they inherit from it. That is no cycle, because they read only a
//! part of it: an [`Extent`], which is a private view with copies of its rules.

use oem::Label;

use super::implied::Implied;
use super::lists::{self, List};
use super::outline::{declared_again, qualified};
use super::{Hierarchy, Outline, Tie, distinct, mistakes};
use crate::Diagnostic;
use crate::check::views;
use crate::syntax::{Extent, HeadLabel, IdForm, Mode, Name, Path, Rule, Spec};

/// Adds the rules that the lines of `spec` imply. `None` if they have mistakes, which are then `found`.
pub fn expand(spec: &mut Spec, found: &mut Vec<Diagnostic>) -> Option<Hierarchy> {
    let hierarchy = Hierarchy::of(spec);
    found.extend(mistakes::find(&hierarchy, spec));
    if found.iter().any(|diagnostic| diagnostic.is_error) {
        return None;
    }
    hierarchy.resolve_only(&mut spec.rules);
    spec.rules.iter_mut().for_each(|rule| read_from_below(&hierarchy, rule));

    let mut expander = Expander { hierarchy: &hierarchy, written: spec, rules: Vec::new() };
    let mut built = hierarchy.views();
    built.iter().for_each(|view| expander.build(*view, Extent::Whole));
    expander.rules.extend(lists::rules(&hierarchy, spec));
    let own: Vec<Label> = built.iter().map(|view| hierarchy.holder(*view, Extent::Own)).collect();
    loop {
        let atoms = spec.rules.iter().chain(&expander.rules).flat_map(|rule| &rule.atoms);
        let mut read = own.iter().copied().chain(atoms.filter_map(|atom| atom.view()));
        let is_due = |name: &Label| {
            !built.contains(name) && hierarchy.outline(Extent::named(*name).1).is_some()
        };
        let Some(name) = read.find(is_due) else { break };
        let (extent, view) = Extent::named(name);
        expander.build(view, extent);
        built.push(name);
    }
    let rules = expander.rules;
    spec.rules.extend(rules);
    Some(hierarchy)
}

/// Gives each part of a view that view's `match` and `resolve` lines.
pub fn share_lines(spec: &mut Spec) {
    for name in views(spec) {
        let (extent, view) = Extent::named(name);
        let renamed = |own: &Name| {
            let applies = extent != Extent::Whole && Label::new(&own.text) == view;
            applies.then(|| Name { text: name.to_string(), span: own.span })
        };
        for mut line in spec.resolutions.clone() {
            if let Some(view) = renamed(&line.view) {
                line.view = view;
                spec.resolutions.push(line);
            }
        }
        // Written objects inherit under the ids that their rules give, before any merge.
        for mut line in spec.matches.clone().into_iter().filter(|_| extent != Extent::Written) {
            if let Some(view) = renamed(&line.view) {
                line.view = view;
                spec.matches.push(line);
            }
        }
    }
}

/// Keeps a rule from seeing its own objects again in a view that covers them.
fn read_from_below(hierarchy: &Hierarchy, rule: &mut Rule) {
    for atom in &mut rule.atoms {
        let Some(read) = atom.view() else { continue };
        if read == rule.view {
            atom.read_instead(hierarchy.holder(read, Extent::Own));
        } else if hierarchy.descent(read, |_| true).contains(&rule.view)
            && !hierarchy.descent(read, |tie| tie.generalizes).contains(&rule.view)
        {
            atom.read_instead(hierarchy.holder(read, Extent::Base));
        }
    }
}

struct Expander<'e> {
    hierarchy: &'e Hierarchy,
    written: &'e Spec,
    rules: Vec<Rule>,
}

impl<'e> Expander<'e> {
    fn outline(&self, view: Label) -> &'e Outline {
        self.hierarchy.outline(view).expect("each view of a hierarchy has an outline")
    }

    /// `view`, and the views whose objects this extent of it holds.
    fn covered(&self, view: Label, extent: Extent) -> Vec<Label> {
        self.hierarchy.descent(view, |tie| covers(extent, tie))
    }

    fn id_forms(&self, view: Label, extent: Extent) -> Vec<IdForm> {
        let rules = self.covered(view, extent).into_iter().flat_map(|it| self.written.rules_of(it));
        distinct(rules.filter_map(Rule::id_form))
    }

    /// Adds the rules for this extent of `view`.
    fn build(&mut self, view: Label, extent: Extent) {
        let (name, hierarchy) = (extent.of(view), self.hierarchy);
        for rule in self.written.rules_of(view).filter(|_| extent != Extent::Whole) {
            let mut copy = Rule { view: name, is_implied: true, ..rule.clone() };
            copy.head.label = HeadLabel::Constant(name);
            let own = hierarchy.holder(view, Extent::Own);
            let recursive = copy.atoms.iter_mut().filter(|atom| atom.view() == Some(own));
            recursive
                .filter(|_| extent == Extent::Written)
                .for_each(|atom| atom.read_instead(name));
            self.rules.push(copy);
        }
        if extent >= Extent::Own {
            hierarchy.inheritances(view).for_each(|tie| self.inherit(name, tie));
        }
        hierarchy
            .under(view)
            .filter(|tie| covers(extent, tie))
            .for_each(|tie| self.cover(tie, extent));
        if !self.written.rules.iter().chain(&self.rules).any(|rule| rule.view == name) {
            self.rules.push(
                Implied::new(name, hierarchy.line_of(view)).declaring(&self.outline(view).labels),
            );
        }
    }

    /// Copies the objects of the lower view into this extent of the upper, in the upper's shape.
    fn cover(&mut self, tie: &Tie, extent: Extent) {
        let (name, from) = (extent.of(tie.above), self.hierarchy.holder(tie.below, extent));
        let (forms, base) =
            (self.id_forms(tie.below, extent), self.hierarchy.holder(tie.above, Extent::Base));
        // A merged object can keep an id that no rule gives any longer.
        let has_others = self.covered(tie.below, extent).into_iter().any(|view| {
            self.written.is_matched(view)
                || self.written.arrangement(view).is_some()
                || self.written.rules_of(view).any(|it| it.head.id.is_none())
        });
        let upper_forms = self.id_forms(tie.above, Extent::Base);
        for form in forms.iter().map(Some).chain(has_others.then_some(None)) {
            let start = || {
                let Some(form) = form else {
                    return Implied::without_id(name, from, &forms, tie.line);
                };
                let mut rule = Implied::by_id(name, from, form, tie.line);
                // An object that the upper view has already is not changed by what it is below.
                if !tie.generalizes && upper_forms.contains(form) {
                    rule.read(base, Mode::Negated);
                }
                rule
            };
            self.copy_outline(tie.above, &[], start);
        }
    }

    /// Gives each object of the lower view the values of the upper view's object with its id.
    fn inherit(&mut self, name: Label, tie: &Tie) {
        let (written, base) =
            (Extent::Written.of(tie.below), self.hierarchy.holder(tie.above, Extent::Base));
        let again = declared_again(self.written, tie.below, self.outline(tie.above));
        let upper_forms = self.id_forms(tie.above, Extent::Base);
        for form in
            self.id_forms(tie.below, Extent::Own).iter().filter(|it| upper_forms.contains(it))
        {
            let start = || {
                let mut rule = Implied::by_id(name, base, form, tie.line);
                rule.read(written, Mode::Required);
                rule
            };
            self.copy_outline(tie.above, &again, start);
            for &label in &again {
                let (mut both, mut one) = (start(), start());
                both.copy(0, label, Mode::Required, qualified(tie.above, label));
                both.copy(1, label, Mode::Required, qualified(tie.below, label));
                one.copy(0, label, Mode::Required, label);
                one.member(1, Path::Label(label), Mode::Negated);
                self.rules.extend([one.finish(), both.finish()]);
            }
        }
    }

    /// Adds rules that copy, from the first pattern of `start`, the labels of `view` but for the `others`.
    fn copy_outline(&mut self, view: Label, others: &[Label], start: impl Fn() -> Implied) {
        let (outline, mut rule) = (self.outline(view), start());
        for label in outline.labels.iter().filter(|label| !others.contains(label)) {
            rule.copy(0, *label, Mode::Optional, *label);
        }
        self.rules.push(rule.finish());
        if outline.is_open {
            let mut rule = start();
            rule.copy_listed(List::Labels.of(view), others);
            self.rules.push(rule.finish());
        }
    }
}

fn covers(extent: Extent, tie: &Tie) -> bool {
    extent >= if tie.generalizes { Extent::Base } else { Extent::Whole }
}
