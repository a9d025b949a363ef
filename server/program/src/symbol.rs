//! What a program declares, and where it refers to it.

use xpa_xml::Name;

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SymbolKind {
    Variable,
    Parameter,
    Function,
    Template,
    Mode,
    Key,
    AttributeSet,
    Accumulator,
    CharacterMap,
    DecimalFormat,
    Output,
}

/// What a name means. It does not depend on the rest of the program, so occurrences can be kept with their file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// Declared at the top level, perhaps several times. Global parameters are of kind `Variable`, and `arity` is 0
    /// except for functions.
    Global { kind: SymbolKind, name: Name, arity: usize },
    /// A local variable or parameter, known by the name in its declaration.
    Local(Span),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub symbol: Symbol,
    pub kind: SymbolKind,
    pub name: Name,
    /// The name as written, with its prefix and without `$`.
    pub span: Span,
    /// The whole declaration.
    pub extent: Span,
    /// Where a local symbol is visible.
    pub scope: Option<Span>,
    /// A signature or type, as written.
    pub detail: Option<String>,
    /// The comment before it.
    pub documentation: Option<String>,
    /// Whether it has a purpose even if nothing in the program refers to it: part of a library's interface, a
    /// stylesheet or function parameter, a tunnel parameter, a mode, or a `for` variable.
    pub exported: bool,
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub symbol: Symbol,
    /// The name as written, with its prefix and without `$`.
    pub span: Span,
}

/// The declarations and references of one module.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub declarations: Vec<Declaration>,
    pub references: Vec<Reference>,
}
