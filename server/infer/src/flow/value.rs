//! What an expression can evaluate to.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use xpa_engine::{Formula, Kinds};
use xpa_ir::{RoutineId, Span, TermId};

use super::TreeId;

/// An upper bound on the items of a sequence. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Value {
    /// For each kind of tree, a property of every node from it. Sorted, and with no false formula.
    nodes: SmallVec<[(TreeId, Formula); 2]>,
    /// New nodes that nothing has looked into yet, sorted. Most are only ever used as strings, and need no grammar.
    fresh: Vec<Site>,
    /// Whether there may be items other than nodes.
    pub other: bool,
    /// Whether some of those may lead to nodes of any tree: an array holds them, and a namespace node has a parent.
    pub hides_nodes: bool,
    /// One of the places that the nodes of unknown trees, or of built ones with unknown parts, come from.
    pub blocker: Option<Arc<Blocker>>,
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

impl Value {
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

    pub fn of(tree: TreeId, formula: Formula) -> Self {
        Self { nodes: if formula.is_false() { smallvec![] } else { smallvec![(tree, formula)] }, ..Self::default() }
    }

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

    pub fn built_at(site: Site) -> Self {
        Self { fresh: vec![site], ..Self::default() }
    }

    /// The upper bound, without what is only assumed.
    pub fn nodes(&self) -> impl Iterator<Item = (TreeId, &Formula)> {
        self.all_nodes().take_while(|(tree, _)| !tree.is_assumed())
    }

    /// The assumed trees come last.
    pub fn all_nodes(&self) -> impl Iterator<Item = (TreeId, &Formula)> {
        self.nodes.iter().map(|(tree, formula)| (*tree, formula))
    }

    pub fn without(mut self, tree: TreeId) -> Self {
        self.nodes.retain(|(id, _)| *id != tree);
        self
    }

    /// Drops the new nodes that cannot be of these kinds.
    pub fn keep_fresh(&mut self, kinds: Kinds) {
        self.fresh.retain(|site| {
            kinds.intersects(match site {
                Site::Text => Kinds::TEXT,
                Site::Leaf => Kinds::ATTRIBUTE | Kinds::COMMENT | Kinds::INSTRUCTION,
                Site::Parent(..) => Kinds::PARENTS,
            })
        });
    }

    pub fn on(&self, tree: TreeId) -> Option<&Formula> {
        self.all_nodes().find(|(id, _)| *id == tree).map(|(_, formula)| formula)
    }

    pub fn fresh(&self) -> &[Site] {
        &self.fresh
    }

    pub fn take_fresh(&mut self) -> Vec<Site> {
        std::mem::take(&mut self.fresh)
    }

    /// Whether it plainly has no item.
    pub fn is_nothing(&self) -> bool {
        self.nodes().next().is_none() && self.is_described()
    }

    /// Whether its formulas cover all its items.
    pub fn is_described(&self) -> bool {
        !self.other && self.fresh.is_empty()
    }

    pub fn add_nodes(&mut self, tree: TreeId, formula: Formula) {
        match self.nodes.binary_search_by_key(&tree, |(id, _)| *id) {
            Ok(at) if self.nodes[at].1 == formula => {}
            Ok(at) => self.nodes[at].1 = self.nodes[at].1.or(&formula),
            Err(_) if formula.is_false() => {}
            Err(at) => self.nodes.insert(at, (tree, formula)),
        }
    }

    pub fn add(&mut self, more: &Value) {
        for (tree, formula) in more.all_nodes() {
            self.add_nodes(tree, formula.clone());
        }
        self.add_undescribed(more);
    }

    /// Adds all of `more` but its formulas, and tells whether that is more items.
    pub fn add_undescribed(&mut self, more: &Value) -> bool {
        let before = (self.other, self.hides_nodes, self.fresh.len());
        self.other |= more.other;
        self.hides_nodes |= more.hides_nodes;
        for site in &more.fresh {
            if let Err(at) = self.fresh.binary_search(site) {
                self.fresh.insert(at, *site);
            }
        }
        if more.nodes().any(|(tree, _)| tree.can_block()) {
            self.note_blocker(more);
        }
        before != (self.other, self.hides_nodes, self.fresh.len())
    }

    /// Takes the blocker of `source`, unless it has one. What the user can give a schema to comes before what is built.
    pub fn note_blocker(&mut self, source: &Value) {
        let is_built = |value: &Value| value.blocker.as_ref().map(|blocker| blocker.cause == Cause::Built);
        if matches!((is_built(self), is_built(source)), (None, _) | (Some(true), Some(false))) {
            self.blocker.clone_from(&source.blocker);
        }
    }

    pub fn or(mut self, more: &Value) -> Self {
        self.add(more);
        self
    }

    /// The union. It builds each disjunction once, where adding one by one would sort it again and again.
    pub fn any<'a>(values: impl IntoIterator<Item = &'a Value>) -> Self {
        let mut all = Self::default();
        let mut formulas: Vec<(TreeId, Formula)> = Vec::new();
        for value in values {
            all.add_undescribed(value);
            formulas.extend(value.nodes.iter().cloned());
        }
        formulas.sort_by_key(|(tree, _)| *tree);
        for group in formulas.chunk_by(|a, b| a.0 == b.0) {
            all.add_nodes(group[0].0, Formula::any(group.iter().map(|(_, formula)| formula.clone())));
        }
        all
    }

    /// Nodes that stand in some relation to the described ones.
    pub fn map(&self, mut relate: impl FnMut(TreeId, &Formula) -> Formula) -> Self {
        let related = self.all_nodes().map(|(tree, formula)| (tree, relate(tree, formula)));
        let nodes: SmallVec<[(TreeId, Formula); 2]> = related.filter(|(_, formula)| !formula.is_false()).collect();
        let blocker = self.blocker.as_ref().filter(|_| nodes.iter().any(|(tree, _)| tree.can_block())).cloned();
        Self { nodes, blocker, ..Self::default() }
    }

    /// The same items, with other formulas.
    pub fn redescribed(&self, describe: impl FnMut(TreeId, &Formula) -> Formula) -> Self {
        Self { fresh: self.fresh.clone(), other: self.other, hides_nodes: self.hides_nodes, ..self.map(describe) }
    }

    /// Leaves out the described nodes that lack the property.
    pub fn narrowed(&self, property: &Formula) -> Self {
        self.redescribed(|_, formula| formula.and(property))
    }
}
