//! The definitions of each grammar, with `combine` (section 4.17) and nesting (section 4.18).

use rustc_hash::FxHashMap;

use super::pattern::{Define, Operator, shown};
use crate::load::SchemaError;

/// One `grammar`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ScopeId(usize);

struct Scope<'a> {
    parent: Option<ScopeId>,
    defines: FxHashMap<&'a str, Vec<&'a Define>>,
}

#[derive(Default)]
pub(super) struct Scopes<'a>(Vec<Scope<'a>>);

impl<'a> Scopes<'a> {
    pub fn add(&mut self, grammar: &'a [Define], parent: Option<ScopeId>) -> ScopeId {
        let mut defines: FxHashMap<_, Vec<_>> = FxHashMap::default();
        grammar.iter().for_each(|define| defines.entry(define.name.as_str()).or_default().push(define));
        self.0.push(Scope { parent, defines });
        ScopeId(self.0.len() - 1)
    }

    pub fn parent(&self, scope: ScopeId) -> Option<ScopeId> {
        self.0[scope.0].parent
    }

    /// The parts of a definition.
    pub fn parts(&self, scope: ScopeId, name: &str) -> Option<Vec<&'a Define>> {
        self.0[scope.0].defines.get(name).cloned()
    }
}

/// How the parts of one definition combine.
pub(super) fn operator(parts: &[&Define]) -> Result<Operator, SchemaError> {
    let error = |define: &Define, fault| {
        Err(SchemaError::new(format!("`{}` {fault}", shown(&define.name)), define.location.clone()))
    };
    let operator = parts.iter().find_map(|define| define.combine).unwrap_or(Operator::Choice);
    if let Some(second) = parts.iter().filter(|define| define.combine.is_none()).nth(1) {
        return error(second, "is defined twice, and neither definition says how they combine");
    }
    match parts.iter().find(|define| define.combine.is_some_and(|own| own != operator)) {
        Some(other) => error(other, "is combined both by choice and by interleave"),
        None => Ok(operator),
    }
}
