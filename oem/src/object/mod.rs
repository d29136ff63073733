//! Objects in their flat form.
//!
//! An object and everything beneath it is one [packed](crate::packed) string:
//!
//! ```text
//! tag  label  [length of edges, edges…]  [value]  [id]  [origin]
//! ```
//!
//! The tag says which parts are present and gives the value's type. The value follows the edges
//! because a reader of mixed XML content knows it only then. Wrappers, joins, fusion and writers
//! all use this one form. It holds label numbers, so it is not a format for storage.

mod build;

use std::fmt;

pub use build::{ObjectBuf, Open};

use crate::packed::Unpacker;
use crate::{Kind, Label, Value};

const KIND_BITS: u8 = 0x07;
const HAS_EDGES: u8 = 0x08;
const HAS_ID: u8 = 0x10;
const HAS_ORIGIN: u8 = 0x20;
const RESPELLED: u8 = 0x40;
/// The length of the edges is filled in afterwards, so it has a fixed width, of seven-bit digits.
const LENGTH_DIGITS: usize = 5;

/// A view of one object. An edge is the object it leads to, which carries the edge's label.
///
/// Graphs are trees with [links](Kind::Link): an object with an `id` stands in one place, and
/// everywhere else is a link to that id.
#[derive(Clone, Copy)]
pub struct Object<'a> {
    packed: &'a str,
    label: Label,
    /// A byte, in a word so that copies of this struct never read across a narrow store.
    tag: usize,
    edges: &'a str,
    text: &'a str,
    /// The id and the origin, which most readers never ask for.
    trailer: &'a str,
}

impl<'a> Object<'a> {
    #[inline(always)]
    fn unpack(from: &mut Unpacker<'a>) -> Object<'a> {
        let start = from.offset();
        let tag = from.byte();
        let key = from.number() as u32;
        let spelling = if tag & RESPELLED == 0 { key } else { from.number() as u32 };
        let mut edges = "";
        if tag & HAS_EDGES != 0 {
            let length =
                (0..LENGTH_DIGITS).fold(0, |length, _| length << 7 | usize::from(from.byte()));
            edges = from.take(length);
        }
        let text = if tag & KIND_BITS == 0 { "" } else { from.text() };
        let mut trailer = "";
        if tag & (HAS_ID | HAS_ORIGIN) != 0 {
            let trailer_start = from.offset();
            for _ in 0..(tag & (HAS_ID | HAS_ORIGIN)).count_ones() {
                from.text();
            }
            trailer = from.since(trailer_start);
        }
        let label = Label::from_parts(spelling, key);
        Object { packed: from.since(start), label, tag: tag.into(), edges, text, trailer }
    }

    /// The object at the start of `packed`, which came from [`Object::packed`] or an [`ObjectBuf`].
    #[inline(always)]
    pub fn from_packed(packed: &'a str) -> Object<'a> {
        Object::unpack(&mut Unpacker::new(packed))
    }

    #[inline]
    pub fn packed(&self) -> &'a str {
        self.packed
    }

    #[inline]
    pub fn label(&self) -> Label {
        self.label
    }

    #[inline(always)]
    pub fn value(&self) -> Option<Value<'a>> {
        let kind = match self.tag as u8 & KIND_BITS {
            0 => return None,
            1 => Kind::Text,
            2 => Kind::Integer,
            3 => Kind::Real,
            4 => Kind::Boolean,
            _ => Kind::Link,
        };
        Some(Value { kind, text: self.text })
    }

    #[inline(always)]
    pub fn id(&self) -> Option<&'a str> {
        (self.tag as u8 & HAS_ID != 0).then(|| Unpacker::new(self.trailer).text())
    }

    /// Where the value came from, in a form that only the mediator reads. Empty if unknown.
    #[inline(always)]
    pub fn origin(&self) -> &'a str {
        if self.tag as u8 & HAS_ORIGIN == 0 {
            return "";
        }
        let mut trailer = Unpacker::new(self.trailer);
        if self.tag as u8 & HAS_ID != 0 {
            trailer.text();
        }
        trailer.text()
    }

    #[inline]
    pub fn edges(&self) -> Edges<'a> {
        Edges::from_packed(self.edges)
    }

    #[inline]
    pub fn has_edges(&self) -> bool {
        !self.edges.is_empty()
    }

    /// The first edge with this label.
    pub fn get(&self, label: Label) -> Option<Object<'a>> {
        self.edges().find(|edge| edge.label == label)
    }
}

#[inline(always)]
fn kind_bits(value: Option<Value<'_>>) -> u8 {
    match value.map(|value| value.kind) {
        None => 0,
        Some(Kind::Text) => 1,
        Some(Kind::Integer) => 2,
        Some(Kind::Real) => 3,
        Some(Kind::Boolean) => 4,
        Some(Kind::Link) => 5,
    }
}

/// OEM's text form, on one line: `<&id label "value" {<edge 1> <other &id>}>`.
impl fmt::Display for Object<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = String::new();
        crate::text::write_object(&mut out, *self);
        f.write_str(&out)
    }
}

impl fmt::Debug for Object<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Objects that lie one after another: the edges of an object, or the contents of a buffer.
#[derive(Clone, Copy, Debug)]
pub struct Edges<'a>(Unpacker<'a>);

impl<'a> Edges<'a> {
    #[inline]
    pub fn from_packed(packed: &'a str) -> Edges<'a> {
        Edges(Unpacker::new(packed))
    }

    /// The objects not yet visited.
    #[inline]
    pub fn packed(&self) -> &'a str {
        self.0.rest()
    }

    /// Those with this label.
    #[inline]
    pub fn labelled(self, label: Label) -> impl Iterator<Item = Object<'a>> {
        Labelled(self, label)
    }
}

/// A `filter` would not be inlined, and would pass each object through memory.
struct Labelled<'a>(Edges<'a>, Label);

impl<'a> Iterator for Labelled<'a> {
    type Item = Object<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Object<'a>> {
        loop {
            let edge = self.0.next()?;
            if edge.label == self.1 {
                return Some(edge);
            }
        }
    }
}

impl<'a> Iterator for Edges<'a> {
    type Item = Object<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Object<'a>> {
        if self.0.is_empty() { None } else { Some(Object::unpack(&mut self.0)) }
    }
}
