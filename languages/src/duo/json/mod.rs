//! Reading the JSON form, which lists what an editor draws.

mod placed;
mod write;

use std::rc::Rc;

use mediator::syntax::Name;
use mediator::{Diagnostic, Span};
use serde_json::Value;

use self::placed::{Fields, Json};
pub use self::write::write;
use super::text;
use super::tree::{
    Best, Definition, Direction, Edge, Filter, Link, Names, Node, Operation, Pattern, Query,
    Repeat, Select, Set, SetComparison, Snippet, Way,
};
use crate::Context;
use crate::reading::Parsed;

const VERSION: u64 = 1;

const PATTERN_KEYS: &[&str] = &["nodes", "edges", "compare", "not", "where"];
const RESULT_KEYS: &[&str] = &["return", "order", "limit"];
const SET_KEYS: &[&str] = &["union", "intersect", "except", "complement"];
const LINK_KEYS: &[&str] = &["from", "to", "repeat", "path", "best", "by", "branches"];
const EDGE_KEYS: &[&str] = &["id", "labels", "exclude", "direction", "has", "where"];

const DIRECTIONS: [(&str, Direction); 3] =
    [("forward", Direction::Forward), ("backward", Direction::Backward), ("both", Direction::Both)];

pub fn read(text: &str, context: Context<'_>) -> Parsed<Query> {
    let (json, reader) = (placed::parse(text, context.file)?, Reader { text, context });
    // A later version may have any keys, so this comes first.
    match json.members()?.iter().find(|(key, _)| key.text == "version") {
        Some((_, version)) if version.scalar() == Some(&VERSION.into()) => {}
        Some((_, version)) if !version.scalar().is_some_and(Value::is_u64) => {
            return Err(version
                .expected("a whole number")
                .hint(format!("write `\"version\": {VERSION}`")));
        }
        Some((_, version)) => {
            return Err(Diagnostic::error(
                version.span,
                "this version of the JSON form is unknown",
            )
            .hint(format!("this medley reads version {VERSION}")));
        }
        None => {
            let brace = Span { end: json.span.start + 1, ..json.span };
            return Err(Diagnostic::error(brace, "the JSON form needs a version")
                .hint(format!("add `\"version\": {VERSION}`")));
        }
    }
    let keys = |own: &[&'static str]| [own, PATTERN_KEYS, RESULT_KEYS, SET_KEYS].concat();
    let fields = json.fields(&keys(&["version", "use", "graphs"]))?;
    let graphs = fields.list("graphs", |graph| {
        let fields = graph.fields(&keys(&["name"]))?;
        Ok((fields.required("name")?.name()?, reader.definition(fields)?))
    })?;
    Ok(Query { uses: fields.list("use", Json::name)?, graphs, answer: reader.definition(fields)? })
}

struct Reader<'r> {
    text: &'r str,
    context: Context<'r>,
}

