//! What an expression can evaluate to.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use xpa_engine::{Formula, Kinds};
use xpa_ir::{RoutineId, Span, TermId};

use super::TreeId;
use super::summary::Register;

/// An upper bound on the items of a sequence, with a property of every node for each kind of tree.
pub type Value = UpperBound<Formula>;

/// The items of a sequence, where `N` describes the nodes from one kind of tree. The default has none.
#[derive(Clone, Debug)]
pub struct UpperBound<N> {
    /// Sorted, and with no description that plainly fits no node.
    nodes: SmallVec<[(TreeId, N); 4]>,
    /// New nodes that nothing has looked into yet, sorted. Most are only ever used as strings, and need no grammar.
    fresh: Option<Arc<[Site]>>,
    /// While a routine is summarised: the registers that will hold further items.
    pub(super) pending: SmallVec<[Register; 2]>,
    /// Whether there may be items other than nodes.
    pub other: bool,
    /// Whether some of those may lead to nodes of any tree: an array holds them, and a namespace node has a parent.
    pub hides_nodes: bool,
    /// One of the places that the nodes of unknown trees, or of built ones with unknown parts, come from.
    pub blocker: Option<Arc<Blocker>>,
}

/// A description of nodes of one tree.
pub trait Nodes: Clone + PartialEq {
    /// Whether it plainly fits none.
    fn is_none(&self) -> bool;
}

impl Nodes for Formula {
    fn is_none(&self) -> bool {
        self.is_false()
    }
}

/// A constructor of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Site {
    Text,
    /// Of attributes, comments, processing instructions or namespaces.
    Leaf,
    /// Of an element or a document.
    Parent(RoutineId, TermId),
}

#[derive(Debug)]
pub struct Blocker {
    pub span: Span,
    pub cause: Cause,
}

/// Why nodes are not known to be of some grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Document,
    ExternalParameter,
    /// A parameter of a template or function that code outside the program calls.
    EntryParameter,
    /// A constructor whose content is not known.
    Built,
    /// A rule whose mode gets no nodes.
    Unapplied,
    /// The schema of this kind of tree is only a guess.
    Guess(TreeId),
    /// Code that is missing or does not parse.
    Gap,
    /// An expression or instruction whose result is not followed.
    Opaque,
}

impl<N> Default for UpperBound<N> {
    fn default() -> Self {
        let (nodes, fresh, pending, other, hides_nodes, blocker) = Default::default();
        Self { nodes, fresh, pending, other, hides_nodes, blocker }
    }
}

impl<N: Nodes> UpperBound<N> {
    pub fn other() -> Self {
        Self { other: true, ..Self::default() }
    }

    /// Arrays, maps, functions or namespace nodes.
    pub fn hiding() -> Self {
        Self { hides_nodes: true, ..Self::other() }
    }

    /// Drops the items that are no nodes of the logic, and tells whether there were any.
    pub fn take_other(&mut self) -> bool {
        self.hides_nodes = false;
        std::mem::take(&mut self.other)
    }

    pub fn of(tree: TreeId, nodes: N) -> Self {
        Self { nodes: if nodes.is_none() { smallvec![] } else { smallvec![(tree, nodes)] }, ..Self::default() }
    }

    pub fn built_at(site: Site) -> Self {
        Self { fresh: Some([site].into()), ..Self::default() }
    }

    pub(super) fn in_register(register: Register) -> Self {
        Self { pending: smallvec![register], ..Self::default() }
    }

    pub(super) fn is_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// The upper bound, without what is only assumed.
    pub fn nodes(&self) -> impl Iterator<Item = (TreeId, &N)> {
        self.all_nodes().take_while(|(tree, _)| !tree.is_assumed())
    }

    /// The assumed trees come last.
    pub fn all_nodes(&self) -> impl Iterator<Item = (TreeId, &N)> {
        self.nodes.iter().map(|(tree, nodes)| (*tree, nodes))
    }

    pub fn without(mut self, tree: TreeId) -> Self {
        self.nodes.retain(|(id, _)| *id != tree);
        self
    }

    /// Drops the new nodes that cannot be of these kinds.
    pub(super) fn keep_fresh(&mut self, kinds: Kinds) {
        let fits = |site: &Site| {
            kinds.intersects(match site {
                Site::Text => Kinds::TEXT,
                Site::Leaf => Kinds::ATTRIBUTE | Kinds::COMMENT | Kinds::INSTRUCTION,
                Site::Parent(..) => Kinds::PARENTS,
            })
        };
        if !self.fresh().iter().all(fits) {
            let kept: Arc<[Site]> = self.fresh().iter().copied().filter(fits).collect();
            self.fresh = Some(kept).filter(|kept| !kept.is_empty());
        }
    }

    pub fn on(&self, tree: TreeId) -> Option<&N> {
        self.all_nodes().find(|(id, _)| *id == tree).map(|(_, nodes)| nodes)
    }

    pub fn fresh(&self) -> &[Site] {
        self.fresh.as_deref().unwrap_or_default()
    }

    pub(super) fn take_fresh(&mut self) -> Arc<[Site]> {
        self.fresh.take().unwrap_or_default()
    }

    /// Whether it plainly has no item.
    pub fn is_nothing(&self) -> bool {
        self.nodes().next().is_none() && self.is_described()
    }

    /// Whether its descriptions of nodes cover all its items.
    pub fn is_described(&self) -> bool {
        !self.other && self.fresh.is_none() && !self.is_pending()
    }

