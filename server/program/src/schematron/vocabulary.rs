//! The elements of Schematron.

use xpa_xml::Node;

/// That of ISO Schematron, and that of version 1.5.
pub const NAMESPACES: [&str; 2] = ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

pub struct Element {
    pub name: &'static str,
    /// Each list has spaces between its names.
    pub required: &'static str,
    pub optional: &'static str,
    pub children: &'static str,
    pub description: &'static str,
}

const fn element(
    name: &'static str,
    [required, optional, children]: [&'static str; 3],
    description: &'static str,
) -> Element {
    Element { name, required, optional, children, description }
}

const MESSAGE: &str = "name value-of emph dir span";
const OF_ASSERTION: &str = "id flag role severity subject diagnostics properties";
const IN_PATTERN: &str = "rule let param include title p";
const IN_SCHEMA: &str = "pattern ns let phase include extends group rules param diagnostics properties title p";

pub const ELEMENTS: &[Element] = &[
    element(
        "schema",
        ["", "queryBinding defaultPhase id schemaVersion schematronEdition", IN_SCHEMA],
        "A set of patterns.",
    ),
    element("library", ["", "id", IN_SCHEMA], "Declarations for schemas to include."),
    element("ns", ["prefix uri", "", ""], "Binds a prefix for the expressions."),
    element("let", ["name", "value as", ""], "A variable."),
    element("param", ["name", "value", ""], "A parameter of the schema, or the text for one of an abstract pattern."),
    element("phase", ["id", "from when", "active let include p"], "Names the patterns that are checked together."),
    element("active", ["pattern", "", ""], "Makes a pattern part of the phase."),
    element(
        "pattern",
        ["", "id abstract is-a documents", IN_PATTERN],
        "Rules, of which the first that matches a node fires.",
    ),
    element("group", ["", "id abstract is-a documents", IN_PATTERN], "Rules, of which all that match a node fire."),
    element("rules", ["", "id", "rule title p"], "Abstract rules for all patterns."),
    element(
        "rule",
        ["", "context id abstract flag role severity subject visit-each", "assert report let extends include title p"],
        "Assertions about each node that matches the context.",
    ),
    element(
        "extends",
        ["", "rule href", ""],
        "Stands for the content of an abstract rule, or of an element in a file.",
    ),
    element("include", ["href", "", ""], "Stands for an element in a file."),
    element("assert", ["test", OF_ASSERTION, MESSAGE], "Gives its message if the test is false."),
    element("report", ["test", OF_ASSERTION, MESSAGE], "Gives its message if the test is true."),
    element("value-of", ["select", "", ""], "Puts a value in the message."),
    element("name", ["", "path", ""], "Puts the name of a node in the message."),
    element("diagnostics", ["", "", "diagnostic include"], "Further messages that assertions refer to."),
    element("diagnostic", ["id", "role", MESSAGE], "A further message for an assertion."),
    element("properties", ["", "", "property include"], "Data that assertions refer to."),
    element("property", ["id", "role scheme", MESSAGE], "Data for the report of an assertion."),
    element("key", ["name", "path match", ""], "A key, in Schematron 1.5."),
    element("title", ["", "", "dir"], "A heading."),
    element("p", ["", "id class", "emph dir span"], "A paragraph of documentation."),
    element("emph", ["", "", ""], "Emphasised text."),
    element("dir", ["", "value", ""], "Text with a direction of its own."),
    element("span", ["", "class", ""], "Text with a class."),
];

/// The local name of an element in a namespace of Schematron, and otherwise nothing.
pub fn name_of(node: Node<'_>) -> &str {
    let is_own = node.is_element() && NAMESPACES.contains(&node.name().namespace.as_str());
    if is_own { &node.name().local } else { "" }
}

impl Element {
    pub fn named(name: &str) -> Option<&'static Self> {
        ELEMENTS.iter().find(|element| element.name == name)
    }

    pub fn of(node: Node<'_>) -> Option<&'static Self> {
        Self::named(name_of(node))
    }
}
