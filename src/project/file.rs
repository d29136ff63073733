//! `medley.toml` as written, with the place of each part for error messages.

use std::num::NonZeroUsize;
use std::ops::Range;

use mediator::OnError;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IntoDeserializer};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::SourceBlock;
use super::guards::GuardsBlock;
use super::mistakes::describe;
use super::schedule::ScheduleBlock;
use crate::problem::{Problem, Text};

/// Everything but the sources, which are read one by one so that each can have its own mistake.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProjectFile {
    pub spec: Option<Spanned<Names>>,
    #[serde(deserialize_with = "already_read")]
    pub sources: Vec<SourceBlock>,
    pub outputs: Vec<Spanned<OutputBlock>>,
    pub rejects: Option<Spanned<String>>,
    pub limits: Limits,
    pub schedule: ScheduleBlock,
    pub guards: GuardsBlock,
    pub store: StoreBlock,
}

fn already_read<'de, D: serde::Deserializer<'de>>(value: D) -> Result<Vec<SourceBlock>, D::Error> {
    serde::de::IgnoredAny::deserialize(value).map(|_| Vec::new())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutputBlock {
    pub view: Option<Spanned<Names>>,
    pub path: Option<Spanned<String>>,
    pub format: Option<Spanned<String>>,
    pub url: Option<Spanned<String>>,
    pub table: Option<Spanned<String>>,
    #[serde(default)]
    pub lists: Vec<String>,
    pub changes: Option<Spanned<bool>>,
    pub provenance: Option<Spanned<bool>>,
    pub title: Option<Spanned<String>>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoreBlock {
    pub keep_runs: Option<NonZeroUsize>,
    pub keep_days: Option<u32>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    pub recursion_rounds: Option<usize>,
    pub recursion_megabytes: Option<usize>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name in quotes, or a list of them")]
pub enum Names {
    One(String),
    Many(Vec<String>),
}

impl Names {
    pub fn as_slice(&self) -> &[String] {
        match self {
            Names::One(name) => std::slice::from_ref(name),
            Names::Many(names) => names,
        }
    }
}

impl ProjectFile {
    pub fn parse(text: &Text) -> Result<ProjectFile, Vec<Problem>> {
        let table = DeTable::parse(&text.content).map_err(|error| vec![describe(&error, text)])?;
        let (mut sources, mut mistakes) = (Vec::new(), Vec::new());
        match table.get_ref().get("sources").map(|value| (value.get_ref(), value.span())) {
            None => {}
            Some((DeValue::Table(blocks), _)) => {
                for (name, block) in blocks {
                    match source_block(name.get_ref(), name.span(), block.clone(), text) {
                        Ok(source) => sources.push(source),
                        Err(mistake) => mistakes.push(mistake),
                    }
                }
            }
            Some((_, span)) => mistakes
                .push(Problem::error("each source needs a name").at(text, span).hint(SOURCE_FORM)),
        }
        match read(Spanned::new(table.span(), DeValue::Table(table.into_inner())), text) {
            Ok(file) if mistakes.is_empty() => Ok(ProjectFile { sources, ..file }),
            Ok(_) => Err(mistakes),
            Err(mistake) => Err([vec![mistake], mistakes].concat()),
        }
    }
}

const SOURCE_FORM: &str = "write `[sources.NAME]`, and below it `path = \"…\"` or `url = \"…\"`";

fn source_block(
    name: &str,
    span: Range<usize>,
    mut block: Spanned<DeValue<'_>>,
    text: &Text,
) -> Result<SourceBlock, Problem> {
    let DeValue::Table(keys) = block.get_mut() else {
        return Err(Problem::error("a source is a table of settings")
            .at(text, block.span())
            .hint(SOURCE_FORM));
    };
    let mut convert = Vec::new();
    if let Some(columns) = keys.remove("convert") {
        flatten_conversions("", &columns, text, &mut convert)?;
    }
    let key = keys.remove("key").map(|key| read::<String>(key, text)).transpose()?;
    let on_error = keys.remove("on_error").map(|choice| on_error(&choice, text)).transpose()?;
    let settings = read(block, text)?;
    Ok(SourceBlock { name: name.to_owned(), span, settings, convert, key, on_error })
}

fn on_error(choice: &Spanned<DeValue<'_>>, text: &Text) -> Result<OnError, Problem> {
    match choice.get_ref().as_str() {
        Some("fail") => Ok(OnError::Fail),
        Some("stale") => Ok(OnError::Stale),
        Some("skip") => Ok(OnError::Skip),
        _ => Err(Problem::error("`on_error` is \"fail\", \"stale\" or \"skip\"")
            .at(text, choice.span())
            .hint("\"stale\" goes on with the last good copy, and \"skip\" without the source")),
    }
}

/// TOML reads the key `price.net` as a table within a table, and `convert` wants it as one path.
fn flatten_conversions(
    path: &str,
    value: &Spanned<DeValue<'_>>,
    text: &Text,
    out: &mut Vec<(String, String)>,
) -> Result<(), Problem> {
    match value.get_ref() {
        DeValue::String(function) if !path.is_empty() => {
            out.push((path.to_owned(), function.to_string()))
        }
        DeValue::Table(table) => {
            let dot = if path.is_empty() { "" } else { "." };
            for (key, inner) in table {
                flatten_conversions(&format!("{path}{dot}{}", key.get_ref()), inner, text, out)?;
            }
        }
        _ => {
            let mistake =
                Problem::error("`convert` names a function for each label").at(text, value.span());
            return Err(mistake.hint("write `convert = { year = \"int\" }`"));
        }
    }
    Ok(())
}

fn read<T: DeserializeOwned>(value: Spanned<DeValue<'_>>, text: &Text) -> Result<T, Problem> {
    T::deserialize(value.into_deserializer()).map_err(|error| describe(&error, text))
}
