//! The names and steps that a program uses on its input.
//!
//! This runs before there is a schema, and so before the flow. It follows values only through paths, variables and
//! the focus, which is enough to rank schemas.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_program::{
    Binding, Content, Expression, Grouping, Instruction, InstructionKind, Language, MatchPattern, ModeName, Program,
    Routine, RoutineKind,
};
use xpa_syntax::{
    Axis, AxisStep, Call, Clause, Expr, ExprKind, KindTest, NameTest, NodeTest, Path, PathStart, QName, StepKind,
    is_vendor_namespace, namespace,
};
use xpa_xml::{Name, Resolver};

/// Functions whose result is a new tree.
const BUILDERS: [&str; 5] = ["node-set", "parse-xml", "parse-xml-fragment", "json-to-xml", "analyze-string"];

#[derive(Default)]
pub(super) struct Usage {
    pub names: BTreeSet<Name>,
    /// Each a parent and a child.
    pub steps: BTreeSet<(Name, Name)>,
    /// Each an element and an attribute of it.
    pub attributes: BTreeSet<(Name, Name)>,
    /// The local files that it opens by a literal, whose names are not among these.
    pub lookups: BTreeSet<PathBuf>,
}

/// A namespace and a local name.
type Tested<'p> = (&'p str, &'p str);

/// What is known of a value.
#[derive(Clone, Default)]
struct Nodes<'p> {
    /// They are from a lookup file, or were built by the code.
    is_other: bool,
    /// The name that they all have.
    name: Option<Tested<'p>>,
    /// The value, if it is a literal.
    text: Option<&'p str>,
}

impl<'p> Nodes<'p> {
    fn other() -> Self {
        Self { is_other: true, ..Self::default() }
    }

    fn unnamed(&self) -> Self {
        Self { is_other: self.is_other, ..Self::default() }
    }

    fn union(all: Vec<Self>) -> Self {
        let is_other = all.iter().any(|it| it.is_other) && all.iter().all(|it| it.is_other || it.name.is_none());
        let name = all.first().and_then(|first| first.name).filter(|&name| all.iter().all(|it| it.name == Some(name)));
        Self { is_other, name, text: None }
    }
}

/// What a routine is reached by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callee<'p> {
    Mode(&'p ModeName),
    Template(&'p Name),
}

/// What one routine does.
#[derive(Default)]
struct Uses<'p> {
    names: Vec<Tested<'p>>,
    steps: Vec<(Tested<'p>, Tested<'p>)>,
    attributes: Vec<(Tested<'p>, Tested<'p>)>,
    /// Each with whether it is given nodes of another tree.
    calls: Vec<(Callee<'p>, bool)>,
}

struct Walk<'p> {
    language: Language,
    resolver: &'p Resolver,
    file: &'p std::path::Path,
    /// The values of variables and the results of functions, by whether it is a function and the local name.
    globals: FxHashMap<(bool, &'p str), Nodes<'p>>,
    locals: Vec<(&'p str, Nodes<'p>)>,
    current: Nodes<'p>,
    uses: Uses<'p>,
    lookups: BTreeSet<PathBuf>,
}

impl Usage {
    pub fn of(program: &Program, resolver: &Resolver) -> Self {
        let (globals, locals, current, uses, lookups) = Default::default();
        let (language, file) = (program.language, &*program.modules[0].source.path);
        let mut walk = Walk { language, resolver, file, globals, locals, current, uses, lookups };
        // A variable may be used before its declaration.
        for routine in program.routines.iter().filter(|it| it.content.select.is_some() && it.rule().is_none()) {
            walk.routine(routine);
        }
        let uses: Vec<Uses<'_>> = program.routines.iter().map(|routine| walk.routine(routine)).collect();
        let elsewhere = only_on_other_trees(program, &uses);
        let counted = || uses.iter().zip(&elsewhere).filter(|(_, is_elsewhere)| !**is_elsewhere).map(|(uses, _)| uses);
        let names: FxHashSet<_> = counted().flat_map(|uses| &uses.names).collect();
        let name = |&(namespace, local): &Tested<'_>| Name::new(namespace, local);
        let pairs = |pairs: FxHashSet<&(Tested<'_>, Tested<'_>)>| {
            pairs.into_iter().map(|(outer, inner)| (name(outer), name(inner))).collect()
        };
        Self {
            names: names.into_iter().map(name).collect(),
            steps: pairs(counted().flat_map(|uses| &uses.steps).collect()),
            attributes: pairs(counted().flat_map(|uses| &uses.attributes).collect()),
            lookups: walk.lookups,
        }
    }
}

/// For each routine, whether only nodes of other trees are sent to it.
fn only_on_other_trees<'p>(program: &'p Program, uses: &[Uses<'p>]) -> Vec<bool> {
    let mut routines = FxHashMap::<Callee<'_>, Vec<usize>>::default();
    for (index, routine) in program.routines.iter().enumerate() {
        let modes = routine.rule().and_then(|rule| rule.modes.as_ref()).into_iter().flatten().map(Callee::Mode);
        modes.chain(routine.name().map(Callee::Template)).for_each(|key| routines.entry(key).or_default().push(index));
    }
    let reached = |mut pending: Vec<Callee<'p>>| {
        let (mut seen, mut is_reached) = (FxHashSet::default(), vec![false; uses.len()]);
        while let Some((callee, indices)) = pending.pop().map(|callee| (callee, routines.get(&callee))) {
            for &index in indices.filter(|_| seen.insert(callee)).into_iter().flatten() {
                is_reached[index] = true;
                pending.extend(uses[index].calls.iter().filter(|call| !call.1).map(|call| call.0));
            }
        }
        is_reached
    };
    let calls = || uses.iter().enumerate().flat_map(|(index, uses)| uses.calls.iter().map(move |call| (index, *call)));
    let by_others = reached(calls().filter(|(_, call)| call.1).map(|(_, call)| call.0).collect());
    let on_input = calls().filter(|(index, call)| !call.1 && !by_others[*index]).map(|(_, call)| call.0);
    let by_input = reached(on_input.chain([Callee::Mode(&program.initial_mode)]).collect());
    by_others.into_iter().zip(by_input).map(|(by_others, by_input)| by_others && !by_input).collect()
}

