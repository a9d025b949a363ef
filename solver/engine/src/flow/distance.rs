//! Distances on the graph of types, which steer the search for a tree.

use std::sync::Arc;

use xpa_schema::TypeSet;

use super::Flow;

/// Where some types stand, as seen from a goal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Level {
    Below,
    Above,
}

impl Flow {
    /// Those of `candidates` that are fewest levels from `goal`, by way of types that are not `banned`.
    pub fn nearest(&self, candidates: &TypeSet, level: Level, goal: TypeSet, banned: TypeSet) -> TypeSet {
        let direct = goal.intersection(candidates).difference(&banned);
        if !direct.is_empty() {
            return direct;
        }
        let key = (level, goal, banned);
        let layers = self.layers.get(&key).unwrap_or_else(|| {
            let grammar = &self.catalogue.grammar;
            let mut unseen = self.catalogue.all.elements.difference(&key.2);
            let (mut layers, mut layer) = (Vec::new(), key.1.intersection(&unseen));
            while !layer.is_empty() {
                unseen.difference_with(&layer);
                let next = if level == Level::Below { grammar.children_of(&layer) } else { grammar.parents_of(&layer) };
                layers.push(std::mem::replace(&mut layer, next.intersection(&unseen)));
            }
            let layers: Arc<[TypeSet]> = layers.into();
            self.layers.insert(key, layers.clone(), (layers.len() + 2) * (32 + grammar.type_count() / 8));
            layers
        });
        layers
            .iter()
            .find(|layer| layer.intersects(candidates))
            .map(|layer| layer.intersection(candidates))
            .unwrap_or_default()
    }
}
