//! What the lowering of a schema keeps, and the names that its elements give one another.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use text_size::{TextRange, TextSize};
use xpa_xml::{Name, Node};

use super::Rule;
use super::parts::{Part, Parts};
use crate::resolve::{Binder, with_suggestion};
use crate::{
    Code, Declaration, Diagnostic, Expression, MatchPattern, Mode, Routine, Snippet, Span, StaticContext, Symbol,
    SymbolKind,
};

/// How many elements the uses of macros may make. The rest is left out, with an error.
const MAX_EXPANDED: usize = 200_000;

pub(super) struct Lowerer<'d> {
    pub tree: &'d Parts<'d>,
    pub binder: Binder,
    /// With the prefixes of the `ns` elements.
    pub context: Arc<StaticContext>,
    /// The same with a file's own prefixes, as they were last needed.
    pub last_context: Option<(Node<'d>, Arc<StaticContext>)>,
    definitions: FxHashMap<(SymbolKind, &'d str), Vec<&'d Part<'d>>>,
    /// The macros that have been lowered.
    pub used: FxHashSet<Span>,
    /// The id of the abstract pattern that is being lowered, and the text for each of its parameters.
    pub instance: Option<(&'d str, FxHashMap<&'d str, Snippet>)>,
    /// The attribute values that the current rule is made of.
    pub written: Vec<Span>,
    expanded: usize,
    pub gap: Option<Span>,
    /// The rules that extend a missing one, which may declare any variable.
    pub excused: Vec<Span>,
    pub expressions: Vec<Arc<Expression>>,
    pub patterns: Vec<Arc<MatchPattern>>,
    pub routines: Vec<Routine>,
    pub rules: Vec<Rule>,
    pub modes: Vec<Mode>,
}

/// The words of an attribute's value, each with its place.
pub(super) fn words(attribute: Node<'_>) -> impl Iterator<Item = (&str, Span)> {
    attribute.value().split_ascii_whitespace().map(move |word| {
        let start = TextSize::new((word.as_ptr().addr() - attribute.value().as_ptr().addr()) as u32);
        let range = attribute.value_map().range(TextRange::at(start, TextSize::of(word)));
        (word, Span::new(attribute.document().source(), range))
    })
}

pub(super) fn word<'d>(part: &Part<'d>, attribute: &str) -> Option<(&'d str, Span)> {
    words(part.node.attribute(attribute)?).next()
}

/// The parameters of one abstract pattern are one symbol in all its instances.
pub(super) fn parameter(pattern: &str, name: &str) -> Symbol {
    Symbol::global(SymbolKind::Parameter, Name::new(pattern, name))
}

impl<'d> Lowerer<'d> {
    pub(super) fn new(tree: &'d Parts<'d>) -> Self {
        let binding = |part: &Part<'_>| Some((SmolStr::from(part.value("prefix")?), SmolStr::from(part.value("uri")?)));
        let parts = tree.top.iter().flat_map(|part| std::iter::once(part).chain(&part.children));
        let mut prefixes: Vec<_> = parts.filter(|part| part.name() == "ns").filter_map(binding).collect();
        let mut seen = FxHashSet::default();
        prefixes.retain(|(prefix, _)| !prefix.is_empty() && seen.insert(prefix.clone()));
        let mut lowerer = Self {
            tree,
            binder: Binder::default(),
            context: Arc::new(StaticContext { prefixes, ..StaticContext::default() }),
            last_context: None,
            definitions: FxHashMap::default(),
            used: FxHashSet::default(),
            instance: None,
            written: Vec::new(),
            expanded: 0,
            excused: Vec::new(),
            gap: tree.gap.clone(),
            expressions: Vec::new(),
            patterns: Vec::new(),
            routines: Vec::new(),
            rules: Vec::new(),
            modes: Vec::new(),
        };
        tree.top.iter().for_each(|part| lowerer.define(part));
        lowerer
    }

    fn define(&mut self, part: &'d Part<'d>) {
        let (kind, is_macro) = match part.name() {
            "pattern" | "group" => (Some(SymbolKind::Pattern), part.is_abstract()),
            "rule" => (part.is_abstract().then_some(SymbolKind::Rule), true),
            "phase" => (Some(SymbolKind::Phase), false),
            "diagnostic" => (Some(SymbolKind::Diagnostic), true),
            "property" => (Some(SymbolKind::Property), true),
            "rules" | "diagnostics" | "properties" => (None, false),
            _ => return,
        };
        if let Some((kind, (id, span))) = kind.zip(word(part, "id")) {
            self.definitions.entry((kind, id)).or_default().push(part);
            let declaration = Declaration::new(Symbol::global(kind, Name::local(id)), kind, Name::local(id), span);
            self.binder.symbols.declarations.push(Declaration {
                extent: part.extent(),
                documentation: part.named("title").next().map(|title| title.node.string_value().trim().into()),
                exported: !is_macro,
                ..declaration
            });
        }
        part.children.iter().for_each(|child| self.define(child));
    }

    /// The elements that have this id. That there is none is an error, unless a part of the schema is missing.
    pub(super) fn find(&mut self, kind: SymbolKind, (id, span): (&'d str, Span)) -> Vec<&'d Part<'d>> {
        self.binder.refer(Symbol::global(kind, Name::local(id)), span.clone());
        let found = self.definitions.get(&(kind, id)).cloned().unwrap_or_default();
        if found.is_empty() && self.tree.gap.is_none() && !id.starts_with(['$', '#']) {
            let error =
                Diagnostic::new(Code::StaticError, span.clone(), format!("no {} has the id `{id}`", kind.noun()));
            let known = self.definitions.keys().filter(|(own, _)| *own == kind).map(|(_, id)| *id);
            self.binder.diagnostics.push(with_suggestion(error, span, id, known));
        }
        found
    }

    /// Counts a use of a macro, and tells whether it may be lowered.
    pub(super) fn expand(&mut self, part: &Part<'_>) -> bool {
        let was_within = self.expanded <= MAX_EXPANDED;
        self.expanded += 1 + part.children.iter().map(|child| 1 + child.children.len()).sum::<usize>();
        if was_within && self.expanded > MAX_EXPANDED {
            self.gap.get_or_insert(part.span());
            self.error(part.span(), format!("abstract rules and patterns pass the limit of {MAX_EXPANDED} elements"));
        }
        self.used.insert(part.span());
        self.expanded <= MAX_EXPANDED
    }

    pub(super) fn error(&mut self, span: Span, message: String) {
        self.binder.diagnostics.push(Diagnostic::new(Code::StaticError, span, message));
    }
}
