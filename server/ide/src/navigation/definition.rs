//! Go to definition.

use std::path::Path;

use text_size::{TextRange, TextSize};
use xpa_program::{Declaration, ModeName, Place, Program, Span, Symbol, SymbolKind};

use super::subject::Subject;
use xpa_lints::Analysis;

#[derive(Clone, Debug)]
pub struct Definition {
    /// What is at the cursor.
    pub origin: Span,
    pub targets: Vec<Place>,
}

/// Where the name, link, step or instruction at the cursor leads.
pub fn definition(analysis: &Analysis, path: &Path, offset: TextSize) -> Option<Definition> {
    let program = analysis.program();
    let (origin, targets): (Span, Vec<Place>) = if let Some(subject) = Subject::at(program, path, offset) {
        (subject.origin.clone(), declared(program, &subject).into_iter().map(Place::Code).collect())
    } else if let Some(link) = program.module(path)?.links.iter().find(|link| link.span.touches(path, offset)) {
        (link.span.clone(), vec![Span::new(&program.module(&link.target)?.source, TextRange::default()).into()])
    } else if let Some((origin, rules)) = crate::Insight(analysis).fired_rules(path, offset) {
        (origin, rules.into_iter().map(|rule| program.routine(rule).span.clone().into()).collect())
    } else {
        let (origin, declarations) = crate::Insight(analysis).step_declarations(path, offset)?;
        (origin, declarations.into_iter().map(Place::Schema).collect())
    };
    (!targets.is_empty()).then_some(Definition { origin, targets })
}

fn declared(program: &Program, subject: &Subject<'_>) -> Vec<Span> {
    let mut spans: Vec<_> =
        effective(program, &subject.meant).into_iter().map(|declaration| declaration.span.clone()).collect();
    // A mode needs no declaration: its rules define it.
    if let [Symbol::Global { kind: SymbolKind::Mode, name, .. }] = subject.symbols.as_slice() {
        let mode = ModeName::Named(name.clone());
        let is_in_mode =
            |rule: &xpa_program::TemplateRule| rule.modes.as_ref().is_some_and(|modes| modes.contains(&mode));
        spans.extend(
            program
                .routines
                .iter()
                .filter(|routine| routine.rule().is_some_and(is_in_mode))
                .map(|routine| routine.span.clone()),
        );
    }
    spans
}

/// The declarations that no other overrides. Keys and attribute sets add up instead.
pub(super) fn effective<'a>(program: &Program, declarations: &[&'a Declaration]) -> Vec<&'a Declaration> {
    let rank = |declaration: &Declaration| {
        let routine =
            program.routines.iter().find(|routine| routine.span == declaration.span && !routine.conditional)?;
        (!matches!(declaration.kind, SymbolKind::Key | SymbolKind::AttributeSet)).then_some(routine.precedence.rank)
    };
    let highest = declarations.iter().filter_map(|declaration| rank(declaration)).max();
    declarations
        .iter()
        .copied()
        .filter(|declaration| rank(declaration).is_none_or(|own| Some(own) == highest))
        .collect()
}
