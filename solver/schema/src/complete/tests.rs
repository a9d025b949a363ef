use std::path::Path;
use std::sync::Arc;

use xpa_xml::{Name, Resolver};

use crate::datatype::Demand;
use crate::{Grammar, NameClass, Sketch, SketchElement, SketchId, SketchNode, TypeId};

fn load(file: &str, text: &str, root: &str) -> Arc<Grammar> {
    let loaded = crate::load(Path::new(file), &Resolver::memory([(file, text)])).unwrap();
    loaded.grammar.with_roots(&[root]).unwrap()
}

fn type_called(grammar: &Grammar, label: &str) -> TypeId {
    grammar.types().find(|(_, element)| element.label() == label).unwrap().0
}

fn smallest(grammar: &Grammar, label: &str) -> (Sketch, SketchId) {
    grammar.smallest(type_called(grammar, label)).unwrap()
}

fn attribute(name: &str, value: Demand) -> SketchNode {
    SketchNode::Attribute { names: Name::local(name).into(), value }
}

fn xml(grammar: &Grammar, sketch: &Sketch) -> String {
    grammar.complete(sketch).unwrap().document.to_xml()
}

#[test]
fn adds_the_cheapest_children_around_the_given_ones() {
    let dtd =
        "<!ELEMENT r ((big | a), b*, c)><!ELEMENT big (a, a)><!ELEMENT a EMPTY><!ELEMENT b (#PCDATA)><!ELEMENT c EMPTY>
        <!ATTLIST c kind (x | y) #REQUIRED note CDATA #IMPLIED>";
    let grammar = load("s.dtd", dtd, "r");
    let (mut sketch, b) = smallest(&grammar, "b");
    let text = sketch.push(b, SketchNode::Text(Demand::exactly("hi")));
    let completed = grammar.complete(&sketch).unwrap();
    assert_eq!(completed.document.to_xml(), r#"<r><a/><b>hi</b><c kind="x"/></r>"#);
    assert_eq!(completed.document.path_of(completed.node(text).unwrap()), "/*[1]/*[2]/text()[1]");

    let mut sketch = Sketch::new(TypeId::DOCUMENT);
    let avoided_children = crate::TypeSet::single(type_called(&grammar, "a"));
    sketch.push(Sketch::TOP, SketchElement { avoided_children, ..SketchElement::new(type_called(&grammar, "r")) });
    assert_eq!(xml(&grammar, &sketch), r#"<r><big><a/><a/></big><c kind="x"/></r>"#);
}

#[test]
fn references_get_their_targets() {
    let dtd = "<!ELEMENT r (link*, group?)><!ELEMENT group (target)><!ELEMENT link EMPTY><!ELEMENT target EMPTY>
        <!ATTLIST link to IDREF #REQUIRED><!ATTLIST target id ID #IMPLIED>";
    let grammar = load("s.dtd", dtd, "r");
    let (mut sketch, link) = smallest(&grammar, "link");
    assert_eq!(xml(&grammar, &sketch), r#"<r><link to="id1"/><group><target id="id1"/></group></r>"#);
    sketch.push(link, attribute("to", Demand::exactly("there")));
    assert_eq!(xml(&grammar, &sketch), r#"<r><link to="there"/><group><target id="there"/></group></r>"#);
}

#[test]
fn required_ids_differ() {
    let grammar = load("s.dtd", "<!ELEMENT r (a, a)><!ELEMENT a EMPTY><!ATTLIST a id ID #REQUIRED>", "r");
    assert_eq!(xml(&grammar, &Sketch::new(TypeId::DOCUMENT)), r#"<r><a id="id1"/><a id="id2"/></r>"#);
}

#[test]
fn namespaces_are_declared_where_the_dtd_lets_them_be() {
    let dtd = "<!ELEMENT r (p)><!ELEMENT p (m:x?)><!ELEMENT m:x EMPTY><!ATTLIST m:x m:a CDATA #REQUIRED>
        <!ATTLIST r xmlns CDATA #FIXED 'urn:r' xmlns:m CDATA #FIXED 'urn:m'>";
    let grammar = load("s.dtd", dtd, "r");
    assert_eq!(xml(&grammar, &smallest(&grammar, "p").0), r#"<r xmlns="urn:r"><p/></r>"#);
    assert_eq!(
        xml(&grammar, &smallest(&grammar, "m:x").0),
        r#"<r xmlns="urn:r" xmlns:m="urn:m"><p><m:x m:a="x"/></p></r>"#
    );
}

#[test]
fn what_cannot_be_valid_is_refused() {
    let dtd = "<!ELEMENT r (a?)><!ELEMENT a EMPTY><!ATTLIST r n CDATA #REQUIRED><!ATTLIST a file ENTITY #REQUIRED>";
    let grammar = load("s.dtd", dtd, "r");
    let refusal = |sketch: &Sketch| grammar.complete(sketch).err().unwrap().to_string();
    assert_eq!(refusal(&smallest(&grammar, "a").0), "no unparsed entity `x` is declared");
    let mut sketch = Sketch::new(TypeId::DOCUMENT);
    sketch.push(
        Sketch::TOP,
        SketchElement { absent_attributes: NameClass::any(), ..SketchElement::new(type_called(&grammar, "r")) },
    );
    assert_eq!(refusal(&sketch), "`r` cannot have such attributes");
}
