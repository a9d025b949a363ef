//! The kinds of tree that nodes come from, each with its grammar.

use std::sync::{Arc, Mutex, PoisonError};

use dashmap::DashMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use xpa_engine::{Formula, Kinds, NodeType, NodeTypes, Solver};
use xpa_ir::{Core, RoutineId, Span};
use xpa_schema::{ElementType, Grammar, NameClass, Precision, TypeId, TypeSet};
use xpa_xml::Name;

use super::Plan;
use super::assumed::{Assumed, Tokens};
use super::edit::Edit;
use super::value::{Site, Value};
use crate::declared::Declared;
use crate::{Schema, Schemas};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeId(u16);

impl TreeId {
    /// The input, and other documents of its schema.
    pub const INPUT: Self = Self(0);
    /// Any tree at all, those of the other kinds included.
    pub const UNKNOWN: Self = Self(1);
    /// The trees that the program builds and then reads.
    pub const BUILT: Self = Self(2);

    /// What unknown trees are assumed to be: the input's names at any root, and those that passes add.
    pub const ALIKE: Self = Self(3 | Self::ASSUMED);

    const ASSUMED: u16 = 1 << 15;

    /// Whether its nodes only stand beside others, to say what those probably are. No proof rests on them.
    pub fn is_assumed(self) -> bool {
        self.0 & Self::ASSUMED != 0
    }

    /// Whether its nodes can keep a finding from being proved.
    pub fn can_block(self) -> bool {
        self == Self::UNKNOWN || self == Self::BUILT
    }

    pub fn index(self) -> usize {
        (self.0 & !Self::ASSUMED).into()
    }
}

#[derive(Clone)]
pub struct Tree {
    pub solver: Arc<Solver>,
    pub schema: Option<Schema>,
    /// Set if tests of an attribute's tokens are read as tests of types.
    pub tokens: Option<Arc<Tokens>>,
    is_assumed: bool,
    /// The types that something declares, as opposed to content that is left open.
    declared: TypeSet,
    /// Whether open content is all that is known, so that it counts as declared.
    open: bool,
    /// For the types of built trees, their constructors. The grammar has no places, so that it outlives an edit.
    pub constructors: Arc<FxHashMap<TypeId, Span>>,
    /// The names of some sets of types, which messages ask for again and again.
    pub names: Arc<DashMap<Arc<NodeTypes>, Arc<[Declared]>, FxBuildHasher>>,
}

impl Tree {
    fn new(solver: Arc<Solver>, schema: Option<Schema>, open: bool) -> Self {
        let types = solver.grammar().types();
        // A part of a schema that does not load allows anything too, but nothing may be assumed of it.
        let is_open = |element: &ElementType| {
            element.precision == Precision::Wildcard
                || (!open && element.names.is_wildcard() && element.names != NameClass::any())
        };
        let declared = types.filter(|(_, element)| !is_open(element)).map(|(id, _)| id).collect();
        Self {
            solver,
            schema,
            tokens: None,
            is_assumed: false,
            declared,
            open,
            constructors: Arc::default(),
            names: Arc::default(),
        }
    }

    fn of_schema(schema: &Schema, core: &Core) -> Self {
        // A declaration that is not modelled may strip white space too.
        let strips = core.declarations.is_opaque || core.declarations.space.iter().any(|(_, strips)| *strips);
        Self::new(if strips { schema.stripped() } else { schema.solver() }.clone(), Some(schema.clone()), false)
    }

    /// The solver for the documents as they are before white space is stripped, which witnesses must be.
    pub fn documents(&self) -> &Solver {
        self.schema.as_ref().filter(|_| !self.is_assumed).map_or(&self.solver, |schema| schema.solver())
    }

    pub fn built(grammar: Arc<Grammar>) -> Self {
        Self::new(Arc::new(Solver::new(grammar)), None, false)
    }

    pub(crate) fn with_constructors(&self, constructors: FxHashMap<TypeId, Span>) -> Self {
        Self { constructors: constructors.into(), names: Arc::default(), ..self.clone() }
    }

    /// `None` if the edit has cut into the name of a constructor.
    pub(super) fn moved(&self, edit: &Edit) -> Option<Self> {
        let moved = self.constructors.iter().map(|(id, span)| Some((*id, edit.moved(span)?)));
        Some(self.with_constructors(moved.collect::<Option<_>>()?))
    }

    pub fn grammar(&self) -> &Grammar {
        self.solver.grammar()
    }

    pub fn types(&self, formula: &Formula) -> Arc<NodeTypes> {
        self.types_among(formula, Kinds::ALL)
    }

    pub(super) fn types_among(&self, formula: &Formula, kinds: Kinds) -> Arc<NodeTypes> {
        match &self.tokens {
            Some(tokens) => self.solver.types_among(&tokens.read(formula), kinds),
            None => self.solver.types_among(formula, kinds),
        }
    }

    /// The types of which every node has the property.
    pub fn certain_types(&self, formula: &Formula) -> Arc<NodeTypes> {
        match &self.tokens {
            Some(tokens) => self.solver.certain_types(&tokens.read(formula)),
            None => self.solver.certain_types(formula),
        }
    }

    /// Whether something has told these nodes from most of their tree, as a name test does.
    pub fn is_narrow(&self, formula: &Formula) -> bool {
        self.are_few(&self.types(formula))
    }

    pub(super) fn are_few(&self, types: &NodeTypes) -> bool {
        !types.kinds().intersects(Kinds::DOCUMENT) && types.elements().len() * 2 <= self.grammar().type_count()
    }

