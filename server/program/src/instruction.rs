//! XSLT's sequence constructors, reduced to what moves or builds nodes.

use std::sync::Arc;

use smol_str::SmolStr;
use xpa_xml::Name;

use crate::{DeclaredType, Expression, MatchPattern, ModeName, Span};

/// A value given by an expression, by instructions, or by neither. With both, the expression's items come first.
#[derive(Clone, Debug, Default)]
pub struct Content {
    pub select: Option<Arc<Expression>>,
    pub body: Vec<Instruction>,
}

/// A variable, a parameter, or an argument passed with `xsl:with-param`.
///
/// As in XSLT, a body without a declared type builds a new document.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    /// The name as written.
    pub span: Span,
    pub declared: Option<DeclaredType>,
    pub content: Content,
    pub tunnel: bool,
    pub required: bool,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub kind: InstructionKind,
    /// The element's name in its start tag, or the text.
    pub span: Span,
    /// The whole element.
    pub extent: Span,
    /// Every further expression that is evaluated in the instruction's own focus and only atomised, such as the value
    /// templates of `separator`, `format` or a sort's `order`.
    pub operands: Vec<Arc<Expression>>,
    /// Whether it is part of the program only for some processors or static parameters.
    pub conditional: bool,
}

#[derive(Clone, Debug)]
pub enum InstructionKind {
    /// Literal text or a text value template. White space that XSLT strips is absent.
    Text(TextTemplate),
    ValueOf(Content),
    /// `xsl:element` or a literal result element, whose attributes lead the body as `Attribute` instructions.
    Element {
        name: NodeName,
        attribute_sets: Vec<Name>,
        body: Vec<Instruction>,
    },
    /// The value of a literal attribute is a body of one `Text`.
    Attribute {
        name: NodeName,
        value: Content,
    },
    Comment(Content),
    ProcessingInstruction(Content),
    Namespace(Content),
    Document(Vec<Instruction>),
    Copy {
        select: Option<Arc<Expression>>,
        attribute_sets: Vec<Name>,
        body: Vec<Instruction>,
    },
    CopyOf(Arc<Expression>),
    /// `xsl:sequence`, `xsl:fork` and EXSLT's `func:result` with a `select`: the items themselves.
    Sequence(Content),
    /// `xsl:where-populated`, `xsl:on-empty`, `xsl:on-non-empty` and `xsl:fallback`: these items or some of them.
    Optional(Content),
    /// In scope for the instructions that follow it.
    Variable(Box<Binding>),
    /// `xsl:choose`, or `xsl:if` as one branch.
    Choose(Vec<Branch>),
    ForEach {
        select: Arc<Expression>,
        sorts: Vec<Content>,
        body: Vec<Instruction>,
    },
    ForEachGroup {
        select: Arc<Expression>,
        grouping: Grouping,
        sorts: Vec<Content>,
        body: Vec<Instruction>,
    },
    PerformSort {
        content: Content,
        sorts: Vec<Content>,
    },
    Iterate {
        select: Arc<Expression>,
        parameters: Vec<Binding>,
        on_completion: Content,
        body: Vec<Instruction>,
    },
    NextIteration(Vec<Binding>),
    Break(Content),
    /// `mode` is `None` for `#current`, and `mode_span` is the attribute's value if there is one.
    ApplyTemplates {
        select: Option<Arc<Expression>>,
        mode: Option<ModeName>,
        mode_span: Option<Span>,
        sorts: Vec<Content>,
        arguments: Vec<Binding>,
    },
    CallTemplate {
        name: Name,
        arguments: Vec<Binding>,
    },
    NextMatch(Vec<Binding>),
    ApplyImports(Vec<Binding>),
    AnalyzeString {
        select: Arc<Expression>,
        matching: Vec<Instruction>,
        non_matching: Vec<Instruction>,
    },
    /// The `value` and `select` attributes are operands.
    Number {
        count: Option<Arc<MatchPattern>>,
        from: Option<Arc<MatchPattern>>,
    },
    Try {
        content: Content,
        catches: Vec<Content>,
    },
    /// Builds a tree that is no part of the result: `xsl:result-document` with an `href`, `exsl:document` and the
    /// like. An `xsl:result-document` without one is a `Document`.
    SecondaryResult(Vec<Instruction>),
    /// `xsl:message`, and `xsl:assert` with its test as an operand. `terminates` is set only if it surely does.
    Message {
        content: Content,
        terminates: bool,
    },
    /// Anything else, whose result is unknown: `xsl:merge`, `xsl:source-document`, `xsl:evaluate`, maps, extension
    /// instructions and faulty ones. `parts` run in the instruction's focus, `refocused` in an unknown one.
    Foreign {
        parts: Vec<Content>,
        refocused: Vec<Content>,
    },
}

#[derive(Clone, Debug)]
pub enum NodeName {
    /// The name in the result, after namespace aliases.
    Fixed(Name),
    /// The expressions that compute it are operands of the instruction.
    Computed { name: TextTemplate, namespace: Option<TextTemplate> },
}

#[derive(Clone, Debug)]
pub struct Branch {
    /// `None` for `xsl:otherwise`.
    pub test: Option<Arc<Expression>>,
    pub body: Vec<Instruction>,
    /// The name in the start tag.
    pub span: Span,
    pub extent: Span,
    /// See [`Instruction::conditional`].
    pub conditional: bool,
}

#[derive(Clone, Debug)]
pub enum Grouping {
    /// `group-by` or `group-adjacent`.
    Key(Arc<Expression>),
    /// `group-starting-with` or `group-ending-with`.
    Boundary(Arc<MatchPattern>),
    /// The attribute is missing, which is a static error.
    Missing,
}

/// Literal text with expressions in it: an XSLT value template.
#[derive(Clone, Debug, Default)]
pub struct TextTemplate {
    pub parts: Vec<TextPart>,
}

#[derive(Clone, Debug)]
pub enum TextPart {
    Fixed(SmolStr),
    Computed(Arc<Expression>),
}

impl TextTemplate {
    pub fn fixed(text: impl Into<SmolStr>) -> Self {
        Self { parts: vec![TextPart::Fixed(text.into())] }
    }

    /// The value, if there is no expression in it.
    pub fn as_fixed(&self) -> Option<&str> {
        match self.parts.as_slice() {
            [] => Some(""),
            [TextPart::Fixed(text)] => Some(text),
            _ => None,
        }
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Arc<Expression>> {
        self.parts.iter().filter_map(|part| match part {
            TextPart::Computed(expression) => Some(expression),
            TextPart::Fixed(_) => None,
        })
    }
}
