//! Which elements play the same part in other records as the example's element does in its own.
//!
//! This is what a selector is measured against, so it never looks at selectors.

use std::collections::BTreeMap;

use super::hooks::{GENERATED, Sort, is_among, words};
use super::list::List;
use super::outline::{Id, Outline};
use super::spots::Texture;

pub const MAX_CAPTION_CHARS: usize = 40;
/// Words for a value that no longer holds.
pub const STRUCK: &str = "old was original previous strike struck";

pub struct Role<'l> {
    list: &'l List<'l>,
    /// The example's element, and those that hold it within its record.
    chain: Vec<Id>,
    record: usize,
    pub caption: Option<Caption>,
    /// Whether a record may have several values.
    pub repeats: bool,
}

/// What tells an element from others with the same markup: the `Price` of `<dt>Price</dt>`.
pub struct Caption {
    /// How many levels above the value's element it applies.
    pub rise: usize,
    pub place: Place,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// In the sibling before.
    Before,
    /// At the start of the text, up to a colon.
    Inside,
    /// At the start of the link's address.
    Link,
}

impl Place {
    fn read<'o>(self, outline: &'o Outline<'_>, id: Id) -> Option<&'o str> {
        let text = match self {
            Place::Before => outline.text(outline.before(id).next()?),
            Place::Inside => {
                outline.text(id).split_inclusive(':').next().filter(|it| it.ends_with(':'))?
            }
            Place::Link => &outline.hook(outline.hooks_of_sort(id, Sort::Link).next()?).word,
        };
        (text.chars().count() <= MAX_CAPTION_CHARS && text.contains(char::is_alphabetic))
            .then_some(text)
    }
}

