//! What the fetched records show to be wrong with a source's settings.

use foldhash::HashSet;
use oem::live::Field;
use oem::{SUCH_AS, Source};

use super::coverage::each_value;
use crate::survey::read_while;

/// A warning if `records` do not bear out that no two share a value of `key`.
pub fn about_key(records: &dyn Source, key: &Field) -> Option<String> {
    let (mut seen, mut shared, mut count) = (HashSet::default(), None, 0);
    read_while(records, &mut |record| {
        let mut own = HashSet::default();
        each_value(record, &key.0, &mut |value| _ = own.insert(value.text.to_owned()));
        shared = own.into_iter().filter(|value| !seen.insert(value.clone())).min();
        count += 1;
        shared.is_none()
    })
    .ok()?;
    match shared {
        Some(value) => Some(format!(
            "`key` says that no two records share a `{key}`, but some do, so objects may be incomplete{SUCH_AS}`{value}`"
        )),
        None => (count > 0 && seen.is_empty()).then(|| format!("no record has the `key`, `{key}`")),
    }
}
