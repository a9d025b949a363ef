//! `validate`, DTDs, and the validity of witnesses in every schema language.

use std::process::Command;

use serde_json::json;
use xpa_schema::{Sketch, SketchNode};
use xpa_xml::Resolver;

use crate::harness::{Project, Run, repository_path, stylesheet};

/// Asserts that the schema loads without a problem, and that it tells the `valid` documents from the `invalid` ones.
#[track_caller]
pub fn assert_verdicts(files: &[(&str, &str)], valid: &[&str], invalid: &[&str]) {
    let project = Project::new(files);
    let documents: Vec<&str> = [valid, invalid].concat();
    let names: Vec<String> = (0..documents.len()).map(|number| format!("{number}.xml")).collect();
    let mut arguments = vec!["validate", "--format", "json", "--schema", files[0].0];
    for (name, text) in names.iter().zip(&documents) {
        project.write(name, text);
        arguments.push(name);
    }
    let run = project.run(&arguments);
    assert_eq!((run.status, run.stderr.as_str()), (i32::from(!invalid.is_empty()), ""), "{}", run.stdout);
    let reports = run.json();
    for (number, text) in documents.iter().enumerate() {
        let report = &reports["documents"][number];
        assert_eq!(report["valid"], number < valid.len(), "{text}: {report}");
    }
}

/// The findings on a stylesheet that selects each path, from line 3 on, under the first file as its schema.
pub fn findings_on(files: &[(&str, &str)], paths: &[&str]) -> Vec<String> {
    let project = Project::new(files);
    let selections: String = paths.iter().map(|path| format!("\n<xsl:copy-of select=\"{path}\"/>")).collect();
    project.write("main.xsl", stylesheet("1.0", &format!("<xsl:template match='/'>{selections}</xsl:template>")));
    project.check(&["main.xsl", "--schema", files[0].0]).summary()
}

/// The proved findings beside a `schema-error`, which must be there.
#[track_caller]
pub fn proved_despite_a_fault(findings: &[String]) -> Vec<&String> {
    let (faults, others): (Vec<_>, Vec<_>) = findings.iter().partition(|finding| finding.contains("schema-error"));
    assert!(!faults.is_empty(), "{findings:?}");
    others.into_iter().filter(|finding| !finding.ends_with("(unproved)")).collect()
}

/// What `validate` says on its standard error about the first file.
pub fn complaint(files: &[(&str, &str)], document: &str) -> (i32, String) {
    let project = Project::new(files);
    project.write("document.xml", document);
    let run = project.run(&["validate", "--schema", files[0].0, "document.xml"]);
    (run.status, run.stderr)
}

/// Whether `xmllint` finds the document valid.
pub fn xmllint_accepts(schema: &std::path::Path, document: &str) -> bool {
    let flag = match schema.extension().and_then(|extension| extension.to_str()) {
        Some("dtd") => "--dtdvalid",
        Some("xsd") => "--schema",
        _ => "--relaxng",
    };
    let mut xmllint = Command::new("xmllint");
    xmllint.args(["--nonet", "--noout", flag]).arg(schema).arg("-");
    let run = Run::of(xmllint, document);
    assert!(matches!(run.status, 0 | 3 | 4), "xmllint could not judge: {run:#?}");
    run.status == 0
}

const NOTES: &str = "<!ELEMENT notes (title, note+)><!ELEMENT title (#PCDATA)><!ELEMENT note EMPTY>
<!ATTLIST note id ID #REQUIRED see IDREF #IMPLIED kind (todo | done) 'todo'>";

#[test]
fn validate_reports_each_fault_at_its_place() {
    let document = "<notes>\n  <note id='a' knid='todo'/>\n  <note id='a' kind='late'/>\n  <note see='b'>x</note>\n  <nota/>\n</notes>";
    let project =
        Project::new(&[("notes.dtd", NOTES), ("bad.xml", document), ("short.xml", "<notes><title/></notes>")]);
    let run = project.run(&["validate", "--schema", "notes.dtd", "bad.xml", "short.xml"]);
    assert_eq!(run.status, 1);
    assert_eq!(
        run.stdout.lines().collect::<Vec<_>>(),
        [
            "bad.xml:2:4: `note` is not allowed here in `notes`; expected `title`",
            "bad.xml:2:16: `note` cannot have the attribute `knid`; did you mean `kind`?",
            "bad.xml:3:9: the ID `a` is already in use",
            "bad.xml:3:16: `late` is not a valid value of `kind`: expected `todo` or `done`",
            "bad.xml:4:4: `note` needs the attribute `id`",
            "bad.xml:4:9: no element has the ID `b`",
            "bad.xml:4:17: the text `x` is not allowed here in `note`",
            "bad.xml:5:4: `nota` is not allowed here in `notes`; did you mean `note`?",
            "short.xml:1:2: `notes` ends too early; expected `note`",
        ]
    );
}

