//! `generate`, and the editor's command for one place.

use std::collections::BTreeMap;
use std::process::Command;

use serde_json::{Value, json};

use crate::client::Client;
use crate::harness::{Project, Run, SHOP, schematron, shop_stylesheet, stylesheet};

const MANUAL: (&str, &str) = (
    "manual.dtd",
    "<!ELEMENT manual (title, (section | appendix)*)>
<!ELEMENT section (title, (para | note | section)*)>
<!ELEMENT appendix (title, para*)>
<!ELEMENT note (para+)>
<!ELEMENT para (#PCDATA | ref | term)*>
<!ELEMENT title (#PCDATA)>
<!ELEMENT term (#PCDATA)>
<!ELEMENT ref EMPTY>
<!ATTLIST section id ID #IMPLIED>
<!ATTLIST appendix id ID #IMPLIED>
<!ATTLIST note kind (tip | warning) #IMPLIED width CDATA #IMPLIED>
<!ATTLIST para role CDATA #IMPLIED>
<!ATTLIST ref to IDREF #REQUIRED>",
);

/// Each place prints a word in capitals.
const RULES: &str = r#"<xsl:output method="text"/>
<xsl:key name="target" match="*" use="@id"/>
<xsl:template match="ref"><xsl:apply-templates select="key('target', @to)" mode="link"/></xsl:template>
<xsl:template match="section" mode="link">SECTION-LINK</xsl:template>
<xsl:template match="appendix" mode="link">APPENDIX-LINK</xsl:template>
<xsl:template match="section/section/note[@kind = 'tip']">DEEP-TIP</xsl:template>
<xsl:template match="note">
  <xsl:if test="count(para) > 2 and contains(@width, '%')">LONG-NOTE</xsl:if>
  <xsl:apply-templates/>
</xsl:template>
<xsl:template match="term">
  <xsl:call-template name="style"><xsl:with-param name="role" select="../@role"/></xsl:call-template>
</xsl:template>
<xsl:template name="style">
  <xsl:param name="role"/>
  <xsl:variable name="hint" select="substring-after(processing-instruction('layout'), 'as=')"/>
  <xsl:choose>
    <xsl:when test="$role = 'legal' and ancestor::appendix">LEGAL</xsl:when>
    <xsl:when test="$hint = 'box'">BOX</xsl:when>
    <xsl:otherwise>PLAIN</xsl:otherwise>
  </xsl:choose>
</xsl:template>"#;

fn manual(rules: &str) -> Project {
    Project::new(&[MANUAL, ("main.xsl", &stylesheet("1.0", rules))])
}

/// Runs the command with the folder `out`, and insists that it works.
#[track_caller]
fn generate(project: &Project, arguments: &[&str]) -> (Run, Value) {
    let run = project.run(&[&["generate", "--out", "out"], arguments].concat());
    assert_eq!(run.status, 0, "{run:#?}");
    let mut coverage: Value = serde_json::from_str(&project.read("out/coverage.json")).unwrap();
    (run, coverage["programs"][0].take())
}

const FOR_MANUAL: [&str; 3] = ["main.xsl", "--schema", "manual.dtd"];

fn files(project: &Project) -> BTreeMap<String, String> {
    let names =
        std::fs::read_dir(project.path("out")).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    names.map(|name| (format!("out/{name}"), project.read(&format!("out/{name}")))).collect()
}

fn documents(project: &Project) -> Vec<String> {
    files(project).into_keys().filter(|name| name.ends_with(".xml")).collect()
}

#[track_caller]
fn place<'a>(program: &'a Value, label: &str) -> &'a Value {
    let found = program["places"].as_array().unwrap().iter().find(|it| it["label"] == label || it["id"] == label);
    found.unwrap_or_else(|| panic!("no place {label}: {program:#}"))
}

/// Whether an expression is true of the document that the field of a place names.
#[track_caller]
fn holds(project: &Project, document: &Value, expression: &str) -> bool {
    let run = project.run(&["eval", &format!("boolean({expression})"), document.as_str().unwrap()]);
    assert_eq!(run.status, 0, "{run:#?}");
    run.stdout.trim() == "true"
}

#[track_caller]
fn assert_valid(project: &Project, schema: &str) {
    for document in documents(project) {
        let run = project.run(&["validate", "--schema", schema, &document]);
        assert_eq!(run.status, 0, "{run:#?}\n{}", project.read(&document));
    }
}

#[test]
fn few_valid_documents_run_every_place_through_modes_calls_and_keys() {
    let project = manual(RULES);
    let (run, program) = generate(&project, &FOR_MANUAL);
    assert_eq!(program["summary"], json!({"covered": 11}), "{program:#}");
    assert!(run.stdout.contains("11 of the 11 places that an input may reach are run (100%)"), "{run:#?}");
    assert!(documents(&project).len() <= 2 && run.stderr.is_empty(), "{run:#?}");
    assert_valid(&project, "manual.dtd");
    for (label, shown_by) in [
        ("appendix in mode link", "//ref[@to = //appendix/@id]"),
        ("section in mode link", "//ref[@to = //section/@id]"),
        ("section/section/note[@kind = 'tip']", "//section/section/note[@kind = 'tip']"),
        ("count(para) > 2 and contains(@width, '%')", "//note[para[3]][contains(@width, '%')]"),
        ("$role = 'legal' and ancestor::appendix", "//appendix/para[@role = 'legal']/term"),
        ("$hint = 'box'", "//term/processing-instruction('layout')[substring-after(., 'as=') = 'box']"),
    ] {
        let place = place(&program, label);
        assert!(place["confirmed"] == true && holds(&project, &place["document"], shown_by), "{place}");
    }
    let text = project.read("out/main-001.xml");
    assert!(text.contains("<manual>\n  <title>title 1</title>\n"), "{text}");
}

#[test]
#[ignore = "needs xsltproc and xmllint"]
fn libxslt_runs_what_is_said_to_be_run() {
    let project = manual(RULES);
    generate(&project, &FOR_MANUAL);
    let judge = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.arg("--nonet").args(arguments).args(documents(&project)).current_dir(project.root());
        Run::of(command, "")
    };
    assert_eq!(judge("xmllint", &["--noout", "--dtdvalid", "manual.dtd"]).status, 0);
    let output = judge("xsltproc", &["main.xsl"]).stdout;
    for word in ["SECTION-LINK", "APPENDIX-LINK", "DEEP-TIP", "LONG-NOTE", "LEGAL", "BOX", "PLAIN"] {
        assert!(output.contains(word), "{word}: {output}");
    }
}

