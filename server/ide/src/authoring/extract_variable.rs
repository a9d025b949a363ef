//! Extracts a part of an expression into a variable.

use text_size::{TextRange, TextSize};
use xpa_program::schematron::vocabulary::name_of;
use xpa_program::{Edit, Expression, Module, Program, Span, Symbol, SymbolKind};
use xpa_syntax::{Expr, ExprKind};
use xpa_xml::{Node, escape_attribute};

use super::markup::{self, declaration_around, elements_around, is_instruction, xslt_name};
use super::movement::{self, Evaluation};
use super::query::{LetPlace, is_bare_content};
use super::{Refactoring, insist_on_syntax, names, trimmed};
use crate::navigation::subject::declarations;

/// A whole operand, or the first steps of a path.
struct Selection<'m> {
    module: &'m Module,
    expression: &'m Expression,
    /// In the snippet.
    range: TextRange,
    /// The expressions from the root to the operand or path.
    chain: Vec<&'m Expr>,
}

/// `None` unless the range is in an expression. `programs` are all that the module is a part of.
pub fn extract_variable(programs: &[&Program], module: &Module, range: TextRange) -> Option<Refactoring> {
    let written = trimmed(module, range)?;
    let (expression, range) = module.expressions.iter().find_map(|expression| {
        let (start, end) = (expression.snippet.offset(written.start())?, expression.snippet.offset(written.end())?);
        let range = TextRange::new(start, end.max(start));
        expression.tree.range.contains_range(range).then_some((&**expression, range))
    })?;
    let selection = Selection { module, expression, range, chain: movement::enclosing(&expression.tree, range) };
    Some(selection.extract(programs))
}

