//! Paths, predicates and patterns.

use xpa_ir::{Body, NodeTest, SetOperator, Term, TermId};
use xpa_syntax::Axis;
use xpa_xml::NodeKind;

use crate::item::{Outcome, Stop, effective_boolean, error, known, provided};
use crate::number::Number;
use crate::{Atomic, Focus, Hole, Interpreter, Item, Items, Node};

/// The nodes, each once and in document order.
pub fn in_order(mut nodes: Vec<Node>) -> Items {
    nodes.sort();
    nodes.dedup();
    nodes.into_iter().map(Item::Node).collect()
}

/// The items, which must be nodes, in no particular order.
fn nodes_of(items: Items, code: &'static str) -> Outcome<Vec<Node>> {
    let node = |item: Item| match item {
        Item::Node(node) => Ok(node),
        Item::Atomic(_) | Item::Hole(Hole::Atomic) => error(code, "an atomic value stands where a node is required"),
        Item::Hole(_) => Err(Stop::Unknown),
    };
    items.into_iter().filter(|item| *item != Item::Hole(Hole::Order)).map(node).collect()
}

impl<'p> Interpreter<'p> {
    pub(crate) fn context_node(&self) -> Outcome<Node> {
        known(nodes_of(vec![self.focus()?.item.clone()], "XPTY0020")?.pop())
    }

    pub(crate) fn path(&mut self, body: &'p Body, start: TermId, steps: &'p [TermId]) -> Outcome<Items> {
        let mut items = self.value(body, start);
        for (at, step) in steps.iter().enumerate() {
            if let Some(nodes) = self.plain_step(body, &items, &steps[at..]) {
                items = nodes;
                continue;
            }
            // `title` is a step from the context item, where `./title` is a path.
            let is_bare = at == 0 && body[start] == Term::ContextItem && body.syntax(start).is_none();
            if items.iter().any(|item| matches!(item, Item::Atomic(_))) {
                return error(if is_bare { "XPTY0020" } else { "XPTY0019" }, "a step starts from an atomic value");
            }
            items = self.for_each(body, *step, items, |this| this.value(body, *step));
            if items.iter().any(|item| item.as_node().is_some()) {
                items = in_order(
                    nodes_of(items, if at + 1 == steps.len() { "XPTY0018" } else { "XPTY0019" })
                        .inspect_err(|_| _ = self.skip(body, steps[at + 1..].iter().copied()))?,
                );
            }
        }
        Ok(items)
    }

    /// A short cut for the first of these steps, if it has no predicate and nothing is in doubt. For the `//` before a
    /// name it gives only the nodes from which the next step selects something.
    fn plain_step(&mut self, body: &Body, items: &[Item], steps: &[TermId]) -> Option<Items> {
        let Term::Step(axis, test, predicates) = &body[steps[0]] else { return None };
        (predicates.is_empty() && self.watch.is_none() && self.spend(1 + items.len()).is_ok()).then_some(())?;
        let is_any = *axis == Axis::DescendantOrSelf && *test == NodeTest::default();
        let mut nodes = Vec::new();
        for node in items.iter().map(Item::as_node) {
            match (node?, steps.get(1).map(|next| &body[*next])) {
                (node, Some(Term::Step(Axis::Child | Axis::Attribute, next, _))) if is_any => {
                    self.spend(node.size() / 32).ok()?;
                    nodes.extend(node.holders(next)?);
                }
                (node, _)
                    if items.len() == 1
                        && matches!(axis, Axis::Child | Axis::Attribute | Axis::SelfAxis | Axis::Parent) =>
                {
                    return self.along(node, *axis, test).ok();
                }
                (node, _) => {
                    nodes.extend(self.along(node, *axis, test).ok()?.iter().filter_map(Item::as_node).cloned())
                }
            }
        }
        Some(in_order(nodes))
    }

