use std::ops::Bound::{self, Excluded, Included, Unbounded};

use super::*;

fn restricted(base: &str, facets: &[(&str, &str)]) -> Result<Datatype, DatatypeError> {
    let facets: Vec<Facet> =
        facets.iter().map(|&(name, value)| Facet { name, value, fixed: false, prefixes: &|_| None }).collect();
    Datatype::xsd(base).unwrap().restrict(&facets)
}

fn xsd(base: &str, facets: &[(&str, &str)]) -> Datatype {
    restricted(base, facets).unwrap()
}

fn avoiding(texts: &[&str]) -> Demand {
    Demand { avoids: texts.iter().map(|&text| text.to_owned()).collect(), ..Demand::default() }
}

fn between(lower: Bound<f64>, upper: Bound<f64>) -> Demand {
    Demand { number: Some(Number::Between(lower, upper)), ..Demand::default() }
}

fn yes(text: &str) -> Existence {
    Existence::Yes(text.to_owned())
}

#[test]
fn built_in_types_have_their_spellings() {
    let table: &[(&str, &[&str], &[&str])] = &[
        ("boolean", &["true", " 0 "], &["True", ""]),
        ("decimal", &["-1.", ".5", "+0"], &[".", "1e1", "1 2"]),
        ("byte", &["-128", "+0127"], &["128", "1.0", "+"]),
        ("double", &["1e-3", "-INF", "NaN"], &["inf", "1e", "e1", "+NaN"]),
        (
            "date",
            &["2000-02-29", "-0044-03-15+14:00", "12000-01-01Z"],
            &["1900-02-29", "0000-01-01", "2000-1-01", "2000-01-01+14:01"],
        ),
        ("time", &["24:00:00", "01:02:03.5Z"], &["24:00:01", "01:02", "01:02:03."]),
        ("gMonthDay", &["--02-29"], &["--02-30"]),
        ("duration", &["-P1Y2M3DT4H5M6.7S", "PT0S"], &["P", "P1DT", "P1S", "P1M1Y", "P1.5D"]),
        ("dayTimeDuration", &["PT1M"], &["P1M"]),
        ("base64Binary", &["", "QQ==", "Q U J D"], &["QR==", "QQ="]),
        ("anyURI", &["", "a b", "http://example.org/#x"], &["%x", "a#b#c", ":a"]),
        ("language", &["en-GB", "x-1"], &["", "1", "abcdefghi"]),
        ("NMTOKENS", &[" a  1 "], &["", "a ,"]),
        ("QName", &["a:b"], &["a:", "a:b:c"]),
    ];
    for (name, valid, invalid) in table {
        let datatype = xsd(name, &[]);
        valid.iter().for_each(|text| assert!(datatype.accepts(text), "{name} refuses `{text}`"));
        invalid.iter().for_each(|text| assert!(!datatype.accepts(text), "{name} accepts `{text}`"));
    }
}

#[test]
fn patterns_follow_xsd_not_perl() {
    let table = [
        ("^a$", "^a$", "a"),
        (r"[a-z-[aeiou]]+", "xyz", "xaz"),
        (r"\i\c*", "é-1", "1é"),
        (r"\p{IsGreek}\P{Lu}", "λa", "λA"),
        (r"\w{2}|", "", "a_"),
        ("[+-]?.", "-é", "\n"),
    ];
    for (pattern, good, bad) in table {
        let datatype = xsd("string", &[("pattern", pattern)]);
        assert!(datatype.accepts(good) && !datatype.accepts(bad), "{pattern}");
    }
    for pattern in ["(a", "a)", "[]", "[b-a]", r"\b", "a{2,1}", "a**", r"\p{Xx}", &"(".repeat(10_000)] {
        assert!(restricted("string", &[("pattern", pattern)]).is_err(), "{pattern}");
    }
}

#[test]
fn restrictions_may_only_narrow() {
    let wrong: [(&str, &[(&str, &str)]); 6] = [
        ("byte", &[("maxInclusive", "128")]),
        ("integer", &[("length", "1")]),
        ("integer", &[("minInclusive", "2"), ("maxInclusive", "1")]),
        ("integer", &[("minInclusive", "1"), ("minExclusive", "1")]),
        ("integer", &[("enumeration", "a")]),
        ("token", &[("whiteSpace", "preserve")]),
    ];
    for (base, facets) in wrong {
        assert!(restricted(base, facets).is_err(), "{base} {facets:?}");
    }
}

#[test]
fn every_built_in_type_has_distinct_samples() {
    for (name, ..) in Datatype::xsd_hierarchy() {
        assert_eq!(xsd(name, &[]).samples(5).len(), if name == "boolean" { 2 } else { 5 }, "{name}");
    }
    assert_eq!(Datatype::dtd(&xpa_xml::dtd::AttributeType::Id).samples(3), ["id1", "id2", "id3"]);
}

#[test]
fn samples_satisfy_facets() {
    let table: [(&str, &[(&str, &str)]); 9] = [
        ("string", &[("pattern", r"oval:[A-Za-z0-9_\-\.]+:def:[1-9][0-9]*")]),
        ("NCName", &[("pattern", r"xccdf_[^_]+_rule_.+")]),
        ("string", &[("pattern", r"([A-Z]{2}\d)+"), ("minLength", "8"), ("maxLength", "9")]),
        ("decimal", &[("minExclusive", "0.001"), ("maxExclusive", "0.002")]),
        ("decimal", &[("pattern", r"\d{3}\.\d{2}"), ("minInclusive", "500")]),
        ("integer", &[("minExclusive", "123456789012345678901234567890")]),
        ("date", &[("minExclusive", "2020-12-31"), ("explicitTimezone", "required")]),
        ("base64Binary", &[("length", "4")]),
        ("NMTOKENS", &[("length", "3")]),
    ];
    for (base, facets) in table {
        assert_eq!(xsd(base, facets).samples(2).len(), 2, "{base} {facets:?}");
    }
    assert_eq!(xsd("string", &[("pattern", "(a{99999}){99999}")]).sample(), None);
}

