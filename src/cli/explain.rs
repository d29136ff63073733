//! `medley explain`.

use clap::Args;

use super::asking::Asking;
use super::evaluator::Evaluator;
use super::terminal::Terminal;
use super::{Common, Done};
use crate::problem::Error;

#[derive(Args)]
pub struct Explain {
    /// A Lorel query, or MSL rules [default: what `run` evaluates]
    query: Option<String>,
    /// Evaluate it too, and add the counts and times. No output is written
    #[arg(long)]
    analyze: bool,
    #[command(flatten)]
    asking: Asking,
}

impl Explain {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        let database = self.asking.database(common)?;
        let question = self.query.as_deref().map(|text| self.asking.question(text));
        Evaluator::new(&database, common, terminal).explain(question, self.analyze)
    }
}
