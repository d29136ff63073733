//! The plan as text: what each source is asked for, and how each view is built.

mod legend;
mod print;

use std::fmt::Write;
use std::time::Duration;

use oem::Label;

pub use self::print::Printer;
use crate::check::Stratum;
use crate::edits::makes_links;
use crate::plan::body::Condition;
use crate::plan::joins::{self, Join};
use crate::plan::{Input, RulePlan};
use crate::syntax::{Arrangement, Best, Layout, Mode, Path, Same, Singled, Strategy};
use crate::{Outcome, Program, Span};

/// Counts and times from one run, by the numbers of sources, views and rules.
#[derive(Clone, Debug, Default)]
pub struct Analysis {
    pub source_times: Vec<Duration>,
    pub views: Vec<ViewAnalysis>,
    pub rules: Vec<RuleAnalysis>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ViewAnalysis {
    pub time: Duration,
    /// How often a recursive view's rules ran.
    pub rounds: usize,
}

#[derive(Clone, Debug, Default)]
pub struct RuleAnalysis {
    /// By atom.
    pub matches: Vec<usize>,
    /// The sizes by which the joins were ordered.
    pub sizes: Vec<usize>,
    /// By stage.
    pub joined: Vec<usize>,
    /// The matches that built an object.
    pub built: usize,
}

impl RuleAnalysis {
    pub fn add_joined(&mut self, stage_rows: &[usize]) {
        self.joined.resize(self.joined.len().max(stage_rows.len()), 0);
        self.joined.iter_mut().zip(stage_rows).for_each(|(total, rows)| *total += rows);
    }
}

/// What one pattern asks of a live source.
pub struct Asked {
    pub source: usize,
    pub span: Span,
    pub questions: Vec<String>,
    pub notes: Vec<String>,
}

impl Program {
    pub(crate) fn explain(
        &self,
        wanted: &[Label],
        asked: &[Asked],
        is_live: &[bool],
        texts: &[(&str, &str)],
        outcome: Option<&Outcome>,
    ) -> String {
        let strata = self.strata_for(wanted);
        let rules = self.rules_of(&strata);
        let mut plan = Explainer { program: self, texts, outcome, text: String::new() };
        for (source, is_live) in is_live.iter().enumerate() {
            let own: Vec<&Asked> = asked.iter().filter(|asked| asked.source == source).collect();
            plan.source(source, &rules, &own, *is_live);
        }
        for stratum in strata {
            stratum.views.iter().for_each(|view| plan.view(*view, stratum));
        }
        for applied in &self.applied {
            plan.line(0, &format!("rewrite `{}`: {}", applied.rewrite, applied.effect), None);
        }
        plan.text
    }
}

struct Explainer<'e> {
    program: &'e Program,
    texts: &'e [(&'e str, &'e str)],
    outcome: Option<&'e Outcome>,
    text: String,
}

fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// As in `spec.msl:3`. `texts` has the name and content of each file.
pub fn place(texts: &[(&str, &str)], span: Span) -> String {
    let line =
        |content: &str| content.get(..span.start).unwrap_or_default().matches('\n').count() + 1;
    let place = texts.get(span.file).map(|(name, content)| format!("{name}:{}", line(content)));
    place.unwrap_or_default()
}

fn milliseconds(time: Duration) -> String {
    format!("{:.1} ms", time.as_secs_f64() * 1000.0)
}

