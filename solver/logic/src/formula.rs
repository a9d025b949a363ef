//! Hash-consed formulas.
//!
//! On finite trees a cycle-free system of equations has one solution (*Logics for XML*, lemma
//! 5.3.2). So there is one kind of fixpoint, and negation may stand anywhere.

use std::ops::Not;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

/// A property of a node. It has a meaning only in the [`Formulas`] that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    pub fn constant(value: bool) -> Formula {
        if value { Formula::TRUE } else { Formula::FALSE }
    }

    /// The position of its operator in the arena, which a formula shares with its negation.
    pub(crate) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula(self.0 ^ 1)
    }
}

/// A part of a node's label, which has one of a few values. A proposition is a field with two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Field(pub(crate) u32);

impl Field {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A recursion variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(u32);

/// One of the two links that leave a node of a binary tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// ⟨1⟩, to the first child.
    Child,
    /// ⟨2⟩, to the next sibling.
    Sibling,
}

impl Direction {
    pub const BOTH: [Direction; 2] = [Direction::Child, Direction::Sibling];
}

/// A move along a link, or against it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Program {
    Forward(Direction),
    Backward(Direction),
}

impl Program {
    pub fn converse(self) -> Program {
        match self {
            Program::Forward(direction) => Program::Backward(direction),
            Program::Backward(direction) => Program::Forward(direction),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    True,
    /// The set never holds value 0, so that a test and its negation share one operator.
    Is(Field, FixedBitSet),
    And(Formula, Formula),
    Forward(Direction, Formula),
    /// ⟨-1⟩`[0]` ∨ ⟨-2⟩`[1]`. At most one link enters a node, so the two need one bit of the Lean.
    Backward([Formula; 2]),
    Variable(Variable),
}

/// An arena of formulas, in which equal formulas have equal ids.
#[derive(Clone, Debug)]
pub struct Formulas {
    operators: Vec<Operator>,
    ids: FxHashMap<Operator, Formula>,
    field_sizes: Vec<usize>,
    definitions: Vec<Formula>,
}

impl Default for Formulas {
    fn default() -> Self {
        Formulas {
            operators: vec![Operator::True],
            ids: FxHashMap::default(),
            field_sizes: Vec::new(),
            definitions: Vec::new(),
        }
    }
}

impl Formulas {
    /// Adds a field with the values `0..size` to every label. The first field leads the order of
    /// BDD variables, so make it the one that most tests read.
    pub fn field(&mut self, size: usize) -> Field {
        self.field_sizes.push(size.max(1));
        Field(self.field_sizes.len() as u32 - 1)
    }

    /// Holds where `field` has one of `values`.
    pub fn is(&mut self, field: Field, values: impl IntoIterator<Item = usize>) -> Formula {
        let mut set = FixedBitSet::with_capacity(self.field_sizes[field.index()]);
        set.extend(values);
        self.test(field, set)
    }

    fn test(&mut self, field: Field, mut values: FixedBitSet) -> Formula {
        if values.contains(0) {
            values.toggle_range(..);
            return !self.test(field, values);
        }
        if values.is_clear() { Formula::FALSE } else { self.intern(Operator::Is(field, values)) }
    }

    fn as_test(&self, formula: Formula) -> Option<(Field, FixedBitSet)> {
        let Operator::Is(field, values) = self.operator(formula) else { return None };
        let mut values = values.clone();
        if formula.is_negated() {
            values.toggle_range(..);
        }
        Some((*field, values))
    }

    pub fn and(&mut self, left: Formula, right: Formula) -> Formula {
        let (left, right) = (left.min(right), left.max(right));
        if left == Formula::TRUE || left == right {
            return right;
        }
        if left == Formula::FALSE || left == !right {
            return Formula::FALSE;
        }
        if let Some((field, mut values)) = self.as_test(left)
            && let Some((other, others)) = self.as_test(right)
            && field == other
        {
            values.intersect_with(&others);
            return self.test(field, values);
        }
        self.intern(Operator::And(left, right))
    }

    pub fn or(&mut self, left: Formula, right: Formula) -> Formula {
        !self.and(!left, !right)
    }

    pub fn implies(&mut self, condition: Formula, consequence: Formula) -> Formula {
        self.or(!condition, consequence)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        parts.into_iter().fold(Formula::TRUE, |all, part| self.and(all, part))
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        parts.into_iter().fold(Formula::FALSE, |any, part| self.or(any, part))
    }

    /// ⟨`program`⟩`body`: the move is possible, and leads to a node where `body` holds.
    pub fn modal(&mut self, program: Program, body: Formula) -> Formula {
        match program {
            Program::Forward(direction) => self.forward(direction, body),
            Program::Backward(Direction::Child) => self.backward(body, Formula::FALSE),
            Program::Backward(Direction::Sibling) => self.backward(Formula::FALSE, body),
        }
    }

    /// ⟨1⟩`body` or ⟨2⟩`body`.
    pub fn forward(&mut self, direction: Direction, body: Formula) -> Formula {
        if body == Formula::FALSE { body } else { self.intern(Operator::Forward(direction, body)) }
    }

    /// ⟨-1⟩`at_parent` ∨ ⟨-2⟩`at_previous`, for one bit of the Lean.
    pub fn backward(&mut self, at_parent: Formula, at_previous: Formula) -> Formula {
        let bodies = [at_parent, at_previous];
        if bodies == [Formula::FALSE; 2] { Formula::FALSE } else { self.intern(Operator::Backward(bodies)) }
    }

    /// A new recursion variable and the formula that stands for it. It is false until defined.
    pub fn declare(&mut self) -> (Variable, Formula) {
        let variable = Variable(self.definitions.len() as u32);
        self.definitions.push(Formula::FALSE);
        (variable, self.intern(Operator::Variable(variable)))
    }

    /// Gives `variable` its equation, which may mention any variable.
    pub fn define(&mut self, variable: Variable, body: Formula) {
        self.definitions[variable.0 as usize] = body;
    }

    /// µX.`body`(X).
    pub fn fixpoint(&mut self, body: impl FnOnce(&mut Self, Formula) -> Formula) -> Formula {
        let (variable, formula) = self.declare();
        let body = body(self, formula);
        self.define(variable, body);
        formula
    }

    /// Holds where `body` holds here, or at a node that forward moves reach.
    pub(crate) fn onward(&mut self, body: Formula) -> Formula {
        if body == Formula::TRUE || body == Formula::FALSE {
            return body;
        }
        self.fixpoint(|formulas, itself| {
            let [child, sibling] = Direction::BOTH.map(|direction| formulas.forward(direction, itself));
            formulas.any([body, child, sibling])
        })
    }

    pub(crate) fn operator(&self, formula: Formula) -> &Operator {
        &self.operators[formula.index()]
    }

    pub(crate) fn definition(&self, variable: Variable) -> Formula {
        self.definitions[variable.0 as usize]
    }

    /// The formulas that `formula` is made of, each with the move that leads to it.
    pub(crate) fn operands(&self, formula: Formula) -> impl DoubleEndedIterator<Item = (Option<Program>, Formula)> {
        let backward = |direction| Some(Program::Backward(direction));
        let operands = match *self.operator(formula) {
            Operator::True | Operator::Is(..) => [None, None],
            Operator::And(left, right) => [Some((None, left)), Some((None, right))],
            Operator::Forward(direction, body) => [Some((Some(Program::Forward(direction)), body)), None],
            Operator::Backward(bodies) => Direction::BOTH.map(|way| Some((backward(way), bodies[way as usize]))),
            Operator::Variable(variable) => [Some((None, self.definition(variable))), None],
        };
        operands.into_iter().flatten()
    }

    /// The number of operators in the arena.
    pub(crate) fn size(&self) -> usize {
        self.operators.len()
    }

    /// The number of values of each field, in the order of declaration.
    pub(crate) fn field_sizes(&self) -> impl Iterator<Item = (Field, usize)> {
        self.field_sizes.iter().enumerate().map(|(index, &size)| (Field(index as u32), size))
    }

    fn intern(&mut self, operator: Operator) -> Formula {
        *self.ids.entry(operator).or_insert_with_key(|operator| {
            self.operators.push(operator.clone());
            Formula((self.operators.len() as u32 - 1) << 1)
        })
    }
}
