use std::path::Path;

use xpa_xml::dtd::{AttributeDefault, AttributeType, ContentSpec, Occurrence, Term};
use xpa_xml::{Dtd, Resolver};

pub fn read(files: &[(&str, &str)]) -> Dtd {
    let resolver = Resolver::memory(files.iter().copied());
    Dtd::parse(resolver.read(Path::new(files[0].0)).unwrap(), &resolver)
}

fn elements(dtd: &Dtd) -> Vec<&str> {
    dtd.elements.iter().map(|element| element.name.as_str()).collect()
}

#[test]
fn parameter_entities_build_declarations() {
    let dtd = read(&[
        ("a.dtd", "<!ENTITY % inline 'b | c'><!ENTITY % module SYSTEM 'm/m.mod'>%module;"),
        (
            "m/m.mod",
            "<!ENTITY % inline 'ignored'><!ENTITY % id 'id ID #IMPLIED'>\n<!-- An a. -->\n\
             <!ELEMENT a (h?, (%inline;)+)><!ELEMENT b (#PCDATA | %inline;)*><!ATTLIST a %id; k (x | 1) ' x ' id CDATA 'v'>",
        ),
    ]);
    assert!(dtd.errors.is_empty() && dtd.missing.is_empty(), "{dtd:?}");
    let a = &dtd.elements[0];
    assert_eq!((a.location.to_string().as_str(), a.comment.as_deref()), ("m.mod:3", Some("An a.")));
    let ContentSpec::Children(model) = &a.content else { panic!("{a:?}") };
    let Term::Sequence(parts) = &model.term else { panic!("{model:?}") };
    assert!(
        matches!((&parts[1].term, parts[1].occurrence), (Term::Choice(names), Occurrence::OneOrMore) if names.len() == 2)
    );
    assert_eq!(dtd.elements[1].content, ContentSpec::Mixed(vec!["b".into(), "c".into()]));
    let attributes: Vec<_> = dtd.attributes_of("a").iter().map(|it| (it.kind.clone(), it.default.clone())).collect();
    let enumeration = AttributeType::Enumeration(vec!["x".into(), "1".into()]);
    assert_eq!(
        attributes,
        [(AttributeType::Id, AttributeDefault::Implied), (enumeration, AttributeDefault::Value("x".into()))]
    );
}

#[test]
fn conditional_sections_nest() {
    let text = "<!ENTITY % on 'INCLUDE'><![%on;[ <![IGNORE[ <![INCLUDE[ <!ELEMENT x ANY> ]]> ]]> <!ELEMENT a ANY> ]]>";
    let dtd = read(&[("a.dtd", text)]);
    assert!(dtd.errors.is_empty(), "{:?}", dtd.errors);
    assert_eq!(elements(&dtd), ["a"]);
}

#[test]
fn a_missing_entity_is_recorded_and_reading_goes_on() {
    let dtd = read(&[("a.dtd", "<!ENTITY % m SYSTEM 'gone.mod'>%m;<!ELEMENT a (%kids;)><!ELEMENT b EMPTY>")]);
    let messages: Vec<_> = dtd.missing.iter().map(|missing| missing.message.as_str()).collect();
    let unreadable = "the parameter entity `%m;` cannot be read: `gone.mod` does not exist";
    assert_eq!(messages, [unreadable, "the parameter entity `%kids;` is not declared"]);
    assert!(dtd.errors.is_empty());
    assert_eq!(elements(&dtd), ["b"]);
}

#[test]
fn a_faulty_declaration_is_located_and_skipped() {
    let dtd = read(&[("a.dtd", "<!ELEMENT a ANY>\n<!ELEMENT b (c, d | e)>\n<!ELEMENT c EMPTY>")]);
    assert_eq!(dtd.errors.iter().map(ToString::to_string).collect::<Vec<_>>(), ["a.dtd:2: expected `,` or `)`"]);
    assert_eq!(elements(&dtd), ["a", "c"]);
}
