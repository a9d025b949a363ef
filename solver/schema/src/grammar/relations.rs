//! Which types can be children and parents of which.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{ElementType, Grammar, TypeId, TypeSet};

#[derive(Debug)]
pub(super) struct Relations {
    children: Relation,
    parents: OnceLock<Relation>,
}

/// A set of types for each type. Many have the same set, as all inline elements do, so each is kept once.
#[derive(Debug)]
struct Relation {
    sets: Vec<TypeSet>,
    /// By type: the place of its set.
    places: Vec<usize>,
}

impl Relation {
    fn new(all: impl IntoIterator<Item = TypeSet>) -> Self {
        let (mut known, mut sets) = (FxHashMap::default(), Vec::new());
        let place = |set: TypeSet| {
            *known.entry(set).or_insert_with_key(|set| {
                sets.push(set.clone());
                sets.len() - 1
            })
        };
        Self { places: all.into_iter().map(place).collect(), sets }
    }

    fn of(&self, id: TypeId) -> &TypeSet {
        &self.sets[self.places[id.index()]]
    }

    /// The union of the sets of these types, but for those that were `seen`.
    fn image(&self, types: &TypeSet, seen: &mut [bool]) -> TypeSet {
        let places = types.iter().map(|id| self.places[id.index()]);
        places.filter(|place| !std::mem::replace(&mut seen[*place], true)).map(|place| &self.sets[place]).collect()
    }

    fn step(&self, types: &TypeSet) -> TypeSet {
        self.image(types, &mut vec![false; self.sets.len()])
    }

    fn closure(&self, start: &TypeSet) -> TypeSet {
        let (mut reached, mut seen) = (TypeSet::new(), vec![false; self.sets.len()]);
        let mut frontier = self.image(start, &mut seen);
        while reached.union_with(&frontier) {
            frontier = self.image(&frontier, &mut seen).difference(&reached);
        }
        reached
    }
}

impl Relations {
    pub(super) fn new(types: &[ElementType]) -> Self {
        let children = Relation::new(types.iter().map(|element| element.content.model.types()));
        Relations { children, parents: OnceLock::new() }
    }

    fn parents(&self) -> &Relation {
        self.parents.get_or_init(|| {
            let Relation { sets, places } = &self.children;
            let mut owners = vec![TypeSet::new(); sets.len()];
            places.iter().enumerate().for_each(|(id, place)| _ = owners[*place].insert(TypeId::from_index(id)));
            let mut parents = vec![TypeSet::new(); places.len()];
            for (children, owners) in sets.iter().zip(&owners) {
                children.iter().for_each(|child| _ = parents[child.index()].union_with(owners));
            }
            Relation::new(parents)
        })
    }
}

impl Grammar {
    pub fn children(&self, id: TypeId) -> &TypeSet {
        self.relations.children.of(id)
    }

    pub fn parents(&self, id: TypeId) -> &TypeSet {
        self.relations.parents().of(id)
    }

    pub fn children_of(&self, types: &TypeSet) -> TypeSet {
        self.relations.children.step(types)
    }

    pub fn parents_of(&self, types: &TypeSet) -> TypeSet {
        self.relations.parents().step(types)
    }

    pub fn descendants_of(&self, types: &TypeSet) -> TypeSet {
        self.relations.children.closure(types)
    }

    pub fn ancestors_of(&self, types: &TypeSet) -> TypeSet {
        self.relations.parents().closure(types)
    }
}
