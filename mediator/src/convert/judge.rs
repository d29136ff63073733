//! Choosing each column's convention from all of its values.

use std::fmt;

use oem::SourceError;
use serde::{Deserialize, Serialize};

use super::column::Column;
use crate::functions::convention::{Choice, Clue};

/// The first example of each different clue in a column, in the order of the source.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Examples(pub Vec<Example>);

#[derive(Clone, Serialize, Deserialize)]
pub struct Example {
    pub clue: Clue,
    pub text: String,
    pub at: String,
}

impl Examples {
    pub fn has(&self, clue: Clue) -> bool {
        self.0.iter().any(|example| example.clue == clue)
    }

    pub fn extend(&mut self, later: Examples) {
        for example in later.0 {
            if !self.has(example.clue) {
                self.0.push(example);
            }
        }
    }

    pub fn verdict(&self, column: &Column) -> Result<Option<&'static Choice>, SourceError> {
        let Some(conventions) = column.open_conventions().filter(|_| !self.0.is_empty()) else {
            return Ok(None);
        };
        let among = |bits| Choices { all: conventions.choices, bits };
        let (mut possible, mut favoured) = (u8::MAX, 0);
        let mut narrowest = &self.0[0];
        for example in &self.0 {
            let fits = example.clue.fits();
            if possible & fits == 0 {
                let message = format!(
                    "`{}` mixes conventions: \"{}\" has {}, but \"{}\" at {} has {}",
                    column.path,
                    example.text,
                    among(fits),
                    narrowest.text,
                    narrowest.at,
                    among(possible),
                );
                let settings = among(possible | fits).settings(column);
                let hint = format!("correct the data, or leave out what does not fit: {settings}");
                return Err(SourceError::new(&example.at, message).hint(hint));
            }
            if possible & fits != possible {
                (possible, narrowest) = (possible & fits, example);
            }
            if let Clue::Ambiguous { favours, .. } = example.clue {
                favoured |= favours;
            }
        }
        let open = self.0.iter().find(|example| matches!(example.clue, Clue::Ambiguous { .. }));
        match open {
            Some(_) if (possible & favoured).count_ones() == 1 => possible &= favoured,
            Some(example) if possible.count_ones() > 1 => {
                let message = format!(
                    "\"{}\" could have {}, and no other value of `{}` tells which",
                    example.text,
                    among(possible),
                    column.path,
                );
                let hint = format!("say which: {}", among(possible).settings(column));
                return Err(SourceError::new(&example.at, message).hint(hint));
            }
            _ => {}
        }
        Ok(among(possible).iter().next())
    }
}

/// Some of a function's choices. It prints as `the day first or the month first`.
struct Choices {
    all: &'static [Choice],
    bits: u8,
}

impl Choices {
    fn iter(&self) -> impl Iterator<Item = &'static Choice> {
        let numbered = self.all.iter().enumerate();
        numbered.filter(|(bit, _)| self.bits >> bit & 1 == 1).map(|(_, choice)| choice)
    }

    /// The setting for each, ready to paste.
    fn settings(&self, column: &Column) -> String {
        let setting = |choice: &Choice| {
            let (key, call) = (column.key(), column.call(Some(choice.argument)));
            format!("convert = {{ {key} = \"{call}\" }} for {}", choice.meaning)
        };
        self.iter().map(setting).collect::<Vec<_>>().join(", or ")
    }
}

impl fmt::Display for Choices {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(|choice| choice.meaning).collect::<Vec<_>>().join(" or "))
    }
}
