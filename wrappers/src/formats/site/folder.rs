//! A folder of pages: an index, lists for each view, and a page for each object.

use std::io;

use oem::{Object, Source};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::catalog::{Catalog, Number, Record, View};
use super::fields::{Fields, Linker};
use super::markup::{self, Count, Style, Text, put};
use super::{STYLE, lists, provenance, site_title};
use crate::output::{Files, WriteError, WriteSettings};

const ROWS_A_PAGE: usize = 100;
const LINKS_A_PAGE: usize = 200;
const TITLES_A_PAGE: usize = 500;
const RANGE_CHARACTERS: usize = 28;

pub fn write_folder(
    objects: &dyn Source,
    settings: &WriteSettings,
    files: &Files,
) -> Result<(), WriteError> {
    let catalog = &Catalog::read(objects, settings)?;
    let linker = Linker { catalog, is_one_page: false };
    let site = Site { catalog, linker, title: site_title(settings), files };
    // For each view, the rows of its unfinished page, and how many rows it has had in all.
    let mut pending = vec![(String::new(), 0); catalog.views.len()];
    catalog.each_record(
        objects,
        settings,
        |record| Ok(site.record(record).map(|()| lists::row(linker, record))?),
        |view, row| {
            let (view, (rows, count)) = (&catalog.views[view], &mut pending[view]);
            rows.push_str(&row);
            *count += 1;
            if *count % ROWS_A_PAGE == 0 || *count == view.members.len() {
                site.list(view, usize::div_ceil(*count, ROWS_A_PAGE), &std::mem::take(rows))?;
            }
            Ok(())
        },
    )?;
    let mut long = catalog.views.iter().filter(|view| view.members.len() > ROWS_A_PAGE);
    long.try_for_each(|view| site.by_title(view))?;

    let mut index = markup::start(site.title, Style::At("style.css"), &[]);
    lists::contents(&mut index, catalog, site.title, |view| format!("{}/index.html", view.folder));
    site.save("index.html", index)?;
    Ok(files.add("style.css", STYLE)?)
}

struct Site<'s> {
    catalog: &'s Catalog,
    linker: Linker<'s>,
    title: &'s str,
    files: &'s Files,
}

