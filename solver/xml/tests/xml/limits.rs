use std::fmt::Write;

use xpa_xml::{Document, ErrorKind};

use crate::dtds;

fn kinds(text: &str) -> Vec<ErrorKind> {
    Document::parse_str(text).errors().iter().map(|error| error.kind).collect()
}

/// Entities `e0` to `e9`, each ten times the one before.
fn tenfold(sigil: char) -> String {
    let kind = if sigil == '%' { "% " } else { "" };
    let mut declarations = format!("<!ENTITY {kind}e0 '{}'>", "x".repeat(10_000));
    for level in 1..10 {
        write!(declarations, "<!ENTITY {kind}e{level} '{}'>", format!("{sigil}e{};", level - 1).repeat(10)).unwrap();
    }
    declarations
}

#[test]
fn expansion_is_limited() {
    assert_eq!(kinds(&format!("<!DOCTYPE a [{}]><a>&e9;</a>", tenfold('&'))), [ErrorKind::Limit]);
    assert_eq!(kinds(&format!("<!DOCTYPE a [{}]><a b='&e9;'/>", tenfold('&'))), [ErrorKind::Limit]);
    assert_eq!(dtds::read(&[("a.dtd", &tenfold('%'))]).errors[0].kind, ErrorKind::Limit);
}

#[test]
fn an_entity_cannot_refer_to_itself() {
    assert_eq!(kinds("<!DOCTYPE a [<!ENTITY e '&f;'><!ENTITY f '&e;'>]><a>&e;</a>"), [ErrorKind::Syntax]);
    let dtd = dtds::read(&[("a.dtd", "<!ENTITY % e SYSTEM 'a.dtd'>%e;")]);
    assert_eq!(dtd.errors[0].message, "the entity `e` refers to itself");
}

#[test]
fn nesting_is_limited() {
    assert_eq!(kinds(&"<a>".repeat(100_000)), [ErrorKind::Limit]);
    let dtd = dtds::read(&[("a.dtd", &format!("<!ELEMENT a {}", "(".repeat(100_000)))]);
    assert_eq!(dtd.errors[0].kind, ErrorKind::Limit);
}