#[test]
fn values_have_many_spellings_but_in_dtds() {
    let words = [("enumeration", "link")];
    assert_eq!(xsd("token", &words).find(&avoiding(&["link"])), yes(" link"));
    assert_eq!(xsd("string", &words).find(&avoiding(&["link"])), Existence::No);
    assert_eq!(xsd("string", &[("pattern", "yes|no")]).find(&avoiding(&["yes", "no"])), Existence::No);
    assert_eq!(xsd("integer", &[("enumeration", "1")]).respell("1").as_deref(), Some("01"));
    assert_eq!(xsd("boolean", &[]).respell("true").as_deref(), Some("1"));
    let enumerated = Datatype::dtd_enumeration(["a", "b"]);
    assert!(enumerated.accepts(" a "));
    assert_eq!(enumerated.find(&Demand { equals: Some(" a ".to_owned()), ..Demand::default() }), Existence::No);
    assert_eq!(enumerated.find(&avoiding(&["a"])), yes("b"));
    assert_eq!(enumerated.dtd_fixed("a").find(&avoiding(&["a"])), Existence::No);
}

#[test]
fn numbers_are_found_or_ruled_out() {
    let grade = xsd("integer", &[("minInclusive", "1"), ("maxExclusive", "7")]);
    assert_eq!(grade.find(&between(Excluded(5.0), Unbounded)), yes("6"));
    assert_eq!(grade.find(&between(Excluded(6.0), Unbounded)), Existence::No);
    assert_eq!(grade.find(&between(Excluded(2.0), Excluded(3.0))), Existence::No);
    assert_eq!(grade.find(&Demand { number: Some(Number::NaN), ..Demand::default() }), yes("+1"));
    assert_eq!(xsd("decimal", &[]).find(&between(Excluded(2.0), Excluded(3.0))), yes("2.5"));
    assert_eq!(Datatype::any().find(&between(Unbounded, Excluded(-4.0))), yes("-5"));
    assert_eq!(xsd("date", &[]).find(&between(Unbounded, Unbounded)), Existence::No);
    assert_eq!(xsd("token", &[("enumeration", "red")]).find(&between(Unbounded, Unbounded)), Existence::No);
}

#[test]
fn rounding_never_makes_a_false_proof() {
    let zero = between(Included(0.0), Included(0.0));
    assert_ne!(xsd("decimal", &[("minExclusive", "0")]).find(&zero), Existence::No);
    assert_eq!(xsd("decimal", &[("minExclusive", "0"), ("fractionDigits", "2")]).find(&zero), Existence::No);
    assert_ne!(xsd("float", &[("maxInclusive", "1")]).find(&between(Excluded(1.0), Unbounded)), Existence::No);
    assert_ne!(xsd("string", &[("enumeration", "1e3")]).find(&between(Excluded(1.0), Unbounded)), Existence::No);
}

#[test]
fn inclusion_is_proved_or_refuted() {
    let plain = |name| xsd(name, &[]);
    for (narrow, wide) in [
        ("byte", "long"),
        ("integer", "double"),
        ("ID", "NMTOKEN"),
        ("NMTOKEN", "NMTOKENS"),
        ("IDREFS", "NMTOKENS"),
        ("date", "token"),
    ] {
        assert_eq!(plain(narrow).included_in(&plain(wide)), Inclusion::Yes, "{narrow} {wide}");
        assert!(matches!(plain(wide).included_in(&plain(narrow)), Inclusion::No(_)), "{wide} {narrow}");
    }
    let (token, string) = (xsd("token", &[("enumeration", "a")]), xsd("string", &[("enumeration", "a")]));
    assert_eq!(token.included_in(&string), Inclusion::No(" a".to_owned()));
    assert_eq!(token.included_in(&Datatype::dtd_enumeration(["a", "b"])), Inclusion::Yes);
    assert_eq!(plain("string").included_in(&xsd("string", &[("maxLength", "2")])), Inclusion::No("xxx".to_owned()));
}

#[test]
fn relax_ng_combines_datatypes() {
    let word = |text| Datatype::relax_ng("", "token", &[]).unwrap().value(text, &|_| None).unwrap();
    let pairs = Datatype::tokens(Tokens::OneOrMore(Box::new(Tokens::Sequence(vec![
        Tokens::One(xsd("int", &[])),
        Tokens::One(word("cm")),
    ]))));
    assert!(pairs.accepts("1 cm\n2 cm") && !pairs.accepts("1 cm 2"));
    assert_eq!(pairs.sample().as_deref(), Some("1 cm"));
    let either = Datatype::choice([word("x"), word("a"), word("x")]);
    assert_eq!(either.to_string(), "`x` or `a`");
    assert_eq!(xsd("NCName", &[]).except(&either).sample().as_deref(), Some("b"));
    assert_eq!(Datatype::choice([]).find(&Demand::default()), Existence::No);
}

#[test]
fn descriptions_name_the_facets() {
    let datatype = xsd("byte", &[("minExclusive", "0")]);
    assert_eq!(datatype.to_string(), "xs:byte (above 0)");
    assert_eq!(datatype.check("0", &|_| None).unwrap_err().to_string(), "it must be above 0");
}
