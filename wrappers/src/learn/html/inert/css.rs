//! Styles that load nothing.

use std::sync::LazyLock;

use regex::Regex;

/// `css` with all that takes an address renamed, so that a browser ignores it.
pub fn inert(css: &str) -> String {
    // An escape could spell any name. Those of punctuation, as in `.md\:flex`, cannot.
    static ESCAPE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(\\[[:punct:]&&[^\\-]])|\\[[:xdigit:]]{1,6}|\\"));
    static LOADER: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?i)(?:url|src|image|image-set)(\()|(@)import"));
    let plain = ESCAPE.replace_all(css, "$1");
    LOADER.replace_all(&plain, "${2}off${1}").replace("</", "< /")
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_of_an_address_is_left() {
        for (css, expected) in [
            ("a { background: URL(x) }", "a { background: off(x) }"),
            ("@import 'x'; @\\import 'y';", "@off 'x'; @off 'y';"),
            ("\\75rl(x) u\\rl(x) ur\\0l(x) u\\\\rl(x)", "rl(x) off(x) off(x) off(x)"),
            ("-webkit-image-set('x' 1x) image\\-set('x')", "-webkit-off('x' 1x) off('x')"),
            ("<\\0/style>", "< /style>"),
            (".md\\:flex > b { color: rgb(0 0 0) }", ".md\\:flex > b { color: rgb(0 0 0) }"),
        ] {
            assert_eq!(inert(css), expected);
        }
    }
}
