//! What a rewritten block reads from a page that is already at hand.

use std::path::Path;
use std::sync::Arc;

use mediator::convert::Converted;
use mediator::report::Notices;
use oem::{Collected, Source};
use wrappers::learn::Specimen;
use wrappers::learn::html::Marks;

use super::rewrite::{Rewrite, gives};
use crate::cli::Common;
use crate::cli::observed::Observed;
use crate::database::Database;
use crate::problem::Error;
use crate::project::Project;

#[derive(Default)]
pub struct Trial {
    pub records: Collected,
    pub marks: Marks,
    pub notices: Notices,
}

impl Trial {
    pub fn of(rewrite: &Rewrite, specimen: &Specimen, common: &Common) -> Result<Trial, Error> {
        // Going through the text proves that the text is right.
        let database = Database::from(Project::draft(Path::new(""), &rewrite.to_toml())?);
        let (block, mut specimen) = (&database.project.sources()[0], specimen.clone());
        let settings = &mut specimen.settings;
        // It may be a request's own, and not the block's.
        settings.record = rewrite.record.clone().or(settings.record.take());
        settings.fields = block.settings.fields.clone();
        settings.columns = block.settings.columns.clone();
        settings.header = block.settings.header;
        let marks = Marks::of(&specimen.document, &specimen.settings)?;

        let mut convert = block.convert.clone();
        // Detail pages are not fetched, so their labels are not there to convert.
        convert.retain(|(label, _)| block.settings.follow.is_none() || gives(&marks, label));
        let mut source: Arc<dyn Source> = Arc::new(specimen);
        if !convert.is_empty() {
            let converted = Converted::new(source, &convert, &database.functions)?;
            source = Arc::new(converted.with_threads(common.threads()));
        }
        let observed = Observed::new(source.as_ref());
        let records = observed.first(usize::MAX)?;
        Ok(Trial { records, marks, notices: observed.finish().1 })
    }
}
