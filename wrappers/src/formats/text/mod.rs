//! Plain text and logs.

mod read;

#[cfg(test)]
mod tests;

pub use read::read;
