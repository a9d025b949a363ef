//! One walk over one routine, computing an upper bound on each value in it.

mod call;
mod clause;
mod condition;
mod expression;
mod instruction;
mod path;
mod routine;

use smol_str::SmolStr;
use text_size::{TextRange, TextSize};
use xpa_engine::translate::kind_test;
use xpa_engine::{Formula, Kinds};
use xpa_program::{Program, RoutineId, Span};
use xpa_syntax::{ItemType, Occurrence, QName, SequenceType};
use xpa_xml::Name;

use super::Flow;
use super::cell::{Cell, Contribution, Producer};
use super::facts::{Definition, Facts, Text};
use super::index::{Space, expanded};
use super::prover::Prover;
use super::tree::TreeId;
use super::value::{Cause, Site, Value};

pub struct Walker<'f, 'p> {
    flow: &'f Flow,
    program: &'p Program,
    routine: RoutineId,
    purpose: Purpose<'f>,
    /// The context item. Where there is none, or nothing is known of it, it may be any item that is not a node.
    focus: Value,
    /// What `current()` gives, and whether it is still the context item.
    current: Value,
    at_current: bool,
    group: Option<Value>,
    locals: Vec<Local<'p>>,
    /// What conditions have replaced, to be put back when their branches end.
    trail: Vec<condition::Replaced>,
    reads: Vec<Cell>,
    contributions: Vec<Contribution>,
    facts: Facts<'p>,
}

#[derive(Clone, Copy)]
enum Purpose<'f> {
    /// To find the routine's contributions. Only types decide what can run.
    Contribute,
    /// The same, from a sharp reading of the complete cells.
    Sharpen,
    /// To record facts while the flow is incomplete, by types alone.
    Sketch,
    /// To record facts about the code that can run.
    Judge(&'f Prover<'f>),
    /// To record facts about all code, as if what cannot run could.
    Explore(&'f Prover<'f>),
}

struct Local<'p> {
    namespace: Option<SmolStr>,
    local: SmolStr,
    value: Value,
    definition: Definition<'p>,
}

impl<'f, 'p> Walker<'f, 'p> {
    fn new(flow: &'f Flow, program: &'p Program, routine: RoutineId, purpose: Purpose<'f>) -> Self {
        Self {
            flow,
            program,
            routine,
            purpose,
            focus: Value::other(),
            current: Value::other(),
            at_current: false,
            group: None,
            locals: Vec::new(),
            trail: Vec::new(),
            reads: Vec::new(),
            contributions: Vec::new(),
            facts: Facts::default(),
        }
    }

    /// The cells that the routine reads, and what it puts into others.
    pub(super) fn contributions(flow: &'f Flow, program: &'p Program, id: RoutineId) -> (Vec<Cell>, Vec<Contribution>) {
        let mut walker = Self::new(flow, program, id, Purpose::Contribute);
        walker.routine();
        (walker.reads, walker.contributions)
    }

    /// What the routine gives to those that it calls by name.
    pub(super) fn calls(flow: &'f Flow, program: &'p Program, id: RoutineId) -> Vec<Contribution> {
        let mut walker = Self::new(flow, program, id, Purpose::Sharpen);
        walker.routine();
        walker.contributions.retain(|contribution| matches!(contribution.cell, Cell::Called(_) | Cell::Argument(..)));
        walker.contributions
    }

    /// The facts of the code that can run.
    pub fn judge(prover: &'f Prover<'f>, program: &'p Program, id: RoutineId) -> Facts<'p> {
        Self::new(prover.flow, program, id, Purpose::Judge(prover)).into_facts()
    }

    /// Like [`Walker::judge`], from types alone.
    pub fn sketch(flow: &'f Flow, program: &'p Program, id: RoutineId) -> Facts<'p> {
        Self::new(flow, program, id, Purpose::Sketch).into_facts()
    }

    pub fn explore(prover: &'f Prover<'f>, program: &'p Program, id: RoutineId) -> Facts<'p> {
        Self::new(prover.flow, program, id, Purpose::Explore(prover)).into_facts()
    }

    fn into_facts(mut self) -> Facts<'p> {
        self.routine();
        self.facts
    }

