//! Takes down the operations of a walk on values that are not known yet.

use smallvec::{SmallVec, smallvec};
use xpa_engine::translate::along;
use xpa_engine::{Formula, Shape};
use xpa_ir::TermId;
use xpa_syntax::Axis;

use super::{Action, Derivation, Need, Operation, Register, Summary};
use crate::flow::Value;
use crate::flow::cell::CellId;

/// It holds an item that is no node, which most arguments and all flags are.
const OTHER: Register = Register(0);

pub struct Recorder {
    operations: Vec<Operation>,
    /// By register.
    contents: Vec<Contents>,
    /// The guards whose scope has not ended.
    guards: Vec<Register>,
}

/// What a register may hold beside described nodes.
#[derive(Clone, Copy, Default)]
struct Contents {
    fresh: bool,
    hiding: bool,
}

impl Recorder {
    pub fn new() -> Self {
        let mut recorder = Self { operations: Vec::new(), contents: Vec::new(), guards: Vec::new() };
        recorder.known(Value::other());
        recorder
    }

    pub fn finish(mut self) -> Summary {
        self.end_scope(0);
        Summary::new(self.operations)
    }

    fn push(&mut self, action: Action, operands: SmallVec<[Register; 2]>, contents: Contents) -> Register {
        self.operations.push(Operation { action, operands, need: Need::Never });
        self.contents.push(contents);
        Register(self.operations.len() as u32 - 1)
    }

    fn known(&mut self, value: Value) -> Register {
        let contents = Contents { fresh: !value.fresh().is_empty(), hiding: value.hides_nodes };
        self.push(Action::Known(value.into()), SmallVec::new(), contents)
    }

    fn union(&mut self, parts: SmallVec<[Register; 2]>) -> Register {
        let any = |has: fn(&Contents) -> bool| parts.iter().any(|part| has(&self.contents[part.index()]));
        let contents = Contents { fresh: any(|it| it.fresh), hiding: any(|it| it.hiding) };
        self.push(Action::Union, parts, contents)
    }

    /// The registers that hold the value between them.
    fn parts(&mut self, value: &Value) -> SmallVec<[Register; 2]> {
        let mut parts = value.pending.clone();
        if value.all_nodes().next().is_some() || !value.fresh().is_empty() || value.hides_nodes {
            let mut known = value.clone();
            known.pending.clear();
            parts.push(self.known(known));
        } else if value.other {
            parts.push(OTHER);
        }
        parts
    }

    fn register(&mut self, value: &Value) -> Register {
        match self.parts(value) {
            parts if parts.len() == 1 => parts[0],
            parts => self.union(parts),
        }
    }

    /// The value in one register, so that its parts are joined once however often it is used.
    pub fn joined(&mut self, value: &Value) -> Value {
        Value::in_register(self.register(value))
    }

    /// An operation that keeps the items that are no described nodes.
    fn keeping(&mut self, action: Action, value: &Value) -> Value {
        let operand = self.register(value);
        Value::in_register(self.push(action, smallvec![operand], self.contents[operand.index()]))
    }

    pub fn read(&mut self, cell: CellId, is_open: bool) -> Value {
        Value::in_register(self.push(Action::Read(cell), SmallVec::new(), Contents { fresh: !is_open, hiding: true }))
    }

    pub fn write(&mut self, cell: CellId, value: &Value, from: Option<TermId>) {
        let operand = self.register(value);
        self.push(Action::Write(cell, from), smallvec![operand], Contents::default());
    }

    pub fn narrow(&mut self, value: &Value, property: &Formula) -> Value {
        if property.is_true() { value.clone() } else { self.keeping(Action::Narrow(property.clone()), value) }
    }

    pub fn drop_vague(&mut self, value: &Value) -> Value {
        self.keeping(Action::DropVague, value)
    }

    pub fn open(&mut self, value: &Value) -> Value {
        let operand = self.register(value);
        Value::in_register(match self.contents[operand.index()] {
            Contents { fresh: false, .. } => operand,
            Contents { hiding, .. } => self.push(Action::Open, smallvec![operand], Contents { fresh: false, hiding }),
        })
    }

