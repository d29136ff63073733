use super::{Record, resolve};

/// The list that `chain` makes of `lists`, whose members are parted by `;`.
fn fused(chain: &str, lists: &[impl AsRef<str>]) -> String {
    let record = |(site, list): (usize, &str)| Record {
        site: site.to_string(),
        thing: 0,
        edges: list.split(';').map(|member| ("member", member.to_owned())).collect(),
    };
    let records: Vec<Record> = lists.iter().map(AsRef::as_ref).enumerate().map(record).collect();
    resolve(&records, chain, 1).things[0].join(";")
}

#[test]
fn a_list_that_stops_early_has_no_say_in_the_rest() {
    assert_eq!(fused("vote_each", &["a", "a", "a;b;c", "a"]), "a;b;c");
    assert_eq!(fused("vote_each", &["x", "y", "a;b;c", "a"]), "a;b;c");
    assert_eq!(fused("vote_each", &["x;a;b", "y;a;b", "a;b;c", "a;b", "a;b"]), "a;b;c");
    assert_eq!(fused("vote_each", &["a;et al.", "a;others", "a;Et Al", "a;b"]), "a;b");
    assert_eq!(fused("vote_each", &["a et al.", "a, et al.", "x;b", "a;b", "x"]), "a;b");
    assert_eq!(fused("vote_each", &["a et al.", "a et al."]), "a et al.");
    assert_eq!(fused("vote_each", &["et al.", "others"]), "et al.;others");
}

#[test]
fn a_member_loses_its_place_to_a_larger_party() {
    assert_eq!(fused("vote_each", &["a;x;c", "a;b;c", "a;b"]), "a;b;c");
    assert_eq!(fused("vote_each", &["a;x", "a;b", "a;b"]), "a;b");
    assert_eq!(fused("vote_each", &["a;x;b", "a;b", "a;b"]), "a;b");
    assert_eq!(fused("vote_each", &["a;c", "a;b;c", "a;b;c"]), "a;b;c");
    assert_eq!(fused("vote_each", &["a;x", "a;y", "a;z", "a;b", "a;b"]), "a;b");
}

#[test]
fn a_tie_keeps_both() {
    assert_eq!(fused("vote_each", &["a;x;c", "a;y;c"]), "a;x;y;c");
    assert_eq!(fused("vote_each", &["a;c", "a;b;c"]), "a;b;c");
}

#[test]
fn the_order_is_that_of_the_majority() {
    assert_eq!(fused("vote_each", &["c;b;a", "a;b;c", "a;b;c"]), "a;b;c");
    assert_eq!(fused("vote_each", &["b", "a;b", "a;b;c"]), "a;b;c");
    assert_eq!(fused("vote_each", &["a;b;c", "b;c;a", "c;a;b"]), "a;b;c");
}

#[test]
fn two_whole_lists_survive_one_damaged_and_any_that_are_cut() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let whole: Vec<String> = (0..random.usize(2..9)).map(|it| format!("m{it}")).collect();
        let (mut damaged, at) = (whole.clone(), random.usize(..whole.len() - 1));
        match random.u8(..4) {
            0 => damaged[at] = "wrong".to_owned(),
            1 => damaged.insert(at, "wrong".to_owned()),
            2 => drop(damaged.remove(at)),
            _ => damaged.swap(at, at + 1),
        }
        let mut lists = vec![whole.join(";"), whole.join(";"), damaged.join(";")];
        for _ in 0..random.usize(..6) {
            lists.push(whole[..random.usize(1..whole.len())].join(";"));
        }
        random.shuffle(&mut lists);
        assert_eq!(fused("vote_each", &lists), whole.join(";"), "{lists:?}");
    }
}

#[test]
fn forms_collapse_to_the_fullest_in_the_place_of_the_first() {
    let lists = ["J. Widom;Ullman JD", "Jeffrey D. Ullman;Widom, Jennifer", "Jennifer Widom"];
    assert_eq!(fused("names", &lists), "Jennifer Widom;Jeffrey D. Ullman");
    assert_eq!(fused("names", &["JOSE LOPEZ", "Jose Lopez", "José López"]), "José López");
    assert_eq!(fused("names", &["Widom, J. et al.", "J. Widom"]), "J. Widom");
}

#[test]
fn a_form_that_fits_two_people_joins_one_only_by_position() {
    let alone = ["J. Smith", "John Smith", "Jane Smith", "Smith, J."];
    assert_eq!(fused("names", &alone), "J. Smith;John Smith;Jane Smith");
    let placed = ["A. Lee;J. Smith", "John Smith;Jane Smith"];
    assert_eq!(fused("names", &placed), "A. Lee;Jane Smith;John Smith");
    let beyond = ["John Smith;Jane Smith", "A. Lee;B. Kay;J. Smith"];
    assert_eq!(fused("names", &beyond), "John Smith;Jane Smith;A. Lee;B. Kay;J. Smith");
}

#[test]
fn two_people_in_one_list_stay_two() {
    assert_eq!(fused("names", &["J. Smith;John Smith"]), "J. Smith;John Smith");
    let lists = ["A. Lee;J. Smith", "John Smith;J. Smith"];
    assert_eq!(fused("names", &lists), "A. Lee;J. Smith;John Smith");
}

#[test]
fn later_strategies_see_the_forms_as_equal() {
    let lists = ["Ann Lee", "Ann Lee", "J. Widom", "Widom, J.", "Jennifer Widom"];
    assert_eq!(fused("vote", &lists), "Ann Lee");
    assert_eq!(fused("names, vote", &lists), "Jennifer Widom");
    assert_eq!(fused("names, trust(site)", &lists), "Jennifer Widom");
    assert_eq!(
        fused("names, one_record", &["J. Widom", "Jennifer Widom;Ann Lee"]),
        "Jennifer Widom"
    );
    let lists = ["J. Widom;B. Kay", "Widom, J.;A. Lee", "Jennifer Widom;Ann Lee;Cy Orr"];
    assert_eq!(fused("names, vote_each", &lists), "Jennifer Widom;Ann Lee;Cy Orr");
}

#[test]
fn any_chain_keeps_some_values_that_were_offered() {
    const MEMBERS: [&str; 10] = [
        "J. Smith",
        "Smith, J.",
        "John Smith",
        "Jane Smith",
        "Smith",
        "Smith et al.",
        "et al.",
        "A. Lee",
        "7",
        "?",
    ];
    const STRATEGIES: [&str; 7] =
        ["names", "names", "vote_each", "vote_each", "vote", "one_record", "longest"];
    for seed in 0..500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut some = |words: &[&'static str]| -> Vec<&str> {
            (0..random.usize(1..4)).map(|_| words[random.usize(..words.len())]).collect()
        };
        let lists: Vec<String> = (0..4).map(|_| some(&MEMBERS).join(";")).collect();
        let mut chain = some(&STRATEGIES);
        if seed % 3 == 0 {
            chain.insert(random.usize(..=chain.len()), "trust(site)");
        }
        let offered = |kept: &str| lists.iter().any(|list| list.split(';').any(|it| it == kept));
        assert!(fused(&chain.join(", "), &lists).split(';').all(offered), "{chain:?} {lists:?}");
    }
}
