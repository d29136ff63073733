//! Views whose objects are given, as those of a stored run are, so that their rules do not run.

use std::sync::Arc;

use oem::{Label, Object, ObjectBuf, Request, Sink, Source, SourceError};

use crate::Program;
use crate::eval::ViewWriter;

impl Program {
    /// This program with the objects of some of its views taken from sources.
    pub fn with_given(mut self, views: &[(Label, Arc<dyn Source>)]) -> Program {
        self.given = views.to_vec();
        self.applied.clear();
        self
    }

    pub(crate) fn given(&self, view: usize) -> Option<&dyn Source> {
        let given = self.given.iter().find(|(label, _)| *label == self.views[view]);
        let of_scope = || self.spec.scoping.as_ref()?.given(self.views[view]);
        given.map(|(_, objects)| objects.as_ref()).or_else(of_scope)
    }
}

/// Copies all of `objects`, without their origins, which would name the records of another run.
pub fn load(
    objects: &dyn Source,
    threads: usize,
    into: &mut ViewWriter,
) -> Result<(), SourceError> {
    struct Copier(ObjectBuf);

    impl Sink for Copier {
        fn record(&mut self, object: Object<'_>, _line: u64) {
            let open = self.0.open(object.label());
            object.edges().for_each(|edge| self.record(edge, 0));
            self.0.close(open, object.value(), object.id());
        }
    }

    let copy = |_, batch: Result<Box<dyn oem::Batch + '_>, SourceError>| {
        let mut copier = Copier(ObjectBuf::default());
        batch?.read(&mut copier).map(|()| copier.0)
    };
    oem::parallel::map_in_order(objects.open(&Request::default())?, threads, copy, |copied| {
        copied.objects().for_each(|object| into.push(object, ""));
        Ok(())
    })
}
