//! Files as people save them give the same findings.

use crate::harness::{Project, SHOP, item_rule, shop_stylesheet, stylesheet};

/// The findings of a project whose every file is stored by `store`, and whose element is called `name`.
fn findings(name: &str, label: &str, store: impl Fn(&str) -> Vec<u8>) -> Vec<(String, usize, usize, bool)> {
    let declaration = format!("<?xml version=\"1.0\" encoding=\"{label}\"?>\n");
    let rule = format!("<xsl:template match=\"{name}\">\n<xsl:value-of select=\"../{name}/titel\"/></xsl:template>");
    let project = Project::new(&[]);
    for (file, text) in [
        ("a.dtd", format!("{declaration}<!ELEMENT {name} (title)>\n<!ELEMENT title EMPTY>")),
        ("a.rnc", format!("# A comment\nelement {name} {{ element title {{ empty }} }}")),
        ("a.xsl", format!("{declaration}{}", stylesheet("1.0", &rule))),
        ("a.xq", format!("xquery version \"3.1\" encoding \"{label}\";\n/{name}/titel")),
        ("b.xq", format!("(: A comment :)\n/{name}/titel")),
        ("xpath-analyzer.toml", format!("[[input]]\nschema = ['a.dtd', 'a.rnc']\nroot = '{name}'\n")),
    ] {
        project.write(file, store(&text));
    }
    project.check(&[]).diagnostics.into_iter().map(|it| (it.code, it.line, it.column, it.proved)).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_findings() {
    let expected = [(2, 5), (4, 29), (2, 5)].map(|(line, column)| ("empty-path".to_owned(), line, column, true));
    let wide = |bytes: fn(u16) -> [u8; 2]| {
        move |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
    };
    let narrow = |charset: &'static encoding_rs::Encoding| move |text: &str| charset.encode(text).0.into_owned();
    assert_eq!(findings("né", "UTF-8", |text| text.into()), expected);
    assert_eq!(findings("né", "UTF-8", |text| format!("\u{feff}{text}").into()), expected);
    assert_eq!(findings("né", "UTF-8", |text| text.replace('\n', "\r\n").into()), expected);
    assert_eq!(findings("né", "UTF-8", |text| text.replace('\n', "\r").into()), expected);
    assert_eq!(findings("né", "UTF-16", wide(u16::to_le_bytes)), expected);
    assert_eq!(findings("né", "UTF-16", wide(u16::to_be_bytes)), expected);
    assert_eq!(findings("né", "ISO-8859-1", narrow(encoding_rs::WINDOWS_1252)), expected);
    assert_eq!(findings("nœ", "windows-1252", narrow(encoding_rs::WINDOWS_1252)), expected);
    assert_eq!(findings("商品", "Shift_JIS", narrow(encoding_rs::SHIFT_JIS)), expected);
}

#[test]
fn bytes_that_contradict_the_declaration_are_named_as_the_cause() {
    let project = Project::new(&[]);
    project.write("a.xq", b"xquery version '3.1' encoding 'UTF-8'; 'caf\xe9'");
    project.write(
        "a.xsl",
        [b"<?xml version='1.0' encoding='UTF-8'?><!-- caf\xe9 -->", stylesheet("1.0", "").as_bytes()].concat(),
    );
    let report = project.check(&[]);
    assert_eq!(report.codes(), ["syntax-error"; 2]);
    assert!(report.diagnostics.iter().all(|it| it.message.contains("declares the encoding `UTF-8`")), "{report:#?}");
}

#[test]
fn paths_may_have_spaces_accents_capitals_and_backslashes() {
    let main = shop_stylesheet(r#"<xsl:include href="mes pièces\Item.XSL"/>"#)
        .replace("shop.dtd", "mes%20pi%C3%A8ces/SHOP.DTD");
    let module = stylesheet("1.0", &item_rule("titel"));
    let project =
        Project::new(&[("mes pièces/SHOP.DTD", SHOP.1), ("MAIN.XSL", &main), ("mes pièces/Item.XSL", &module)]);
    assert_eq!(project.check(&[]).summary(), ["mes pièces/Item.XSL:2 empty-path titel"]);
}

#[test]
#[cfg(unix)]
fn symbolic_links_are_followed_once() {
    use std::os::unix::fs::symlink;
    let project = Project::new(&[("real/shop.dtd", SHOP.1), ("real/main.xsl", &shop_stylesheet(&item_rule("titel")))]);
    symlink("real/main.xsl", project.path("link.xsl")).unwrap();
    symlink(".", project.path("real/loop")).unwrap();
    assert_eq!(project.check(&["link.xsl"]).summary(), ["link.xsl:2 empty-path titel"]);
    assert_eq!(project.check(&[]).summary(), ["real/main.xsl:2 empty-path titel"]);
}
