//! Text to a tree, by the browsers' algorithm, with source lines and limits added.

use std::cell::{Cell, RefCell};

use ego_tree::NodeId;
use html5ever::tendril::StrTendril;
use html5ever::tokenizer::{
    BufferQueue, Tag, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer,
};
use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts, TreeSink};
use html5ever::{TokenizerResult, local_name};
use scraper::{Html, HtmlTreeSink};

use crate::limits::MAX_DEPTH;

/// The parser compares each attribute of a tag with all those before it.
pub(super) const MAX_ATTRIBUTES: usize = 1000;

/// A page may have one node for each of its bytes, and this many more. Only unclosed formatting
/// tags get that far, since the parser opens them all again in every later paragraph.
const SPARE_NODES: usize = 10_000;

pub(super) struct Parsed {
    pub html: Html,
    pub lines: Lines,
    /// The last line, if the text ends inside an element that must be closed.
    pub cut_off_at: Option<u64>,
}

/// The limit that a page went past, and where.
pub(super) struct Refusal {
    pub line: u64,
    pub message: String,
}

/// For each line that opens an element, the last node made there. Node ids only grow.
#[derive(Default)]
pub(super) struct Lines(Vec<(NodeId, u64)>);

impl Lines {
    pub fn of(&self, element: NodeId) -> u64 {
        let index = self.0.partition_point(|(last, _)| *last < element);
        self.0.get(index).or(self.0.last()).map_or(1, |(_, line)| *line)
    }

    fn extend_to(&mut self, node: NodeId, line: u64) {
        match self.0.last_mut() {
            Some(last) if last.1 == line => last.0 = node,
            _ => self.0.push((node, line)),
        }
    }
}

/// Parses `text`, which must be shorter than 4 GB.
pub(super) fn parse(text: &str) -> Result<Parsed, Refusal> {
    let tokenizer = Tokenizer::new(Watcher::new(text.len() + SPARE_NODES), Default::default());
    let (watcher, queue, shared) =
        (&tokenizer.sink, BufferQueue::default(), StrTendril::from(text));

    // The tokenizer gives the line on which a tag ends, and misses some breaks within tags.
    // Feeding it a tag or a line at a time shows where each token starts.
    let cuts = memchr::memchr2_iter(b'<', b'\n', text.as_bytes()).chain([text.len()]);
    let (mut start, mut line) = (0, 1);
    let (mut token_start, mut checked_length) = (0, MAX_ATTRIBUTES);
    for end in cuts.filter(|end| *end > 0) {
        line += u64::from(text.as_bytes()[start] == b'\n');
        if end - token_start > 2 * checked_length {
            checked_length = end - token_start;
            if count_attributes(&text[token_start..end]) > MAX_ATTRIBUTES {
                let message = format!("a tag has more than {MAX_ATTRIBUTES} attributes");
                return Err(Refusal { line: watcher.line.get(), message });
            }
        }
        queue.push_back(shared.subtendril(start as u32, (end - start) as u32));
        while !matches!(tokenizer.feed(&queue), TokenizerResult::Done) {}
        if let Some(message) = watcher.refusal.take() {
            return Err(Refusal { line: watcher.line.get(), message });
        }
        if watcher.saw_token.take() {
            watcher.line.set(line);
            (token_start, checked_length) = (end, MAX_ATTRIBUTES);
        }
        start = end;
    }
    tokenizer.end();

    let Watcher { builder, lines, unclosed, .. } = tokenizer.sink;
    let is_cut_off = unclosed.get() > 0 || text[token_start..].starts_with('<');
    let last_line = line - u64::from(text.ends_with('\n'));
    Ok(Parsed {
        html: without_templates(builder.sink.finish()),
        lines: lines.into_inner(),
        cut_off_at: is_cut_off.then_some(last_line),
    })
}

