//! LaTeX to the text that it prints. Formulas and unknown commands stay as they were written.

use super::symbols::{self, Command};
use super::{formula, split_command, split_group, verbatim};

/// Decodes one value after another into the same buffers.
#[derive(Default)]
pub struct Decoder {
    out: String,
    /// What each open brace prints when it closes.
    groups: Vec<Closing>,
    /// Accents that wait for their letter, each as a combining mark and as it looks alone.
    accents: Vec<(char, char)>,
    /// Whether the word at hand is a URL, in which `~` and `--` mean themselves.
    is_in_url: bool,
}

#[derive(Clone, Copy)]
enum Closing {
    Nothing,
    Quote,
    /// The brace itself, since it ends an argument of an unknown command.
    Brace,
}

impl Decoder {
    /// The text of `latex`, with white space collapsed, though perhaps not trimmed or composed.
    #[inline]
    pub fn text<'a>(&'a mut self, latex: &'a str) -> &'a str {
        if is_plain(latex) { latex } else { self.words(&[latex]) }
    }

    /// The texts of `parts`, with a space between them.
    pub fn words(&mut self, parts: &[&str]) -> &str {
        self.out.clear();
        for part in parts.iter().filter(|part| !part.is_empty()) {
            self.space();
            self.append(part);
        }
        &self.out
    }

    /// A URL or a path, without the escapes that exports put into them.
    #[inline]
    pub fn verbatim<'a>(&'a mut self, raw: &'a str) -> &'a str {
        if is_plain(raw) {
            return raw;
        }
        self.out.clear();
        self.is_in_url = false;
        for piece in verbatim::pieces(raw) {
            match piece {
                verbatim::Piece::Literal(text) => self.literal(text),
                verbatim::Piece::Latex(latex) => self.append(latex),
            }
        }
        &self.out
    }

    fn append(&mut self, mut rest: &str) {
        self.groups.clear();
        while let Some(first) = rest.bytes().next() {
            let ordinary = rest.bytes().position(is_special).unwrap_or(rest.len());
            if ordinary > 0 {
                self.print(&rest[..ordinary]);
                rest = &rest[ordinary..];
                continue;
            }
            let after = &rest[1..];
            rest = match first {
                b'\\' => self.command(rest),
                b'$' => self.formula(rest),
                b'{' => self.open(Closing::Nothing, after),
                b'}' => self.close(after),
                b'~' if !self.is_in_url => self.space_before(after),
                ..=b' ' => self.space_before(after),
                _ => self.punctuation(rest),
            };
        }
        self.print_lone_accents();
    }

