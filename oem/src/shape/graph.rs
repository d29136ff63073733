//! Records in memory, with the objects that their links lead to.

use foldhash::HashMap;

use crate::{Edges, Kind, Object};

pub struct Graph<'a> {
    records: Edges<'a>,
    by_id: HashMap<&'a str, Object<'a>>,
}

impl<'a> Graph<'a> {
    /// Links may also lead into the `others`. Of two objects with one id, they lead to the first.
    pub fn new(records: Edges<'a>, others: impl Iterator<Item = Object<'a>>) -> Graph<'a> {
        let mut graph = Graph { records, by_id: HashMap::default() };
        records.chain(others).for_each(|object| graph.index(object));
        graph
    }

    fn index(&mut self, object: Object<'a>) {
        if let Some(id) = object.id() {
            self.by_id.entry(id).or_insert(object);
        }
        object.edges().for_each(|edge| self.index(edge));
    }

    pub fn records(&self) -> Edges<'a> {
        self.records
    }

    /// What `edge` links to, or else `edge` itself. `None` for a link that leads nowhere.
    pub fn target(&self, edge: Object<'a>) -> Option<Object<'a>> {
        match edge.value() {
            Some(link) if link.kind == Kind::Link => self.by_id.get(link.text).copied(),
            _ => Some(edge),
        }
    }
}