    fn records(&self) -> bool {
        !matches!(self.purpose, Purpose::Contribute | Purpose::Sharpen)
    }

    fn is_sharp(&self) -> bool {
        matches!(self.purpose, Purpose::Sharpen | Purpose::Judge(_) | Purpose::Explore(_))
    }

    fn explores(&self) -> bool {
        matches!(self.purpose, Purpose::Explore(_))
    }

    fn is_empty(&self, value: &Value) -> bool {
        match self.purpose {
            Purpose::Judge(prover) | Purpose::Explore(prover) => prover.is_empty(value),
            Purpose::Contribute | Purpose::Sharpen | Purpose::Sketch => self.flow.trees.rule_out(value),
        }
    }

    fn read(&mut self, cell: Cell) -> Value {
        let value =
            if self.is_sharp() { self.flow.sharp_value(self.program, &cell) } else { self.flow.value(&cell).clone() };
        if !self.records() {
            self.reads.push(cell);
        }
        value
    }

    fn is_set(&mut self, cell: Cell) -> bool {
        self.read(cell).other
    }

    fn write(&mut self, cell: Cell, value: Value, span: impl FnOnce() -> Option<Span>) {
        if !self.records() && !value.is_nothing() {
            self.contributions.push(Contribution { cell, value, span: span(), from: Some(self.routine) });
        }
    }

    fn set(&mut self, cell: Cell) {
        self.write(cell, Value::other(), || None);
    }

    /// The result of a template or a mode, which is only followed once something reads it.
    fn result(&mut self, producer: Producer) -> Value {
        self.set(Cell::Wanted(producer));
        self.read(Cell::Result(producer))
    }

    /// The same items, with the new nodes among them described by the grammar of built trees.
    fn open(&mut self, mut value: Value) -> Value {
        for site in value.take_fresh() {
            self.write(Cell::Opened, Value::built_at(site), || None);
            value.add(&self.nodes_of(site));
        }
        value
    }

    /// The nodes of a constructor. The configuration can give a variable's a schema, by its name.
    fn nodes_of(&self, site: Site) -> Value {
        let built = self.flow.built.as_ref().and_then(|built| built.nodes_of(site));
        let (id, offset) =
            if let Site::Parent(id, offset) = site { (id, offset) } else { (self.routine, TextSize::default()) };
        let extent = &self.program.routine(id).extent;
        let rest = extent.text().get(offset.into()..).unwrap_or_default();
        let name = rest.split(|next: char| next.is_whitespace() || "\"'>/{".contains(next)).next().unwrap_or_default();
        let span = extent.with_range(TextRange::at(extent.range.start() + offset, TextSize::of(name)));
        let mut configured = self.flow.schemas.parameters.iter();
        let is_variable = || extent.text().get(..offset.into()).is_some_and(|before| before.ends_with(['"', '\'']));
        match (configured.find(|one| one.name.as_ref().is_some_and(|glob| glob.is_match(name) && is_variable())), built)
        {
            (Some(one), _) => {
                self.flow.incoming(self.flow.trees.of_schema(&one.schema), Formula::kind(Kinds::DOCUMENT), &span)
            }
            (None, Some((nodes, false))) => Value::of(TreeId::BUILT, nodes),
            (None, Some((nodes, true))) => {
                let alike = Value::of(TreeId::ALIKE, Formula::constant(self.flow.schemas.input.is_some()));
                let tops = alike.narrowed(&Formula::kind(nodes.kinds()));
                Value::blocked(TreeId::BUILT, nodes, span, Cause::Built).or(&tops)
            }
            (None, None) => self.flow.alike(Value::unknown_nodes(Formula::truth(), span, Cause::Built)),
        }
    }

    fn built_at(&self, span: &Span) -> Value {
        let offset = span.range.start().checked_sub(self.program.routine(self.routine).extent.range.start());
        Value::built_at(Site::Parent(self.routine, offset.unwrap_or_default()))
    }

