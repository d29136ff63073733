//! One element, with all that is in it, as an object.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use oem::bytes::{append, find};
use oem::{Label, ObjectBuf, Request, Value};

use super::dtd::{Attributes, Dtd};
use super::links::{Links, Role};
use super::own_form::Stated;
use super::references::{Reference, push_attribute, resolve, written_reference};
use super::tokens::{Tag, Token, Tokens, local_name, mismatch};
use crate::formats::spans::{Fault, Parsed, Parser};
use crate::limits::{MAX_DEPTH, MAX_RECORD_BYTES};

/// What the settings and the top of the document say about its records.
#[derive(Clone)]
pub struct Mapping {
    pub request: Request,
    pub links: Option<Arc<Links>>,
    pub record_names: Vec<Label>,
    pub dtd: Arc<Dtd>,
    /// The prefix, with its colon, of medley's own attributes, if the root declares one.
    pub own_prefix: Option<String>,
}

/// The parser of one batch.
pub struct Elements {
    mapping: Mapping,
    memory: Memory,
}

/// What one record leaves for the next to reuse.
#[derive(Default)]
struct Memory {
    names: HashMap<Box<str>, Name>,
    /// All the record's text so far. That of an element is the end of it when the element closes.
    text: String,
    scratch: String,
}

/// What is known of an element or attribute from its name alone.
#[derive(Clone, Copy)]
struct Name {
    label: Label,
    is_wanted: bool,
    is_record: bool,
}

impl Elements {
    pub fn new(mapping: Mapping) -> Elements {
        Elements { mapping, memory: Memory::default() }
    }
}

impl Parser for Elements {
    fn parse(
        &mut self,
        text: &str,
        out: &mut ObjectBuf,
        warnings: &mut Vec<(usize, String)>,
    ) -> Parsed<()> {
        self.memory.text.clear();
        let mut record = Record { mapping: &self.mapping, memory: &mut self.memory, out, warnings };
        record.content(&mut Tokens { text, at: 0 }, None, 0).map(drop)
    }
}

/// A record being built. Its own element has depth 0.
struct Record<'r> {
    mapping: &'r Mapping,
    memory: &'r mut Memory,
    out: &'r mut ObjectBuf,
    warnings: &'r mut Vec<(usize, String)>,
}

