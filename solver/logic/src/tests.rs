//! The search against enumeration of all small trees, on seeded random formulas.

use crate::{AutomatonBuilder, Budget, Direction, Field, Formula, Formulas, Model, Outcome, Problem, Program, Tree};

const PROGRAMS: [Program; 4] = [
    Program::Forward(Direction::Child),
    Program::Forward(Direction::Sibling),
    Program::Backward(Direction::Child),
    Program::Backward(Direction::Sibling),
];

/// For each node in document order, its label and the ends of its two links.
#[derive(Clone, Debug, Default)]
struct Listed(Vec<(usize, [Option<usize>; 2])>);

impl Tree for Listed {
    fn follow(&self, node: usize, program: Program) -> Option<usize> {
        match program {
            Program::Forward(direction) => self.0[node].1[direction as usize],
            Program::Backward(direction) => self.0.iter().position(|from| from.1[direction as usize] == Some(node)),
        }
    }

    fn value(&self, node: usize, _: Field) -> usize {
        self.0[node].0
    }
}

fn listed(model: &Model, field: Field) -> Listed {
    let links = |node: &crate::ModelNode| Direction::BOTH.map(|direction| node.link(direction).map(|to| to.index()));
    Listed(model.nodes().map(|(_, node)| (node.value(field), links(node))).collect())
}

/// All forests of this many nodes over two labels, numbered from `first`.
fn forests(size: usize, first: usize) -> Vec<Listed> {
    let mut all = if size == 0 { vec![Listed::default()] } else { Vec::new() };
    for below in 0..size {
        let links = [(below > 0).then_some(first + 1), (below + 1 < size).then_some(first + 1 + below)];
        for children in forests(below, first + 1) {
            for siblings in forests(size - 1 - below, first + 1 + below) {
                all.extend((0..2).map(|label| Listed([&[(label, links)], &children.0[..], &siblings.0[..]].concat())));
            }
        }
    }
    all
}

fn random(rng: &mut fastrand::Rng, formulas: &mut Formulas, field: Field, scope: &[Formula], depth: usize) -> Formula {
    let operand = |rng: &mut fastrand::Rng, formulas: &mut Formulas| random(rng, formulas, field, scope, depth - 1);
    let formula = match if depth == 0 { rng.usize(..2) } else { rng.usize(2..8) } {
        0 => formulas.is(field, [rng.usize(..2)]),
        1 => formulas.modal(PROGRAMS[rng.usize(..4)], rng.choice(scope).copied().unwrap_or(Formula::TRUE)),
        2..5 => {
            let (left, right) = (operand(rng, formulas), operand(rng, formulas));
            formulas.and(left, right)
        }
        5 | 6 => {
            let body = operand(rng, formulas);
            formulas.modal(PROGRAMS[rng.usize(..4)], body)
        }
        _ => {
            formulas.fixpoint(|formulas, itself| random(rng, formulas, field, &[scope, &[itself]].concat(), depth - 1))
        }
    };
    if rng.u8(..3) == 0 { !formula } else { formula }
}

#[test]
fn answers_and_models_agree_with_enumeration() {
    let mut builder = AutomatonBuilder::default();
    let forest = builder.state(true);
    let (root, node) = (builder.state(false), builder.symbol(forest));
    let nodes = builder.set([node]);
    builder.edge(root, nodes, forest);
    builder.edge(forest, nodes, forest);
    let automaton = builder.finish(root);
    let small: Vec<Listed> = (1..=4).flat_map(|size| forests(size, 0)).collect();
    let mut counts = [0, 0];
    for seed in 0..400 {
        let mut formulas = Formulas::default();
        let field = formulas.field(2);
        let goal = random(&mut fastrand::Rng::with_seed(seed), &mut formulas, field, &[], 5);
        let (invariant, labels) = (Formula::TRUE, &[Formula::TRUE]);
        let problem = Problem { formulas: &mut formulas, goal, invariant, automaton: &automaton, labels };
        match problem.solve(&Budget::default()).map(|solution| solution.outcome) {
            Ok(Outcome::Satisfiable(model)) => {
                assert!(formulas.holds(&listed(&model, field), model.target.index(), goal), "seed {seed}");
                counts[0] += 1;
            }
            Ok(Outcome::Unsatisfiable) => {
                let satisfies = |tree: &&Listed| (0..tree.0.len()).any(|node| formulas.holds(*tree, node, goal));
                assert!(small.iter().find(satisfies).is_none(), "seed {seed}");
                counts[1] += 1;
            }
            Ok(Outcome::GaveUp(reason)) => panic!("seed {seed}: {reason}"),
            Err(_) => {}
        }
    }
    assert!(counts.iter().all(|&count| count >= 30), "the formulas are too one-sided: {counts:?}");
}
