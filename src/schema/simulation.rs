//! The greatest simulation of some records by a schema.
//!
//! An object fits a node if the node admits its value, and each of its edges fits some node that an
//! edge of that node allows for its label. Every pair of an object and a node that the records reach is
//! taken to fit until that is refuted. Each edge counts its options that still stand, so the time is
//! linear in those pairs and their edges, whatever cycles and choices there are.

use foldhash::HashMap;
use oem::shape::{Graph, Type};
use oem::{Kind, Object};

use super::{ROOT, Schema};

pub struct Simulation<'s, 'o> {
    pub schema: &'s Schema,
    /// Without it, no link is followed.
    graph: Option<&'s Graph<'o>>,
    pub pairs: Vec<Pair<'o>>,
    pub demands: Vec<Demand<'o>>,
    /// Where each record has its demand, unless it fits at first sight.
    pub records: Vec<(usize, usize)>,
    /// By the object's address, the node, and whether a link of type `link` led there.
    numbers: HashMap<(*const u8, usize, bool), usize>,
    pub unfollowed_links: u64,
}

/// The claim that an object fits a node.
pub struct Pair<'o> {
    pub object: Object<'o>,
    pub node: usize,
    is_linked_to: bool,
    pub has_wrong_type: bool,
    pub demands: std::ops::Range<usize>,
    /// The demands that it is an option of.
    serves: Vec<usize>,
    /// How many pairs were refuted before it, if it was.
    pub refuted: Option<usize>,
}

/// An edge of a pair's object, which must fit one of its options.
pub struct Demand<'o> {
    /// A record has none.
    owner: Option<usize>,
    /// `None` is the step from a link to its target.
    pub edge: Option<Object<'o>>,
    pub options: Vec<usize>,
    /// How many of them are not refuted.
    pub standing: usize,
}

fn is_link(object: Object<'_>) -> bool {
    object.value().is_some_and(|value| value.kind == Kind::Link)
}

impl<'s, 'o> Simulation<'s, 'o> {
    pub fn of(
        schema: &'s Schema,
        records: impl Iterator<Item = Object<'o>>,
        graph: Option<&'s Graph<'o>>,
    ) -> Self {
        let mut simulation = Simulation {
            schema,
            graph,
            pairs: Vec::new(),
            demands: Vec::new(),
            records: Vec::new(),
            numbers: HashMap::default(),
            unfollowed_links: 0,
        };
        for (number, record) in records.enumerate() {
            let demand = simulation.demands.len();
            simulation.demand_edge(None, ROOT, record);
            simulation
                .records
                .extend((simulation.demands.len() > demand).then_some((number, demand)));
        }
        let mut next = 0;
        while next < simulation.pairs.len() {
            simulation.expand(next);
            next += 1;
        }
        simulation.refute();
        simulation
    }

    fn pair(&mut self, object: Object<'o>, node: usize, is_linked_to: bool) -> usize {
        *self.numbers.entry((object.packed().as_ptr(), node, is_linked_to)).or_insert_with(|| {
            let (has_wrong_type, demands, serves, refuted) = (false, 0..0, Vec::new(), None);
            let pair =
                Pair { object, node, is_linked_to, has_wrong_type, demands, serves, refuted };
            self.pairs.push(pair);
            self.pairs.len() - 1
        })
    }

    fn demand(&mut self, owner: Option<usize>, edge: Option<Object<'o>>, options: Vec<usize>) {
        options.iter().for_each(|option| self.pairs[*option].serves.push(self.demands.len()));
        self.demands.push(Demand { owner, edge, standing: options.len(), options });
    }

    /// Demands that `edge` fit where its label leads from the node `from`, unless it plainly does.
    fn demand_edge(&mut self, owner: Option<usize>, from: usize, edge: Object<'o>) {
        let nodes = &self.schema.nodes;
        let plainly_fits = |target: usize| match (&nodes[target], is_link(edge)) {
            (node, true) => node.edges.is_none(),
            (node, false) => (node.edges.is_none() || !edge.has_edges()) && node.admits(edge),
        };
        if !nodes[from].targets(edge.label()).any(plainly_fits) {
            let targets = nodes[from].targets(edge.label());
            let options = targets.map(|target| self.pair(edge, target, false)).collect();
            self.demand(owner, Some(edge), options);
        }
    }

    fn expand(&mut self, number: usize) {
        let Pair { object, node: from, is_linked_to, .. } = self.pairs[number];
        let (node, first) = (&self.schema.nodes[from], self.demands.len());
        match self.graph.filter(|_| is_link(object)).and_then(|graph| graph.target(object)) {
            Some(target) => {
                let option = self.pair(target, from, node.form.held == Type::Link);
                self.demand(Some(number), None, vec![option]);
            }
            None => {
                self.unfollowed_links += u64::from(is_link(object));
                self.pairs[number].has_wrong_type = !is_linked_to && !node.admits(object);
            }
        }
        if node.edges.is_some() {
            object.edges().for_each(|edge| self.demand_edge(Some(number), from, edge));
        }
        self.pairs[number].demands = first..self.demands.len();
    }

    fn refute(&mut self) {
        let mistyped = (0..self.pairs.len()).filter(|pair| self.pairs[*pair].has_wrong_type);
        let hopeless = self.demands.iter().filter(|demand| demand.options.is_empty());
        let mut waiting: std::collections::VecDeque<usize> =
            mistyped.chain(hopeless.filter_map(|demand| demand.owner)).collect();
        let mut refuted = 0;
        while let Some(number) = waiting.pop_front() {
            let pair = &mut self.pairs[number];
            if pair.refuted.is_some() {
                continue;
            }
            pair.refuted = Some(refuted);
            refuted += 1;
            for served in &pair.serves {
                let demand = &mut self.demands[*served];
                demand.standing -= 1;
                waiting.extend(demand.owner.filter(|_| demand.standing == 0));
            }
        }
    }

    /// The number of each record that does not fit, and its demand.
    pub fn misfits(&self) -> impl Iterator<Item = (usize, usize)> {
        self.records.iter().copied().filter(|(_, demand)| self.demands[*demand].standing == 0)
    }
}
