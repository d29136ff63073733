//! The first records of a source, turned into columns of values.

use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};
use mediator::functions::{Body, Bump, Functions};
use oem::{Label, Object, Value};

use super::{names, share};

const MOST_FIELDS: usize = 200;
const MOST_DEPTH: usize = 4;
/// How much of one record's values under one label is compared.
const MOST_VALUES: usize = 20;
const MOST_BYTES: usize = 200;
/// How many values decide the form of a field.
const TELLING_VALUES: usize = 200;

#[derive(Default)]
pub struct Sample {
    pub records: usize,
    /// How many of them repeat an earlier one exactly.
    pub twins: usize,
    /// Whether the source has more.
    pub is_cut: bool,
    /// The records' own labels.
    pub kinds: Vec<Label>,
    /// Whether some record has a value of its own.
    pub has_values: bool,
    /// Every label directly beneath a record.
    pub labels: HashSet<Label>,
    /// Those of them that repeat within a record.
    pub repeated: HashSet<Label>,
    /// Those whose values can have edges beneath them, which `Rest` would leave behind.
    pub detailed: Vec<Label>,
    pub fields: Vec<Field>,
}

/// The values at one path, whose steps before the last do not repeat.
pub struct Field {
    pub path: Vec<Label>,
    /// By record.
    pub cells: Vec<Cell>,
    /// How many records have a value, and how many different ones there are.
    pub filled: usize,
    pub distinct: usize,
    pub repeats: bool,
    pub form: Form,
    /// Whether some DOIs or ISBNs are none. The cells lack those.
    pub has_misfits: bool,
}

/// What one record has in one field.
#[derive(Clone, Default)]
pub struct Cell {
    /// A DOI or an ISBN is in its standard form.
    pub texts: Vec<String>,
    /// A hash of each text without its case, accents and punctuation.
    pub plains: Vec<u64>,
    /// Hashes of all their words, sorted.
    pub words: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Doi,
    Isbn,
    Url,
    Date,
    /// Digits and signs, without letters.
    Number,
    /// One word with a digit or an `@`, or a few capitals.
    Code,
    Words,
}

impl Sample {
    pub fn new<'a>(
        records: impl Iterator<Item = Object<'a>>,
        is_cut: bool,
        functions: &Functions,
    ) -> Sample {
        let mut sample = Sample { is_cut, ..Sample::default() };
        let (mut gathered, mut seen) = (Gathered::default(), HashSet::default());
        for record in records {
            sample.twins += usize::from(!seen.insert(record.packed()));
            sample.has_values |= record.value().is_some();
            if !sample.kinds.contains(&record.label()) {
                sample.kinds.push(record.label());
            }
            let mut own = HashSet::default();
            for edge in record.edges() {
                let label = edge.label();
                sample.labels.insert(label);
                if !own.insert(label) {
                    sample.repeated.insert(label);
                }
                if edge.value().is_some() && edge.has_edges() && !sample.detailed.contains(&label) {
                    sample.detailed.push(label);
                }
            }
            gathered.add(record, &mut Vec::new(), sample.records);
            sample.records += 1;
        }
        let is_in_list =
            |path: &[Label]| (1..path.len()).any(|n| gathered.lists.contains(&path[..n]));
        let columns = gathered.columns.iter().filter(|(path, _)| !is_in_list(path));
        let fields =
            columns.map(|(path, values)| Field::new(path, values, sample.records, functions));
        sample.fields = fields.filter(|field| field.filled > 0).collect();
        sample
    }

    /// The field that best names a record, such as its title.
    pub fn title(&self) -> Option<usize> {
        let is_title = |at: &usize| self.fields[*at].is_title();
        let rank = |at: &usize| (self.fields[*at].distinct, names::is_id(self.fields[*at].label()));
        (0..self.fields.len()).rev().filter(is_title).max_by_key(rank)
    }

    /// Whether the records are those of a bibliography.
    pub fn is_of_papers(&self) -> bool {
        let labels = || self.labels.iter().copied().chain(self.fields.iter().map(Field::label));
        let has = |meaning| labels().any(|label| names::meaning(label) == Some(meaning));
        let is_published =
            has("journal") || labels().any(|it| ["doi", "citekey"].contains(&it.folded()));
        self.title().is_some() && is_published && (has("author") || has("journal"))
    }
}

