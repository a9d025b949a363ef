//! Nodes, places and witnesses in the user's terms.

use rustc_hash::FxHashSet;
use xpa_engine::{Formula, Kinds, NodeType, Shape};
use xpa_program::{ModeName, Span, StaticContext, Witness};
use xpa_syntax::namespace::XML;
use xpa_xml::{Document, Location, Name, NodeId};

pub use xpa_infer::declared::{Declared, declarations, enumeration, names};
use xpa_infer::flow::{Cause, Flow, Tree, TreeId, Value};

/// `item` or `@id`.
pub fn step(declared: &Declared, context: &StaticContext) -> String {
    let name =
        spelling(&declared.name, declared.is_attribute, context).unwrap_or_else(|| declared.name.local.to_string());
    if declared.is_attribute { format!("@{name}") } else { name }
}

/// The name as a name test, if a prefix in scope allows that.
pub fn spelling(name: &Name, is_attribute: bool, context: &StaticContext) -> Option<String> {
    let default = if is_attribute { "" } else { context.default_element_namespace.as_str() };
    if name.namespace == default {
        return Some(name.local.to_string());
    }
    let bound = context.prefixes.iter().find(|(prefix, uri)| *uri == name.namespace && !prefix.is_empty());
    let prefix = bound.map(|(prefix, _)| prefix.as_str()).or((name.namespace == XML).then_some("xml"));
    prefix.map(|prefix| format!("{prefix}:{}", name.local))
}

/// The kinds of node with this property, each as a test: `item`, `@id`, `text()`.
pub fn node_tests(tree: &Tree, formula: &Formula, context: &StaticContext) -> Vec<String> {
    let types = tree.types(formula);
    let mut tests: Vec<String> = Vec::new();
    if types.kinds().intersects(Kinds::DOCUMENT) {
        tests.push("/".into());
    }
    let own_name = formula.conjuncts().iter().find_map(|part| match part.shape() {
        Shape::Test(test) => test.name().map(|name| (name, test.kinds == Kinds::ATTRIBUTE)),
        _ => None,
    });
    if let Some((name, is_attribute)) = own_name.filter(|_| !types.is_empty()) {
        return vec![step(&Declared { name, is_attribute, location: None, documentation: None }, context)];
    }
    let is_open = |member: NodeType| match member {
        NodeType::Element(id) => tree.grammar()[id].names.is_wildcard().then_some("*"),
        NodeType::Attribute { declaration, .. } => declaration.names.is_wildcard().then_some("@*"),
        _ => None,
    };
    let mut open: Vec<&str> = tree.solver.members(&types).filter_map(is_open).collect();
    open.sort_unstable();
    open.dedup();
    if tree.schema.is_some() || open.is_empty() {
        tests.extend(names(tree, formula).iter().map(|declared| step(declared, context)));
    }
    let leaves =
        [(Kinds::TEXT, "text()"), (Kinds::COMMENT, "comment()"), (Kinds::INSTRUCTION, "processing-instruction()")];
    open.extend(leaves.iter().filter(|(kind, _)| types.kinds().intersects(*kind)).map(|(_, test)| *test));
    tests.extend(open.into_iter().map(String::from));
    tests
}

/// The kinds of item in a value, each as a test.
pub fn item_tests(flow: &Flow, value: &Value, context: &StaticContext) -> Vec<String> {
    let known = value.nodes().filter(|(tree, _)| *tree != TreeId::UNKNOWN);
    let mut tests: Vec<String> =
        known.flat_map(|(tree, nodes)| node_tests(&flow.trees[tree], nodes, context)).collect();
    let mut seen = FxHashSet::default();
    tests.retain(|test| seen.insert(test.clone()));
    tests
}

/// "`a`, `b` and `c`", or the first few "and 12 more".
pub fn list(items: &[impl AsRef<str>], conjunction: &str) -> String {
    const SHOWN: usize = 8;
    let quoted: Vec<String> = items.iter().take(SHOWN).map(|item| format!("`{}`", item.as_ref())).collect();
    match quoted.split_last() {
        _ if items.len() > SHOWN => format!("{} {conjunction} {} more", quoted.join(", "), items.len() - SHOWN),
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

/// Code on one line, cut if it is long.
pub fn excerpt(code: &str) -> String {
    const LONGEST: usize = 72;
    let line = code.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

/// `main.xsl:4`
pub fn place(span: &Span) -> String {
    location(&span.source.location(span.range))
}

pub fn location(location: &Location) -> String {
    format!("{}:{}", location.path.file_name().unwrap_or_default().to_string_lossy(), location.line)
}

pub fn mode(name: &ModeName) -> String {
    match name {
        ModeName::Unnamed => "the unnamed mode".into(),
        ModeName::Named(name) => format!("mode `{}`", name.local),
    }
}

/// What is said at the place where they come into the program.
pub const UNKNOWN_SOURCE: &str = "nodes of an unknown tree come from here";

/// Where a value's nodes of unknown trees come from, as a noun phrase.
pub fn unknown_origin(value: &Value) -> String {
    let Some(blocker) = &value.blocker else { return "items of unknown origin".into() };
    let (text, at) = (excerpt(blocker.span.text()), place(&blocker.span));
    match blocker.cause {
        Cause::Document => format!("nodes from `{text}` at {at}"),
        Cause::ExternalParameter => format!("nodes given for the parameter `{text}` at {at}"),
        Cause::EntryParameter => format!("nodes that an outside caller gives for `{text}` at {at}"),
        Cause::Guess(_) => "nodes that do not follow the schema".to_owned(),
        Cause::Unapplied => "any tree, as no code that runs applies its mode".to_owned(),
        Cause::Built if text.is_empty() => format!("a tree that is built from unknown parts at {at}"),
        Cause::Built => format!("the tree that `{text}` at {at} builds from unknown parts"),
        Cause::Gap => format!("nodes from the code that cannot be read at {at}"),
        Cause::Opaque => format!("nodes from `{text}` at {at}"),
    }
}

pub fn witness(document: &Document, context: NodeId, target: NodeId, mark: &str) -> Witness {
    let marks = if context == target || context == document.root().id() {
        vec![(target, mark)]
    } else {
        vec![(context, "context"), (target, mark)]
    };
    Witness {
        xml: document.to_xml(),
        context: document.path_of(context),
        target: document.path_of(target),
        display: document.to_indented(&marks),
    }
}

/// The candidate that `written` is most likely a misspelling of.
pub fn closest<T: Copy>(
    written: &str,
    candidates: impl IntoIterator<Item = T>,
    spelling: impl Fn(&T) -> &str,
) -> Option<T> {
    let candidates: Vec<T> = candidates.into_iter().collect();
    let best = xpa_program::closest(written, candidates.iter().map(&spelling))?;
    // A schema has hundreds of short names, so one is nearly always close by the measure that suits variables.
    let (written, meant) = (written.to_lowercase(), best.to_lowercase());
    let extra = written.len().abs_diff(meant.len());
    let is_slip = strsim::osa_distance(&written, &meant) <= (written.len() + 1) / 4
        || (extra <= 2 && (written.starts_with(&meant) || meant.starts_with(&written)));
    candidates.iter().copied().find(|candidate| is_slip && spelling(candidate) == best)
}
