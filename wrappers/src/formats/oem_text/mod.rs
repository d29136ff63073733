//! OEM's own text form.

mod object;
mod read;
pub mod write;

#[cfg(test)]
mod tests;

pub use read::read;
