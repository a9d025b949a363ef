//! What the world outside puts into a program.

use xpa_engine::{Formula, Kinds};
use xpa_program::{Binding, Language, Program, RoutineId, RoutineKind, Span};
use xpa_xml::Name;

use super::Flow;
use super::cell::{Cell, Contribution};

use super::value::{Cause, Value};

impl Flow {
    /// What a caller from outside may give for a parameter.
    pub(super) fn given_for(&self, name: &Name, span: &Span, cause: Cause) -> Value {
        let mut configured = self.schemas.parameters.iter();
        match configured.find(|one| one.name.as_ref().is_none_or(|glob| glob.is_match(name.local.as_str()))) {
            Some(one) => self.incoming(self.trees.of_schema(&one.schema), Formula::truth(), span).or(&Value::other()),
            // Most stylesheet parameters are strings.
            None if cause == Cause::ExternalParameter && self.assumed.variable_speaks(&name.local).is_none() => {
                Value::unknown(span.clone(), cause)
            }
            None => self.alike(Value::unknown(span.clone(), cause)),
        }
    }
}

pub fn seeds(flow: &Flow, program: &Program) -> Vec<Contribution> {
    let mut seeds = Seeds { program, all: Vec::new() };
    let input_node = || flow.input(program, Kinds::ALL);
    let anywhere = match &program.gap {
        Some(gap) => input_node().or(&Value::unknown(gap.clone(), Cause::Gap)),
        None => input_node(),
    };
    if program.language == Language::Xslt {
        seeds.add(Cell::Sent(flow.index.mode_id(&program.initial_mode)), flow.input(program, Kinds::DOCUMENT));
    }
    for &mode in &flow.graph.entry_modes {
        seeds.add(Cell::Sent(mode), anywhere.clone());
        for parameter in flow.index.mode(mode).rules.iter().flat_map(|rule| &program.routine(*rule).parameters) {
            let name = parameter.name.clone();
            let cell = if parameter.tunnel { Cell::Tunnel(name) } else { Cell::ModeArgument(mode, name) };
            seeds.add(cell, flow.given_for(&parameter.name, &parameter.span, Cause::EntryParameter));
        }
    }
    for &id in &flow.graph.entries {
        let gap = program.gap.as_ref().map(|gap| Value::unknown(gap.clone(), Cause::Gap));
        seeds.call(id, anywhere.clone(), |parameter| {
            gap.clone().unwrap_or_else(|| flow.given_for(&parameter.name, &parameter.span, Cause::EntryParameter))
        });
    }
    for &id in &flow.graph.escaping {
        let unknown = flow.alike(Value::unknown(program.routine(id).span.clone(), Cause::Opaque));
        seeds.call(id, input_node().or(&unknown), |_| unknown.clone());
    }
    if flow.graph.evaluates || program.gap.is_some() {
        for (id, routine) in program.routines() {
            if matches!(routine.kind, RoutineKind::Key { .. } | RoutineKind::AccumulatorRule { .. }) {
                let unseen = program.gap.clone().map_or((routine.span.clone(), Cause::Opaque), |gap| (gap, Cause::Gap));
                seeds.add(Cell::Called(id), input_node().or(&Value::unknown(unseen.0, unseen.1)));
            }
        }
    }
    seeds.all
}

struct Seeds<'p> {
    program: &'p Program,
    all: Vec<Contribution>,
}

impl Seeds<'_> {
    fn add(&mut self, cell: Cell, value: Value) {
        self.all.push(Contribution { cell, value, span: None, from: None });
    }

    /// A call that may leave out any argument.
    fn call(&mut self, id: RoutineId, focus: Value, argument: impl Fn(&Binding) -> Value) {
        let routine = self.program.routine(id);
        let has_focus = !matches!(routine.kind, RoutineKind::Function { keeps_focus: false, .. });
        self.add(Cell::Called(id), if has_focus { focus } else { Value::other() });
        for (position, parameter) in routine.parameters.iter().enumerate() {
            let cell =
                if parameter.tunnel { Cell::Tunnel(parameter.name.clone()) } else { Cell::Argument(id, position) };
            self.add(cell, argument(parameter));
            self.add(Cell::Omitted(id, position), Value::other());
        }
    }
}
