//! Many short lists in one allocation.

pub struct Lists<T> {
    items: Vec<T>,
    /// One more than there are lists.
    starts: Vec<usize>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { items: Vec::new(), starts: vec![0] }
    }
}

impl<T> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[T] {
        &self.items[self.starts[number]..self.starts[number + 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|number| self.get(number))
    }

    /// So many lists, each with the items that name it, in their order.
    pub fn grouped(count: usize, mut items: Vec<(usize, T)>) -> Lists<T> {
        items.sort_by_key(|(list, _)| *list);
        let mut starts = vec![0; count + 1];
        items.iter().for_each(|(list, _)| starts[list + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        Lists { items: items.into_iter().map(|(_, item)| item).collect(), starts }
    }
}

/// Keeps the first of equal items.
pub fn drop_repeats<T: Clone + Eq + std::hash::Hash>(items: &mut Vec<T>) {
    if items.len() > 1 {
        let mut seen = foldhash::HashSet::default();
        items.retain(|item| seen.insert(item.clone()));
    }
}
