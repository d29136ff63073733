//! Proposes a project for some files and addresses.
//!
//! [`reading`] finds the records of each [`source`], for a [`sample`]. [`compare`] lines up two samples, with
//! the help of the records that they seem to share ([`pairs`]), and looks for a [`key`]. [`view`] gathers
//! the sources that describe the same things, and [`write`] puts it all into words.

mod address;
mod compare;
mod form;
mod key;
mod names;
mod nesting;
mod pairs;
mod paths;
mod reading;
mod reference;
mod sample;
mod source;
mod view;
pub mod write;

pub use self::source::Source;
use self::view::View;

/// What to write.
pub struct Proposal {
    pub sources: Vec<Source>,
    views: Vec<View>,
}

impl Proposal {
    pub fn new(mut sources: Vec<Source>) -> Proposal {
        let mut taken = Vec::new();
        for source in &mut sources {
            source.name = names::unused(&source.name, &mut taken);
        }
        Proposal { views: view::all(&sources), sources }
    }
}

/// `part` of `whole`, or 0 of nothing.
fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}