#[test]
fn only_a_document_for_a_stop_stops_the_run() {
    let project = manual(&format!(
        r#"{RULES}<xsl:template match="title"><xsl:if test=". = 'secret'"><xsl:message terminate="yes"/></xsl:if></xsl:template>"#
    ));
    let (run, program) = generate(&project, &FOR_MANUAL);
    let all = program["documents"].as_array().unwrap();
    let stopping: Vec<_> = all.iter().filter(|it| !it["stops"].is_null()).map(|it| &it["file"]).collect();
    assert_eq!(stopping, [&place(&program, ". = 'secret'")["document"]]);
    assert_eq!(program["places"].as_array().unwrap().iter().filter(|it| it["document"] == *stopping[0]).count(), 1);
    assert!(run.stdout.contains("The run stops with an error, or may do so, on 1 document."), "{run:#?}");
    let (_, program) = generate(&project, &[&FOR_MANUAL[..], &["--max-documents", "1"]].concat());
    assert_eq!(documents(&project).len(), 1);
    assert!(place(&program, ". = 'secret'")["reason"].as_str().unwrap().contains("--max-documents"));
}

#[test]
fn values_are_found_for_pseudo_attributes_links_and_lists_of_codes() {
    let body = r#"<xsl:key name="item" match="item" use="@sku"/>
<xsl:template match="item">
  <xsl:variable name="rest" select="substring-after(concat(' ', processing-instruction('look')), ' size=')"/>
  <xsl:variable name="size" select="substring-before(substring($rest, 2), substring($rest, 1, 1))"/>
  <xsl:if test="$size != ''"><xsl:if test="$size = 'large'"/></xsl:if>
  <xsl:if test="starts-with(title, '#')"><xsl:if test="key('item', substring(title, 2))/@state = 'used'"/></xsl:if>
  <xsl:if test="not(contains(price, ' ')) and contains(' EUR USD ', concat(' ', price, ' '))"/>
</xsl:template>"#;
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(body))]);
    let (_, program) = generate(&project, &["main.xsl"]);
    assert_eq!(program["summary"], json!({"covered": 6}), "{program:#}");
    let shown_by = "//processing-instruction('look')[contains(., 'size=\"large\"')]";
    assert!(holds(&project, &place(&program, "$size = 'large'")["document"], shown_by));
}

