//! The best selector for one label, given the records.

use super::cut::Cut;
use super::hooks::is_among;
use super::list::List;
use super::outline::Id;
use super::role::{Role, is_struck};
use super::routes::{Route, Routes};
use super::spots::{Spot, Texture, find_words, fold};
use crate::formats::html::selector::Path;
use crate::formats::html::take::Take;
use crate::learn::Field;

/// What it is worth, on the scale of a hook's cost, to be right in every record and not in none.
const RIGHT: f64 = 40.0;
/// What it is worth to give every example.
const FAITHFUL: f64 = 100.0;
/// What it costs to give a wrong value at all, since one in the sample may be many in the list.
const FLAW: f64 = 5.0;
/// What it costs to give, beside an example, a value of another kind that the user did not name.
const UNASKED: f64 = 20.0;
/// What a list's items are worth over their holder, which has the same text if there is one item.
const ITEMS: f64 = 3.0;
const MAX_SPOTS: usize = 6;

/// A value that the field must give in a record, and where the record has it.
pub struct Evidence<'e> {
    pub record: usize,
    pub value: &'e str,
    pub spots: Vec<&'e Spot>,
}

pub struct Learnt {
    pub field: Field,
    pub cost: f64,
    /// From 1 if it is right in every record, to 0 if it gives nothing, and less if it gives wrong values.
    pub quality: f64,
    /// For each piece of evidence, whether the field gives it.
    pub gives: Vec<bool>,
    /// For each record of the list's sample, the elements and their values.
    pub values: Vec<Vec<(Id, String)>>,
}

impl Learnt {
    fn rating(&self) -> f64 {
        let given = self.gives.iter().filter(|gives| **gives).count();
        FAITHFUL * given as f64 / self.gives.len() as f64 + RIGHT * self.quality - self.cost
    }
}

pub struct FieldSearch<'f> {
    pub list: &'f List<'f>,
    pub label: &'f str,
    pub evidence: &'f [Evidence<'f>],
    /// The elements that hold the values of other labels.
    pub taken: &'f [Id],
    /// The selector that the field had, which stays if it is still as good as any.
    pub former: Option<&'f str>,
}

/// One place where an example stands, taken as the model for all records.
struct Trial<'t> {
    search: &'t FieldSearch<'t>,
    evidence: &'t Evidence<'t>,
    spot: &'t Spot,
    role: Role<'t>,
    /// Each record of the sample, and how many of its elements play the role.
    sample: Vec<(usize, usize)>,
}

impl FieldSearch<'_> {
    pub fn best(&self) -> Option<Learnt> {
        let spots = self.evidence.iter().take(3).flat_map(|evidence| {
            evidence.spots.iter().take(MAX_SPOTS).map(move |spot| (evidence, *spot))
        });
        let mut best: Option<(Learnt, &Evidence<'_>, &Spot)> = None;
        for (evidence, spot) in spots {
            let to_beat = best.as_ref().map_or(f64::MIN, |best| best.0.rating());
            if FAITHFUL + RIGHT + ITEMS - spot.cost > to_beat {
                let found = Trial::new(self, evidence, spot).best(to_beat);
                best = found
                    .filter(|it| it.rating() > to_beat)
                    .map(|it| (it, evidence, spot))
                    .or(best);
            }
        }
        let (best, evidence, spot) = best?;
        self.without_badges(&best, evidence, spot).or(Some(best))
    }

    /// The same field without the `New` of `<h2>Lamp <span class="badge">New</span></h2>`, which
    /// the example's record may happen to lack.
    fn without_badges(
        &self,
        learnt: &Learnt,
        evidence: &Evidence<'_>,
        spot: &Spot,
    ) -> Option<Learnt> {
        let outline = self.list.outline;
        let is_badge = |id| outline.words(id).any(|word| is_among("badge pill flag ribbon", &word));
        let has_badge =
            learnt.values.iter().flatten().any(|it| outline.children(it.0).any(is_badge));
        let own = Spot { take: Take::OwnText, ..spot.clone() };
        (has_badge && spot.take == Take::Text)
            .then(|| Trial::new(self, evidence, &own).best(learnt.rating() - 1.0))?
    }
}

