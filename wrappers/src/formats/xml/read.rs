//! Finding the records of an XML document, and checking all that lies around them.

use std::sync::Arc;

use memchr::memchr_iter;
use oem::{Batches, Request, SourceError};
use serde::{Deserialize, Serialize};

use super::dtd::{Allowance, Dtd};
use super::element::{Elements, Mapping};
use super::links::{self, Links};
use super::own_form;
use super::references::written_reference;
use super::selection::{Selection, Tally};
use super::tokens::{Tag, Token, Tokens, mismatch};
use crate::Settings;
use crate::formats::spans::{self, Fault, Found, Parsed, Scanner};
use crate::limits::MAX_DEPTH;
use crate::transports::{Document, Pieces};

pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let selection = Selection::new(settings.record.as_deref())?;
    let links = Links::from_setting(settings.links.as_ref())?.map(Arc::new);
    let mapping = Mapping {
        // A link may lead to any element, under whatever label.
        request: if links.is_some() { Request::default() } else { request.clone() },
        links,
        record_names: selection.plain_names(),
        dtd: Arc::default(),
        own_prefix: None,
    };
    let outline =
        Outline { selection, mapping, allowance: Allowance::default(), root: None, doctype: None };
    Ok(spans::batches(document.name(), Pieces::new(document, settings)?, outline))
}

/// The name of the first element, if it starts early in the document.
pub(crate) fn root_name(
    document: &Document,
    settings: &Settings,
) -> Result<Option<String>, SourceError> {
    let mut pieces = Pieces::new(document, settings)?;
    let mut tokens = Tokens { text: pieces.peek(1 << 20)?, at: 0 };
    Ok(std::iter::from_fn(|| tokens.next().ok()?).find_map(|token| match token {
        Token::Start(tag) => Some(tag.name.to_owned()),
        _ => None,
    }))
}

/// The document down to its records.
struct Outline {
    selection: Selection,
    mapping: Mapping,
    allowance: Allowance,
    root: Option<Root>,
    /// What the DTD was parsed from.
    doctype: Option<String>,
}

/// Where an outline has got to.
#[derive(Serialize, Deserialize)]
struct Place {
    tally: Tally,
    allowance: Allowance,
    root: Option<Root>,
    doctype: Option<String>,
    own_prefix: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Root {
    name: String,
    has_data: bool,
    has_children: bool,
}

impl Scanner for Outline {
    type Parser = Elements;
    type State = Place;

    fn scan(&mut self, text: &str, is_last: bool, found: &mut Vec<Found>) -> Parsed<usize> {
        let mut tokens = Tokens { text, at: 0 };
        while let (at, Some(token)) = (tokens.at, tokens.next()?) {
            match token {
                Token::Text(_) if tokens.at == text.len() && !is_last => return Ok(at),
                Token::Text(raw) | Token::Cdata(raw) => self.stray_text(raw, at, found)?,
                Token::Doctype(doctype) => self.doctype(doctype, at, found)?,
                Token::Remark => {}
                Token::End(name) => match self.selection.innermost() {
                    Some(open) if open == name => self.selection.leave(),
                    Some(open) => return Err(mismatch(at, open, name)),
                    None => return Err(Fault::new(at, format!("</{name}> closes no element"))),
                },
                Token::Start(tag) => {
                    if !self.element(tag, &mut tokens, is_last, found)? {
                        return Ok(at);
                    }
                }
            }
        }
        if is_last {
            self.finish(&tokens, found)?;
        }
        Ok(tokens.at)
    }

    fn parser(&self) -> Elements {
        Elements::new(self.mapping.clone())
    }

    fn state(&self) -> Place {
        Place {
            tally: self.selection.tally(),
            allowance: self.allowance.clone(),
            root: self.root.clone(),
            doctype: self.doctype.clone(),
            own_prefix: self.mapping.own_prefix.clone(),
        }
    }

    fn resume(&mut self, place: Place) -> Parsed<()> {
        if let Some(doctype) = &place.doctype {
            // The range that holds it gives its warnings.
            self.doctype(doctype, 0, &mut Vec::new())?;
        }
        self.selection.resume(place.tally);
        (self.allowance, self.root) = (place.allowance, place.root);
        self.mapping.own_prefix = place.own_prefix;
        Ok(())
    }
}

impl Outline {
    /// Enters an element, or passes over it if it is a record. False if more text is needed.
    fn element(
        &mut self,
        tag: Tag<'_>,
        tokens: &mut Tokens<'_>,
        is_last: bool,
        found: &mut Vec<Found>,
    ) -> Parsed<bool> {
        match (&mut self.root, self.selection.depth()) {
            (None, _) => self.root = Some(self.first_element(tag)?),
            (Some(_), 0) if self.selection.is_default() => {
                let fault = Fault::new(tag.at, format!("<{}> is a second root element", tag.name));
                return Err(fault.hint("to read a series of elements, name them with `record`"));
            }
            (_, MAX_DEPTH) => return Err(Fault::too_deep(tag.at)),
            (Some(root), _) => root.has_children = true,
        }
        if !self.selection.enter(tag.name) {
            tag.attributes().try_for_each(|attribute| attribute.map(drop))?;
            if tag.is_empty {
                self.selection.leave();
            }
            return Ok(true);
        }
        let end = if tag.is_empty { Some(tokens.at) } else { record_end(tokens, tag.name) };
        let end = end.or(is_last.then_some(tokens.text.len()));
        if let Some(end) = end {
            let record = &tokens.text[tag.at..end];
            self.allowance.spend(&self.mapping.dtd, record).map_err(|f| f.within(tag.at))?;
            self.selection.count_record(record);
            found.push(Found::Record(tag.at..end));
            tokens.at = end;
        }
        self.selection.leave();
        Ok(end.is_some())
    }

