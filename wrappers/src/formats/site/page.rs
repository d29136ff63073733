//! All objects on one page that needs no other file.

use std::io::Write;

use oem::Source;

use super::catalog::{Catalog, Record};
use super::fields::{Fields, Linker};
use super::markup::{self, Style, Text, put};
use super::{lists, provenance, site_title};
use crate::output::{WriteError, WriteSettings};

pub fn write_page(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let catalog = &Catalog::read(objects, settings)?;
    let linker = Linker { catalog, is_one_page: true };
    // The tables come before all objects, and the objects of views may be mixed, so both must wait.
    let mut sections = vec![(String::new(), String::new()); catalog.views.len()];
    catalog.each_record(
        objects,
        settings,
        |record| Ok((lists::row(linker, record), articles(linker, record))),
        |view, (row, articles)| {
            sections[view].0 += &row;
            sections[view].1 += &articles;
            Ok(())
        },
    )?;

    let mut top = markup::start(site_title(settings), Style::Within, &[]);
    lists::contents(&mut top, catalog, site_title(settings), |view| format!("#{}", view.folder));
    for (view, (rows, _)) in catalog.views.iter().zip(&sections) {
        put!(top, "<h2 id=\"{}\">{}</h2>\n", view.folder, Text(view.label.as_str()));
        lists::table(&mut top, view, rows);
    }
    out.write_all(top.as_bytes())?;
    for (view, (_, articles)) in catalog.views.iter().zip(&sections) {
        write!(out, "<h2>Each {} in full</h2>\n{articles}", Text(view.label.as_str()))?;
    }
    Ok(out.write_all(markup::END.as_bytes())?)
}

fn articles(linker: Linker<'_>, record: &Record<'_>) -> String {
    let (mut out, fields) = (String::new(), Fields::new(linker, record));
    for (number, object) in fields.objects() {
        put!(out, "<article id=\"{}\">\n", linker.catalog.entries[number].address);
        fields.heading_and_edges(&mut out, number, object);
        let links = linker.catalog.links_to(number);
        linker.backlinks(&mut out, links, links.len());
        provenance::table(&mut out, linker, object);
        out.push_str("</article>\n");
    }
    out
}
