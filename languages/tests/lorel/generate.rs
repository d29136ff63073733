//! Random data and random queries on it.
//!
//! The labels `a` and `b` have values, `c` has edges, and `l` is a link.

use fastrand::Rng;
use oem::{Label, ObjectBuf};

use crate::query::Step::{self, AnyPath, Backward, Either, Maybe, Repeated};
use crate::query::{Aggregate, Query, Range, Reach, Select, Test, Value};

const A: Step = Step::Label("a");
const B: Step = Step::Label("b");
const C: Step = Step::Label("c");
const L: Step = Step::Label("l");

const ONE_STEP: [&[Step]; 2] = [&[A], &[B]];
const TO_A: [&[Step]; 5] = [&[A], &[A], &[C, A], &[AnyPath, A], &[L, A]];
const TO_B: [&[Step]; 5] = [&[B], &[B], &[Maybe("c"), B], &[Repeated("l"), B], &[Backward("l"), B]];
const TO_OBJECTS: [&[Step]; 4] = [&[C], &[L], &[Either("c", "l")], &[Repeated("c")]];
const INPUTS: [(&str, &[Step]); 6] = [
    ("plain", &[]),
    ("plain", &[Step::Label("r")]),
    ("plain", &[AnyPath, C]),
    ("linked", &[]),
    ("linked", &[Step::Label("r"), L]),
    ("fused", &[]),
];

/// Up to five records. With links, the first two have ids.
pub fn records(rng: &mut Rng, has_links: bool) -> ObjectBuf {
    fn edges(rng: &mut Rng, out: &mut ObjectBuf, depth: usize, has_links: bool) {
        for _ in 0..rng.usize(..5) {
            match rng.usize(..6) {
                0 if depth > 0 => {
                    let open = out.open(Label::new("c"));
                    edges(rng, out, depth - 1, has_links);
                    out.close(open, None, None);
                }
                1 if has_links => {
                    out.leaf(Label::new("l"), oem::Value::link(["o0", "o1"][rng.usize(..2)]))
                }
                _ => out.text(
                    Label::new(["a", "b"][rng.usize(..2)]),
                    ["1", "2", "3", "10", "x"][rng.usize(..5)],
                ),
            }
        }
    }

    let mut out = ObjectBuf::default();
    for number in 0..rng.usize(if has_links { 2..5 } else { 0..6 }) {
        let open = out.open(Label::new("r"));
        edges(rng, &mut out, 2, has_links);
        out.close(open, None, (has_links && number < 2).then(|| format!("o{number}")).as_deref());
    }
    out
}

pub struct Generator<'r> {
    rng: &'r mut Rng,
    /// The variables in scope that hold objects, and those that hold values.
    objects: Vec<usize>,
    atoms: Vec<usize>,
    variables: usize,
}

