//! Where a declaration or a `let` clause can be added to a query.

use std::sync::Arc;

use text_size::{TextRange, TextSize};
use xpa_format::{indent_at, line_end, starts_line};
use xpa_program::{Edit, Module};
use xpa_syntax::{Clause, DeclarationKind, Expr, ExprKind, Flwor};
use xpa_xml::Source;

use super::insertion;

/// The prolog of the module that an offset is in. A file may hold several.
pub(super) struct Prolog<'m> {
    module: &'m Module,
    tree: xpa_syntax::Module,
}

impl<'m> Prolog<'m> {
    pub(super) fn at(module: &'m Module, offset: TextSize) -> Option<Self> {
        let holds = |tree: &xpa_syntax::Module| {
            let mut parts = tree.declarations.iter().map(|it| it.range).chain(tree.body.iter().map(|it| it.range));
            parts.any(|part| part.contains_inclusive(offset))
        };
        Some(Self { module, tree: xpa_syntax::parse_xquery(&module.source.text).tree.into_iter().find(holds)? })
    }

    /// Whether a variable or function in this namespace belongs in this module.
    pub(super) fn owns(&self, namespace: &str) -> bool {
        let imports = |kind: &_| matches!(kind, DeclarationKind::ImportModule(it) if it.binding.uri.value == namespace);
        match &self.tree.target {
            Some(target) => target.uri.value == namespace,
            None => !self.tree.declarations.iter().any(|declaration| imports(&declaration.kind)),
        }
    }

    /// Adds a declaration after the setters, imports and namespaces, and so before all variables and functions.
    pub(super) fn insert_early(&self, declaration: &str) -> Edit {
        use DeclarationKind::*;
        let is_early = |kind: &_| !matches!(kind, ContextItem(_) | Variable(_) | Function(_) | Option { .. } | Type(_));
        let last = self.tree.declarations.iter().take_while(|declaration| is_early(&declaration.kind)).last();
        self.insert_after(last.map(|it| it.range), 1, declaration)
    }

    pub(super) fn insert_last(&self, declaration: &str) -> Edit {
        self.insert_after(self.tree.declarations.last().map(|it| it.range), 2, declaration)
    }

    fn insert_after(&self, last: Option<TextRange>, lines: usize, declaration: &str) -> Edit {
        let (source, tree) = (&self.module.source, &self.tree);
        let literals = tree.version.iter().chain(&tree.encoding).chain(tree.target.iter().map(|target| &target.uri));
        let last = last.or(literals.last().map(|literal| literal.range));
        let semicolon = last.and_then(|last| {
            let offsets = source.text[last.end().into()..].match_indices(';');
            let mut offsets = offsets.map(|(at, _)| last.end() + TextSize::new(at as u32));
            offsets.find(|at| !self.module.comments.iter().any(|comment| comment.contains(*at)))
        });
        let end = line_end(source);
        match semicolon.map(|at| at + TextSize::of(';')).or_else(|| self.end_of_heading()) {
            Some(at) => insertion(source, at, end.repeat(if semicolon.is_some() { lines } else { 2 }) + declaration),
            None => insertion(source, 0.into(), [declaration, end, end].concat()),
        }
    }

    /// The end of the comments at the top of the file that a blank line sets off from the code.
    fn end_of_heading(&self) -> Option<TextSize> {
        let first = self.tree.declarations.first().map(|it| it.range).or(self.tree.body.as_ref().map(|it| it.range))?;
        let source = &self.module.source;
        let is_set_off = |end: &TextSize| {
            let next = TextSize::of(&source.text) - TextSize::of(source.text[(*end).into()..].trim_start());
            *end <= first.start() && source.line(next) > source.line(*end) + 1
        };
        self.module.comments.iter().map(|comment| comment.end()).rfind(is_set_off)
    }
}

/// Where a variable can be bound for an expression.
pub(super) struct LetPlace {
    pub offset: TextSize,
    /// There is no FLWOR expression to join.
    needs_return: bool,
    /// The index in the chain of the outermost expression that the variable is in scope for.
    pub depth: usize,
}

impl LetPlace {
    /// The nearest place that reads as a statement. `chain` leads from the root to the expression.
    pub(super) fn of(chain: &[&Expr], source: &Source) -> Self {
        use ExprKind::*;
        for (depth, pair) in chain.windows(2).enumerate().rev() {
            let (parent, child, depth) = (pair[0], pair[1], depth + 1);
            let is_statement = match &parent.kind {
                Flwor(flwor) => match clause_start(parent, flwor, child, source) {
                    Some(offset) => return Self { offset, needs_return: false, depth },
                    None => true,
                },
                If(it) => !std::ptr::eq(&it.branches[0].condition, child),
                Switch(it) => !std::ptr::eq(&it.operand, child),
                Typeswitch(it) => !std::ptr::eq(&it.operand, child),
                Quantified(it) => std::ptr::eq(&it.satisfies, child),
                DirectElement(it) => !it.namespaces.is_empty() && !is_bare_content(parent, child, source),
                Sequence(_) | Try(_) | InlineFunction(_) | Block { .. } | CopyModify(_) => true,
                _ => false,
            };
            if is_statement {
                return Self { offset: child.range.start(), needs_return: true, depth };
            }
        }
        Self { offset: chain[0].range.start(), needs_return: true, depth: 0 }
    }

    pub(super) fn binding(&self, source: &Arc<Source>, name: &str, value: &str) -> Edit {
        let gap = match starts_line(source, self.offset) {
            true => [line_end(source), indent_at(source, self.offset)].concat(),
            false => " ".into(),
        };
        let follows_word = source.text[..self.offset.into()].ends_with(char::is_alphanumeric);
        let (before, after) = (if follows_word { " " } else { "" }, if self.needs_return { "return " } else { "" });
        insertion(source, self.offset, format!("{before}let ${name} := {value}{gap}{after}"))
    }
}

/// The keyword of the clause that holds `child`, if every version of XQuery allows a `let` before it.
fn clause_start(whole: &Expr, flwor: &Flwor, child: &Expr, source: &Source) -> Option<TextSize> {
    let holds = |clause: &Clause| {
        let mut holds = false;
        clause.for_each_expr(|expr| holds |= std::ptr::eq(expr, child));
        holds
    };
    let index = flwor.clauses.iter().position(holds).unwrap_or(flwor.clauses.len());
    if matches!(flwor.clauses.get(index), Some(Clause::Window(_) | Clause::GroupBy(_))) {
        return None;
    }
    let end = match index.checked_sub(1).map(|before| &flwor.clauses[before]) {
        None => return Some(whole.range.start()),
        Some(Clause::For(clause)) => clause.value.range.end(),
        Some(Clause::Let(clause)) => clause.value.range.end(),
        Some(_) => return None,
    };
    let rest = source.text[end.into()..].trim_start();
    rest.starts_with(char::is_alphabetic).then(|| TextSize::of(&source.text) - TextSize::of(rest))
}

/// Whether `child` is a direct constructor in the content of another, with no braces around it.
pub(super) fn is_bare_content(parent: &Expr, child: &Expr, source: &Source) -> bool {
    let before = source.text[..child.range.start().into()].trim_end();
    matches!(parent.kind, ExprKind::DirectElement(_))
        && source.text[child.range].starts_with('<')
        && (before.len() - before.trim_end_matches('{').len()).is_multiple_of(2)
}
