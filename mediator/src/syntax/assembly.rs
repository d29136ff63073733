//! Views whose rules give the pieces of a graph, which no head can hold: any depth, cycles, and unions of edges.

use oem::Label;

use super::{Constant, Name, Path, Spec};

/// Puts the pieces that a view's rules built together, and makes that graph the view.
///
/// ```text
/// piece = {<at Key> <kind N>? <rank N>? <tree {part…}>}
/// part  = <edge {<label L>? <value V>? <own V>? <tree {part…}>}>    one edge; a value is an edge with nothing beneath
///       | <copy {<input N> <of Object>}>                            the edges of an object of an input
///       | <node {<at Key> <id Id>?}>                                the edges at a key
///       | <rewritten {<at Key> <input N> <kind N>? <root Key>?}>    the tree beneath an edge, or a root, rewritten
/// ```
///
/// A key has the edges of its pieces, in order. The graph starts at the keys that are ids named [`Assembly::ROOT`].
///
/// A piece with a `kind` is a template instead: its key rewrites the graph of an input with [`Layout::Edges`], and puts
/// the piece in the place of each edge of that kind. In it, `own` marks the value of that edge. Of the templates for
/// one kind, only those with the first one's `rank` count.
#[derive(Clone, Debug)]
pub struct Assembly {
    pub layout: Layout,
    /// Where copies come from, and so where their links lead.
    pub inputs: Vec<Original>,
    /// Labels that patterns look for. Each that the graph lacks gets a warning.
    pub sought: Vec<Name>,
    /// The edges that [`Layout::Edges`] lists one by one.
    pub singled: Vec<Singled>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Original {
    Source(String),
    View(Label),
}

/// What the objects of the assembled view are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// The edges of the root, each under its own label.
    Answer,
    /// The same, under the label of the arrangement.
    Definition,
    /// For each edge of the root, an object that has just that edge.
    Branches,
    /// The root itself.
    Whole,
    /// For each kind of edge anywhere, `{<kind N> <tree {the first such edge}>}`. Symbols are of one kind if they are
    /// spelt alike, and values if they have one type, but an edge that is [singled out](Assembly::singled) is a kind
    /// of its own. Only that has anything beneath it, and only if `is_deep`.
    Edges { is_deep: bool },
}

/// Edges that rules may tell from others of their kind. With a constant, only those whose value may equal it.
#[derive(Clone, Debug)]
pub enum Singled {
    Symbols(Path, Option<Constant>),
    Values(Option<Constant>),
}

/// The labels of pieces, and of the objects of [`Layout::Edges`].
pub struct PieceLabels {
    pub at: Label,
    pub kind: Label,
    pub rank: Label,
    pub tree: Label,
    pub edge: Label,
    pub label: Label,
    pub value: Label,
    pub own: Label,
    pub copy: Label,
    pub input: Label,
    pub of: Label,
    pub node: Label,
    pub id: Label,
    pub rewritten: Label,
    pub root: Label,
}

impl Default for PieceLabels {
    fn default() -> PieceLabels {
        let [at, kind, rank, tree, edge, label, value, own] =
            ["at", "kind", "rank", "tree", "edge", "label", "value", "own"].map(Label::new);
        let [copy, input, of, node, id, rewritten, root] =
            ["copy", "input", "of", "node", "id", "rewritten", "root"].map(Label::new);
        PieceLabels {
            at,
            kind,
            rank,
            tree,
            edge,
            label,
            value,
            own,
            copy,
            input,
            of,
            node,
            id,
            rewritten,
            root,
        }
    }
}

impl Assembly {
    pub const ROOT: &str = "#root";
}

impl Layout {
    /// Whether people see the view, and not only further rules of the same query.
    pub fn is_final(self) -> bool {
        matches!(self, Layout::Answer | Layout::Definition)
    }
}

impl Spec {
    pub fn assembly(&self, view: Label) -> Option<&Assembly> {
        self.arrangement(view)?.assembly.as_ref()
    }
}
