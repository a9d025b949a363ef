//! Sets of node types by number, with every operation on them worked out once.

use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;
use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds, NodeTypes, Solver};
use xpa_syntax::Axis;
use xpa_xml::Name;

use super::tree::{TreeId, Trees};
use super::value::{Nodes, UpperBound, Value};

/// Equal sets have one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SetId(u32);

impl SetId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Nodes for SetId {
    fn is_none(&self) -> bool {
        self.0 == 0
    }
}

/// A value with its nodes reduced to their types, so that it cannot grow for ever.
pub type Items = UpperBound<SetId>;

pub struct Sets {
    sets: Vec<(Arc<NodeTypes>, Kinds)>,
    ids: FxHashMap<Arc<NodeTypes>, SetId>,
    unions: FxHashMap<(SetId, SetId), SetId>,
    /// First those for the trees in use, in their order.
    answers: Vec<Answers>,
    keeps_assumed: bool,
    bytes: usize,
}

/// What holds under one grammar. Formulas go by their fingerprints.
#[derive(Default)]
struct Answers {
    /// With the attribute whose tokens are read as types.
    solver: (Weak<Solver>, Option<Name>),
    of_formulas: FxHashMap<u128, SetId>,
    narrowed: FxHashMap<(SetId, u128), SetId>,
    steps: FxHashMap<(SetId, Axis, Kinds), SetId>,
    formulas: FxHashMap<SetId, Formula>,
}

impl std::ops::Index<SetId> for Sets {
    type Output = Arc<NodeTypes>;

    fn index(&self, id: SetId) -> &Arc<NodeTypes> {
        &self.sets[id.index()].0
    }
}

impl Default for Sets {
    fn default() -> Self {
        let (sets, ids, unions, answers) = Default::default();
        let mut all = Self { sets, ids, unions, answers, keeps_assumed: true, bytes: 0 };
        all.id(Arc::default());
        all
    }
}

impl Sets {
    /// Gets ready for these trees. Without `keeps_assumed`, [`items`](Self::items) leaves out the assumed nodes.
    pub fn use_on(&mut self, trees: &Trees, keeps_assumed: bool) {
        let mut known = std::mem::take(&mut self.answers);
        for (_, tree) in trees.iter() {
            let solver = (Arc::downgrade(&tree.solver), tree.tokens.as_ref().map(|tokens| tokens.attribute.clone()));
            let own = known.iter().position(|it| it.solver.0.ptr_eq(&solver.0) && it.solver.1 == solver.1);
            self.answers.push(own.map_or_else(|| Answers { solver, ..Answers::default() }, |at| known.remove(at)));
        }
        self.answers.extend(known.into_iter().filter(|it| it.solver.0.strong_count() > 0).take(trees.len()));
        self.keeps_assumed = keeps_assumed;
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let entries = self.answers.iter().map(|it| it.narrowed.len() + it.of_formulas.len()).sum::<usize>();
        self.bytes + 64 * entries + 16 * self.unions.len()
    }

    pub fn len(&self) -> usize {
        self.sets.len()
    }

    pub fn id(&mut self, types: Arc<NodeTypes>) -> SetId {
        *self.ids.entry(types).or_insert_with_key(|types| {
            self.bytes += types.bytes();
            self.sets.push((types.clone(), types.kinds()));
            SetId(self.sets.len() as u32 - 1)
        })
    }

    pub fn kinds(&self, id: SetId) -> Kinds {
        self.sets[id.index()].1
    }

    pub fn union(&mut self, one: SetId, other: SetId) -> SetId {
        let key = (one.min(other), one.max(other));
        if let Some(known) = self.unions.get(&key) {
            return *known;
        }
        let union = match () {
            () if self[other].is_subset(&self[one]) => one,
            () if self[one].is_subset(&self[other]) => other,
            () => self.id(self[one].union(&self[other]).into()),
        };
        self.unions.insert(key, union);
        union
    }

    pub fn intersection(&mut self, one: SetId, other: &NodeTypes) -> SetId {
        match () {
            () if self[one].is_subset(other) => one,
            () if !self[one].intersects(other) => SetId::default(),
            () => self.id(self[one].intersection(other).into()),
        }
    }

    /// The types of those of the nodes that may have the property.
    pub fn narrow(&mut self, trees: &Trees, tree: TreeId, set: SetId, property: &Formula) -> SetId {
        let key = (set, property.fingerprint());
        if set.is_none() || property.is_true() {
            return set;
        }
        if let Some(known) = self.answers[tree.index()].narrowed.get(&key) {
            return *known;
        }
        // Few masks, so that the solver has its answer at hand more often.
        let kinds = if Kinds::PARENTS.contains(self.kinds(set)) { Kinds::PARENTS } else { Kinds::ALL };
        let narrowed = self.intersection(set, &trees[tree].types_among(property, kinds));
        self.answers[tree.index()].narrowed.insert(key, narrowed);
        narrowed
    }

    /// The types of the nodes of these kinds on an axis.
    pub fn step(&mut self, trees: &Trees, tree: TreeId, from: SetId, axis: Axis, kinds: Kinds) -> SetId {
        let key = (from, axis, kinds);
        if axis == Axis::SelfAxis {
            return from;
        }
        if let Some(known) = self.answers[tree.index()].steps.get(&key) {
            return *known;
        }
        let reached = along(axis, &self.formula(trees, tree, from));
        let reached = self.id(trees[tree].types_among(&reached, kinds));
        self.answers[tree.index()].steps.insert(key, reached);
        reached
    }

    fn formula(&mut self, trees: &Trees, tree: TreeId, set: SetId) -> Formula {
        self.answers[tree.index()]
            .formulas
            .entry(set)
            .or_insert_with(|| trees[tree].solver.formula(&self.sets[set.index()].0))
            .clone()
    }

    pub fn of_formula(&mut self, trees: &Trees, tree: TreeId, formula: &Formula) -> SetId {
        let key = formula.fingerprint();
        if let Some(known) = self.answers[tree.index()].of_formulas.get(&key) {
            return *known;
        }
        let set = self.id(trees[tree].types(formula));
        self.answers[tree.index()].of_formulas.insert(key, set);
        set
    }

    pub fn items(&mut self, trees: &Trees, value: &Value) -> Items {
        value.redescribed(|tree, formula| match self.keeps_assumed || !tree.is_assumed() {
            true => self.of_formula(trees, tree, formula),
            false => SetId::default(),
        })
    }

    pub fn value(&mut self, trees: &Trees, items: &Items) -> Value {
        items.redescribed(|tree, set| self.formula(trees, tree, *set))
    }

    /// Tells whether `items` grew.
    pub fn add(&mut self, items: &mut Items, more: &Items) -> bool {
        let grew = items.add_undescribed(more);
        more.all_nodes().fold(grew, |grew, (tree, set)| items.unite(tree, *set, |a, b| self.union(*a, *b)) | grew)
    }
}
