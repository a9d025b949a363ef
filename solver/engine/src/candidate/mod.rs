//! The second tier: builds a tree that satisfies the formula, by a short search. It shows most satisfiability.
//!
//! The search is a tableau on a typed tree. Each fact that is assumed at a node is met by the nodes that are there or
//! by a new one, and a negated step binds every node that is added later. Choices are steered by the type flow, and
//! only the nearest are revised, so a failure proves nothing.

mod assume;
mod content;
mod descend;
mod upward;
mod verdict;

use xpa_schema::{TypeId, TypeSet};

use crate::draft::{Draft, Fact, Sort};
use crate::flow::{Bound, Flow, NodeTypes};
use crate::formula::{Formula, Kinds};

/// What one attempt may use: a part for any formula, and one for each of its first steps.
const FUEL: [usize; 2] = [200, 24];
const NODES: [usize; 2] = [16, 2];
const COUNTED_STEPS: usize = 150;

/// How many types one choice tries.
const BREADTH: usize = 3;

/// A change to the draft, as it is undone.
enum Change {
    Created,
    Linked(usize),
    Fact(usize),
    Gap,
    Rooted,
    Top(usize),
}

/// A formula that must hold at the siblings strictly between two nodes.
#[derive(Clone, Copy)]
struct Gap<'f> {
    ends: [usize; 2],
    between: Fact<'f>,
}

pub(crate) struct Builder<'a, 'f> {
    flow: &'a Flow,
    draft: Draft<'f>,
    gaps: Vec<Gap<'f>>,
    /// The top of the draft has no parent. Until then, its facts about what is above or beside it wait.
    rooted: bool,
    /// The draft must reach the root even where that makes no difference, as a witness needs.
    whole: bool,
    trail: Vec<Change>,
    fuel: usize,
    /// The most nodes that the draft may have.
    room: usize,
    /// The first attempt takes the cheapest choices, and the others take random ones.
    random: Option<fastrand::Rng>,
    /// Some choice left a possibility untried, so that another attempt may end differently.
    chose: bool,
}

/// The drafts that a number of attempts find. They depend on nothing but the formula and the grammar.
pub(crate) fn drafts<'f>(
    flow: &Flow,
    formula: &'f Formula,
    attempts: u64,
    whole: bool,
) -> impl Iterator<Item = Draft<'f>> {
    let targets = flow.types(Bound::Upper, formula, Kinds::ALL);
    let allowance = |[base, each]: [usize; 2]| base + each * COUNTED_STEPS.min(formula.steps() as usize);
    let mut hopeless = false;
    let attempt = move |attempt| {
        if hopeless {
            return None;
        }
        let mut builder = Builder {
            flow,
            draft: Draft::default(),
            gaps: Vec::new(),
            rooted: false,
            whole,
            trail: Vec::new(),
            fuel: allowance(FUEL),
            room: allowance(NODES),
            random: (attempt > 0).then(|| fastrand::Rng::with_seed(attempt)),
            chose: false,
        };
        let found = builder.build(formula, &targets);
        hopeless = !found && !builder.chose;
        Some(found.then_some(builder.draft))
    };
    (0..attempts).map_while(attempt).flatten()
}

impl<'f> Builder<'_, 'f> {
    fn build(&mut self, formula: &'f Formula, targets: &NodeTypes) -> bool {
        let mut sorts: Vec<(Sort, TypeId)> = self.some_of(&targets.elements).map(|id| (Sort::Parent(id), id)).collect();
        let catalogue = &self.flow.catalogue;
        let numbers = self.few(targets.attributes.ones());
        sorts.extend(numbers.into_iter().map(|number| (Sort::Attribute(number), catalogue.declarations[number].0)));
        for (index, parents) in targets.leaves.iter().enumerate() {
            sorts.extend(self.some_of(parents).map(|parent| (Sort::Leaf(index), parent)));
        }
        self.first_of(sorts, |this, (sort, id)| {
            this.draft.top = this.create(Sort::Parent(id));
            this.draft.target = this.draft.top;
            if id == TypeId::DOCUMENT {
                this.root();
            }
            if !matches!(sort, Sort::Parent(_)) {
                let Some(leaf) = this.insert(this.draft.top, 0, sort) else { return false };
                this.draft.target = leaf;
            }
            this.assume(this.draft.target, Fact::new(formula, true)) && this.finish()
        })
    }

    /// Adds what the grammar requires and the facts can see, until nothing is missing.
    fn finish(&mut self) -> bool {
        loop {
            if !self.rooted && (self.whole || self.waiting().next().is_some()) {
                return self.attach();
            }
            let before = self.trail.len();
            let mut node = 0;
            while node < self.draft.nodes.len() {
                if !self.fill(node) {
                    return false;
                }
                node += 1;
            }
            if self.trail.len() == before {
                return true;
            }
        }
    }

    /// Keeps the changes of the first option that works.
    fn first_of<T>(&mut self, mut options: Vec<T>, mut take: impl FnMut(&mut Self, T) -> bool) -> bool {
        self.chose |= options.len() > 1;
        if let Some(random) = &mut self.random {
            random.shuffle(&mut options);
        }
        options.into_iter().any(|option| self.attempt(|this| take(this, option)))
    }

    /// Keeps the changes only if `change` works.
    fn attempt(&mut self, change: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.trail.len();
        if self.spend() && change(self) {
            return true;
        }
        for change in self.trail.drain(before..).rev() {
            let nodes = &mut self.draft.nodes;
            match change {
                Change::Created => _ = nodes.pop(),
                Change::Linked(node) => {
                    if let Some(parent) = nodes[node].parent.take() {
                        nodes[parent].children.retain(|&child| child != node);
                        nodes[parent].attributes.retain(|&attribute| attribute != node);
                    }
                }
                Change::Fact(node) => _ = nodes[node].facts.pop(),
                Change::Gap => _ = self.gaps.pop(),
                Change::Rooted => self.rooted = false,
                Change::Top(top) => self.draft.top = top,
            }
        }
        false
    }

    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0 && self.draft.nodes.len() <= self.room
    }

    fn create(&mut self, sort: Sort) -> usize {
        self.trail.push(Change::Created);
        self.draft.create(sort)
    }

    fn link(&mut self, parent: usize, position: usize, node: usize) {
        self.trail.push(Change::Linked(node));
        self.draft.link(parent, position, node);
    }

    fn root(&mut self) {
        self.trail.push(Change::Rooted);
        self.rooted = true;
    }

    /// A few of the types: on the first attempt, those with the smallest subtrees.
    fn some_of(&mut self, types: &TypeSet) -> impl Iterator<Item = TypeId> + use<> {
        if self.random.is_some() {
            return self.few(types.iter()).into_iter();
        }
        let mut best: Vec<(u64, TypeId)> = Vec::new();
        for id in types.iter() {
            let entry = (self.flow.catalogue.costs()[id.index()], id);
            if best.len() < BREADTH || entry < best[BREADTH - 1] {
                best.insert(best.partition_point(|better| *better < entry), entry);
                best.truncate(BREADTH);
            }
        }
        self.chose |= best.len() > 1;
        best.into_iter().map(|(_, id)| id).collect::<Vec<_>>().into_iter()
    }

    fn few<T>(&mut self, options: impl Iterator<Item = T>) -> Vec<T> {
        match &mut self.random {
            Some(random) => random.choose_multiple(options, BREADTH),
            None => options.take(BREADTH).collect(),
        }
    }
}
