//! Which routines run which: by name, and through the nodes that the flow sends to rules.

use std::collections::BTreeMap;
use std::path::Path;

use text_size::TextSize;
use xpa_lints::Analysis;
use xpa_program::{Program, Routine, RoutineId, Span, Symbol, SymbolKind};

use super::definition::effective;
use super::outline::{self, OutlineItem};
use super::subject::Subject;
use crate::Insight;

/// A routine at the other end of a call, and a place of that call.
pub struct Call {
    pub routine: OutlineItem,
    pub site: Span,
}

fn is_callable(symbol: &Symbol) -> bool {
    matches!(
        symbol,
        Symbol::Global { kind: SymbolKind::Template | SymbolKind::Function | SymbolKind::AttributeSet, .. }
    )
}

pub(crate) fn routine_around(program: &Program, path: &Path, offset: TextSize) -> Option<RoutineId> {
    // Where two touch, the cursor is in the one that starts there.
    let routines = program.routines().filter(|(_, routine)| routine.extent.touches(path, offset));
    routines.min_by_key(|(_, it)| (it.extent.range.end() == offset, it.extent.range.len())).map(|(id, _)| id)
}

fn item(program: &Program, routine: &Routine) -> OutlineItem {
    let declared = || {
        let symbols = &program.module(routine.span.path())?.symbols;
        symbols.declarations.iter().find(|it| it.span == routine.span).map(outline::declared)
    };
    outline::rule(routine).or_else(declared).unwrap_or_else(|| OutlineItem {
        name: routine.span.path().file_name().unwrap_or_default().to_string_lossy().into(),
        detail: None,
        kind: SymbolKind::Function,
        span: routine.span.clone(),
        extent: routine.extent.clone(),
        children: Vec::new(),
    })
}

/// The routines that the name at the cursor calls or declares.
fn named_at(program: &Program, path: &Path, offset: TextSize) -> Option<Vec<OutlineItem>> {
    let subject = Subject::at(program, path, offset).filter(|subject| subject.symbols.iter().all(is_callable))?;
    let own = subject.meant.iter().find(|declaration| declaration.span == *subject.origin);
    let meant = own.map_or_else(|| effective(program, &subject.meant), |own| vec![own]);
    (!meant.is_empty()).then(|| meant.into_iter().map(outline::declared).collect())
}

/// What the name at the cursor calls, or else the routine that the cursor is in.
pub fn routines_at(program: &Program, path: &Path, offset: TextSize) -> Vec<OutlineItem> {
    let around = || routine_around(program, path, offset).map(|id| item(program, program.routine(id)));
    named_at(program, path, offset).unwrap_or_else(|| around().into_iter().collect())
}

fn call_from(program: &Program, site: Span) -> Option<Call> {
    let caller = routine_around(program, site.path(), site.range.start())?;
    Some(Call { routine: item(program, program.routine(caller)), site })
}

/// The calls of the routine whose name is at the cursor. None get to one that another overrides.
pub fn callers_by_name(program: &Program, path: &Path, offset: TextSize) -> Vec<Call> {
    let subject = Subject::at(program, path, offset)
        .filter(|it| effective(program, &it.meant).iter().any(|declaration| declaration.span == *it.origin));
    let occurrences = subject.into_iter().flat_map(|subject| subject.occurrences(program));
    occurrences.filter(|it| !it.is_declaration).filter_map(|it| call_from(program, it.span)).collect()
}

/// The instructions that can fire the rule that the cursor is in.
pub fn callers_by_match(analysis: &Analysis, path: &Path, offset: TextSize) -> Vec<Call> {
    let program = analysis.program();
    let rule = routine_around(program, path, offset).filter(|id| program.routine(*id).rule().is_some());
    let sites = rule.into_iter().flat_map(|rule| Insight(analysis).instructions_firing(rule));
    sites.filter_map(|site| call_from(program, site)).collect()
}

/// The pattern of the template rule at the cursor, unless the cursor is on a name that is declared somewhere.
pub fn pattern_at(program: &Program, path: &Path, offset: TextSize) -> Option<Span> {
    let pattern = &program.routine(routine_around(program, path, offset)?).rule()?.pattern;
    let span = pattern.snippet.span(text_size::TextRange::up_to(TextSize::of(pattern.snippet.text())));
    let document = program.module(path)?.document.as_ref()?;
    let is_here = span.touches(path, offset) || document.node_at(span.range.start()).range().contains(offset);
    (is_here && Subject::at(program, path, offset).is_none()).then_some(span)
}

/// What the routine at the cursor calls, and the rules that it can fire.
pub fn callees(analysis: &Analysis, path: &Path, offset: TextSize) -> Vec<Call> {
    let program = &**analysis.program();
    let (Some(id), Some(module)) = (routine_around(program, path, offset), program.module(path)) else {
        return Vec::new();
    };
    let references = module.symbols.references.iter();
    let references = references.filter(|it| is_callable(&it.symbol) && program.routine(id).extent.contains(&it.span));
    let mut calls = Vec::new();
    for site in references.map(|reference| &reference.span) {
        let called = named_at(program, path, site.range.start()).into_iter().flatten();
        calls.extend(called.map(|routine| Call { routine, site: site.clone() }));
    }
    for (site, rules) in Insight(analysis).rules_fired_by(id) {
        calls.extend(
            rules.into_iter().map(|rule| Call { routine: item(program, program.routine(rule)), site: site.clone() }),
        );
    }
    calls
}

/// Each routine once, with its places in order.
pub fn by_routine(calls: Vec<Call>) -> Vec<(OutlineItem, Vec<Span>)> {
    let mut routines = BTreeMap::new();
    for Call { routine, site } in calls {
        let (_, sites) = routines.entry(routine.span.clone()).or_insert((routine, Vec::new()));
        if let Err(at) = sites.binary_search(&site) {
            sites.insert(at, site);
        }
    }
    routines.into_values().collect()
}
