//! Finds a secret in a text, however a URL, JSON, HTML or base64 has spelled it.

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use regex::Regex;
use url::Url;

/// A shorter piece of base64 would turn up by chance.
const MIN_BASE64_LENGTH: usize = 5;

#[derive(Default)]
pub(super) struct Spellings(Vec<Form>);

/// One text that gives a secret away.
struct Form {
    placeholder: String,
    /// Then the characters around it hold bits of the secret too.
    is_base64: bool,
    /// Each character, with the escapes that can stand for it.
    characters: Vec<(char, Vec<String>)>,
}

impl Spellings {
    /// Each of the `secrets` is what to show, and the value.
    pub fn of<'a>(secrets: impl Iterator<Item = (&'a str, &'a str)>) -> Spellings {
        let forms = secrets.flat_map(|(placeholder, value)| {
            forms(value).into_iter().map(move |(text, is_base64)| Form {
                placeholder: placeholder.to_owned(),
                is_base64,
                characters: text.chars().map(|c| (c, escapes(c))).collect(),
            })
        });
        Spellings(forms.collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn hide(&self, text: &str) -> String {
        let mut hidden = String::new();
        let mut done = 0;
        for (at, c) in text.char_indices() {
            let rest = &text[at..];
            // Text that was hidden before stays as it is.
            let placeholder = self.0.iter().find(|form| rest.starts_with(&form.placeholder));
            let found = placeholder.map(|form| (form.placeholder.len(), form)).or_else(|| {
                let matches = self.0.iter().filter_map(|form| Some((form.length_in(rest)?, form)));
                matches.max_by_key(|(length, _)| *length)
            });
            match found {
                // One secret may start inside another, and reach beyond it.
                Some((length, form)) if at + length > done => {
                    if form.is_base64 && placeholder.is_none() {
                        hidden.truncate(hidden.trim_end_matches(is_base64_digit).len());
                    }
                    hidden.push_str(&form.placeholder);
                    done = at + length;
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
        if !text.starts_with([*first, '%', '\\', '&', '+']) {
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
        let end = ends.pop()?;
        Some(if self.is_base64 { end + rest_of_base64(&text[end..]) } else { end })
    }
}

fn is_base64_digit(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '+' | '/')
}

/// The length of the base64 that `text` starts with, be it escaped for a URL or for JSON.
fn rest_of_base64(text: &str) -> usize {
    static REST: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?:[A-Za-z0-9+/=]|%2[BbFf]|%3[Dd]|\\/)*").expect("the pattern is valid")
    });
    REST.find(text).map_or(0, |rest| rest.len())
}

/// The texts that give `value` away, and whether each is in base64.
fn forms(value: &str) -> Vec<(String, bool)> {
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let mut forms = vec![value.trim().to_owned(), decoded(value.trim())];
    // Parsing a URL drops its tabs and line breaks.
    forms.push(value.trim().replace(['\t', '\r', '\n'], ""));
    let url = Url::parse(value).ok().filter(Url::has_host);
    if let Some(url) = &url {
        forms.push(url.as_str().trim_end_matches('/').to_owned());
        forms.push(url[url::Position::BeforeHost..].trim_end_matches('/').to_owned());
        forms.extend(url.password().map(decoded));
    }
    let encoded = forms.iter().flat_map(|form| in_base64(form)).map(|form| (form, true));
    let mut forms: Vec<_> = forms.iter().map(|form| (form.clone(), false)).chain(encoded).collect();
    forms.retain(|(form, _)| !form.is_empty());
    forms.sort_unstable();
    forms.dedup();
    forms
}

/// What `text` becomes within a longer text in base64, for each of the three places it can start at.
fn in_base64(text: &str) -> impl Iterator<Item = String> {
    let at_offset = move |offset: usize| {
        let encoded = STANDARD_NO_PAD.encode(" ".repeat(offset) + text);
        let own = (offset * 8).div_ceil(6)..(offset + text.len()) * 8 / 6;
        encoded.get(own).filter(|own| own.len() >= MIN_BASE64_LENGTH).map(str::to_owned)
    };
    (0..3).filter_map(at_offset)
}

fn escapes(c: char) -> Vec<String> {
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
