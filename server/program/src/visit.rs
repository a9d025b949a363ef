//! A traversal of the code of a routine as it is written.

use crate::{Binding, Content, Expression, Grouping, Instruction, InstructionKind, MatchPattern, Routine, RoutineKind};

#[derive(Clone, Copy)]
pub enum Part<'p> {
    Instruction(&'p Instruction),
    Expression(&'p Expression),
    /// A variable, a parameter or an argument.
    Binding(&'p Binding),
    Pattern(&'p MatchPattern),
}

/// Calls its function on each part, outer ones first.
pub struct Visitor<'v, 'p>(pub &'v mut dyn FnMut(Part<'p>));

impl<'p> Visitor<'_, 'p> {
    pub fn routine(&mut self, routine: &'p Routine) {
        if let Some(pattern) = pattern_of(routine) {
            self.0(Part::Pattern(pattern));
        }
        self.bindings(&routine.parameters);
        self.content(&routine.content);
    }

    pub fn content(&mut self, content: &'p Content) {
        self.expressions(&content.select);
        self.body(&content.body);
    }

    fn contents(&mut self, contents: &'p [Content]) {
        contents.iter().for_each(|content| self.content(content));
    }

    fn bindings(&mut self, bindings: &'p [Binding]) {
        for binding in bindings {
            self.0(Part::Binding(binding));
            self.content(&binding.content);
        }
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'p std::sync::Arc<Expression>>) {
        expressions.into_iter().for_each(|expression| self.0(Part::Expression(expression)));
    }

    pub fn body(&mut self, body: &'p [Instruction]) {
        body.iter().for_each(|instruction| self.instruction(instruction));
    }

    pub fn instruction(&mut self, instruction: &'p Instruction) {
        use InstructionKind::*;
        self.0(Part::Instruction(instruction));
        self.expressions(&instruction.operands);
        match &instruction.kind {
            Text(template) => self.expressions(template.expressions()),
            ValueOf(content)
            | Attribute { value: content, .. }
            | Comment(content)
            | ProcessingInstruction(content)
            | Namespace(content)
            | Sequence(content)
            | Optional(content)
            | Break(content)
            | Message { content, .. } => self.content(content),
            Element { body, .. } | Document(body) | SecondaryResult(body) => self.body(body),
            Copy { select, body, .. } => {
                self.expressions(select);
                self.body(body);
            }
            CopyOf(select) => self.expressions([select]),
            Variable(binding) => self.bindings(std::slice::from_ref(binding)),
            Choose(branches) => {
                for branch in branches {
                    self.expressions(&branch.test);
                    self.body(&branch.body);
                }
            }
            ForEach { select, sorts, body } => {
                self.expressions([select]);
                self.contents(sorts);
                self.body(body);
            }
            ForEachGroup { select, grouping, sorts, body } => {
                self.expressions([select]);
                match grouping {
                    Grouping::Key(key) => self.expressions([key]),
                    Grouping::Boundary(pattern) => self.0(Part::Pattern(pattern)),
                    Grouping::Missing => {}
                }
                self.contents(sorts);
                self.body(body);
            }
            PerformSort { content, sorts: others } | Try { content, catches: others } => {
                self.content(content);
                self.contents(others);
            }
            Iterate { select, parameters, on_completion, body } => {
                self.expressions([select]);
                self.bindings(parameters);
                self.content(on_completion);
                self.body(body);
            }
            ApplyTemplates { select, sorts, arguments, .. } => {
                self.expressions(select);
                self.contents(sorts);
                self.bindings(arguments);
            }
            NextIteration(arguments)
            | CallTemplate { arguments, .. }
            | NextMatch(arguments)
            | ApplyImports(arguments) => {
                self.bindings(arguments);
            }
            AnalyzeString { select, matching, non_matching } => {
                self.expressions([select]);
                self.body(matching);
                self.body(non_matching);
            }
            Number { count, from } => count.iter().chain(from).for_each(|pattern| self.0(Part::Pattern(pattern))),
            Foreign { parts, refocused } => {
                self.contents(parts);
                self.contents(refocused);
            }
        }
    }
}

/// The `match` of a template rule, a key or an accumulator rule.
fn pattern_of(routine: &Routine) -> Option<&MatchPattern> {
    match &routine.kind {
        RoutineKind::Template { rule, .. } => rule.as_ref().map(|rule| &*rule.pattern),
        RoutineKind::Key { pattern, .. } => Some(pattern),
        RoutineKind::AccumulatorRule { pattern, .. } => pattern.as_deref(),
        _ => None,
    }
}
