//! What the name at a cursor stands for, and where else it is written.

use std::path::Path;

use rustc_hash::FxHashSet;
use text_size::TextSize;
use xpa_program::{Declaration, Program, Reference, Span, Symbol, SymbolKind};
use xpa_xml::Name;

use super::passing::{Channel, arguments, parameters};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occurrence {
    /// The name as written, with its prefix.
    pub span: Span,
    pub is_declaration: bool,
}

/// The symbols that must keep one name: usually one, but an `xsl:with-param` ties together all the parameters that
/// it can reach.
pub(crate) struct Subject<'a> {
    /// The name at the cursor.
    pub origin: &'a Span,
    pub symbols: Vec<Symbol>,
    /// The declarations that the name at the cursor itself means.
    pub meant: Vec<&'a Declaration>,
    arguments: Vec<&'a Span>,
}

pub(crate) fn declarations(program: &Program) -> impl Iterator<Item = &Declaration> + Clone {
    program.modules.iter().flat_map(|module| &module.symbols.declarations)
}

/// The symbol that a reference means. Some functions can be called with fewer arguments than they declare.
fn resolved<'a>(program: &'a Program, symbol: &'a Symbol) -> &'a Symbol {
    let Symbol::Global { kind: SymbolKind::Function, name, arity } = symbol else { return symbol };
    let fitting = declarations(program).filter_map(|declaration| match &declaration.symbol {
        Symbol::Global { kind: SymbolKind::Function, name: own, arity: most } if own == name && most >= arity => {
            Some((most, &declaration.symbol))
        }
        _ => None,
    });
    fitting.min_by_key(|(most, _)| *most).map_or(symbol, |(_, declared)| declared)
}

impl<'a> Subject<'a> {
    pub(crate) fn at(program: &'a Program, path: &Path, offset: TextSize) -> Option<Self> {
        let symbols = &program.module(path)?.symbols;
        let declared = symbols.declarations.iter().map(|declaration| (&declaration.span, &declaration.symbol));
        let mut named = declared.chain(symbols.references.iter().map(|reference| (&reference.span, &reference.symbol)));
        // The `$` before a name belongs to it.
        let is_at = |span: &Span| {
            span.range.contains_inclusive(offset)
                || (span.range.start() == offset + TextSize::new(1)
                    && span.source.text.as_bytes()[usize::from(offset)] == b'$')
        };
        if let Some((origin, symbol)) = named.find(|(span, _)| is_at(span)) {
            let symbol = resolved(program, symbol);
            let meant = declarations(program).filter(|declaration| declaration.symbol == *symbol).collect();
            let mut subject = Self { origin, symbols: vec![symbol.clone()], meant, arguments: Vec::new() };
            if let Some((parameter, channels)) = parameters(program)
                .find(|(parameter, _)| matches!(symbol, Symbol::Local(span) if *span == parameter.span))
            {
                subject.tie(program, &parameter.name, channels);
            }
            return Some(subject);
        }
        let (argument, channel) = arguments(program).find(|(argument, _)| argument.span.touches(path, offset))?;
        let reached = parameters(program)
            .filter(|(parameter, channels)| parameter.name == argument.name && channels.contains(&channel));
        let reached: FxHashSet<_> = reached.map(|(parameter, _)| &parameter.span).collect();
        let meant = declarations(program).filter(|declaration| reached.contains(&declaration.span)).collect();
        let mut subject = Self { origin: &argument.span, symbols: Vec::new(), meant, arguments: Vec::new() };
        subject.tie(program, &argument.name, vec![channel]);
        Some(subject)
    }

    /// Adds the parameters and arguments of this name that share a channel, directly or through one another.
    fn tie(&mut self, program: &'a Program, name: &Name, channels: Vec<Channel<'a>>) {
        let mut open: FxHashSet<_> = channels.into_iter().collect();
        let mut untied: Vec<_> = parameters(program).filter(|(parameter, _)| parameter.name == *name).collect();
        while let Some(index) =
            untied.iter().position(|(_, channels)| channels.iter().any(|channel| open.contains(channel)))
        {
            let (parameter, channels) = untied.swap_remove(index);
            open.extend(channels);
            self.symbols.push(Symbol::Local(parameter.span.clone()));
        }
        let passed = arguments(program).filter(|(argument, channel)| argument.name == *name && open.contains(channel));
        self.arguments = passed.map(|(argument, _)| &argument.span).collect();
    }

    /// In the order of files and offsets.
    pub(crate) fn occurrences(&self, program: &Program) -> Vec<Occurrence> {
        let symbols: FxHashSet<_> = self.symbols.iter().collect();
        let is_namesake = |symbol: &Symbol| matches!((symbol, self.symbols.first()), (Symbol::Global { name, .. }, Some(Symbol::Global { name: own, .. })) if name == own);
        let declared = declarations(program)
            .filter(|declaration| symbols.contains(&declaration.symbol))
            .map(|declaration| (&declaration.span, true));
        let references = program.modules.iter().flat_map(|module| &module.symbols.references);
        let referring = references.filter(|Reference { symbol, .. }| {
            symbols.contains(if is_namesake(symbol) { resolved(program, symbol) } else { symbol })
        });
        let used =
            referring.map(|reference| &reference.span).chain(self.arguments.iter().copied()).map(|span| (span, false));
        let mut found: Vec<_> = declared
            .chain(used)
            .map(|(span, is_declaration)| Occurrence { span: span.clone(), is_declaration })
            .collect();
        found.sort_by(|one, other| one.span.cmp(&other.span));
        found.dedup_by(|one, other| one.span == other.span);
        found
    }
}

/// Every place, in all modules, that names the same thing as the name at the cursor.
pub fn occurrences(program: &Program, path: &Path, offset: TextSize) -> Vec<Occurrence> {
    Subject::at(program, path, offset).map(|subject| subject.occurrences(program)).unwrap_or_default()
}