#[test]
fn each_place_says_how_its_status_is_known() {
    let body = r#"<xsl:param name="draft" select="0"/>
<xsl:template match="item">
  <xsl:if test="price and free">dead</xsl:if>
  <xsl:if test="$draft = 1"><xsl:apply-templates select="title" mode="draft"/></xsl:if>
  <xsl:if test="string-length(generate-id()) > 1">guessed</xsl:if>
  <xsl:if test="string-length(title) * string-length(title) = 2">never</xsl:if>
  <xsl:apply-templates select="document(@sku)/stock" mode="stock"/>
  <xsl:if test="free">sure</xsl:if>
</xsl:template>
<xsl:template match="title" mode="draft"/>
<xsl:template match="stock" mode="stock"/>
<xsl:template name="unused"/>"#;
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(body))]);
    let (run, program) = generate(&project, &["main.xsl"]);
    for (label, status) in [
        ("free", "covered"),
        ("price and free", "dead"),
        ("$draft = 1", "needs-parameter"),
        ("title in mode draft", "needs-parameter"),
        ("stock in mode stock", "needs-tree"),
        ("unused", "needs-caller"),
        ("string-length(title) * string-length(title) = 2", "not-found"),
    ] {
        assert_eq!(place(&program, label)["status"], status, "{label}");
    }
    assert_eq!(place(&program, "$draft = 1")["parameters"], json!(["draft"]));
    let (sure, guessed) = (place(&program, "free"), place(&program, "string-length(generate-id()) > 1"));
    assert_eq!((&sure["confirmed"], &sure["file"], &sure["line"]), (&json!(true), &json!("main.xsl"), &json!(9)));
    assert_eq!((&guessed["status"], &guessed["confirmed"]), (&json!("covered"), &json!(false)));
    for line in ["1 run only with guesses", "2 in need of a parameter", "1 dead", "Not found: main.xsl:7: branch"] {
        assert!(run.stdout.contains(line), "{line}: {run:#?}");
    }
}

fn shop_rules() -> Project {
    let rules = r#"<pattern>
  <rule context="shop"><assert id="stocked" test="item">The shop is empty.</assert></rule>
  <rule context="item">
    <assert id="sku" test="starts-with(@sku, 'S-')">A SKU starts with S-.</assert>
    <assert id="state" test="@state">An item has a state.</assert>
    <report id="dear" test="price > 1000">It is dear.</report>
    <assert id="titled" test="title">The schema sees to that.</assert>
  </rule>
</pattern>"#;
    Project::new(&[SHOP, ("rules.sch", &schematron("", rules))])
}

const FOR_RULES: [&str; 5] = ["rules.sch", "--schema", "shop.dtd", "--root", "shop"];

#[test]
fn each_assertion_gets_a_document_that_fails_it_alone_and_one_that_passes() {
    let project = shop_rules();
    let (run, program) = generate(&project, &FOR_RULES);
    assert_valid(&project, "shop.dtd");
    let failures = [
        ("stocked", "/shop[not(item)]"),
        ("sku", "//item[not(starts-with(@sku, 'S-'))]"),
        ("state", "//item[not(@state)]"),
        ("dear", "//item[price > 1000]"),
    ];
    for (id, _) in failures {
        let place = place(&program, id);
        assert_eq!(
            (&place["document"], &place["alsoFails"]),
            (&json!(format!("out/rules-fails-{id}.xml")), &json!([]))
        );
        for (other, failure) in failures {
            assert_eq!(holds(&project, &place["document"], failure), other == id, "{id} and {other}");
            assert!(!holds(&project, &place["passingDocument"], failure), "{id} and {other}");
        }
        assert!(holds(&project, &place["passingDocument"], "//item"));
    }
    assert_eq!(place(&program, "titled")["status"], "dead");
    assert!(run.stdout.contains("Of 5 assertions, a document fails 4, 4 of them alone"), "{run:#?}");
}