impl<'t> Trial<'t> {
    fn new(search: &'t FieldSearch<'t>, evidence: &'t Evidence<'t>, spot: &'t Spot) -> Trial<'t> {
        let FieldSearch { list, label, taken, .. } = *search;
        let mut role = Role::new(list, evidence.record, spot.element, label, taken);
        let is_second =
            |other: &Evidence<'_>| other.record == evidence.record && other.value != evidence.value;
        role.repeats |= search.evidence.iter().any(is_second);
        let sample = list.sample().into_iter().map(|it| (it, role.players(it).count())).collect();
        Trial { search, evidence, spot, role, sample }
    }

    fn cost(&self) -> f64 {
        let is_item = self.role.repeats
            && self.sample.len() > 1
            && self.spot.is_whole
            && self.search.list.outline.tag(self.spot.element) != "p";
        self.spot.cost - if is_item { ITEMS } else { 0.0 }
    }

    fn best(&self, to_beat: f64) -> Option<Learnt> {
        let FieldSearch { list, label, former, .. } = *self.search;
        let (record, caption) = (self.evidence.record, self.role.caption.as_ref());
        let former = former.and_then(|written| {
            let attribute = Path::with_attribute(written, "").ok()?.1;
            let css =
                attribute.as_ref().map_or(written, |_| &written[..written.rfind('@').unwrap_or(0)]);
            (attribute.map_or(Take::Text, Take::named) == self.spot.take)
                .then(|| Route { css: css.trim().to_owned(), cost: -self.spot.cost })
        });
        let routes = Routes { list, record, label, caption }.to(self.spot.element);
        let mut best: Option<(Learnt, Route, Path)> = None;
        for route in former.into_iter().chain(routes) {
            let to_beat = best.as_ref().map_or(to_beat, |(best, ..)| best.rating());
            if FAITHFUL + RIGHT - self.cost() - route.cost <= to_beat {
                break;
            }
            let Ok(path) = Path::parse(&route.css, "") else { continue };
            if list.find(&path, record).contains(&self.spot.element) {
                let learnt = self.judge(&route, &path, None);
                if learnt.rating() > to_beat && learnt.gives.contains(&true) {
                    best = Some((learnt, route, path));
                }
            }
        }
        let (learnt, route, path) = best?;
        if self.spot.is_whole {
            return Some(learnt);
        }
        let cut = self.cut(&learnt, &path)?;
        Some(self.judge(&route, &path, Some(&cut)))
    }

    fn cut(&self, uncut: &Learnt, path: &Path) -> Option<Cut> {
        let own = std::iter::once(self.evidence).chain(self.search.evidence);
        let text_around = |evidence: &'t Evidence<'t>| {
            let mut texts =
                self.values(path, evidence.record, None).into_iter().map(|(_, text)| text);
            Some((texts.find(|text| find_words(text, evidence.value).is_some())?, evidence.value))
        };
        let examples: Vec<(String, &str)> = own.filter_map(text_around).collect();
        let examples: Vec<(&str, &str)> =
            examples.iter().map(|(text, value)| (&**text, *value)).collect();
        let others: Vec<&str> = uncut.values.iter().flatten().map(|(_, text)| &**text).collect();
        Cut::choose(&examples, &others, self.search.label)
            .or_else(|| Cut::choose(examples.get(..1)?, &others, self.search.label))
    }

    fn values(&self, path: &Path, record: usize, cut: Option<&Cut>) -> Vec<(Id, String)> {
        let (list, take, mut values) = (self.search.list, &self.spot.take, Vec::new());
        for id in list.find(path, record) {
            let is_unseen =
                list.outline.is_hidden(id) && !list.outline.is_hidden(list.start(record));
            let text = list.outline.value(id, take);
            match cut {
                _ if text.is_empty() || is_unseen && take.needs_sight() => {}
                Some(cut) => {
                    values.extend(cut.apply(&text).into_iter().map(|it| (id, it.to_owned())))
                }
                None => values.push((id, text)),
            }
        }
        values
    }

    fn judge(&self, route: &Route, path: &Path, cut: Option<&Cut>) -> Learnt {
        let is_cut = self.spot.is_whole || cut.is_some();
        let gives = |evidence: &Evidence<'_>| {
            let is_its_link = |id: Id| {
                let is_link = matches!(self.spot.take, Take::Attribute(_)) && cut.is_none();
                is_link
                    && evidence
                        .spots
                        .iter()
                        .any(|it| it.is_whole && it.element == id && it.take == self.spot.take)
            };
            self.values(path, evidence.record, cut).iter().any(|(id, text)| match is_cut {
                true => fold(text) == fold(evidence.value) || is_its_link(*id),
                false => text.contains(evidence.value),
            })
        };
        let values: Vec<_> =
            self.sample.iter().map(|(record, _)| self.values(path, *record, cut)).collect();
        let model = match self.spot.is_whole {
            true => self.search.list.outline.value(self.spot.element, &self.spot.take),
            false => self.evidence.value.to_owned(),
        };
        let texture = is_cut.then(|| Texture::of(&model));
        let marks =
            self.sample.iter().zip(&values).map(|(it, values)| self.mark(*it, values, texture));
        let marks: Vec<f64> = marks.collect();
        let is_flawed =
            marks.iter().zip(&values).any(|(mark, values)| *mark < 0.2 && !values.is_empty());
        let selector = match (route.css.as_str(), self.spot.take.to_string()) {
            ("." | "", take) if !take.is_empty() => take.trim_start().to_owned(),
            (css, take) => format!("{css}{take}"),
        };
        Learnt {
            field: Field {
                label: self.search.label.to_owned(),
                selector,
                convert: cut.map(Cut::call),
            },
            cost: route.cost
                + self.cost()
                + if is_flawed { FLAW } else { 0.0 }
                + if self.gives_unasked(path, cut) { UNASKED } else { 0.0 },
            quality: marks.iter().sum::<f64>() / self.sample.len() as f64,
            gives: self.search.evidence.iter().map(gives).collect(),
            values,
        }
    }

