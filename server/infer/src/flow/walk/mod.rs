//! One walk over one routine, computing an upper bound on each value in it.

mod call;
mod clause;
mod condition;
mod deferred;
mod path;
mod routine;
mod template;
mod term;

use std::cell::RefCell;
use std::rc::Rc;

use xpa_engine::Formula;
use xpa_ir::{Body, Core, ItemType, LocalId, RoutineId, SequenceType, TermId};
use xpa_syntax::{Expr, Occurrence};

use super::cell::{Cell, Contribution, Producer};
use super::facts::{Definition, Facts};
use super::plan::node_test;
use super::prover::Prover;
use super::summary::{Recorder, Summary};
use super::value::{Cause, Site, Value};
use super::{Flow, Plan};

pub(super) use path::{children_of_built, selects_namespaces};

pub struct Walker<'p> {
    flow: &'p Flow,
    core: &'p Core,
    routine: RoutineId,
    body: &'p Body,
    plan: &'p Plan,
    purpose: Purpose<'p>,
    /// The context item. Where there is none, or nothing is known of it, it may be any item that is not a node.
    focus: Rc<Value>,
    group: Option<Rc<Value>>,
    /// By their ids. One that is not bound yet is `None`.
    locals: Vec<Option<Local>>,
    /// The paths that a pattern starts with, whose first step tests the node itself.
    anchored: Vec<TermId>,
    /// What conditions have replaced, to be put back when their branches end.
    trail: Vec<condition::Replaced>,
    contributions: Vec<Contribution>,
    /// The parser's expression for each term, while facts are recorded.
    syntax: Vec<Option<&'p Expr>>,
    facts: Facts<'p>,
}

#[derive(Clone, Copy)]
enum Purpose<'p> {
    /// To leave a summary, before any cell is known. With whether something reads the result of a template.
    Summarise(&'p RefCell<Recorder>, bool),
    /// To find the routine's contributions. Only types decide what can run.
    Contribute,
    /// The same, reading the complete cells with the formulas of their sources.
    Carry,
    /// To record facts while the flow is incomplete, by types alone.
    Sketch,
    /// To record facts about the code that can run.
    Judge(&'p Prover<'p>),
    /// To record facts about all code, as if what cannot run could.
    Explore(&'p Prover<'p>),
}

#[derive(Clone)]
struct Local {
    value: Rc<Value>,
    definition: Definition,
    /// It is another name for this variable, so that what a test says of one holds of both.
    alias: Option<LocalId>,
}

impl<'p> Walker<'p> {
    fn new(flow: &'p Flow, routine: RoutineId, body: &'p Body, plan: &'p Plan, purpose: Purpose<'p>) -> Self {
        let mut walker = Self {
            flow,
            core: &flow.core,
            routine,
            body,
            plan,
            purpose,
            focus: Rc::new(Value::other()),
            group: None,
            locals: vec![None; body.code.locals as usize],
            anchored: Vec::new(),
            trail: Vec::new(),
            contributions: Vec::new(),
            syntax: Vec::new(),
            facts: Facts::new(body),
        };
        if walker.records() {
            walker.syntax = body.syntaxes();
            walker.facts.terms = vec![None; body.code.terms.len()];
        }
        walker
    }

    fn walked(flow: &'p Flow, id: RoutineId, purpose: Purpose<'p>) -> Self {
        let mut walker = Self::new(flow, id, flow.body(id), flow.plan(id), purpose);
        walker.routine();
        walker
    }

    pub(super) fn summary(flow: &Flow, id: RoutineId, is_wanted: bool) -> Summary {
        let recorder = RefCell::new(Recorder::new());
        Walker::walked(flow, id, Purpose::Summarise(&recorder, is_wanted));
        recorder.into_inner().finish()
    }

    /// What the routine puts into cells.
    pub(super) fn contributions(flow: &'p Flow, id: RoutineId) -> Vec<Contribution> {
        Self::walked(flow, id, Purpose::Contribute).contributions
    }

    /// What the routine gives to those that it calls by name.
    pub(super) fn calls(flow: &'p Flow, id: RoutineId) -> Vec<Contribution> {
        let mut calls = Self::walked(flow, id, Purpose::Carry).contributions;
        calls.retain(|contribution| matches!(contribution.cell, Cell::Called(_) | Cell::Argument(..)));
        calls
    }

