//! Passes a call down to the rules of its view.
//!
//! A value in an object's id, or in an object without one, is decided by one match, so each rule can
//! be asked for just that value. Any other may come from one source and lose to another's. Then the
//! rules that could give it find the candidates, and every rule is asked for those by id.

use oem::Label;
use oem::live::{Field, Filter};

use super::edited::Sought;
use super::fields::has_one_record_per_id;
use super::formula::passing;
use super::givers::{Giver, givers};
use super::refusal::Refusal;
use super::walk::Wish;
use super::{Call, IdForm, Need, Part, Place, Planner};
use crate::Diagnostic;
use crate::check::find_source;
use crate::syntax::{Expr, Operator, Rule, Strategy};

/// A rule that gives a wanted label in several ways is planned once for each, up to this many times.
const MOST_VARIANTS: usize = 8;

/// The rules that build objects with one form of id, and what a call wants of them.
struct Family<'f> {
    rules: Vec<&'f Rule>,
    keys: Label,
    /// Columns of `keys`, each with the argument of the id that it is.
    arguments: Vec<(usize, usize)>,
    /// What else a wanted object has, the most telling first.
    fields: Vec<Wanted<'f>>,
}

#[derive(Clone, Copy)]
struct Wanted<'f> {
    field: &'f Field,
    /// The column of the keys that its value is in.
    column: Option<usize>,
    filters: &'f [Filter],
}

impl Family<'_> {
    fn id_wishes(&self, rule: &Rule) -> Vec<Wish> {
        let wish = |(column, argument): &(usize, usize)| Wish {
            column: *column,
            value: when_present(&rule.head.id_arguments()[*argument]).clone(),
        };
        self.arguments.iter().map(wish).collect()
    }

    /// The places in `rules` of those that can give `field`.
    fn finders(&self, field: &Field) -> Vec<usize> {
        let gives = |rule: &Rule| !givers(rule, &rule.head, &field.0).is_empty();
        (0..self.rules.len()).filter(|number| gives(self.rules[*number])).collect()
    }
}

