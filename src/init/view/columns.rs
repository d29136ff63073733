//! The labels of a view, each with the field that every source has for it.

use oem::Label;

use super::Tie;
use crate::init::form::Form;
use crate::init::sample::Field;
use crate::init::{Source, names, share};

pub struct Column {
    pub label: Label,
    /// At most one of each source.
    pub members: Vec<Member>,
    /// How alike its values are in records that are the same, if any were seen.
    pub agreement: Option<f64>,
    /// What spells its values in one way, if it is a key.
    pub function: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Member {
    pub source: usize,
    pub field: usize,
}

impl Member {
    pub fn field(self, sources: &[Source]) -> &Field {
        &sources[self.source].sample.fields[self.field]
    }
}

impl Column {
    fn of(member: Member, sources: &[Source]) -> Column {
        let label = member.field(sources).label();
        Column { label, members: vec![member], agreement: None, function: None }
    }

    pub fn fields<'s>(&self, sources: &'s [Source]) -> impl Iterator<Item = &'s Field> {
        self.members.iter().map(|member| member.field(sources))
    }

    /// Whether its values are made to identify, and are not just distinct so far.
    pub fn is_made_key(&self, sources: &[Source]) -> bool {
        self.fields(sources).any(|it| it.form.function().is_some() || names::is_key(it.label()))
    }

    /// What parts the values of `field`, if it has in one text what another source has as a list.
    pub fn separator(&self, field: &Field, sources: &[Source]) -> Option<&'static str> {
        if field.repeats || field.form != Form::Words || !self.fields(sources).any(|it| it.repeats)
        {
            return None;
        }
        let part = |test: &dyn Fn(&str) -> bool| {
            share(field.texts().filter(|it| test(it)).count(), field.filled)
        };
        // In `Quill, A., Marsh, B.` a comma parts more than people.
        let parts_names =
            |text: &str| text.split(", ").all(|piece| piece.contains(' ') && !piece.ends_with('.'));
        let is_of_people = matches!(names::meaning(self.label), Some("author" | "editor"));
        match () {
            _ if part(&|text| text.contains(';')) >= 0.2 => Some(";"),
            _ if is_of_people
                && part(&|text| text.contains(" and ") && !text.contains(", and ")) >= 0.3 =>
            {
                Some(" and ")
            }
            _ if part(&|text| text.contains(", ")) >= 0.2
                && (!is_of_people || part(&parts_names) >= 0.9) =>
            {
                Some(",")
            }
            _ => None,
        }
    }

    /// Takes `member` out into a column of its own, named after its source.
    pub fn part_with(&mut self, member: Member, sources: &[Source]) -> Column {
        self.members.retain(|other| *other != member);
        let source = &sources[member.source];
        let mut taken = source.sample.labels.iter().map(|it| it.folded().to_owned()).collect();
        let label =
            Label::new(&names::unused(&format!("{}_{}", source.name, self.label), &mut taken));
        Column { label, ..Column::of(member, sources) }
    }
}

/// A column for each label directly beneath the records, and for each nested one that has a counterpart.
pub(super) fn all(sources: &[Source], group: &[usize], ties: &[&Tie]) -> Vec<Column> {
    let mut columns: Vec<Column> = Vec::new();
    for source in group.iter().copied() {
        for (field, own) in sources[source].sample.fields.iter().enumerate() {
            let member = Member { source, field };
            let is_namesake = |column: &&mut Column| {
                let first = column.members[0].field(sources);
                first.path == own.path && !first.is_joined
            };
            match columns.iter_mut().find(is_namesake).filter(|_| !own.is_nested()) {
                Some(column) => column.members.push(member),
                None => columns.push(Column::of(member, sources)),
            }
        }
    }
    let mut links: Vec<_> = ties
        .iter()
        .flat_map(|tie| tie.comparison.links.iter().map(|link| (tie.sources, link)))
        .collect();
    links.sort_by(|a, b| b.1.score.total_cmp(&a.1.score));
    for (tied, link) in links {
        let mut ends = [0, 1].map(|side| place(&columns, tied[side], link.fields[side]));
        ends.sort_unstable();
        let [kept, gone] = ends;
        let has_source =
            |member: &Member| columns[kept].members.iter().any(|it| it.source == member.source);
        if kept != gone {
            if columns[gone].members.iter().any(has_source) {
                continue;
            }
            let Column { members, agreement, .. } = columns.remove(gone);
            columns[kept].members.extend(members);
            columns[kept].members.sort_by_key(|member| member.source);
            columns[kept].agreement = columns[kept].agreement.or(agreement);
        }
        columns[kept].agreement = columns[kept].agreement.or(link.agreement.map(|it| it.mean));
    }
    columns
        .retain(|column| column.members.len() > 1 || !column.members[0].field(sources).is_nested());
    for at in 0..columns.len() {
        columns[at].label = label(&columns, at, sources, group);
    }
    columns
}

pub(super) fn place(columns: &[Column], source: usize, field: usize) -> usize {
    let member = Member { source, field };
    columns
        .iter()
        .position(|column| column.members.contains(&member))
        .expect("a linked field has a column")
}

/// The best of its members' labels that nothing else in the view has.
fn label(columns: &[Column], at: usize, sources: &[Source], group: &[usize]) -> Label {
    let column = &columns[at];
    let is_own = |source: usize, label: Label| {
        column.members.iter().any(|it| it.source == source && it.field(sources).path == [label])
    };
    let is_free = |label: &Label| {
        let is_used = group.iter().any(|source| is_own(*source, *label));
        let is_elsewhere = |source: &usize| sources[*source].sample.labels.contains(label);
        (is_used || !group.iter().any(is_elsewhere))
            && columns[..at].iter().all(|it| it.label != *label)
    };
    let form = column.members[0].field(sources).form;
    let is_standard = column.members.len() > 1 && column.fields(sources).all(|it| it.form == form);
    let standard = form.function().filter(|_| is_standard).map(Label::new);
    let mut labels: Vec<Label> = column.fields(sources).map(Field::label).collect();
    let uses = |label: &Label| column.fields(sources).filter(|it| it.label() == *label).count();
    labels.sort_by_key(|label| {
        let is_long = names::meaning(*label).is_some() && names::words(label.as_str()).len() > 1;
        let is_usual = names::meaning(*label) == Some(label.folded());
        (names::is_positional(*label), std::cmp::Reverse(uses(label)), !is_usual, is_long)
    });
    standard.into_iter().chain(labels.iter().copied()).find(is_free).unwrap_or_else(|| {
        let mut numbered = (2..).map(|number| Label::new(&format!("{}_{number}", labels[0])));
        numbered.find(is_free).expect("the numbers do not end")
    })
}
