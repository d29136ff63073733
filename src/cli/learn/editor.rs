//! Changes to one source in the project file, that leave all else as it is written.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::project::quoting::key;

type Value<'t> = Spanned<DeValue<'t>>;

pub struct Editor {
    pub content: String,
    source: String,
}

impl Editor {
    pub fn new(content: &str, source: &str) -> Editor {
        Editor { content: content.to_owned(), source: source.to_owned() }
    }

    /// Works on the source's name, and its table.
    fn with_source<T>(
        &self,
        work: impl FnOnce(Range<usize>, &Value<'_>) -> Option<T>,
    ) -> Option<T> {
        let file = DeTable::parse(&self.content).ok()?;
        let sources = file.get_ref().get("sources")?.get_ref().as_table()?;
        let (name, table) = sources.iter().find(|(name, _)| *name.get_ref() == self.source)?;
        work(name.span(), table)
    }

    /// The text at `path`, in which a number stands for a place in a list.
    pub fn get(&self, path: &[&str]) -> Option<String> {
        self.with_source(|_, source| Some(descend(source, path)?.get_ref().as_str()?.to_owned()))
    }

    /// Makes `value`, which is TOML, the setting at `path`. A new one goes after its last neighbour.
    pub fn set(&mut self, path: &[&str], value: &str) {
        let edit = self.with_source(|_, source| {
            if let Some(old) = descend(source, path) {
                return Some((old.span(), value.to_owned()));
            }
            let depth =
                (0..path.len()).rfind(|depth| descend(source, &path[..*depth]).is_some())?;
            let keys: Vec<String> = path[depth..].iter().map(|name| key(name)).collect();
            Some(self.insertion(
                descend(source, &path[..depth])?,
                &format!("{} = {value}", keys.join(".")),
            ))
        });
        if let Some((range, text)) = edit {
            self.content.replace_range(range, &text);
        }
    }

    fn insertion(&self, table: &Value<'_>, entry: &str) -> (Range<usize>, String) {
        let (content, span) = (&self.content, table.span());
        if content[span.start..].starts_with('{') {
            let end = content[..span.end - 1].trim_end().len();
            return match table.get_ref().as_table().is_some_and(|table| table.is_empty()) {
                true => (end..end, format!(" {entry}")),
                false if content[..end].contains('\n') && content[span.clone()].contains('\n') => {
                    (span.start + 1..span.start + 1, format!("\n    {entry},"))
                }
                false => (end..end, format!(", {entry}")),
            };
        }
        let entries = table.get_ref().as_table().into_iter().flatten();
        let plain = entries
            .filter(|(_, value)| !matches!(value.get_ref(), DeValue::Table(_) | DeValue::Array(_)));
        // With dotted keys, the new one needs what stands before its neighbour.
        let (prefix, end) = match plain.max_by_key(|(name, _)| name.span().start) {
            Some((name, value)) => {
                (&content[self.line(name.span()).start..name.span().start], value.span())
            }
            None => ("", span.start..span.start),
        };
        let end = content[..self.line(end).end].trim_end_matches(['\r', '\n']).len();
        (end..end, format!("\n{prefix}{entry}"))
    }

    /// The whole lines that `span` is on.
    fn line(&self, span: Range<usize>) -> Range<usize> {
        let start = self.content[..span.start].rfind('\n').map_or(0, |at| at + 1);
        start
            ..self.content[span.end..].find('\n').map_or(self.content.len(), |at| span.end + at + 1)
    }

    /// The source's lines, with the comments above and among them.
    pub fn block(&self) -> String {
        let spans = self.with_source(|name, source| {
            let mut spans = vec![name];
            gather_spans(&self.content, source, &mut spans);
            Some(spans)
        });
        let mut lines: Vec<_> = spans.into_iter().flatten().map(|span| self.line(span)).collect();
        lines.sort_by_key(|line| line.start);
        let is_comment = |line: &&str| line.trim_start().starts_with('#');
        let (mut block, mut done) = (String::new(), 0);
        for line in lines {
            let gap: Vec<&str> =
                self.content[done..line.start.max(done)].split_inclusive('\n').collect();
            if done > 0 && gap.iter().all(|line| is_comment(line) || line.trim().is_empty()) {
                block.extend(gap);
            } else {
                block.extend(gap.iter().copied().take_while(|line| done > 0 && is_comment(line)));
                block.extend((done > 0).then_some("\n"));
                block.extend(
                    gap[gap.len() - gap.iter().copied().rev().take_while(is_comment).count()..]
                        .iter()
                        .copied(),
                );
            }
            block += &self.content[line.start.max(done)..line.end.max(done)];
            done = done.max(line.end);
        }
        // Comments that run on into the next table are that table's.
        let after: Vec<&str> = self.content[done..].split_inclusive('\n').collect();
        let comments = after.iter().copied().take_while(is_comment).count();
        if after.get(comments).is_none_or(|line| line.trim().is_empty()) {
            block.extend(after[..comments].iter().copied());
        }
        let first = block.lines().find(|line| !is_comment(line)).unwrap_or_default().trim_start();
        let header = if first.starts_with('[') || first.starts_with("sources.") {
            ""
        } else {
            "[sources]\n"
        };
        format!("{header}{}\n", block.trim_end().replace("\r\n", "\n"))
    }
}

fn descend<'v, 't>(from: &'v Value<'t>, path: &[&str]) -> Option<&'v Value<'t>> {
    path.iter().try_fold(from, |value, step| match value.get_ref() {
        DeValue::Table(table) => table.get(*step),
        DeValue::Array(items) => items.get(step.parse::<usize>().ok()?),
        _ => None,
    })
}

fn gather_spans(content: &str, value: &Value<'_>, spans: &mut Vec<Range<usize>>) {
    match value.get_ref() {
        DeValue::Table(table) => {
            table.values().for_each(|inner| gather_spans(content, inner, spans))
        }
        DeValue::Array(items) => items.iter().for_each(|inner| gather_spans(content, inner, spans)),
        _ => {}
    }
    // A list of tables reaches from its first header to its last, and other tables may lie between.
    let span = value.span();
    if value.get_ref().as_array().is_none() || !content[span.start..].starts_with("[[sources") {
        spans.push(span);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(content: &str, path: &[&str]) -> String {
        let mut editor = Editor::new(content, "s");
        editor.set(path, "'new'");
        assert_eq!(editor.get(path).as_deref(), Some("new"), "{}", editor.content);
        editor.block()
    }

    #[test]
    fn a_setting_is_added_in_the_manner_of_its_neighbours() {
        for (written, expected) in [
            ("fields = { a = 'x' } # c\n", "fields = { a = 'x', b = 'new' } # c\n"),
            (
                "fields = {\n    a = 'x', # c\n}\n",
                "fields = {\n    b = 'new',\n    a = 'x', # c\n}\n",
            ),
            ("fields.a = 'x' # c\n", "fields.a = 'x' # c\nfields.b = 'new'\n"),
            ("[sources.s.fields]\n  a = 'x'", "[sources.s.fields]\n  a = 'x'\n  b = 'new'\n"),
            (
                "requests = [\n  { url = 'u' },\n]\n",
                "fields.b = 'new'\nrequests = [\n  { url = 'u' },\n]\n",
            ),
            ("path = 'p'\r\n", "path = 'p'\nfields.b = 'new'\n"),
        ] {
            let block = edited(&format!("[sources.s]\n{written}"), &["fields", "b"]);
            assert_eq!(block, format!("[sources.s]\n{expected}"));
        }
    }

    #[test]
    fn the_block_is_the_sources_lines_wherever_they_are() {
        let content = "spec = 'a'\n\n# Ours.\n[sources.s]\nrecord = 'old'\n# end\n\n[[sources.s.requests]]\nurl = 'u'\n\n\
                       # Theirs.\n[sources.t]\npath = 'q'\n\n[[sources.s.requests]]\nurl = 'v'\n# Out.\n[[outputs]]\n";
        let expected = "# Ours.\n[sources.s]\nrecord = 'new'\n# end\n\n[[sources.s.requests]]\nurl = 'u'\n\n\
                        [[sources.s.requests]]\nurl = 'v'\n";
        assert_eq!(edited(content, &["record"]), expected);
        let inline = "[sources]\nr = { path = 'q' }\ns = { path = 'p' }\n";
        assert_eq!(edited(inline, &["record"]), "[sources]\ns = { path = 'p', record = 'new' }\n");
    }
}