#[test]
fn the_status_of_validate_tells_valid_from_invalid_from_unusable() {
    let files = [
        ("notes.dtd", NOTES),
        ("broken.dtd", "\n<!ELEMENT a (b,>"),
        ("title.xml", "<title/>"),
        ("open.xml", "<title>"),
        ("rules.sch", "<schema xmlns='http://purl.oclc.org/dsdl/schematron'/>"),
    ];
    let project = Project::new(&files);
    let run = |arguments: &[&str]| project.run(&[&["validate", "--schema"], arguments].concat());
    let valid = run(&["notes.dtd", "title.xml"]);
    assert_eq!((valid.status, valid.stdout.as_str()), (0, "title.xml is valid\n"));
    assert_eq!(run(&["notes.dtd", "--root", "notes", "title.xml"]).status, 1);
    assert_eq!(run(&["notes.dtd", "open.xml"]).status, 1);
    for (arguments, cause) in [
        (&["broken.dtd", "title.xml"][..], "broken.dtd:2"),
        (&["absent.dtd", "title.xml"], "`absent.dtd` does not exist"),
        (&["rules.sch", "title.xml"], "this is not a schema"),
        (&["notes.dtd", "absent.xml"], "`absent.xml` does not exist"),
        (&["notes.dtd", "--root", "nots", "title.xml"], "no document element `nots`"),
    ] {
        let run = run(arguments);
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:#?}");
    }
}

#[test]
fn a_document_may_follow_any_of_several_schemas() {
    let project = Project::new(&[
        ("notes.dtd", NOTES),
        ("other.rnc", "element other { empty }"),
        ("a.xml", "<other/>"),
        ("b.xml", "<title/>"),
    ]);
    assert_eq!(
        project.run(&["validate", "--schema", "notes.dtd", "--schema", "other.rnc", "a.xml", "b.xml"]).status,
        0
    );
}

#[test]
fn the_language_of_a_schema_with_an_unusual_name_is_told_from_its_content() {
    for schema in [
        "<!ELEMENT a EMPTY>",
        "element a { empty }",
        "<element name='a' xmlns='http://relaxng.org/ns/structure/1.0'><empty/></element>",
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='a'/></schema>",
    ] {
        assert_verdicts(&[("schema.txt", schema)], &["<a/>"], &["<b/>"]);
    }
}

#[test]
fn dtds_have_modules_conditional_sections_and_all_kinds_of_content() {
    let dtd = "<!ENTITY % draft 'IGNORE'><!ENTITY % parts SYSTEM 'parts.mod'>%parts;
        <![%draft;[<!ELEMENT r (todo)>]]><![INCLUDE[<!ELEMENT r ((a, b?)+ | any)>]]><!ELEMENT any ANY>";
    let parts = "<!ELEMENT a EMPTY><!ELEMENT b (#PCDATA | a)*><!ATTLIST a v CDATA #FIXED '1' n NMTOKENS #IMPLIED>";
    assert_verdicts(
        &[("main.dtd", dtd), ("parts.mod", parts)],
        &["<r> <a v='1' n=' x  y'/><!-- c --><a/><b>t<a/></b></r>", "<r><any>t<b/><any/></any></r>"],
        &[
            "<r><todo/></r>",
            "<r><a> </a></r>",
            "<r><a><!-- c --></a></r>",
            "<r><a v='2'/></r>",
            "<r><a n=''/></r>",
            "<r><any><c/></any></r>",
        ],
    );
}

#[test]
fn unparsed_entities_must_be_declared() {
    let dtd =
        "<!NOTATION n SYSTEM 'n'><!ENTITY logo SYSTEM 'logo' NDATA n><!ELEMENT a EMPTY><!ATTLIST a e ENTITY #REQUIRED>";
    assert_verdicts(
        &[("a.dtd", dtd)],
        &["<a e='logo'/>", "<!DOCTYPE a [<!ENTITY own SYSTEM 'own' NDATA n>]><a e='own'/>"],
        &["<a e='own'/>"],
    );
}

