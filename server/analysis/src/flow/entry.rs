//! What the world outside puts into a program.

use xpa_engine::Kinds;
use xpa_program::{Language, Program, RoutineId, RoutineKind};

use super::Flow;
use super::cell::{Cell, Contribution};

use super::value::{Cause, Value};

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
            seeds.add(cell, Value::unknown(parameter.span.clone(), Cause::EntryParameter));
        }
    }
    for &id in &flow.graph.entries {
        seeds.call(id, anywhere.clone());
    }
    for &id in &flow.graph.escaping {
        seeds.call(id, input_node().or(&Value::unknown(program.routine(id).span.clone(), Cause::Opaque)));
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

    /// A call with any arguments.
    fn call(&mut self, id: RoutineId, focus: Value) {
        let routine = self.program.routine(id);
        let has_focus = !matches!(routine.kind, RoutineKind::Function { keeps_focus: false, .. });
        self.add(Cell::Called(id), if has_focus { focus } else { Value::other() });
        for (position, parameter) in routine.parameters.iter().enumerate() {
            let cell =
                if parameter.tunnel { Cell::Tunnel(parameter.name.clone()) } else { Cell::Argument(id, position) };
            self.add(cell, Value::unknown(parameter.span.clone(), Cause::EntryParameter));
            self.add(Cell::Omitted(id, position), Value::other());
        }
    }
}
