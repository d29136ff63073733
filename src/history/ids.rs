//! Finding the object that someone means by an id that a shell has stripped of its quotes.

use std::collections::BTreeSet;
use std::convert::Infallible;

use store::View;

use crate::problem::{Error, Problem};

/// How many near ids an error offers.
const OFFERED: usize = 3;

/// The id that `typed` stands for: itself, `p("1")` for `p(1)`, or for `1` the only id with that key.
///
/// `exists` judges each guess. The ids in `views` give the names to try, and the suggestions.
pub fn identify(
    typed: &str,
    views: &[View],
    threads: usize,
    exists: impl Fn(&str) -> store::Result<bool>,
) -> Result<String, Error> {
    let labels = views.iter().map(|view| view.label().as_str());
    let survey = |key: &str| Survey::of(views, key, threads);
    guess(typed, "stored object", labels, survey, exists)?.map_err(Error::mistake)
}

/// Like [`identify`], where the objects have these `ids`.
pub fn identify_among<'i>(
    typed: &str,
    ids: impl Iterator<Item = &'i str>,
    exists: impl Fn(&str) -> bool,
) -> Result<String, Problem> {
    let survey = |key: &str| {
        let (mut survey, key) = (Survey::default(), unquoted(key).to_lowercase());
        ids.for_each(|id| survey.see(id, &key));
        Ok::<_, Infallible>(survey)
    };
    let Ok(found) = guess(typed, "object", std::iter::empty(), survey, |id| Ok(exists(id)));
    found
}

fn guess<E>(
    typed: &str,
    noun: &str,
    labels: impl Iterator<Item = &'static str>,
    survey: impl FnOnce(&str) -> Result<Survey, E>,
    exists: impl Fn(&str) -> Result<bool, E>,
) -> Result<Result<String, Problem>, E> {
    let typed = typed.trim();
    let call = typed.strip_suffix(')').and_then(|call| call.split_once('('));
    let mut guesses = vec![typed.to_owned()];
    guesses.extend(call.into_iter().flat_map(|(name, key)| spellings(name, key)));
    for guess in guesses {
        if exists(&guess)? {
            return Ok(Ok(guess));
        }
    }

    let survey = survey(call.map_or(typed, |(_, key)| key))?;
    let names = survey.names.iter().cloned().chain(labels.map(str::to_owned));
    let mut found = Vec::new();
    for guess in BTreeSet::from_iter(names.flat_map(|name| spellings(&name, typed))) {
        if exists(&guess)? {
            found.push(guess);
        }
    }
    Ok(match &found[..] {
        [only] => Ok(only.clone()),
        [] => Err(survey.explain(typed, noun)),
        several => Err(Problem::error(format!("several objects have the key `{typed}`"))
            .hint(format!("name one: {}", several.join(", ")))),
    })
}

/// The ids with this name that `key` may be the arguments of: as one, or split at its commas.
fn spellings(name: &str, key: &str) -> [String; 2] {
    [vec![key], key.split(',').collect()].map(|arguments| {
        let mut id = String::new();
        oem::id::write(&mut id, name.trim(), arguments.into_iter().map(unquoted));
        id
    })
}

fn unquoted(text: &str) -> &str {
    let text = text.trim();
    let within = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    within('"').or_else(|| within('\'')).unwrap_or(text)
}

/// What one pass over all ids tells.
#[derive(Default)]
struct Survey {
    names: BTreeSet<String>,
    example: Option<String>,
    /// With their distances, nearest first.
    near: Vec<(usize, String)>,
}

impl Survey {
    fn of(views: &[View], key: &str, threads: usize) -> store::Result<Survey> {
        let key = unquoted(key).to_lowercase();
        let mut all = Survey::default();
        for view in views {
            view.scan(
                threads,
                |part: &mut Survey, object, _| {
                    object.id().into_iter().for_each(|id| part.see(id, &key));
                },
                |part| all.absorb(part),
            )?;
        }
        Ok(all)
    }

    fn see(&mut self, id: &str, key: &str) {
        self.example.get_or_insert_with(|| id.to_owned());
        let (name, own_key) = id.split_once('(').unwrap_or(("", id));
        if !name.is_empty() && !self.names.contains(name) {
            self.names.insert(name.to_owned());
        }
        let own_key = unquoted(own_key.strip_suffix(')').unwrap_or(own_key)).to_lowercase();
        let (most_edits, spare) = ((key.len() / 3).min(3), own_key.len().abs_diff(key.len()));
        if key.len() >= 3 && own_key.contains(key) {
            self.offer(spare, id.to_owned());
        } else if spare <= most_edits {
            let edits = strsim::osa_distance(key, &own_key);
            if edits <= most_edits {
                self.offer(edits, id.to_owned());
            }
        }
    }

    fn offer(&mut self, distance: usize, id: String) {
        let place = self.near.partition_point(|(other, _)| *other <= distance);
        self.near.insert(place, (distance, id));
        self.near.truncate(OFFERED);
    }

    fn absorb(&mut self, part: Survey) {
        self.names.extend(part.names);
        self.example = self.example.take().or(part.example);
        part.near.into_iter().for_each(|(distance, id)| self.offer(distance, id));
    }

    fn explain(self, typed: &str, noun: &str) -> Problem {
        let near: Vec<_> = self.near.into_iter().map(|(_, id)| id).collect();
        let hint = match self.example {
            _ if !near.is_empty() => format!("did you mean {}?", near.join(" or ")),
            Some(example) => format!("ids look like {example}"),
            None => {
                "no object of the run has an id; a rule gives one, as in `<paper(D) paper {…}>`"
                    .to_owned()
            }
        };
        Problem::error(format!("no {noun} has the id `{typed}`")).hint(hint)
    }
}