    fn first_element(&mut self, tag: Tag<'_>) -> Parsed<Root> {
        let mut has_data = false;
        for attribute in tag.attributes() {
            let (name, value) = attribute?;
            has_data |= !name.starts_with("xml") && !name.starts_with("xsi:");
            if let Some(prefix) =
                name.strip_prefix("xmlns:").filter(|_| value == own_form::NAMESPACE)
            {
                self.mapping.own_prefix = Some(format!("{prefix}:"));
            }
        }
        let Mapping { links, dtd, own_prefix, .. } = &self.mapping;
        if links.as_ref().is_some_and(|links| !links.names_ids())
            && !dtd.declares_ids()
            && own_prefix.is_none()
        {
            let message = "`links` needs ids, but the file itself declares no ID attribute";
            return Err(Fault::new(tag.at, message).hint(links::USAGE));
        }
        Ok(Root { name: tag.name.to_owned(), has_data, has_children: false })
    }

    fn doctype(&mut self, doctype: &str, at: usize, found: &mut Vec<Found>) -> Parsed<()> {
        if self.root.is_none() {
            let mut warn = |message| found.push(Found::Warning(Some(at), message));
            let dtd = Dtd::parse(doctype, &mut warn).map_err(|fault| fault.within(at))?;
            self.mapping.dtd = Arc::new(dtd);
            self.doctype = Some(doctype.to_owned());
        } else if self.selection.depth() > 0 || doctype.contains("<!") {
            return Err(Fault::new(at, "a DOCTYPE belongs before the first element"));
        }
        Ok(())
    }

    /// Text that is in no record. It matters if it could have been one, or held some.
    fn stray_text(&self, raw: &str, at: usize, found: &mut Vec<Found>) -> Parsed<()> {
        let text = raw.trim_ascii_start();
        if text.is_empty() {
            return Ok(());
        }
        let at = at + raw.len() - text.len();
        let Some(parent) = self.selection.innermost() else {
            let fault = Fault::new(at, "there is text outside the root element");
            return Err(fault.hint("if the file is not XML, set `format`"));
        };
        let mut references =
            memchr_iter(b'&', text.as_bytes()).map(|i| written_reference(&text[i..]));
        let may_hold_elements = |written: &&str| {
            self.mapping
                .dtd
                .entity(written)
                .is_some_and(|text| text.is_none_or(|t| t.contains('<')))
        };
        let message = if let Some(written) = references.find(may_hold_elements) {
            format!("`{written}` is outside any record, so no records are read from it")
        } else if self.selection.is_default() {
            format!("text directly in <{parent}> is in no record; `record = \"{parent}\"` reads it")
        } else {
            return Ok(());
        };
        found.push(Found::Warning(Some(at), message));
        Ok(())
    }

    fn finish(&self, tokens: &Tokens<'_>, found: &mut Vec<Found>) -> Parsed<()> {
        if tokens.at < tokens.text.len() {
            return Err(Fault::cut_off(tokens.at, "the markup that starts here"));
        } else if let Some(open) = self.selection.innermost() {
            return Err(Fault::cut_off(tokens.at, &format!("<{open}>")));
        }
        match &self.root {
            None => return Err(Fault::new(tokens.at, "the file has no XML element")),
            Some(Root { name, has_data: true, has_children: false })
                if self.selection.is_default() =>
            {
                let advice = format!("`record = \"{name}\"` reads its attributes");
                found.push(Found::Warning(None, format!("<{name}> holds no elements; {advice}")));
            }
            // medley wrote these records itself, so there is no doubt about them.
            Some(_) if self.mapping.own_prefix.is_some() && self.selection.is_default() => {}
            Some(_) => self.selection.report(found),
        }
        Ok(())
    }
}

/// Where the element `name` ends, whose start tag `tokens` has just passed.
///
/// Only tags of that name are looked at. At a fault the record is taken to run to the end of the
/// text, and its parser finds the first thing that is wrong.
fn record_end(tokens: &Tokens<'_>, name: &str) -> Option<usize> {
    let (text, bytes) = (tokens.text, tokens.text.as_bytes());
    let initial = name.as_bytes()[0];
    let (mut inner, mut depth) = (Tokens { text, at: tokens.at }, 1);
    for at in oem::bytes::positions(&bytes[tokens.at..], b'<').map(|at| tokens.at + at) {
        let is_of_interest = match bytes[at + 1..] {
            [b'!' | b'?', ..] => true,
            [b'/', first, ..] | [first, ..] if first != initial && first != b'/' => false,
            ref tag => (tag.strip_prefix(b"/").unwrap_or(tag).get(..name.len()))
                .is_some_and(|start| oem::bytes::same(start, name.as_bytes())),
        };
        if !is_of_interest || at < inner.at {
            continue;
        }
        inner.at = at;
        match inner.next() {
            Ok(Some(Token::Start(tag))) if tag.name == name && !tag.is_empty => depth += 1,
            Ok(Some(Token::End(closed))) if closed == name => depth -= 1,
            Ok(Some(_)) => {}
            Ok(None) => return None,
            Err(_) => return Some(text.len()),
        }
        if depth == 0 || depth > MAX_DEPTH + 1 {
            return Some(inner.at);
        }
    }
    None
}
