//! What XSLT's instructions build.

use std::rc::Rc;

use text_size::TextSize;
use xpa_engine::Kinds;
use xpa_program::{Branch, Content, Instruction, InstructionKind, NodeName, RoutineId, RoutineKind, TextPart};
use xpa_schema::{Model, NameClass};
use xpa_syntax::ExprKind;
use xpa_xml::Name;

use super::selection::{Each, Source};
use super::{Item, ItemId, Key, Only, Origin, Productions, Unit, Values};
use crate::flow::visit::{Part, Visitor};
use crate::flow::{Space, Value};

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

    fn content(&mut self, unit: &Unit<'p>, content: &'p Content) -> Model {
        let selected = match &content.select {
            Some(select) if select.broken => self.unknown(),
            Some(select) => self.expr(unit, &select.tree),
            None => Model::Empty,
        };
        Model::sequence([selected, self.body(unit, &content.body)])
    }

    fn body(&mut self, unit: &Unit<'p>, body: &'p [Instruction]) -> Model {
        let parts: Vec<Model> = body.iter().map(|instruction| self.instruction(unit, instruction)).collect();
        Model::sequence(parts)
    }

    /// An instruction that cannot run allows nothing.
    fn instruction(&mut self, unit: &Unit<'p>, instruction: &'p Instruction) -> Model {
        use InstructionKind::*;
        let Some(focus) = unit.facts.focus_of(instruction) else { return Model::NotAllowed };
        let origin = || {
            let (span, extent) = (instruction.span.clone(), instruction.extent.clone());
            Rc::new(Origin { span, extent, focus: focus.clone(), routine: Some(unit.routine) })
        };
        let model = match &instruction.kind {
            Text(_) | ValueOf(_) => {
                let values = self.values(unit, std::slice::from_ref(instruction));
                self.add(Item::Text(values, Some(origin())))
            }
            Number { .. } => self.add(Item::Text(Values::Any, Some(origin()))),
            Element { name, attribute_sets, body } => {
                let content = Model::sequence([self.attribute_sets(attribute_sets), self.body(unit, body)]);
                self.add(Item::Element { names: names_of(name, NameClass::any()), content, origin: origin() })
            }
            Attribute { name, value } => {
                let values = match &value.select {
                    Some(select) => self.values_of(unit, &select.tree),
                    None => self.values(unit, &value.body),
                };
                self.add(Item::Attribute {
                    names: names_of(name, NameClass::any_attribute()),
                    values,
                    origin: Some(origin()),
                })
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
                let content = Model::sequence([self.attribute_sets(attribute_sets), self.body(unit, body)]);
                let source = select.as_ref().map_or(Source::Item(focus), |select| Source::Expr(&select.tree));
                self.selection(unit, source, &Each::ShallowCopy(content, origin()))
            }
            CopyOf(select) if select.broken => self.unknown(),
            CopyOf(select) => self.expr(unit, &select.tree),
            Sequence(content) | Break(content) => self.content(unit, content),
            Optional(content) | PerformSort { content, .. } => {
                Model::elements(self.content(unit, content).types()).zero_or_more()
            }
            Choose(branches) => self.choose(unit, branches),
            ForEach { select, body, .. } => {
                let body = self.body(unit, body);
                self.repeated(unit, &select.tree, body)
            }
            ForEachGroup { select, body, .. } => {
                let body = self.body(unit, body);
                self.repeated(unit, &select.tree, body)
            }
            Iterate { body, on_completion, .. } => {
                Model::sequence([self.body(unit, body).zero_or_more(), self.content(unit, on_completion).optional()])
            }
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
                let each = Each::Apply(modes, None);
                if sorts.is_empty() { self.selection(unit, source, &each) } else { self.unordered(unit, source, &each) }
            }
            NextMatch(_) | ApplyImports(_) => {
                let each = Each::Apply(self.flow.graph.current_modes(unit.routine).to_vec(), Some(unit.routine));
                self.selection(unit, Source::Item(focus), &each)
            }
            CallTemplate { name, .. } => self.call_template(unit, name, focus),
            AnalyzeString { matching, non_matching, .. } => {
                Model::choice([self.body(unit, matching), self.body(unit, non_matching)]).zero_or_more()
            }
            Try { content, catches } => {
                let parts: Vec<Model> =
                    [content].into_iter().chain(catches).map(|part| self.content(unit, part)).collect();
                Model::choice(parts)
            }
            Foreign { .. } => self.unknown(),
        };
        if instruction.conditional { model.optional() } else { model }
    }

    fn choose(&mut self, unit: &Unit<'p>, branches: &'p [Branch]) -> Model {
        let mut models: Vec<Model> = branches.iter().map(|branch| self.body(unit, &branch.body)).collect();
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

    fn call_template(&mut self, unit: &Unit<'p>, name: &Name, focus: &Value) -> Model {
        let callees = self.flow.index.named(Space::Template, name);
        if callees.is_empty() {
            return self.unknown();
        }
        let keeps_focus = unit.only.value().is_some_and(|only| {
            focus.is_described()
                && focus.nodes().all(|(tree, nodes)| {
                    let tree_types = |formula| self.flow.trees[tree].types(formula);
                    only.on(tree).is_some_and(|only| tree_types(nodes).is_subset(&tree_types(only)))
                })
        });
        let only = if keeps_focus { unit.only.clone() } else { Only::All };
        let calls: Vec<Model> = callees.iter().map(|id| self.run(*id, &only)).collect();
        Model::choice(calls)
    }

    /// What a template gives on these context nodes.
    pub(super) fn run(&mut self, id: RoutineId, only: &Only) -> Model {
        let only = if self.copies_its_node(id) { only.clone() } else { Only::All };
        self.keyed(Key::Routine(id, only))
    }

    fn copies_its_node(&mut self, id: RoutineId) -> bool {
        if let Some(known) = self.copiers.get(&id) {
            return *known;
        }
        self.copiers.insert(id, false);
        let (mut copies, mut callees) = (false, Vec::new());
        Visitor(&mut |part| {
            let Part::Instruction(instruction) = part else { return };
            match &instruction.kind {
                InstructionKind::Copy { .. } | InstructionKind::NextMatch(_) => copies = true,
                InstructionKind::CopyOf(select) => copies |= select.tree.kind == ExprKind::ContextItem,
                InstructionKind::CallTemplate { name, .. } => {
                    callees.extend(self.flow.index.named(Space::Template, name))
                }
                _ => {}
            }
        })
        .routine(self.program.routine(id));
        // Only a template that does little else than to call one is worth a look for each node.
        let copies = copies
            || (matches!(callees.as_slice(), [_] | [_, _])
                && callees.into_iter().any(|callee| self.copies_its_node(callee)));
        self.copiers.insert(id, copies);
        copies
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

fn names_of(name: &NodeName, any: NameClass) -> NameClass {
    match name {
        NodeName::Fixed(name) => NameClass::name(name.clone()),
        NodeName::Computed { .. } => any,
    }
}
