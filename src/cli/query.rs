//! `medley query`.

use clap::Args;

use super::asking::Asking;
use super::evaluator::Evaluator;
use super::shell::Shell;
use super::terminal::Terminal;
use super::{Common, Done, Writing};
use crate::problem::Error;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Query {
    /// A Lorel query, MSL rules, or a query in the language of `--lang`. Without it, a shell starts
    query: Option<String>,
    #[command(flatten)]
    asking: Asking,
    #[command(flatten)]
    writing: Writing,
}

const EXAMPLES: &str = "\
Examples:
  medley query 'select P.title from paper P where P.year >= $since' --param since=1997
  medley query -s sales.csv 'select R.shop, sum(R.price) as total from sales.row R group by R.shop'";

impl Query {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        let Query { query, asking, writing } = self;
        let Some(query) = query else { return Shell::run(&asking, common, writing) };
        let database = asking.database(common)?;
        let (destination, policy) = writing.destinations(|destination| {
            destination.refuse_to_overwrite(asking.inputs(&database))
        })?;
        let evaluator = Evaluator::new(&database, common, terminal);
        Ok(evaluator.answer(asking.question(&query), destination, &policy)?.1)
    }
}
