//! Semantic object ids, such as `paper("10.1/x")`.
//!
//! An id is held as the text that it prints as, so equal ids are equal strings.

use std::borrow::Cow;

use crate::bytes::append;
use crate::text::{is_word, read_quoted, write_quoted};

/// Appends the id with this name and these arguments, each given by its plain spelling.
#[inline]
pub fn write<'a>(out: &mut String, name: &str, arguments: impl IntoIterator<Item = &'a str>) {
    append(out, name);
    out.push('(');
    for (index, argument) in arguments.into_iter().enumerate() {
        if index > 0 {
            out.push_str(", ");
        }
        write_quoted(out, argument);
    }
    out.push(')');
}

/// What stands before the brackets of an id. Other ids, such as `r1`, are all name.
pub fn name_of(id: &str) -> &str {
    id.split('(').next().unwrap_or(id)
}

/// The name and arguments of an id made by [`write`]. Other ids, such as `r1`, have none.
pub fn parse(id: &str) -> Option<(&str, Vec<Cow<'_, str>>)> {
    let (name, mut rest) = id.split_once('(').filter(|(name, _)| is_word(name))?;
    let mut arguments = Vec::new();
    while rest != ")" {
        if !arguments.is_empty() {
            rest = rest.strip_prefix(", ")?;
        }
        let (argument, after) = read_quoted(rest).filter(|_| rest.starts_with('"'))?;
        arguments.push(argument);
        rest = after;
    }
    Some((name, arguments))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_cannot_run_into_each_other() {
        let mut id = String::new();
        write(&mut id, "pair", ["a\", \"b", "2001"]);
        assert_eq!(id, r#"pair("a\", \"b", "2001")"#);
        assert_eq!(parse(&id), Some(("pair", vec!["a\", \"b".into(), "2001".into()])));
        assert_eq!(parse("r1"), None);
        assert_eq!(parse("f(x)"), None);
    }
}
