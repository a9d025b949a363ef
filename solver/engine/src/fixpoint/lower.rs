//! Formulas about XML trees as formulas of the logic, about first children and next siblings
//! (*Logics for XML*, section 5.4).

use rustc_hash::FxHashMap;
use xpa_logic::{Direction, Formula as Logic, Formulas};

use super::labels::Labels;
use crate::formula::{Axis, Formula, Kinds, Shape};

/// The node at which a formula is asked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Node,
    /// The attribute in this slot of the node's label.
    Slot(usize),
}

pub(super) struct Lowering<'a, 'f> {
    labels: &'a Labels<'f>,
    logic: &'a mut Formulas,
    lowered: FxHashMap<(u128, Place), Logic>,
    /// The recursion variable for each axis, condition on the way and goal.
    variables: FxHashMap<(Axis, Logic, Logic), Logic>,
}

impl<'a, 'f> Lowering<'a, 'f> {
    pub fn new(labels: &'a Labels<'f>, logic: &'a mut Formulas) -> Self {
        Lowering { labels, logic, lowered: FxHashMap::default(), variables: FxHashMap::default() }
    }

    /// The formula holds at the node or at one of its attributes.
    pub fn goal(&mut self, formula: &Formula) -> Logic {
        let own = if formula.kinds() == Kinds::ATTRIBUTE { Logic::FALSE } else { self.lower(formula, Place::Node) };
        let attribute = self.some_attribute(formula);
        self.logic.or(own, attribute)
    }

    /// What must hold at every node: its fields agree, and at most one node is marked.
    pub fn invariant(&mut self, uses_mark: bool) -> Logic {
        let labels = self.labels;
        let holders = labels.attributes.slots.iter().map(|slot| &slot.properties).chain([&labels.properties]);
        let mut rules: Vec<Logic> = holders.clone().map(|properties| properties.consistency(self.logic)).collect();
        if uses_mark {
            let mut marks: Vec<Logic> =
                holders.map(|properties| properties.holds(&Formula::mark(), self.logic)).collect();
            let here = self.logic.any(marks.iter().copied());
            let onward = self.variable(Axis::Descendant, Logic::TRUE, here);
            marks.extend(Direction::BOTH.map(|direction| self.logic.forward(direction, onward)));
            let mut earlier = Logic::FALSE;
            for mark in marks {
                rules.push(!self.logic.and(earlier, mark));
                earlier = self.logic.or(earlier, mark);
            }
        }
        self.logic.all(rules)
    }

    fn lower(&mut self, formula: &Formula, place: Place) -> Logic {
        if let Some(&lowered) = self.lowered.get(&(formula.fingerprint(), place)) {
            return lowered;
        }
        let labels = self.labels;
        let lowered = match (formula.shape(), place) {
            (Shape::True, _) => Logic::TRUE,
            (Shape::False, _) => Logic::FALSE,
            (_, Place::Slot(_)) if !formula.kinds().contains(Kinds::ATTRIBUTE) => Logic::FALSE,
            (_, Place::Node) if formula.kinds() == Kinds::ATTRIBUTE => Logic::FALSE,
            (Shape::Not(operand), _) => !self.lower(operand, place),
            (Shape::And(operands), _) => self.conjunction(operands, true, place),
            (Shape::Or(operands), _) => !self.conjunction(operands, false, place),
            (Shape::Test(test), Place::Node) => labels.passes(test, self.logic),
            (Shape::Test(test), Place::Slot(slot)) => {
                Logic::constant(test.accepts_name(&labels.attributes.slots[slot].name))
            }
            (Shape::Types(types), _) => labels.has_type(types),
            (Shape::Exists(axis, goal), _) => self.step(*axis, &Formula::truth(), goal, place),
            (Shape::Until { axis, between, goal }, _) => self.step(*axis, between, goal, place),
            (_, Place::Node) => labels.properties.holds(formula, self.logic),
            (_, Place::Slot(slot)) => labels.attributes.slots[slot].properties.holds(formula, self.logic),
        };
        self.lowered.insert((formula.fingerprint(), place), lowered);
        lowered
    }

