//! Random records and specs. The vocabulary is tiny, so that keys collide and values conflict.

use std::fmt;

use fastrand::Rng;
use oem::{Kind, Label};

use super::naive::Tree;

pub const SOURCES: [&str; 3] = ["s0", "s1", "s2"];
/// The last view of every spec, which asks about one other view as a query would.
pub const QUESTION: &str = "q2";
const LABELS: [&str; 3] = ["a", "b", "c"];
const VALUES: [(Kind, &str); 9] = [
    (Kind::Text, "1"),
    (Kind::Integer, "1"),
    (Kind::Text, "2"),
    (Kind::Integer, "2"),
    (Kind::Text, "02"),
    (Kind::Real, "1.5"),
    (Kind::Text, "a"),
    (Kind::Text, "A"),
    (Kind::Text, "1;b"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// `resolve` and nested ids. The order of objects and edges is part of the answer.
    Fusion,
    /// Recursion, paths and links, for which the language fixes no order.
    Graph,
}

pub struct Case {
    pub sources: Vec<Vec<Tree>>,
    pub spec: String,
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, records) in SOURCES.iter().zip(&self.sources) {
            records.iter().try_for_each(|record| writeln!(f, "{name}: {record:?}"))?;
        }
        f.write_str(&self.spec)
    }
}

impl Case {
    pub fn random(seed: u64, style: Style) -> Case {
        let mut writer =
            Writer { random: Rng::with_seed(seed), style, variables: Variables::default() };
        let sources = SOURCES
            .map(|_| (0..writer.random.usize(1..6)).map(|_| writer.object("r", 0)).collect())
            .to_vec();
        let mut spec = String::new();
        let views = writer.random.usize(1..4);
        for view in 0..views {
            for _ in 0..writer.random.usize(1..4) {
                spec += &writer.rule(view);
            }
            spec += &if style == Style::Fusion {
                writer.resolutions(view)
            } else {
                writer.recursion(view)
            };
        }
        spec += &writer.question(views - 1);
        Case { sources, spec }
    }
}

/// The variables of the rule being written.
#[derive(Default)]
struct Variables {
    count: usize,
    certain: Vec<String>,
    optional: Vec<String>,
    /// Rest and object variables.
    whole: Vec<String>,
}

struct Writer {
    random: Rng,
    style: Style,
    variables: Variables,
}

impl Writer {
    fn one_in(&mut self, chances: usize) -> bool {
        self.random.usize(..chances) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn object(&mut self, label: &str, depth: usize) -> Tree {
        let mut object = Tree::empty(Label::new(label));
        for label in LABELS {
            for _ in 0..self.pick(&[0, 1, 1, 1, 1, 2]) {
                let (kind, text) = self.pick(&VALUES);
                let spelling = if self.one_in(8) { label.to_uppercase() } else { label.to_owned() };
                object.edges.push(Tree {
                    value: Some((kind, text.to_owned())),
                    ..Tree::empty(Label::new(&spelling))
                });
            }
        }
        while depth < 2 && self.one_in(3) {
            let nested = self.object("n", depth + 1);
            object.edges.extend(Some(nested).filter(|nested| !nested.edges.is_empty()));
        }
        self.random.shuffle(&mut object.edges);
        object
    }

    fn fresh(&mut self) -> String {
        self.variables.count += 1;
        format!("V{}", self.variables.count)
    }

    fn bind(&mut self, is_certain: bool) -> String {
        let name = self.fresh();
        if is_certain { &mut self.variables.certain } else { &mut self.variables.optional }
            .push(name.clone());
        name
    }

    fn certain(&mut self) -> String {
        self.random.choice(&self.variables.certain).cloned().unwrap_or_else(|| "1".to_owned())
    }

    fn any(&mut self) -> String {
        let all = [self.variables.certain.clone(), self.variables.optional.clone()].concat();
        self.random.choice(all).unwrap_or_else(|| "\"a\"".to_owned())
    }

    fn path(&mut self) -> &'static str {
        let style = self.style;
        match style {
            Style::Graph if self.one_in(3) => {
                self.pick(&["n.a", "n?.b", "#.c", "l.a", "l+.b", "(l|n)*.a", "^l.a", "l.^l.c"])
            }
            _ if self.one_in(10) => "(a|b)",
            _ => self.pick(&LABELS),
        }
    }

