//! Extracts instructions into a named template.
//!
//! `xsl:call-template` passes on the focus, the current rule, mode and group, and tunnel parameters. Local variables,
//! namespaces and the settings of the elements around the selection have to be taken along.

use text_size::TextRange;
use xpa_format::{indent_at, indent_step, line_end, starts_line};
use xpa_program::{Declaration, Edit, Module, Program, Span, Symbol, SymbolKind};
use xpa_syntax::{ExprKind, namespace};
use xpa_xml::{Node, escape_attribute};

use super::markup::{self, declaration_around, elements_around, is_instruction, xslt_name, xslt_tag};
use super::{Refactoring, insist_on_syntax, names, trimmed};
use crate::navigation::subject::declarations;

/// Children of one element.
struct Selection<'m> {
    module: &'m Module,
    parent: Node<'m>,
    nodes: Vec<Node<'m>>,
    span: Span,
}

/// `None` unless the range is in the content of a declaration. `programs` are all that the module is a part of.
pub fn extract_template(programs: &[&Program], module: &Module, range: TextRange) -> Option<Refactoring> {
    let range = trimmed(module, range)?;
    let holds = |it: &Node<'_>| it.start_tag_range().end() <= range.start() && range.end() < it.range().end();
    let parent = elements_around(module.document.as_ref()?.node_at(range.start())).find(holds)?;
    let declaration = declaration_around(parent)?;
    let touches = |child: &Node<'_>| child.range().intersect(range).is_some_and(|common| !common.is_empty());
    let nodes: Vec<_> = parent.children().filter(touches).collect();
    if nodes
        .iter()
        .any(|node| node.start_tag_range().contains_range(range) && node.is_element() && node.range() != range)
    {
        return None;
    }
    Some(Selection::new(module, parent, nodes, range).and_then(|it| it.extract(programs, declaration)))
}