    fn is_declared(&self, member: &NodeType) -> bool {
        self.open
            || match member {
                NodeType::Document | NodeType::Parentless(_) => true,
                NodeType::Attribute { declaration, .. } => !declaration.names.is_wildcard(),
                NodeType::Element(id) | NodeType::Text(id) | NodeType::Comment(id) | NodeType::Instruction(id) => {
                    self.declared.contains(*id)
                }
            }
    }

    /// Whether some of these nodes stand outside wildcards.
    pub fn has_declared(&self, types: &NodeTypes) -> bool {
        types.elements().intersects(&self.declared)
            || self.solver.members(types).any(|member| self.is_declared(&member))
    }
}

pub struct BuiltTrees {
    /// The nodes that each constructor makes, in the terms of the grammar of built trees, and whether unknown content
    /// can be in them.
    pub(crate) sites: FxHashMap<Site, (Formula, bool)>,
    /// The routines that the grammar was read from.
    pub(crate) routines: FxHashSet<RoutineId>,
}

impl BuiltTrees {
    /// `None` if nothing is known of them.
    pub(super) fn nodes_of(&self, site: Site) -> Option<(Formula, bool)> {
        self.sites.get(&site).cloned()
    }
}

#[derive(Clone)]
pub struct Trees(Vec<Tree>);

impl Trees {
    /// Where there is no schema, each of `names` gets a type of its own, so that types tell template rules apart.
    pub fn new(core: &Core, plans: &[Arc<Plan>], schemas: &Schemas, assumed: &Assumed, names: &[Name]) -> Self {
        let unknown = Tree::new(open_solver(names, true), None, true);
        let of_schema = |schema| Tree::of_schema(schema, core);
        let input = schemas.input.as_ref().map_or_else(|| Tree::new(open_solver(names, false), None, true), of_schema);
        let alike = schemas.input.as_ref().map_or(unknown.clone(), |input| {
            let solver = input.vocabulary().loosened(&assumed.added);
            let testing = core.routines.iter().zip(plans).filter(|(_, plan)| !plan.mentions().tokens.is_empty());
            let tokens = Tokens::new(testing.map(|(routine, _)| &*routine.body), input.vocabulary(), solver.grammar())
                .map(Arc::new);
            Tree { tokens, ..Tree::new(solver, Some(input.clone()), false) }
        });
        let mut trees = Self(vec![input, unknown.clone(), unknown, Tree { is_assumed: true, ..alike }]);
        let documents = schemas.documents.iter().map(|document| &document.schema);
        for schema in documents.chain(schemas.parameters.iter().map(|parameter| &parameter.schema)) {
            if trees.of_schema(schema) == TreeId::UNKNOWN {
                trees.0.push(of_schema(schema));
            }
        }
        trees.0.extend(schemas.lookups.iter().map(|lookup| Tree { is_assumed: true, ..of_schema(&lookup.schema) }));
        trees
    }

    /// The tree of the lookup file at this place of [`Schemas::lookups`].
    pub fn of_lookup(&self, place: usize) -> TreeId {
        self.iter().map(|(id, _)| id).filter(|id| id.is_assumed()).nth(place + 1).unwrap_or(TreeId::ALIKE)
    }

    pub fn of_schema(&self, schema: &Schema) -> TreeId {
        let is_its =
            |(id, tree): &(TreeId, &Tree)| !id.is_assumed() && std::ptr::eq(tree.documents(), &**schema.solver());
        self.iter().find(is_its).map_or(TreeId::UNKNOWN, |(id, _)| id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (TreeId, &Tree)> {
        (0..).zip(&self.0).map(|(at, tree)| (TreeId(if tree.is_assumed { at | TreeId::ASSUMED } else { at }), tree))
    }

    /// Whether all but the built trees have the same grammars.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let own = |(id, tree): (TreeId, &Tree)| {
            (id != TreeId::BUILT)
                .then(|| (id, Arc::as_ptr(&tree.solver), tree.tokens.as_ref().map(|it| it.attribute.clone())))
        };
        self.iter().map(own).eq(other.iter().map(own))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether types alone show that the value has no item.
    pub fn rule_out(&self, value: &Value) -> bool {
        value.is_described() && value.nodes().all(|(tree, formula)| self[tree].types(formula).is_empty())
    }

    pub fn with_built(&self, built: Tree) -> Self {
        let mut trees = self.clone();
        trees.0[TreeId::BUILT.index()] = built;
        trees
    }
}

impl std::ops::Index<TreeId> for Trees {
    type Output = Tree;

    fn index(&self, id: TreeId) -> &Tree {
        &self.0[id.index()]
    }
}

/// A solver for all documents, or all trees. The last few are kept, so that their answers outlive an edit.
fn open_solver(names: &[Name], any_top: bool) -> Arc<Solver> {
    const KEPT: usize = 8;
    type Key = (Vec<Name>, bool);
    static RECENT: Mutex<Vec<(Key, Arc<Solver>)>> = Mutex::new(Vec::new());

    let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = match recent.iter().position(|(key, _)| key.0 == names && key.1 == any_top) {
        Some(index) => recent.remove(index),
        None => {
            let split = names.iter().cloned();
            let grammar = if any_top { Grammar::any_tree_split(split) } else { Grammar::any_split(split) };
            ((names.to_vec(), any_top), Arc::new(Solver::new(grammar)))
        }
    };
    let solver = entry.1.clone();
    recent.insert(0, entry);
    recent.truncate(KEPT);
    solver
}
