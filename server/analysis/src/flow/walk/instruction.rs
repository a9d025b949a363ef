//! XSLT's instructions.

use std::sync::Arc;

use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds};
use xpa_program::{Binding, Branch, BuiltIn, Content, Expression, Grouping, Instruction, InstructionKind, Span};
use xpa_syntax::{Axis, Expr, ExprKind, NameTest, NodeTest};
use xpa_xml::Name;

use super::condition::Head;
use super::routine::type_of;
use super::{Walker, converted, is_single};
use crate::flow::cell::{Cell, Producer};
use crate::flow::facts::{Definition, Text};
use crate::flow::index::{ModeId, Space, expanded};
use crate::flow::tree::TreeId;
use crate::flow::value::{Cause, Site, Value};

impl<'p> Walker<'_, 'p> {
    /// The value is only right if it is `wanted`.
    pub(super) fn content(&mut self, content: &'p Content, wanted: bool) -> Value {
        let selected = match &content.select {
            Some(select) if wanted => self.expression(select),
            Some(select) => {
                self.consume(select);
                Value::default()
            }
            None => Value::default(),
        };
        selected.or(&self.body(&content.body, wanted))
    }

    fn body(&mut self, body: &'p [Instruction], wanted: bool) -> Value {
        self.scoped(|walker| {
            let mut value = Value::default();
            for instruction in body {
                let items = walker.instruction(instruction, wanted);
                if wanted {
                    value.add(&items);
                }
            }
            value
        })
    }

    fn contents(&mut self, contents: &'p [Content]) {
        contents.iter().for_each(|content| _ = self.content(content, false));
    }

    fn instruction(&mut self, instruction: &'p Instruction, wanted: bool) -> Value {
        use InstructionKind::*;
        if self.records() {
            self.facts.instructions.push((instruction, self.focus.clone()));
        }
        instruction.operands.iter().for_each(|operand| self.consume(operand));
        let span = &instruction.span;
        let built = |site| if wanted { Value::built_at(site) } else { Value::default() };
        match &instruction.kind {
            Text(template) => {
                template.expressions().for_each(|part| self.consume(part));
                built(Site::Text)
            }
            ValueOf(content) => {
                self.content(content, false);
                built(Site::Text)
            }
            Attribute { value: content, .. }
            | Comment(content)
            | ProcessingInstruction(content)
            | Namespace(content) => {
                self.content(content, false);
                built(Site::Leaf)
            }
            Element { attribute_sets, body, .. } => {
                self.use_attribute_sets(attribute_sets, span);
                self.body(body, false);
                self.built_at(span)
            }
            Document(body) => {
                self.body(body, false);
                self.built_at(span)
            }
            Copy { select, attribute_sets, body } => {
                let items = match select {
                    Some(select) => self.expression(select),
                    None => self.focus.clone(),
                };
                let copies = self.copies(&items, span);
                self.for_each(items, |walker| {
                    walker.use_attribute_sets(attribute_sets, span);
                    walker.body(body, false)
                });
                copies
            }
            CopyOf(select) => {
                let items = self.expression(select);
                self.copies(&items, span)
            }
            Sequence(content) | Optional(content) | Break(content) => self.content(content, wanted),
            Variable(binding) => self.declare(binding, instruction.conditional),
            Choose(branches) => self.choose_branch(branches, wanted),
            ForEach { select, sorts, body } => {
                let items = self.expression(select);
                self.for_each(items, |walker| {
                    walker.contents(sorts);
                    walker.body(body, wanted)
                })
            }
            ForEachGroup { select, grouping, sorts, body } => {
                let items = self.expression(select);
                self.for_each(items, |walker| walker.for_each_group(grouping, sorts, body, wanted))
            }
            PerformSort { content, sorts } => {
                let items = self.content(content, true);
                self.sort(&items, sorts);
                items
            }
            Iterate { select, parameters, on_completion, body } => {
                let items = self.expression(select);
                self.scoped(|walker| {
                    parameters.iter().for_each(|parameter| walker.iteration_parameter(parameter));
                    let last = walker.with_focus(Value::other(), |walker| walker.content(on_completion, wanted));
                    walker.for_each(items, |walker| walker.body(body, wanted)).or(&last)
                })
            }
            NextIteration(arguments) => {
                for argument in arguments {
                    let value = self.binding(argument);
                    self.write(Cell::Iteration(self.routine, argument.name.clone()), value, || None);
                }
                Value::default()
            }
            ApplyTemplates { select, mode, sorts, arguments, .. } => {
                let flow = self.flow;
                let named = mode.as_ref().map(|mode| [flow.index.mode_id(mode)]);
                let modes = named.as_ref().map_or(flow.graph.current_modes(self.routine), |named| named);
                let items = self.send(select.as_ref(), modes, span);
                self.sort(&items, sorts);
                self.run_rules(modes, arguments, span, wanted)
            }
            NextMatch(arguments) | ApplyImports(arguments) => {
                self.run_rules(self.flow.graph.current_modes(self.routine), arguments, span, wanted)
            }
            CallTemplate { name, arguments } => self.call_template(name, arguments, span, wanted),
            AnalyzeString { select, matching, non_matching } => {
                self.consume(select);
                self.with_focus(Value::other(), |walker| {
                    walker.body(matching, wanted).or(&walker.body(non_matching, wanted))
                })
            }
            Number { count, from } => {
                // With a `select`, which is an operand, the node may be of any tree.
                let mut trees = self.focus.map(|_, _| Formula::truth());
                if trees.is_nothing() || instruction.extent.text().contains("select") {
                    trees.add(&Value::unknown_nodes(Formula::truth(), span.clone(), Cause::Opaque));
                }
                count.iter().chain(from).for_each(|pattern| _ = self.pattern(pattern, trees.clone(), false));
                built(Site::Text)
            }
            Try { content, catches } => catches
                .iter()
                .fold(self.content(content, wanted), |value, catch| value.or(&self.content(catch, wanted))),
            SecondaryResult(body) => {
                self.body(body, false);
                Value::default()
            }
            Message { content, .. } => {
                self.content(content, false);
                Value::default()
            }
            Foreign { parts, refocused } => {
                let unknown = self.opaque(span.clone());
                self.contents(parts);
                self.with_focus(unknown.clone(), |walker| walker.contents(refocused));
                unknown
            }
        }
    }

    fn declare(&mut self, binding: &'p Binding, conditional: bool) -> Value {
        let mut value = self.binding(binding);
        let mut definition = match &binding.content.select {
            _ if is_single(type_of(binding.declared.as_ref())) => Definition::Item,
            Some(select) if select.tree.kind == ExprKind::ContextItem => Definition::Item,
            Some(select) if binding.declared.is_none() => Definition::Expr(&select.tree),
            None if binding.declared.is_none() => Definition::Document,
            _ => Definition::Typed(binding),
        };
        if conditional {
            // The name may mean another declaration instead.
            value.add(&Value::unknown(binding.span.clone(), Cause::Opaque));
            definition = Definition::Other;
        }
        self.bind_name(&binding.name, value, definition);
        Value::default()
    }

    fn iteration_parameter(&mut self, parameter: &'p Binding) {
        let value = self.binding(parameter).or(&self.read(Cell::Iteration(self.routine, parameter.name.clone())));
        self.bind_name(&parameter.name, converted(value, type_of(parameter.declared.as_ref())), Definition::Other);
    }

    /// Copies of the items, made at `span`.
    fn copies(&self, items: &Value, span: &Span) -> Value {
        let kinds = items.nodes().fold(Kinds::NONE, |kinds, (_, formula)| kinds | formula.kinds());
        let kinds = if items.fresh().is_empty() { kinds } else { Kinds::ALL };
        let mut copies = if items.other { Value::other() } else { Value::default() };
        if kinds.intersects(Kinds::PARENTS) {
            copies.add(&self.built_at(span));
        }
        if kinds.intersects(!Kinds::PARENTS) {
            copies.add(&Value::built_at(Site::Text).or(&Value::built_at(Site::Leaf)));
        }
        copies
    }

    fn choose_branch(&mut self, branches: &'p [Branch], wanted: bool) -> Value {
        let heads = branches.iter().map(|branch| Head {
            test: branch.test.as_ref().map(|test| (&test.tree, Text::of(test))),
            conditional: branch.conditional,
            element: Some(branch),
            body: None,
        });
        (self.current, self.at_current) = (self.focus.clone(), true);
        self.choose(heads.collect(), |walker, at| walker.body(&branches[at].body, wanted))
    }

    fn for_each_group(
        &mut self,
        grouping: &'p Grouping,
        sorts: &'p [Content],
        body: &'p [Instruction],
        wanted: bool,
    ) -> Value {
        match grouping {
            Grouping::Key(key) => self.consume(key),
            Grouping::Boundary(pattern) => {
                _ = self.pattern(pattern, self.focus.redescribed(|_, _| Formula::truth()), false)
            }
            Grouping::Missing => {}
        }
        let outer = self.group.replace(self.focus.clone());
        self.contents(sorts);
        let value = self.body(body, wanted);
        self.group = outer;
        value
    }

    fn sort(&mut self, items: &Value, sorts: &'p [Content]) {
        if !sorts.is_empty() {
            self.for_each(items.clone(), |walker| {
                walker.contents(sorts);
                Value::default()
            });
        }
    }

    pub(super) fn use_attribute_sets(&mut self, names: &[Name], span: &Span) {
        let flow = self.flow;
        for id in names.iter().flat_map(|name| flow.index.named(Space::AttributeSet, name)) {
            self.write(Cell::Called(*id), self.focus.clone(), || Some(span.clone()));
        }
    }

    fn send(&mut self, select: Option<&'p Arc<Expression>>, modes: &[ModeId], span: &Span) -> Value {
        let items = match select {
            Some(select) => self.expression(select),
            None => self.focus.map(|_, formula| along(Axis::Child, formula)),
        };
        let items = self.open(items);
        let mistyped = !self.records() && select.is_some_and(|select| select.tree.any(|expr| self.names_nothing(expr)));
        for mode in modes {
            self.write(Cell::Sent(*mode), items.clone(), || Some(span.clone()));
            if mistyped {
                self.set(Cell::Mistyped(*mode));
            }
        }
        items
    }

    /// Whether a path has an element name that the input schema lacks.
    fn names_nothing(&self, expr: &Expr) -> bool {
        let ExprKind::Path(path) = &expr.kind else { return false };
        let grammar = self.flow.trees[TreeId::INPUT].grammar();
        path.steps.iter().filter_map(|step| step.as_axis()).any(|step| match &step.test {
            NodeTest::Name(NameTest::Name(name)) if step.axis != Axis::Attribute => {
                expanded(name).is_none_or(|name| grammar.named(&name).is_empty())
            }
            _ => false,
        })
    }

    /// Passes the arguments to the rules of these modes.
    fn run_rules(&mut self, modes: &[ModeId], arguments: &'p [Binding], span: &Span, wanted: bool) -> Value {
        for argument in arguments {
            let value = self.binding(argument);
            for mode in modes {
                let name = argument.name.clone();
                let cell = if argument.tunnel { Cell::Tunnel(name) } else { Cell::ModeArgument(*mode, name) };
                self.write(cell, value.clone(), || Some(span.clone()));
            }
        }
        let mut result = Value::default();
        for mode in modes.iter().filter(|_| wanted) {
            result.add(&self.result(Producer::Mode(*mode)));
            result.add(&self.overridden_by_gap());
            result.add(&match self.flow.index.mode(*mode).built_in {
                BuiltIn::TextOnlyCopy => Value::built_at(Site::Text),
                BuiltIn::ShallowSkip | BuiltIn::DeepSkip | BuiltIn::Fail => Value::default(),
                BuiltIn::ShallowCopy | BuiltIn::DeepCopy | BuiltIn::Unknown => self.opaque(span.clone()),
            });
        }
        result
    }

    fn call_template(&mut self, name: &Name, arguments: &'p [Binding], span: &Span, wanted: bool) -> Value {
        let values: Vec<Value> = arguments.iter().map(|argument| self.binding(argument)).collect();
        let given = || arguments.iter().zip(&values);
        for (argument, value) in given().filter(|(argument, _)| argument.tunnel) {
            self.write(Cell::Tunnel(argument.name.clone()), value.clone(), || Some(span.clone()));
        }
        let callees = self.flow.index.named(Space::Template, name);
        let mut result =
            if callees.is_empty() { Value::unknown(span.clone(), Cause::Opaque) } else { self.overridden_by_gap() };
        for &id in callees {
            self.write(Cell::Called(id), self.focus.clone(), || Some(span.clone()));
            for (position, parameter) in self.program.routine(id).parameters.iter().enumerate() {
                match given().find(|(argument, _)| !argument.tunnel && argument.name == parameter.name) {
                    Some((_, value)) => self.write(Cell::Argument(id, position), value.clone(), || Some(span.clone())),
                    None => self.set(Cell::Omitted(id, position)),
                }
            }
            if wanted {
                result.add(&self.result(Producer::Routine(id)));
            }
        }
        result
    }
}
