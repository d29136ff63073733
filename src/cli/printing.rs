//! Where the commands that read stored runs put their answer.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::publish::Destination;

#[derive(Args)]
pub struct Printing {
    /// Write to this file, in the format of its extension. `-` is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// jsonl, json, csv, tsv, xml, oem, table, parquet, xlsx or sqlite
    /// [default: by the extension; else table on a terminal and jsonl in a pipe]
    #[arg(long)]
    format: Option<String>,
}

impl Printing {
    pub fn destination(&self, project: &Project) -> Result<Destination, Error> {
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        let inputs = project.inputs().chain([project.folder.join(store::FILE)]);
        let checked = |destination: Destination| -> Result<Destination, Problem> {
            destination.refuse_to_overwrite(inputs).map(|()| destination)
        };
        Destination::new(path, self.format.as_deref()).and_then(checked).map_err(Error::mistake)
    }
}
