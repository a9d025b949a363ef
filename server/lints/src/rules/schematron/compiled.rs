//! Stylesheets that were compiled from Schematron. What the compiler adds to the rules is nobody's slip.

use xpa_program::visit::{Part, Visitor};
use xpa_program::{Code, Diagnostic, InstructionKind, ModeName, Program, Routine, RoutineId, Sign};
use xpa_syntax::{Expr, ExprKind};

use crate::rules::cause::name_of;

/// The report language of ISO/IEC 19757-3, annex D.
const SVRL: &str = "http://purl.oclc.org/dsdl/svrl";
/// The reference implementation has this mode whichever format it reports in.
const LOCATION_MODE: &str = "schematron-get-full-path";

pub fn excuse_boilerplate(program: &Program, id: RoutineId, findings: &mut [Diagnostic]) {
    let routine = program.routine(id);
    if findings.is_empty() || !is_compiled(program, routine) {
        return;
    }
    // A compiled rule goes on to the nodes below it, whatever it matches.
    let mut traversals = Vec::new();
    Visitor(&mut |part| {
        if let Part::Instruction(instruction) = part
            && let InstructionKind::ApplyTemplates { select: Some(select), .. } = &instruction.kind
            && !has_name(&select.tree)
        {
            traversals.push(select.span());
        }
    })
    .routine(routine);
    let is_helper =
        routine.rule().is_some_and(|rule| !rule.pattern.tree.alternatives.iter().any(|it| has_name(&it.expr)));
    for finding in findings.iter_mut().filter(|finding| finding.code.is_universal()) {
        let is_boilerplate = finding.code == Code::UnreachableTemplate
            || (is_helper && finding.help.is_none())
            || traversals.iter().any(|span| span.contains(&finding.span));
        if is_boilerplate {
            finding.sign = Sign::Idiom;
        }
    }
}

fn has_name(expr: &Expr) -> bool {
    expr.any(|part| matches!(&part.kind, ExprKind::Path(path) if path.steps.iter().any(|step| step.as_axis().and_then(name_of).is_some())))
}

/// Whether the routine's file reports which rules fire.
fn is_compiled(program: &Program, routine: &Routine) -> bool {
    let Some(document) = program.module(routine.span.path()).and_then(|module| module.document.as_ref()) else {
        return false;
    };
    let locates = |other: &Routine| {
        let mut modes = other.rule().and_then(|rule| rule.modes.as_ref()).into_iter().flatten();
        modes.any(|mode| matches!(mode, ModeName::Named(name) if name.local == LOCATION_MODE))
            && other.span.path() == routine.span.path()
    };
    let has_mode = !program.core().ranking(&ModeName::Named(xpa_xml::Name::local(LOCATION_MODE))).is_empty();
    document.names().iter().any(|name| name.name.is(SVRL, "fired-rule"))
        || (has_mode && program.routines.iter().any(locates))
}
