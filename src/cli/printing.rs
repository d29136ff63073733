//! Where the commands that report on runs put their answer.

use std::borrow::Borrow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use oem::Collected;

use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::publish::{Destination, Recipient, print_styled};
use crate::why::Page;

#[derive(Args)]
pub struct Printing {
    /// Write to this file, in the format of its extension. `-` is standard output.
    /// With `--format html`, a name that does not end in .html is a folder for a site
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// jsonl, json, csv, tsv, xml, oem, html, table, parquet, xlsx or sqlite
    /// [default: by the extension; else table on a terminal and jsonl in a pipe]
    #[arg(long)]
    format: Option<String>,
    #[arg(skip)]
    recipient: Option<Arc<dyn Recipient>>,
}

impl Printing {
    pub fn to(recipient: Arc<dyn Recipient>) -> Printing {
        Printing { output: None, format: Some("jsonl".to_owned()), recipient: Some(recipient) }
    }

    pub fn destination(&self, project: &Project) -> Result<Destination, Error> {
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        let inputs = project.inputs().chain([project.folder.join(store::FILE)]);
        let checked = |destination: Destination| -> Result<Destination, Problem> {
            destination.refuse_to_overwrite(inputs)?;
            Ok(destination.handed_to(self.recipient.clone()))
        };
        Destination::new(path, self.format.as_deref()).and_then(checked).map_err(Error::mistake)
    }

    /// Writes the form that suits `destination`.
    pub fn write<R: Borrow<Collected>>(
        destination: &Destination,
        for_people: impl FnOnce(&mut Page),
        records: impl FnOnce() -> R,
    ) -> Result<(), Error> {
        if !destination.is_for_reading() {
            return destination.write(records().borrow(), 1)?.publish();
        }
        let size = console::Term::stdout().size_checked();
        let mut page = Page::new(size.map(|(_, columns)| columns.into()));
        for_people(&mut page);
        print_styled(&page.into_text())
    }
}
