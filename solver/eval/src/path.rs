//! Expressions that select nodes, from a set of context nodes at once.

use xpa_syntax::{Axis, AxisStep, Expr, ExprKind, Path, PathStart, Predicate, Step, StepKind};
use xpa_xml::NodeId;

use crate::axes::{image, origins, walk};
use crate::node_set::{compare, normalise, union};
use crate::node_test::Matcher;
use crate::predicate::{is_positional, selects_nodes};
use crate::{Evaluator, Focus, Result, Value};

/// How a selection came about, so that some of its nodes can be traced back to their context nodes.
pub(crate) enum Trace {
    Axis(Axis, Vec<NodeId>),
    /// Each of these context nodes selects the whole result.
    Constant(Vec<NodeId>),
    /// What each context node selects.
    Each(Vec<(NodeId, Vec<NodeId>)>),
    Sequence(Vec<Trace>),
    Union(Vec<Selection>),
}

pub(crate) struct Selection {
    pub nodes: Vec<NodeId>,
    pub trace: Trace,
}

impl Selection {
    fn of(nodes: Vec<NodeId>) -> Self {
        Selection { nodes, trace: Trace::Sequence(Vec::new()) }
    }
}

impl Evaluator<'_> {
    /// The context nodes that select one of `targets`, which are among the selected nodes.
    pub(crate) fn trace_back(&self, trace: &Trace, targets: Vec<NodeId>) -> Vec<NodeId> {
        match trace {
            _ if targets.is_empty() => targets,
            Trace::Axis(axis, sources) => origins(self.document, *axis, sources, &targets),
            Trace::Constant(sources) => sources.clone(),
            Trace::Each(results) => {
                let meets =
                    |result: &&(_, Vec<NodeId>)| result.1.iter().any(|node| targets.binary_search(node).is_ok());
                results.iter().filter(meets).map(|result| result.0).collect()
            }
            Trace::Sequence(parts) => parts.iter().rfold(targets, |targets, part| self.trace_back(part, targets)),
            Trace::Union(parts) => parts.iter().fold(Vec::new(), |sources, part| {
                union(sources, self.trace_back(&part.trace, compare(&targets, &part.nodes, true)))
            }),
        }
    }

    /// What an expression that does not read the context position selects from these nodes.
    pub(crate) fn select(&self, expr: &Expr, sources: Vec<NodeId>) -> Result<Selection> {
        match &expr.unparenthesized().kind {
            ExprKind::ContextItem => Ok(Selection::of(sources)),
            ExprKind::Path(path) if selects_nodes(expr) => self.path(path, &path.steps, sources),
            ExprKind::Union(operands) => {
                let parts = operands.iter().map(|operand| self.select(operand, sources.clone()));
                let parts: Vec<Selection> = parts.collect::<Result<_>>()?;
                let nodes = parts.iter().fold(Vec::new(), |all, part| union(all, part.nodes.clone()));
                Ok(Selection { nodes, trace: Trace::Union(parts) })
            }
            ExprKind::Filter { base, predicates } if selects_nodes(base) && !any_positional(predicates) => {
                let selection = self.select(base, sources)?;
                Ok(Selection { nodes: self.filter_all(selection.nodes, predicates)?, ..selection })
            }
            _ => self.for_each(&sources, |focus| self.nodes(self.value(expr, focus)?)),
        }
        .map_err(|error| error.at(expr.range))
    }

    fn for_each(&self, sources: &[NodeId], select: impl Fn(Focus) -> Result<Vec<NodeId>>) -> Result<Selection> {
        let each = foci(sources).map(|focus| Ok((focus.node, select(focus)?)));
        let results: Vec<(NodeId, Vec<NodeId>)> = self.looping(|| each.collect::<Result<_>>())?;
        let nodes = results.iter().flat_map(|result| result.1.iter().copied()).collect();
        Ok(Selection { nodes: normalise(nodes, self.document), trace: Trace::Each(results) })
    }

    /// The value of a path, whose last step may give other items than nodes.
    pub(crate) fn path_value(&self, path: &Path, focus: Focus) -> Result<Value> {
        let prefix = |steps| match &path.start {
            PathStart::Expr(start) => {
                let nodes = self.nodes(self.value(start, focus)?).map_err(|error| error.at(start.range))?;
                self.steps(Selection::of(nodes), steps)
            }
            _ => self.path(path, steps, vec![focus.node]),
        };
        match path.steps.split_last() {
            Some((Step { kind: StepKind::Expr(last), .. }, steps)) if !selects_nodes(last) => {
                let sources = prefix(steps)?.nodes;
                let values =
                    self.looping(|| foci(&sources).map(|focus| self.value(last, focus)).collect::<Result<Vec<_>>>());
                let value = Value::sequence(values?);
                Ok(self.nodes(value.clone()).map_or(value, Value::Nodes))
            }
            _ => Ok(Value::Nodes(prefix(&path.steps)?.nodes)),
        }
    }

    fn path(&self, path: &Path, steps: &[Step], sources: Vec<NodeId>) -> Result<Selection> {
        match &path.start {
            PathStart::Context => self.steps(Selection::of(sources), steps),
            PathStart::Expr(start) => self.steps(self.select(start, sources)?, steps),
            PathStart::Root if sources.is_empty() => self.steps(Selection::of(sources), steps),
            PathStart::Root => {
                let key = std::ptr::from_ref(path).addr();
                let known = self.selections.borrow().get(&key).cloned();
                let nodes = match known {
                    Some(nodes) => nodes,
                    None => self.steps(Selection::of(vec![NodeId::DOCUMENT]), steps)?.nodes,
                };
                if self.is_worth_keeping() {
                    self.selections.borrow_mut().entry(key).or_insert_with(|| nodes.clone());
                }
                Ok(Selection { nodes, trace: Trace::Constant(sources) })
            }
        }
    }

    fn steps(&self, start: Selection, steps: &[Step]) -> Result<Selection> {
        let (mut nodes, mut traces) = (start.nodes, vec![start.trace]);
        let mut steps = steps.iter().peekable();
        while let Some(mut step) = steps.next() {
            // `//a` need not list every node first.
            let is_child = |next: &&Step| next.as_axis().is_some_and(|next| next.axis == Axis::Child);
            let fused =
                steps.next_if(|next| step.is_double_slash() && is_child(next) && !any_positional(&next.predicates));
            step = fused.unwrap_or(step);
            let selection = match &step.kind {
                StepKind::Axis(axis_step) => {
                    let axis = if fused.is_some() { Axis::Descendant } else { axis_step.axis };
                    self.axis_step(axis, axis_step, &step.predicates, nodes)?
                }
                StepKind::Expr(expr) => self.select(expr, nodes)?,
            };
            nodes = selection.nodes;
            traces.push(selection.trace);
        }
        Ok(Selection { nodes, trace: Trace::Sequence(traces) })
    }

    fn axis_step(
        &self,
        axis: Axis,
        step: &AxisStep,
        predicates: &[Predicate],
        sources: Vec<NodeId>,
    ) -> Result<Selection> {
        let mut test = Matcher::of_step(step)?;
        if self.loops.get() == 0 {
            test.prepare(self.document, sources.len());
        }
        let (plain, ranked) =
            predicates.split_at(predicates.iter().take_while(|one| !is_positional(&one.expr)).count());
        // With a position first, each context node needs only the start of its axis.
        let passing = (!plain.is_empty() || ranked.is_empty()).then(|| image(self.document, axis, &sources, &test));
        let passing = passing.map(|nodes| self.filter_all(nodes, plain)).transpose()?;
        let Some(first) = ranked.first() else {
            return Ok(Selection { nodes: passing.unwrap_or_default(), trace: Trace::Axis(axis, sources) });
        };
        let needed = first.expr.as_number().map_or(usize::MAX, |position| position as usize);
        let reached = passing.as_ref().map(|passing| origins(self.document, axis, &sources, passing));
        let mut selection = self.for_each(reached.as_ref().unwrap_or(&sources), |focus| {
            let on_axis = walk(axis, self.document.node(focus.node)).filter(|&node| match &passing {
                Some(passing) => test.accepts(node) && passing.binary_search(&node.id()).is_ok(),
                None => test.accepts(node),
            });
            let nodes = on_axis.map(|node| node.id()).take(needed).collect();
            let mut nodes =
                ranked.iter().try_fold(nodes, |nodes, predicate| self.filter_in_order(nodes, &predicate.expr))?;
            nodes.sort_unstable();
            Ok(nodes)
        })?;
        if axis == Axis::Child {
            selection.trace = Trace::Axis(axis, sources);
        }
        Ok(selection)
    }
}

fn any_positional(predicates: &[Predicate]) -> bool {
    predicates.iter().any(|predicate| is_positional(&predicate.expr))
}

pub(crate) fn foci(nodes: &[NodeId]) -> impl Iterator<Item = Focus> {
    nodes.iter().zip(1..).map(|(&node, position)| Focus { node, position, size: nodes.len() })
}
