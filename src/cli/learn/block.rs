//! A new `[sources.NAME]` block, as text.

use wrappers::Settings;
use wrappers::learn::Wrapper;

use crate::project::quoting::{key, string};
use crate::project::{is_url, short_url};

pub struct Block {
    pub name: String,
    /// Of these, the place, the format and the encoding are written.
    pub settings: Settings,
    pub wrapper: Wrapper,
}

impl Block {
    pub fn to_toml(&self) -> String {
        let Block { settings, wrapper, .. } = self;
        let header = format!("sources.{}", key(&self.name));
        let mut lines = vec![format!("[{header}]")];
        let record = Some(&wrapper.record).filter(|record| !record.is_empty());
        for (name, value) in [
            ("path", settings.path.first()),
            ("url", settings.url.as_ref()),
            ("format", settings.format.as_ref()),
            ("encoding", settings.encoding.as_ref()),
            ("record", record),
        ] {
            lines.extend(value.map(|value| format!("{name} = {}", string(value))));
        }
        if !wrapper.columns.is_empty() {
            lines.push(format!("columns = {}", list(&wrapper.columns)));
        }
        if let Some(next) = &wrapper.next {
            let page = format!("page = {{ next = {} }}", string(next));
            // A file has no next page, and is refused if it claims one.
            lines.push(match settings.url {
                Some(_) => page,
                None => format!(
                    "# With `url` in place of `path`, this fetches the following pages:\n# {page}"
                ),
            });
        }
        let fields = wrapper.fields.iter().map(|it| (&it.label, &it.selector));
        let cuts = wrapper.fields.iter().filter_map(|it| Some((&it.label, it.convert.as_ref()?)));
        for (table, entries) in
            [("fields", fields.collect::<Vec<_>>()), ("convert", cuts.collect())]
        {
            lines.extend((!entries.is_empty()).then(|| format!("\n[{header}.{table}]")));
            lines.extend(
                entries.iter().map(|(label, value)| format!("{} = {}", key(label), string(value))),
            );
        }
        lines.join("\n") + "\n"
    }
}

/// A name that rules can use, after the file or the host.
pub fn name_for(place: &str) -> String {
    let stem = match is_url(place) {
        true => short_url(place).trim_start_matches("www.").split(['.', '/', ':']).next(),
        false => place.rsplit(['/', '\\']).next().and_then(|file| file.split('.').next()),
    };
    let words = stem.unwrap_or_default().split(|c: char| !c.is_alphanumeric());
    let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase();
    if oem::text::is_word(&name) { name } else { "page".to_owned() }
}

pub fn list(texts: &[String]) -> String {
    format!("[{}]", texts.iter().map(|text| string(text)).collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_reads_back() {
        for text in ["", "a.b", "it's \"x\"", "\\d+", "a\nb\u{7f}\u{9b}", "]\n[x", "é"] {
            let table: toml::Table =
                toml::from_str(&format!("{} = {}", key(text), string(text))).unwrap();
            assert_eq!(table[text].as_str(), Some(text));
        }
    }
}
