//! Semantic tokens. An editor's grammar takes XPath in an attribute for a string, so there every token is given.
//! In XQuery only names are, since the grammar cannot tell a step from a keyword.

use rustc_hash::FxHashMap;
use text_size::{TextRange, TextSize};
use xpa_program::{Module, Symbol, SymbolKind};
use xpa_syntax::{Axis, Expr, ExprKind, NodeTest};

use super::code::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub range: TextRange,
    pub kind: TokenKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Element,
    Attribute,
    Function,
    Variable,
    Parameter,
    Type,
    Keyword,
    Operator,
    String,
    Number,
    Comment,
}

/// Sorted and disjoint. None goes past the end of its line.
pub fn tokens(module: &Module) -> Vec<Token> {
    let mut tokens = symbols(module);
    for code in Code::all(module) {
        let mut found = Vec::new();
        code.tree.walk(&mut |expr| names(expr, module.document.is_some(), &mut found));
        if module.document.is_some() {
            found.sort_by_key(|token| token.range.start());
            let ends = [code.tree.range.start()].into_iter().chain(found.iter().map(|token| token.range.end()));
            let starts = found.iter().map(|token| token.range.start()).chain([code.tree.range.end()]);
            let gaps: Vec<_> = ends.zip(starts).filter(|(end, start)| end < start).collect();
            gaps.into_iter()
                .for_each(|(from, to)| between(code.snippet.slice(TextRange::new(from, to)), from, &mut found));
        }
        // What an entity supplies would all be placed on its reference.
        let in_file = |range| code.snippet.edit(range, "").filter(|edit| edit.span.path() == &*module.source.path);
        let placed = found
            .into_iter()
            .filter_map(|Token { range, kind }| Some(Token { range: in_file(range)?.span.range, kind }));
        tokens.extend(placed);
    }
    tokens.sort_by_key(|token| token.range.start());
    let mut end = TextSize::default();
    tokens.retain(|token| {
        token.range.start() >= end && !token.range.is_empty() && {
            end = token.range.end();
            true
        }
    });
    tokens.into_iter().flat_map(|token| lines(token, &module.source.text)).collect()
}

/// Variables, with their `$`, and the names in the declarations of functions.
fn symbols(module: &Module) -> Vec<Token> {
    let declarations = &module.symbols.declarations;
    let kinds: FxHashMap<_, _> =
        declarations.iter().map(|declaration| (&declaration.symbol, declaration.kind)).collect();
    let declared = declarations.iter().map(|declaration| (&declaration.symbol, &declaration.span));
    let named = declared.chain(module.symbols.references.iter().map(|reference| (&reference.symbol, &reference.span)));
    let token = |(symbol, span): (&Symbol, &xpa_program::Span)| {
        let kind = match (kinds.get(symbol), symbol) {
            (Some(SymbolKind::Parameter), _) => TokenKind::Parameter,
            (_, Symbol::Local(_) | Symbol::Global { kind: SymbolKind::Variable, .. }) => TokenKind::Variable,
            (_, Symbol::Global { kind: SymbolKind::Function, .. }) => TokenKind::Function,
            _ => return None,
        };
        let sign = TextSize::new(module.source.text[..span.range.start().into()].ends_with('$').into());
        (!span.text().starts_with('&'))
            .then(|| Token { range: TextRange::new(span.range.start() - sign, span.range.end()), kind })
    };
    named.filter_map(token).collect()
}

fn names(expr: &Expr, with_literals: bool, tokens: &mut Vec<Token>) {
    let mut add = |range, kind| tokens.push(Token { range, kind });
    match &expr.kind {
        ExprKind::String(_) if with_literals => add(expr.range, TokenKind::String),
        ExprKind::Number(_) if with_literals => add(expr.range, TokenKind::Number),
        ExprKind::Variable(_) => add(expr.range, TokenKind::Variable),
        ExprKind::Call(call) => add(call.name.range, TokenKind::Function),
        ExprKind::FunctionReference { name, .. } => add(name.range, TokenKind::Function),
        ExprKind::InstanceOf(_, declared) | ExprKind::Treat(_, declared) => add(declared.range, TokenKind::Type),
        ExprKind::Cast(_, target) | ExprKind::Castable(_, target) => add(target.name.range, TokenKind::Type),
        ExprKind::Path(path) => {
            for step in path
                .steps
                .iter()
                .filter_map(|step| step.as_axis())
                .filter(|step| matches!(step.test, NodeTest::Name(_)))
            {
                let range = if step.abbreviated { step.range } else { step.test_range };
                add(range, if step.axis == Axis::Attribute { TokenKind::Attribute } else { TokenKind::Element });
            }
        }
        _ => {}
    }
}

/// The tokens of `text`, which starts at `offset` and holds no operand.
fn between(text: &str, mut offset: TextSize, tokens: &mut Vec<Token>) {
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let word = |text: &str| text.find(|c: char| !c.is_alphanumeric() && !"-_.".contains(c)).unwrap_or(text.len());
        let (length, kind) = match first {
            '(' if rest.starts_with("(:") => {
                (rest.rfind(":)").map_or(rest.len(), |close| close + 2).max(2), Some(TokenKind::Comment))
            }
            '$' => (1 + word(&rest[1..]), Some(TokenKind::Variable)),
            _ if first.is_alphabetic() => (word(rest), Some(TokenKind::Keyword)),
            _ => (first.len_utf8(), (!first.is_whitespace()).then_some(TokenKind::Operator)),
        };
        let range = TextRange::at(offset, TextSize::of(&rest[..length]));
        match (tokens.last_mut(), kind) {
            (Some(last), Some(TokenKind::Operator))
                if last.kind == TokenKind::Operator && last.range.end() == offset =>
            {
                last.range = last.range.cover(range)
            }
            (_, kind) => tokens.extend(kind.map(|kind| Token { range, kind })),
        }
        (rest, offset) = (&rest[length..], range.end());
    }
}

fn lines(token: Token, text: &str) -> impl Iterator<Item = Token> {
    let mut start = token.range.start();
    text[token.range].split_inclusive(['\n', '\r']).filter_map(move |line| {
        let range = TextRange::at(start, TextSize::of(line.trim_end_matches(['\n', '\r'])));
        start += TextSize::of(line);
        (!range.is_empty()).then_some(Token { range, ..token })
    })
}
