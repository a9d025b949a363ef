//! XQuery and XPath Full Text 3.0. Only the expressions inside a selection are kept.

use super::Parser;
use super::name::Role;
use super::operator::Level;
use crate::{Expr, ExprKind};

const UNITS: [&str; 3] = ["words", "sentences", "paragraphs"];

impl Parser<'_> {
    pub(super) fn contains_text(&mut self, source: Expr) -> ExprKind {
        self.bump_word();
        self.expect("text");
        let mut operands = Vec::new();
        self.selection(&mut operands);
        if self.eat_all(&["without", "content"]) {
            operands.push(self.operand(Level::Multiplicative));
        }
        ExprKind::ContainsText { source: source.into(), operands }
    }

    fn selection(&mut self, operands: &mut Vec<Expr>) {
        while {
            self.eat("ftnot");
            self.nested(|parser| parser.selection_primary(operands), drop);
            self.match_options();
            if self.eat("weight") {
                operands.push(self.enclosed());
            }
            self.eat_any(&["ftor", "ftand"]).is_some() || self.eat_all(&["not", "in"])
        } {}
        while self.position_filter(operands) {}
    }

    fn selection_primary(&mut self, operands: &mut Vec<Expr>) {
        if !self.pragmas().is_empty() {
            self.expect("{");
            if !self.at("}") {
                self.selection(operands);
            }
            return self.close("}");
        }
        if self.eat("(") {
            self.selection(operands);
            return self.close(")");
        }
        operands.push(if self.byte() == b'{' { self.enclosed() } else { self.string() });
        if self.eat_any(&["any", "all", "phrase"]).is_some() {
            self.eat_any(&["word", "words"]);
        }
        if self.eat("occurs") {
            self.count_range(operands);
            self.expect("times");
        }
    }

    fn position_filter(&mut self, operands: &mut Vec<Expr>) -> bool {
        if self.eat("window") {
            operands.push(self.operand(Level::Range));
            self.expect_any(&UNITS);
        } else if self.eat("distance") {
            self.count_range(operands);
            self.expect_any(&UNITS);
        } else if self.eat_any(&["same", "different"]).is_some() {
            self.expect_any(&["sentence", "paragraph"]);
        } else {
            let filters: [&[&str]; 4] = [&["ordered"], &["at", "start"], &["at", "end"], &["entire", "content"]];
            return filters.iter().any(|filter| self.eat_all(filter));
        }
        true
    }

    fn count_range(&mut self, operands: &mut Vec<Expr>) {
        match self.expect_any(&["exactly", "at", "from"]) {
            Some("at") => drop(self.expect_any(&["least", "most"])),
            Some("from") => {
                operands.push(self.operand(Level::Range));
                self.expect("to");
            }
            _ => {}
        }
        operands.push(self.operand(Level::Range));
    }

    pub(super) fn match_options(&mut self) {
        while self.eat("using") {
            if self.eat("no") {
                if !self.eat_all(&["stop", "words"]) {
                    self.expect_any(&["wildcards", "thesaurus", "stemming"]);
                }
            } else if self.eat_any(&["case", "diacritics"]).is_some() {
                self.expect_any(&["sensitive", "insensitive"]);
            } else if self.eat("language") {
                self.string_literal();
            } else if self.eat("option") {
                self.name(Role::Annotation);
                self.string_literal();
            } else if self.eat("thesaurus") {
                if self.byte() == b'(' {
                    self.delimited("(", ")", Self::thesaurus);
                } else {
                    self.thesaurus();
                }
            } else if self.eat_all(&["stop", "words"]) {
                self.stop_words();
            } else if self.eat("fuzzy") {
                // BaseX
                if self.at_number() {
                    self.number();
                    self.expect("errors");
                }
            } else {
                self.expect_any(&["wildcards", "stemming", "lowercase", "uppercase"]);
            }
        }
    }

    fn thesaurus(&mut self) {
        if self.expect_any(&["default", "at"]) != Some("at") {
            return;
        }
        self.string_literal();
        if self.eat("relationship") {
            self.string_literal();
        }
        if self.at("exactly") || self.at("from") || self.at_pair("at", &["least", "most"]) {
            self.count_range(&mut Vec::new());
            self.expect("levels");
        }
    }

    fn stop_words(&mut self) {
        while {
            if self.eat("at") {
                self.string_literal();
            } else if !self.eat("default") {
                self.delimited("(", ")", Self::string_literal);
            }
            self.eat_any(&["union", "except"]).is_some()
        } {}
    }
}