impl Record<'_> {
    /// Reads up to the end tag of `parent`, or all the text, and says whether any of it is text.
    fn content(
        &mut self,
        tokens: &mut Tokens<'_>,
        parent: Option<&str>,
        depth: usize,
    ) -> Parsed<bool> {
        let mut has_text = false;
        loop {
            while (1..MAX_DEPTH).contains(&depth) && self.plain_element(tokens, depth) {}
            let (at, Some(token)) = (tokens.at, tokens.next()?) else { break };
            match (token, parent) {
                (Token::Start(tag), _) => self.element(tag, tokens, depth)?,
                (Token::Text(raw), _) => has_text |= self.text(raw, at, depth)?,
                (Token::Cdata(text), _) => has_text |= self.literal(text),
                (Token::Remark, _) => {}
                (Token::End(name), Some(open)) if name == open => return Ok(has_text),
                (Token::End(name), Some(open)) => return Err(mismatch(at, open, name)),
                (Token::End(_) | Token::Doctype(_), _) => {
                    return Err(Fault::new(at, "this markup is out of place"));
                }
            }
        }
        match parent {
            None if tokens.at == tokens.text.len() => Ok(has_text),
            None => Err(Fault::cut_off(tokens.at, "a tag")),
            Some(open) => Err(Fault::cut_off(tokens.at, &format!("<{open}>"))),
        }
    }

    /// Reads the next element if it is [plain](Tokens::plain_element), and says whether it was.
    #[inline]
    fn plain_element(&mut self, tokens: &mut Tokens<'_>, depth: usize) -> bool {
        let Some((written, text, end)) = tokens.plain_element() else { return false };
        if self.mapping.dtd.attributes(written).is_some() {
            return false;
        }
        let name = self.name(written);
        append(&mut self.memory.text, text);
        if name.is_wanted || depth > 1 {
            self.out.text(name.label, collapse(text, &mut self.memory.scratch));
        }
        tokens.at = end;
        true
    }

    fn element(&mut self, tag: Tag<'_>, tokens: &mut Tokens<'_>, depth: usize) -> Parsed<()> {
        if depth >= MAX_DEPTH {
            return Err(Fault::too_deep(tag.at));
        }
        let name = self.name(tag.name);
        let declared = self.mapping.dtd.attributes(tag.name);
        if name.is_record && depth > 0 {
            let message = format!("<{}> inside a record is read as part of that record", tag.name);
            self.warn(tag.at, message);
        }
        self.full_element(tag, name, declared, tokens, depth)
    }

    fn full_element(
        &mut self,
        tag: Tag<'_>,
        name: Name,
        declared: Option<&Attributes>,
        tokens: &mut Tokens<'_>,
        depth: usize,
    ) -> Parsed<()> {
        let mut stated = Stated::default();
        if let Some(prefix) = &self.mapping.own_prefix {
            stated = Stated::read(tag, prefix, &self.mapping.dtd)?;
        }
        let open = self.out.open(stated.label.unwrap_or(name.label));
        let owner = Owner { label: name.label, declared, is_record: depth == 0 };
        self.attributes(tag, owner, &mut stated.id)?;
        let text_start = self.memory.text.len();
        let has_text = !tag.is_empty && self.content(tokens, Some(tag.name), depth + 1)?;
        if depth == 1 && !name.is_wanted && stated.label.is_none() {
            self.out.discard(open);
            return Ok(());
        }

        let Memory { text, scratch, .. } = &mut *self.memory;
        let text =
            oem::text::clean(if has_text { collapse(&text[text_start..], scratch) } else { "" });
        if self.mapping.own_prefix.is_some() {
            let mut numeral = String::new();
            let value = stated.value(&text, &mut numeral).map_err(|why| Fault::new(tag.at, why))?;
            self.out.close(open, value, stated.id.as_deref());
        } else if depth == 0 {
            let value = (!text.is_empty()).then(|| Value::text(&text));
            self.out.close(open, value, stated.id.as_deref());
        } else {
            self.out.close_unless_empty(open, Some(Value::text(&text)), stated.id.as_deref());
        }
        // Mixed content repeats its text at every level, so it can outgrow the markup it came from.
        if has_text && self.out.packed().len() > 2 * MAX_RECORD_BYTES {
            let limit = (2 * MAX_RECORD_BYTES) >> 20;
            return Err(Fault::new(tag.at, format!("nested text passes the limit of {limit} MB")));
        }
        Ok(())
    }

    fn attributes(
        &mut self,
        tag: Tag<'_>,
        owner: Owner<'_>,
        id: &mut Option<String>,
    ) -> Parsed<()> {
        for attribute in tag.attributes() {
            let (name, raw) = attribute?;
            if raw.bytes().fold(false, |found, byte| found | (byte == b'&') | (byte < b' ')) {
                let (mut value, dtd) =
                    (std::mem::take(&mut self.memory.scratch), &self.mapping.dtd);
                value.clear();
                push_attribute(&mut value, raw, dtd, &mut |why| self.warn(tag.at, why));
                self.attribute(name, &value, owner, id);
                self.memory.scratch = value;
            } else {
                self.attribute(name, raw, owner, id);
            }
        }
        if let Some(declared) = owner.declared.filter(|declared| !declared.defaults.is_empty()) {
            let given: HashSet<_> = tag.attributes().flatten().map(|(name, _)| name).collect();
            for (name, value) in &declared.defaults {
                if !given.contains(name.as_str()) {
                    self.attribute(name, value, owner, id);
                }
            }
        }
        Ok(())
    }

    fn attribute(&mut self, written: &str, value: &str, owner: Owner<'_>, id: &mut Option<String>) {
        let is_own = self.mapping.own_prefix.as_ref().is_some_and(|own| written.starts_with(own));
        if is_own || matches!(written, "xmlns" | "xsi:nil") || written.starts_with("xmlns:") {
            return;
        }
        let name = self.name(written);
        let role = self.mapping.links.as_ref().and_then(|links| {
            let declared = || owner.declared?.roles.get(written).copied();
            let built_in = (written == "xml:id").then_some(Role::Id);
            links.role(owner.label, name.label).or_else(declared).or(built_in)
        });
        if role == Some(Role::Id) && id.is_none() {
            *id = Some(oem::text::clean(value).into_owned()).filter(|id| !id.is_empty());
        }
        if role == Some(Role::Reference) {
            for target in oem::text::clean(value).split_ascii_whitespace() {
                self.out.leaf(name.label, Value::link(target));
            }
        } else if name.is_wanted || !owner.is_record {
            self.out.text(name.label, value);
        }
    }

    /// Reads character data that starts at offset `at`, and says whether any of it is text.
    fn text(&mut self, mut raw: &str, mut at: usize, depth: usize) -> Parsed<bool> {
        let mut has_text = false;
        while let Some(length) = find(raw.as_bytes(), *b"&") {
            has_text |= self.literal(&raw[..length]);
            at += length;
            let written = written_reference(&raw[length..]);
            match resolve(written, &self.mapping.dtd) {
                Reference::Characters(first, second) => {
                    self.memory.text.push(first);
                    self.memory.text.extend(second);
                    has_text |= !first.is_whitespace();
                }
                Reference::Entity(text) => has_text |= self.entity(written, text, at, depth)?,
                Reference::Unresolved(why) => {
                    has_text |= self.literal(written);
                    self.warn(at, why);
                }
            }
            at += written.len();
            raw = &raw[length + written.len()..];
        }
        Ok(has_text | self.literal(raw))
    }

    /// Reads an entity's text as content. Whatever is wrong in it is shown at the reference.
    fn entity(&mut self, written: &str, text: &str, at: usize, depth: usize) -> Parsed<bool> {
        let earlier = self.warnings.len();
        let has_text = self.content(&mut Tokens { text, at: 0 }, None, depth);
        self.warnings[earlier..].iter_mut().for_each(|warning| warning.0 = at);
        has_text.map_err(|fault| Fault::new(at, format!("in `{written}`: {}", fault.message)))
    }

    #[inline]
    fn literal(&mut self, text: &str) -> bool {
        append(&mut self.memory.text, text);
        !text.trim_ascii_start().trim_start().is_empty()
    }

    #[inline]
    fn name(&mut self, written: &str) -> Name {
        if let Some(name) = self.memory.names.get(written) {
            return *name;
        }
        let label = Label::new(local_name(written));
        let is_wanted = self.mapping.request.wants(label);
        let name = Name { label, is_wanted, is_record: self.mapping.record_names.contains(&label) };
        self.memory.names.insert(written.into(), name);
        name
    }

    fn warn(&mut self, at: usize, message: String) {
        if self.warnings.last().is_none_or(|(_, last)| *last != message) {
            self.warnings.push((at, message));
        }
    }
}

