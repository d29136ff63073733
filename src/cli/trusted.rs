//! The part of a run's summary that says what `trust` learnt.

use console::{Alignment, measure_text_width, pad_str, truncate_str};
use indicatif::HumanCount;
use mediator::{Trusted, View};

/// Only the sources with most claims are listed.
const MOST_ROWS: usize = 40;
const WIDEST_NAME: usize = 40;

/// Nothing if the view has no `trust`.
pub fn table(view: &View) -> Option<String> {
    let (listed, rest) = view.trusted().split_at(view.trusted().len().min(MOST_ROWS));
    listed.first()?;
    let mut listed = Vec::from_iter(listed);
    listed.sort_by(|a, b| b.reliability.total_cmp(&a.reliability));
    let header =
        [&format!("trust in {}", view.label()), "claims", "reliability", ""].map(String::from);
    let rows: Vec<[String; 4]> = [header].into_iter().chain(listed.into_iter().map(row)).collect();
    let width = |column: usize| rows.iter().map(|row| measure_text_width(&row[column])).max();
    let [names, counts, shares] = [0, 1, 2].map(|column| width(column).unwrap_or(0));
    let mut text = String::new();
    for [name, claims, reliability, remark] in &rows {
        let name = pad_str(name, names, Alignment::Left, None);
        text += format!("{name}  {claims:>counts$}  {reliability:>shares$}  {remark}").trim_end();
        text.push('\n');
    }
    if !rest.is_empty() {
        let copiers = rest.iter().filter(|source| source.copies.is_some()).count();
        let [rest, copiers] = [rest.len(), copiers].map(|count| HumanCount(count as u64));
        text += &format!(
            "and {rest} more with no more claims than these; copiers among them: {copiers}\n"
        );
    }
    Some(text)
}

fn row(source: &Trusted) -> [String; 4] {
    let copies = |(original, rate): &(String, f64)| {
        format!("copies {} ({:.0}%)", shown(original), rate * 100.0)
    };
    [
        shown(&source.name),
        HumanCount(source.claims).to_string(),
        format!("{:.2}", source.reliability),
        source.copies.as_ref().map(copies).unwrap_or_default(),
    ]
}

/// A name comes from the data, so it may be long or try to steer the terminal.
fn shown(name: &str) -> String {
    truncate_str(&name.replace(char::is_control, "\u{fffd}"), WIDEST_NAME, "…").into_owned()
}
