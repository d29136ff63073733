//! Answers that have been given a name. Later statements read each as a source.

use std::sync::Arc;

use oem::{Batches, Label, Object, ObjectBuf, Request, Source, SourceError};

/// So that several threads can read a long result.
const BATCH_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub struct Named {
    pub name: String,
    /// The query that gave it.
    pub query: String,
    pub objects: Arc<Kept>,
}

/// A copy of an answer, which no later change to a source or a parameter affects.
#[derive(Default)]
pub struct Kept {
    name: String,
    batches: Vec<ObjectBuf>,
    has_ids: bool,
    pub count: u64,
    /// If it is just a list of values, their label.
    pub column: Option<Label>,
}

impl Kept {
    /// `built` are the labels that the query's rules can give, which tell what an empty answer is.
    pub fn of<'a>(name: &str, answers: impl Iterator<Item = Object<'a>>, built: &[Label]) -> Kept {
        let mut kept = Kept { name: name.to_owned(), ..Kept::default() };
        let (mut batch, mut is_list) = (ObjectBuf::default(), true);
        for answer in answers {
            is_list &= answer.id().is_none() && answer.value().is_none();
            for edge in answer.edges() {
                is_list &= *kept.column.get_or_insert(edge.label()) == edge.label();
                is_list &= edge.value().is_some() && !edge.has_edges();
            }
            kept.count += 1;
            kept.copy(answer, &mut batch);
            if batch.packed().len() > BATCH_BYTES {
                kept.batches.push(std::mem::take(&mut batch));
            }
        }
        kept.batches.push(batch);
        let only = if let [only] = built { Some(*only) } else { None };
        kept.column = kept.column.or(only).filter(|_| is_list);
        kept
    }

    /// Leaves out the origins, which mean nothing to another run.
    fn copy(&mut self, object: Object<'_>, out: &mut ObjectBuf) {
        self.has_ids |= object.id().is_some();
        let open = out.open(object.label());
        object.edges().for_each(|edge| self.copy(edge, out));
        out.close(open, object.value(), object.id());
    }
}

impl Source for Kept {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.batches.iter().map(|objects| {
            Ok(oem::batch(&self.name, |sink| {
                objects.objects().for_each(|object| sink.record(object, 0));
                Ok(())
            }))
        })))
    }

    fn has_links(&self) -> bool {
        self.has_ids
    }
}
