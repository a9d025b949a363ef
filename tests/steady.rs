//! Findings stay put while the user types.

use serde_json::{Value, json};

use crate::client::Client;
use crate::harness::{Project, SHOP, item_rule, shop_stylesheet, stylesheet};
use crate::lsp::{start_with, typo};

/// Each finding as `2 empty-path titel`, with its severity first.
fn summary(client: &Client<'_>, name: &str, found: &[Value]) -> Vec<String> {
    let line = |it: &Value| {
        format!("{} {} {}", it["severity"], it["code"].as_str().unwrap(), client.text_in(name, &it["range"]))
    };
    found.iter().map(line).collect()
}

/// Types `text` key by key before `place`, and gives what the client shows after each key.
fn type_before(client: &mut Client<'_>, name: &str, place: &str, text: &str, pulls: bool) -> Vec<Vec<String>> {
    let (start, uri) = (client.text(name).find(place).unwrap(), client.uri(name));
    let mut shown = Vec::new();
    for (at, key) in text.char_indices() {
        client.edit(name, start + at..start + at, &key.to_string());
        let (exact, version) = (client.diagnostics(name), client.version(name));
        if pulls {
            shown.push(summary(client, name, &exact));
            continue;
        }
        let is_current = |it: &Value| it["params"]["uri"] == uri && it["params"]["version"] == version;
        let first = client.wait_for(is_current);
        for message in client.unread.iter().filter(|it| is_current(it)).chain([&first]) {
            shown.push(summary(client, name, message["params"]["diagnostics"].as_array().unwrap()));
        }
    }
    shown
}

#[test]
fn findings_before_and_after_a_half_typed_instruction_keep_their_place_and_severity() {
    let body = "<xsl:template match='item'><xsl:copy-of select='titel'/><!---->\
        <xsl:copy-of select='@stat'/></xsl:template>\n<xsl:template match='title/shop'/>";
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(body))]);
    for pulls in [false, true] {
        let mut client =
            start_with(&project, "textDocument", if pulls { json!({"diagnostic": {}}) } else { json!({}) });
        client.open("main.xsl");
        let before = client.diagnostics("main.xsl");
        let before = summary(&client, "main.xsl", &before);
        assert_eq!(before.len(), 3);
        if !pulls {
            client.published("main.xsl", &["empty-path", "empty-path", "dead-template"]);
        }
        let typed = "<xsl:if test=\"prise\">\n<!-- 𝒳 -->é</xsl:if>";
        for mut shown in type_before(&mut client, "main.xsl", "<!---->", typed, pulls) {
            shown.retain(|line| before.contains(line) || !(line.contains("syntax-error") || line.contains(" pri")));
            assert_eq!(shown, before);
        }
        assert_eq!(client.diagnostics("main.xsl").len(), 4);
    }
}

#[test]
fn findings_in_a_query_stay_while_a_clause_is_typed() {
    let query = "(: xpath-analyzer schema='shop.dtd' :) for $i in //item return $i/titel";
    let project = Project::new(&[SHOP, ("main.xq", query)]);
    let mut client = Client::start(&project);
    client.open("main.xq");
    client.published("main.xq", &["empty-path"]);
    for shown in type_before(&mut client, "main.xq", " return", " where $i/price[. > 1]", false) {
        assert!(shown.contains(&"2 empty-path titel".into()), "{shown:?}");
    }
}

#[test]
fn other_modules_keep_their_findings_until_the_edited_one_parses_again() {
    let main = shop_stylesheet("<xsl:include href='item.xsl'/><xsl:template match='prize'/>");
    let project = Project::new(&[SHOP, ("main.xsl", &main), ("item.xsl", &stylesheet("1.0", &item_rule("titel")))]);
    let mut client = start_with(&project, "workspace", json!({"inlayHint": {"refreshSupport": true}}));
    client.open("item.xsl");
    client.open("main.xsl");
    client.published("item.xsl", &["empty-path"]);
    client.published("main.xsl", &["dead-template"]);
    client.replace("main.xsl", "<xsl:include", "<!-- <xsl:include");
    client.published("main.xsl", &["syntax-error", "syntax-error", "dead-template"]);
    // The server asks for this when it has done all that it does for the open documents.
    client.unread.retain(|message| message["method"] != "workspace/inlayHint/refresh");
    client.wait_for(|message| message["method"] == "workspace/inlayHint/refresh");
    let item = client.uri("item.xsl");
    assert!(client.unread.iter().all(|message| message["params"]["uri"] != item), "{:#?}", client.unread);
    client.replace("main.xsl", "item.xsl'/>", "item.xsl'/> -->");
    client.published("item.xsl", &[]);
}

#[test]
fn what_a_keystroke_changes_elsewhere_shows_after_a_pause() {
    let project = Project::new(&[("main.xq", "declare variable $a := 1; $ab")]);
    let mut client = Client::start(&project);
    client.open("main.xq");
    let before = ["unused-declaration", "static-error"];
    client.published("main.xq", &before);
    let end = client.text("main.xq").find(" :=").unwrap();
    client.edit("main.xq", end..end, "b");
    assert_eq!(client.published("main.xq", &before[1..])["version"], 2);
    client.published("main.xq", &[]);
}

#[test]
fn a_fault_in_the_configuration_shows_in_the_stylesheet() {
    let project = typo();
    project.write("main.xsl", stylesheet("1.0", &item_rule("title")));
    for fault in ["schema = 'shop.dtd'", "[[input]]\nschema = 'gone.dtd'"] {
        project.write("xpath-analyzer.toml", fault);
        let mut client = Client::start(&project);
        client.open("main.xsl");
        let notice = client.published("main.xsl", &["schema-error"])["diagnostics"][0].take();
        assert!(notice["message"].as_str().unwrap().contains("xpath-analyzer.toml has a fault"));
        assert_eq!(notice["relatedInformation"][0]["location"]["uri"], client.uri("xpath-analyzer.toml"));
    }
}
