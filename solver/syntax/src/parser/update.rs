//! The XQuery Update Facility 3.0, and the update expressions of BaseX and eXist-db.

use super::Parser;
use crate::{CopyModify, Expr, ExprKind};

impl Parser<'_> {
    /// The reader of the updating expression that `word` starts, if it starts one.
    pub(super) fn update_reader(&self, word: &str) -> Option<fn(&mut Self) -> ExprKind> {
        Some(match word {
            "insert" | "delete" if self.at_pair(word, &["node", "nodes"]) => Self::update,
            "replace" if self.at_all(&[word, "node"]) || self.at_all(&[word, "value", "of"]) => Self::update,
            "rename" if self.at_all(&[word, "node"]) => Self::update,
            "update" if self.at_pair(word, &["insert", "delete", "replace", "value", "rename"]) => Self::exist_update,
            "copy" if self.at_all(&[word, "$"]) => Self::copy_modify,
            "invoke" if self.at_all(&[word, "updating"]) => Self::invocation,
            "updating" | "non-deterministic" | "nondeterministic" if self.at_all(&[word, "$"]) => Self::invocation,
            _ => return None,
        })
    }

    fn update(&mut self) -> ExprKind {
        let verb = self.word();
        self.bump_word();
        self.eat_all(&["value", "of"]);
        self.expect_any(&["node", "nodes"]);
        self.update_operands(verb)
    }

    fn exist_update(&mut self) -> ExprKind {
        self.bump_word();
        let verb = self.word();
        self.bump_word();
        self.update_operands(verb)
    }

    fn update_operands(&mut self, verb: &str) -> ExprKind {
        let first = self.expr_single();
        match verb {
            "delete" => return ExprKind::Update(vec![first]),
            "insert" => {
                if self.eat("as") {
                    self.expect_any(&["first", "last"]);
                }
                if self.eat_any(&["following", "preceding"]).is_none() {
                    self.expect_any(&["into", "before", "after"]);
                }
            }
            _ => drop(self.expect(if verb == "rename" { "as" } else { "with" })),
        }
        ExprKind::Update(vec![first, self.expr_single()])
    }

    fn copy_modify(&mut self) -> ExprKind {
        self.bump_word();
        let copies = self.separated(|parser| parser.bound_value(":="));
        self.expect("modify");
        let modify = self.expr_single();
        self.expect("return");
        ExprKind::CopyModify(Box::new(CopyModify { copies, modify, result: self.expr_single() }))
    }

    /// A dynamic call with keywords before it.
    fn invocation(&mut self) -> ExprKind {
        while self.eat_any(&["invoke", "updating", "non-deterministic", "nondeterministic"]).is_some() {}
        ExprKind::Parenthesized(self.expr_single().into())
    }

    /// `transform with {…}`, and BaseX's `update`, whose braces were once optional.
    pub(super) fn transform_with(&mut self, source: Expr) -> ExprKind {
        let is_basex = self.eat("update");
        if !is_basex {
            self.bump_word();
            self.expect("with");
        }
        let modify = if is_basex && self.byte() != b'{' { self.expr_single() } else { self.enclosed() };
        ExprKind::TransformWith { source: source.into(), modify: modify.into() }
    }
}
