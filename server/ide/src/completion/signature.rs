//! Signature help.

use std::ops::Range;
use std::path::Path;

use text_size::{TextRange, TextSize};
use xpa_program::{Program, Symbol, SymbolKind};
use xpa_syntax::{Call, Expr, ExprKind, functions};

use crate::navigation::code::Code;
use crate::navigation::subject::declarations;

#[derive(Clone, Debug)]
pub struct SignatureHelp {
    /// One for each arity, shortest first.
    pub signatures: Vec<Signature>,
    pub active_signature: usize,
    pub active_parameter: usize,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub label: String,
    /// The bytes of the label that each parameter takes up.
    pub parameters: Vec<Range<usize>>,
    pub documentation: Option<String>,
}

/// The function of the innermost call whose parentheses hold the cursor.
pub fn signature_help(program: &Program, path: &Path, offset: TextSize) -> Option<SignatureHelp> {
    let (code, cursor) = Code::at(program.module(path)?, offset)?;
    let call = code.innermost(|expr| match &expr.kind {
        ExprKind::Call(call) if is_in_arguments(code, expr, call, cursor) => Some(call),
        _ => None,
    })?;
    let namespace = call.name.namespace.as_ref()?;
    let standard = functions::overloads(namespace, &call.name.local).iter();
    let standard = standard.map(|function| Signature::new(function.to_string(), Some(function.description.into())));
    let declared = declarations(program).filter(|declaration| {
        matches!(&declaration.symbol, Symbol::Global { kind: SymbolKind::Function, name, .. } if name.is(namespace, &call.name.local))
    });
    let declared = declared
        .filter_map(|declaration| Some(Signature::new(declaration.detail.clone()?, declaration.documentation.clone())));
    let mut signatures: Vec<_> = standard.chain(declared).collect();
    signatures.sort_by_key(|signature| signature.parameters.len());
    signatures.dedup_by_key(|signature| signature.parameters.len());

    let is_passed = |argument: &&Expr| {
        argument.range.end() <= cursor
            && code.snippet.slice(TextRange::new(argument.range.end(), cursor)).contains([',', '('])
    };
    let place = call.arguments.iter().filter(is_passed).count();
    let fitting =
        signatures.iter().position(|signature| signature.parameters.len() >= call.arguments.len().max(place + 1));
    let active_signature = fitting.or(signatures.len().checked_sub(1))?;
    let Signature { label, parameters, .. } = &signatures[active_signature];
    let active_parameter = if label.contains('…') { place.min(parameters.len().saturating_sub(1)) } else { place };
    Some(SignatureHelp { signatures, active_signature, active_parameter })
}

fn is_in_arguments(code: Code<'_>, expr: &Expr, call: &Call, cursor: TextSize) -> bool {
    let ends_with_argument = call.arguments.last().is_some_and(|last| last.range.end() == expr.range.end());
    let is_closed = code.snippet.slice(expr.range).ends_with(')') && !ends_with_argument;
    code.widened(call.name.range).end() < cursor
        && if is_closed { cursor < expr.range.end() } else { cursor <= code.widened(expr.range).end() }
}

impl Signature {
    /// `label` has the form `name($a as type, $b) as type`.
    fn new(label: String, documentation: Option<String>) -> Self {
        let (mut parameters, mut depth, mut start) = (Vec::new(), 0, None);
        for (index, character) in label.char_indices() {
            match (character, depth) {
                ('$', 1) => start = Some(index),
                (',' | ')', 1) => parameters.extend(start.take().map(|start| start..index)),
                _ => {}
            }
            depth += i32::from(character == '(') - i32::from(character == ')');
        }
        Self { label, parameters, documentation }
    }
}
