//! Paths and predicates.

use xpa_syntax::{Expr, Path, PathStart, Step, StepKind};
use xpa_xml::NodeId;

use super::item::{Item, Items, truth};
use super::{Focus, Replay};
use crate::flow::Text;

impl<'p> Replay<'_, 'p> {
    pub(super) fn path(&mut self, path: &'p Path, text: Text<'p>) -> Items {
        let start = match &path.start {
            PathStart::Context => vec![self.focus.item.clone()],
            PathStart::Root => {
                let tree = self.settled(&self.focus.item.clone()).filter(|(tree, _)| !tree.is_wrapped);
                vec![tree.map_or(Item::Hole, |(tree, _)| Item::Node(tree, NodeId::DOCUMENT))]
            }
            PathStart::Expr(start) => self.expr(start, text),
        };
        path.steps.iter().fold(start, |from, step| {
            let items = self.for_each(from, true, |replay| replay.path_step(step, text));
            if items.iter().all(|item| item.order().is_some() || item.is_hole()) {
                self.in_document_order(items)
            } else {
                items
            }
        })
    }

    fn path_step(&mut self, step: &'p Step, text: Text<'p>) -> Items {
        let axis_step = match &step.kind {
            StepKind::Axis(axis_step) => axis_step,
            StepKind::Expr(expr) => return self.expr(expr, text),
        };
        let Some((tree, id)) = self.settled(&self.focus.item.clone()) else { return self.gap() };
        let Ok(nodes) = xpa_eval::step(axis_step, tree.document.node(id)) else { return self.gap() };
        self.steps += nodes.len() / 8;
        let nodes = nodes.into_iter().filter(|id| !tree.is_wrapped || *id != NodeId::DOCUMENT);
        let items = nodes.map(|id| Item::Node(tree.clone(), id)).collect();
        step.predicates.iter().fold(items, |items, predicate| self.filter(items, &predicate.expr, text))
    }

    pub(super) fn filter(&mut self, items: Items, predicate: &'p Expr, text: Text<'p>) -> Items {
        self.for_each(items, true, |replay| {
            let Focus { item, place } = replay.focus.clone();
            let holds = match replay.expr(predicate, text).as_slice() {
                [Item::Number(wanted)] => place.map(|(position, _)| position as f64 == *wanted),
                value => truth(value),
            };
            holds.map_or(Some(Item::Hole), |holds| holds.then_some(item)).into_iter().collect()
        })
    }

    /// Distinct nodes, in order. With one that is not known, nothing is known of the order.
    pub(super) fn in_document_order(&mut self, items: Items) -> Items {
        let nodes = items.iter().map(|item| self.settled(item).map(|(tree, id)| Item::Node(tree, id)));
        let Some(mut nodes) = nodes.collect::<Option<Items>>() else { return vec![Item::Hole] };
        nodes.sort_by_key(Item::order);
        nodes.dedup_by_key(|node| node.order());
        nodes
    }
}
