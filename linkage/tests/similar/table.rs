//! Records and clusters for the tests.

use std::sync::atomic::{AtomicUsize, Ordering};

use linkage::{Clusters, Linkage, Model, Records};

#[derive(Default)]
pub struct Table<'t> {
    rows: Vec<Vec<Vec<&'t str>>>,
    sources: Vec<usize>,
    /// A bit for each source that holds no duplicates.
    pub unique: u64,
    pub blocks: Option<Vec<Vec<u32>>>,
    /// If there are keys, a pair needs equal ones.
    pub keys: Vec<usize>,
    pub is_cancelled: bool,
    /// How often `admits` was called.
    pub questions: AtomicUsize,
}

impl<'t> Table<'t> {
    /// In a row, `|` parts the labels and `;` the values of one.
    pub fn new<S: AsRef<str>>(sources: &[&'t [S]]) -> Self {
        let values = |cell: &'t str| cell.split(';').filter(|value| !value.is_empty()).collect();
        let mut table = Table::default();
        for (source, rows) in sources.iter().enumerate() {
            table.rows.extend(rows.iter().map(|row| row.as_ref().split('|').map(values).collect()));
            table.sources.resize(table.rows.len(), source);
        }
        table
    }

    pub fn without_labels(count: usize) -> Self {
        Table { rows: vec![Vec::new(); count], sources: vec![0; count], ..Table::default() }
    }

    pub fn unique(self, unique: u64) -> Self {
        Table { unique, ..self }
    }

    /// What was decided, and the first record of each record's cluster.
    pub fn link(&self, threshold: Option<f32>, threads: usize) -> (Linkage, Vec<usize>) {
        let all = 0..self.count();
        let mut sets = Sets(all.clone().map(|r| (r, self.unique_sources(r))).collect());
        let linkage = Model::learn(self, threads).link(threshold, &mut sets, threads);
        (linkage, all.map(|record| sets.first(record)).collect())
    }

    pub fn firsts(&self) -> Vec<usize> {
        self.link(None, 2).1
    }
}

impl Records for Table<'_> {
    fn count(&self) -> usize {
        self.rows.len()
    }

    fn labels(&self) -> usize {
        self.rows.first().map_or(1, Vec::len)
    }

    fn values(&self, record: usize, label: usize) -> &[&str] {
        &self.rows[record][label]
    }

    fn source(&self, record: usize) -> usize {
        self.sources[record]
    }

    fn unique_sources(&self, record: usize) -> u64 {
        self.unique & 1 << self.sources[record]
    }

    fn blocks(&self, record: usize) -> Option<&[u32]> {
        Some(&self.blocks.as_ref()?[record])
    }

    fn admits(&self, left: usize, right: usize) -> bool {
        self.questions.fetch_add(1, Ordering::Relaxed);
        self.unique_sources(left) & self.unique_sources(right) == 0
            && self.keys.get(left) == self.keys.get(right)
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }
}

/// Each record's parent, and the unique sources of each root.
pub struct Sets(pub Vec<(usize, u64)>);

impl Clusters for Sets {
    fn first(&mut self, mut record: usize) -> usize {
        while self.0[record].0 != record {
            self.0[record].0 = self.0[self.0[record].0].0;
            record = self.0[record].0;
        }
        record
    }

    fn join(&mut self, left: usize, right: usize) -> bool {
        let (a, b) = (self.first(left), self.first(right));
        assert_ne!(a, b, "asked to join a cluster with itself");
        let is_allowed = self.0[a].1 & self.0[b].1 == 0;
        if is_allowed {
            self.0[a.min(b)].1 = self.0[a].1 | self.0[b].1;
            self.0[a.max(b)].0 = a.min(b);
        }
        is_allowed
    }
}

pub fn merges(firsts: &[usize]) -> usize {
    firsts.iter().enumerate().filter(|(record, first)| record != *first).count()
}
