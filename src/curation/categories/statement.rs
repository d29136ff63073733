//! One line of `medley.categories`.

use std::fmt;
use std::ops::Range;

use oem::Kind;

use crate::curation::line::{Id, Line, Word};
use crate::curation::objects::Attribute;
use crate::problem::Problem;

/// What a category holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Child {
    Category(String),
    Object(String),
}

/// The attributes of a category, or with a `child` of that one's membership in it.
#[derive(Clone, PartialEq)]
pub struct Statement {
    pub category: String,
    pub child: Option<Child>,
    pub attributes: Vec<Attribute>,
    pub place: Place,
}

/// The default is that of a statement which is not in the file yet.
#[derive(Clone, Default, PartialEq)]
pub struct Place {
    pub line: usize,
    pub category: Range<usize>,
    /// That of the child, or else of the category.
    pub subject: Range<usize>,
}

const KEYWORDS: [&str; 3] = ["category", "subcategory", "member"];

impl Statement {
    pub fn read(mut line: Line<'_>) -> Result<Statement, Problem> {
        let keyword = line.word("`category`, `subcategory` or `member`")?;
        if !KEYWORDS.contains(&keyword.as_str()) {
            let mistake = Problem::error("expected `category`, `subcategory` or `member`");
            return Err(line.about_last(mistake.suggest(&keyword, "first words", KEYWORDS)));
        }
        let name = |line: &mut Line<'_>| {
            let is_attribute = !line.peek().starts_with('"') && line.peek().contains('=');
            let name = line.word("the name of a category")?;
            let mistake = || line.about_last(Problem::error("expected the name of a category"));
            if is_attribute { Err(mistake().hint("attributes follow the names")) } else { Ok(name) }
        };
        let (category, named_at) = (name(&mut line)?, line.last.clone());
        let child = match keyword.as_str() {
            "subcategory" => Some(Child::Category(name(&mut line)?)),
            "member" => Some(Child::Object(line.id()?)),
            _ => None,
        };
        let place = Place { line: line.number, category: named_at, subject: line.last.clone() };
        let mut attributes = Vec::new();
        while !line.is_done() {
            if attributes.push_mut(line.attribute()?).value.kind == Kind::Link {
                let mistake = Problem::error("an attribute is text or a number, and not a link");
                return Err(line.about_last(mistake.hint("to keep it as text, put it in quotes")));
            }
        }
        Ok(Statement { category, child, attributes, place })
    }

    pub fn object(&self) -> Option<&str> {
        match &self.child {
            Some(Child::Object(id)) => Some(id),
            _ => None,
        }
    }
}

impl Child {
    /// The name or the id.
    pub fn as_str(&self) -> &str {
        let (Child::Category(text) | Child::Object(text)) = self;
        text
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let category = Word(&self.category);
        match &self.child {
            None => write!(f, "category {category}"),
            Some(Child::Category(name)) => write!(f, "subcategory {category} {}", Word(name)),
            Some(Child::Object(id)) => write!(f, "member {category} {}", Id(id)),
        }?;
        self.attributes.iter().try_for_each(|attribute| write!(f, " {attribute}"))
    }
}
