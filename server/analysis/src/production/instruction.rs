//! What XSLT's instructions build.

use std::rc::Rc;

use text_size::TextSize;
use xpa_engine::Kinds;
use xpa_program::{Branch, Content, Instruction, InstructionKind, RoutineId, RoutineKind, TextPart};
use xpa_schema::{Model, NameClass};
use xpa_syntax::ExprKind;
use xpa_xml::Name;

use super::name::name_function;
use super::selection::{Each, Source};
use super::{Item, ItemId, Key, Only, Origin, Productions, Sent, Unit, Values};

use crate::flow::{Space, Value, address};

impl<'p> Productions<'_, 'p> {
    pub(super) fn routine(&mut self, unit: &Unit<'p>) -> Model {
        let routine = self.program.routine(unit.routine);
        if unit.facts.focus.is_nothing() {
            return Model::NotAllowed;
        }
        let sets = if let RoutineKind::AttributeSet { uses, .. } = &routine.kind {
            self.attribute_sets(uses)
        } else {
            Model::Empty
        };
        Model::sequence([sets, self.content(unit, &routine.content)])
    }

    /// What the constructors at an offset of the routine's file build. A document gives its content.
    pub(super) fn site(&mut self, unit: &Unit<'p>, offset: TextSize, call: ItemId) -> Model {
        let mut models = Vec::new();
        let routine = self.program.routine(unit.routine);
        let offset = routine.extent.range.start() + offset;
        let bindings = unit.facts.bindings.iter().map(|(binding, _)| (&binding.span, &binding.content));
        for (_, content) in
            bindings.chain([(&routine.span, &*routine.content)]).filter(|(span, _)| span.range.start() == offset)
        {
            self.documents.insert(call);
            models.push(self.content(unit, content));
        }
        for (instruction, focus) in
            unit.facts.instructions.iter().filter(|(instruction, _)| instruction.span.range.start() == offset)
        {
            let copied = match &instruction.kind {
                InstructionKind::CopyOf(select) | InstructionKind::Copy { select: Some(select), .. } => {
                    unit.facts.evaluation(&select.tree).map(|evaluation| &evaluation.value)
                }
                InstructionKind::Copy { .. } => Some(focus),
                _ => None,
            };
            let may_be_document = |value: &Value| {
                !value.fresh().is_empty()
                    || value
                        .nodes()
                        .any(|(tree, nodes)| self.flow.trees[tree].types(nodes).kinds().intersects(Kinds::DOCUMENT))
            };
            if matches!(instruction.kind, InstructionKind::Document(_)) || copied.is_some_and(may_be_document) {
                self.documents.insert(call);
            }
            if !matches!(instruction.kind, InstructionKind::Document(_)) {
                self.elements.insert(call);
            }
            let model = self.instruction(unit, instruction);
            // Each copy is a tree by itself.
            models.push(if copied.is_some() { Model::elements(model.types()).zero_or_more() } else { model });
        }
        for evaluation in unit
            .facts
            .expressions
            .iter()
            .filter(|one| matches!(one.expr.kind, ExprKind::DirectElement(_) | ExprKind::Computed(_)))
        {
            if evaluation.text.span(evaluation.expr.range).range.start() == offset {
                if matches!(&evaluation.expr.kind, ExprKind::Computed(constructor) if constructor.kind == xpa_syntax::ConstructedKind::Document)
                {
                    self.documents.insert(call);
                } else {
                    self.elements.insert(call);
                }
                models.push(self.expr(unit, evaluation.expr));
            }
        }
        Model::choice(models)
    }

    pub(super) fn content(&mut self, unit: &Unit<'p>, content: &'p Content) -> Model {
        let selected = match &content.select {
            Some(select) if select.broken => self.unknown(),
            Some(select) => self.expr(unit, &select.tree),
            None => Model::Empty,
        };
        Model::sequence([selected, self.body(unit, &content.body)])
    }

    pub(super) fn body(&mut self, unit: &Unit<'p>, body: &'p [Instruction]) -> Model {
        let parts: Vec<Model> = body.iter().map(|instruction| self.instruction(unit, instruction)).collect();
        Model::sequence(parts)
    }

    /// An instruction that cannot run allows nothing.
    fn instruction(&mut self, unit: &Unit<'p>, instruction: &'p Instruction) -> Model {
        use InstructionKind::*;
        let Some(focus) = unit.facts.focus_of(instruction).map(|focus| unit.only.narrow(focus)) else {
            return Model::NotAllowed;
        };
        if unit.only != Only::All && focus.nodes().all(|(tree, nodes)| self.flow.trees[tree].types(nodes).is_empty()) {
            return Model::NotAllowed;
        }
        let (focus, unknowns, elsewhere) = (&focus, self.unknowns, unit.on(Only::All));
        let origin = || {
            let (span, extent) = (instruction.span.clone(), instruction.extent.clone());
            Rc::new(Origin { span, extent, focus: focus.clone(), routine: Some(unit.routine) })
        };
        let model = match &instruction.kind {
            Text(_) | ValueOf(_) | Number { .. } => match self.values(unit, std::slice::from_ref(instruction)) {
                Values::Fixed(text) if text.chars().all(xpa_xml::is_space) => self.blank(),
                values => {
                    Model::element(self.once(Key::Written(address(instruction)), || Item::Text(values, Some(origin()))))
                }
            },
            Element { name, attribute_sets, body } => {
                let content = Model::sequence([self.attribute_sets(attribute_sets), self.body(unit, body)]);
                let names = self.names(instruction, name, focus, false);
                let elements: Vec<Model> = names
                    .into_iter()
                    .map(|names| self.add(Item::Element { names, content: content.clone(), origin: origin() }))
                    .collect();
                Model::choice(elements)
            }
            Attribute { name, value } => {
                let values = match &value.select {
                    Some(select) => self.values_of(unit, &select.tree),
                    None => self.values(unit, &value.body),
                };
                let attribute = |names: NameClass| {
                    let key = Key::Named(address(instruction), names.clone());
                    (key, Item::Attribute { names, values: values.clone(), origin: Some(origin()) })
                };
                let items: Vec<_> = self.names(instruction, name, focus, true).into_iter().map(attribute).collect();
                Model::elements(items.into_iter().map(|(key, item)| self.once(key, || item)).collect())
            }
            Message { terminates: true, .. } => Model::NotAllowed,
            Comment(_)
            | ProcessingInstruction(_)
            | Namespace(_)
            | Variable(_)
            | SecondaryResult(_)
            | Message { .. }
            | NextIteration(_) => Model::Empty,
            Document(body) => self.body(unit, body),
            Copy { select, attribute_sets, body } => {
                let content = Model::sequence([
                    self.attribute_sets(attribute_sets),
                    self.body(if select.is_some() { &elsewhere } else { unit }, body),
                ]);
                let source = select.as_ref().map_or(Source::Item(focus), |select| Source::Expr(&select.tree));
                let unknowns = self.unknowns;
                let copies = self.selection(unit, source, &Each::ShallowCopy(content, origin()));
                self.count_constructor(&instruction.span, unknowns == self.unknowns);
                copies
            }
            CopyOf(select) if select.broken => self.unknown(),
            CopyOf(select) => self.expr(unit, &select.tree),
            Sequence(content) | Break(content) => self.content(unit, content),
            Optional(content) | PerformSort { content, .. } => {
                Model::elements(self.content(unit, content).types()).zero_or_more()
            }
            Choose(branches) => self.choose(unit, branches),
            ForEach { select, sorts, body } if self.copies_context(body) && !select.broken => {
                let (source, each) = (Source::Expr(&select.tree), Each::Body(elsewhere, body));
                if sorts.is_empty() { self.selection(unit, source, &each) } else { self.unordered(unit, source, &each) }
            }
            ForEach { select, body, .. } | ForEachGroup { select, body, .. } => {
                let body = self.body(&elsewhere, body);
                self.repeated(unit, &select.tree, body)
            }
            Iterate { body, on_completion, .. } => Model::sequence([
                self.body(&elsewhere, body).zero_or_more(),
                self.content(&elsewhere, on_completion).optional(),
            ]),
            ApplyTemplates { .. } | CallTemplate { .. } | NextMatch(_) | ApplyImports(_)
                if self.program.gap.is_some() =>
            {
                self.unknown()
            }
            ApplyTemplates { select: Some(select), .. } if select.broken => self.unknown(),
            ApplyTemplates { select, mode, sorts, .. } => {
                let modes = mode.as_ref().map_or_else(
                    || self.flow.graph.current_modes(unit.routine).to_vec(),
                    |mode| vec![self.flow.index.mode_id(mode)],
                );
                let source = select.as_ref().map_or(Source::Children(focus), |select| Source::Expr(&select.tree));
                // A tree that takes a whole large mode to build can hold nearly anything, and is not worth the work.
                if self.prover.is_none()
                    && modes.iter().any(|mode| self.flow.index.mode(*mode).rules.len() > self.budget)
                {
                    return self.unknown();
                }
                let each = Each::Apply(modes, Sent { after: None, among: self.sent(unit, source) });
                if sorts.is_empty() { self.selection(unit, source, &each) } else { self.unordered(unit, source, &each) }
            }
            NextMatch(_) | ApplyImports(_) => {
                let sent = Sent { after: Some(unit.routine), among: None };
                let each = Each::Apply(self.flow.graph.current_modes(unit.routine).to_vec(), sent);
                self.selection(unit, Source::Item(focus), &each)
            }
            CallTemplate { name, .. } => self.call_template(unit, name),
            AnalyzeString { matching, non_matching, .. } => {
                Model::choice([self.body(&elsewhere, matching), self.body(&elsewhere, non_matching)]).zero_or_more()
            }
            Try { content, catches } => {
                let parts: Vec<Model> =
                    [content].into_iter().chain(catches).map(|part| self.content(unit, part)).collect();
                Model::choice(parts)
            }
            Foreign { .. } => self.unknown(),
        };
        if matches!(instruction.kind, CopyOf(_) | Foreign { .. }) {
            self.count_constructor(&instruction.span, unknowns == self.unknowns);
        }
        if instruction.conditional { model.optional() } else { model }
    }

    fn choose(&mut self, unit: &Unit<'p>, branches: &'p [Branch]) -> Model {
        let mut models = Vec::new();
        for branch in branches {
            models.push(self.body(unit, &branch.body));
            if self.always_takes(&unit.only, branch) {
                return Model::choice(models);
            }
        }
        let is_own = |choice: &&crate::flow::Choice| {
            choice.arms.first().map(|arm| &arm.span) == branches.first().map(|branch| &branch.span)
        };
        // Branches that an entity gives share a span.
        let mut own = unit.facts.choices.iter().filter(is_own).peekable();
        if own.peek().is_none() || own.any(|choice| choice.falls_through) {
            models.push(Model::Empty);
        }
        Model::choice(models)
    }

    fn always_takes(&self, only: &Only, branch: &Branch) -> bool {
        let Some(((tree, nodes), test)) =
            only.nodes().zip(branch.test.as_ref().filter(|test| !test.broken && !branch.conditional))
        else {
            return false;
        };
        let (solver, holds) =
            (&self.flow.trees[tree].solver, self.flow.translations.condition(&test.tree, &test.snippet.context, true));
        solver.types(&nodes).is_subset(&solver.certain_types(&holds.lower))
    }

    fn call_template(&mut self, unit: &Unit<'p>, name: &Name) -> Model {
        let callees = self.flow.index.named(Space::Template, name);
        let calls: Vec<Model> = callees.iter().map(|id| self.run(*id, &unit.only)).collect();
        if calls.is_empty() { self.unknown() } else { Model::choice(calls) }
    }

    /// What a template gives on these context nodes.
    pub(super) fn run(&mut self, id: RoutineId, only: &Only) -> Model {
        let only = if self.is_copier(id) { only.clone() } else { Only::All };
        self.keyed(Key::Routine(id, only))
    }

    fn is_copier(&mut self, id: RoutineId) -> bool {
        if let Some(known) = self.copiers.get(&id) {
            return *known;
        }
        self.copiers.insert(id, false);
        let copies = self.copies_context(&self.program.routine(id).content.body);
        self.copiers.insert(id, copies);
        copies
    }

    /// Whether the instructions copy the context node, and so are worth a look for each kind of node.
    fn copies_context(&mut self, body: &'p [Instruction]) -> bool {
        use InstructionKind::*;
        body.iter().any(|instruction| match &instruction.kind {
            Copy { select, .. } => select.is_none(),
            NextMatch(_) => true,
            CopyOf(select) | Sequence(Content { select: Some(select), .. }) => {
                select.tree.kind == ExprKind::ContextItem
            }
            Choose(branches) => branches.iter().any(|branch| self.copies_context(&branch.body)),
            Element { name, .. } | Attribute { name, .. } if name_function(name).is_some() => true,
            Element { body, .. } => self.copies_context(body),
            CallTemplate { name, .. } => {
                self.flow.index.named(Space::Template, name).iter().any(|callee| self.is_copier(*callee))
            }
            _ => false,
        })
    }

    fn attribute_sets(&mut self, names: &[Name]) -> Model {
        let flow = self.flow;
        let ids = names.iter().flat_map(|name| flow.index.named(Space::AttributeSet, name));
        let sets: Vec<Model> = ids.map(|id| self.keyed(Key::Routine(*id, Only::All))).collect();
        Model::sequence(sets)
    }

    /// The string that these instructions give.
    fn values(&self, unit: &Unit<'p>, body: &'p [Instruction]) -> Values {
        match body.iter().map(|instruction| &instruction.kind).collect::<Vec<_>>().as_slice() {
            [] => Values::Fixed("".into()),
            [InstructionKind::Text(template)] => match (template.as_fixed(), template.parts.as_slice()) {
                (Some(fixed), _) => Values::Fixed(fixed.into()),
                (_, [TextPart::Computed(only)]) => self.values_of(unit, &only.tree),
                _ => Values::Any,
            },
            [InstructionKind::ValueOf(Content { select: Some(select), .. })] => self.values_of(unit, &select.tree),
            _ => Values::Any,
        }
    }
}