    fn along(&mut self, node: &Node, axis: Axis, test: &NodeTest) -> Outcome<Items> {
        let visited = match axis {
            Axis::Descendant | Axis::DescendantOrSelf | Axis::Child => node.size(),
            Axis::FollowingSibling | Axis::PrecedingSibling => node.parent().map_or(0, |parent| parent.size()),
            Axis::Following | Axis::Preceding => node.root().size(),
            _ => 0,
        };
        self.spend(visited / 32)?;
        Ok(known(node.along(axis, test))?.into_iter().map(Item::Node).collect())
    }

    /// In the order of the axis, which the path around it changes to that of the document.
    pub(crate) fn step(
        &mut self,
        body: &'p Body,
        axis: Axis,
        test: &NodeTest,
        predicates: &[TermId],
    ) -> Outcome<Items> {
        let items = self.context_node().and_then(|node| self.along(&node, axis, test));
        let items = items.inspect_err(|_| _ = self.skip(body, predicates.iter().copied()))?;
        Ok(predicates.iter().fold(items, |items, predicate| self.filter(body, items, *predicate)))
    }

    pub(crate) fn filter(&mut self, body: &'p Body, items: Items, predicate: TermId) -> Items {
        self.for_each(body, predicate, items, |this| {
            let kept = this
                .holds(body, predicate)
                .and_then(|holds| Ok(Vec::from_iter(holds.then_some(this.focus()?.item.clone()))));
            this.settle(kept, Hole::Items)
        })
    }

    fn holds(&mut self, body: &'p Body, predicate: TermId) -> Outcome<bool> {
        match &self.value(body, predicate)[..] {
            [Item::Atomic(Atomic::Number(wanted))] => {
                let position = Number::integer(known(self.focus()?.position)? as i64);
                Ok(position.compare(*wanted).is_some_and(|order| order.is_eq()))
            }
            value => effective_boolean(value),
        }
    }

    pub(crate) fn set(&mut self, body: &'p Body, operator: SetOperator, operands: &[TermId]) -> Outcome<Items> {
        let values: Vec<Items> = operands.iter().map(|operand| self.value(body, *operand)).collect();
        let mut sets = values.into_iter().map(|items| nodes_of(items, "XPTY0004"));
        let mut nodes = known(sets.next())??;
        for others in sets {
            let mut others = others?;
            others.sort();
            match operator {
                SetOperator::Union => nodes.extend(others),
                _ => nodes.retain(|node| others.binary_search(node).is_ok() == (operator == SetOperator::Intersect)),
            }
        }
        Ok(in_order(nodes))
    }

