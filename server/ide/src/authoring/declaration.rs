//! Creates a template, function, variable or parameter that the code refers to.

use xpa_format::{indent_at, line_end};
use xpa_program::{Diagnostic, Edit, Fix, Module, Program, RoutineKind, Span, Symbol, SymbolKind, TemplateCall};
use xpa_syntax::{Expr, ExprKind};
use xpa_xml::{Name, Node};

use super::markup::{self, declaration_around, elements_around, is_instruction, xslt_name, xslt_tag};
use super::query::{LetPlace, Prolog};
use super::{guess, movement, names};
use crate::navigation::code::Code;

pub(super) fn fixes(program: &Program, module: &Module, finding: &Diagnostic) -> Option<Vec<Fix>> {
    let span = &finding.span;
    // Text from an entity is not written where it is reported.
    if !span.text().split(':').all(xpa_xml::is_ncname) {
        return None;
    }
    let node = module.document.as_ref().map(|document| document.node_at(span.range.start()));
    let mut calls = module.symbols.calls.iter();
    if let Some(call) = calls.clone().find(|call| call.arguments.iter().any(|argument| argument.span == *span)) {
        return Some(vec![receiver(program, call, node?, span)?]);
    }
    let symbol = &module.symbols.references.iter().find(|reference| reference.span == *span)?.symbol;
    let Symbol::Global { kind, name, .. } = symbol else { return None };
    let is_missing = finding.message.ends_with("is not declared");
    match (kind, node) {
        (SymbolKind::Template, Some(node)) if finding.spec_code.as_deref() == Some("XTSE0650") => {
            Some(vec![template(calls.find(|call| call.span == *span)?, node)?])
        }
        (SymbolKind::Function, _) if is_missing => Some(vec![function(module, node, name, span)?]),
        (SymbolKind::Variable, Some(node)) if is_missing => Some(variables(node, span.text())),
        (SymbolKind::Variable, None) if is_missing => query_variables(module, name, span),
        _ => None,
    }
}

/// The attributes of a child of `parent` that declares a name which is `written` at `user`.
fn naming(written: &str, user: Node<'_>, parent: Node<'_>) -> String {
    let prefix = written.split_once(':').map(|(prefix, _)| prefix);
    let binding = prefix.and_then(|prefix| {
        let uri = user.lookup_namespace(prefix).filter(|uri| parent.lookup_namespace(prefix) != Some(uri))?;
        Some(format!(" {}", markup::xmlns(prefix, uri)))
    });
    format!(" name=\"{written}\"{}", binding.unwrap_or_default())
}

fn parameter(written: &str, is_tunnel: bool, user: Node<'_>, parent: Node<'_>) -> Option<String> {
    let tunnel = if is_tunnel { " tunnel=\"yes\"" } else { "" };
    Some(format!("<{}{}{tunnel}/>", xslt_tag(&[parent], "param")?, naming(written, user, parent)))
}

/// A declaration with parameters, after the one that `user` is in.
fn routine(kind: &str, written: &str, parameters: &[(&str, bool)], user: Node<'_>) -> Option<Fix> {
    let before = declaration_around(user).filter(|it| !it.is_generated())?;
    let root = before.parent()?;
    let parameters = parameters.iter().map(|&(name, is_tunnel)| parameter(name, is_tunnel, user, root));
    let parameters: Vec<_> = parameters.collect::<Option<_>>()?;
    let indent = indent_at(root.document().source(), before.range().start());
    let text = markup::block(root, indent, (&xslt_tag(&[root], kind)?, &naming(written, user, root)), &parameters);
    Some(guess(format!("Create the {kind} `{written}`"), [markup::insert_declaration(before, &text)]))
}

fn template(call: &TemplateCall, user: Node<'_>) -> Option<Fix> {
    let parameters: Vec<_> = call.arguments.iter().map(|argument| (argument.span.text(), argument.tunnel)).collect();
    routine("template", call.span.text(), &parameters, user)
}