impl Generator<'_> {
    pub fn any_query(rng: &mut Rng) -> Query {
        let (columns, depth) = (rng.usize(1..4), rng.usize(1..4));
        Generator { rng, objects: Vec::new(), atoms: Vec::new(), variables: 0 }
            .query(columns, depth)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.rng.usize(..odds) == 0
    }

    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.objects.clone(), self.atoms.clone());
        let made = make(self);
        (self.objects, self.atoms) = outer;
        made
    }

    fn reach(&mut self, paths: &[&'static [Step]]) -> Reach {
        Reach(self.pick(&self.objects.clone()), self.pick(paths))
    }

    fn range(&mut self) -> (usize, Range) {
        self.variables += 1;
        let (range, variables) = match self.rng.usize(..4) {
            0 if !self.objects.is_empty() => {
                (Range::Beneath(self.reach(&TO_OBJECTS)), &mut self.objects)
            }
            1 if !self.objects.is_empty() => (Range::Beneath(self.reach(&TO_A)), &mut self.atoms),
            _ => {
                let (name, steps) = self.pick(&INPUTS);
                (Range::Input(name, steps), &mut self.objects)
            }
        };
        variables.push(self.variables);
        (self.variables, range)
    }

    fn value(&mut self, paths: &[&'static [Step]], depth: usize) -> Value {
        match self.rng.usize(..12) {
            0 if depth > 0 => Value::Select(Box::new(self.query(1, depth - 1))),
            1 if depth > 0 => Value::OrZero(Box::new(Value::Select(Box::new(self.query(1, 0))))),
            2 if depth > 0 => Value::Count(self.reach(paths)),
            3 => Value::Next(Box::new(Value::Reach(self.reach(paths)))),
            4 => Value::OrZero(Box::new(Value::Reach(self.reach(paths)))),
            5..8 if !self.atoms.is_empty() => {
                Value::Reach(Reach(self.pick(&self.atoms.clone()), &[]))
            }
            _ => Value::Reach(self.reach(paths)),
        }
    }

    fn any_value(&mut self, depth: usize) -> Value {
        self.value(&[TO_A, TO_B].concat(), depth)
    }

    fn test(&mut self, depth: usize) -> Test {
        let inner = depth.saturating_sub(1);
        match self.rng.usize(..if depth == 0 { 7 } else { 16 }) {
            0 => Test::Listed(self.any_value(inner), self.rng.bool()),
            1 => Test::Between(self.any_value(inner), self.rng.bool()),
            2 => Test::IsNull(self.any_value(inner)),
            3..7 => {
                let operand = match self.rng.usize(..3) {
                    0 => Value::Number(self.rng.i128(0..4)),
                    1 => Value::Text(self.pick(&["2", "x"])),
                    _ => self.any_value(inner),
                };
                Test::Compare(
                    self.any_value(inner),
                    self.pick(&["=", "=", "<>", "<", ">="]),
                    operand,
                )
            }
            7 => Test::Among(self.any_value(0), self.rng.bool(), self.query(1, inner)),
            8 => Test::Exists(self.query(2, inner)),
            9 => self.scoped(|this| {
                let (variable, range) = this.range();
                Test::Quantified {
                    for_all: this.rng.bool(),
                    variable,
                    range,
                    test: Box::new(this.test(inner)),
                }
            }),
            10 | 11 => Test::Not(Box::new(self.test(inner))),
            12 | 13 => Test::And(Box::new([self.test(inner), self.test(inner)])),
            _ => Test::Or(Box::new([self.test(inner), self.test(inner)])),
        }
    }

    fn query(&mut self, columns: usize, depth: usize) -> Query {
        if depth > 0 && self.one_in(6) {
            let sides = [(); 2].map(|()| self.select(columns, depth - 1, true));
            Query::Combined(
                self.pick(&["union", "union all", "intersect", "except"]),
                Box::new(sides),
            )
        } else {
            self.select(columns, depth, false)
        }
    }

    /// Answers that are compared depend on the order of their values, which only one step defines.
    fn select(&mut self, columns: usize, depth: usize, is_compared: bool) -> Query {
        self.scoped(|this| {
            let ranges = (0..this.pick(&[1, 1, 2])).map(|_| this.range()).collect();
            let (filter, distinct) = ((!this.one_in(4)).then(|| this.test(depth)), this.one_in(5));
            let mut select = Select {
                distinct,
                values: Vec::new(),
                aggregates: Vec::new(),
                ranges,
                filter,
                having_several: false,
                limit: None,
            };
            if this.one_in(3) {
                if columns > 1 && this.rng.bool() {
                    let key = Value::Reach(this.reach(&TO_A));
                    select.values.push(if this.one_in(4) {
                        Value::Next(Box::new(key))
                    } else {
                        key
                    });
                }
                select.aggregates =
                    (select.values.len()..columns).map(|_| this.aggregate(depth)).collect();
                select.having_several = this.one_in(4);
                select.limit = (!select.values.is_empty() && this.one_in(3)).then_some(2);
            } else if !this.atoms.is_empty() && this.one_in(3) {
                select.values = (0..columns)
                    .map(|_| Value::Reach(Reach(this.pick(&this.atoms.clone()), &[])))
                    .collect();
                select.limit = Some(this.rng.usize(..3));
            } else if distinct || is_compared {
                select.values = (0..columns).map(|_| this.value(&ONE_STEP, 0)).collect();
            } else {
                select.values = (0..columns).map(|_| this.any_value(depth)).collect();
            }
            Query::Select(Box::new(select))
        })
    }

    fn aggregate(&mut self, depth: usize) -> Aggregate {
        let name = self.pick(&["count", "count", "sum", "sum", "min", "max"]);
        let argument =
            (name != "count" || self.rng.bool()).then(|| self.value(&TO_B, depth.min(1)));
        Aggregate { name, distinct: argument.is_some() && self.one_in(4), argument }
    }
}
