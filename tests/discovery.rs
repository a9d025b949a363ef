//! Schemas that nobody named, and `init`.

use crate::harness::{Project, Report, SHOP, item_rule, stylesheet};

const XSD: (&str, &str) = (
    "shop.xsd",
    "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='item'><xs:complexType><xs:sequence>
     <xs:element name='title' type='xs:string'/></xs:sequence></xs:complexType></xs:element></xs:schema>",
);
const RNC: (&str, &str) = ("shop.rnc", "element item { element title { text } }");
const LINK: &str = "<?xml-stylesheet type='text/xsl' href='../main.xsl'?>";
const ITEM: &str = "<item><title/></item>";

fn with_document(text: &str) -> Project {
    let main = stylesheet("1.0", &item_rule("concat(title, titel)"));
    Project::new(&[SHOP, XSD, RNC, ("main.xsl", &main), ("data/a.xml", text)])
}

#[track_caller]
fn assert_guessed(report: &Report, schema: &str, reason: &str) {
    assert_eq!(report.summary(), ["main.xsl:2 empty-path titel (unproved)"]);
    let used = &report.schemas[0];
    assert!(
        used["files"][0] == schema && used["guessed"] == true && used["reason"].as_str().unwrap().contains(reason),
        "{used}"
    );
}

#[test]
fn a_document_that_names_the_stylesheet_shows_its_schema() {
    let location =
        "<item xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:noNamespaceSchemaLocation='../shop.xsd'/>";
    for (document, schema, reason) in [
        (format!("<!DOCTYPE item SYSTEM '../shop.dtd'>{ITEM}"), "shop.dtd", "DOCTYPE"),
        (format!("<!DOCTYPE item [<!ELEMENT item (title)><!ELEMENT title EMPTY>]>{ITEM}"), "data/a.xml", "DOCTYPE"),
        (format!("<?xml-model href='rules.sch'?><?xml-model href='../shop.rnc'?>{ITEM}"), "shop.rnc", "xml-model"),
        (location.into(), "shop.xsd", "xsi:noNamespaceSchemaLocation"),
        (ITEM.into(), "data/a.xml", "no schema"),
    ] {
        let project = with_document(&format!("{LINK}{document}"));
        assert_guessed(&project.check(&["main.xsl"]), schema, reason);
        assert!(project.run(&["check"]).stdout.contains("a.xml names main.xsl by xml-stylesheet"));
    }
}

#[test]
fn the_schema_of_other_documents_is_taken_only_if_it_fits() {
    let project = with_document(&format!("<!DOCTYPE item SYSTEM '../shop.dtd'>{ITEM}"));
    assert_guessed(&project.check(&[]), "shop.dtd", "declares 2 of the 3 element names");
    project.write("main.xsl", stylesheet("1.0", &item_rule("concat(chapter, verse)")));
    assert_eq!(project.check(&[]).schemas, serde_json::json!([]));
}

#[test]
fn a_remote_location_stands_for_a_local_file_of_that_name() {
    let project = with_document(&format!("<?xml-model href='https://example.org/v1/item.rnc'?>{ITEM}"));
    assert_eq!(project.check(&[]).schemas, serde_json::json!([]));
    project.write("data/item.rnc", RNC.1);
    assert_guessed(&project.check(&[]), "data/item.rnc", "xml-model");
}

#[test]
fn an_imported_schema_is_taken_for_the_input() {
    let importing = |location| {
        stylesheet("2.0", &format!("<xsl:import-schema schema-location='{location}'/>{}", item_rule("titel")))
    };
    let project = Project::new(&[XSD, ("main.xsl", &importing("shop.xsd"))]);
    assert_guessed(&project.check(&[]), "shop.xsd", "main.xsl imports it");
    project.write("main.xsl", importing("gone.xsd"));
    assert!(project.check(&[]).only("schema-error").message.contains("gone.xsd"));

    let query = "import schema '' at 'shop.xsd'; /item/titel";
    assert_eq!(
        Project::new(&[XSD, ("main.xq", query)]).check(&[]).summary(),
        ["main.xq:1 empty-path titel (unproved)"]
    );
}

#[test]
fn a_file_that_a_query_opens_brings_its_own_schema() {
    let document = "<!DOCTYPE shop SYSTEM 'shop.dtd'><shop/>";
    let project = Project::new(&[SHOP, ("stock.xml", document), ("main.xq", "doc('stock.xml')/shop/item/titel")]);
    assert_eq!(project.check(&[]).summary(), ["main.xq:1 empty-path titel"]);
}

#[test]
fn init_turns_the_guess_into_a_configuration_and_overwrites_none() {
    for doctype in ["SYSTEM '../shop.dtd'", "[<!ELEMENT item (title)><!ELEMENT title EMPTY>]"] {
        let project = with_document(&format!("{LINK}<!DOCTYPE item {doctype}>{ITEM}"));
        project.write("other.xq", "/unrelated");
        assert_eq!(project.run(&["init"]).stdout, "Wrote xpath-analyzer.toml, with a schema for 1 program.\n");
        assert_eq!(project.check(&[]).summary(), ["main.xsl:2 empty-path titel"]);
        assert!(project.read("xpath-analyzer.toml").contains("# files = [\"other.xq\"]"));
        assert!(project.run(&["init"]).stderr.contains("exists already"));
    }
}
