//! Documents that are being made: trees with the grammar's types, and edits that keep their content models.

mod children;
mod graft;
mod growth;
mod shapes;
mod values;
mod vary;
mod xml;

use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};

use smol_str::SmolStr;
use xpa_schema::TypeId;
use xpa_schema::datatype::Role;
use xpa_syntax::Axis;
use xpa_xml::{Name, NodeKind};

pub use children::Slot;
pub use shapes::{Shapes, Wanted};
pub use xml::Written;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

impl Id {
    pub const DOCUMENT: Self = Self(0);
}

/// How readily an edit gives up a node to make room.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    /// It has just been added because its parent needs some child.
    Filler,
    Loose,
    /// The present series of edits has asked for it.
    Pinned,
}

/// Where the value of a node comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// Any other would do.
    Free,
    Chosen,
    /// The present series of edits has asked for it.
    Pinned,
}

#[derive(Clone)]
pub struct Node {
    pub kind: NodeKind,
    pub name: Name,
    /// Of an element or the document.
    pub type_id: TypeId,
    pub value: SmolStr,
    pub parent: Option<Id>,
    pub attributes: Vec<Id>,
    pub children: Vec<Id>,
    pub hold: Hold,
    pub choice: Choice,
    /// Whether no white space is written between its children.
    pub is_tight: bool,
    role: Option<Role>,
    /// The prefixes and namespaces that its values need.
    namespaces: Vec<(SmolStr, SmolStr)>,
}

/// A node that is taken out of the tree keeps its id, until the draft is [compacted](Draft::compacted).
#[derive(Clone)]
pub struct Draft {
    nodes: Vec<Node>,
    /// The number in the last word that was made up.
    serial: u32,
}

/// A draft with what its edits need. An edit that fails may leave it half done.
pub struct Editor<'s> {
    pub shapes: &'s Shapes,
    pub draft: Draft,
    pub random: fastrand::Rng,
}

impl Node {
    fn new(kind: NodeKind, name: Name) -> Self {
        Self {
            kind,
            name,
            type_id: TypeId::DOCUMENT,
            value: SmolStr::default(),
            parent: None,
            attributes: Vec::new(),
            children: Vec::new(),
            hold: Hold::Loose,
            choice: Choice::Free,
            is_tight: false,
            role: None,
            namespaces: Vec::new(),
        }
    }

    pub fn is_parent(&self) -> bool {
        matches!(self.kind, NodeKind::Document | NodeKind::Element)
    }
}

impl Default for Draft {
    fn default() -> Self {
        Self { nodes: vec![Node::new(NodeKind::Document, Name::default())], serial: 0 }
    }
}

impl Draft {
    fn push(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        Id(self.nodes.len() as u32 - 1)
    }

    pub fn root(&self) -> Option<Id> {
        self[Id::DOCUMENT].children.iter().copied().find(|child| self[*child].kind == NodeKind::Element)
    }

