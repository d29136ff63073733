//! A folder for each format, with its reader and its writer.

pub mod bibtex;

pub mod csv;

pub mod html;

pub mod json;

pub mod oem_text;

pub mod ris;

pub mod sheet;

pub mod text;

pub mod xml;
