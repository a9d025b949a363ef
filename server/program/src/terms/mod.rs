//! Lowering to the core language: the arena of one routine, and the expressions that both languages share.

mod expression;
mod query;

use std::sync::Arc;

use smol_str::SmolStr;
use text_size::TextRange;
use xpa_ir::{
    Arm, Body, Code, ErrorCode, Escape, ItemType, LocalId, NodeName, Origin, Parameter, Role, SequenceType, Syntax,
    Term, TermId,
};
use xpa_syntax::{Occurrence, namespace};
use xpa_xml::{Name, NodeKind, Source};

use crate::{DeclaredType, Span, StaticContext};

/// A body that is being built.
pub(crate) struct Terms {
    source: Arc<Source>,
    terms: Vec<(Term, Arc<StaticContext>)>,
    origins: Vec<Origin>,
    trees: Vec<Syntax>,
    locals: u32,
    pub escapes: Vec<Escape>,
    /// The variables in scope, innermost last.
    pub scope: Vec<(Name, LocalId)>,
    /// What `current()` stands for.
    current: Option<LocalId>,
    /// Where the next terms are written, and under which settings.
    origin: Origin,
    pub context: Arc<StaticContext>,
}

impl Terms {
    pub fn new(span: &Span, context: Arc<StaticContext>) -> Self {
        let (terms, origins, trees, scope, escapes) = Default::default();
        let (source, origin) = (span.source.clone(), Origin { range: span.range, extent: span.range, syntax: None });
        Self { source, terms, origins, trees, locals: 0, escapes, scope, current: None, origin, context }
    }

    pub fn finish(mut self, role: Role, parameters: Vec<Parameter>, result: TermId) -> Arc<Body> {
        self.terms.shrink_to_fit();
        self.origins.shrink_to_fit();
        let code = Code { role, parameters, result, terms: self.terms, locals: self.locals, escapes: self.escapes };
        Arc::new(Body { code, source: self.source, origins: self.origins, trees: self.trees })
    }

    pub fn push(&mut self, term: Term) -> TermId {
        self.terms.push((term, self.context.clone()));
        self.origins.push(self.origin);
        TermId(self.terms.len() as u32 - 1)
    }

    pub fn has(&self, test: impl Fn(&Term) -> bool) -> bool {
        self.terms.iter().any(|(term, _)| test(term))
    }

    /// Places the next terms in the file, and gives the range and the extent that they had.
    pub fn move_to(&mut self, (range, extent): (TextRange, TextRange)) -> (TextRange, TextRange) {
        let outer = std::mem::replace(&mut self.origin, Origin { range, extent, syntax: None });
        (outer.range, outer.extent)
    }

    /// The same for code that may be written in another file, whose terms then stay where the last ones are.
    pub fn move_within(&mut self, span: &Span, extent: &Span) {
        if Arc::ptr_eq(&span.source, &self.source) {
            self.move_to((span.range, extent.range));
        }
    }

    /// A variable that no name refers to.
    pub fn local(&mut self) -> LocalId {
        self.locals += 1;
        LocalId(self.locals - 1)
    }

    pub fn declare(&mut self, name: Name) -> LocalId {
        let local = self.local();
        self.scope.push((name, local));
        local
    }

    pub fn empty(&mut self) -> TermId {
        self.push(Term::EMPTY)
    }

    pub fn sequence(&mut self, parts: Vec<TermId>) -> TermId {
        if let [only] = parts[..] { only } else { self.push(Term::Sequence(parts)) }
    }

    pub fn string(&mut self, text: impl Into<SmolStr>) -> TermId {
        self.push(Term::String(text.into()))
    }

    /// A call of a standard function.
    pub fn call(&mut self, local: &'static str, arguments: &[TermId]) -> TermId {
        let name = Name::new(SmolStr::new_static(namespace::FN), SmolStr::new_static(local));
        self.push(Term::Call(name, arguments.to_vec()))
    }

    pub fn opaque(&mut self, operands: Vec<TermId>) -> TermId {
        self.push(Term::Opaque { operands, refocused: Vec::new() })
    }

    /// The term or nothing, for a reason that is not known.
    pub fn perhaps(&mut self, body: TermId) -> TermId {
        let (test, otherwise) = (self.push(Term::UNKNOWN), self.empty());
        self.push(Term::If(vec![Arm { test, body }], otherwise))
    }

    /// What stands for a construct that is not modelled, and that may or may not evaluate these parts.
    pub fn opaque_around(&mut self, parts: Vec<TermId>) -> TermId {
        let operands = parts.into_iter().map(|part| self.perhaps(part)).collect();
        self.opaque(operands)
    }

    pub fn require(&mut self, operand: TermId, required: SequenceType, converts: bool, error: ErrorCode) -> TermId {
        self.push(Term::Require { operand, required, converts, error })
    }

    /// The operand atomized, which must give that many values.
    fn atomized(&mut self, operand: TermId, occurrence: Occurrence) -> TermId {
        self.require(operand, SequenceType { item: ItemType::Atomic("anyAtomicType"), occurrence }, true, "XPTY0004")
    }

    pub fn join(&mut self, items: TermId, separator: &str) -> TermId {
        let separator = self.string(separator);
        self.push(Term::Join { items, separator })
    }

    /// One string from terms that each give one.
    pub fn concatenation(&mut self, strings: Vec<TermId>) -> TermId {
        match strings[..] {
            [] => self.string(""),
            [only] => only,
            _ => self.call("concat", &strings),
        }
    }

    pub fn construct(&mut self, kind: NodeKind, name: Option<NodeName>, content: TermId) -> TermId {
        self.push(Term::Construct { kind, name, content })
    }
}

pub(crate) fn sequence_type(declared: &DeclaredType) -> SequenceType {
    let unknown = SequenceType { item: ItemType::Unknown, occurrence: Occurrence::ZeroOrMore };
    if declared.broken { unknown } else { (&declared.tree).into() }
}
