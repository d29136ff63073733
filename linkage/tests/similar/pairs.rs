//! A few records at a time.

use linkage::{Model, Verdict};

use crate::table::{Table, merges};

/// Whether the two are merged: alone and among others, in one source and in two, unique or not.
fn outcomes(left: &str, right: &str) -> Vec<bool> {
    let blanks = "|".repeat(left.matches('|').count());
    let others = ["A survey of bird song", "Glacier melt in the Andes", "Tides and harbours"];
    let others = others.map(|title| format!("{title}{blanks}"));
    let mut outcomes = Vec::new();
    for others in [&others[..0], &others] {
        let ours = [left];
        let theirs: Vec<_> = [right].into_iter().chain(others.iter().map(String::as_str)).collect();
        let both = [&ours[..], &theirs].concat();
        let two = || Table::new(&[&ours[..], &theirs]);
        for table in [Table::new(&[&both]), two(), two().unique(0b11)] {
            outcomes.push(table.firsts()[1] == 0);
        }
    }
    outcomes
}

fn expect(is_merged: bool, pairs: &[(&str, &str)]) {
    let wrong = pairs.iter().filter_map(|(left, right)| {
        let outcomes = outcomes(left, right);
        outcomes.contains(&!is_merged).then(|| format!("{left} / {right}: {outcomes:?}"))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn spellings_of_one_thing_match() {
    expect(
        true,
        &[
            (
                "Cost models for wide-area query planning",
                "Cost Models for Wide Area Query Planing.",
            ),
            (
                "Maintenance of views over graph data",
                "Maintenance of Views over Graph Data (extended abstract)",
            ),
            ("Gödel, Łukasiewicz und die Straße", "GODEL LUKASIEWICZ UND DIE STRASSE"),
            ("Sorting networks, a history", "A history: sorting networks"),
            ("Intl. J. of Comput. Geometry", "International Journal of Computational Geometry"),
            ("Proceedings of VLDB", "Proceedings of Very Large Data Bases"),
            ("Norvo KX-TG9331 cordless phone", "Norvo cordless phone KXTG9331"),
            ("KX-TG9331", "KXTG9331"),
            ("Sheaves on sites, Part II", "Sheaves on sites (part 2)"),
            ("Office Standard 2007 - 02107746", "Office 2007 Standard - 021-07746"),
            ("Norvo DVD+RW drive, item# 4410", "Norvo DVD RW drive, item 4410"),
            ("On tame knots|A. Quill;B. Marsh|1999", "On tame knots|A. Quill;R. Marsh|1999"),
            ("On tame knots in lens spaces|B. Marsh", "On tame knots in lens spaces|R. Marsh"),
            ("Packing sparse B+-trees", "Packing sparse B+trees"),
            ("Programming in C++11", "Programming in C++ 11"),
            ("Harbourmaster", "Harbormaster"),
            ("Теория случайных процессов", "Теория случаных процесов"),
            ("大规模图数据的增量视图维护方法", "大规模图数据的增量视图维护方法研究"),
            ("Ｄａｔａ　ｆｕｓｉｏｎ", "data fusion"),
            ("On tame knots|Ada Quill;Bo Marsh|1999", "On Tame Knots|Marsh, B.;Quill, A.|1999"),
            ("On tame knots in lens spaces|Ada Quill|1999", "On tame knots in lens spaces||"),
            ("Oak garden bench|$1,299.00", "Garden bench, oak|1249.5"),
        ],
    );
}

#[test]
fn near_neighbours_stay_apart() {
    expect(
        false,
        &[
            ("Sheaves on sites, Part I", "Sheaves on sites, Part II"),
            (
                "Sheaves on sites I|Ada Quill;Bo Marsh;Cy Fenwick|1999",
                "Sheaves on sites II|Ada Quill;Bo Marsh;Cy Fenwick|1999",
            ),
            ("Sheaves on sites, part one", "Sheaves on sites, part two"),
            ("Sheaves on sites, Part A: basics", "Sheaves on sites, Part B: basics"),
            ("Handbook of tides, Volume 2", "Handbook of tides, Volume 3"),
            ("Handbook of tides, Volume 2", "Handbook of tides, Volume 21"),
            ("Tides, volume 1, part 2", "Tides, volume 2, part 1"),
            ("Tides, volume 2, part 2", "Tides, volume 2, part 3"),
            ("Report of the harbour board 2003", "Report of the harbour board 2004"),
            ("Norvo KX-TG9331 cordless phone|49.99", "Norvo KX-TG9332 cordless phone|49.99"),
            ("Norvo KX-TG9331 cordless phone", "Norvo KXTG9332 cordless phone"),
            ("Norvo KX-TG9331B cordless phone", "Norvo KX-TG9331S cordless phone"),
            ("Norvo cordless phone|KX-TG9331", "Norvo cordless phone|KX-TG9332"),
            ("Norvo Pebble X100 camera", "Norvo Pebble X1000 camera"),
            ("Norvo memory card 16GB", "Norvo memory card 32GB"),
            ("Chewable tablets with vitamin C", "Chewable tablets with vitamin D"),
            ("Hepatitis B vaccine", "Hepatitis C vaccine"),
            ("Vitamin A deficiency in children", "Vitamin D deficiency in children"),
            ("Battery AA 4 pack", "Battery AAA 4 pack"),
            ("Norvo Pebble S21", "Norvo Pebble S21+"),
            ("Programming in C", "Programming in C++"),
            ("Programming in C#", "Programming in C++"),
            ("The Night Train", "The Night Train 2"),
            ("中国古代建筑史第一卷", "中国古代建筑史第二卷"),
        ],
    );
}

#[test]
fn an_equal_year_proves_nothing() {
    expect(
        false,
        &[
            ("Cost models for joins|2003", "Wild bees of Patagonia|2003"),
            ("Cost models for joins|2003", "|2003"),
            ("Cost models for joins|Ada Quill|2003", "Wild bees of Patagonia|Ada Quill|2003"),
        ],
    );
    assert_eq!(Table::new(&[&["|2003", "|2003", "Wild bees|2001"]]).firsts(), [0, 1, 2]);
}

#[test]
fn copies_match() {
    let long = "lorem ipsum dolor ".repeat(200_000);
    let unbroken = "x".repeat(2_000_000);
    let copies = ["a", "7", "Editorial||", "★★★", "猫", "Part I|1999", &long, &unbroken];
    expect(true, &copies.map(|row| (row, row)));
    assert_eq!(Table::new(&[&["same|1"; 5]]).firsts(), [0; 5]);
}

#[test]
fn long_texts_that_differ_late_are_not_equal() {
    let rows = ["one", "two"].map(|end| "lorem ipsum dolor ".repeat(1000) + end);
    assert!(Model::learn(&Table::new(&[&rows]), 1).score(0, 1) < 1.0);
}

#[test]
fn six_records_in_two_sources() {
    let ours =
        ["Upkeep of views on graph data|1998", "Cost models for joins|1999", "Bird song|2003"];
    let theirs = ["Cost Modls for Joins.|1999", "Upkeep of Views on Graph Data|1998", "Ice|2003"];
    for unique in 0..4 {
        assert_eq!(Table::new(&[&ours, &theirs]).unique(unique).firsts(), [0, 1, 2, 1, 0, 5]);
    }
}

#[test]
fn the_same_spelling_wins_a_tie() {
    let ties: [&[&str]; 4] = [
        &["Norvo Pebble S21", "Norvo Pebble S21+"],
        &["Programming in C", "Programming in C++", "Programming in C#"],
        &["Freezer -18 C", "Freezer 18 C"],
        &["Dog bites man", "Man bites dog"],
    ];
    for ours in ties {
        let theirs: Vec<_> = ours.iter().rev().copied().collect();
        let expected: Vec<_> = (0..ours.len()).chain((0..ours.len()).rev()).collect();
        assert_eq!(Table::new(&[ours, &theirs]).unique(0b11).firsts(), expected, "{ours:?}");
    }
    let one_of_two = Table::new(&[&["Freezer 18 C"][..], &["Freezer -18 C", "Freezer 18 C"]]);
    assert_eq!(one_of_two.unique(0b11).firsts(), [0, 1, 0]);
}

#[test]
fn a_chosen_threshold_is_not_the_score_of_the_weakest_merge() {
    let rows = [["Cost models for joins"], ["Cost modls for joins"]];
    let table = Table::new(&[&rows[0], &rows[1]]).unique(0b11);
    let [chosen, given] = [None, Some(0.5)].map(|threshold| table.link(threshold, 1).0.pairs[0]);
    assert_eq!(chosen.verdict, Verdict::Merged);
    assert!(chosen.score - chosen.needed > 0.09, "{chosen:?}");
    assert_eq!(given.needed, 0.5);
}

#[test]
fn a_vague_record_does_not_chain_two_parts() {
    let rows = [
        "Sheaves on sites, Part I: basics",
        "Sheaves on sites: basics",
        "Sheaves on sites, Part II: basics",
    ];
    let firsts = Table::new(&[&rows]).firsts();
    assert_eq!(merges(&firsts), 1);
    assert_ne!(firsts[0], firsts[2]);
}

#[test]
fn near_misses_say_why() {
    let verdicts = |table: Table, threshold| -> Vec<_> {
        table.link(threshold, 1).0.pairs.iter().map(|p| (p.left, p.right, p.verdict)).collect()
    };
    let parts = ["Handbook of tides, Volume 2", "Handbook of tides, Volume 3"];
    assert_eq!(verdicts(Table::new(&[&parts]), None), [(0, 1, Verdict::Distinct)]);
    assert_eq!(verdicts(Table::new(&[&parts]), Some(0.6)), [(0, 1, Verdict::TooLow)]);
    assert_eq!(verdicts(Table::new(&[&parts]), Some(0.4)), [(0, 1, Verdict::Merged)]);
    let tie = Table::new(&[&["Tides"][..], &["Tides", "Tides"]]).unique(0b11);
    assert_eq!(verdicts(tie, None), [(0, 1, Verdict::Merged), (0, 2, Verdict::Refused)]);
}

#[test]
fn nothing_to_compare() {
    let blank: [&[&str]; 5] = [&[], &["alone"], &["", ""], &["|", "|", "a|"], &["-", "-", "?"]];
    for table in blank.map(|rows| Table::new(&[rows])).into_iter().chain([Table::without_labels(3)])
    {
        for threshold in [None, Some(0.5)] {
            assert_eq!(table.link(threshold, 2).0.pairs, []);
        }
    }
    assert_eq!(Model::learn(&Table::without_labels(2), 1).score(0, 1), 0.0);
}
