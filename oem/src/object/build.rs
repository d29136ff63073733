//! Building objects in a reused buffer.
//!
//! Nothing here is forced inline in a debug build, where that would swell the frames of recursive readers.

use super::{Edges, HAS_EDGES, HAS_ID, HAS_ORIGIN, LENGTH_DIGITS, Object, RESPELLED, kind_bits};
use crate::bytes::append;
use crate::packed::{put_byte, put_number, put_text};
use crate::{Label, Value, text};

/// A buffer that objects are appended to.
///
/// ```
/// use oem::{Label, ObjectBuf};
///
/// let mut buffer = ObjectBuf::default();
/// let row = buffer.open(Label::new("row"));
/// buffer.text(Label::new("title"), "  Fusion ");
/// buffer.text(Label::new("year"), "");
/// buffer.close(row, None, None);
/// assert_eq!(buffer.first().to_string(), r#"<row {<title "Fusion">}>"#);
/// ```
#[derive(Clone, Debug, Default)]
pub struct ObjectBuf(String);

/// An object whose edges are being appended.
#[must_use = "an opened object must be closed or discarded"]
#[derive(Debug)]
pub struct Open {
    start: usize,
    edges_start: usize,
}

impl ObjectBuf {
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn packed(&self) -> &str {
        &self.0
    }

    pub fn into_packed(self) -> String {
        self.0
    }

