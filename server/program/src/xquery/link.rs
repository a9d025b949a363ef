//! The modules of a query, put together, and the names that they need from one another.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_syntax::{Dialect, is_vendor_namespace};
use xpa_xml::{Name, Resolver};

use super::application::{self, is_in_application};
use super::file::{File, Member};
use super::imports::Unit;
use super::siblings::Siblings;
use crate::resolve::{Demand, ImportedSchemas, undeclared};
use crate::{Diagnostic, Language, Module, Program, Routine, Span, Symbol, SymbolKind};

pub(super) fn program(units: Vec<Unit>, resolver: &Resolver, siblings: &Siblings<'_>) -> Program {
    let mut program = Program::new(Language::XQuery);
    program.context_item = units[0].file.context_item.clone();
    for (index, unit) in units.iter().enumerate() {
        let file = &unit.file;
        let is_opened_library = index == 0 && file.target.is_some();
        let interface = file.members.iter().filter(|member| is_opened_library && !member.is_private);
        let interface: FxHashSet<_> = interface.map(|member| member.declaration.span.range).collect();
        program.routines.extend(file.routines.iter().map(|routine| Routine {
            public: routine.public || interface.contains(&routine.span.range),
            ..routine.clone()
        }));
        program.modules.push(match unit.links.is_empty() {
            true => file.module.clone(),
            false => Arc::new(Module { links: unit.links.clone(), ..Module::clone(&file.module) }),
        });
        // A processor's own module calls none of the user's functions by name.
        let missing = unit.unresolved.iter().find(|uri| !is_vendor_namespace(&uri.value));
        let gap = file.gap.clone().or_else(|| missing.map(|uri| Span::new(&file.module.source, uri.range)));
        program.gap = program.gap.take().or(gap);
        program.diagnostics.extend(application::errors(file, resolver).into_iter().chain(unit.diagnostics.clone()));
        Scope::new(unit, &units, resolver, &mut program.diagnostics).check(siblings, &mut program.diagnostics);
    }
    program
}

/// What one module can refer to.
struct Scope<'a> {
    unit: &'a Unit,
    imported: Vec<&'a Unit>,
    /// The modules whose public names it sees without importing them: in BaseX, all of the query.
    loaded: &'a [Unit],
    /// Its own members, and those of the modules that it imports, private ones included.
    members: FxHashMap<&'a Name, Vec<(&'a Member, bool)>>,
    schemas: ImportedSchemas,
}

impl<'a> Scope<'a> {
    fn new(unit: &'a Unit, units: &'a [Unit], resolver: &Resolver, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut imported: Vec<_> =
            unit.imported.iter().map(|index| &units[*index]).filter(|other| !std::ptr::eq(*other, unit)).collect();
        imported.sort_by_key(|other| &other.file.module.source.path);
        imported.dedup_by_key(|other| &other.file.module.source.path);
        let mut members = FxHashMap::<_, Vec<(&Member, bool)>>::default();
        // eXist-db lets any importer call a private function.
        let hides_private = units.iter().all(|unit| unit.file.dialect != Dialect::Vendor)
            && (imported.is_empty() || !is_in_application(&unit.file.module.source.path, resolver));
        for member in imported.iter().flat_map(|other| &other.file.members) {
            members.entry(&member.declaration.name).or_default().push((member, !(member.is_private && hides_private)));
        }
        for member in &unit.file.members {
            let namesakes = members.entry(&member.declaration.name).or_default();
            let is_imported_twin = |(other, _): &&(&Member, bool)| {
                !other.is_private
                    && other.declaration.symbol == member.declaration.symbol
                    && other.declaration.span.path() != member.declaration.span.path()
            };
            if let Some((other, _)) = namesakes.iter().find(is_imported_twin) {
                let code = if member.declaration.kind == SymbolKind::Function { "XQST0034" } else { "XQST0049" };
                let span = member.declaration.span.clone();
                let error = Diagnostic::static_error(
                    code,
                    span.clone(),
                    format!("an imported module declares `{}` too", span.text()),
                );
                diagnostics.push(error.with_related(other.declaration.span.clone(), "the imported declaration"));
            }
            namesakes.push((member, true));
        }
        let mut schemas = ImportedSchemas::default();
        for import in &unit.file.module.schema_imports {
            if let Some(found) = schemas.import(import, resolver) {
                let message = format!("this schema is for the namespace `{found}`, not `{}`", import.namespace);
                diagnostics.push(Diagnostic::static_error("XQST0059", import.span.clone(), message));
            }
        }
        let loaded = if units.iter().any(|unit| unit.file.dialect == Dialect::Vendor) { units } else { &[] };
        Self { unit, imported, loaded, members, schemas }
    }

