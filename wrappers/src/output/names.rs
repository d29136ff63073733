//! Labels as the names of a database's tables and columns.

use foldhash::HashSet;

/// `name` as an identifier.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// The names taken so far in one database or table, where case makes no difference.
#[derive(Default)]
pub(crate) struct Names {
    taken: HashSet<String>,
    max_bytes: Option<usize>,
}

impl Names {
    /// `reserved` is in lower case.
    pub fn limited(max_bytes: usize, reserved: &[&str]) -> Names {
        let taken = reserved.iter().map(|&name| name.to_owned()).collect();
        Names { taken, max_bytes: Some(max_bytes) }
    }

    /// `wanted`, cut short if it is too long, and numbered if it is taken.
    pub fn take(&mut self, wanted: &str) -> String {
        let wanted = wanted.replace('\0', "\u{fffd}");
        let (mut suffix, mut number) = (String::new(), 1);
        loop {
            let room = self.max_bytes.map_or(wanted.len(), |max| max - suffix.len());
            let name = format!("{}{suffix}", &wanted[..wanted.floor_char_boundary(room)]);
            // Only a database without limits takes an empty name.
            let is_fit = !name.is_empty() || self.max_bytes.is_none();
            if is_fit && self.taken.insert(name.to_ascii_lowercase()) {
                return name;
            }
            number += 1;
            suffix = format!("_{number}");
        }
    }
}