impl<'p> Walk<'p> {
    fn routine(&mut self, routine: &'p Routine) -> Uses<'p> {
        self.file = routine.span.path();
        self.locals.clear();
        let pattern = match &routine.kind {
            RoutineKind::Template { rule, .. } => rule.as_ref().map(|rule| &rule.pattern),
            RoutineKind::Key { pattern, .. } => Some(pattern),
            RoutineKind::AccumulatorRule { pattern, .. } => pattern.as_ref(),
            _ => None,
        };
        let focus = pattern.map(|pattern| self.pattern(pattern)).unwrap_or_default();
        self.bind(&routine.parameters, &focus);
        let value = self.content(&routine.content, &focus);
        match &routine.kind {
            RoutineKind::Variable { name, .. } => self.globals.insert((false, &name.local), value),
            RoutineKind::Function { name, .. } if routine.content.select.is_some() => {
                self.globals.insert((true, &name.local), value)
            }
            _ => None,
        };
        std::mem::take(&mut self.uses)
    }

    fn pattern(&mut self, pattern: &'p MatchPattern) -> Nodes<'p> {
        Nodes::union(pattern.tree.alternatives.iter().map(|it| self.expr(&it.expr, &Nodes::default())).collect())
    }

    fn bind(&mut self, bindings: &'p [Binding], focus: &Nodes<'p>) {
        for binding in bindings {
            let value = self.content(&binding.content, focus);
            self.locals.push((&binding.name.local, value));
        }
    }

    fn expression(&mut self, expression: &'p Expression, focus: &Nodes<'p>) -> Nodes<'p> {
        self.current = focus.clone();
        self.expr(&expression.tree, focus)
    }

    fn content(&mut self, content: &'p Content, focus: &Nodes<'p>) -> Nodes<'p> {
        let selected = content.select.as_ref().map(|select| self.expression(select, focus));
        self.body(&content.body, focus);
        selected.unwrap_or_else(|| match content.body.as_slice() {
            [] | [.., Instruction { kind: InstructionKind::Sequence(_), .. }] => Nodes::default(),
            _ => Nodes::other(),
        })
    }

    fn contents(&mut self, contents: impl IntoIterator<Item = &'p Content>, focus: &Nodes<'p>) {
        contents.into_iter().for_each(|content| _ = self.content(content, focus));
    }

