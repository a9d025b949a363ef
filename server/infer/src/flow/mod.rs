//! Which nodes reach each term of a program.
//!
//! A walk over a routine computes an upper bound on each value. A first walk leaves a [`summary`], and [`fixpoint`]
//! runs the summaries on sets of types until no cell grows. A last walk over a routine then reads those cells with the
//! formulas of their sources, asks the solver which branches can be taken, and records [`Facts`].

pub mod assumed;
mod cardinality;
mod cell;
mod constructed;
mod context;
mod dispatch;
mod edit;
mod entry;
mod facts;
mod fixpoint;
mod graph;
mod index;
mod mentions;
mod plan;
mod prover;
mod sets;
mod solution;
mod summary;
mod translation;
mod tree;
mod value;
mod walk;

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use xpa_engine::{Formula, Kinds};
use xpa_ir::{Body, Core, Role, RoutineId, Span, Term};
use xpa_xml::{Name, NodeKind};

pub use cardinality::Count;
pub use cell::{Cell, Contribution, Producer};
pub use dispatch::{Contender, Ranking, Table, passed_on};
pub use facts::*;
pub(crate) use fixpoint::Fixpoint;
pub use graph::Passing;
pub use index::{ModeId, expanded};
pub use mentions::Mentions;
pub use plan::Plan;
pub use prover::{Presence, Prover};
pub(crate) use sets::Sets;
pub(crate) use summary::Need;
pub use translation::failure_of;
pub use tree::{BuiltTrees, Tree, TreeId};
pub use value::{Cause, Site, Value};
pub use walk::Walker;

use crate::{Cap, Caps, Memory, Schemas};
use assumed::Assumed;
use cell::Layout;
use dispatch::Dispatch;
use graph::Graph;
use index::Index;
use solution::Solution;
use tree::Trees;

pub struct Flow {
    pub core: Arc<Core>,
    pub schemas: Schemas,
    pub trees: Trees,
    pub index: Arc<Index>,
    pub graph: Arc<Graph>,
    pub assumed: Arc<Assumed>,
    pub caps: Caps,
    /// By routine.
    plans: Vec<Arc<Plan>>,
    /// For each of the core's `context_item`.
    context_plans: Vec<Arc<Plan>>,
    /// `None` while built trees have no grammar, and count as any tree.
    built: Option<Arc<BuiltTrees>>,
    dispatch: Arc<[Dispatch]>,
    /// Whether the program declares a function that processors have too.
    redefines_library: bool,
    layout: Layout,
    solution: Solution,
    /// By mode and then by tree, once the cells are complete.
    senders: Vec<OnceLock<context::Senders>>,
}

impl Flow {
    /// A flow in which nothing has run yet.
    pub(crate) fn new(core: &Arc<Core>, schemas: &Schemas, memory: &Memory) -> Self {
        let index = Arc::new(Index::new(core));
        let plans = memory.plans(core);
        let mention = || plans.par_iter().with_min_len(64).for_each(|plan| _ = plan.mentions());
        let graph = Arc::new(rayon::join(|| Graph::new(core, &index), mention).0);
        let assumed = Arc::new(Assumed::new(core, &index, &graph, &plans, schemas.input.as_ref()));
        let caps = Caps::default();
        let trees = Trees::new(core, &plans, schemas, &assumed, &matched_names(core, &caps));
        Self {
            core: core.clone(),
            schemas: schemas.clone(),
            dispatch: index.modes().map(|_| Dispatch::new(trees.len())).collect(),
            senders: vec![OnceLock::new(); index.modes().count() * trees.len()],
            redefines_library: core.routines.iter().any(|routine| redefines_library(&routine.body)),
            layout: Layout::new(core, &index, &plans),
            solution: Solution::default(),
            trees,
            index,
            graph,
            assumed,
            caps,
            plans,
            context_plans: core.context_item.iter().map(|body| Arc::new(Plan::new(body))).collect(),
            built: None,
        }
    }

    /// The constructors whose nodes the program looks into.
    pub(crate) fn opened(&self) -> Vec<Site> {
        self.solution.opened.iter().copied().collect()
    }

    /// Gives built trees their grammar.
    pub(crate) fn start_again_with(&mut self, (built, tree): (BuiltTrees, Tree)) {
        // No node was of that tree, so no mode has a table for it yet.
        self.trees = self.trees.with_built(tree);
        self.built = Some(Arc::new(built));
    }

