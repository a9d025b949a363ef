//! Identifiers of a grammar's types, and sets of them.

use std::fmt;

/// A type of one [`Grammar`](crate::Grammar). Identifiers are dense and start at zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(u32);

impl TypeId {
    /// The type of the document node, which every grammar has.
    pub const DOCUMENT: TypeId = TypeId(0);

    pub fn from_index(index: usize) -> Self {
        TypeId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of types, as bits. The last word is never zero, so equal sets have equal words.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeSet(Vec<u64>);

impl TypeSet {
    pub const fn new() -> Self {
        TypeSet(Vec::new())
    }

    pub fn single(id: TypeId) -> Self {
        let mut set = TypeSet::new();
        set.insert(id);
        set
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn contains(&self, id: TypeId) -> bool {
        self.0.get(id.index() / 64).is_some_and(|word| word >> (id.index() % 64) & 1 == 1)
    }

    /// Returns whether the type is new to the set.
    pub fn insert(&mut self, id: TypeId) -> bool {
        let (word, bit) = (id.index() / 64, 1 << (id.index() % 64));
        if self.0.len() <= word {
            self.0.resize(word + 1, 0);
        }
        let new = self.0[word] & bit == 0;
        self.0[word] |= bit;
        new
    }

    pub fn remove(&mut self, id: TypeId) {
        if let Some(word) = self.0.get_mut(id.index() / 64) {
            *word &= !(1 << (id.index() % 64));
            self.trim();
        }
    }

    /// Returns whether the set grew.
    pub fn union_with(&mut self, other: &TypeSet) -> bool {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        let mut added = 0;
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            added |= other & !*word;
            *word |= other;
        }
        added != 0
    }

    pub fn intersect_with(&mut self, other: &TypeSet) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
        self.trim();
    }

    pub fn difference_with(&mut self, other: &TypeSet) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= !other);
        self.trim();
    }

    pub fn union(&self, other: &TypeSet) -> TypeSet {
        let mut set = self.clone();
        set.union_with(other);
        set
    }

    pub fn intersection(&self, other: &TypeSet) -> TypeSet {
        let both = || self.0.iter().zip(&other.0).map(|(word, other)| word & other);
        TypeSet(both().take(both().rposition(|word| word != 0).map_or(0, |last| last + 1)).collect())
    }

    pub fn difference(&self, other: &TypeSet) -> TypeSet {
        let mut set = self.clone();
        set.difference_with(other);
        set
    }

    pub fn intersects(&self, other: &TypeSet) -> bool {
        self.0.iter().zip(&other.0).any(|(word, other)| word & other != 0)
    }

    pub fn is_subset(&self, other: &TypeSet) -> bool {
        self.0.len() <= other.0.len() && self.0.iter().zip(&other.0).all(|(word, other)| word & !other == 0)
    }

    pub fn first(&self) -> Option<TypeId> {
        self.iter().next()
    }

    pub fn last(&self) -> Option<TypeId> {
        self.0.last().map(|word| TypeId::from_index(self.0.len() * 64 - 1 - word.leading_zeros() as usize))
    }

    /// The members in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = TypeId> + Clone + '_ {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let without_lowest = |&bits: &u64| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
            std::iter::successors(Some(word).filter(|&bits| bits != 0), without_lowest)
                .map(move |bits| TypeId::from_index(index * 64 + bits.trailing_zeros() as usize))
        })
    }

    fn trim(&mut self) {
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }
}

impl Extend<TypeId> for TypeSet {
    fn extend<I: IntoIterator<Item = TypeId>>(&mut self, ids: I) {
        for id in ids {
            self.insert(id);
        }
    }
}

impl FromIterator<TypeId> for TypeSet {
    fn from_iter<I: IntoIterator<Item = TypeId>>(ids: I) -> Self {
        let mut set = TypeSet::new();
        set.extend(ids);
        set
    }
}

/// The union.
impl<'a> FromIterator<&'a TypeSet> for TypeSet {
    fn from_iter<I: IntoIterator<Item = &'a TypeSet>>(sets: I) -> Self {
        let mut union = TypeSet::new();
        for set in sets {
            union.union_with(set);
        }
        union
    }
}

impl fmt::Debug for TypeSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.iter().map(TypeId::index)).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(indices: &[usize]) -> TypeSet {
        indices.iter().copied().map(TypeId::from_index).collect()
    }

    #[test]
    fn equality_ignores_members_that_were_removed() {
        assert_eq!(set(&[1, 200]).difference(&set(&[200])), set(&[1]));
        assert_eq!(set(&[1, 200]).intersection(&set(&[1, 300])), set(&[1]));
    }

    #[test]
    fn iterates_across_words() {
        assert_eq!(set(&[130, 0, 63, 64]).iter().map(TypeId::index).collect::<Vec<_>>(), [0, 63, 64, 130]);
    }
}
