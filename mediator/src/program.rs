//! A spec that has been parsed, checked and planned, and can be run any number of times.

use std::sync::Arc;

use oem::{Label, Request, Source};

use crate::Diagnostic;
use crate::check::{self, Links, Stratum};
use crate::eval::resolve::Policies;
use crate::eval::{self, Options, Outcome, RunError};
use crate::functions::{Function, Functions};
use crate::hierarchy::{self, Hierarchy};
use crate::plan::{self, Catalog, Input, Rewrites, RulePlan};
use crate::rewrite::{self, Applied};
use crate::survey::Survey;
use crate::syntax::{self, Extent, Rule, Spec};

pub struct Program {
    pub(crate) sources: Vec<String>,
    pub(crate) views: Vec<Label>,
    pub(crate) strata: Vec<Stratum>,
    pub(crate) rules: Vec<RulePlan>,
    /// By view: the matched views that its links can lead to.
    pub(crate) merged_targets: Vec<Vec<usize>>,
    pub(crate) policies: Policies,
    pub(crate) rewrites: Rewrites,
    /// The function that `newest` reads dates with.
    pub(crate) date: Option<Function>,
    pub(crate) spec: Spec,
    pub(crate) hierarchy: Hierarchy,
    pub(crate) applied: Vec<Applied>,
    pub(crate) answer: Option<Label>,
    pub(crate) given: Vec<(Label, Arc<dyn Source>)>,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Compiles the files of a spec, which may read the `sources` with these names.
    ///
    /// A [`Span`](crate::Span) names a file by its place in `files`. On failure, warnings come with the errors.
    pub fn compile(
        files: &[&str],
        sources: &[String],
        functions: &Functions,
    ) -> Result<Program, Vec<Diagnostic>> {
        Program::compile_with(files, sources, functions, Rewrites::default())
    }

    pub(crate) fn compile_with(
        files: &[&str],
        sources: &[String],
        functions: &Functions,
        rewrites: Rewrites,
    ) -> Result<Program, Vec<Diagnostic>> {
        let mut spec = Spec::default();
        let mut found: Vec<Diagnostic> = Vec::new();
        for (file, text) in files.iter().enumerate() {
            found.extend(syntax::parse(file, text, functions, &mut spec));
        }
        Program::checked(spec, found, sources, functions, rewrites)
    }

    /// Like [`compile`](Self::compile), for a `spec` in which parsing has `found` these mistakes and doubts.
    pub fn from_parsed(
        spec: Spec,
        found: Vec<Diagnostic>,
        sources: &[String],
        functions: &Functions,
    ) -> Result<Program, Vec<Diagnostic>> {
        Program::checked(spec, found, sources, functions, Rewrites::default())
    }

    fn checked(
        mut spec: Spec,
        mut found: Vec<Diagnostic>,
        sources: &[String],
        functions: &Functions,
        rewrites: Rewrites,
    ) -> Result<Program, Vec<Diagnostic>> {
        let is_whole = !found.iter().any(|diagnostic| diagnostic.is_error);
        let hierarchy = if is_whole { hierarchy::expand(&mut spec, &mut found) } else { None };
        found.extend(check::check(&spec, sources, hierarchy.is_some()));
        hierarchy::share_lines(&mut spec);
        let program =
            Program::of(spec, None, sources, functions.get("date").cloned(), rewrites, found)?;
        Ok(Program { hierarchy: hierarchy.unwrap_or_default(), ..program })
    }

    /// Plans `spec`, in which parsing and [`check::check`] have `found` these mistakes and doubts.
    pub(crate) fn of(
        mut spec: Spec,
        answer: Option<Label>,
        sources: &[String],
        date: Option<Function>,
        rewrites: Rewrites,
        mut found: Vec<Diagnostic>,
    ) -> Result<Program, Vec<Diagnostic>> {
        found.extend(spec.rules.iter().flat_map(plan::check_bindings));
        spec.rules.iter_mut().for_each(plan::bisimilar::compare_digests);
        let (views, links) = (check::views(&spec), Links::of(&spec));
        let strata = check::stratify(&spec, &views, &links).unwrap_or_else(|refusals| {
            found.extend(refusals);
            Vec::new()
        });
        found.sort_by_key(|diagnostic| diagnostic.span);
        found.dedup();
        if found.iter().any(|diagnostic| diagnostic.is_error) {
            return Err(found);
        }

        let policies = Policies::of(&spec.resolutions, sources);
        let rules = plan_rules(&spec, sources, &policies, rewrites)?;
        Ok(Program {
            sources: sources.to_vec(),
            merged_targets: merged_targets(&spec, &views),
            views,
            strata,
            rules,
            policies,
            rewrites,
            date,
            spec,
            hierarchy: Hierarchy::default(),
            applied: Vec::new(),
            answer,
            given: Vec::new(),
            warnings: found,
        })
    }

    /// This program with more rules, which the planner has made and so need no checking.
    pub(crate) fn with_rules(&self, rules: Vec<Rule>) -> Result<Program, Vec<Diagnostic>> {
        let mut spec = self.spec.clone();
        spec.rules.extend(rules);
        let program =
            Program::of(spec, None, &self.sources, self.date.clone(), self.rewrites, Vec::new())?;
        Ok(program.with_given(&self.given))
    }

    /// Shrinks the views beneath `answer` to what it needs. No other view is whole afterwards.
    pub(crate) fn narrow_to(mut self, answer: Label) -> Result<Program, Vec<Diagnostic>> {
        self.applied = rewrite::for_answer(&mut self.spec, answer, self.rewrites);
        self.rules = plan_rules(&self.spec, &self.sources, &self.policies, self.rewrites)?;
        self.merged_targets = merged_targets(&self.spec, &self.views);
        Ok(self)
    }

