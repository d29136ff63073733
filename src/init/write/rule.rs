//! The rule that brings one source's records into a view, with all their labels.

use oem::Label;

use super::{WIDTH, identity, quote, wrap};
use crate::init::sample::{Field, Sample};
use crate::init::view::View;
use crate::init::{Source, names};

const RESERVED: [&str; 4] = ["rest", "record", "kind", "value"];

/// What the body binds at one path.
struct Binding {
    path: Vec<Label>,
    /// The variables for its value, and for the whole edge with all beneath it.
    value: Option<String>,
    whole: Option<String>,
    /// The patterns beneath it.
    beneath: Option<String>,
}

struct Rule<'r> {
    sample: &'r Sample,
    /// Whether the view has other sources, whose spellings of a label may differ.
    is_shared: bool,
    bindings: Vec<Binding>,
    head: Vec<String>,
    variables: Vec<String>,
    binds_record: bool,
}

pub fn rule(view: &View, number: usize, sources: &[Source]) -> String {
    let source = &sources[number];
    let sample = &source.sample;
    let mut rule = Rule {
        sample,
        is_shared: view.sources.len() > 1,
        bindings: Vec::new(),
        head: Vec::new(),
        variables: RESERVED.map(String::from).into(),
        binds_record: false,
    };
    let merging = &view.merging;
    let own = (!merging.key_is_id).then(|| identity::field(source)).flatten();
    let members = view.columns.iter().flat_map(|it| &it.members).filter(|it| it.source == number);
    let name_parts =
        members.map(|it| it.field(sources)).find(|it| it.is_joined).and_then(|it| it.name_parts);
    let mut has_details = false;
    let mut id = Vec::new();
    for (at, column) in view.columns.iter().enumerate() {
        let Some(member) = column.members.iter().find(|it| it.source == number) else { continue };
        let field = member.field(sources);
        let separator = column.separator(field, sources);
        let is_matched =
            merging.keys.contains(&at) || merging.compares && merging.compared.contains(&at);
        let is_in_id = own == Some(member.field);
        let is_in_name = name_parts.iter().flatten().any(|part| field.path == [*part]);
        let is_lined_up =
            column.fields(sources).any(|it| it.is_nested() || it.label() != column.label);
        if is_matched || is_in_id || is_in_name || is_lined_up || separator.is_some() {
            // An id can ignore case by itself, and leave the value as it is.
            let function = column.function.filter(|it| *it != "lower" || !merging.key_is_id);
            rule.add_column(column.label, field, function, separator);
        }
        let is_contested =
            column.members.len() > 1 || merging.resolutions.iter().any(|(it, _)| *it == at);
        if is_contested && field.path == [column.label] {
            has_details |= rule.add_details(column.label);
        }
        if merging.key_is_id && merging.keys == [at] {
            id.push(rule.id_part(field, column.function));
        }
    }
    id.extend(own.map(|at| &sample.fields[at]).map(|it| rule.id_part(it, it.form.function())));
    rule.keep_the_rest();

    // Without an id, each value of a repeated label would make an object.
    let may_repeat = |binding: &Binding| {
        let is_list = sample.fields.iter().any(|field| field.path == binding.path && field.repeats);
        sample.is_cut || is_list || sample.repeated.contains(&binding.path[0])
    };
    let splits = rule.head.iter().any(|edge| edge.contains(" split("));
    if id.is_empty() && (splits || has_details || rule.bindings.iter().any(may_repeat)) {
        rule.binds_record = true;
        id.push("Record".to_owned());
    }
    if !id.is_empty() && rule.is_shared && !merging.key_is_id {
        id.insert(0, quote::msl_text(&source.name));
    }
    rule.text(&view.name, &id, source)
}