    /// The objects in the buffer, all of which must be closed.
    #[inline]
    pub fn objects(&self) -> Edges<'_> {
        Edges::from_packed(&self.0)
    }

    /// The first object. Panics if there is none.
    #[inline]
    pub fn first(&self) -> Object<'_> {
        Object::from_packed(&self.0)
    }

    /// Replaces the contents by one object whose edges are these texts, exactly as given.
    #[inline]
    pub fn only_row(&mut self, label: Label, cells: &[(Label, &str)]) -> Object<'_> {
        self.clear();
        let open = self.open(label);
        cells.iter().for_each(|(label, text)| self.leaf(*label, Value::text(text)));
        self.close(open, None, None);
        self.first()
    }

    /// Appends text from the outside world: trimmed, in NFC, and no edge at all if it is empty.
    #[inline]
    pub fn text(&mut self, label: Label, raw: &str) {
        let clean = text::clean(raw);
        if !clean.is_empty() {
            self.leaf(label, Value::text(&clean));
        }
    }

    /// Appends an object that is just `value`, exactly as given.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leaf(&mut self, label: Label, value: Value<'_>) {
        self.head(kind_bits(Some(value)), label);
        put_text(&mut self.0, value.text);
    }

    /// Like [`leaf`](Self::leaf), with the value's [origin](Object::origin).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leaf_from(&mut self, label: Label, value: Value<'_>, origin: &str) {
        self.head(kind_bits(Some(value)) | HAS_ORIGIN, label);
        put_text(&mut self.0, value.text);
        put_text(&mut self.0, origin);
    }

    /// Appends `object` and everything beneath it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn copy(&mut self, object: Object<'_>) {
        append(&mut self.0, object.packed());
    }

    /// Appends all of `edges`.
    #[inline]
    pub fn copy_all(&mut self, edges: Edges<'_>) {
        self.0.push_str(edges.packed());
    }

    /// Starts an object. Whatever is appended until it is closed becomes its edges.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn open(&mut self, label: Label) -> Open {
        let start = self.0.len();
        self.head(HAS_EDGES, label);
        self.0.push_str(&"\0\0\0\0\0\0\0\0"[..LENGTH_DIGITS]);
        Open { start, edges_start: self.0.len() }
    }

    /// Ends an object, even an empty one. Text in `value` should be [clean](text::clean).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close(&mut self, open: Open, value: Option<Value<'_>>, id: Option<&str>) {
        self.close_from(open, value, id, "");
    }

    /// Ends an object, or drops it if it has no edges, value or id: an empty field is no edge.
    #[inline]
    pub fn close_unless_empty(&mut self, open: Open, value: Option<Value<'_>>, id: Option<&str>) {
        let value = value.filter(|value| !value.text.is_empty());
        if value.is_none() && id.is_none() && !self.has_edges(&open) {
            self.discard(open);
        } else {
            self.close(open, value, id);
        }
    }

    /// Like [`close`](Self::close), with the object's [origin](Object::origin).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close_from(
        &mut self,
        open: Open,
        value: Option<Value<'_>>,
        id: Option<&str>,
        origin: &str,
    ) {
        let mut tag = self.0.as_bytes()[open.start] & RESPELLED | kind_bits(value);
        let (length, length_at) =
            (self.0.len() - open.edges_start, open.edges_start - LENGTH_DIGITS);
        if length == 0 {
            self.0.truncate(length_at);
        } else {
            tag |= HAS_EDGES;
            let digits: [u8; LENGTH_DIGITS] =
                std::array::from_fn(|i| (length >> (7 * (LENGTH_DIGITS - 1 - i))) as u8);
            self.overwrite(length_at, digits);
        }
        if let Some(value) = value {
            put_text(&mut self.0, value.text);
        }
        if let Some(id) = id {
            tag |= HAS_ID;
            put_text(&mut self.0, id);
        }
        if !origin.is_empty() {
            tag |= HAS_ORIGIN;
            put_text(&mut self.0, origin);
        }
        self.overwrite(open.start, [tag]);
    }

    /// Forgets an object that was opened, with all that was appended since.
    #[inline]
    pub fn discard(&mut self, open: Open) {
        self.0.truncate(open.start);
    }

    /// Whether anything has been appended since `open`.
    #[inline]
    pub fn has_edges(&self, open: &Open) -> bool {
        self.0.len() > open.edges_start
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn head(&mut self, tag: u8, label: Label) {
        let respelled = !label.is_first_spelling();
        put_byte(&mut self.0, if respelled { tag | RESPELLED } else { tag });
        put_number(&mut self.0, label.key().into());
        if respelled {
            put_number(&mut self.0, label.spelling().into());
        }
    }

    /// Replaces ASCII bytes with the low seven bits of `bytes`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(unsafe_code, reason = "String has no safe way to patch bytes in place")]
    fn overwrite<const N: usize>(&mut self, at: usize, bytes: [u8; N]) {
        assert!(self.0.as_bytes()[at..at + N].is_ascii());
        // SAFETY: ASCII bytes replace ASCII bytes, so the string stays valid UTF-8.
        let buffer = unsafe { self.0.as_bytes_mut() };
        buffer[at..at + N].copy_from_slice(&bytes.map(|byte| byte & 0x7f));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_an_object_comes_back() {
        let mut buffer = ObjectBuf::default();
        let _first_spelling = Label::new("the author");
        let author = buffer.open(Label::new("The_Author"));
        buffer.text(Label::new("note"), &"é".repeat(20_000));
        buffer.leaf_from(Label::new("knows"), Value::link("b"), "elsewhere");
        buffer.close_from(author, Some(Value::text("Ann")), Some("a"), "here");

        let author = buffer.first();
        assert_eq!(author.label().as_str(), "The_Author");
        assert_eq!(
            (author.value(), author.id(), author.origin()),
            (Some(Value::text("Ann")), Some("a"), "here")
        );
        let knows = author.get(Label::new("knows")).unwrap();
        assert_eq!(
            (knows.value(), knows.id(), knows.origin()),
            (Some(Value::link("b")), None, "elsewhere")
        );
        assert_eq!(author.edges().count(), 2);
    }

    #[test]
    fn an_object_without_edges_is_packed_like_a_leaf() {
        let (mut opened, mut leaf) = (ObjectBuf::default(), ObjectBuf::default());
        let open = opened.open(Label::new("a"));
        let empty = opened.open(Label::new("b"));
        opened.close_unless_empty(empty, Some(Value::text("")), None);
        opened.close(open, Some(Value::text("x")), None);
        leaf.text(Label::new("a"), "x");
        assert_eq!(opened.packed(), leaf.packed());
    }
}
