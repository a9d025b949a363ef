//! The types of atomic values, as far as the text of an expression tells them.

use xpa_schema::Datatype;
use xpa_syntax::{BuiltInType, Expr, ExprKind, ItemType, SequenceType, Variety, functions, namespace};

use super::requirement::Wanted;
use crate::rules::check::Check;

/// Types that promote to, or compare with, each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Number,
    String,
    /// By the name of the primitive type.
    Other(&'static str),
}

impl Family {
    pub fn of_name(local: &str) -> Option<Self> {
        let known = BuiltInType::find(local)?;
        if known.derives_from("numeric") {
            return Some(Self::Number);
        }
        match known.primitive().filter(|_| known.variety == Variety::Atomic)?.local {
            "string" | "anyURI" => Some(Self::String),
            "untypedAtomic" => None,
            other => Some(Self::Other(other)),
        }
    }

    fn of_item(item: &ItemType) -> Option<Self> {
        match item {
            ItemType::Atomic(name) if name.is_in(namespace::XS) => Self::of_name(&name.local),
            _ => None,
        }
    }

    pub fn noun(self) -> String {
        match self {
            Self::Number => "a number".into(),
            Self::String => "a string".into(),
            Self::Other(name) => format!("an `xs:{name}`"),
        }
    }
}

/// The family of every item of the expression.
pub fn family_of(check: &Check, expr: &Expr) -> Option<Family> {
    let of_type = |declared: &SequenceType| Family::of_item(declared.item.as_ref()?);
    let expr = expr.unparenthesized();
    match &expr.kind {
        ExprKind::String(_) | ExprKind::Concat(_) => Some(Family::String),
        ExprKind::Number(_) | ExprKind::Range(..) | ExprKind::Unary { .. } => Some(Family::Number),
        ExprKind::Arithmetic { left, right, .. } => {
            [left, right].iter().all(|side| family_of(check, side) == Some(Family::Number)).then_some(Family::Number)
        }
        ExprKind::Or(_)
        | ExprKind::And(_)
        | ExprKind::Comparison { .. }
        | ExprKind::Quantified(_)
        | ExprKind::InstanceOf(..) => Some(Family::Other("boolean")),
        ExprKind::Cast(_, target) if target.name.is_in(namespace::XS) => Family::of_name(&target.name.local),
        ExprKind::Call(call) if call.is_partial() => None,
        ExprKind::Call(call) if call.name.is_in(namespace::XS) => Family::of_name(&call.name.local),
        ExprKind::Call(call) => match check.callees(call) {
            [id] => of_type(&check.program.routine(*id).declared.as_ref()?.tree),
            _ => of_type(
                functions::find(call.name.namespace.as_ref()?, &call.name.local, call.arguments.len())?.result_type(),
            ),
        },
        ExprKind::Variable(_) => family_of(check, check.facts.definition(check.facts.evaluation(expr)?)?),
        _ => None,
    }
}

/// The branches of a conditional whose family is known, each with that family.
pub fn branch_families<'p>(check: &Check<'_, 'p>, expr: &'p Expr) -> Vec<(&'p Expr, Family)> {
    let expr = expr.unparenthesized();
    let definition = || check.facts.definition(check.facts.evaluation(expr)?);
    match &expr.kind {
        ExprKind::If(choice) => {
            let branches = choice.branches.iter().map(|branch| &branch.then).chain([&choice.otherwise]);
            branches.flat_map(|branch| branch_families(check, branch)).collect()
        }
        ExprKind::Variable(_) if let Some(definition) = definition() => branch_families(check, definition),
        _ => Vec::from_iter(family_of(check, expr).map(|family| (expr, family))),
    }
}

impl<'p> Wanted<'p> {
    /// Whether no atomic value of the family will do.
    pub fn refuses(self, family: Family) -> bool {
        match self {
            Self::Anything | Self::Castable(_) => false,
            Self::Type { item: ItemType::Node(_), .. } => true,
            Self::Type { item, .. } => Family::of_item(item).is_some_and(|wanted| wanted != family),
            Self::Number => matches!(family, Family::String | Family::Other("boolean")),
            Self::Comparable(other) => other != family,
        }
    }

    /// Whether no untyped node will do. A value comparison takes one for a string.
    pub fn refuses_nodes(self) -> bool {
        match self {
            Self::Type { item: ItemType::Atomic(_), converts } => !converts,
            Self::Comparable(other) => other != Family::String,
            _ => false,
        }
    }

    /// The type that an untyped node is cast to, if that can fail.
    pub fn cast_target(self) -> Option<(&'p str, Datatype)> {
        let name = match self {
            Self::Number => "double",
            Self::Castable(name) => name,
            Self::Type { item: ItemType::Atomic(name), converts: true } if name.is_in(namespace::XS) => &name.local,
            _ => return None,
        };
        let name = if name == "numeric" { "double" } else { name };
        Family::of_name(name)
            .filter(|family| !matches!(family, Family::String | Family::Other("QName" | "NOTATION")))?;
        Some((name, Datatype::xsd(name)?))
    }
}
