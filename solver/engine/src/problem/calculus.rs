//! Satisfiability of a formula of the logic itself, over the elements of a document.

use std::time::Instant;

use xpa_logic::{Budget, Direction, Field, Formula as Logic, Model, Parsed, Problem, Program, Tree};
use xpa_schema::{Grammar, NameClass, Sketch, SketchElement, SketchId, TypeId};
use xpa_xml::{Document, Name, Node, NodeId, is_ncname};

use super::{Decision, Example, InputError, Measurement, Outcome};
use crate::draft::representatives;
use crate::fixpoint::{Symbol, Trees};
use crate::formula::{Kinds, NodeTest};
use crate::solver::{Solver, Tier};

/// A cycle-free formula. Its names are the local names of elements.
pub struct Calculus(Parsed);

impl Calculus {
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let parsed = xpa_logic::parse(text).map_err(|error| InputError::new(error.message, text, error.range))?;
        match parsed.names.iter().find(|name| !is_ncname(name)) {
            Some(name) => {
                let start = text.find(name.as_str()).unwrap_or_default();
                Err(InputError::new(format!("`{name}` is not the name of an element"), text, start..start + name.len()))
            }
            None => Ok(Calculus(parsed)),
        }
    }

    pub fn decide(&self, solver: &Solver, work: u64) -> (Decision, Measurement) {
        let (grammar, start) = (solver.grammar(), Instant::now());
        let trees = Trees::of_elements(grammar);
        let mut formulas = self.0.formulas.clone();
        let label = |symbol: &Symbol| match *symbol {
            Symbol::Parent(id) => formulas.is(self.0.name, self.names(grammar, id).iter().map(|name| self.code(name))),
            _ => Logic::FALSE,
        };
        let labels: Vec<Logic> = trees.symbols.iter().map(label).collect();
        let (goal, automaton) = (self.0.formula, &trees.automaton);
        let problem = Problem { formulas: &mut formulas, goal, invariant: Logic::TRUE, automaton, labels: &labels };
        let solution = problem.solve(&Budget::new(work)).expect("the parser refuses a formula with a cycle");
        let outcome = match solution.outcome {
            xpa_logic::Outcome::Unsatisfiable => Outcome::NoExample,
            xpa_logic::Outcome::GaveUp(reason) => Outcome::Unknown(reason.to_string()),
            xpa_logic::Outcome::Satisfiable(model) => match self.example(grammar, &trees, &model) {
                Some(example) => Outcome::Example(Box::new(example)),
                None => Outcome::Unknown("the logic has a model, but it did not become a valid document".into()),
            },
        };
        (solver.decided(outcome, Tier::Fixpoint), Measurement { stats: solution.stats, time: start.elapsed() })
    }

    /// A name of the type for each value that the field of names can have there.
    fn names(&self, grammar: &Grammar, id: TypeId) -> Vec<Name> {
        let test = |local: &String| NodeTest { kinds: Kinds::ELEMENT, namespace: None, local: Some(local.into()) };
        let tests: Vec<NodeTest> = self.0.names.iter().map(test).collect();
        representatives(&grammar[id].names, tests.iter(), 0).collect()
    }

    fn code(&self, name: &Name) -> usize {
        self.0.names.iter().position(|known| *known == name.local).map_or(0, |index| index + 1)
    }

    fn example(&self, grammar: &Grammar, trees: &Trees, model: &Model) -> Option<Example> {
        let mut sketch = Sketch::new(TypeId::DOCUMENT);
        let mut ids: Vec<SketchId> = Vec::new();
        for (_, node) in model.nodes() {
            let Symbol::Parent(id) = trees.symbols[node.symbol.index()] else { return None };
            let name = self.names(grammar, id).into_iter().find(|name| self.code(name) == node.value(self.0.name))?;
            let parent = node.parent.map_or(Sketch::TOP, |parent| ids[parent.index()]);
            ids.push(sketch.push(parent, SketchElement { names: NameClass::name(name), ..SketchElement::new(id) }));
        }
        let completed = grammar.complete(&sketch).ok().filter(|completed| completed.exact)?;
        let target = completed.node(ids[model.target.index()])?;
        let holders = |field: Field| {
            let holding = model.nodes().filter(|(_, node)| node.value(field) == 1);
            holding.filter_map(|(id, _)| completed.node(ids[id.index()])).collect()
        };
        let propositions = self.0.propositions.iter().map(|(name, field)| (name.clone(), holders(*field))).collect();
        let example = Example { propositions, ..Example::new(completed.document, None, target) };
        self.0.formulas.holds(&Elements(self, &example), target.index(), self.0.formula).then_some(example)
    }
}

/// The elements of an example as a tree of the logic.
struct Elements<'a>(&'a Calculus, &'a Example);

impl Elements<'_> {
    fn node(&self, index: usize) -> Node<'_> {
        Document::node(&self.1.document, NodeId::from_index(index))
    }
}

impl Tree for Elements<'_> {
    fn follow(&self, node: usize, program: Program) -> Option<usize> {
        let node = self.node(node);
        let beside = |next: fn(Node) -> Option<Node>| {
            std::iter::successors(next(node), |&node| next(node)).find(|node| node.is_element())
        };
        let previous = || beside(|node| node.previous_sibling());
        let reached = match program {
            Program::Forward(Direction::Child) => node.child_elements().next(),
            Program::Forward(Direction::Sibling) => beside(|node| node.next_sibling()),
            Program::Backward(Direction::Child) => {
                node.parent().filter(|parent| parent.is_element() && previous().is_none())
            }
            Program::Backward(Direction::Sibling) => previous(),
        };
        reached.map(|node| node.id().index())
    }

    fn value(&self, node: usize, field: Field) -> usize {
        match self.0.0.propositions.iter().position(|proposition| proposition.1 == field) {
            Some(index) => usize::from(self.1.propositions[index].1.contains(&NodeId::from_index(node))),
            None => self.0.code(self.node(node).name()),
        }
    }
}