    fn arguments(&mut self, arguments: &'p [Binding], focus: &Nodes<'p>) {
        self.contents(arguments.iter().map(|argument| &argument.content), focus);
    }

    fn body(&mut self, body: &'p [Instruction], focus: &Nodes<'p>) {
        let outer = self.locals.len();
        body.iter().for_each(|instruction| self.instruction(instruction, focus));
        self.locals.truncate(outer);
    }

    fn instruction(&mut self, instruction: &'p Instruction, focus: &Nodes<'p>) {
        use InstructionKind::*;
        instruction.operands.iter().for_each(|operand| _ = self.expression(operand, focus));
        match &instruction.kind {
            Text(text) => text.expressions().for_each(|part| _ = self.expression(part, focus)),
            ValueOf(content)
            | Attribute { value: content, .. }
            | Comment(content)
            | ProcessingInstruction(content)
            | Namespace(content)
            | Sequence(content)
            | Optional(content)
            | Break(content)
            | PerformSort { content, .. }
            | Try { content, .. }
            | Message { content, .. } => self.contents([content], focus),
            Element { body, .. } | Document(body) | SecondaryResult(body) | Copy { body, .. } => self.body(body, focus),
            CopyOf(select) | AnalyzeString { select, .. } => _ = self.expression(select, focus),
            Variable(binding) => self.bind(std::slice::from_ref(binding), focus),
            Choose(branches) => {
                for branch in branches {
                    branch.test.iter().for_each(|test| _ = self.expression(test, focus));
                    self.body(&branch.body, focus);
                }
            }
            ForEach { select, body, .. } | ForEachGroup { select, body, .. } | Iterate { select, body, .. } => {
                let items = self.expression(select, focus);
                if let ForEachGroup { grouping: Grouping::Key(key), .. } = &instruction.kind {
                    self.expression(key, &items);
                }
                if let ForEach { sorts, .. } | ForEachGroup { sorts, .. } = &instruction.kind {
                    self.contents(sorts, &items);
                }
                self.body(body, &items);
            }
            ApplyTemplates { select, mode, sorts, arguments, .. } => {
                let items = select.as_ref().map_or(focus.unnamed(), |select| self.expression(select, focus));
                self.uses.calls.extend(mode.as_ref().map(|mode| (Callee::Mode(mode), items.is_other)));
                self.contents(sorts, &items);
                self.arguments(arguments, focus);
            }
            CallTemplate { name, arguments } => {
                self.uses.calls.push((Callee::Template(name), focus.is_other));
                self.arguments(arguments, focus);
            }
            NextIteration(arguments) | NextMatch(arguments) | ApplyImports(arguments) => {
                self.arguments(arguments, focus)
            }
            Foreign { parts, .. } => self.contents(parts, focus),
            _ => {}
        }
    }