#[test]
fn a_query_gets_its_clauses_branches_and_functions_run() {
    let query = |start: &str| {
        format!(
            "declare function local:price($item) {{ if ($item/free) then 'free' else string($item/price) }};
for $item in {start}/shop/item
where $item/@state = 'used'
return switch (string($item/title)) case 'Lamp' return 1 default return local:price($item)"
        )
    };
    for (start, input) in [("", "context"), ("doc('shop.xml')", "documents")] {
        let project = Project::new(&[SHOP, ("main.xq", &query(start))]);
        let (_, program) = generate(&project, &["main.xq", "--schema", "shop.dtd", "--root", "shop"]);
        assert_eq!((&program["summary"], &program["input"]), (&json!({"covered": 8}), &json!(input)), "{program:#}");
        assert_eq!(place(&program, "where $item/@state = 'used'")["kind"], "clause");
        assert!(holds(&project, &place(&program, "case")["document"], "//item[@state = 'used'][title = 'Lamp']"));
        assert!(holds(&project, &place(&program, "$item/free")["document"], "//item[@state = 'used']/free"));
    }
}

#[test]
fn existing_documents_are_measured_and_only_the_rest_is_written() {
    let body = "<xsl:template match='item'>\n<xsl:if test='free'/>\n<xsl:if test='price'/>\n</xsl:template>";
    let own = "<shop><item sku='1'><title/><free/></item></shop>";
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(body)), ("tests/free.xml", own)]);
    let (run, program) = generate(&project, &["main.xsl", "--existing", "tests/*.xml"]);
    assert!(run.stdout.contains("Your 1 existing document: 2 places run."), "{run:#?}");
    assert_eq!(place(&program, "free")["document"], "tests/free.xml");
    assert_eq!(documents(&project), ["out/main-001.xml"]);
    assert!(holds(&project, &place(&program, "price")["document"], "//price and not(//free)"));
    let lcov = |item, price, hit| {
        format!(
            "TN:\nSF:main.xsl\nFN:2,item at 2:22\nFNDA:{item},item at 2:22\nFNF:1\nFNH:1\nBRDA:3,0,0,1\nBRDA:4,0,0,{price}\n\
             BRF:2\nBRH:{hit}\nDA:2,{item}\nDA:3,1\nDA:4,{price}\nLF:3\nLH:{}\nend_of_record\n",
            hit + 1
        )
    };
    assert_eq!(project.read("out/lcov-existing.info"), lcov(1, 0, 1));
    assert_eq!(project.read("out/lcov.info"), lcov(2, 1, 2));

    // A document that has been taken up as a test is the user's.
    let (run, _) = generate(&project, &["main.xsl", "--existing", "tests/*.xml", "--existing", "out/*.xml"]);
    assert!(run.stdout.contains("wrote 0 documents. 3 of the 3") && documents(&project).len() == 1, "{run:#?}");
}

#[test]
fn xspec_gets_a_scenario_for_each_document() {
    let count = |project: &Project, file: &str, path: &str| {
        let path = path.replace("x:", "*:");
        project.run(&["eval", &format!("count({path})"), file]).stdout.trim().parse::<usize>().unwrap()
    };
    let project = manual(RULES);
    generate(&project, &[&FOR_MANUAL[..], &["--xspec"]].concat());
    assert_eq!(count(&project, "out/main.xspec", "/x:description[@stylesheet = '../main.xsl']"), 1);
    assert_eq!(count(&project, "out/main.xspec", "//x:scenario[x:expect/@pending]"), documents(&project).len());
    assert_eq!(count(&project, "out/main.xspec", "//x:scenario/x:context[@href = 'main-001.xml']"), 1);

    let project = shop_rules();
    generate(&project, &[&FOR_RULES[..], &["--xspec"]].concat());
    for path in [
        "/x:description[@schematron = '../rules.sch']",
        "//x:scenario[x:context/@href = 'rules-fails-sku.xml']/x:expect-assert[@id = 'sku']",
        "//x:scenario[x:context/@href = 'rules-fails-dear.xml']/x:expect-report[@id = 'dear']",
        "//x:scenario[x:context/@href = 'rules-passes.xml']/x:expect-valid",
    ] {
        assert_eq!(count(&project, "out/rules.xspec", path), 1, "{path}");
    }
}

