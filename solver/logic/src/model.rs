//! Reading a small model back from the sets of a search (*Logics for XML*, section 6.5.3).
//!
//! Each forest is taken from the earliest set that has what its parent needs, and is built from
//! sets earlier still. So the reading ends, and parts that the formula does not need stay small.

use crate::automaton::{StateId, SymbolId};
use crate::budget::Exhausted;
use crate::formula::{Direction, Field};
use crate::lean::{Entry, Meaning};
use crate::search::{Search, Time};
use crate::store::BddId;

/// An automaton can force a model to be exponentially large.
const MAX_NODES: usize = 100_000;

/// A node of a [`Model`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

impl NodeId {
    /// Nodes count from 0, in document order.
    pub fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Debug)]
pub struct ModelNode {
    pub symbol: SymbolId,
    pub parent: Option<NodeId>,
    links: [Option<NodeId>; 2],
    values: Vec<usize>,
}

impl ModelNode {
    pub fn value(&self, field: Field) -> usize {
        self.values[field.index()]
    }

    pub fn link(&self, direction: Direction) -> Option<NodeId> {
        self.links[direction as usize]
    }
}

/// A forest of the automaton, with a node where the goal holds.
#[derive(Clone, Debug)]
pub struct Model {
    nodes: Vec<ModelNode>,
    pub target: NodeId,
}

impl Model {
    pub fn node(&self, id: NodeId) -> &ModelNode {
        &self.nodes[id.0]
    }

    /// All nodes in document order.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (NodeId, &ModelNode)> + ExactSizeIterator {
        self.nodes.iter().enumerate().map(|(index, node)| (NodeId(index), node))
    }
}

/// A forest that is still to be built.
struct Demand {
    state: StateId,
    /// When the state first had such a forest.
    time: Time,
    /// By entry of the Lean: what the forest reports or is told.
    entries: Vec<bool>,
    link: Option<(NodeId, Direction)>,
}

pub(crate) struct Reader<'s, 'a> {
    search: &'s mut Search<'a>,
    /// By symbol: its labels, over all fields.
    labels: &'s [BddId],
    /// By state: each value that `T[q]` has had.
    histories: Vec<Vec<(Time, BddId)>>,
    weakest: Vec<bool>,
}

impl<'s, 'a> Reader<'s, 'a> {
    pub fn new(search: &'s mut Search<'a>, labels: &'s [BddId]) -> Self {
        let mut histories = vec![Vec::new(); search.automaton.states.len()];
        for (time, &(state, forests)) in search.changes.iter().enumerate() {
            histories[state.index()].push((time as Time, forests));
        }
        let weakest = search.relation.lean.weakest();
        Reader { search, labels, histories, weakest }
    }

    /// A model among the `wanted` forests of the root state. `goal` is the status of its target.
    pub fn read(&mut self, wanted: BddId, goal: BddId) -> Result<Model, Exhausted> {
        let (lean, root) = (self.search.relation.lean, self.search.automaton.root);
        let (time, forests) = self.earliest(root, None, wanted)?;
        let values = self.search.relation.store.nearest(forests, &self.weakest);
        let entries = lean.entries.iter().map(|entry| values[entry.own().to_index()]).collect();
        let mut pending = vec![Demand { state: root, time, entries, link: None }];
        let mut nodes: Vec<ModelNode> = Vec::new();
        let mut target = None;
        while let Some(demand) = pending.pop() {
            if self.allows_empty(&demand) {
                continue;
            }
            if nodes.len() == MAX_NODES {
                return Err(Exhausted::Memory);
            }
            let id = NodeId(nodes.len());
            let (symbol, values, linked) = self.first_node(&demand)?;
            if target.is_none() && self.search.relation.store.holds(goal, &values) {
                target = Some(id);
            }
            for (direction, (state, time)) in Direction::BOTH.into_iter().zip(linked).rev() {
                let entries = lean.entries.iter().map(|entry| values[entry.linked(direction).to_index()]).collect();
                pending.push(Demand { state, time, entries, link: Some((id, direction)) });
            }
            let parent = demand.link.and_then(|(from, direction)| {
                nodes[from.0].links[direction as usize] = Some(id);
                if direction == Direction::Child { Some(from) } else { nodes[from.0].parent }
            });
            let values = lean.fields.iter().map(|field| {
                let code = values[field.variables.clone()].iter().fold(0, |code, &bit| code * 2 + usize::from(bit));
                code.min(field.size - 1)
            });
            nodes.push(ModelNode { symbol, parent, links: [None; 2], values: values.collect() });
        }
        Ok(Model { nodes, target: target.expect("a wanted forest reports that the goal holds in it") })
    }

