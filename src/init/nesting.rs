//! Finds the records in a JSON or XML document that wraps them.

use foldhash::HashSet;
use oem::{Label, Object};

use super::share;

/// A few parents that are mostly lists, such as volumes of papers, are not what a file is about.
const FEW: usize = 10;
const LONG_LIST: usize = 5;
const MOST_DEPTH: usize = 8;

/// The objects at one path.
struct Group<'a> {
    path: Vec<Label>,
    objects: Vec<Object<'a>>,
}

impl<'a> Group<'a> {
    fn by_label(path: &[Label], objects: impl Iterator<Item = Object<'a>>) -> Vec<Group<'a>> {
        let (mut groups, mut places) = (Vec::<Group<'a>>::new(), foldhash::HashMap::default());
        for object in objects {
            let place = *places.entry(object.label()).or_insert(groups.len());
            if place == groups.len() {
                groups.push(Group { path: [path, &[object.label()]].concat(), objects: vec![] });
            }
            groups[place].objects.push(object);
        }
        groups
    }

    fn children(&self) -> Vec<Group<'a>> {
        Group::by_label(&self.path, self.objects.iter().flat_map(Object::edges))
    }

    fn bytes(&self) -> usize {
        self.objects.iter().map(|object| object.packed().len()).sum()
    }

    fn labels(&self) -> HashSet<Label> {
        self.objects.iter().flat_map(Object::edges).map(|edge| edge.label()).collect()
    }

    fn is_list(&self) -> bool {
        self.objects.len() > 1 && self.objects.iter().any(Object::has_edges)
    }

    /// The lists of objects beneath this group, through labels that do not repeat.
    fn lists(&self) -> Vec<Group<'a>> {
        let within = |child: Group<'a>| match child.objects.len() > self.objects.len() {
            true => child.is_list().then_some(child).into_iter().collect(),
            false if child.path.len() < MOST_DEPTH => child.lists(),
            false => Vec::new(),
        };
        self.children().into_iter().flat_map(within).collect()
    }

    /// Its lists, if they are nearly all that it holds.
    fn contents(&self) -> Vec<Group<'a>> {
        let mut lists = self.lists();
        let bytes: usize = lists.iter().map(Group::bytes).sum();
        let is_direct = |list: &Group<'_>| list.path.len() <= self.path.len() + 2;
        let needed = if lists.iter().all(is_direct) { 0.5 } else { 0.9 };
        // In an envelope, the links to other pages are no records.
        lists.retain(|list| share(list.bytes(), bytes) >= 0.1);
        if share(bytes, self.bytes()) >= needed { lists } else { Vec::new() }
    }
}

/// A `record` for each list in a JSON document that was read as one record.
pub fn in_json(document: Object<'_>) -> Vec<String> {
    let whole = Group { path: Vec::new(), objects: vec![document] };
    let has_name = ["id", "name", "title"].iter().any(|it| document.get(Label::new(it)).is_some());
    let lists = whole.contents();
    let is_one_thing = has_name && lists.iter().all(|list| list.objects.len() < LONG_LIST);
    let is_spellable = |list: &Group<'_>| list.path.iter().all(|it| !it.as_str().contains('.'));
    if is_one_thing || !lists.iter().all(is_spellable) {
        return Vec::new();
    }
    lists.iter().map(|list| spell(&list.path, ".")).collect()
}

/// The path to an object whose keys seem to be the ids of records, which no `record` can reach.
pub fn keyed(object: Object<'_>, depth: usize) -> Option<Vec<Label>> {
    let members = Group::by_label(&[], object.edges());
    let first = members.first()?.labels();
    let is_record = |member: &Group<'_>| {
        let own = member.labels();
        member.objects.len() == 1 && share(own.intersection(&first).count(), own.len()) >= 0.5
    };
    if members.len() > 1 && members.iter().all(is_record) {
        return Some(Vec::new());
    }
    let main = members.iter().max_by_key(|member| member.bytes())?;
    let is_wrapper = main.objects.len() == 1 && share(main.bytes(), object.packed().len()) >= 0.5;
    let within =
        (is_wrapper && depth < MOST_DEPTH).then(|| keyed(main.objects[0], depth + 1))??;
    Some([&main.path[..], &within].concat())
}

/// A `record` for each source to make of an XML document, whose root has these children. None if they will do.
pub fn in_xml<'a>(children: impl Iterator<Item = Object<'a>>) -> Vec<String> {
    let groups = Group::by_label(&[], children);
    let Some(main) = groups.iter().rev().max_by_key(|group| group.bytes()) else {
        return Vec::new();
    };
    if groups.iter().all(|group| group.objects.len() == 1) {
        let whole =
            Group { path: Vec::new(), objects: groups.iter().map(|it| it.objects[0]).collect() };
        let lists: Vec<Group<'_>> = groups.iter().flat_map(Group::contents).collect();
        if share(lists.iter().map(Group::bytes).sum(), whole.bytes()) >= 0.4 {
            return lists.iter().map(|list| spell(&list.path, "/")).collect();
        }
    }
    if let [list] = &main.contents()[..]
        && groups.len() == 1
    {
        let inner = spell(&list.path, "/");
        if main.children().len() == 1 && main.lists().len() == 1 && list.path.len() == 2 {
            return vec![inner];
        }
        if main.objects.len() <= FEW && list.objects.len() >= LONG_LIST * main.objects.len() {
            // The parents are read too, so that what they say of their lists is kept.
            return vec![inner, spell(&main.path, "/")];
        }
    }
    // A feed's own title and links stand beside its entries.
    let (labels, bytes) = (main.labels(), groups.iter().map(Group::bytes).sum());
    let is_record = |group: &&Group<'_>| {
        let own = group.labels();
        own.intersection(&labels).count() >= 2
            || group.is_list() && (own.len() > 3 || share(group.bytes(), bytes) >= 0.05)
            || group.path == main.path
    };
    let kinds: Vec<&str> = groups.iter().filter(is_record).map(|it| it.path[0].as_str()).collect();
    if main.is_list() && kinds.len() < groups.len() { vec![kinds.join("|")] } else { Vec::new() }
}

fn spell(path: &[Label], separator: &str) -> String {
    path.iter().map(|label| label.as_str()).collect::<Vec<_>>().join(separator)
}