impl<'m> Selection<'m> {
    fn expr(&self) -> &'m Expr {
        self.chain[self.chain.len() - 1]
    }

    fn extract(&self, programs: &[&Program]) -> Refactoring {
        insist_on_syntax(self.module)?;
        if self.expression.broken {
            return Err("The expression has a syntax error.".into());
        }
        let suggested = self.suggested_name().ok_or("Select a whole operand, or the first steps of a path.")?;
        let snippet = &self.expression.snippet;
        let replaced = snippet.edit(self.range, "").filter(|_| snippet.splices.is_none());
        let span = replaced.ok_or("The text comes from an entity or a parameter.")?.span;
        let node = self.module.document.as_ref().map(|document| document.node_at(span.range.start()));
        let around = node.map_or(self.expression.tree.range, |node| {
            declaration_around(node).or(node.document().root_element()).unwrap_or(node).range()
        });
        let name = names::unused(suggested, |name| is_taken(programs, &span.with_range(around), name));
        let declaration = match node {
            Some(node) => self.in_markup(node, &span, &name)?,
            None => self.in_query(&name)?,
        };
        self.insist_on_scopes(&span, declaration.span.range.start())?;
        let text = self.reference(&name);
        Ok(match declaration.span.range.start() == span.range.start() {
            true => vec![Edit { span, text: declaration.text + &text }],
            false => vec![declaration, Edit { span, text }],
        })
    }

    /// `None` if the selection is no expression.
    fn suggested_name(&self) -> Option<&'m str> {
        let (expr, text) = (self.expr(), self.expression.snippet.slice(self.range));
        match &expr.kind {
            ExprKind::Placeholder => None,
            // The key of a lookup and the parts of a string constructor are strings too.
            ExprKind::String(_) if !text.starts_with(['"', '\'']) => None,
            _ if text.starts_with(['{', '}']) || self.is_in_string_constructor() => None,
            _ if expr.range == self.range => Some(names::suggested(expr)),
            ExprKind::Path(path) if expr.range.start() == self.range.start() => {
                let last = path.steps.iter().position(|it| it.range.end() == self.range.end() && !it.is_double_slash());
                Some(names::of_steps(&path.steps[..=last?]))
            }
            _ => None,
        }
    }

    fn is_in_string_constructor(&self) -> bool {
        let is_constructor = |parent: &Expr| self.expression.snippet.slice(parent.range).starts_with('`');
        matches!(self.chain[..], [.., parent, Expr { kind: ExprKind::String(_), .. }] if is_constructor(parent))
    }

    /// The range of the value in the snippet, without parentheses that it no longer needs.
    fn value(&self) -> TextRange {
        let inner = self.expr().unparenthesized();
        let needs_them = matches!(inner.kind, ExprKind::Empty) || self.expr().range != self.range;
        if needs_them { self.range } else { inner.range }
    }

    fn reference(&self, name: &str) -> String {
        let text = self.expression.snippet.text();
        match self.chain[..] {
            [.., parent, child]
                if child.range == self.range
                    && self.module.document.is_none()
                    && is_bare_content(parent, child, &self.module.source) =>
            {
                format!("{{${name}}}")
            }
            // In `count(a)-1`, the rest would become a part of the name.
            _ if text[self.range.end().into()..].starts_with(|c: char| c.is_alphanumeric() || "-._:".contains(c)) => {
                format!("${name} ")
            }
            _ => format!("${name}"),
        }
    }

    /// `depth` is the index in the chain of the expression that the variable is bound before, which is evaluated as
    /// `outer` says.
    fn insist_on_movable(&self, depth: usize, outer: Evaluation, around: &str) -> Result<(), String> {
        let steps = self.chain[depth..].windows(2).map(|pair| movement::evaluation(pair[0], pair[1]));
        let (evaluation, expr) = (steps.fold(outer, Ord::max), self.expr());
        let is_version_1 = self.expression.snippet.context.backwards_compatible;
        // Since 2.0 the focus may be no node, and a guard may test for that.
        let is_safe = || movement::cannot_fail(expr, is_version_1) && (is_version_1 || !around.contains("instance of"));
        match evaluation {
            Evaluation::Special => Err("The construct around the selection has a say in how it is evaluated.".into()),
            Evaluation::Refocused if movement::uses_focus(expr) => {
                Err("The selection has another context item than the variable would have.".into())
            }
            Evaluation::Refocused | Evaluation::Guarded if !is_safe() => {
                Err("The selection is not always evaluated, and might fail if it were.".into())
            }
            _ => Ok(()),
        }
    }

    /// Insists that each variable in the selection is declared in it, or before `place`.
    fn insist_on_scopes(&self, span: &Span, place: TextSize) -> Result<(), String> {
        let is_later = |symbol: &Symbol| matches!(symbol, Symbol::Local(own) if own.path() == span.path() && own.range.start() >= place && !span.contains(own));
        match self.module.symbols.references.iter().find(|it| span.contains(&it.span) && is_later(&it.symbol)) {
            Some(reference) => Err(format!("`${}` would not be in scope.", reference.span.text())),
            None => Ok(()),
        }
    }

    fn in_query(&self, name: &str) -> Result<Edit, String> {
        let source = &self.module.source;
        let may_update = |expr: &Expr| match &expr.kind {
            ExprKind::Call(call) => {
                call.standard_name().is_none_or(|it| it == "put") && source.text.contains("updating")
            }
            kind => matches!(kind, ExprKind::Update(_)),
        };
        if self.expr().any(may_update) {
            return Err("An update cannot be the value of a variable.".into());
        }
        let place = LetPlace::of(&self.chain, source);
        self.insist_on_movable(place.depth, Evaluation::Alike, &source.text[self.chain[place.depth].range])?;
        let value = &source.text[self.value()];
        Ok(match self.expr().unparenthesized().kind {
            ExprKind::Sequence(_) => place.binding(source, name, &format!("({value})")),
            _ => place.binding(source, name, value),
        })
    }

    fn in_markup(&self, node: Node<'_>, span: &Span, name: &str) -> Result<Edit, String> {
        let (place, evaluation) =
            place_of_variable(node).ok_or("No variable can be declared in the context of this expression.")?;
        let (source, parent) = (&self.module.source, place.parent().unwrap_or(place));
        let between = elements_around(node).take_while(|element| *element != parent);
        if let Some((setting, _)) = between.flat_map(markup::settings).find(|(name, _)| sets_expressions(name)) {
            return Err(format!("`{setting}` applies to the selection, and would not to the variable."));
        }
        self.insist_on_movable(0, evaluation, &source.text[place.range()])?;
        let value = match node.is_attribute() {
            true => {
                let quote = &source.text[node.value_range().end().into()..][..1];
                let written = span.with_range(self.expression.snippet.range_in_file(self.value()));
                [quote, written.text(), quote].concat()
            }
            false => format!("\"{}\"", escape_attribute(self.expression.snippet.slice(self.value()))),
        };
        let namespaces = markup::namespaces_between(node, parent);
        let element = match markup::xslt_tag(&[parent, node], "variable") {
            _ if name_of(parent) == "rule" => {
                markup::schematron_element(parent, "let", &format!("name=\"{name}\" value={value}"))
            }
            Some(tag) => format!("<{tag} name=\"{name}\" select={value}{namespaces}/>"),
            None => return Err("No prefix stands for XSLT here.".into()),
        };
        Ok(markup::insert_before(place, &element))
    }
}

