//! What lies under one category, in the form that the mediator joins with the objects.

use std::collections::BTreeSet;
use std::iter::once;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use mediator::{Merges, Outcome, Program, Scope, Span};
use oem::{Batches, Label, Object, ObjectBuf, Request, Sink, Source, SourceError};

use super::Categories;
use super::graph::{Direction, Reached};
use crate::past::Past;
use crate::problem::{Error, Problem};

/// The scope of one category.
pub struct Scoped {
    pub categories: Categories,
    reached: Reached,
    memberships: Vec<usize>,
    /// If it is asked of a stored run: that one's number, and its merges.
    run: Option<u64>,
    merges: Vec<Merges>,
}

impl Scoped {
    pub fn new(
        categories: Categories,
        root: &str,
        past: Option<&Past>,
    ) -> Result<Arc<Scoped>, Error> {
        let reached = categories.graph.walk([categories.find(root)?], Direction::Down);
        let memberships = categories.memberships_in(&reached);
        let (run, merges) = (past.map(|past| past.number), past.map(Past::merges).transpose()?);
        Ok(Arc::new(Scoped {
            categories,
            reached,
            memberships,
            run,
            merges: merges.unwrap_or_default(),
        }))
    }

    /// `file` is the number by which spans name the file of categories.
    pub fn scope(self: &Arc<Self>, file: usize, narrowed_source: Option<String>) -> Scope {
        let Categories { statements, graph, .. } = &self.categories;
        let root = &statements[graph.nodes[self.reached.order[0]].declarations[0]].place.subject;
        let forms: BTreeSet<(&str, usize)> =
            self.ids().filter_map(oem::id::parse).map(|(name, key)| (name, key.len())).collect();
        let mut seen = HashSet::default();
        let lineage = self.categories.lineage(&self.reached, &self.reached);
        let attributes =
            lineage.iter().chain(&self.memberships).flat_map(|it| &statements[*it].attributes);
        Scope {
            span: Span { file, start: root.start, end: root.end },
            members: Arc::new(Records(self.clone(), Scoped::write_members)),
            categories: Arc::new(Records(self.clone(), Scoped::write_categories)),
            id_forms: forms.into_iter().map(|(name, arity)| (name.to_owned(), arity)).collect(),
            labels: attributes.map(|it| it.label).filter(|label| seen.insert(*label)).collect(),
            merges: self.merges.clone(),
            narrowed_source,
        }
    }

    /// A warning for each member that the query of `program` looked for in vain.
    pub fn gone(&self, program: &Program, outcome: &Outcome) -> Result<Vec<Problem>, Error> {
        Ok(self.categories.report_gone(&program.absent_members(outcome)?, self.run))
    }

    /// Those records of the source of `changes` that are about the members.
    pub fn narrow(&self, changes: Arc<dyn Source>) -> Arc<dyn Source> {
        let mut ids: HashSet<Box<str>> = self.ids().map(Box::from).collect();
        for (_, merges) in &self.merges {
            let kept =
                merges.iter().filter(|[id, _]| ids.contains(id)).map(|[_, kept]| kept.clone());
            ids.extend(kept.collect::<Vec<Box<str>>>());
        }
        Arc::new(Narrowed { changes, ids })
    }

    fn ids(&self) -> impl Iterator<Item = &str> {
        self.memberships.iter().filter_map(|it| self.categories.statements[*it].object())
    }

    /// The attributes of these statements, as edges.
    fn write_attributes(&self, statements: &[usize], out: &mut ObjectBuf) {
        let attributes = statements.iter().flat_map(|it| self.categories.attributes(*it));
        attributes.for_each(|attribute| out.leaf(attribute.label, attribute.value.value()));
    }

    /// All that a category has within the scope, and hands down.
    fn inherited(&self, category: usize) -> ObjectBuf {
        let (above, mut edges) =
            (self.categories.graph.walk([category], Direction::Up), ObjectBuf::default());
        self.write_attributes(&self.categories.lineage(&above, &self.reached), &mut edges);
        edges
    }

    fn write_members(&self, sink: &mut dyn Sink) {
        let (mut inherited, mut gains, mut record) =
            (HashMap::default(), ObjectBuf::default(), ObjectBuf::default());
        for &number in &self.memberships {
            let own = &self.categories.statements[number];
            let Some((category, id)) =
                self.categories.graph.number(&own.category).zip(own.object())
            else {
                continue;
            };
            gains.clear();
            gains.copy_all(
                inherited.entry(category).or_insert_with(|| self.inherited(category)).objects(),
            );
            self.write_attributes(&[number], &mut gains);
            record.clear();
            Scope::write_member(&mut record, number, [&own.category, id], gains.objects());
            sink.record(record.first(), 0);
        }
    }

    fn write_categories(&self, sink: &mut dyn Sink) {
        for &category in &self.reached.order[1..] {
            let (node, mut record) = (&self.categories.graph.nodes[category], ObjectBuf::default());
            let parents = node.parents.iter().filter(|tie| self.reached.has(tie.category));
            let parents: Vec<&str> =
                parents.map(|tie| self.categories.name(tie.category)).collect();
            Scope::write_category(
                &mut record,
                &node.name,
                &parents,
                self.inherited(category).objects(),
            );
            sink.record(record.first(), 0);
        }
    }
}

/// Records that are worked out only if they are read.
struct Records(Arc<Scoped>, fn(&Scoped, &mut dyn Sink));

impl Source for Records {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let Records(scoped, write) = self;
        Ok(Box::new(once(Ok(oem::batch(&scoped.categories.text.name, move |sink| {
            write(scoped, sink);
            Ok(())
        })))))
    }
}

struct Narrowed {
    changes: Arc<dyn Source>,
    ids: HashSet<Box<str>>,
}

impl Source for Narrowed {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let label = Label::new("id");
        let keep = move |change: Object<'_>, line: u64, sink: &mut dyn Sink| {
            if change
                .get(label)
                .and_then(|id| id.value())
                .is_some_and(|id| self.ids.contains(id.text))
            {
                sink.record(change, line);
            }
        };
        Ok(Box::new(self.changes.open(request)?.map(move |batch| {
            let batch = batch?;
            Ok(oem::batch("changes", move |sink| batch.read(&mut oem::intercept(sink, keep))))
        })))
    }
}
