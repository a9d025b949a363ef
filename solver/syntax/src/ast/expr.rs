//! Expressions of XPath 1.0 to 3.1 and of XQuery.

use smol_str::SmolStr;
use text_size::TextRange;

use super::{
    Annotation, Binding, ComputedConstructor, CopyModify, DirectElement, Flwor, Path, Predicate, QName, Quantified,
    SequenceType, SingleType, Switch, TryCatch, Typeswitch,
};
use crate::namespace;

/// An expression. No tree is more than [`crate::MAX_DEPTH`] expressions high, so a walker may recurse.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub range: TextRange,
}

/// Operators that real code chains by the hundred (`,`, `or`, `and`, `|`, `||`, `!`, `else if`) are flat.
#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    /// Text that does not parse. Nothing is known of its value.
    Error,
    /// `()`, or the nothing between `{` and `}`.
    Empty,
    String(SmolStr),
    Number(Number),
    /// `$name`
    Variable(QName),
    /// `.`
    ContextItem,
    Parenthesized(Box<Expr>),
    /// `a, b`
    Sequence(Vec<Expr>),
    Path(Path),
    /// Predicates on something other than an axis step: `$x[1]`, `(a | b)[c]`.
    Filter {
        base: Box<Expr>,
        predicates: Vec<Predicate>,
    },
    /// `a | b`
    Union(Vec<Expr>),
    Intersect(Box<Expr>, Box<Expr>),
    Except(Box<Expr>, Box<Expr>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Comparison {
        operator: Comparison,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Arithmetic {
        operator: Arithmetic,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// A run of signs before an operand.
    Unary {
        negative: bool,
        operand: Box<Expr>,
    },
    /// `a to b`
    Range(Box<Expr>, Box<Expr>),
    /// `a || b`, and a string constructor with its literal parts as strings.
    Concat(Vec<Expr>),
    /// `a ! b`: each operand is the focus of the next.
    SimpleMap(Vec<Expr>),
    /// A call by name. `a => f(b)` is the call `f(a, b)`.
    Call(Box<Call>),
    /// `$f(a)`, and `a => $f()`.
    DynamicCall {
        function: Box<Expr>,
        arguments: Vec<Expr>,
    },
    /// The argument `?` of a partial application.
    Placeholder,
    /// `name#arity`
    FunctionReference {
        name: Box<QName>,
        arity: usize,
    },
    InlineFunction(Box<InlineFunction>),
    If(Box<If>),
    /// Also the `for` and `let` of XPath.
    Flwor(Box<Flwor>),
    Quantified(Box<Quantified>),
    InstanceOf(Box<Expr>, Box<SequenceType>),
    Treat(Box<Expr>, Box<SequenceType>),
    Castable(Box<Expr>, Box<SingleType>),
    Cast(Box<Expr>, Box<SingleType>),
    /// `map { key: value }`
    Map(Vec<(Expr, Expr)>),
    /// `[a, b]`, or `array { a }` (`curly`) with one expression that gives all members.
    Array {
        curly: bool,
        members: Vec<Expr>,
    },
    /// `base?key`. With no base it reads the context item; with no key it is `?*`. A name key is a string.
    Lookup {
        base: Option<Box<Expr>>,
        key: Option<Box<Expr>>,
    },

    // The kinds below come only from XQuery.
    Switch(Box<Switch>),
    Typeswitch(Box<Typeswitch>),
    Try(Box<TryCatch>),
    /// `<a b="{…}">…</a>`
    DirectElement(Box<DirectElement>),
    /// `element a {…}`, `text {…}` and the like. Direct comments and processing instructions have this form too.
    Computed(Box<ComputedConstructor>),
    /// `validate {…}`, which gives a copy of its operand.
    Validate {
        type_name: Option<Box<QName>>,
        operand: Box<Expr>,
    },
    /// `ordered {…}`, `unordered {…}` and `(# pragma #) {…}`, which have the value of their body.
    Block {
        pragmas: Vec<QName>,
        body: Box<Expr>,
    },
    /// `insert`, `delete`, `replace` or `rename` of the Update Facility or of eXist-db. Its value is empty.
    Update(Vec<Expr>),
    /// `copy $a := … modify … return …`
    CopyModify(Box<CopyModify>),
    /// `source transform with {…}` and BaseX's `source update {…}`: a copy of the source is the focus of `modify`.
    TransformWith {
        source: Box<Expr>,
        modify: Box<Expr>,
    },
    /// `source contains text …`, with the expressions inside the selection. Its value is a boolean.
    ContainsText {
        source: Box<Expr>,
        operands: Vec<Expr>,
    },
    /// `a otherwise b` and BaseX's `a ?: b`: the first operand that is not empty.
    Otherwise(Vec<Expr>),
    /// A vendor's construct of unknown value, whose operands have the focus of the whole.
    Vendor(Vec<Expr>),
}

impl Expr {
    /// The expression inside any parentheses.
    pub fn unparenthesized(&self) -> &Expr {
        let mut expr = self;
        while let ExprKind::Parenthesized(inner) = &expr.kind {
            expr = inner;
        }
        expr
    }

    /// The value of a string literal, in parentheses or not.
    pub fn as_string(&self) -> Option<&str> {
        match &self.unparenthesized().kind {
            ExprKind::String(value) => Some(value),
            _ => None,
        }
    }

    /// The value of a numeric literal, in parentheses or not.
    pub fn as_number(&self) -> Option<f64> {
        match &self.unparenthesized().kind {
            ExprKind::Number(number) => Some(number.value),
            _ => None,
        }
    }

    /// The local name and arguments of a full call of a function in the `fn` namespace, in parentheses or not.
    pub fn as_standard_call(&self) -> Option<(&str, &[Expr])> {
        match &self.unparenthesized().kind {
            ExprKind::Call(call) if !call.is_partial() => Some((call.standard_name()?, &call.arguments)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub kind: NumberKind,
    /// The nearest double.
    pub value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberKind {
    Integer,
    Decimal,
    Double,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `=`, `!=`, `<`, …
    General(Relation),
    /// `eq`, `ne`, `lt`, …
    Value(Relation),
    Is,
    /// `<<`
    Precedes,
    /// `>>`
    Follows,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    /// The relation that holds with the operands swapped.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Equal | Relation::NotEqual => self,
            Relation::Less => Relation::Greater,
            Relation::LessOrEqual => Relation::GreaterOrEqual,
            Relation::Greater => Relation::Less,
            Relation::GreaterOrEqual => Relation::LessOrEqual,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub name: QName,
    pub arguments: Vec<Expr>,
    /// The first argument is written before `=>`.
    pub arrow: bool,
}

impl Call {
    /// The local name, if the function is in the `fn` namespace, as those of XPath 1.0 and XSLT are.
    pub fn standard_name(&self) -> Option<&str> {
        self.name.is_in(namespace::FN).then_some(self.name.local.as_str())
    }

    /// Whether some argument is `?`, so that the result is a function.
    pub fn is_partial(&self) -> bool {
        self.arguments.iter().any(|argument| matches!(argument.kind, ExprKind::Placeholder))
    }
}

/// `function($a) {…}`. The body does not see the focus of the expression around it.
#[derive(Clone, Debug, PartialEq)]
pub struct InlineFunction {
    pub annotations: Vec<Annotation>,
    pub parameters: Vec<Binding>,
    pub result: Option<SequenceType>,
    pub body: Expr,
}

/// `if … else if … else …`. The first branch whose condition holds is taken.
#[derive(Clone, Debug, PartialEq)]
pub struct If {
    pub branches: Vec<Branch>,
    /// `ExprKind::Empty` with an empty range where a dialect leaves `else` out.
    pub otherwise: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub condition: Expr,
    pub then: Expr,
}
