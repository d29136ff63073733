//! `medley.toml`.

use std::path::Path;

use serde_json::Value as Json;

use super::{SPEC_FILE, comment, listed};
use crate::init::{Proposal, Source};
use crate::project::quoting;

/// The project file for `folder`.
pub fn project(proposal: &Proposal, folder: &Path) -> String {
    let mut text =
        comment("#", "`medley extract SOURCE` prints a source's records as the rules see them.");
    text += &format!("spec = \"{SPEC_FILE}\"\n");
    for source in &proposal.sources {
        text += &format!(
            "\n{}[sources.{}]\n",
            comment("#", &about(source)),
            quoting::key(&source.name)
        );
        text.extend(
            source.settings.path.iter().map(|path| format!("path = {}\n", quoting::string(path))),
        );
        let Ok(Json::Object(settings)) = serde_json::to_value(&source.settings) else { continue };
        for (key, value) in
            settings.iter().filter(|(key, _)| !["path", "fields"].contains(&key.as_str()))
        {
            text.extend(toml(value).map(|value| format!("{key} = {value}\n")));
        }
        for (label, selector) in &source.settings.fields {
            text.extend(
                toml(selector).map(|it| format!("fields.{} = {it}\n", quoting::key(label))),
            );
        }
    }
    text += "\n";
    text += &comment(
        "#",
        "The extension gives the format: also .csv, .json, .xml, .bib, .xlsx, .parquet or .sqlite.",
    );
    let outputs = proposal.views.iter().map(|view| {
        // A run replaces its outputs, so none may be a file that is there already.
        let numbered = (2..).map(|number| format!("out/{}_{number}.jsonl", view.name));
        let mut paths = std::iter::once(format!("out/{}.jsonl", view.name)).chain(numbered);
        let is_other_view = |path: &str| {
            proposal
                .views
                .iter()
                .any(|it| it.name != view.name && path == format!("out/{}.jsonl", it.name))
        };
        let path = paths
            .find(|path| !folder.join(path).exists() && !is_other_view(path))
            .expect("the numbers do not end");
        format!(
            "[[outputs]]\nview = {}\npath = {}\n",
            quoting::string(&view.name),
            quoting::string(&path)
        )
    });
    text + &outputs.collect::<Vec<_>>().join("\n")
}

fn about(source: &Source) -> String {
    const MOST_LABELS: usize = 12;
    let sample = &source.sample;
    let mut labels: Vec<String> = Vec::new();
    for label in
        sample.fields.iter().filter(|it| !it.is_joined).map(|field| field.path[0].to_string())
    {
        if !labels.contains(&label) && labels.len() < MOST_LABELS {
            labels.push(label);
        }
    }
    let mut about = match sample.labels.len().saturating_sub(labels.len()) {
        _ if labels.is_empty() => "A list of values.".to_owned(),
        0 => format!("Its records have {}.", listed(labels)),
        others => format!("Its records have {} and {others} more.", labels.join(", ")),
    };
    for (variable, meaning) in &source.variables {
        about += &format!(" Set {variable} in the environment to {meaning}.");
    }
    about
}

/// A setting as TOML, unless it is not set.
fn toml(value: &Json) -> Option<String> {
    match value {
        Json::Null => None,
        Json::String(text) => Some(quoting::string(text)),
        Json::Array(items) => match &items.iter().filter_map(toml).collect::<Vec<_>>()[..] {
            [] => None,
            items => Some(format!("[{}]", items.join(", "))),
        },
        Json::Object(_) => None,
        other => Some(other.to_string()),
    }
}
