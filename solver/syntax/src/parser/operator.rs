//! Operators, by precedence climbing (XQuery 3.1, A.4).

use super::Parser;
use super::cursor::range;
use crate::{Arithmetic, Branch, Comparison, Expr, ExprKind, If, Relation};

/// From the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Lowest,
    Ternary,
    Elvis,
    Or,
    And,
    /// XPath 1.0 ranks `=` below `<`. Later versions forbid both chains.
    Equality,
    Ordering,
    ContainsText,
    Otherwise,
    Concat,
    Range,
    Additive,
    Multiplicative,
    Union,
    Intersect,
    InstanceOf,
    Treat,
    Castable,
    Cast,
    Arrow,
    Transform,
}

#[derive(Clone, Copy)]
enum Operator {
    /// Any number of operands in one node.
    Flat(fn(Vec<Expr>) -> ExprKind),
    Pair(fn(Box<Expr>, Box<Expr>) -> ExprKind),
    Compare(Comparison),
    Compute(Arithmetic),
    /// Reads all that follows its left operand, its own token included.
    Custom(for<'p, 'a> fn(&'p mut Parser<'a>, Expr) -> ExprKind),
}

impl Parser<'_> {
    /// `a, b`
    pub(super) fn expr(&mut self) -> Expr {
        let start = self.position;
        let first = self.expr_single();
        if self.byte() != b',' {
            return first;
        }
        let mut items = vec![first];
        while self.eat(",") {
            items.push(self.expr_single());
        }
        self.node(start, ExprKind::Sequence(items))
    }

    pub(super) fn expr_single(&mut self) -> Expr {
        self.nested_expr(|parser| {
            let start = parser.position;
            match parser.keyword_expr() {
                Some(kind) => parser.node(start, kind),
                None => parser.operators(Level::Lowest),
            }
        })
    }

    /// An operand, with the operators that bind tighter than `level`.
    pub(super) fn operand(&mut self, level: Level) -> Expr {
        self.nested_expr(|parser| parser.operators(level))
    }

    fn operators(&mut self, above: Level) -> Expr {
        let start = self.position;
        let mut left = self.unary();
        let mut previous = None;
        while let Some((level, operator, length)) = self.operator() {
            let chains = !matches!(
                level,
                Level::ContainsText | Level::Range | Level::InstanceOf | Level::Treat | Level::Castable | Level::Cast
            );
            if level <= above || previous.is_some_and(|previous| level > previous || (level == previous && !chains)) {
                break;
            }
            previous = Some(level);
            let kind = self.apply(left, level, operator, length);
            left = self.node(start, kind);
        }
        left
    }

    fn apply(&mut self, left: Expr, level: Level, operator: Operator, length: usize) -> ExprKind {
        let token = range(self.position, self.position + length);
        let right = |parser: &mut Self, length| {
            parser.bump(length);
            parser.operand(level)
        };
        match operator {
            Operator::Flat(build) => {
                let mut operands = vec![left];
                while let Some((_, _, length)) = self.operator().filter(|(next, ..)| *next == level) {
                    operands.push(right(self, length));
                }
                build(operands)
            }
            Operator::Pair(build) => build(left.into(), right(self, length).into()),
            Operator::Compute(operator) => {
                ExprKind::Arithmetic { operator, left: left.into(), right: right(self, length).into() }
            }
            Operator::Compare(operator) => {
                let right = right(self, length);
                if [&left, &right].iter().any(|operand| matches!(operand.kind, ExprKind::Comparison { .. })) {
                    self.only_in_xpath_1(token, "comparisons cannot be chained without parentheses");
                }
                ExprKind::Comparison { operator, left: left.into(), right: right.into() }
            }
            Operator::Custom(read) => read(self, left),
        }
    }

    /// The next operator and its length.
    fn operator(&self) -> Option<(Level, Operator, usize)> {
        use Operator::*;
        let general = |relation| Compare(Comparison::General(relation));
        let extended = self.has_extensions();
        let vendor = Pair(|left, right| ExprKind::Vendor(vec![*left, *right]));
        Some(match self.rest().as_bytes() {
            [b'a'..=b'z', ..] => return self.word_operator(),
            [b'=', b'>', ..] => (Level::Arrow, Custom(|parser, left| parser.arrow(left)), 2),
            [b'=', b'!', b'>', ..] if extended => (Level::Arrow, Custom(|parser, left| parser.arrow(left)), 3),
            [b'-', b'>', ..] if extended => (Level::Arrow, Custom(|parser, left| parser.pipeline(left)), 2),
            [b'=', ..] => (Level::Equality, general(Relation::Equal), 1),
            [b'!', b'=', ..] => (Level::Equality, general(Relation::NotEqual), 2),
            // An end tag shows that a brace is still open.
            [b'<', b'/', ..] if self.is_xquery() && self.at_end_tag() => return None,
            [b'<', b'<', ..] => (Level::Ordering, Compare(Comparison::Precedes), 2),
            [b'>', b'>', ..] => (Level::Ordering, Compare(Comparison::Follows), 2),
            [b'<', b'=', ..] => (Level::Ordering, general(Relation::LessOrEqual), 2),
            [b'>', b'=', ..] => (Level::Ordering, general(Relation::GreaterOrEqual), 2),
            [b'<', ..] => (Level::Ordering, general(Relation::Less), 1),
            [b'>', ..] => (Level::Ordering, general(Relation::Greater), 1),
            // The full-text operators of early eXist-db.
            [b'&' | b'|', b'=', ..] if extended => (Level::Equality, vendor, 2),
            [b'|', b'|', ..] => (Level::Concat, Flat(ExprKind::Concat), 2),
            [b'|', ..] => (Level::Union, Flat(ExprKind::Union), 1),
            // BaseX's update of a record.
            [b'+', b':', b'=', ..] if extended => (Level::Additive, vendor, 3),
            [b'+', ..] => (Level::Additive, Compute(Arithmetic::Add), 1),
            [b'-', ..] => (Level::Additive, Compute(Arithmetic::Subtract), 1),
            [b'*', ..] => (Level::Multiplicative, Compute(Arithmetic::Multiply), 1),
            [b'?', b':', ..] if self.is_xquery() => (Level::Elvis, Flat(ExprKind::Otherwise), 2),
            [b'?', b'?', ..] if self.is_xquery() => (Level::Ternary, Custom(|parser, left| parser.ternary(left)), 2),
            _ => return None,
        })
    }

    fn word_operator(&self) -> Option<(Level, Operator, usize)> {
        use Operator::*;
        let value = |relation| (Level::Equality, Compare(Comparison::Value(relation)));
        let typed = Custom(|parser, left| parser.type_operator(left));
        let word = self.word();
        let (level, operator) = match word {
            "or" => (Level::Or, Flat(ExprKind::Or)),
            "and" => (Level::And, Flat(ExprKind::And)),
            "eq" => value(Relation::Equal),
            "ne" => value(Relation::NotEqual),
            "lt" => value(Relation::Less),
            "le" => value(Relation::LessOrEqual),
            "gt" => value(Relation::Greater),
            "ge" => value(Relation::GreaterOrEqual),
            "is" => (Level::Equality, Compare(Comparison::Is)),
            "to" => (Level::Range, Pair(ExprKind::Range)),
            "div" => (Level::Multiplicative, Compute(Arithmetic::Divide)),
            "idiv" => (Level::Multiplicative, Compute(Arithmetic::IntegerDivide)),
            "mod" => (Level::Multiplicative, Compute(Arithmetic::Modulo)),
            "union" => (Level::Union, Flat(ExprKind::Union)),
            "intersect" => (Level::Intersect, Pair(ExprKind::Intersect)),
            "except" => (Level::Intersect, Pair(ExprKind::Except)),
            "instance" => (Level::InstanceOf, typed),
            "treat" => (Level::Treat, typed),
            "castable" => (Level::Castable, typed),
            "cast" => (Level::Cast, typed),
            _ if !self.is_xquery() => return None,
            "otherwise" => (Level::Otherwise, Flat(ExprKind::Otherwise)),
            "contains" => (Level::ContainsText, Custom(|parser, left| parser.contains_text(left))),
            "transform" | "update" => (Level::Transform, Custom(|parser, left| parser.transform_with(left))),
            _ => return None,
        };
        Some((level, operator, word.len()))
    }

    fn type_operator(&mut self, operand: Expr) -> ExprKind {
        let (word, operand) = (self.word(), Box::new(operand));
        self.bump_word();
        self.expect(if word == "instance" { "of" } else { "as" });
        match word {
            "instance" => ExprKind::InstanceOf(operand, self.sequence_type().into()),
            "treat" => ExprKind::Treat(operand, self.sequence_type().into()),
            "castable" => ExprKind::Castable(operand, self.single_type().into()),
            _ => ExprKind::Cast(operand, self.single_type().into()),
        }
    }

    /// BaseX's `condition ?? then !! otherwise`.
    fn ternary(&mut self, condition: Expr) -> ExprKind {
        self.bump(2);
        let then = self.expr_single();
        self.expect("!!");
        ExprKind::If(Box::new(If { branches: vec![Branch { condition, then }], otherwise: self.expr_single() }))
    }

    /// `a -> b` of XQuery 4.0, where all of `a` is the focus of `b`.
    fn pipeline(&mut self, left: Expr) -> ExprKind {
        self.bump(2);
        let start = self.position;
        let body = self.operand(Level::Arrow);
        let function = self.focus_function(start, body).into();
        ExprKind::DynamicCall { function, arguments: vec![left] }
    }

    fn unary(&mut self) -> Expr {
        let start = self.position;
        let mut negative = false;
        while matches!(self.byte(), b'-' | b'+') {
            negative ^= self.byte() == b'-';
            self.bump(1);
        }
        if self.position == start {
            return self.simple_map();
        }
        let operand = self.simple_map().into();
        self.node(start, ExprKind::Unary { negative, operand })
    }

    fn simple_map(&mut self) -> Expr {
        let start = self.position;
        let first = self.path();
        let at_map = |parser: &Self| parser.byte() == b'!' && !parser.at("!=") && !parser.at("!!");
        if !at_map(self) {
            return first;
        }
        let mut operands = vec![first];
        while at_map(self) {
            self.bump(1);
            operands.push(self.nested_expr(Self::path));
        }
        self.node(start, ExprKind::SimpleMap(operands))
    }
}
