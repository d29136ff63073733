//! Which keys a set of questions covers, so that nothing is asked twice.

use std::sync::Arc;

use foldhash::HashMap;
use oem::live::{Field, Filter, Key, Question};
use oem::{Label, Object, Source, Value};

use super::batches::Form;
use crate::survey::read_while;

/// To a database, the number 2 is another key than the text "2".
pub fn spelling(key: &Key, minds_types: bool) -> String {
    let mark = if minds_types && key.value().is_number() { " " } else { "" };
    format!("{mark}{}", key.text)
}

/// Calls `visit` on each value at `field` beneath `object`.
pub fn each_value(object: Object<'_>, field: &[Label], visit: &mut dyn FnMut(Value<'_>)) {
    match field.split_first() {
        None => object.value().into_iter().for_each(visit),
        Some((first, rest)) => {
            object.edges().labelled(*first).for_each(|edge| each_value(edge, rest, visit))
        }
    }
}

#[derive(Default)]
pub struct Coverage {
    shapes: Vec<Shape>,
    /// By question: its shape, and its records once they have come.
    pub answers: Vec<(usize, Option<Arc<dyn Source>>)>,
}

/// The questions that have the same fields and filters.
struct Shape {
    fields: Vec<Field>,
    filters: Vec<Filter>,
    /// The first question for each tuple of values.
    questions: HashMap<Vec<String>, usize>,
}

/// The shapes that can answer for questions of one form, with the places of their fields in it.
#[derive(Default)]
pub struct Lookup(Vec<(usize, Vec<usize>)>);

impl Coverage {
    /// Returns the number of `question`, which has several values for its last field at most.
    pub fn add(&mut self, question: &Question, minds_types: bool) -> usize {
        let fields: Vec<Field> = question.choices.iter().map(|own| own.field.clone()).collect();
        let is_same = |shape: &Shape| shape.fields == fields && shape.filters == question.filters;
        let shape = self.shapes.iter().position(is_same).unwrap_or_else(|| {
            let filters = question.filters.clone();
            self.shapes.push(Shape { fields, filters, questions: HashMap::default() });
            self.shapes.len() - 1
        });
        let mut tuples = vec![Vec::new()];
        for choice in &question.choices {
            let longer = |tuple: &Vec<String>| -> Vec<Vec<String>> {
                let with = |key: &Key| [&tuple[..], &[spelling(key, minds_types)]].concat();
                choice.values.iter().map(with).collect()
            };
            tuples = tuples.iter().flat_map(longer).collect();
        }
        for tuple in tuples {
            self.shapes[shape].questions.entry(tuple).or_insert(self.answers.len());
        }
        self.answers.push((shape, None));
        self.answers.len() - 1
    }

    /// A question with fewer fields covers one with more, unless one of those is only a parameter: a
    /// search term, say, which no record has until it is asked for.
    pub fn lookup(&self, form: &Form) -> Lookup {
        let fields = form.fields();
        let covers = |(number, shape): (usize, &Shape)| {
            let place = |own: &Field| fields.iter().position(|field| field == own);
            let places: Vec<usize> = shape.fields.iter().map(place).collect::<Option<_>>()?;
            let mut others = fields.iter().filter(|field| !shape.fields.contains(field));
            let is_wider =
                shape.filters.iter().all(|filter| form.question.filters.contains(filter))
                    && (form.is_open || others.all(|field| self.has_values(number, field)));
            is_wider.then_some((number, places))
        };
        Lookup(self.shapes.iter().enumerate().filter_map(covers).collect())
    }

    fn has_values(&self, shape: usize, field: &Field) -> bool {
        let mut is_found = false;
        for (_, records) in self.answers.iter().filter(|(own, _)| *own == shape) {
            if let Some(records) = records.as_ref().filter(|_| !is_found) {
                // Records that cannot be read fail the run when the rules read them.
                _ = read_while(records.as_ref(), &mut |record| {
                    each_value(record, &field.0, &mut |_| is_found = true);
                    !is_found
                });
            }
        }
        is_found
    }

    /// The first question whose answer would hold `record`, going by its first value in each field.
    pub fn holder(&self, record: Object<'_>, minds_types: bool) -> Option<usize> {
        let first_at = |field: &Field| {
            let mut first = None;
            each_value(record, &field.0, &mut |value| {
                _ = first.get_or_insert_with(|| spelling(&value.into(), minds_types))
            });
            first
        };
        let holder = |shape: &Shape| {
            let tuple: Vec<String> = shape.fields.iter().map(first_at).collect::<Option<_>>()?;
            shape.questions.get(&tuple).copied()
        };
        self.shapes.iter().filter(|shape| shape.filters.is_empty()).filter_map(holder).min()
    }

    /// The first question that covers the keys with these spellings.
    pub fn find(&self, lookup: &Lookup, spelled: &[String]) -> Option<usize> {
        let find = |(shape, places): &(usize, Vec<usize>)| {
            let tuple: Vec<String> = places.iter().map(|place| spelled[*place].clone()).collect();
            self.shapes[*shape].questions.get(&tuple).copied()
        };
        lookup.0.iter().filter_map(find).min()
    }
}
