//! Whether a document holds links, found without parsing it. A source that does is held in memory.

use memchr::memmem;
use oem::SourceError;

use super::{Reader, xml};
use crate::transports::Pieces;
use crate::{Document, Settings};

/// medley's own XML and JSON show themselves within this much text.
const OPENING_BYTES: usize = 16 << 10;

/// Only medley's own output is searched to its end. Of other files, at most the opening is read.
pub fn may_hold_links(document: &Document, settings: &Settings) -> Result<bool, SourceError> {
    let (own_marks, link_mark): (&[&str], _) = match Reader::choose(document, settings)?.name {
        "oem" => return Ok(true),
        "xml" if settings.links.as_ref().is_some_and(|links| *links != false) => return Ok(true),
        "xml" => (&[xml::NAMESPACE], ":ref="),
        "json" | "jsonl" => (&["\"@label\"", "\"@ref\""], "\"@ref\""),
        _ => return Ok(false),
    };
    let mut pieces = Pieces::new(document, settings)?;
    let text = pieces.peek(OPENING_BYTES)?;
    let opening = &text[..text.floor_char_boundary(OPENING_BYTES)];
    if own_marks.iter().any(|mark| opening.contains(mark)) {
        contains(pieces, link_mark)
    } else {
        Ok(false)
    }
}

fn contains(mut pieces: Pieces, mark: &str) -> Result<bool, SourceError> {
    loop {
        let text = pieces.peek(OPENING_BYTES)?;
        let is_found = memmem::find(text.as_bytes(), mark.as_bytes()).is_some();
        if is_found || text.len() < OPENING_BYTES {
            return Ok(is_found);
        }
        // The mark may have begun at the end of this text.
        let searched = text.floor_char_boundary(text.len() - mark.len());
        pieces.skip(searched);
    }
}