    /// Nearest first.
    pub fn ancestors_or_self(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |id| self[*id].parent)
    }

    pub fn is_attached(&self, id: Id) -> bool {
        self.ancestors_or_self(id).last() == Some(Id::DOCUMENT)
    }

    /// The node and its descendants, in document order.
    pub fn subtree(&self, top: Id) -> Vec<Id> {
        let (mut found, mut pending) = (Vec::new(), vec![top]);
        while let Some(id) = pending.pop() {
            found.push(id);
            pending.extend(self[id].children.iter().rev());
        }
        found
    }

    /// Every node of the tree, attributes included.
    pub fn all(&self) -> Vec<Id> {
        let with_attributes = |id: Id| std::iter::once(id).chain(self[id].attributes.iter().copied());
        self.subtree(Id::DOCUMENT).into_iter().flat_map(with_attributes).collect()
    }

    pub fn elements(&self) -> Vec<Id> {
        self.subtree(Id::DOCUMENT).into_iter().filter(|id| self[*id].kind == NodeKind::Element).collect()
    }

    /// The parent of a child, and its position there.
    pub fn position(&self, id: Id) -> Option<(Id, usize)> {
        let parent = self[id].parent?;
        Some((parent, self[parent].children.iter().position(|child| *child == id)?))
    }

    /// The nodes on an axis, nearest first.
    pub fn along(&self, id: Id, axis: Axis) -> Vec<Id> {
        let siblings = |id: Id| self.position(id).map(|(parent, at)| self[parent].children.split_at(at));
        let after = |id| siblings(id).map_or(Vec::new(), |(_, rest)| rest[1..].to_vec());
        let before = |id| siblings(id).map_or(Vec::new(), |(earlier, _)| earlier.iter().rev().copied().collect());
        match axis {
            Axis::SelfAxis => vec![id],
            Axis::Child => self[id].children.clone(),
            Axis::Attribute => self[id].attributes.clone(),
            Axis::Parent => Vec::from_iter(self[id].parent),
            Axis::Ancestor => self.ancestors_or_self(id).skip(1).collect(),
            Axis::AncestorOrSelf => self.ancestors_or_self(id).collect(),
            Axis::Descendant => self.subtree(id).split_off(1),
            Axis::DescendantOrSelf => self.subtree(id),
            Axis::FollowingSibling => after(id),
            Axis::PrecedingSibling => before(id),
            Axis::Following => self.ancestors_or_self(id).flat_map(after).flat_map(|it| self.subtree(it)).collect(),
            Axis::Preceding => {
                self.ancestors_or_self(id).flat_map(before).flat_map(|it| self.subtree(it).into_iter().rev()).collect()
            }
            Axis::Namespace => Vec::new(),
        }
    }

    pub fn string(&self, id: Id) -> String {
        let texts = self.subtree(id).into_iter().filter(|one| *one == id || self[*one].kind == NodeKind::Text);
        texts.map(|text| self[text].value.as_str()).collect()
    }

    /// Keeps the node and those above it from being dropped.
    pub fn pin(&mut self, id: Id) -> Id {
        for above in self.ancestors_or_self(id).collect::<Vec<_>>() {
            self[above].hold = Hold::Pinned;
        }
        id
    }

    /// Takes a node out, whatever its parent's type says.
    fn detach(&mut self, id: Id) {
        if let Some(parent) = self[id].parent.take() {
            self[parent].children.retain(|child| *child != id);
            self[parent].attributes.retain(|attribute| *attribute != id);
        }
    }

    /// Makes the node a last child or an attribute, whatever its parent's type says.
    fn attach(&mut self, parent: Id, id: Id) {
        self[id].parent = Some(parent);
        if self[id].kind == NodeKind::Attribute {
            self[parent].attributes.push(id)
        } else {
            self[parent].children.push(id)
        }
    }

    /// A copy of a subtree of any draft, with no parent.
    fn import(&mut self, other: &Draft, top: Id) -> Id {
        let id = self.push(Node { parent: None, attributes: Vec::new(), children: Vec::new(), ..other[top].clone() });
        for part in other[top].attributes.iter().chain(&other[top].children) {
            let copy = self.import(other, *part);
            self.attach(id, copy);
        }
        id
    }

    pub fn compacted(&self) -> Self {
        let mut compact = Self { nodes: Vec::new(), serial: self.serial };
        compact.import(self, Id::DOCUMENT);
        compact.nodes.shrink_to_fit();
        compact
    }

    /// The same for drafts that differ only in the words that were made up for them.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = rustc_hash::FxHasher::default();
        for node in self.all().into_iter().map(|id| &self[id]) {
            let is_word = node.choice == Choice::Free && node.value.len() > 1 && node.value.ends_with(char::is_numeric);
            (node.kind, &node.name, node.children.len(), node.is_tight, (!is_word).then_some(&node.value))
                .hash(&mut hasher);
        }
        hasher.finish()
    }
}

impl Index<Id> for Draft {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl IndexMut<Id> for Draft {
    fn index_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }
}

impl<'s> Editor<'s> {
    pub fn new(shapes: &'s Shapes, draft: Draft, seed: u64) -> Self {
        Self { shapes, draft, random: fastrand::Rng::with_seed(seed) }
    }

    /// Keeps the changes only if they all succeed.
    pub fn attempt<T>(&mut self, change: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.draft.clone();
        let outcome = change(self);
        if outcome.is_none() {
            self.draft = before;
        }
        outcome
    }

    pub fn pick<T: Clone>(&mut self, all: &[T]) -> Option<T> {
        self.random.choice(all).cloned()
    }

    pub fn shuffled<T>(&mut self, all: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut all = Vec::from_iter(all);
        self.random.shuffle(&mut all);
        all
    }

    pub fn one_in(&mut self, cases: u32) -> bool {
        self.random.u32(..cases) == 0
    }

    /// Ends a series of edits: makes the references resolve, and lets the next series change anything.
    pub fn finish(mut self) -> Option<Draft> {
        if self.draft.root().is_none() {
            self.fill(Id::DOCUMENT, 0)?;
        }
        self.mend_references();
        for node in &mut self.draft.nodes {
            node.hold = Hold::Loose;
            node.choice = if node.choice == Choice::Free { Choice::Free } else { Choice::Chosen };
        }
        Some(self.draft)
    }
}
