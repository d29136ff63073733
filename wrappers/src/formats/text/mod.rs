//! Plain text and logs.

mod read;

#[cfg(test)]
mod tests;

pub(crate) use read::is_read_by_line;
pub use read::read;
