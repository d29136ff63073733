//! `match` lines and `same` rules, which merge objects that have different ids.

use std::fmt;

use oem::Label;

use super::{Constant, Expr, Extent, Head, HeadLabel, Item, Name, Operator, Rule, Spec};
use crate::Span;

/// `match view by conditions.`
#[derive(Clone, Debug)]
pub struct MatchLine {
    pub view: Name,
    /// The labels of which two objects must share a value.
    pub shared: Vec<Name>,
    pub similar: Vec<Similar>,
    pub agree: Vec<Name>,
    /// Sources.
    pub unique: Vec<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Similar {
    pub labels: Vec<Name>,
    pub threshold: Option<f32>,
}

impl MatchLine {
    /// Every label that it reads.
    pub fn labels(&self) -> impl Iterator<Item = &Name> {
        let similar = self.similar.iter().flat_map(|similar| &similar.labels);
        self.shared.iter().chain(similar).chain(&self.agree)
    }
}

/// Its conditions.
impl fmt::Display for MatchLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let call = |name: &str, arguments: &[Name]| {
            let arguments: Vec<&str> = arguments.iter().map(|it| it.text.as_str()).collect();
            (!arguments.is_empty()).then(|| format!("{name}({})", arguments.join(", ")))
        };
        let similar = |Similar { labels, threshold }: &Similar| {
            let least = threshold.map(|least| format!(" >= {least}")).unwrap_or_default();
            Some(call("similar", labels)? + &least)
        };
        let mut conditions: Vec<String> = self.shared.iter().map(|it| it.text.clone()).collect();
        conditions.extend(self.similar.iter().filter_map(similar));
        conditions
            .extend(call("agree", &self.agree).into_iter().chain(call("unique", &self.unique)));
        f.write_str(&conditions.join(", "))
    }
}

/// `same(a(X), b(Y))` is the head of a rule for the private view `_same(a, b)`, whose objects are pairs of links.
pub struct Same;

impl Same {
    const PREFIX: &str = "_same(";
    /// The labels of the two links, and of where the rule starts: the number of its file, and the offset there.
    pub const LABELS: [&str; 4] = ["left", "right", "file", "offset"];

    pub fn is_view(view: Label) -> bool {
        view.as_str().starts_with(Same::PREFIX)
    }

    pub fn head(ids: [Expr; 2], start: Span) -> (Label, Head) {
        let mut names: Vec<&str> = ids.iter().filter_map(Same::name_of).collect();
        names.dedup();
        let view = Label::new(&format!("{}{})", Same::PREFIX, names.join(", ")));
        let number = |number: usize| {
            Expr::Constant(Constant { kind: oem::Kind::Integer, text: number.to_string() })
        };
        let values = ids.into_iter().chain([number(start.file), number(start.start)]);
        let edge = |(label, value)| Item::Edge(HeadLabel::Constant(Label::new(label)), value);
        let items = Same::LABELS.into_iter().zip(values).map(edge).collect();
        (view, Head { id: None, label: HeadLabel::Constant(view), items })
    }

    /// The two ids of `rule`, if it is a `same` rule.
    pub fn ids(rule: &Rule) -> Option<[Name; 2]> {
        let id = |item: &Item| match item {
            Item::Edge(_, id @ Expr::Apply { span, .. }) => {
                Some(Name { text: Same::name_of(id)?.to_owned(), span: *span })
            }
            _ => None,
        };
        let items = &rule.head.items;
        Same::is_view(rule.view).then(|| Some([id(items.first()?)?, id(items.get(1)?)?]))?
    }

    fn name_of(id: &Expr) -> Option<&str> {
        match id {
            Expr::Apply { operator: Operator::Id(name), .. } => Some(name),
            _ => None,
        }
    }
}

impl Spec {
    pub fn match_lines(&self, view: Label) -> impl Iterator<Item = &MatchLine> {
        self.matches.iter().filter(move |line| Label::new(&line.view.text) == view)
    }

    /// Whether some of the view's own objects have an id with this name.
    pub fn has_id(&self, view: Label, name: &str) -> bool {
        self.rules_of(view).any(|rule| rule.head.id_name() == Some(name))
    }

    /// Whether a `same` rule with these ids merges objects of `view`. Of several views that have
    /// such ids, it means the one that is named after them, or else all.
    pub fn same_applies(&self, ids: &[Name; 2], view: Label) -> bool {
        // Written objects inherit under the ids that their rules give, before any merge.
        if Extent::named(view).0 == Extent::Written {
            return false;
        }
        let has_both = |view: Label| ids.iter().all(|id| self.has_id(view, &id.text));
        let namesakes = ids.iter().map(|id| Label::new(&id.text)).filter(|it| has_both(*it));
        let namesakes: Vec<Label> = namesakes.collect();
        if namesakes.is_empty() {
            has_both(view)
        } else {
            namesakes.contains(&Extent::named(view).1)
        }
    }

    /// The views that hold the pairs which `same` rules merge in `view`.
    pub fn same_views(&self, view: Label) -> Vec<Label> {
        let (mut seen, mut views) = (Vec::new(), Vec::new());
        for rule in self.rules.iter().filter(|rule| Same::is_view(rule.view)) {
            if !seen.contains(&rule.view) {
                seen.push(rule.view);
                let applies = Same::ids(rule).is_some_and(|ids| self.same_applies(&ids, view));
                views.extend(applies.then_some(rule.view));
            }
        }
        views
    }

    pub fn is_matched(&self, view: Label) -> bool {
        self.match_lines(view).next().is_some()
            || !self.same_views(view).is_empty()
            || !self.edits.pairs(view).is_empty()
    }

    /// Whether each object of `view` depends on all the others, so that no part can be built alone.
    pub fn is_indivisible(&self, view: Label) -> bool {
        let learning =
            self.resolutions.iter().filter(|it| it.strategies.iter().any(|s| s.learns()));
        let is_built = |label: Label| {
            let mut objects = self.rules_of(view).flat_map(|rule| rule.head.objects());
            objects.any(|object| object.label.constant().is_none_or(|own| own == label))
        };
        self.is_matched(view)
            || self.real_view(view).is_some()
            || self.assembly(view).is_some()
            || learning.map(|line| Label::new(&line.view.text)).any(is_built)
    }
}