    fn members(&mut self, is_certain: bool, depth: usize) -> String {
        let mut members: Vec<String> =
            (0..self.random.usize(depth..3)).map(|_| self.member(is_certain, depth)).collect();
        if self.one_in(8) {
            let rest = self.fresh();
            members.push(format!("| {rest}"));
            self.variables.whole.push(rest);
        }
        format!("{{{}}}", members.join(" "))
    }

    fn member(&mut self, is_certain: bool, depth: usize) -> String {
        let path = self.path();
        match self.random.usize(..24) {
            0..5 => format!("<{path} {}>?", self.bind(false)),
            5..8 if is_certain => format!("<{path} {}>", self.certain()),
            8 => format!("<{path} {}>", self.pick(&["_", "2", "\"1\""])),
            9 if is_certain => format!("not <{path} {}>", self.certain()),
            10 | 15 | 16 if depth == 0 && is_certain => format!("<n {}>", self.members(true, 1)),
            11 | 12 if depth == 0 => format!("<n {}>?", self.members(false, 1)),
            13 if self.style == Style::Fusion => {
                let label = if is_certain && self.one_in(3) {
                    self.certain()
                } else {
                    self.bind(is_certain)
                };
                format!("<{label} {}>", self.bind(is_certain))
            }
            14 => {
                let object = self.fresh();
                self.variables.whole.push(object.clone());
                format!("{object}:<{} _>?", self.pick(&["a", "n"]))
            }
            _ => format!("<{path} {}>", self.bind(is_certain)),
        }
    }

    /// A pattern with these members, on a source or on a view before `view`.
    fn atom(&mut self, members: &str, view: usize) -> String {
        match view > 0 && self.random.bool() {
            true => format!("<v{} {members}>", self.random.usize(..view)),
            false => format!("<r {members}>@{}", self.pick(&SOURCES)),
        }
    }

    fn expression(&mut self) -> String {
        let (first, second) = (self.any(), self.any());
        match self.random.usize(..14) {
            0 => format!("int({first})"),
            1 => format!("lower({first})"),
            2 => format!("({first} + 1)"),
            3 => format!("concat({first}, {second})"),
            4 => format!("coalesce({first}, {second}, 7)"),
            _ => first,
        }
    }

    fn rule(&mut self, view: usize) -> String {
        self.variables = Variables::default();
        let mut parts = Vec::new();
        let atoms = self.pick(&[1, 1, 2, 2, 3]);
        for atom in 0..atoms {
            let key = if atom == 0 || self.one_in(3) { self.bind(true) } else { self.certain() };
            let key = format!("{{<{} {key}> ", self.pick(&LABELS));
            let members = self.members(true, usize::from(atom > 1)).replacen('{', &key, 1);
            parts.push(self.atom(&members, view));
        }
        if self.one_in(4) {
            let (value, is_split) = (self.expression(), atoms == 1 && self.one_in(2));
            let value = if is_split { format!("split({value}, \";\")") } else { value };
            parts.push(format!("{} = {value}", self.bind(false)));
        }
        if self.one_in(5) {
            let members = format!("{{<a {}> <b {}>}}", self.certain(), self.bind(false));
            parts.push(self.atom(&members, view) + "?");
        }
        if self.one_in(3) {
            let relation = self.pick(&["=", "=", "!=", "<", ">="]);
            parts.push(format!("{} {relation} {}", self.expression(), self.expression()));
        }
        if self.one_in(6) {
            let members = format!("{{<c {}>}}", self.any());
            parts.push(format!("not {}", self.atom(&members, view)));
        }
        format!("{} :- {}.\n", self.head(view), parts.join(", "))
    }

