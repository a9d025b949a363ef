//! The top level of a schema: its patterns, phases and global variables.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use text_size::TextRange;
use xpa_ir::{Role, Term, TermId};
use xpa_xml::{Name, ValueMap};

use super::files::value_span;
use super::lowerer::{Lowerer, parameter, word, words};
use super::parts::Part;
use crate::terms::Terms;
use crate::{
    Binding, BuiltIn, Code, Content, Declaration, Diagnostic, Located, Mode, ModeName, Precedence, Routine,
    RoutineKind, Snippet, Span, Symbol, SymbolKind,
};

const EVERY_NODE: &str = "/ | //node() | //@*";

/// The code that sends nodes to the patterns.
struct Start {
    terms: Terms,
    nodes: xpa_ir::LocalId,
    steps: Vec<TermId>,
}

pub(super) fn routine(
    kind: RoutineKind,
    [span, extent]: [Span; 2],
    content: Content,
    body: Arc<xpa_ir::Body>,
) -> Routine {
    let (content, precedence) = (content.into(), Precedence::default());
    Routine {
        kind,
        span,
        extent,
        parameters: Arc::default(),
        declared: None,
        content,
        body,
        precedence,
        public: false,
        conditional: false,
    }
}

impl<'d> Lowerer<'d> {
    pub(super) fn schema(&mut self) {
        let tree = self.tree;
        let Some(entry) = tree.schema.or(tree.top.first().map(|part| part.node)) else { return };
        if !self.choose_binding() {
            return;
        }
        let span = Span::new(entry.document().source(), TextRange::default());
        let mut start = self.start(&span);
        for phase in tree.schema.and_then(|schema| schema.attribute("defaultPhase")).into_iter().flat_map(words) {
            self.find(SymbolKind::Phase, phase);
        }
        for part in &tree.top {
            match part.name() {
                "let" | "param" => self.global(part, false),
                "phase" => self.phase(part),
                "pattern" | "group" if !part.is_abstract() => self.pattern(part, &mut start),
                // A grammar may hold a rule with no pattern around it.
                "rule" if !part.is_abstract() => {
                    let mode = self.mode(part, None, &mut start);
                    self.rule(part, &[], mode, 1);
                }
                "" if part.xslt_name().is_empty() => self.mention(part),
                _ => {}
            }
        }
        tree.top.iter().for_each(|part| self.mention_unused(part));
        let result = start.terms.sequence(start.steps);
        let body = start.terms.finish(Role::Main, Vec::new(), result);
        self.routines.push(routine(RoutineKind::Main, [span.clone(), span], Content::default(), body));
    }

    /// Tells whether the expressions are XPath.
    fn choose_binding(&mut self) -> bool {
        let written = self.tree.schema.and_then(|schema| schema.attribute("queryBinding"));
        let binding = written.map_or("xslt".into(), |written| written.value().trim().to_lowercase());
        let version = ["xslt", "exslt", "xpath"].iter().find_map(|language| binding.strip_prefix(language));
        let version = version.filter(|version| !version.starts_with('4'));
        Arc::make_mut(&mut self.context).backwards_compatible = version.is_some_and(|it| !it.starts_with(['2', '3']));
        if let Some(written) = written.filter(|_| version.is_none()) {
            let message =
                format!("the query binding `{binding}` is not XSLT or XPath 1 to 3, so the rules are not checked");
            let error = Diagnostic::new(Code::StaticError, value_span(written), message);
            self.binder.diagnostics.push(error.unproved("a processor may have it"));
            self.gap = Some(value_span(written));
        }
        version.is_some()
    }

    fn start(&self, span: &Span) -> Start {
        let value = Some((EVERY_NODE.into(), ValueMap::identity(span.range)));
        let snippet = Snippet { source: span.source.clone(), value, context: self.context.clone(), splices: None };
        let tree = xpa_syntax::parse_xpath(EVERY_NODE, &*self.context).tree;
        let mut terms = Terms::new(span, self.context.clone());
        let (nodes, value) = (terms.local(), terms.expression(&Arc::new(Located { tree, snippet, broken: false })));
        Start { steps: vec![terms.push(Term::Bind(nodes, value))], terms, nodes }
    }

    /// A new mode, which gets the nodes of the input or else `others`.
    fn mode(&mut self, part: &Part<'_>, others: Option<TermId>, start: &mut Start) -> ModeName {
        let name = ModeName::Named(Name::local(format!("#{}", self.modes.len())));
        let on_no_match = if others.is_some() { BuiltIn::ShallowSkip } else { BuiltIn::DeepSkip };
        self.modes.push(Mode { name: name.clone(), span: part.span(), on_no_match, uses_last: false, public: false });
        let items = others.unwrap_or_else(|| start.terms.push(Term::Local(start.nodes)));
        start.steps.push(start.terms.push(Term::Apply { items, mode: Some(name.clone()), arguments: Vec::new() }));
        name
    }