    /// Whether the context item matches (XSLT 3.0, 5.5.3). An error is no match (5.5.4).
    pub(crate) fn matches(&mut self, body: &'p Body, path: TermId, item: &Item) -> Outcome<bool> {
        let alone = |inherited: &mut crate::Inherited<'p>| {
            *inherited = crate::Inherited::new(Focus::on(item.clone()), inherited.mode)
        };
        let (outcome, error, may_fail) =
            self.with(alone, |this| this.attempt(|this| this.is_selected(body, path, item)));
        match (outcome, error) {
            (Ok(true), None) if !may_fail => Ok(true),
            (Ok(false), _) => Ok(false),
            (Err(Stop::Error(_)), _) | (_, Some(_)) if !self.is_compatible() && is_one_way(body, path) => Ok(false),
            _ => Err(Stop::Unknown),
        }
    }

    fn is_selected(&mut self, body: &'p Body, path: TermId, item: &Item) -> Outcome<bool> {
        let node = match (&body[path], item) {
            (_, Item::Hole(_)) => return Err(Stop::Unknown),
            (Term::ContextItem, _) => return Ok(true),
            (Term::Filter(base, _), _) if body[*base] == Term::ContextItem => {
                return Ok(!self.selected(body, path)?.is_empty());
            }
            (_, Item::Atomic(_)) => return Ok(false),
            (_, Item::Node(node)) => node,
        };
        if let (Term::Path(start, steps), true) = (&body[path], is_one_way(body, path)) {
            return self.ends_at(body, body[*start] == Term::Root, steps, node);
        }
        // A first step also matches a node with no parent, which no evaluation selects.
        provided(node.root().kind() == NodeKind::Document)?;
        for start in node.ancestors_or_self() {
            if self.with_focus(Focus::on(Item::Node(start)), |this| this.selected(body, path))?.contains(item) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn selected(&mut self, body: &'p Body, path: TermId) -> Outcome<Items> {
        known(Some(self.value(body, path)).filter(|items| !items.iter().any(Item::is_hole)))
    }

    /// Whether these steps lead to the node. They are followed backwards, so that only the nodes above it are tested.
    fn ends_at(&mut self, body: &'p Body, is_absolute: bool, steps: &'p [TermId], node: &Node) -> Outcome<bool> {
        let Some((last, earlier)) = steps.split_last() else {
            return Ok(!is_absolute || node.kind() == NodeKind::Document);
        };
        let Term::Step(axis, test, predicates) = &body[*last] else { return Err(Stop::Unknown) };
        self.spend(1)?;
        let is_on_axis = match (axis, node.kind()) {
            (Axis::Child, kind) => !matches!(kind, NodeKind::Attribute | NodeKind::Document),
            (Axis::Attribute, kind) => kind == NodeKind::Attribute,
            _ => true,
        };
        if !is_on_axis || !known(node.passes(test))? {
            return Ok(false);
        }
        let origins: Vec<Node> = match axis {
            Axis::SelfAxis => vec![node.clone()],
            Axis::DescendantOrSelf => node.ancestors_or_self().collect(),
            _ => Vec::from_iter(node.parent()),
        };
        let mut is_reached = earlier.is_empty() && !is_absolute;
        for origin in &origins {
            is_reached = is_reached || self.ends_at(body, is_absolute, earlier, origin)?;
        }
        for (at, predicate) in predicates.iter().enumerate().filter(|_| is_reached) {
            let focus = Focus { item: Item::Node(node.clone()), position: None, size: None };
            let holds = match self.with_focus(Some(focus), |this| this.attempt(|this| this.holds(body, *predicate))) {
                (Ok(holds), None, false) => holds,
                // It may need the position among the siblings.
                _ => self.holds_in_place(body, node, origins.first(), (*axis, test), &predicates[..=at])?,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(is_reached)
    }

    /// Whether the last predicate holds of the node, which has passed the others.
    fn holds_in_place(
        &mut self,
        body: &'p Body,
        node: &Node,
        origin: Option<&Node>,
        (axis, test): (Axis, &NodeTest),
        predicates: &[TermId],
    ) -> Outcome<bool> {
        let (item, (last, earlier)) = (Item::Node(node.clone()), known(predicates.split_last())?);
        let step = |this: &mut Self| this.attempt(|this| this.step(body, axis, test, earlier)).0;
        let all = origin
            .map_or(Ok(vec![item.clone()]), |origin| self.with_focus(Focus::on(Item::Node(origin.clone())), step))?;
        let is_known = !all.iter().any(Item::is_hole);
        let position = all.iter().position(|one| *one == item).map(|at| at + 1).filter(|_| is_known);
        self.with_focus(Some(Focus { item, position, size: is_known.then_some(all.len()) }), |this| {
            this.holds(body, *last)
        })
    }
}

/// Whether a pattern is a plain path such as `/a//b[c]/@d`, or a predicate on `.`, so that an error in it is one of the
/// node that is tested.
fn is_one_way(body: &Body, path: TermId) -> bool {
    let is_plain = |step: &TermId| match &body[*step] {
        Term::Step(Axis::Child | Axis::Attribute | Axis::SelfAxis, ..) => true,
        Term::Step(Axis::DescendantOrSelf, test, predicates) => *test == NodeTest::default() && predicates.is_empty(),
        _ => false,
    };
    match &body[path] {
        Term::Path(start, steps) => {
            matches!(body[*start], Term::Root | Term::ContextItem) && steps.iter().all(is_plain)
        }
        Term::Filter(base, _) => body[*base] == Term::ContextItem,
        _ => false,
    }
}