    /// Whether an example's record gets a further value that is unlike the example, as the date of
    /// an update is. One more tag is like it.
    fn gives_unasked(&self, path: &Path, cut: Option<&Cut>) -> bool {
        let (outline, all) = (self.search.list.outline, self.search.evidence);
        // A second record is given to correct something, so a smaller difference counts.
        let is_correction = all.iter().any(|it| it.record != all[0].record);
        let differ = |given: Id, extra: Id| {
            let has_more = |a, b| {
                outline.dress(b).all(|it| outline.hooks(a).contains(&it))
                    && outline.dress(a).count() > outline.dress(b).count()
            };
            !outline.are_dressed_alike(given, extra)
                || is_correction && (has_more(given, extra) || has_more(extra, given))
        };
        all.iter().any(|evidence| {
            let values = self.values(path, evidence.record, cut);
            let given = values.iter().find(|(_, text)| fold(text) == fold(evidence.value));
            let is_only = all.iter().filter(|it| it.record == evidence.record).count() == 1;
            given.filter(|_| is_only).is_some_and(|(given, _)| {
                values.iter().any(|(extra, _)| {
                    let levels = outline.lineage(*given).zip(outline.lineage(*extra)).take(2);
                    is_struck(outline, *given) != is_struck(outline, *extra)
                        || outline.trail(*given) == outline.trail(*extra)
                            && levels.into_iter().any(|(given, extra)| differ(given, extra))
                })
            })
        })
    }

    /// How right `values` are for a record in which so many elements play the role.
    fn mark(
        &self,
        (record, players): (usize, usize),
        values: &[(Id, String)],
        texture: Option<Texture>,
    ) -> f64 {
        let outline = self.search.list.outline;
        let worth = |(id, text): &(Id, String)| {
            let fits = texture.is_none_or(|texture| Texture::of(text) == texture);
            // Among as many like elements as the example's record has, the same one is meant.
            let is_a_neighbour =
                || !self.role.repeats && players > 1 && self.role.has_other_rank(record, *id);
            let texts_in =
                |id| outline.children(id).filter(|child| !outline.text(*child).is_empty()).count();
            let only_wraps = |id| {
                texts_in(id) == 1
                    && outline.children(id).any(|it| outline.text(it) == outline.text(id))
            };
            let has_extras = || {
                self.spot.take == Take::Text && only_wraps(self.spot.element) && texts_in(*id) > 1
            };
            let is_shortened = text.ends_with("...") || text.ends_with('…');
            match self.role.is_played_by(record, *id) {
                true if is_a_neighbour() => -0.5,
                true if is_shortened || has_extras() => 0.5,
                true if fits || outline.is_named(*id) || players == 1 => 1.0,
                true => 0.3,
                false if fits && players == 0 && self.role.has_stand_in(record, *id) => 0.7,
                false => -0.5,
            }
        };
        let mut elements: Vec<Id> = values.iter().map(|(id, _)| *id).collect();
        elements.dedup();
        let worths = values.iter().map(worth);
        match (elements.len(), self.role.repeats) {
            (0, _) => 0.0,
            (1, false) => worths.fold(f64::MIN, f64::max),
            (_, false) => worths.fold(0.1, f64::min),
            (count, true) => match worths.fold(1.0, f64::min) {
                worst @ ..0.0 => worst,
                _ => count as f64 / players.max(count) as f64,
            },
        }
    }
}
