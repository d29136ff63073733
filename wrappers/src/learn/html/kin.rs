//! Which elements of a page are records of the same kind as a given one.

use std::cell::OnceCell;

use super::hooks::{Sort, is_among, words};
use super::outline::{HookId, Id, Outline};
use super::spots::Texture;
use crate::formats::html::page::attribute;

/// How much of their markup two records of one list have in common, at least.
pub const ALIKE: f64 = 0.6;
const TWINS: f64 = 0.85;

const ADVERTISING: &str = "ad ads advert advertisement adslot sponsor sponsored promoted";
const FURNITURE_TAGS: &str = "nav aside footer header select head";
const FURNITURE_WORDS: &str = "sidebar related recommended recommendations navbox navbar nav menu \
    breadcrumb breadcrumbs pagination pager toc references modal";

#[derive(Default)]
pub struct Kin {
    /// In document order, like the next.
    pub members: Vec<Id>,
    /// Those that a selector may take or leave.
    pub doubtful: Vec<Id>,
    /// Those that would belong, if they were not marked as advertising.
    pub advertisements: Vec<Id>,
}

impl Kin {
    pub fn merge(&mut self, other: Kin) {
        let lists = [&mut self.members, &mut self.doubtful, &mut self.advertisements];
        for (own, more) in
            lists.into_iter().zip([other.members, other.doubtful, other.advertisements])
        {
            own.extend(more);
            own.sort_unstable();
            own.dedup();
        }
    }
}

pub struct Kinship<'o> {
    outline: &'o Outline<'o>,
    shapes: Vec<OnceCell<Vec<(HookId, HookId)>>>,
}