impl Site<'_> {
    /// A page one folder down, which lies beneath `view` and `object` if they are given.
    fn start(&self, title: &str, view: Option<&View>, object: Option<Number>) -> String {
        let view = view.map(|it| (it.label.as_str(), format!("../{}/index.html", it.folder)));
        let object = object.map(|number| &self.catalog.entries[number]);
        let object = object.map(|it| (it.title.as_str(), format!("../{}.html", it.address)));
        let mut trail = vec![(self.title, "../index.html")];
        trail.extend(view.iter().chain(&object).map(|(title, address)| (*title, address.as_str())));
        markup::start(&format!("{title} – {}", self.title), Style::At("../style.css"), &trail)
    }

    fn save(&self, name: &str, page: String) -> io::Result<()> {
        self.files.add(name, &(page + markup::END))
    }

    fn record(&self, record: &Record<'_>) -> io::Result<()> {
        let fields = Fields::new(self.linker, record);
        fields.objects().try_for_each(|(number, object)| self.object(&fields, number, object))
    }

    /// Its page, and further ones for the links to it that do not fit there.
    fn object(&self, fields: &Fields<'_>, number: Number, object: Object<'_>) -> io::Result<()> {
        let entry = &self.catalog.entries[number];
        let (view, links) = (&self.catalog.views[entry.view], self.catalog.links_to(number));
        let pages = links.len().div_ceil(LINKS_A_PAGE).max(1);
        let name = |page| match page {
            1 => format!("{}.html", entry.address),
            _ => format!("{}.links-{page}.html", entry.address),
        };
        for page in 1..=pages {
            let host = Some(entry.host).filter(|host| *host != number);
            let mut out = self.start(&entry.title, Some(view), host);
            if page == 1 {
                fields.heading_and_edges(&mut out, number, object);
            } else {
                out.push_str("<h1 dir=\"auto\">");
                self.linker.to_entry(&mut out, number);
                out.push_str("</h1>\n");
            }
            let shown = links.chunks(LINKS_A_PAGE).nth(page - 1).unwrap_or_default();
            self.linker.backlinks(&mut out, shown, links.len());
            lists::pager(&mut out, page, pages, |page| format!("../{}", name(page)));
            if page == 1 {
                provenance::table(&mut out, self.linker, object);
            }
            self.save(&name(page), out)?;
        }
        Ok(())
    }

    fn list(&self, view: &View, page: usize, rows: &str) -> io::Result<()> {
        let (label, count) = (view.label.as_str(), view.members.len());
        let pages = count.div_ceil(ROWS_A_PAGE);
        let name = |page| if page == 1 { "index.html".into() } else { format!("page-{page}.html") };
        let title = if page == 1 { label.to_owned() } else { format!("{label}, page {page}") };
        let mut out = self.start(&title, None, None);
        put!(out, "<h1>{}</h1>\n<p class=\"about\">", Text(label));
        if pages > 1 {
            let (first, last) = ((page - 1) * ROWS_A_PAGE + 1, count.min(page * ROWS_A_PAGE));
            put!(out, "{}–{} of {}", Count(first), Count(last), markup::objects(count));
            out.push_str(" · <a href=\"titles.html\">Find by title</a>");
        } else {
            out.push_str(&markup::objects(count));
        }
        out.push_str("</p>\n");
        lists::pager(&mut out, page, pages, name);
        lists::table(&mut out, view, rows);
        lists::pager(&mut out, page, pages, name);
        self.save(&format!("{}/{}", view.folder, name(page)), out)
    }

    /// The titles in alphabetical order, by which one object among many is found without a search.
    fn by_title(&self, view: &View) -> io::Result<()> {
        let title_of = |number: Number| self.catalog.entries[number].title.as_str();
        let mut sorted = view.members.clone();
        sorted.sort_by_cached_key(|number| sort_key(title_of(*number)));
        let (heading, pages) = (format!("{} by title", view.label), sorted.chunks(TITLES_A_PAGE));
        let start = |title: &str| {
            self.start(title, Some(view), None) + &format!("<h1>{}</h1>\n", Text(&heading))
        };
        let (count, name) = (pages.len(), |page| format!("titles-{page}.html"));

        let mut ranges = start(&heading) + "<ul class=\"titles ranges\">\n";
        for (page, members) in (1..).zip(pages) {
            let mut titles = String::from("<ul class=\"titles\">\n");
            for member in members {
                titles.push_str("<li dir=\"auto\">");
                self.linker.to_entry(&mut titles, *member);
                titles.push_str("</li>\n");
            }
            titles.push_str("</ul>\n");
            if count == 1 {
                return self
                    .save(&format!("{}/titles.html", view.folder), start(&heading) + &titles);
            }
            let [first, last] = [members[0], members[members.len() - 1]]
                .map(|member| markup::shortened(title_of(member), RANGE_CHARACTERS));
            let range = format!("<bdi>{}</bdi> – <bdi>{}</bdi>", Text(&first), Text(&last));
            put!(ranges, "<li><a href=\"{}\">{range}</a></li>\n", name(page));

            let mut out = start(&format!("{heading}, page {page}"));
            put!(out, "<p class=\"about\">{range} · <a href=\"titles.html\">All titles</a></p>\n");
            out.push_str(&titles);
            lists::pager(&mut out, page, count, name);
            self.save(&format!("{}/{}", view.folder, name(page)), out)?;
        }
        self.save(&format!("{}/titles.html", view.folder), ranges + "</ul>\n")
    }
}

/// Without case, accents, or quotation marks at the start.
fn sort_key(title: &str) -> String {
    let letters = title.trim_start_matches(|c: char| !c.is_alphanumeric()).nfkd();
    letters.filter(|c| !is_combining_mark(*c)).flat_map(char::to_lowercase).collect()
}
