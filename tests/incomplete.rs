//! Stylesheets and schemas of which a part is missing.

use crate::harness::{Project, Report, stylesheet};

const USES: &str =
    "<xsl:template match='/'><xsl:value-of select='$width'/><xsl:apply-templates mode='toc'/></xsl:template>";
const DECLARES: &str = "<xsl:param name='width'/><xsl:template match='*' mode='toc'/>";

fn module(body: &str) -> String {
    stylesheet("2.0", body)
}

fn importing(hrefs: &[&str]) -> String {
    module(&hrefs.iter().map(|href| format!("<xsl:import href='{href}'/>")).collect::<String>())
}

fn notes(report: &Report) -> String {
    report.only("static-error").notes.join("\n")
}

#[test]
fn a_module_that_an_unresolved_import_seems_to_mean_is_judged_with_its_importer() {
    let project = Project::new(&[
        ("main.xsl", &importing(&["skin:print:xsl/page.xsl", "skin:base:xsl/settings.xsl"])),
        ("other.xsl", &importing(&["skin:base:xsl/settings.xsl"])),
        ("settings.xsl", &module("")),
        ("skins/base/xsl/settings.xsl", &module(DECLARES)),
        ("skins/print/xsl/page.xsl", &module(USES)),
        ("skins/screen/xsl/page.xsl", &module(USES)),
    ]);
    let report = project.check(&[]);
    let expected = [
        "main.xsl:2 static-error skin:print:xsl/page.xsl (unproved)",
        "skins/screen/xsl/page.xsl:2 static-error width",
        "skins/screen/xsl/page.xsl:2 unhandled-mode toc",
    ];
    assert_eq!(report.summary(), expected);
    let finding = &report.diagnostics[0];
    assert!(
        finding.message.contains("`skin:`") && finding.notes.concat().contains("3 includes and imports"),
        "{finding:#?}"
    );
}

#[test]
fn a_catalog_in_the_workspace_resolves_imports_for_certain() {
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <rewriteURI uriStartString='skin:' rewritePrefix='../skins/'/></catalog>";
    let project = Project::new(&[
        ("main.xsl", &importing(&["skin:page.xsl", "skin:settings.xsl"])),
        ("etc/catalog-skins.xml", catalog),
        ("catalog.xml", "<catalog><cd/></catalog>"),
        ("skins/settings.xsl", &module(DECLARES)),
        ("skins/page.xsl", &module(USES)),
    ]);
    assert_eq!(project.check(&[]).summary(), [""; 0]);
    project.write("skins/page.xsl", module(&USES.replace("$width", "$widht")));
    assert_eq!(project.check(&[]).summary(), ["skins/page.xsl:2 static-error widht"]);
}

#[test]
fn a_missing_module_is_an_error_unless_a_build_seems_to_supply_it() {
    let main = importing(&["lib/sizes.xsl"]);
    assert_eq!(Project::new(&[("main.xsl", &main)]).check(&[]).summary(), ["main.xsl:2 static-error lib/sizes.xsl"]);
    for (file, sign) in [
        (
            ("lib/sizes_template.xsl", &*module(&USES.replace(" mode='toc'", ""))),
            "sizes_template.xsl lies in its place",
        ),
        (("lib/sizes.xsl.in", ""), "sizes.xsl.in lies in its place"),
        (("lib/sizes.xml", "<sizes/>"), "sizes.xml lies in its place"),
        ((".gitignore", "/lib/"), ".gitignore covers it"),
        ((".gitmodules", "[submodule \"lib\"]\r\n\tpath = lib\r\n"), "submodule"),
        (("Makefile", "lib/sizes.xsl: sizes.csv"), "Makefile names it"),
    ] {
        let report = Project::new(&[("main.xsl", &main), ("again.xsl", &main), file]).check(&[]);
        assert_eq!(report.summary(), ["again.xsl:2 static-error lib/sizes.xsl (unproved)"]);
        assert!(notes(&report).contains(sign), "{report:#?}");
    }
}

