use std::path::Path;
use std::sync::Arc;

use xpa_xml::{Document, Resolver};

use crate::{Grammar, Included};

fn load(file: &str, text: &str) -> Arc<Grammar> {
    let loaded = crate::load(Path::new(file), &Resolver::memory([(file, text)])).unwrap();
    assert_eq!(loaded.problems, []);
    loaded.grammar
}

/// `yes`, `unknown`, or the counterexample.
fn outcome(included: Included) -> String {
    match included {
        Included::Yes => "yes".to_owned(),
        Included::No(counterexample) => counterexample.completed.document.to_xml(),
        Included::Unknown(_) => "unknown".to_owned(),
    }
}

fn compare(old: &str, new: &str) -> String {
    outcome(load("s.rnc", old).included_in(&load("s.rnc", new)))
}

#[test]
fn a_choice_may_move_between_levels() {
    let inside = "element r { element a { element b { empty } | element c { empty } } }";
    let outside = "element r { element a { element b { empty } } | element a { element c { empty } } }";
    assert_eq!([compare(inside, outside), compare(outside, inside)], ["yes", "yes"]);
}

#[test]
fn correlated_siblings_are_told_from_independent_ones() {
    let leaves = "x = element a { attribute k { 'x' } } y = element a { attribute k { 'y' } }";
    let (free, tied) = (
        format!("start = element r {{ (x | y), (x | y) }} {leaves}"),
        format!("start = element r {{ (x, x) | (y, y) }} {leaves}"),
    );
    assert_eq!(compare(&tied, &free), "yes");
    assert_eq!(compare(&free, &tied), r#"<r><a k="x"/><a k="y"/></r>"#);
}

#[test]
fn an_enumeration_may_be_spread_over_types() {
    let whole = "element r { attribute k { 'x' | 'y' } }";
    let spread = "element r { attribute k { 'x' }, element a { empty }? } | element r { attribute k { 'y' } }";
    assert_eq!([compare(whole, spread), compare(spread, whole)], ["yes", r#"<r k="x"><a/></r>"#]);
}

#[test]
fn attributes_that_exclude_each_other() {
    let (either, both) = (
        "element r { attribute a { text } | attribute b { text } }",
        "element r { attribute a { text }?, attribute b { text }? }",
    );
    assert_eq!([compare(either, both), compare(both, either)], ["yes", "<r/>"]);
    assert_eq!(compare("element r { attribute * { text }* }", both), r#"<r other="x"/>"#);
}

#[test]
fn large_interleaves_are_not_unfolded() {
    let all = |count: usize, last: &str| {
        let parts: Vec<String> = (0..count).map(|number| format!("element e{number} {{ empty }}")).collect();
        format!("element r {{ {}{last} }}", parts.join(" & "))
    };
    assert_eq!(compare(&all(30, ""), &all(31, "?")), "yes");
    assert!(compare(&all(31, "?"), &all(30, "")).contains("<e30/>"));
}

#[test]
fn a_telling_difference_is_preferred_to_white_space() {
    let dtd = load("s.dtd", "<!ELEMENT r (a)><!ELEMENT a EMPTY>");
    assert_eq!(outcome(load("s.rnc", "element r { element a { empty } }").included_in(&dtd)), "<r><a> </a></r>");
    let optional = "element r { element a { attribute n { text }? } }";
    assert_eq!(outcome(load("s.rnc", optional).included_in(&dtd)), r#"<r><a n="x"/></r>"#);
}

#[test]
fn ids_and_references_count() {
    let dtd = |id: &str, reference: &str| {
        let text = format!("<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a id {id} #IMPLIED to {reference} #IMPLIED>");
        load("s.dtd", &text).with_roots(&["r"]).unwrap()
    };
    assert_eq!(outcome(dtd("ID", "IDREF").included_in(&dtd("ID", "CDATA"))), "yes");
    assert_eq!(outcome(dtd("ID", "IDREF").included_in(&dtd("CDATA", "IDREF"))), r#"<r><a id="id1"/><a to="id1"/></r>"#);
    let ids = |datatype| format!("element r {{ element a {{ attribute id {{ xsd:{datatype} }} }}* }}");
    assert_eq!(compare(&ids("NCName"), &ids("ID")), r#"<r><a id="x"/><a id="x"/></r>"#);
}

#[test]
fn subtrees_are_compared_by_their_types() {
    let old = load("s.rnc", "element r { element a { xsd:byte }, element b { element a { xsd:int } } }");
    let new = load("s.rnc", "element a { xsd:short }");
    let types = old.named(&xpa_xml::Name::local("a"));
    let answers: Vec<String> =
        types.iter().map(|id| outcome(old.subtrees_included_in(&crate::TypeSet::single(id), &new))).collect();
    assert_eq!(answers, ["yes", "<r><a>1</a><b><a>-32769</a></b></r>"]);
}

/// A content model over `a` and `b`, which may have text in places.
fn random_model(random: &mut fastrand::Rng, depth: usize) -> String {
    match random.usize(..if depth == 0 { 4 } else { 10 }) {
        leaf @ 0..4 => ["a", "b", "c", "text"][leaf].to_owned(),
        repeat @ 4..7 => format!("({}){}", random_model(random, depth - 1), ["?", "*", "+"][repeat - 4]),
        operator => format!(
            "({} {} {})",
            random_model(random, depth - 1),
            [",", "|", "&"][operator - 7],
            random_model(random, depth - 1)
        ),
    }
}

#[test]
fn answers_agree_with_validation_of_all_short_documents() {
    let mut contents = vec![String::new()];
    for _ in 0..3 {
        contents = contents
            .iter()
            .flat_map(|start| ["", "<a/>", "<a>1</a>", "<b/>", "x"].map(|child| format!("{start}{child}")))
            .collect();
    }
    let documents: Vec<Document> =
        contents.iter().map(|content| Document::parse_str(&format!("<r>{content}</r>"))).collect();
    let mut random = fastrand::Rng::with_seed(7);
    let leaves = "a = element a { empty } b = element b { empty } c = element a { xsd:int? }";
    let grammars: Vec<_> = (0..40)
        .map(|_| load("s.rnc", &format!("start = element r {{ {} }} {leaves}", random_model(&mut random, 3))))
        .collect();
    let valid: Vec<Vec<bool>> =
        grammars.iter().map(|grammar| documents.iter().map(|it| grammar.validate(it).is_valid()).collect()).collect();
    let mut proofs = 0;
    for (old, new) in (0..grammars.len()).flat_map(|old| (0..grammars.len()).map(move |new| (old, new))) {
        let answer = outcome(grammars[old].included_in(&grammars[new]));
        assert_ne!(answer, "unknown", "{old} {new}");
        assert!(answer != "yes" || valid[old].iter().zip(&valid[new]).all(|(old, new)| !old || *new), "{old} {new}");
        proofs += usize::from(answer == "yes" && old != new);
    }
    assert!(proofs > 50, "{proofs}");
}