    fn head(&mut self, view: usize) -> String {
        let id =
            if self.one_in(4) { String::new() } else { format!("v{view}({}) ", self.expression()) };
        let mut items: Vec<String> =
            (0..self.random.usize(1..5)).map(|_| self.item(view, !id.is_empty())).collect();
        items.extend(self.variables.whole.clone());
        format!("<{id}v{view} {{{}}}>", items.join(" "))
    }

    fn item(&mut self, view: usize, has_id: bool) -> String {
        let label = self.pick(&LABELS);
        match self.random.usize(..20) {
            0 => format!("<n {{<{label} {}> <b {}>}}>", self.expression(), self.any()),
            1 if self.style == Style::Fusion => {
                format!("<part({}) n {{<{label} {}>}}>", self.any(), self.expression())
            }
            2 if self.style == Style::Fusion => format!("<{} {}>", self.certain(), self.any()),
            1..7 if self.style == Style::Graph => format!("<l &v{view}({})>", self.any()),
            7 if has_id && self.style == Style::Fusion => {
                format!(
                    "<{label} {}{})>",
                    self.pick(&["count(", "count(distinct ", "sum(", "min(", "max(", "avg("]),
                    self.any()
                )
            }
            _ => format!("<{label} {}>", self.expression()),
        }
    }

    fn question(&mut self, view: usize) -> String {
        let (label, other) = (self.pick(&LABELS), self.pick(&LABELS));
        let pattern = match self.one_in(3) {
            true => format!("<v{view}(X) v{view} {{<{other} Y>?}}>"),
            false => format!("<v{view} {{<{label} X> <{other} Y>?}}>"),
        };
        let condition =
            self.pick(&["= 2", "= \"a\"", "= \"02\"", ">= 2", "!= 1", ">= \"A\"", "< \"a\""]);
        format!("<{QUESTION} {{<a X> <b Y>}}> :- {pattern}, X {condition}.\n")
    }

    fn resolutions(&mut self, view: usize) -> String {
        const STRATEGIES: [&str; 14] = [
            "prefer(s1)",
            "prefer(s2, s0)",
            "newest(c)",
            "vote",
            "vote",
            "longest",
            "shortest",
            "min",
            "max",
            "avg",
            "median",
            "first",
            "one_record",
            "all",
        ];
        let mut lines = String::new();
        for label in ["a", "b", "*"] {
            if self.one_in(3) {
                let chain: Vec<&str> =
                    (0..self.random.usize(1..3)).map(|_| self.pick(&STRATEGIES)).collect();
                lines += &format!("resolve v{view}.{label} by {}.\n", chain.join(", "));
            }
        }
        lines
    }

    fn recursion(&mut self, view: usize) -> String {
        let rule = self.pick(&[
            "",
            "<@ {<a X> <b Z>}> :- <@ {<a X> <b Y>}>, <r {<a Y> <b Z>}>@s0.\n",
            "<@ {<a X> <b Z>}> :- <@ {<a X> <b Y>}>, <@ {<a Y> <b Z>}>.\n",
            "<@(X) @ {<b Z>}> :- <@(X) @ {<b Y>}>, <@(Y) @ {<b Z>}>.\n",
            "<@(X) @ {<a Y> <l &@(Y)>}> :- <@(X) @ {<b Y>}>, <r {<c Y>}>@s1.\n",
            "<@(X) @ {<c Y>}> :- <@(X) @ {<l.(a|c) Y>}>.\n",
"<@(X) @ {<b Z> <a Y>}> :- <@ {<a X> <b Y>}>, <r {<a Y> <b Z>}>@s0.\n",
            "<@(X) @ {<c Y>}> :- <w@ {<a X> <c Y>}>.\n<w@ {<a Y> <c X>}> :- <@(X) @ {<(b|c) Y>}>.\n",
        ]);
        rule.replace("@s", "\0").replace('@', &format!("v{view}")).replace('\0', "@s")
    }
}
