//! Calls and annotations.

use text_size::{TextRange, TextSize};
use xpa_syntax::{Annotation, BuiltInType, Dialect, Expr, ExprKind, QName, functions, namespace};
use xpa_xml::Name;

use super::missing::wrong_arity;
use super::{Binder, Host, expanded, with_suggestion};
use crate::{Diagnostic, Snippet, Span, Symbol, SymbolKind};

/// The functions of XSLT that a static expression may call (XSLT 3.0, 9.7).
const STATIC_FUNCTIONS: [&str; 5] =
    ["element-available", "function-available", "type-available", "system-property", "available-system-properties"];

/// Whether no function or annotation of a query may be in this namespace (XQuery 3.1, 4.15 and 4.18).
pub(crate) fn is_reserved_in_xquery(uri: &str) -> bool {
    use namespace::*;
    [XML, XS, XSI, FN, MATH, MAP, ARRAY, XQUERY].contains(&uri)
}

/// The name in a string literal, and the text between its quotes.
fn name_in_string(literal: &Expr, snippet: &Snippet) -> Option<(Name, Span)> {
    let name = snippet.context.expand(literal.as_string()?.trim()).ok()?;
    let (range, quote) = (literal.range, TextSize::new(1));
    (range.len() >= quote + quote)
        .then(|| (name, snippet.span(TextRange::new(range.start() + quote, range.end() - quote))))
}

impl Binder {
    /// A call, or a reference to a function if there are no `arguments` for its arity.
    pub(super) fn function(&mut self, written: &QName, arity: usize, arguments: &[Expr], snippet: &Snippet) {
        let Some(name) = expanded(written) else { return };
        match name.namespace.as_str() {
            namespace::FN | namespace::MAP | namespace::ARRAY | namespace::MATH => {
                self.standard_function(written, &name, arity, snippet);
                self.named_in_argument(&name, arguments, snippet);
            }
            namespace::XS => self.constructor_function(written, arity, snippet),
            _ => {
                if matches!(name.local.as_str(), "evaluate" | "eval" | "eval-inline" | "value" | "expression") {
                    self.refer_to_any(&[SymbolKind::Variable, SymbolKind::Function, SymbolKind::Key]);
                }
                self.demand(Symbol::function(name, arity), snippet.span(written.range));
            }
        }
    }

    fn standard_function(&mut self, written: &QName, name: &Name, arity: usize, snippet: &Snippet) {
        let is_visible = |function: &&functions::Function| match self.host {
            Host::Query(dialect) => !function.xslt_only || dialect == Dialect::MarkLogic,
            Host::StaticExpression => !function.xslt_only || STATIC_FUNCTIONS.contains(&function.local),
            Host::Stylesheet | Host::Pattern => function.local != "put" || function.prefix != "fn",
        };
        let overloads = || functions::overloads(&name.namespace, &name.local).iter().filter(is_visible);
        let span = || snippet.span(written.range);
        if overloads().any(|function| function.accepts(arity)) {
            let code = match name.local.as_str() {
                _ if self.host != Host::Pattern => return,
                "current-group" => "XTSE1060",
                "current-grouping-key" => "XTSE1070",
                "current-merge-group" => "XTSE3470",
                "current-merge-key" => "XTSE3500",
                _ => return,
            };
            return self.error(code, span(), format!("`{written}()` cannot be used in a pattern"));
        }
        let known = functions::all().iter().filter(|function| function.namespace == name.namespace).filter(is_visible);
        let is_vendors = matches!(self.host, Host::Query(dialect) if dialect.is_vendor());
        // MarkLogic lets many functions take further arguments or none, and `concat` take one.
        let is_lax = self.host == Host::Query(Dialect::MarkLogic)
            && overloads()
                .next()
                .is_some_and(|shortest| shortest.variadic || arity > shortest.parameters.len() || arity == 0);
        if is_lax
            || self.probed.contains(&name.local)
            || self.is_later_function(name, overloads().next().is_some(), is_vendors)
        {
            return;
        }
        let error = match overloads().next() {
            Some(function) if function.variadic => format!("`{written}` takes at least 2 arguments, not {arity}"),
            Some(_) => {
                wrong_arity(&written.to_string(), overloads().map(|known| known.parameters.len()).collect(), arity)
            }
            None if functions::overloads(&name.namespace, &name.local).is_empty() => {
                let error = Diagnostic::static_error("XPST0017", span(), format!("there is no function `{written}`"));
                let error = with_suggestion(error, span().local_part(), &name.local, known.map(|known| known.local));
                return self.report(error);
            }
            None => format!("the function `{written}` is not available here"),
        };
        self.error("XPST0017", span(), error);
    }

