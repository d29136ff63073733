//! XML. A record is an element; its attributes and children are its edges.

mod dtd;
mod element;
mod links;
mod own_form;
mod read;
mod references;
mod selection;
mod tokens;

#[cfg(test)]
mod tests;

pub(super) use own_form::NAMESPACE;
pub use read::read;
pub(crate) use read::root_name;

pub mod write;
