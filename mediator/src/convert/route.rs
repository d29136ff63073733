//! The ways from a record down to the values of its columns.

use oem::{Kind, Label, Object, Request, SourceError, Value};

use super::column::Column;

/// A tree of labels. Its root stands for the record.
#[derive(Default)]
pub struct Route {
    /// The number of the column whose values are here.
    column: Option<usize>,
    branches: Vec<(Label, Route)>,
}

impl Route {
    pub fn to(columns: &[Column]) -> Result<Route, SourceError> {
        let mut root = Route::default();
        for (number, column) in columns.iter().enumerate() {
            // The dot in `Ref. / Doc.` is part of a label and that in `data.year` is not. Records
            // will show which, so both ways are laid.
            let path = column.path.as_str();
            for labels in [vec![path], path.split('.').collect()] {
                let end = labels.into_iter().map(Label::new).fold(&mut root, Route::extend);
                if let Some(other) = end.column.replace(number).filter(|other| *other != number) {
                    let other = &columns[other].path;
                    let message = format!("convert: `{other}` and `{path}` are the same label");
                    return Err(SourceError::setting(message).hint("keep one of them"));
                }
            }
        }
        Ok(root)
    }

    fn extend(&mut self, label: Label) -> &mut Route {
        let at = self.branches.iter().position(|(known, _)| *known == label).unwrap_or_else(|| {
            self.branches.push((label, Route::default()));
            self.branches.len() - 1
        });
        &mut self.branches[at].1
    }

    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.branches.iter().map(|(label, _)| *label)
    }

    /// Asks for the columns and nothing else.
    pub fn request(&self) -> Request {
        Request { labels: Some(self.labels().collect()) }
    }

    #[inline]
    pub fn follow(&self, label: Label) -> Option<&Route> {
        self.branches.iter().find(|(known, _)| *known == label).map(|(_, route)| route)
    }

    /// The column and the value to convert, if `object`, which is here, has one. Links stay links.
    #[inline]
    pub fn cell<'a>(&self, object: Object<'a>) -> Option<(usize, Value<'a>)> {
        self.column.zip(object.value().filter(|value| value.kind != Kind::Link))
    }

    /// Visits every cell beneath `object`.
    pub fn for_each_cell(&self, object: Object<'_>, visit: &mut impl FnMut(usize, Value<'_>)) {
        for edge in object.edges() {
            let Some(route) = self.follow(edge.label()) else { continue };
            if let Some((column, value)) = route.cell(edge) {
                visit(column, value);
            }
            route.for_each_cell(edge, visit);
        }
    }
}
