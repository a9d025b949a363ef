//! Following a program on one small document, to confirm that the document shows a fault.
//!
//! This is a partial evaluation with no effects. It reads no file and calls no extension: what it cannot know stays a
//! hole, and a branch whose test it cannot decide is not entered. So whatever it sees does happen in a real run, with
//! the default values of the parameters.

mod call;
mod construct;
mod expression;
mod instruction;
mod item;
mod path;
mod template;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_program::{Language, Program, RoutineId, RoutineKind, Span};
use xpa_xml::{Document, Name, NodeId};

pub use item::{Item, Items, Maker, New};

use crate::flow::{Flow, ModeId};
use item::Tree;

/// The instructions and expressions that one replay may evaluate, and how deep it may call.
const STEPS: usize = 400_000;
const DEEPEST_CALL: usize = 120;

/// An expression, or the content of a variable or routine, whose values are wanted.
pub struct Target<'t> {
    pub address: usize,
    pub span: &'t Span,
    pub routine: RoutineId,
}

#[derive(Default)]
pub struct Observations {
    /// The values of the target outside `try`, each with the input node that was its context.
    pub values: Vec<(Option<NodeId>, Items)>,
    /// Whether the target was evaluated at all.
    pub was_reached: bool,
    /// Whether some code was left out because it is not known to run.
    pub has_gaps: bool,
}

#[derive(Clone)]
struct Focus {
    item: Item,
    /// The position and the size, where they are known.
    place: Option<(usize, usize)>,
}

/// What a template passes to those that it calls.
#[derive(Clone)]
struct Frame {
    mode: ModeId,
    /// The current rule, by its place in the mode's ranking.
    rule: Option<usize>,
    tunnel: Rc<Vec<(Name, Items)>>,
    group: Option<(Items, Items)>,
}

pub struct Replay<'r, 'p> {
    flow: &'r Flow,
    program: &'p Program,
    input: Rc<Tree>,
    target: Option<&'r Target<'r>>,
    seen: Observations,
    focus: Focus,
    current: Item,
    frame: Frame,
    /// By namespace and local name.
    locals: Vec<(SmolStr, SmolStr, Items)>,
    /// `None` while the variable is being evaluated.
    globals: FxHashMap<RoutineId, Option<Items>>,
    /// By the address of a pattern's alternative and the number of a tree.
    matched: FxHashMap<(usize, usize), Option<Rc<FxHashSet<NodeId>>>>,
    stylesheets: FxHashMap<usize, Rc<Tree>>,
    trees: usize,
    steps: usize,
    depth: usize,
    /// How many `try` are open.
    attempts: usize,
    /// Whether the value of the instructions is used as more than output.
    keeps_values: bool,
    has_stopped: bool,
}

impl<'r, 'p> Replay<'r, 'p> {
    fn new(flow: &'r Flow, program: &'p Program, input: &Arc<Document>, target: Option<&'r Target<'r>>) -> Self {
        let input = Tree::new(input.clone(), 0);
        let root = Item::Node(input.clone(), NodeId::DOCUMENT);
        Self {
            flow,
            program,
            input,
            target,
            seen: Observations::default(),
            focus: Focus::on(root.clone()),
            current: root,
            frame: Frame {
                mode: flow.index.mode_id(&program.initial_mode),
                rule: None,
                tunnel: Rc::default(),
                group: None,
            },
            locals: Vec::new(),
            globals: FxHashMap::default(),
            matched: FxHashMap::default(),
            stylesheets: FxHashMap::default(),
            trees: 0,
            steps: 0,
            depth: 0,
            attempts: 0,
            keeps_values: target.is_none(),
            has_stopped: false,
        }
    }

    /// The result document. `None` if the program stops with an error of its own.
    pub fn output(flow: &'r Flow, program: &'p Program, input: &Arc<Document>) -> Option<Rc<New>> {
        let mut replay = Self::new(flow, program, input, None);
        let content = replay.start();
        (!replay.has_stopped).then(|| New::parent(None, content, None))
    }

