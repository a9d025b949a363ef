//! What the world outside puts into a program.

use xpa_engine::{Formula, Kinds};
use xpa_ir::{Core, Role, RoutineId, Span};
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

pub fn seeds(flow: &Flow) -> Vec<Contribution> {
    let (core, mut seeds) = (&*flow.core, Seeds { core: &flow.core, all: Vec::new() });
    let gap = core.gap.as_ref().map(|gap| Value::unknown(gap.clone(), Cause::Gap));
    let anywhere = flow.input(Kinds::ALL).or(&gap.clone().unwrap_or_default());
    if core.applies_templates() {
        seeds.add(Cell::Sent(flow.index.mode_id(&core.initial_mode)), flow.input(Kinds::DOCUMENT));
    }
    for &mode in &flow.graph.entry_modes {
        seeds.add(Cell::Sent(mode), anywhere.clone());
        for routine in flow.index.mode(mode).rules.iter().map(|rule| core.routine(*rule)) {
            for (parameter, span) in routine.body.code.parameters.iter().zip(&routine.parameters) {
                let name = parameter.name.clone();
                let cell = if parameter.tunnel { Cell::Tunnel(name) } else { Cell::ModeArgument(mode, name) };
                seeds.add(cell, flow.given_for(&parameter.name, span, Cause::EntryParameter));
            }
        }
    }
    for &id in &flow.graph.entries {
        let argument =
            |name: &Name, span: &Span| gap.clone().unwrap_or_else(|| flow.given_for(name, span, Cause::EntryParameter));
        seeds.call(id, anywhere.clone(), argument);
    }
    let unseen = |id| Value::unknown(core.routine(id).span.clone(), Cause::Opaque);
    for &id in &flow.graph.escaping {
        let unknown = flow.alike(unseen(id));
        seeds.call(id, flow.input(Kinds::ALL).or(&unknown), |_, _| unknown.clone());
    }
    for id in core.ids().filter(|_| flow.graph.uses_any_key || gap.is_some()) {
        if matches!(core.routine(id).body.code.role, Role::Key(..) | Role::Accumulator(..)) {
            seeds.add(Cell::Called(id), flow.input(Kinds::ALL).or(&gap.clone().unwrap_or_else(|| unseen(id))));
        }
    }
    seeds.all
}

struct Seeds<'p> {
    core: &'p Core,
    all: Vec<Contribution>,
}

impl Seeds<'_> {
    fn add(&mut self, cell: Cell, value: Value) {
        self.all.push(Contribution { cell, value, span: None, term: None, from: None });
    }

    /// A call that may leave out any argument.
    fn call(&mut self, id: RoutineId, focus: Value, argument: impl Fn(&Name, &Span) -> Value) {
        let routine = self.core.routine(id);
        let has_focus = !matches!(routine.body.code.role, Role::Function { is_exslt: false, .. });
        self.add(Cell::Called(id), if has_focus { focus } else { Value::other() });
        for (position, (parameter, span)) in routine.body.code.parameters.iter().zip(&routine.parameters).enumerate() {
            let cell =
                if parameter.tunnel { Cell::Tunnel(parameter.name.clone()) } else { Cell::Argument(id, position) };
            self.add(cell, argument(&parameter.name, span));
            self.add(Cell::Omitted(id, position), Value::other());
        }
    }
}