    fn allows_empty(&self, demand: &Demand) -> bool {
        let needs_a_node = |(entry, &value): (&Entry, &bool)| {
            value && entry.polarity.positive && matches!(entry.meaning, Meaning::Reported(_))
        };
        self.search.automaton.is_accepting(demand.state)
            && !self.search.relation.lean.entries.iter().zip(&demand.entries).any(needs_a_node)
    }

    /// The first node of a forest: its symbol, the values of all its variables, and for each link
    /// the state and the time of the forest at its end.
    #[expect(clippy::type_complexity, reason = "the tuple is taken apart at once")]
    fn first_node(&mut self, demand: &Demand) -> Result<(SymbolId, Vec<bool>, [(StateId, Time); 2]), Exhausted> {
        let lean = self.search.relation.lean;
        let own = lean.entries.iter().map(Entry::own).zip(demand.entries.iter().copied());
        let own = self.search.relation.store.cube(own)?;
        let compatible = self.search.relation.constrain(own)?;
        let (symbol, next, nodes) = self.cheapest_edge(demand, compatible)?;
        let content = self.search.automaton.content(symbol);
        let (content_time, nodes) = self.earliest(content, Some(Direction::Child), nodes)?;
        let (next_time, nodes) = self.earliest(next, Some(Direction::Sibling), nodes)?;
        let values = self.search.relation.store.nearest(nodes, &self.weakest);
        Ok((symbol, values, [(content, content_time), (next, next_time)]))
    }

    /// The symbol and the next state with the smallest forests that can meet `demand`, and the
    /// `compatible` nodes that they allow.
    fn cheapest_edge(&mut self, demand: &Demand, compatible: BddId) -> Result<(SymbolId, StateId, BddId), Exhausted> {
        let automaton = self.search.automaton;
        let mut candidates = Vec::new();
        for &(set, next) in automaton.edges(demand.state) {
            let Some(siblings) = self.before(next, demand.time) else { continue };
            for &symbol in automaton.symbols(set) {
                let content = automaton.content(symbol);
                let Some(children) = self.before(content, demand.time) else { continue };
                let size = automaton.smallest[content.index()].saturating_add(automaton.smallest[next.index()]);
                candidates.push((size, symbol, next, children, siblings));
            }
        }
        candidates.sort_unstable();
        let relation = &mut self.search.relation;
        relation.store.meter.charge(candidates.len())?;
        for (_, symbol, next, children, siblings) in candidates {
            let (children, siblings) =
                (relation.linked(children, Direction::Child)?, relation.linked(siblings, Direction::Sibling)?);
            let conditions = [self.search.labels[symbol.index()], siblings, children, self.labels[symbol.index()]];
            let nodes = conditions.into_iter().try_fold(compatible, |nodes, more| relation.store.and(nodes, more))?;
            if nodes != BddId::FALSE {
                return Ok((symbol, next, nodes));
            }
        }
        unreachable!("an edge added the forest to its state")
    }

    /// What `T[state]` was just before `time`, unless it was empty.
    fn before(&self, state: StateId, time: Time) -> Option<BddId> {
        let history = &self.histories[state.index()];
        history[..history.partition_point(|version| version.0 < time)].last().map(|version| version.1)
    }

    /// The first time that `T[state]`, at the end of `link`, met `condition`, and their intersection.
    fn earliest(
        &mut self,
        state: StateId,
        link: Option<Direction>,
        condition: BddId,
    ) -> Result<(Time, BddId), Exhausted> {
        let relation = &mut self.search.relation;
        for &(time, forests) in &self.histories[state.index()] {
            let forests = link.map_or(Ok(forests), |direction| relation.linked(forests, direction))?;
            let both = relation.store.and(condition, forests)?;
            if both != BddId::FALSE {
                return Ok((time, both));
            }
        }
        unreachable!("the caller has seen a set of this state meet the condition")
    }
}