    pub fn body(&self, id: RoutineId) -> &Body {
        &self.core.routine(id).body
    }

    pub fn plan(&self, id: RoutineId) -> &Plan {
        &self.plans[id.0 as usize]
    }

    /// A property of every node that the pattern of a template rule, a key or an accumulator rule matches.
    pub fn matched_by(&self, id: RoutineId) -> Formula {
        self.plan(id).matched().clone()
    }

    /// What a template's result is part of: that of a call, and that of each of its modes.
    fn producers(&self, id: RoutineId) -> impl Iterator<Item = Producer> {
        [Producer::Routine(id)].into_iter().chain(self.index.modes_of(id).iter().map(|mode| Producer::Mode(*mode)))
    }

    /// Why what holds under the schema of these trees may not hold of real documents.
    pub fn doubt(&self, tree: TreeId) -> Option<String> {
        self.trees[tree].schema.as_ref()?.doubt()
    }

    /// Nodes that come into the program at `span`. Where their schema is in doubt, they may be of any tree instead.
    fn incoming(&self, tree: TreeId, nodes: Formula, span: &Span) -> Value {
        let mut known = Value::of(tree, nodes.clone());
        if tree == TreeId::INPUT && self.tokens().is_some() {
            known.add_nodes(TreeId::ALIKE, nodes.clone());
        }
        match self.doubt(tree) {
            Some(_) => known.or(&Value::unknown_nodes(nodes, span.clone(), Cause::Guess(tree))),
            None => known,
        }
    }

    /// The attribute whose default tells the input's elements apart, if the program tests one.
    pub fn tokens(&self) -> Option<&assumed::Tokens> {
        self.trees[TreeId::ALIKE].tokens.as_deref()
    }

    /// Whether what these nodes lack says something of the unknown nodes beside them. Code that gets both built and
    /// unknown trees is mostly written for the unknown ones, a sample shows only what can occur, and any node at all
    /// of the assumed tree may as well be of another vocabulary.
    pub fn speaks_for_all(&self, id: TreeId, nodes: &Formula) -> bool {
        let tree = &self.trees[id];
        match id {
            TreeId::BUILT => false,
            TreeId::ALIKE => tree.is_narrow(nodes),
            _ => !id.is_assumed() || tree.schema.as_ref().is_some_and(|schema| !schema.is_sampled()),
        }
    }

    /// The same items, of which the unknown nodes are assumed to use the input's names.
    fn alike(&self, mut value: Value) -> Value {
        if let Some(nodes) = value.on(TreeId::UNKNOWN).filter(|_| self.schemas.input.is_some()) {
            value.add_nodes(TreeId::ALIKE, nodes.clone());
        }
        value
    }

    /// The input's nodes of these kinds.
    pub fn input(&self, kinds: Kinds) -> Value {
        match self.core.routines.first() {
            Some(first) => self.incoming(TreeId::INPUT, Formula::kind(kinds), &first.span),
            None => Value::of(TreeId::INPUT, Formula::kind(kinds)),
        }
    }

    /// Whether a template rule can match an item that the logic has no node for, as `.[. gt 0]` and `namespace::*` do.
    pub fn matches_other_items(&self, id: RoutineId) -> bool {
        self.plan(id).matches_other_items
    }
}

fn redefines_library(body: &Body) -> bool {
    let Role::Function { name, .. } = &body.code.role else { return false };
    (0..=body.code.parameters.len()).any(|arity| xpa_ir::functions::find(&name.namespace, &name.local, arity).is_some())
}

/// The element names that template rules match, sorted.
fn matched_names(core: &Core, caps: &Caps) -> Vec<Name> {
    let bodies = core.routines.iter().map(|routine| &routine.body);
    let rules = bodies.filter(|body| matches!(body.code.role, Role::Template { .. }));
    let tests = rules.flat_map(|body| body.pattern().into_iter().flatten().map(move |test| (body, test)));
    let name = |(body, test): (&Arc<Body>, _)| {
        let Term::Path(_, steps) = &body[body.alternative(test)?.0] else { return None };
        let Term::Step(_, test, _) = &body[*steps.last()?] else { return None };
        test.name().filter(|_| test.kind == Some(NodeKind::Element))
    };
    let mut names: Vec<Name> = tests.filter_map(name).collect();
    names.sort_unstable();
    names.dedup();
    caps.take(Cap::MatchedNames, names).collect()
}
