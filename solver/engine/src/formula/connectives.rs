//! Conjunction, disjunction and negation, and how they simplify.

use std::ops::Not;

use xpa_schema::TypeSet;
use xpa_xml::Name;

use super::{Formula, Kinds, NodeTest, Shape, ValueTest};

/// With more operands, a search for those that others absorb costs more than it saves.
const FEW: usize = 12;

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self.shape() {
            Shape::Not(operand) => operand.clone(),
            _ if self.kinds() == self.certain_kinds() => Self::kind(!self.kinds()),
            _ => Self::verbatim(Shape::Not(self)),
        }
    }
}

impl Not for &Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        !self.clone()
    }
}

impl Formula {
    pub fn and(&self, other: &Self) -> Self {
        match (self.is_true(), other.is_true()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ if !self.kinds().intersects(other.kinds()) => Self::falsity(),
            _ if self == other => self.clone(),
            _ => Self::all([self.clone(), other.clone()]),
        }
    }

    pub fn or(&self, other: &Self) -> Self {
        match (self.is_false(), other.is_false()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ if other.disjuncts().iter().all(|part| self.disjuncts().binary_search(part).is_ok()) => self.clone(),
            _ => Self::any([self.clone(), other.clone()]),
        }
    }

    /// The operands of a conjunction, or the formula alone.
    pub fn conjuncts(&self) -> &[Self] {
        match self.shape() {
            Shape::And(operands) => operands,
            Shape::True => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The operands of a disjunction, or the formula alone.
    pub fn disjuncts(&self) -> &[Self] {
        match self.shape() {
            Shape::Or(operands) => operands,
            Shape::False => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The conjunction.
    pub fn all(operands: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = Vec::with_capacity(4);
        for operand in operands {
            parts.extend_from_slice(operand.conjuncts());
        }
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        conjoin(parts).unwrap_or_else(Self::falsity)
    }

    /// The disjunction.
    pub fn any(operands: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = Vec::new();
        for operand in operands {
            parts.extend_from_slice(operand.disjuncts());
        }
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        let certain = parts.iter().fold(Kinds::NONE, |kinds, part| kinds | part.certain_kinds());
        parts.retain(|part| !certain.contains(part.kinds()));
        if !parts.iter().fold(Kinds::NONE, |kinds, part| kinds | part.certain_kinds()).contains(certain) {
            parts.push(Self::kind(certain));
        }
        merge_types(&mut parts, |all, more| _ = all.union_with(more));
        parts.sort();
        parts.dedup();
        if certain == Kinds::ALL || has_opposites(&parts, Self::disjuncts) {
            return Self::truth();
        }
        drop_absorbed(&mut parts, Self::conjuncts);
        match parts.len() {
            0 => Self::falsity(),
            1 => parts.swap_remove(0),
            _ => Self::verbatim(Shape::Or(parts)),
        }
    }
}

/// The conjunction of formulas that are not conjunctions, or `None` when they plainly contradict each other.
fn conjoin(mut parts: Vec<Formula>) -> Option<Formula> {
    let kinds = parts.iter().fold(Kinds::ALL, |kinds, part| kinds & part.kinds());
    let mut test = NodeTest { kinds, namespace: None, local: None }.meet(&ANY_NODE)?;
    for part in &parts {
        if let Shape::Test(other) = part.shape() {
            test = test.meet(other)?;
        }
    }
    let known = parts.iter().find(|part| matches!(part.shape(), Shape::Test(other) if *other == test)).cloned();
    parts.retain(|part| !matches!(part.shape(), Shape::Test(_)));
    if parts.iter().any(|part| decide(part, &test) == Some(false)) {
        return None;
    }
    parts.retain(|part| decide(part, &test).is_none());
    if let Some(index) = parts.iter().position(|part| has_decided_operand(part, &test)) {
        parts[index] = under(&parts[index], &test);
        parts.push(Formula::test(test));
        return Some(Formula::all(parts));
    }
    if test.tests_name() || parts.iter().fold(Kinds::ALL, |kinds, part| kinds & part.kinds()) != test.kinds {
        parts.push(known.unwrap_or_else(|| Formula::test(test)));
    }
    merge_types(&mut parts, TypeSet::intersect_with);
    parts.sort();
    parts.dedup();
    if parts.iter().any(Formula::is_false) || has_opposites(&parts, Formula::conjuncts) || values_clash(&parts) {
        return None;
    }
    drop_absorbed(&mut parts, Formula::disjuncts);
    Some(match parts.len() {
        0 => Formula::truth(),
        1 => parts.swap_remove(0),
        _ => Formula::verbatim(Shape::And(parts)),
    })
}

const ANY_NODE: NodeTest = NodeTest { kinds: Kinds::ALL, namespace: None, local: None };

/// The truth of `formula` at the nodes that pass `test`, where its outermost layer settles that.
fn decide(formula: &Formula, test: &NodeTest) -> Option<bool> {
    if formula.certain_kinds().contains(test.kinds) {
        return Some(true);
    }
    if !formula.kinds().intersects(test.kinds) {
        return Some(false);
    }
    match formula.shape() {
        Shape::Test(other) if test.implies(other) => Some(true),
        Shape::Test(other) if test.excludes(other) => Some(false),
        Shape::Not(operand) => decide(operand, test).map(bool::not),
        Shape::And(operands) if test.tests_name() => {
            let own_test = operands.iter().find(|operand| matches!(operand.shape(), Shape::Test(_)))?;
            decide(own_test, test).filter(|holds| !holds)
        }
        _ => None,
    }
}

fn has_decided_operand(formula: &Formula, test: &NodeTest) -> bool {
    match formula.shape() {
        Shape::Not(operand) => has_decided_operand(operand, test),
        Shape::And(operands) | Shape::Or(operands) => operands.iter().any(|operand| decide(operand, test).is_some()),
        _ => false,
    }
}

/// `formula` without the direct operands that `test` settles.
fn under(formula: &Formula, test: &NodeTest) -> Formula {
    match formula.shape() {
        Shape::Not(operand) => !under(operand, test),
        _ => formula.map_operands(|operand| decide(operand, test).map_or_else(|| operand.clone(), Formula::constant)),
    }
}

fn merge_types(parts: &mut Vec<Formula>, merge: fn(&mut TypeSet, &TypeSet)) {
    if parts.iter().filter(|part| matches!(part.shape(), Shape::Types(_))).count() < 2 {
        return;
    }
    let mut merged: Option<TypeSet> = None;
    parts.retain(|part| {
        let Shape::Types(types) = part.shape() else { return true };
        match &mut merged {
            Some(merged) => merge(merged, types),
            None => merged = Some(types.clone()),
        }
        false
    });
    parts.extend(merged.map(Formula::types));
}

/// Whether one of the sorted `parts` is the negation of others, joined by the same connective.
fn has_opposites(parts: &[Formula], split: fn(&Formula) -> &[Formula]) -> bool {
    parts.iter().any(|part| match part.shape() {
        Shape::Not(operand) => split(operand).iter().all(|piece| parts.binary_search(piece).is_ok()),
        _ => false,
    })
}

/// Applies `a or (a and b) = a`, or its dual, to the sorted `parts`.
fn drop_absorbed(parts: &mut Vec<Formula>, split: fn(&Formula) -> &[Formula]) {
    if parts.len() > FEW {
        return;
    }
    let absorbed = |part: &&Formula| {
        let pieces = split(part);
        pieces.len() > 1 && pieces.iter().any(|piece| parts.binary_search(piece).is_ok())
    };
    let absorbed: Vec<Formula> = parts.iter().filter(absorbed).cloned().collect();
    parts.retain(|part| absorbed.binary_search(part).is_err());
}

/// Whether a conjunction fixes the value to a string that fails another of its value tests.
fn values_clash(parts: &[Formula]) -> bool {
    let fixed = parts.iter().find_map(|part| match part.shape() {
        Shape::Value(ValueTest::Equals(value)) => Some(value),
        _ => None,
    });
    fixed.is_some_and(|value| parts.iter().any(|part| part.on_value(value) == Some(false)))
}

impl Formula {
    /// The truth of the formula at a node with this string value, where the value alone settles it.
    pub(crate) fn on_value(&self, value: &str) -> Option<bool> {
        self.partial_truth(&|atom| match atom.shape() {
            Shape::Value(test) => Some(test.holds(value)),
            Shape::Proposition(proposition) => proposition.on_value(value),
            _ => None,
        })
    }

    /// The truth of the formula at a node of this kind and name, where those settle it.
    pub(crate) fn on_name(&self, kind: Kinds, name: &Name) -> Option<bool> {
        self.partial_truth(&|atom| match atom.shape() {
            _ if !atom.kinds().contains(kind) => Some(false),
            Shape::Test(test) => Some(test.accepts_name(name)),
            _ => None,
        })
    }

    /// The truth of the formula in Kleene's logic, given that of the steps and atoms in its outermost Boolean layer.
    pub(crate) fn partial_truth(&self, atom: &dyn Fn(&Self) -> Option<bool>) -> Option<bool> {
        match self.shape() {
            Shape::True => Some(true),
            Shape::False => Some(false),
            Shape::Not(operand) => operand.partial_truth(atom).map(bool::not),
            Shape::And(operands) => junction(operands.iter().map(|operand| operand.partial_truth(atom)), false),
            Shape::Or(operands) => junction(operands.iter().map(|operand| operand.partial_truth(atom)), true),
            _ => atom(self),
        }
    }
}

/// Kleene's disjunction, or with `decisive` false the conjunction. It stops at the first decisive operand.
pub(crate) fn junction(operands: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut result = Some(!decisive);
    for operand in operands {
        match operand {
            Some(holds) if holds == decisive => return operand,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}
