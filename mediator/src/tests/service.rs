//! Live sources with random capabilities, and the check that asking them changes no answer.
//!
//! The tests of the query languages include this file too.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use oem::live::{Answer, Capability, Field, Filter, Live, Pending, Question, Test};
use oem::{Collected, Label, Object, ObjectBuf, Source, Value};

use super::{Functions, LiveSource, Options, Program, Supply};

type Numbered<'a> = Vec<(usize, Object<'a>)>;

pub struct Service {
    records: ObjectBuf,
    capabilities: Vec<Capability>,
    /// Whether it returns some records that were not asked for.
    is_sloppy: bool,
    returned: Mutex<BTreeSet<usize>>,
}

fn values_at<'a>(object: Object<'a>, field: &[Label]) -> Vec<Value<'a>> {
    let Some((first, rest)) = field.split_first() else { return Vec::from_iter(object.value()) };
    object.edges().labelled(*first).flat_map(|edge| values_at(edge, rest)).collect()
}

fn passes(value: Value<'_>, filter: &Filter) -> bool {
    let bound = filter.value.value();
    let is_numeric = value.is_number() || bound.is_number();
    let order = value.order(bound);
    (filter.test == Test::Like || !is_numeric || value.number().and(bound.number()).is_some())
        && match filter.test {
            Test::NotEqual if is_numeric => order.is_ne(),
            Test::NotEqual => value.text != bound.text,
            Test::Less => order.is_lt(),
            Test::LessOrEqual => order.is_le(),
            Test::Greater => order.is_gt(),
            Test::GreaterOrEqual => order.is_ge(),
            Test::Like => true,
        }
}

fn collected<'a>(records: impl Iterator<Item = Object<'a>>) -> Arc<dyn Source> {
    let mut collected = Collected::default();
    records.for_each(|record| collected.records.copy(record));
    Arc::new(collected)
}

impl Service {
    pub fn new(records: &ObjectBuf, capabilities: Vec<Capability>) -> Service {
        Service {
            records: records.clone(),
            capabilities,
            is_sloppy: false,
            returned: Mutex::default(),
        }
    }

    fn random(records: &ObjectBuf, fields: &[&str], random: &mut Rng) -> Service {
        let mut capabilities = Vec::new();
        for _ in 0..random.usize(1..4) {
            let mut needs: Vec<Field> = fields.iter().copied().map(Field::new).collect();
            random.shuffle(&mut needs);
            needs.truncate(if random.usize(..5) == 0 { 2 } else { 1 });
            capabilities.push(Capability {
                needs,
                batch: random.usize(1..4),
                ..Capability::default()
            });
        }
        match random.usize(..4) {
            0 => {
                capabilities = vec![Capability { is_open: true, batch: 2, ..Capability::default() }]
            }
            1 => {}
            _ => capabilities.push(Capability::default()),
        }
        Service { is_sloppy: random.usize(..3) == 0, ..Service::new(records, capabilities) }
    }

    /// Whether no two records share a value of `field`.
    fn is_keyed_by(&self, field: &Field) -> bool {
        let values: Vec<Value<'_>> =
            self.records.objects().flat_map(|record| values_at(record, &field.0)).collect();
        let is_new =
            |at: usize| values[..at].iter().all(|earlier| earlier.order(values[at]).is_ne());
        (0..values.len()).all(is_new)
    }
}

impl Live for Service {
    fn capabilities(&self) -> &[Capability] {
        &self.capabilities
    }

    fn describe(&self, question: &Question) -> String {
        format!("{:?} {:?}", question.choices, question.filters)
    }

    fn ask(&self, question: &Question) -> Pending {
        let own = &self.capabilities[question.capability];
        let fields: Vec<Field> = question.choices.iter().map(|it| it.field.clone()).collect();
        assert!(own.is_open || fields == own.needs && question.filters.is_empty(), "{question:?}");
        for (place, choice) in question.choices.iter().enumerate() {
            let most = if place + 1 == fields.len() { own.batch } else { 1 };
            assert!((1..=most).contains(&choice.values.len()), "{question:?}");
        }
        let fits = |(_, record): &(usize, Object<'_>)| {
            let is_chosen = question.choices.iter().all(|choice| {
                let is_wanted =
                    |own: &Value<'_>| choice.values.iter().any(|it| it.value().order(*own).is_eq());
                values_at(*record, &choice.field.0).iter().any(is_wanted)
            });
            let is_kept =
                |it: &Filter| values_at(*record, &it.field.0).iter().any(|own| passes(*own, it));
            let wanted = record.edges().filter(|edge| question.request.wants(edge.label()));
            is_chosen && question.filters.iter().all(is_kept)
                || self.is_sloppy && wanted.count() == 2
        };
        let fitting: Numbered<'_> = self.records.objects().enumerate().filter(fits).collect();
        let given = &fitting[..question.enough.unwrap_or(usize::MAX).min(fitting.len())];
        self.returned.lock().unwrap().extend(given.iter().map(|(number, _)| number));

        let mut narrowed = ObjectBuf::default();
        for (_, record) in given {
            let open = narrowed.open(record.label());
            record
                .edges()
                .filter(|edge| question.request.wants(edge.label()))
                .for_each(|it| narrowed.copy(it));
            narrowed.close(open, None, None);
        }
        let (records, is_complete) = (collected(narrowed.objects()), given.len() == fitting.len());
        Pending::ready(Ok(Answer { records, is_complete, requests: 1 }))
    }
}

