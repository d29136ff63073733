//! What a reply shows without any setting: that it is an error, or that its list goes on.

use oem::{Label, Object};

use super::envelope::Envelope;
use super::page::Page;
use super::reported::words;

/// A longer reply is a download, and neither an error nor a page.
const MAX_BYTES: u64 = 8 << 20;

/// Names, in lower case and without punctuation.
const ERRORS: &str = "error errors fault exception errormessage errormsg errorcode errorresponse";
const BESIDE_ERRORS: &str = "message msg code status statuscode success ok detail details reason \
    description errordescription errortype type title timestamp path requestid documentationurl \
    retryafter";
const ABOUT_PAGES: &str = "meta metadata links paging pagination page pageinfo info cursor cursors \
    responsemetadata";
const NEXT: &str = "next nexturl nextlink odatanextlink nextpageurl nextpage nextcursor nexttoken \
    nextpagetoken nextoffset continuationtoken";
const HAS_MORE: &str = "hasmore hasnext hasnextpage more";
const TOTALS: &str = "total totalresults totalcount totalitems totalrecords totalelements \
    totalhits odatacount numfound numberofrecords";

/// A reply in JSON or XML that has one object at its top.
pub struct Outline(Envelope);

impl Outline {
    pub fn of(page: &Page) -> Option<Outline> {
        let has_top = page.reading.format == "xml" || opens_json_with(page, b"{");
        if !has_top || page.body.len() > MAX_BYTES {
            return None;
        }
        Envelope::of_data(page).ok().map(Outline)
    }

    /// The words of an evident error. A reply that `has_records` is one only if it says no more.
    pub fn error(&self, record: Option<&str>, has_records: bool) -> Option<String> {
        let root = self.0.root()?;
        let is_wanted = |object: &Object<'_>| steps(record).any(|step| step == object.label());
        if is_among(root, ERRORS) && !is_wanted(&root) {
            return Some(words(root));
        }
        // SOAP has its fault in a `Body`.
        let inner = root.edges().filter(|it| is_among(*it, "body")).flat_map(|it| it.edges());
        let mut places = root.edges().chain(inner.filter(|it| is_among(*it, "fault")));
        let sign = places.find(|it| says_error(*it) && !is_wanted(it))?;
        if has_records && !root.edges().all(is_about_errors) {
            return None;
        }
        let explanations = root.edges().filter(|it| is_among(*it, "message msg detail reason"));
        Some([sign].into_iter().chain(explanations).map(words).collect::<Vec<_>>().join(": "))
    }

    /// Whether it says something new, and nothing that marks it as one of the `earlier` replies.
    pub fn is_unlike(&self, earlier: &[Outline]) -> bool {
        let Some(root) = self.0.root() else { return false };
        let roots = || earlier.iter().filter_map(|outline| outline.0.root());
        let is_known = |edge: &Object<'_>| roots().any(|it| it.get(edge.label()).is_some());
        let (known, new): (Vec<_>, Vec<_>) = root.edges().partition(is_known);
        (!new.is_empty() || root.value().is_some()) && known.into_iter().all(is_about_errors)
    }

    /// Advice, if the list is evidently longer than the `count` records at `record`.
    pub fn more(&self, record: &str, count: usize) -> Option<String> {
        let (root, steps) = (self.0.root()?, steps(Some(record)).collect::<Vec<_>>());
        if *steps.last()? == root.label() {
            return None;
        }
        let mut around = Vec::new();
        collect_around(root, "", &steps, &mut around);
        let named = |names| around.iter().filter(move |(_, object)| is_among(*object, names));
        let number = |object: &Object<'_>| object.value()?.text.parse::<usize>().ok();
        let is_all = named(TOTALS).any(|(_, total)| number(total) == Some(count));
        if is_all || named(HAS_MORE).any(|(_, flag)| words(*flag) == "false") {
            return None;
        }
        if let Some((path, next)) = named(NEXT).find(|(_, next)| says_something(*next)) {
            let href = next.get(Label::new("href")).map_or("", |_| ".href");
            let page = match words(*next).contains(['/', '?']) {
                true => format!("next = \"{path}{href}\""),
                false => format!("param = \"…\", cursor = \"{path}\""),
            };
            return Some(format!("`page = {{ {page} }}`"));
        }
        let mut totals = named(TOTALS).chain(named("count"));
        if let Some((path, _)) = totals.find(|(_, total)| number(total) > Some(count)) {
            return Some(format!("`page = {{ param = \"…\" }}` and `total = \"{path}\"`"));
        }
        let is_next_link =
            |link: &Object<'_>| link.get(Label::new("rel")).is_some_and(|it| words(it) == "next");
        let goes_on = named(HAS_MORE).any(|(_, flag)| words(*flag) == "true")
            || named("totalpages lastpage").any(|(_, pages)| number(pages) > Some(1))
            || named("link links").any(|(_, link)| is_next_link(link));
        goes_on.then(|| "`page = { param = \"…\" }`".to_owned())
    }
}

pub fn opens_json_with(page: &Page, bracket: &[u8]) -> bool {
    let opens = |head: &[u8]| {
        head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head).trim_ascii().starts_with(bracket)
    };
    page.reading.format == "json" && page.document().head(256).is_ok_and(|head| opens(&head))
}

/// The labels in a `record` setting.
fn steps(record: Option<&str>) -> impl Iterator<Item = Label> {
    let steps = record.unwrap_or_default().split(['.', '/', '|', '$', '[', '*', ']']);
    let local = steps.filter_map(|step| step.trim().rsplit(':').next());
    local.filter(|step| !step.is_empty()).map(Label::new)
}

/// What stands beside the records, or in a part that is about paging, each with its path.
fn collect_around<'a>(
    object: Object<'a>,
    prefix: &str,
    steps: &[Label],
    found: &mut Vec<(String, Object<'a>)>,
) {
    let Some(record) = steps.last() else { return };
    for edge in object.edges().filter(|edge| edge.label() != *record) {
        let path = format!("{prefix}{}", edge.label());
        let leads_to_records = steps.contains(&edge.label()) || edge.get(*record).is_some();
        let is_single = || object.edges().labelled(edge.label()).nth(1).is_none();
        if (leads_to_records || is_among(edge, ABOUT_PAGES)) && is_single() {
            collect_around(edge, &format!("{path}."), steps, found);
        }
        found.push((path, edge));
    }
}

fn is_among(object: Object<'_>, names: &str) -> bool {
    let mut name = object.label().to_string().to_lowercase();
    name.retain(char::is_alphanumeric);
    names.split(' ').any(|it| it == name)
}

fn is_about_errors(object: Object<'_>) -> bool {
    is_among(object, ERRORS) || is_among(object, BESIDE_ERRORS)
}

fn says_error(object: Object<'_>) -> bool {
    let is = |texts: &[&str]| texts.contains(&&*words(object).to_lowercase());
    is_among(object, ERRORS) && says_something(object)
        || is_among(object, "success ok") && is(&["false"])
        || is_among(object, "status stat") && is(&["error", "fail", "failed", "failure"])
}

fn says_something(object: Object<'_>) -> bool {
    const NOTHING: [&str; 8] = ["", "0", "false", "null", "none", "ok", "success", "no error"];
    object.value().is_some_and(|value| !NOTHING.contains(&&*value.text.to_lowercase()))
        || object.edges().any(says_something)
}
