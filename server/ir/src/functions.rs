//! What each function that a program need not declare means: its signature, which gives the number of items, and what
//! it does with nodes. The standard signatures are those of the parser's table.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_syntax::{namespace, parse_sequence_type};

use crate::{ItemType, SequenceType};

/// One arity of a function.
#[derive(Debug)]
pub struct Function {
    /// With the conventional prefix unless that is `fn`: `count`, `math:pi`, `exsl:node-set`.
    pub name: SmolStr,
    /// The last one of `concat` repeats.
    pub parameters: Vec<SequenceType>,
    pub result: SequenceType,
    pub nodes: Nodes,
    /// Whether it is short for a call with one more argument, which the focus gives: `name()` for `name(.)`.
    pub takes_focus: bool,
}

/// Where the nodes in a function's result come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nodes {
    /// It has none.
    None,
    /// It is some of the items of these arguments.
    Among(&'static [usize]),
    /// They are the nodes of the first argument, or a new text node for a string.
    NodeSet,
    /// They are new copies of those of the first argument.
    Copies,
    /// It is the top of the tree of the first argument.
    Root,
    /// They are elements in the tree of the second argument, found by their IDs.
    Identified,
    /// They are the elements or attributes there that refer to an ID.
    Referring,
    /// They are those that a key matches in the tree of the third argument, or of the context node.
    Key,
    /// It is the value of an accumulator, whose rules run on the tree of the context node.
    Accumulator,
    /// They are among the items that are being grouped.
    Group,
    /// It is a document that a URI names.
    Document,
    /// The same, or any node of it that a fragment identifier selects.
    Fragment,
    Collection,
    Unknown,
}

const EXSLT_COMMON: &str = "http://exslt.org/common";
const EXSLT_SETS: &str = "http://exslt.org/sets";

/// The functions whose result type says less about their nodes than is known.
const NODES: &[(Nodes, &str)] = &[
    (
        Nodes::Among(&[0]),
        "exactly-one filter head innermost one-or-more outermost remove reverse sort subsequence tail trace unordered \
         zero-or-one set:difference set:distinct set:intersection set:leading set:trailing",
    ),
    (Nodes::Among(&[0, 2]), "insert-before"),
    (Nodes::Among(&[]), "error"),
    (Nodes::NodeSet, "exsl:node-set"),
    (Nodes::Copies, "copy-of"),
    (Nodes::Root, "root"),
    (Nodes::Identified, "id element-with-id"),
    (Nodes::Referring, "idref"),
    (Nodes::Key, "key"),
    (Nodes::Accumulator, "accumulator-before accumulator-after"),
    (Nodes::Group, "current-group"),
    (Nodes::Document, "doc"),
    (Nodes::Fragment, "document"),
    (Nodes::Collection, "collection"),
];

/// The extensions that give nodes, each with its namespace, its name and its parameters.
const EXTENSIONS: [(&str, &str, &[&str]); 6] = [
    (EXSLT_COMMON, "exsl:node-set", &["item()*"]),
    (EXSLT_SETS, "set:distinct", &["node()*"]),
    (EXSLT_SETS, "set:difference", &["node()*", "node()*"]),
    (EXSLT_SETS, "set:intersection", &["node()*", "node()*"]),
    (EXSLT_SETS, "set:leading", &["node()*", "node()*"]),
    (EXSLT_SETS, "set:trailing", &["node()*", "node()*"]),
];

/// Whether a standard or a vendor's function of this local name calls what its arguments name.
pub fn may_call_any(local: &str) -> bool {
    "function-lookup evaluate evaluate-node eval eval-inline expression function closure map value"
        .split(' ')
        .any(|it| it == local)
}

pub fn find(uri: &str, local: &str, arity: usize) -> Option<&'static Function> {
    let (uri, local, arity) = match local {
        "concat" => (uri, local, arity.min(2)),
        // Each vendor had the function in a namespace of its own before EXSLT gave it one.
        "node-set" | "nodeset" if uri != namespace::FN => (EXSLT_COMMON, "node-set", arity),
        _ => (uri, local, arity),
    };
    let found = TABLE.get(local)?.iter().find(|(own, function)| function.parameters.len() == arity && *own == uri);
    found.map(|(_, function)| function)
}

static TABLE: LazyLock<FxHashMap<&str, Vec<(&str, Function)>>> = LazyLock::new(|| {
    let mut table = FxHashMap::<_, Vec<_>>::default();
    for standard in xpa_syntax::functions::all() {
        let (uri, local) = (standard.namespace, standard.local);
        let name = if uri == namespace::FN { local.into() } else { format!("{}:{local}", standard.prefix).into() };
        let parameters = standard.parameters.iter().map(|parameter| parameter.sequence_type().into()).collect();
        let longer = xpa_syntax::functions::find(uri, local, standard.parameters.len() + 1);
        // Those of XSLT have error codes of their own for a missing focus.
        let takes_focus = standard.focus_dependent && longer.is_some() && !standard.xslt_only;
        let function = Function { takes_focus, ..Function::new(name, parameters, standard.result_type().into()) };
        table.entry(local).or_default().push((uri, function));
    }
    let read = |text: &&str| SequenceType::from(&parse_sequence_type(text, &|_: &str| None).tree);
    for (uri, name, parameters) in EXTENSIONS {
        let local = name.rsplit(':').next().unwrap_or(name);
        let function = Function::new(name.into(), parameters.iter().map(read).collect(), read(&"node()*"));
        table.entry(local).or_default().push((uri, function));
    }
    table
});

impl Function {
    fn new(name: SmolStr, parameters: Vec<SequenceType>, result: SequenceType) -> Self {
        let listed = NODES.iter().find(|(_, names)| names.split(' ').any(|listed| listed == name));
        let has_none = matches!(result.item, ItemType::Atomic(_) | ItemType::Nothing);
        let nodes = listed.map_or(if has_none { Nodes::None } else { Nodes::Unknown }, |(nodes, _)| *nodes);
        Self { name, parameters, result, nodes, takes_focus: false }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_with_an_effect_is_a_function() {
        for name in NODES.iter().flat_map(|(_, names)| names.split(' ')) {
            assert!(TABLE.values().flatten().any(|(_, function)| function.name == name), "{name}");
        }
    }

    #[test]
    fn an_entry_has_the_signature_and_the_effect() {
        let standard = |local, arity| find(namespace::FN, local, arity).unwrap();
        assert_eq!(standard("head", 1).nodes, Nodes::Among(&[0]));
        assert_eq!(standard("head", 1).result.occurrence, xpa_syntax::Occurrence::Optional);
        assert_eq!((standard("concat", 5).nodes, standard("parse-xml", 1).nodes), (Nodes::None, Nodes::Unknown));
        assert!(
            standard("name", 0).takes_focus && !standard("name", 1).takes_focus && !standard("last", 0).takes_focus
        );
        assert_eq!(find("urn:schemas-microsoft-com:xslt", "node-set", 1).unwrap().name, "exsl:node-set");
        assert!(find(namespace::FN, "count", 2).is_none());
    }
}
