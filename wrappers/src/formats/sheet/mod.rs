//! Spreadsheets: xlsx, xlsb, xls and ods are read, and xlsx is written.

mod archive;
mod contain;
mod grid;
mod read;
mod workbook;
pub mod write;

#[cfg(test)]
mod tests;

pub use read::read;
