//! What one statement of the shell leaves for the next.

use languages::Columns;
use mediator::Supply;
use mediator::syntax::Constant;
use oem::Label;

use super::results::Named;
use crate::cli::Common;
use crate::cli::asking::Asking;
use crate::database::{Database, Language, Question};
use crate::problem::{Error, printable};

#[derive(Clone)]
pub struct Session<'s> {
    pub asking: &'s Asking,
    pub(super) common: &'s Common,
    /// `None` leaves it to be guessed for each query.
    pub language: Option<Language>,
    pub scope: Option<String>,
    pub parameters: Vec<(String, Constant)>,
    pub results: Vec<Named>,
}

impl<'s> Session<'s> {
    pub(super) fn new(asking: &'s Asking, common: &'s Common) -> Session<'s> {
        let (language, parameters) = (asking.question("").language, asking.parameters.clone());
        Session {
            asking,
            common,
            language,
            scope: asking.scope.clone(),
            parameters,
            results: Vec::new(),
        }
    }

    /// Loads the project anew, which costs little, so that every statement sees the files as they are.
    pub fn database(&self) -> Result<Database, Error> {
        let mut database =
            Database { scope: self.scope.clone(), ..self.asking.database(self.common)? };
        for Named { name, objects, .. } in &self.results {
            database.added.push((name.clone(), Supply::Whole(objects.clone())));
            database.columns.push((name.clone(), Columns::Kept(objects.column)));
        }
        Ok(database)
    }

    /// Such as `medley> `, or `corr in ledgers> `.
    pub fn prompt(&self) -> String {
        let scope = self.scope.as_ref().map(|name| format!(" in {}", printable(name)));
        format!("{}{}> ", self.language.map_or("medley", Language::name), scope.unwrap_or_default())
    }

    pub fn question<'q>(&'q self, text: &'q str) -> Question<'q> {
        Question { text, language: self.language, parameters: &self.parameters }
    }

    /// The place among the results of the one with this `name`.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.results.iter().position(|result| Label::fold(&result.name) == Label::fold(name))
    }

    /// What the project or the command line has under `name`, if anything.
    pub fn kind_of(&self, name: &str) -> Result<Option<&'static str>, Error> {
        let program = self.asking.database(self.common)?.compile()?.program;
        let is_it = |known: &str| Label::fold(known) == Label::fold(name);
        let is_view = program.views().iter().any(|view| is_it(view.as_str()));
        let is_source = program.sources().iter().any(|source| is_it(source));
        Ok(is_view.then_some("view").or(is_source.then_some("source")))
    }
}
