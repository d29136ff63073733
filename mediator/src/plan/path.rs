//! Regular paths as automata.

use crate::syntax::Path;

/// A set of steps of one path.
pub type Steps = u128;

/// A path with a state for each of its steps and no empty moves (Glushkov's construction).
#[derive(Clone, Default)]
pub struct Automaton {
    /// Each single step, and whether it is taken backward.
    pub steps: Vec<(Path, bool)>,
    /// For each step, those that can come next.
    follows: Vec<Steps>,
    pub ends: Ends,
}

#[derive(Clone, Copy, Default)]
pub struct Ends {
    pub first: Steps,
    pub last: Steps,
    pub accepts_empty: bool,
}

impl Automaton {
    pub const MAX_STEPS: usize = Steps::BITS as usize;

    /// `None` if the path has more than [`MAX_STEPS`](Self::MAX_STEPS).
    pub fn of(path: &Path) -> Option<Automaton> {
        let mut automaton = Automaton::default();
        automaton.ends = automaton.add(path, false)?;
        Some(automaton)
    }

    /// The steps that can come after any of `taken`.
    pub fn after(&self, taken: Steps) -> Steps {
        members(taken).fold(0, |next, step| next | self.follows[step])
    }

    fn add(&mut self, path: &Path, backward: bool) -> Option<Ends> {
        Some(match path {
            Path::Label(_) | Path::Any | Path::Prefix(_) => {
                let step = Steps::checked_shl(1, self.steps.len() as u32)?;
                self.steps.push((path.clone(), backward));
                self.follows.push(0);
                Ends { first: step, last: step, accepts_empty: false }
            }
            Path::Backward(inner) => self.add(inner, !backward)?,
            Path::Either(paths) => paths.iter().try_fold(Ends::default(), |all, path| {
                let one = self.add(path, backward)?;
                Some(Ends {
                    first: all.first | one.first,
                    last: all.last | one.last,
                    accepts_empty: all.accepts_empty || one.accepts_empty,
                })
            })?,
            Path::Sequence(paths) => {
                let mut in_order: Vec<&Path> = paths.iter().collect();
                if backward {
                    in_order.reverse();
                }
                in_order.into_iter().try_fold(
                    Ends { accepts_empty: true, ..Ends::default() },
                    |before, path| {
                        let next = self.add(path, backward)?;
                        self.connect(before.last, next.first);
                        Some(Ends {
                            first: before.first | if before.accepts_empty { next.first } else { 0 },
                            last: next.last | if next.accepts_empty { before.last } else { 0 },
                            accepts_empty: before.accepts_empty && next.accepts_empty,
                        })
                    },
                )?
            }
            Path::Repeat { path, may_skip, may_repeat } => {
                let once = self.add(path, backward)?;
                if *may_repeat {
                    self.connect(once.last, once.first);
                }
                Ends { accepts_empty: once.accepts_empty || *may_skip, ..once }
            }
        })
    }

    fn connect(&mut self, from: Steps, to: Steps) {
        members(from).for_each(|step| self.follows[step] |= to);
    }
}

/// The numbers of the steps in a set.
pub fn members(mut steps: Steps) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let step = (steps != 0).then(|| steps.trailing_zeros() as usize)?;
        steps &= steps - 1;
        Some(step)
    })
}
