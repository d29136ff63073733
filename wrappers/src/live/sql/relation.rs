//! A table or a query, and the statement that asks it a question.

use oem::live::{Field, Key, Question};
use oem::{Label, nearest};

use super::operand::Comparison;

/// What a database has said of a table or a query. `T` is what it knows of a column's type.
pub struct Relation<T> {
    /// What positions call it: `shop.db/orders`.
    pub document: String,
    /// What follows `FROM`.
    pub from: String,
    pub columns: Vec<Column<T>>,
    /// What follows `ORDER BY`. Empty if nothing tells the rows apart.
    pub order: Vec<String>,
    /// An integer that finds a row again.
    pub row_key: Option<String>,
}

pub struct Column<T> {
    /// Quoted.
    pub name: String,
    pub label: Label,
    pub class: T,
}

/// Writes one statement in the SQL of one database, and collects its parameters.
///
/// A condition holds of every row that MSL would accept. Where none is sure to, there is none.
pub trait Dialect {
    type Class;

    fn cell(&self, column: &Column<Self::Class>) -> String;

    fn one_of(&mut self, column: &Column<Self::Class>, keys: &[Key]) -> Option<String>;

    fn compare(&mut self, column: &Column<Self::Class>, with: Comparison<'_>) -> Option<String>;

    /// The placeholder for a number of rows.
    fn count(&mut self, rows: i64) -> String;
}

/// A statement whose rows are a row key, or null, and then `columns`.
pub struct Select<'r, T> {
    pub sql: String,
    pub columns: Vec<&'r Column<T>>,
    /// Whether rows can be told by their numbers: there is no row key, and none is left out.
    pub is_counted: bool,
    /// One more than is enough, which shows whether that was all.
    pub limit: Option<usize>,
}

impl<T> Relation<T> {
    /// The column that is the whole of `field`.
    pub fn column(&self, field: &Field) -> Option<&Column<T>> {
        self.columns.iter().find(|column| field.0 == [column.label])
    }

    pub fn select(
        &self,
        question: &Question,
        dialect: &mut impl Dialect<Class = T>,
    ) -> Select<'_, T> {
        let is_read = |column: &&Column<T>| {
            question.request.wants(column.label)
                || tested_fields(question).any(|field| field.0.first() == Some(&column.label))
        };
        let columns: Vec<&Column<T>> = self.columns.iter().filter(is_read).collect();
        let mut cells = vec![self.row_key.clone().unwrap_or("NULL".into())];
        cells.extend(columns.iter().map(|column| dialect.cell(column)));

        let mut conditions = Vec::new();
        for choice in &question.choices {
            let column = self.column(&choice.field);
            conditions.extend(column.and_then(|column| dialect.one_of(column, &choice.values)));
        }
        for filter in &question.filters {
            let test = self.column(&filter.field).zip(Comparison::of(filter));
            conditions.extend(test.and_then(|(column, with)| dialect.compare(column, with)));
        }

        let mut sql = format!("SELECT {} FROM {}", cells.join(", "), self.from);
        if !conditions.is_empty() {
            sql += &format!(" WHERE {}", conditions.join(" AND "));
        }
        if !self.order.is_empty() {
            sql += &format!(" ORDER BY {}", self.order.join(", "));
        }
        let limit = question.enough.map(|enough| enough.saturating_add(1));
        if let Some(limit) = limit {
            sql += &format!(" LIMIT {}", dialect.count(limit.try_into().unwrap_or(i64::MAX)));
        }
        Select { sql, columns, is_counted: self.row_key.is_none() && conditions.is_empty(), limit }
    }

    /// A warning for each label asked for that is no column, but is close to one that is not fetched.
    ///
    /// The mediator suggests the fetched ones itself.
    pub fn misspellings(&self, question: &Question) -> Vec<(u64, String)> {
        let labels = || self.columns.iter().map(|column| column.label);
        let asked = question.request.labels.iter().flatten();
        let warning = |label: &Label| {
            let near = nearest(label.as_str(), labels().map(Label::as_str))?;
            let message = format!("there is no column `{label}`: did you mean `{near}`?");
            (!question.request.wants(Label::new(near))).then_some((0, message))
        };
        asked.filter(|asked| labels().all(|label| label != **asked)).filter_map(warning).collect()
    }
}

/// The fields of the choices and filters of `question`.
pub fn tested_fields(question: &Question) -> impl Iterator<Item = &Field> {
    let chosen = question.choices.iter().map(|choice| &choice.field);
    chosen.chain(question.filters.iter().map(|filter| &filter.field))
}

/// `query` where a table could stand.
pub fn subquery(query: &str) -> String {
    let may_end_in_comment = query.contains("--");
    format!("({query}{})", if may_end_in_comment { "\n" } else { "" })
}
