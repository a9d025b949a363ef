//! The `check` command: what it reads, how it ends, and what it fixes.

use crate::harness::{Project, Run, SHOP, repository_path, shop_stylesheet, stylesheet};

const TYPO: &str = r#"<xsl:template match="item"><xsl:value-of select="titel"/></xsl:template>"#;

fn copy_of(select: &str) -> String {
    shop_stylesheet(&format!(r#"<xsl:template match="/shop"><xsl:copy-of select="{select}"/></xsl:template>"#))
}

#[test]
fn the_demo_project_shows_its_faults() {
    let report = Project::new(&[]).check(&[repository_path("fixtures/library").to_str().unwrap()]);
    let found: Vec<_> = report.diagnostics.iter().map(|it| (it.code.as_str(), it.text.as_str(), it.proved)).collect();
    for fault in [("empty-path", "subtitel"), ("empty-path", "year"), ("dead-template", "title/em")] {
        assert!(found.contains(&(fault.0, fault.1, true)), "{found:?}");
    }
}

#[test]
fn the_exit_status_tells_findings_from_failures() {
    let project =
        Project::new(&[SHOP, ("good.xsl", &copy_of("item")), ("bad.xsl", &shop_stylesheet(TYPO)), ("a.txt", "")]);
    let status = |arguments: &[&str]| project.run(&[&["check"], arguments].concat()).status;
    assert_eq!([status(&["good.xsl"]), status(&["bad.xsl"]), status(&["bad.xsl", "--exit-zero"])], [0, 1, 0]);
    for (arguments, message) in [
        (&["gone.xsl"][..], "gone.xsl` does not exist"),
        (&["a.txt"], "neither a stylesheet nor a query"),
        (&["--schema", "gone.dtd"], "`gone.dtd` does not load"),
        (&["--schema", "shop.dtd", "--root", "shoop"], "no document element `shoop`"),
        (&["--sample", "*.xml"], "no file matches `*.xml`"),
        (&["--no-such-flag"], "unexpected argument"),
    ] {
        let run = project.run(&[&["check"], arguments].concat());
        assert!(run.status == 2 && run.stderr.contains(message), "{run:#?}");
    }
}

#[test]
fn bad_modules_are_named_and_the_rest_is_analysed() {
    let links = r#"<xsl:include href="gone.xsl"/><xsl:include href="main.xsl"/><xsl:include href="broken.xsl"/>"#;
    let main = shop_stylesheet(&format!("{links}\n{TYPO}"));
    let project = Project::new(&[SHOP, ("main.xsl", &main), ("broken.xsl", &stylesheet("1.0", "<xsl:template"))]);
    let report = project.check(&["main.xsl"]);
    assert_eq!(report.only("syntax-error").file, "broken.xsl");
    assert_eq!(report.only("empty-path").text, "titel");
    let errors = Vec::from_iter(
        report.with_code("static-error").into_iter().filter(|it| it.file == "main.xsl").map(|it| &*it.text),
    );
    assert_eq!(errors, ["gone.xsl", "main.xsl"]);
}

#[test]
fn a_module_is_judged_through_the_stylesheet_that_includes_it() {
    let main = shop_stylesheet(r#"<xsl:include href="parts/item.xsl"/><xsl:variable name="unit" select="1"/>"#);
    let module = stylesheet("1.0", &TYPO.replace("titel", "concat(titel, $unit)"));
    let project = Project::new(&[SHOP, ("main.xsl", &main), ("parts/item.xsl", &module)]);
    for path in [".", "main.xsl", "parts", "parts/item.xsl"] {
        assert_eq!(project.check(&[path]).summary(), ["parts/item.xsl:2 empty-path titel"], "{path}");
    }
}

#[test]
fn a_finding_in_a_shared_module_must_hold_in_every_stylesheet() {
    let include = r#"<xsl:include href="shared.xsl"/>"#;
    let project = Project::new(&[
        SHOP,
        ("old.dtd", "<!ELEMENT item (titel)><!ELEMENT titel (#PCDATA)>"),
        ("new.xsl", &shop_stylesheet(include)),
        ("old.xsl", &format!("<?xpath-analyzer schema='old.dtd'?>{}", stylesheet("1.0", include))),
        ("shared.xsl", &stylesheet("1.0", &format!("{TYPO}\n{}", TYPO.replace("titel", "nmae").replace("item", "*")))),
    ]);
    let empty = |path| Vec::from_iter(project.check(&[path]).with_code("empty-path").iter().map(|it| it.text.clone()));
    assert_eq!(empty("."), ["nmae"]);
    assert_eq!(empty("shared.xsl"), ["nmae"]);
}

#[test]
fn a_folder_is_searched_without_its_ignored_and_hidden_files() {
    let broken = "<broken";
    let project = Project::new(&[
        (".gitignore", "build/"),
        ("build/a.xsl", broken),
        (".cache/b.xsl", broken),
        ("src/C.XSLT", broken),
    ]);
    assert_eq!(project.check(&[]).only("syntax-error").file, "src/C.XSLT");
    assert_eq!(project.check(&["build/a.xsl"]).only("syntax-error").file, "build/a.xsl");
}

#[test]
fn what_is_ignored_above_a_repository_does_not_hide_its_files() {
    let project = Project::new(&[(".gitignore", "*"), ("work/.git/HEAD", ""), ("work/a.xsl", "<broken")]);
    assert_eq!(project.check(&["work"]).only("syntax-error").file, "work/a.xsl");
}

#[test]
fn fix_removes_only_one_of_two_predicates_that_imply_each_other() {
    let project = Project::new(&[SHOP, ("main.xsl", &copy_of("item[price][not(free)]"))]);
    assert_eq!(project.run(&["check", "--fix"]).status, 0);
    assert!([copy_of("item[price]"), copy_of("item[not(free)]")].contains(&project.read("main.xsl")));
}

#[test]
fn fix_goes_on_until_nothing_is_left_and_applies_no_guess() {
    let query = "(: xpath-analyzer schema='shop.dtd' root='shop' :) /shop/item[@sku][title], //item[@sku]/titel";
    let project = Project::new(&[SHOP, ("main.xq", query)]);
    let run = project.run(&["check", "--fix"]);
    assert!(project.read("main.xq").contains(" /shop/item, "), "{run:#?}");
    assert!(run.status == 1 && project.read("main.xq").ends_with("/titel"));
}

#[test]
fn fix_keeps_the_encoding_and_the_line_ends() {
    let stored = |select| -> Vec<u8> {
        let text = format!("\u{feff}{}<!-- é -->", copy_of(select)).replace('\n', "\r\n");
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    };
    let project = Project::new(&[SHOP]);
    project.write("main.xsl", stored("item[@sku]"));
    project.run(&["check", "--fix"]);
    assert_eq!(std::fs::read(project.path("main.xsl")).unwrap(), stored("item"));
}

#[test]
#[cfg(unix)]
fn fix_replaces_the_target_of_a_link_at_once_and_keeps_its_permissions() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    let project = Project::new(&[SHOP, ("real.xsl", &copy_of("item[@sku]"))]);
    let real = project.path("real.xsl");
    symlink(&real, project.path("link.xsl")).unwrap();
    std::fs::set_permissions(&real, PermissionsExt::from_mode(0o440)).unwrap();
    let run = project.run(&["check", "--fix", "link.xsl"]);
    assert!(run.status == 2 && run.stderr.contains("read-only"), "{run:#?}");

    std::fs::set_permissions(&real, PermissionsExt::from_mode(0o640)).unwrap();
    let before = real.metadata().unwrap();
    project.run(&["check", "--fix", "link.xsl"]);
    let after = real.metadata().unwrap();
    assert!(project.path("link.xsl").is_symlink() && after.ino() != before.ino() && after.mode() == before.mode());
    assert_eq!(project.read("real.xsl"), copy_of("item"));
}

#[test]
fn a_baseline_survives_moved_lines_and_shows_new_findings() {
    let project = Project::new(&[SHOP, ("main.xsl", &shop_stylesheet(TYPO))]);
    assert_eq!(project.run(&["check", "--baseline", "known.json"]).status, 2);
    assert_eq!(project.run(&["check", "--baseline", "known.json", "--update-baseline"]).status, 0);
    project.write(
        "main.xsl",
        shop_stylesheet(&format!("\n\n  {TYPO}\n{}", TYPO.replace("\"item\"", "\"item\" mode=\"new\""))),
    );
    assert_eq!(project.check(&["--baseline", "known.json"]).summary(), ["main.xsl:5 empty-path titel"]);

    project.write("known.json", project.read("known.json").replace("\"version\": 1", "\"version\": 2"));
    assert!(project.run(&["check", "--baseline", "known.json"]).stderr.contains("version 2"));
}

#[test]
fn the_output_does_not_depend_on_the_number_of_threads() {
    let project = Project::new(&[]);
    let output = |threads| {
        let mut command =
            project.command(&["check", "--format", "json", repository_path("fixtures").to_str().unwrap()]);
        command.env("RAYON_NUM_THREADS", threads);
        Run::of(command, "").json()
    };
    assert_eq!(output("1"), output("5"));
}
