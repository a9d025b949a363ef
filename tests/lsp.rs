//! The protocol: synchronisation, diagnostics, settings and the life of the server.

use serde_json::{Value, json};

use crate::client::{Client, file_uri, usual_capabilities};
use crate::harness::{Project, SHOP, item_rule, shop_stylesheet, stylesheet};

pub fn typo() -> Project {
    Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(&format!("<!-- 𝒳é -->{}", item_rule("titel"))))])
}

fn codes(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics.iter().filter_map(|diagnostic| diagnostic["code"].as_str()).collect()
}

/// A client with the usual capabilities, and `more` of them.
pub fn start_with<'p>(project: &'p Project, group: &str, more: Value) -> Client<'p> {
    let mut capabilities = usual_capabilities();
    more.as_object().unwrap().iter().for_each(|(name, value)| capabilities[group][name] = value.clone());
    Client::start_with(project, json!({"capabilities": capabilities, "rootUri": file_uri(project.root())}))
}

#[test]
fn diagnostics_follow_edits_with_their_version() {
    let project = typo();
    let mut client = Client::start(&project);
    client.open("main.xsl");
    let published = client.published("main.xsl", &["empty-path"]);
    assert_eq!(client.text_in("main.xsl", &published["diagnostics"][0]["range"]), "titel");
    client.replace("main.xsl", "titel", "title[");
    assert_eq!(client.published("main.xsl", &["syntax-error"])["version"], 2);
    client.replace("main.xsl", "[", "");
    assert_eq!(client.published("main.xsl", &[])["version"], 3);
}

#[test]
fn syntax_errors_go_out_before_the_solver_is_done() {
    let project = typo();
    let mut client = Client::start(&project);
    let text = project.read("main.xsl").replace("</xsl:template>", "<xsl:copy-of select='1 +'/></xsl:template>");
    client.open_as("main.xsl", "xsl", &text);
    client.published("main.xsl", &["syntax-error"]);
    client.published("main.xsl", &["empty-path", "syntax-error"]);
}

#[test]
fn a_client_without_capabilities_gets_plain_answers() {
    let project = typo();
    let mut client = Client::start_with(&project, json!({"capabilities": {}}));
    client.open("main.xsl");
    let diagnostic = client.published("main.xsl", &["empty-path"])["diagnostics"][0].take();
    assert!(diagnostic.get("codeDescription").is_none() && diagnostic.get("relatedInformation").is_none());
    assert_eq!(client.ask_at("hover", "main.xsl", "match=\"it$0em")["contents"]["kind"], "plaintext");
    let parameters = json!({"textDocument": {"uri": client.uri("main.xsl")}, "range": diagnostic["range"], "context": {"diagnostics": []}});
    let command = client.request("textDocument/codeAction", parameters)[0].take();
    assert_eq!(client.request("workspace/executeCommand", command), true);
    assert!(
        client
            .wait_for(|message| message["method"] == "workspace/applyEdit")
            .to_string()
            .contains("\"newText\":\"title\"")
    );
}

#[test]
fn a_client_that_pulls_is_told_when_to_pull_again() {
    let project = typo();
    let capabilities =
        json!({"textDocument": {"diagnostic": {}}, "workspace": {"diagnostics": {"refreshSupport": true}}});
    let mut client = Client::start_with(&project, json!({"capabilities": capabilities}));
    client.open("main.xsl");
    assert_eq!(codes(&client.diagnostics("main.xsl")), ["empty-path"]);
    client.wait_for(|message| message["method"] == "workspace/diagnostic/refresh");
    assert!(client.unread.iter().all(|message| message["method"] != "textDocument/publishDiagnostics"));
}

#[test]
fn loading_is_shown_as_progress() {
    let project = typo();
    let mut client = start_with(&project, "window", json!({"workDoneProgress": true}));
    client.open("main.xsl");
    let token =
        client.wait_for(|message| message["method"] == "window/workDoneProgress/create")["params"]["token"].take();
    for kind in ["begin", "end"] {
        client.wait_for(|message| message["params"]["token"] == token && message["params"]["value"]["kind"] == kind);
    }
}

