//! Declares a prefix.

use text_size::TextRange;
use xpa_format::{indent_at, line_end, starts_line};
use xpa_lints::Analysis;
use xpa_program::schematron::vocabulary::name_of;
use xpa_program::{Code, Diagnostic, Edit, Fix, Module, conventional_namespace};
use xpa_syntax::namespace::XSLT;
use xpa_xml::{Node, escape_attribute};

use super::markup::{self, elements_around, xslt_name};
use super::query::Prolog;
use super::{guess, insertion};

/// How many namespaces are offered for a prefix.
const OFFERS: usize = 4;

pub(super) fn fixes(analysis: &Analysis, module: &Module, finding: &Diagnostic) -> Option<Vec<Fix>> {
    let (prefix, local) = finding.span.text().split_once(':').unwrap_or((finding.span.text(), ""));
    if !finding.message.contains("is not declared") || !xpa_xml::is_ncname(prefix) || prefix == "xmlns" {
        return None;
    }
    let after = module.source.text[finding.span.range.end().into()..].strip_prefix(':').unwrap_or(local);
    let local = after.split(|c: char| !c.is_alphanumeric() && !"-_.".contains(c)).next().unwrap_or_default();
    let fix = |uri: String| {
        let edits = match &module.document {
            Some(document) => in_markup(document.node_at(finding.span.range.start()), finding, prefix, &uri)?,
            None => {
                let declaration = format!("declare namespace {prefix} = \"{}\";", escape_attribute(&uri));
                vec![Prolog::at(module, finding.span.range.start())?.insert_early(&declaration)]
            }
        };
        Some(guess(format!("Declare `{prefix}` as `{uri}`"), edits))
    };
    Some(candidates(analysis, prefix, local).into_iter().filter_map(fix).collect())
}

/// What the prefix means elsewhere in the program, in the schemas that have the name, and by convention.
fn candidates(analysis: &Analysis, prefix: &str, local: &str) -> Vec<String> {
    let modules = analysis.program().modules.iter();
    let roots = modules.clone().filter_map(|module| module.document.as_ref()?.root_element());
    let contexts = modules.flat_map(|module| &module.expressions).map(|it| &it.snippet.context);
    let elsewhere = roots.filter_map(|root| root.lookup_namespace(prefix).cloned());
    let elsewhere = elsewhere.chain(contexts.filter_map(|context| context.namespace(prefix)));
    let schemas = analysis.schemas().input.iter().chain(&analysis.schemas().output);
    let words = schemas.flat_map(|schema| schema.vocabulary().words().with_local(local));
    let mut found: Vec<String> = Vec::new();
    for uri in
        elsewhere.chain(conventional_namespace(prefix).map(Into::into)).chain(words.map(|it| it.name.namespace.clone()))
    {
        if !uri.is_empty() && found.len() < OFFERS && found.iter().all(|known| *known != uri) {
            found.push(uri.into());
        }
    }
    if found.is_empty() { vec![format!("urn:example:{prefix}")] } else { found }
}

fn in_markup(node: Node<'_>, finding: &Diagnostic, prefix: &str, uri: &str) -> Option<Vec<Edit>> {
    let is_markup = finding.code == Code::SyntaxError;
    if let Some(schema) = elements_around(node).find(|it| name_of(*it) == "schema").filter(|_| !is_markup) {
        let attributes = format!("prefix=\"{prefix}\" uri=\"{}\"", escape_attribute(uri));
        let element = markup::schematron_element(schema, "ns", &attributes);
        let last = schema.child_elements().filter(|it| matches!(name_of(*it), "title" | "ns")).last();
        let edit = last.map_or_else(|| markup::insert_into(schema, &element), |it| markup::insert_after(it, &element));
        return Some(vec![edit]);
    }
    let stylesheet = markup::declaration_around(node).and_then(Node::parent);
    let root = stylesheet.or(elements_around(node).last()).filter(|root| !root.is_generated())?;
    // The prefixes of a part of a Schematron schema are declared in the whole.
    if !is_markup && !name_of(root).is_empty() {
        return None;
    }
    let declared = root.declared_namespaces().iter().map(|binding| binding.range);
    let last = declared.filter(|range| *range != root.name_range()).max_by_key(|range| range.end());
    let mut edits = vec![add_attribute(root, last.unwrap_or(root.name_range()), &markup::xmlns(prefix, uri))];
    let is_listed = matches!(finding.spec_code.as_deref(), Some("XTSE0808" | "XTSE1430"));
    if !is_markup && !is_listed {
        exclude(root, prefix, last.unwrap_or(root.name_range()), &mut edits);
    }
    Some(edits)
}

/// Keeps a namespace that only expressions use off the literal elements of the result.
fn exclude(root: Node<'_>, prefix: &str, last: TextRange, edits: &mut Vec<Edit>) {
    const NAME: &str = "exclude-result-prefixes";
    let is_simplified = xslt_name(root).is_empty();
    match root.attribute_in(if is_simplified { XSLT } else { "" }, NAME) {
        Some(list) if list.is_generated() || list.value().split_whitespace().any(|it| it == "#all" || it == prefix) => {
        }
        Some(list) => {
            let gap = if list.value().is_empty() { "" } else { " " };
            edits.push(insertion(root.document().source(), list.value_range().end(), [gap, prefix].concat()));
        }
        None => {
            let name = if is_simplified { markup::xslt_tag(&[root], NAME) } else { Some(NAME.into()) };
            let added = name.map(|name| add_attribute(root, last, &format!("{name}=\"{prefix}\"")).text);
            edits[0].text.push_str(&added.unwrap_or_default());
        }
    }
}

/// Puts an attribute after the part of the start tag at `after`, on a line of its own if that part has one.
fn add_attribute(element: Node<'_>, after: TextRange, attribute: &str) -> Edit {
    let (source, start) = (element.document().source(), after.start());
    let gap =
        if starts_line(source, start) { [line_end(source), indent_at(source, start)].concat() } else { " ".into() };
    insertion(source, after.end(), gap + attribute)
}
