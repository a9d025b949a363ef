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
        (format!("<crate>{ITEM}</crate>"), "data/a.xml", "no schema"),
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
    assert!(!reason(&project.check(&[])).contains("xml-model"));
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

/// The files that the first program's input is taken to follow.
fn found(report: &Report) -> Vec<&str> {
    let used = report.schemas.as_array().unwrap().iter().find(|used| used["role"] == "input");
    used.into_iter().flat_map(|used| used["files"].as_array().unwrap()).map(|file| file.as_str().unwrap()).collect()
}

fn reason(report: &Report) -> &str {
    report.schemas[0]["reason"].as_str().unwrap()
}

fn xsd(attributes: &str, body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>{body}</xs:schema>")
}

/// An XSD element with the children that `particles` declare.
fn parent(name: &str, particles: &str) -> String {
    format!(
        "<xs:element name='{name}'><xs:complexType><xs:sequence>{particles}</xs:sequence></xs:complexType></xs:element>"
    )
}

fn leaves(names: &str) -> String {
    names.split(' ').map(|name| format!("<xs:element name='{name}' type='xs:string'/>")).collect()
}

fn printing(pattern: &str, select: &str) -> String {
    let rule = format!(
        "<xsl:template match='{pattern}' xmlns:t='urn:trips'><xsl:value-of select=\"{select}\"/></xsl:template>"
    );
    stylesheet("2.0", &rule)
}

const TRIP: &str = "<trip><leg><origin>Ulm</origin><arrival>9:10</arrival></leg></trip>";
const TRIP_DTD: &str =
    "<!ELEMENT trip (leg*)><!ELEMENT leg (origin, arrival)><!ELEMENT origin ANY><!ELEMENT arrival EMPTY>";

#[test]
fn schemas_that_nothing_names_are_ranked_by_namespace_names_and_steps() {
    let trips = |namespace: &str, body: &str| {
        xsd(&format!("targetNamespace='{namespace}' elementFormDefault='qualified'"), body)
    };
    let nested = parent("trip", &parent("leg", &leaves("origin arrival")));
    let project = Project::new(&[
        ("main.xsl", &printing("t:trip", "t:leg/t:origin, t:leg/t:arrival")),
        ("a/elsewhere.xsd", &trips("urn:other", &nested)),
        ("b/flat.xsd", &trips("urn:trips", &parent("trip", &leaves("leg origin arrival")))),
        ("c/right.xsd", &trips("urn:trips", &nested)),
        SHOP,
    ]);
    let report = project.check(&[]);
    assert_eq!(found(&report), ["c/right.xsd"]);
    let expected = "it declares 4 of the 4 element names in the code, and 3 of the 3 steps between those; \
        second came flat.xsd, with 4 of the names and 1 of the steps";
    assert_eq!(reason(&report), expected);
}

#[test]
fn a_driver_is_preferred_to_its_modules_in_every_language() {
    let main = printing("leg", "origin, arrival");
    let (leg, including) = (parent("leg", &leaves("origin arrival")), "<xs:include schemaLocation='../legs.xsd'/>");
    let trip = format!("{including}{}", parent("trip", "<xs:element ref='leg'/>"));
    let dtd = "<!ELEMENT leg (origin, arrival)><!ELEMENT origin EMPTY><!ELEMENT arrival EMPTY>";
    for (module, driver) in [
        (("legs.xsd", &*xsd("", &leg)), ("top/trip.xsd", &*xsd("", &trip))),
        (("legs.dtd", dtd), ("top/trip.dtd", "<!ELEMENT trip (leg)><!ENTITY % legs SYSTEM '../legs.dtd'>%legs;")),
        (
            ("legs.rnc", "Leg = element leg { element origin { text }, element arrival { text } }"),
            ("top/trip.rnc", "include '../legs.rnc'\nstart = element trip { Leg }"),
        ),
    ] {
        assert_eq!(found(&Project::new(&[("main.xsl", &main), module, driver]).check(&[])), [driver.0]);
    }
}

#[test]
fn the_input_may_follow_each_kind_of_document_that_the_code_names_and_the_base_of_a_variant() {
    let top =
        |name| xsd("", &format!("<xs:include schemaLocation='legs.xsd'/>{}", parent(name, "<xs:element ref='leg'/>")));
    let project = Project::new(&[
        ("main.xsl", &printing("/trip | /refund", "leg/origin, leg/arrival")),
        ("legs.xsd", &xsd("", &parent("leg", &leaves("origin arrival")))),
        ("refund.xsd", &top("refund")),
        ("trip.xsd", &top("trip")),
        ("voucher.xsd", &top("voucher")),
    ]);
    assert_eq!(found(&project.check(&[])), ["refund.xsd", "trip.xsd"]);

    let project = Project::new(&[
        ("main.xsl", &printing("trip", "leg/origin, leg/arrival")),
        ("base.rnc", "start = element trip { element leg { Stop } }\nStop = element origin { text }"),
        ("next.rnc", "include 'base.rnc' { Stop = element origin { text }, element arrival { text } }"),
    ]);
    assert_eq!(found(&project.check(&[])), ["next.rnc", "base.rnc"]);
}

