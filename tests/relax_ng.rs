//! RELAX NG, in both syntaxes.

use crate::harness::{Project, repository_path};
use crate::schemas::{assert_verdicts, complaint, findings_on, proved_despite_a_fault};

fn grammar(body: &str) -> String {
    format!("<grammar xmlns='http://relaxng.org/ns/structure/1.0'>\n{body}\n</grammar>")
}

#[test]
fn an_include_can_be_overridden_and_combined() {
    let (valid, invalid) = (["<r n='1'><new/><extra/></r>", "<r><new/></r>"], ["<r><old/></r>"]);
    let base = "start = element r { attributes, (block | more)* } attributes = empty block = element old { empty } more = notAllowed";
    let main = "include 'base.rnc' { block = element new { empty } } div { more |= element extra { empty } attributes &= attribute n { text }? }";
    assert_verdicts(&[("main.rnc", main), ("base.rnc", base)], &valid, &invalid);
    let main = grammar(
        "<include href='base.rnc' xml:base='parts/'><define name='block'><element name='new'><empty/></element></define></include>
         <div><define name='more' combine='choice'><element name='extra'><empty/></element></define></div>
         <define name='attributes' combine='interleave'><optional><attribute name='n'/></optional></define>",
    );
    assert_verdicts(&[("main.rng", &main), ("parts/base.rnc", base)], &valid, &invalid);
}

#[test]
fn nested_grammars_and_external_references_have_their_own_scope_and_inherit_the_namespace() {
    let (valid, invalid) = (
        ["<r xmlns='urn:m'><inner><outer/></inner><x xmlns='urn:x'/></r>"],
        ["<r xmlns='urn:m'><inner><outer/></inner><x/></r>"],
    );
    let main = "default namespace = 'urn:m' namespace x = 'urn:x'
        start = element r { grammar { start = a a = element inner { parent a } }, external 'x.rnc' inherit = x } a = element outer { empty }";
    assert_verdicts(&[("main.rnc", main), ("x.rnc", "element x { empty }")], &valid, &invalid);
    let main = grammar(
        "<start ns='urn:m'><element name='r'><grammar><start><ref name='a'/></start>
           <define name='a'><element name='inner'><parentRef name='a'/></element></define></grammar>
         <externalRef href='x.rng' ns='urn:x'/></element></start><define name='a'><element name='outer' ns='urn:m'><empty/></element></define>",
    );
    assert_verdicts(
        &[("main.rng", &main), ("x.rng", &grammar("<start><element name='x'><empty/></element></start>"))],
        &valid,
        &invalid,
    );
}

#[test]
fn name_classes_have_exceptions() {
    let main =
        "namespace x = 'urn:x' element r { attribute * - (id | x:*) { text }*, element (a | x:* - x:no) { empty }* }";
    assert_verdicts(
        &[("main.rnc", main)],
        &["<r n='1' xml:lang='en'><a/><yes xmlns='urn:x'/></r>"],
        &["<r id='1'/>", "<r xmlns:x='urn:x' x:n='1'/>", "<r><no xmlns='urn:x'/></r>", "<r><b/></r>"],
    );
}

#[test]
fn a_large_interleave_does_not_blow_up() {
    let parts: Vec<String> =
        (0..60).map(|number| format!("(element a{number} {{ empty }}, element b{number} {{ empty }})?")).collect();
    let main = format!("element r {{ {} }}", parts.join(" & "));
    assert_verdicts(&[("main.rnc", &main)], &["<r><a59/><a1/><b59/><b1/></r>"], &["<r><b1/><a1/></r>", "<r><a1/></r>"]);
    let paths = ["r/a1/following-sibling::b1", "r/b1/following-sibling::a1"];
    assert_eq!(findings_on(&[("main.rnc", &main)], &paths), ["main.xsl:4 empty-path following-sibling::a1"]);
}

#[test]
fn attributes_choose_the_content() {
    let main =
        "element r { (attribute kind { 'number' }, xsd:int) | (attribute kind { 'list' }, element item { text }+) }";
    assert_verdicts(
        &[("main.rnc", main)],
        &["<r kind=' number '>1</r>", "<r kind='list'><item/></r>"],
        &["<r kind='list'>1</r>", "<r kind='number'><item/></r>"],
    );
    assert_eq!(
        findings_on(&[("main.rnc", main)], &["r[@kind = 'list']/item", "r[@kind = 'number']/item"]).last().unwrap(),
        "main.xsl:4 empty-path item"
    );
}

#[test]
fn too_many_such_choices_widen_the_element() {
    let parts: Vec<String> =
        (0..40).map(|number| format!("(attribute f{number} {{ text }} | element f{number} {{ text }})")).collect();
    let main = format!("element r {{ {} }}", parts.join(", "));
    assert_eq!(findings_on(&[("main.rnc", &main)], &["r[@f1]/f39", "r/f40"]), ["main.xsl:4 empty-path f40"]);
}

