//! Flags, directives and `xpath-analyzer.toml`.

use crate::harness::{Project, Run, SHOP, item_rule, shop_stylesheet, stylesheet};

const FILE: &str = "xpath-analyzer.toml";
const OLD: (&str, &str) = ("old.dtd", "<!ELEMENT item (titel)><!ELEMENT titel (#PCDATA)>");

fn plain(select: &str) -> String {
    stylesheet("1.0", &item_rule(select))
}

#[test]
fn flags_win_over_a_directive_and_that_over_the_configuration() {
    let both = "concat(title, titel)";
    let project = Project::new(&[
        SHOP,
        OLD,
        (FILE, "[[input]]\nfiles = ['**/*.xsl']\nschema = 'old.dtd'"),
        ("directed.xsl", &shop_stylesheet(&item_rule(both))),
        ("deep/configured.xsl", &plain(both)),
    ]);
    assert_eq!(
        project.check(&[]).summary(),
        ["deep/configured.xsl:2 empty-path title", "directed.xsl:2 empty-path titel"]
    );
    assert_eq!(project.check(&["directed.xsl", "--schema", "old.dtd"]).summary(), ["directed.xsl:2 empty-path title"]);
    assert_eq!(project.check(&["deep"]).schemas[0]["reason"], "named in xpath-analyzer.toml");
}

#[test]
fn the_input_may_follow_any_of_several_schemas() {
    let project = Project::new(&[SHOP, OLD, ("main.xsl", &plain("concat(title, titel, tilte)"))]);
    assert_eq!(
        project.check(&["--schema", "shop.dtd", "--schema", "old.dtd"]).summary(),
        ["main.xsl:2 empty-path tilte"]
    );
}

#[test]
fn a_root_flag_narrows_the_schema_of_a_directive() {
    let project = Project::new(&[SHOP, ("main.xq", "(: xpath-analyzer schema='shop.dtd' :) /item")]);
    assert_eq!(project.check(&[]).summary(), [""; 0]);
    assert_eq!(project.check(&["--root", "shop"]).summary(), ["main.xq:1 empty-path item"]);
}

#[test]
fn a_schema_that_does_not_load_is_reported_at_its_reference_and_proves_nothing() {
    let project = Project::new(&[
        SHOP,
        (
            "bad.xsd",
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n<xs:element name></xs:element></xs:schema>",
        ),
        (FILE, "[[input]]\nschema = ['shop.dtd',\n  'bad.xsd']"),
        ("a.xsl", &plain("titel")),
        ("b.xsl", &shop_stylesheet(&item_rule("titel")).replace("shop.dtd", "gone.dtd")),
    ]);
    let report = project.check(&[]);
    let expected = [
        "a.xsl:2 empty-path titel (unproved)",
        "b.xsl:1 schema-error gone.dtd",
        "xpath-analyzer.toml:3 schema-error 'bad.xsd'",
    ];
    assert_eq!(report.summary(), expected);
    assert!(report.diagnostics[2].message.contains("bad.xsd:2"), "{report:#?}");
}

#[test]
fn a_dtd_with_a_missing_part_is_used_but_proves_nothing() {
    let partial = format!("{}\n<!ENTITY % more SYSTEM 'more.mod'>%more;", SHOP.1);
    let report =
        Project::new(&[("shop.dtd", &partial), ("main.xsl", &shop_stylesheet(&item_rule("titel")))]).check(&[]);
    assert_eq!(report.summary(), ["main.xsl:1 schema-error shop.dtd", "main.xsl:2 empty-path titel (unproved)"]);
    assert!(report.diagnostics[0].message.contains("shop.dtd:8"), "{report:#?}");
}

#[test]
fn catalogs_come_from_the_configuration_and_the_environment() {
    let catalog =
        "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><uri name='urn:shop' uri='shop.dtd'/></catalog>";
    let main = shop_stylesheet(&item_rule("titel")).replace("shop.dtd", "urn:shop");
    let project = Project::new(&[SHOP, ("map.xml", catalog), ("main.xsl", &main)]);
    assert_eq!(project.check(&[]).codes(), ["schema-error"]);
    let mut command = project.command(&["check", "--format", "json"]);
    command.env("XML_CATALOG_FILES", "map.xml");
    assert_eq!(Run::of(command, "").json()["diagnostics"][0]["code"], "empty-path");
    project.write(FILE, "catalogs = ['map.xml', 'gone.xml']");
    assert_eq!(
        project.check(&[]).summary(),
        ["main.xsl:2 empty-path titel", "xpath-analyzer.toml:1 schema-error 'gone.xml'"]
    );
}

#[test]
fn documents_and_parameters_get_schemas_by_pattern() {
    let project = Project::new(&[
        SHOP,
        OLD,
        (
            FILE,
            "[[document]]\nuri = 'old/*'\nschema = 'old.dtd'\n[[document]]\nschema = 'shop.dtd'\n[[parameter]]\nname = 's*'\nschema = 'shop.dtd'",
        ),
        (
            "main.xq",
            "declare variable $stock external;\ndoc('old/a.xml')//title,\ncollection('all')//titel,\n$stock//titel",
        ),
    ]);
    assert_eq!(
        project.check(&[]).summary(),
        ["main.xq:2 empty-path title", "main.xq:3 empty-path titel", "main.xq:4 empty-path titel"]
    );
}