    /// The values of one piece of code. If no run from the top gets there, the modes that nothing applies are tried at
    /// `node`. So are templates and functions that nothing calls, if it does not matter what their callers promise.
    pub fn observe(
        flow: &'r Flow,
        program: &'p Program,
        input: &Arc<Document>,
        target: &'r Target<'r>,
        node: NodeId,
        any_caller: bool,
    ) -> Observations {
        let mut replay = Self::new(flow, program, input, Some(target));
        if matches!(program.routine(target.routine).kind, RoutineKind::Variable { .. }) {
            replay.global(target.routine);
        } else {
            replay.start();
        }
        let document = input.clone();
        let starts: Vec<NodeId> =
            std::iter::once(node).chain(document.node(node).ancestors().map(|ancestor| ancestor.id())).collect();
        for start in starts {
            if replay.seen.was_reached || replay.has_stopped {
                break;
            }
            replay.focus = Focus::on(Item::Node(replay.input.clone(), start));
            replay.enter_from_outside(any_caller);
        }
        replay.seen
    }

    fn start(&mut self) -> Items {
        let (flow, program) = (self.flow, self.program);
        if program.gap.is_some() && program.language == Language::Xslt {
            return self.gap();
        }
        if let Some(item) = &program.context_item {
            self.focus = Focus::on(self.expression(item).into_iter().next().unwrap_or(Item::Hole));
        }
        match flow.index.starts(program).first().copied() {
            Some(id) => self.run(id, &[]),
            None if program.language == Language::Xslt => self.apply(self.frame.mode, 0, &[]),
            None => Vec::new(),
        }
    }

    fn enter_from_outside(&mut self, any_caller: bool) {
        const MOST_ENTRIES: usize = 8;
        let graph = &self.flow.graph;
        for &mode in graph.entry_modes.iter().take(MOST_ENTRIES) {
            self.apply(mode, 0, &[]);
        }
        if !any_caller {
            return;
        }
        let own = self.target.map(|target| target.routine).filter(|id| graph.entries.contains(id));
        for id in own.into_iter().chain(graph.entries.iter().copied().filter(|id| Some(*id) != own).take(MOST_ENTRIES))
        {
            let parameters = self.program.routine(id).parameters.iter();
            let unknown: Vec<_> = parameters.map(|parameter| (parameter.name.clone(), vec![Item::Hole])).collect();
            self.run(id, &unknown);
        }
    }

    /// Counts a step, and tells whether the replay goes on.
    fn step(&mut self) -> bool {
        self.steps += 1;
        !self.has_stopped && self.steps < STEPS && self.depth < DEEPEST_CALL
    }

    /// The value of code that may or may not run.
    fn gap(&mut self) -> Items {
        self.seen.has_gaps |= !self.has_stopped;
        vec![Item::Hole]
    }

    fn note<T>(&mut self, piece: &T, items: &Items) {
        if self.target.is_some_and(|target| target.address == crate::flow::address(piece)) && !self.has_stopped {
            self.seen.was_reached = true;
            if self.attempts == 0 {
                self.seen.values.push((self.focus.item.in_input(), items.clone()));
            }
        }
    }

    fn with_focus<T>(&mut self, focus: Focus, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.focus, focus);
        let result = work(self);
        self.focus = outer;
        result
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let locals = self.locals.len();
        let result = work(self);
        self.locals.truncate(locals);
        result
    }

    /// Runs `work` on each item. Where the order is not known, neither is a position or what stands between results.
    fn for_each(&mut self, items: Items, is_ordered: bool, mut work: impl FnMut(&mut Self) -> Items) -> Items {
        let size = items.len();
        let is_counted = (is_ordered || size == 1) && !items.iter().any(Item::is_hole);
        let mut results = Vec::new();
        for (item, position) in items.into_iter().zip(1..) {
            if item.is_hole() {
                results.extend(self.gap());
                continue;
            }
            results.extend((!is_ordered && size > 1).then_some(Item::Hole));
            results.extend(self.with_focus(Focus { item, place: is_counted.then_some((position, size)) }, &mut work));
        }
        results.extend((!is_ordered && size > 1).then_some(Item::Hole));
        results
    }

    /// The item as a node that paths can walk, if it is a node and known in full.
    fn settled(&mut self, item: &Item) -> Option<(Rc<Tree>, NodeId)> {
        let number = || {
            self.trees += 1;
            self.trees
        };
        match item {
            Item::Node(tree, id) => Some((tree.clone(), *id)),
            Item::New(new) => match new.settled(number)? {
                Item::Node(tree, id) => Some((tree, id)),
                _ => None,
            },
            _ => None,
        }
    }

    fn maker(&self, span: &Span) -> Option<Maker> {
        Some(Maker { span: span.clone(), context: self.focus.item.in_input() })
    }
}

impl Focus {
    fn on(item: Item) -> Self {
        Self { item, place: Some((1, 1)) }
    }
}