fn sets_expressions(setting: &str) -> bool {
    let name = setting.trim_start_matches('_');
    matches!(name, "version" | "xpath-default-namespace" | "default-collation" | "use-when" | "xml:base")
}

/// The node before which a variable has the focus of the expression in `node`, an attribute or text.
fn place_of_variable(node: Node<'_>) -> Option<(Node<'_>, Evaluation)> {
    let owner = node.parent().filter(|owner| !owner.is_generated())?;
    let attribute = if node.is_attribute() { &*node.name().local } else { "" };
    if !name_of(owner).is_empty() {
        let is_abstract =
            owner.ancestors().any(|it| name_of(it) == "pattern" && it.attribute_value("abstract") == Some("true"));
        let is_direct = owner.parent().is_some_and(|parent| name_of(parent) == "rule");
        let evaluation = if is_direct && attribute != "subject" { Evaluation::Alike } else { Evaluation::Guarded };
        return Some((markup::place_of_let(node).filter(|_| !is_abstract)?, evaluation));
    }
    if attribute.starts_with('_') || matches!(attribute, "use-when" | "group-by" | "group-adjacent") {
        return None;
    }
    let is_first = || owner.parent().and_then(|parent| parent.child_elements().next()) == Some(owner);
    let (place, evaluation) = match xslt_name(owner) {
        "text" => (owner, Evaluation::Alike),
        // A variable between the parts of a text would let white space be stripped.
        _ if node.is_text() => {
            (Some(node).filter(|it| it.previous_sibling().is_none_or(Node::is_element))?, Evaluation::Alike)
        }
        "variable" | "param" if declaration_around(owner) == Some(owner) => {
            return owner
                .attribute("static")
                .is_none()
                .then_some((owner, if xslt_name(owner) == "param" { Evaluation::Guarded } else { Evaluation::Alike }));
        }
        "when" if !is_first() => (owner.parent()?, Evaluation::Guarded),
        "when" | "with-param" => (owner.parent()?, Evaluation::Alike),
        "try" => (owner, Evaluation::Special),
        "assert" | "on-empty" | "on-non-empty" => (owner, Evaluation::Guarded),
        _ => (owner, Evaluation::Alike),
    };
    is_instruction(place).then_some((place, evaluation))
}

/// Whether a new variable of this name, somewhere in `around`, could hide another or be hidden.
fn is_taken(programs: &[&Program], around: &Span, name: &str) -> bool {
    let mut variables = programs
        .iter()
        .flat_map(|program| declarations(program))
        .filter(|it| matches!(it.kind, SymbolKind::Variable | SymbolKind::Parameter) && it.name.local == name);
    variables.any(|it| {
        it.scope
            .as_ref()
            .is_none_or(|scope| scope.path() == around.path() && scope.range.intersect(around.range).is_some())
    })
}
