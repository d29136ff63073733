//! Selectors that start from a record: CSS, with a leading `>`, `+` or `~`, `:contains("text")`,
//! and a final `@attribute`.

use foldhash::HashSet;
use oem::SourceError;
use scraper::{ElementRef, Selector};

use super::take::Take;
use super::text::visible_text;

const CONTAINS: &str = ":contains(";
/// How often one alternative may say `:contains`.
const MAX_SIEVES: usize = 8;

/// A plain CSS selector. `setting` names it in an error.
pub(crate) fn parse_css(written: &str, setting: &str) -> Result<Selector, SourceError> {
    Selector::parse(written).map_err(|_| invalid(written, setting))
}

fn invalid(written: &str, setting: &str) -> SourceError {
    let hint = if written.starts_with('/') || written.starts_with("./") {
        "XPath is not read: `//div[@class='book']/a` is `div.book > a` in CSS"
    } else if written.contains("::") {
        "a selector gives an element's text as it is; for an attribute write `a @href`"
    } else if written.contains(":contains") {
        "only a field can select by text, as in `th:contains(\"Price\") + td`; \
         to pick records by their text, filter in a rule"
    } else {
        "selectors look like `div.book`, `#prices > table` or `a[href^=\"https:\"]`; \
         a field may end in an attribute, as in `h3 a @href`"
    };
    SourceError::setting(format!("{setting} is not a valid CSS selector: `{written}`")).hint(hint)
}

/// The way from a record to some elements. A comma separates alternatives.
pub(crate) struct Path(Vec<Route>);

/// Steps along the following siblings, then perhaps a search inside those reached.
struct Route {
    steps: Vec<Step>,
    inside: Option<Selector>,
    sieve: Option<Sieve>,
}

/// `:contains("text")`, and the way on from the elements that do.
struct Sieve {
    text: String,
    onward: Path,
}

struct Step {
    /// `+` and not `~`.
    is_adjacent: bool,
    sibling: Selector,
}

impl Path {
    /// Reads `selector`, `selector @attribute` or `@attribute`.
    pub fn with_attribute(
        written: &str,
        setting: &str,
    ) -> Result<(Path, Option<String>), SourceError> {
        let (selector, attribute) = match find_outside_brackets(written, |c| c == '@') {
            Some(at) => (&written[..at], Some(written[at + 1..].trim())),
            None => (written, None),
        };
        let has_caption = attribute.and_then(Take::caption_in).is_some();
        let is_name =
            |name: &str| has_caption || !name.is_empty() && !name.contains([' ', ',', '@']);
        let path = Path::read(selector).filter(|_| attribute.is_none_or(is_name));
        let path = path.ok_or_else(|| invalid(written, setting))?;
        Ok((path, attribute.map(if has_caption { str::to_owned } else { str::to_ascii_lowercase })))
    }

    pub fn parse(written: &str, setting: &str) -> Result<Path, SourceError> {
        Path::read(written).ok_or_else(|| invalid(written, setting))
    }

    pub fn itself() -> Path {
        Path(vec![Route::inside(None)])
    }

    fn read(written: &str) -> Option<Path> {
        if written.trim().is_empty() {
            return Some(Path::itself());
        }
        // Alternatives inside the record share one selector, so they match in document order.
        let (mut routes, mut inside) = (Vec::new(), Vec::new());
        let mut rest = Some(written);
        while let Some(text) = rest {
            let comma = find_outside_brackets(text, |c| c == ',');
            rest = comma.map(|at| &text[at + 1..]);
            let alternative = text[..comma.unwrap_or(text.len())].trim();
            let relative = alternative.strip_prefix(":scope").unwrap_or(alternative).trim_start();
            if matches!(alternative, "." | ":scope") {
                routes.insert(0, Route::inside(None));
            } else if let Some(at) = find_contains(alternative) {
                routes
                    .push(Route::sifted(&alternative[..at], &alternative[at + CONTAINS.len()..])?);
            } else if relative.starts_with(['+', '~']) {
                routes.push(Route::along_siblings(relative)?);
            } else if relative.starts_with('>') {
                inside.push(format!(":scope {relative}"));
            } else {
                inside.push(alternative.to_owned());
            }
        }
        if !inside.is_empty() {
            let inside = Some(Selector::parse(&inside.join(",")).ok()?);
            let is_itself = |route: &&Route| route.steps.is_empty() && route.sieve.is_none();
            let after_itself = routes.iter().take_while(is_itself).count();
            routes.insert(after_itself, Route::inside(inside));
        }
        Some(Path(routes))
    }

    pub fn reaches_siblings(&self) -> bool {
        self.0.iter().any(|route| !route.steps.is_empty() || route.sieve.is_some())
    }

