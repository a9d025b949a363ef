//! Who can call whom, going by the text alone: entry points, current modes, and an order to work in.

use rayon::prelude::*;
use smallvec::SmallVec;
use xpa_ir::functions::Nodes;
use xpa_ir::{Code, Core, Escape, Role, RoutineId, Space, Term, functions};

use super::index::{Index, ModeId};

/// How a template rule hands its node on to weaker rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Passing {
    #[default]
    Never,
    ToImports,
    ToNext,
}

/// What the text of one routine refers to.
#[derive(Default, PartialEq)]
struct Uses {
    /// Templates, functions and attribute sets.
    calls: Vec<RoutineId>,
    globals: Vec<RoutineId>,
    /// Functions that become items, so that their calls are not seen.
    escaping: Vec<RoutineId>,
    modes: Vec<ModeId>,
    passing: Passing,
    needs_current_mode: bool,
    calls_any_function: bool,
    calls_any_template: bool,
    uses_any_key: bool,
}

#[derive(PartialEq)]
pub struct Graph {
    /// The named templates and functions that code outside the program may call, with any arguments.
    pub entries: Vec<RoutineId>,
    /// The functions and templates that the program calls in ways that are not followed.
    pub escaping: Vec<RoutineId>,
    /// The modes that a transformation may start in, at any node.
    pub entry_modes: Vec<ModeId>,
    /// Whether keys and accumulators may be used in ways that are not followed.
    pub uses_any_key: bool,
    passing: Vec<Passing>,
    current_modes: Vec<SmallVec<[ModeId; 2]>>,
    levels: Vec<u32>,
    uses: Vec<Uses>,
}

impl Graph {
    pub fn new(core: &Core, index: &Index) -> Self {
        let uses: Vec<Uses> =
            core.routines.par_iter().map(|routine| Uses::of(&routine.body.code, core, index)).collect();
        let evaluates = uses.iter().any(|one| one.calls_any_function);
        let any_template = uses.iter().any(|one| one.calls_any_template);
        let mut escaping: Vec<RoutineId> = uses.iter().flat_map(|one| &one.escaping).copied().collect();
        escaping.extend(core.ids().filter(|id| match core.routine(*id).body.code.role {
            Role::Function { .. } => evaluates,
            Role::Template { name: Some(_), .. } => any_template,
            _ => false,
        }));
        let (entries, entry_modes) = entry_points(core, index, &uses);
        let mut graph = Self {
            entries,
            escaping,
            entry_modes,
            uses_any_key: evaluates || uses.iter().any(|one| one.uses_any_key),
            passing: uses.iter().map(|one| one.passing).collect(),
            current_modes: core.ids().map(|id| index.modes_of(id).into()).collect(),
            levels: levels(core, &uses),
            uses: Vec::new(),
        };
        graph.follow_calls(core, index, &uses);
        Self { uses, ..graph }
    }

    /// A called template runs under its caller's current rule and mode.
    fn follow_calls(&mut self, core: &Core, index: &Index, uses: &[Uses]) {
        let mut callers = vec![Vec::new(); uses.len()];
        for (caller, one) in uses.iter().enumerate() {
            one.calls.iter().for_each(|callee| callers[callee.0 as usize].push(caller));
        }
        for (start, one) in uses.iter().enumerate().filter(|(_, one)| one.needs_current_mode) {
            let mut seen = rustc_hash::FxHashSet::from_iter([start]);
            let mut pending = vec![start];
            let mut modes = SmallVec::<[ModeId; 2]>::new();
            while let Some(at) = pending.pop() {
                self.passing[at] = self.passing[at].max(one.passing);
                modes.extend_from_slice(index.modes_of(RoutineId(at as u32)));
                let body = &core.routines[at].body;
                let is_template = matches!(body.code.role, Role::Template { .. });
                if !is_template || (body.pattern().is_none() && callers[at].is_empty()) {
                    modes.extend([ModeId::UNNAMED, index.mode_id(&core.initial_mode)]);
                }
                pending.extend(callers[at].iter().filter(|caller| seen.insert(**caller)));
            }
            modes.sort_unstable();
            modes.dedup();
            self.current_modes[start] = modes;
        }
    }

    /// The templates, functions and attribute sets that a routine calls by name.
    pub fn calls(&self, id: RoutineId) -> &[RoutineId] {
        &self.uses[id.0 as usize].calls
    }

    /// The global variables that a routine reads.
    pub fn globals(&self, id: RoutineId) -> &[RoutineId] {
        &self.uses[id.0 as usize].globals
    }

    /// The modes that a routine applies by name.
    pub fn applies(&self, id: RoutineId) -> &[ModeId] {
        &self.uses[id.0 as usize].modes
    }

    /// Whether it applies templates in the current mode.
    pub fn applies_current(&self, id: RoutineId) -> bool {
        self.uses[id.0 as usize].needs_current_mode
    }

    pub fn passing(&self, rule: RoutineId) -> Passing {
        self.passing[rule.0 as usize]
    }

    /// What `#current` can mean in the routine.
    pub fn current_modes(&self, id: RoutineId) -> &[ModeId] {
        &self.current_modes[id.0 as usize]
    }

    /// Outside recursion, a routine has a higher level than its callers.
    pub fn level(&self, id: RoutineId) -> u32 {
        self.levels[id.0 as usize]
    }
}

