//! The symbols of a file.

use std::path::Path;

use xpa_program::{Declaration, ModeName, Program, Routine, RoutineKind, Span, SymbolKind};

#[derive(Clone, Debug)]
pub struct OutlineItem {
    pub name: String,
    pub detail: Option<String>,
    pub kind: SymbolKind,
    /// The name, or a rule's pattern. It lies within `extent`.
    pub span: Span,
    pub extent: Span,
    pub children: Vec<OutlineItem>,
}

/// The declarations and template rules of a file in its order, each with its parameters and variables.
pub fn outline(program: &Program, path: &Path) -> Vec<OutlineItem> {
    let Some(module) = program.module(path) else { return Vec::new() };
    let (globals, locals): (Vec<_>, Vec<_>) =
        module.symbols.declarations.iter().partition(|declaration| declaration.scope.is_none());
    let rules = program.routines.iter().filter(|routine| routine.span.path() == path).filter_map(rule);
    let schema = module.document.as_ref().filter(|_| program.schematron.is_some());
    let own = schema.map(|document| super::schematron::items(document.root()));
    let (mut items, locals): (Vec<_>, _) = match own {
        Some(own) => {
            let foreign = globals.into_iter().filter(|it| !own.iter().any(|item| item.extent.contains(&it.span)));
            ([foreign.map(declared).collect(), own].concat(), Vec::new())
        }
        None => (globals.into_iter().map(declared).chain(rules).collect(), locals),
    };
    items.sort_by_key(|item| item.extent.range.start());
    for local in locals {
        let before = items.partition_point(|item| item.extent.range.start() <= local.span.range.start());
        if let Some(parent) = items[..before].last_mut().filter(|parent| parent.extent.contains(&local.span)) {
            parent.children.push(declared(local));
        }
    }
    items
}

pub(super) fn declared(declaration: &Declaration) -> OutlineItem {
    let Declaration { name, kind, span, extent, detail, .. } = declaration;
    let written = if span.text().ends_with(name.local.as_str()) { span.text() } else { &name.local };
    // A signature starts with the name.
    let detail = detail
        .as_deref()
        .map(|detail| detail.strip_prefix(written).filter(|rest| rest.starts_with('(')).unwrap_or(detail).into());
    OutlineItem {
        name: written.into(),
        detail,
        kind: *kind,
        span: span.clone(),
        extent: extent.clone(),
        children: Vec::new(),
    }
}

/// A template that has no name.
pub(super) fn rule(routine: &Routine) -> Option<OutlineItem> {
    let RoutineKind::Template { name: None, rule: Some(rule) } = &routine.kind else { return None };
    let words: Vec<_> = rule.pattern.snippet.text().split_whitespace().collect();
    let mode = |mode: &ModeName| match mode {
        ModeName::Unnamed => "#unnamed".into(),
        ModeName::Named(name) => name.local.to_string(),
    };
    let detail = match rule.modes.as_deref() {
        Some([ModeName::Unnamed]) => None,
        Some(modes) => Some(format!("mode {}", modes.iter().map(mode).collect::<Vec<_>>().join(" "))),
        None => Some("mode #all".into()),
    };
    let (span, extent) = (routine.span.clone(), routine.extent.clone());
    (!words.is_empty()).then(|| OutlineItem {
        name: words.join(" "),
        detail,
        kind: SymbolKind::Template,
        span,
        extent,
        children: Vec::new(),
    })
}
