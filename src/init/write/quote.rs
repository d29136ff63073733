//! Any text, written so that MSL reads it back.

use oem::Label;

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
