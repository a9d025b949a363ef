//! The truth of a formula in a given tree, straight from the definition. It checks what the search finds.

use rustc_hash::FxHashMap;

use crate::formula::{Field, Formula, Formulas, Operator, Program};

/// A finite binary tree with labels, whose nodes are numbers.
pub trait Tree {
    fn follow(&self, node: usize, program: Program) -> Option<usize>;
    fn value(&self, node: usize, field: Field) -> usize;
}

impl Formulas {
    /// Whether a formula holds at a node. It must be cycle-free, so that unfolding it ends.
    pub fn holds(&self, tree: &impl Tree, node: usize, formula: Formula) -> bool {
        let mut known: FxHashMap<(usize, usize), bool> = FxHashMap::default();
        let truth = |known: &FxHashMap<_, bool>, node, formula: Formula| {
            known.get(&(node, formula.index())).map(|holds| *holds != formula.is_negated())
        };
        let mut pending = vec![(node, formula)];
        while let Some(&(node, formula)) = pending.last() {
            let reach = |(program, operand): (Option<Program>, Formula)| {
                Some((program.map_or(Some(node), |program| tree.follow(node, program))?, operand))
            };
            let mut operands = self.operands(formula).filter_map(reach);
            if let Some(open) =
                self.operands(formula).filter_map(reach).find(|&(at, one)| truth(&known, at, one).is_none())
            {
                pending.push(open);
                continue;
            }
            let is_true = |(at, operand)| truth(&known, at, operand) == Some(true);
            let holds = match self.operator(formula) {
                Operator::Is(field, values) => values.contains(tree.value(node, *field)),
                Operator::True | Operator::And(..) | Operator::Variable(_) => operands.all(is_true),
                Operator::Forward(..) | Operator::Backward(_) => operands.any(is_true),
            };
            known.insert((node, formula.index()), holds);
            pending.pop();
        }
        truth(&known, node, formula) == Some(true)
    }
}
