//! What a question is meant to send, as far as that is known without asking the server.

use oem::Label;
use oem::live::{Field, Question, Test};

use crate::live::sql::Subject;
use crate::live::sql::relation::subquery;

pub fn sketch(subject: &Subject, question: &Question) -> String {
    let columns = match question.request.labels.as_deref() {
        None => "*".to_owned(),
        Some([]) => "NULL".to_owned(),
        Some(labels) => labels.iter().map(Label::to_string).collect::<Vec<_>>().join(", "),
    };
    let from = match subject {
        Subject::Table(table) => table.clone(),
        Subject::Query(query) => subquery(query),
        Subject::OnlyTable => "?".to_owned(),
    };
    let chosen = question.choices.iter().map(|choice| (&choice.field, "= ANY(?)"));
    let filtered = question.filters.iter().map(|filter| (&filter.field, test(filter.test)));
    let is_column = |(field, _): &(&Field, &str)| field.0.len() == 1;
    let mut sql = format!("SELECT {columns} FROM {from}");
    for (index, (field, test)) in chosen.chain(filtered).filter(is_column).enumerate() {
        sql += &format!(" {} {field} {test}", if index == 0 { "WHERE" } else { "AND" });
    }
    sql + if question.enough.is_some() { " LIMIT ?" } else { "" }
}

fn test(test: Test) -> &'static str {
    match test {
        Test::NotEqual => "<> ?",
        Test::Less => "< ?",
        Test::LessOrEqual => "<= ?",
        Test::Greater => "> ?",
        Test::GreaterOrEqual => ">= ?",
        Test::Like => "LIKE ?",
    }
}