impl Rule<'_> {
    fn add_column(
        &mut self,
        name: Label,
        field: &Field,
        function: Option<&str>,
        separator: Option<&str>,
    ) {
        let label = self.spell(name);
        if let Some(parts) = field.name_parts.filter(|_| field.is_joined) {
            let [given, family] = parts.map(|part| self.value(&[part], part));
            let name = format!("coalesce(concat({given}, \" \", {family}), {family}, {given})");
            return self.head.push(format!("<{label} {name}>"));
        }
        if let Some(parts) = field.name_parts {
            return self.add_people(name, field, parts);
        }
        let is_as_it_is = field.path == [name] && function.is_none() && separator.is_none();
        if is_as_it_is && self.sample.detailed.contains(&name) {
            return self.keep_whole(name);
        }
        let value = self.value(&field.path, name);
        let is_doubtful = field.has_misfits
            || function.is_some_and(|it| it != "lower" && field.form.function() != Some(it));
        let written = match (function, separator) {
            (Some(function), _) if is_doubtful => format!("coalesce({function}({value}), \"\")"),
            (Some(function), _) => format!("{function}({value})"),
            (_, Some(separator)) => format!("split({value}, {})", quote::msl_text(separator)),
            _ => value.clone(),
        };
        self.head.push(format!("<{label} {written}>"));
        // A link says more than the DOI in it, and what is no DOI at all should not vanish.
        let is_link = function == Some("doi") && field.label() != name;
        if function.is_some() && (is_doubtful || is_link) && !field.is_nested() {
            let own = match field.label() == name {
                true => self.free_label(&format!("{name}_as_written")),
                false => field.label(),
            };
            self.head.push(format!("<{} {value}>", self.spell(own)));
        }
    }

    /// Joins the parts of each name, and keeps the objects that they are in.
    fn add_people(&mut self, label: Label, field: &Field, parts: [Label; 2]) {
        let [given, family] = ["given", "family"].map(|it| self.variable(Label::new(it), ""));
        let [first, last] = parts.map(quote::label);
        self.binding(&field.path).beneath =
            Some(format!("{{<{first} {given}>? <{last} {family}>?}}"));
        let name = format!("coalesce(concat({given}, \" \", {family}), {family})");
        self.head.push(format!("<{} {name}>", self.spell(label)));
        if let [own] = field.path[..] {
            let own = if own == label { self.free_label(&format!("{own}_details")) } else { own };
            let value = self.value(&field.path, own);
            self.head.push(format!("<{} {value}>", self.spell(own)));
        }
    }

    /// Gives what is beneath the values of `label` labels of its own, since another record's value may win.
    fn add_details(&mut self, label: Label) -> bool {
        let before = self.head.len();
        for path in self.sample.details.iter().filter(|path| path[0] == label) {
            let own = self.free_label(&format!("{label}_{}", path[1]));
            let value = self.value(path, own);
            self.head.push(format!("<{} {value}>", self.spell(own)));
        }
        self.head.len() > before
    }

    /// An argument of the id. A record that lacks it is its own id.
    fn id_part(&mut self, field: &Field, function: Option<&str>) -> String {
        let value = self.value(&field.path, field.label());
        let value = function.map_or(value.clone(), |function| format!("{function}({value})"));
        self.binds_record = true;
        format!("coalesce({value}, Record)")
    }

    /// Copies what `Rest` would not: the objects that a path went into, and the edges beneath a value.
    fn keep_the_rest(&mut self) {
        let entered = self.bindings.iter().filter(|it| it.path.len() > 1).map(|it| it.path[0]);
        for label in entered.chain(self.sample.detailed.iter().copied()).collect::<Vec<_>>() {
            self.keep_whole(label);
        }
    }

    fn keep_whole(&mut self, label: Label) {
        if self.binding(&[label]).whole.is_none() {
            let variable = self.variable(label, "Whole");
            self.head.push(variable.clone());
            self.binding(&[label]).whole = Some(variable);
        }
    }

    fn value(&mut self, path: &[Label], name: Label) -> String {
        let variable = self.binding(path).value.take().unwrap_or_else(|| self.variable(name, ""));
        self.binding(path).value.insert(variable).clone()
    }

    fn binding(&mut self, path: &[Label]) -> &mut Binding {
        let place = self.bindings.iter().position(|it| it.path == path).unwrap_or_else(|| {
            self.bindings.push(Binding {
                path: path.to_vec(),
                value: None,
                whole: None,
                beneath: None,
            });
            self.bindings.len() - 1
        });
        &mut self.bindings[place]
    }

    /// A new variable named after `label`, which starts with `prefix`.
    fn variable(&mut self, label: Label, prefix: &str) -> String {
        let capitalised = |word: &String| word[..1].to_uppercase() + &word[1..];
        let words = names::words(label.as_str());
        let name: String =
            words.iter().filter(|word| word.is_ascii()).take(3).map(capitalised).collect();
        let name = if name.starts_with(char::is_uppercase) { name } else { format!("V{name}") };
        names::unused(&format!("{prefix}{name}"), &mut self.variables).replace('_', "")
    }

    fn spell(&self, label: Label) -> String {
        if self.is_shared { quote::label(label) } else { quote::exact_label(label) }
    }

    fn free_label(&self, name: &str) -> Label {
        let mut taken = self.sample.labels.iter().map(|label| label.folded().to_owned()).collect();
        Label::new(&names::unused(name, &mut taken))
    }

    fn text(mut self, view: &str, id: &[String], source: &Source) -> String {
        let may_vary = self.sample.is_cut
            && source.settings.record.is_none()
            && ["xml", "oem"].contains(&&*source.format);
        let kind = match self.sample.kinds[..] {
            [only] if !may_vary => quote::label(only),
            _ => {
                self.head.push(format!("<{} Kind>", self.free_label("kind")));
                "Kind".to_owned()
            }
        };
        if self.sample.has_values {
            self.head.push(format!("<{} Value>", self.free_label("value")));
        }
        self.head.push("Rest}> :-".to_owned());
        let id = if id.is_empty() { String::new() } else { format!("{view}({}) ", id.join(", ")) };
        let head = wrap(&format!("<{id}{view} {{"), &self.head, "        ");

        let pattern = |binding: &Binding| {
            let whole = binding.whole.as_ref().map(|it| format!("{it}:")).unwrap_or_default();
            let path = quote::path(&binding.path);
            let value = match (&binding.value, &binding.beneath) {
                (Some(value), Some(beneath)) => format!("{value}:{beneath}"),
                (Some(only), None) | (None, Some(only)) => only.clone(),
                (None, None) => "_".to_owned(),
            };
            format!("{whole}<{path} {value}>?")
        };
        let end = format!("| Rest}}>@{}.", quote::exact_label(Label::new(&source.name)));
        let record = if self.binds_record { "Record:" } else { "" };
        let value = if self.sample.has_values { "Value:" } else { "" };
        let patterns = self.bindings.iter().map(pattern).chain([end]);
        let body = wrap(&format!("    {record}<{kind} {value}{{"), patterns, "        ");
        match head.len() + body.len() <= WIDTH {
            true => format!("{head} {}\n", body.trim_start()),
            false => format!("{head}\n{body}\n"),
        }
    }
}
