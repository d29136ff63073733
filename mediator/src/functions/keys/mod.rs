//! Keys: functions that give the many spellings of one thing a single spelling.

mod arxiv;
mod doi;
mod form;
mod isbn;
mod name;
mod norm;
mod url;

pub use self::url::url;
pub use arxiv::arxiv;
pub use doi::doi;
pub use form::Form;
pub use isbn::isbn;
pub use name::Name;
pub use norm::{norm, similarity};