impl Planner<'_> {
    pub(super) fn plan_view(&mut self, call: &Call, keys: Label) -> Result<Part, Refusal> {
        let rules: Vec<&Rule> = self.program.spec.rules_of(call.view).collect();
        // A nested object with an id is shared, so any match can add to any object.
        let is_entangled = rules.iter().any(|rule| rule.head.nests_ids())
            || self.program.spec.is_indivisible(call.view);
        let mut forms: Vec<Option<IdForm>> = Vec::new();
        for form in rules.iter().map(|rule| rule.id_form()) {
            if !forms.contains(&form) && (is_entangled || call.id.is_none() || call.id == form) {
                forms.push(form);
            }
        }
        let mut part = Part::default();
        for view in self.links.unread_needs(call.view) {
            if self.is_live(view) {
                let callee = self.call(Call::whole(view))?;
                part.cost.add(&self.callees[callee].part.cost);
                part.steps.push(Need::Call(callee));
            }
        }
        for form in forms {
            let rules = rules.iter().copied().filter(|rule| rule.id_form() == form).collect();
            let mut family = Family { rules, keys, arguments: Vec::new(), fields: Vec::new() };
            for (column, place) in call.places.iter().enumerate().filter(|_| !is_entangled) {
                match place {
                    Place::IdArgument(argument) => family.arguments.push((column, *argument)),
                    Place::Field(field) if !self.is_given_by_rules(call.view, field) => {}
                    Place::Field(field) => match repeated_argument(&family.rules, field)
                        .filter(|_| !self.is_edited(call.view, field))
                    {
                        Some(argument) => family.arguments.push((column, argument)),
                        None => {
                            family.fields.push(Wanted { field, column: Some(column), filters: &[] })
                        }
                    },
                }
            }
            for (field, filters) in call.required.iter().filter(|_| !is_entangled) {
                if self.is_given_by_rules(call.view, field) {
                    family.fields.push(Wanted { field, column: None, filters });
                }
            }
            let can_be_met = |wanted: &Wanted<'_>| {
                !family.finders(wanted.field).is_empty()
                    || form.is_some() && self.is_edited(call.view, wanted.field)
            };
            if family.fields.iter().all(can_be_met) {
                part.add(match form {
                    Some(_) => self.plan_fused(&family)?,
                    None => self.plan_unfused(&family)?,
                });
            }
        }
        Ok(part)
    }

    /// Whether an object with a value in `field` has it from a rule, and is there whatever the others hold.
    fn is_given_by_rules(&self, view: Label, field: &Field) -> bool {
        let spec = &self.program.spec;
        let is_computed = spec.resolutions.iter().any(|line| {
            let label = line.label.as_ref().map(|label| Label::new(&label.text));
            line.strategies.iter().any(Strategy::computes)
                && (field.0.len() > 1 || Label::new(&line.view.text) == view)
                && label.is_none_or(|label| field.0.contains(&label))
        });
        let is_cut = spec.arrangements.iter().any(|arrangement| {
            arrangement.view == view
                && (arrangement.limit.is_some() || arrangement.offset > 0)
                && !arrangement.within.contains(&field.0[0])
        });
        let is_redirected = !self.links.merged_targets(view, field.0.last().copied()).is_empty();
        let is_relinked = field.0.len() > 1 && self.is_edited(view, field);
        !is_computed && !is_cut && !is_redirected && !is_relinked
    }

    fn is_edited(&self, view: Label, field: &Field) -> bool {
        self.program.spec.edits.give(view, field.0[0])
    }

    /// Adds to `part` the objects that only an edit gives the wanted value, or warns that they cannot be had.
    fn with_edited(&mut self, family: &Family<'_>, wanted: Wanted<'_>, mut part: Part) -> Part {
        let (model, Wanted { field, column, filters }) = (family.rules[0], wanted);
        if !self.is_edited(model.view, field) {
            return part;
        }
        let (candidates, keys) = (self.key_view(), column.map(|column| (family.keys, column)));
        let rules = self.edited_ids(model, Sought { label: field.0[0], keys, filters }, candidates);
        let asked =
            family.rules.iter().try_fold(Part { rules, ..Part::default() }, |mut all, rule| {
                self.plan_rule(rule, candidates, wishes_by_id(rule)).map(|(own, _)| {
                    all.add(own);
                    all
                })
            });
        match asked {
            Ok(edited) => part.add(edited),
            Err(refusal) => {
                let (name, view) = (&self.program.sources[refusal.source], model.view);
                let doubt = format!(
                    "`{name}` cannot be asked for a `{view}` by its id, so one that has the wanted `{field}` only from an edit may be missing"
                );
                part.cost.assumptions += 1;
                part.warnings.push(
                    Diagnostic::warning(refusal.span, doubt)
                        .hint(format!("give `{name}` a request for the labels of the id")),
                );
            }
        }
        part
    }

    fn plan_unfused(&mut self, family: &Family<'_>) -> Result<Part, Refusal> {
        let mut part = Part::default();
        for rule in &family.rules {
            for (rule, wishes) in variants(rule, &family.fields) {
                part.add(self.plan_rule(&rule, family.keys, wishes)?.0);
            }
        }
        Ok(part)
    }

    fn plan_fused(&mut self, family: &Family<'_>) -> Result<Part, Refusal> {
        let by_id = family.rules.iter().try_fold(Part::default(), |mut part, rule| {
            part.add(self.plan_rule(rule, family.keys, family.id_wishes(rule))?.0);
            Ok(part)
        });
        let is_narrow = |part: &Part| !family.arguments.is_empty() && part.cost.is_cheap();
        if by_id.as_ref().is_ok_and(is_narrow) || family.rules[0].head.id_arguments().is_empty() {
            return by_id;
        }
        let mut options = Vec::new();
        let is_cheap = by_id.as_ref().is_ok_and(|part| part.cost.is_cheap());
        let is_telling =
            |it: &&Wanted<'_>| !is_cheap || it.column.is_some() || !it.filters.is_empty();
        for wanted in family.fields.iter().filter(is_telling) {
            let (in_one, by_rules) = match family.finders(wanted.field).is_empty() {
                true => (None, Ok(Part::default())),
                false => (
                    self.find_in_one_source(family, *wanted),
                    self.find_and_complete(family, *wanted),
                ),
            };
            for found in in_one.into_iter().chain([by_rules]) {
                options.push(found.map(|part| self.with_edited(family, *wanted, part)));
            }
        }
        // Finding candidates is worth a second round only if some source is then asked for less.

        let best = options.iter().flatten().min_by_key(|part| part.cost.rank());
        match (best, by_id) {
            (Some(best), Ok(plain))
                if (plain.cost.rank(), best.cost.is_selective()) <= (best.cost.rank(), false) =>
            {
                Ok(plain)
            }
            (Some(best), _) => Ok(best.clone()),
            (None, Ok(plain)) => Ok(plain),
            (None, Err(refusal)) => {
                // The one that got furthest says best what is missing.
                let refusals = options.into_iter().filter_map(Result::err).chain([refusal]);
                Err(refusals
                    .min_by_key(|it| it.completes.is_none())
                    .expect("there is one at least"))
            }
        }
    }

    fn find_and_complete(
        &mut self,
        family: &Family<'_>,
        wanted: Wanted<'_>,
    ) -> Result<Part, Refusal> {
        let (mut part, candidates) = (Part::default(), self.key_view());
        for rule in &family.rules {
            for (rule, wishes) in variants(rule, &[wanted]) {
                let wishes = [wishes, family.id_wishes(&rule)].concat();
                let (found, walks) = self.plan_rule(&rule, family.keys, wishes)?;
                part.add(found);
                part.rules.extend(walks.iter().map(|walk| walk.ids_into(candidates)));
            }
        }
        part.add(self.complete(family, wanted.field, candidates, None)?);
        Ok(part)
    }

    /// If one source alone gives `field`, and has one record for each id, it need not be asked again.
    fn find_in_one_source(
        &mut self,
        family: &Family<'_>,
        wanted: Wanted<'_>,
    ) -> Option<Result<Part, Refusal>> {
        let field = wanted.field;
        let [finder] = family.finders(field)[..] else { return None };
        let rule = family.rules[finder];
        let [atom] = &rule.atoms[..] else { return None };
        let name = &atom.source.as_ref()?.text;
        let source = self.live(find_source(&self.program.sources, name)?)?;
        let is_certain = has_one_record_per_id(rule, 0, source.key.as_ref());
        if !is_certain && (wanted.column.is_none() || rule.head.has_aggregate()) {
            return None;
        }
        let is_own = |it: &&Wanted<'_>| {
            it.column.is_some()
                && it.column != wanted.column
                && family.finders(it.field) == [finder]
                && !self.is_edited(rule.view, it.field)
        };
        let own: Vec<Wanted<'_>> =
            [&wanted].into_iter().chain(family.fields.iter().filter(is_own)).copied().collect();

        let (mut part, candidates) = (Part::default(), self.key_view());
        for (rule, wishes) in variants(rule, &own) {
            let wishes = [wishes, family.id_wishes(&rule)].concat();
            let (found, walks) = self.plan_rule(&rule, family.keys, wishes).ok()?;
            part.add(found);
            // The record has all the wanted values, but maybe not in one match.
            part.rules.extend(
                walks.into_iter().map(|walk| walk.only(wanted.column).ids_into(candidates)),
            );
        }
        if !is_certain {
            part.cost.assumptions += 1;
            let view = rule.view;
            let doubt = format!(
                "`{name}` cannot be asked for the rest of a `{view}`, so each holds only its records with the wanted `{field}`"
            );
            part.warnings.push(Diagnostic::warning(atom.pattern.path_span, doubt).hint(format!(
                "if no two records of `{name}` share an id, name its label there: `key = \"…\"`"
            )));
        }
        Some(self.complete(family, field, candidates, Some(finder)).map(|rest| {
            part.add(rest);
            part
        }))
    }

    /// Asks the rules, but for one that `has_answered`, for the objects whose ids are in `candidates`.
    fn complete(
        &mut self,
        family: &Family<'_>,
        field: &Field,
        candidates: Label,
        has_answered: Option<usize>,
    ) -> Result<Part, Refusal> {
        let (mut part, last_finder) = (Part::default(), family.finders(field).pop());
        for (number, rule) in family.rules.iter().enumerate() {
            // Such a rule could only say that the object exists, which an earlier one has said.
            let adds_nothing = rule.head.items.is_empty() && Some(number) > last_finder;
            if adds_nothing || has_answered == Some(number) {
                continue;
            }
            let completes = Some((rule.view, field.clone()));
            let planned = self.plan_rule(rule, candidates, wishes_by_id(rule));
            part.add(planned.map_err(|refusal| Refusal { completes, ..refusal })?.0);
        }
        Ok(part)
    }
}

