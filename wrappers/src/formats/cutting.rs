//! Dividing a document into ranges of records, by its reader's own cuts.

use oem::Request;

use super::{Reader, text};
use crate::transports::TextRange;
use crate::{Document, Settings};

/// Ranges of about `bytes`. `None` if the document stays whole, as it does when it cannot be read:
/// reading it then says why, in its turn.
pub fn ranges(document: Document, settings: &Settings, bytes: u64) -> Option<Vec<TextRange>> {
    let reader = Reader::choose(&document, settings).ok()?;
    let is_read_in_pieces = match reader.name {
        "bibtex" | "csv" | "json" | "jsonl" | "ris" | "xml" => true,
        "text" => text::is_read_by_line(settings),
        _ => false,
    };
    if !is_read_in_pieces || !document.is_plain_file() {
        return None;
    }
    let document = document.noting_cuts(bytes);
    for batch in (reader.read)(&document, settings, &Request::default()).ok()? {
        batch.ok()?;
    }
    Some(document.noted_ranges()).filter(|ranges| ranges.len() > 1)
}
