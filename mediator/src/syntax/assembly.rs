//! Views whose rules give the pieces of a graph, which no head can hold: any depth, cycles, and unions of edges.

use oem::Label;

use super::{Name, Spec};

/// Puts the pieces that a view's rules built together, and makes that graph the view.
///
/// ```text
/// piece = {<at Key> <place N>? <rank N>? <tree {part…}>}
/// part  = <edge {<label L>? <value V>? <tree {part…}>}>     one edge; a value is an edge with nothing beneath
///       | <copy {<input N> <of Object>}>                    the edges of an object of an input
///       | <node {<at Key>? <id Id>? <link true>?}>          the edges at a key; without one, a link to nothing
/// ```
///
/// A key has the edges of its pieces, in order of `place`. Of the pieces with one place, only those with the
/// first one's `rank` count. The graph starts at the keys that are ids named [`Assembly::ROOT`].
#[derive(Clone, Debug)]
pub struct Assembly {
    pub layout: Layout,
    /// Where copies come from, and so where their links lead.
    pub inputs: Vec<Original>,
    /// Labels that patterns look for. Each that the graph lacks gets a warning.
    pub sought: Vec<Name>,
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
    /// For each edge anywhere, `{<place N> <from Node> <to Node>? <id Id>? <link true>? <tree {the edge}>}`.
    /// A root's node is its key. Unless `is_deep`, there is nothing beneath the edge.
    Edges { is_deep: bool },
}

/// The labels of pieces, and of the objects of [`Layout::Edges`].
pub struct PieceLabels {
    pub at: Label,
    pub place: Label,
    pub rank: Label,
    pub tree: Label,
    pub edge: Label,
    pub label: Label,
    pub value: Label,
    pub copy: Label,
    pub input: Label,
    pub of: Label,
    pub node: Label,
    pub id: Label,
    pub link: Label,
    pub from: Label,
    pub to: Label,
}

impl Default for PieceLabels {
    fn default() -> PieceLabels {
        let [at, place, rank, tree, edge, label, value, copy] =
            ["at", "place", "rank", "tree", "edge", "label", "value", "copy"].map(Label::new);
        let [input, of, node, id, link, from, to] =
            ["input", "of", "node", "id", "link", "from", "to"].map(Label::new);
        PieceLabels {
            at,
            place,
            rank,
            tree,
            edge,
            label,
            value,
            copy,
            input,
            of,
            node,
            id,
            link,
            from,
            to,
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