/// For keys that have a column for each argument of the id.
fn wishes_by_id(rule: &Rule) -> Vec<Wish> {
    let arguments = rule.head.id_arguments().iter().cloned().enumerate();
    arguments.map(|(column, value)| Wish { column, value }).collect()
}

/// An argument of an id, given that it is not the mark for no value.
fn when_present(argument: &Expr) -> &Expr {
    match argument {
        Expr::Apply { operator: Operator::OrAbsent, arguments, .. } => &arguments[0],
        plain => plain,
    }
}

/// The argument of the id that `field` is a copy of wherever it is given.
fn repeated_argument(rules: &[&Rule], field: &Field) -> Option<usize> {
    let given: Vec<Vec<Giver>> =
        rules.iter().map(|rule| givers(rule, &rule.head, &field.0)).collect();
    let is_copy = |argument: &usize| {
        rules.iter().zip(&given).all(|(rule, givers)| {
            let argument = when_present(&rule.head.id_arguments()[*argument]);
            givers
                .iter()
                .all(|giver| matches!(giver, Giver::Value(value) if value.is_same(argument)))
        })
    };
    let is_given = given.iter().any(|givers| !givers.is_empty());
    (0..rules[0].head.id_arguments().len()).find(is_copy).filter(|_| is_given)
}

/// `rule` and its wishes, once for each way in which it can give all the `fields`.
fn variants(rule: &Rule, fields: &[Wanted<'_>]) -> Vec<(Rule, Vec<Wish>)> {
    let mut variants = vec![(rule.clone(), Vec::new())];
    for Wanted { field, column, filters } in fields {
        let givers = givers(rule, &rule.head, &field.0);
        let narrows = column.is_some() || !filters.is_empty() || givers.is_empty();
        if !narrows || variants.len() * givers.len() > MOST_VARIANTS {
            continue;
        }
        let with = |(mut rule, mut wishes): (Rule, Vec<Wish>), giver: &Giver| {
            if let Some(value) = giver.expose(&mut rule) {
                let stored = Expr::coalesce(vec![value.clone()], rule.span);
                rule.comparisons
                    .extend(filters.iter().map(|filter| passing(stored.clone(), filter)));
                wishes.extend(column.map(|column| Wish { column, value }));
            }
            (rule, wishes)
        };
        let each = |variant| givers.iter().map(move |giver| (variant, giver));
        variants = variants
            .iter()
            .flat_map(each)
            .map(|(variant, giver)| with(Clone::clone(variant), giver))
            .collect();
    }
    variants
}
