//! Objects with claims to record, and the same as text to compare.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use jiff::Timestamp;
use oem::provenance::{Claim, Fate, Legend, Position, Traced};
use oem::{Collected, Kind, Label, Object, ObjectBuf, Request, Source, Value};
use store::{Changes, Counts, NewRun, NewView, Recording, Retention, Store, Tally, View, Writer};

#[derive(Clone, Default)]
pub struct Fused {
    pub object: ObjectBuf,
    pub offers: Vec<Offer>,
}

#[derive(Clone)]
pub struct Offer {
    pub edge: ObjectBuf,
    pub kept_as: Option<usize>,
    pub rule: usize,
    pub record: Option<Position>,
    pub fate: Fate,
}

#[derive(Clone, Default)]
pub struct Objects(pub Vec<Fused>);

impl Traced for Objects {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn visit(&self, places: Range<usize>, visit: &mut dyn FnMut(Object<'_>, &[Claim<'_>])) {
        for fused in &self.0[places] {
            let claims = fused.offers.iter().map(|offer| {
                let Offer { kept_as, rule, record, fate, .. } = *offer;
                Claim { edge: offer.edge.first(), kept_as, rule, record, fate }
            });
            visit(fused.object.first(), &claims.collect::<Vec<_>>());
        }
    }
}

impl Objects {
    /// `p("KEY")` for each key, all read from successive lines of one document.
    pub fn titled(keys: impl IntoIterator<Item = usize>, title: impl Fn(usize) -> String) -> Self {
        let row = |(key, line)| {
            Fused::row(Some(&format!("p(\"{key}\")")), &[("title", &title(key))], line)
        };
        Objects(keys.into_iter().zip(2..).map(row).collect())
    }

    pub fn described(&self) -> Vec<String> {
        let mut lines = Vec::new();
        self.visit(0..self.count(), &mut |object, claims| lines.push(describe(object, claims)));
        lines
    }
}

impl Fused {
    pub fn row(id: Option<&str>, edges: &[(&str, &str)], line: u64) -> Fused {
        let mut fused = Fused::default();
        let open = fused.object.open(Label::new("p"));
        for (place, (label, text)) in edges.iter().enumerate() {
            let mut edge = ObjectBuf::default();
            edge.text(Label::new(label), text);
            fused.object.copy(edge.first());
            let record = Some(Position { document: 0, line });
            fused.offers.push(Offer {
                edge,
                kept_as: Some(place),
                rule: 0,
                record,
                fate: Fate::Passed,
            });
        }
        fused.object.close(open, None, id);
        fused
    }
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn position(&mut self) -> Position {
        let line = self.pick(&[0, 1, 127, 128, 70_000, u64::MAX - 40]) + self.below(30) as u64;
        Position { document: self.below(4), line }
    }

    fn edge(&mut self, out: &mut ObjectBuf, levels: usize) {
        let open = out.open(Label::new(self.pick(&["a", "First Name", "first_name", "年", ""])));
        for _ in 0..self.below(levels + 1) {
            self.edge(out, levels - 1);
        }
        let value = self.pick(&[
            None,
            Some(Value::text("Dvořák \"\0\n")),
            Some(Value::text("7")),
            Some(Value::text("")),
            Some(Value { kind: Kind::Integer, text: "7" }),
            Some(Value { kind: Kind::Real, text: "0.5" }),
            Some(Value::boolean(true)),
            Some(Value::link("p(\"1\")")),
        ]);
        out.close(open, value, self.pick(&[None, None, None, Some("inner")]));
    }

    /// An object of any form, with claims of every kind.
    pub fn fused(&mut self, key: usize) -> Fused {
        let mut fused = Fused::default();
        let open = fused.object.open(Label::new("p"));
        let edges = self.below(5);
        (0..edges).for_each(|_| self.edge(&mut fused.object, 2));
        let id = (!key.is_multiple_of(7)).then(|| format!("p(\"{key}\")"));
        fused.object.close(open, self.pick(&[None, None, Some(Value::text("own"))]), id.as_deref());
        for _ in 0..self.pick(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 40]) {
            let kept_as = Some(self.below(5)).filter(|place| *place < edges);
            let mut edge = ObjectBuf::default();
            match kept_as.filter(|_| self.below(4) > 0) {
                Some(place) => edge.copy(fused.object.first().edges().nth(place).unwrap()),
                None => self.edge(&mut edge, 1),
            }
            let fate =
                self.pick(&[Fate::Passed, Fate::Computed, Fate::DroppedBy(0), Fate::DroppedBy(3)]);
            let record = (self.below(9) > 0).then(|| self.position());
            fused.offers.push(Offer { edge, kept_as, rule: self.below(200), record, fate });
        }
        fused
    }

    pub fn objects(&mut self, keys: Range<usize>) -> Objects {
        Objects(keys.map(|key| self.fused(key)).collect())
    }
}

