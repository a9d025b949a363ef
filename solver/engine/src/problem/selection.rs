//! Satisfiability, overlap, containment, equivalence and coverage.

use xpa_eval::{Dialect, Evaluator};
use xpa_syntax::{Expr, ExprKind, PathStart};
use xpa_xml::{Document, NodeId};

use super::{Decision, Example, Expression, Measurement, Outcome};
use crate::formula::{Bounds, Formula, Proposition};
use crate::solver::Solver;
use crate::translate::{Standalone, Translator};

/// How many nodes of a witness are tried as the context.
const CONTEXTS: usize = 2000;

/// Which of the expressions select the target of an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// It shows satisfiability or overlap.
    All,
    /// It refutes containment or coverage.
    OnlyFirst,
    /// One of two. It refutes equivalence.
    OnlyOne,
}

/// Is there a document with a context node and a target for which the claim holds?
pub struct Question<'a> {
    pub claim: Claim,
    /// At least one.
    pub expressions: Vec<&'a Expression>,
}

/// A target that some expressions select and others do not.
pub(super) struct Case<'a> {
    pub selecting: &'a [&'a Expression],
    pub missing: &'a [&'a Expression],
}

impl Question<'_> {
    pub(super) fn cases(&self) -> Vec<Case<'_>> {
        let (first, rest) = self.expressions.split_at(1);
        match self.claim {
            Claim::All => vec![Case { selecting: &self.expressions, missing: &[] }],
            Claim::OnlyFirst => vec![Case { selecting: first, missing: rest }],
            Claim::OnlyOne => vec![Case { selecting: first, missing: rest }, Case { selecting: rest, missing: first }],
        }
    }

    pub fn decide(&self, solver: &Solver, work: u64) -> Decision {
        let mut decisions = Vec::new();
        for case in self.cases() {
            let targets = case.targets(Translator::new(&Standalone));
            let decision =
                solver.find_example(&[targets.upper, targets.lower], targets.reason.as_deref(), work, |witness| {
                    let (context, target) = case.confirm(&witness.document, &witness.marked, witness.node, |_| true)?;
                    Some(Example::new(witness.document, Some(context), target))
                });
            if matches!(decision.outcome, Outcome::Example(_)) {
                return decision;
            }
            decisions.push(decision);
        }
        let weight = |decision: &Decision| (matches!(decision.outcome, Outcome::Unknown(_)), decision.tier);
        decisions.into_iter().max_by_key(weight).expect("every claim has a case")
    }

    pub fn measure(&self, solver: &Solver, work: u64) -> Measurement {
        solver.measure(
            &Formula::any(self.cases().iter().map(|case| case.targets(Translator::new(&Standalone)).upper)),
            work,
        )
    }
}

impl Case<'_> {
    /// The nodes that are a target for some context node.
    ///
    /// Selecting distributes over a union of context nodes. So a set of chosen nodes can stand for the context, which is
    /// cheaper than a unique mark, unless two selections must share their context node or one is treated as a whole.
    pub fn targets(&self, translator: Translator) -> Bounds {
        let all = || self.selecting.iter().chain(self.missing);
        let chosen = Formula::proposition(Proposition::Chosen);
        let is_relative = |one: &&&Expression| translator.selection(&chosen, &one.tree).upper.uses().chosen;
        let is_whole =
            |expr: &Expr| matches!(expr.kind, ExprKind::Intersect(..) | ExprKind::Except(..) | ExprKind::Filter { .. });
        let context = match self.selecting.iter().filter(is_relative).count() {
            _ if all().any(|one| one.tree.any(is_whole)) => Formula::mark(),
            2.. => Formula::mark(),
            _ if self.missing.iter().any(|one| is_relative(&one)) => chosen.clone(),
            _ => Formula::truth(),
        };
        let select = |one: &&Expression| translator.selection(&context, &one.tree);
        let targets = Bounds::all(self.selecting.iter().map(select).chain(self.missing.iter().map(|one| !select(one))));
        let is_rooted = |expr: &Expr| matches!(&expr.kind, ExprKind::Path(path) if path.start == PathStart::Root);
        if !self.selecting.iter().all(|one| one.tree.any(is_rooted)) {
            return targets;
        }
        // An absolute path does not show that there is a context node at all.
        targets.map(|targets| match targets.uses() {
            uses if uses.mark || uses.chosen => targets.and(&Formula::somewhere(&context)),
            _ => targets.clone(),
        })
    }

    /// A context node and a target that the evaluator finds in the document, and that passes the test.
    /// The `marked` nodes are tried first as the context, and `node` as the target.
    pub fn confirm(
        &self,
        document: &Document,
        marked: &[NodeId],
        node: NodeId,
        mut test: impl FnMut(NodeId) -> bool,
    ) -> Option<(NodeId, NodeId)> {
        let evaluator = Evaluator::new(document, Dialect::Xpath2);
        let others = document.nodes().map(|node| node.id()).take(CONTEXTS);
        marked.iter().copied().chain(others).find_map(|context| {
            let select = |one: &Expression| evaluator.nodes(evaluator.evaluate(&one.tree, context).ok()?).ok();
            let mut targets = select(self.selecting[0])?;
            let others =
                self.selecting[1..].iter().map(|one| (one, true)).chain(self.missing.iter().map(|one| (one, false)));
            for (other, selects) in others.take(if targets.is_empty() { 0 } else { usize::MAX }) {
                let nodes = select(other)?;
                targets.retain(|target| nodes.binary_search(target).is_ok() == selects);
            }
            targets.sort_by_key(|&target| target != node);
            Some((context, targets.into_iter().find(|&target| test(target))?))
        })
    }
}