    fn expr(&mut self, expr: &'p Expr, focus: &Nodes<'p>) -> Nodes<'p> {
        match &expr.kind {
            ExprKind::String(text) => Nodes { text: Some(text), ..Nodes::default() },
            ExprKind::ContextItem => focus.clone(),
            ExprKind::Variable(name) => {
                let local = self.locals.iter().rfind(|(known, _)| *known == name.local).map(|(_, value)| value);
                local.or_else(|| self.globals.get(&(false, name.local.as_str()))).cloned().unwrap_or_default()
            }
            ExprKind::Parenthesized(inner) | ExprKind::Treat(inner, _) => self.expr(inner, focus),
            ExprKind::Path(path) => self.path(path, focus),
            ExprKind::Filter { base, predicates } => {
                let nodes = self.expr(base, focus);
                predicates.iter().for_each(|predicate| _ = self.expr(&predicate.expr, &nodes));
                nodes
            }
            ExprKind::SimpleMap(operands) => {
                operands.iter().fold(focus.clone(), |focus, operand| self.expr(operand, &focus))
            }
            ExprKind::Call(call) => self.call(call, focus),
            ExprKind::Flwor(flwor) => {
                let outer = self.locals.len();
                flwor.clauses.iter().for_each(|clause| self.clause(clause, focus));
                let result = self.expr(&flwor.result, focus);
                self.locals.truncate(outer);
                result
            }
            kind => {
                let mut operands = Vec::new();
                expr.for_each_child(|operand| operands.push(self.expr(operand, focus)));
                match kind {
                    ExprKind::DirectElement(_) | ExprKind::Computed(_) => Nodes::other(),
                    ExprKind::Union(_) | ExprKind::Sequence(_) | ExprKind::Otherwise(_) => Nodes::union(operands),
                    ExprKind::If(_) | ExprKind::Except(..) | ExprKind::Intersect(..) => {
                        Nodes::union(operands).unnamed()
                    }
                    _ => Nodes::default(),
                }
            }
        }
    }

    fn clause(&mut self, clause: &'p Clause, focus: &Nodes<'p>) {
        let (binding, value) = match clause {
            Clause::For(clause) => (&clause.binding, &clause.value),
            Clause::Let(bound) => (&bound.binding, &bound.value),
            _ => return clause.for_each_expr(|expr| _ = self.expr(expr, focus)),
        };
        let value = self.expr(value, focus);
        self.locals.push((&binding.name.local, value));
    }

    fn call(&mut self, call: &'p Call, focus: &Nodes<'p>) -> Nodes<'p> {
        let arguments: Vec<Nodes<'p>> = call.arguments.iter().map(|argument| self.expr(argument, focus)).collect();
        match call.standard_name() {
            Some("doc" | "document") => {
                let uri = arguments.first().and_then(|uri| uri.text);
                let file = uri.and_then(|uri| xpa_xml::local_path(self.file, uri));
                let file = file.filter(|file| self.resolver.files.exists(file));
                // A query has no other way to its data than to open it.
                let is_other = self.language != Language::XQuery || file.is_some();
                self.lookups.extend(file);
                Nodes { is_other, ..Nodes::default() }
            }
            Some("current") => self.current.clone(),
            Some("key" | "id" | "root" | "current-group") => {
                Nodes { is_other: focus.is_other || arguments.last().is_some_and(|it| it.is_other), ..Nodes::default() }
            }
            _ if BUILDERS.contains(&call.name.local.as_str()) => Nodes::other(),
            Some(_) => arguments.first().map(Nodes::unnamed).unwrap_or_default(),
            None => self.globals.get(&(true, call.name.local.as_str())).cloned().unwrap_or_default(),
        }
    }

    fn path(&mut self, path: &'p Path, focus: &Nodes<'p>) -> Nodes<'p> {
        let mut nodes = match &path.start {
            PathStart::Context => focus.clone(),
            PathStart::Root => focus.unnamed(),
            PathStart::Expr(start) => self.expr(start, focus),
        };
        for step in &path.steps {
            nodes = match &step.kind {
                StepKind::Axis(step) => self.step(step, &nodes),
                StepKind::Expr(expr) => self.expr(expr, &nodes),
            };
            step.predicates.iter().for_each(|predicate| _ = self.expr(&predicate.expr, &nodes));
        }
        nodes
    }

    fn step(&mut self, step: &'p AxisStep, from: &Nodes<'p>) -> Nodes<'p> {
        let Some(name) = tested_name(step).filter(|_| !from.is_other) else { return from.unnamed() };
        if step.axis == Axis::Attribute {
            self.uses.attributes.extend(from.name.map(|element| (element, name)));
            return from.unnamed();
        }
        self.uses.names.push(name);
        match (step.axis, from.name) {
            (Axis::Child, Some(parent)) => self.uses.steps.push((parent, name)),
            (Axis::Parent, Some(child)) => self.uses.steps.push((name, child)),
            _ => {}
        }
        Nodes { name: Some(name), ..Nodes::default() }
    }
}

/// The name that a step tests for, unless it is one that a processor's own functions return.
fn tested_name(step: &AxisStep) -> Option<Tested<'_>> {
    let test = match &step.test {
        NodeTest::Name(test) if step.axis != Axis::Namespace => test,
        NodeTest::Kind(KindTest::Element(test)) => &test.name,
        _ => return None,
    };
    let NameTest::Name(QName { namespace: Some(uri), local, .. }) = test else { return None };
    let is_built_in = !uri.is_empty() && (uri == namespace::FN || is_vendor_namespace(uri));
    (!local.is_empty() && !is_built_in).then_some((uri, local))
}