#[test]
fn the_output_is_the_same_on_every_run_and_with_any_number_of_threads() {
    let project = manual(RULES);
    let outputs = ["1", "3"].map(|threads| {
        let mut command = project.command(&[&["generate", "--out", "out", "--xspec"], &FOR_MANUAL[..]].concat());
        command.env("RAYON_NUM_THREADS", threads);
        (Run::of(command, "").stdout, files(&project))
    });
    assert_eq!(outputs[0], outputs[1]);
}

#[test]
fn files_that_it_did_not_write_are_never_replaced() {
    let project = manual(RULES);
    project.write("out/main-001.xml", "mine");
    generate(&project, &[&FOR_MANUAL[..], &["--xspec"]].concat());
    project.write("out/main-002.xml", "changed");
    project.write("out/main.xspec", "with results");
    let before = files(&project);
    let run = project.run(&[&["generate", "--out", "out", "--xspec"], &FOR_MANUAL[..]].concat());
    assert!(
        run.status == 2 && run.stderr.contains("out/main.xspec was not written by `generate`, or has been changed")
    );
    assert_eq!(files(&project), before);

    generate(&project, &FOR_MANUAL);
    assert!(project.path("out/main-003.xml").exists());
    // What it wrote itself goes once it is no longer needed.
    project.write("main.xsl", stylesheet("1.0", ""));
    generate(&project, &FOR_MANUAL);
    let left = files(&project).into_iter().filter(|(name, _)| name.starts_with("out/main")).map(|(_, text)| text);
    assert_eq!(Vec::from_iter(left), ["mine", "changed", "with results"]);

    project.write("out/coverage.json", "{}");
    assert_eq!(project.run(&[&["generate", "--out", "out"], &FOR_MANUAL[..]].concat()).status, 2);
    assert_eq!(project.read("out/coverage.json"), "{}");
}

#[test]
fn it_needs_a_schema_or_samples() {
    let body = "<xsl:template match='item'><xsl:if test=\"@state = 'used'\"/></xsl:template>";
    let project = Project::new(&[("main.xsl", &stylesheet("1.0", body))]);
    let run = project.run(&["generate", "main.xsl", "--out", "out"]);
    assert!(run.status == 2 && run.stderr.contains("needs a schema for its input, or samples"), "{run:#?}");
    assert!(!project.path("out").exists());
    project.write("one.xml", "<shop><item state='new'/></shop>");
    let (_, program) = generate(&project, &["main.xsl", "--sample", "one.xml"]);
    assert!(holds(&project, &place(&program, "@state = 'used'")["document"], "/shop/item[@state = 'used']"));
}

#[test]
fn bad_input_is_an_error_that_names_the_cause() {
    let project = manual(RULES);
    project.write("broken.xsl", stylesheet("1.0", "<xsl:template match='a['/>"));
    project.write("broken.xml", "<manual>");
    project.write("library.xqm", "module namespace m = 'urn:m'; declare function m:f() { 1 };");
    for (arguments, cause) in [
        (&["broken.xsl", "--out", "out"][..], "broken.xsl:2"),
        (&["library.xqm", "--out", "out"], "is a library module"),
        (&["main.xsl", "--out", "main.xsl"], "is not a folder"),
        (&["main.xsl", "--out", "out", "--existing", "none/*.xml"], "no file matches"),
        (&["main.xsl", "--out", "out", "--existing", "broken.xml"], "broken.xml"),
    ] {
        let run = project.run(&[&["generate", "--schema", "manual.dtd"], arguments].concat());
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:#?}");
    }
    assert!(!project.path("out").exists());
}

