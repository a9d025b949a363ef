//! The code that a run from the start can get to while every parameter has its default.
//!
//! The interpreter evaluates each test with a hole for the input, so an outcome that it finds is that of every run.
//! Routines are walked once for each set of constant arguments that they get.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use xpa_interpret::{Interpreter, Item, Items, Scope, truth};
use xpa_ir::{Argument, Body, Core, Escape, ModeName, Role, RoutineId, Space, Term, TermId};
use xpa_xml::{Name, NodeKind};

/// How many sets of arguments a routine is walked with. After that, those that differ count as unknown.
const CALLS: usize = 24;
/// The interpreter's work for one value. Beyond it the value is not known.
const BUDGET: usize = 30_000;

#[derive(Clone)]
enum Given {
    Nothing,
    Constant(String, Items),
    Unknown,
}

impl Given {
    fn of(items: Items) -> Self {
        let is_text =
            |node: &xpa_interpret::Node| node.all().all(|it| matches!(it.kind(), NodeKind::Document | NodeKind::Text));
        let key = match &items[..] {
            [] => Some(String::new()),
            [Item::Atomic(value)] => items[0].text().map(|text| format!("{} {text}", value.type_name())),
            [Item::Node(node)] if is_text(node) => node.string().map(|text| format!("{:?} {text}", node.kind())),
            _ => None,
        };
        key.map_or(Self::Unknown, |key| Self::Constant(key, items))
    }

    fn includes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unknown, _) | (Self::Nothing, Self::Nothing) => true,
            (Self::Constant(own, _), Self::Constant(other, _)) => own == other,
            _ => false,
        }
    }
}

struct Walk<'a, 'p> {
    core: &'p Core,
    /// `None` if every test may go either way.
    interpreter: Option<&'a mut Interpreter<'p>>,
    /// By routine: the terms that may be evaluated at all, and those that have been found.
    possible: &'a [FixedBitSet],
    live: Vec<FixedBitSet>,
    calls: Vec<Vec<Vec<Given>>>,
    pending: Vec<(RoutineId, Vec<Given>)>,
    /// The modes that have been applied with no argument.
    modes: FxHashSet<&'p ModeName>,
    routine: usize,
}

/// By routine, the terms that can be evaluated. It leaves out branches that are not `possible`.
pub fn live_terms<'p>(
    core: &'p Core,
    interpreter: Option<&mut Interpreter<'p>>,
    possible: &[FixedBitSet],
) -> Vec<FixedBitSet> {
    let live = core.routines.iter().map(|it| FixedBitSet::with_capacity(it.body.code.terms.len())).collect();
    let (calls, (pending, modes, routine)) = (vec![Vec::new(); core.routines.len()], Default::default());
    let mut walk = Walk { core, interpreter, possible, live, calls, pending, modes, routine };
    let is_root =
        |id: &RoutineId| !matches!(core.routine(*id).body.code.role, Role::Template { .. } | Role::Function { .. });
    core.ids().filter(is_root).chain(core.starts()).for_each(|id| walk.call(id, |_, _| Given::Nothing));
    if core.applies_templates() {
        walk.apply(Some(&core.initial_mode), &[]);
    }
    let parameters = core.routines.iter().flat_map(|routine| &routine.body.code.parameters);
    let tunnel: Vec<Name> =
        parameters.filter(|it| it.tunnel).map(|it| it.name.clone()).collect::<FxHashSet<_>>().into_iter().collect();
    while let Some((id, given)) = walk.pending.pop() {
        walk.routine(id, given, &tunnel);
    }
    walk.live
}

