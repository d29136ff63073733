//! Sets of numbers that only ever grow together. The least number of a set stands for it.

use super::lists::Lists;

pub struct Forest(Vec<usize>);

impl Forest {
    pub fn of(count: usize) -> Forest {
        Forest((0..count).collect())
    }

    /// Adds a set of one number.
    pub fn grow(&mut self) -> usize {
        self.0.push(self.0.len());
        self.0.len() - 1
    }

    #[inline]
    pub fn first(&mut self, mut number: usize) -> usize {
        while self.0[number] != number {
            self.0[number] = self.0[self.0[number]];
            number = self.0[number];
        }
        number
    }

    /// Says whether the two were apart.
    pub fn join(&mut self, left: usize, right: usize) -> bool {
        let (left, right) = (self.first(left), self.first(right));
        self.0[left.max(right)] = left.min(right);
        left != right
    }

    /// The sets that the numbers below `end` make, in order.
    pub fn sets(&mut self, end: usize) -> Lists<usize> {
        let (mut count, mut places) = (0, Vec::<(usize, usize)>::with_capacity(end));
        for number in 0..end {
            let set = places.get(self.first(number)).map_or(count, |(set, _)| *set);
            count += usize::from(set == count);
            places.push((set, number));
        }
        Lists::grouped(count, places)
    }
}