impl<'o> Kinship<'o> {
    pub fn new(outline: &'o Outline<'o>) -> Kinship<'o> {
        Kinship { outline, shapes: vec![OnceCell::new(); outline.all().len()] }
    }

    /// The records like `model`, whose values stand in the elements `landmarks`.
    pub fn of(&self, model: Id, landmarks: &[Id]) -> Kin {
        let (outline, mut kin) = (self.outline, Kin::default());
        let is_dressed = outline.dress(model).next().is_some();
        let is_aside = is_furniture(outline, model);

        for other in outline.holders(outline.hooks(model)[0]).iter().copied() {
            let has_same_trail = outline.trail(other) == outline.trail(model);
            if other == model {
                kin.members.push(other);
                continue;
            }
            if !has_same_trail && !outline.share_a_name(model, other)
                || is_furniture(outline, other) != is_aside
                || !self.have_same_columns(model, other)
                || is_header(outline, other) && !is_header(outline, model)
                || outline.is_banner(other) && outline.children(model).count() > 1
            {
                continue;
            }
            let is_dressed_alike = outline.are_dressed_alike(model, other);
            let is_beside = has_same_trail
                && (is_dressed && is_dressed_alike || self.have_like_parents(model, other));
            let likeness = self.likeness(model, other);
            let found = landmarks.iter().filter(|it| self.has_the_like(other, model, **it)).count();
            let is_rich = self.shape(model).len() > 3;
            let belongs = match (is_beside, is_dressed_alike) {
                _ if self.are_rows_of_one_table(model, other) => true,
                (true, true) => likeness >= ALIKE || 2 * found > landmarks.len(),
                (true, false) => likeness >= ALIKE && is_rich && found > 0,
                (false, _) if has_same_trail => likeness >= TWINS && is_rich,
                (false, _) => likeness >= ALIKE && is_rich && found > 0,
            };
            let may_belong = is_beside && is_dressed_alike && found > 0;
            if !belongs && !may_belong {
                continue;
            }
            match self.is_advertisement(other, model) && !self.is_advertisement(model, other) {
                true => kin.advertisements.push(other),
                false if belongs => kin.members.push(other),
                false => kin.doubtful.push(other),
            }
        }
        kin
    }

    /// Of `kin`, those whose children are just like the `model`'s. This tells the rows of one
    /// record apart where no class does.
    pub fn twins(&self, model: Id, kin: &Kin) -> Kin {
        let outline = self.outline;
        let children = |id| outline.children(id).map(|child| outline.hooks(child)[0]);
        let is_twin =
            |id: &Id| children(*id).eq(children(model)) && self.likeness(model, *id) >= TWINS;
        Kin { members: kin.members.iter().copied().filter(is_twin).collect(), ..Kin::default() }
    }

    /// Every `period`th sibling of `model`, if the siblings take turns in that rhythm: a name, a
    /// price, a name, a price.
    pub fn in_turn(&self, model: Id, period: usize) -> Option<Kin> {
        let outline = self.outline;
        let siblings: Vec<Id> = outline.children(outline.parent(model)?).collect();
        let look = |id: &Id| {
            (outline.hooks(*id)[0], outline.children(*id).count(), Texture::of(outline.text(*id)))
        };
        let (looks, place) =
            (siblings.iter().map(look).collect::<Vec<_>>(), siblings.binary_search(&model).ok()?);
        let agreement = |step: usize| {
            let pairs = looks.iter().zip(looks.iter().skip(step));
            pairs.filter(|(a, b)| a == b).count() as f64
                / looks.len().saturating_sub(step).max(1) as f64
        };
        let turns = siblings.iter().skip(place % period).step_by(period);
        let members: Vec<Id> =
            turns.copied().filter(|id| outline.tag(*id) == outline.tag(model)).collect();
        (members.len() > 2 && agreement(period) >= TWINS && agreement(1) < TWINS)
            .then(|| Kin { members, ..Kin::default() })
    }

    /// The share of their markup that two elements have in common.
    pub fn likeness(&self, a: Id, b: Id) -> f64 {
        let (a, b) = (self.shape(a), self.shape(b));
        let shared = a.iter().filter(|part| b.binary_search(part).is_ok()).count();
        match a.len() + b.len() {
            0 => 1.0,
            both => 2.0 * shared as f64 / both as f64,
        }
    }

    /// Each tag within the element with its parent's, and each class with its tag.
    fn shape(&self, id: Id) -> &[(HookId, HookId)] {
        let outline = self.outline;
        self.shapes[id].get_or_init(|| {
            let mut parts = Vec::new();
            for inner in outline.subtree(id).skip(1) {
                let tag = outline.hooks(inner)[0];
                parts.extend(outline.parent(inner).map(|parent| (outline.hooks(parent)[0], tag)));
                parts.extend(outline.dress(inner).take(2).map(|class| (tag, class)));
            }
            parts.sort_unstable();
            parts.dedup();
            parts
        })
    }

    /// Whether `record` has an element like the `model`'s `landmark`.
    fn has_the_like(&self, record: Id, model: Id, landmark: Id) -> bool {
        let outline = self.outline;
        let has_one = |id| {
            outline
                .subtree(id)
                .filter(|it| outline.hooks(*it)[0] == outline.hooks(landmark)[0])
                .count()
                == 1
        };
        let parent_tag = |id| outline.parent(id).map(|parent| outline.tag(parent));
        outline.subtree(record).any(|id| {
            outline.hooks(id)[0] == outline.hooks(landmark)[0]
                && parent_tag(id) == parent_tag(landmark)
                && (outline.are_dressed_alike(id, landmark) || has_one(record) && has_one(model))
                && outline.text(id).is_empty() == outline.text(landmark).is_empty()
        })
    }

    fn have_like_parents(&self, a: Id, b: Id) -> bool {
        let outline = self.outline;
        outline.lineage(a).zip(outline.lineage(b)).skip(1).take(2).all(|(a, b)| {
            let is_anonymous = !outline.is_named(a) && !outline.is_named(b);
            a == b || outline.share_a_name(a, b) || is_anonymous && outline.are_dressed_alike(a, b)
        })
    }

    /// Beneath a header, rows with the same cells are of one kind, whatever their classes.
    fn are_rows_of_one_table(&self, a: Id, b: Id) -> bool {
        let outline = self.outline;
        let cells = |row| outline.children(row).map(|cell| outline.tag(cell));
        outline.tag(a) == "tr"
            && outline.parent(a) == outline.parent(b)
            && cells(a).eq(cells(b))
            && !outline.text(b).is_empty()
            && outline.table_around(a).is_some_and(|table| !self.header(table).is_empty())
    }

    /// The text of each of a table's first rows that end in a header cell.
    fn header(&self, table: Id) -> Vec<&str> {
        let outline = self.outline;
        let rows = outline.subtree(table).filter(|id| outline.tag(*id) == "tr");
        let heads =
            |row: &Id| outline.children(*row).last().is_some_and(|it| outline.tag(it) == "th");
        rows.take(3).take_while(heads).map(|row| outline.text(row)).collect()
    }

    /// The rows of two tables look alike whatever they are about, so their headers must agree.
    fn have_same_columns(&self, a: Id, b: Id) -> bool {
        let outline = self.outline;
        let header = |table| self.header(table);
        if outline.tag(a) != "tr" {
            return true;
        }
        let (a, b) = (outline.table_around(a), outline.table_around(b));
        a == b || a.map(header) == b.map(header)
    }

    /// Whether `record` is marked as advertising, or something that holds it and not `other` is.
    fn is_advertisement(&self, record: Id, other: Id) -> bool {
        let outline = self.outline;
        let is_named_so = |id| {
            let marks =
                outline.hooks_of_sort(id, Sort::Mark).chain(outline.hooks_of_sort(id, Sort::State));
            let marks = marks.flat_map(|mark| words(&outline.hook(mark).word)).map(str::to_owned);
            outline.words(id).chain(marks).any(|word| is_among(ADVERTISING, &word))
        };
        let says_so = |id| {
            outline.text(id).len() < 14 && is_among(ADVERTISING, &outline.text(id).to_lowercase())
        };
        let mut apart =
            outline.lineage(record).take_while(|id| !outline.subtree(*id).contains(&other));
        // Wrappers that hold little else are part of the record.
        let is_close =
            |id: &Id| outline.subtree(*id).len() <= 2 * outline.subtree(record).len() + 4;
        let whole = outline
            .lineage(record)
            .take_while(is_close)
            .filter(|id| !outline.subtree(*id).contains(&other))
            .last();
        apart.any(is_named_so) || whole.is_some_and(|whole| outline.subtree(whole).any(says_so))
    }
}

