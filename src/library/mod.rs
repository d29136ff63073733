//! The library's interface. Its types wrap the engine's, so that the engine is free to change.

mod answers;
mod object;
mod source;
#[cfg(test)]
mod tests;
mod value;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use mediator::functions::Function;
use mediator::syntax::Constant;
use mediator::{Options, Supply};

pub use self::answers::Answers;
pub use self::object::Object;
use self::source::Adapter;
pub use self::source::{Records, Source};
pub use self::value::Value;
use crate::database::{Database, Question};
use crate::{problem, project};

/// Sources, rules and functions to ask questions of. Threads can share one.
#[derive(Default)]
pub struct Project(Database);

impl Project {
    /// A project with no sources and no rules.
    pub fn new() -> Project {
        Project::default()
    }

    /// Loads the project in this folder, or with this project file.
    ///
    /// Its spec is read by each query, so it may use sources and functions that are added later.
    pub fn load(path: impl AsRef<Path>) -> Result<Project, Error> {
        Ok(Project(project::Project::load(Some(path.as_ref())).map_err(Error)?.into()))
    }

    /// Adds a source that rules and queries can read. If its name is taken, every query fails.
    pub fn add_source(&mut self, name: &str, source: impl Source + 'static) {
        let adapter = Adapter { name: name.to_owned(), source };
        self.0.added.push((name.to_owned(), Supply::Whole(Arc::new(adapter))));
    }

    /// Adds a function of `arity` arguments, in place of any other of its name but an aggregate.
    ///
    /// It fails by returning `None`. It is called on any thread and in any order, so its result
    /// should depend only on its arguments.
    pub fn add_function(
        &mut self,
        name: &str,
        arity: usize,
        function: impl Fn(&[Value]) -> Option<Value> + Send + Sync + 'static,
    ) {
        let usage = format!("{name}({})", vec!["value"; arity].join(", "));
        self.0.functions.add(Function::single(&usage, arity..=arity, move |arguments, arena| {
            let arguments: Vec<Value> = arguments.iter().copied().map(Value::of).collect();
            let result = function(&arguments)?;
            Some(oem::Value { text: arena.alloc_str(&result.cleaned()), kind: result.0.kind })
        }));
    }

    /// A query in Lorel, or in MSL if it starts with `<`.
    pub fn query(&self, text: &str) -> Query<'_> {
        Query { project: self, text: text.to_owned(), parameters: Vec::new() }
    }
}

impl fmt::Debug for Project {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Project").field("folder", &self.0.project.folder).finish_non_exhaustive()
    }
}

/// A question for a [`Project`].
#[derive(Clone, Debug)]
#[must_use = "a query does nothing until it is run"]
pub struct Query<'p> {
    project: &'p Project,
    text: String,
    parameters: Vec<(String, Constant)>,
}

impl Query<'_> {
    /// Sets `$name`. A parameter is always a value, and never read as part of the query.
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.parameters.retain(|(known, _)| known != name);
        self.parameters.push((name.to_owned(), value.into().0));
        self
    }

    /// Reads the sources as they are now. It blocks, and uses every core.
    pub fn run(&self) -> Result<Answers, Error> {
        let database = &self.project.0;
        let question = Question { text: &self.text, language: None, parameters: &self.parameters };
        let prepared = database.prepare(question).map_err(Error)?;
        let options = database.project.options(Options::default().threads);
        let outcome = database.run(&prepared.spec, &[prepared.answer], options).map_err(Error)?;
        Ok(Answers { prepared, outcome })
    }
}

/// Why a project could not be loaded or a query answered. It prints as the command prints it.
#[derive(Clone)]
pub struct Error(problem::Error);

impl Error {
    /// Whether the fault is in the project, spec or query, and not in the data or the machine.
    pub fn is_mistake(&self) -> bool {
        self.0.is_mistake
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let problems: Vec<String> = self.0.problems.iter().map(|p| p.render(false)).collect();
        f.write_str(problems.join("\n").trim_end())
    }
}

/// The same as `Display`, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