    fn phase(&mut self, phase: &'d Part<'d>) {
        self.mention(&Part { node: phase.node, children: Vec::new() });
        for active in phase.named("active").filter_map(|active| word(active, "pattern")) {
            self.find(SymbolKind::Pattern, active);
        }
        phase.named("let").for_each(|variable| self.global(variable, false));
    }

    fn pattern(&mut self, own: &'d Part<'d>, start: &mut Start) {
        let Some(pattern) = self.instantiate(own) else { return };
        let documents = self.expression(own, "documents").or_else(|| self.expression(pattern, "documents"));
        let others = documents.map(|uris| {
            let uris = start.terms.expression(&uris);
            start.terms.opaque(vec![uris])
        });
        let instance = Some(own).filter(|own| own.node != pattern.node);
        for part in pattern.children.iter().chain(instance.into_iter().flat_map(|own| &own.children)) {
            match part.name() {
                _ if part.name() == "let" || part.xslt_name() == "variable" => self.global(part, others.is_some()),
                "" => self.mention(part),
                _ => {}
            }
        }
        let rules: Vec<_> = pattern.named("rule").filter(|rule| !rule.is_abstract()).collect();
        let mut shared = None;
        for (at, rule) in rules.iter().enumerate() {
            let mode =
                shared.take().filter(|_| pattern.name() != "group").unwrap_or_else(|| self.mode(own, others, start));
            shared = Some(mode.clone());
            self.rule(rule, &pattern.children, mode, rules.len() - at);
        }
        self.instance = None;
    }

    /// The pattern that has the rules. If that is an abstract one, its parameters are set.
    fn instantiate(&mut self, own: &'d Part<'d>) -> Option<&'d Part<'d>> {
        let Some((id, span)) = word(own, "is-a") else { return Some(own) };
        let found = self.find(SymbolKind::Pattern, (id, span.clone()));
        let Some(pattern) = found.iter().copied().find(|pattern| pattern.is_abstract()) else {
            found.first().inspect(|_| self.error(span, format!("the pattern `{id}` is not abstract")));
            own.children.iter().for_each(|child| self.mention(child));
            return None;
        };
        let mut values = FxHashMap::default();
        // A parameter can also stand in the text of a message.
        let exported = pattern.node.descendants().any(|it| it.is_text() && it.value().contains('$'));
        // The abstract pattern's own parameters are defaults.
        for part in own.named("param").chain(pattern.named("param")) {
            let Some((name, span)) = word(part, "name") else { continue };
            let declaration = Declaration::new(parameter(id, name), SymbolKind::Parameter, Name::local(name), span);

            self.binder.symbols.declarations.push(Declaration { extent: part.extent(), exported, ..declaration });
            if let Some(value) = part.node.attribute("value") {
                values.entry(name).or_insert_with(|| self.as_written(value));
            }
        }
        self.expand(pattern).then(|| {
            self.instance = Some((id, values));
            pattern
        })
    }

    /// Processors make the variables of patterns and phases global, so a name stands for all that have it.
    fn global(&mut self, part: &Part<'d>, is_refocused: bool) {
        let Some(binding) = self.binding(part) else { return };
        let (mut terms, external) = (Terms::new(&binding.span, self.context.clone()), part.name() == "param");
        let mut value = super::rule::value(&mut terms, &binding, part);
        if is_refocused {
            value = terms.push(Term::Opaque { operands: Vec::new(), refocused: vec![value] });
        }
        let Binding { name, span, declared, content, .. } = binding;
        let kind = if external { SymbolKind::Parameter } else { SymbolKind::Variable };
        let declaration =
            Declaration::new(Symbol::global(SymbolKind::Variable, name.clone()), kind, name.clone(), span.clone());
        let detail = part.value("as").map(Into::into);
        self.binder.symbols.declarations.push(Declaration {
            extent: part.extent(),
            detail,
            exported: external,
            ..declaration
        });
        let body = terms.finish(Role::Variable { name: name.clone(), external }, Vec::new(), value);
        let routine = routine(RoutineKind::Variable { name, external }, [span, part.extent()], content, body);
        self.routines.push(Routine { declared, ..routine });
    }

    fn mention_unused(&mut self, part: &Part<'d>) {
        let is_macro = part.is_abstract() || matches!(part.name(), "diagnostic" | "property");
        if is_macro && !self.used.contains(&part.span()) {
            self.mention(part);
        } else if matches!(part.name(), "pattern" | "group" | "rules" | "diagnostics" | "properties") {
            part.children.iter().for_each(|child| self.mention_unused(child));
        }
    }
}