#[test]
fn a_change_to_the_schema_is_noticed_in_a_buffer_and_on_disk() {
    let project = typo();
    let mut client = start_with(&project, "workspace", json!({"didChangeWatchedFiles": {"dynamicRegistration": true}}));
    client.wait_for(|message| message["params"]["registrations"][0]["method"] == "workspace/didChangeWatchedFiles");
    client.open("main.xsl");
    client.published("main.xsl", &["empty-path"]);
    let renamed = SHOP.1.replace("title", "titel");
    client.open_as("shop.dtd", "xml", &renamed);
    client.published("main.xsl", &[]);
    client.close("shop.dtd");
    client.published("main.xsl", &["empty-path"]);

    project.write("shop.dtd", renamed);
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": client.uri("shop.dtd"), "type": 2}]}));
    client.published("main.xsl", &[]);
    std::fs::remove_file(project.path("shop.dtd")).unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": client.uri("shop.dtd"), "type": 3}]}));
    client.published("main.xsl", &["schema-error"]);
}

#[test]
fn a_module_opened_alone_is_judged_through_its_stylesheet() {
    let main = shop_stylesheet("<xsl:include href='item.xsl'/><xsl:param name='unit'/><xsl:template match='prize'/>");
    let project = Project::new(&[
        SHOP,
        ("main.xsl", &main),
        ("item.xsl", &stylesheet("1.0", &item_rule("concat(titel, $unit)"))),
    ]);
    let mut client = Client::start(&project);
    client.open("item.xsl");
    client.published("item.xsl", &["empty-path"]);
    client.published("main.xsl", &["dead-template"]);
    client.open("main.xsl");
    client.replace("main.xsl", "<xsl:param name='unit'/>", "");
    assert!(codes(&client.diagnostics("item.xsl")).contains(&"static-error"));
    client.close("main.xsl");
    assert_eq!(codes(&client.diagnostics("item.xsl")), ["empty-path"]);
}

#[test]
fn settings_and_the_configuration_change_without_a_restart() {
    let project = Project::new(&[SHOP, ("main.xq", "//titel")]);
    let mut client = start_with(&project, "workspace", json!({"configuration": true}));
    client.open("main.xq");
    client.published("main.xq", &[]);
    client.settings = json!({"schema": ["shop.dtd"]});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    client.published("main.xq", &["empty-path"]);
    project.write("xpath-analyzer.toml", "[rules]\nempty-path = 'off'");
    client.published("main.xq", &[]);
    project.write("xpath-analyzer.toml", "[rules");
    client.published("xpath-analyzer.toml", &["syntax-error"]);
}

#[test]
fn each_workspace_folder_has_its_own_project() {
    let main = shop_stylesheet("<xsl:include href='parts/item.xsl'/>");
    let project = Project::new(&[
        ("b/shop.dtd", SHOP.1),
        ("b/main.xsl", &main),
        ("b/parts/item.xsl", &stylesheet("1.0", &item_rule("titel"))),
    ]);
    let folder = |name| json!([{"uri": file_uri(&project.path(name)), "name": name}]);
    let mut client = Client::start_with(&project, json!({"capabilities": {}, "workspaceFolders": folder("a")}));
    client.open("b/parts/item.xsl");
    client.published("b/parts/item.xsl", &[]);
    client.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": folder("b"), "removed": []}}));
    client.published("b/parts/item.xsl", &["empty-path"]);
}

#[test]
fn untitled_buffers_are_checked_and_other_xml_is_left_alone() {
    let project = typo();
    let mut client = Client::start(&project);
    client.open_as("untitled:Untitled-1", "xml", &project.read("main.xsl"));
    client.published("untitled:Untitled-1", &["empty-path"]);
    client.open_as("untitled:Untitled-2", "xquery", "1 +");
    client.published("untitled:Untitled-2", &["syntax-error"]);
    client.open_as("data.xml", "xml", "<shop");
    assert_eq!(client.diagnostics("data.xml"), [Value::Null; 0]);
}

#[test]
fn malformed_messages_get_errors_and_the_server_goes_on() {
    let project = typo();
    let mut client = Client::start(&project);
    client.send("{not json");
    client.wait_for(|message| message["error"]["code"] == -32700);
    client.send(json!({"id": 900, "method": 7}));
    assert_eq!(client.response(900)["error"]["code"], -32600);
    let id = client.begin_request("textDocument/hover", json!({"position": "here"}));
    assert_eq!(client.response(id)["error"]["code"], -32602);
    client.open("main.xsl");
    client.published("main.xsl", &["empty-path"]);
}

#[test]
fn the_exit_status_tells_whether_shutdown_came_first() {
    let project = typo();
    assert_eq!(Client::start(&project).exit(), 1);
    let mut client = Client::start(&project);
    client.request("shutdown", Value::Null);
    assert_eq!(client.exit(), 0);
    assert_eq!(project.run(&["lsp"]).status, 1);
}