#[test]
fn a_module_may_come_from_a_parallel_folder_or_by_a_placeholder() {
    for (href, sign) in [("sizes.xsl", "src/main/resources has it"), ("${base}/sizes.xsl", "placeholder")] {
        let (main, sizes) = (importing(&[href]), module(DECLARES));
        let report =
            Project::new(&[("src/test/resources/a.xsl", &main), ("src/main/resources/sizes.xsl", &sizes)]).check(&[]);
        assert!(!report.only("static-error").proved && notes(&report).contains(sign), "{report:#?}");
    }
}

#[test]
fn a_module_that_was_moved_gives_one_error() {
    let report = Project::new(&[("main.xsl", &importing(&["page.xsl"])), ("lib/page.xsl", &module(USES))]).check(&[]);
    assert_eq!(report.summary()[0], "lib/page.xsl:2 unhandled-mode toc (unproved)");
    assert!(report.only("static-error").proved && notes(&report).contains("page.xsl` is read in its place"));
}

#[test]
fn a_module_that_nothing_includes_may_rely_on_its_neighbours() {
    let part = |mode: &str, select: &str| {
        let rule = format!("<xsl:template match='a' {mode}><xsl:value-of select='{select}'/></xsl:template>");
        module(&format!("<xsl:variable name='height'/>{rule}"))
    };
    let project = Project::new(&[
        ("main.xsl", &module(DECLARES)),
        ("part.xsl", &part("mode='m'", "$width, $width, $heigth, $margin")),
    ]);
    let errors = || Vec::from_iter(project.check(&[]).summary().into_iter().filter(|it| it.contains("static-error")));
    assert_eq!(errors(), ["part.xsl:2 static-error width (unproved)", "part.xsl:2 static-error heigth"]);
    assert!(project.run(&["check", "--format", "json"]).stdout.contains("it also relies on `margin`"));
    project.write("part.xsl", part("", "$width"));
    assert_eq!(errors(), ["part.xsl:2 static-error width"]);
    project.write("part.xsl", part("mode='m'", "$depth"));
    assert_eq!(errors(), ["part.xsl:2 static-error depth"]);
}

#[test]
fn an_error_that_only_some_importers_have_names_them() {
    let project = Project::new(&[
        ("lib/page.xsl", &module("<xsl:template match='/'><xsl:value-of select='$width'/></xsl:template>")),
        ("lib/settings.xsl", &module(DECLARES)),
        ("print.xsl", &importing(&["lib/page.xsl", "lib/settings.xsl"])),
        ("screen.xsl", &importing(&["lib/page.xsl"])),
    ]);
    assert_eq!(notes(&project.check(&[])), "only in 1 of the 2 programs that use this module: ../screen.xsl");
    project.write("print.xsl", importing(&["lib/page.xsl"]));
    assert_eq!(notes(&project.check(&[])), "");
}

#[test]
fn a_part_of_a_schema_that_does_not_load_allows_anything() {
    let main = module(
        "<xsl:template match='box'><xsl:value-of select='size[. > 1]/part/@unit'/>\n<xsl:value-of select='sise'/></xsl:template>",
    );
    let xsd = |size: &str, more: &str| {
        format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='box'><xs:complexType><xs:sequence>
             <xs:element name='size'><xs:complexType>{size}</xs:complexType></xs:element>
             </xs:sequence></xs:complexType></xs:element>{more}</xs:schema>"
        )
    };
    for (name, text, line) in [
        ("box.xsd", xsd("<xs:extension base='xs:int'/>", ""), 2),
        (
            "box.xsd",
            xsd("<xs:group ref='g'/>", "<xs:group name='g'><xs:sequence><xs:elemnt/></xs:sequence></xs:group>"),
            3,
        ),
        ("box.dtd", "<!ELEMENT box (size)>\n<!ENTITY % sizes SYSTEM 'gone.mod'>%sizes;".into(), 2),
        ("box.rnc", "start = element box { element size { Size } }\ninclude 'gone.rnc'".into(), 2),
    ] {
        let report = Project::new(&[("main.xsl", &main), (name, &text)]).check(&["--schema", name]);
        let (faults, others): (Vec<_>, Vec<_>) = report.diagnostics.iter().partition(|it| it.code == "schema-error");
        assert!(faults.iter().all(|it| it.file == name) && faults.iter().any(|it| it.line == line), "{report:#?}");
        assert_eq!(Vec::from_iter(others.iter().map(|it| &it.text)), ["sise"], "{text}");
    }
}
