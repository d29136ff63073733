//! One entry of `convert`: where its values are, and what is done to them.

use bumpalo::Bump;
use oem::{SourceError, Value};

use crate::functions::convention::{Clue, Conventions};
use crate::functions::{Body, Function, Functions};

pub struct Column {
    /// The label or dotted path, as the setting has it.
    pub path: String,
    function: Function,
    argument: Option<String>,
}

impl Column {
    pub fn new(path: &str, call: &str, functions: &Functions) -> Result<Column, SourceError> {
        let mistake = |problem: &str| SourceError::setting(format!("convert `{path}`: {problem}"));
        let (name, argument) = split_call(call).ok_or_else(|| {
            mistake(&format!("`{call}` lacks its closing bracket"))
                .hint("write a function, such as `int`, or a call, such as `date(dmy)`")
        })?;
        let function = functions.get(name).ok_or_else(|| {
            mistake(&format!("there is no function `{name}`")).hint(suggest(name, functions))
        })?;
        if !takes(function, 1 + usize::from(argument.is_some())) {
            let hint = match argument {
                Some(_) if takes(function, 1) => format!("write `{name}` alone"),
                None if takes(function, 2) => format!("give the second argument: `{name}(…)`"),
                _ => "call it in a rule".to_owned(),
            };
            return Err(mistake(&format!("`{call}` does not fit {}", function.usage)).hint(hint));
        }
        if let Some(argument) = argument {
            function.check_constant(1, Value::text(argument)).map_err(|fault| mistake(&fault))?;
        }
        let (path, argument) = (path.to_owned(), argument.map(str::to_owned));
        Ok(Column { path, function: function.clone(), argument })
    }

    /// The conventions that are still to be chosen among.
    pub fn open_conventions(&self) -> Option<&'static Conventions> {
        self.function.conventions().filter(|_| self.argument.is_none())
    }

    /// What `value` says about them.
    pub fn clue(&self, value: Value<'_>, arena: &Bump) -> Clue {
        self.open_conventions().map_or(Clue::Silent, |open| (open.clue)(value, arena))
    }

    /// The currency that converting would drop from `value`.
    pub fn currency<'a>(&self, value: Value<'a>) -> Option<&'a str> {
        (self.function.conventions()?.currency)(value.text)
    }

    /// Hands over the results for `value`, of which there are none if the function fails.
    pub fn apply<'a>(
        &'a self,
        value: Value<'a>,
        verdict: Option<&'a str>,
        arena: &'a Bump,
        each: &mut dyn FnMut(Value<'a>),
    ) {
        let argument = self.argument.as_deref().or(verdict);
        let arguments = [value, Value::text(argument.unwrap_or_default())];
        let arguments = &arguments[..1 + usize::from(argument.is_some())];
        match &self.function.body {
            Body::Single(body) => body(arguments, arena).into_iter().for_each(each),
            Body::Pieces(body) => body(arguments, arena, each),
            Body::Coalesce => each(value),
        }
    }

    /// The function as a setting would name it, given the `verdict` on this column.
    pub fn call(&self, verdict: Option<&str>) -> String {
        match self.argument.as_deref().or(verdict) {
            Some(argument) => format!("{}({argument})", self.function.name),
            None => self.function.name.clone(),
        }
    }

    /// The path as a TOML key.
    pub fn key(&self) -> String {
        if self.path.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte)) {
            return self.path.clone();
        }
        let mut quoted = String::new();
        oem::text::write_quoted(&mut quoted, &self.path);
        quoted
    }
}

/// `date(dmy)` as its name and argument. The argument is taken as it stands, or from within quotes.
fn split_call(call: &str) -> Option<(&str, Option<&str>)> {
    let Some((name, rest)) = call.split_once('(') else { return Some((call.trim(), None)) };
    let argument = rest.trim_end().strip_suffix(')')?;
    let unquoted = ['"', '\''].iter().find_map(|q| argument.strip_prefix(*q)?.strip_suffix(*q));
    Some((name.trim(), unquoted.or((!argument.is_empty()).then_some(argument))))
}

fn takes(function: &Function, arguments: usize) -> bool {
    function.arity.contains(&arguments) && !matches!(function.body, Body::Coalesce)
}

fn suggest(name: &str, functions: &Functions) -> String {
    let usable = || {
        let is_usable = |function: &Function| takes(function, 1) || takes(function, 2);
        functions.names().filter(move |name| functions.get(name).is_some_and(is_usable))
    };
    // What other tools call these types.
    let meant = match name.to_lowercase().as_str() {
        "float" | "double" | "real" | "decimal" | "currency" | "money" | "percent" => {
            Some("number")
        }
        "string" | "str" => Some("text"),
        "time" | "timestamp" => Some("date"),
        _ => oem::nearest(name, usable()),
    };
    match meant {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the functions are {}", usable().collect::<Vec<_>>().join(", ")),
    }
}
