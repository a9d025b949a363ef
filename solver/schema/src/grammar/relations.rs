//! Which types can be children, parents and siblings of which.

use std::sync::OnceLock;

use super::{ElementType, Grammar, Model, TypeId, TypeSet};

#[derive(Debug)]
pub(super) struct Relations {
    children: Vec<TypeSet>,
    parents: OnceLock<Vec<TypeSet>>,
}

impl Relations {
    pub(super) fn new(types: &[ElementType]) -> Self {
        let children = types.iter().map(|element| element.content.model.types()).collect();
        Relations { children, parents: OnceLock::new() }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Following,
    Preceding,
}

impl Grammar {
    pub fn children(&self, id: TypeId) -> &TypeSet {
        &self.relations.children[id.index()]
    }

    pub fn parents(&self, id: TypeId) -> &TypeSet {
        let parents = self.relations.parents.get_or_init(|| {
            let mut parents = vec![TypeSet::new(); self.type_count()];
            for (parent, _) in self.types() {
                for child in self.children(parent).iter() {
                    parents[child.index()].insert(parent);
                }
            }
            parents
        });
        &parents[id.index()]
    }

    pub fn children_of(&self, types: &TypeSet) -> TypeSet {
        types.iter().map(|id| self.children(id)).collect()
    }

    pub fn parents_of(&self, types: &TypeSet) -> TypeSet {
        self.types().map(|(id, _)| id).filter(|&id| self.children(id).intersects(types)).collect()
    }

    pub fn descendants_of(&self, types: &TypeSet) -> TypeSet {
        closure(types, |id| self.children(id))
    }

    pub fn ancestors_of(&self, types: &TypeSet) -> TypeSet {
        closure(types, |id| self.parents(id))
    }

    /// The types of the later sibling elements of these types.
    pub fn following_siblings_of(&self, types: &TypeSet) -> TypeSet {
        self.siblings_of(types, Side::Following)
    }

    /// The types of the earlier sibling elements of these types.
    pub fn preceding_siblings_of(&self, types: &TypeSet) -> TypeSet {
        self.siblings_of(types, Side::Preceding)
    }

    fn siblings_of(&self, types: &TypeSet, side: Side) -> TypeSet {
        let mut found = TypeSet::new();
        for parent in self.parents_of(types).iter() {
            add_siblings(&self[parent].content.model, types, side, &mut found);
        }
        found
    }
}

fn closure<'a>(start: &TypeSet, next: impl Fn(TypeId) -> &'a TypeSet) -> TypeSet {
    let mut reached = TypeSet::new();
    let mut frontier = start.clone();
    while !frontier.is_empty() {
        let found: TypeSet = frontier.iter().map(&next).collect();
        frontier = found.difference(&reached);
        reached.union_with(&frontier);
    }
    reached
}

/// Adds what can stand on that side of one of `types`, and returns whether the model has one of them.
fn add_siblings(model: &Model, types: &TypeSet, side: Side, found: &mut TypeSet) -> bool {
    if let Model::Elements(set) = model {
        return set.intersects(types);
    }
    let parts = model.parts();
    let holders: Vec<usize> = (0..parts.len()).filter(|&at| add_siblings(&parts[at], types, side, found)).collect();
    let (Some(&first), Some(&last)) = (holders.first(), holders.last()) else { return false };
    let is_beside = |at: usize| match model {
        Model::Sequence(_) if side == Side::Following => at > first,
        Model::Sequence(_) => at < last,
        Model::Interleave(_) => at != first || at != last,
        Model::Repeat { max, .. } => *max != Some(1),
        _ => false,
    };
    for (_, part) in parts.iter().enumerate().filter(|&(at, _)| is_beside(at)) {
        found.union_with(&part.types());
    }
    true
}