    /// The facts of the code that can run.
    pub fn judge(prover: &'p Prover<'p>, id: RoutineId) -> Facts<'p> {
        Self::walked(prover.flow, id, Purpose::Judge(prover)).facts
    }

    /// Like [`Walker::judge`], from types alone.
    pub fn sketch(flow: &'p Flow, id: RoutineId) -> Facts<'p> {
        Self::walked(flow, id, Purpose::Sketch).facts
    }

    /// The facts of all the code, as if what cannot run could.
    pub fn explore(prover: &'p Prover<'p>, id: RoutineId) -> Facts<'p> {
        Self::walked(prover.flow, id, Purpose::Explore(prover)).facts
    }

    fn records(&self) -> bool {
        !matches!(self.purpose, Purpose::Summarise(..) | Purpose::Contribute | Purpose::Carry)
    }

    /// Whether cells are read with the formulas of their sources, and not only as types.
    fn carries(&self) -> bool {
        matches!(self.purpose, Purpose::Carry | Purpose::Judge(_) | Purpose::Explore(_))
    }

    fn summarises(&self) -> bool {
        matches!(self.purpose, Purpose::Summarise(..))
    }

    fn explores(&self) -> bool {
        matches!(self.purpose, Purpose::Explore(_))
    }

    fn set(&mut self, cell: Cell) {
        self.write(cell, &Value::other(), None);
    }

    /// The result of a template or a mode, which is only followed once something reads it.
    fn result(&mut self, producer: Producer) -> Value {
        self.set(Cell::Wanted(producer));
        self.read(Cell::Result(producer))
    }

    /// Any items, as from `transform()` or a map.
    fn opaque(&self, id: TermId) -> Value {
        self.flow.alike(Value::unknown(self.body.span(id), Cause::Opaque))
    }

    /// The same items, with the nodes that they may hide.
    fn revealed(&self, id: TermId, items: &Value) -> Value {
        let hidden = || Value::unknown_nodes(Formula::truth(), self.body.span(id), Cause::Opaque);
        items.clone().or(&self.if_hiding(items, hidden))
    }

    /// The new node of a constructor. One in the initial value of a query's context item belongs to no routine.
    fn built_at(&self, id: TermId) -> Value {
        match std::ptr::eq(self.body, self.flow.body(self.routine)) {
            true => Value::built_at(Site::Parent(self.routine, id)),
            false => self.opaque(id),
        }
    }

    /// Runs `work` with each item of `items` as the context item, if there is one.
    fn for_each(&mut self, items: Value, work: impl FnOnce(&mut Self) -> Value) -> Value {
        self.guarded(|walker| match walker.explores() || walker.enters(&items) {
            true => walker.with_focus(items, work),
            false => Value::default(),
        })
    }

    fn with_focus<T>(&mut self, items: Value, work: impl FnOnce(&mut Self) -> T) -> T {
        let items = Rc::new(self.open(items));
        let outer = std::mem::replace(&mut self.focus, items);
        let result = self.scoped(work);
        self.focus = outer;
        result
    }

    /// Runs `work`, and then forgets the conditions that it assumed.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (trail, guards) = (self.trail.len(), self.recorder().map(|recorder| recorder.begin_scope()));
        let result = work(self);
        self.recorder().zip(guards).into_iter().for_each(|(mut recorder, guards)| recorder.end_scope(guards));
        self.retract(trail);
        result
    }

    fn bind(&mut self, local: LocalId, value: Value, definition: Definition) {
        self.locals[local.0 as usize] = Some(Local { value: self.shared(value), definition, alias: None });
    }

    /// The variable that holds the value, which is another if this is only a second name for it.
    fn resolved(&self, local: LocalId) -> Option<(LocalId, &Local)> {
        let id = self.locals[local.0 as usize].as_ref()?.alias.unwrap_or(local);
        Some((id, self.locals[id.0 as usize].as_ref()?))
    }

    /// What a declaration in missing code may give in place of one that is known.
    fn overridden_by_gap(&self) -> Value {
        let gap = self.core.gap.as_ref().filter(|_| self.core.gap_overrides());
        gap.map_or_else(Value::default, |gap| Value::unknown(gap.clone(), Cause::Gap))
    }

    /// What is left of a value once it is converted to a declared type.
    fn converted(&self, value: Value, declared: Option<&SequenceType>) -> Value {
        match declared.map(|declared| &declared.item) {
            None | Some(ItemType::Item) => value,
            Some(ItemType::Unknown) => value.or(&Value::hiding()),
            Some(ItemType::Nothing) => Value::default(),
            Some(ItemType::Node(test)) => {
                let (property, has_kind) = (node_test(test).upper, test.kind.is_some());
                let kinds = property.kinds();
                self.derived(&self.narrowed(&value, &property), move |_, nodes| {
                    let mut nodes = nodes.clone();
                    nodes.keep_fresh(kinds);
                    // Namespace nodes are outside the logic, and count as other items.
                    if has_kind || !nodes.hides_nodes {
                        nodes.take_other();
                    }
                    nodes
                })
            }
            Some(ItemType::Atomic(_)) => Value::other(),
            Some(ItemType::Function) => Value::hiding(),
        }
    }
}

fn is_single(declared: &SequenceType) -> bool {
    declared.item != ItemType::Nothing && declared.occurrence == Occurrence::One
}