impl Explainer<'_> {
    fn line(&mut self, depth: usize, text: &str, figures: Option<String>) {
        let figures = figures.map(|figures| format!("  [{figures}]")).unwrap_or_default();
        writeln!(self.text, "{}{text}{figures}", "  ".repeat(depth))
            .expect("a String takes any text");
    }

    fn source(&mut self, source: usize, rules: &[&RulePlan], asked: &[&Asked], is_live: bool) {
        if !rules.iter().any(|rule| rule.reads_source(source)) {
            return;
        }
        let name = &self.program.sources[source];
        if is_live && asked.is_empty() {
            return self.line(
                0,
                &format!("source {name}: not asked, since it cannot add to the answer"),
                None,
            );
        }
        let labels = match self.program.request(source, rules).labels {
            None => "every label".to_owned(),
            Some(labels) if labels.is_empty() => "no label".to_owned(),
            Some(labels) => {
                labels.into_iter().map(Printer::label).collect::<Vec<String>>().join(", ")
            }
        };
        let figures = self.outcome.map(|outcome| {
            let report = &outcome.sources[source];
            let records = count((report.used + report.unmatched) as usize, "record", "records");
            let cost = match &report.fetched {
                Some(fetched) => count(fetched.requests, "request", "requests"),
                None => milliseconds(outcome.analysis.source_times[source]),
            };
            format!("{records}, {cost}")
        });
        let how = if is_live { "asked" } else { "read once," };
        self.line(0, &format!("source {name}: {how} for {labels}"), figures);
        for (number, Asked { span, questions, notes, .. }) in asked.iter().enumerate() {
            let is_repeat =
                |earlier: &&Asked| earlier.questions == *questions && earlier.notes.is_empty();
            if !asked[..number].iter().any(is_repeat) {
                let place = place(self.texts, *span);
                questions
                    .iter()
                    .for_each(|question| self.line(1, &format!("{place}: {question}"), None));
                notes.iter().for_each(|note| self.line(2, note, None));
            }
        }
    }

    fn view(&mut self, view: usize, stratum: &Stratum) {
        let label = self.program.views[view];
        if self.program.given(view).is_some() {
            let scoping = self.program.spec.scoping.as_ref();
            let is_of_scope = scoping.is_some_and(|it| it.given(label).is_some());
            let how = if is_of_scope { "from the categories" } else { "as it was stored" };
            return self.line(0, &format!("view {label}, {how}"), None);
        }
        let figures = self.outcome.and_then(|outcome| {
            let objects =
                outcome.views.iter().find(|built| built.label() == label)?.counts().objects
                    as usize;
            let ViewAnalysis { time, rounds } = outcome.analysis.views[stratum.views[0]];
            let rounds = if stratum.is_recursive {
                format!("{}, ", count(rounds, "round", "rounds"))
            } else {
                String::new()
            };
            Some(format!("{}, {rounds}{}", count(objects, "object", "objects"), milliseconds(time)))
        });
        self.line(
            0,
            &format!(
                "view {label}{}",
                if stratum.is_recursive { ", by semi-naive recursion" } else { "" }
            ),
            figures,
        );
        let program = self.program;
        program
            .rules
            .iter()
            .filter(|rule| rule.view == view)
            .for_each(|rule| self.rule(rule, stratum));
        self.merging(label);
        for line in
            program.spec.resolutions.iter().filter(|line| Label::new(&line.view.text) == label)
        {
            let strategies: Vec<String> = line.strategies.iter().map(strategy).collect();
            let label = line.label.as_ref().map_or("*", |label| &label.text);
            self.line(1, &format!("resolve {label} by {}", strategies.join(", ")), None);
        }
        let edits = program.spec.edits.of(label).map_or(&[][..], |own| &own.numbers);
        self.edits(edits.iter().copied(), "apply");
        let removes = program.spec.edits.views_with_removals().next().is_some();
        if removes && !Same::is_view(label) && program.spec.rules_of(label).any(makes_links) {
            self.line(1, "cut the links to objects that edits remove", None);
        }
        for &Best { start, node, by, is_greatest, .. } in
            program.spec.bests.iter().filter(|it| it.view == label)
        {
            let (best, by) = (if is_greatest { "greatest" } else { "least" }, Printer::label(by));
            self.line(1, &format!("keep the {best} {by} for each {start} and {node}"), None);
        }
        let arrangements = program.spec.arrangements.iter().filter(|each| each.view == label);
        arrangements.flat_map(arranging).for_each(|step| self.line(1, &step, None));
    }

    fn edits(&mut self, numbers: impl Iterator<Item = usize>, verb: &str) {
        let mut numbers: Vec<usize> = numbers.collect();
        numbers.dedup();
        if let Some(first) = numbers.first() {
            let from = place(self.texts, self.program.edits()[*first].span);
            let edits = count(numbers.len(), "edit", "edits");
            self.line(1, &format!("{verb} {edits}, from {from} on"), None);
        }
    }

    fn merging(&mut self, view: Label) {
        let matchings = self.outcome.into_iter().flat_map(|outcome| &outcome.matchings);
        let steps = matchings.filter(|it| it.view == view).flat_map(|matching| &matching.steps);
        let spec = &self.program.spec;
        let pairs = |is_same: bool| {
            let own = spec.edits.pairs(view).iter().filter(move |pair| pair.is_same == is_same);
            own.map(|pair| pair.edit)
        };
        self.edits(pairs(true), "merge by");
        self.edits(pairs(false), "keep apart by");
        for pairs in spec.same_views(view) {
            self.line(1, &format!("merge the pairs in {pairs}"), None);
        }
        for line in spec.match_lines(view) {
            let step = steps.clone().find(|step| step.span == line.span);
            let merges = step.map(|step| count(step.merges as usize, "merge", "merges"));
            self.line(1, &format!("merge by {line}"), merges);
        }
    }

    fn rule(&mut self, rule: &RulePlan, stratum: &Stratum) {
        let analysis = self.outcome.map(|outcome| &outcome.analysis.rules[rule.number]);
        let sizes =
            analysis.map(|analysis| analysis.sizes.clone()).filter(|sizes| !sizes.is_empty());
        let driver = rule.atoms.iter().position(|atom| atom.reads_any(&stratum.views));
        let pipeline =
            joins::order(rule, &sizes.clone().unwrap_or_else(|| vec![0; rule.atoms.len()]), driver);
        let required = rule.atoms.iter().filter(|atom| atom.pattern.mode == Mode::Required).count();
        let note = if sizes.is_none() && required > 2 {
            " (a run joins the fewest matches first)"
        } else {
            ""
        };
        self.line(1, &format!("rule {}{note}", place(self.texts, rule.span)), None);

        let printer = Printer(&rule.variables);
        pipeline.first.iter().for_each(|atom| self.atom(2, rule, *atom));
        pipeline.start.iter().for_each(|step| self.line(2, &printer.condition(step), None));
        for (number, Join { atom, mode, keys, on, then, .. }) in
            pipeline.stages.iter().map(|stage| &stage.join).enumerate()
        {
            let kind = match mode {
                Mode::Required => "join",
                Mode::Optional => "outer join",
                Mode::Negated => "anti-join",
            };
            let text = if keys.is_empty() {
                format!("{kind} every pair")
            } else {
                format!("hash {kind} on {}", printer.keys(keys))
            };
            let rows = analysis.and_then(|analysis| analysis.joined.get(number));
            self.line(2, &text, rows.map(|rows| count(*rows, "row", "rows")));
            self.atom(3, rule, *atom);
            self.conditions(3, printer, on);
            self.conditions(3, printer, then);
        }
        let built = analysis.map(|analysis| count(analysis.built, "match", "matches"));
        self.line(2, &format!("build {}", printer.head(&rule.written_head)), built);
    }

    fn atom(&mut self, depth: usize, rule: &RulePlan, number: usize) {
        let (atom, printer) = (&rule.atoms[number], Printer(&rule.variables));
        let source = match atom.input {
            Input::Source(source) => format!("@{}", self.program.sources[source]),
            Input::View(_) => String::new(),
        };
        let matches = self.outcome.map(|outcome| {
            count(outcome.analysis.rules[rule.number].matches[number], "match", "matches")
        });
        self.line(depth, &format!("match {}{source}", printer.pattern(&atom.pattern)), matches);
        self.conditions(depth + 1, printer, &atom.conditions);
    }

    fn conditions(&mut self, depth: usize, printer: Printer<'_>, conditions: &[Condition]) {
        conditions
            .iter()
            .for_each(|condition| self.line(depth, &printer.condition(&condition.step), None));
    }
}

