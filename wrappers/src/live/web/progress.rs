//! Whether paging gets anywhere, and whether it got everything.

use foldhash::HashSet;

/// The records of a list so far, each as a hash.
#[derive(Default)]
pub struct Progress {
    seen: HashSet<u64>,
    previous: Vec<u64>,
    pub longest_page: usize,
    pub pages: usize,
    /// How far into the list the server has come. A record sent twice counts twice.
    pub received: usize,
    overlapped: usize,
}

/// How a page compares with those before it.
#[derive(Debug, PartialEq, Eq)]
pub enum Novelty {
    New {
        /// How many of its first records are the last of the page before.
        overlap: usize,
        /// Whether any of the others came before too.
        has_repeats: bool,
    },
    SameAsPrevious,
    /// All its records came before.
    Nothing,
}

impl Progress {
    pub fn compare(&self, page: &[u64]) -> Novelty {
        if !page.is_empty() && page == self.previous {
            return Novelty::SameAsPrevious;
        }
        let longest_overlap = page.len().min(self.previous.len());
        let overlaps = |length: &usize| {
            let tail = &self.previous[self.previous.len() - length..];
            tail.iter().eq(&page[..*length])
        };
        let overlap = (1..=longest_overlap).rev().find(overlaps).unwrap_or(0);
        let repeats = page[overlap..].iter().filter(|hash| self.seen.contains(hash)).count();
        if repeats > 0 && overlap + repeats == page.len() {
            return Novelty::Nothing;
        }
        Novelty::New { overlap, has_repeats: repeats > 0 }
    }

    pub fn add(&mut self, page: Vec<u64>, overlap: usize) {
        self.seen.extend(&page);
        self.pages += 1;
        self.received += page.len();
        self.overlapped += overlap;
        self.longest_page = self.longest_page.max(page.len());
        self.previous = page;
    }

    /// How many records were taken.
    pub fn taken(&self) -> usize {
        self.received - self.overlapped
    }

    /// Whether the latest page looked like a last one.
    pub fn has_run_short(&self) -> bool {
        self.previous.len() < self.longest_page
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_is_compared_with_those_before_it() {
        let mut progress = Progress::default();
        let new = |overlap, has_repeats| Novelty::New { overlap, has_repeats };
        progress.add(vec![1, 1, 2, 3], 0);
        assert_eq!(progress.compare(&[2, 3, 4, 5]), new(2, false));
        progress.add(vec![2, 3, 4, 5], 2);
        assert_eq!(progress.compare(&[2, 3, 4, 5]), Novelty::SameAsPrevious);
        assert_eq!(progress.compare(&[4, 1]), Novelty::Nothing);
        assert_eq!(progress.compare(&[6, 1, 7]), new(0, true));
        assert_eq!(progress.compare(&[5]), new(1, false));
        assert_eq!((progress.received, progress.taken()), (8, 6));
    }
}
