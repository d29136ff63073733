//! Objects as HTML for people to read: [one page](write_page), or a [folder of linked pages](write_folder).
//!
//! A first pass makes a [catalog] of titles, addresses and links. The second writes the objects.

mod address;
mod catalog;
mod columns;
mod fields;
mod folder;
mod lists;
mod markup;
mod page;
mod provenance;
#[cfg(test)]
mod tests;
mod title;

pub use folder::write_folder;
pub use page::write_page;

use crate::output::WriteSettings;

const STYLE: &str = include_str!("style.css");

fn site_title(settings: &WriteSettings) -> &str {
    settings.title.as_deref().filter(|title| !title.trim().is_empty()).unwrap_or("Index")
}
