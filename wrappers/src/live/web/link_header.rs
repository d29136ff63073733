//! The `Link` header of RFC 8288.

use std::sync::LazyLock;

use regex::Regex;

/// The target of the link whose relation is `next`.
pub fn next(header: &str) -> Option<&str> {
    // Targets and quoted parameters may hold commas and semicolons.
    static LINK: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"<([^>]*)>((?:"(?:[^"\\]|\\.)*"|[^,"<])*)"#).expect("the pattern is valid")
    });
    static PARAMETER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#";\s*([^\s=;]+)\s*=\s*("(?:[^"\\]|\\.)*"|[^;]*)"#)
            .expect("the pattern is valid")
    });
    let is_next = |parameters: &str| {
        let rel = PARAMETER.captures_iter(parameters).find(|it| it[1].eq_ignore_ascii_case("rel"));
        rel.is_some_and(|rel| {
            rel[2].split([' ', '"', '\'']).any(|it| it.eq_ignore_ascii_case("next"))
        })
    };
    let link = LINK.captures_iter(header).find(|link| is_next(&link[2]))?;
    Some(link.get(1)?.as_str().trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_link_is_found_among_others() {
        for (header, expected) in [
            (r#"</a?p=1>; rel="prev", </a?ids=1,2;3>; rel="next""#, Some("/a?ids=1,2;3")),
            (r#"<a>;title="x, <y>; rel=next";rel=last,<b>;REL=Next"#, Some("b")),
            (r#"<a>; rel="last next""#, Some("a")),
            (r#"<a>; rel="next-archive", <next>; rel=first"#, None),
        ] {
            assert_eq!(next(header), expected, "{header}");
        }
    }
}
