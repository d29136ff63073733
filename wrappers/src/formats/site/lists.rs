//! Many objects at a glance: the views, a view's table, and the way from page to page.

use oem::{Object, Value};

use super::catalog::{Catalog, Record, View};
use super::fields::Linker;
use super::markup::{self, Count, Text, put};
use super::title;

const CELL_VALUES: usize = 3;
const CELL_CHARACTERS: usize = 60;

/// The site's heading, and its views with their counts.
pub fn contents(out: &mut String, catalog: &Catalog, title: &str, address: fn(&View) -> String) {
    put!(out, "<h1 dir=\"auto\">{}</h1>\n", Text(title));
    if catalog.views.is_empty() {
        return out.push_str("<p class=\"about\">There are no objects.</p>\n");
    }
    put!(out, "<p class=\"about\">{}</p>\n", markup::objects(catalog.outermost()));
    out.push_str("<nav aria-label=\"Views\"><ul class=\"views\">\n");
    for view in &catalog.views {
        let (name, count) = (Text(view.label.as_str()), markup::objects(view.members.len()));
        put!(out, "<li><a href=\"{}\">{name} <small>{count}</small></a></li>\n", address(view));
    }
    out.push_str("</ul></nav>\n");
}

fn class(is_numeric: bool) -> &'static str {
    if is_numeric { " class=\"number\"" } else { "" }
}

pub fn table(out: &mut String, view: &View, rows: &str) {
    let name = Text(view.titled_by.unwrap_or(view.label).as_str());
    put!(out, "<table class=\"list\">\n<thead><tr><th scope=\"col\">{name}</th>");
    for column in &view.columns {
        let label = Text(column.label.as_str());
        put!(out, "<th scope=\"col\"{}>{label}</th>", class(column.is_numeric));
    }
    put!(out, "</tr></thead>\n<tbody>\n{rows}</tbody>\n</table>\n");
}

pub fn row(linker: Linker<'_>, record: &Record<'_>) -> String {
    let mut out = String::from("<tr><th scope=\"row\" dir=\"auto\">");
    linker.to_entry(&mut out, record.number);
    out.push_str("</th>");
    for column in &linker.catalog.views[linker.catalog.entries[record.number].view].columns {
        // A narrow window has no room for the table's head, and shows this label in each cell.
        put!(
            out,
            "<td data-label=\"{}\"{}>",
            Text(column.label.as_str()),
            class(column.is_numeric)
        );
        let mut edges = record.object.edges().labelled(column.label);
        for (place, edge) in edges.by_ref().take(CELL_VALUES).enumerate() {
            out.push_str(if place > 0 { "; " } else { "" });
            glimpse(&mut out, linker, edge);
        }
        match edges.count() {
            0 => out.push_str("</td>"),
            more => put!(out, " <small>+{}&nbsp;more</small></td>", Count(more)),
        }
    }
    out + "</tr>\n"
}

fn glimpse(out: &mut String, linker: Linker<'_>, edge: Object<'_>) {
    if let Some(value) = edge.id().map(Value::link).or(edge.value()) {
        linker.value(out, value, CELL_CHARACTERS);
    } else if let Some(title) = title::of(edge) {
        put!(out, "{}", Text(&markup::shortened(&title.text, CELL_CHARACTERS)));
    } else {
        out.push('…');
    }
}

/// Leads from `page` to others of `pages`, counted from 1. Steps of ten, a hundred and so on keep every page near.
pub fn pager(out: &mut String, page: usize, pages: usize, address: impl Fn(usize) -> String) {
    if pages < 2 {
        return;
    }
    let steps = [0, 1].into_iter().chain((1..=pages.ilog10()).map(|power| 10usize.pow(power)));
    let near = steps.flat_map(|step| [page.saturating_sub(step), page + step]);
    let mut shown: Vec<usize> =
        near.chain([1, pages]).filter(|it| (1..=pages).contains(it)).collect();
    shown.sort_unstable();
    shown.dedup();

    out.push_str("<nav class=\"pager\" aria-label=\"Pages\">");
    if page > 1 {
        put!(out, "<a rel=\"prev\" href=\"{}\">Previous</a> ", address(page - 1));
    }
    for (place, &other) in shown.iter().enumerate() {
        if place > 0 && shown[place - 1] + 1 < other {
            out.push_str("<span aria-hidden=\"true\">…</span> ");
        }
        let current = if other == page { " aria-current=\"page\"" } else { "" };
        put!(out, "<a href=\"{}\"{current}>{}</a> ", address(other), Count(other));
    }
    if page < pages {
        put!(out, "<a rel=\"next\" href=\"{}\">Next</a>", address(page + 1));
    }
    out.push_str("</nav>\n");
}
