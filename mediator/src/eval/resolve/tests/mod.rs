//! `trust`, `vote_each` and `names`, through whole programs.

mod lists;
mod trust;

use oem::provenance::{Fate, Traced};
use oem::{Collected, Label, Source, Value};

use crate::functions::Functions;
use crate::{Options, Program, Trusted};

/// What one site says of one thing.
struct Record {
    site: String,
    thing: usize,
    /// Labels and values.
    edges: Vec<(&'static str, String)>,
}

#[derive(Debug, PartialEq)]
struct Resolved {
    /// The values of each thing, in order of first appearance.
    things: Vec<Vec<String>>,
    trusted: Vec<Trusted>,
}

/// Resolves every label by `chain`, and checks that each value has a record that gave just that value.
fn resolve(records: &[Record], chain: &str, threads: usize) -> Resolved {
    let mut source = Collected::default();
    for Record { site, thing, edges } in records {
        let out = &mut source.records;
        let open = out.open(Label::new("row"));
        out.leaf(Label::new("site"), Value::text(site));
        out.leaf(Label::new("id"), Value::text(&thing.to_string()));
        edges.iter().for_each(|(label, value)| out.leaf(Label::new(label), Value::text(value)));
        out.close(open, None, None);
    }
    let spec = format!(
        "<t(I) thing {{Rest}}> :- <row {{<id I> <site _> | Rest}}>@all. resolve thing.* by {chain}."
    );
    let program = Program::compile(&[&spec], &["all".to_owned()], &Functions::default()).unwrap();
    let options = Options { threads, traces: true, ..Options::default() };
    let outcome = program.run(&[&source as &dyn Source], program.views(), options).unwrap();
    let (view, mut things) = (&outcome.views[0], Vec::new());
    let traced = outcome.traced(view);
    traced.visit(0..traced.count(), &mut |object, claims| {
        for (place, edge) in object.edges().enumerate() {
            let mut own = claims.iter().filter(|claim| claim.kept_as == Some(place));
            assert!(own.clone().all(|claim| claim.edge.value() == edge.value()), "{claims:?}");
            assert!(own.any(|claim| claim.fate == Fate::Passed), "{object} {claims:?}");
        }
        assert!(
            claims.iter().all(|it| it.kept_as.is_some() || it.fate != Fate::Passed),
            "{claims:?}"
        );
        things.push(object.edges().map(|edge| edge.value().unwrap().text.to_owned()).collect());
    });
    Resolved { things, trusted: view.trusted().to_vec() }
}
