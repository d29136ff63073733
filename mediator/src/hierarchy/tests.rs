use std::collections::BTreeSet;

use fastrand::Rng;
use oem::{Label, Object};

use crate::functions::Functions;
use crate::syntax::Extent;
use crate::{Options, Program};

const VIEWS: usize = 5;

/// Views that each lie below some earlier ones, with facts about a few shared ids.
struct Case {
    spec: String,
    own: Vec<BTreeSet<String>>,
    below: Vec<Vec<usize>>,
}

fn case(seed: u64) -> Case {
    let mut chance = Rng::with_seed(seed);
    let mut case = Case { spec: String::new(), own: Vec::new(), below: vec![Vec::new(); VIEWS] };
    for view in 0..VIEWS {
        let ids: BTreeSet<u8> = (0..chance.usize(1..3)).map(|_| chance.u8(..4)).collect();
        for id in &ids {
            let edge = |label: &str| format!("<{label} \"{label}{view}\">");
            let edges: String =
                ["a", "b", "c"].into_iter().filter(|_| chance.u8(..4) > 0).map(edge).collect();
            case.spec += &match chance.u8(..8) {
                0 => format!("<i({id}) v{view} {{{edges} <L 1>}}> :- L = \"d\".\n"),
                _ => format!("<i({id}) v{view} {{{edges}}}>.\n"),
            };
        }
        case.own.push(ids.iter().map(|id| format!("i(\"{id}\")")).collect());
        for upper in 0..view {
            match chance.u8(..6) {
                0 => case.spec += &format!("generalize v{upper} from v{view}.\n"),
                1 => case.spec += &format!("specialize v{view} from v{upper}.\n"),
                _ => continue,
            }
            case.below[upper].push(view);
        }
    }
    case
}

impl Case {
    fn covered(&self, view: usize) -> BTreeSet<String> {
        let below = self.below[view].iter().flat_map(|lower| self.covered(*lower));
        below.chain(self.own[view].clone()).collect()
    }
}

#[test]
fn a_view_has_its_own_objects_and_those_below_it_in_any_hierarchy() {
    let mut accepted = 0;
    for seed in 0..300 {
        let case = case(seed);
        let program = match Program::compile(&[&case.spec], &[], &Functions::default()) {
            Ok(program) => program,
            Err(found) if found.iter().all(|it| it.message.contains("cannot take its shape")) => {
                continue;
            }
            Err(found) => panic!("{found:?} in\n{}", case.spec),
        };
        accepted += 1;
        let outcome = program.run(&[], program.views(), Options::default()).unwrap();
        let id = |object: Object<'_>| object.id().unwrap().to_owned();
        let ids =
            |view: Label| outcome.view(view).unwrap().objects().map(id).collect::<BTreeSet<_>>();
        for number in 0..VIEWS {
            let view = Label::new(&format!("v{number}"));
            assert_eq!(ids(view), case.covered(number), "{view} in\n{}", case.spec);
            let own = program.hierarchy().holder(view, Extent::Own);
            assert_eq!(ids(own), case.own[number], "only {view} in\n{}", case.spec);
        }
    }
    assert!(accepted > 200, "only {accepted} hierarchies were tried");
}