#[test]
fn fixed_declarations_put_the_elements_of_a_dtd_in_a_namespace() {
    let dtd = "<!ELEMENT page (p*)><!ELEMENT p (#PCDATA)><!ATTLIST page xmlns CDATA #FIXED 'urn:page'>";
    assert_verdicts(
        &[("page.dtd", dtd)],
        &["<page xmlns='urn:page'><p/></page>", "<p/>"],
        &["<page xmlns='urn:other'/>", "<page xmlns:x='urn:x'/>"],
    );
    let paths = ["//*[namespace-uri() = 'urn:page']/*", "//p"];
    assert_eq!(findings_on(&[("page.dtd", dtd)], &paths[1..]), ["main.xsl:3 empty-path p"]);
    assert!(findings_on(&[("page.dtd", dtd)], &paths[..1]).iter().all(|finding| !finding.contains("empty-path")));
}

#[test]
fn a_dtd_that_leaves_its_namespace_open_proves_nothing() {
    let dtd = "<!ELEMENT page EMPTY><!ATTLIST page xmlns CDATA #IMPLIED>";
    assert_eq!(findings_on(&[("page.dtd", dtd)], &["pgae"]), ["main.xsl:3 empty-path pgae (unproved)"]);
}

/// For each fixture, a document for each of its types and for each attribute of each type.
fn witnesses() -> Vec<(std::path::PathBuf, Vec<String>)> {
    let of_schema = |(name, root)| {
        let path = repository_path("fixtures/schemas").join(name);
        let grammar = xpa_schema::load(&path, &Resolver::disk()).unwrap().grammar.with_roots(&[root]).unwrap();
        let mut sketches: Vec<Sketch> = Vec::new();
        for id in grammar.elements().iter() {
            let (sketch, element) = grammar.smallest(id).unwrap();
            // A location is a hint that a validator may follow.
            for attribute in
                grammar[id].attributes.uses().into_iter().filter(|it| !it.names.to_string().ends_with("Location"))
            {
                let mut sketch = sketch.clone();
                sketch
                    .push(element, SketchNode::Attribute { names: attribute.names.clone(), value: Default::default() });
                sketches.push(sketch);
            }
            sketches.push(sketch);
        }
        let completed = sketches
            .iter()
            .map(|sketch| grammar.complete(sketch).unwrap_or_else(|failure| panic!("{failure}: {sketch:?}")));
        (path, completed.filter(|it| it.exact).map(|it| it.document.to_xml()).collect())
    };
    [("manual.dtd", "manual"), ("order.xsd", "order"), ("journal.rng", "journal")].map(of_schema).into()
}

#[test]
fn every_type_and_attribute_has_a_witness_that_is_valid_when_read_back() {
    for (schema, documents) in witnesses() {
        assert!(documents.len() > 10, "{schema:?}");
        let (name, text) = (schema.file_name().unwrap().to_str().unwrap(), std::fs::read_to_string(&schema).unwrap());
        assert_verdicts(&[(name, &text)], &documents.iter().map(String::as_str).collect::<Vec<_>>(), &[]);
    }
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_accepts_the_witness_of_every_type_and_attribute() {
    for (schema, documents) in witnesses() {
        assert!(!xmllint_accepts(&schema, "<unheard-of/>"));
        for document in documents {
            assert!(xmllint_accepts(&schema, &document), "{schema:?} {document}");
        }
    }
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_accepts_the_witnesses_of_the_solver() {
    for (name, namespace, root, expression) in [
        ("manual.dtd", "manual", "manual", "//link[@to = 'there']/following::figure"),
        ("order.xsd", "order", "order", "/order[@contact]/line[2]/code"),
        ("order.xsd", "order", "order", "//product[price/@currency = 'JPY'][sizes]/following::delivered[not(text())]"),
        ("journal.rng", "journal", "journal", "//entry[see]/preceding-sibling::entry/pages"),
    ] {
        let schema = repository_path("fixtures/schemas").join(name);
        let namespaces = json!({"": format!("urn:example:{namespace}")});
        let request = json!({"problem": "sat", "expressions": [expression], "schema": schema, "root": root, "namespaces": namespaces});
        let reply = Project::new(&[]).run_with_input(&["solve", "batch"], &format!("{request}\n")).json();
        assert!(
            reply["witness"]["xml"].as_str().is_some_and(|xml| xmllint_accepts(&schema, xml)),
            "{expression}: {reply}"
        );
    }
}
