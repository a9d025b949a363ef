//! Names that the stylesheet as a whole must declare, and calls that must fit their templates.

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_syntax::namespace;
use xpa_xml::Name;

use super::package::Packages;
use super::{Placed, Stylesheet};
use crate::resolve::{Demand, ImportedSchemas, undeclared, with_suggestion};
use crate::xslt::lower::Lowered;
use crate::{Declaration, Diagnostic, Routine, RoutineKind, Symbol, SymbolKind, TemplateCall};

pub(super) fn check(
    stylesheet: &Stylesheet,
    components: &[Placed<'_>],
    routines: &[Routine],
    packages: &Packages,
    schemas: &ImportedSchemas,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let own = stylesheet.lowered.iter().flat_map(|lowered| &lowered.module.symbols.declarations);
    let declarations = own.chain(&packages.accepted);
    let declared: FxHashSet<_> =
        declarations.clone().filter(|found| found.scope.is_none()).map(|found| &found.symbol).collect();
    let functions = Functions::new(stylesheet, routines, declarations.clone());
    for lowered in stylesheet.judged() {
        let modes = undeclared_modes(lowered, components);
        for demand in lowered.demands.iter().chain(&modes).filter(|demand| !declared.contains(&demand.symbol)) {
            let Symbol::Global { kind, name, arity } = &demand.symbol else { continue };
            let is_elsewhere = packages.is_open
                || (name.is(namespace::XSLT, "original") && packages.is_overriding(&demand.span))
                || (*kind == SymbolKind::Function
                    && (functions.may_exist(name, *arity) || schemas.may_have_type(name)));
            if !is_elsewhere {
                diagnostics.extend(undeclared(demand, declarations.clone(), diagnostics.len()));
            }
        }
    }
    let templates = templates(routines);
    for call in stylesheet.judged().flat_map(|lowered| &lowered.module.symbols.calls).filter(|call| call.is_checked) {
        if let Some(template) =
            call.template.as_ref().and_then(|name| templates.get(name)).filter(|template| !template.conditional)
        {
            check_call(call, template, diagnostics);
        }
    }
    let has_unnamed = components.iter().any(|placed| placed.kind == "mode" && placed.name.local.is_empty());
    if let Some(span) = stylesheet
        .judged()
        .find_map(|lowered| lowered.unnamed_mode.clone())
        .filter(|_| declares_modes(components) && !has_unnamed)
    {
        diagnostics.push(Diagnostic::static_error(
            "XTSE3085",
            span,
            "this uses the unnamed mode, which no `xsl:mode` declares",
        ));
    }
}

fn declares_modes(components: &[Placed<'_>]) -> bool {
    components.first().is_some_and(|root| root.kind == "package" && root.value("declared-modes") != Some("no"))
}

fn undeclared_modes(lowered: &Lowered, components: &[Placed<'_>]) -> Vec<Demand> {
    let references = lowered.module.symbols.references.iter().take_while(|_| declares_modes(components));
    let modes =
        references.filter(|reference| matches!(reference.symbol, Symbol::Global { kind: SymbolKind::Mode, .. }));
    modes.map(|reference| Demand { symbol: reference.symbol.clone(), span: reference.span.clone() }).collect()
}

/// What tells a slip from the call of an extension function, which a processor may have in any namespace.
struct Functions<'a> {
    own_namespaces: FxHashSet<&'a str>,
    probed: FxHashSet<&'a str>,
    /// The most arguments of each function that can be called with fewer.
    flexible: FxHashMap<&'a Name, usize>,
}

impl<'a> Functions<'a> {
    fn new(
        stylesheet: &'a Stylesheet,
        routines: &'a [Routine],
        declarations: impl Iterator<Item = &'a Declaration>,
    ) -> Self {
        let namespaces =
            declarations.filter(|found| found.kind == SymbolKind::Function).map(|found| found.name.namespace.as_str());
        let mut flexible = FxHashMap::<_, usize>::default();
        for routine in routines {
            if let RoutineKind::Function { name, keeps_focus: true } = &routine.kind {
                flexible
                    .entry(name)
                    .and_modify(|most| *most = routine.parameters.len().max(*most))
                    .or_insert(routine.parameters.len());
            }
        }
        Self {
            own_namespaces: namespaces
                .filter(|uri| !xpa_syntax::is_vendor_namespace(uri))
                .chain([namespace::XSLT])
                .collect(),
            probed: stylesheet.lowered.iter().flat_map(|lowered| &lowered.probed).map(|local| local.as_str()).collect(),
            flexible,
        }
    }

    fn may_exist(&self, name: &Name, arity: usize) -> bool {
        !self.own_namespaces.contains(name.namespace.as_str())
            || self.probed.contains(name.local.as_str())
            || self.flexible.get(name).is_some_and(|most| arity <= *most)
    }
}

/// The named templates that calls go to.
fn templates(routines: &[Routine]) -> FxHashMap<&Name, &Routine> {
    let mut templates = FxHashMap::<_, &Routine>::default();
    for routine in routines {
        if let RoutineKind::Template { name: Some(name), .. } = &routine.kind {
            let known = templates.entry(name).or_insert(routine);
            if (routine.precedence.rank, routine.conditional) > (known.precedence.rank, known.conditional) {
                *known = routine;
            }
        }
    }
    templates
}

fn check_call(call: &TemplateCall, template: &Routine, diagnostics: &mut Vec<Diagnostic>) {
    let passed = || call.arguments.iter().filter(|argument| !argument.tunnel);
    let parameters = || template.parameters.iter().filter(|parameter| !parameter.tunnel);
    let omitted = || parameters().filter(|parameter| passed().all(|argument| argument.name != parameter.name));
    let before = diagnostics.len();
    for argument in passed()
        .filter(|argument| !call.allows_surplus && parameters().all(|parameter| parameter.name != argument.name))
    {
        let message = format!("the template `{}` has no parameter `{}`", call.span.text(), argument.span.text());
        let mut error = Diagnostic::static_error("XTSE0680", argument.span.clone(), message)
            .with_related(template.span.clone(), "the template");
        if template.parameters.iter().any(|parameter| parameter.name == argument.name) {
            error = error.with_help("it is a tunnel parameter, so it must be passed with `tunnel=\"yes\"`");
        }
        let known = omitted().map(|parameter| parameter.name.local.as_str());
        diagnostics.push(with_suggestion(error, argument.span.local_part(), &argument.name.local, known));
    }
    if let Some(parameter) = omitted().find(|parameter| parameter.required).filter(|_| diagnostics.len() == before) {
        let message = format!("the template `{}` requires the parameter `{}`", call.span.text(), parameter.span.text());
        diagnostics.push(
            Diagnostic::static_error("XTSE0690", call.span.clone(), message)
                .with_related(parameter.span.clone(), "declared here"),
        );
    }
}