    fn punctuation<'a>(&mut self, text: &'a str) -> &'a str {
        const LIGATURES: [(&str, &str); 4] = [("---", "—"), ("--", "–"), ("``", "“"), ("''", "”")];
        self.is_in_url |= text.starts_with("://");
        let ligature = LIGATURES.iter().find(|(keys, _)| !self.is_in_url && text.starts_with(keys));
        let (keys, printed) = ligature.copied().unwrap_or((&text[..1], &text[..1]));
        self.print(printed);
        &text[keys.len()..]
    }

    fn formula<'a>(&mut self, text: &'a str) -> &'a str {
        // This is how Mendeley writes a plain backslash.
        if let Some(rest) = text.strip_prefix(verbatim::MATH_BACKSLASH) {
            self.print("\\");
            return rest;
        }
        let (formula, rest) = text.split_at(formula(text).map_or(1, |(whole, _)| whole.len()));
        self.literal(formula);
        rest
    }

    fn open<'a>(&mut self, closing: Closing, inside: &'a str) -> &'a str {
        self.groups.push(closing);
        match closing {
            Closing::Nothing => {}
            Closing::Quote => self.print("“"),
            Closing::Brace => self.print("{"),
        }
        inside
    }

    fn close<'a>(&mut self, after: &'a str) -> &'a str {
        self.print_lone_accents();
        match self.groups.pop() {
            Some(Closing::Nothing) => {}
            Some(Closing::Quote) => self.print("”"),
            Some(Closing::Brace) | None => {
                self.print("}");
                return self.open_if_group(Closing::Brace, after);
            }
        }
        after
    }

    fn open_if_group<'a>(&mut self, closing: Closing, text: &'a str) -> &'a str {
        text.strip_prefix('{').map_or(text, |inside| self.open(closing, inside))
    }

    /// Carries out the command that `text` starts with, and returns what is left.
    fn command<'a>(&mut self, text: &'a str) -> &'a str {
        let (name, after) = split_command(&text[1..]);
        let argument = after.trim_ascii_start();
        // TeX drops the space after a command that is a word.
        let rest = if name.starts_with(char::is_alphabetic) { argument } else { after };
        match symbols::command(name) {
            Some(Command::Symbol(symbol)) => self.print(symbol),
            Some(Command::Space) => self.space(),
            Some(Command::Style) => {}
            Some(Command::Accent(_, '~')) if self.is_in_url => self.print("~"),
            Some(Command::Accent(mark, alone)) => {
                self.accents.push((mark, alone));
                return argument;
            }
            // Within `tabbing`, `\a'e` stands for `\'e`.
            Some(Command::AccentPrefix) if after.starts_with(['\'', '`', '=']) => {
                return self.command(&text[1..]);
            }
            Some(Command::Quote) => return self.open_if_group(Closing::Quote, rest),
            Some(Command::Hidden) => return split_group(rest).map_or(rest, |(_, rest)| rest),
            Some(Command::Url) => return self.url(rest),
            Some(Command::Link) => return self.link(rest),
            Some(Command::Code) if let Some((c, rest)) = split_code(rest) => {
                self.print(c.encode_utf8(&mut [0; 4]));
                return rest;
            }
            Some(Command::Formula) if formula(text).is_some() => return self.formula(text),
            Some(Command::Formula) if let Some((_, rest)) = split_group(after) => {
                self.literal(&text[..text.len() - rest.len()]);
                return rest;
            }
            _ => {
                self.print(&text[..1 + name.len()]);
                return self.open_if_group(Closing::Brace, after);
            }
        }
        rest
    }

    fn url<'a>(&mut self, text: &'a str) -> &'a str {
        let Some((url, rest)) = split_group(text) else { return text };
        let mut pieces = url.split('\\');
        self.literal(pieces.next().unwrap_or_default());
        for piece in pieces {
            if !piece.starts_with(verbatim::ESCAPED) {
                self.print("\\");
            }
            self.literal(piece);
        }
        rest
    }

    /// `\href{url}{words}` gives both.
    fn link<'a>(&mut self, text: &'a str) -> &'a str {
        let words = self.url(text);
        self.space_before(words)
    }

    /// Prints `text`, and puts the waiting accents on its first letter.
    fn print(&mut self, text: &str) {
        let mut letters = text.chars();
        if !self.accents.is_empty()
            && let Some(letter) = letters.next()
        {
            self.out.push(match letter {
                'ı' => 'i',
                'ȷ' => 'j',
                other => other,
            });
            self.out.extend(self.accents.drain(..).rev().map(|(mark, _)| mark));
        }
        self.out.push_str(letters.as_str());
    }

    fn print_lone_accents(&mut self) {
        self.out.extend(self.accents.drain(..).map(|(_, alone)| alone));
    }

    /// Prints `text` with no change but to its white space.
    fn literal(&mut self, text: &str) {
        for (index, word) in text.split(|c| c <= ' ').enumerate() {
            if index > 0 {
                self.space();
            }
            self.print(word);
        }
    }

    fn space(&mut self) {
        self.is_in_url = false;
        if !self.out.is_empty() && !self.out.ends_with(' ') {
            self.out.push(' ');
        }
    }

    fn space_before<'a>(&mut self, rest: &'a str) -> &'a str {
        self.space();
        rest
    }
}

fn is_special(byte: u8) -> bool {
    matches!(byte, 0..=b' ' | b'\\' | b'$' | b'{' | b'}' | b'~' | b'-' | b'`' | b'\'' | b':')
}

/// Whether `text` prints as itself. The folds have no early exit, so they test many bytes at once.
#[inline]
fn is_plain(text: &str) -> bool {
    let is_markup = |b: u8| (b < b' ') | (b == b'\\') | (b == b'{') | (b == b'}') | (b == b'~');
    let doubles = |b: u8| (b == b' ') | (b == b'-') | (b == b'`') | (b == b'\'');
    let bytes = text.as_bytes();
    let Some((&first, others)) = bytes.split_first() else { return true };
    !bytes.iter().zip(others).fold(is_markup(first), |found, (&before, &byte)| {
        found | is_markup(byte) | ((before == byte) & doubles(byte))
    })
}

/// The character whose number `text` starts with, as in `\char92` and `\symbol{92}`.
fn split_code(text: &str) -> Option<(char, &str)> {
    let number = text.strip_prefix('{').unwrap_or(text);
    let (digits, rest) = number.split_at(number.bytes().take_while(u8::is_ascii_digit).count());
    let rest = if number.len() < text.len() { rest.strip_prefix('}')? } else { rest };
    Some((char::from_u32(digits.parse().ok()?)?, rest))
}
