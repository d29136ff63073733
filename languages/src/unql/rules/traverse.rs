//! Structural recursion, without recursion.
//!
//! The cases see each [kind](super::kinds) of edge in the input once, on its own, and give each result a template for it.
//! The assembly puts that in the place of every such edge, and rewrites each node once. So cycles need no care.

use mediator::Diagnostic;
use mediator::syntax::{self, Assembly, Expr, Item, Layout, Mode, Name, Original, Path};
use oem::Label;

use super::kinds::{looks_beneath, singled};
use super::scope::{Meaning, Scope};
use super::{Compiler, edge, nested};
use crate::reading::Parsed;
use crate::unql::tree::{Case, Condition, Pattern, Sort, Step, Traverse, Words};

/// Whether the case takes every symbol, and whether it takes every value.
fn coverage(case: &Case) -> [bool; 2] {
    let by_pattern = match (&case.edge.step, &case.edge.beneath) {
        (Step::Bind(_) | Step::Path(Path::Any), Pattern::Anything | Pattern::Bind(_)) => [true; 2],
        (Step::Bind(_) | Step::Path(Path::Any), Pattern::Edges(edges)) => [false, edges.is_empty()],
        _ => [false; 2],
    };
    let is_label =
        |name: &Name| matches!(&case.edge.step, Step::Bind(own) if own.text == name.text);
    match &case.condition {
        None => by_pattern,
        Some(Condition::Is(sort, name)) if is_label(name) => {
            [by_pattern[0] && *sort == Sort::Symbol, by_pattern[1] && *sort == Sort::Value]
        }
        Some(_) => [false; 2],
    }
}

impl Scope {
    pub fn unknown_result(&self, name: &Name) -> Diagnostic {
        let results = self.names.iter().filter(|(_, it)| matches!(it, Meaning::Result { .. }));
        Diagnostic::error(name.span, format!("`{}` is no result of a `traverse`", name.text))
            .hint("list it after `giving`")
            .suggest(&name.text, "results", results.map(|(name, _)| name.as_str()))
    }
}

impl Compiler<'_> {
    pub(super) fn traverse(&mut self, scope: &mut Scope, traverse: &Traverse) -> Parsed<Item> {
        let Traverse { input, results, cases, span } = traverse;
        let outside = scope.used(cases.iter().fold(Words::default(), Words::case));
        if let Some(name) = outside.first() {
            let message = format!("a case cannot use `{}` from outside its `traverse`", name.text);
            return Err(Diagnostic::error(name.span, message)
                .hint("if the case means a name of its own, rename one of the two; else join with a generator in its `where`"));
        }
        let used = scope.used(Words::default().tree(input));
        let (outer_keys, edges, number) =
            (scope.keys(&used), self.private_view("edges"), self.number());
        let mut inner = self.within(scope, &used, *span);
        let (keys, layout) =
            (inner.keys(&used), Layout::Edges { is_deep: cases.iter().any(looks_beneath) });
        self.graph((edges, edges), layout, inner, keys, input)?;

        for (rank, case) in cases.iter().enumerate() {
            self.case((case, rank), results, edges, number)?;
        }
        results.iter().for_each(|result| self.doubt_cases(result, cases));
        let root = edge(self.names.root, scope.key(Assembly::ROOT, outer_keys));
        Ok(self.rewritten(scope.key(&key_name(&results[0], number), Vec::new()), edges, root))
    }

    /// The part that stands for a `subject` in the graph of `edges`, as the templates at `key` rewrite it.
    fn rewritten(&mut self, key: Expr, edges: Label, subject: Item) -> Item {
        let input = Expr::text(&self.input_number(Original::View(edges)).to_string());
        nested(
            self.names.rewritten,
            vec![edge(self.names.at, key), edge(self.names.input, input), subject],
        )
    }

    fn case(
        &mut self,
        (case, rank): (&Case, usize),
        results: &[Name],
        edges: Label,
        number: usize,
    ) -> Parsed<()> {
        let mut scope = Scope::new(case.span);
        if scope.fixed_path(&case.edge.step).is_some_and(|path| !path.is_one_step()) {
            return Err(Diagnostic::error(case.edge.span, "a case is about one edge, and this is a longer path")
                .hint("to look further, write `case a => b => _`; to change what lies beneath, add a result for it"));
        }
        self.single_out(edges, singled(case, scope.reading(&case.edge)));
        let (listed, names) = (scope.read_view(edges), &self.names);
        let kind = scope.add_field(&listed, names.kind, Mode::Required);
        let of_kind = edge(names.kind, Expr::Variable(kind));
        for result in results {
            let node = self.rewritten(
                scope.key(&key_name(result, number), Vec::new()),
                edges,
                of_kind.clone(),
            );
            scope.bind(result, Meaning::Result { node, edge: kind })?;
        }
        let members = &mut scope.pattern(&listed).members;
        members.push(syntax::Pattern::new(Path::Label(self.names.tree), case.edge.span));
        let tree = vec![listed[0], members.len() - 1];
        self.match_edge(&mut scope, &tree, &case.edge)?;
        if let (Pattern::Bind(_), Some((_, Meaning::Tree { is_of_case, .. }))) =
            (&case.edge.beneath, scope.names.last_mut())
        {
            *is_of_case = true;
        }
        if let Step::Bind(label) = &case.edge.step
            && let Some(&Meaning::Label { value, .. }) = scope.get(&label.text)
        {
            scope.own_value = value;
        }
        case.condition.iter().try_for_each(|condition| self.require(&mut scope, condition))?;

        for (result, tree) in &case.assignments {
            if !matches!(scope.get(&result.text), Some(Meaning::Result { .. })) {
                return Err(scope.unknown_result(result));
            }
            let at = scope.key(&key_name(result, number), Vec::new());
            let order = vec![of_kind.clone(), edge(self.names.rank, Expr::text(&rank.to_string()))];
            self.piece(scope.clone(), at, order, tree)?;
        }
        Ok(())
    }

    /// Warns if edges can find no case for `result`, or if a case comes too late to get any.
    fn doubt_cases(&mut self, result: &Name, cases: &[Case]) {
        let text = &result.text;
        let mut giving =
            cases.iter().filter(|it| it.assignments.iter().any(|(own, _)| own.text == *text));
        let mut covered = [false; 2];
        let completes = |case: &Case| {
            covered = [0, 1].map(|sort| covered[sort] || coverage(case)[sort]);
            covered == [true; 2]
        };
        if !giving.any(completes) {
            let hint = format!(
                "end with `case \\l => _ then {text} := {{l => {text}}}` to keep them, or with `case _ then {text} := {{}}` to say so"
            );
            let message = format!("edges that no case for `{text}` matches are dropped");
            self.warnings.push(Diagnostic::warning(result.span, message).hint(hint));
        } else if let Some(late) = giving.next() {
            let message =
                format!("this case never gives `{text}`, since earlier ones take every edge");
            self.warnings.push(Diagnostic::warning(late.edge.span, message).hint("move it up"));
        }
    }
}

fn key_name(result: &Name, number: usize) -> String {
    format!("#{number}{}", result.text)
}