    /// Appends the matches from `record`. Its siblings count only up to one that `starts_next`.
    pub fn find<'a>(
        &self,
        record: ElementRef<'a>,
        starts_next: &dyn Fn(ElementRef<'a>) -> bool,
        found: &mut Vec<ElementRef<'a>>,
    ) {
        for route in &self.0 {
            route.find(record, starts_next, found);
        }
        if self.0.len() > 1 || self.0[0].sieve.is_some() {
            let mut seen = HashSet::default();
            found.retain(|element| seen.insert(element.id()));
        }
    }
}

impl Route {
    fn inside(inside: Option<Selector>) -> Route {
        Route { steps: Vec::new(), inside, sieve: None }
    }

    /// The route that is written `before`, then `:contains(`, then `after`.
    fn sifted(before: &str, after: &str) -> Option<Route> {
        let after = after.trim_start();
        let (text, rest) = match after.starts_with(['"', '\'']) {
            true => oem::text::read_quoted(after)?,
            false => after.find(')').map(|end| (after[..end].trim().into(), &after[end..]))?,
        };
        let rest = rest.trim_start().strip_prefix(')')?;
        let ends_compound = rest.is_empty() || rest.starts_with(is_combinator);
        if !ends_compound || rest.matches(CONTAINS).count() >= MAX_SIEVES {
            return None;
        }
        let any = if before.is_empty() || before.ends_with(is_combinator) { "*" } else { "" };
        let route = Path::read(&format!("{before}{any}"))?.0.pop()?;
        let sieve = Sieve { text: oem::text::clean(&text).into_owned(), onward: Path::read(rest)? };
        Some(Route { sieve: Some(sieve), ..route })
    }

    fn along_siblings(mut rest: &str) -> Option<Route> {
        let mut steps = Vec::new();
        while let Some(after) = rest.strip_prefix(['+', '~']).map(str::trim_start) {
            let end = find_outside_brackets(after, is_combinator).unwrap_or(after.len());
            let sibling = Selector::parse(&after[..end]).ok()?;
            steps.push(Step { is_adjacent: rest.starts_with('+'), sibling });
            rest = after[end..].trim_start();
        }
        let inside = (!rest.is_empty()).then(|| Selector::parse(&format!(":scope {rest}")));
        Some(Route { steps, inside: inside.transpose().ok()?, sieve: None })
    }

    fn find<'a>(
        &self,
        record: ElementRef<'a>,
        starts_next: &dyn Fn(ElementRef<'a>) -> bool,
        found: &mut Vec<ElementRef<'a>>,
    ) {
        let Some(Sieve { text: wanted, onward }) = &self.sieve else {
            return self.reach(record, starts_next, found);
        };
        let (mut reached, mut text) = (Vec::new(), String::new());
        self.reach(record, starts_next, &mut reached);
        for element in reached {
            visible_text(element, &mut text);
            if oem::text::clean(&text).contains(wanted) {
                onward.0.iter().for_each(|route| route.find(element, starts_next, found));
            }
        }
    }

    fn reach<'a>(
        &self,
        record: ElementRef<'a>,
        starts_next: &dyn Fn(ElementRef<'a>) -> bool,
        found: &mut Vec<ElementRef<'a>>,
    ) {
        let mut arrive = |element: ElementRef<'a>| match &self.inside {
            Some(selector) => found.extend(element.select(selector)),
            None => found.push(element),
        };
        if self.steps.is_empty() {
            return arrive(record);
        }
        let siblings = record.next_siblings().filter_map(ElementRef::wrap);
        let own = siblings.take_while(|sibling| !starts_next(*sibling));
        // Each element, and whether the steps so far lead to it.
        let mut run: Vec<_> = [(record, true)].into_iter().chain(own.map(|e| (e, false))).collect();
        for step in &self.steps {
            let mut follows = false;
            for (element, reached) in &mut run {
                let was_reached = *reached;
                *reached = follows && step.sibling.matches(element);
                follows = was_reached || follows && !step.is_adjacent;
            }
        }
        run.into_iter().filter(|(_, reached)| *reached).for_each(|(element, _)| arrive(element));
    }
}

fn is_combinator(c: char) -> bool {
    c.is_whitespace() || matches!(c, '>' | '+' | '~')
}

fn find_contains(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + find_outside_brackets(&text[from..], |c| c == ':')?;
        if text[at..].starts_with(CONTAINS) {
            return Some(at);
        }
        from = at + 1;
    }
}

/// The offset of the first wanted character that is not escaped, quoted or in brackets.
fn find_outside_brackets(text: &str, is_wanted: impl Fn(char) -> bool) -> Option<usize> {
    let (mut depth, mut quote) = (0_usize, None);
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '\\' => _ = chars.next(),
            _ if quote.is_some() => quote = quote.filter(|quote| *quote != c),
            '"' | '\'' => quote = Some(c),
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ if depth == 0 && is_wanted(c) => return Some(at),
            _ => {}
        }
    }
    None
}
