//! The ids that a command is given: one, or many on standard input.

use std::io::{self, BufRead};

use serde_json::Value;

use crate::problem::{Error, Problem};

/// `-` stands for the lines of standard input, each an id or an object in JSON.
pub fn typed(argument: &str) -> Result<Vec<String>, Error> {
    if argument != "-" {
        return Ok(vec![argument.to_owned()]);
    }
    let mut ids = Vec::new();
    for (line, number) in io::stdin().lock().lines().zip(1..) {
        let mistake = |what: String| Problem::error(format!("line {number} of the input {what}"));
        let line =
            line.map_err(|error| Error::failure(mistake(format!("cannot be read: {error}"))))?;
        match line.trim_start_matches('\u{feff}').trim() {
            "" => {}
            json if json.starts_with(['{', '[']) => ids.push(id_in(json).ok_or_else(|| {
                let hint = "give an id a line, or the JSON Lines of a query that selects whole objects: \
                            `select P from paper P`";
                Error::mistake(mistake("is no object with an `@id`".to_owned()).hint(hint))
            })?),
            id => ids.push(id.to_owned()),
        }
    }
    Ok(ids)
}

fn id_in(json: &str) -> Option<String> {
    let object: Value = serde_json::from_str(json).ok()?;
    Some(object.get("@id").or(object.get("@ref"))?.as_str()?.to_owned())
}