    pub fn if_hiding(&mut self, value: &Value, hidden: impl FnOnce() -> Value) -> Value {
        let operand = self.register(value);
        if !self.contents[operand.index()].hiding {
            return Value::default();
        }
        let contents = Contents { fresh: false, hiding: true };
        Value::in_register(self.push(Action::IfHiding(hidden().into()), smallvec![operand], contents))
    }

    pub fn derive(&mut self, values: &[&Value], derivation: Derivation) -> Value {
        let operands = values.iter().map(|value| self.register(value)).collect();
        Value::in_register(self.push(Action::Derive(derivation), operands, Contents { fresh: true, hiding: true }))
    }

    /// Types forget the way to a node, so a step back is narrowed by what is known of that way: `title/..` is a node
    /// that the path began at, and so is `..` in the rule for `book/title`.
    pub fn step(&mut self, value: &Value, axis: Axis, mut test: Formula) -> Value {
        let from = self.register(value);
        let is_sibling = matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling);
        if is_sibling || matches!(axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf) {
            let known = self.surroundings(from);
            if known.uses().axes {
                test = test.and(&along(axis, &known));
            }
        }
        let mut reached = self.push(Action::Step(axis, test), smallvec![from], Contents::default());
        if let Some(mut bound) = self.parents(from).filter(|_| is_sibling || axis == Axis::Parent) {
            if is_sibling {
                bound = self.push(Action::Step(Axis::Child, Formula::truth()), smallvec![bound], Contents::default());
            }
            reached = self.push(Action::Meet, smallvec![reached, bound], Contents::default());
        }
        Value::in_register(reached)
    }

    /// What the tests that a register's nodes have passed say of the nodes around them.
    fn surroundings(&self, mut register: Register) -> Formula {
        let mut parts = Vec::new();
        loop {
            let Operation { action, operands, .. } = &self.operations[register.index()];
            if let Action::Narrow(property) | Action::Step(_, property) = action {
                let asks = |part: &&Formula| part.uses().axes && !matches!(part.shape(), Shape::Not(_));
                parts.extend(property.conjuncts().iter().filter(asks).cloned());
            }
            match action {
                Action::Narrow(_) | Action::Meet | Action::DropVague => register = operands[0],
                _ => return Formula::all(parts),
            }
        }
    }

    /// A register that has the parents of all the nodes in this one.
    fn parents(&self, mut register: Register) -> Option<Register> {
        loop {
            let Operation { action, operands, .. } = &self.operations[register.index()];
            register = match action {
                Action::Step(Axis::Child | Axis::Attribute, _) => return Some(operands[0]),
                Action::Step(Axis::SelfAxis, _) | Action::Narrow(_) | Action::DropVague => operands[0],
                Action::Meet => operands[1],
                _ => return None,
            };
        }
    }

    /// Makes the rest of the scope depend on there being `items`, unless there are none `among` either.
    pub fn guard(&mut self, items: &Value, among: Option<&Value>) {
        let operands = [items].into_iter().chain(among).map(|value| self.register(value)).collect();
        let guard = self.push(Action::Guard(OTHER), operands, Contents::default());
        self.guards.push(guard);
    }

    pub fn begin_scope(&self) -> usize {
        self.guards.len()
    }

    pub fn end_scope(&mut self, begun: usize) {
        let end = Register(self.operations.len() as u32);
        self.guards.drain(begun..).for_each(|guard| self.operations[guard.index()].action = Action::Guard(end));
    }

    /// The value, where it is empty unless the guards so far are passed.
    pub fn guarded(&mut self, value: Value) -> Value {
        let Some(&guard) = self.guards.last() else { return value };
        let parts = self.parts(&value);
        let mut guarded = Value::default();
        guarded.pending = if parts.iter().all(|part| *part > guard) { parts } else { smallvec![self.union(parts)] };
        guarded
    }
}
