//! Small JSON texts as trees, for readers that must look ahead. Numbers and repeated keys all stay.

use oem::{Kind, Value};

use super::item::exact_value;
use super::lexer::Lexer;
use crate::formats::spans::Parsed;

pub enum Json {
    Null,
    Scalar(Kind, String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    /// The values in `text`, one after another. Nothing after a fault has any meaning.
    pub fn all_in(text: &str) -> impl Iterator<Item = Parsed<Json>> {
        let mut lexer = Lexer { text, at: 0 };
        std::iter::from_fn(move || lexer.peek().map(|_| Json::parse(&mut lexer, 0)))
    }

    fn parse(lexer: &mut Lexer<'_>, depth: usize) -> Parsed<Json> {
        let mut scratch = String::new();
        Ok(match lexer.peek() {
            Some(b'[') => {
                let (mut elements, mut has_more) = (Vec::new(), lexer.enter(b']', depth)?);
                while has_more {
                    elements.push(Json::parse(lexer, depth + 1)?);
                    has_more = lexer.has_more(b']')?;
                }
                Json::Array(elements)
            }
            Some(b'{') => {
                let (mut members, mut has_more) = (Vec::new(), lexer.enter(b'}', depth)?);
                while has_more {
                    let key = lexer.key()?.text(&mut scratch).to_owned();
                    members.push((key, Json::parse(lexer, depth + 1)?));
                    has_more = lexer.has_more(b'}')?;
                }
                Json::Object(members)
            }
            _ => exact_value(lexer.scalar()?, &mut scratch)
                .map_or(Json::Null, |Value { kind, text }| Json::Scalar(kind, text.to_owned())),
        })
    }

    /// An object's keys and values. Anything else has none.
    pub fn members(&self) -> &[(String, Json)] {
        match self {
            Json::Object(members) => members,
            _ => &[],
        }
    }

    pub fn get(&self, key: &str) -> Option<&Json> {
        self.members().iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }
}
