//! What a path leaves to match after its first edge.

use mediator::syntax::Path;
use oem::Label;

pub fn any_path() -> Path {
    Path::Repeat { path: Box::new(Path::Any), may_skip: true, may_repeat: true }
}

pub fn may_be_empty(path: &Path) -> bool {
    match path {
        Path::Sequence(steps) => steps.iter().all(may_be_empty),
        Path::Either(choices) => choices.iter().any(may_be_empty),
        Path::Repeat { path, may_skip, .. } => *may_skip || may_be_empty(path),
        _ => false,
    }
}

/// The ways to go on after an edge with this `label`, each as the paths to take in turn.
fn continuations(path: &Path, label: Label) -> Vec<Vec<Path>> {
    let then = |path: &Path, later: &[Path]| {
        continuations(path, label).into_iter().map(|way| [&way, later].concat()).collect::<Vec<_>>()
    };
    match path {
        Path::Either(choices) => choices.iter().flat_map(|it| continuations(it, label)).collect(),
        Path::Sequence(steps) => {
            let skippable = steps.iter().take_while(|step| may_be_empty(step)).count();
            (0..steps.len().min(skippable + 1))
                .flat_map(|at| then(&steps[at], &steps[at + 1..]))
                .collect()
        }
        Path::Repeat { path, may_repeat: true, .. } => {
            then(path, &[Path::Repeat { path: path.clone(), may_skip: true, may_repeat: true }])
        }
        Path::Repeat { path, .. } => continuations(path, label),
        step => Vec::from_iter(step.accepts(label).then(Vec::new)),
    }
}

pub enum Rest {
    /// The path does not start with the label.
    Impossible,
    Nothing,
    Path(Path),
}

pub fn after(path: &Path, label: Label) -> Rest {
    let ways = continuations(path, label);
    let may_end = ways.iter().any(Vec::is_empty);
    let one_or = |mut paths: Vec<Path>, several: fn(Vec<Path>) -> Path| {
        if paths.len() > 1 { Some(several(paths)) } else { paths.pop() }
    };
    let longer = ways.into_iter().filter_map(|way| one_or(way, Path::Sequence)).collect();
    match (one_or(longer, Path::Either), may_end) {
        (None, false) => Rest::Impossible,
        (None, true) => Rest::Nothing,
        (Some(path), false) => Rest::Path(path),
        (Some(path), true) => {
            Rest::Path(Path::Repeat { path: Box::new(path), may_skip: true, may_repeat: false })
        }
    }
}
