//! The first records of a source, turned into columns of values.

use std::hash::BuildHasher;

use foldhash::HashSet;
use mediator::functions::Functions;
use oem::{Label, Object};

use super::form::{Form, call};
use super::paths::{Gathered, Path, Paths};
use super::{names, share};

/// How much of one record's values under one label is compared.
const MOST_VALUES: usize = 20;
const MOST_BYTES: usize = 200;
const MOST_DETAILS: usize = 50;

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
    /// The paths to the values directly beneath those, such as XML attributes.
    pub details: Vec<[Label; 2]>,
    pub fields: Vec<Field>,
}

/// The values at one path, whose steps before the last do not repeat.
pub struct Field {
    pub path: Vec<Label>,
    /// See [`Path::name_parts`].
    pub name_parts: Option<[Label; 2]>,
    /// See [`Path::is_joined`].
    pub is_joined: bool,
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

impl Sample {
    pub fn new<'a>(
        records: impl Iterator<Item = Object<'a>>,
        is_cut: bool,
        functions: &Functions,
    ) -> Sample {
        let mut sample = Sample { is_cut, ..Sample::default() };
        let (mut paths, mut seen) = (Paths::default(), HashSet::default());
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
                for detail in edge.edges().filter(|it| edge.value().and(it.value()).is_some()) {
                    let path = [label, detail.label()];
                    if sample.details.len() < MOST_DETAILS && !sample.details.contains(&path) {
                        sample.details.push(path);
                    }
                }
            }
            paths.add(record, &mut Vec::new(), sample.records);
            sample.records += 1;
        }
        paths.join_names();
        let paths: Vec<&Path<'_>> = paths.outside_lists().collect();
        let fields = paths.iter().zip(forms(&paths, functions));
        let fields = fields.map(|(path, form)| Field::new(path, form, sample.records, functions));
        sample.fields = fields.filter(|field| field.filled > 0).collect();
        sample
    }

    /// The field that best names a record, such as its title.
    pub fn title(&self) -> Option<usize> {
        let is_title = |at: &usize| self.fields[*at].is_title() && !self.fields[*at].is_joined;
        let rank = |at: &usize| (self.fields[*at].distinct, names::is_id(self.fields[*at].label()));
        (0..self.fields.len()).rev().filter(is_title).max_by_key(rank)
    }

    /// Whether the records are those of a bibliography.
    pub fn is_of_papers(&self) -> bool {
        let labels = || self.labels.iter().copied().chain(self.fields.iter().map(Field::label));
        let has = |meaning| labels().any(|label| names::meaning(label) == Some(meaning));
        let has_label = |folded| labels().any(|label| label.folded() == folded);
        let is_published =
            has("author") && has("journal") || has_label("doi") || has_label("citekey");
        self.title().is_some() && is_published
    }
}

/// The form of each path. Only one has the records' DOI, though links may hold it too, and likewise their ISBN.
fn forms(paths: &[&Path<'_>], functions: &Functions) -> Vec<Form> {
    let label = |path: &Path<'_>| path.steps[path.steps.len() - 1];
    let mut forms: Vec<Form> =
        paths.iter().map(|it| Form::of(label(it), &it.values, functions)).collect();
    for (form, name, otherwise) in [(Form::Doi, "doi", Form::Url), (Form::Isbn, "isbn", Form::Code)]
    {
        let mut rivals: Vec<usize> = (0..paths.len()).filter(|at| forms[*at] == form).collect();
        rivals.sort_by_key(|at| {
            let (path, own) = (paths[*at], label(paths[*at]).folded());
            (
                own != name,
                !own.contains(name),
                path.steps.len(),
                std::cmp::Reverse(path.values.len()),
            )
        });
        rivals.iter().skip(1).for_each(|at| forms[*at] = otherwise);
    }
    forms
}

impl Field {
    fn new(path: &Path<'_>, form: Form, records: usize, functions: &Functions) -> Field {
        let Path { steps, values, name_parts, is_joined } = path;
        let (mut cells, mut has_misfits) = (vec![Cell::default(); records], false);
        for Gathered { record, text } in values {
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
        let repeats = values.windows(2).any(|pair| pair[0].record == pair[1].record);
        let (path, name_parts) = (steps.clone(), *name_parts);
        Field {
            path,
            name_parts,
            is_joined: *is_joined,
            cells,
            filled,
            distinct,
            repeats,
            form,
            has_misfits,
        }
    }

    pub fn label(&self) -> Label {
        self.path[self.path.len() - 1]
    }

    /// Whether its values lie within other objects.
    pub fn is_nested(&self) -> bool {
        self.path.len() > 1 || self.name_parts.is_some()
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