#[test]
fn schemas_that_import_one_another_count_as_the_one_in_their_centre() {
    let part = |name: &str, imports: &[&str], body: &str| {
        let import = |other| format!("<xs:import namespace='urn:{other}' schemaLocation='{other}.xsd'/>");
        let body = imports.iter().map(import).collect::<String>() + body;
        xsd(&format!("targetNamespace='urn:{name}' elementFormDefault='qualified'"), &body)
    };
    let project = Project::new(&[
        ("main.xsl", &printing("t:trip", "t:leg, Q{urn:air}gate, Q{urn:water}pier")),
        ("air.xsd", &part("air", &["trips"], &leaves("gate"))),
        ("trips.xsd", &part("trips", &["air", "water"], &parent("trip", &leaves("leg")))),
        ("water.xsd", &part("water", &["trips"], &leaves("pier"))),
    ]);
    let report = project.check(&[]);
    assert!(found(&report) == ["trips.xsd"] && !reason(&report).contains("second"), "{report:#?}");
}

#[test]
fn of_several_versions_the_latest_that_has_the_attributes_is_taken() {
    let main = printing("trip", "leg/origin");
    let project = Project::new(&[("main.xsl", &main), ("trip-1.9.dtd", TRIP_DTD), ("trip-1.10.dtd", TRIP_DTD)]);
    assert_eq!(found(&project.check(&[])), ["trip-1.10.dtd"]);
    project.write("trip-1.9.dtd", format!("{TRIP_DTD}<!ATTLIST leg fare CDATA #IMPLIED>"));
    project.write("main.xsl", printing("trip", "leg[@fare]/origin"));
    assert_eq!(found(&project.check(&[])), ["trip-1.9.dtd"]);
}

#[test]
fn a_catalog_brings_schemas_from_outside_the_workspace() {
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <public publicId='-//Trips//EN' uri='../.cache/trip.dtd'/></catalog>";
    let project = Project::new(&[("main.xsl", &printing("trip", "leg/origin")), (".cache/trip.dtd", TRIP_DTD)]);
    assert!(found(&project.check(&[])).is_empty());
    project.write("etc/catalog.xml", catalog);
    assert_eq!(found(&project.check(&[])), [".cache/trip.dtd"]);
}

#[test]
fn what_is_read_from_a_lookup_file_says_nothing_of_the_input() {
    let document = format!("<!DOCTYPE trip SYSTEM 'trip.dtd'>{TRIP}");
    let rule = |mode: &str| {
        format!("<xsl:template match='leg' {mode}><xsl:value-of select='origin, arrival'/></xsl:template>")
    };
    let applying = |mode: &str| {
        let apply = format!("<xsl:apply-templates select='$table/trip/leg' {mode}/>");
        format!("<xsl:variable name='table' select=\"doc('trip.xml')\"/><xsl:template match='/'>{apply}</xsl:template>")
    };
    for main in [
        printing("/", "document('trip.xml')/trip/leg[origin]/arrival"),
        printing("/", "for $leg in document(@href)/trip/leg return $leg/origin"),
        stylesheet("2.0", &(applying("mode='m'").replace("'trip.xml'", "*/@href") + &rule("mode='m'"))),
        stylesheet("2.0", &(applying("") + &rule(""))),
    ] {
        let project = Project::new(&[("main.xsl", &main), ("trip.xml", &document), ("trip.dtd", TRIP_DTD)]);
        assert!(found(&project.check(&[])).is_empty(), "{main}");
        assert!(project.run(&["init"]).stdout.contains("0 programs"));
        assert!(!project.read("xpath-analyzer.toml").contains("trip."));
    }
}

#[test]
fn a_query_shows_its_schema_by_its_collections_and_arguments() {
    for query in [
        "for $leg in collection('/db/trips')/trip/leg return $leg/origin",
        "module namespace m = 'urn:m'; declare function m:f($trip) { $trip/leg/(origin, arrival) };",
        "doc('/db/trips/1.xml')/trip/leg/origin",
    ] {
        let project = Project::new(&[("main.xq", query), ("trip.dtd", TRIP_DTD), SHOP]);
        assert_eq!(found(&project.check(&[])), ["trip.dtd"], "{query}");
    }
}

#[test]
fn a_few_common_names_are_believed_only_next_to_the_program() {
    let main = printing("item", "title");
    assert_eq!(found(&Project::new(&[("xsl/main.xsl", &main), ("dtd/shop.dtd", SHOP.1)]).check(&[])), ["dtd/shop.dtd"]);
    assert!(found(&Project::new(&[("xsl/main.xsl", &main), ("a/b/c/shop.dtd", SHOP.1)]).check(&[])).is_empty());
}

