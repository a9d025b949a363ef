//! One module, from elements to routines, expressions and symbols.

mod binding;
mod construction;
mod control;
mod declaration;
mod embedded;
mod extension;
mod instruction;
mod text;

use std::collections::BTreeMap;
use std::sync::Arc;

use smol_str::SmolStr;
use text_size::{TextRange, TextSize};
use xpa_xml::{Document, ErrorKind, Node, NodeId, NodeKind};

pub(super) use self::construction::fixed_name;
pub(crate) use self::embedded::{embedded, xml_errors};
pub(super) use self::extension::{is_function_result, writes_document};
use super::check;
use super::component::Component;
use super::element::{Element, Kind, span_in};
use super::file::{Conditions, is_stylesheet};
use super::statics::Presence;
use super::terms::Parsed;
use crate::resolve::{Binder, Demand, SchemaDemand};
use crate::{Code, Diagnostic, Directive, ModeName, Module, Routine, Span};

/// From the namespace of literal result elements to the one that the result gets.
pub(super) type Aliases = BTreeMap<SmolStr, SmolStr>;

pub(super) struct Lowered {
    pub module: Arc<Module>,
    /// Each with its element. Their precedence is not yet known.
    pub routines: Vec<(NodeId, Routine)>,
    pub components: Vec<Component>,
    pub default_mode: ModeName,
    /// Where the unnamed mode is first used.
    pub unnamed_mode: Option<Span>,
    pub demands: Vec<Demand>,
    pub schema_demands: Vec<SchemaDemand>,
    pub probed: Vec<SmolStr>,
    /// Where the XML is at fault, so that code may be missing.
    pub gap: Option<Span>,
    pub diagnostics: Vec<Diagnostic>,
}

struct Lowerer<'a> {
    document: &'a Document,
    aliases: &'a Aliases,
    binder: Binder,
    module: Module,
    parsed: Parsed,
    routines: Vec<(NodeId, Routine)>,
    components: Vec<Component>,
    unnamed_mode: Option<Span>,
    /// The parameters of the innermost `xsl:iterate`, as the part of the binder's locals that they are.
    iteration: std::ops::Range<usize>,
}

pub(super) fn module(document: &Arc<Document>, conditions: &Conditions) -> Lowered {
    let mut lowerer = Lowerer::new(document, &conditions.aliases);
    let mut diagnostics = xml_errors(document);
    let gap = diagnostics.first().map(|error| error.span.clone());
    let mut default_mode = ModeName::Unnamed;
    if let Some(root) = conditions.root.map(|root| Element::root(document.node(root), &conditions.settled)) {
        // What recovery made of broken XML is a guess.
        if gap.is_none() {
            diagnostics = check::module(&root);
        }
        default_mode = root.settings.default_mode.clone();
        if is_stylesheet(root.node) {
            lowerer.stylesheet(&root);
        } else if matches!(root.kind, Kind::Literal) && root.has("version") {
            lowerer.simplified_stylesheet(&root);
        }
    }
    let Lowerer { binder, module, routines, components, unnamed_mode, .. } = lowerer;
    let Binder { symbols, demands, schema_demands, probed, diagnostics: found, .. } = binder;
    diagnostics.extend(found);
    let module = Arc::new(Module { symbols, links: conditions.links.clone(), ..module });
    Lowered {
        module,
        routines,
        components,
        default_mode,
        unnamed_mode,
        demands,
        schema_demands,
        probed,
        gap,
        diagnostics,
    }
}

fn xml_error(document: &Document, error: &xpa_xml::Error) -> Diagnostic {
    let diagnostic = Diagnostic::new(Code::SyntaxError, Span::new(document.source(), error.range), &error.message);
    match error.kind {
        ErrorKind::MissingEntity => diagnostic.with_note("the code that it holds is not checked"),
        _ => diagnostic,
    }
}

fn directives(document: &Document) -> Vec<Directive> {
    let is_directive =
        |node: &Node<'_>| node.kind() == NodeKind::ProcessingInstruction && node.name().local == "xpath-analyzer";
    let directive = |node: Node<'_>| {
        let next =
            std::iter::successors(node.next_sibling(), |node| node.next_sibling()).find(|node| node.is_element());
        Directive { span: span_in(node, node.value_range()), target: next.map(|next| span_in(next, next.range())) }
    };
    document.nodes().filter(is_directive).map(directive).collect()
}

impl<'a> Lowerer<'a> {
    fn new(document: &'a Arc<Document>, aliases: &'a Aliases) -> Self {
        Self {
            document,
            aliases,
            binder: Binder::default(),
            module: Module {
                document: Some(document.clone()),
                directives: directives(document),
                ..Module::new(document.source().clone())
            },
            parsed: Parsed::default(),
            routines: Vec::new(),
            components: Vec::new(),
            unnamed_mode: None,
            iteration: 0..0,
        }
    }

    /// Tells the binder that what it reads next belongs to this element.
    fn enter(&mut self, element: &Element<'_>) {
        self.binder.muted = element.presence >= Presence::Doubtful || matches!(element.kind, Kind::Unknown);
        self.binder.is_forwards_compatible = element.is_forwards_compatible();
    }

    /// From the end of an element to the end of its parent.
    fn following(&self, element: &Element<'_>) -> Span {
        let end = element.node.parent().map_or(TextSize::default(), |parent| parent.range().end());
        Span::new(self.document.source(), TextRange::new(element.node.range().end().min(end), end))
    }
}
