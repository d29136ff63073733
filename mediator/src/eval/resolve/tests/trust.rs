use super::{Record, Resolved, resolve};

const TRUTH: &str = "0";

/// A generated site.
#[derive(Clone, Copy)]
enum Site {
    /// It is right so often.
    Own(f64),
    /// It repeats the first site so often, and is otherwise right half of the time.
    Copier(f64),
}
use Site::{Copier, Own};

fn generate(sites: &[Site], things: usize, wrong_values: u32, seed: u64) -> Vec<Record> {
    let (mut random, mut records) = (fastrand::Rng::with_seed(seed), Vec::new());
    for thing in 0..things {
        let mut values: Vec<u32> = Vec::new();
        for site in sites {
            values.push(match *site {
                Copier(rate) if random.f64() < rate => values[0],
                Copier(_) if random.bool() => 0,
                Own(reliability) if random.f64() < reliability => 0,
                _ => random.u32(1..=wrong_values),
            });
        }
        let start = records.len();
        records.extend(values.iter().enumerate().map(|(site, value)| claim(site, thing, value)));
        random.shuffle(&mut records[start..]);
    }
    records
}

fn claim(site: usize, thing: usize, value: impl ToString) -> Record {
    Record { site: format!("s{site:02}"), thing, edges: vec![("value", value.to_string())] }
}

fn accuracy(resolved: &Resolved) -> f64 {
    let values = || resolved.things.iter().flatten();
    values().filter(|value| *value == TRUTH).count() as f64 / values().count() as f64
}

/// The result of `trust`, and the accuracy of a vote.
fn contest(records: &[Record]) -> (Resolved, f64) {
    (resolve(records, "trust(site)", 1), accuracy(&resolve(records, "vote", 1)))
}

fn copiers(resolved: &Resolved) -> Vec<&str> {
    resolved.trusted.iter().filter(|it| it.copies.is_some()).map(|it| &*it.name).collect()
}

#[test]
fn it_learns_how_reliable_each_source_is() {
    let rates = [0.95, 0.7, 0.5, 0.4, 0.4];
    let (trust, vote) = contest(&generate(&rates.map(Own), 1500, 5, 1));
    for (source, rate) in trust.trusted.iter().zip(rates) {
        assert!((source.reliability - rate).abs() < 0.05 && source.claims == 1500, "{source:?}");
    }
    assert!(accuracy(&trust) > vote + 0.05, "{} {vote}", accuracy(&trust));
}

#[test]
fn independent_sources_are_no_copiers_and_do_as_well_as_in_a_vote() {
    let (mut by_trust, mut by_vote) = (0.0, 0.0);
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let sites: Vec<Site> =
            (0..random.usize(3..9)).map(|_| Own(0.6 + 0.35 * random.f64())).collect();
        let (things, wrong_values) =
            ([20, 100, 400][seed as usize % 3], [1, 2, 5, 50][seed as usize % 4]);
        let (trust, vote) = contest(&generate(&sites, things, wrong_values, seed));
        // Both settle near ties by luck.
        assert!(accuracy(&trust) >= vote - 0.5 / (things as f64).sqrt(), "seed {seed}");
        assert_eq!(copiers(&trust), [""; 0], "seed {seed}");
        (by_trust, by_vote) = (by_trust + accuracy(&trust), by_vote + vote);
    }
    assert!(by_trust > by_vote, "{by_trust} {by_vote}");
}

#[test]
fn sources_that_are_both_right_are_no_copiers() {
    let (trust, _) = contest(&generate(&[1.0, 1.0, 0.7, 0.7, 0.7].map(Own), 600, 3, 2));
    assert_eq!((accuracy(&trust), copiers(&trust)), (1.0, vec![]));
}

#[test]
fn copiers_count_once_even_if_they_win_every_vote() {
    for (count, rate) in [(4, 1.0), (4, 0.85), (40, 0.9)] {
        let sites = [vec![Own(0.6)], vec![Copier(rate); count], vec![Own(0.85); 4]].concat();
        let (trust, vote) = contest(&generate(&sites, 300, 10, 3));
        assert!(accuracy(&trust) > 0.95 && vote < 0.85, "{count}: {} {vote}", accuracy(&trust));
        let expected: Vec<String> = (1..=count).map(|site| format!("s{site:02}")).collect();
        assert_eq!(copiers(&trust), expected);
    }
}

#[test]
fn thirty_objects_are_mostly_enough_to_show_copiers() {
    let sites = [vec![Own(0.55)], vec![Copier(1.0); 3], vec![Own(0.85); 3]].concat();
    let is_seen = |seed: &u64| copiers(&contest(&generate(&sites, 30, 20, *seed)).0).len() == 3;
    assert!((0..20).filter(is_seen).count() >= 16);
}

#[test]
fn a_source_can_be_good_at_one_label_and_bad_at_another() {
    let mut records = generate(&[0.98, 0.5, 0.5, 0.5].map(Own), 800, 3, 4);
    let mut others = generate(&[0.5, 0.98, 0.5, 0.5].map(Own), 800, 3, 5);
    others.iter_mut().for_each(|record| record.edges[0].0 = "other");
    records.extend(others);
    let (trust, vote) = contest(&records);
    assert!(accuracy(&trust) > 0.95 && vote < 0.9, "{} {vote}", accuracy(&trust));
}

#[test]
fn with_little_data_it_is_a_vote_and_a_tie_passes_on() {
    let records =
        [claim(0, 0, "a"), claim(1, 0, "b"), claim(2, 0, "b"), claim(3, 1, "c"), claim(4, 1, "dd")];
    assert_eq!(resolve(&records, "trust(site)", 1).things, [["b"], ["c"]]);
    assert_eq!(resolve(&records, "trust(site), longest", 1).things, [["b"], ["dd"]]);
    // All are records of one source, whose voice they share.
    assert_eq!(resolve(&records, "trust, longest", 1).things, [["b"], ["dd"]]);
}

#[test]
fn two_sources_alone_cannot_be_told_apart() {
    let records = generate(&[0.9, 0.5].map(Own), 500, 5, 6);
    assert_eq!(resolve(&records, "trust(site), max", 1).things, resolve(&records, "max", 1).things);
}

#[test]
fn it_hears_only_what_earlier_strategies_left() {
    let records = [claim(0, 0, "long"), claim(1, 0, "b"), claim(2, 0, "b")];
    let Resolved { things, trusted } = resolve(&records, "longest, trust(site)", 1);
    assert_eq!((things, trusted.len()), (vec![vec!["long".to_owned()]], 1));
}

#[test]
fn a_label_that_is_never_disputed_teaches_nothing() {
    let mut records = generate(&[0.9, 0.7, 0.5, 0.5].map(Own), 200, 5, 8);
    let reliabilities = |records: &[Record]| -> Vec<f64> {
        resolve(records, "trust(site)", 1).trusted.iter().map(|it| it.reliability).collect()
    };
    let before = reliabilities(&records);
    records.iter_mut().for_each(|record| record.edges.push(("key", record.thing.to_string())));
    assert_eq!(reliabilities(&records), before);
}

#[test]
fn threads_change_nothing() {
    let sites = [vec![Own(0.6)], vec![Copier(0.7); 6], vec![Own(0.7); 9]].concat();
    let records = generate(&sites, 1500, 4, 7);
    assert_eq!(resolve(&records, "trust(site)", 1), resolve(&records, "trust(site)", 4));
}
