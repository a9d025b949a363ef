//! Valid documents that pass and fail an assertion of Schematron.

use std::sync::Arc;

use xpa_engine::Formula;
use xpa_infer::flow::TreeId;
use xpa_interpret::{Item, Node, truth};
use xpa_lints::{confirmation, describe};
use xpa_program::Witness;
use xpa_program::schematron::Assertion;

use super::{Block, Cursor, Hover};

impl Cursor<'_> {
    /// On the name of the element, or in its test.
    pub(super) fn hover_on_assertion(&self) -> Option<Hover> {
        let rule = self.program.schematron.as_ref()?.rule(self.id)?;
        let (assertion, span) = rule.assertions.iter().find_map(|assertion| {
            let span = [assertion.span.clone(), assertion.test.span()]
                .into_iter()
                .find(|it| it.touches(self.path, self.offset))?;
            Some((assertion, span))
        })?;
        let noun = if assertion.is_report { "report" } else { "assertion" };
        let valid = if self.prover.flow.schemas.input.is_some() { "valid " } else { "" };
        let mut blocks = Vec::new();
        for (passes, verb) in [(true, "passes"), (false, "fails")] {
            match self.example(assertion, passes) {
                Some(example) => blocks.extend([
                    Block::Line(format!("This {valid}document {verb} the {noun}:")),
                    Block::Document(example.display),
                ]),
                None => blocks.push(Block::Line(format!("No {valid}document that {verb} the {noun} was found."))),
            }
        }
        Some(Hover { span, blocks, witness: None })
    }

    /// The solver proposes documents, and one counts only if a run of the schema on it has that outcome.
    fn example(&self, assertion: &Assertion, passes: bool) -> Option<Witness> {
        let (flow, holds) = (self.prover.flow, passes != assertion.is_report);
        let solver = flow.trees[TreeId::INPUT].documents().without_wildcards();
        // A document passes an assertion of an abstract rule only if it does so in every rule that extends that.
        let rules = self.program.schematron.iter().flat_map(|schema| &schema.rules);
        let all = rules.flat_map(|rule| rule.assertions.iter().map(|it| (rule.routine, it)));
        let uses: Vec<_> = all.filter(|(_, it)| it.span == assertion.span).map(|(id, it)| (id, it.term)).collect();
        self.proposals(assertion, holds).iter().find_map(|nodes| {
            let witness = solver.witness(nodes)?;
            let document = Arc::new(witness.document);
            let mut outcomes = Vec::new();
            for place in &uses {
                let (seen, _) = confirmation::observe(flow, self.program, &document, *place, witness.node, false);
                for observation in &seen.observations {
                    let node = observation.context.as_ref().and_then(Item::as_node).and_then(Node::in_input);
                    outcomes.push((truth(&observation.items).filter(|_| observation.error.is_none())?, node));
                }
                if passes && seen.was_skipped {
                    return None;
                }
            }
            let node = outcomes.iter().find(|(outcome, _)| *outcome == holds)?.1?;
            let is_sure = !passes || outcomes.iter().all(|(outcome, _)| *outcome == holds);
            is_sure.then(|| describe::witness(&document, node, node, if passes { "passes" } else { "fails" }))
        })
    }

    /// Properties of a node that may give the test this value, the surest first.
    fn proposals(&self, assertion: &Assertion, holds: bool) -> Vec<Formula> {
        let test = assertion.test.tree.unparenthesized();
        let arms = self.facts.choices.iter().flat_map(|choice| &choice.arms);
        let own = arms.filter(|arm| arm.test.is_some_and(|(own, _)| std::ptr::eq(own.unparenthesized(), test)));
        let mut values = Vec::new();
        for subject in own.flat_map(|arm| &arm.subjects) {
            let (lower, upper) = (&subject.bounds.lower, &subject.bounds.upper);
            let properties = if holds { [lower.clone(), upper.clone()] } else { [!upper, !lower] };
            values.extend(properties.map(|property| subject.initially.narrowed(&property)));
        }
        // A comparison that the logic only bounds is most often decided by whether its operands are there.
        let selections =
            self.facts.selections.iter().filter(|it| std::ptr::eq(it.text.snippet, &assertion.test.snippet));
        values.extend([self.facts.focus.clone()].into_iter().chain(selections.map(|it| it.end().clone()).take(4)));
        let mut proposals: Vec<Formula> = values.iter().filter_map(|value| value.on(TreeId::INPUT).cloned()).collect();
        proposals.dedup();
        proposals
    }
}
