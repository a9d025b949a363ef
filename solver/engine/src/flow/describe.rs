//! The way back from types to a formula.

use std::collections::BTreeMap;

use xpa_schema::{TypeId, TypeSet};

use super::{Flow, LEAVES, NodeTypes};
use crate::formula::{Axis, Formula, Kinds};

fn under(test: Formula, parents: TypeSet) -> Formula {
    test.and(&Formula::exists(Axis::Parent, Formula::types(parents)))
}

impl Flow {
    /// A formula that holds at the nodes of these types. Declarations of one name on one type are not told apart.
    pub fn describe(&self, types: &NodeTypes) -> Formula {
        if Kinds::PARENTS.contains(types.kinds()) {
            return Formula::types(types.elements.clone());
        }
        self.descriptions.get(types).unwrap_or_else(|| {
            let mut leaves: BTreeMap<&TypeSet, Kinds> = BTreeMap::new();
            for (kind, parents) in LEAVES.into_iter().zip(&types.leaves).filter(|leaf| !leaf.1.is_empty()) {
                leaves.entry(parents).and_modify(|kinds| *kinds = *kinds | kind).or_insert(kind);
            }
            let leaves = leaves.into_iter().map(|(parents, kinds)| under(Formula::kind(kinds), parents.clone()));
            let alone = Formula::kind(types.parentless).and(&!Formula::exists(Axis::Parent, Formula::truth()));
            let formula =
                Formula::any(leaves.chain([Formula::types(types.elements.clone()), self.attributes(types), alone]));
            self.descriptions.insert(types.clone(), formula.clone(), 2 * types.bytes());
            formula
        })
    }

    fn attributes(&self, types: &NodeTypes) -> Formula {
        let catalogue = &self.catalogue;
        let is_whole = |&owner: &TypeId| types.attributes.contains_all_in_range(catalogue.numbers(owner));
        let owners = catalogue.owners(types);
        let whole: TypeSet = owners.iter().filter(is_whole).collect();
        let mut by_owners: BTreeMap<TypeSet, Vec<Formula>> = BTreeMap::new();
        if whole != owners {
            for ((_, numbers), test) in catalogue.names.iter().zip(catalogue.name_tests()) {
                let members = numbers.iter().filter(|&&number| types.attributes.contains(number));
                let owners: TypeSet = members.map(|&number| catalogue.declarations[number].0).collect();
                if !owners.is_subset(&whole) {
                    by_owners.entry(owners).or_default().push(test.clone());
                }
            }
        }
        let named = by_owners.into_iter().map(|(owners, tests)| under(Formula::any(tests), owners));
        Formula::any(named.chain([under(Formula::kind(Kinds::ATTRIBUTE), whole)]))
    }
}
