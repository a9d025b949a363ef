//! The test that a formula is cycle-free (*Logics for XML*, section 5.3).
//!
//! A formula has a cycle if unfolding a variable can lead back to it with no move at all, or along
//! a way that takes a move and straight after it the converse.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::formula::{Direction, Formula, Formulas, Operator, Program, Variable};

/// A way from a recursion variable back to itself that makes its fixpoint ambiguous.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle {
    /// The variables on the way, in order, each with the moves that lead from it to the next.
    pub legs: Vec<(Variable, Vec<Program>)>,
    /// The move that its converse follows, or `None` if the way has no move.
    pub undone: Option<Program>,
}

/// A formula, and the move that leads to it.
type Step = (Option<Program>, Formula);

impl Formulas {
    /// A cycle in one of `roots`, if there is one.
    pub fn find_cycle(&self, roots: &[Formula]) -> Option<Cycle> {
        let all = Components::of(self, roots, |_| true);
        let unguarded = Components::of(self, &all.reached, |program| program.is_none());
        self.unguarded_cycle(&unguarded).or_else(|| self.modality_cycle(&all))
    }

    fn unguarded_cycle(&self, components: &Components) -> Option<Cycle> {
        components.reached.iter().find_map(|&formula| {
            let stays = |&(program, operand): &Step| program.is_none() && components.together(formula, operand);
            let first = self.operands(formula).find(stays)?;
            let way = self.way(&[first], stays, |(_, at)| at.index() == formula.index())?;
            Some(self.describe(way, None))
        })
    }

    fn modality_cycle(&self, components: &Components) -> Option<Cycle> {
        let inside = |formula: Formula| self.operands(formula).filter(move |step| components.together(formula, step.1));
        let programs = Direction::BOTH.into_iter().flat_map(|way| [Program::Forward(way), Program::Backward(way)]);
        for program in programs {
            let mut entered = vec![false; self.size()];
            for &from in &components.reached {
                let Some(first) = inside(from).find(|step| step.0 == Some(program)) else { continue };
                let mut pending = vec![first.1];
                while let Some(formula) = pending.pop() {
                    if std::mem::replace(&mut entered[formula.index()], true) {
                        continue;
                    }
                    if inside(formula).any(|step| step.0 == Some(program.converse())) {
                        return self.close(from, first, components);
                    }
                    pending.extend(inside(formula).filter(|step| step.0.is_none()).map(|step| step.1));
                }
            }
        }
        None
    }

    /// The cycle that leaves `from` by the move `first`, undoes that move and returns.
    fn close(&self, from: Formula, first: Step, components: &Components) -> Option<Cycle> {
        let converse = first.0.map(Program::converse);
        let inside = |step: &Step| components.together(from, step.1);
        let undoing = |step: &Step| inside(step) && (step.0.is_none() || step.0 == converse);
        let mut way = self.way(&[first], undoing, |step| step.0 == converse)?;
        let last = way.pop()?;
        way.extend(self.way(&[last], inside, |step| step.1.index() == from.index())?);
        Some(self.describe(way, first.0))
    }

    /// The shortest way from one of `starts`, by `allowed` steps, that ends with a `goal` step.
    fn way(&self, starts: &[Step], allowed: impl Fn(&Step) -> bool, goal: impl Fn(Step) -> bool) -> Option<Vec<Step>> {
        let mut before: FxHashMap<Step, Option<Step>> = starts.iter().map(|&step| (step, None)).collect();
        let mut pending: VecDeque<Step> = starts.iter().copied().collect();
        while let Some(step) = pending.pop_front() {
            if goal(step) {
                let mut way: Vec<Step> = std::iter::successors(Some(step), |step| before[step]).collect();
                way.reverse();
                return Some(way);
            }
            for next in self.operands(step.1).filter(&allowed) {
                before.entry(next).or_insert_with(|| {
                    pending.push_back(next);
                    Some(step)
                });
            }
        }
        None
    }

    fn describe(&self, mut way: Vec<Step>, undone: Option<Program>) -> Cycle {
        let variable = |step: &Step| match self.operator(step.1) {
            Operator::Variable(variable) => Some(*variable),
            _ => None,
        };
        let oldest = way.iter().enumerate().filter_map(|(at, step)| Some((variable(step)?, at))).min();
        way.rotate_left(oldest.map_or(0, |(_, at)| at));
        let mut legs: Vec<(Variable, Vec<Program>)> = Vec::new();
        for (step, next) in way.iter().zip(way.iter().cycle().skip(1)) {
            legs.extend(variable(step).map(|variable| (variable, Vec::new())));
            if let Some((_, moves)) = legs.last_mut() {
                moves.extend(next.0);
            }
        }
        Cycle { legs, undone }
    }
}

/// The strongly connected components of the graph from formulas to their operands.
struct Components {
    reached: Vec<Formula>,
    component: Vec<usize>,
}

impl Components {
    /// Gabow's path-based algorithm, with an explicit stack, over the moves that `follow` admits.
    fn of(formulas: &Formulas, roots: &[Formula], follow: impl Fn(Option<Program>) -> bool) -> Components {
        const NONE: usize = usize::MAX;
        let mut preorder = vec![NONE; formulas.size()];
        let mut found = Components { reached: Vec::new(), component: vec![NONE; formulas.size()] };
        let (mut open, mut boundaries) = (Vec::new(), Vec::new());
        let mut pending: Vec<(Formula, bool)> = roots.iter().map(|&root| (root, false)).collect();
        while let Some((formula, leaving)) = pending.pop() {
            let index = formula.index();
            if leaving {
                if boundaries.pop_if(|boundary| *boundary == preorder[index]).is_some() {
                    while let Some(member) = open.pop_if(|member: &mut usize| preorder[*member] >= preorder[index]) {
                        found.component[member] = index;
                    }
                }
            } else if preorder[index] == NONE {
                preorder[index] = found.reached.len();
                found.reached.push(formula);
                open.push(index);
                boundaries.push(preorder[index]);
                pending.push((formula, true));
                pending.extend(formulas.operands(formula).filter(|step| follow(step.0)).map(|step| (step.1, false)));
            } else if found.component[index] == NONE {
                while boundaries.pop_if(|boundary| *boundary > preorder[index]).is_some() {}
            }
        }
        found
    }

    fn together(&self, left: Formula, right: Formula) -> bool {
        self.component[left.index()] == self.component[right.index()]
    }
}
