//! The spec: for each view its rules, `match` lines and `resolve` lines, with the reasons for them.

use oem::Label;

use super::{comment, listed, quote, rule::rule, wrap};
use crate::init::form::Form;
use crate::init::view::{Merging, Resolution, View};
use crate::init::{Proposal, Source};

/// What one `match` line can take.
const MOST_AGREE: usize = 8;
const MOST_UNIQUE: usize = 64;

const OPENING: &str = "Right of `:-` a pattern matches a source's records, and left of it a head \
    builds an object. Records that give the same id, as in `<name(Id) …`, build the same object. \
    `?` marks what a record may lack, and `Rest` carries the labels that the rule does not name.";

pub fn spec(proposal: &Proposal) -> String {
    let mut paragraphs = vec![comment("//", OPENING)];
    for view in &proposal.views {
        let writer = Writer { view, sources: &proposal.sources };
        paragraphs.extend(writer.rules());
        paragraphs.extend([writer.key_lines(), writer.similar_line(), writer.resolve_lines()]);
    }
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n")
}

pub(super) struct Writer<'w> {
    pub view: &'w View,
    pub sources: &'w [Source],
}

impl Writer<'_> {
    fn rules(&self) -> Vec<String> {
        let View { name, sources, merging, .. } = self.view;
        let rules: Vec<String> =
            sources.iter().map(|it| rule(self.view, *it, self.sources)).collect();
        let mut about = format!("The view `{name}`, from {}.", listed(self.names(sources)));
        if merging.key_is_id {
            let key = self.label(merging.keys[0]);
            about += &format!(" The id is the `{key}`, so records that share it build one object.");
        } else if merging.compares || !merging.keys.is_empty() {
            about += " Each record starts as an object of its own, and `match` merges them below.";
        }
        if rules.iter().any(|rule| rule.contains(" Record:<")) {
            about += " Where there is no id, the whole `Record` stands for one.";
        }
        if rules.iter().any(|rule| rule.contains("Whole")) {
            about += " A variable before a colon copies its edge with all that is beneath it.";
        }
        let mut paragraphs = rules;
        paragraphs[0].insert_str(0, &comment("//", &about));
        paragraphs
    }

    fn key_lines(&self) -> String {
        let View { name, merging, columns, .. } = self.view;
        let keys = if merging.key_is_id { &[] } else { &merging.keys[..] };
        let mut text = String::new();
        for key in keys {
            let label = self.label(*key);
            let mut about = format!("Records with the same `{label}` are one {name}.");
            let mut conditions = vec![label];
            let members =
                columns[*key].members.iter().map(|it| (it.source, it.field(self.sources)));
            let doubtful =
                members.filter(|(_, it)| it.form != Form::Doi && it.distinct < it.filled);
            let doubtful: Vec<usize> = doubtful.map(|(source, _)| source).collect();
            if !columns[*key].is_made_key(self.sources) {
                let holders: Vec<usize> =
                    columns[*key].members.iter().map(|it| it.source).take(MOST_UNIQUE).collect();
                about += " `unique` keeps apart those of one source, which may share it by chance.";
                conditions.push(format!("unique({})", self.names(&holders).join(", ")));
            } else if !doubtful.is_empty() {
                let names = self.names(&doubtful);
                about += &format!(
                    " It repeats within {}, and `unique` keeps those records apart.",
                    listed(&names)
                );
                conditions.push(format!("unique({})", names.join(", ")));
            }
            text +=
                &format!("{}match {name} by {}.\n", comment("//", &about), conditions.join(", "));
        }
        text
    }

    /// The conditions of the line that matches by likeness.
    pub fn similar(&self) -> Option<Vec<String>> {
        let Merging { compared, keys, unique, .. } = &self.view.merging;
        let labels = |columns: &[usize]| columns.iter().map(|at| self.label(*at)).collect();
        let conditions: [(_, Vec<String>, _); 3] = [
            ("similar", labels(compared), usize::MAX),
            ("agree", labels(keys), MOST_AGREE),
            ("unique", self.names(unique), MOST_UNIQUE),
        ];
        let used = conditions.into_iter().filter(|(_, names, _)| !names.is_empty());
        let spell = |(word, mut names, most): (&str, Vec<String>, usize)| {
            names.truncate(most);
            format!("{word}({})", names.join(", "))
        };
        (!compared.is_empty()).then(|| used.map(spell).collect())
    }

    fn similar_line(&self) -> String {
        let View { name, sources, merging, .. } = self.view;
        let Some(conditions) = self.similar() else { return String::new() };
        let mark = if merging.compares { "" } else { "// " };
        let marks = (1..conditions.len()).map(|_| ",").chain(["."]);
        let pieces = conditions.iter().zip(marks).map(|(condition, mark)| condition.clone() + mark);
        let line = wrap(&format!("{mark}match {name} by "), pieces, &format!("{mark}    ")) + "\n";
        let mut about = match (merging.compares, sources.len(), merging.keys.is_empty()) {
            (false, 1, _) => "If some things are listed twice, this line merges them:",
            (false, ..) => "The sources seem to have no record in common. If they do, this line merges them:",
            (true, _, false) => "Some records lack the key, so they are matched by likeness. `agree` keeps apart those whose keys differ.",
            (true, 1, _) => "Many titles come more than once, so records are matched by likeness.",
            (true, ..) => "The sources share no key, so records are matched by likeness.",
        }
        .to_owned();
        if !merging.compares {
            return comment("//", &about) + &line;
        }
        if !merging.unique.is_empty() {
            about += &format!(" `unique` says that a source lists each {name} once.");
        }
        comment("//", &(about + " `medley matches` shows the least certain merges.")) + &line
    }

    fn resolve_lines(&self) -> String {
        let View { name, columns, merging, sources } = self.view;
        let (mut lines, mut open) = (String::new(), Vec::new());
        for (at, resolution) in &merging.resolutions {
            let holders: Vec<usize> = columns[*at].members.iter().map(|it| it.source).collect();
            let prefer = format!("prefer({})", self.names(&holders).join(", "));
            let has_duplicates = holders.iter().any(|source| !merging.unique.contains(source));
            let strategy = match (resolution, sources.len()) {
                (Resolution::All, _) => {
                    open.push(format!("`{}`", self.label(*at)));
                    continue;
                }
                (Resolution::People, 1) => "names, vote_each".to_owned(),
                (Resolution::People, _) if has_duplicates => format!("names, {prefer}, one_record"),
                (Resolution::People, _) => format!("names, {prefer}"),
                (_, 1) => "vote".to_owned(),
                (Resolution::Vote, _) => format!("vote, {prefer}"),
                (Resolution::Prefer, _) => prefer,
            };
            lines += &format!("resolve {name}.{} by {strategy}.\n", self.label(*at));
        }
        let mut about = match (lines.is_empty(), lines.contains("prefer(")) {
            (true, _) if open.is_empty() => return lines,
            (true, _) => "",
            (_, true) => "Where records disagree. `prefer` takes the first source that has a value, so put the best first.",
            (_, false) => "Where records disagree, the commonest value wins.",
        }
        .to_owned();
        about += " A label without a `resolve` line keeps every value";
        about += &if open.is_empty() {
            ".".to_owned()
        } else {
            format!(", which seems right for {}.", listed(open))
        };
        comment("//", &about) + &lines
    }

    pub fn label(&self, column: usize) -> String {
        quote::label(self.view.columns[column].label)
    }

    pub fn names(&self, sources: &[usize]) -> Vec<String> {
        sources.iter().map(|it| quote::exact_label(Label::new(&self.sources[*it].name))).collect()
    }
}
