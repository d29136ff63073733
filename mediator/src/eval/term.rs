//! What a variable holds, and how that is packed into the rows of a join.

use bumpalo::Bump;
use oem::packed::{Unpacker, put_byte, put_number, put_text};
use oem::{Edges, Kind, Object, Value};

/// One value or object, borrowed from a record, a row or the arena.
#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    /// For an object with an id, the link to it. `None` for an object that is only its edges.
    pub value: Option<Value<'a>>,
    /// The packed object, if the term is more than its value.
    pub object: &'a str,
    /// Empty for a constant, which takes the origin of the rule's first record.
    pub origin: &'a str,
}

impl<'a> Term<'a> {
    #[inline(always)]
    pub fn of(value: Value<'a>, origin: &'a str) -> Term<'a> {
        Term { value: Some(value), object: "", origin }
    }

    /// The object itself.
    #[inline(always)]
    pub fn whole(object: Object<'a>, origin: &'a str) -> Term<'a> {
        Term {
            value: object.id().map(Value::link).or(object.value()),
            object: object.packed(),
            origin,
        }
    }

    /// The plain spelling, by which shared variables, ids and duplicates compare.
    #[inline(always)]
    pub fn spelling(&self, arena: &'a Bump) -> &'a str {
        match self.value {
            Some(value) => value.text,
            None => {
                let mut text = String::new();
                spell_edges(&mut text, Object::from_packed(self.object).edges());
                arena.alloc_str(&text)
            }
        }
    }
}

/// Spells `edges` so that equal objects get equal text: by label, without types, origins or repeats.
pub fn spell_edges(out: &mut String, edges: Edges<'_>) {
    let start = out.len();
    out.push('{');
    let mut previous = "";
    for edge in edges {
        // Edges with distinct labels that are in order already, the usual case, need no sorting.
        if edge.label().folded() <= previous {
            out.truncate(start);
            return spell_sorted(out, edges);
        }
        previous = edge.label().folded();
        spell_edge(out, edge);
    }
    out.push('}');
}

fn spell_sorted(out: &mut String, edges: Edges<'_>) {
    let mut sorted: Vec<Object<'_>> = edges.collect();
    sorted.sort_by_key(|edge| edge.label().folded());
    out.push('{');
    for same_label in sorted.chunk_by(|a, b| a.label() == b.label()) {
        let mut seen = foldhash::HashSet::default();
        for edge in same_label {
            let start = out.len();
            spell_edge(out, *edge);
            if same_label.len() > 1 && !seen.insert(out[start..].to_owned()) {
                out.truncate(start);
            }
        }
    }
    out.push('}');
}

pub fn spell_edge(out: &mut String, edge: Object<'_>) {
    out.push('<');
    oem::text::write_quoted(out, edge.label().folded());
    spell_content(out, edge);
    out.push('>');
}

/// Spells all of `object` but its label.
pub fn spell_content(out: &mut String, object: Object<'_>) {
    let id = object.id().filter(|id| !id.is_empty());
    if let Some(text) = id.or(object.value().map(|value| value.text)) {
        oem::text::write_quoted(out, text);
    }
    if id.is_none() && object.has_edges() {
        spell_edges(out, object.edges());
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Binding<'a> {
    Unbound,
    One(Term<'a>),
    /// A gathered variable's values, or a rest variable's edges.
    Many(&'a [Binding<'a>]),
}

pub const KINDS: [Kind; 5] = [Kind::Text, Kind::Integer, Kind::Real, Kind::Boolean, Kind::Link];
const UNBOUND: u8 = 0x06;
const MANY: u8 = 0x07;
const NO_VALUE: u8 = 0x05;
const HAS_OBJECT: u8 = 0x08;
const HAS_ORIGIN: u8 = 0x10;

impl<'a> Binding<'a> {
    #[inline(always)]
    pub fn term(&self) -> Option<Term<'a>> {
        match self {
            Binding::One(term) => Some(*term),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn pack(&self, out: &mut String, with_origin: bool) {
        match self {
            Binding::Unbound => put_byte(out, UNBOUND),
            Binding::One(term) => {
                let (has_object, has_origin) =
                    (!term.object.is_empty(), with_origin && !term.origin.is_empty());
                let kind = term.value.map_or(NO_VALUE, |value| value.kind as u8);
                put_byte(
                    out,
                    kind | (u8::from(has_object) * HAS_OBJECT)
                        | (u8::from(has_origin) * HAS_ORIGIN),
                );
                if let Some(value) = term.value {
                    put_text(out, value.text);
                }
                if has_object {
                    put_text(out, term.object);
                }
                if has_origin {
                    put_text(out, term.origin);
                }
            }
            Binding::Many(values) => Binding::pack_many(values, out, with_origin),
        }
    }

    fn pack_many(values: &[Binding<'_>], out: &mut String, with_origin: bool) {
        put_byte(out, MANY);
        put_number(out, values.len() as u64);
        values.iter().for_each(|value| value.pack(out, with_origin));
    }

    #[inline(always)]
    pub fn unpack(from: &mut Unpacker<'a>, arena: &'a Bump) -> Binding<'a> {
        let mut binding = Binding::Unbound;
        binding.set_unpacked(from, arena);
        binding
    }

    /// Each case writes in place, where a result would be put together on the stack and copied, which stalls.
    #[inline(always)]
    pub fn set_unpacked(&mut self, from: &mut Unpacker<'a>, arena: &'a Bump) {
        match from.byte() {
            UNBOUND => *self = Binding::Unbound,
            MANY => self.set_many(from, arena),
            tag => {
                let value = KINDS
                    .get(usize::from(tag & 0x07))
                    .map(|&kind| Value { kind, text: from.text() });
                let object = if tag & HAS_OBJECT == 0 { "" } else { from.text() };
                let origin = if tag & HAS_ORIGIN == 0 { "" } else { from.text() };
                *self = Binding::One(Term { value, object, origin });
            }
        }
    }

    /// Passes over a packed binding.
    #[inline(always)]
    pub fn skip(from: &mut Unpacker<'_>) {
        match from.byte() {
            UNBOUND => {}
            MANY => Binding::skip_many(from),
            tag => {
                let texts = u32::from(tag & 0x07 != NO_VALUE)
                    + (tag & (HAS_OBJECT | HAS_ORIGIN)).count_ones();
                (0..texts).for_each(|_| from.skip_text());
            }
        }
    }

    fn skip_many(from: &mut Unpacker<'_>) {
        (0..from.number()).for_each(|_| Binding::skip(from));
    }

    /// The spelling of a packed binding that is one value, after its length.
    #[inline(always)]
    pub fn packed_spelling(from: &mut Unpacker<'a>) -> Option<&'a str> {
        let (has_value, start) = (from.byte() & 0x07 < NO_VALUE, from.offset());
        has_value.then(|| {
            from.skip_text();
            from.since(start)
        })
    }

    fn set_many(&mut self, from: &mut Unpacker<'a>, arena: &'a Bump) {
        *self = Binding::Many(
            arena.alloc_slice_fill_with(from.number() as usize, |_| Binding::unpack(from, arena)),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_survives_packing() {
        let arena = Bump::new();
        for kind in KINDS {
            let mut packed = String::new();
            Binding::One(Term::of(Value { kind, text: "1" }, "here")).pack(&mut packed, true);
            let term = Binding::unpack(&mut Unpacker::new(&packed), &arena).term().unwrap();
            assert_eq!((term.value.unwrap().kind, term.origin), (kind, "here"));
        }
    }
}