/// The text that `node` is a part of once comments are removed, unless that is white space alone and so is stripped.
fn text_around(node: Node<'_>) -> Vec<Node<'_>> {
    let is_part = |it: &Node<'_>| !it.is_element();
    let first = std::iter::successors(Some(node), |it| it.previous_sibling()).take_while(is_part).last();
    let run: Vec<_> = std::iter::successors(first, |it| it.next_sibling()).take_while(is_part).collect();
    if run.iter().any(|it| it.is_text() && !it.is_whitespace()) { run } else { Vec::new() }
}

impl<'m> Selection<'m> {
    /// Text is taken with the white space around it, which is a part of it.
    fn new(module: &'m Module, parent: Node<'m>, nodes: Vec<Node<'m>>, range: TextRange) -> Result<Self, String> {
        insist_on_syntax(module)?;
        let ends = nodes.first().into_iter().chain(nodes.last());
        let whole = ends.flat_map(|end| text_around(*end).into_iter().chain([*end])).map(Node::range);
        let whole = whole.reduce(TextRange::cover).filter(|whole| trimmed(module, *whole) == Some(range));
        let whole = whole.ok_or("Select whole instructions and whole texts.")?;
        let nodes = parent.children().filter(|child| whole.contains_range(child.range())).collect();
        Ok(Self { module, parent, nodes, span: Span::new(&module.source, whole) })
    }

    fn extract(&self, programs: &[&Program], declaration: Node<'m>) -> Refactoring {
        self.insist_on_movable(declaration)?;
        let root = declaration.parent().unwrap_or(declaration);
        let tag =
            |local| xslt_tag(&[root, self.parent], local).ok_or("No prefix stands for XSLT both here and at the top.");
        let is_taken = |name: &str| {
            let mut all = programs.iter().flat_map(|program| declarations(program));
            all.any(|it| it.kind == SymbolKind::Template && it.name.local == name)
        };
        let name = names::unused("extracted", is_taken);
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for variable in self.needed_variables()? {
            let written = self.spelling(variable)?;
            parameters.push(format!("<{} name=\"{written}\"{}/>", tag("param")?, self.declared_type(variable)));
            arguments.push(format!("<{} name=\"{written}\" select=\"${written}\"/>", tag("with-param")?));
        }
        let (source, naming) = (&self.module.source, format!(" name=\"{name}\""));
        let call = match arguments.is_empty() {
            true => format!("<{}{naming}/>", tag("call-template")?),
            false if starts_line(source, self.span.range.start()) => {
                let indent = indent_at(source, self.span.range.start());
                markup::block(root, indent, (&tag("call-template")?, &naming), &arguments)
            }
            false => format!("<{0}{naming}>{1}</{0}>", tag("call-template")?, arguments.concat()),
        };
        let attributes = naming + &self.settings(root)? + &markup::namespaces_between(self.parent, root);
        let template = self.template(declaration, (&tag("template")?, &attributes), &parameters);
        Ok(vec![Edit { span: self.span.clone(), text: call }, markup::insert_declaration(declaration, &template)])
    }

    /// No white space is added beside text.
    fn template(&self, after: Node<'_>, (tag, attributes): (&str, &str), parameters: &[String]) -> String {
        let source = &self.module.source;
        let indent = indent_at(source, after.range().start());
        let inner = indent.to_owned() + &indent_step(after);
        let line = |indent: &str, beside: Option<&Node<'_>>| match beside.is_some_and(|it| !text_around(*it).is_empty())
        {
            true => String::new(),
            false => [line_end(source), indent].concat(),
        };
        let parameters: String = parameters.iter().map(|parameter| line(&inner, None) + parameter).collect();
        let body = xpa_format::moved(self.parent, self.span.range, &inner);
        let (before, after) = (line(&inner, self.nodes.first()), line(indent, self.nodes.last()));
        format!("<{tag}{attributes}>{parameters}{before}{body}{after}</{tag}>")
    }

    fn elements(&self) -> impl Iterator<Item = Node<'m>> {
        self.nodes.iter().flat_map(|node| std::iter::once(*node).chain(node.descendants())).filter(|it| it.is_element())
    }

    fn insist_on_movable(&self, declaration: Node<'_>) -> Result<(), String> {
        let has_code =
            matches!(xslt_name(declaration), "template" | "function" | "variable" | "param" | "attribute-set")
                || declaration.name().local == "function";
        if !has_code || declaration.is_generated() || !self.nodes.iter().all(|node| is_instruction(*node)) {
            return Err("Only instructions can be extracted.".into());
        }
        if elements_around(self.parent).any(|it| it.attribute_in(xpa_xml::XML_NAMESPACE, "space").is_some()) {
            return Err("`xml:space` applies to the selection.".into());
        }
        let is_inside = |node: Node<'_>, name: &str| {
            node.ancestors().any(|it| xslt_name(it) == name && self.span.range.contains_range(it.range()))
        };
        for element in self.elements() {
            let is_tied = match xslt_name(element) {
                "break" | "next-iteration" => !is_inside(element, "iterate"),
                "on-empty" | "on-non-empty" | "fallback" => element.parent() == Some(self.parent),
                // EXSLT's `func:result`.
                "" => element.name().local == "result" && xpa_syntax::is_vendor_namespace(&element.name().namespace),
                _ => false,
            };
            if is_tied {
                return Err(format!("`{}` depends on the element around the selection.", element.qname()));
            }
        }
        for expression in self.module.expressions.iter().filter(|it| self.span.contains(&it.span())) {
            let node = self.parent.document().node_at(expression.span().range.start());
            if expression.broken {
                return Err("An expression in the selection has a syntax error.".into());
            }
            let mut tied = None;
            expression.tree.walk(&mut |expr| match &expr.kind {
                ExprKind::Variable(name) if name.is_in(namespace::ERR) && !is_inside(node, "catch") => {
                    tied = Some(name)
                }
                ExprKind::Call(call) if call.name.local.starts_with("current-merge-") && !is_inside(node, "merge") => {
                    tied = Some(&call.name);
                }
                // An expression in a string can refer to any variable in scope.
                ExprKind::Call(call) if matches!(&*call.name.local, "evaluate" | "eval") => tied = Some(&call.name),
                _ => {}
            });
            if let Some(name) = tied {
                return Err(format!("`{name}` depends on the code around the selection."));
            }
        }
        Ok(())
    }

    /// The local variables that are declared before the selection and used in it, in their order.
    fn needed_variables(&self) -> Result<Vec<&'m Declaration>, String> {
        let symbols = &self.module.symbols;
        let uses = |variable: &'m Declaration| symbols.references.iter().filter(move |it| it.symbol == variable.symbol);
        // Code that is switched off or that a vendor defines is not parsed, so its text has to do.
        let unparsed: Vec<_> =
            self.elements().filter(|it| is_unparsed(*it)).map(|it| &self.module.source.text[it.range()]).collect();
        let mut needed = Vec::new();
        for variable in symbols.declarations.iter().filter(|it| matches!(it.symbol, Symbol::Local(_))) {
            if self.span.contains(&variable.span) {
                if uses(variable).any(|reference| !self.span.contains(&reference.span)) {
                    return Err(format!("`${}` is used after the selection.", variable.name.local));
                }
            } else if variable.scope.as_ref().is_some_and(|scope| scope.contains(&self.span))
                && (uses(variable).any(|reference| self.span.contains(&reference.span))
                    || unparsed.iter().any(|text| text.contains(&format!("${}", variable.span.text()))))
            {
                needed.retain(|hidden: &&Declaration| hidden.name != variable.name);
                needed.push(variable);
            }
        }
        Ok(needed)
    }

    fn spelling(&self, variable: &Declaration) -> Result<String, String> {
        let name = &variable.name;
        let mut prefixes = self.parent.namespaces().filter(|it| it.uri == name.namespace && !it.prefix.is_empty());
        match prefixes.next() {
            Some(binding) => Ok(markup::prefixed(&binding.prefix, &name.local)),
            None if name.namespace.is_empty() => Ok(name.local.to_string()),
            None => Err(format!("No prefix stands for the namespace of `${}` here.", name.local)),
        }
    }

    /// The variable's `as`, if that means the same in the new template.
    fn declared_type(&self, variable: &Declaration) -> String {
        let element = self.parent.document().node_at(variable.extent.range.start());
        let around = elements_around(element).chain(elements_around(self.parent));
        let is_same = element.scope() == self.parent.scope()
            && around.filter(|it| declaration_around(*it).is_some()).all(|it| markup::settings(it).next().is_none());
        let declared = variable.detail.as_ref().filter(|_| is_same && !xslt_name(element).is_empty());
        declared.map(|declared| format!(" as=\"{}\"", escape_attribute(declared))).unwrap_or_default()
    }

    /// The attributes that give a template the settings of the elements between `root` and the selection.
    fn settings(&self, root: Node<'_>) -> Result<String, String> {
        let all: Vec<_> =
            elements_around(self.parent).take_while(|it| *it != root).flat_map(markup::settings).collect();
        // XSLT 1.0 allows none of them on a template.
        let is_version_1 = root.attribute_value("version").is_some_and(|version| version.trim().starts_with('1'));
        let mut attributes = String::new();
        for (name, attribute) in &all {
            let is_single =
                all.iter().filter(|(other, _)| other.trim_start_matches('_') == name.trim_start_matches('_')).count()
                    == 1;
            if !is_single || is_version_1 || attribute.scope() != self.parent.scope() {
                return Err(format!("`{name}` applies to the selection, and would not to the template."));
            }
            attributes += &format!(" {name}=\"{}\"", escape_attribute(attribute.value()));
        }
        Ok(attributes)
    }
}

fn is_unparsed(element: Node<'_>) -> bool {
    let is_conditional = |name: &str| name == "use-when" || name.starts_with('_');
    xpa_syntax::is_vendor_namespace(&element.name().namespace)
        || element.attributes().any(|attribute| is_conditional(&attribute.name().local))
}
