//! Predicates, on all their candidates at once where they do not read the position.

use xpa_syntax::{Comparison, Expr, ExprKind, PathStart, Predicate, Relation, StepKind, functions, namespace};
use xpa_xml::NodeId;

use crate::node_set::{compare, normalise};
use crate::path::foci;
use crate::{Evaluator, Focus, Result, Value};

/// Whether the form of an expression shows that it gives nodes.
pub(crate) fn selects_nodes(expr: &Expr) -> bool {
    match &expr.unparenthesized().kind {
        ExprKind::ContextItem | ExprKind::Union(_) | ExprKind::Intersect(..) | ExprKind::Except(..) => true,
        ExprKind::Filter { base, .. } => selects_nodes(base),
        ExprKind::Path(path) => match path.steps.last().map(|step| &step.kind) {
            Some(StepKind::Expr(last)) => selects_nodes(last),
            _ => true,
        },
        _ => false,
    }
}

/// Whether a predicate may be a number, or reads the context position or size.
pub(crate) fn is_positional(expr: &Expr) -> bool {
    let is_no_number = match &expr.unparenthesized().kind {
        ExprKind::Or(_)
        | ExprKind::And(_)
        | ExprKind::Comparison { .. }
        | ExprKind::Quantified(_)
        | ExprKind::InstanceOf(..)
        | ExprKind::String(_) => true,
        _ => match expr.as_standard_call() {
            Some((name, arguments)) => functions::find(namespace::FN, name, arguments.len())
                .is_some_and(|function| matches!(function.result, "xs:boolean" | "xs:string")),
            None => selects_nodes(expr),
        },
    };
    !is_no_number || reads_position(expr)
}

fn reads_position(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Path(path) => matches!(&path.start, PathStart::Expr(start) if reads_position(start)),
        ExprKind::Filter { base, .. } => reads_position(base),
        ExprKind::Call(call) if matches!(call.standard_name(), Some("position" | "last")) => true,
        _ => {
            let mut found = false;
            expr.for_each_child(|operand| found = found || reads_position(operand));
            found
        }
    }
}

impl Evaluator<'_> {
    /// Applies predicates that are not positional to nodes in document order.
    pub(crate) fn filter_all(&self, nodes: Vec<NodeId>, predicates: &[Predicate]) -> Result<Vec<NodeId>> {
        predicates.iter().try_fold(nodes, |nodes, predicate| self.satisfying(nodes, &predicate.expr))
    }

    /// Applies any predicate to distinct nodes, whose order gives their positions.
    pub(crate) fn filter_in_order(&self, mut nodes: Vec<NodeId>, predicate: &Expr) -> Result<Vec<NodeId>> {
        if nodes.is_empty() {
            return Ok(nodes);
        }
        if !is_positional(predicate) {
            let passing = self.satisfying(normalise(nodes.clone(), self.document), predicate)?;
            nodes.retain(|node| passing.binary_search(node).is_ok());
            return Ok(nodes);
        }
        if let Some(("last", [])) = predicate.as_standard_call() {
            return Ok(nodes.split_off(nodes.len() - 1));
        }
        self.looping(|| keep(&nodes, |focus| self.holds(predicate, focus)))
    }

    /// The truth of a predicate.
    pub(crate) fn holds(&self, predicate: &Expr, focus: Focus) -> Result<bool> {
        match self.value(predicate, focus)? {
            Value::Number(position) => Ok(position == focus.position as f64),
            value => value.boolean().map_err(|error| error.at(predicate.range)),
        }
    }

    /// The nodes at which a condition that does not read the position is true.
    fn satisfying(&self, nodes: Vec<NodeId>, condition: &Expr) -> Result<Vec<NodeId>> {
        let condition = condition.unparenthesized();
        match (&condition.kind, condition.as_standard_call()) {
            (ExprKind::And(operands), _) => operands.iter().try_fold(nodes, |nodes, one| self.satisfying(nodes, one)),
            (ExprKind::Or(operands), _) => {
                let failing = operands.iter().try_fold(nodes.clone(), |nodes, one| self.failing(nodes, one))?;
                Ok(compare(&nodes, &failing, false))
            }
            (_, Some(("not", [operand]))) => self.failing(nodes, operand),
            (_, Some(("empty", [operand]))) if selects_nodes(operand) => self.failing(nodes, operand),
            (_, Some(("boolean" | "exists", [operand]))) if selects_nodes(operand) => self.satisfying(nodes, operand),
            _ if selects_nodes(condition) => {
                let selection = self.select(condition, nodes)?;
                Ok(self.trace_back(&selection.trace, selection.nodes))
            }
            (ExprKind::Comparison { operator: Comparison::General(relation), left, right }, _) => {
                match [left, right].map(|operand| (selects_nodes(operand), is_constant(operand))) {
                    [(true, _), (_, true)] => self.comparing(nodes, left, *relation, right),
                    [(_, true), (true, _)] => self.comparing(nodes, right, relation.mirrored(), left),
                    _ => self.one_by_one(&nodes, condition),
                }
                .map_err(|error| error.at(condition.range))
            }
            _ => self.one_by_one(&nodes, condition),
        }
    }

    fn failing(&self, nodes: Vec<NodeId>, condition: &Expr) -> Result<Vec<NodeId>> {
        Ok(compare(&nodes, &self.satisfying(nodes.clone(), condition)?, false))
    }

    /// The nodes from which `path` selects a node that stands in the relation to a constant.
    fn comparing(&self, nodes: Vec<NodeId>, path: &Expr, relation: Relation, constant: &Expr) -> Result<Vec<NodeId>> {
        let selection = self.select(path, nodes)?;
        if selection.nodes.is_empty() {
            return Ok(selection.nodes);
        }
        let comparand = self.comparand(&self.value(constant, NodeId::DOCUMENT.into())?);
        let passing = keep(&selection.nodes, |focus| self.compare_node(focus.node, relation, &comparand))?;
        Ok(self.trace_back(&selection.trace, passing))
    }

    fn one_by_one(&self, nodes: &[NodeId], condition: &Expr) -> Result<Vec<NodeId>> {
        let (remember, address) = (self.is_worth_keeping(), std::ptr::from_ref(condition).addr());
        self.looping(|| {
            keep(nodes, |focus| {
                if let Some(&known) = self.verdicts.borrow().get(&(address, focus.node)) {
                    return Ok(known);
                }
                let holds = self.value(condition, focus)?.boolean().map_err(|error| error.at(condition.range))?;
                if remember {
                    self.verdicts.borrow_mut().insert((address, focus.node), holds);
                }
                Ok(holds)
            })
        })
    }
}

/// Whether an operand is the same strings, numbers or nodes at every context node.
fn is_constant(expr: &Expr) -> bool {
    match &expr.unparenthesized().kind {
        ExprKind::String(_) | ExprKind::Number(_) => true,
        ExprKind::Unary { operand, .. } => is_constant(operand),
        ExprKind::Sequence(items) => items.iter().all(is_constant),
        ExprKind::Path(path) => path.start == PathStart::Root && selects_nodes(expr),
        _ => false,
    }
}

fn keep(nodes: &[NodeId], test: impl Fn(Focus) -> Result<bool>) -> Result<Vec<NodeId>> {
    foci(nodes).filter_map(|focus| test(focus).map(|holds| holds.then_some(focus.node)).transpose()).collect()
}
