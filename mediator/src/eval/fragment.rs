//! Fragments: what one match contributes to one object.
//!
//! A fragment is a row whose key is the object's id or, if it has none, the spelling of its edges.

use oem::Object;
use oem::packed::{Unpacker, put_number, put_text};

use crate::syntax::Head;

/// An edge with this id is a link that is to be replaced by the nested object that it names.
pub const NESTED_MARK: &str = "";

/// Starts the key of an object without an id that was merged from unequal fragments.
pub const MERGED_WITHOUT_ID: &str = Head::UNSHOWN_ID;

#[derive(Clone, Copy)]
pub struct Fragment<'a> {
    /// Sorts as the matches do: by round of recursion, rule, and the position of each record.
    pub order: &'a str,
    /// For each part of the head, how many bytes of edges it gave.
    pub places: &'a str,
    /// The edges, under the object's label, with the origin of the rule's first record.
    pub object: Object<'a>,
}

impl<'a> Fragment<'a> {
    #[inline(always)]
    pub fn unpack(payload: &'a str) -> Fragment<'a> {
        let mut packed = Unpacker::new(payload);
        Fragment {
            order: packed.text(),
            places: packed.text(),
            object: Object::from_packed(packed.rest()),
        }
    }

    /// Appends what comes before the packed object in a payload.
    #[inline]
    pub fn write_header(out: &mut String, order: &str, places: &str) {
        put_text(out, order);
        put_text(out, places);
    }

    /// The payload of `object`, all of whose edges come from the part of the head at `place`.
    pub fn pack_one_part(order: &str, place: usize, object: Object<'_>) -> String {
        let (mut places, mut payload) = (String::new(), String::new());
        (0..place).for_each(|_| put_number(&mut places, 0));
        put_number(&mut places, object.edges().packed().len() as u64);
        Fragment::write_header(&mut payload, order, &places);
        payload + object.packed()
    }

    /// The round of recursion in which it was built, or 0.
    pub fn round(&self) -> usize {
        Unpacker::new(self.order).sortable() as usize
    }

    /// The number of the rule that built it.
    #[inline]
    pub fn rule(&self) -> u32 {
        let mut packed = Unpacker::new(self.order);
        packed.sortable();
        packed.sortable() as u32
    }

    /// Whether both are from matches of one rule on one first record.
    #[inline]
    pub fn has_rule_and_record_of(&self, other: &Fragment<'_>) -> bool {
        self.rule() == other.rule() && self.rule_and_record() == other.rule_and_record()
    }

    /// The part of the order that all matches of one rule on one first record share.
    #[inline]
    pub fn rule_and_record(&self) -> &'a str {
        let mut packed = Unpacker::new(self.order);
        // Round, rule, batch, record.
        for _ in 0..4 {
            if !packed.is_empty() {
                let digits = packed.byte();
                packed.take(digits.into());
            }
        }
        packed.since(0)
    }
}

/// The id in a fragment's key, if it is one. The spelling of edges starts with a brace, and no id does.
#[inline]
pub fn id_in(key: &str) -> Option<&str> {
    (!key.starts_with('{')).then_some(key)
}
