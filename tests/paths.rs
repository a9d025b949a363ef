//! Paths as they are written on one system and read on another.

use serde_json::{Value, json};

use crate::harness::{Project, SHOP, item_rule, stylesheet};

/// `xsl/Main.xsl` includes `xsl/parts/Item.xsl` by `href`. That has a typo, and needs a variable of its includer.
pub fn two_modules(href: &str, configuration: &str) -> Project {
    let main = format!("<xsl:include href='{href}'/><xsl:variable name='unit' select='1'/>");
    Project::new(&[
        ("schemas/shop.dtd", SHOP.1),
        ("xpath-analyzer.toml", configuration),
        ("xsl/Main.xsl", &stylesheet("1.0", &main)),
        ("xsl/parts/Item.xsl", &stylesheet("1.0", &item_rule("concat(titel, $unit)"))),
    ])
}

pub fn plain_project() -> Project {
    two_modules("parts/Item.xsl", "[[input]]\nfiles = 'xsl/Main.xsl'\nschema = 'schemas/shop.dtd'")
}

pub const TYPO: [&str; 1] = ["xsl/parts/Item.xsl:2 empty-path titel"];

#[test]
fn backslashes_separate_folders_in_references_and_in_the_configuration() {
    for files in [r"xsl\Main.xsl", r".\xsl\*.xsl", r"xsl\"] {
        let configuration = format!("exclude = 'xsl\\old'\n[[input]]\nfiles = '{files}'\nschema = 'schemas\\shop.dtd'");
        let project = two_modules(r"parts\Item.xsl", &configuration);
        project.write("xsl/old/broken.xsl", "<");
        assert_eq!(project.check(&[]).summary(), TYPO, "{files}");
    }
    let project = two_modules("parts/Item.xsl", "[[input]]\nschema = 'schemas\\*.dtd'");
    assert_eq!(project.check(&[]).summary(), TYPO);
}

#[test]
fn a_pattern_that_the_shell_left_alone_is_expanded() {
    let project = plain_project();
    project.write("xsl/.hidden.xsl", "<");
    project.write("[other]/a.xsl", stylesheet("1.0", ""));
    let absolute = project.path("xsl/M*.xsl");
    for pattern in ["xsl/*.xsl", r"xsl\*.xsl", "**/M???.xsl", "xs*", absolute.to_str().unwrap()] {
        assert_eq!(project.check(&[pattern]).summary(), TYPO, "{pattern}");
    }
    assert!(project.run(&["check", "[other]"]).stdout.contains("Checked 1 file"));
    assert!(project.run(&["check", "[other]/*.xsl"]).stdout.contains("Checked 1 file"));
    let none = project.run(&["check", "xsl/*.xq"]);
    assert_eq!((none.status, none.stderr.trim()), (2, "error: no file matches `xsl/*.xq`"));

    project.write("data/a.xml", "<shop/>");
    project.write("data/b.xml", "<shop/>");
    let validated = project.run(&["validate", "--schema", "schemas/shop.dtd", r"data\*.xml"]);
    assert_eq!(validated.stdout, "data/a.xml is valid\ndata/b.xml is valid\n");
}

#[test]
fn a_baseline_is_the_same_on_every_system() {
    let project = plain_project();
    project.write("xsl/parts/Item.xsl", project.read("xsl/parts/Item.xsl").replace('\n', "\r\n"));
    project.write("ci/README", "");
    let arguments = ["--baseline", "ci/known.json"];
    assert_eq!(project.run(&[&["check", "--update-baseline"], &arguments[..]].concat()).status, 0);
    let line = item_rule("concat(titel, $unit)");
    let entry =
        json!({"file": "../xsl/parts/Item.xsl", "code": "empty-path", "text": "titel", "line": line, "count": 1});
    let written = project.read("ci/known.json");
    assert_eq!(serde_json::from_str::<Value>(&written).unwrap(), json!({"version": 1, "findings": [entry]}));

    // Git gives each system its own line ends.
    project.write("ci/known.json", written.replace('\n', "\r\n"));
    project.write("xsl/parts/Item.xsl", project.read("xsl/parts/Item.xsl").replace('\r', ""));
    assert_eq!(project.check(&arguments).codes(), [""; 0]);
}

#[test]
fn a_path_may_be_longer_than_windows_once_allowed() {
    let folder = "a folder with a long name/".repeat(12);
    let text = |select| stylesheet("1.0", &item_rule(select));
    let (main, configuration) = (format!("{folder}main.xsl"), "[[input]]\nschema = 'shop.dtd'");
    let project = Project::new(&[SHOP, ("xpath-analyzer.toml", configuration), (&main, &text("../item[@sku]/title"))]);
    assert_eq!(project.check(&[]).only("redundant-predicate").file, main);
    let run = project.run(&["check", "--fix", &main]);
    assert_eq!(project.read(&main), text("../item/title"), "{run:#?}");
}

#[test]
fn fix_leaves_a_read_only_file_alone_and_fixes_the_others() {
    let text = |select| stylesheet("1.0", &item_rule(select));
    let before = text("../item[@sku]/title");
    let project = Project::new(&[SHOP, ("a.xsl", &before), ("b.xsl", &before)]);
    let writable = project.path("a.xsl").metadata().unwrap().permissions();
    let mut permissions = writable.clone();
    permissions.set_readonly(true);
    std::fs::set_permissions(project.path("a.xsl"), permissions).unwrap();
    let run = project.run(&["check", "--fix", "--schema", "shop.dtd"]);
    assert!(run.status == 2 && run.stderr.contains("a.xsl` was not changed: it is read-only"), "{run:#?}");
    assert_eq!([project.read("a.xsl"), project.read("b.xsl")], [before, text("../item/title")]);
    std::fs::set_permissions(project.path("a.xsl"), writable).unwrap();
}
