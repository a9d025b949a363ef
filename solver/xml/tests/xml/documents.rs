use std::path::Path;

use text_size::{TextRange, TextSize};
use xpa_xml::{Document, ErrorKind, Resolver};

pub fn read(files: &[(&str, &str)]) -> Document {
    let resolver = Resolver::memory(files.iter().copied());
    Document::parse(resolver.read(Path::new(files[0].0)).unwrap(), &resolver)
}

fn well_formed(files: &[(&str, &str)]) -> Document {
    let document = read(files);
    assert_eq!(document.errors(), []);
    document
}

#[test]
fn text_sections_and_references_join_into_one_node() {
    let document =
        well_formed(&[("a.xml", "<?xml\nversion='1.0'?>\n<a>x&amp;<![CDATA[<y>]]>\r\n&#65;<!--c--><?p d?></a>")]);
    let values: Vec<_> = document.root_element().unwrap().children().map(|node| node.value()).collect();
    assert_eq!(values, ["x&<y>\nA", "c", "d"]);
}

#[test]
fn namespaces_follow_their_scope() {
    let document = well_formed(&[("a.xml", "<a xmlns='u' xmlns:p='v' b='' p:b=''><a xmlns=''/><a xml:id='i'/></a>")]);
    let names: Vec<_> = document.nodes().skip(1).map(|node| node.name().to_string()).collect();
    assert_eq!(names, ["Q{u}a", "b", "Q{v}b", "a", "Q{u}a", "Q{http://www.w3.org/XML/1998/namespace}id"]);
}

#[test]
fn ranges_in_a_value_map_to_the_file() {
    let text = "<!DOCTYPE a [<!ENTITY e 'x or y'>]><a t='é &lt;\r\n&e; name'/>";
    let document = well_formed(&[("a.xml", text)]);
    let attribute = document.root_element().unwrap().attribute("t").unwrap();
    assert_eq!(attribute.value(), "é < x or y name");
    let written = |part: &str| {
        let start = TextSize::new(attribute.value().find(part).unwrap() as u32);
        &text[attribute.value_map().range(TextRange::at(start, TextSize::of(part)))]
    };
    assert_eq!([written("<"), written("or"), written("name")], ["&lt;", "&e;", "name"]);
}

#[test]
fn entities_supply_markup_at_their_reference() {
    let text = "<!DOCTYPE a [<!ENTITY % more SYSTEM 'sub/more.ent'> %more;]><a>1&part;4</a>";
    let document = well_formed(&[
        ("a.xml", text),
        ("sub/more.ent", "<!ENTITY part SYSTEM 'part.xml'><!ENTITY three '3'>"),
        ("sub/part.xml", "<?xml encoding='UTF-8'?>2<b n='&three;'/>&three;"),
    ]);
    assert_eq!(document.to_xml(), "<a>12<b n=\"3\"/>34</a>");
    let inner = document.root_element().unwrap().child_elements().next().unwrap();
    assert!(inner.is_generated());
    assert_eq!(&text[inner.range()], "&part;");
}

#[test]
fn the_external_subset_is_read_when_an_entity_needs_it() {
    let dtd = ("a.dtd", "<!ENTITY e 'E'><!ATTLIST a xmlns CDATA #FIXED 'u' k NMTOKENS ' x  y '>");
    assert_eq!(well_formed(&[("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a/>"), dtd]).to_xml(), "<a/>");
    let document = well_formed(&[("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>"), dtd]);
    assert_eq!(document.to_xml(), "<a xmlns=\"u\" k=\"x y\">E</a>");
}

#[test]
fn an_unknown_entity_is_a_syntax_error_only_under_a_complete_dtd() {
    let kind = |text| read(&[("a.xml", text)]).errors()[0].kind;
    assert_eq!(kind("<a>&e;</a>"), ErrorKind::Syntax);
    assert_eq!(kind("<!DOCTYPE a SYSTEM 'gone.dtd'><a>&e;</a>"), ErrorKind::MissingEntity);
}

#[test]
fn the_content_of_other_files_stays_out_of_messages_and_attributes() {
    let smuggle = |declaration: &str, body: &str| {
        format!("<!DOCTYPE a [<!ENTITY % f SYSTEM 'private'><!ENTITY % d \"{declaration}\">%d;]>{body}")
    };
    for (text, content) in [
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'private'>]><a>&e;</a>".into(), "<secret></secret2>&secret;"),
        ("<!DOCTYPE a [<!ENTITY % e SYSTEM 'private'>%e;]><a/>".into(), "secret"),
        (smuggle("<!ENTITY e SYSTEM 'gone/%f;'>", "<a>&e;</a>"), "secret"),
        (smuggle("<!ENTITY e '%f;'>", "<a b='&e;'/>"), "secret"),
    ] {
        let document = read(&[("a.xml", &text), ("private", content)]);
        assert!(!document.errors().is_empty(), "{text}");
        assert!(!format!("{:?}", document.errors()).contains("secret"), "{:?}", document.errors());
        assert!(document.nodes().all(|node| !node.is_attribute() || !node.value().contains("secret")));
    }
}
