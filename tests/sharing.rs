//! Work that is done once for several programs, or for several versions of one, and the findings that must not be lost
//! by that.

use serde_json::json;

use crate::client::{Client, file_uri, usual_capabilities};
use crate::harness::{Project, SHOP, shop_stylesheet, stylesheet};

/// `core.xsl`, and a stylesheet that includes it for each of `own`.
fn family(version: &str, core: &str, own: &[&str]) -> Project {
    let project = Project::new(&[SHOP, ("core.xsl", &stylesheet(version, core))]);
    for (number, own) in own.iter().enumerate() {
        project
            .write(&format!("{number:02}.xsl"), stylesheet(version, &format!("<xsl:include href='core.xsl'/>{own}")));
    }
    project
}

fn in_core(project: &Project) -> Vec<String> {
    let report = project.check(&["--schema", "shop.dtd", "--root", "shop"]);
    report.diagnostics.iter().filter(|it| it.file == "core.xsl").map(|it| it.code.clone()).collect()
}

fn calling_at(select: &str) -> String {
    format!(
        "<xsl:template match='/'><xsl:for-each select=\"{select}\"><xsl:call-template name='t'/></xsl:for-each></xsl:template>"
    )
}

#[test]
fn a_later_program_refutes_a_proof_although_the_same_types_get_there() {
    let core = "<xsl:template name='t'><xsl:value-of select='price'/></xsl:template>";
    let (free, any) = (calling_at("shop/item[free]"), calling_at("shop/item"));
    assert_eq!(in_core(&family("1.0", core, &[&free, &free, &free])), ["empty-path"]);
    assert_eq!(in_core(&family("1.0", core, &[&free, &free, &any])), [""; 0]);
}

#[test]
fn an_unproved_claim_stands_until_other_nodes_get_there() {
    let core = "<xsl:param name='uri'/><xsl:template name='t'><xsl:value-of select='price'/></xsl:template>";
    let (titles, items) = (calling_at("//title | document($uri)//title"), calling_at("//item | document($uri)//title"));
    assert_eq!(in_core(&family("1.0", core, &[&titles, &titles, &titles])), ["empty-path"]);
    assert_eq!(in_core(&family("1.0", core, &[&titles, &titles, &items])), [""; 0]);
}

#[test]
fn a_fault_that_only_a_later_program_has_is_found() {
    let core = "<xsl:template name='t'><xsl:value-of select='upper-case(.//title)'/></xsl:template>";
    let (item, shop) = (calling_at("shop/item"), calling_at("shop"));
    assert_eq!(in_core(&family("2.0", core, &[&item, &item])), [""; 0]);
    assert_eq!(in_core(&family("2.0", core, &[&item, &item, &shop])), ["type-mismatch"]);

    let (core, rival) =
        ("<xsl:template match='title'>a</xsl:template>", "<xsl:template match='title'>b</xsl:template>");
    assert_eq!(in_core(&family("1.0", core, &["", ""])), [""; 0]);
    assert_eq!(in_core(&family("1.0", core, &["", "", rival])), ["ambiguous-match"]);

    let core = "<xsl:template match='shop'><xsl:apply-templates select='item'><xsl:with-param name='n' select='1'/>\
        </xsl:apply-templates></xsl:template>\
        <xsl:template match='item' name='t'><xsl:param name='n'/><xsl:value-of select='$n'/></xsl:template>";
    let losing = "<xsl:template match='item' priority='1'><xsl:call-template name='t'/></xsl:template>";
    assert_eq!(in_core(&family("1.0", core, &["", ""])), [""; 0]);
    assert_eq!(in_core(&family("1.0", core, &["", "", losing])), ["dropped-parameter"]);
}

#[test]
fn ten_programs_ask_the_solver_little_more_than_one_does() {
    let rule = |n| {
        format!(
            "<xsl:template match='item' mode='m{n}'><xsl:value-of select=\"title[../@sku = '{n}']\"/></xsl:template>"
        )
    };
    let (core, own) = (String::from_iter((0..50).map(rule)), "<xsl:template match='/'/>");
    let calls = |programs: usize| {
        let run = family("1.0", &core, &vec![own; programs]).run(&["check", "--schema=shop.dtd", "--format=json"]);
        run.json()["stats"]["solver_calls"].as_u64().unwrap()
    };
    let (one, ten) = (calls(1), calls(10));
    assert!(one > 100 && ten < 2 * one, "{one} and {ten}");
}

#[test]
fn a_name_that_no_importer_declares_leaves_a_stylesheet_an_entry() {
    let main = "<xsl:template match='/'><xsl:value-of select='$width'/></xsl:template>";
    let judges = |own: &str| {
        let run = family("1.0", main, &[own]).run(&["check", "core.xsl", "--schema=shop.dtd", "--format=json"]);
        run.json()["schemas"][0]["entry"].as_str().unwrap().to_owned()
    };
    assert_eq!(judges("<xsl:param name='height'/>"), "core.xsl");
    for own in ["<xsl:param name='width'/>", "<xsl:include href='lost.xsl'/>", "<xsl:include href='plugin:base.xsl'/>"]
    {
        assert_eq!(judges(own), "00.xsl", "{own}");
    }
}

#[test]
fn an_edit_that_changes_nothing_that_flows_runs_no_fixpoint() {
    let body = "<xsl:template match='/'><xsl:apply-templates select='shop/item'/></xsl:template>
        <xsl:template match='item'><xsl:value-of select='title'/></xsl:template>";
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(body))]);
    let parameters = json!({
        "capabilities": usual_capabilities(),
        "rootUri": file_uri(project.root()),
        "initializationOptions": {"logLevel": "debug", "checkWorkspace": false},
    });
    let mut client =
        Client::start_logging(&project, parameters, std::fs::File::create(project.path("log")).unwrap().into());
    let fixpoints = || project.read("log").matches("flow took ").count();
    client.open("main.xsl");
    client.published("main.xsl", &[]);
    let first = fixpoints();
    client.replace("main.xsl", "'title'", "'titel'");
    client.published("main.xsl", &["empty-path"]);
    assert_eq!(fixpoints(), first);
    client.replace("main.xsl", "shop/item'", "shop/item/title'");
    client.published("main.xsl", &["unreachable-template"]);
    assert!(fixpoints() > first);
}

#[test]
fn the_editor_answers_from_the_first_importer_and_holds_back_what_the_others_may_refute() {
    let core = "<xsl:template name='t'><xsl:value-of select='price'/><xsl:value-of select='titel'/></xsl:template>
        <xsl:template match='title'>a</xsl:template><xsl:template match='title'>b</xsl:template>";
    let project = Project::new(&[SHOP, ("core.xsl", &stylesheet("1.0", core))]);
    for (name, select) in [("a.xsl", "//item[free]"), ("b.xsl", "//item[free]"), ("c.xsl", "//item")] {
        let start = calling_at(select).replace("</xsl:template>", "<xsl:apply-templates/></xsl:template>");
        project.write(name, shop_stylesheet(&format!("<xsl:include href='core.xsl'/>{start}")));
    }
    let mut client = Client::start(&project);
    client.open("core.xsl");
    let uri = client.uri("core.xsl");
    let mut next = || {
        let message =
            client.wait_for(|it| it["method"] == "textDocument/publishDiagnostics" && it["params"]["uri"] == uri);
        let found = message["params"]["diagnostics"].as_array().unwrap().iter();
        Vec::from_iter(found.map(|it| it["message"].as_str().unwrap().split(' ').next().unwrap().to_owned()))
    };
    assert_eq!(next(), ["`title`"]);
    assert_eq!(next(), ["`titel`", "`title`"]);
}