/// How many attributes the tag at the start of `text` has, if there is one.
fn count_attributes(text: &str) -> usize {
    let [b'<', b'a'..=b'z' | b'A'..=b'Z' | b'/', rest @ ..] = text.as_bytes() else { return 0 };
    let (mut count, mut in_gap, mut in_value) = (0, false, false);
    let mut bytes = rest.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'>' => break,
            b'=' => (in_gap, in_value) = (false, true),
            b'"' | b'\'' if in_value => {
                bytes.find(|closing| *closing == byte);
                (in_gap, in_value) = (true, false);
            }
            b' ' | b'\t' | b'\n' | b'\x0c' => in_gap = true,
            _ => {
                count += usize::from(in_gap && !in_value);
                (in_gap, in_value) = (false, false);
            }
        }
    }
    count
}

/// What a `<template>` holds is not part of the page, and no selector should find it.
fn without_templates(mut html: Html) -> Html {
    let contents = html.tree.nodes().filter(|node| node.value().is_fragment());
    for id in contents.map(|node| node.id()).collect::<Vec<_>>() {
        html.tree.get_mut(id).expect("the id is from this tree").detach();
    }
    html
}

/// Stands between the tokenizer and the tree builder.
struct Watcher {
    builder: TreeBuilder<NodeId, HtmlTreeSink>,
    max_nodes: usize,
    /// The line on which the next token starts.
    line: Cell<u64>,
    lines: RefCell<Lines>,
    saw_token: Cell<bool>,
    /// Open elements whose end tag is not optional.
    unclosed: Cell<usize>,
    refusal: Cell<Option<String>>,
}

impl Watcher {
    fn new(max_nodes: usize) -> Watcher {
        // Without scripting, what is in `<noscript>` becomes elements that can be selected.
        let options = TreeBuilderOpts { scripting_enabled: false, ..Default::default() };
        Watcher {
            builder: TreeBuilder::new(HtmlTreeSink::new(Html::new_document()), options),
            max_nodes,
            line: Cell::new(1),
            lines: RefCell::default(),
            saw_token: Cell::new(false),
            unclosed: Cell::new(0),
            refusal: Cell::new(None),
        }
    }

    fn count_unclosed(&self, tag: &Tag) {
        let must_close = matches!(
            tag.name,
            local_name!("article")
                | local_name!("div")
                | local_name!("dl")
                | local_name!("ol")
                | local_name!("script")
                | local_name!("section")
                | local_name!("table")
                | local_name!("ul")
        );
        let ends_page = matches!(tag.name, local_name!("body") | local_name!("html"));
        self.unclosed.update(|unclosed| match tag.kind {
            TagKind::StartTag if must_close => unclosed + 1,
            TagKind::EndTag if must_close => unclosed.saturating_sub(1),
            TagKind::EndTag if ends_page => 0,
            _ => unclosed,
        });
    }

    fn note_new_element(&self) {
        let html = self.builder.sink.0.borrow();
        let mut nodes = html.tree.nodes();
        if nodes.len() > self.max_nodes {
            let message = "unclosed formatting tags make more elements than the page has bytes";
            self.refusal.set(Some(message.to_owned()));
        }
        let newest = nodes.next_back().expect("a tree has a root");
        self.lines.borrow_mut().extend_to(newest.id(), self.line.get());
        if newest.ancestors().nth(MAX_DEPTH).is_some() {
            self.refusal.set(Some(format!("elements are nested more than {MAX_DEPTH} deep")));
        }
    }
}

impl TokenSink for Watcher {
    type Handle = NodeId;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<NodeId> {
        let opens_element = match &token {
            Token::ParseError(_) => return TokenSinkResult::Continue,
            Token::TagToken(tag) => {
                self.count_unclosed(tag);
                tag.kind == TagKind::StartTag
            }
            _ => false,
        };
        self.saw_token.set(true);
        let result = self.builder.process_token(token, line);
        if opens_element {
            self.note_new_element();
        }
        result
    }

    fn end(&self) {
        self.builder.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder.adjusted_current_node_present_but_not_in_html_namespace()
    }
}
