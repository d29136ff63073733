//! The part of reading that must go in order: cutting, defining macros and noting repeated keys.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;
use foldhash::quality::FixedState;
use memchr::memchr;
use oem::SourceError;

use super::blocks::{Block, Blocks};
use super::frames;
use super::macros::{Expander, Macros};
use super::syntax::{Entry, leading_key};
use crate::Settings;
use crate::transports::{Document, Pieces, count_lines};

/// Whole frames of a document, ready for any thread to parse.
pub struct Section {
    pub text: String,
    pub frames: Vec<Range<usize>>,
    /// Where `text` starts in the document.
    pub line: u64,
    pub offset: usize,
    pub macros: Arc<Macros>,
    /// What the survey found doubtful, by offset in `text`, in order.
    pub warnings: Vec<(usize, String)>,
    /// Whether the document ends here with text but without a single `@`.
    pub ends_without_entries: bool,
}

impl Section {
    /// Drops the frames that start outside `offsets` of the document, with their warnings.
    pub fn keep(&mut self, offsets: &Range<u64>) {
        self.frames.retain(|frame| offsets.contains(&((self.offset + frame.start) as u64)));
        let kept = self.frames.first().zip(self.frames.last());
        let kept = kept.map_or(0..0, |(first, last)| first.start..last.end);
        self.warnings.retain(|(at, _)| kept.contains(at));
    }
}

/// It starts at the top even for a range, which needs the macros and keys before it.
pub struct Survey {
    document: Document,
    pieces: Pieces,
    offset: usize,
    macros: Arc<Macros>,
    keys: Keys,
}

impl Survey {
    pub fn new(document: &Document, settings: &Settings) -> Result<Survey, SourceError> {
        Ok(Survey {
            document: document.clone(),
            pieces: Pieces::new(&document.whole(), settings)?,
            offset: 0,
            macros: Arc::default(),
            keys: Keys::default(),
        })
    }

    pub fn next_section(&mut self) -> Result<Option<Section>, SourceError> {
        let mut frames = Vec::new();
        let cut = |text: &str| {
            frames = frames::split(text, false);
            frames.last().map(|frame| frame.end)
        };
        let Some(piece) = self.pieces.next(cut)? else { return Ok(None) };
        if piece.is_last {
            frames = frames::split(&piece.text, true);
        }
        let mut warnings = Vec::new();
        for frame in &frames {
            self.inspect(&piece.text, frame, &mut warnings).map_err(|(at, message)| {
                let line = piece.line + count_lines(&piece.text[..at]);
                SourceError::at_line(self.document.name(), line, message)
                    .hint("look for @string definitions that repeat one another")
            })?;
        }
        let offset = self.offset;
        self.offset += piece.text.len();
        Ok(Some(Section {
            ends_without_entries: piece.is_last
                && offset == 0
                && !piece.text.trim_start().is_empty()
                && frames::marked_lines(&piece.text).next().is_none()
                && self.keys.hashes.is_empty(),
            text: piece.text,
            frames,
            line: piece.line,
            offset,
            macros: Arc::clone(&self.macros),
            warnings,
        }))
    }

    fn inspect(
        &mut self,
        text: &str,
        frame: &Range<usize>,
        warnings: &mut Vec<(usize, String)>,
    ) -> Result<(), (usize, String)> {
        // Nearly every frame is one entry, and then its key is all that matters here.
        if let Some(key) = leading_key(&text[frame.clone()])
            && memchr(b'@', &text.as_bytes()[frame.start + 1..frame.end]).is_none()
        {
            self.keys.note(key, frame.start, warnings);
            return Ok(());
        }
        let (mut blocks, mut entry) = (Blocks::new(text, frame), Entry::default());
        while let Some((block, range)) = blocks.next(&mut entry) {
            match block {
                Block::Entry => self.keys.note(entry.key, range.start, warnings),
                Block::Macros => self.define(&entry, warnings).map_err(|e| (range.start, e))?,
                _ => {}
            }
        }
        Ok(())
    }

    fn define(&self, entry: &Entry<'_>, warnings: &mut Vec<(usize, String)>) -> Result<(), String> {
        let mut expander = Expander::new(&self.macros);
        for field in &entry.fields {
            let offset = self.offset + field.at;
            let warn = |message| warnings.push((field.at, message));
            let text = expander.expand(entry.value(field), offset, warn)?;
            self.macros.define(field.name, offset, text)?;
        }
        Ok(())
    }
}

/// The keys met so far. Hashes suffice, since a collision would cost only a needless warning.
#[derive(Default)]
struct Keys {
    hashes: HashSet<u64>,
    folded: String,
}

impl Keys {
    fn note(&mut self, key: &str, at: usize, warnings: &mut Vec<(usize, String)>) {
        key.clone_into(&mut self.folded);
        self.folded.make_ascii_lowercase();
        if !self.hashes.insert(FixedState::default().hash_one(&self.folded)) && !key.is_empty() {
            warnings.push((at, "an earlier entry has the same key; both are kept".to_owned()));
        }
    }
}
