//! The findings of files that are not open.

use serde_json::json;

use crate::client::{Client, file_uri, usual_capabilities};
use crate::harness::{Project, SHOP, item_rule, shop_stylesheet, stylesheet};

fn project() -> Project {
    Project::new(&[
        SHOP,
        ("xpath-analyzer.toml", "[[input]]\nschema = 'shop.dtd'\nroot = 'shop'"),
        ("one.xsl", &stylesheet("1.0", "<xsl:include href='parts/item.xsl'/>")),
        ("two.xsl", &stylesheet("1.0", "<xsl:import href='parts/item.xsl'/>")),
        ("parts/item.xsl", &stylesheet("1.0", &item_rule("titel"))),
        ("queries/list.xq", "/shop/itme"),
    ])
}

/// A client that watches files, with the server's log in the file `log`.
fn watching(project: &Project) -> Client<'_> {
    let mut capabilities = usual_capabilities();
    capabilities["workspace"]["didChangeWatchedFiles"] = json!({"dynamicRegistration": true});
    let options = json!({"logLevel": "info"});
    let parameters =
        json!({"capabilities": capabilities, "rootUri": file_uri(project.root()), "initializationOptions": options});
    let log = std::fs::File::create(project.path("log")).unwrap();
    let mut client = Client::start_logging(project, parameters, log.into());
    client.published("parts/item.xsl", &["empty-path"]);
    client.published("queries/list.xq", &["empty-path"]);
    client
}

fn announce(client: &mut Client<'_>, name: &str, kind: u8) {
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": client.uri(name), "type": kind}]}));
}

#[test]
fn closed_files_follow_the_disk_and_only_the_programs_that_changed_are_checked_again() {
    let project = project();
    let mut client = watching(&project);
    project.write("queries/list.xq", "/shop/item");
    announce(&mut client, "queries/list.xq", 2);
    client.published("queries/list.xq", &[]);
    project.write("queries/list.xq", "/shop/item[");
    announce(&mut client, "queries/list.xq", 1);
    client.published("queries/list.xq", &["syntax-error"]);
    assert_eq!(project.read("log").matches("one.xsl took").count(), 1, "{}", project.read("log"));

    project.write("shop.dtd", SHOP.1.replace("title", "titel"));
    announce(&mut client, "shop.dtd", 2);
    client.published("parts/item.xsl", &[]);
    project.write("new.xsl", shop_stylesheet(&item_rule("title")));
    announce(&mut client, "new.xsl", 1);
    client.published("new.xsl", &["empty-path"]);
}

#[test]
fn the_findings_of_a_deleted_folder_go() {
    let project = project();
    let mut client = watching(&project);
    std::fs::remove_dir_all(project.path("queries")).unwrap();
    announce(&mut client, "queries", 3);
    client.published("queries/list.xq", &[]);
}

#[test]
fn open_files_come_first_and_a_closed_one_shows_what_is_on_disk() {
    let project = project();
    let mut client = Client::start(&project);
    client.open_as("queries/list.xq", "xquery", "1 +");
    let first = client.wait_for(|message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(first["params"]["uri"], client.uri("queries/list.xq"));
    client.published("parts/item.xsl", &["empty-path"]);
    client.close("queries/list.xq");
    client.published("queries/list.xq", &["empty-path"]);
}

#[test]
fn a_setting_turns_the_check_of_the_workspace_off() {
    let project = project();
    let mut client = watching(&project);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"checkWorkspace": false}}));
    client.published("parts/item.xsl", &[]);
    client.published("queries/list.xq", &[]);
}
