//! Hovers, code actions and commands.

use serde_json::{Value, json};

use crate::client::{Client, apply_edits};
use crate::harness::{Project, SHOP, item_rule, shop_stylesheet, stylesheet};
use crate::lsp::{start_with, typo};

const QUERY_DIRECTIVE: &str = "(: xpath-analyzer schema=\"shop.dtd\" root=\"shop\" :)\n";

/// Applies the action at `cursor` whose title starts with `title`.
#[track_caller]
fn apply_action(client: &mut Client<'_>, name: &str, cursor: &str, title: &str) {
    let mut parameters = client.at(name, cursor);
    parameters["range"] = json!({"start": parameters["position"], "end": parameters["position"]});
    parameters["context"] = json!({"diagnostics": []});
    let actions = client.request("textDocument/codeAction", parameters);
    let action = actions.as_array().unwrap().iter().find(|action| action["title"].as_str().unwrap().starts_with(title));
    apply(client, name, &action.unwrap_or_else(|| panic!("no {title}: {actions:#}"))["edit"]);
}

fn apply(client: &mut Client<'_>, name: &str, edit: &Value) {
    let text = client.text(name);
    client.edit(name, 0..text.len(), &apply_edits(&text, &edit["changes"][client.uri(name)]));
}

pub fn execute(client: &mut Client<'_>, command: &str, arguments: Value) -> Value {
    client.request(
        "workspace/executeCommand",
        json!({"command": format!("xpath-analyzer.{command}"), "arguments": arguments}),
    )
}

#[test]
fn a_hover_shows_the_documentation_as_text_and_a_witness() {
    let project = typo();
    project.write("shop.dtd", SHOP.1.replace("for sale", "[for](command:x) <b>sale</b> ```"));
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let hover = client.ask_at("hover", "main.xsl", "match=\"it$0em");
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(text.contains(r"Something \[for\](command:x) \<b\>sale\</b\> \`\`\`"), "{text}");
    assert!(text.contains("```xml\n<shop>\n  <item sku="), "{text}");
}

#[test]
fn a_diagnostic_links_to_its_page_and_dead_code_is_greyed_out() {
    let dead = "<xsl:template match='prize'><b/></xsl:template>";
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(dead))]);
    let mut client = Client::start(&project);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"greyWholeBlocks": true}}));
    client.open("main.xsl");
    let diagnostics = client.diagnostics("main.xsl");
    let page = crate::client::file_path(&diagnostics[0]["codeDescription"]["href"]);
    assert!(std::fs::read_to_string(page).unwrap().starts_with("# dead-template"));
    let grey = diagnostics.iter().filter(|diagnostic| diagnostic["tags"] == json!([1]));
    assert_eq!(Vec::from_iter(grey.map(|it| client.text_in("main.xsl", &it["range"]))), ["prize", dead]);

    apply_action(&mut client, "main.xsl", "pri$0ze", "Remove");
    assert_eq!(client.text("main.xsl"), shop_stylesheet("").replace("\n\n", "\n"));
    client.open_as("main.xq", "xquery", "declare variable $a := 1 ; 2");
    apply_action(&mut client, "main.xq", "$$0a", "Remove");
    assert_eq!(client.text("main.xq"), " 2");
}

#[test]
fn fix_all_leaves_one_of_two_predicates_that_imply_each_other() {
    let query = |paths| format!("{QUERY_DIRECTIVE}{paths}");
    let project = Project::new(&[SHOP, ("main.xq", &query("//item[@sku][title],\n//item[price][not(free)]"))]);
    let mut client = Client::start(&project);
    client.open("main.xq");
    apply_action(&mut client, "main.xq", "$0(:", "Apply all");
    assert!([query("//item,\n//item[price]"), query("//item,\n//item[not(free)]")].contains(&client.text("main.xq")));
}

#[test]
fn silencing_a_finding_writes_a_directive_that_works() {
    let query = format!(
        "{QUERY_DIRECTIVE}declare variable $spare := 1;\nfor $i in //item return <a>{{ $i/titel }}</a>, //tilte"
    );
    let project = typo();
    project.write("main.xq", query);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    apply_action(&mut client, "main.xsl", "ti$0tel", "Silence `empty-path`");
    assert_eq!(client.diagnostics("main.xsl"), [Value::Null; 0]);

    client.open("main.xq");
    apply_action(&mut client, "main.xq", "ti$0tel", "Silence `empty-path`");
    apply_action(&mut client, "main.xq", "sp$0are", "Silence `unused-declaration`");
    let left = client.diagnostics("main.xq");
    assert_eq!(Vec::from_iter(left.iter().map(|it| client.text_in("main.xq", &it["range"]))), ["tilte"]);
}

