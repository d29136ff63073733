//! A query as it is drawn: nodes, the links between them, and the frames around those.
//!
//! Names are not looked up here and conditions stay text, so either form can be written from it.

use mediator::syntax::Name;
use mediator::{Diagnostic, Span};

use crate::reading::Parsed;

/// The most steps that `{min,max}` can name.
const MAX_BOUND: usize = 10_000;

pub struct Query {
    /// The views and sources that make up the data, if the query lists them.
    pub uses: Vec<Name>,
    /// A name that stands twice means the union of both.
    pub graphs: Vec<(Name, Definition)>,
    pub answer: Definition,
}

pub enum Definition {
    Select(Box<Select>),
    Combined(Operation, Vec<Name>),
    Complement(Name),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Union,
    Intersect,
    Except,
}

impl Operation {
    /// Each with its word and its symbol.
    pub const ALL: [(Operation, &str, &str); 3] = [
        (Operation::Union, "union", "|"),
        (Operation::Intersect, "intersect", "&"),
        (Operation::Except, "except", "-"),
    ];

    pub fn word(self) -> &'static str {
        Operation::ALL[self as usize].1
    }
}

pub struct Select {
    pub pattern: Pattern,
    /// Each with the name that it was given. Without any, the named nodes are returned.
    pub columns: Vec<(Snippet, Option<Name>)>,
    /// Each with whether it is descending.
    pub order: Vec<(Snippet, bool)>,
    pub limit: Option<usize>,
}

#[derive(Clone, Default)]
pub struct Pattern {
    /// Both ends of each link are here. A name stands twice only to say more about its node.
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub negated: Vec<Pattern>,
    pub comparisons: Vec<std::rc::Rc<SetComparison>>,
    pub condition: Option<Snippet>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Node {
    pub name: Name,
    /// The view, source or derived graph that it is one of.
    pub kinds: Names,
    /// The one node that it is.
    pub is: Option<Snippet>,
    pub filter: Filter,
}

/// One of these, or if `are_excluded` none of them. Without any, anything will do.
#[derive(Clone, Default)]
pub struct Names {
    pub names: Vec<Name>,
    pub are_excluded: bool,
}

/// `{label: value} where condition`.
#[derive(Clone, Default)]
pub struct Filter {
    pub has: Vec<(Name, Snippet)>,
    pub condition: Option<Snippet>,
}

/// An edge or a bracket. It is read from `from` to `to`, whichever way its arrows point.
#[derive(Clone)]
pub struct Link {
    pub from: Name,
    pub to: Name,
    pub way: Way,
    pub repeat: Repeat,
    pub path: Option<Name>,
    pub best: Option<Best>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Way {
    Edge(Edge),
    /// The links of each branch form one chain, whose ends are those of the bracket.
    Bracket(Vec<Pattern>),
}

#[derive(Clone)]
pub struct Edge {
    pub name: Option<Name>,
    pub labels: Names,
    pub direction: Direction,
    pub filter: Filter,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
    Both,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Repeat {
    pub min: usize,
    pub max: Option<usize>,
}

#[derive(Clone)]
pub struct Best {
    pub is_longest: bool,
    pub by: Option<Snippet>,
}

pub struct SetComparison {
    pub sides: [Set; 2],
    /// Otherwise the first includes the second.
    pub is_equality: bool,
    pub span: Span,
}

pub enum Set {
    Graph(Name),
    Select(Box<Select>),
}

/// A condition or a value, as it was written.
#[derive(Clone)]
pub struct Snippet {
    pub text: String,
    pub span: Span,
    /// For each escape in a JSON string: its offset in `text`, and how much longer it is in the query.
    pub escapes: Vec<(usize, usize)>,
}

impl Snippet {
    /// Where a span of `text` lies in the query.
    pub fn place(&self, within: Span) -> Span {
        let place = |offset: usize| {
            let passed = self.escapes.iter().take_while(|(at, _)| *at < offset);
            self.span.start + offset + passed.map(|(_, extra)| extra).sum::<usize>()
        };
        Span { start: place(within.start), end: place(within.end), ..self.span }
    }
}

impl Repeat {
    pub const ONCE: Repeat = Repeat { min: 1, max: Some(1) };
    pub const SIGNS: [(&str, Repeat); 3] = [
        ("+", Repeat { min: 1, max: None }),
        ("*", Repeat { min: 0, max: None }),
        ("?", Repeat { min: 0, max: Some(1) }),
    ];

    pub fn between(min: usize, max: usize, span: Span) -> Parsed<Repeat> {
        if min <= max && (1..=MAX_BOUND).contains(&max) {
            return Ok(Repeat { min, max: Some(max) });
        }
        let hint = format!("write the fewest steps and then the most, from 1 to {MAX_BOUND}");
        Err(Diagnostic::error(span, "no path can have this many steps").hint(hint))
    }

