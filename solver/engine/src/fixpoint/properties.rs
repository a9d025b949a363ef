//! The fields of a label that stand for the value, the propositions and the mark of a node.

use rustc_hash::FxHashMap;
use xpa_logic::{Field, Formula as Logic, Formulas, ModelNode};
use xpa_schema::datatype::Existence;

use crate::draft::{Domain, Fact, ValueClass, ValueClasses};
use crate::formula::{Formula, Shape};

/// The fields for the value, the propositions and the mark of a node or of one of its attributes.
pub(super) struct Properties<'f> {
    tests: Vec<&'f Formula>,
    classes: ValueClasses,
    value: Field,
    flags: Vec<(&'f Formula, Field)>,
    by_domain: FxHashMap<Domain<'f>, Logic>,
}

impl<'f> Properties<'f> {
    pub fn new(atoms: &[&'f Formula], logic: &mut Formulas) -> Self {
        let tests: Vec<&Formula> =
            atoms.iter().copied().filter(|atom| matches!(atom.shape(), Shape::Value(_))).collect();
        let classes = ValueClasses::of(atoms);
        let value = logic.field(classes.0.len());
        let flags = atoms.iter().filter(|atom| matches!(atom.shape(), Shape::Mark | Shape::Proposition(_)));
        let flags = flags.map(|&atom| (atom, logic.field(2))).collect();
        Properties { tests, classes, value, flags, by_domain: FxHashMap::default() }
    }

    /// Where a value test, a proposition or the mark holds.
    pub fn holds(&self, atom: &Formula, logic: &mut Formulas) -> Logic {
        if let Shape::Value(test) = atom.shape() {
            let classes = &self.classes.0;
            return logic.is(self.value, (0..classes.len()).filter(|&class| classes[class].passes(test)));
        }
        self.flags.iter().find(|flag| flag.0 == atom).map_or(Logic::FALSE, |flag| logic.is(flag.1, [1]))
    }

    /// What the fields of every node must agree on.
    pub fn consistency(&self, logic: &mut Formulas) -> Logic {
        let mut rules = Vec::new();
        for (index, &(atom, field)) in self.flags.iter().enumerate() {
            let Shape::Proposition(proposition) = atom.shape() else { continue };
            let holds = logic.is(field, [1]);
            for (class, literal) in self.classes.0.iter().enumerate() {
                if let ValueClass::Literal(literal) = literal
                    && let Some(truth) = proposition.on_value(literal)
                {
                    let is_literal = logic.is(self.value, [class]);
                    rules.push(logic.implies(is_literal, if truth { holds } else { !holds }));
                }
            }
            for &(other, field) in &self.flags[..index] {
                if matches!(other.shape(), Shape::Proposition(other) if other.excludes(proposition)) {
                    let other = logic.is(field, [1]);
                    rules.push(!logic.and(holds, other));
                }
            }
        }
        logic.all(rules)
    }

    /// The fields describe a string of the domain.
    pub fn within(&mut self, domain: Domain<'f>, logic: &mut Formulas) -> Logic {
        if self.tests.is_empty() && self.flags.is_empty() {
            return Logic::TRUE;
        }
        *self.by_domain.entry(domain).or_insert_with(|| {
            let classes = &self.classes;
            let is_open = self.tests.is_empty() || matches!(domain, Domain::Of(datatype) if datatype.is_any());
            let has_member = |&class: &usize| is_open || classes.member(&classes.0[class], domain) != Existence::No;
            let mut parts = vec![logic.is(self.value, (0..classes.0.len()).filter(has_member))];
            for &(atom, field) in &self.flags {
                if let Shape::Proposition(proposition) = atom.shape() {
                    parts.extend(domain.settles(proposition).map(|truth| logic.is(field, [usize::from(truth)])));
                }
            }
            logic.all(parts)
        })
    }

    /// What a node of a model says about the atoms.
    pub fn facts(&self, node: &ModelNode) -> impl Iterator<Item = Fact<'f>> {
        let class = &self.classes.0[node.value(self.value)];
        let passes = |atom: &Formula| matches!(atom.shape(), Shape::Value(test) if class.passes(test));
        let tests = self.tests.iter().map(move |&atom| Fact::new(atom, passes(atom)));
        tests.chain(self.flags.iter().map(|&(atom, field)| Fact::new(atom, node.value(field) == 1)))
    }
}
