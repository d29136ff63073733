//! Rival ways of writing a value, and what one value reveals about which is in use.

use bumpalo::Bump;
use oem::Value;

/// The conventions that a function's second argument chooses among.
pub struct Conventions {
    pub choices: &'static [Choice],
    pub clue: fn(Value<'_>, &Bump) -> Clue,
    /// The currency that the function drops from a text, under one name however it is written.
    pub currency: fn(&str) -> Option<&str>,
}

pub struct Choice {
    /// The second argument that selects it: `dmy`.
    pub argument: &'static str,
    /// For messages: `the day first`.
    pub meaning: &'static str,
}

/// What a value says about its column. Sets of choices are bits, in the order of the choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Clue {
    /// It reads the same under every choice, or under none.
    Silent,
    /// It can be read only under these choices, and they agree.
    Fits(u8),
    /// The choices that it `fits` disagree. Failing better evidence, it `favours` one or none.
    Ambiguous { fits: u8, favours: u8 },
}

impl Clue {
    /// The choices that it leaves possible.
    pub fn fits(self) -> u8 {
        match self {
            Clue::Silent => u8::MAX,
            Clue::Fits(fits) | Clue::Ambiguous { fits, .. } => fits,
        }
    }
}