#[test]
fn allowing_a_name_creates_or_extends_the_configuration() {
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&item_rule("concat(cost, @size)")))]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let action = |client: &mut Client<'_>, cursor: &str| {
        let mut parameters = client.at("main.xsl", cursor);
        parameters["range"] = json!({"start": parameters["position"], "end": parameters["position"]});
        parameters["context"] = json!({"diagnostics": []});
        let actions = client.request("textDocument/codeAction", parameters);
        actions
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["title"].as_str().unwrap().starts_with("Allow `"))
            .unwrap()
            .clone()
    };
    let command = action(&mut client, "co$0st")["command"].clone();
    client.request("workspace/executeCommand", command);
    assert_eq!(project.read("xpath-analyzer.toml"), "allow-names = [\"cost\"]\n");
    assert_eq!(client.diagnostics("main.xsl").len(), 1);

    for before in
        ["allow-names = [\n  'cost', # old\n]\n", "allow-names = 'cost'", "[rules]\nunused-declaration = 'off'"]
    {
        project.write("xpath-analyzer.toml", before);
        client.notify(
            "workspace/didChangeWatchedFiles",
            json!({"changes": [{"uri": client.uri("xpath-analyzer.toml"), "type": 2}]}),
        );
        let edits = &action(&mut client, "@si$0ze")["edit"]["changes"][client.uri("xpath-analyzer.toml")];
        project.write("xpath-analyzer.toml", apply_edits(before, edits));
        let left = Vec::from_iter(project.check(&[]).diagnostics.into_iter().map(|finding| finding.text));
        assert_eq!(left, if before.contains("cost") { &[][..] } else { &["cost"] });
    }
}

#[test]
fn choosing_a_schema_writes_or_replaces_the_directive() {
    let project = Project::new(&[
        SHOP,
        ("old/a b.dtd", "<!ELEMENT item ANY>"),
        ("main.xsl", &stylesheet("1.0", &item_rule("titel"))),
    ]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let document = json!({"uri": client.uri("main.xsl")});
    let status = client.request("xpath-analyzer/status", document.clone());
    assert_eq!((&status["schemas"], &status["candidates"][0]["label"]), (&json!([]), &json!("shop.dtd")));
    for (index, name) in [(1, "a b.dtd"), (0, "shop.dtd")] {
        execute(&mut client, "chooseSchema", json!([document["uri"], status["candidates"][index]["uri"]]));
        let request = client.wait_for(|message| message["method"] == "workspace/applyEdit");
        apply(&mut client, "main.xsl", &request["params"]["edit"]);
        assert_eq!(client.request("xpath-analyzer/status", document.clone())["schemas"][0]["name"], name);
    }
    assert!(client.text("main.xsl").starts_with("<?xpath-analyzer schema=\"shop.dtd\"?>\n<xsl:stylesheet"));
}

#[test]
fn the_witness_opens_as_a_valid_document() {
    let project = typo();
    let mut client = start_with(&project, "window", json!({"showDocument": {"support": true}}));
    client.open("main.xsl");
    let at = client.at("main.xsl", "match=\"it$0em");
    execute(&mut client, "openWitness", json!([at]));
    let shown = client.wait_for(|message| message["method"] == "window/showDocument");
    let path = crate::client::file_path(&shown["params"]["uri"]);
    assert_eq!(project.run(&["validate", "--schema", "shop.dtd", path.to_str().unwrap()]).status, 0);
    #[cfg(unix)]
    {
        let folder = path.parent().unwrap().metadata().unwrap();
        assert_eq!(std::os::unix::fs::PermissionsExt::mode(&folder.permissions()) & 0o077, 0);
    }
    client.exit();
    assert!(!path.exists());
}

#[test]
fn the_expression_at_the_cursor_is_evaluated_in_its_contexts() {
    let rule = "<xsl:template match='shop'><xsl:variable name='n' select='count(*)'/><xsl:for-each select='item'>\
        <xsl:value-of select=\"concat(title, position(), '/', $n)\"/></xsl:for-each></xsl:template>";
    let project = Project::new(&[
        ("main.xsl", &stylesheet("1.0", rule)),
        ("main.xq", "for $i in doc('x')//item where $i/free return <a>{ $i/title }</a>"),
        ("a.xml", "<shop>\n<item><title>Pen</title></item>\n<item><title>Ink</title><free/></item></shop>"),
    ]);
    let mut client = Client::start(&project);
    let mut evaluate = |name, cursor| {
        client.open(name);
        let arguments = json!([client.at(name, cursor), client.uri("a.xml")]);
        let text = execute(&mut client, "evaluate", arguments)["text"].take();
        Vec::from_iter(text.as_str().unwrap().lines().skip(1).filter(|line| !line.is_empty()).map(str::to_owned))
    };
    let expected = ["<!-- at item on line 2: 1 item -->", "Pen1/2", "<!-- at item on line 3: 1 item -->", "Ink2/2"];
    assert_eq!(evaluate("main.xsl", "con$0cat"), expected);
    assert_eq!(evaluate("main.xq", "ti$0tle"), ["<!-- at the document: 1 item -->", "<title>Ink</title>"]);
}

#[test]
fn inlay_hints_show_the_context_unless_they_are_switched_off() {
    let project = Project::new(&[
        SHOP,
        (
            "main.xsl",
            &shop_stylesheet("<xsl:template match='shop'><xsl:for-each select='*'><b/></xsl:for-each></xsl:template>"),
        ),
    ]);
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 9, "character": 0}});
    let parameters = json!({"textDocument": {"uri": client.uri("main.xsl")}, "range": range});
    assert!(
        client.request("textDocument/inlayHint", parameters.clone())[0]["label"].as_str().unwrap().contains("item")
    );
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"xpath-analyzer": {"inlayHints": false}}}));
    assert_eq!(client.request("textDocument/inlayHint", parameters), Value::Null);
}
