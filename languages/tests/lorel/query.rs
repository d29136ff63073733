//! Queries as the tests see them, apart from the parser: a tree, and its text.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Label(&'static str),
    Either(&'static str, &'static str),
    Maybe(&'static str),
    Repeated(&'static str),
    Backward(&'static str),
    AnyPath,
}

/// A variable's number and the steps from it.
#[derive(Clone, PartialEq)]
pub struct Reach(pub usize, pub &'static [Step]);

#[derive(Clone)]
pub enum Value {
    Number(i128),
    Text(&'static str),
    Reach(Reach),
    Next(Box<Value>),
    OrZero(Box<Value>),
    Count(Reach),
    Select(Box<Query>),
}

#[derive(Clone)]
pub enum Range {
    Input(&'static str, &'static [Step]),
    Beneath(Reach),
}

#[derive(Clone)]
pub enum Test {
    Compare(Value, &'static str, Value),
    /// `in (1, 'x')` or, if the flag is false, `not in`. Likewise for the next two.
    Listed(Value, bool),
    Between(Value, bool),
    Among(Value, bool, Query),
    IsNull(Value),
    Exists(Query),
    Quantified {
        for_all: bool,
        variable: usize,
        range: Range,
        test: Box<Test>,
    },
    Not(Box<Test>),
    And(Box<[Test; 2]>),
    Or(Box<[Test; 2]>),
}

#[derive(Clone)]
pub struct Aggregate {
    pub name: &'static str,
    pub distinct: bool,
    pub argument: Option<Value>,
}

/// Without aggregates, `values` are the columns. With them, they are the keys of the groups too.
#[derive(Clone)]
pub struct Select {
    pub distinct: bool,
    pub values: Vec<Value>,
    pub aggregates: Vec<Aggregate>,
    pub ranges: Vec<(usize, Range)>,
    pub filter: Option<Test>,
    pub having_several: bool,
    /// Sorts by every column, the first descending, and then keeps this many after the first.
    pub limit: Option<usize>,
}

#[derive(Clone)]
pub enum Query {
    Select(Box<Select>),
    Combined(&'static str, Box<[Query; 2]>),
}

fn list<T>(items: impl IntoIterator<Item = T>, print: impl Fn(T) -> String) -> String {
    items.into_iter().map(print).collect::<Vec<String>>().join(", ")
}

fn path(steps: &[Step]) -> String {
    let step = |step: &Step| match step {
        Step::Label(label) => format!(".{label}"),
        Step::Either(one, other) => format!(".({one}|{other})"),
        Step::Maybe(label) => format!("(.{label})?"),
        Step::Repeated(label) => format!(".{label}+"),
        Step::Backward(label) => format!(".^{label}"),
        Step::AnyPath => ".#".to_owned(),
    };
    steps.iter().map(step).collect()
}

impl Display for Reach {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "V{}{}", self.0, path(self.1))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) => write!(f, "{number}"),
            Value::Text(text) => write!(f, "'{text}'"),
            Value::Reach(reach) => write!(f, "{reach}"),
            Value::Next(value) => write!(f, "({value} + 1)"),
            Value::OrZero(value) => write!(f, "coalesce({value}, 0)"),
            Value::Count(reach) => write!(f, "(select count({reach}))"),
            Value::Select(query) => write!(f, "({query})"),
        }
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Range::Input(name, steps) => write!(f, "{name}{}", path(steps)),
            Range::Beneath(reach) => write!(f, "{reach}"),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let not = |holds: &bool| if *holds { "" } else { "not " };
        match self {
            Test::Compare(left, relation, right) => write!(f, "{left} {relation} {right}"),
            Test::Listed(value, holds) => write!(f, "{value} {}in (1, 'x')", not(holds)),
            Test::Between(value, holds) => write!(f, "{value} {}between 2 and 3", not(holds)),
            Test::Among(value, holds, query) => write!(f, "{value} {}in ({query})", not(holds)),
            Test::IsNull(value) => write!(f, "{value} is null"),
            Test::Exists(query) => write!(f, "exists ({query})"),
            Test::Quantified { for_all, variable, range, test } => {
                let quantifier = if *for_all { "for all" } else { "exists" };
                write!(f, "({quantifier} V{variable} in {range} : {test})")
            }
            Test::Not(test) => write!(f, "not {test}"),
            Test::And(tests) => write!(f, "({} and {})", tests[0], tests[1]),
            Test::Or(tests) => write!(f, "({} or {})", tests[0], tests[1]),
        }
    }
}

impl Display for Select {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let distinct = |is_distinct: bool| if is_distinct { "distinct " } else { "" };
        let aggregates = self.aggregates.iter().map(|aggregate| {
            let argument = aggregate.argument.as_ref().map_or("*".to_owned(), Value::to_string);
            format!("{}({}{argument})", aggregate.name, distinct(aggregate.distinct))
        });
        let columns: Vec<String> =
            self.values.iter().map(Value::to_string).chain(aggregates).collect();
        let named = list(columns.iter().enumerate(), |(at, column)| format!("{column} as c{at}"));
        let ranges = list(&self.ranges, |(variable, range)| format!("{range} V{variable}"));
        write!(f, "select {}{named} from {ranges}", distinct(self.distinct))?;
        self.filter.iter().try_for_each(|filter| write!(f, " where {filter}"))?;
        if !self.aggregates.is_empty() && !self.values.is_empty() {
            write!(f, " group by {}", list(&self.values, Value::to_string))?;
        }
        if self.having_several {
            write!(f, " having not count(*) < 2")?;
        }
        let order =
            list(
                0..columns.len(),
                |at| if at == 0 { "1 desc".to_owned() } else { format!("c{at}") },
            );
        self.limit
            .iter()
            .try_for_each(|limit| write!(f, " order by {order} limit {limit} offset 1"))
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Query::Select(select) => write!(f, "{select}"),
            Query::Combined(how, sides) => write!(f, "({}) {how} ({})", sides[0], sides[1]),
        }
    }
}
