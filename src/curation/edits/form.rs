//! An edit as a line of the file.

use std::fmt;

use mediator::edits::{Action, Amendment};
use mediator::syntax::Constant;
use oem::id::name_of;
use oem::text::read_quoted;
use oem::{Kind, Label};

use crate::curation::line::{Id, Line, Word, Written};
use crate::curation::objects::Attribute;
use crate::problem::Problem;

const VERBS: [&str; 8] = ["set", "add", "change", "remove", "create", "drop", "same", "different"];

/// The view of the edit on `line`, and what it does.
pub fn read(line: &mut Line<'_>) -> Result<(Label, Action), Problem> {
    let verb = line.word("an edit")?;
    if !VERBS.contains(&verb.as_str()) {
        let mistake = line.about_last(Problem::error(format!("there is no edit `{verb}`")));
        return Err(mistake.suggest(&verb, "edits", VERBS));
    }
    if verb == "drop" {
        let (view, label) = (line.word("a view")?, line.word("a label")?);
        return line.end().map(|()| (Label::new(&view), Action::Drop(Label::new(&label))));
    }
    let (id, mut others) = (line.id()?, Vec::new());
    let wants_id = |others: &[String], line: &Line<'_>| match verb.as_str() {
        "same" => others.is_empty(),
        "different" => others.is_empty() || !line.is_done() && line.peek() != "in",
        _ => false,
    };
    while wants_id(&others, line) {
        others.push(line.id()?);
        if others.last() == Some(&id) {
            return Err(line.about_last(Problem::error("this is the first id again")));
        }
    }
    let view =
        Label::new(&if line.eat("in") { line.word("a view")? } else { name_of(&id).to_owned() });
    let action = match verb.as_str() {
        "same" => Action::Same(id, others.remove(0)),
        "different" => Action::Different(id, others),
        "create" => Action::Create(id),
        "remove" if line.is_done() => Action::Remove(id),
        "remove" if is_label(line.peek()) => {
            Action::Amend(id, Label::new(&line.word("a label")?), Amendment::Clear)
        }
        _ => {
            let Attribute { label, value } = attribute(line)?;
            Action::Amend(id, label, amendment(&verb, label, value, line)?)
        }
    };
    line.end().map(|()| (view, action))
}

/// Whether `part` is a label alone, and not even a faulty `LABEL=VALUE`.
fn is_label(part: &str) -> bool {
    let quoted = part.starts_with('"').then(|| read_quoted(part)).flatten();
    !quoted.map_or(part, |(_, rest)| rest).contains('=')
}

fn amendment(
    verb: &str,
    label: Label,
    value: Constant,
    line: &mut Line<'_>,
) -> Result<Amendment, Problem> {
    Ok(match verb {
        "add" => Amendment::Add(value),
        "remove" => Amendment::Remove(value),
        "change" if line.eat("to") => {
            let written = line.peek();
            Amendment::Change { old: value, new: typed(line.value()?, written) }
        }
        "change" => {
            return Err(
                line.about_last(Problem::error("expected `to` and the new value after this"))
            );
        }
        _ => {
            let mut values = vec![value];
            while !line.is_done() {
                let next = attribute(line)?;
                if next.label != label {
                    let mistake =
                        Problem::error(format!("this line sets `{label}`, and no other label"));
                    return Err(line.about_last(mistake).hint("write a line for each label"));
                }
                values.push(next.value);
            }
            Amendment::Set(values)
        }
    })
}

fn attribute(line: &mut Line<'_>) -> Result<Attribute, Problem> {
    let (written, Attribute { label, value }) = (line.peek(), line.attribute()?);
    Ok(Attribute { label, value: typed(value, written) })
}

/// Without quotes, `true` and `false` are no text.
fn typed(value: Constant, written: &str) -> Constant {
    let is_truth = value.kind == Kind::Text && is_truth(&value.text) && !written.ends_with('"');
    if is_truth { Constant { kind: Kind::Boolean, ..value } } else { value }
}

pub fn is_truth(text: &str) -> bool {
    matches!(text, "true" | "false")
}

/// An edit of a view, as [`read`] reads it.
pub struct Shown<'s>(pub Label, pub &'s Action);

pub struct ShownValue<'s>(pub &'s Constant);

impl fmt::Display for ShownValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Constant { kind: Kind::Text, text } if is_truth(text) => write!(f, "\"{text}\""),
            value => Written(value).fmt(f),
        }
    }
}

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shown(view, action) = *self;
        f.write_str(match action {
            Action::Drop(label) => {
                return write!(f, "drop {} {}", Word(view.as_str()), Word(label.as_str()));
            }
            Action::Create(_) => "create",
            Action::Same(..) => "same",
            Action::Different(..) => "different",
            Action::Amend(_, _, Amendment::Set(_)) => "set",
            Action::Amend(_, _, Amendment::Add(_)) => "add",
            Action::Amend(_, _, Amendment::Change { .. }) => "change",
            Action::Remove(_) | Action::Amend(..) => "remove",
        })?;
        let ids = action.ids();
        ids.iter().try_for_each(|id| write!(f, " {}", Id(id)))?;
        if Label::new(name_of(ids[0])) != view {
            write!(f, " in {}", Word(view.as_str()))?;
        }
        let Action::Amend(_, label, amendment) = action else { return Ok(()) };
        let word = Word(label.as_str());
        let mut edge = |value| write!(f, " {word}={}", ShownValue(value));
        match amendment {
            Amendment::Set(values) => values.iter().try_for_each(edge),
            Amendment::Add(value) | Amendment::Remove(value) => edge(value),
            Amendment::Change { old, new } => {
                edge(old).and_then(|()| write!(f, " to {}", ShownValue(new)))
            }
            Amendment::Clear if label.as_str() == "in" => f.write_str(" \"in\""),
            Amendment::Clear => write!(f, " {word}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Text;

    fn reread(written: &str) -> Result<(Label, Action), Problem> {
        let text = Text { name: "file".to_owned(), content: written.into() };
        Line::all(&text).next().map_or(Err(Problem::error("empty")), |mut line| read(&mut line))
    }

    const LINES: [&str; 12] = [
        r#"set p("1") a=1 a="1" a=true a="true" a=&q("x y")"#,
        r#"set p("1") in person "first name"="A # B""#,
        r#"add p("a", "b") in=in"#,
        r#"change p("1") to=to to "false""#,
        r#"change p("1") a=x to false"#,
        r#"remove p("1") a=4.5"#,
        r#"remove p("1") "in""#,
        r#"remove p("1") "a=b""#,
        r#"remove p("1") in _raw"#,
        r#"drop "my view" note"#,
        r#"same p("1") q("2") in q"#,
        r#"different p("1") p("2") p("3")"#,
    ];

    #[test]
    fn what_is_read_is_written_the_same() {
        for line in LINES {
            let (view, action) = reread(line).unwrap();
            assert_eq!(Shown(view, &action).to_string(), line);
        }
    }

    #[test]
    fn a_damaged_line_is_refused_or_reads_back() {
        for line in LINES {
            for cut in 0..line.len() {
                for damaged in [line[..cut].to_owned(), [&line[..cut], &line[cut + 1..]].concat()] {
                    let Ok((view, action)) = reread(&damaged) else { continue };
                    let again = reread(&Shown(view, &action).to_string()).ok();
                    assert_eq!(again, Some((view, action)), "{damaged}");
                }
            }
        }
    }
}