impl<'l> Role<'l> {
    /// The part of `element` in `record`. Other labels have their values in the elements `taken`.
    pub fn new(
        list: &'l List<'l>,
        record: usize,
        element: Id,
        label: &str,
        taken: &[Id],
    ) -> Role<'l> {
        let chain = list.chain(record, element).collect();
        let mut role = Role { list, chain, record, caption: None, repeats: false };
        role.caption = role.find_caption(taken);
        let is_shared = role.players(record).any(|id| id != element && taken.contains(&id));
        role.repeats = !is_shared && role.looks_like_a_list(label);
        role
    }

    /// The elements of `record` that play this part.
    pub fn players(&self, record: usize) -> impl Iterator<Item = Id> {
        self.list.extents[record].clone().filter(move |id| self.is_played_by(record, *id))
    }

    pub fn is_played_by(&self, record: usize, element: Id) -> bool {
        let outline = self.list.outline;
        let names = || outline.hooks_of_sort(self.chain[0], Sort::Name);
        let has_its_names =
            names().next().is_some() && names().all(|name| outline.hooks(element).contains(&name));
        let is_twin = |id| outline.dress(id).eq(outline.dress(self.chain[0]));
        let has_its_unique_classes =
            outline.dress(element).any(|it| outline.hook(it).cost >= GENERATED)
                && is_twin(element)
                && self.list.extents[self.record].clone().filter(|id| is_twin(*id)).count() == 1;
        let is_alike = has_its_names
            || has_its_unique_classes
            || self.is_alone_in_its_holder(record, element)
            || self.is_placed_alike(record, element)
                && self.list.chain(record, element).zip(&self.chain).take(2).all(|(a, b)| {
                    a == self.list.start(record)
                        || outline.is_cell(a)
                        || outline.are_dressed_alike(a, *b)
                });
        is_alike
            && self.list.owner(element) == Some(record)
            && is_struck(outline, element) == is_struck(outline, self.chain[0])
            && self.caption.as_ref().is_none_or(|caption| self.has(caption, record, element))
    }

    /// Whether `record` has as many players as the example's, and `element` is not in its place among them.
    pub fn has_other_rank(&self, record: usize, element: Id) -> bool {
        let rank = |record, element| {
            (self.players(record).count(), self.players(record).position(|id| id == element))
        };
        let (own, other) = (rank(self.record, self.chain[0]), rank(record, element));
        own.0 == other.0 && own.1 != other.1
    }

    /// Whether `element` could stand in for the example's: it is in the same place, in classes that
    /// the example's record has for nothing else. A price may be green in one record and red in the next.
    pub fn has_stand_in(&self, record: usize, element: Id) -> bool {
        let outline = self.list.outline;
        let is_known = |own: Id| {
            own != self.chain[0]
                && outline.trail(own) == outline.trail(element)
                && outline.are_dressed_alike(own, element)
        };
        self.caption.is_none()
            && self.is_placed_alike(record, element)
            && !self.list.extents[self.record].clone().any(is_known)
    }

    /// Whether `element`, like the example's, is the only one with its tag in a holder of one name.
    /// Then it is no matter what lies between the two, such as a link that only some records have.
    fn is_alone_in_its_holder(&self, record: usize, element: Id) -> bool {
        let (outline, tag) = (self.list.outline, self.list.outline.hooks(self.chain[0])[0]);
        let holder = |record, id| {
            let mut above = self.list.chain(record, id).skip(1).take(3);
            let holder =
                above.find(|id| outline.is_named(*id) && *id != self.list.start(record))?;
            outline
                .subtree(holder)
                .all(|it| it == id || outline.hooks(it)[0] != tag)
                .then_some(holder)
        };
        outline.hooks(element)[0] == tag
            && outline.are_dressed_alike(element, self.chain[0])
            && holder(record, element)
                .zip(holder(self.record, self.chain[0]))
                .is_some_and(|(a, b)| outline.share_a_name(a, b))
    }

    /// Whether the same tags, and in a table the same column, lead to `element`.
    fn is_placed_alike(&self, record: usize, element: Id) -> bool {
        let outline = self.list.outline;
        let (mut chain, mut top) = (self.list.chain(record, element), element);
        let is_same = |own: &Id| {
            chain.next().inspect(|id| top = *id).is_some_and(|id| match outline.is_cell(*own) {
                true => {
                    outline.is_cell(id)
                        && outline.before(id).count() == outline.before(*own).count()
                }
                false => outline.hooks(id)[0] == outline.hooks(*own)[0],
            })
        };
        self.chain.iter().all(is_same)
            && chain.next().is_none()
            && (top == self.list.start(record))
                == self.chain.contains(&self.list.start(self.record))
    }

    fn has(&self, caption: &Caption, record: usize, element: Id) -> bool {
        let holder = self.list.chain(record, element).nth(caption.rise);
        holder.and_then(|id| caption.place.read(self.list.outline, id)) == Some(&caption.text)
    }

    fn find_caption(&self, taken: &[Id]) -> Option<Caption> {
        let (outline, sample) = (self.list.outline, self.list.sample());
        let players: Vec<Vec<Id>> = sample.iter().map(|it| self.players(*it).collect()).collect();
        if players.iter().all(|players| players.len() < 2) {
            return None;
        }
        let holders =
            self.chain.iter().take(3).take_while(|id| **id != self.list.start(self.record));
        let places = [Place::Before, Place::Inside, Place::Link];
        let ways =
            holders.enumerate().flat_map(|(rise, id)| places.map(|place| (rise, *id, place)));
        let mut captions = ways.filter_map(|(rise, id, place)| {
            let text = place.read(outline, id)?.to_owned();
            let before = outline.before(id).next().filter(|_| place == Place::Before);
            let is_value =
                |before: Id| taken.contains(&before) || self.is_played_by(self.record, before);
            let is_marked = text.ends_with(':') && place != Place::Link
                || before.is_some_and(|before| matches!(outline.tag(before), "dt" | "th"));
            (is_marked || !before.is_some_and(is_value))
                .then_some((Caption { rise, place, text }, is_marked))
        });
        let holds = |(caption, is_marked): &(Caption, bool)| {
            let with = |(record, players): (&usize, &Vec<Id>)| {
                (
                    players.iter().filter(|id| self.has(caption, *record, **id)).count(),
                    players.len(),
                )
            };
            let counts: Vec<_> = sample.iter().zip(&players).map(with).collect();
            let records = counts.iter().filter(|(with, _)| *with > 0).count();
            let tells_apart = counts.iter().any(|(with, all)| (1..*all).contains(with));
            let is_usual = records > 1 && 3 * records >= sample.len();
            tells_apart
                && (is_usual
                    || *is_marked
                        && (records > 1 || outline.tag(self.chain[0]) != "td" || sample.len() == 1))
        };
        captions.find(holds).map(|(caption, _)| caption)
    }

    /// Tags and authors come in varying numbers, and the columns of a row do not.
    fn looks_like_a_list(&self, label: &str) -> bool {
        let (outline, element, sample) = (self.list.outline, self.chain[0], self.list.sample());
        let texture = Texture::of(outline.text(element));
        let (mut tally, mut all, mut agreeing) = (BTreeMap::<usize, usize>::new(), 0, 0);
        for record in &sample {
            let players: Vec<Id> = self.players(*record).collect();
            all += players.len();
            agreeing +=
                players.iter().filter(|id| Texture::of(outline.text(**id)) == texture).count();
            *tally.entry(players.len()).or_default() += 1;
        }
        tally.remove(&0);
        if tally.keys().all(|count| *count == 1) {
            return false;
        }
        let named = self.chain.iter().take(3).take_while(|id| **id != self.list.start(self.record));
        if named.into_iter().any(|id| is_named_for(outline, *id, label)) && 2 * agreeing > all {
            return true;
        }
        let is_item =
            outline.is_named(element) || matches!(outline.tag(element), "a" | "li" | "img");
        let usual = tally.values().copied().max().unwrap_or(0);
        let varies = 5 * usual < 4 * tally.values().sum::<usize>();
        5 * agreeing >= 4 * all
            && (tally.len() > 2 && varies || is_item && (varies || sample.len() == 1))
    }
}

/// Whether the element is marked as no longer true, as an old price is.
pub fn is_struck(outline: &Outline<'_>, id: Id) -> bool {
    let says_so = |id| {
        let marks = outline.hooks_of_sort(id, Sort::Mark);
        outline.words(id).any(|word| is_among(STRUCK, &word))
            || marks.flat_map(|mark| words(&outline.hook(mark).word)).any(|word| word == "strike")
    };
    let only_wraps = |parent: &Id| outline.text(*parent) == outline.text(id);
    outline.lineage(id).take(3).any(|id| is_among("del s strike", outline.tag(id)))
        || says_so(id)
        || outline.parent(id).filter(|it| says_so(*it)).as_ref().is_some_and(only_wraps)
}

/// Whether a name of the element is `label`, or its plural or singular.
pub fn is_named_for(outline: &Outline<'_>, id: Id, label: &str) -> bool {
    let label = label.to_lowercase();
    outline.words(id).any(|word| word.trim_end_matches('s') == label.trim_end_matches('s'))
}
