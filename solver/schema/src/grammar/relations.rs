//! Which types can be children and parents of which.

use std::sync::OnceLock;

use super::{ElementType, Grammar, TypeId, TypeSet};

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
