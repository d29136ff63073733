//! `vote_each`: one list from the lists of several records, member by member.
//!
//! The lists are aligned, so that each member has a *depth*: the most members that precede it along
//! any of them. Members of one depth are rivals, and a list votes at each depth down to its last member's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};

use super::Candidate;

/// The ways in which a list says that it was cut.
const CUT_MARKS: [&str; 7] = ["et al.", "et al", "et. al.", "and others", "others", "...", "…"];

/// `text` without an `et al.` at its end.
pub fn without_cut_mark(text: &str) -> &str {
    let before = |mark: &&str| {
        let (before, end) = text.split_at_checked(text.len().checked_sub(mark.len())?)?;
        let is_mark = if mark.starts_with("et") {
            end.eq_ignore_ascii_case(mark) && (before.is_empty() || before.ends_with([' ', ',']))
        } else {
            // `Others` and `rights of others` are ordinary values.
            text == *mark
        };
        is_mark.then(|| before.trim_end_matches([' ', ',']))
    };
    CUT_MARKS.iter().find_map(before).unwrap_or(text)
}

/// For each record, the numbers of its candidates, without repeats. The facts of one rule are one list.
pub fn by_record(candidates: &[Candidate<'_>]) -> Vec<Vec<usize>> {
    let (mut lists, mut numbers, mut seen) = (Vec::new(), HashMap::default(), HashSet::default());
    for (at, candidate) in candidates.iter().enumerate() {
        let record = (candidate.origin, candidate.origin.is_empty().then_some(candidate.rule));
        let list = *numbers.entry(record).or_insert_with(|| {
            lists.push(Vec::new());
            lists.len() - 1
        });
        if seen.insert((list, candidate.spelling)) {
            lists[list].push(at);
        }
    }
    lists
}

/// Keeps the members that win their places, in the order on which the lists agree.
pub fn vote_each(candidates: &mut Vec<Candidate<'_>>) {
    let mut numbers = HashMap::default();
    let members: Vec<Option<usize>> = candidates
        .iter()
        .map(|candidate| {
            let (text, next) = (without_cut_mark(candidate.spelling), numbers.len());
            (!text.is_empty()).then(|| *numbers.entry(text).or_insert(next))
        })
        .collect();
    if numbers.is_empty() {
        return;
    }
    let list = |own: Vec<usize>| {
        let mut seen = HashSet::default();
        own.into_iter().filter_map(|at| members[at]).filter(|it| seen.insert(*it)).collect()
    };
    let lists: Vec<Vec<usize>> = by_record(candidates).into_iter().map(list).collect();
    let mut ranks = vec![None; numbers.len()];
    consensus(&lists, numbers.len())
        .into_iter()
        .zip(0..)
        .for_each(|(it, rank)| ranks[it] = Some(rank));

    // `Ann et al.` votes for `Ann`, and stands for her only if no record has her plainly.
    let mut spellings = vec![None; numbers.len()];
    for (candidate, member) in candidates.iter().zip(&members) {
        let Some(member) = *member else { continue };
        if spellings[member].is_none() || without_cut_mark(candidate.spelling) == candidate.spelling
        {
            spellings[member] = Some(candidate.spelling);
        }
    }
    let ranked = candidates.iter().zip(&members).filter_map(|(candidate, member)| {
        let member = member.filter(|member| spellings[*member] == Some(candidate.spelling))?;
        Some((ranks[member]?, *candidate))
    });
    let mut kept: Vec<(usize, Candidate<'_>)> = ranked.collect();
    kept.sort_by_key(|(rank, _)| *rank);
    *candidates = kept.into_iter().map(|(_, candidate)| candidate).collect();
}

/// The members that are kept, in order. They are numbered from 0 to `count`, by first appearance.
fn consensus(lists: &[Vec<usize>], count: usize) -> Vec<usize> {
    let mut holders = vec![Vec::new(); count];
    for (number, list) in lists.iter().enumerate() {
        list.iter().for_each(|member| holders[*member].push(number));
    }
    let (mut depths, mut reaches) = (vec![0; count], vec![0; lists.len()]);
    let mut order = merged_order(lists, &holders);
    for member in &order {
        depths[*member] = holders[*member].iter().map(|list| reaches[*list]).max().unwrap_or(0);
        holders[*member].iter().for_each(|list| reaches[*list] = depths[*member] + 1);
    }
    reaches.sort_unstable();
    order.sort_by_key(|member| depths[*member]);

    let (mut kept, votes) = (Vec::new(), |member: &usize| holders[*member].len());
    for rivals in order.chunk_by(|a, b| depths[*a] == depths[*b]) {
        let voters = lists.len() - reaches.partition_point(|reach| *reach <= depths[rivals[0]]);
        // A list that goes on past this depth with nothing there votes for nothing.
        let for_nothing = voters - rivals.iter().map(votes).sum::<usize>();
        let most = rivals.iter().map(votes).fold(for_nothing, usize::max);
        kept.extend(rivals.iter().filter(|member| votes(member) == most));
    }
    kept
}

/// All members, in an order that breaks no list's unless lists contradict each other.
///
/// The next member is the one that is next in the largest share of the lists that have it.
fn merged_order(lists: &[Vec<usize>], holders: &[Vec<usize>]) -> Vec<usize> {
    let (mut heads, mut is_placed) = (vec![0; holders.len()], vec![false; holders.len()]);
    let (mut queue, mut order) = (BinaryHeap::new(), Vec::new());
    let mut bring_up = |member: usize, queue: &mut BinaryHeap<_>| {
        heads[member] += 1;
        let share = heads[member] as f64 / holders[member].len() as f64;
        queue.push((share.to_bits(), Reverse(member)));
    };
    let mut rests: Vec<&[usize]> = lists.iter().map(Vec::as_slice).collect();
    rests.iter().filter_map(|rest| rest.first()).for_each(|first| bring_up(*first, &mut queue));
    while let Some((_, Reverse(member))) = queue.pop() {
        if std::mem::replace(&mut is_placed[member], true) {
            continue;
        }
        order.push(member);
        for list in &holders[member] {
            let rest = &mut rests[*list];
            if rest.first() == Some(&member) {
                *rest = &rest[rest.iter().take_while(|it| is_placed[**it]).count()..];
                rest.first().into_iter().for_each(|next| bring_up(*next, &mut queue));
            }
        }
    }
    order
}
