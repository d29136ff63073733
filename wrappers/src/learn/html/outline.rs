//! A page's elements, numbered in document order, so that a subtree is a range of numbers.

use std::cell::OnceCell;
use std::ops::Range;

use ego_tree::NodeId;
use foldhash::HashMap;
use scraper::ElementRef;

use super::hooks::{self, Hook, Sort};
use crate::formats::html::page::{Page, ancestors, attribute, classes};
use crate::formats::html::take::Take;
use crate::formats::html::text::is_hidden;

/// An element with more text than this is no value.
const MAX_VALUE_BYTES: usize = 20_000;

/// The number of an element.
pub type Id = usize;
pub type HookId = usize;

pub struct Outline<'p> {
    pub page: &'p Page,
    nodes: Vec<Node<'p>>,
    ids: HashMap<NodeId, Id>,
    /// Each hook, and the elements that have it.
    hooks: Vec<(Hook, Vec<Id>)>,
}

struct Node<'p> {
    element: ElementRef<'p>,
    parent: Option<Id>,
    end: Id,
    /// The same for elements that are reached from the root through the same tags.
    trail: usize,
    text_bytes: usize,
    is_hidden: bool,
    hooks: Vec<HookId>,
    text: OnceCell<String>,
}

impl<'p> Outline<'p> {
    pub fn new(page: &'p Page) -> Outline<'p> {
        let mut outline =
            Outline { page, nodes: Vec::new(), ids: HashMap::default(), hooks: Vec::new() };
        let (mut known, mut trails) = (HashMap::default(), HashMap::default());
        for (id, element) in page.elements().enumerate() {
            let parent = ancestors(element).next().map(|parent| outline.id(parent));
            let mut own = Vec::new();
            for hook in hooks::of(element) {
                let number = *known.entry(hook.css.clone()).or_insert_with(|| {
                    outline.hooks.push((hook, Vec::new()));
                    outline.hooks.len() - 1
                });
                if outline.hooks[number].1.last() != Some(&id) {
                    outline.hooks[number].1.push(id);
                    own.push(number);
                }
            }
            let (above, fresh) = (parent.map(|parent| &outline.nodes[parent]), trails.len());
            let texts = element.children().filter_map(|child| child.value().as_text());
            let node = Node {
                element,
                parent,
                end: id + 1,
                trail: *trails.entry((above.map(|it| it.trail), own[0])).or_insert(fresh),
                text_bytes: texts.map(|text| text.trim().len()).sum(),
                is_hidden: is_hidden(element) || above.is_some_and(|it| it.is_hidden),
                hooks: own,
                text: OnceCell::new(),
            };
            outline.nodes.push(node);
            outline.ids.insert(element.id(), id);
        }
        for id in outline.all().rev() {
            let Node { parent, end, text_bytes, .. } = outline.nodes[id];
            if let Some(parent) = parent.map(|parent| &mut outline.nodes[parent]) {
                parent.end = parent.end.max(end);
                parent.text_bytes += text_bytes;
            }
        }
        outline.demote_prefixes();
        outline
    }

    /// A stem that starts different classes in different places is a tool's prefix, and names nothing.
    fn demote_prefixes(&mut self) {
        for (hook, holders) in self.hooks.iter_mut().filter(|it| it.0.css.starts_with("[class*=")) {
            let use_of = |id: &Id| {
                let node = &self.nodes[*id];
                (node.trail, classes(node.element).find(|class| class.starts_with(&hook.word)))
            };
            let first = use_of(&holders[0]);
            if holders.iter().map(use_of).any(|other| other.0 != first.0 && other.1 != first.1) {
                (hook.sort, hook.cost) = (Sort::Mark, hooks::GENERATED);
            }
        }
    }

    pub fn all(&self) -> Range<Id> {
        0..self.nodes.len()
    }

    pub fn id(&self, element: ElementRef<'_>) -> Id {
        self.ids[&element.id()]
    }

    pub fn element(&self, id: Id) -> ElementRef<'p> {
        self.nodes[id].element
    }

