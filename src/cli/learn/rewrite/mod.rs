//! A source's block with another wrapper, to be shown to someone who may not see the project file.
//!
//! It is written anew from the settings, since a comment may hold anything.

mod secrets;

use oem::Label;
use toml::{Table, Value};
use wrappers::Settings;
use wrappers::learn::html::Marks;
use wrappers::learn::{Specimen, Wrapper};

use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::project::quoting::{key, string};

/// The settings that are written as tables of their own.
const TABLES: [&str; 2] = ["fields", "convert"];

pub struct Rewrite {
    name: String,
    settings: Table,
    /// That of the wrapper that was adopted.
    pub record: Option<String>,
    pub notes: Vec<String>,
}

impl Rewrite {
    pub fn of(project: &Project, name: &str) -> Result<Rewrite, Error> {
        let file = toml::from_str::<Table>(project.content()).ok();
        let settings = file.and_then(|file| file.get("sources")?.get(name)?.as_table().cloned());
        let settings = settings.ok_or_else(|| {
            Error::failure(Problem::error(format!("cannot read the block of `{name}`")))
        })?;
        Ok(Rewrite { name: name.to_owned(), settings, record: None, notes: Vec::new() })
    }

    /// Puts `wrapper` in place of the one that `specimen` has.
    pub fn adopt(&mut self, wrapper: Wrapper, specimen: &Specimen) -> Result<(), Error> {
        let Wrapper { record, fields, columns, next, notes } = wrapper;
        self.notes = notes;
        self.set_record(specimen.settings.record.as_deref(), &record);
        self.settings.retain(|name, _| !matches!(name, "fields" | "columns" | "header"));
        if !columns.is_empty() {
            self.settings.insert("columns".to_owned(), columns.clone().into());
        }
        let selectors = || fields.iter().map(|it| (it.label.clone(), it.selector.clone()));
        self.set_table("fields", selectors().map(|(label, it)| (label, it.into())).collect());

        let settings = Settings {
            record: Some(record.clone()),
            fields: selectors().map(|(label, it)| (label, it.into())).collect(),
            columns,
            header: None,
            ..specimen.settings.clone()
        };
        let cuts = fields.into_iter().filter_map(|it| Some((it.label, it.convert?.into())));
        self.set_convert(cuts.collect(), specimen, &settings)?;
        if let Some(next) = next.filter(|_| settings.url.is_some() && settings.page.is_none()) {
            let page = format!("page = {{ next = {} }}", string(&next));
            self.notes.push(format!("to read the following pages too, add `{page}`"));
        }
        self.record = Some(record);
        Ok(())
    }

    /// A request may have its own `record`.
    fn set_record(&mut self, former: Option<&str>, record: &str) {
        let requests = self.settings.get_mut("requests").and_then(Value::as_array_mut);
        let own = requests.into_iter().flatten().filter_map(|request| request.get_mut("record"));
        own.filter(|own| own.as_str() == former).for_each(|own| *own = record.into());
        if self.settings.get("record").and_then(Value::as_str) == former {
            self.settings.insert("record".to_owned(), record.into());
        }
    }

    /// An old conversion stays if its label does, and has no cut of its own.
    fn set_convert(
        &mut self,
        mut cuts: Table,
        specimen: &Specimen,
        new: &Settings,
    ) -> Result<(), Error> {
        if let Some(Value::Table(former)) = self.settings.remove("convert") {
            let marks = Marks::of(&specimen.document, new)?;
            for (label, call) in former {
                let is_cut = cuts.keys().any(|own| Label::fold(own) == Label::fold(&label));
                if !is_cut && (new.follow.is_some() || gives(&marks, &label)) {
                    cuts.insert(label, call);
                } else if cuts.get(&label) != Some(&call) {
                    self.notes.push(format!("the former `convert` of `{label}` is left out"));
                }
            }
        }
        self.set_table("convert", cuts);
        Ok(())
    }

    fn set_table(&mut self, name: &str, table: Table) {
        if !table.is_empty() {
            self.settings.insert(name.to_owned(), table.into());
        }
    }

    pub fn hide_secrets(&mut self) {
        if secrets::hide(&mut self.settings) {
            let note = "`***` stands for what may be a secret: copy it from medley.toml, \
                        or write `${NAME}` to take it from the environment";
            self.notes.push(note.to_owned());
        }
    }

    pub fn to_toml(&self) -> String {
        let header = format!("sources.{}", key(&self.name));
        let mut lines = vec![format!("[{header}]")];
        lines.extend(self.settings.iter().filter(|it| !TABLES.contains(&it.0.as_str())).map(entry));
        for name in TABLES {
            if let Some(Value::Table(table)) = self.settings.get(name) {
                lines.push(format!("\n[{header}.{name}]"));
                lines.extend(table.iter().map(entry));
            }
        }
        lines.join("\n") + "\n"
    }
}

/// Whether some element gives a value to `label`, or to a label under it.
pub(super) fn gives(marks: &Marks, label: &str) -> bool {
    let is_it = |own: &str| Label::fold(own) == Label::fold(label);
    marks.fields.iter().any(|(own, _)| is_it(own) || own.split('.').next().is_some_and(is_it))
}

fn entry((name, value): (&String, &Value)) -> String {
    format!("{} = {}", key(name), inline(value))
}

fn inline(value: &Value) -> String {
    match value {
        Value::String(text) => string(text),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => format!("{number:?}").to_lowercase(),
        Value::Boolean(truth) => truth.to_string(),
        Value::Datetime(moment) => moment.to_string(),
        Value::Array(all) => format!("[{}]", Vec::from_iter(all.iter().map(inline)).join(", ")),
        Value::Table(all) => format!("{{ {} }}", Vec::from_iter(all.iter().map(entry)).join(", ")),
    }
}