    /// Runs `work` with each item of `items` as the context item, if there is one.
    fn for_each(&mut self, items: Value, work: impl FnOnce(&mut Self) -> Value) -> Value {
        if !self.explores() && self.is_empty(&items) {
            return Value::default();
        }
        self.with_focus(items, work)
    }

    fn with_focus<T>(&mut self, items: Value, work: impl FnOnce(&mut Self) -> T) -> T {
        let items = self.open(items);
        let outer = (std::mem::replace(&mut self.focus, items), std::mem::take(&mut self.at_current));
        let result = self.scoped(work);
        (self.focus, self.at_current) = outer;
        result
    }

    /// Runs `work`, and then forgets the variables that it bound and the conditions that it assumed.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (locals, trail) = (self.locals.len(), self.trail.len());
        let result = work(self);
        self.retract(trail);
        self.locals.truncate(locals);
        result
    }

    fn bind(&mut self, name: &QName, value: Value, definition: Definition<'p>) {
        self.locals.push(Local { namespace: name.namespace.clone(), local: name.local.clone(), value, definition });
    }

    fn bind_name(&mut self, name: &Name, value: Value, definition: Definition<'p>) {
        self.locals.push(Local {
            namespace: Some(name.namespace.clone()),
            local: name.local.clone(),
            value,
            definition,
        });
    }

    fn local(&self, name: &QName) -> Option<usize> {
        self.locals.iter().rposition(|local| local.local == name.local && local.namespace == name.namespace)
    }

    /// Any items, as from `transform()` or a map.
    fn opaque(&self, span: Span) -> Value {
        self.flow.alike(Value::unknown(span, Cause::Opaque))
    }

    /// Stops assuming the input's names of a tree whose paths use others, as `$settings/output/format` does.
    fn judged_by_steps(&self, value: Value, speaks: impl FnOnce() -> Option<bool>) -> Value {
        let is_wide = |nodes: &Formula| !self.flow.trees[TreeId::ALIKE].is_narrow(nodes);
        let is_foreign = value.on(TreeId::ALIKE).is_some_and(|nodes| speaks() == Some(false) && is_wide(nodes));
        if is_foreign { value.without(TreeId::ALIKE) } else { value }
    }

    fn variable(&mut self, name: &QName, text: Text<'p>) -> Value {
        if let Some(at) = self.local(name) {
            return self.locals[at].value.clone();
        }
        let flow = self.flow;
        match expanded(name).map(|name| flow.index.named(Space::Variable, &name)) {
            None | Some([]) => Value::unknown(text.span(name.range), Cause::Opaque),
            Some(ids) => {
                let mut value = self.overridden_by_gap();
                ids.iter().for_each(|id| value.add(&self.read(Cell::Result(Producer::Routine(*id)))));
                value
            }
        }
    }

    /// What a declaration in missing code may give in place of one that is known.
    fn overridden_by_gap(&self) -> Value {
        let gap = self.program.gap.as_ref().filter(|_| self.program.language == xpa_program::Language::Xslt);
        gap.map_or_else(Value::default, |gap| Value::unknown(gap.clone(), Cause::Gap))
    }
}

/// What is left of a value once it is converted to a declared type.
fn converted(value: Value, declared: Option<&SequenceType>) -> Value {
    match declared.map(|declared| &declared.item) {
        None | Some(Some(ItemType::Item)) => value,
        Some(None) => Value::default(),
        Some(Some(ItemType::Node(test))) => {
            let property = kind_test(test).upper;
            let mut nodes = value.narrowed(&property);
            if !property.is_false() {
                nodes.keep_fresh(property.kinds());
            }
            // Namespace nodes are outside the logic, and count as other items.
            nodes.other &= property.is_false();
            nodes
        }
        Some(Some(_)) => Value::other(),
    }
}

fn is_single(declared: Option<&SequenceType>) -> bool {
    declared.is_some_and(|declared| declared.item.is_some() && declared.occurrence == Occurrence::One)
}
