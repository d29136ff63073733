//! A document as a stream of UTF-8 text with plain line ends.

use std::io::Read;

use encoding_rs::UTF_8;
use oem::SourceError;
use serde::{Deserialize, Serialize};

use super::code_page::{Sample, Verdict};
use super::decode::{Decoder, Strays};
use super::{Document, Encoding, count_lines, detect};
use crate::Settings;

/// Small enough that the several passes over a block find it in the processor's cache.
const BLOCK_BYTES: usize = 128 << 10;

/// A document's text, with no byte-order mark and with every line end a `\n`.
///
/// Unless a mark or a setting says otherwise, text is taken for UTF-8 until a byte shows that it
/// is not. Only then is the document searched for evidence, so plain files pay nothing.
pub struct TextStream {
    document: Document,
    bytes: Box<dyn Read + Send>,
    /// Bytes that are read and not yet decoded.
    block: Vec<u8>,
    is_last_block: bool,
    decoder: Decoder,
    /// Whether UTF-8 is merely assumed.
    is_tentative: bool,
    line_ends: LineEnds,
    /// Text decoded ahead, for batches smaller than a block, and how much of it was handed out.
    surplus: String,
    surplus_taken: usize,
    bytes_read: u64,
    /// How much text has been decoded.
    decoded: u64,
    /// While the document is being cut, where each block's text starts, and its mark if it has one.
    marks: Vec<(u64, Option<Mark>)>,
}

/// The state of a stream at the start of a block. From there it decodes just as it did before.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Mark {
    pub byte_offset: u64,
    pub text_offset: u64,
    block_length: u64,
    is_last_block: bool,
    is_tentative: bool,
    code_page: Option<String>,
    returns: usize,
}

impl TextStream {
    pub(super) fn new(document: &Document, settings: &Settings) -> Result<TextStream, SourceError> {
        let mut stream = TextStream {
            document: document.clone(),
            bytes: document.bytes()?,
            block: Vec::with_capacity(BLOCK_BYTES + 4),
            is_last_block: false,
            decoder: Decoder::Utf8(Strays::Western),
            is_tentative: false,
            line_ends: LineEnds::default(),
            surplus: String::new(),
            surplus_taken: 0,
            bytes_read: 0,
            decoded: 0,
            marks: Vec::new(),
        };
        stream.read_block()?;
        stream.choose_decoder(settings)?;
        Ok(stream)
    }

    /// Appends about a batch more of text to `buffer`. Returns false if there was none left.
    pub fn fill(&mut self, buffer: &mut String) -> Result<bool, SourceError> {
        let (start, wanted) = (buffer.len(), self.document.batch_bytes());
        if wanted >= BLOCK_BYTES {
            while buffer.len() - start < wanted && self.decode_block(buffer)? {}
        } else {
            if self.surplus_taken == self.surplus.len() {
                let mut surplus = String::new();
                while surplus.is_empty() && self.decode_block(&mut surplus)? {}
                (self.surplus, self.surplus_taken) = (surplus, 0);
            }
            let end = self.surplus.ceil_char_boundary(self.surplus_taken + wanted);
            buffer.push_str(&self.surplus[self.surplus_taken..end]);
            self.surplus_taken = end;
        }
        Ok(buffer.len() > start)
    }

    pub fn read_to_end(mut self) -> Result<String, SourceError> {
        let mut text = String::new();
        while self.fill(&mut text)? {}
        Ok(text)
    }

    /// The last mark at or before `text_offset`, unless decoding cannot start there.
    pub(super) fn mark_before(&self, text_offset: u64) -> Option<Mark> {
        let passed = self.marks.partition_point(|(start, _)| *start <= text_offset);
        self.marks[..passed].last()?.1.clone()
    }

    /// Moves a stream that has handed out no text yet to `mark`.
    pub(super) fn seek(&mut self, mark: &Mark) -> Result<(), SourceError> {
        let failure = |error| self.document.failure(error);
        self.bytes = self.document.bytes_from(mark.byte_offset).map_err(failure)?;
        self.block.clear();
        self.bytes
            .by_ref()
            .take(mark.block_length)
            .read_to_end(&mut self.block)
            .map_err(failure)?;
        if let Some(name) = &mark.code_page {
            self.decoder = Encoding::named(name)?.decoder();
        }
        (self.is_last_block, self.is_tentative) = (mark.is_last_block, mark.is_tentative);
        (self.bytes_read, self.decoded) = (mark.byte_offset + mark.block_length, mark.text_offset);
        self.line_ends.returns = mark.returns;
        Ok(())
    }

    fn mark(&self) -> Option<Mark> {
        let code_page = match &self.decoder {
            // Such a decoder may hold half a character, and does not show it.
            Decoder::Web(decoder) if !decoder.encoding().is_single_byte() => return None,
            Decoder::Web(decoder) => Some(decoder.encoding().name().to_owned()),
            Decoder::Utf8(_) | Decoder::Utf32 { .. } => None,
        };
        Some(Mark {
            byte_offset: self.bytes_read - self.block.len() as u64,
            text_offset: self.decoded,
            block_length: self.block.len() as u64,
            is_last_block: self.is_last_block,
            is_tentative: self.is_tentative,
            code_page,
            returns: self.line_ends.returns,
        })
    }

