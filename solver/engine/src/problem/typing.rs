//! The types that the steps of an expression can have, alone and together (Ishihara and others, *Typing XPath
//! Subexpressions With Respect to an XML Schema*).
//!
//! As in that paper, a typing is possible if the expression is satisfiable with each step pinned to its type. A
//! combination takes one operand of each union and `or`, and gives no type to the steps of the others.

use std::collections::BTreeMap;

use text_size::TextRange;
use xpa_logic::Budget;
use xpa_schema::{TypeId, TypeSet};
use xpa_syntax::{Comparison, Expr, ExprKind, PathStart, StepKind};

use super::Expression;
use super::selection::Case;
use crate::flow::LEAVES;
use crate::formula::{Formula, Kinds};
use crate::solver::{Answer, Solver};
use crate::translate::{Pins, Standalone, Translator, node_test};

/// A step, and its possible types.
pub struct TypedStep {
    /// The axis and the test.
    pub range: TextRange,
    pub types: Vec<String>,
    formulas: Vec<Formula>,
}

/// Something to settle on the way to a combination.
struct Part {
    kind: PartKind,
    /// The operands that it lies in: for each, the index of the union among the parts and its own index there.
    within: Vec<(usize, usize)>,
}

enum PartKind {
    Step(TypedStep),
    Union(Vec<TextRange>),
}

pub struct Typing<'a> {
    solver: &'a Solver,
    expression: &'a Expression,
    work: u64,
    parts: Vec<Part>,
    /// Why more may be listed than is possible.
    pub doubt: Option<String>,
}

/// For each of the first parts, the index of its type or operand, unless it lies in an operand that is left out.
type Choices = Vec<Option<usize>>;

impl<'a> Typing<'a> {
    pub fn new(solver: &'a Solver, expression: &'a Expression, work: u64) -> Self {
        let mut typing = Typing { solver, expression, work, parts: Vec::new(), doubt: None };
        let whole = Translator::new(&Standalone).selection(&Formula::mark(), &expression.tree);
        typing.doubt = whole.reason.map(|reason| format!("{reason} is outside the exact fragment"));
        typing.collect(&expression.tree, &[]);
        for index in 0..typing.parts.len() {
            let mut choices: Choices = vec![None; typing.parts.len()];
            typing.parts[index].within.iter().for_each(|&(union, operand)| choices[union] = Some(operand));
            let PartKind::Step(step) = &typing.parts[index].kind else { continue };
            let answers: Vec<Answer> = (0..step.types.len())
                .map(|option| {
                    choices[index] = Some(option);
                    typing.is_possible(&choices)
                })
                .collect();
            if answers.contains(&Answer::Unknown) {
                typing.doubt = Some("the work budget ran out".into());
            }
            if let PartKind::Step(step) = &mut typing.parts[index].kind {
                let options = step.types.drain(..).zip(step.formulas.drain(..)).zip(answers);
                (step.types, step.formulas) =
                    options.filter(|option| option.1 != Answer::No).map(|option| option.0).unzip();
            }
        }
        typing
    }

    /// The steps that a node matches when the expression selects something, from left to right.
    pub fn steps(&self) -> impl Iterator<Item = &TypedStep> {
        self.parts.iter().filter_map(|part| match &part.kind {
            PartKind::Step(step) => Some(step),
            PartKind::Union(_) => None,
        })
    }

    pub fn combinations(&self) -> Combinations<'_> {
        Combinations { typing: self, pending: vec![Vec::new()], listed: rustc_hash::FxHashSet::default() }
    }

    /// Finds the steps that are not under a negation or a function that only counts or reads them.
    fn collect(&mut self, expr: &Expr, within: &[(usize, usize)]) {
        match &expr.kind {
            ExprKind::Union(operands) | ExprKind::Or(operands) | ExprKind::Sequence(operands) => {
                let union = self.parts.len();
                let ranges = operands.iter().map(|operand| operand.range).collect();
                self.parts.push(Part { kind: PartKind::Union(ranges), within: within.to_vec() });
                operands.iter().enumerate().for_each(|(at, one)| self.collect(one, &[within, &[(union, at)]].concat()));
            }
            ExprKind::Path(path) => {
                if let PathStart::Expr(start) = &path.start {
                    self.collect(start, within);
                }
                for step in path.steps.iter().filter(|step| !step.is_double_slash()) {
                    match &step.kind {
                        StepKind::Expr(inner) => self.collect(inner, within),
                        StepKind::Axis(axis_step) => {
                            let reached = node_test(axis_step)
                                .upper
                                .and(&crate::translate::along(axis_step.axis, &Formula::truth()));
                            let (types, formulas) = options(self.solver, &reached).into_iter().unzip();
                            let kind = PartKind::Step(TypedStep { range: axis_step.range, types, formulas });
                            self.parts.push(Part { kind, within: within.to_vec() });
                        }
                    }
                    step.predicates.iter().for_each(|predicate| self.collect(&predicate.expr, within));
                }
            }
            ExprKind::Except(left, _) => self.collect(left, within),
            ExprKind::Comparison { operator: Comparison::General(_), left, right }
                if right.as_string().is_some() || right.as_number().is_some() =>
            {
                self.collect(left, within);
            }
            ExprKind::Parenthesized(_) | ExprKind::Filter { .. } | ExprKind::And(_) => {
                expr.for_each_child(|operand| self.collect(operand, within));
            }
            _ => {
                if let Some(("exists" | "boolean", [operand])) = expr.as_standard_call() {
                    self.collect(operand, within);
                }
            }
        }
    }

    fn is_possible(&self, choices: &[Option<usize>]) -> Answer {
        let mut pins = Pins::default();
        for (part, choice) in self.parts.iter().zip(choices) {
            match (&part.kind, *choice) {
                (PartKind::Step(step), Some(option)) => pins.steps.push((step.range, step.formulas[option].clone())),
                (PartKind::Union(operands), Some(taken)) => {
                    pins.left_out.extend(operands.iter().filter(|&&operand| operand != operands[taken]));
                }
                (_, None) => {}
            }
        }
        let case = Case { selecting: &[self.expression], missing: &[] };
        self.solver.decide(&case.targets(Translator::new(&Standalone).pinned(&pins)).upper, &Budget::new(self.work))
    }
}

