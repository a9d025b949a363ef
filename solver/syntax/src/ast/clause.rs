//! Expressions that bind variables or choose among cases.

use text_size::TextRange;

use super::{Expr, NameTest, QName, SequenceType, StringLiteral};

/// The declaration of a variable or parameter: `$name as type`.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub name: QName,
    pub declared_type: Option<SequenceType>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Flwor {
    /// One clause for each variable: `for $a in x, $b in y` has two.
    pub clauses: Vec<Clause>,
    pub result: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    For(Box<ForClause>),
    Let(Box<BoundValue>),
    Window(Box<WindowClause>),
    Where(Expr),
    /// After it, every earlier variable of the FLWOR that is not a key holds the values of its whole group.
    GroupBy(Vec<GroupingKey>),
    OrderBy(Vec<OrderingKey>),
    /// `count $n`
    Count(QName),
}

/// `$name in value` or `$name := value`.
#[derive(Clone, Debug, PartialEq)]
pub struct BoundValue {
    pub binding: Binding,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ForClause {
    pub binding: Binding,
    pub allowing_empty: bool,
    /// `at $position`
    pub position: Option<QName>,
    /// Full Text's `score $score`.
    pub score: Option<QName>,
    pub value: Expr,
}

/// `for tumbling window $w in value start … end …`. The conditions do not see `$w`.
#[derive(Clone, Debug, PartialEq)]
pub struct WindowClause {
    pub binding: Binding,
    pub value: Expr,
    /// The start condition, then the end condition if there is one.
    pub conditions: Vec<WindowCondition>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WindowCondition {
    /// The variables for the current, previous and next item.
    pub items: Vec<QName>,
    pub position: Option<QName>,
    pub when: Expr,
}

/// `$key`, or `$key := value`. The variable is bound anew, to an atomic value.
#[derive(Clone, Debug, PartialEq)]
pub struct GroupingKey {
    pub binding: Binding,
    pub value: Option<Expr>,
    pub collation: Option<StringLiteral>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct OrderingKey {
    pub value: Expr,
    pub descending: bool,
    /// `None` unless `empty least` or `empty greatest` is written.
    pub is_empty_least: Option<bool>,
    pub collation: Option<StringLiteral>,
}

/// `some … satisfies …` or `every … satisfies …`.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantified {
    pub every: bool,
    pub bindings: Vec<BoundValue>,
    pub satisfies: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Switch {
    pub operand: Expr,
    pub cases: Vec<SwitchCase>,
    pub default: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SwitchCase {
    pub values: Vec<Expr>,
    pub result: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Typeswitch {
    pub operand: Expr,
    pub cases: Vec<TypeswitchCase>,
    /// Has no types.
    pub default: TypeswitchCase,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeswitchCase {
    pub variable: Option<QName>,
    pub types: Vec<SequenceType>,
    pub result: Expr,
    /// From `case` or `default` to just before `return`.
    pub head_range: TextRange,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TryCatch {
    pub body: Expr,
    pub catches: Vec<Catch>,
}

/// A handler. It also sees `$err:code` and the other error variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Catch {
    pub errors: Vec<NameTest>,
    /// The variables of MarkLogic's `catch ($e)` and of eXist-db's `catch * ($code, $message)`.
    pub variables: Vec<QName>,
    pub body: Expr,
}

/// Each variable is bound to a copy of its value, which `modify` changes.
#[derive(Clone, Debug, PartialEq)]
pub struct CopyModify {
    pub copies: Vec<BoundValue>,
    pub modify: Expr,
    pub result: Expr,
}
