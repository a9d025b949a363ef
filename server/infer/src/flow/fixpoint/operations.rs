//! Runs a summary on sets of types. An operation is repeated only if one of its operands has changed.

use std::sync::LazyLock;

use smallvec::SmallVec;
use xpa_engine::{Formula, Kinds};
use xpa_ir::RoutineId;
use xpa_syntax::Axis;

use super::Work;
use crate::flow::sets::{Items, SetId};
use crate::flow::summary::{Action, Operation, Summary};
use crate::flow::tree::TreeId;
use crate::flow::value::{Site, Value};
use crate::flow::walk::children_of_built;

static NO_DOCUMENT: LazyLock<Formula> = LazyLock::new(|| Formula::kind(!Kinds::DOCUMENT));

/// What is in a register.
#[derive(Clone, Default)]
pub struct Held {
    pub items: Items,
    /// Built documents share one type. If it is known which constructors made these, the types of their children.
    tops: Option<SetId>,
    /// When its operation last ran, and when that last gave something new.
    ran: u32,
    changed: u32,
}

impl Held {
    pub fn has_run(&self) -> bool {
        self.ran > 0
    }

    fn with(&self, items: Items) -> Self {
        Self { tops: self.tops, ..items.into() }
    }
}

impl From<Items> for Held {
    fn from(items: Items) -> Self {
        Self { items, tops: None, ran: 0, changed: 0 }
    }
}

impl Work<'_> {
    pub(super) fn run(&mut self, id: RoutineId, summary: &Summary, registers: &mut Vec<Held>) {
        registers.resize_with(summary.0.len(), Held::default);
        let mut next = 0;
        while let Some(operation) = summary.0.get(next) {
            let at = next;
            next += 1;
            if operation.need < self.round {
                continue;
            }
            if let Action::Guard(end) = operation.action {
                let is_empty =
                    |at: usize| operation.operands.get(at).map(|it| registers[it.index()].items.is_nothing());
                if is_empty(0) == Some(true) && is_empty(1) != Some(true) {
                    next = end.index();
                }
                continue;
            }
            let ran = registers[at].ran;
            let is_outdated = match operation.action {
                Action::Read(cell) if ran == 0 => {
                    let readers = &mut self.cells[cell.index()].readers;
                    if readers.last() != Some(&id) {
                        readers.push(id);
                    }
                    true
                }
                Action::Read(cell) => self.cells[cell.index()].changed > ran,
                _ => ran == 0 || operation.operands.iter().any(|operand| registers[operand.index()].changed > ran),
            };
            if is_outdated {
                let new = self.result(id, operation, registers);
                self.clock += 1;
                let old = &mut registers[at];
                if !new.items.is_like(&old.items) || new.tops != old.tops {
                    *old = Held { changed: self.clock, ..new };
                }
                old.ran = self.clock;
            }
        }
    }

    fn result(&mut self, id: RoutineId, operation: &Operation, registers: &[Held]) -> Held {
        let (flow, trees) = (self.flow, &self.flow.trees);
        let operand = |at: usize| &registers[operation.operands[at].index()];
        match &operation.action {
            Action::Known(value) => self.sets.items(trees, value).into(),
            Action::Read(cell) => self.cells[cell.index()].items.clone().into(),
            Action::Write(cell, _) => {
                if !operand(0).items.is_nothing() {
                    self.add(*cell, &operand(0).items);
                }
                Held::default()
            }
            Action::Union => {
                let mut union = Held::default();
                operation.operands.iter().for_each(|part| self.join(&mut union, &registers[part.index()]));
                union
            }
            Action::Meet => {
                let meet = |tree, own: &SetId| {
                    let other = self.sets[operand(1).items.on(tree).copied().unwrap_or_default()].clone();
                    self.sets.intersection(*own, &other)
                };
                Held { tops: operand(1).tops, ..operand(0).items.map(meet).into() }
            }
            Action::Narrow(property) => {
                operand(0).with(operand(0).items.redescribed(|tree, set| self.sets.narrow(trees, tree, *set, property)))
            }
            Action::Step(axis, test) => self.step(operand(0), *axis, test).into(),
            Action::Open => self.open(id, operand(0).clone()),
            Action::IfHiding(hidden) if operand(0).items.hides_nodes => self.sets.items(trees, hidden).into(),
            Action::IfHiding(_) | Action::Guard(_) => Held::default(),
            Action::DropVague => match operand(0).items.on(TreeId::ALIKE) {
                Some(set) if !trees[TreeId::ALIKE].are_few(&self.sets[*set]) => {
                    operand(0).with(operand(0).items.clone().without(TreeId::ALIKE))
                }
                _ => operand(0).clone(),
            },
            Action::Derive(derive) => {
                let values = operation.operands.iter().map(|it| self.sets.value(trees, &registers[it.index()].items));
                let derived = derive(flow, &values.collect::<SmallVec<[Value; 2]>>());
                self.sets.items(trees, &derived).into()
            }
        }
    }

    fn has_built_document(&self, items: &Items) -> bool {
        items.on(TreeId::BUILT).is_some_and(|set| self.sets.kinds(*set).contains(Kinds::DOCUMENT))
    }

    fn join(&mut self, held: &mut Held, more: &Held) {
        if self.has_built_document(&more.items) {
            held.tops = match self.has_built_document(&held.items) {
                true => held.tops.zip(more.tops).map(|(own, more)| self.sets.union(own, more)),
                false => more.tops,
            };
        }
        self.sets.add(&mut held.items, &more.items);
    }

    fn step(&mut self, from: &Held, axis: Axis, test: &Formula) -> Items {
        let (trees, tops) = (&self.flow.trees, from.tops.filter(|_| self.has_built_document(&from.items)));
        from.items.map(|tree, set| {
            let reached = match tops {
                Some(tops) if tree == TreeId::BUILT && axis == Axis::Child => {
                    let elements = self.sets.narrow(trees, tree, *set, &NO_DOCUMENT);
                    let below = self.sets.step(trees, tree, elements, axis, test.kinds());
                    self.sets.union(below, tops)
                }
                _ => self.sets.step(trees, tree, *set, axis, test.kinds()),
            };
            self.sets.narrow(trees, tree, reached, test)
        })
    }

    fn open(&mut self, reader: RoutineId, mut held: Held) -> Held {
        let (flow, trees) = (self.flow, &self.flow.trees);
        for &site in held.items.take_fresh().iter() {
            let place = if let Site::Parent(own, _) = site { own } else { reader };
            let known = self.opened.entry((site, place)).or_insert_with(|| {
                let nodes = flow.nodes_of(site, place);
                let documents = nodes.on(TreeId::BUILT).map(|built| built.and(&Formula::kind(Kinds::DOCUMENT)));
                let tops = documents.map(|it| self.sets.of_formula(trees, TreeId::BUILT, &children_of_built(&it)));
                Held { tops, ..self.sets.items(trees, &nodes).into() }
            });
            let known = known.clone();
            self.join(&mut held, &known);
        }
        held
    }
}
