//! Writing the text form.

use mediator::syntax::Name;

use crate::duo::KEYWORDS;
use crate::duo::tree::{
    Definition, Direction, Filter, Link, Names, Node, Pattern, Query, Select, Set, Snippet, Way,
    is_anonymous,
};

pub fn write(query: &Query) -> String {
    let with_all_names = Writer { draft: None }.query(query);
    Writer { draft: Some(&with_all_names) }.query(query)
}

struct Writer<'w> {
    /// The text with every name. A node that it mentions once need not show the name that it was given.
    draft: Option<&'w str>,
}

fn name(Name { text, .. }: &Name) -> String {
    let is_plain = text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !KEYWORDS.iter().any(|word| word.eq_ignore_ascii_case(text));
    match text {
        _ if is_plain && text != "_" => text.clone(),
        _ if !text.contains(['`', '\n']) => format!("`{text}`"),
        _ => {
            let mut quoted = String::new();
            oem::text::write_quoted(&mut quoted, text);
            quoted
        }
    }
}

fn joined<T>(parts: &[T], separator: &str, write: impl Fn(&T) -> String) -> String {
    parts.iter().map(write).collect::<Vec<String>>().join(separator)
}

fn names(Names { names, are_excluded }: &Names) -> String {
    format!("{}{}", if *are_excluded { "!" } else { "" }, joined(names, "|", name))
}

fn after(word: &str, snippet: &Option<Snippet>) -> String {
    snippet.as_ref().map_or(String::new(), |snippet| format!("{word}{}", snippet.text))
}

fn filter(Filter { has, condition }: &Filter) -> String {
    let has = joined(has, ", ", |(label, value)| format!("{}: {}", name(label), value.text));
    (if has.is_empty() { has } else { format!(" {{{has}}}") }) + &after(" where ", condition)
}

impl Writer<'_> {
    fn query(&self, Query { uses, graphs, answer }: &Query) -> String {
        let mut text = String::new();
        if !uses.is_empty() {
            text += &format!("use {};\n", joined(uses, ", ", name));
        }
        for (graph, definition) in graphs {
            text += &format!("graph {} = {};\n", name(graph), self.definition(definition, " "));
        }
        text + &self.definition(answer, "\n") + "\n"
    }

    /// `gap` goes between its clauses.
    fn definition(&self, definition: &Definition, gap: &str) -> String {
        match definition {
            Definition::Select(select) => self.select(select, gap),
            Definition::Complement(graph) => format!("not {}", name(graph)),
            Definition::Combined(operation, operands) => {
                joined(operands, &format!(" {} ", operation.word()), name)
            }
        }
    }

    fn select(&self, Select { pattern, columns, order, limit }: &Select, gap: &str) -> String {
        let mut text = self.pattern(pattern, gap);
        if !columns.is_empty() {
            let columns = joined(columns, ", ", |(value, label)| match label {
                Some(label) => format!("{} as {}", value.text, name(label)),
                None => value.text.clone(),
            });
            text += &format!("{gap}return {columns}");
        }
        if !order.is_empty() {
            let order = joined(order, ", ", |(value, is_descending)| {
                value.text.clone() + if *is_descending { " desc" } else { "" }
            });
            text += &format!("{gap}order by {order}");
        }
        text + &limit.map_or(String::new(), |limit| format!("{gap}limit {limit}"))
    }

    fn pattern(&self, pattern: &Pattern, gap: &str) -> String {
        let mut unwritten: Vec<&Node> = pattern.nodes.iter().collect();
        let mut node =
            |name: &Name| match unwritten.iter().position(|node| node.name.text == name.text) {
                Some(at) => self.node(unwritten.remove(at)),
                None => self.node(&Node::bare(name.clone())),
            };
        let is_alone = |link: &Link| link.path.is_some() || link.best.is_some();
        let continues =
            |a: &Link, b: &Link| a.to.text == b.from.text && !is_alone(a) && !is_alone(b);
        let mut parts = Vec::new();
        for chain in pattern.links.chunk_by(continues) {
            let Link { from, path, best, .. } = &chain[0];
            let mut text = path.as_ref().map_or(String::new(), |path| name(path) + " = ");
            text.extend(best.iter().map(|it| if it.is_longest { "longest " } else { "shortest " }));
            text += &node(from);
            for link in chain {
                text += &(self.link(link) + &node(&link.to));
            }
            text.extend(best.iter().map(|best| after(" by ", &best.by)));
            parts.push(text);
        }
        parts.extend(unwritten.into_iter().map(|node| self.node(node)));
        for comparison in &pattern.comparisons {
            let word = if comparison.is_equality { " equals " } else { " includes " };
            parts.push(joined(&comparison.sides, word, |set| match set {
                Set::Graph(graph) => name(graph),
                Set::Select(select) => format!("{{{}}}", self.select(select, " ")),
            }));
        }
        parts.extend(pattern.negated.iter().map(|it| format!("not {{{}}}", self.pattern(it, " "))));
        parts.join(&format!(",{gap}")) + &after(&format!("{gap}where "), &pattern.condition)
    }

    fn node(&self, node: &Node) -> String {
        let mentions = |draft: &str| {
            let words = draft.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.filter(|word| *word == node.name.text).count()
        };
        let is_hidden = is_anonymous(&node.name.text) && self.draft.map(mentions) == Some(1);
        let mut text = if is_hidden { String::new() } else { name(&node.name) };
        if !node.kinds.names.is_empty() {
            text += &format!(":{}", names(&node.kinds));
        }
        let starts_plainly = |is: &Snippet| is.text.starts_with(['"', '\'', '$', '&']);
        let needs_sign = !text.is_empty() || !node.is.as_ref().is_some_and(starts_plainly);
        text += &after(if needs_sign { " = " } else { "" }, &node.is);
        format!("({})", (text + &filter(&node.filter)).trim_start())
    }

    fn link(&self, Link { way, repeat, .. }: &Link) -> String {
        match way {
            Way::Bracket(branches) => {
                format!(
                    " ({}){} ",
                    joined(branches, " | ", |it| self.pattern(it, " ")),
                    repeat.sign()
                )
            }
            Way::Edge(edge) => {
                let own = edge.name.as_ref().map_or(String::new(), |own| name(own) + ":");
                let inside = own + &names(&edge.labels) + &repeat.sign() + &filter(&edge.filter);
                match edge.direction {
                    Direction::Forward => format!("-[{}]->", inside.trim_start()),
                    Direction::Backward => format!("<-[{}]-", inside.trim_start()),
                    Direction::Both => format!("-[{}]-", inside.trim_start()),
                }
            }
        }
    }
}