    pub fn tag(&self, id: Id) -> &'p str {
        self.element(id).value().name()
    }

    pub fn is_cell(&self, id: Id) -> bool {
        matches!(self.tag(id), "td" | "th")
            || matches!(
                attribute(self.element(id), "role"),
                Some("cell" | "gridcell" | "columnheader")
            )
    }

    /// Whether the element is a row of one spanning cell: a heading, a rule or a footnote.
    pub fn is_banner(&self, id: Id) -> bool {
        let spans =
            |cell| attribute(self.element(cell), "colspan").is_some_and(|it| it.trim() != "1");
        self.tag(id) == "tr" && self.children(id).count() == 1 && self.children(id).all(spans)
    }

    pub fn trail(&self, id: Id) -> usize {
        self.nodes[id].trail
    }

    pub fn is_hidden(&self, id: Id) -> bool {
        self.nodes[id].is_hidden
    }

    pub fn parent(&self, id: Id) -> Option<Id> {
        self.nodes[id].parent
    }

    /// The element, and then each that holds it.
    pub fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |id| self.parent(*id))
    }

    /// The element and all that it holds.
    pub fn subtree(&self, id: Id) -> Range<Id> {
        id..self.nodes[id].end
    }

    pub fn children(&self, id: Id) -> impl Iterator<Item = Id> {
        self.element(id).child_elements().map(|child| self.id(child))
    }

    /// The siblings before the element, nearest first.
    pub fn before(&self, id: Id) -> impl Iterator<Item = Id> {
        self.element(id).prev_siblings().filter_map(ElementRef::wrap).map(|it| self.id(it))
    }

    pub fn after(&self, id: Id) -> impl Iterator<Item = Id> {
        self.element(id).next_siblings().filter_map(ElementRef::wrap).map(|it| self.id(it))
    }

    pub fn table_around(&self, id: Id) -> Option<Id> {
        self.lineage(id).find(|id| self.tag(*id) == "table")
    }

    /// Whether the element is small enough to be a value.
    pub fn is_small(&self, id: Id) -> bool {
        self.nodes[id].text_bytes <= MAX_VALUE_BYTES
    }

    /// What a reader sees of the element, if it [is small](Self::is_small).
    pub fn text(&self, id: Id) -> &str {
        self.nodes[id].text.get_or_init(|| match self.is_small(id) {
            true => self.read(id, &Take::Text),
            false => String::new(),
        })
    }

    /// The value that a field would get from the element.
    pub fn value(&self, id: Id, take: &Take) -> String {
        if *take == Take::Text { self.text(id).to_owned() } else { self.read(id, take) }
    }

    fn read(&self, id: Id, take: &Take) -> String {
        let mut text = String::new();
        take.read(self.page, self.element(id), &mut text);
        oem::text::clean(&text).into_owned()
    }

    pub fn hook(&self, hook: HookId) -> &Hook {
        &self.hooks[hook].0
    }

    pub fn holders(&self, hook: HookId) -> &[Id] {
        &self.hooks[hook].1
    }

    /// The element's hooks, with its tag first.
    pub fn hooks(&self, id: Id) -> &[HookId] {
        &self.nodes[id].hooks
    }

    pub fn hooks_of_sort(&self, id: Id, sort: Sort) -> impl Iterator<Item = HookId> {
        self.hooks(id).iter().copied().filter(move |hook| self.hook(*hook).sort == sort)
    }

    /// The element's `count` sturdiest hooks, and its tag if that is not among them.
    pub fn best_hooks(&self, id: Id, count: usize) -> Vec<HookId> {
        let (mut hooks, tag) = (self.hooks(id).to_vec(), self.hooks(id)[0]);
        hooks.sort_by(|a, b| self.hook(*a).cost.total_cmp(&self.hook(*b).cost));
        hooks.truncate(count);
        hooks.extend(Some(tag).filter(|tag| !hooks.contains(tag)));
        hooks
    }

    /// The first element within `range` that has `hook`.
    pub fn find_within(&self, range: Range<Id>, hook: HookId) -> Option<Id> {
        let holders = self.holders(hook);
        let first = holders.get(holders.partition_point(|id| *id < range.start));
        first.copied().filter(|id| range.contains(id))
    }

    /// The classes and names that the element shares with any other.
    pub fn dress(&self, id: Id) -> impl Iterator<Item = HookId> {
        self.hooks(id).iter().copied().filter(|hook| {
            matches!(self.hook(*hook).sort, Sort::Name | Sort::Style)
                && self.holders(*hook).len() > 1
        })
    }

    pub fn is_named(&self, id: Id) -> bool {
        self.hooks_of_sort(id, Sort::Name).next().is_some()
    }

    pub fn share_a_name(&self, a: Id, b: Id) -> bool {
        self.hooks_of_sort(a, Sort::Name).any(|name| self.hooks(b).contains(&name))
    }

    /// Whether two elements share a name, or half their classes, or have none.
    pub fn are_dressed_alike(&self, a: Id, b: Id) -> bool {
        let shared = self.dress(a).filter(|hook| self.hooks(b).contains(hook)).count();
        2 * shared >= self.dress(a).count().max(self.dress(b).count()) || self.share_a_name(a, b)
    }

    /// The words of the element's names and id, in lower case.
    pub fn words(&self, id: Id) -> impl Iterator<Item = String> {
        let names = self.hooks_of_sort(id, Sort::Name).chain(self.hooks_of_sort(id, Sort::Id));
        names.flat_map(|hook| hooks::words(&self.hook(hook).word)).map(str::to_lowercase)
    }
}
