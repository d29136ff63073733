use std::collections::BTreeSet;
use std::fmt::Write;

use oem::{Collected, Label, Request};

use super::*;

fn read(lines: &str) -> Result<Categories, Error> {
    let content = format!("format 1\n{lines}").into();
    Categories::read(&Decisions::of(Text { name: "file".to_owned(), content })?)
}

/// For each object, the values that the mediator is to add to it in the scope of `root`.
fn scoped(lines: &str, root: &str) -> BTreeSet<(String, String)> {
    let scope = Scoped::new(read(lines).unwrap(), root, None).unwrap().scope(0, None);
    let members = Collected::read(scope.members.open(&Request::default()).unwrap()).unwrap();
    let mut gained = BTreeSet::new();
    for member in members.records.objects() {
        let id = member.get(Label::new("object")).unwrap().value().unwrap().text;
        let attributes = member.get(Label::new("attributes")).unwrap().edges();
        gained.extend(attributes.map(|it| (id.to_owned(), it.value().unwrap().text.to_owned())));
    }
    gained
}

/// Follows every path from `at`, one by one. Each category and membership has its own name as an attribute.
fn every_path(
    ties: &[(String, String)],
    at: &str,
    above: &[String],
    out: &mut BTreeSet<(String, String)>,
) {
    for (_, child) in ties.iter().filter(|(parent, _)| parent == at) {
        let mut gained = [above, &[format!("{at}/{child}")]].concat();
        if child.starts_with('o') {
            out.extend(gained.into_iter().map(|value| (child.clone(), value)));
        } else {
            gained.push(child.clone());
            every_path(ties, child, &gained, out);
        }
    }
}

#[test]
fn objects_gain_what_lies_on_every_path() {
    let mut state = 1u64;
    let mut one_in = |odds: u64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33).is_multiple_of(odds)
    };
    for _ in 0..200 {
        let (mut lines, mut ties) = (String::new(), Vec::new());
        for upper in (0..7).rev() {
            writeln!(lines, "category c{upper} a=c{upper}").unwrap();
            let lower = (upper + 1..7).map(|it| ("subcategory", format!("c{it}")));
            let children = lower.chain((0..4).map(|it| ("member", format!("o{it}"))));
            for (keyword, child) in children.filter(|_| one_in(3)) {
                writeln!(lines, "{keyword} c{upper} {child} a=c{upper}/{child}").unwrap();
                ties.push((format!("c{upper}"), child));
            }
        }
        let (categories, collection) = (read(&lines).unwrap(), Collection::default());
        for root in ["c0", "c2"] {
            let mut expected = BTreeSet::new();
            every_path(&ties, root, &[], &mut expected);
            assert_eq!(scoped(&lines, root), expected, "{root} in\n{lines}");

            let (number, mut explained) = (categories.find(root).unwrap(), BTreeSet::new());
            for id in (0..4).map(|it| format!("o{it}")) {
                let gains = categories.gains(number, &Child::Object(id.clone()), &collection);
                for Gain { attribute, giver, path, .. } in gains.unwrap_or_default() {
                    let steps: Vec<&str> = path.iter().copied().chain([&*id]).collect();
                    let is_tie = |it: &[&str]| ties.contains(&(it[0].to_owned(), it[1].to_owned()));
                    assert!(
                        path[0] == root && path.contains(&giver.0) && steps.windows(2).all(is_tie)
                    );
                    explained.insert((id.clone(), attribute.value.text.clone()));
                }
            }
            assert_eq!(explained, expected);
            let objects: BTreeSet<&String> = expected.iter().map(|(id, _)| id).collect();
            assert_eq!(categories.counts(&collection)[number].objects, objects.len() as u64);
        }
    }
}

#[test]
fn a_long_ladder_of_diamonds_is_walked_once() {
    const RUNGS: usize = 5000;
    let mut lines = format!("category c0\nmember c{RUNGS} o1\n");
    for rung in 1..=RUNGS {
        writeln!(lines, "category c{rung} a={rung}").unwrap();
        for side in ["l", "r"].map(|side| format!("{side}{rung}")) {
            writeln!(lines, "category {side}\nsubcategory c{} {side}", rung - 1).unwrap();
            writeln!(lines, "subcategory {side} c{rung}").unwrap();
        }
    }
    assert_eq!(scoped(&lines, "c0").len(), RUNGS);
    assert_eq!(read(&lines).unwrap().tree(None).len(), 4 * RUNGS + 1);
    assert!(read(&format!("{lines}subcategory c{RUNGS} c0")).is_err());
}

#[test]
fn a_damaged_file_never_panics() {
    let lines = "category é a=\"b c\" # d\nsubcategory é é\nmember é p(\"4\", 'x') \"l m\"=&p(1)\n";
    let mut refused = 0;
    for (at, c) in lines.char_indices() {
        for new in ["", "\"", "(", ")", "#", "\\", "=", "\n", " "] {
            let damaged = [&lines[..at], new, &lines[at + c.len_utf8()..]].concat();
            for problem in read(&damaged).err().into_iter().flat_map(|error| error.problems) {
                assert!(problem.render(false).contains("file:"), "{damaged}");
                refused += 1;
            }
        }
    }
    assert!(refused > 0);
}