pub fn describe(object: Object<'_>, claims: &[Claim<'_>]) -> String {
    let claims = claims.iter().map(|Claim { edge, kept_as, rule, record, fate }| {
        let record = record.map(|record| (record.document, record.line));
        format!(" | {edge} {kept_as:?} {rule} {record:?} {fate:?}")
    });
    object.to_string() + &claims.collect::<String>()
}

/// Every object of `view`, the nested ones too, with its claims.
pub fn scanned(view: &View) -> store::Result<Vec<String>> {
    let mut lines = Vec::new();
    let gather = |part: &mut Vec<String>, object: Object<'_>, claims: &[Claim<'_>]| {
        part.push(describe(object, claims));
    };
    view.scan(2, gather, |part| lines.extend(part))?;
    Ok(lines)
}

pub fn records(source: &dyn Source) -> Result<Vec<String>, oem::SourceError> {
    Ok(Collected::read(source.open(&Request::default())?)?.to_text())
}

/// `added <p …>`, and after a changed object the labels that differ.
pub fn listed(changes: &Changes) -> Result<Vec<String>, oem::SourceError> {
    let lines = Collected::read(changes.batches(|change, out| {
        let labels = change
            .differences()
            .into_iter()
            .map(|difference| format!(" {}", difference.label.map_or("(own)", Label::as_str)));
        let line = format!("{} {}{}", change.name(), change.object(), labels.collect::<String>());
        out.leaf(Label::new("line"), Value::text(&line));
    }))?;
    Ok(lines.records.objects().map(|line| line.value().unwrap().text.to_owned()).collect())
}

pub const DAY: Duration = Duration::from_secs(86_400);

/// Begins a run a day after the last.
pub fn begin(writer: &Writer) -> Recording<'_> {
    let at = writer.last().unwrap().map_or(Timestamp::UNIX_EPOCH, |last| last.at + DAY);
    let legend = &Legend::default();
    writer
        .begin(&NewRun { at, version: "0", spec: &[], sources: &[], legend, fingerprint: None })
        .unwrap()
}

pub fn view<'a>(label: &str, objects: &'a Objects) -> NewView<'a> {
    let counts = Counts { objects: objects.count() as u64, ..Counts::default() };
    let is_public = !label.starts_with('_');
    NewView { label: Label::new(label), is_public, counts, objects, nested: None, merges: None }
}

/// Records a run whose one view is `p`.
pub fn record(project: &Path, objects: &Objects) -> Tally {
    record_keeping(project, objects, Retention::default())
}

pub fn record_keeping(project: &Path, objects: &Objects, retention: Retention) -> Tally {
    let writer = Writer::open(project).unwrap();
    let mut recording = begin(&writer);
    let tally = recording.add_view(&view("p", objects), 2).unwrap();
    recording.retain(retention).unwrap();
    recording.commit(Duration::ZERO).unwrap();
    tally
}

pub fn open(project: &Path) -> Store {
    Store::open(project).unwrap().unwrap()
}

pub fn first_view(store: &Store, run: u64) -> View {
    store.views(&store.run(run).unwrap().unwrap()).unwrap().remove(0)
}

pub fn numbers(store: &Store) -> Vec<u64> {
    store.runs().unwrap().iter().map(|run| run.number).collect()
}

/// All that the store holds, as text.
pub fn everything(store: &Store) -> Result<Vec<String>, oem::SourceError> {
    let (runs, mut lines) = (store.runs()?, Vec::new());
    for (place, run) in runs.iter().enumerate() {
        let store::Run { number, at, confirmed, duration, version, fingerprint, tally, .. } = run;
        lines.push(format!(
            "run {number} {at} {confirmed:?} {duration:?} {version} {fingerprint:?}"
        ));
        lines.push(format!("{tally:?} {:?}", run.sources));
        lines.push(format!("{:?} {:?}", store.spec(run)?, store.legend(run)?));
        for view in store.views(run)? {
            let store::ViewSummary { label, is_public, counts, tally, .. } = view.summary();
            lines.push(format!(
                "view {label} {is_public} {} {counts:?} {tally:?}",
                view.has_links()
            ));
            lines.extend(scanned(&view)?);
            lines.push(format!("{} records", records(&view)?.len()));
            if let Some(found) = view.find("p(\"1\")")? {
                lines.push(format!("found {}", found.read(|object, _| object.to_string())?));
            }
            lines.extend(listed(&store.changes(*label, runs[..place].last(), Some(run))?)?);
        }
    }
    for event in store.history("p(\"1\")", &runs)? {
        lines.push(format!("in run {}: {}", event.run.number, listed(&event.changes)?.concat()));
    }
    lines.push(format!("{:?}", store.outputs()?));
    for store::Offer { target, run, views } in store.offers()? {
        let views: Vec<&str> = views.iter().map(|view| view.as_str()).collect();
        lines.push(format!("{target} was offered {views:?} of run {run}"));
    }
    Ok(lines)
}