impl<'p> Walk<'_, 'p> {
    fn call(&mut self, id: RoutineId, argument: impl Fn(&Name, usize) -> Given) {
        let parameters = self.core.routine(id).body.code.parameters.iter().enumerate();
        let mut given: Vec<Given> =
            parameters.map(|(at, it)| if it.tunnel { Given::Unknown } else { argument(&it.name, at) }).collect();
        let known = &mut self.calls[id.0 as usize];
        if known.iter().any(|earlier| earlier.iter().zip(&given).all(|(earlier, now)| earlier.includes(now))) {
            return;
        }
        if let Some(last) = known.last().filter(|_| known.len() >= CALLS) {
            given
                .iter_mut()
                .zip(last)
                .filter(|(now, last)| !now.includes(last))
                .for_each(|(now, _)| *now = Given::Unknown);
        }
        known.push(given.clone());
        self.pending.push((id, given));
    }

    /// With no mode, in any. A built-in rule may drop the arguments.
    fn apply(&mut self, mode: Option<&'p ModeName>, arguments: &[(&Name, Given)]) {
        let core = self.core;
        let modes = mode.map_or_else(|| self.modes.iter().copied().collect(), |mode| vec![mode]);
        for mode in modes {
            let is_new = self.modes.insert(mode);
            for rule in core.ranking(mode).iter().filter(|_| is_new || !arguments.is_empty()) {
                self.call(rule.routine, |name, _| by_name(arguments, name));
                self.call(rule.routine, |_, _| Given::Nothing);
            }
        }
    }

    fn routine(&mut self, id: RoutineId, given: Vec<Given>, tunnel: &[Name]) {
        let (core, body) = (self.core, &*self.core.routine(id).body);
        let mut scope = self.interpreter.as_ref().map(|interpreter| interpreter.top_scope(body).on(Item::UNKNOWN));
        scope.iter_mut().for_each(|scope| scope.forget_tunnel(tunnel));
        self.routine = id.0 as usize;
        for (parameter, given) in body.code.parameters.iter().zip(given) {
            if let Some(default) = parameter.default.filter(|_| !matches!(given, Given::Constant(..))) {
                self.walk(body, &mut scope, default);
            }
            let items = match (given, parameter.default) {
                (Given::Constant(_, items), _) if parameter.declared.is_none() => items,
                (Given::Nothing, Some(default)) => self.value(&scope, default),
                _ => vec![Item::UNKNOWN],
            };
            scope.iter_mut().for_each(|scope| scope.bind(parameter.local, items.clone()));
        }
        body.pattern()
            .into_iter()
            .flatten()
            .chain([body.code.result])
            .for_each(|term| self.walk(body, &mut scope, term));
        for escape in &body.code.escapes {
            let is_named = |id: &RoutineId| match (escape, core.routine(*id).body.code.name()) {
                (Escape::Function(own, _), Some((Space::Function(_), name))) => own == name,
                (Escape::AnyFunction, Some((Space::Function(_), _)))
                | (Escape::AnyTemplate, Some((Space::Template, _))) => true,
                (escape, _) => *escape == Escape::Anything,
            };
            core.ids().filter(is_named).for_each(|id| self.call(id, |_, _| Given::Unknown));
        }
    }

    fn value(&mut self, scope: &Option<Scope<'p>>, term: TermId) -> Items {
        let known = self.interpreter.as_mut().zip(scope.as_ref());
        known.map_or(vec![Item::UNKNOWN], |(interpreter, scope)| interpreter.value_in(scope, term, BUDGET))
    }

    fn branch(&mut self, body: &'p Body, scope: &mut Option<Scope<'p>>, term: TermId) {
        if self.possible[self.routine].contains(term.0 as usize) {
            self.walk(body, scope, term);
        }
    }

    fn walk(&mut self, body: &'p Body, scope: &mut Option<Scope<'p>>, id: TermId) {
        let core = self.core;
        self.live[self.routine].insert(id.0 as usize);
        match &body[id] {
            Term::If(arms, otherwise) => {
                for arm in arms {
                    self.walk(body, scope, arm.test);
                    let holds = truth(&self.value(scope, arm.test));
                    if holds != Some(false) {
                        self.branch(body, scope, arm.body);
                    }
                    if holds == Some(true) {
                        return;
                    }
                }
                return self.branch(body, scope, *otherwise);
            }
            Term::ForEach(items, each) => {
                self.walk(body, scope, *items);
                if !self.value(scope, *items).is_empty() {
                    self.walk(body, scope, *each);
                }
                return;
            }
            Term::Sequence(parts) => return parts.iter().for_each(|part| self.walk(body, scope, *part)),
            _ => body[id].parts().into_iter().for_each(|part| self.walk(body, scope, part)),
        }
        let named = |this: &mut Self, arguments: &'p [Argument]| {
            let plain = arguments.iter().filter(|argument| !argument.tunnel);
            Vec::from_iter(plain.map(|argument| (&argument.name, Given::of(this.value(scope, argument.value)))))
        };
        match &body[id] {
            // `xsl:iterate` binds its parameters again.
            Term::Bind(local, value) if !body.terms().any(|(_, term)| matches!(term, Term::NextIteration(_))) => {
                let items = self.value(scope, *value);
                scope.iter_mut().for_each(|scope| scope.bind(*local, items.clone()));
            }
            Term::Apply { items, mode, arguments } if !self.value(scope, *items).is_empty() => {
                let arguments = named(self, arguments);
                self.apply(mode.as_ref(), &arguments);
            }
            Term::NextMatch { arguments, .. } => {
                let arguments = named(self, arguments);
                self.apply(None, &arguments);
            }
            Term::CallTemplate(name, arguments) => {
                let arguments = named(self, arguments);
                core.candidates(Space::Template, name)
                    .iter()
                    .for_each(|id| self.call(*id, |name, _| by_name(&arguments, name)));
            }
            Term::Call(name, arguments) => {
                for id in core.candidates(Space::Function(arguments.len()), name) {
                    let given =
                        Vec::from_iter(arguments.iter().map(|argument| Given::of(self.value(scope, *argument))));
                    self.call(*id, |_, position| given.get(position).cloned().unwrap_or(Given::Nothing));
                }
            }
            _ => {}
        }
    }
}

fn by_name(arguments: &[(&Name, Given)], name: &Name) -> Given {
    arguments.iter().find(|(own, _)| *own == name).map_or(Given::Nothing, |(_, given)| given.clone())
}
