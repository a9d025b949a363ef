//! `xsl:import-schema`, and the names that it must supply.

use xpa_syntax::{Axis, ExprKind, NameTest, NodeTest, PathStart};
use xpa_xml::Resolver;

use super::{Placed, Stylesheet};
use crate::resolve::{ImportedSchemas, SchemaDemand, SchemaUse, expanded};
use crate::{Diagnostic, ModeName, Routine, Span};

pub(super) fn check(
    stylesheet: &Stylesheet,
    components: &[Placed<'_>],
    routines: &[Routine],
    resolver: &Resolver,
    diagnostics: &mut Vec<Diagnostic>,
) -> ImportedSchemas {
    let mut schemas = ImportedSchemas::default();
    for import in stylesheet.lowered.iter().flat_map(|lowered| &lowered.module.schema_imports) {
        // With a namespace to go by, a processor may take the location as a mere hint.
        if let Some(found) =
            schemas.import(import, resolver).filter(|_| import.namespace.is_empty() && !import.conditional)
        {
            let message = format!("this schema is for the namespace `{found}`, which `namespace` must name");
            diagnostics.push(Diagnostic::static_error("XTSE0220", import.span.clone(), message));
        }
    }
    for placed in components.iter().filter(|placed| placed.kind == "import-schema") {
        let document = &stylesheet.graph.units[placed.unit].file.document;
        for name in document.node(placed.node).child_elements().flat_map(|schema| schemas.inline(schema, resolver)) {
            let span = Span::new(document.source(), name.value_range());
            diagnostics.push(Diagnostic::static_error(
                "XTSE0220",
                span,
                format!("the schema declares `{}` twice", name.value()),
            ));
        }
    }
    if stylesheet.gap().is_none() {
        let demands = stylesheet.judged().flat_map(|lowered| lowered.schema_demands.iter().cloned());
        diagnostics
            .extend(demands.chain(strictly_typed(components, routines)).filter_map(|demand| schemas.check(&demand)));
        let declarations = stylesheet.judged().flat_map(|lowered| &lowered.module.symbols.declarations);
        diagnostics.extend(declarations.filter_map(|declaration| schemas.clash(declaration, "XTSE0770")));
    }
    schemas
}

/// In a mode with `typed="strict"`, the name that a pattern starts with is that of a global declaration.
fn strictly_typed(components: &[Placed<'_>], routines: &[Routine]) -> Vec<SchemaDemand> {
    let strict: Vec<_> =
        components.iter().filter(|placed| placed.kind == "mode" && placed.value("typed") == Some("strict")).collect();
    let is_strict = |mode: &ModeName| match mode {
        ModeName::Unnamed => strict.iter().any(|placed| placed.name.local.is_empty()),
        ModeName::Named(name) => strict.iter().any(|placed| placed.name == *name),
    };
    let mut demands = Vec::new();
    for rule in routines.iter().filter_map(Routine::rule).filter(|rule| rule.modes.iter().flatten().any(is_strict)) {
        for alternative in &rule.pattern.tree.alternatives {
            if let ExprKind::Path(path) = &alternative.expr.kind
                && !matches!(path.start, PathStart::Expr(_))
                && let Some(step) =
                    path.steps.iter().find(|step| !step.is_double_slash()).and_then(|step| step.as_axis())
                && !matches!(step.axis, Axis::Attribute | Axis::Namespace)
                && let NodeTest::Name(NameTest::Name(written)) = &step.test
                && let Some(name) = expanded(written)
            {
                let span = rule.pattern.snippet.span(written.range);
                demands.push(SchemaDemand { name, usage: SchemaUse::Element, span, code: "XTSE3105" });
            }
        }
    }
    demands
}
