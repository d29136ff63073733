//! The functions that rules and `convert` can call, and the `like` and `grep` comparisons.
//!
//! They run once for each value, so they return a slice of their input when they can, and
//! otherwise write into the caller's arena.

pub(crate) mod arena;
mod builtin;
pub(crate) mod convention;
mod date;
pub(crate) mod keys;
mod number;
mod pattern;
mod text;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub use bumpalo::Bump;
use oem::Value;

use crate::{Diagnostic, Span};
use convention::Conventions;
pub use pattern::{check_regex, grep, like};

/// A function with one result. `None` is failure; empty text is no value.
pub type Single = dyn for<'a> Fn(&[Value<'a>], &'a Bump) -> Option<Value<'a>> + Send + Sync;

/// A function with any number of results, which it hands over in order.
pub type Pieces = dyn for<'a> Fn(&[Value<'a>], &'a Bump, &mut dyn FnMut(Value<'a>)) + Send + Sync;

/// What a function does. The caller must pass a number of arguments within its arity.
#[derive(Clone)]
pub enum Body {
    Single(Arc<Single>),
    Pieces(Arc<Pieces>),
    /// The first argument that has a value. Only the evaluator sees unbound arguments.
    Coalesce,
}

type Check = fn(Value<'_>) -> Result<(), String>;

/// A named function.
#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub arity: RangeInclusive<usize>,
    /// How a call is written, for messages: `substring(text, from, length?)`.
    pub usage: String,
    pub body: Body,
    checks: Vec<(usize, Check)>,
    conventions: Option<&'static Conventions>,
    compares_objects: bool,
}

impl Function {
    /// A function whose name is what `usage` has before its `(`.
    pub fn new(usage: &str, arity: RangeInclusive<usize>, body: Body) -> Function {
        let name = usage.split_once('(').map_or(usage, |(name, _)| name).to_owned();
        let (usage, checks) = (usage.into(), Vec::new());
        Function { name, arity, usage, body, checks, conventions: None, compares_objects: false }
    }

    /// A function with one result.
    ///
    /// ```
    /// use mediator::functions::{Function, Functions};
    /// use oem::Value;
    ///
    /// let mut functions = Functions::default();
    /// functions.add(Function::single("domain(address)", 1..=1, |arguments, _| {
    ///     Some(Value::text(arguments[0].text.rsplit_once('@')?.1))
    /// }));
    /// assert!(functions.get("domain").is_some());
    /// ```
    pub fn single(
        usage: &str,
        arity: RangeInclusive<usize>,
        body: impl for<'a> Fn(&[Value<'a>], &'a Bump) -> Option<Value<'a>> + Send + Sync + 'static,
    ) -> Function {
        Function::new(usage, arity, Body::Single(Arc::new(body)))
    }

    pub(crate) fn coalesce() -> Function {
        Function::new("coalesce(value, …)", 1..=usize::MAX, Body::Coalesce)
    }

    /// On plain values. The planner gives it the digests of objects.
    fn bisimilar() -> Function {
        let on_values = Function::single("bisimilar(a, b)", 2..=2, |arguments, _| {
            Some(Value::boolean(arguments[0].text == arguments[1].text))
        });
        Function { compares_objects: true, ..on_values }
    }

    /// Whether it is the built-in `bisimilar`, whose call is a condition by itself.
    pub(crate) fn compares_objects(&self) -> bool {
        self.compares_objects
    }

    /// Checks the number of arguments in the call at `span`.
    pub fn check_arity(&self, arguments: usize, span: Span) -> Result<(), Diagnostic> {
        if self.arity.contains(&arguments) {
            return Ok(());
        }
        Err(miscounted(&self.name, arguments, &self.usage, span))
    }

    /// Checks a constant argument, counted from 0, before any data is read. `Err` is the message.
    pub fn check_constant(&self, index: usize, value: Value<'_>) -> Result<(), String> {
        self.checks.iter().filter(|(at, _)| *at == index).try_for_each(|(_, check)| check(value))
    }

    /// The rival ways of writing this function's input, which its second argument chooses among.
    pub(crate) fn conventions(&self) -> Option<&'static Conventions> {
        self.conventions
    }

    fn checking(mut self, index: usize, check: Check) -> Function {
        self.checks.push((index, check));
        self
    }

    fn choosing(self, conventions: &'static Conventions) -> Function {
        Function { conventions: Some(conventions), ..self }
    }
}

pub(crate) fn miscounted(name: &str, arguments: usize, usage: &str, span: Span) -> Diagnostic {
    let plural = if arguments == 1 { "" } else { "s" };
    Diagnostic::error(span, format!("`{name}` cannot take {arguments} argument{plural}"))
        .hint(format!("write `{usage}`"))
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.usage)
    }
}

/// The functions that a spec may call. The default is all the built-in ones.
#[derive(Clone, Debug)]
pub struct Functions(Vec<Function>);

impl Default for Functions {
    fn default() -> Functions {
        Functions(builtin::all())
    }
}

impl Functions {
    pub fn get(&self, name: &str) -> Option<&Function> {
        self.0.iter().find(|function| function.name == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|function| function.name.as_str())
    }

    /// Adds `function`, in place of any other of its name.
    pub fn add(&mut self, function: Function) {
        self.0.retain(|other| other.name != function.name);
        self.0.push(function);
    }
}

#[cfg(test)]
mod tests;
