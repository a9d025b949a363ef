//! What only Windows has. `.ci/windows` runs these under Wine.

use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::client::{Client, usual_capabilities};
use crate::harness::{Project, SHOP, item_rule, stylesheet};
use crate::paths::{TYPO, plain_project, two_modules};

#[test]
fn letter_case_does_not_matter_in_arguments() {
    let project = plain_project();
    let absolute = project.path("xsl").to_str().unwrap().to_lowercase();
    for path in [r"XSL\main.XSL", r"xsl\PARTS\item.xsl", r"XSL\m*.XSL", &absolute, &absolute.to_uppercase()] {
        assert_eq!(project.check(&[path]).summary(), TYPO, "{path}");
    }
    let report = project.run_in("XSL", &["check", "--format", "json"]).json();
    assert_eq!(report["diagnostics"][0]["file"], "parts/Item.xsl");
    assert_eq!(report["diagnostics"][0]["proved"], true);
}

#[test]
fn letter_case_does_not_matter_in_references_and_in_the_configuration() {
    for files in [r"XSL\main.xsl", "Xsl/*.XSL"] {
        let configuration = format!("exclude = 'XSL/OLD'\n[[input]]\nfiles = '{files}'\nschema = 'Schemas/SHOP.dtd'");
        let project = two_modules("PARTS/item.xsl", &configuration);
        project.write("xsl/old/broken.xsl", "<");
        assert_eq!(project.check(&[]).summary(), TYPO, "{files}");
    }
}

#[test]
fn a_reference_may_have_a_drive() {
    let project = plain_project();
    let (main, item) = (project.read("xsl/Main.xsl"), project.path(r"xsl\parts\Item.xsl").display().to_string());
    for href in [format!("file:///{}", item.replace('\\', "/")), format!("file:/{}", item.to_lowercase()), item] {
        project.write("xsl/Main.xsl", main.replace("parts/Item.xsl", &href));
        assert_eq!(project.check(&[]).summary(), TYPO, "{href}");
    }
}

#[test]
fn a_verbatim_path_is_the_same_path() {
    let project = plain_project();
    let verbatim = |name| format!(r"\\?\{}", project.path(name).display());
    assert_eq!(project.check(&[&verbatim(r"xsl\Main.xsl")]).summary(), TYPO);
    assert_eq!(project.check(&[&verbatim(r"xsl\*.xsl"), "--schema", &verbatim(r"schemas\shop.dtd")]).summary(), TYPO);
}

/// The root of `project` on a network share. `.ci/windows` maps `XPA_TEST_SHARE` to the temporary folder.
fn on_share(project: &Project) -> PathBuf {
    Path::new(&std::env::var_os("XPA_TEST_SHARE").unwrap()).join(project.root().file_name().unwrap())
}

#[test]
#[ignore = "needs XPA_TEST_SHARE"]
fn a_project_may_be_on_a_share() {
    let project = plain_project();
    let root = on_share(&project).display().to_string();
    let expected = [format!("{}/{}", root.replace('\\', "/"), TYPO[0])];
    for path in [root.clone(), format!(r"{root}\XSL\*.xsl"), root.replacen(r"\\", r"\\?\UNC\", 1)] {
        assert_eq!(project.check(&[&path]).summary(), expected, "{path}");
    }
    assert_eq!(project.check(&["--schema", &format!(r"{root}\schemas\shop.dtd")]).summary(), TYPO);

    // A reference may stay on the share of its file, and may not lead to one.
    let href = format!(r"{root}\xsl\parts\Item.xsl");
    project.write("xsl/Main.xsl", project.read("xsl/Main.xsl").replace("parts/Item.xsl", &href));
    assert_eq!(project.check(&[&root]).summary(), expected);
    std::fs::create_dir(project.path("local")).unwrap();
    project.write("local/main.xsl", stylesheet("1.0", &format!(r"<xsl:include href='{root}\xsl\Main.xsl'/>")));
    let local = project.run(&["check", "local"]).stdout;
    assert!(local.contains("is not a local file"), "{local}");
}

#[test]
fn fix_says_that_another_program_has_a_file_open() {
    const FILE_SHARE_READ: u32 = 1;
    let before = stylesheet("1.0", &item_rule("../item[@sku]/title"));
    let project = Project::new(&[SHOP, ("a.xsl", &before)]);
    let _open = std::fs::File::options().read(true).share_mode(FILE_SHARE_READ).open(project.path("a.xsl")).unwrap();
    let run = project.run(&["check", "--fix", "--schema", "shop.dtd"]);
    assert!(run.status == 2 && run.stderr.contains("was not changed: another program may have it open"), "{run:#?}");
    assert_eq!((project.read("a.xsl"), project.root().read_dir().unwrap().count()), (before, 2));
}

/// Opens `Main.xsl` under `root` by another letter case, and expects to hear of `Item.xsl` under that very `root`.
fn converse(project: &Project, root: &str) {
    let mut client = Client::start_with(project, json!({"capabilities": usual_capabilities(), "rootUri": root}));
    let (main, item) = (format!("{root}/XSL/main.xsl"), format!("{root}/xsl/parts/Item.xsl"));
    client.open_as(&main, "xsl", &project.read("xsl/Main.xsl"));
    assert_eq!(client.ask_at("definition", &main, "parts/$0Item")[0]["uri"], item);

    // The module is judged with the buffer of its includer, and not with the file.
    client.open_as(&item, "xsl", &project.read("xsl/parts/Item.xsl"));
    client.published(&item, &["empty-path"]);
    client.replace(&main, "name='unit'", "name='other'");
    assert!(client.diagnostics(&item).iter().any(|finding| finding["code"] == "static-error"));
    assert_eq!(client.ask_at("definition", &item, "match=\"$0item")[0]["uri"], format!("{root}/schemas/shop.dtd"));
}

#[test]
fn the_server_spells_a_drive_as_its_client_does() {
    let project = plain_project();
    let root = project.root().to_str().unwrap().replace('\\', "/");
    let (drive, folder) = root.split_once(':').unwrap();
    converse(&project, &format!("file:///{}%3A{folder}", drive.to_lowercase()));
    converse(&project, &format!("file:///{}:{folder}", drive.to_uppercase()));
}

#[test]
#[ignore = "needs XPA_TEST_SHARE"]
fn the_server_works_on_a_share() {
    let project = plain_project();
    converse(&project, &format!("file:{}", on_share(&project).to_str().unwrap().replace('\\', "/")));
}