/// What the checks so far have shown, so that a test can tell that they were not idle.
#[derive(Debug, Default)]
pub struct Tally {
    pub refused: u64,
    /// Cases with an answer, in which some record was never fetched.
    pub saved: u64,
    /// Cases that equal a full run only if the sources list their records in another order.
    pub reordered: u64,
}

/// An object without its order and its types, which follow the order of the records.
fn unordered(object: Object<'_>) -> String {
    let edges: BTreeSet<String> = object.edges().map(unordered).collect();
    format!(
        "{:?} {} {:?} {edges:?}",
        object.id(),
        object.label().folded(),
        object.value().map(|it| it.text)
    )
}

fn answers(program: &Program, view: Label, supplies: &[Supply]) -> ObjectBuf {
    let plan = program.federate(supplies, &[view]).ok().unwrap();
    let (outcome, mut answers) =
        (plan.run(Options { threads: 1, ..Options::default() }).unwrap(), ObjectBuf::default());
    let built = outcome.views.iter().filter(|built| built.label() == view);
    built.flat_map(|built| built.objects()).for_each(|object| answers.copy(object));
    answers
}

impl Tally {
    /// Checks that `view` is the same whether `data` is asked or read whole. The sources in `files` follow it.
    pub fn check(
        &mut self,
        (program, view): (&Program, Label),
        (data, files): (&[ObjectBuf], &[Supply]),
        fields: &[&str],
        random: &mut Rng,
    ) -> Result<(), String> {
        let services: Vec<Arc<Service>> =
            data.iter().map(|records| Arc::new(Service::random(records, fields, random))).collect();
        let mut supplies = Vec::new();
        for service in &services {
            let mut live = LiveSource::new(service.clone(), &[], &Functions::default()).unwrap();
            live.key = Some(Field::new(fields[0])).filter(|key| service.is_keyed_by(key));
            supplies.push(Supply::Live(Arc::new(live)));
        }
        if data.len() > 1 && random.bool() {
            supplies[0] = Supply::Whole(collected(data[0].objects()));
            services[0].returned.lock().unwrap().extend(0..data[0].objects().count());
        }
        supplies.extend_from_slice(files);
        let plan = match program.federate(&supplies, &[view]) {
            Ok(plan) if plan.warnings().is_empty() => plan.explain(&[], None),
            Err(found) if !found[0].message.contains("needs a value") => {
                return Err(format!("{found:?}"));
            }
            _ => {
                self.refused += 1;
                return Ok(());
            }
        };
        let asked = answers(program, view, &supplies);

        let over = |choose: &mut dyn FnMut(usize, &mut Numbered<'_>)| {
            let chosen = data.iter().enumerate().map(|(source, records)| {
                let mut records: Numbered<'_> = records.objects().enumerate().collect();
                choose(source, &mut records);
                Supply::Whole(collected(records.into_iter().map(|(_, record)| record)))
            });
            answers(program, view, &chosen.chain(files.iter().cloned()).collect::<Vec<Supply>>())
        };
        let exactly =
            |objects: &ObjectBuf| Vec::from_iter(objects.objects().map(|it| it.to_string()));
        let full = over(&mut |_, _| ());
        let was_fetched =
            |source: usize, number| services[source].returned.lock().unwrap().contains(&number);
        let fetched =
            over(&mut |source, all| all.retain(|(number, _)| was_fetched(source, *number)));
        let differs = |found: &ObjectBuf| {
            Err(format!("{plan}\n{:#?}\nis not\n{:#?}", exactly(found), exactly(&full)))
        };
        if exactly(&fetched) != exactly(&full) {
            return differs(&fetched);
        }
        let is_partial = |(source, all): (usize, &ObjectBuf)| {
            (0..all.objects().count()).any(|number| !was_fetched(source, number))
        };
        self.saved += u64::from(!full.is_empty() && data.iter().enumerate().any(is_partial));

        let loosely = |objects: &ObjectBuf| {
            let mut objects: Vec<String> = objects.objects().map(unordered).collect();
            objects.sort();
            objects
        };
        if loosely(&asked) != loosely(&full) {
            self.reordered += 1;
            if !(0..500)
                .any(|_| loosely(&over(&mut |_, all| random.shuffle(all))) == loosely(&asked))
            {
                return differs(&asked);
            }
        }
        Ok(())
    }
}