    /// As it follows a label or a bracket.
    pub fn sign(self) -> String {
        match Repeat::SIGNS.iter().find(|(_, repeat)| *repeat == self) {
            Some((sign, _)) => (*sign).to_owned(),
            None if self == Repeat::ONCE => String::new(),
            None => format!("{{{},{}}}", self.min, self.max.unwrap_or_default()),
        }
    }
}

impl Definition {
    pub fn patterns(&self) -> Vec<&Pattern> {
        if let Definition::Select(select) = self { select.pattern.all() } else { Vec::new() }
    }

    /// Every name in it that can be that of a view, a source or a derived graph.
    pub fn names(&self) -> Vec<&Name> {
        match self {
            Definition::Select(_) => self.patterns().into_iter().flat_map(Pattern::names).collect(),
            Definition::Combined(_, operands) => operands.iter().collect(),
            Definition::Complement(operand) => vec![operand],
        }
    }
}

impl Select {
    /// What it returns and sorts by.
    pub fn snippets(&self) -> impl Iterator<Item = &Snippet> {
        self.columns.iter().map(|(value, _)| value).chain(self.order.iter().map(|(value, _)| value))
    }
}

impl Set {
    pub fn as_graph(&self) -> Option<&Name> {
        if let Set::Graph(name) = self { Some(name) } else { None }
    }

    pub fn as_select(&self) -> Option<&Select> {
        if let Set::Select(select) = self { Some(select) } else { None }
    }
}

impl Names {
    pub fn only(name: &Name) -> Names {
        Names { names: vec![name.clone()], are_excluded: false }
    }
}

impl Filter {
    pub fn is_empty(&self) -> bool {
        self.has.is_empty() && self.condition.is_none()
    }

    pub fn snippets(&self) -> impl Iterator<Item = &Snippet> {
        self.has.iter().map(|(_, value)| value).chain(&self.condition)
    }
}

impl Node {
    pub fn bare(name: Name) -> Node {
        Node { name, kinds: Names::default(), is: None, filter: Filter::default() }
    }

    pub fn is_bare(&self) -> bool {
        self.kinds.names.is_empty() && self.is.is_none() && self.filter.is_empty()
    }
}

impl Link {
    /// Whether it is one edge and no more.
    pub fn as_plain(&self) -> Option<&Edge> {
        let is_plain = self.repeat == Repeat::ONCE && self.path.is_none() && self.best.is_none();
        if let (Way::Edge(edge), true) = (&self.way, is_plain) { Some(edge) } else { None }
    }
}

impl Pattern {
    pub fn add(&mut self, node: Node) {
        if !node.is_bare() || self.nodes.iter().all(|known| known.name.text != node.name.text) {
            self.nodes.push(node);
        }
    }

    /// This pattern and all those within it.
    pub fn all(&self) -> Vec<&Pattern> {
        let branches = self.links.iter().flat_map(|link| match &link.way {
            Way::Bracket(branches) => &branches[..],
            Way::Edge(_) => &[],
        });
        let selects = self.compared().filter_map(Set::as_select).map(|select| &select.pattern);
        let within = branches.chain(&self.negated).chain(selects);
        std::iter::once(self).chain(within.flat_map(Pattern::all)).collect()
    }

    pub fn compared(&self) -> impl Iterator<Item = &Set> {
        self.comparisons.iter().flat_map(|comparison| &comparison.sides)
    }

    /// Its own edges, repeated or not.
    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.links.iter().filter_map(|link| match &link.way {
            Way::Edge(edge) => Some(edge),
            Way::Bracket(_) => None,
        })
    }

    /// Its own kinds of node, labels of edges and compared graphs.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        let kinds = self.nodes.iter().flat_map(|node| &node.kinds.names);
        let labels = self.edges().flat_map(|edge| &edge.labels.names);
        kinds.chain(labels).chain(self.compared().filter_map(Set::as_graph))
    }

    /// The names that it gives to nodes, edges and paths.
    pub fn variables(&self) -> impl Iterator<Item = &Name> {
        let edges = self.edges().flat_map(|edge| &edge.name);
        let paths = self.links.iter().flat_map(|link| &link.path);
        self.nodes.iter().map(|node| &node.name).chain(edges).chain(paths)
    }

    /// Its own conditions and values.
    pub fn snippets(&self) -> impl Iterator<Item = &Snippet> {
        let filters =
            self.nodes.iter().map(|node| &node.filter).chain(self.edges().map(|edge| &edge.filter));
        let results = self.compared().filter_map(Set::as_select).flat_map(Select::snippets);
        filters.flat_map(Filter::snippets).chain(&self.condition).chain(results)
    }

    /// Refuses a branch of a bracket that is not one chain.
    pub fn check_chain(&self) -> Parsed<()> {
        let is_chain = self.links.windows(2).all(|pair| pair[0].to.text == pair[1].from.text);
        if is_chain && !self.links.is_empty() {
            return Ok(());
        }
        let mistake = Diagnostic::error(self.span, "a branch of a bracket is one chain of edges");
        Err(mistake.hint("list them in order, each starting where the one before ends"))
    }
}

/// Whether `name` is one that a node without a name is given, such as `_1`.
pub fn is_anonymous(name: &str) -> bool {
    name.strip_prefix('_').is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}