/// Its parameters are named after the arguments of the call.
fn function(module: &Module, user: Option<Node<'_>>, name: &Name, span: &Span) -> Option<Fix> {
    let (code, cursor) = Code::at(module, span.range.start())?;
    let call = code.innermost(|expr| match &expr.kind {
        ExprKind::Call(call) if call.name.range.contains(cursor) => Some(call),
        _ => None,
    })?;
    let mut parameters: Vec<String> = Vec::new();
    for argument in &call.arguments {
        parameters.push(names::unused(names::suggested(argument), |name| parameters.iter().any(|it| it == name)));
    }
    if let Some(user) = user {
        let parameters: Vec<_> = parameters.iter().map(|name| (&**name, false)).collect();
        return routine("function", span.text(), &parameters, user)
            .filter(|_| !code.snippet.context.backwards_compatible);
    }
    let prolog = Prolog::at(module, span.range.start()).filter(|prolog| prolog.owns(&name.namespace))?;
    let parameters: Vec<_> = parameters.iter().map(|name| format!("${name}")).collect();
    let (written, end) = (span.text(), line_end(&module.source));
    let text = format!("declare function {written}({}) {{{end}  (){end}}};", parameters.join(", "));
    Some(guess(format!("Create the function `{written}`"), [prolog.insert_last(&text)]))
}

/// Adds the parameter for an `xsl:with-param` to the named template, in whichever file that is.
fn receiver(program: &Program, call: &TemplateCall, user: Node<'_>, span: &Span) -> Option<Fix> {
    let argument = call.arguments.iter().find(|argument| argument.span == *span)?;
    let is_called =
        |kind: &_| matches!(kind, RoutineKind::Template { name: name @ Some(_), .. } if *name == call.template);
    let called = program.routines.iter().filter(|it| is_called(&it.kind)).max_by_key(|it| it.precedence.rank)?;
    if called.parameters.iter().any(|parameter| parameter.name == argument.name) {
        return None;
    }
    let template = program.module(called.extent.path())?.document.as_ref()?.node_at(called.extent.range.start());
    let edit = add_parameter(template, &parameter(span.text(), argument.tunnel, user, template)?)?;
    Some(guess(format!("Add the parameter `{}` to `{}`", span.text(), call.span.text()), [edit]))
}

fn add_parameter(template: Node<'_>, parameter: &str) -> Option<Edit> {
    let leading = template.child_elements().take_while(|it| matches!(xslt_name(*it), "param" | "context-item"));
    let last = leading.last();
    (!last.unwrap_or(template).is_generated()).then(|| match last {
        Some(last) => markup::insert_after(last, parameter),
        None => markup::insert_into(template, parameter),
    })
}

fn variables(user: Node<'_>, written: &str) -> Vec<Fix> {
    let title = |what: &str| format!("Create {what} `${written}`");
    if let Some(place) = markup::place_of_let(user) {
        let element = markup::schematron_element(place, "let", &format!("name=\"{written}\" value=\"''\""));
        return vec![guess(title("the variable"), [markup::insert_before(place, &element)])];
    }
    let declaration = declaration_around(user).filter(|it| !it.is_generated());
    let variable = |next: Node<'_>| {
        let parent = next.parent()?;
        let element = format!("<{}{} select=\"''\"/>", xslt_tag(&[parent], "variable")?, naming(written, user, parent));
        Some(markup::insert_before(next, &element))
    };
    let local = elements_around(user).find(|it| is_instruction(*it) && !it.is_generated());
    let template = declaration.filter(|it| xslt_name(*it) == "template" && local.is_some());
    let own_parameter = template.and_then(|it| add_parameter(it, &parameter(written, false, user, it)?));
    let global_parameter = declaration.and_then(|declaration| {
        let root = declaration.parent()?;
        let element = parameter(written, false, user, root)?;
        let is_early = |it: &Node<'_>| matches!(xslt_name(*it), "import" | "param") && !it.is_generated();
        Some(match root.child_elements().filter(is_early).last() {
            Some(last) => markup::insert_after(last, &element),
            None => markup::insert_into(root, &element),
        })
    });
    let offers = [
        ("the variable", local.or(declaration).and_then(variable)),
        ("the template parameter", own_parameter),
        ("the stylesheet parameter", global_parameter),
    ];
    offers.into_iter().filter_map(|(what, edit)| Some(guess(title(what), [edit?]))).collect()
}

fn query_variables(module: &Module, name: &Name, span: &Span) -> Option<Vec<Fix>> {
    let written = span.text();
    let root: &Expr = &module.expressions.iter().find(|it| it.tree.range.contains_range(span.range))?.tree;
    let place = LetPlace::of(&movement::enclosing(root, span.range), &module.source);
    let mut fixes =
        vec![guess(format!("Create the variable `${written}`"), [place.binding(&module.source, written, "()")])];
    if let Some(prolog) = Prolog::at(module, span.range.start()).filter(|prolog| prolog.owns(&name.namespace)) {
        for (what, value) in [("global", ":= ()"), ("external", "external")] {
            let edit = prolog.insert_early(&format!("declare variable ${written} {value};"));
            fixes.push(guess(format!("Create the {what} variable `${written}`"), [edit]));
        }
    }
    Some(fixes)
}
