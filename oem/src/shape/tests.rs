use super::*;
use crate::{Batches, ObjectBuf, Value, batch};

/// People who each know all the others, under each of the `labels`.
fn clique(size: usize, labels: &[&str]) -> ObjectBuf {
    let mut out = ObjectBuf::default();
    for own in 0..size {
        let open = out.open(Label::new("person"));
        for label in labels {
            (0..size).for_each(|it| out.leaf(Label::new(label), Value::link(&format!("p{it}"))));
        }
        out.close(open, None, Some(&format!("p{own}")));
    }
    out
}

fn paths(shape: &Shape) -> Vec<String> {
    shape.walk().map(|(node, _)| shape.path(node)).collect()
}

#[test]
fn a_dense_graph_has_a_small_shape() {
    let people = clique(100, &["knows", "likes"]);
    let shape = Shape::of_graph(&Graph::new(people.objects(), std::iter::empty()));
    assert_eq!(paths(&shape), ["person", "person.knows", "person.likes"]);
    assert_eq!(
        shape.node(2).targets,
        [Target { label: Label::new("person"), node: 1, links: 10_000 }]
    );
}

#[test]
fn objects_outside_the_records_are_described_once() {
    let (people, mut club) = (clique(30, &["knows"]), ObjectBuf::default());
    let open = club.open(Label::new("club"));
    for (label, id) in [("chair", "p3"), ("member", "p4"), ("member", "nobody")] {
        club.leaf(Label::new(label), Value::link(id));
    }
    club.close(open, None, None);
    let shape = Shape::of_graph(&Graph::new(club.objects(), people.objects()));
    assert_eq!(paths(&shape), ["club", "club.chair", "club.chair.knows", "club.member"]);
    let [chair, member] = [2, 3].map(|number| shape.node(number));
    assert_eq!((chair.count(), chair.objects), (1, 30));
    assert_eq!((member.targets[0].node, member.dangling), (2, 1));
}

/// The same 200 records, in batches of this many.
struct Cut(usize);

impl Source for Cut {
    fn open(&self, _: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new((0..200).step_by(self.0).map(move |start| {
            Ok(batch("", move |sink| {
                for number in start..start + self.0 {
                    let mut out = ObjectBuf::default();
                    let open = out.open(Label::new("item"));
                    for tag in 0..number % 4 {
                        out.text(
                            Label::new(&format!("t{}", number / 70)),
                            &(number + tag).to_string(),
                        );
                    }
                    out.close(open, None, None);
                    sink.record(out.first(), 0);
                }
                Ok(())
            }))
        })))
    }
}

#[test]
fn batches_and_threads_do_not_show() {
    let described = |size, threads| {
        let shape = Shape::of(&Cut(size), threads).unwrap();
        let nodes = shape.nodes.into_iter().map(|node| Node { run: (0, 0), ..node });
        format!("{:?}", nodes.collect::<Vec<Node>>())
    };
    assert_eq!(described(200, 1), described(5, 4));
    let shape = Shape::of(&Cut(5), 4).unwrap();
    let Node { present, repeated, most, samples, .. } = shape.node(2);
    assert_eq!((*present, *repeated, *most), (52, 34, 3));
    assert_eq!(samples, &["1", "2", "3"]);
}
