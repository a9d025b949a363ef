//! The forms of the core language. Each gives a sequence of items.

use smol_str::SmolStr;
use xpa_syntax::{Arithmetic, Axis, Comparison};
use xpa_xml::{Name, NodeKind, QName};

use crate::{ModeName, NodeTest, SequenceType};

/// A term's place in the arena of its routine. Its parts come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(pub u32);

/// One declaration of a local variable or parameter. Lowering resolves names, so none hides another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub u32);

/// A W3C error code, such as `XPTY0004`.
pub type ErrorCode = &'static str;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// Any items, or an error. `operands` are evaluated once, and `refocused` any number of times in any focus.
    Opaque {
        operands: Vec<TermId>,
        refocused: Vec<TermId>,
    },
    String(SmolStr),
    /// As it is written, so that a decimal is exact.
    Number(SmolStr),
    Sequence(Vec<TermId>),
    /// Gives nothing, and sets the variable for the terms after it.
    Bind(LocalId, TermId),
    Local(LocalId),
    Global(Name),
    ContextItem,
    /// `/`
    Root,
    /// `start/step/…`, with one term for each step of the parser's path.
    Path(TermId, Vec<TermId>),
    /// An axis step from the context item, with its predicates.
    Step(Axis, NodeTest, Vec<TermId>),
    /// `base[predicate]…`
    Filter(TermId, Vec<TermId>),
    /// Whether the context item matches one alternative of a pattern. An error in it is no match. The variable is
    /// what `current()` in it stands for.
    Match(TermId, Option<LocalId>),
    Set(SetOperator, Vec<TermId>),
    And(Vec<TermId>),
    Or(Vec<TermId>),
    Compare(Comparison, TermId, TermId),
    Arithmetic(Arithmetic, TermId, TermId),
    /// `from to until`
    Range(TermId, TermId),
    /// A function of the program, or else one of the [table](crate::functions).
    Call(Name, Vec<TermId>),
    /// The first arm whose test holds, or else the last term.
    If(Vec<Arm>, TermId),
    /// `some $local in items satisfies test`
    Exists {
        local: LocalId,
        items: TermId,
        test: TermId,
    },
    Flwor(Vec<Clause>, TermId),
    /// `items ! body`, and `xsl:for-each`.
    ForEach(TermId, TermId),
    /// Each key has an item as its focus.
    Sort(TermId, Vec<SortKey>),
    /// The keys and the body have the first item of a group as their focus.
    ForEachGroup {
        items: TermId,
        grouping: Grouping,
        keys: Vec<SortKey>,
        body: TermId,
    },
    /// `xsl:iterate`. Its parameters are bound before it.
    Iterate {
        items: TermId,
        body: TermId,
        on_completion: TermId,
    },
    /// Sets these parameters for the next item.
    NextIteration(Vec<(LocalId, TermId)>),
    /// Makes this item the last of its `Iterate`.
    Break,
    /// The three operands are the string, the regular expression and its flags.
    AnalyzeString {
        operands: [TermId; 3],
        matching: TermId,
        non_matching: TermId,
    },
    Try(TermId, Vec<Catch>),
    InstanceOf(TermId, SequenceType),
    /// `treat as`, or with `converts` the function conversion rules. Other items raise the error.
    Require {
        operand: TermId,
        required: SequenceType,
        converts: bool,
        error: ErrorCode,
    },
    /// To the built-in atomic type with this local name.
    Cast(TermId, &'static str),
    Castable(TermId, &'static str),
    /// One string: the values of the items with a separator between them, but none between adjacent text nodes
    /// (XSLT 3.0, 5.7.2).
    Join {
        items: TermId,
        separator: TermId,
    },
    /// A new node. The content of one that has no children is a string.
    Construct {
        kind: NodeKind,
        name: Option<NodeName>,
        content: TermId,
    },
    /// A new namespace node, from its prefix and its URI.
    Namespace(TermId, TermId),
    /// Copies of the nodes, and a text node for each run of atomic values: XQuery's `{…}` in an element.
    Enclosed(TermId),
    /// `xsl:copy` of the context item. Only an element gets `attributes`.
    ShallowCopy {
        attributes: TermId,
        content: TermId,
    },
    /// Text that the serializer writes as markup: `disable-output-escaping`.
    Unescaped(TermId),
    /// Gives nothing. The items go elsewhere, as those of a message do.
    Emit(TermId),
    /// Gives nothing. The document is the principal result.
    Principal(TermId),
    /// With no mode, in the current one.
    Apply {
        items: TermId,
        mode: Option<ModeName>,
        arguments: Vec<Argument>,
    },
    /// `xsl:next-match`, or `xsl:apply-imports`.
    NextMatch {
        imports_only: bool,
        arguments: Vec<Argument>,
    },
    CallTemplate(Name, Vec<Argument>),
    AttributeSet(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SetOperator {
    Union,
    Intersect,
    Except,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arm {
    pub test: TermId,
    pub body: TermId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Clause {
    For {
        local: LocalId,
        position: Option<LocalId>,
        items: TermId,
    },
    Let(LocalId, TermId),
    Where(TermId),
    OrderBy(Vec<SortKey>),
    Count(LocalId),
    /// Any tuples. Each of these variables gets any number of atomic values, and of the items that it had or, if it
    /// is new, of those of the first term.
    Opaque(Vec<LocalId>, Vec<TermId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SortKey {
    pub value: TermId,
    /// Gives `ascending` or `descending`.
    pub order: TermId,
    pub collation: Collation,
    /// `None` if the processor chooses.
    pub is_empty_least: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collation {
    Codepoint,
    /// The processor's own, as for an `xsl:sort` that names none.
    Alphabetic,
    Unknown,
}

/// Each term has an item as its focus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Grouping {
    By(TermId),
    Adjacent(TermId),
    StartingWith(TermId),
    EndingWith(TermId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Catch {
    /// Tests of the error's name.
    pub errors: Vec<NodeTest>,
    pub body: TermId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeName {
    Fixed(QName),
    /// The result of a namespace alias, whose prefix is not modelled.
    Aliased(Name),
    /// With no namespace, the constructor's static context resolves the prefix.
    Computed {
        name: TermId,
        namespace: Option<TermId>,
    },
}

impl NodeName {
    pub fn fixed(&self) -> Option<&Name> {
        match self {
            Self::Fixed(QName { name, .. }) | Self::Aliased(name) => Some(name),
            Self::Computed { .. } => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Argument {
    pub name: Name,
    pub tunnel: bool,
    pub value: TermId,
}

impl Term {
    pub const EMPTY: Self = Self::Sequence(Vec::new());
    pub const UNKNOWN: Self = Self::Opaque { operands: Vec::new(), refocused: Vec::new() };

    /// The local name and the arguments of a call of a standard function.
    pub fn standard_call(&self) -> Option<(&str, &[TermId])> {
        match self {
            Self::Call(name, arguments) if name.namespace == xpa_syntax::namespace::FN => {
                Some((&name.local, arguments))
            }
            _ => None,
        }
    }

    /// The terms directly inside this one.
    pub fn parts(&self) -> Vec<TermId> {
        use Term::*;
        let of_keys = |keys: &[SortKey]| keys.iter().flat_map(|key| [key.value, key.order]).collect::<Vec<_>>();
        let values = |arguments: &[Argument]| arguments.iter().map(|argument| argument.value).collect();
        let (own, more): (&[TermId], Vec<TermId>) = match self {
            String(_) | Number(..) | Local(_) | Global(_) | ContextItem | Root | Break | AttributeSet(_) => {
                (&[], vec![])
            }
            Bind(_, one)
            | Match(one, _)
            | InstanceOf(one, _)
            | Cast(one, _)
            | Castable(one, _)
            | Enclosed(one)
            | Unescaped(one)
            | Emit(one)
            | Principal(one)
            | Require { operand: one, .. } => (&[], vec![*one]),
            Compare(_, one, other)
            | Arithmetic(_, one, other)
            | Range(one, other)
            | ForEach(one, other)
            | Namespace(one, other)
            | Exists { items: one, test: other, .. }
            | Join { items: one, separator: other }
            | ShallowCopy { attributes: one, content: other } => (&[], vec![*one, *other]),
            Sequence(all) | Step(_, _, all) | Set(_, all) | And(all) | Or(all) | Call(_, all) => (all, vec![]),
            Opaque { operands, refocused } => (operands, refocused.clone()),
            Path(one, all) | Filter(one, all) => (&[*one], all.clone()),
            If(arms, otherwise) => (&[*otherwise], arms.iter().flat_map(|arm| [arm.test, arm.body]).collect()),
            Flwor(clauses, result) => {
                let of_clause = |clause: &Clause| match clause {
                    Clause::For { items: one, .. } | Clause::Let(_, one) | Clause::Where(one) => vec![*one],
                    Clause::OrderBy(keys) => of_keys(keys),
                    Clause::Count(_) => vec![],
                    Clause::Opaque(_, all) => all.clone(),
                };
                (&[*result], clauses.iter().flat_map(of_clause).collect())
            }
            Sort(items, keys) => (&[*items], of_keys(keys)),
            ForEachGroup { items, grouping, keys, body } => {
                let (Grouping::By(by) | Grouping::Adjacent(by) | Grouping::StartingWith(by) | Grouping::EndingWith(by)) =
                    grouping;
                (&[*items, *by, *body], of_keys(keys))
            }
            Iterate { items, body, on_completion } => (&[], vec![*items, *body, *on_completion]),
            NextIteration(values) => (&[], values.iter().map(|(_, value)| *value).collect()),
            AnalyzeString { operands, matching, non_matching } => (operands, vec![*matching, *non_matching]),
            Try(body, catches) => (&[*body], catches.iter().map(|catch| catch.body).collect()),
            Construct { name: Some(NodeName::Computed { name, namespace }), content, .. } => {
                (&[*name, *content], Vec::from_iter(*namespace))
            }
            Construct { content, .. } => (&[], vec![*content]),
            Apply { items, arguments, .. } => (&[*items], values(arguments)),
            NextMatch { arguments, .. } | CallTemplate(_, arguments) => (&[], values(arguments)),
        };
        [own, &more].concat()
    }
}
