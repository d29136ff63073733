//! The merges that `match` and `same` make: as records, in the store, from run to run, and against known pairs.

mod known;
mod pairs;
mod regrouping;
mod score;
mod stored;
mod text;

pub use self::known::KnownPairs;
pub use self::pairs::{LISTS, Pairs};
pub use self::regrouping::{Regrouping, regroupings};
pub use self::score::Scored;
pub use self::stored::{Merges, StoredMerge, each_merge, former_ids, merged_into};
pub use self::text::write_pair;
