//! `medley explain`.

use clap::{Args, ValueEnum};
use languages::duo;

use super::asking::Asking;
use super::evaluator::Evaluator;
use super::terminal::Terminal;
use super::{Common, Done};
use crate::problem::{Error, Text};
use crate::publish::print;

#[derive(Args)]
pub struct Explain {
    /// A Lorel query, MSL rules, or a query in the language of `--lang` [default: what `run` evaluates]
    query: Option<String>,
    /// Evaluate it too, and add the counts and times. No output is written
    #[arg(long)]
    analyze: bool,
    /// Print a duo query in this form, and no plan
    #[arg(long, value_name = "FORM", requires = "query", conflicts_with = "analyze")]
    convert: Option<Form>,
    #[command(flatten)]
    asking: Asking,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Text,
    Json,
}

impl Form {
    fn print(self, query: &str) -> Result<Done, Error> {
        let converted = match self {
            Form::Text => duo::to_text(query, 0),
            Form::Json => duo::to_json(query, 0),
        };
        let text = Text { name: "query".to_owned(), content: query.into() };
        print(&converted.map_err(|mistake| Error::in_spec(&[mistake], &[text]))?)
            .map(|()| Done::Fully)
    }
}

impl Explain {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        if let Some((form, query)) = self.convert.zip(self.query.as_deref()) {
            return form.print(query);
        }
        let database = self.asking.database(common)?;
        let question = self.query.as_deref().map(|text| self.asking.question(text));
        Evaluator::new(&database, common, terminal).explain(question, self.analyze)
    }
}
