//! The names that a program adds to the copies that it makes of a tree and then reads.

use std::collections::BTreeSet;

use xpa_program::{BuiltIn, Content, Instruction, InstructionKind, NodeName, Program, Routine, RoutineId, RoutineKind};
use xpa_syntax::{ConstructedKind, ConstructedName, Expr, ExprKind, QName};

use crate::flow::graph::Graph;
use crate::flow::index::{Index, ModeId, Space, expanded};
use crate::flow::visit::{Part, Visitor};
use crate::vocabulary::Term;

/// A pass is a function that copies its node, or a mode that does and whose result is kept. It adds what it and its
/// helpers construct.
pub fn added_names(program: &Program, index: &Index, graph: &Graph) -> BTreeSet<Term> {
    let is_pass = |mode: &ModeId| {
        let entry = index.mode(*mode);
        let is_identity = |routine: &Routine| {
            let alternatives = routine.rule().into_iter().flat_map(|rule| &rule.pattern.tree.alternatives);
            alternatives.into_iter().any(|one| one.default_priority < 0.0) && copies(routine)
        };
        matches!(entry.built_in, BuiltIn::ShallowCopy | BuiltIn::DeepCopy)
            || entry.rules.iter().any(|rule| is_identity(program.routine(*rule)))
    };
    let mut modes: BTreeSet<ModeId> = kept_modes(program, index, graph).into_iter().filter(is_pass).collect();
    let mut pending: Vec<RoutineId> = modes.iter().flat_map(|mode| &index.mode(*mode).rules).copied().collect();
    let functions = program.routines().filter(|(_, it)| matches!(it.kind, RoutineKind::Function { .. }) && copies(it));
    pending.extend(functions.map(|(id, _)| id));
    let initial = index.mode_id(&program.initial_mode);
    let (mut seen, mut added) = (vec![false; program.routines.len()], BTreeSet::new());
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id.0 as usize], true) {
            constructed_names(program.routine(id), &mut |term| _ = added.insert(term));
            pending.extend(graph.calls(id));
            // The initial mode makes the output.
            let helpers = graph.applies(id).iter().filter(|mode| **mode != initial && modes.insert(**mode));
            pending.extend(helpers.flat_map(|mode| &index.mode(*mode).rules));
        }
    }
    added
}

/// The modes that are applied in a variable, an argument or a function, or in a template that is called there.
fn kept_modes(program: &Program, index: &Index, graph: &Graph) -> BTreeSet<ModeId> {
    let mut kept: Vec<&Content> = Vec::new();
    for routine in &program.routines {
        if matches!(routine.kind, RoutineKind::Variable { .. } | RoutineKind::Function { .. }) {
            kept.push(&routine.content);
            continue;
        }
        Visitor(&mut |part| match part {
            Part::Instruction(Instruction { kind: InstructionKind::Variable(binding), .. }) => {
                kept.push(&binding.content)
            }
            Part::Instruction(Instruction {
                kind:
                    InstructionKind::CallTemplate { arguments, .. } | InstructionKind::ApplyTemplates { arguments, .. },
                ..
            }) => kept.extend(arguments.iter().map(|argument| &argument.content)),
            _ => {}
        })
        .routine(routine);
    }
    let mut modes = BTreeSet::new();
    for content in kept {
        Visitor(&mut |part| match part {
            Part::Instruction(Instruction {
                kind: InstructionKind::ApplyTemplates { mode: Some(mode), .. }, ..
            }) => {
                modes.insert(index.mode_id(mode));
            }
            Part::Instruction(Instruction { kind: InstructionKind::CallTemplate { name, .. }, .. }) => {
                modes.extend(index.named(Space::Template, name).iter().flat_map(|callee| graph.applies(*callee)));
            }
            _ => {}
        })
        .body(&content.body);
    }
    modes
}

/// Whether it has `xsl:copy`, or builds an element with the name of a node.
fn copies(routine: &Routine) -> bool {
    let is_name = |expr: &Expr| matches!(expr.as_standard_call(), Some(("name" | "local-name" | "node-name", _)));
    let mut found = false;
    Visitor(&mut |part| {
        found |= match part {
            Part::Instruction(instruction) => match &instruction.kind {
                InstructionKind::Copy { .. } => true,
                InstructionKind::Element { name: NodeName::Computed { name, .. }, .. } => {
                    name.expressions().any(|part| is_name(&part.tree))
                }
                _ => false,
            },
            Part::Expression(expression) => expression.tree.any(|expr| {
                matches!(&expr.kind, ExprKind::Computed(constructor) if constructor.kind == ConstructedKind::Element
                    && matches!(&constructor.name, Some(ConstructedName::Computed(name)) if name.any(is_name)))
            }),
            Part::Pattern(_) => false,
        }
    })
    .routine(routine);
    found
}

/// The elements and attributes with fixed names that a routine constructs.
pub fn constructed_names(routine: &Routine, found: &mut impl FnMut(Term)) {
    Visitor(&mut |part| match part {
        Part::Instruction(instruction) => match &instruction.kind {
            InstructionKind::Element { name: NodeName::Fixed(name), .. } => {
                found(Term { name: name.clone(), is_attribute: false })
            }
            InstructionKind::Attribute { name: NodeName::Fixed(name), .. } => {
                found(Term { name: name.clone(), is_attribute: true })
            }
            _ => {}
        },
        Part::Expression(expression) => expression.tree.walk(&mut |expr| {
            let mut add = |name: &QName, is_attribute| expanded(name).map(|name| found(Term { name, is_attribute }));
            match &expr.kind {
                ExprKind::DirectElement(element) => {
                    add(&element.name, false);
                    element.attributes.iter().for_each(|attribute| _ = add(&attribute.name, true));
                }
                ExprKind::Computed(constructor) => {
                    if let Some(ConstructedName::Fixed(name)) = &constructor.name
                        && matches!(constructor.kind, ConstructedKind::Element | ConstructedKind::Attribute)
                    {
                        add(name, constructor.kind == ConstructedKind::Attribute);
                    }
                }
                _ => {}
            }
        }),
        Part::Pattern(_) => {}
    })
    .routine(routine);
}
