//! Which nodes reach each term of a program.
//!
//! A walk over a routine computes an upper bound on each value. [`fixpoint`] repeats such walks, with types for what
//! passes between routines, until nothing grows. A last walk over each routine then reads those cells with the
//! formulas of their sources, asks the solver which branches can be taken, and records [`Facts`].

pub mod assumed;
mod cardinality;
mod cell;
mod context;
mod dispatch;
mod entry;
mod facts;
mod fixpoint;
mod graph;
mod index;
mod plan;
mod prover;
mod translation;
mod tree;
mod value;
mod walk;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, OnceLock};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use xpa_engine::{Formula, Kinds, NodeTypes};
use xpa_ir::{Body, Core, Role, RoutineId, Span, Term, TermId};
use xpa_xml::{Name, NodeKind};

pub use cardinality::Count;
pub use cell::{Cell, Contribution};
pub use dispatch::{Contender, Ranking, Table, passed_on};
pub use facts::*;
pub use graph::Passing;
pub use index::{ModeId, expanded};
pub use plan::Plan;
pub use prover::{Presence, Prover};
pub use translation::failure_of;
pub use tree::{BuiltTrees, Tree, TreeId};
pub use value::{Cause, Site, Value};
pub use walk::Walker;

use crate::{Cap, Caps, Schemas};
use assumed::Assumed;
use cell::{ByCell, Summary};
use dispatch::Dispatch;
use graph::Graph;
use index::Index;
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
    dispatch: Vec<Dispatch>,
    cells: ByCell<Summary>,
    /// The routines that must run again when a cell grows.
    readers: ByCell<FxHashSet<RoutineId>>,
    sources: ByCell<Vec<Contribution>>,
    /// By routine.
    carried_calls: Vec<OnceLock<Vec<Contribution>>>,
    /// By mode and then by tree, once the cells are complete.
    senders: Vec<OnceLock<Vec<context::Sender>>>,
}

impl Flow {
    /// A flow in which nothing has run yet.
    pub(crate) fn new(core: &Arc<Core>, schemas: &Schemas) -> Self {
        let index = Arc::new(Index::new(core));
        let plans: Vec<_> = core.routines.par_iter().map(|routine| Arc::new(Plan::new(&routine.body, core))).collect();
        let graph = Arc::new(Graph::new(core, &index));
        let assumed = Arc::new(Assumed::new(core, &index, &graph, &plans, schemas.input.as_ref()));
        let caps = Caps::default();
        let trees = Trees::new(core, schemas, &assumed, &matched_names(core, &caps));
        Self {
            core: core.clone(),
            schemas: schemas.clone(),
            dispatch: index.modes().map(|_| Dispatch::new(trees.len())).collect(),
            senders: vec![OnceLock::new(); index.modes().count() * trees.len()],
            trees,
            index,
            graph,
            assumed,
            caps,
            plans,
            context_plans: core.context_item.iter().map(|body| Arc::new(Plan::new(body, core))).collect(),
            built: None,
            cells: ByCell::default(),
            readers: ByCell::default(),
            sources: ByCell::default(),
            carried_calls: vec![OnceLock::new(); core.routines.len()],
        }
    }

    pub(crate) fn solve(&mut self, cancel: &AtomicBool) -> Option<()> {
        fixpoint::solve(self, cancel)
    }

    /// The constructors whose nodes the program looks into.
    pub(crate) fn opened(&self) -> Vec<Site> {
        self.value(&Cell::Opened).fresh().to_vec()
    }

    /// Forgets what has run, and gives built trees their grammar.
    pub(crate) fn start_again_with(&mut self, (built, tree): (BuiltTrees, Tree)) {
        self.trees = self.trees.with_built(tree);
        self.built = Some(Arc::new(built));
        self.dispatch.iter_mut().for_each(|mode| mode.tables[TreeId::BUILT.index()] = Arc::default());
        self.cells.clear();
        self.readers.clear();
        self.sources.clear();
        self.senders.fill(OnceLock::new());
    }

    pub fn body(&self, id: RoutineId) -> &Body {
        &self.core.routine(id).body
    }

    pub fn plan(&self, id: RoutineId) -> &Plan {
        &self.plans[id.0 as usize]
    }

    /// A property of every node that the pattern of a template rule, a key or an accumulator rule matches.
    pub fn matched_by(&self, id: RoutineId) -> Formula {
        let tests = self.body(id).pattern().unwrap_or_default();
        Formula::any(tests.into_iter().map(|test| self.plan(id).matches(test).upper))
    }

    pub fn value(&self, cell: &Cell) -> &Value {
        static NOTHING: LazyLock<Value> = LazyLock::new(Value::default);
        self.cells.get(cell).map_or(&NOTHING, |summary| summary.value(&self.trees))
    }

    /// The types of the nodes that are sent to a mode, by its built-in rules too.
    pub fn sent(&self, mode: ModeId, tree: TreeId) -> Option<&NodeTypes> {
        self.cells.get(&Cell::Sent(mode))?.on(tree)
    }

    pub fn ranking(&self, mode: ModeId) -> &Ranking {
        let rank = || Ranking::new(&self.index.mode(mode).name, &self.core, &self.graph, &self.plans);
        self.dispatch[mode.index()].ranking.get_or_init(rank)
    }

    pub fn table(&self, mode: ModeId, tree: TreeId) -> &Table {
        self.dispatch[mode.index()].tables[tree.index()]
            .get_or_init(|| Table::new(self.ranking(mode), &self.trees[tree]))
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
        self.body(id).pattern().into_iter().flatten().any(|test| self.may_match_other_items(id, test))
    }

    fn may_match_other_items(&self, id: RoutineId, test: TermId) -> bool {
        let body = self.body(id);
        let Some((path, _)) = body.alternative(test) else { return false };
        let is_item = |term| body[term] == Term::ContextItem;
        is_item(path)
            || matches!(body[path], Term::Filter(base, _) if is_item(base))
            || self.plan(id).within(path).any(|(_, term)| walk::selects_namespaces(term))
    }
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
