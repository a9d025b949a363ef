//! One routine in the core language, and where its terms are written.

use std::ops::Index;
use std::sync::Arc;

use smol_str::SmolStr;
use text_size::TextRange;
use xpa_syntax::Expr;
use xpa_xml::{Name, Source};

use crate::{Expression, LocalId, MatchPattern, ModeName, SequenceType, Span, StaticContext, Term, TermId};

#[derive(Debug)]
pub struct Body {
    pub code: Code,
    pub source: Arc<Source>,
    /// For each term.
    pub origins: Vec<Origin>,
    /// What the parser made of the routine's expressions and patterns.
    pub trees: Vec<Tree>,
}

/// All that a routine means. It holds no range and no reference to another routine but its name, so it stays equal
/// while the rest of its file is edited, and can be the key of what is worked out from it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Code {
    pub role: Role,
    pub parameters: Vec<Parameter>,
    pub result: TermId,
    /// Each with the settings that it is read under.
    pub terms: Vec<(Term, Arc<StaticContext>)>,
    pub locals: u32,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// `modes` is `None` for `#all`.
    Template {
        name: Option<Name>,
        modes: Option<Vec<ModeName>>,
        rules: Vec<Rule>,
    },
    /// EXSLT's functions keep their caller's focus, and can be called with fewer arguments.
    Function {
        name: Name,
        is_exslt: bool,
    },
    /// The result of an `external` one is its default.
    Variable {
        name: Name,
        external: bool,
    },
    AttributeSet(Name),
    /// The result is the values that a node is found by, if it passes the test.
    Key(Name, TermId),
    /// The body of a query.
    Main,
    /// No name leads to it: a static expression, an accumulator's rule, or the context item of a query.
    Anonymous,
}

/// One alternative of a template's pattern.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub test: TermId,
    /// A decimal.
    pub priority: SmolStr,
    /// The local name of every node that passes the test.
    pub local: Option<SmolStr>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Parameter {
    pub name: Name,
    pub local: LocalId,
    pub tunnel: bool,
    /// What an argument is converted to.
    pub declared: Option<SequenceType>,
    /// `None` if it is required.
    pub default: Option<TermId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// In the file: an expression or step, the name in a tag, or the name of a variable for its content.
    pub range: TextRange,
    /// For a term with the value of one of the parser's expressions: which of [`Body::trees`] holds it, and at what
    /// range.
    pub syntax: Option<(u32, TextRange)>,
}

#[derive(Clone, Debug)]
pub enum Tree {
    Expression(Arc<Expression>),
    /// With the number of an alternative.
    Pattern(Arc<MatchPattern>, usize),
}

impl Body {
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (TermId, &Term)> {
        self.code.terms.iter().enumerate().map(|(at, (term, _))| (TermId(at as u32), term))
    }

    pub fn context(&self, id: TermId) -> &StaticContext {
        &self.code.terms[id.0 as usize].1
    }

    pub fn span(&self, id: TermId) -> Span {
        Span::new(&self.source, self.origins[id.0 as usize].range)
    }

    /// The parser's tree for a term, which is what the solver translates. The steps and predicates of a path or a
    /// filter are in the order of the term's.
    pub fn syntax(&self, id: TermId) -> Option<&Expr> {
        let (tree, range) = self.origins[id.0 as usize].syntax?;
        let mut expr = match &self.trees[tree as usize] {
            Tree::Expression(expression) => &expression.tree,
            Tree::Pattern(pattern, alternative) => &pattern.tree.alternatives[*alternative].expr,
        };
        while expr.range != range {
            let mut inner = None;
            expr.for_each_child(|child| inner = inner.or(child.range.contains_range(range).then_some(child)));
            expr = inner?;
        }
        Some(expr)
    }

    /// The term that has the value of this very expression.
    pub fn term_of(&self, expr: &Expr) -> Option<TermId> {
        let expr = expr.unparenthesized();
        let is_there = |id: &TermId| self.origins[id.0 as usize].syntax.is_some_and(|(_, range)| range == expr.range);
        let mut there = self.terms().rev().map(|(id, _)| id).filter(is_there);
        there.find(|id| self.syntax(*id).is_some_and(|own| std::ptr::eq(own, expr)))
    }
}

impl Index<TermId> for Body {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.code.terms[id.0 as usize].0
    }
}
