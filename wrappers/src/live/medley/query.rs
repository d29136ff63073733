//! A question as a query in Lorel, whose answers are the view's objects that fit it.

use std::fmt;

use oem::live::{Choice, Field, Filter, Key, Question, Test};
use oem::{Kind, Label};
use serde_json::{Map, Value as Json};

/// Each object is compared with every value of a list, so more keys than this go as a table to join with.
const LONGEST_LIST: usize = 8;

/// Text that names views and labels, and the values that it refers to.
pub struct Query {
    pub text: String,
    pub parameters: Map<String, Json>,
}

impl Query {
    /// A condition whose values would not arrive as they are is left out, which only adds answers.
    pub fn new(view: Label, question: &Question) -> Query {
        let mut query = Query { text: String::new(), parameters: Map::new() };
        let chosen = question.choices.iter().filter_map(|choice| query.chosen(choice));
        let mut conditions: Vec<String> = chosen.collect();
        conditions.extend(question.filters.iter().filter_map(|filter| query.filtered(filter)));

        let column = column(question.request.labels.as_deref());
        query.text = format!("select {column} from {} X", quoted(view));
        if !conditions.is_empty() {
            query.text += &format!(" where {}", conditions.join(" and "));
        }
        query.text.extend(question.enough.map(|enough| format!(" limit {enough}")));
        query
    }

    fn chosen(&mut self, Choice { field, values }: &Choice) -> Option<String> {
        let path = path(field);
        if values.is_empty() {
            return Some(format!("{path} in (…)"));
        }
        let listed: Option<Vec<Json>> = values.iter().map(exactly).collect();
        let fits_table = values.iter().all(|key| survives_split(&key.text));
        Some(match listed {
            Some(listed) if listed.len() <= LONGEST_LIST || !fits_table => {
                let names: Vec<String> = listed.into_iter().map(|it| self.bind(it)).collect();
                format!("{path} in ({})", names.join(", "))
            }
            _ if fits_table => format!("{path} in ({})", self.table(values)),
            _ => return None,
        })
    }

    /// Numbers come first: of two keys with one spelling the first stays, and a number equals more.
    fn table(&mut self, keys: &[Key]) -> String {
        let mut selects = Vec::new();
        for function in ["int", "number", "text"] {
            let own = keys.iter().filter(|key| function == reader_of(key.kind));
            let lines: Vec<&str> = own.map(|key| key.text.as_str()).collect();
            if !lines.is_empty() {
                let name = self.bind(lines.join("\n").into());
                selects.push(format!("select {function}(split({name}, '\\n'))"));
            }
        }
        selects.join(" union all ")
    }

    fn filtered(&mut self, Filter { field, test, value }: &Filter) -> Option<String> {
        let relation = match test {
            Test::NotEqual => "!=",
            Test::Less => "<",
            Test::LessOrEqual => "<=",
            Test::Greater => ">",
            Test::GreaterOrEqual => ">=",
            Test::Like => "like",
        };
        Some(format!("{} {relation} {}", path(field), self.bind(exactly(value)?)))
    }

    fn bind(&mut self, value: Json) -> String {
        let name = format!("v{}", self.parameters.len() + 1);
        self.parameters.insert(name.clone(), value);
        format!("${name}")
    }
}

/// With the start of each parameter's value, for `explain`.
impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        let shown = |(name, value): (&String, &Json)| {
            let mut value = value.to_string();
            if let Some((end, _)) = value.char_indices().nth(60) {
                value.replace_range(end.., "…");
            }
            format!("${name} = {value}")
        };
        let values: Vec<String> = self.parameters.iter().map(shown).collect();
        if values.is_empty() { Ok(()) } else { write!(f, " with {}", values.join(", ")) }
    }
}

/// A choice of labels copies each edge whole and in its place, where `X.a, X.b` would give bare values.
fn column(labels: Option<&[Label]>) -> String {
    let either = |labels: &[Label]| {
        format!("X.({})", labels.iter().copied().map(quoted).collect::<Vec<_>>().join("|"))
    };
    match labels {
        None => "X".to_owned(),
        Some([]) => "true as found".to_owned(),
        Some(&[only]) => either(&[only, only]),
        Some(labels) => either(labels),
    }
}

fn path(field: &Field) -> String {
    field.0.iter().fold("X".to_owned(), |path, label| format!("{path}.{}", quoted(*label)))
}

/// In quotes, no name is a keyword or a wildcard.
fn quoted(label: Label) -> String {
    let mut text = String::new();
    oem::text::write_quoted(&mut text, label.as_str());
    text
}

/// `key` as a parameter that compares just as it does. Links and truths compare by their spelling.
fn exactly(key: &Key) -> Option<Json> {
    if !key.value().is_number() {
        return is_composed(&key.text).then(|| key.text.as_str().into());
    }
    // A reader of JSON may round any other number.
    let is_short = key.text.len() <= 15 && !key.text.contains(['e', 'E']);
    match key.text.parse::<i64>() {
        Ok(integer) => Some(integer.into()),
        Err(_) => key.text.parse::<f64>().ok().filter(|_| is_short).map(Json::from),
    }
}

/// The server composes every parameter.
fn is_composed(text: &str) -> bool {
    unicode_normalization::is_nfc(text)
}

fn survives_split(text: &str) -> bool {
    !text.is_empty() && text.trim() == text && !text.contains('\n') && is_composed(text)
}

fn reader_of(kind: Kind) -> &'static str {
    match kind {
        Kind::Integer => "int",
        Kind::Real => "number",
        Kind::Text | Kind::Boolean | Kind::Link => "text",
    }
}
