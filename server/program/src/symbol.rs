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
    /// Those from here on are Schematron's.
    Pattern,
    Rule,
    Phase,
    Diagnostic,
    Property,
}

impl SymbolKind {
    /// The kind in the words of a message.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Variable => "variable",
            Self::Parameter => "parameter",
            Self::Function => "function",
            Self::Template => "template",
            Self::Mode => "mode",
            Self::Key => "key",
            Self::AttributeSet => "attribute set",
            Self::Accumulator => "accumulator",
            Self::CharacterMap => "character map",
            Self::DecimalFormat => "decimal format",
            Self::Output => "output definition",
            Self::Pattern => "pattern",
            Self::Rule => "abstract rule",
            Self::Phase => "phase",
            Self::Diagnostic => "diagnostic",
            Self::Property => "property",
        }
    }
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

impl Symbol {
    /// A global symbol that is not a function.
    pub fn global(kind: SymbolKind, name: Name) -> Self {
        Self::Global { kind, name, arity: 0 }
    }

    pub fn function(name: Name, arity: usize) -> Self {
        Self::Global { kind: SymbolKind::Function, name, arity }
    }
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

impl Declaration {
    /// A declaration with nothing around its name.
    pub(crate) fn new(symbol: Symbol, kind: SymbolKind, name: Name, span: Span) -> Self {
        let extent = span.clone();
        Self { symbol, kind, name, span, extent, scope: None, detail: None, documentation: None, exported: false }
    }
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub symbol: Symbol,
    /// The name as written, with its prefix and without `$`.
    pub span: Span,
}

/// An instruction that passes parameters to templates.
#[derive(Clone, Debug)]
pub struct TemplateCall {
    /// The template of `xsl:call-template`. The other instructions run rules.
    pub template: Option<Name>,
    /// The template's name, or else the instruction's.
    pub span: Span,
    pub arguments: Vec<Argument>,
    /// Whether the arguments must fit the template's parameters.
    pub(crate) is_checked: bool,
    /// Whether surplus arguments are ignored, as in XSLT 1.0.
    pub(crate) allows_surplus: bool,
}

/// An `xsl:with-param`.
#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Name,
    /// The name as written.
    pub span: Span,
    pub tunnel: bool,
}

/// The declarations and references of one module.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub declarations: Vec<Declaration>,
    pub references: Vec<Reference>,
    pub calls: Vec<TemplateCall>,
    /// The kinds of symbols that the module may refer to by names that it computes, as `key($name, …)` does.
    pub computed: Vec<SymbolKind>,
}

/// The words of a comment, without its indentation, its rules of `=` or `-`, and the colons of xqDoc's margin.
pub(crate) fn comment_text(comment: &str) -> Option<String> {
    let lines = comment.lines().map(|line| line.trim().trim_start_matches([':', '~']).trim());
    let is_rule = |line: &str| line.len() > 2 && !line.contains(char::is_alphanumeric);
    let text = lines.filter(|line| !is_rule(line)).collect::<Vec<_>>().join("\n");
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}