#[test]
fn text_stands_only_where_the_pattern_has_it() {
    let main = "element r { element a { empty }, text, element b { mixed { element c { empty }? } } }";
    assert_verdicts(
        &[("main.rnc", main)],
        &["<r> <a> </a>t<b>t<c/>t</b> </r>"],
        &["<r>t<a/><b/></r>", "<r><a/><b/>t</r>"],
    );
}

#[test]
fn datatypes_have_parameters_lists_and_exceptions() {
    let main = "element r { attribute s { string 'a b' }?, attribute w { xsd:NCName - ('no' | 'never') }?,
        list { xsd:decimal { maxExclusive = '10' }+, 'cm' }? }";
    assert_verdicts(
        &[("main.rnc", main)],
        &["<r s='a b' w='yes'> 1 9.5 cm</r>", "<r> </r>"],
        &["<r s='a  b'/>", "<r w='never'/>", "<r>10 cm</r>", "<r>cm</r>"],
    );
}

#[test]
fn the_compact_syntax_has_annotations_escapes_and_keywords_as_names() {
    let main = r#"namespace a = "urn:a" datatypes d = "http://www.w3.org/2001/XMLSchema-datatypes"
        a:note [ by = "x" a:inner [ "] # not a comment" ] ]
        ## Documentation.
        [ a:b = "c" ] start = \element >> a:after [ ] # A comment.
        \element = element element { attribute \x{74}ext { """a"b""" ~ '\x{21}' }, d:boolean }"#;
    assert_verdicts(
        &[("main.rnc", main)],
        &["<element text='a\"b!'>true</element>"],
        &["<element text='a'>true</element>"],
    );
}

#[test]
fn both_syntaxes_give_the_same_grammar() {
    let [xml, compact] = ["journal.rng", "journal.rnc"].map(|name| repository_path("fixtures/schemas").join(name));
    let report = Project::new(&[])
        .run(&["evolve", "--format", "json", "--from", xml.to_str().unwrap(), "--to", compact.to_str().unwrap()])
        .json();
    assert_eq!([&report["backward"]["answer"], &report["forward"]["answer"]], ["yes", "yes"], "{report}");
}

#[test]
fn an_undefined_pattern_is_reported_and_widens_only_its_element() {
    let main = "start = element r { element a { attribute n { text }, absent } }";
    let findings = findings_on(&[("main.rnc", main)], &["r/a/anything", "r/a/@other", "r/b"]);
    assert_eq!(proved_despite_a_fault(&findings), ["main.xsl:5 empty-path b"]);
}

#[test]
fn a_missing_include_could_add_anything_so_nothing_is_proved() {
    let findings = findings_on(&[("main.rnc", "include 'absent.rnc' start = element r { empty }")], &["r/b"]);
    assert!(findings.contains(&"main.xsl:3 empty-path b (unproved)".to_owned()), "{findings:?}");
}

#[test]
fn an_unknown_datatype_library_is_no_fault() {
    assert_verdicts(&[("main.rnc", "datatypes u = 'urn:u' element r { u:colour }")], &["<r>red</r>"], &["<r><a/></r>"]);
}

#[test]
fn faults_in_a_schema_are_named_with_their_line() {
    let (deep, misspelt) = (
        format!("element r {{ {}empty{} }}", "(".repeat(5000), ")".repeat(5000)),
        grammar("<start><elemnt name='r'/></start>"),
    );
    for (name, text, cause) in [
        ("main.rnc", "element r {\n text", "main.rnc:2: expected `}`, found the end of the file"),
        ("main.rnc", "element r { empty,\n text | empty }", "main.rnc:2: `,` and `|` cannot be mixed"),
        ("main.rnc", "element p:r { empty }", "main.rnc:1: the prefix `p` is not declared"),
        ("main.rnc", "element r { 'open }", "main.rnc:1: this string is not closed"),
        ("main.rnc", "a = empty", "main.rnc:1: the grammar has no `start`"),
        ("main.rnc", "start = element r { a }\na = a?", "main.rnc:2: `a` refers to itself"),
        ("main.rnc", "start = element r { a } a = empty\na = text", "main.rnc:2: `a` is defined twice"),
        ("main.rnc", "element r { xsd:itn }", "main.rnc:1: the datatype library has no type `itn`"),
        ("main.rnc", "element r { attribute a { text }, attribute a { text } }", "the attribute `a` can occur twice"),
        ("main.rnc", "element r { external 'main.rnc' }", "`main.rnc` refers to itself"),
        ("main.rnc", &deep, "patterns nest too deeply"),
        ("main.rng", &misspelt, "main.rng:2: `elemnt` is not a pattern"),
    ] {
        let (status, message) = complaint(&[(name, text)], "<r/>");
        assert!(status == 2 && message.contains(cause), "{cause}: {status} {message}");
    }
}
