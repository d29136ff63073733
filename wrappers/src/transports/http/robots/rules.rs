//! The rules of a robots.txt, as RFC 9309 defines them.

use std::time::Duration;

use url::{Position, Url};

/// The name that a site can address medley by.
const PRODUCT: &str = "medley";

/// A longer `Crawl-delay` counts as this one.
const MAX_DELAY_SECONDS: f64 = 60.0;

/// The rules that bind medley. The default allows everything.
#[derive(Default)]
pub(super) struct Robots {
    /// Each pattern, and whether it allows.
    rules: Vec<(String, bool)>,
    pub delay: Option<Duration>,
}

impl Robots {
    pub fn parse(text: &str) -> Robots {
        let (mut ours, mut anyones) = (None::<Robots>, Robots::default());
        let (mut is_ours, mut is_anyones, mut has_rules) = (false, false, false);
        for line in text.trim_start_matches('\u{feff}').split(['\n', '\r']) {
            let line = line.split_once('#').map_or(line, |(line, _)| line);
            let Some((key, value)) = line.split_once(':') else { continue };
            let (key, value) = (key.trim().to_lowercase(), value.trim());
            if key == "user-agent" {
                if std::mem::take(&mut has_rules) {
                    (is_ours, is_anyones) = (false, false);
                }
                let token = value.split(['/', ' ', '\t']).next().unwrap_or_default();
                is_ours |= token.eq_ignore_ascii_case(PRODUCT);
                is_anyones |= token == "*";
            }
            has_rules |= matches!(&*key, "allow" | "disallow" | "crawl-delay");
            if is_ours {
                ours.get_or_insert_default().add(&key, value);
            } else if is_anyones {
                anyones.add(&key, value);
            }
        }
        ours.unwrap_or(anyones)
    }

    fn add(&mut self, key: &str, value: &str) {
        match key {
            "allow" | "disallow" if !value.is_empty() => {
                let (pattern, end) = value.strip_suffix('$').map_or((value, ""), |v| (v, "$"));
                let pieces: Vec<String> = pattern.split('*').map(normalized).collect();
                self.rules.push((pieces.join("*") + end, key == "allow"));
            }
            "crawl-delay" => {
                let seconds = value.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
                let delay = seconds.map(|s| Duration::from_secs_f64(s.min(MAX_DELAY_SECONDS)));
                self.delay = self.delay.max(delay);
            }
            _ => {}
        }
    }

    /// The longest rule that fits decides, and in a tie the one that allows.
    pub fn allows(&self, url: &Url) -> bool {
        let path = normalized(&url[Position::BeforePath..Position::AfterQuery]);
        let fitting = self.rules.iter().filter(|(pattern, _)| fits(pattern, &path));
        let decisive = fitting.map(|(pattern, allows)| (pattern.len(), *allows)).max();
        path == super::PATH || decisive.is_none_or(|(_, allows)| allows)
    }
}

fn fits(pattern: &str, path: &str) -> bool {
    let (pattern, is_anchored) = pattern.strip_suffix('$').map_or((pattern, false), |p| (p, true));
    let mut pieces = pattern.split('*');
    let Some(mut rest) = path.strip_prefix(pieces.next().unwrap_or_default()) else { return false };
    let Some(last) = pieces.next_back() else { return !is_anchored || rest.is_empty() };
    for piece in pieces {
        let Some((_, after)) = rest.split_once(piece) else { return false };
        rest = after;
    }
    if is_anchored { rest.ends_with(last) } else { rest.contains(last) }
}

/// One spelling for all that mean the same. An escaped delimiter stays escaped, and `*` and `$` become so.
fn normalized(text: &str) -> String {
    let mut normal = String::new();
    let mut at = 0;
    while let Some(&plain) = text.as_bytes().get(at) {
        let digits = text.get(at + 1..at + 3).filter(|_| plain == b'%');
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        let byte = escaped.unwrap_or(plain);
        let is_delimiter = escaped.is_none() && b":/?[]@!&()+,;=".contains(&byte);
        if is_delimiter || byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            normal.push(byte.into());
        } else {
            normal.push_str(&format!("%{byte:02X}"));
        }
        at += if escaped.is_some() { 3 } else { 1 };
    }
    normal
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allows(file: &str, path: &str) -> bool {
        Robots::parse(file).allows(&Url::parse(&format!("http://example.org{path}")).unwrap())
    }

    #[test]
    fn the_longest_rule_decides_and_a_tie_allows() {
        let file =
            "User-agent: *\nDisallow: /a\nAllow: /a/b\nDisallow: /a/b/c\nDisallow: /t\nAllow: /t";
        let verdicts = ["/ab", "/a/b", "/a/b/c/d", "/t", "/A"].map(|path| allows(file, path));
        assert_eq!(verdicts, [false, true, false, true, true]);
    }

    #[test]
    fn patterns_fit_however_a_path_is_spelled() {
        for (pattern, path, is_fit) in [
            ("/*.pdf$", "/a/b.pdf", true),
            ("/*.pdf$", "/a/b.pdf?x", false),
            ("/a$", "/a/", false),
            ("/*?*sort=", "/list?p=1&sort=up", true),
            ("/a*a$", "/a", false),
            ("/café", "/caf%c3%a9", true),
            ("/%7Eann", "/~ann", true),
            ("/a%2Fb", "/a/b", false),
            ("/a%2A", "/a*", true),
            ("/a%2A", "/ab", false),
            ("", "/", false),
            ("/", "/robots.txt", false),
        ] {
            let file = format!("user-agent: *\ndisallow: {pattern}");
            assert_eq!(!allows(&file, path), is_fit, "{pattern} {path}");
        }
    }

    #[test]
    fn groups_that_name_medley_replace_the_general_one() {
        let file = "\u{feff}User-agent: *\rDisallow: /\r\rUser-agent: Medley/1 # us\rUser-agent: b\r\
                    Disallow: /a\rUser-agent: medleybot\rDisallow: /b\rUser-agent: medley\rDisallow: /c";
        assert_eq!(["/a", "/b", "/c"].map(|path| allows(file, path)), [false, true, false]);
        assert!(allows("User-agent: *\nDisallow: /\nUser-agent: medley\nDisallow:", "/a"));
        assert!(allows("Disallow: /", "/a"));
    }

    #[test]
    fn a_crawl_delay_has_a_limit() {
        let delay = |text| Robots::parse(&format!("User-agent: *\nCrawl-delay: {text}")).delay;
        assert_eq!(delay("0.5"), Some(Duration::from_millis(500)));
        assert_eq!(delay("86400"), Some(Duration::from_secs(60)));
        assert_eq!([delay("-1"), delay("NaN")], [None, None]);
    }
}