    /// Whether the name is one that XQuery 4.0, a draft or a vendor adds to the standard namespaces.
    fn is_later_function(&self, name: &Name, is_standard: bool, is_vendors: bool) -> bool {
        let listed = |names: &str| names.split_ascii_whitespace().any(|known| known == name.local);
        match self.host {
            Host::Stylesheet | Host::Pattern | Host::StaticExpression => self.is_forwards_compatible,
            Host::Query(Dialect::Standard) => false,
            Host::Query(_) if is_standard => is_vendors && listed(include_str!("further_arities.txt")),
            Host::Query(_) => listed(include_str!("further_functions.txt")),
        }
    }

    fn constructor_function(&mut self, written: &QName, arity: usize, snippet: &Snippet) {
        let span = snippet.span(written.range);
        // In XQuery 4.0, `xs:date()` casts the context item.
        let takes_context = arity == 0 && matches!(self.host, Host::Query(dialect) if dialect.is_vendor());
        match BuiltInType::named(written) {
            Some(known) if known.is_cast_target() && (arity == 1 || takes_context) => {}
            Some(known) if known.is_cast_target() => {
                self.error("XPST0017", span, wrong_arity(&written.to_string(), vec![1], arity));
            }
            _ => {
                let error =
                    Diagnostic::static_error("XPST0017", span.clone(), format!("there is no function `{written}`"));
                let known = BuiltInType::all().iter().filter(|known| known.is_cast_target()).map(|known| known.local);
                self.report(with_suggestion(error, span.local_part(), &written.local, known));
            }
        }
    }

    /// The declarations that standard functions refer to by a string.
    fn named_in_argument(&mut self, function: &Name, arguments: &[Expr], snippet: &Snippet) {
        let (kind, index) = match function.local.as_str() {
            "key" => (SymbolKind::Key, 0),
            "accumulator-before" | "accumulator-after" => (SymbolKind::Accumulator, 0),
            "format-number" => (SymbolKind::DecimalFormat, 2),
            "function-lookup" => {
                self.function_in_string(arguments, snippet);
                return self.refer_to_any(&[SymbolKind::Function]);
            }
            "function-available" => {
                self.function_in_string(arguments, snippet);
                let asked = arguments.first().and_then(Expr::as_string);
                return self.probed.extend(asked.and_then(|name| name.rsplit([':', '}']).next()).map(Into::into));
            }
            _ => return,
        };
        let Some(argument) = arguments.get(index).map(Expr::unparenthesized) else { return };
        if argument.as_string().is_none() {
            self.refer_to_any(&[kind]);
        } else if let Some((name, span)) = name_in_string(argument, snippet) {
            self.refer(Symbol::global(kind, name), span);
        }
    }

    /// The function in `function-available('f:a', 1)` or `function-lookup(xs:QName('f:a'), 1)`. Without a literal
    /// arity, the one with the fewest parameters is meant.
    fn function_in_string(&mut self, arguments: &[Expr], snippet: &Snippet) {
        let literal = arguments.first().map(Expr::unparenthesized).and_then(|first| match &first.kind {
            ExprKind::Call(call) if call.name.is(namespace::XS, "QName") => call.arguments.first(),
            _ => Some(first),
        });
        let named = literal.and_then(|literal| name_in_string(literal.unparenthesized(), snippet));
        if let Some((name, span)) = named.filter(|(name, _)| !name.namespace.is_empty()) {
            let arity = arguments.get(1).and_then(Expr::as_number).unwrap_or_default();
            self.refer(Symbol::function(name, arity as usize), span);
        }
    }

    pub(crate) fn annotations(&mut self, annotations: &[Annotation], snippet: &Snippet) {
        for Annotation { name, .. } in annotations {
            let is_defined = name.is_in(namespace::XQUERY)
                && matches!(name.local.as_str(), "public" | "private" | "updating" | "simple");
            let is_vendors = matches!(self.host, Host::Query(dialect) if dialect.is_vendor());
            if !is_defined && !is_vendors && name.namespace.as_deref().is_some_and(is_reserved_in_xquery) {
                self.error("XQST0045", snippet.span(name.range), format!("there is no annotation `%{name}`"));
            }
        }
    }
}
