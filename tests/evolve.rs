//! The `evolve` command.

use serde_json::Value;

use crate::harness::{Project, stylesheet};
use crate::schemas::xmllint_accepts;

const OLD: &str =
    "<!ELEMENT shelf (book*)><!ELEMENT book (title, isbn?)><!ELEMENT title (#PCDATA)><!ELEMENT isbn (#PCDATA)>";
/// It adds `review`, with `stars` in it.
const WIDER: &str = "<!ELEMENT shelf (book*)><!ELEMENT book (title, isbn?, review*)><!ELEMENT title (#PCDATA)>
<!ELEMENT isbn (#PCDATA)><!ELEMENT review (stars)><!ELEMENT stars (#PCDATA)>";
/// It drops `isbn`.
const NARROWER: &str = "start = element shelf { element book { element title { text } }* }";

const LIST: &str =
    "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='list'><xs:complexType><xs:sequence>
<xs:element name='n' type='TYPE' maxOccurs='MOST'/></xs:sequence>MORE</xs:complexType>KEY</xs:element></xs:schema>";

fn list(datatype: &str, most: &str) -> String {
    LIST.replace("TYPE", datatype).replace("MOST", most).replace("MORE", "").replace("KEY", "")
}

fn project() -> Project {
    Project::new(&[("old.dtd", OLD), ("wider.dtd", WIDER), ("narrower.rnc", NARROWER)])
}

fn evolve(project: &Project, from: &str, to: &str, more: &[&str]) -> (i32, Value) {
    let run = project.run(&[&["evolve", "--format", "json", "--from", from, "--to", to], more].concat());
    (run.status, run.json())
}

fn answers(report: &Value) -> [&str; 2] {
    ["backward", "forward"].map(|direction| report[direction]["answer"].as_str().unwrap())
}

fn changes(report: &Value) -> Vec<String> {
    let line = |finding: &Value| {
        format!("{} {} {}", finding["line"], finding["code"].as_str().unwrap(), finding["message"].as_str().unwrap())
    };
    report["diagnostics"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn an_addition_is_backward_but_not_forward_compatible() {
    let (status, report) = evolve(&project(), "old.dtd", "wider.dtd", &["--root", "shelf"]);
    assert_eq!((status, answers(&report)), (0, ["yes", "no"]));
    assert_eq!(report["forward"]["witness"]["xml"], "<shelf><book><title/><review><stars/></review></book></shelf>");
    assert_eq!(report["forward"]["witness"]["target"], "/*[1]/*[1]/*[2]");
}

#[test]
fn the_schemas_may_be_in_different_languages() {
    let (status, report) = evolve(&project(), "old.dtd", "narrower.rnc", &["--root", "shelf"]);
    assert_eq!((status, answers(&report)), (1, ["no", "yes"]));
}

#[test]
fn text_shows_the_document_and_what_is_wrong_with_it() {
    let run = project().run(&["evolve", "--from", "old.dtd", "--to", "narrower.rnc", "--root", "shelf"]);
    let expected = "Backward compatible: no. This document is valid under old.dtd:

    <shelf>
      <book>
        <title/>
        <isbn/> <!-- refused -->
      </book>
    </shelf>

narrower.rnc refuses it: `isbn` is not allowed here in `book`; expected the end of `book`

Forward compatible: yes. Every document of narrower.rnc is valid under old.dtd.";
    assert_eq!(run.stdout.trim_end(), expected);
}

#[test]
fn datatypes_and_large_bounds_are_compared() {
    let project = Project::new(&[
        ("a.xsd", &list("xs:byte", "300")),
        ("b.xsd", &list("xs:byte", "100000")),
        ("c.xsd", &list("xs:int", "300")),
    ]);
    let (_, report) = evolve(&project, "a.xsd", "b.xsd", &[]);
    assert_eq!(answers(&report), ["yes", "no"]);
    assert_eq!(report["forward"]["witness"]["xml"].as_str().unwrap().matches("<n>").count(), 301);
    assert_eq!(answers(&evolve(&project, "a.xsd", "c.xsd", &[]).1), ["yes", "no"]);
}

#[test]
fn what_is_not_modelled_is_unknown_and_fails() {
    let asserted = LIST
        .replace("TYPE", "xs:int")
        .replace("MOST", "2")
        .replace("MORE", "<xs:assert test='n = 1'/>")
        .replace("KEY", "");
    let project = Project::new(&[("a.xsd", &list("xs:int", "2")), ("b.xsd", &asserted)]);
    let (status, report) = evolve(&project, "a.xsd", "b.xsd", &[]);
    assert_eq!((status, answers(&report)), (1, ["unknown", "yes"]));
    assert!(
        report["backward"]["reason"].as_str().unwrap().contains("`xs:assert` at b.xsd:2 is not modelled"),
        "{report}"
    );
}

#[test]
fn a_new_key_is_not_backward_compatible() {
    let key = "<xs:unique name='k'><xs:selector xpath='n'/><xs:field xpath='.'/></xs:unique>";
    let keyed = LIST.replace("TYPE", "xs:int").replace("MOST", "2").replace("MORE", "").replace("KEY", key);
    let project = Project::new(&[("a.xsd", &list("xs:int", "2")), ("b.xsd", &keyed)]);
    assert_eq!(answers(&evolve(&project, "a.xsd", "b.xsd", &[]).1), ["no", "yes"]);
    assert_eq!(answers(&evolve(&project, "b.xsd", "b.xsd", &[]).1), ["yes", "yes"]);
}

#[test]
fn a_root_that_one_schema_lacks_is_a_difference_and_one_that_both_lack_an_error() {
    let project = project();
    assert_eq!(answers(&evolve(&project, "old.dtd", "narrower.rnc", &["--root", "book"]).1), ["no", "yes"]);
    for (more, cause) in [
        (&["--to", "wider.dtd", "--root", "shlef"][..], "`shlef`"),
        (&["--to", "absent.dtd"], "`absent.dtd` does not exist"),
    ] {
        let run = project.run(&[&["evolve", "--from", "old.dtd"], more].concat());
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:#?}");
    }
}

#[test]
fn paths_and_templates_that_die_are_reported_and_those_that_were_dead_are_not() {
    let project = project();
    let body = "<xsl:template match='book'><xsl:value-of select='titel'/>\n<xsl:value-of select='isbn'/><xsl:apply-templates/></xsl:template>
<xsl:template match='isbn'/>";
    project.write("main.xsl", stylesheet("1.0", body));
    project.write("query.xq", "/shelf/book/title,\n/shelf/book/isbn");
    let (_, report) = evolve(&project, "old.dtd", "narrower.rnc", &["--root", "shelf", "."]);
    let found = changes(&report);
    let starts = [
        "3 schema-change under the new schema, `isbn` selects nothing",
        "4 schema-change under the new schema, `isbn` matches nothing",
        "2 schema-change under the new schema, `isbn` selects nothing",
    ];
    assert!(
        found.len() == 3 && found.iter().zip(starts).all(|(finding, start)| finding.starts_with(start)),
        "{found:#?}"
    );
    assert!(
        report["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .all(|finding| finding["proved"] == true && finding["severity"] == "warning")
    );
}

#[test]
fn a_new_element_that_falls_to_a_built_in_rule_is_reported_once_with_a_witness() {
    let project = project();
    let run = |version: &str, body: &str| {
        project.write("main.xsl", stylesheet(version, body));
        evolve(&project, "old.dtd", "wider.dtd", &["--root", "shelf", "main.xsl"])
    };
    let applied = "<xsl:template match='book'>\n<xsl:apply-templates/></xsl:template>";
    let (status, report) = run("1.0", applied);
    let found = changes(&report);
    assert!(
        status == 1
            && found.len() == 1
            && found[0].starts_with("3 schema-change under the new schema, `review` falls to a built-in rule"),
        "{found:#?}"
    );
    assert_eq!(report["diagnostics"][0]["witness"]["target"], "/*[1]/*[1]/*[2]");

    let through_built_in_rules = changes(&run("1.0", "<xsl:template match='title'/>").1);
    assert!(
        through_built_in_rules.len() == 1 && through_built_in_rules[0].starts_with("1 schema-change"),
        "{through_built_in_rules:#?}"
    );
    for (version, ready) in [
        ("1.0", format!("{applied}<xsl:template match='book/*'/>")),
        ("1.0", "<xsl:template match='book'><xsl:apply-templates select='title'/></xsl:template>".to_owned()),
        ("3.0", format!("{applied}<xsl:mode on-no-match='shallow-copy'/>")),
    ] {
        let (status, report) = run(version, &ready);
        assert_eq!((status, changes(&report)), (0, Vec::new()), "{ready}");
    }
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_confirms_each_counterexample() {
    let project = project();
    project.write("bytes.xsd", list("xs:byte", "2"));
    project.write("ints.xsd", list("xs:int", "2"));
    project.write("list.dtd", "<!ELEMENT list (n+)><!ELEMENT n (#PCDATA)>");
    project.write("list.rng", "<element name='list' xmlns='http://relaxng.org/ns/structure/1.0'><element name='n'><value>1</value></element></element>");
    for (from, to, root) in [
        ("wider.dtd", "old.dtd", "shelf"),
        ("ints.xsd", "bytes.xsd", "list"),
        ("list.dtd", "ints.xsd", "list"),
        ("ints.xsd", "list.dtd", "list"),
        ("bytes.xsd", "list.rng", "list"),
    ] {
        let (_, report) = evolve(&project, from, to, &["--root", root]);
        let witness = report["backward"]["witness"]["xml"].as_str().unwrap_or_else(|| panic!("{from} {to}: {report}"));
        assert!(
            xmllint_accepts(&project.path(from), witness) && !xmllint_accepts(&project.path(to), witness),
            "{from} {to}: {witness}"
        );
    }
}
