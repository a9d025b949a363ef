//! What the library adds to the solver: schemas from strings, budgets, kinds of errors, and room on the stack.

use xpath_analyzer_decide::{Answer, ErrorKind, Expression, Formula, Language, Question, Schema};

fn expression(text: &str) -> Expression {
    Expression::parse(text).unwrap()
}

#[test]
fn a_schema_is_read_from_a_string_in_each_language() {
    let xsd = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a">
        <complexType><sequence><element name="b"><complexType/></element></sequence></complexType></element></schema>"#;
    let rng = r#"<element name="a" xmlns="http://relaxng.org/ns/structure/1.0"><element name="b"><empty/></element></element>"#;
    for (text, language) in [
        ("<!ELEMENT a (b)> <!ELEMENT b EMPTY>", Language::Dtd),
        (xsd, Language::Xsd),
        (rng, Language::RelaxNg),
        ("element a { element b { empty } }", Language::RelaxNgCompact),
    ] {
        let schema = Schema::parse(text, language).unwrap();
        assert_eq!(schema.satisfiable(&expression("/a[not(b)]")).answer(), Answer::No, "{language:?}");
        assert_eq!(schema.satisfiable(&expression("/a/b")).witness().unwrap().xml(), "<a><b/></a>");
    }
}

#[test]
fn a_union_has_the_documents_of_each_schema() {
    let [first, second] =
        ["a", "b"].map(|name| Schema::parse(&format!("<!ELEMENT {name} EMPTY>"), Language::Dtd).unwrap());
    assert_eq!(first.satisfiable(&expression("/b")).answer(), Answer::No);
    assert_eq!(first.or(&[second]).satisfiable(&expression("/b")).answer(), Answer::Yes);
}

#[test]
fn each_error_has_its_kind() {
    let folder = tempfile::tempdir().unwrap();
    let part = folder.path().join("part.rnc");
    std::fs::write(&part, "start = element a { empty }").unwrap();
    let reading = Schema::parse(&format!("include {:?}", part.to_str().unwrap()), Language::RelaxNgCompact);
    assert_eq!(reading.unwrap_err().kind(), ErrorKind::Schema);
    assert_eq!(Schema::load(folder.path().join("absent.dtd")).unwrap_err().kind(), ErrorKind::Unreadable);
    assert_eq!(Schema::parse("<schema", Language::Xsd).unwrap_err().kind(), ErrorKind::Schema);
    assert_eq!(Schema::load(&part).unwrap().with_roots(&["b"]).unwrap_err().kind(), ErrorKind::Root);
    assert_eq!(Expression::parse("a[").unwrap_err().kind(), ErrorKind::Expression);
    assert_eq!(Formula::parse("(").unwrap_err().kind(), ErrorKind::Expression);
    let inexact = expression("doc('a.xml')/b");
    assert_eq!(Schema::any().to_mona(Question::Satisfiable(&inexact)).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_question_past_its_budget_is_unknown() {
    let (inner, outer) = (expression("a[b/c]//d"), expression("a[.//c]//d"));
    assert_eq!(Schema::any().contains(&inner, &outer).answer(), Answer::Yes);
    let hurried = Schema::any().with_budget(1).with_roots(&[]).unwrap().contains(&inner, &outer);
    assert_eq!(hurried.answer(), Answer::Unknown);
    assert!(hurried.reason().unwrap().contains("budget"), "{hurried:?}");
}

#[test]
fn the_deepest_inputs_need_no_large_stack() {
    let work = || {
        let nested = format!("start = element a {{ {}element b {{ empty }}{} }}", "(".repeat(100), ")?".repeat(100));
        let schema = Schema::parse(&nested, Language::RelaxNgCompact).unwrap();
        let deep = expression(&format!("{}/a/b{}", "(".repeat(190), ")".repeat(190)));
        assert_eq!(schema.satisfiable(&deep).answer(), Answer::Yes);
        let chain = expression(&format!("{}a{}", "a[".repeat(60), "]".repeat(60)));
        assert_eq!(Schema::any().satisfiable(&chain).answer(), Answer::Yes);
    };
    // An eighth of the default size.
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}
