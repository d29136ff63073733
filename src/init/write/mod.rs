//! A proposal in words: the project file, the spec, and what to tell the user.

mod identity;
mod project;
pub(super) mod quote;
mod report;
mod rule;
mod spec;

pub use self::project::project;
pub use self::report::{findings, next_steps};
pub use self::spec::spec;

pub const SPEC_FILE: &str = "spec.msl";
const WIDTH: usize = 100;

/// `start` and then `pieces`, a space apart, in lines that fit the page. Further lines start with `indent`.
fn wrap(start: &str, pieces: impl IntoIterator<Item = impl AsRef<str>>, indent: &str) -> String {
    let (mut text, mut width) = (start.to_owned(), console::measure_text_width(start));
    for (number, piece) in pieces.into_iter().enumerate() {
        let length = console::measure_text_width(piece.as_ref());
        if number > 0 && width + 1 + length > WIDTH {
            text += &format!("\n{indent}");
            width = indent.len();
        } else if number > 0 {
            text.push(' ');
            width += 1;
        }
        text += piece.as_ref();
        width += length;
    }
    text
}

/// `text` as a comment after `mark`. No label or file name in it can end the comment.
fn comment(mark: &str, text: &str) -> String {
    let start = format!("{mark} ");
    wrap(&start, crate::problem::printable(text).split_whitespace(), &start) + "\n"
}

/// `a`, `a and b`, `a, b and c`.
fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match &items[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
