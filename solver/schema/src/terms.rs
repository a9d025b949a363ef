//! Content models as shared terms, and their partial derivatives (Antimirov).
//!
//! A term is what remains of a content model after some children. Terms are made only when they are reached, so
//! interleave and counting cost nothing in advance. The automaton, validation, completion and inclusion all use them.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::grammar::{Content, Model, Text, TypeSet};

/// How many derivatives are compared with one another.
const COMPARED: usize = 16;

/// A term of one [`Terms`]. Its parts have smaller numbers than it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

impl Term {
    pub const NOT_ALLOWED: Term = Term(0);
    const EMPTY: Term = Term(1);
    const TEXT: Term = Term(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of types in one [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Letters(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Empty,
    Text,
    Elements(Letters),
    Sequence([Term; 2]),
    /// Sorted. With no branch, it allows nothing.
    Choice(Rc<[Term]>),
    /// Sorted.
    Interleave(Rc<[Term]>),
    Repeat {
        term: Term,
        min: u32,
        max: Option<u32>,
    },
}

/// One way to read a child: an element of these types, or text if there are none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub letters: Option<Letters>,
    pub target: Term,
}

#[derive(Debug)]
pub(crate) struct Terms {
    shapes: IndexSet<Shape, FxBuildHasher>,
    nullable: Vec<bool>,
    moves: Vec<Option<Rc<[Move]>>>,
    sets: IndexSet<TypeSet, FxBuildHasher>,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms =
            Terms { shapes: IndexSet::default(), nullable: Vec::new(), moves: Vec::new(), sets: IndexSet::default() };
        for shape in [Shape::Choice(Rc::new([])), Shape::Empty, Shape::Text] {
            terms.intern(shape);
        }
        terms
    }

    /// The sequences of elements and of text other than white space that the content allows.
    pub fn content(&mut self, content: &Content) -> Term {
        let model = self.model(&content.model);
        match content.text {
            Text::Mixed | Text::Value(_) if !content.model.has_text() => self.interleave(vec![model, Term::TEXT]),
            _ => model,
        }
    }

    pub fn letters(&mut self, types: &TypeSet) -> Letters {
        Letters(self.sets.get_index_of(types).unwrap_or_else(|| self.sets.insert_full(types.clone()).0) as u32)
    }

    /// The shapes from the term with this index on, for tables that are filled parts first.
    pub fn shapes_from(&self, index: usize) -> impl Iterator<Item = &Shape> {
        self.shapes[index..].iter()
    }

    pub fn is_nullable(&self, term: Term) -> bool {
        self.nullable[term.index()]
    }

    /// The types that the next element can have.
    pub fn first(&mut self, term: Term) -> TypeSet {
        let mut types = TypeSet::new();
        for letters in self.moves(term).iter().filter_map(|step| step.letters) {
            types.union_with(&self[letters]);
        }
        types
    }

    /// What remains after an element that has all of these types.
    pub fn after(&mut self, term: Term, types: &TypeSet) -> Term {
        let moves = self.moves(term);
        let taken = moves.iter().filter(|step| step.letters.is_some_and(|letters| self[letters].intersects(types)));
        // Nested counters can split the children in very many ways, of which few leave the most room.
        let mut targets: Vec<Term> = Vec::new();
        for target in taken.map(|step| step.target) {
            if targets.len() > COMPARED {
                targets.push(target);
            } else if !targets.iter().any(|&kept| self.has_more_room(kept, target)) {
                targets.retain(|&kept| !self.has_more_room(target, kept));
                targets.push(target);
            }
        }
        self.choice(targets)
    }

    /// Whether two terms differ at most in their counters, and the first allows whatever the second does.
    fn has_more_room(&self, mut wide: Term, mut narrow: Term) -> bool {
        while wide != narrow {
            match (&self.shapes[wide.index()], &self.shapes[narrow.index()]) {
                (Shape::Sequence([head, tail]), Shape::Sequence([other, rest]))
                    if self.has_more_room(*head, *other) =>
                {
                    (wide, narrow) = (*tail, *rest)
                }
                (Shape::Repeat { term, min, max }, Shape::Repeat { term: other, min: least, max: most }) => {
                    return term == other && min <= least && max.is_none_or(|max| most.is_some_and(|most| most <= max));
                }
                _ => return false,
            }
        }
        true
    }

    /// What remains after text that is not white space.
    pub fn after_text(&mut self, term: Term) -> Term {
        let moves = self.moves(term);
        self.choice(moves.iter().filter(|step| step.letters.is_none()).map(|step| step.target).collect())
    }

    /// The moves on elements, made deterministic: their sets are disjoint.
    pub fn transitions(&mut self, term: Term) -> Vec<(Letters, Term)> {
        let mut classes: Vec<(Letters, Term)> = Vec::new();
        let mut seen = TypeSet::new();
        for &Move { letters, target } in self.moves(term).iter() {
            let Some(letters) = letters else { continue };
            if !self[letters].intersects(&seen) {
                seen.union_with(&self[letters]);
                classes.push((letters, target));
                continue;
            }
            let types = self[letters].clone();
            for (class, old) in std::mem::take(&mut classes) {
                if !self[class].intersects(&types) {
                    classes.push((class, old));
                    continue;
                }
                let (both, rest) = (self[class].intersection(&types), self[class].difference(&types));
                classes.push((self.letters(&both), self.choice(vec![old, target])));
                classes.extend((!rest.is_empty()).then(|| (self.letters(&rest), old)));
            }
            let new = types.difference(&seen);
            classes.extend((!new.is_empty()).then(|| (self.letters(&new), target)));
            seen.union_with(&new);
        }
        classes
    }

    /// The partial derivatives.
    pub fn moves(&mut self, term: Term) -> Rc<[Move]> {
        if let Some(known) = &self.moves[term.index()] {
            return known.clone();
        }
        let mut moves = Vec::new();
        self.add_moves(term, &mut moves);
        moves.sort_unstable();
        moves.dedup();
        self.moves[term.index()].insert(moves.into()).clone()
    }

    fn add_moves(&mut self, mut term: Term, moves: &mut Vec<Move>) {
        // A loop, because a sequence nests as deep as it is long.
        while let Shape::Sequence([head, tail]) = self.shapes[term.index()] {
            self.add_moves_within(head, moves, |terms, rest| terms.sequence(rest, tail));
            if !self.is_nullable(head) {
                return;
            }
            term = tail;
        }
        match self.shapes[term.index()].clone() {
            Shape::Empty | Shape::Sequence(_) => {}
            Shape::Text => moves.push(Move { letters: None, target: Term::TEXT }),
            Shape::Elements(letters) => moves.push(Move { letters: Some(letters), target: Term::EMPTY }),
            Shape::Choice(branches) => branches.iter().for_each(|&branch| moves.extend(self.moves(branch).iter())),
            Shape::Interleave(parts) => {
                for (index, &part) in parts.iter().enumerate() {
                    self.add_moves_within(part, moves, |terms, rest| {
                        let mut parts = parts.to_vec();
                        parts[index] = rest;
                        terms.interleave(parts)
                    });
                }
            }
            Shape::Repeat { term, min, max } => {
                let further = self.repeat(term, min.saturating_sub(1), max.map(|max| max - 1));
                self.add_moves_within(term, moves, |terms, rest| terms.sequence(rest, further));
            }
        }
    }

    fn add_moves_within(&mut self, part: Term, moves: &mut Vec<Move>, mut whole: impl FnMut(&mut Self, Term) -> Term) {
        for step in self.moves(part).iter() {
            moves.push(Move { letters: step.letters, target: whole(self, step.target) });
        }
    }

    fn model(&mut self, model: &Model) -> Term {
        let parts: Vec<Term> = model.parts().iter().map(|part| self.model(part)).collect();
        match model {
            Model::NotAllowed => Term::NOT_ALLOWED,
            Model::Empty => Term::EMPTY,
            Model::Text => Term::TEXT,
            Model::Elements(types) => {
                let letters = self.letters(types);
                self.intern(Shape::Elements(letters))
            }
            Model::Sequence(_) => parts.into_iter().rfold(Term::EMPTY, |tail, head| self.sequence(head, tail)),
            Model::Choice(_) => self.choice(parts),
            Model::Interleave(_) => self.interleave(parts),
            Model::Repeat { min, max, .. } => self.repeat(parts[0], *min, *max),
        }
    }

    fn sequence(&mut self, head: Term, tail: Term) -> Term {
        match (head, tail) {
            (Term::EMPTY, only) | (only, Term::EMPTY) => only,
            _ => self.intern(Shape::Sequence([head, tail])),
        }
    }

    fn choice(&mut self, terms: Vec<Term>) -> Term {
        if let [only] = terms[..] {
            return only;
        }
        let mut branches = Vec::with_capacity(terms.len());
        for term in terms {
            match &self.shapes[term.index()] {
                Shape::Choice(inner) => branches.extend_from_slice(inner),
                _ => branches.push(term),
            }
        }
        branches.sort_unstable();
        branches.dedup();
        match branches[..] {
            [] => Term::NOT_ALLOWED,
            [only] => only,
            _ => self.intern(Shape::Choice(branches.into())),
        }
    }

    fn interleave(&mut self, mut parts: Vec<Term>) -> Term {
        parts.retain(|&part| part != Term::EMPTY);
        parts.sort_unstable();
        match parts[..] {
            [] => Term::EMPTY,
            [Term::NOT_ALLOWED, ..] => Term::NOT_ALLOWED,
            [only] => only,
            _ => self.intern(Shape::Interleave(parts.into())),
        }
    }

    fn repeat(&mut self, term: Term, min: u32, max: Option<u32>) -> Term {
        match (min, max) {
            (_, Some(0)) => Term::EMPTY,
            (1, Some(1)) => term,
            _ => self.intern(Shape::Repeat { term, min, max }),
        }
    }

    fn intern(&mut self, shape: Shape) -> Term {
        let (index, is_new) = self.shapes.insert_full(shape);
        if is_new {
            let nullable = match &self.shapes[index] {
                Shape::Empty | Shape::Text => true,
                Shape::Elements(_) => false,
                Shape::Sequence(parts) => parts.iter().all(|&part| self.is_nullable(part)),
                Shape::Interleave(parts) => parts.iter().all(|&part| self.is_nullable(part)),
                Shape::Choice(branches) => branches.iter().any(|&branch| self.is_nullable(branch)),
                Shape::Repeat { term, min, .. } => *min == 0 || self.is_nullable(*term),
            };
            self.nullable.push(nullable);
            self.moves.push(None);
        }
        Term(index as u32)
    }
}

impl std::ops::Index<Letters> for Terms {
    type Output = TypeSet;

    fn index(&self, letters: Letters) -> &TypeSet {
        &self.sets[letters.0 as usize]
    }
}
