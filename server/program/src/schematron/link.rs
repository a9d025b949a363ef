//! The lowered schema and the XSLT in it, as one program with a module for each file.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xpa_xml::{Document, Node};

use super::Schematron;
use super::files::Files;
use super::lowerer::Lowerer;
use super::parts::Part;
use crate::resolve::{Binder, undeclared};
use crate::{Diagnostic, Language, Module, Program, Span, Symbol, Symbols, xslt};

pub(super) fn program(files: &Files, mut lowerer: Lowerer<'_>) -> Program {
    let mut modules: Vec<Module> = files.documents.iter().map(|document| embed(document, &mut lowerer)).collect();
    let Lowerer { tree, mut binder, expressions, patterns, routines, rules, modes, gap, excused, .. } = lowerer;
    let faults: Vec<_> = files.documents.iter().flat_map(|document| xslt::xml_errors(document)).collect();
    let gap = faults.first().map(|fault| fault.span.clone()).or(gap);
    let mut diagnostics = [faults, files.diagnostics.clone(), tree.diagnostics.clone()].concat();
    diagnostics.append(&mut binder.diagnostics);
    match gap {
        Some(_) => diagnostics.retain(|error| error.spec_code.as_deref() != Some("XPST0081")),
        None => check_demands(&binder, &excused, &mut diagnostics),
    }
    let mut reported = FxHashSet::default();
    diagnostics.retain(|error| reported.insert((error.span.clone(), error.message.clone())));
    // A macro declares and refers once for each of its uses.
    let Symbols { mut declarations, mut references, computed, .. } = binder.symbols;
    let (mut declared, mut referring) = (FxHashSet::default(), FxHashSet::default());
    declarations.retain(|declaration| declared.insert(declaration.span.clone()));
    references.retain(|reference| referring.insert((reference.span.clone(), reference.symbol.clone())));
    for module in &mut modules {
        let source = module.source.clone();
        let is_own = |span: &Span| span.path() == &*source.path;
        module.expressions.extend(expressions.iter().filter(|it| it.snippet.source.path == source.path).cloned());
        module.patterns.extend(patterns.iter().filter(|it| it.snippet.source.path == source.path).cloned());
        module.links = files.links.iter().filter(|link| is_own(&link.span)).cloned().collect();
        module.symbols.declarations = declarations.extract_if(.., |it| is_own(&it.span)).collect();
        module.symbols.references = references.extract_if(.., |it| is_own(&it.span)).collect();
        module.symbols.computed.extend(&computed);
    }
    let closed_modes = modes.iter().map(|mode| mode.name.clone()).collect();
    Program {
        declarations: xpa_ir::Declarations { closed_modes, ..Default::default() },
        modules: modules.into_iter().map(Arc::new).collect(),
        routines,
        modes,
        gap,
        diagnostics,
        schematron: Some(Schematron { rules, is_fragment: tree.is_fragment, is_embedded: tree.is_embedded }),
        ..Program::new(Language::Xslt)
    }
}

/// Lowers the declarations of XSLT that a file adds to the schema.
fn embed(document: &Arc<Document>, lowerer: &mut Lowerer<'_>) -> Module {
    let tree = lowerer.tree;
    let is_own = |part: &&Part<'_>| std::ptr::eq(part.node.document(), &**document);
    let is_key = |part: &&Part<'_>| matches!(part.xslt_name(), "key" | "function");
    let nested = tree.top.iter().filter(|part| !part.name().is_empty()).flat_map(|part| &part.children).filter(is_key);
    let mut declarations: Vec<Node<'_>> = Vec::new();
    for part in tree.top.iter().chain(nested).filter(is_own) {
        match part.xslt_name() {
            "" | "output" => {}
            "key" | "function" | "variable" | "param" | "template" | "accumulator" => declarations.push(part.node),
            _ => _ = lowerer.gap.get_or_insert_with(|| part.span()),
        }
    }
    let (module, routines) = xslt::embedded(document, &declarations, &lowerer.context, &mut lowerer.binder);
    lowerer.routines.extend(routines);
    let calls = std::mem::take(&mut lowerer.binder.symbols.calls);
    Module { symbols: Symbols { calls, ..Symbols::default() }, ..module }
}

/// A name in a namespace in which the schema declares none may be one that the processor supplies.
fn check_demands(binder: &Binder, excused: &[Span], diagnostics: &mut Vec<Diagnostic>) {
    let declarations = &binder.symbols.declarations;
    let declared: FxHashSet<_> = declarations.iter().filter(|it| it.scope.is_none()).map(|it| &it.symbol).collect();
    let namespaces: FxHashSet<_> = declarations.iter().map(|it| it.name.namespace.as_str()).chain([""]).collect();
    for demand in binder.demands.iter().filter(|demand| !declared.contains(&demand.symbol)) {
        let is_elsewhere = match &demand.symbol {
            Symbol::Global { name, .. } if !namespaces.contains(name.namespace.as_str()) => true,
            _ => excused.iter().any(|rule| rule.contains(&demand.span)),
        };
        if !is_elsewhere {
            diagnostics.extend(undeclared(demand, declarations.iter(), diagnostics.len()));
        }
    }
}