/// The values beneath each path, with the number of their record.
#[derive(Default)]
struct Gathered<'a> {
    columns: Vec<(Vec<Label>, Vec<(usize, &'a str)>)>,
    places: HashMap<Vec<Label>, usize>,
    /// The paths of nested objects that repeat.
    lists: HashSet<Vec<Label>>,
}

impl<'a> Gathered<'a> {
    fn add(&mut self, object: Object<'a>, path: &mut Vec<Label>, record: usize) {
        let mut entered = HashSet::default();
        // A rule cannot name an empty label, and a link is no value to compare.
        for edge in object.edges().filter(|edge| !edge.label().as_str().trim().is_empty()) {
            path.push(edge.label());
            match edge.value() {
                Some(value) if value.kind != oem::Kind::Link => self.note(path, record, value.text),
                None if !entered.insert(edge.label()) => _ = self.lists.insert(path.clone()),
                None if path.len() < MOST_DEPTH => self.add(edge, path, record),
                _ => {}
            }
            path.pop();
        }
    }

    fn note(&mut self, path: &[Label], record: usize, text: &'a str) {
        if !self.places.contains_key(path) && self.columns.len() < MOST_FIELDS {
            self.places.insert(path.to_vec(), self.columns.len());
            self.columns.push((path.to_vec(), Vec::new()));
        }
        if let Some(place) = self.places.get(path) {
            self.columns[*place].1.push((record, text));
        }
    }
}

impl Field {
    fn new(
        path: &[Label],
        values: &[(usize, &str)],
        records: usize,
        functions: &Functions,
    ) -> Field {
        let form = Form::of(path[path.len() - 1], values, functions);
        let (mut cells, mut has_misfits) = (vec![Cell::default(); records], false);
        for (record, text) in values {
            let standard = match form.function() {
                Some(function) => call(functions, function, text),
                None => Some(text[..text.floor_char_boundary(MOST_BYTES)].to_owned()),
            };
            match standard {
                Some(text) if cells[*record].texts.len() < MOST_VALUES => {
                    cells[*record].add(text, functions)
                }
                Some(_) => {}
                None => has_misfits = true,
            }
        }
        let filled = cells.iter().filter(|cell| !cell.is_empty());
        let distinct: HashSet<&[u64]> = filled.clone().map(|cell| &cell.plains[..]).collect();
        let (filled, distinct) = (filled.count(), distinct.len());
        let repeats = values.windows(2).any(|pair| pair[0].0 == pair[1].0);
        Field { path: path.to_vec(), cells, filled, distinct, repeats, form, has_misfits }
    }

    pub fn label(&self) -> Label {
        self.path[self.path.len() - 1]
    }

    pub fn is_nested(&self) -> bool {
        self.path.len() > 1
    }

    /// The share of its values that are the first of their kind.
    pub fn variety(&self) -> f64 {
        share(self.distinct, self.filled)
    }

    pub fn is_title(&self) -> bool {
        self.form == Form::Words && names::meaning(self.label()) == Some("title")
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().flat_map(|cell| &cell.texts).map(String::as_str)
    }
}

impl Cell {
    fn add(&mut self, text: String, functions: &Functions) {
        let hash = |text: &str| foldhash::fast::FixedState::default().hash_one(text);
        let plain = call(functions, "norm", &text).unwrap_or_default();
        self.plains.push(hash(if plain.is_empty() { &text } else { &plain }));
        self.words.extend(plain.split_whitespace().map(hash));
        self.words.sort_unstable();
        self.words.dedup();
        self.texts.push(text);
    }

    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }
}

impl Form {
    /// The function that gives a key of this form its standard spelling.
    pub fn function(self) -> Option<&'static str> {
        match self {
            Form::Doi => Some("doi"),
            Form::Isbn => Some("isbn"),
            _ => None,
        }
    }

    fn of(label: Label, values: &[(usize, &str)], functions: &Functions) -> Form {
        let telling = || values.iter().step_by(values.len().div_ceil(TELLING_VALUES).max(1));
        let part = |test: &dyn Fn(&str) -> bool| {
            share(telling().filter(|(_, text)| test(text)).count(), telling().count())
        };
        let is_key = |function: &str, looks_right: &dyn Fn(&str) -> bool| {
            let is_valid = |text: &str| call(functions, function, text).is_some();
            match label.folded().contains(function) {
                true => part(&is_valid) >= 0.4,
                false => part(&|text| looks_right(text) && is_valid(text)) >= 0.7,
            }
        };
        let is_date = |text: &str| {
            let numbers = text.split(['-', '/', '.', 'T', ' ']).take(3);
            numbers.filter(|it| it.len() <= 4 && it.parse::<u16>().is_ok()).count() == 3
        };
        let is_code = |text: &str| {
            let is_capitals = text.len() <= 5 && text.chars().all(|c| c.is_ascii_uppercase());
            !text.contains(' ')
                && (is_capitals || text.contains(|c: char| c.is_numeric() || c == '@'))
        };
        match () {
            _ if is_key("doi", &|text| !text.contains(' ')) => Form::Doi,
            _ if is_key("isbn", &|text| text.len() <= 22) => Form::Isbn,
            _ if part(&|text| text.contains("://") && !text.contains(' ')) >= 0.7 => Form::Url,
            _ if part(&is_date) >= 0.7 => Form::Date,
            _ if part(&|text| !text.contains(char::is_alphabetic)) >= 0.7 => Form::Number,
            _ if part(&is_code) >= 0.7 => Form::Code,
            _ => Form::Words,
        }
    }
}

fn call(functions: &Functions, name: &str, text: &str) -> Option<String> {
    let Body::Single(function) = &functions.get(name)?.body else { return None };
    function(&[Value::text(text)], &Bump::new()).map(|value| value.text.to_owned())
}
