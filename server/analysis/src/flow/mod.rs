//! Which nodes reach each expression of a program.
//!
//! A walk over a routine computes an upper bound on each value. [`fixpoint`] repeats such walks, with types for what
//! passes between routines, until nothing grows. A last walk over each routine then reads those cells more sharply,
//! asks the solver which branches can be taken, and records [`Facts`].

pub mod assumed;
mod cardinality;
mod cell;
mod context;
mod dispatch;
mod draft;
mod entry;
mod facts;
mod fixpoint;
mod graph;
mod index;
mod prover;
mod translation;
mod tree;
mod value;
pub mod visit;
mod walk;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, OnceLock};

use rustc_hash::FxHashSet;
use xpa_engine::{Formula, Kinds, NodeTypes};
use xpa_program::{MatchPattern, Program, RoutineId, Span};
use xpa_syntax::{Axis, ExprKind, NameTest, NodeTest};
use xpa_xml::Name;

pub use cardinality::Count;
pub use cell::{Cell, Contribution};
pub use dispatch::{Contender, Ranking, Table, passed_on};
pub use facts::*;
pub use graph::Passing;
pub use index::{ModeId, Space, expanded, namespace_at};
pub use prover::{Presence, Prover};
pub use translation::address;
pub use tree::{Tree, TreeId};
pub use value::{Cause, Site, Value};
pub use walk::Walker;

use crate::Schemas;
use crate::production::BuiltTrees;
use assumed::Assumed;
use cell::{ByCell, Summary};
use dispatch::Dispatch;
use graph::Graph;
use index::Index;
use translation::Translations;
use tree::Trees;

/// Belongs to one program, which its methods take so that it borrows nothing.
pub struct Flow {
    pub schemas: Schemas,
    pub trees: Trees,
    pub index: Arc<Index>,
    pub graph: Arc<Graph>,
    pub translations: Translations,
    pub assumed: Arc<Assumed>,
    /// `None` while built trees have no grammar, and count as any tree.
    built: Option<Arc<BuiltTrees>>,
    dispatch: Vec<Dispatch>,
    cells: ByCell<Summary>,
    /// The routines that must run again when a cell grows.
    readers: ByCell<FxHashSet<RoutineId>>,
    sources: ByCell<Vec<Contribution>>,
    /// By routine.
    sharp_calls: Vec<OnceLock<Vec<Contribution>>>,
}

impl Flow {
    /// `None` if it is cancelled.
    pub fn new(program: &Program, schemas: &Schemas, cancel: &AtomicBool) -> Option<Self> {
        let index = Arc::new(Index::new(program));
        let graph = Arc::new(Graph::new(program, &index));
        let assumed = Arc::new(Assumed::new(program, &index, &graph, schemas.input.as_ref()));
        let trees = Trees::new(program, schemas, &assumed, &matched_names(program));
        let dispatch = index.modes().map(|_| Dispatch::new(trees.len())).collect();
        let mut flow = Self {
            schemas: schemas.clone(),
            trees,
            index,
            graph,
            translations: Translations::default(),
            assumed,
            built: None,
            dispatch,
            cells: ByCell::default(),
            readers: ByCell::default(),
            sources: ByCell::default(),
            sharp_calls: vec![OnceLock::new(); program.routines.len()],
        };
        fixpoint::solve(&mut flow, program, cancel)?;
        let opened = flow.value(&Cell::Opened).fresh().to_vec();
        if !opened.is_empty() {
            let (built, tree) = BuiltTrees::derive(&flow, program, &opened);
            flow.trees = flow.trees.with_built(tree);
            flow.built = Some(Arc::new(built));
            flow.dispatch.iter_mut().for_each(|mode| mode.tables[TreeId::BUILT.index()] = Arc::default());
            flow.cells.clear();
            flow.readers.clear();
            flow.sources.clear();
            fixpoint::solve(&mut flow, program, cancel)?;
        }
        Some(flow)
    }

    pub fn value(&self, cell: &Cell) -> &Value {
        static NOTHING: LazyLock<Value> = LazyLock::new(Value::default);
        self.cells.get(cell).map_or(&NOTHING, |summary| summary.value(&self.trees))
    }

    /// The types of the nodes that are sent to a mode, by its built-in rules too.
    pub fn sent(&self, mode: ModeId, tree: TreeId) -> Option<&NodeTypes> {
        self.cells.get(&Cell::Sent(mode))?.on(tree)
    }

    pub fn ranking(&self, program: &Program, mode: ModeId) -> &Ranking {
        let rank = || Ranking::new(self.index.mode(mode), program, &self.graph, &self.translations);
        self.dispatch[mode.index()].ranking.get_or_init(rank)
    }

    pub fn table(&self, program: &Program, mode: ModeId, tree: TreeId) -> &Table {
        self.dispatch[mode.index()].tables[tree.index()]
            .get_or_init(|| Table::new(self.ranking(program, mode), &self.trees[tree]))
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
    pub fn input(&self, program: &Program, kinds: Kinds) -> Value {
        match program.modules.first() {
            Some(entry) => {
                self.incoming(TreeId::INPUT, Formula::kind(kinds), &Span::new(&entry.source, Default::default()))
            }
            None => Value::default(),
        }
    }
}

/// Whether a pattern can match an item that is not a node.
pub fn matches_other_items(pattern: &MatchPattern) -> bool {
    pattern.tree.alternatives.iter().any(|alternative| match &alternative.expr.kind {
        ExprKind::Filter { base, .. } => base.kind == ExprKind::ContextItem,
        kind => *kind == ExprKind::ContextItem,
    })
}

/// The element names that template rules match, sorted.
fn matched_names(program: &Program) -> Vec<Name> {
    /// The grammar of all documents is quadratic in them. Beyond, rules are only told apart less well.
    const MOST: usize = 1000;
    let patterns = program.routines.iter().filter_map(|routine| routine.rule()).map(|rule| &rule.pattern.tree);
    let mut names: Vec<Name> = (patterns.flat_map(|pattern| &pattern.alternatives))
        .filter_map(|alternative| {
            let ExprKind::Path(path) = &alternative.expr.kind else { return None };
            let step = path.steps.last()?.as_axis().filter(|step| step.axis != Axis::Attribute)?;
            let NodeTest::Name(NameTest::Name(name)) = &step.test else { return None };
            expanded(name).filter(|_| !name.is_missing())
        })
        .collect();
    names.sort_unstable();
    names.dedup();
    names.truncate(MOST);
    names
}
