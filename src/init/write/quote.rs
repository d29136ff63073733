//! Any text, written so that TOML and MSL read it back.

use oem::Label;

pub fn toml_text(text: &str) -> String {
    if text.contains(['\\', '"']) && !text.contains(|c: char| c == '\'' || c.is_control()) {
        return format!("'{text}'");
    }
    msl_text(text).replace('\x7f', r"\u007f")
}

pub fn toml_key(key: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if !key.is_empty() && key.chars().all(is_bare) { key.to_owned() } else { toml_text(key) }
}

pub fn msl_text(text: &str) -> String {
    let mut quoted = String::new();
    oem::text::write_quoted(&mut quoted, text);
    quoted
}

/// `label` in its own spelling.
pub fn exact_label(label: Label) -> String {
    let text = label.as_str();
    let is_bare = oem::text::is_word(text) && !text.starts_with(char::is_uppercase);
    if is_bare && !["_", "not"].contains(&text) { text.to_owned() } else { msl_text(text) }
}

/// `label` without quotes if some spelling of it needs none: `Unit price` is also `unit_price`.
pub fn label(label: Label) -> String {
    let plain = Label::new(&crate::init::names::words(label.as_str()).join("_"));
    let bare = Some(exact_label(plain)).filter(|it| plain == label && !it.starts_with('"'));
    bare.unwrap_or_else(|| exact_label(label))
}

pub fn path(path: &[Label]) -> String {
    path.iter().map(|step| label(*step)).collect::<Vec<_>>().join(".")
}
