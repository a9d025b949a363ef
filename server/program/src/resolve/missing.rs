//! The error for a name that nothing declares.

use super::{Demand, with_suggestion};
use crate::{Declaration, Diagnostic, Symbol, SymbolKind};

/// Each explanation reads all declarations, so only this many errors of a program get one.
const MAX_EXPLAINED: usize = 500;

/// `visible` holds the global declarations that the reference could see, and the local ones of its module.
/// `earlier` counts the errors so far.
pub(crate) fn undeclared<'a>(
    demand: &Demand,
    visible: impl Iterator<Item = &'a Declaration>,
    earlier: usize,
) -> Option<Diagnostic> {
    let visible = visible.take(if earlier < MAX_EXPLAINED { usize::MAX } else { 0 });
    let (Symbol::Global { kind, name, arity }, span) = (&demand.symbol, &demand.span) else { return None };
    let of_kind = |declaration: &&Declaration| match &declaration.symbol {
        Symbol::Global { kind: declared, .. } => declared == kind,
        Symbol::Local(_) => *kind == SymbolKind::Variable && declaration.span.path() == span.path(),
    };
    let (in_scope, out_of_scope): (Vec<_>, Vec<_>) = (visible.filter(of_kind))
        .filter(|declaration| declaration.name.namespace == name.namespace)
        .partition(|declaration| declaration.scope.as_ref().is_none_or(|scope| scope.contains(span)));
    let written = if span.text().ends_with(name.local.as_str()) { span.text() } else { &name.local };

    let namesakes: Vec<_> = in_scope.iter().filter(|declaration| declaration.name == *name).collect();
    if let (SymbolKind::Function, [first, ..]) = (kind, namesakes.as_slice()) {
        let arities = namesakes.iter().filter_map(|declaration| match declaration.symbol {
            Symbol::Global { arity, .. } => Some(arity),
            Symbol::Local(_) => None,
        });
        let error = Diagnostic::static_error("XPST0017", span.clone(), wrong_arity(written, arities.collect(), *arity));
        return Some(error.with_related(first.span.clone(), "declared here"));
    }

    let (code, message) = match kind {
        SymbolKind::Variable | SymbolKind::Parameter => {
            ("XPST0008", format!("the variable `${written}` is not declared"))
        }
        SymbolKind::Function => ("XPST0017", format!("the function `{written}` is not declared")),
        _ => {
            let code = match kind {
                SymbolKind::Template => "XTSE0650",
                SymbolKind::AttributeSet => "XTSE0710",
                SymbolKind::CharacterMap => "XTSE1590",
                SymbolKind::Accumulator => "XTSE3300",
                _ => "XTSE3085",
            };
            (code, format!("no {} is named `{written}`", kind.noun()))
        }
    };
    let mut error = Diagnostic::static_error(code, span.clone(), message);
    let ended = |declaration: &&Declaration| declaration.name == *name && declaration.span < *span;
    if let Some(earlier) = out_of_scope.into_iter().rfind(ended) {
        error = error.with_related(earlier.span.clone(), "the scope of this one has ended");
    }
    let names = in_scope.iter().map(|declaration| declaration.name.local.as_str());
    Some(with_suggestion(error, span.local_part(), &name.local, names))
}

pub(super) fn wrong_arity(function: &str, mut arities: Vec<usize>, given: usize) -> String {
    arities.sort_unstable();
    arities.dedup();
    let noun = if arities == [1] { "argument" } else { "arguments" };
    let counts: Vec<_> = arities.iter().map(usize::to_string).collect();
    format!("`{function}` takes {} {noun}, not {given}", counts.join(" or "))
}