    fn choose_decoder(&mut self, settings: &Settings) -> Result<(), SourceError> {
        let named = settings.encoding.as_deref().map(Encoding::named).transpose()?;
        let marked = Encoding::for_bom(&self.block).map(|(encoding, length)| {
            self.block.drain(..length);
            encoding
        });
        let known = marked.or(named).or_else(|| detect::unmarked_wide(&self.block));
        let encoding = known.unwrap_or(Encoding::Web(UTF_8));
        if !Encoding::wide().contains(&encoding)
            && let Some(kind) = detect::binary_kind(&self.block)
        {
            let error = SourceError::new(self.document.name(), format!("is {kind}, not text"));
            return Err(error.hint("unpack it, or export its data as CSV, JSON or XML"));
        }
        self.is_tentative = known.is_none();
        if named.is_some() || encoding != Encoding::Web(UTF_8) {
            self.decoder = encoding.decoder();
        }
        if named.is_none() && self.document.guessed_encoding().is_none() {
            self.document.guess_encoding(encoding.name());
        }
        Ok(())
    }

    /// Decides on an encoding, now that the text has turned out not to be pure UTF-8.
    fn reconsider(&mut self) -> Result<(), SourceError> {
        let document = &self.document;
        let declared = detect::declared(&document.head(BLOCK_BYTES)?);
        let sample = Sample::take(document.bytes()?).map_err(|error| document.failure(error))?;
        let Verdict { encoding, doubt } = sample.verdict(declared);
        if encoding != UTF_8 {
            self.decoder = Encoding::Web(encoding).decoder();
            document.guess_encoding(encoding.name());
        }
        if let Some(doubt) = doubt {
            let name = encoding.name().to_lowercase();
            let message =
                format!("the file was read as {name}, but {doubt}; `encoding` settles this");
            document.warn(1, &message);
        }
        self.is_tentative = false;
        Ok(())
    }

    fn read_block(&mut self) -> Result<(), SourceError> {
        let read = self.bytes.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut self.block);
        let length = read.map_err(|error| self.document.failure(error))?;
        self.is_last_block = length < BLOCK_BYTES;
        self.bytes_read += length as u64;
        Ok(())
    }

    /// Appends the text of one block, or returns false at the end.
    fn decode_block(&mut self, out: &mut String) -> Result<bool, SourceError> {
        if self.block.len() < BLOCK_BYTES / 2 && !self.is_last_block {
            self.read_block()?;
        } else if self.block.is_empty() {
            return Ok(false);
        }
        if self.document.cuts().is_some() {
            self.marks.push((self.decoded, self.mark()));
        }
        let start = out.len();
        let block = match self.is_last_block {
            true => &self.block[..],
            false => self.decoder.complete_part(&self.block),
        };
        if let Decoder::Utf8(_) = self.decoder
            && let Ok(text) = simdutf8::basic::from_utf8(block)
        {
            self.line_ends.append(text, out);
        } else if self.is_tentative {
            self.reconsider()?;
            return Ok(true);
        } else {
            let mut text = String::new();
            let mut done = 0;
            let patches = self.decoder.decode(block, self.is_last_block, &mut text);
            let warning = self.decoder.warning();
            for patch in patches {
                self.line_ends.append(&text[done..patch], out);
                self.document.warn(self.line_ends.count + 1, &warning);
                done = patch;
            }
            self.line_ends.append(&text[done..], out);
        }
        let length = block.len();
        self.block.drain(..length);
        self.decoded += (out.len() - start) as u64;
        Ok(true)
    }
}

/// Turns CRLF and CR into LF, and counts lines.
///
/// CR CR LF, which is what CRLF becomes when it is converted twice, is one line end too.
#[derive(Default)]
struct LineEnds {
    count: u64,
    /// How many CRs the text so far ends with. Only the first has been written.
    returns: usize,
}

impl LineEnds {
    fn append(&mut self, text: &str, out: &mut String) {
        let start = out.len();
        let mut done = 0;
        for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
            self.append_without_returns(&text[done..at], out);
            if self.returns == 0 {
                out.push('\n');
            }
            self.returns += 1;
            done = at + 1;
        }
        self.append_without_returns(&text[done..], out);
        self.count += count_lines(&out[start..]);
    }

    #[inline]
    fn append_without_returns(&mut self, text: &str, out: &mut String) {
        if text.is_empty() {
            return;
        }
        match (std::mem::take(&mut self.returns), text.strip_prefix('\n')) {
            (0, _) => out.push_str(text),
            (_, Some(rest)) => out.push_str(rest),
            (returns, None) => {
                out.extend(std::iter::repeat_n('\n', returns - 1));
                out.push_str(text);
            }
        }
    }
}