#[test]
fn documents_keep_the_namespaces_types_and_keys_of_an_xsd() {
    let schema = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:o="urn:o" targetNamespace="urn:o" elementFormDefault="qualified">
<xs:element name="order"><xs:complexType><xs:sequence>
  <xs:element name="part" minOccurs="0" maxOccurs="unbounded"><xs:complexType>
    <xs:attribute name="code" use="required"><xs:simpleType><xs:restriction base="xs:token"><xs:pattern value="[A-Z]{2}\d"/></xs:restriction></xs:simpleType></xs:attribute>
  </xs:complexType></xs:element>
  <xs:element name="line" minOccurs="0" maxOccurs="unbounded"><xs:complexType>
    <xs:attribute name="part" use="required"/><xs:attribute name="count" type="xs:positiveInteger" use="required"/><xs:attribute name="note"/>
  </xs:complexType></xs:element>
</xs:sequence></xs:complexType>
<xs:key name="code"><xs:selector xpath="o:part"/><xs:field xpath="@code"/></xs:key>
<xs:unique name="count"><xs:selector xpath="o:line"/><xs:field xpath="@count"/></xs:unique>
</xs:element></xs:schema>"#;
    let body = r#"<xsl:template match="o:line" xmlns:o="urn:o">
  <xsl:if test="@count * 2 > 100 and ../o:part[2]"/>
  <xsl:value-of select="if (matches(@note, '^\d{3}-x$')) then 1 else 2"/>
</xsl:template>"#;
    let project = Project::new(&[("order.xsd", schema), ("main.xsl", &stylesheet("2.0", body))]);
    let (_, program) = generate(&project, &["main.xsl", "--schema", "order.xsd"]);
    assert_eq!(program["summary"], json!({"covered": 4}), "{program:#}");
    assert_valid(&project, "order.xsd");
}

#[test]
#[ignore = "needs `script` of util-linux"]
fn a_terminal_gets_a_progress_bar() {
    let project = manual(RULES);
    let line = format!("'{}' generate --out out {}", env!("CARGO_BIN_EXE_xpath-analyzer"), FOR_MANUAL.join(" "));
    let mut command = Command::new("script");
    command.args(["-qec", &line, "/dev/null"]).env("TERM", "xterm").current_dir(project.root());
    let run = Run::of(command, "");
    assert!(run.stdout.contains("/11 places run"), "{run:#?}");
}

#[test]
fn the_editor_creates_a_document_that_gets_to_the_cursor() {
    let rules = format!("{RULES}\n<xsl:template match='ref/term'>DEAD</xsl:template>");
    let project = Project::new(&[
        MANUAL,
        ("main.xsl", &format!("<?xpath-analyzer schema=\"manual.dtd\" root=\"manual\"?>{}", stylesheet("1.0", &rules))),
    ]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let mut commands_at = |cursor: &str| {
        let at = client.at("main.xsl", cursor);
        let range = json!({"start": at["position"], "end": at["position"]});
        let context = json!({"diagnostics": [], "only": ["source.createTestDocument"]});
        let asked = json!({"textDocument": at["textDocument"], "range": range, "context": context});
        client.request("textDocument/codeAction", asked)
    };
    let [legal, dead, outside] = ["LEG$0AL", "DE$0AD", "<xsl:out$0put"].map(&mut commands_at);
    assert_eq!((&legal[0]["title"], &outside), (&json!("Create a test document that gets here"), &json!([])));
    let shown = client.request("workspace/executeCommand", legal[0]["command"].clone());
    project.write("test.xml", shown["text"].as_str().unwrap());
    assert_eq!(project.run(&["validate", "--schema", "manual.dtd", "test.xml"]).status, 0);
    assert!(holds(&project, &json!("test.xml"), "//appendix/para[@role = 'legal']/term and count(//*) = 6"), "{shown}");
    let id = client.begin_request("workspace/executeCommand", dead[0]["command"].clone());
    let message = client.response(id)["error"]["message"].take();
    assert_eq!(message, "No document gets here: it is proved that no valid document gets there.");
}