    fn check(&self, siblings: &Siblings<'_>, diagnostics: &mut Vec<Diagnostic>) {
        let file = &self.unit.file;
        for demand in &file.demands {
            diagnostics.extend(self.unmet(demand, siblings, diagnostics.len()));
        }
        let of_schemas =
            file.schema_demands.iter().filter(|demand| !self.may_be_elsewhere(SymbolKind::Variable, &demand.name));
        diagnostics.extend(of_schemas.filter_map(|demand| self.schemas.check(demand)));
        diagnostics
            .extend(file.members.iter().filter_map(|member| self.schemas.clash(&member.declaration, "XQST0034")));
    }

    fn unmet(&self, demand: &Demand, siblings: &Siblings<'_>, earlier: usize) -> Option<Diagnostic> {
        let Symbol::Global { kind, name, arity } = &demand.symbol else { return None };
        let fits = |member: &Member| match &member.declaration.symbol {
            Symbol::Global { kind: own, arity: most, .. } => {
                own == kind && (most - member.optional.min(*most)..=*most).contains(arity)
            }
            Symbol::Local(_) => false,
        };
        let mut fitting = self.members.get(name).into_iter().flatten().filter(|(member, _)| fits(member));
        if fitting.clone().any(|(_, is_visible)| *is_visible) || self.may_be_elsewhere(*kind, name) {
            return None;
        }
        let declares =
            |file: &File| file.members.iter().any(|it| it.declaration.name == *name && fits(it) && !it.is_private);
        if self.loaded.iter().any(|unit| declares(&unit.file))
            || (!name.namespace.is_empty() && siblings.of(&name.namespace).iter().any(|file| declares(file)))
        {
            return None;
        }
        let visible = self
            .members
            .values()
            .flatten()
            .filter(|(_, is_visible)| *is_visible)
            .map(|(member, _)| &member.declaration);
        let locals =
            self.unit.file.module.symbols.declarations.iter().filter(|declaration| declaration.scope.is_some());
        let error = undeclared(demand, visible.chain(locals), earlier)?;
        Some(match fitting.next() {
            Some((private, _)) => {
                let message = format!("`{}` is private to its module", demand.span.text());
                Diagnostic { message, help: None, fixes: Vec::new(), ..error }
                    .with_related(private.declaration.span.clone(), "declared here")
            }
            None => error,
        })
    }

    /// Whether the processor, or code that was not read in full, may declare the name.
    fn may_be_elsewhere(&self, kind: SymbolKind, name: &Name) -> bool {
        let uri = &name.namespace;
        let is_target = |unit: &Unit| unit.file.target.as_ref() == Some(uri);
        let is_read = is_target(self.unit) || self.imported.iter().any(|other| is_target(other));
        self.unit.unresolved.iter().any(|import| import.value == *uri)
            || (!uri.is_empty() && self.unit.file.doubtful_text.contains("import"))
            || self
                .imported
                .iter()
                .chain([&self.unit])
                .any(|unit| unit.file.doubtful_text.contains(name.local.as_str()))
            || self.imported.iter().chain([&self.unit]).any(|unit| unit.file.types.contains(name))
            || (is_vendor_namespace(uri) && !is_read)
            || (kind == SymbolKind::Function && self.schemas.may_have_type(name))
    }
}