    /// The strata that the `wanted` views need, in the order in which they are built.
    pub(crate) fn strata_for(&self, wanted: &[Label]) -> Vec<&Stratum> {
        let mut needed: Vec<usize> =
            (0..self.views.len()).filter(|view| wanted.contains(&self.views[*view])).collect();
        let mut next = 0;
        while let Some(&view) = needed.get(next) {
            next += 1;
            if self.given(view).is_some() {
                continue;
            }
            let rules = self.rules.iter().filter(|rule| rule.view == view);
            let atoms: Vec<_> = rules.flat_map(|rule| &rule.atoms).collect();
            let same_views = self.spec.same_views(self.views[view]);
            let is_new = |other: &usize| {
                !needed.contains(other)
                    && (atoms.iter().any(|atom| atom.reads_any(&[*other]))
                        || same_views.contains(&self.views[*other])
                        || self.merged_targets[view].contains(other))
            };
            needed.extend((0..self.views.len()).filter(is_new).collect::<Vec<usize>>());
        }
        let is_needed = |stratum: &&Stratum| stratum.views.iter().any(|view| needed.contains(view));
        self.strata.iter().filter(is_needed).collect()
    }

    /// The rules that build the views of `strata`.
    pub(crate) fn rules_of(&self, strata: &[&Stratum]) -> Vec<&RulePlan> {
        let is_built = |view: usize| {
            strata.iter().any(|stratum| stratum.views.contains(&view)) && self.given(view).is_none()
        };
        self.rules.iter().filter(|rule| is_built(rule.view)).collect()
    }

    /// What `rules` need of the source with this number.
    pub(crate) fn request(&self, source: usize, rules: &[&RulePlan]) -> Request {
        let atoms = rules
            .iter()
            .flat_map(|rule| &rule.atoms)
            .filter(|atom| atom.input == Input::Source(source));
        let read: Option<Vec<Vec<Label>>> = atoms.map(|atom| atom.labels.clone()).collect();
        let labels = read.map(|read| {
            let mut labels = read.concat();
            labels.extend(self.policies.stamps.iter().map(|stamp| Label::new(&stamp.text)));
            labels.sort_by_key(|label| label.folded());
            labels.dedup();
            labels
        });
        Request { labels }
    }

    /// The names of the sources that it was compiled with.
    pub fn sources(&self) -> &[String] {
        &self.sources
    }

    /// Every view, in the order of its first rule.
    pub fn views(&self) -> &[Label] {
        &self.views
    }

    /// The views whose objects `match` lines or `same` rules merge.
    pub fn matched_views(&self) -> Vec<Label> {
        let whole =
            self.views.iter().copied().filter(|view| Extent::named(*view).0 == Extent::Whole);
        whole.filter(|view| self.spec.is_matched(*view)).collect()
    }

    /// Whether `view` only passes on objects under the ids that they had, so that no edit can reach them there.
    pub fn passes_on(&self, view: Label) -> bool {
        self.spec.is_reshaped(view)
    }

    /// What is doubtful in the spec itself.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether any rule reads the source with this number.
    pub fn reads_source(&self, source: usize) -> bool {
        self.rules.iter().any(|rule| rule.reads_source(source))
    }

    /// Warns of labels that the rules read and `sources` lack. It reads no more of a source than it must,
    /// and passes over any that is `None`.
    pub fn check_labels(
        &self,
        sources: &[Option<&dyn Source>],
    ) -> Result<Vec<Diagnostic>, RunError> {
        let mut warnings = Vec::new();
        for (number, (source, name)) in sources.iter().zip(&self.sources).enumerate() {
            let Some(source) = source else { continue };
            let mut survey = Survey::default();
            let atoms = self.rules.iter().flat_map(|rule| &rule.atoms);
            atoms
                .filter(|atom| atom.input == Input::Source(number))
                .for_each(|atom| survey.expect(atom));
            survey.read(*source).map_err(|error| RunError::Source { name: name.clone(), error })?;
            warnings.extend(survey.warnings(name, *source));
        }
        Ok(warnings)
    }

    /// Builds the `wanted` views. `sources` are in the order of the names that the program was compiled with.
    pub fn run(
        &self,
        sources: &[&dyn Source],
        wanted: &[Label],
        options: Options<'_>,
    ) -> Result<Outcome, RunError> {
        assert_eq!(sources.len(), self.sources.len(), "a program needs one source for each name");
        eval::evaluate(self, sources, wanted, options)
    }
}

fn merged_targets(spec: &Spec, views: &[Label]) -> Vec<Vec<usize>> {
    let links = Links::of(spec);
    let numbers = |view: &Label| {
        let targets = links.merged_targets(*view, None);
        (0..views.len()).filter(|other| targets.contains(&views[*other])).collect()
    };
    views.iter().map(numbers).collect()
}

fn plan_rules(
    spec: &Spec,
    sources: &[String],
    policies: &Policies,
    rewrites: Rewrites,
) -> Result<Vec<RulePlan>, Vec<Diagnostic>> {
    let resolved: Vec<Label> = policies.by_object.keys().copied().collect();
    let catalog = Catalog {
        sources,
        views: &check::views(spec),
        links: &Links::of(spec),
        resolved: &resolved,
        rewrites,
    };
    spec.rules.iter().enumerate().map(|(number, rule)| plan::plan(number, rule, &catalog)).collect()
}
