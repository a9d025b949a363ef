//! Offers of what the program declares.

use text_size::TextSize;
use xpa_program::{Declaration, Language, StaticContext, Symbol, SymbolKind};

use super::{CompletionKind, Offers, prefixed};

impl<'a> Offers<'a> {
    /// The global declarations that this module can refer to, its own first.
    fn globals(&self) -> impl Iterator<Item = &'a Declaration> + use<'a> {
        let (module, program) = (self.module, self.analysis.program());
        let is_shared = program.language == Language::Xslt;
        let is_imported =
            move |path: &std::path::Path| is_shared || module.links.iter().any(|link| link.target == path);
        let others = program
            .modules
            .iter()
            .filter(move |other| other.source.path != module.source.path && is_imported(&other.source.path));
        let imported = others
            .flat_map(|other| &other.symbols.declarations)
            .filter(move |declaration| is_shared || declaration.exported);
        module.symbols.declarations.iter().chain(imported).filter(|declaration| declaration.scope.is_none())
    }

    fn declaration(&mut self, kind: CompletionKind, sign: &str, declaration: &Declaration, context: &StaticContext) {
        let own_spelling =
            || (declaration.span.path() == &*self.module.source.path).then(|| declaration.span.text().into());
        let Some(name) = prefixed(&declaration.name, "", context).or_else(own_spelling) else { return };
        let takes_brackets =
            kind == CompletionKind::Function && !self.after().trim_start_matches(super::is_in_name).starts_with('(');
        if let Some(offer) = self.add(kind, format!("{sign}{name}")) {
            offer.detail = declaration.detail.clone();
            offer.documentation = declaration.documentation.clone();
            let has_parameters = !matches!(declaration.symbol, Symbol::Global { arity: 0, .. });
            offer.snippet = takes_brackets.then(|| format!("{name}({})", if has_parameters { "$1" } else { "" }));
        }
    }

    /// The variables in scope, innermost first.
    pub(super) fn variables(&mut self, sign: &str, context: &StaticContext) {
        // A scope ends with its last token, which may be some way before the cursor.
        let last_token = TextSize::of(self.before().trim_end());
        let is_visible = |declaration: &&Declaration| {
            declaration
                .scope
                .as_ref()
                .is_some_and(|scope| scope.range.start() <= self.start && last_token <= scope.range.end())
        };
        let mut visible: Vec<_> = self.module.symbols.declarations.iter().filter(is_visible).collect();
        visible.sort_by_key(|declaration| std::cmp::Reverse(declaration.span.range.start()));
        let is_around = |declaration: &Declaration| declaration.extent.touches(&self.module.source.path, self.offset);
        visible.extend(self.globals().filter(|declaration| {
            matches!(declaration.kind, SymbolKind::Variable | SymbolKind::Parameter)
                && !is_around(declaration)
                && self.sees_parameter(&declaration.symbol)
        }));
        visible
            .into_iter()
            .for_each(|declaration| self.declaration(CompletionKind::Variable, sign, declaration, context));
    }

    pub(super) fn declared(&mut self, kind: SymbolKind, context: &StaticContext) {
        let shown = match kind {
            SymbolKind::Function => CompletionKind::Function,
            SymbolKind::Template => CompletionKind::Template,
            SymbolKind::Mode => CompletionKind::Mode,
            SymbolKind::Key => CompletionKind::Key,
            _ => CompletionKind::Value,
        };
        self.globals()
            .filter(|declaration| declaration.kind == kind)
            .for_each(|declaration| self.declaration(shown, "", declaration, context));
    }

    /// The modes that are declared or used, other than by the name being typed.
    pub(super) fn modes(&mut self, context: &StaticContext) {
        self.declared(SymbolKind::Mode, context);
        for reference in self.analysis.program().modules.iter().flat_map(|module| &module.symbols.references) {
            if let Symbol::Global { kind: SymbolKind::Mode, name, .. } = &reference.symbol
                && !reference.span.touches(&self.module.source.path, self.offset)
            {
                self.add_all(
                    CompletionKind::Mode,
                    prefixed(name, "", context).filter(|_| !name.local.starts_with('#')),
                );
            }
        }
    }

    /// The parameters that an `xsl:with-param` can set: those of the named template, or else those of all rules.
    pub(super) fn parameters(&mut self, template: Option<&xpa_xml::Name>, context: &StaticContext) {
        let program = self.analysis.program();
        let is_called = |routine: &&xpa_program::Routine| match &routine.kind {
            xpa_program::RoutineKind::Template { name, rule } => {
                template.map_or(rule.is_some(), |called| name.as_ref() == Some(called))
            }
            _ => false,
        };
        for parameter in program.routines.iter().filter(is_called).flat_map(|routine| routine.parameters.iter()) {
            if let Some(offer) = prefixed(&parameter.name, "", context)
                .filter(|name| !name.is_empty())
                .and_then(|name| self.add(CompletionKind::Variable, name))
            {
                offer.detail = parameter.declared.as_ref().map(|declared| declared.snippet.text().into());
            }
        }
    }
}
