//! The `_provenance` edges of an object, as a table of the values that it was offered.

use oem::{Object, Value};

use super::fields::{Linker, grouped};
use super::markup::{Text, put};

const PARTS: [&str; 7] = ["label", "value", "kept", "source", "at", "rule", "lost_to"];

struct Claim<'o> {
    label: &'o str,
    value: &'o str,
    is_kept: bool,
    source: Option<&'o str>,
    at: Option<&'o str>,
    rule: Option<&'o str>,
    lost_to: Option<&'o str>,
}

impl<'o> Claim<'o> {
    /// `None` if the table could not show all of `edge`, which is then an edge like any other.
    fn of(edge: Object<'o>) -> Option<Claim<'o>> {
        let is_bare = || edge.value().is_none() && edge.id().is_none();
        if edge.label().as_str() != "_provenance" || !is_bare() {
            return None;
        }
        let mut parts = [None; PARTS.len()];
        for part in edge.edges() {
            let place = PARTS.iter().position(|name| *name == part.label().as_str())?;
            let is_repeated = parts[place].replace(part.value()?.text).is_some();
            if is_repeated || part.has_edges() || part.id().is_some() {
                return None;
            }
        }
        let [label, value, kept, source, at, rule, lost_to] = parts;
        let is_kept = kept?.parse().ok()?;
        Some(Claim {
            label: label?,
            value: value.unwrap_or(""),
            is_kept,
            source,
            at,
            rule,
            lost_to,
        })
    }
}

pub fn is_claim(edge: Object<'_>) -> bool {
    Claim::of(edge).is_some()
}

/// A row for each value, with all the sources that agree on it. Writes nothing without claims.
pub fn table(out: &mut String, linker: Linker<'_>, object: Object<'_>) {
    let labels = grouped(object.edges().filter_map(Claim::of), |claim| claim.label);
    if labels.is_empty() {
        return;
    }
    let rank = linker.rank() + 1;
    put!(
        out,
        "<h{rank}>Where the values came from</h{rank}>\n<table class=\"claims\">\n<thead><tr>"
    );
    for heading in ["label", "value", "outcome", "source", "rule"] {
        put!(out, "<th scope=\"col\">{heading}</th>");
    }
    out.push_str("</tr></thead>\n");
    for (label, claims) in labels {
        let mut rows = grouped(claims, |claim| (claim.value, claim.is_kept, claim.lost_to));
        rows.sort_by_key(|((_, is_kept, _), _)| !is_kept);
        out.push_str("<tbody>\n");
        for (place, (_, claims)) in rows.iter().enumerate() {
            out.push_str(if claims[0].is_kept { "<tr>" } else { "<tr class=\"lost\">" });
            if place == 0 {
                put!(out, "<th scope=\"rowgroup\" rowspan=\"{}\">{}</th>", rows.len(), Text(label));
            }
            cells(out, linker, claims);
            out.push_str("</tr>\n");
        }
        out.push_str("</tbody>\n");
    }
    out.push_str("</table>\n");
}

fn cells(out: &mut String, linker: Linker<'_>, agreeing: &[Claim<'_>]) {
    let Claim { value, is_kept, lost_to, .. } = agreeing[0];
    // A claim gives a link as its text.
    let is_link = oem::id::parse(value).is_some() && linker.catalog.find(value).is_some();
    out.push_str("<td dir=\"auto\">");
    linker.value(out, if is_link { Value::link(value) } else { Value::text(value) }, usize::MAX);
    out.push_str("</td><td class=\"outcome\">");
    match (is_kept, lost_to) {
        (true, _) => out.push_str("kept"),
        (false, Some(strategy)) => put!(out, "lost to <code>{}</code>", Text(strategy)),
        (false, None) => out.push_str("not kept"),
    }
    out.push_str("</td><td>");
    for Claim { source, at, .. } in agreeing {
        let [source, at] = [source, at].map(|part| Text(part.unwrap_or("")));
        put!(out, "<div>{source} <code>{at}</code></div>");
    }
    out.push_str("</td><td class=\"rule\">");
    for claim in agreeing {
        put!(out, "<div><code>{}</code></div>", Text(claim.rule.unwrap_or("")));
    }
    out.push_str("</td>");
}
