//! Schematron in the editor.

use serde_json::Value;

use crate::client::{Client, apply_edits};
use crate::harness::{Project, SHOP, schematron};

const MAIN: &str = r#"<?xpath-analyzer schema="shop.dtd" root="shop"?>
<let name="most" value="5"/>
<include href="base.sch"/>
<pattern id="priced" is-a="base"><param name="part" value="price"/></pattern>
<pattern id="items">
  <rule abstract="true" id="named"><report test="title = $most"/></rule>
  <rule context="item"><extends rule="named"/><assert test="free or @state = 'new'"/></rule>
</pattern>"#;
const BASE: &str = r#"<pattern xmlns="http://purl.oclc.org/dsdl/schematron" abstract="true" id="base">
<rule context="item"><assert test="$part"/></rule></pattern>"#;

fn project() -> Project {
    Project::new(&[SHOP, ("main.sch", &schematron("", MAIN)), ("base.sch", BASE)])
}

fn start(project: &Project) -> Client<'_> {
    let mut client = Client::start(project);
    for name in ["main.sch", "base.sch"] {
        client.open_as(name, "xml", &project.read(name));
    }
    client
}

fn column<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.get("items").unwrap_or(list).as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn findings_follow_an_edit_in_any_file() {
    let project = project();
    let mut client = start(&project);
    assert!(client.diagnostics("main.sch").is_empty());
    client.replace("base.sch", "context=\"item\"", "context=\"shop\"");
    let found = client.diagnostics("main.sch");
    assert_eq!((found.len(), client.text_in("main.sch", &found[0]["range"])), (1, "price".into()));
}

#[test]
fn an_edit_of_a_grammar_changes_the_findings_of_its_rules() {
    let grammar = "<element xmlns='http://relaxng.org/ns/structure/1.0' name='order'>\
                   <rule xmlns='http://purl.oclc.org/dsdl/schematron' context='order'><assert test='total'/></rule>\
                   <optional><element name='total'><text/></element></optional></element>";
    let project = Project::new(&[("a.rng", grammar)]);
    let mut client = Client::start(&project);
    client.open_as("a.rng", "xml", grammar);
    assert!(client.diagnostics("a.rng").is_empty());
    client.replace("a.rng", "name='total'", "name='sum'");
    assert_eq!(client.diagnostics("a.rng")[0]["code"], "empty-path");
}

#[test]
fn hover_on_an_assertion_shows_a_document_that_passes_and_one_that_fails() {
    let project = project();
    let mut client = start(&project);
    for (name, cursor, passing, failing) in
        [("base.sch", "<ass$0ert", "<price", "<free"), ("main.sch", "<ass$0ert", "<!-- passes -->", "<price")]
    {
        let hover = client.ask_at("hover", name, cursor)["contents"]["value"].as_str().unwrap().to_owned();
        let (passes, fails) = hover.split_once("This valid document fails").unwrap_or_else(|| panic!("{hover}"));
        assert!(passes.contains(passing) && fails.contains(failing), "{hover}");
    }
    let hover = client.ask_at("hover", "main.sch", "value=\"pri$0ce");
    assert!(hover["contents"]["value"].as_str().unwrap().contains("at most one"), "{hover}");
}

#[test]
fn completion_offers_steps_variables_ids_and_markup() {
    let project = project();
    let mut client = start(&project);
    for (cursor, wanted, unwanted) in [
        ("test=\"$0free", "price", "shop"),
        ("value=\"$0price", "free", "shop"),
        ("= $$0most", "most", "part"),
        ("rule=\"$0named", "named", "base"),
        ("is-a=\"$0base", "base", "named"),
        ("<$0extends", "report", "pattern"),
        ("<assert $0test", "diagnostics", "context"),
    ] {
        let offers = client.ask_at("completion", "main.sch", cursor);
        let labels = column(&offers, "label");
        assert!(labels.contains(&wanted) && !labels.contains(&unwanted), "{cursor}: {labels:?}");
    }
    assert!(column(&client.ask_at("completion", "base.sch", "$$0part"), "label").contains(&"part"));
}

#[test]
fn ids_and_parameters_can_be_followed_and_renamed() {
    let project = project();
    let mut client = start(&project);
    assert!(client.ask_at("definition", "main.sch", "is-a=\"ba$0se").to_string().contains("base.sch"));
    assert!(client.ask_at("definition", "base.sch", "$pa$0rt").to_string().contains("main.sch"));
    for (cursor, old) in [("name=\"pa$0rt", "part\""), ("rule=\"na$0med", "named\""), ("$mo$0st", "most\"")] {
        let mut parameters = client.at("main.sch", cursor);
        parameters["newName"] = "fresh".into();
        let changes = client.request("textDocument/rename", parameters)["changes"].take();
        for name in ["main.sch", "base.sch"] {
            let (text, edits) = (client.text(name), changes.get(client.uri(name)));
            assert_eq!(edits.map_or(text.clone(), |edits| apply_edits(&text, edits)), text.replace(old, "fresh\""));
        }
    }
}

#[test]
fn the_outline_has_patterns_rules_and_assertions() {
    let project = project();
    let outline = start(&project).ask("documentSymbol", "main.sch");
    assert_eq!(column(&outline, "name"), ["most", "priced", "items"]);
    assert_eq!(column(&outline[2]["children"], "name"), ["named", "item"]);
    assert_eq!(column(&outline[2]["children"][1]["children"], "name"), ["free or @state = 'new'"]);
}

#[test]
fn every_feature_answers_where_a_parameter_of_another_file_is_put_in() {
    let project = project();
    project.write("base.sch", BASE.replace("\"$part\"", "\"../*/$part[. = 'é']/.. or $part\""));
    let mut client = start(&project);
    for name in ["main.sch", "base.sch"] {
        let text = client.text(name);
        assert!(!client.ask("semanticTokens/full", name)["data"].as_array().unwrap().is_empty());
        for (offset, _) in text.char_indices() {
            let place = serde_json::json!({"textDocument": {"uri": client.uri(name)}, "position": crate::client::position_at(&text, offset)});
            for feature in ["hover", "completion", "definition", "signatureHelp"] {
                client.request(&format!("textDocument/{feature}"), place.clone());
            }
        }
        assert!(client.diagnostics(name).is_empty());
    }
}