#[test]
fn findings_from_samples_are_unproved_and_say_so() {
    let sample = "<shop><item><title/></item></shop>";
    let project = Project::new(&[("data/a.xml", sample), ("data/b/c.xml", sample), ("main.xsl", &plain("titel"))]);
    let report = project.check(&["--sample", "data/**/*.xml"]);
    assert_eq!(report.summary(), ["main.xsl:2 empty-path titel (unproved)"]);
    assert!(format!("{report:?}").contains("in none of the 2 samples"), "{report:#?}");
    assert!(report.diagnostics[0].message.contains("in none of the 2 samples"), "{report:#?}");
}

#[test]
fn severities_can_be_changed_and_files_excluded() {
    let main = shop_stylesheet(&item_rule("concat(titel, ../item[@sku])"));
    let configuration = "exclude = ['vendor']\n[rules]\nempty-path = 'error'\nredundant-predicate = 'off'";
    let report = Project::new(&[SHOP, ("main.xsl", &main), ("vendor/a.xsl", "<"), (FILE, configuration)]).check(&[]);
    assert_eq!((report.codes(), report.diagnostics[0].severity.as_str()), (vec!["empty-path"], "error"));
}

#[test]
fn allow_silences_one_rule_in_the_next_element_or_expression() {
    let allowed = format!("<?xpath-analyzer allow='empty-path'?>{}", item_rule("concat(titel, ../item[@sku])"));
    let main = shop_stylesheet(&format!("{allowed}\n{}", item_rule("titel").replace("match", "mode='m' match")));
    let query = "(: xpath-analyzer schema='shop.dtd' :)\n1, (: xpath-analyzer allow='empty-path' :) //titel,\n//tilte";
    let report = Project::new(&[SHOP, ("main.xsl", &main), ("main.xq", query)]).check(&[]);
    assert_eq!(
        report.summary(),
        ["main.xq:3 empty-path tilte", "main.xsl:2 redundant-predicate [@sku]", "main.xsl:3 empty-path titel"]
    );
}

#[test]
fn mistakes_in_a_directive_are_reported() {
    let main = format!("<?xpath-analyzer shema='a' allow='empty-pth' root=b?>{}", plain("title"));
    let report = Project::new(&[("main.xsl", &main)]).check(&[]);
    assert_eq!(
        report.summary(),
        ["shema", "empty-pth", "root=b"].map(|text| format!("main.xsl:1 schema-error {text}"))
    );
}

#[test]
fn a_configuration_that_is_wrong_stops_the_command_with_its_line() {
    for (text, message) in [
        ("\n[[inputs]]", "xpath-analyzer.toml:2: unknown field `inputs`"),
        (
            "[rules]\nempty-pth = 'off'",
            "xpath-analyzer.toml:2: there is no rule `empty-pth`; did you mean `empty-path`?",
        ),
        ("[rules]\nempty-path = 'loud'", "xpath-analyzer.toml:2: unknown variant `loud`"),
        ("catalogs = 1", "expected a string or a list of strings"),
        ("exclude = ['[']", "xpath-analyzer.toml:1: error parsing glob"),
    ] {
        let run = Project::new(&[(FILE, text), ("main.xsl", &plain("title"))]).run(&["check"]);
        assert!(run.status == 2 && run.stderr.contains(message), "{run:#?}");
    }
}

#[test]
fn the_json_schema_describes_every_key_that_the_reader_takes() {
    let project = Project::new(&[("a.xq", "1")]);
    let schema = project.run(&["configuration-schema"]).json();
    let tables = ["input", "document", "parameter"].map(|it| (format!("[[{it}]]"), &schema["properties"][it]["items"]));
    for (header, table) in tables.into_iter().chain([(String::new(), &schema)]) {
        project.write("xpath-analyzer.toml", format!("{header}\nunknown = 1"));
        let refusal = project.run(&["check"]).stderr;
        let mut taken: Vec<&str> = refusal.split('`').skip(3).step_by(2).collect();
        taken.sort();
        let keys = table["properties"].as_object().unwrap();
        assert_eq!(Vec::from_iter(keys.keys()), taken);
        assert!(keys.values().all(|key| key["description"].as_str().unwrap().ends_with('.')), "{table:#}");
    }
    let rules = schema["properties"]["rules"]["properties"].as_object().unwrap();
    assert_eq!(rules.len(), project.run(&["explain"]).stdout.lines().count());
}

#[test]
#[ignore = "needs check-jsonschema"]
fn a_validator_agrees_with_the_reader_on_what_is_a_configuration() {
    let manual = std::fs::read_to_string(crate::harness::repository_path("docs/configuration.md")).unwrap();
    let good: Vec<&str> = manual.split("```toml").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    let bad = [
        "exclud = []",
        "exclude = [1]",
        "[input]",
        "[[input]]\nuri = 'a'",
        "rules.empty-path = 'on'",
        "rules.a = 'off'",
    ];
    let project = Project::new(&[("a.xq", "1")]);
    project.write("schema.json", project.run(&["configuration-schema"]).stdout);
    let mut validator = std::process::Command::new("check-jsonschema");
    validator.args(["--schemafile", "schema.json", "--output-format", "json"]).current_dir(project.root());
    let mut refused = Vec::new();
    for (index, text) in good.iter().chain(&bad).enumerate() {
        project.write("xpath-analyzer.toml", text);
        assert_eq!(project.run(&["check"]).status == 2, index >= good.len(), "{text}");
        let name = format!("{index:02}.toml");
        project.write(&name, text);
        validator.arg(&name);
        refused.extend((index >= good.len()).then_some(name));
    }
    let verdict = crate::harness::Run::of(validator, "").json();
    let mut files: Vec<_> = verdict["errors"].as_array().unwrap().iter().map(|it| it["filename"].clone()).collect();
    files.sort_by_key(ToString::to_string);
    assert!(good.len() >= 2 && files == refused, "{verdict:#}");
}
