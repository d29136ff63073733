//! Which views and sources a query sees, and what its names stand for.

use std::collections::HashSet;

use mediator::syntax::Name;
use oem::Label;

use super::{FROM, TO};
use crate::duo::tree::{Definition, Query};
use crate::reading::Parsed;
use crate::{Columns, Context};

pub struct Inputs<'q> {
    context: Context<'q>,
    /// Those in which a record with `from` and `to` is an edge.
    pub lists: Vec<String>,
    /// Those in which any other record is a node, with its labels for edges.
    pub objects: Vec<String>,
    /// The names that the query has after `use`, as kinds of node, as labels of edges, and for its graphs.
    used: Vec<Label>,
    kinds: Vec<Label>,
    labels: Vec<Label>,
    derived: Vec<Label>,
    /// The views among its inputs.
    views: Vec<String>,
}

fn labels_of<'n>(names: impl IntoIterator<Item = &'n Name>) -> Vec<Label> {
    names.into_iter().map(|name| Label::new(&name.text)).collect()
}

fn distinct<'n>(names: impl IntoIterator<Item = &'n String>) -> Vec<String> {
    let mut seen = HashSet::new();
    names.into_iter().filter(|name| seen.insert(Label::fold(name))).cloned().collect()
}

impl<'q> Inputs<'q> {
    pub fn of(query: &Query, context: Context<'q>) -> Parsed<Inputs<'q>> {
        if let Some(unknown) = query.uses.iter().find(|name| !context.has(&name.text)) {
            return Err(context.unknown(unknown));
        }
        let definitions = || query.graphs.iter().map(|(_, own)| own).chain([&query.answer]);
        let patterns = || definitions().flat_map(Definition::patterns);
        let derived = labels_of(query.graphs.iter().map(|(name, _)| name));
        let is_data = |name: &&Name| !derived.contains(&Label::new(&name.text));
        let named =
            query.uses.iter().chain(definitions().flat_map(Definition::names).filter(is_data));
        let mut named: Vec<&Name> = named.filter(|name| context.has(&name.text)).collect();

        // A definition that read every view would come to read the rules that read it.
        let sees_all = query.uses.is_empty() && context.defines.is_none();
        let mut unnamed: Vec<String> =
            context.public_views().filter(|_| sees_all).map(|view| view.to_string()).collect();
        let has_views = !unnamed.is_empty();
        if sees_all && !has_views {
            unnamed.extend(context.own_sources().cloned());
        }
        let all = named.iter().map(|name| &name.text).chain(&unnamed);
        let mut inputs = Inputs {
            context,
            lists: Vec::new(),
            objects: Vec::new(),
            used: labels_of(&query.uses),
            kinds: labels_of(patterns().flat_map(|it| &it.nodes).flat_map(|it| &it.kinds.names)),
            labels: labels_of(patterns().flat_map(|it| it.edges()).flat_map(|it| &it.labels.names)),
            derived,
            views: distinct(all.filter(|name| context.view(name).is_some())),
        };
        named.retain(|name| {
            inputs.set_column(name).is_none()
                && (inputs.is_kind(name) || !inputs.is_outranked(name))
        });
        let named: Vec<&String> = named.into_iter().map(|name| &name.text).collect();
        inputs.objects = distinct(named.iter().copied().chain(&unnamed));
        inputs.lists =
            if has_views && !named.is_empty() { distinct(named) } else { inputs.objects.clone() };
        Ok(inputs)
    }

    pub fn is_derived(&self, name: &Name) -> bool {
        self.derived.contains(&Label::new(&name.text))
    }

    pub fn is_kind(&self, name: &Name) -> bool {
        self.kinds.contains(&Label::new(&name.text))
    }

    pub fn is_label(&self, name: &Name) -> bool {
        self.labels.contains(&Label::new(&name.text))
    }

    /// If `name` is an earlier answer that is just a list of values, their label.
    pub fn set_column(&self, name: &Name) -> Option<Label> {
        match self.context.columns_of(&name.text) {
            Some(Columns::Kept(column)) => column,
            _ => None,
        }
    }

    /// Whether `name` is a label of a view in sight. A source of that name is likely what the view is made from.
    fn is_outranked(&self, name: &Name) -> bool {
        let Inputs { context, used, views, .. } = self;
        context.view(&name.text).is_none()
            && !matches!(context.columns_of(&name.text), Some(Columns::Kept(_)))
            && !used.contains(&Label::new(&name.text))
            && views.iter().any(|view| context.writes(view, &name.text))
    }

    /// Whether `name`, as the label of an edge, stands for a view or a source.
    pub fn is_list(&self, name: &Name) -> bool {
        self.context.has(&name.text) && !self.is_outranked(name)
    }

    /// Whether the data's set `name` is one of edges, where nothing beside it tells.
    pub fn suggests_edges(&self, name: &Name) -> bool {
        if self.is_derived(name) || self.is_kind(name) || self.set_column(name).is_some() {
            return false;
        }
        self.is_label(name)
            || match self.context.view(&name.text) {
                Some(_) => [FROM, TO].iter().all(|end| self.context.writes(&name.text, end)),
                None => self.context.has(&name.text) || self.is_outranked(name),
            }
    }

    /// What to do about a `label` that nothing has.
    pub fn hint_for(&self, label: &Name) -> String {
        let graphs = self.derived.iter().copied().chain(self.context.public_views());
        let names = graphs
            .map(|name| -> &str { name.as_str() })
            .chain(self.context.sources.iter().map(String::as_str));
        let others = names.filter(|name| Label::new(name) != Label::new(&label.text));
        match oem::nearest(&label.text, others) {
            Some(name) => format!("did you mean `{name}`?"),
            None => "name the view or source that has it with `use NAME`".to_owned(),
        }
    }
}
