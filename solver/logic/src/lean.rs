//! The Lean of a problem (*Logics for XML*, section 6.1), and its BDD variables.
//!
//! A forest and its surroundings know of each other only through the entries of the Lean. For each
//! ⟨1⟩φ or ⟨2⟩φ the forest reports whether φ holds at its first node, and for each backward
//! modality it is told whether that holds there. An entry has three adjacent variables: for the
//! forest that a node begins, for its children, and for its following siblings.

use std::collections::VecDeque;
use std::ops::Range;

use biodivine_lib_bdd::BddVariable;
use rustc_hash::FxHashMap;

use crate::budget::Exhausted;
use crate::formula::{Direction, Field, Formula, Formulas, Operator};
use crate::store::VariableSet;

/// The library numbers variables with 16 bits.
const MAX_VARIABLES: usize = 60_000;

/// What an entry of the Lean stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    /// The forest has a first node, and this holds there.
    Reported(Formula),
    /// By [`Direction`]: what holds at the node whose link enters the forest.
    Told([Formula; 2]),
}

/// Whether a formula is used under an even or an odd number of negations.
///
/// An entry that is only used positively need not be exact: it may be false where its meaning is
/// true, since that never helps the goal. Likewise a negative one may be true. That slack makes the
/// sets of a search closed under weakening, so they are smaller as BDDs and stop growing sooner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Polarity {
    pub positive: bool,
    pub negative: bool,
}

impl Polarity {
    /// Records a use, and says whether it is of a new kind.
    fn add(&mut self, negative: bool) -> bool {
        !std::mem::replace(if negative { &mut self.negative } else { &mut self.positive }, true)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub meaning: Meaning,
    pub polarity: Polarity,
    first_variable: usize,
}

impl Entry {
    pub fn own(&self) -> BddVariable {
        BddVariable::from_index(self.first_variable)
    }

    pub fn linked(&self, direction: Direction) -> BddVariable {
        BddVariable::from_index(self.first_variable + distance(direction))
    }
}

/// How far the variables of a linked forest are from a node's own.
pub(crate) fn distance(direction: Direction) -> usize {
    1 + direction as usize
}

#[derive(Clone, Debug)]
pub(crate) struct FieldBits {
    /// Most significant first. Codes past the last value stand for the last value.
    pub variables: Range<usize>,
    pub size: usize,
    /// Whether the goal or the invariant reads the field, and not only labels.
    pub tested: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Lean {
    /// In the order of their variables.
    pub entries: Vec<Entry>,
    pub fields: Vec<FieldBits>,
    positions: FxHashMap<Meaning, usize>,
    variables: usize,
}

impl Lean {
    /// Orders variables breadth-first over the modalities of `reported` and `invariant`.
    pub fn new(formulas: &Formulas, reported: Formula, invariant: Formula) -> Result<Lean, Exhausted> {
        let unplaced = |(_, size)| FieldBits { variables: 0..0, size, tested: false };
        let mut lean = Lean { fields: formulas.field_sizes().map(unplaced).collect(), ..Lean::default() };
        if !lean.fields.is_empty() {
            lean.test(Field(0));
        }
        lean.enter(Meaning::Reported(reported), false);
        let mut seen = vec![Polarity::default(); formulas.size()];
        let mut pending = VecDeque::from([reported, invariant]);
        while let Some(formula) = pending.pop_front() {
            if !seen[formula.index()].add(formula.is_negated()) {
                continue;
            }
            match *formulas.operator(formula) {
                Operator::Is(field, _) => lean.test(field),
                Operator::Forward(_, body) => lean.enter(Meaning::Reported(body), formula.is_negated()),
                Operator::Backward(bodies) => lean.enter(Meaning::Told(bodies), formula.is_negated()),
                Operator::True | Operator::And(..) | Operator::Variable(_) => {}
            }
            for (program, operand) in formulas.operands(formula).rev() {
                let operand = if formula.is_negated() { !operand } else { operand };
                if program.is_some() { pending.push_back(operand) } else { pending.push_front(operand) }
            }
        }
        for index in 0..lean.fields.len() {
            if !lean.fields[index].tested {
                lean.place(index);
            }
        }
        if lean.variables > MAX_VARIABLES { Err(Exhausted::Memory) } else { Ok(lean) }
    }

    fn test(&mut self, field: Field) {
        if !std::mem::replace(&mut self.fields[field.index()].tested, true) {
            self.place(field.index());
        }
    }

    fn place(&mut self, field: usize) {
        let bits = self.fields[field].size.next_power_of_two().trailing_zeros() as usize;
        self.fields[field].variables = self.variables..self.variables + bits;
        self.variables += bits;
    }

    fn enter(&mut self, meaning: Meaning, negative: bool) {
        let position = *self.positions.entry(meaning).or_insert_with(|| {
            self.entries.push(Entry { meaning, polarity: Polarity::default(), first_variable: self.variables });
            self.variables += 3;
            self.entries.len() - 1
        });
        self.entries[position].polarity.add(negative);
    }

    pub fn entry(&self, meaning: Meaning) -> &Entry {
        &self.entries[self.positions[&meaning]]
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The number of modal entries and of label bits that formulas test.
    pub fn size(&self) -> usize {
        self.entries.len()
            + self.fields.iter().filter(|field| field.tested).map(|field| field.variables.len()).sum::<usize>()
    }

    pub fn variable_set(&self, members: impl IntoIterator<Item = usize>) -> VariableSet {
        let mut set = vec![false; self.variables];
        members.into_iter().for_each(|member| set[member] = true);
        set
    }

    /// The variables of the forest at the end of a link.
    pub fn linked_variables(&self, direction: Direction) -> impl Iterator<Item = usize> {
        self.entries.iter().map(move |entry| entry.linked(direction).to_index())
    }

    /// The values that ask least of a forest: it reports nothing of use, and is told all that helps.
    pub fn weakest(&self) -> Vec<bool> {
        let mut values = vec![false; self.variables];
        for entry in &self.entries {
            let value = match entry.meaning {
                Meaning::Reported(_) => !entry.polarity.positive,
                Meaning::Told(_) => !entry.polarity.negative,
            };
            values[entry.first_variable..][..3].fill(value);
        }
        values
    }
}