/// Lists the combinations one by one. Each has a type for each step, or none where the step takes no part.
pub struct Combinations<'a> {
    typing: &'a Typing<'a>,
    pending: Vec<Choices>,
    /// Operands with no step of their own give the same combination.
    listed: rustc_hash::FxHashSet<Vec<Option<&'a str>>>,
}

impl<'a> Iterator for Combinations<'a> {
    type Item = Vec<Option<&'a str>>;

    fn next(&mut self) -> Option<Self::Item> {
        let parts = &self.typing.parts;
        while let Some(choices) = self.pending.pop() {
            if choices.last() != Some(&None) && self.typing.is_possible(&choices) == Answer::No {
                continue;
            }
            let Some(part) = parts.get(choices.len()) else {
                let types = parts.iter().zip(&choices).filter_map(|(part, choice)| match &part.kind {
                    PartKind::Step(step) => Some(choice.map(|option| step.types[option].as_str())),
                    PartKind::Union(_) => None,
                });
                let combination: Vec<_> = types.collect();
                if self.listed.insert(combination.clone()) {
                    return Some(combination);
                }
                continue;
            };
            let options: Vec<Option<usize>> = match &part.kind {
                _ if part.within.iter().any(|&(union, operand)| choices[union] != Some(operand)) => vec![None],
                PartKind::Step(step) => (0..step.types.len()).map(Some).collect(),
                PartKind::Union(operands) => (0..operands.len()).map(Some).collect(),
            };
            self.pending.extend(options.into_iter().rev().map(|option| [&choices[..], &[option]].concat()));
        }
        None
    }
}

/// The types that the nodes of a formula may have, each with its name, in the order of the names.
fn options(solver: &Solver, formula: &Formula) -> BTreeMap<String, Formula> {
    let (catalogue, types) = (&solver.flow.catalogue, solver.types(formula));
    let grammar = &catalogue.grammar;
    let mut labels: BTreeMap<String, Vec<TypeId>> = BTreeMap::new();
    grammar.types().for_each(|(id, element)| labels.entry(element.label()).or_default().push(id));
    let mut elements: BTreeMap<String, TypeSet> = BTreeMap::new();
    for id in types.elements().iter() {
        let (element, mut name) = (&grammar[id], grammar[id].label());
        let is_alike = |other: &&TypeId| grammar[**other].location == element.location;
        // The variants of one declaration, such as those for `xsi:nil`, count as one type.
        if !labels[&name].iter().all(|other| is_alike(&other)) {
            let parents = grammar.parents_of(&labels[&name].iter().filter(is_alike).copied().collect());
            let parents: std::collections::BTreeSet<String> =
                parents.iter().map(|parent| grammar[parent].label()).collect();
            name += &format!(" in {}", parents.into_iter().take(3).collect::<Vec<_>>().join(", "));
            name.extend(element.location.as_ref().map(|location| format!(" ({location})")));
        }
        elements.entry(name).or_default().insert(id);
    }
    let mut options: BTreeMap<String, Formula> =
        elements.into_iter().map(|(name, set)| (name, Formula::types(set))).collect();
    for (names, _) in
        catalogue.names.iter().filter(|group| group.1.iter().any(|&number| types.attributes.contains(number)))
    {
        let option = options.entry(format!("@{names}")).or_insert_with(Formula::falsity);
        *option = option.or(&Formula::in_class(Kinds::ATTRIBUTE, names));
    }
    let leaves = LEAVES.into_iter().zip(["text()", "comment()", "processing-instruction()"]);
    options.extend(
        leaves.filter(|leaf| types.kinds().contains(leaf.0)).map(|(kind, name)| (name.to_owned(), Formula::kind(kind))),
    );
    options
}