/// The element that an attribute is on.
#[derive(Clone, Copy)]
struct Owner<'d> {
    label: Label,
    declared: Option<&'d Attributes>,
    is_record: bool,
}

/// `text` with each run of white space as one space.
#[inline]
fn collapse<'a>(text: &'a str, scratch: &'a mut String) -> &'a str {
    let text = text.trim_ascii();
    // A fold has no early exit, which lets the compiler test many bytes at once.
    let is_loose = |bytes: &[u8]| {
        let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
        pairs.fold(false, |found, (&a, &b)| found | (a < b' ') | (a == b' ') & (b == b' '))
    };
    let bytes = text.as_bytes();
    let blocks = || (0..).map_while(|number| bytes.get(16 * number..)?.first_chunk::<17>());
    let needs_collapsing = match (bytes.last_chunk::<17>(), bytes.last_chunk::<9>()) {
        (Some(last), _) => is_loose(last) || blocks().any(|block| is_loose(block)),
        (None, Some(last)) => is_loose(last) | is_loose(&bytes[..9]),
        (None, None) => is_loose(bytes),
    };
    if !needs_collapsing {
        return text;
    }
    scratch.clear();
    for word in text.split_ascii_whitespace() {
        scratch.push_str(word);
        scratch.push(' ');
    }
    scratch.trim_ascii_end()
}