    /// Tests go first, so that those of one field merge.
    fn conjunction(&mut self, operands: &[Formula], positive: bool, place: Place) -> Logic {
        let (tests, others): (Vec<_>, Vec<_>) = operands.iter().partition(|operand| !operand.uses().axes);
        let mut all = Logic::TRUE;
        for operand in tests.into_iter().chain(others) {
            if all != Logic::FALSE {
                let lowered = self.lower(operand, place);
                all = self.logic.and(all, if positive { lowered } else { !lowered });
            }
        }
        all
    }

    fn some_attribute(&mut self, goal: &Formula) -> Logic {
        let mut any = Logic::FALSE;
        for (index, slot) in self.labels.attributes.slots.iter().enumerate() {
            let holds = self.lower(goal, Place::Slot(index));
            let found = self.logic.and(slot.present, holds);
            any = self.logic.or(any, found);
        }
        any
    }

    fn step(&mut self, axis: Axis, between: &Formula, goal: &Formula, place: Place) -> Logic {
        if axis == Axis::Attribute {
            return self.some_attribute(goal);
        }
        // The subtrees of the later siblings are what ⟨2⟩ leads to, which saves an entry of the Lean.
        if let Some(inner) =
            goal.reflexive_goal(Axis::Descendant).filter(|_| axis == Axis::FollowingSibling && between.is_true())
        {
            let inner = self.lower(&inner, Place::Node);
            let onward = self.variable(Axis::Descendant, Logic::TRUE, inner);
            return self.logic.forward(Direction::Sibling, onward);
        }
        let (between, goal) = (self.lower(between, Place::Node), self.lower(goal, Place::Node));
        let (recursion, direction) = match (axis, place) {
            (Axis::Parent, Place::Slot(_)) => return goal,
            (_, Place::Slot(_)) => {
                let above = self.variable(axis, between, goal);
                let further = self.logic.and(between, above);
                return self.logic.or(goal, further);
            }
            (Axis::Child, _) => (Axis::FollowingSibling, Direction::Child),
            (Axis::FollowingSibling, _) => (axis, Direction::Sibling),
            (Axis::Descendant, _) => (axis, Direction::Child),
            _ => return self.variable(axis, between, goal),
        };
        let variable = self.variable(recursion, between, goal);
        self.logic.forward(direction, variable)
    }

    /// For a downward axis, that the goal is in the forest that begins here. For the others, the step itself.
    fn variable(&mut self, axis: Axis, between: Logic, goal: Logic) -> Logic {
        let is_downward = matches!(axis, Axis::FollowingSibling | Axis::Descendant);
        if goal == Logic::FALSE || (goal == Logic::TRUE && is_downward) {
            return goal;
        }
        *self.variables.entry((axis, between, goal)).or_insert_with(|| {
            self.logic.fixpoint(|logic, itself| {
                let or_onward = |logic: &mut Formulas, onward| {
                    let passes = logic.and(between, onward);
                    logic.or(goal, passes)
                };
                match axis {
                    Axis::FollowingSibling => {
                        let next = logic.forward(Direction::Sibling, itself);
                        or_onward(logic, next)
                    }
                    Axis::Descendant => {
                        let [below, next] = Direction::BOTH.map(|direction| logic.forward(direction, itself));
                        let here = or_onward(logic, below);
                        logic.or(here, next)
                    }
                    Axis::Ancestor => {
                        let at_parent = or_onward(logic, itself);
                        logic.backward(at_parent, itself)
                    }
                    Axis::PrecedingSibling => {
                        let at_previous = or_onward(logic, itself);
                        logic.backward(Logic::FALSE, at_previous)
                    }
                    Axis::Parent | Axis::Child | Axis::Attribute => logic.backward(goal, itself),
                }
            })
        })
    }
}