    /// Whether both have the same items, and a blocker that says as much.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let own = |it: &Self| (it.other, it.hides_nodes, it.blocker_is_built());
        own(self) == own(other) && self.nodes == other.nodes && self.fresh == other.fresh
    }

    /// Adds nodes, and tells whether that has changed their description.
    pub(super) fn unite(&mut self, tree: TreeId, more: N, union: impl FnOnce(&N, &N) -> N) -> bool {
        match self.nodes.binary_search_by_key(&tree, |(id, _)| *id) {
            Ok(at) if self.nodes[at].1 == more => false,
            Ok(at) => {
                let both = union(&self.nodes[at].1, &more);
                std::mem::replace(&mut self.nodes[at].1, both) != self.nodes[at].1
            }
            Err(_) if more.is_none() => false,
            Err(at) => {
                self.nodes.insert(at, (tree, more));
                true
            }
        }
    }

    /// Adds all of `more` but its described nodes, and tells whether that is more items or a better blocker.
    pub(super) fn add_undescribed(&mut self, more: &Self) -> bool {
        let own = |it: &Self| (it.other, it.hides_nodes, it.fresh().len(), it.blocker_is_built());
        let before = own(self);
        self.other |= more.other;
        self.hides_nodes |= more.hides_nodes;
        self.pending.extend_from_slice(&more.pending);
        match (&self.fresh, &more.fresh) {
            (None, _) => self.fresh.clone_from(&more.fresh),
            (Some(own), Some(more)) => self.fresh = Some(merged(own, more)),
            (Some(_), None) => {}
        }
        // What the user can give a schema to comes before what is built.
        if matches!((self.blocker_is_built(), more.blocker_is_built()), (None, Some(_)) | (Some(true), Some(false)))
            && more.nodes().any(|(tree, _)| tree.can_block())
        {
            self.blocker.clone_from(&more.blocker);
        }
        before != own(self)
    }

    fn blocker_is_built(&self) -> Option<bool> {
        self.blocker.as_ref().map(|blocker| blocker.cause == Cause::Built)
    }

    /// Nodes that stand in some relation to the described ones.
    pub fn map<M: Nodes>(&self, mut relate: impl FnMut(TreeId, &N) -> M) -> UpperBound<M> {
        debug_assert!(!self.is_pending(), "the items of a register would be lost");
        let mut related = UpperBound::default();
        for (tree, nodes) in &self.nodes {
            let nodes = relate(*tree, nodes);
            if !nodes.is_none() {
                related.nodes.push((*tree, nodes));
            }
        }
        if related.nodes.iter().any(|(tree, _)| tree.can_block()) {
            related.blocker.clone_from(&self.blocker);
        }
        related
    }

    /// The same items, with other descriptions.
    pub fn redescribed<M: Nodes>(&self, describe: impl FnMut(TreeId, &N) -> M) -> UpperBound<M> {
        let mut same = self.map(describe);
        (same.fresh, same.other, same.hides_nodes) = (self.fresh.clone(), self.other, self.hides_nodes);
        same
    }
}

/// The union of two sorted lists.
fn merged(one: &Arc<[Site]>, other: &Arc<[Site]>) -> Arc<[Site]> {
    let (long, short) = if one.len() < other.len() { (other, one) } else { (one, other) };
    let mut new = short.iter().filter(|site| long.binary_search(site).is_err()).peekable();
    if Arc::ptr_eq(long, short) || new.peek().is_none() {
        return long.clone();
    }
    let mut all: Vec<Site> = long.iter().chain(new).copied().collect();
    all.sort();
    all.into()
}

impl Value {
    /// Any items at all.
    pub fn unknown(span: Span, cause: Cause) -> Self {
        Self { other: true, hides_nodes: true, ..Self::unknown_nodes(Formula::truth(), span, cause) }
    }

    pub fn unknown_nodes(formula: Formula, span: Span, cause: Cause) -> Self {
        Self::blocked(TreeId::UNKNOWN, formula, span, cause)
    }

    pub fn blocked(tree: TreeId, formula: Formula, span: Span, cause: Cause) -> Self {
        Self { blocker: Some(Arc::new(Blocker { span, cause })), ..Self::of(tree, formula) }
    }

    pub fn add_nodes(&mut self, tree: TreeId, formula: Formula) {
        self.unite(tree, formula, Formula::or);
    }

    pub fn add(&mut self, more: &Value) {
        for (tree, formula) in more.all_nodes() {
            self.add_nodes(tree, formula.clone());
        }
        self.add_undescribed(more);
    }

    pub fn or(mut self, more: &Value) -> Self {
        self.add(more);
        self
    }

    /// The union. It builds each disjunction once, where adding one by one would sort it again and again.
    pub fn any<'a>(values: impl IntoIterator<Item = &'a Value>) -> Self {
        let mut all = Self::default();
        let mut formulas = SmallVec::<[(TreeId, &Formula); 8]>::new();
        for value in values {
            all.add_undescribed(value);
            formulas.extend(value.all_nodes());
        }
        formulas.sort_by_key(|(tree, _)| *tree);
        for group in formulas.chunk_by(|a, b| a.0 == b.0) {
            let union = match group {
                [(_, only)] => Formula::clone(only),
                _ => Formula::any(group.iter().map(|(_, formula)| Formula::clone(formula))),
            };
            all.add_nodes(group[0].0, union);
        }
        all
    }

    /// Leaves out the described nodes that lack the property.
    pub fn narrowed(&self, property: &Formula) -> Self {
        self.redescribed(|_, formula| formula.and(property))
    }
}
