//! Finds a secret in a text, however a URL, JSON, HTML or base64 has spelled it.

use std::cmp::Reverse;

use percent_encoding::percent_decode_str;
use url::Url;

use super::base64_text::{self, Spill};
use super::credentials;

#[derive(Default)]
pub(super) struct Spellings(Vec<Form>);

/// One text that gives a secret away.
struct Form {
    placeholder: String,
    /// In base64, the characters around it hold bits of the secret too.
    base64: Option<Spill>,
    /// Each character, with the escapes that can stand for it.
    characters: Vec<(char, Vec<String>)>,
}

impl Spellings {
    /// Each of the `secrets` is what to show, and the value.
    pub fn of<'a>(secrets: impl Iterator<Item = (&'a str, &'a str)>) -> Spellings {
        let forms = secrets.flat_map(|(placeholder, value)| {
            forms(value).into_iter().map(move |(text, base64)| {
                let escapes =
                    if base64.is_some() { base64_text::escapes_of_digit } else { escapes };
                let characters = text.chars().map(|c| (c, escapes(c))).collect();
                Form { placeholder: placeholder.to_owned(), base64, characters }
            })
        });
        Spellings(forms.collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What is shown for `text`, if all of it is one secret.
    pub fn shown_for(&self, text: &str) -> Option<&str> {
        let form = self.0.iter().find(|form| form.length_in(text) == Some(text.len()))?;
        Some(&form.placeholder)
    }

    /// Base64 that holds a secret goes as a whole.
    pub fn hide(&self, text: &str) -> String {
        self.replace(text, false)
    }

    /// Of base64, only the secret's own bits go, so that two cursors which hold it still differ.
    pub fn cut_out(&self, text: &str) -> String {
        self.replace(text, true)
    }

    fn replace(&self, text: &str, keeps_base64: bool) -> String {
        let mut hidden = String::new();
        let mut done = 0;
        for (at, c) in text.char_indices() {
            let rest = &text[at..];
            // Text that was hidden before stays as it is.
            let placeholder = self.0.iter().find(|form| rest.starts_with(&form.placeholder));
            let found = placeholder.map(|form| (form.placeholder.len(), form)).or_else(|| {
                let matches = self.0.iter().filter_map(|form| Some((form.length_in(rest)?, form)));
                // Of two variables with one value, the first is shown.
                matches.min_by_key(|(length, _)| Reverse(*length))
            });
            match found {
                // One secret may start inside another, and reach beyond it.
                Some((length, form)) if at + length > done => {
                    let (after, mut last_digit) = (&rest[length..], None);
                    let follows_text = at > done;
                    done = at + length;
                    match form.base64.filter(|_| placeholder.is_none()) {
                        Some(spill) if keeps_base64 => {
                            if follows_text {
                                spill.clear_before(&mut hidden);
                            }
                            last_digit = spill.cleared_after(after);
                            done += last_digit.map_or(0, |(_, length)| length);
                        }
                        Some(_) => {
                            base64_text::drop_end(&mut hidden);
                            done += base64_text::length_of_start(after);
                        }
                        None => {}
                    }
                    hidden.push_str(&form.placeholder);
                    hidden.extend(last_digit.map(|(digit, _)| digit));
                }
                _ if at >= done => hidden.push(c),
                _ => {}
            }
        }
        hidden
    }
}

impl Form {
    /// The length of the longest spelling of this form that `text` starts with.
    fn length_in(&self, text: &str) -> Option<usize> {
        let (first, _) = self.characters.first()?;
        if !text.starts_with([*first, '%', '\\', '&', '+', '-', '_']) {
            return None;
        }
        let mut ends = vec![0];
        for (plain, escapes) in &self.characters {
            let mut next = Vec::new();
            for end in ends {
                let rest = &text[end..];
                let is_next = |escape: &&String| {
                    rest.get(..escape.len()).is_some_and(|head| head.eq_ignore_ascii_case(escape))
                };
                next.extend(rest.starts_with(*plain).then(|| end + plain.len_utf8()));
                next.extend(escapes.iter().filter(is_next).map(|escape| end + escape.len()));
            }
            if next.is_empty() {
                return None;
            }
            next.sort_unstable();
            next.dedup();
            ends = next;
        }
        ends.pop()
    }
}

/// The texts that give `value` away, plain or in base64.
fn forms(value: &str) -> Vec<(String, Option<Spill>)> {
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let mut forms = vec![value.trim().to_owned(), decoded(value.trim())];
    // Parsing a URL drops its tabs and line breaks.
    forms.push(value.trim().replace(['\t', '\r', '\n'], ""));
    forms.extend(credentials::within(value.trim()));
    let url = Url::parse(value).ok().filter(Url::has_host);
    if let Some(url) = &url {
        forms.push(url.as_str().trim_end_matches('/').to_owned());
        forms.push(url[url::Position::BeforeHost..].trim_end_matches('/').to_owned());
        forms.extend(url.password().map(decoded));
    }
    let encoded = forms.iter().flat_map(|form| base64_text::encodings(form));
    let encoded = encoded.map(|(form, spill)| (form, Some(spill)));
    let mut forms: Vec<_> = forms.iter().map(|form| (form.clone(), None)).chain(encoded).collect();
    forms.retain(|(form, _)| !form.is_empty());
    forms.sort_unstable();
    forms.dedup();
    forms
}

pub(super) fn escapes(c: char) -> Vec<String> {
    let percent: String = c.to_string().bytes().map(|byte| format!("%{byte:02x}")).collect();
    if c.is_ascii_alphanumeric() {
        return vec![percent];
    }
    let code = u32::from(c);
    let mut escapes = vec![
        percent.replace('%', "%25"),
        percent,
        c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect(),
        format!("\\{c}"),
        format!("&#{code};"),
        format!("&#x{code:x};"),
    ];
    let named = match c {
        ' ' => "+",
        '\n' => "\\n",
        '\r' => "\\r",
        '\t' => "\\t",
        '&' => "&amp;",
        '<' => "&lt;",
        '>' => "&gt;",
        '"' => "&quot;",
        '\'' => "&apos;",
        _ => return escapes,
    };
    escapes.push(named.to_owned());
    escapes
}
