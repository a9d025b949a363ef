//! Expressions that start with a keyword and choose what to evaluate.

use super::Parser;
use super::name::Role;
use crate::{
    BoundValue, Branch, Catch, Expr, ExprKind, If, NameTest, Quantified, Switch, SwitchCase, TryCatch, Typeswitch,
    TypeswitchCase,
};

impl Parser<'_> {
    /// Reads the expression that the next word starts, if it is a keyword here and not a name.
    pub(super) fn keyword_expr(&mut self) -> Option<ExprKind> {
        let word = self.word();
        let read: fn(&mut Self) -> ExprKind = match word {
            "if" if self.at_all(&[word, "("]) => Self::conditional,
            "for" | "let" if self.at_binding_clause() => Self::flwor,
            "some" | "every" if self.at_all(&[word, "$"]) => Self::quantified,
            _ if !self.is_xquery() => return None,
            "switch" if self.at_all(&[word, "("]) => Self::switch,
            "typeswitch" if self.at_all(&[word, "("]) => Self::typeswitch,
            "try" if self.at_all(&[word, "{"]) => Self::try_catch,
            _ => self.update_reader(word)?,
        };
        Some(read(self))
    }

    fn conditional(&mut self) -> ExprKind {
        let mut branches = Vec::new();
        let otherwise = loop {
            self.bump_word();
            let condition = self.in_parentheses();
            let is_braced = self.has_extensions() && self.byte() == b'{';
            let then = if is_braced {
                self.enclosed()
            } else {
                self.expect("then");
                self.expr_single()
            };
            branches.push(Branch { condition, then });
            // BaseX lets `else` be left out.
            if !self.at("else") && (self.has_extensions() || !self.expect("else")) {
                break self.leaf(self.position, ExprKind::Empty);
            }
            self.bump_word();
            if !self.at_all(&["if", "("]) {
                break if is_braced && self.byte() == b'{' { self.enclosed() } else { self.expr_single() };
            }
        };
        ExprKind::If(Box::new(If { branches, otherwise }))
    }

    fn quantified(&mut self) -> ExprKind {
        let every = self.word() == "every";
        self.bump_word();
        let bindings = self.separated(|parser| parser.bound_value("in"));
        self.expect("satisfies");
        ExprKind::Quantified(Box::new(Quantified { every, bindings, satisfies: self.expr_single() }))
    }

    /// `$name in value` or `$name := value`.
    pub(super) fn bound_value(&mut self, separator: &str) -> BoundValue {
        let binding = self.clause_binding();
        self.expect(separator);
        BoundValue { binding, value: self.expr_single() }
    }

    /// Reads the cases of a switch, around which XQuery 4.0 allows braces.
    fn cases<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let is_braced = self.dialect.is_vendor() && self.eat("{");
        if !self.at("case") {
            self.expected("`case`");
        }
        let cases = read(self);
        if is_braced {
            self.close("}");
        }
        cases
    }

    fn returned(&mut self) -> Expr {
        self.expect("return");
        self.expr_single()
    }

    fn switch(&mut self) -> ExprKind {
        self.bump_word();
        let operand = self.in_parentheses();
        self.cases(|parser| {
            let mut cases = Vec::new();
            while parser.at("case") {
                let mut values = Vec::new();
                while parser.eat("case") {
                    values.push(if parser.dialect.is_vendor() {
                        parser.nested_sequence()
                    } else {
                        parser.expr_single()
                    });
                }
                cases.push(SwitchCase { values, result: parser.returned() });
            }
            parser.expect("default");
            ExprKind::Switch(Box::new(Switch { operand, cases, default: parser.returned() }))
        })
    }

    fn typeswitch(&mut self) -> ExprKind {
        self.bump_word();
        let operand = self.in_parentheses();
        self.cases(|parser| {
            let mut cases = Vec::new();
            while parser.at("case") {
                cases.push(parser.typeswitch_case("case"));
            }
            ExprKind::Typeswitch(Box::new(Typeswitch { operand, cases, default: parser.typeswitch_case("default") }))
        })
    }

    fn typeswitch_case(&mut self, keyword: &str) -> TypeswitchCase {
        let start = self.position;
        self.expect(keyword);
        let variable = (self.byte() == b'$').then(|| self.variable_name());
        let mut types = Vec::new();
        if keyword == "case" {
            if variable.is_some() {
                self.expect("as");
            }
            while {
                types.push(self.sequence_type());
                self.eat("|")
            } {}
        }
        TypeswitchCase { variable, types, head_range: self.since(start), result: self.returned() }
    }

    fn try_catch(&mut self) -> ExprKind {
        let start = self.position;
        self.bump_word();
        let body = self.enclosed();
        let mut catches = Vec::new();
        while self.eat("catch") {
            catches.push(self.catch());
        }
        let has_finally = self.has_extensions() && self.at_all(&["finally", "{"]);
        if catches.is_empty() && !has_finally {
            self.expected("`catch`");
        }
        let attempt = ExprKind::Try(Box::new(TryCatch { body, catches }));
        if !has_finally {
            return attempt;
        }
        let attempt = self.node(start, attempt);
        self.bump_word();
        ExprKind::Sequence(vec![attempt, self.enclosed()])
    }

    fn catch(&mut self) -> Catch {
        let mut errors = Vec::new();
        if self.has_extensions() && self.byte() == b'(' {
            errors.push(NameTest::Any);
        } else {
            while {
                errors.push(self.name_test(Role::Plain));
                self.eat("|")
            } {}
        }
        let has_variables = self.has_extensions() && self.byte() == b'(';
        let variables = if has_variables { self.delimited("(", ")", Self::variable_name) } else { Vec::new() };
        Catch { errors, variables, body: self.enclosed() }
    }
}
