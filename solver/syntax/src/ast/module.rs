//! XQuery modules and their prologs.

use smol_str::SmolStr;
use text_size::TextRange;

use super::{Binding, Expr, QName, SequenceType, StringLiteral};
use crate::Dialect;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    pub dialect: Dialect,
    /// The literal of `xquery version "…"`.
    pub version: Option<StringLiteral>,
    /// The literal of `xquery encoding "…"`.
    pub encoding: Option<StringLiteral>,
    /// `module namespace prefix = "uri"`, in a library module.
    pub target: Option<NamespaceBinding>,
    pub declarations: Vec<Declaration>,
    /// The query body of a main module.
    pub body: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NamespaceBinding {
    /// Empty where an import binds no prefix.
    pub prefix: SmolStr,
    pub prefix_range: TextRange,
    pub uri: StringLiteral,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub kind: DeclarationKind,
    /// From `declare` or `import` to just before the semicolon.
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq)]
pub enum DeclarationKind {
    Setter {
        setter: Setter,
        value: Option<StringLiteral>,
    },
    DecimalFormat {
        name: Option<QName>,
        properties: Vec<(QName, StringLiteral)>,
    },
    Namespace(NamespaceBinding),
    ImportSchema(Import),
    ImportModule(Import),
    ContextItem(Box<ContextItemDeclaration>),
    Variable(Box<VariableDeclaration>),
    Function(Box<FunctionDeclaration>),
    Option {
        name: QName,
        value: StringLiteral,
    },
    /// A named type or record of XQuery 4.0.
    Type(QName),
}

/// A declaration that may appear once in a prolog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Setter {
    BoundarySpace,
    DefaultCollation,
    BaseUri,
    Construction,
    Ordering,
    EmptyOrder,
    CopyNamespaces,
    Revalidation,
    DefaultElementNamespace,
    DefaultFunctionNamespace,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub binding: NamespaceBinding,
    /// `import schema default element namespace "…"`
    pub default_element_namespace: bool,
    pub locations: Vec<StringLiteral>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ContextItemDeclaration {
    pub declared_type: Option<SequenceType>,
    pub external: bool,
    pub value: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct VariableDeclaration {
    pub annotations: Vec<Annotation>,
    pub binding: Binding,
    pub external: bool,
    /// The value, or the default of an external variable.
    pub value: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FunctionDeclaration {
    pub annotations: Vec<Annotation>,
    pub name: QName,
    pub parameters: Vec<Binding>,
    /// The default values of the last parameters, in dialects that have them.
    pub defaults: Vec<Expr>,
    pub result: Option<SequenceType>,
    /// `None` for an external function.
    pub body: Option<Expr>,
}

/// `%name(literals)`. The keywords `private` and `updating` before `function` are annotations too.
#[derive(Clone, Debug, PartialEq)]
pub struct Annotation {
    pub name: QName,
    pub arguments: Vec<Expr>,
}