#[test]
fn documents_that_fit_are_samples_linked_or_not() {
    let project = Project::new(&[
        ("main.xsl", &printing("trip", "leg/origin, leg/arival")),
        ("data/monday.xml", TRIP),
        ("data/tuesday.journey", &format!("<?xml version='1.0'?>{TRIP}")),
        ("data/broken.xml", "<trip><leg></trip>"),
        ("settings.xml", "<settings><origin/></settings>"),
    ]);
    let report = project.check(&[]);
    assert_eq!(found(&report), ["data/monday.xml", "data/tuesday.journey"]);
    assert_eq!(report.summary(), ["main.xsl:2 empty-path arival (unproved)"]);
    project.run(&["init"]);
    assert!(project.read("xpath-analyzer.toml").contains(r#"sample = ["data/monday.xml", "data/tuesday.journey"]"#));
    assert_eq!(project.check(&[]).summary(), report.summary());

    project.write("trip.dtd", TRIP_DTD);
    std::fs::remove_file(project.path("xpath-analyzer.toml")).unwrap();
    assert_eq!(found(&project.check(&[])), ["trip.dtd"]);
}

#[test]
fn a_document_with_a_sliver_of_the_names_is_no_sample() {
    let with_more = |count: usize| {
        let more: String = (0..count).map(|number| format!(", stop{number}")).collect();
        Project::new(&[("main.xsl", &printing("trip", &format!("leg/origin{more}"))), ("trip.xml", TRIP)]).check(&[])
    };
    assert_eq!(found(&with_more(10)), ["trip.xml"]);
    assert!(found(&with_more(30)).is_empty());
}

#[test]
fn a_forgotten_namespace_does_not_hide_the_document() {
    let document = TRIP.replacen("<trip>", "<trip xmlns='urn:trips'>", 1);
    let report = Project::new(&[("main.xsl", &printing("trip", "leg/origin")), ("trip.xml", &document)]).check(&[]);
    assert_eq!(found(&report), ["trip.xml"]);
    assert_eq!(report.summary(), ["main.xsl:2 dead-template trip (unproved)"]);
}

#[test]
fn a_sample_can_be_named_wherever_a_schema_can() {
    let main = printing("trip", "leg/origin, leg/arival");
    let document = format!("<?xml-model href='gone.rng' schematypens='http://relaxng.org/ns/structure/1.0'?>{TRIP}");
    let expected = ["main.xsl:2 empty-path arival (unproved)"];
    let project =
        Project::new(&[("main.xsl", &main), (".data/trip.xml", &document), ("odd.xml", "<trip><stop/></trip>")]);
    assert_eq!(project.check(&["--schema", ".data/trip.xml"]).summary(), expected);
    assert_eq!(project.check(&["--schema", ".data/*.xml"]).summary(), expected);
    assert_eq!(project.run(&["validate", "--schema", ".data/trip.xml", "odd.xml"]).status, 1);
    assert!(project.run(&["solve", "sat", "//leg/origin", "--schema", ".data/trip.xml"]).stdout.contains("<leg>"));
    assert!(project.run(&["solve", "sat", "//stop", "--schema", ".data/trip.xml"]).stdout.starts_with("unknown"));
    project.write("xpath-analyzer.toml", "[[input]]\nschema = '.data/trip.xml'");
    assert_eq!(project.check(&[]).summary(), expected);
    project.write("xpath-analyzer.toml", "");
    project.write("main.xsl", format!("<?xpath-analyzer schema='.data/trip.xml'?>{main}"));
    assert_eq!(project.check(&[]).summary(), expected);
}

#[test]
fn what_cannot_be_read_is_passed_over() {
    let project = Project::new(&[
        ("main.xsl", &printing("trip", "leg/origin, leg/arrival")),
        ("a.dtd", &TRIP_DTD.replace("(leg*)", "(leg*")),
        ("b.xsd", &xsd("", &parent("trip", &leaves("leg origin arrival"))).replace("</xs:schema>", "")),
        ("c.rnc", "element trip { element leg { element origin {"),
        ("e.xml", "<!DOCTYPE trip SYSTEM 'a.dtd'><trip><leg>"),
    ]);
    project.write("d.rng", [0xff, 0xfe, 0, 0xd8, 1]);
    let report = project.check(&[]);
    assert!(found(&report).is_empty() && report.diagnostics.is_empty(), "{report:#?}");

    project.write("f.dtd", format!("{TRIP_DTD}<!ENTITY % more SYSTEM 'gone.mod'>%more;"));
    let report = project.check(&[]);
    assert!(found(&report) == ["f.dtd"] && report.diagnostics.is_empty(), "{report:#?}");
    project.run(&["init"]);
    assert!(project.read("xpath-analyzer.toml").contains("# schema = [\"f.dtd\"]"));
    assert_eq!(project.check(&[]).diagnostics, []);
}

#[test]
fn the_search_stays_within_its_limits() {
    let project = Project::new(&[("main.xsl", &printing("trip", "leg/origin, leg/arrival"))]);
    (0..1100).for_each(|number| project.write(&format!("logs/{number}.xml"), "<log/>"));
    (0..120).for_each(|number| project.write(&format!("trips/{number}.xml"), TRIP));
    let report = project.check(&[]);
    assert!(found(&report).len() == 100 && found(&report).iter().all(|file| file.starts_with("trips/")));
}
