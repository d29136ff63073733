//! Constructors, as the parts of a piece.

use mediator::syntax::{Expr, Item, Name, Original};
use mediator::{Diagnostic, Span};

use super::inputs::{each_edge, hidden, select_edges};
use super::scope::{Meaning, Place, Scope};
use super::{Compiler, edge, nested};
use crate::reading::Parsed;
use crate::unql::tree::{self, Condition, Select, Step, Tree, Words};

impl Compiler<'_> {
    pub(super) fn parts(&mut self, scope: &mut Scope, tree: &Tree) -> Parsed<Vec<Item>> {
        let span = scope.span();
        if let Some(inputs) = self.inputs_named(scope, tree)? {
            let each = inputs.iter().map(|it| select_edges(it.as_tree(span), None, None, span));
            return self.parts(&mut Scope::new(span), &Tree::Union(each.collect()));
        }
        let part = match tree {
            Tree::Union(trees) => {
                let parts = trees.iter().map(|tree| self.parts(scope, tree));
                return Ok(parts.collect::<Parsed<Vec<_>>>()?.concat());
            }
            Tree::Edge(label, beneath) => self.edge(scope, label, beneath)?,
            Tree::Value(value) => self.value(scope, value)?,
            Tree::As { variable, result } => {
                match (scope.get(&variable.text), scope.get(&result.text)) {
                    (
                        Some(Meaning::Tree { is_of_case: true, .. }),
                        Some(Meaning::Result { node, .. }),
                    ) => node.clone(),
                    (_, Some(Meaning::Result { .. })) => return Err(not_the_subtree(variable)),
                    _ => return Err(scope.unknown_result(result)),
                }
            }
            Tree::Select(select) => self.select(scope, select)?,
            Tree::Traverse(traverse) => self.traverse(scope, traverse)?,
            Tree::Compared { sides, keeps_shared, span } => {
                let compared = self.compared(scope, sides, *keeps_shared, *span);
                return self.parts(scope, &compared);
            }
            Tree::Marked { body, markers } => return self.marked(scope, body, markers),
            Tree::Source(_) => unreachable!("a source is an input"),
        };
        Ok(vec![part])
    }

    fn edge(&mut self, scope: &mut Scope, label: &tree::Expr, beneath: &Tree) -> Parsed<Item> {
        let forms = match label {
            tree::Expr::Word(word)
                if !matches!(scope.get(&word.text), Some(Meaning::Label { .. })) =>
            {
                vec![(Expr::text(&word.text), true)]
            }
            _ => scope.value(label)?,
        };
        let named = |(form, is_symbol)| {
            edge(if is_symbol { self.names.label } else { self.names.value }, form)
        };
        let mut items: Vec<Item> = forms.into_iter().map(named).collect();
        items.extend(self.own(scope, label));
        items.push(nested(self.names.tree, self.parts(scope, beneath)?));
        Ok(nested(self.names.edge, items))
    }

    fn value(&mut self, scope: &mut Scope, value: &tree::Expr) -> Parsed<Item> {
        if let tree::Expr::Word(name) = value {
            match scope.get(&name.text).cloned() {
                Some(Meaning::Tree { place, is_of_case }) => {
                    return Ok(self.copy(scope, name, &place, is_of_case));
                }
                Some(Meaning::Result { node, .. } | Meaning::Marker(node)) => return Ok(node),
                _ => {}
            }
        }
        let given = edge(self.names.value, scope.computed(value, None)?);
        Ok(nested(self.names.edge, [given].into_iter().chain(self.own(scope, value)).collect()))
    }

    /// The mark for a `label` that is the very value which a case is about.
    fn own(&self, scope: &Scope, label: &tree::Expr) -> Option<Item> {
        let (tree::Expr::Word(word), own) = (label, scope.own_value?) else { return None };
        matches!(scope.get(&word.text)?, Meaning::Label { value: Some(it), .. } if it.slot == own.slot)
            .then(|| edge(self.names.own, Expr::Variable(own)))
    }

    fn copy(&mut self, scope: &mut Scope, name: &Name, place: &Place, keeps_link: bool) -> Item {
        let atom = &scope.rule.atoms[place[0]];
        let source = atom.source.as_ref().map(|source| Original::Source(source.text.clone()));
        let input = source.or(atom.view().map(Original::View)).expect("an atom reads something");
        // The answer leaves its links into views as they are. Another query may follow them.
        let is_deep = !self.target.1
            && matches!(input, Original::View(view) if self.spec.assembly(view).is_none());
        let object = scope.part(place, &format!("{}Tree", name.text), |it| &mut it.object);
        let pattern = scope.pattern(place);
        (pattern.follows_link, pattern.is_deep) = (!keeps_link, pattern.is_deep || is_deep);
        let input = Expr::text(&self.input_number(input).to_string());
        nested(
            self.names.copy,
            vec![edge(self.names.input, input), edge(self.names.of, Expr::Variable(object))],
        )
    }

    /// The part that stands for the edges at `key`.
    pub(super) fn node(&self, key: Expr, more: Vec<Item>) -> Item {
        nested(self.names.node, [vec![edge(self.names.at, key)], more].concat())
    }

    fn select(&mut self, scope: &mut Scope, select: &Select) -> Parsed<Item> {
        let used = scope.used(Words::default().condition(&select.condition).tree(&select.result));
        let (name, outer_keys) = (format!("#select{}", self.number()), scope.keys(&used));
        let mut inner = self.within(scope, &used, select.span);
        let keys = inner.keys(&used);
        let at = inner.key(&name, keys);
        self.require(&mut inner, &select.condition)?;
        self.piece(inner, at, Vec::new(), &select.result)?;
        Ok(self.node(scope.key(&name, outer_keys), Vec::new()))
    }

    /// `except` or `intersect`, as the `select` that it stands for.
    fn compared(
        &mut self,
        scope: &Scope,
        sides: &[Tree; 2],
        keeps_shared: bool,
        span: Span,
    ) -> Tree {
        let [l, t, u] = ["l", "t", "u"].map(|text| hidden(text, span));
        let ignores_labels = sides.iter().any(|side| self.is_view(scope, side));
        let step =
            if ignores_labels { Step::Path(mediator::syntax::Path::Any) } else { Step::Word(l) };
        let twins = [t, u.clone()].map(|name| Tree::Value(tree::Expr::Word(name)));
        let is_shared = Condition::All(vec![
            each_edge(step, u, sides[1].clone()),
            Condition::Bisimilar(Box::new(twins), span),
        ]);
        let test = if keeps_shared { is_shared } else { Condition::Not(Box::new(is_shared)) };
        select_edges(sides[0].clone(), None, Some(test), span)
    }

    fn marked(
        &mut self,
        scope: &mut Scope,
        body: &Tree,
        markers: &[(Name, Tree)],
    ) -> Parsed<Vec<Item>> {
        let (outer, number, mut own) = (scope.names.len(), self.number(), Scope::new(scope.span()));
        let key = |name: &Name| format!("#{}{number}", name.text);
        for (name, tree) in markers {
            if let Some(used) = scope.used(Words::default().tree(tree)).first() {
                let message = format!("a marker cannot use `{}` from outside", used.text);
                return Err(
                    Diagnostic::error(used.span, message).hint("build that part with `traverse`")
                );
            }
            let id = edge(self.names.id, Expr::text(&name.text));
            own.bind(name, Meaning::Marker(self.node(own.key(&key(name), Vec::new()), vec![id])))?;
        }
        for ((name, tree), (_, meaning)) in markers.iter().zip(&own.names) {
            self.piece(own.clone(), own.key(&key(name), Vec::new()), Vec::new(), tree)?;
            scope.bind(name, meaning.clone())?;
        }
        let parts = self.parts(scope, body);
        scope.names.truncate(outer);
        parts
    }
}

fn not_the_subtree(variable: &Name) -> Diagnostic {
    let message = format!("`{}` is not the tree beneath the edge of this case", variable.text);
    Diagnostic::error(variable.span, message)
        .hint("`as` takes the `t` of `case label => \\t`; to go deeper, give another result its own cases")
}
