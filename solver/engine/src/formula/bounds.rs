//! A property that is known only between two formulas.

use std::ops::Not;

use smol_str::SmolStr;

use super::Formula;

/// Deeper formulas are given up, which bounds the stack and the work of everything that reads one.
const MAX_DEPTH: u32 = 256;

/// `lower` implies the property, and the property implies `upper`.
///
/// So an unsatisfiable `upper` proves that no node has the property. `!` negates, which swaps the two.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    pub lower: Formula,
    pub upper: Formula,
    /// The first construct that was not translated exactly, as a noun phrase.
    pub reason: Option<SmolStr>,
}

impl Bounds {
    pub fn exact(formula: Formula) -> Self {
        Self { lower: formula.clone(), upper: formula, reason: None }
    }

    pub fn constant(value: bool) -> Self {
        Self::exact(Formula::constant(value))
    }

    /// Some of the nodes of `upper`.
    pub fn at_most(upper: Formula, reason: impl Into<SmolStr>) -> Self {
        Self::between(Formula::falsity(), upper, Some(reason.into()))
    }

    pub fn unknown(reason: impl Into<SmolStr>) -> Self {
        Self::at_most(Formula::truth(), reason)
    }

    pub(crate) fn between(lower: Formula, upper: Formula, reason: Option<SmolStr>) -> Self {
        if lower.depth().max(upper.depth()) > MAX_DEPTH {
            let reason = reason.or_else(|| Some("so long an expression".into()));
            return Self { lower: Formula::falsity(), upper: Formula::kind(upper.kinds()), reason };
        }
        let lower = if upper.is_false() { upper.clone() } else { lower };
        let upper = if lower.is_true() { lower.clone() } else { upper };
        let exact = lower == upper && !upper.uses().propositions;
        Self { lower, upper, reason: reason.filter(|_| !exact) }
    }

    /// Whether the two agree and have no free proposition, so that a model is a node with the property.
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper && !self.upper.uses().propositions
    }

    /// Applies a monotone operator.
    pub fn map(&self, mut operator: impl FnMut(&Formula) -> Formula) -> Self {
        let upper = operator(&self.upper);
        let lower = if self.lower == self.upper { upper.clone() } else { operator(&self.lower) };
        Self::between(lower, upper, self.reason.clone())
    }

    /// Applies an operator that is monotone in both operands.
    pub fn zip(&self, other: &Self, mut operator: impl FnMut(&Formula, &Formula) -> Formula) -> Self {
        let upper = operator(&self.upper, &other.upper);
        let tight = self.lower == self.upper && other.lower == other.upper;
        let lower = if tight { upper.clone() } else { operator(&self.lower, &other.lower) };
        Self::between(lower, upper, self.reason.clone().or_else(|| other.reason.clone()))
    }

    pub fn and(&self, other: &Self) -> Self {
        self.zip(other, Formula::and)
    }

    pub fn or(&self, other: &Self) -> Self {
        self.zip(other, Formula::or)
    }

    pub fn all(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::join(operands, Formula::all)
    }

    pub fn any(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::join(operands, Formula::any)
    }

    fn join(operands: impl IntoIterator<Item = Self>, connective: fn(Vec<Formula>) -> Formula) -> Self {
        let (mut lowers, mut uppers, mut reason) = (Vec::new(), Vec::new(), None);
        for operand in operands {
            lowers.push(operand.lower);
            uppers.push(operand.upper);
            reason = reason.or(operand.reason);
        }
        let tight = lowers == uppers;
        let upper = connective(uppers);
        Self::between(if tight { upper.clone() } else { connective(lowers) }, upper, reason)
    }

    /// Keeps only the upper bound.
    pub fn loosened(&self, reason: impl Into<SmolStr>) -> Self {
        Self::at_most(self.upper.clone(), self.reason.clone().unwrap_or_else(|| reason.into()))
    }
}

impl From<Formula> for Bounds {
    fn from(formula: Formula) -> Self {
        Self::exact(formula)
    }
}

impl Not for &Bounds {
    type Output = Bounds;

    fn not(self) -> Bounds {
        let upper = !&self.lower;
        let lower = if self.lower == self.upper { upper.clone() } else { !&self.upper };
        Bounds { lower, upper, reason: self.reason.clone() }
    }
}

impl Not for Bounds {
    type Output = Self;

    fn not(self) -> Self {
        !&self
    }
}