impl Reader<'_> {
    fn definition(&self, fields: Fields<'_>) -> Parsed<Definition> {
        let found = SET_KEYS.iter().find_map(|key| Some((*key, fields.get(key)?)));
        let Some((key, operands)) = found else {
            return Ok(Definition::Select(Box::new(self.select(fields)?)));
        };
        let mut others = [PATTERN_KEYS, RESULT_KEYS, SET_KEYS].concat();
        others.retain(|other| *other != key);
        fields.refuse(&others, key)?;
        match Operation::ALL.iter().find(|(_, word, _)| *word == key) {
            None => Ok(Definition::Complement(operands.name()?)),
            Some((operation, ..)) => match fields.list(key, Json::name)? {
                names if names.is_empty() => Err(operands.expected("the names of graphs")),
                names => Ok(Definition::Combined(*operation, names)),
            },
        }
    }

    fn select(&self, fields: Fields<'_>) -> Parsed<Select> {
        let columns = fields.list("return", |column| {
            let fields = column.fields(&["value", "as"])?;
            Ok((self.snippet(fields.required("value")?)?, fields.optional("as", Json::name)?))
        })?;
        let order = fields.list("order", |key| {
            let fields = key.fields(&["value", "descending"])?;
            Ok((self.snippet(fields.required("value")?)?, fields.flag("descending")?))
        })?;
        let limit = fields.optional("limit", |limit| {
            let count = limit.scalar().and_then(Value::as_u64).and_then(|it| it.try_into().ok());
            count.ok_or_else(|| limit.expected("a whole number"))
        })?;
        Ok(Select { pattern: self.pattern(fields)?, columns, order, limit })
    }

    fn pattern(&self, fields: Fields<'_>) -> Parsed<Pattern> {
        let mut pattern = Pattern {
            nodes: Vec::new(),
            links: fields.list("edges", |link| self.link(link))?,
            negated: fields.list("not", |inner| self.pattern(inner.fields(PATTERN_KEYS)?))?,
            comparisons: fields.list("compare", |it| self.comparison(it).map(Rc::new))?,
            condition: fields.optional("where", |condition| self.snippet(condition))?,
            span: fields.span,
        };
        let nodes = fields.list("nodes", |node| self.node(node))?;
        check_ends(&nodes, &pattern.links)?;
        let ends = pattern.links.iter().flat_map(|link| [link.from.clone(), link.to.clone()]);
        for node in nodes.into_iter().chain(ends.map(Node::bare)).collect::<Vec<Node>>() {
            pattern.add(node);
        }
        if pattern.nodes.is_empty() && pattern.negated.is_empty() && pattern.comparisons.is_empty()
        {
            return Err(Diagnostic::error(fields.span, "this pattern is empty")
                .hint("give it a node, such as `\"nodes\": [{\"id\": \"a\"}]`"));
        }
        Ok(pattern)
    }

    fn node(&self, node: &Json) -> Parsed<Node> {
        let fields = node.fields(&["id", "types", "exclude", "is", "has", "where"])?;
        Ok(Node {
            name: variable(fields.required("id")?)?,
            kinds: names(fields, "types")?,
            is: fields.optional("is", |is| self.snippet(is))?,
            filter: self.filter(fields)?,
        })
    }

    fn filter(&self, fields: Fields<'_>) -> Parsed<Filter> {
        let has = fields.optional("has", Json::members)?.unwrap_or_default().iter();
        let has = has.map(|(label, value)| Ok((placed::cleaned(label)?, self.snippet(value)?)));
        Ok(Filter {
            has: has.collect::<Parsed<_>>()?,
            condition: fields.optional("where", |condition| self.snippet(condition))?,
        })
    }

    fn link(&self, link: &Json) -> Parsed<Link> {
        let fields = link.fields(&[LINK_KEYS, EDGE_KEYS].concat())?;
        let repeat = fields.optional("repeat", |repeat| {
            text::repeat_of(repeat.text()?, self.context)
                .ok_or_else(|| repeat.expected("`+`, `*`, `?` or bounds such as `{1,3}`"))
        })?;
        let by = fields.optional("by", |by| self.snippet(by))?;
        let is_longest = match by {
            Some(_) => Some(fields.required("best")?),
            None => fields.get("best"),
        };
        let is_longest = is_longest.map(|it| it.choice(&[("shortest", false), ("longest", true)]));
        Ok(Link {
            from: variable(fields.required("from")?)?,
            to: variable(fields.required("to")?)?,
            way: self.way(fields)?,
            repeat: repeat.unwrap_or(Repeat::ONCE),
            path: fields.optional("path", variable)?,
            best: is_longest.transpose()?.map(|is_longest| Best { is_longest, by }),
            span: link.span,
        })
    }

    fn way(&self, fields: Fields<'_>) -> Parsed<Way> {
        let Some(listed) = fields.get("branches") else {
            let direction = fields.optional("direction", |it| it.choice(&DIRECTIONS))?;
            return Ok(Way::Edge(Edge {
                name: fields.optional("id", variable)?,
                labels: names(fields, "labels")?,
                direction: direction.unwrap_or(Direction::Forward),
                filter: self.filter(fields)?,
            }));
        };
        fields.refuse(EDGE_KEYS, "branches")?;
        let branches = fields.list("branches", |branch| {
            let branch = self.pattern(branch.fields(PATTERN_KEYS)?)?;
            let named = branch.links.iter().find(|it| it.path.is_some() || it.best.is_some());
            if let Some(link) = named {
                return Err(Diagnostic::error(
                    link.span,
                    "a bracket cannot hold a named or best path",
                )
                .hint("put it in a derived graph, and use that graph's edges here"));
            }
            branch.check_chain().map(|()| branch)
        })?;
        if branches.is_empty() {
            Err(listed.expected("a branch"))
        } else {
            Ok(Way::Bracket(branches))
        }
    }

    fn comparison(&self, comparison: &Json) -> Parsed<SetComparison> {
        let fields = comparison.fields(&["left", "relation", "right"])?;
        let set = |key: &str| match fields.required(key)? {
            name if name.scalar().is_some() => name.name().map(Set::Graph),
            select => {
                let select = self.select(select.fields(&[PATTERN_KEYS, RESULT_KEYS].concat())?)?;
                Ok(Set::Select(Box::new(select)))
            }
        };
        let is_equality =
            fields.required("relation")?.choice(&[("equals", true), ("includes", false)])?;
        Ok(SetComparison { sides: [set("left")?, set("right")?], is_equality, span: fields.span })
    }

    /// A string that holds a piece of the text form, or a number or a boolean, which spell themselves.
    fn snippet(&self, Json { content, span }: &Json) -> Parsed<Snippet> {
        let written = &self.text[span.start..span.end];
        let snippet = match content {
            placed::Content::Scalar(Value::String(text)) => Snippet {
                text: text.clone(),
                span: Span { start: span.start + 1, end: span.end - 1, ..*span },
                escapes: escapes(text, &written[1..]),
            },
            placed::Content::Scalar(Value::Number(_) | Value::Bool(_)) => {
                Snippet { text: written.to_owned(), span: *span, escapes: Vec::new() }
            }
            _ => return Err(Diagnostic::error(*span, "expected a condition or a value, as text")),
        };
        text::as_one_piece(snippet, self.context)
    }
}

