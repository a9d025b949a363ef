//! One routine in the core language, and where its terms are written.

use std::ops::Index;
use std::sync::Arc;

use smol_str::SmolStr;
use text_size::TextRange;
use xpa_syntax::Expr;
use xpa_xml::{Name, Source};

use crate::{
    Expression, LocalId, MatchPattern, ModeName, SequenceType, Space, Span, StaticContext, Term, TermId, Text,
};

#[derive(Clone, Debug)]
pub struct Body {
    pub code: Code,
    pub source: Arc<Source>,
    /// For each term.
    pub origins: Vec<Origin>,
    /// What the parser made of the routine's expressions and patterns.
    pub trees: Vec<Syntax>,
}

/// All that a routine means. It holds no range and no reference to another routine but its name, so it stays equal
/// while the rest of its file is edited, and can be the key of what is worked out from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    pub role: Role,
    pub parameters: Vec<Parameter>,
    pub result: TermId,
    /// Each with the settings that it is read under.
    pub terms: Vec<(Term, Arc<StaticContext>)>,
    pub locals: u32,
    /// What its opaque terms may call.
    pub escapes: Vec<Escape>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Escape {
    /// `f:total#1` or `f:total(?)`, with the arity.
    Function(Name, usize),
    /// As `xsl:evaluate` can.
    AnyFunction,
    AnyTemplate,
    /// Any routine or mode with any arguments, as a shadow attribute for a mode or a tunnel can.
    Anything,
}

impl Code {
    /// What references to the routine call it.
    pub fn name(&self) -> Option<(Space, &Name)> {
        Some(match &self.role {
            Role::Template { name, .. } => (Space::Template, name.as_ref()?),
            Role::Function { name, .. } => (Space::Function(self.parameters.len()), name),
            Role::Variable { name, .. } => (Space::Variable, name),
            Role::AttributeSet(name) => (Space::AttributeSet, name),
            Role::Key(name, _) => (Space::Key, name),
            Role::Accumulator(name, _) => (Space::Accumulator, name),
            Role::Main | Role::Anonymous => return None,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
    /// The initial value of an accumulator, or its next one at the nodes that pass the test.
    Accumulator(Name, Option<TermId>),
    /// The body of a query.
    Main,
    /// No name leads to it: a static expression, or the context item of a query.
    Anonymous,
}

/// One alternative of a template's pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub test: TermId,
    /// A decimal.
    pub priority: SmolStr,
    /// The local name of every node that passes the test.
    pub local: Option<SmolStr>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
    /// The whole expression or element.
    pub extent: TextRange,
    /// For a term with the value of one of the parser's expressions: which of [`Body::trees`] holds it, and at what
    /// range.
    pub syntax: Option<(u32, TextRange)>,
}

#[derive(Clone, Debug)]
pub enum Syntax {
    Expression(Arc<Expression>),
    /// With the number of an alternative.
    Pattern(Arc<MatchPattern>, usize),
}

impl Syntax {
    pub fn root(&self) -> &Expr {
        match self {
            Self::Expression(expression) => &expression.tree,
            Self::Pattern(pattern, alternative) => &pattern.tree.alternatives[*alternative].expr,
        }
    }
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

    pub fn extent(&self, id: TermId) -> Span {
        Span::new(&self.source, self.origins[id.0 as usize].extent)
    }

    /// The expression or pattern that a term is written in. `None` for one that stands for an instruction, or that
    /// lowering has added.
    pub fn tree(&self, id: TermId) -> Option<&Syntax> {
        Some(&self.trees[self.origins[id.0 as usize].syntax?.0 as usize])
    }

    pub fn text(&self, id: TermId) -> Option<Text<'_>> {
        Some(match self.tree(id)? {
            Syntax::Expression(expression) => Text::of(expression),
            Syntax::Pattern(pattern, _) => Text::of(pattern),
        })
    }

    /// The whole expression that a term is, with any parentheses around it. `None` if it is only a part of one.
    pub fn whole(&self, id: TermId) -> Option<&Expr> {
        let (root, (_, range)) = (self.tree(id)?.root(), self.origins[id.0 as usize].syntax?);
        Some(root).filter(|root| root.unparenthesized().range == range)
    }

    /// The local name of a variable, as a reference to it is written.
    pub fn written_name(&self, reference: TermId) -> &str {
        let range = self.origins[reference.0 as usize].syntax.map(|(_, range)| range);
        let written = self.text(reference).zip(range).map_or("", |(text, range)| text.snippet.slice(range));
        written.rsplit(['$', ':', '}']).next().unwrap_or(written).trim()
    }

    /// The term inside what lowering has put around an expression, such as the binding of `current()`.
    pub fn unwrapped(&self, id: TermId) -> TermId {
        let Term::Sequence(parts) = &self[id] else { return id };
        let is_current = |first: TermId| matches!(self[first], Term::Bind(_, item) if self[item] == Term::ContextItem && self.tree(item).is_none());
        match parts[..] {
            _ if self.tree(id).is_some() => id,
            [only] => self.unwrapped(only),
            [first, value] if is_current(first) => self.unwrapped(value),
            _ => id,
        }
    }

    /// The tests for the alternatives of the pattern of a template rule, a key or an accumulator rule.
    pub fn pattern(&self) -> Option<Vec<TermId>> {
        match &self.code.role {
            Role::Template { rules, .. } if !rules.is_empty() => Some(rules.iter().map(|rule| rule.test).collect()),
            Role::Key(_, test) | Role::Accumulator(_, Some(test)) => match &self[*test] {
                Term::Or(tests) => Some(tests.clone()),
                _ => Some(vec![*test]),
            },
            _ => None,
        }
    }

    /// The path of the test for one alternative, and what `current()` stands for in it. That of a pattern which does
    /// not parse is a guess.
    pub fn alternative(&self, test: TermId) -> Option<(TermId, Option<LocalId>)> {
        match &self[test] {
            Term::Match(path, current) => Some((*path, *current)),
            Term::Opaque { operands, refocused } if let ([], [guess]) = (&operands[..], &refocused[..]) => {
                self.alternative(*guess).filter(|(path, _)| self.text(*path).is_some_and(|text| text.broken))
            }
            _ => None,
        }
    }

    /// [`syntax`](Self::syntax) for every term.
    pub fn syntaxes(&self) -> Vec<Option<&Expr>> {
        let mut found = rustc_hash::FxHashMap::default();
        for (at, tree) in (0..).zip(&self.trees) {
            tree.root().walk(&mut |expr| _ = found.entry((at, expr.range)).or_insert(expr));
        }
        self.origins.iter().map(|origin| found.get(&origin.syntax?).copied()).collect()
    }

    /// The parser's tree for a term, which is what the solver translates. The steps and predicates of a path or a
    /// filter are in the order of the term's.
    pub fn syntax(&self, id: TermId) -> Option<&Expr> {
        let (tree, range) = self.origins[id.0 as usize].syntax?;
        let mut expr = self.trees[tree as usize].root();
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
