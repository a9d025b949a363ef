//! Names in expressions, and the static errors of XPath that both languages share.
//!
//! A [`Binder`] reads one module. It settles local variables and standard names at once, and leaves a [`Demand`] for
//! each name that some other part of the program must declare.

mod collation;
mod decimal_format;
mod expr;
mod function;
mod locals;
mod missing;
mod prefix;
mod schema;
mod spelling;
mod types;

use xpa_syntax::{Dialect, Parsed, QName, SyntaxError};
use xpa_xml::Name;

pub(crate) use collation::{CODEPOINT_COLLATION, is_possible_collation, unknown_collation};
pub(crate) use decimal_format::{clashing_symbols, is_zero_digit};
pub(crate) use function::is_reserved_in_xquery;
pub(crate) use missing::undeclared;
pub use prefix::conventional_namespace;
pub(crate) use schema::{ImportedSchemas, SchemaDemand, SchemaUse};
pub(crate) use spelling::with_suggestion;
pub use spelling::{Letters, closest};

use crate::{Code, Declaration, Diagnostic, Reference, Snippet, Span, Symbol, SymbolKind, Symbols};

/// Where an expression stands, which decides the functions that it may call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Host {
    #[default]
    Stylesheet,
    Pattern,
    /// `use-when`, a shadow attribute or the value of a static variable.
    StaticExpression,
    Query(Dialect),
}

/// A reference to a global symbol, which is an error unless the program declares it.
#[derive(Clone, Debug)]
pub(crate) struct Demand {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct Binder {
    pub host: Host,
    /// The code may be left out, or is written for a later version, so nothing is reported and nothing demanded.
    pub muted: bool,
    /// The code is written for a later XSLT, which has further functions.
    pub is_forwards_compatible: bool,
    /// Whether the module declares a base URI.
    pub has_base_uri: bool,
    /// Whether the variables in the `err` namespace are in scope.
    pub in_catch: bool,
    /// The global variable whose value is being read. It is not in its own scope.
    pub defining: Option<Name>,
    pub locals: locals::Locals,
    pub symbols: Symbols,
    pub demands: Vec<Demand>,
    pub schema_demands: Vec<SchemaDemand>,
    /// The functions that `function-available()` asks about, by local name. The code expects to do without them.
    pub probed: Vec<smol_str::SmolStr>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The expanded name, unless the name is half-typed or its prefix is unbound.
pub(crate) fn expanded(name: &QName) -> Option<Name> {
    Some(Name::new(name.namespace.clone()?, name.local.clone())).filter(|_| !name.is_missing())
}

impl Binder {
    pub(crate) fn report(&mut self, diagnostic: Diagnostic) {
        if !self.muted {
            self.diagnostics.push(diagnostic);
        }
    }

    pub(crate) fn error(&mut self, code: &str, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::static_error(code, span, message));
    }

    /// Reports what the parser found, and tells whether the tree is only a guess.
    pub(crate) fn parse_errors<T>(&mut self, parsed: &Parsed<T>, snippet: &Snippet) -> bool {
        let obsolete = parsed.obsolete.first().filter(|_| !snippet.context.backwards_compatible);
        for error in parsed.errors.iter().chain(obsolete) {
            let code = if error.is_grammatical() { Code::SyntaxError } else { Code::StaticError };
            self.report(Diagnostic::new(code, snippet.span(error.range), &error.message).with_spec_code(error.code));
        }
        for &range in &parsed.unbound_prefixes {
            self.report(prefix::unbound(snippet.slice(range), snippet.span(range), &snippet.context));
        }
        parsed.errors.iter().any(SyntaxError::is_grammatical)
    }

    pub(crate) fn refer(&mut self, symbol: Symbol, span: Span) {
        self.symbols.references.push(Reference { symbol, span });
    }

    /// Refers to a symbol that must exist.
    pub(crate) fn demand(&mut self, symbol: Symbol, span: Span) {
        if !self.muted {
            self.demands.push(Demand { symbol: symbol.clone(), span: span.clone() });
        }
        self.refer(symbol, span);
    }

    /// Notes that any symbol of these kinds may be referred to.
    pub(crate) fn refer_to_any(&mut self, kinds: &[SymbolKind]) {
        for kind in kinds {
            if !self.symbols.computed.contains(kind) {
                self.symbols.computed.push(*kind);
            }
        }
    }

    /// Brings a variable into scope, until `locals` is cut back.
    pub(crate) fn declare_local(&mut self, kind: SymbolKind, name: Name, span: Span, scope: Span) -> &mut Declaration {
        self.locals.push(name.clone(), Some(span.clone()));
        let declaration = Declaration::new(Symbol::Local(span.clone()), kind, name, span);
        self.symbols.declarations.push_mut(Declaration { scope: Some(scope), ..declaration })
    }
}