fn listing(singled: &[Singled]) -> String {
    let each = singled.iter().map(|singled| {
        let (mut edges, value) = match singled {
            Singled::Symbols(Path::Any, value) => ("label".to_owned(), value),
            Singled::Symbols(path, value) => (format!("`{}`", Printer::path(path)), value),
            Singled::Values(value) => ("value".to_owned(), value),
        };
        if let Some(value) = value {
            edges.push_str(if let Singled::Values(_) = singled { " like " } else { " above " });
            oem::text::write_quoted(&mut edges, &value.text);
        }
        format!("; and every {edges}")
    });
    let kinds = "and list its kinds of edge: one for each label and each type of value";
    std::iter::once(kinds.to_owned()).chain(each).collect()
}

fn arranging(
    Arrangement { assembly, order, distinct, offset, limit, within, .. }: &Arrangement,
) -> Vec<String> {
    let keys: Vec<String> = order
        .iter()
        .map(|key| Printer::label(key.label) + if key.descending { " desc" } else { "" })
        .collect();
    let each = if within.is_empty() { "" } else { " for each outer binding" };
    let assembling = assembly.as_ref().map(|assembly| match assembly.layout {
        Layout::Whole => "as one object".to_owned(),
        Layout::Edges { .. } => listing(&assembly.singled),
        _ => "with an object for each edge of its root".to_owned(),
    });
    let steps = [
        assembling.map(|layout| format!("join the pieces into a graph, {layout}")),
        (!keys.is_empty()).then(|| format!("sort by {}", keys.join(", "))),
        distinct.then(|| "drop repeats".to_owned()),
        (*offset > 0).then(|| format!("skip {offset}{each}")),
        limit.map(|limit| format!("keep the first {limit}{each}")),
    ];
    steps.into_iter().flatten().collect()
}

fn strategy(strategy: &Strategy) -> String {
    match strategy {
        Strategy::Prefer(names) => format!(
            "prefer({})",
            names.iter().map(|name| name.text.as_str()).collect::<Vec<&str>>().join(", ")
        ),
        Strategy::Newest(label) => format!("newest({})", label.text),
        Strategy::Trust(Some(label)) => format!("trust({})", label.text),
        Strategy::Trust(None) => "trust".to_owned(),
        Strategy::VoteEach => "vote_each".to_owned(),
        Strategy::OneRecord => "one_record".to_owned(),
        plain => format!("{plain:?}").to_lowercase(),
    }
}
