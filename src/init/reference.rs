//! Tells records that only mention another source's things, as orders do customers, from those things.

use foldhash::HashMap;

use super::compare::{Link, describes};
use super::form::Form;
use super::sample::Field;
use super::{Source, names};

/// Two sources, seen from the one that may refer to the other.
pub struct Reference<'r> {
    pub sources: [&'r Source; 2],
    pub side: usize,
    pub links: &'r [Link],
    /// The links by which records would be merged.
    pub key: Option<usize>,
    pub title: Option<usize>,
}

impl Reference<'_> {
    pub fn holds(&self) -> bool {
        let unshared = self.unshared();
        let repeats = |link: usize| self.repeats_things(link, &unshared);
        !unshared.is_empty() && (self.lists_events(&unshared) || (0..self.links.len()).any(repeats))
    }

    /// The fields of a link: this side's, and the other's.
    fn ends(&self, link: usize) -> [&Field; 2] {
        let fields = self.links[link].fields(self.sources);
        [fields[self.side], fields[1 - self.side]]
    }

    /// What this side says, and the other does not.
    fn unshared(&self) -> Vec<&Field> {
        let fields = self.sources[self.side].sample.fields.iter().enumerate();
        let is_linked = |at: usize| self.links.iter().any(|link| link.fields[self.side] == at);
        fields.filter(|(at, it)| !is_linked(*at) && describes(it)).map(|(_, it)| it).collect()
    }

    /// Whether the names say so, though each thing may have come only once so far.
    fn lists_events(&self, unshared: &[&Field]) -> bool {
        let (own, other) = (self.sources[self.side], self.sources[1 - self.side]);
        let key = self.key.map(|key| &self.ends(key)[0].path);
        let is_numbered = ids(own).any(|id| Some(&id.path) != key);
        let thing = names::singular(&other.name);
        let names_thing = |link: usize| {
            let [own, other] = self.ends(link).map(Field::label);
            own != other && names::words(own.as_str()).first() == Some(&thing)
        };
        let counts_things =
            unshared.iter().any(|it| names::meaning(it.label()) == Some("quantity"))
                && self.title.is_some_and(names_thing);
        let points =
            self.key.is_some_and(|key| names::is_id_of(self.ends(key)[0].label(), &other.name));
        (is_numbered || points) && !is_of_events(other) && (is_of_events(own) || counts_things)
    }

    /// Whether what the other side lists once comes again and again, the same but for `unshared`.
    fn repeats_things(&self, link: usize, unshared: &[&Field]) -> bool {
        let [own, other] = self.ends(link);
        let is_anchor = [self.key, self.title].contains(&Some(link))
            || own.form == Form::Isbn
            || names::is_id(own.label());
        if !is_anchor || other.distinct < other.filled {
            return false;
        }
        let shared = (0..self.links.len()).map(|link| self.ends(link)[0]);
        let shared: Vec<&Field> = shared.filter(|it| !names::is_row_name(it.label())).collect();
        let mut firsts = HashMap::default();
        let is_mention = |record: &usize| {
            let first = *firsts.entry(&own.cells[*record].plains).or_insert(*record);
            let differs = |it: &&Field| it.cells[first].plains != it.cells[*record].plains;
            !shared.iter().any(differs) && unshared.iter().any(differs)
        };
        let filled = (0..own.cells.len()).filter(|record| !own.cells[*record].is_empty());
        filled.filter(is_mention).count() >= own.filled.div_ceil(10)
    }
}

/// The ids that differ in every record.
fn ids(source: &Source) -> impl Iterator<Item = &Field> {
    let fields = source.sample.fields.iter();
    fields.filter(|it| names::is_key(it.label()) && it.distinct == source.sample.records)
}

fn is_of_events(source: &Source) -> bool {
    let stems = ids(source).filter_map(|id| names::words(id.label().as_str()).into_iter().next());
    names::words(&source.name).into_iter().chain(stems).any(|word| names::is_event(&word))
}