impl Uses {
    fn of(code: &Code, core: &Core, index: &Index) -> Self {
        let mut uses = Self::default();
        for escape in &code.escapes {
            match escape {
                Escape::Function(name, arity) => {
                    uses.escaping.extend(core.candidates(Space::Function(*arity), name));
                    uses.calls_any_function |= functions::may_call_any(&name.local);
                    uses.uses_any_key |= functions::find(&name.namespace, &name.local, *arity)
                        .is_some_and(|function| matches!(function.nodes, Nodes::Key | Nodes::Accumulator));
                }
                Escape::AnyFunction | Escape::Anything => uses.calls_any_function = true,
                Escape::AnyTemplate => uses.calls_any_template = true,
            }
        }
        for (term, _) in &code.terms {
            match term {
                Term::NextMatch { imports_only, .. } => {
                    uses.passing = uses.passing.max(if *imports_only { Passing::ToImports } else { Passing::ToNext });
                    uses.needs_current_mode = true;
                }
                Term::Apply { mode: None, .. } => uses.needs_current_mode = true,
                Term::Apply { mode: Some(mode), .. } => uses.modes.push(index.mode_id(mode)),
                Term::CallTemplate(name, _) => uses.calls.extend(core.candidates(Space::Template, name)),
                Term::AttributeSet(name) => uses.calls.extend(core.candidates(Space::AttributeSet, name)),
                Term::Global(name) => uses.globals.extend(core.candidates(Space::Variable, name)),
                Term::Call(name, arguments) => match core.candidates(Space::Function(arguments.len()), name) {
                    [] => uses.calls_any_function |= functions::may_call_any(&name.local),
                    functions => uses.calls.extend(functions),
                },
                _ => {}
            }
        }
        uses
    }
}

/// What nothing in the program leads to must be meant to be called from outside.
fn entry_points(core: &Core, index: &Index, uses: &[Uses]) -> (Vec<RoutineId>, Vec<ModeId>) {
    // Routines and modes are the nodes of one graph.
    let of_mode = |mode: &ModeId| uses.len() + mode.index();
    let of_routine = |id: &RoutineId| id.0 as usize;
    let mut edges: Vec<Vec<usize>> = (uses.iter())
        .map(|one| one.calls.iter().chain(&one.escaping).map(of_routine).chain(one.modes.iter().map(of_mode)).collect())
        .collect();
    edges.extend(index.modes().map(|(_, mode)| mode.rules.iter().map(of_routine).collect()));

    let mut reached = vec![false; edges.len()];
    let mut candidates = Vec::new();
    let mut entries = Vec::new();
    let mut roots = vec![of_mode(&index.mode_id(&core.initial_mode))];
    for (id, routine) in core.ids().zip(&core.routines) {
        match routine.body.code.role {
            Role::Template { .. } | Role::Function { .. } | Role::AttributeSet(_) => {
                let open = routine.public || core.gap.is_some();
                if open && core.is_candidate(id) {
                    entries.push(of_routine(&id));
                } else if routine.body.pattern().is_none() && core.is_candidate(id) {
                    candidates.push(of_routine(&id));
                }
            }
            _ => roots.push(of_routine(&id)),
        }
    }
    for (id, mode) in index.modes() {
        let is_open = core.gap.is_some() && !core.declarations.closed_modes.contains(&mode.name);
        if mode.public || is_open { &mut entries } else { &mut candidates }.push(of_mode(&id));
    }
    roots.iter().chain(&entries).for_each(|root| post_order(*root, &edges, &mut reached, &mut Vec::new()));

    // Of the rest, the last to finish in a depth-first search is in a cycle that no other leads to.
    let mut finished = Vec::new();
    let mut searched = reached.clone();
    candidates.iter().for_each(|candidate| post_order(*candidate, &edges, &mut searched, &mut finished));
    for node in finished.into_iter().rev().filter(|node| candidates.binary_search(node).is_ok()) {
        if !reached[node] {
            entries.push(node);
            post_order(node, &edges, &mut reached, &mut Vec::new());
        }
    }
    entries.sort_unstable();
    let is_entry = |node: usize| entries.binary_search(&node).is_ok();
    let routines = core.ids().filter(|id| is_entry(of_routine(id))).collect();
    (routines, index.modes().map(|(id, _)| id).filter(|id| is_entry(of_mode(id))).collect())
}

/// Appends the unseen nodes that `root` leads to, each after those that it leads to.
fn post_order(root: usize, edges: &[Vec<usize>], seen: &mut [bool], order: &mut Vec<usize>) {
    if std::mem::replace(&mut seen[root], true) {
        return;
    }
    let mut path = vec![(root, edges[root].iter())];
    while let Some((node, rest)) = path.last_mut() {
        match rest.find(|next| !seen[**next]) {
            Some(&next) => {
                seen[next] = true;
                path.push((next, edges[next].iter()));
            }
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
}

/// The levels below this one are those of global variables, which come after the variables that they use.
pub const RULE_LEVEL: u32 = 1 << 16;

fn levels(core: &Core, uses: &[Uses]) -> Vec<u32> {
    let is_global = |at: usize| matches!(core.routines[at].body.code.role, Role::Variable { .. });
    let mut edges = vec![Vec::new(); uses.len()];
    for (at, one) in uses.iter().enumerate() {
        edges[at].extend(one.calls.iter().map(|id| id.0 as usize));
        if is_global(at) {
            one.globals.iter().for_each(|used| edges[used.0 as usize].push(at));
        }
    }
    let (mut seen, mut order) = (vec![false; uses.len()], Vec::new());
    (0..uses.len()).for_each(|root| post_order(root, &edges, &mut seen, &mut order));
    let mut levels: Vec<u32> = (0..uses.len()).map(|at| if is_global(at) { 0 } else { RULE_LEVEL }).collect();
    let mut done = vec![false; uses.len()];
    for at in order.into_iter().rev() {
        done[at] = true;
        for &next in edges[at].iter().filter(|next| !done[**next]) {
            levels[next] = levels[next].max(levels[at] + 1);
        }
    }
    levels
}
