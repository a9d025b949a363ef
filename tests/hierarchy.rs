//! References from a `match`, and the call hierarchy.

use serde_json::{Value, json};

use crate::client::Client;
use crate::harness::{Project, SHOP, shop_stylesheet, stylesheet};

const MAIN: &str = r#"<xsl:import href="base.xsl"/>
<xsl:template match="/"><xsl:apply-templates/></xsl:template>
<xsl:template match="item"><xsl:apply-templates select="title"/><xsl:call-template name="cost"/></xsl:template>
<xsl:template name="cost"><xsl:apply-templates select="*[not(self::title)]"/><xsl:apply-templates mode="m"/></xsl:template>
<xsl:template match="title"><xsl:apply-imports/></xsl:template>
<xsl:template match="price"/>
<xsl:template match="title" mode="m"/>"#;
const BASE: &str = "<xsl:template match=\"title\">T</xsl:template>\n<xsl:template name=\"cost\"/>";

fn project() -> Project {
    Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(MAIN)), ("base.xsl", &stylesheet("1.0", BASE))])
}

fn line(range: &Value) -> u64 {
    range["start"]["line"].as_u64().unwrap() + 1
}

/// Each routine at the other end, as its name, its line and the lines of the calls.
fn calls(client: &mut Client, direction: &str, name: &str, cursor: &str) -> Vec<String> {
    let item = client.ask_at("prepareCallHierarchy", name, cursor)[0].take();
    let calls = client.request(&format!("callHierarchy/{direction}Calls"), json!({"item": item}));
    let describe = |call: &Value| {
        let item = call.get("from").unwrap_or(&call["to"]);
        let sites: Vec<_> = call["fromRanges"].as_array().unwrap().iter().map(line).collect();
        format!("{}:{} {sites:?}", item["name"].as_str().unwrap(), line(&item["selectionRange"]))
    };
    calls.as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn the_references_of_a_match_are_the_instructions_that_send_it_nodes() {
    let project = project();
    let mut client = Client::start(&project);
    let mut lines = |name, cursor, with_own: bool| -> Vec<u64> {
        let mut parameters = client.at(name, cursor);
        parameters["context"] = json!({"includeDeclaration": with_own});
        let places = client.request("textDocument/references", parameters);
        places.as_array().unwrap().iter().map(|place| line(&place["range"])).collect()
    };
    assert_eq!(lines("main.xsl", "match=\"ti$0tle\"><", false), [4]);
    assert_eq!(lines("main.xsl", "ma$0tch=\"price\"", true), [5, 7]);
    assert_eq!(lines("main.xsl", "match=\"$0item\"", false), [3], "through the built-in rule for `shop`");
    assert_eq!(lines("base.xsl", "match=\"$0title\"", false), [6], "only by `xsl:apply-imports`");
}

#[test]
fn the_hierarchy_has_calls_by_name_and_by_match() {
    let project = project();
    let client = &mut Client::start(&project);
    assert_eq!(calls(client, "outgoing", "main.xsl", "match=\"$0item\""), ["cost:5 [4]", "title:6 [4]"]);
    assert_eq!(calls(client, "outgoing", "main.xsl", "call-template name=\"c$0ost\""), ["price:7 [5]", "title:8 [5]"]);
    assert_eq!(calls(client, "incoming", "main.xsl", "<xsl:template name=\"c$0ost\""), ["item:4 [4]"]);
    assert_eq!(calls(client, "incoming", "main.xsl", "match=\"$0price\""), ["cost:5 [5]"]);
    assert!(calls(client, "incoming", "base.xsl", "name=\"c$0ost\"").is_empty(), "it is overridden");
}

#[test]
fn nodes_of_unknown_trees_count_only_where_there_are_no_others() {
    let rules = r#"<xsl:template match="/"><xsl:apply-templates select="shop/item | document(.)/*"/></xsl:template>
<xsl:template match="item"><xsl:apply-templates select="document(@sku)/*"/></xsl:template>
<xsl:template match="other"/>"#;
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(rules))]);
    let client = &mut Client::start(&project);
    assert_eq!(calls(client, "outgoing", "main.xsl", "match=\"$0/\""), ["item:3 [2]"]);
    assert_eq!(calls(client, "incoming", "main.xsl", "match=\"$0item\""), ["/:2 [2]"]);
    assert_eq!(calls(client, "incoming", "main.xsl", "match=\"$0other\""), ["/:2 [2]", "item:3 [3]"]);
}

#[test]
fn the_hierarchy_of_a_query_spans_its_modules() {
    let library =
        "module namespace l = 'urn:l';\ndeclare function l:a() { l:b(), l:b() };\ndeclare function l:b() { 1 };";
    let main = "import module namespace m = 'urn:l' at 'l.xqm';\nm:a() + m:b()";
    let project = Project::new(&[("l.xqm", library), ("main.xq", main)]);
    let client = &mut Client::start(&project);
    assert_eq!(calls(client, "incoming", "main.xq", "m:$0b()"), ["l:a:2 [2, 2]", "main.xq:2 [2]"]);
    assert_eq!(calls(client, "outgoing", "main.xq", " $0+ "), ["l:a:2 [2]", "l:b:3 [2]"]);
}