/// Whether the element is the row of captions above a table that does not mark it with `<th>`.
fn is_header(outline: &Outline<'_>, id: Id) -> bool {
    let heads_column = |cell| attribute(outline.element(cell), "role") == Some("columnheader");
    let is_bold = |row| {
        let shows_bold = |cell: Id| {
            let is_strong = |id| matches!(outline.tag(id), "b" | "strong");
            outline.subtree(cell).any(|id| is_strong(id) && outline.text(id) == outline.text(cell))
        };
        let filled = || outline.children(row).filter(|cell| !outline.text(*cell).is_empty());
        filled().count() > 1 && filled().all(shows_bold)
    };
    let is_bold_over_plain = || {
        outline.before(id).all(|row| outline.is_banner(row))
            && is_bold(id)
            && !outline.after(id).take(3).any(is_bold)
    };
    outline.children(id).any(heads_column)
        || outline.tag(id) == "tr" && is_bold_over_plain()
        || outline.before(id).next().is_none()
            && outline.words(id).any(|word| is_among("head header", &word))
}

/// Whether the element is in the parts of a page that lie around its content.
pub fn is_furniture(outline: &Outline<'_>, id: Id) -> bool {
    let is_content = |id: &Id| matches!(outline.tag(*id), "body" | "main" | "article");
    outline.lineage(id).take_while(|id| !is_content(id)).any(|id| {
        // A wrapper of most of the page may be named for what else it holds: `with-sidebar`.
        let is_minor = || 2 * outline.subtree(id).len() < outline.all().len();
        // An item with a name of its own is what its list is, whatever else it is called: `entry toc`.
        let is_item = || {
            let is_plain =
                |name| !words(&outline.hook(name).word).any(|it| is_among(FURNITURE_WORDS, it));
            outline.tag(id) == "li" && outline.hooks_of_sort(id, Sort::Name).any(is_plain)
        };
        is_among(FURNITURE_TAGS, outline.tag(id))
            || outline.words(id).any(|word| is_among(FURNITURE_WORDS, &word))
                && is_minor()
                && !is_item()
    })
}