/// An end that is not listed, beside a listed node without an edge, is most likely that node misspelled.
fn check_ends(nodes: &[Node], links: &[Link]) -> Parsed<()> {
    let ends = || links.iter().flat_map(|link| [&link.from, &link.to]);
    let unlisted = ends().filter(|end| nodes.iter().all(|node| node.name.text != end.text));
    let alone: Vec<&str> = nodes
        .iter()
        .map(|node| node.name.text.as_str())
        .filter(|id| ends().all(|end| end.text != *id))
        .collect();
    let nearest = |end: &Name| oem::nearest(&end.text, alone.iter().copied());
    let Some((end, first)) = unlisted.min_by_key(|end| nearest(end).is_none()).zip(alone.first())
    else {
        return Ok(());
    };
    let (Name { text, span }, node) = (end, nearest(end).unwrap_or(first));
    Err(Diagnostic::error(
        *span,
        format!("no node has the id `{text}`, and no edge meets `{node}`"),
    )
    .hint(format!("write `{node}` here, or add `{text}` to `nodes` if it is another node")))
}

/// See [`Snippet::escapes`]. `written` starts with the spelling of `text`.
fn escapes(text: &str, mut written: &str) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    for (at, character) in text.char_indices() {
        let length = match written.as_bytes() {
            [b'\\', b'u', ..] => 6 * character.len_utf16(),
            [b'\\', ..] => 2,
            _ => character.len_utf8(),
        };
        found.extend(Some((at, length - character.len_utf8())).filter(|(_, extra)| *extra > 0));
        written = &written[length..];
    }
    found
}

fn names(fields: Fields<'_>, key: &str) -> Parsed<Names> {
    let names = fields.list(key, Json::name)?;
    Ok(Names { are_excluded: fields.flag("exclude")? && !names.is_empty(), names })
}

/// A name that a condition can mention.
fn variable(json: &Json) -> Parsed<Name> {
    let name = json.name()?;
    if name.text.contains(['`', '\n']) {
        return Err(json.expected("a name without a backtick or a line break"));
    }
    Ok(name)
}
