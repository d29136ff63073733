//! A run's spec and legend. Every field is a text.
//!
//! ```text
//! spec   = list of (name content)
//! legend = (list of (source name)) (list of (at (list of view)))
//!          (list of (at view (list of at most one label) (list of strategy)))
//! ```

use oem::Label;
use oem::provenance::{Document, Legend, Resolution, Rule};

use super::bytes::{Reader, put_list, put_text};
use crate::{Result, SpecFile};

pub fn encode_spec(files: &[SpecFile]) -> Vec<u8> {
    let mut out = Vec::new();
    put_list(&mut out, files, |out, file| {
        put_text(out, &file.name);
        put_text(out, &file.text);
    });
    out
}

pub fn decode_spec(bytes: &[u8]) -> Result<Vec<SpecFile>> {
    Reader(bytes).list(|from| Ok(SpecFile { name: string(from)?, text: string(from)? }))
}

pub fn encode_legend(legend: &Legend) -> Vec<u8> {
    let put_label = |out: &mut Vec<u8>, label: &Label| put_text(out, label.as_str());
    let mut out = Vec::new();
    put_list(&mut out, &legend.documents, |out, document| {
        put_text(out, &document.source);
        put_text(out, &document.name);
    });
    put_list(&mut out, &legend.rules, |out, rule| {
        put_text(out, &rule.at);
        put_list(out, &rule.reads, put_label);
    });
    put_list(&mut out, &legend.resolutions, |out, resolution| {
        put_text(out, &resolution.at);
        put_label(out, &resolution.view);
        put_list(out, resolution.label.as_slice(), put_label);
        put_list(out, &resolution.strategies, |out, strategy| put_text(out, strategy));
    });
    out
}

pub fn decode_legend(bytes: &[u8]) -> Result<Legend> {
    let mut from = Reader(bytes);
    Ok(Legend {
        documents: from.list(|from| Ok(Document { source: string(from)?, name: string(from)? }))?,
        rules: from.list(|from| Ok(Rule { at: string(from)?, reads: from.list(label)? }))?,
        resolutions: from.list(|from| {
            Ok(Resolution {
                at: string(from)?,
                view: label(from)?,
                label: from.list(label)?.pop(),
                strategies: from.list(string)?,
            })
        })?,
    })
}

fn string(from: &mut Reader<'_>) -> Result<String> {
    from.text().map(str::to_owned)
}

fn label(from: &mut Reader<'_>) -> Result<Label> {
    from.text().map(Label::new)
}
