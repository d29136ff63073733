//! What a picture of a shape shows, whichever language draws it.
//!
//! A path with labels beneath it is a box, which lists those of them that hold plain values. Containment
//! is an arrow. In a nested graph, where arrows are needed for the edges, it is a box within a box.

use foldhash::{HashMap, HashSet};
use oem::shape::{Shape, Type};

use super::{Shown, harmless};

pub struct Picture {
    pub figures: Vec<Figure>,
    pub arrows: Vec<Arrow>,
}

pub struct Figure {
    /// The number of its node.
    pub id: usize,
    /// Its title, and then its values.
    pub lines: Vec<String>,
    /// Whether it stands for the edges from one set of objects to another.
    pub is_edge: bool,
    pub inside: Vec<Figure>,
}

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub stroke: Stroke,
}

#[derive(Clone, Copy)]
pub enum Stroke {
    Containment,
    Link,
    /// From a member of the first set to the edge.
    IntoEdge,
    /// From the edge to a member of the second set.
    OutOfEdge,
}

struct Painter<'s> {
    shown: Shown<'s>,
    is_shown: HashSet<usize>,
    /// The nodes that links lead to, and the labels of their objects.
    targets: HashMap<usize, Vec<&'static str>>,
    nests: bool,
    picture: Picture,
}

impl Picture {
    pub fn of(shown: Shown<'_>) -> Picture {
        let is_shown: HashSet<usize> = shown.walk().map(|(number, _)| number).collect();
        let mut targets: HashMap<usize, Vec<&str>> = HashMap::default();
        for target in shown.walk().flat_map(|(number, _)| &shown.shape.node(number).targets) {
            let labels = targets.entry(target.node).or_default();
            if !labels.contains(&target.label.as_str()) {
                labels.push(target.label.as_str());
            }
        }
        let nests = is_shown.iter().any(|number| shown.is_set_edge(*number));
        let picture = Picture { figures: Vec::new(), arrows: Vec::new() };
        let mut painter = Painter { shown, is_shown, targets, nests, picture };
        for record in &shown.shape.node(Shape::ROOT).children {
            let figure = painter.figure(*record);
            painter.picture.figures.push(figure);
        }
        painter.picture.figures.sort_by_key(|figure| figure.id);
        painter.picture
    }
}

impl Painter<'_> {
    fn figure(&mut self, id: usize) -> Figure {
        let (shape, is_edge) = (self.shown.shape, self.shown.is_set_edge(id));
        let node = shape.node(id);
        let title = match self.targets.get(&id) {
            _ if self.nests && !self.is_elsewhere(id) => self.marked(id),
            Some(labels) if self.is_elsewhere(id) => harmless(&labels.join(", ")),
            _ => harmless(node.label.as_str()),
        };
        let mut figure = Figure { id, lines: vec![title], is_edge, inside: Vec::new() };
        if node.types.iter().any(|(form, _)| form.held.family() != Type::Object) {
            figure.lines[0] += &format!(": {}", node.types.common());
        }
        let ends = self.shown.ends(id);
        for &child in &node.children {
            let end = ends.and_then(|ends| ends.iter().position(|end| *end == child));
            if end.is_none() && !self.is_shown.contains(&child) {
                continue;
            }
            let (inner, arrows) = (shape.node(child), self.picture.arrows.len());
            let mut targets: Vec<usize> = inner.targets.iter().map(|it| it.node).collect();
            targets.dedup();
            for target in targets.into_iter().filter(|it| self.is_shown.contains(it)) {
                self.picture.arrows.push(match end {
                    Some(0) => Arrow::bare(target, id, Stroke::IntoEdge),
                    Some(_) => Arrow::bare(id, target, Stroke::OutOfEdge),
                    None => {
                        Arrow { label: self.marked(child), ..Arrow::bare(id, target, Stroke::Link) }
                    }
                });
            }
            let is_drawn = self.picture.arrows.len() > arrows;
            let is_box = inner.children.iter().any(|it| self.is_shown.contains(it))
                || self.targets.contains_key(&child) && self.is_shown.contains(&child);
            if is_box {
                self.place(child, &mut figure);
            } else if !is_drawn {
                figure.lines.push(format!("{}: {}", self.marked(child), inner.types.common()));
            }
        }
        figure
    }

    /// Draws `child` within its `parent` or beside it.
    fn place(&mut self, child: usize, parent: &mut Figure) {
        let is_contained = !self.is_elsewhere(child);
        if is_contained && !self.nests {
            let label = self.marked(child);
            self.picture
                .arrows
                .push(Arrow { label, ..Arrow::bare(parent.id, child, Stroke::Containment) });
        }
        let figure = self.figure(child);
        match is_contained && self.nests {
            true => parent.inside.push(figure),
            false => self.picture.figures.push(figure),
        }
    }

    /// Whether a node is only links, so that what it describes lies in another view.
    fn is_elsewhere(&self, number: usize) -> bool {
        self.shown.shape.node(number).types.common().held == Type::Link
    }

    /// A label with `?` if it may be absent, `+` if it repeats, and `*` if both.
    fn marked(&self, number: usize) -> String {
        let node = self.shown.shape.node(number);
        let is_optional =
            node.parent != Shape::ROOT && node.present < self.shown.shape.node(node.parent).objects;
        let mark = match (is_optional, node.repeated > 0) {
            (false, false) => "",
            (true, false) => "?",
            (false, true) => "+",
            (true, true) => "*",
        };
        harmless(node.label.as_str()) + mark
    }
}

impl Arrow {
    fn bare(from: usize, to: usize, stroke: Stroke) -> Arrow {
        Arrow { from, to, label: String::new(), stroke }
    }
}
