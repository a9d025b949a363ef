//! Which types can stand for a type, and which elements for an element (part 1, sections 3.3.6 and 3.4.6).

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::components::{Components, Methods, TypeRef};
use super::item::Item;

pub(super) struct Substitutions<'a> {
    components: &'a Components<'a>,
    /// By type: those derived from it in one step, and for a union its members.
    derived: Vec<Vec<(TypeRef, Methods)>>,
    members: FxHashMap<Item<'a>, Vec<Item<'a>>>,
    known: FxHashMap<(TypeRef, Methods), Rc<[TypeRef]>>,
}

impl<'a> Substitutions<'a> {
    pub fn new(components: &'a Components<'a>) -> Self {
        let mut derived = vec![Vec::new(); components.types.len()];
        for (index, definition) in components.types.iter().enumerate() {
            if let Some((base, method)) = definition.base {
                derived[base.0].push((TypeRef(index), method));
            }
            derived[index].extend(definition.members.iter().map(|&member| (member, Methods::RESTRICTION)));
        }
        let mut members: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (&item, declaration) in &components.declarations {
            declaration.heads.iter().for_each(|&head| members.entry(head).or_default().push(item));
        }
        Substitutions { components, derived, members, known: FxHashMap::default() }
    }

    /// The other types that `xsi:type` can name on an element of this type.
    pub fn types_for(&mut self, declared: TypeRef, block: Methods) -> Rc<[TypeRef]> {
        let block = block.with(self.components[declared].block);
        let find = || {
            let next =
                |id: TypeRef| self.derived[id.0].iter().filter(|(_, method)| !method.meets(block)).map(|&(id, _)| id);
            let is_usable = |id: &TypeRef| self.components[*id].name.is_some() && !self.components[*id].is_abstract;
            reachable(declared, next).skip(1).filter(is_usable).collect()
        };
        self.known.entry((declared, block)).or_insert_with(find).clone()
    }

    /// The element itself, and those that can stand for it.
    pub fn elements_for(&self, head: Item<'a>) -> Vec<Item<'a>> {
        let declarations = &self.components.declarations;
        let declaration = &declarations[&head];
        let members = reachable(head, |item| self.members.get(&item).into_iter().flatten().copied());
        let is_allowed = |member: &Item<'a>| {
            let (methods, blocked) = self.derivation(declarations[member].type_ref, declaration.type_ref);
            *member == head || !methods.with(Methods::SUBSTITUTION).meets(declaration.block) && !methods.meets(blocked)
        };
        members.filter(is_allowed).collect()
    }

    /// The methods by which a type comes from a base, and those that the base and the types in between block.
    fn derivation(&self, mut derived: TypeRef, base: TypeRef) -> (Methods, Methods) {
        let (mut methods, mut blocked) = (Methods::default(), Methods::default());
        while let Some((next, method)) = self.components[derived].base.filter(|_| derived != base) {
            (methods, blocked) = (methods.with(method), blocked.with(self.components[next].block));
            derived = next;
        }
        (methods, blocked)
    }
}

/// The start, then all that it leads to.
fn reachable<T: Copy + Eq + std::hash::Hash, I: Iterator<Item = T>>(
    start: T,
    next: impl Fn(T) -> I,
) -> impl Iterator<Item = T> {
    let mut found: IndexSet<T, FxBuildHasher> = IndexSet::from_iter([start]);
    let mut done = 0;
    while let Some(&item) = found.get_index(done) {
        found.extend(next(item));
        done += 1;
    }
    found.into_iter()
}
