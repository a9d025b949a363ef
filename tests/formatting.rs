//! The `format` command, and formatting in an editor.

use std::fs;

use serde_json::{Value, json};

use crate::client::{Client, apply_edits, position_at};
use crate::harness::{Project, schematron, stylesheet};

const FLAT: &str = "<xsl:template match=\"/\">\n<p>\n<b/>\n</p>\n</xsl:template>";

/// The stylesheet of [`FLAT`], with `step` for each level.
fn indented(step: &str) -> String {
    stylesheet("1.0", &"~<xsl:template match=\"/\">\n~~<p>\n~~~<b/>\n~~</p>\n~</xsl:template>".replace('~', step))
}

/// Formats the file `name` beside `others`, and insists that there is nothing to do the second time.
#[track_caller]
fn formatted_beside(name: &str, text: &str, others: &[(&str, &str)]) -> String {
    let project = Project::new(&[others, &[(name, text)]].concat());
    for arguments in [&["format", name][..], &["format", "--check", name]] {
        let run = project.run(arguments);
        assert_eq!(run.status, 0, "{run:#?}\n{}", project.read(name));
    }
    project.read(name)
}

#[track_caller]
fn assert_formats(old: &str, new: &str) {
    assert_eq!(formatted_beside("a.xsl", &stylesheet("3.0", old), &[]), stylesheet("3.0", new));
}

#[test]
fn check_lists_what_format_then_changes() {
    let flat = stylesheet("1.0", FLAT);
    let project = Project::new(&[
        ("a.xsl", &flat),
        ("good.xsl", &indented("  ")),
        ("vendor/b.xsl", &flat),
        ("ignored.xsl", &flat),
        ("q.xq", "<a>\n<b/></a>"),
        ("data.xsl", "<a>\n<b/></a>"),
        (".gitignore", "ignored.xsl"),
        ("xpath-analyzer.toml", "exclude = [\"vendor/**\"]"),
    ]);
    let check = project.run(&["format", "--check"]);
    assert_eq!((check.status, &*check.stdout), (1, "a.xsl:2: would be formatted\n"), "{check:#?}");
    assert!(check.stderr.contains("`data.xsl` was left alone") && check.stderr.contains("1 already formatted"));
    assert_eq!(project.read("a.xsl"), flat);
    let run = project.run(&["format"]);
    assert_eq!((run.status, &*run.stdout), (0, "Formatted a.xsl.\n"));
    assert_eq!(project.read("a.xsl"), indented("  "));
    assert_eq!([project.read("vendor/b.xsl"), project.read("ignored.xsl")], [&*flat, &*flat]);
    assert_eq!(project.run(&["format", "--check"]).status, 0);
}

#[test]
fn a_file_that_cannot_be_formatted_is_left_alone_with_the_reason() {
    let broken = stylesheet("1.0", "<xsl:template match=\"/\">\n<p>\n</xsl:template>");
    let flat = stylesheet("1.0", FLAT);
    let project = Project::new(&[("broken.xsl", &broken), ("a.xsl", &flat), ("locked.xsl", &flat), ("q.xq", "1")]);
    let mut permissions = fs::metadata(project.path("locked.xsl")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(project.path("locked.xsl"), permissions).unwrap();
    let run = project.run(&["format", ".", "q.xq"]);
    assert_eq!(run.status, 2);
    for reason in [
        "`broken.xsl` was left alone: it is not well-formed at line 3, column 2: `<p>` is never closed",
        "`q.xq` was left alone: it is neither a stylesheet nor a Schematron schema",
        "it is read-only",
    ] {
        assert!(run.stderr.contains(reason), "{run:#?}");
    }
    assert_eq!(["broken.xsl", "locked.xsl", "a.xsl"].map(|name| project.read(name)), [broken, flat, indented("  ")]);
    let missing = project.run(&["format", "missing.xsl"]);
    assert!(missing.status == 2 && missing.stderr.contains("does not exist"));
}

#[test]
fn short_elements_stay_on_their_line_and_others_are_spread() {
    let long = "x".repeat(100);
    assert_formats(
        &format!(
            r#"<xsl:template match="a"><li> <!-- one -->{}
<b><xsl:value-of select="."/></b><i/>




<td><xsl:value-of select="{long}"/></td>
<!-- two -->
</li></xsl:template><xsl:template match="b"/>"#,
            "  "
        ),
        &format!(
            r#"  <xsl:template match="a">
    <li> <!-- one -->
      <b><xsl:value-of select="."/></b>
      <i/>


      <td>
        <xsl:value-of select="{long}"/>
      </td>
      <!-- two -->
    </li>
  </xsl:template>
  <xsl:template match="b"/>"#
        ),
    );
}

#[test]
fn attributes_and_expressions_move_with_their_element() {
    assert_formats(
        r#"<xsl:template match="a"
              mode="m" xmlns:xml="http://www.w3.org/XML/1998/namespace">
<xsl:value-of
        select="concat(a,
                       'x
y')"/>
<p title="a
 b"
 id='"'
     />
</xsl:template>"#,
        r#"  <xsl:template match="a"
                mode="m" xmlns:xml="http://www.w3.org/XML/1998/namespace">
    <xsl:value-of
      select="concat(a,
                     'x
y')"/>
    <p title="a
 b"
      id='"'
    />
  </xsl:template>"#,
    );
}

#[test]
fn white_space_that_can_reach_the_result_stays() {
    for kept in [
        "<xsl:text>\n </xsl:text>",
        "<p>a\n<b/> b\n</p>",
        "<p>a<!-- joined -->\n<b/></p>",
        "<p>a<b xsl:use-when=\"false()\"/>\n<b/></p>",
        "<p>&#32;\n<b/><![CDATA[ ]]>\n</p>",
        "<p>\u{a0}\n<b/></p>",
        "<pre xml:space=\"preserve\">\n<b>\n<i/></b>\n</pre>",
    ] {
        assert_formats(
            &format!("<xsl:template match=\"/\">\n{kept}\n</xsl:template>"),
            &format!("  <xsl:template match=\"/\">\n    {kept}\n  </xsl:template>"),
        );
    }
    let data = "<t:table xmlns:t=\"urn:t\">\n<row/>\n</t:table>\n<!-- a\n   b -->\n<xsl:variable name=\"v\">\n<a/>\n</xsl:variable>";
    let reader = "<xsl:param name=\"p\" select=\"document( '' )\"/>";
    assert_formats(&format!("{data}\n{reader}"), &format!("{data}\n  {reader}"));
}

#[test]
fn entities_and_the_defaults_of_a_dtd_are_respected() {
    let doctype = "<!DOCTYPE xsl:stylesheet SYSTEM \"own.dtd\" [\n<!ENTITY nl \"<xsl:text>&#10;</xsl:text>\">\n<!ENTITY word \"a\">]>\n";
    let text = |body| doctype.to_owned() + &stylesheet("1.0", body);
    let old = text("<xsl:template match=\"/\">\n<a/>&nl;\n&nl;\n<pre>\n<b/></pre>\n&word;\n</xsl:template>");
    let new =
        text("  <xsl:template match=\"/\">\n    <a/>&nl;\n    &nl;\n    <pre>\n<b/></pre>\n&word;\n</xsl:template>");
    let dtd = ("own.dtd", "<!ATTLIST pre xml:space (preserve) #FIXED 'preserve'>");
    assert_eq!(formatted_beside("a.xsl", &old, &[dtd]), new);
}

#[test]
fn schematron_keeps_its_messages_and_the_tests_that_reports_quote() {
    let message = "<assert test=\"a or\n b\"><name/>\n<value-of select=\".\"/></assert>";
    let old = schematron("", &format!("\n<pattern><rule context=\"a\">\n{message}</rule></pattern>"));
    let new = format!("\n  <pattern>\n    <rule context=\"a\">\n      {message}\n    </rule>\n  </pattern>");
    assert_eq!(formatted_beside("a.sch", &old, &[]), schematron("", &new));
}

#[test]
fn the_indent_is_that_of_editorconfig_or_else_of_the_file() {
    let with = |settings: &str, text: &str| {
        formatted_beside("xsl/a.xsl", text, &[(".editorconfig", &format!("root = true\n[*.xsl]\n{settings}"))])
    };
    assert_eq!(with("indent_size = 3", &indented(" ")), indented("   "));
    assert_eq!(with("indent_style = tab", &indented("  ")), indented("\t"));
    assert_eq!(with("insert_final_newline = true", indented("  ").trim_end()), indented("  "));
    assert_eq!(with("max_line_length = 12", &indented("  ").replace("\n      <b/>\n    ", "<b/>")), indented("  "));
    for step in ["    ", "\t"] {
        assert_eq!(with("", &indented(step).replace(&(step.repeat(3) + "<b"), "<b")), indented(step));
    }
    let flush = ["<xsl:template match=\"a\">\n  <p/>\n</xsl:template>"; 3].join("\n");
    assert_formats(&flush, &flush);
    let project = Project::new(&[(".editorconfig", "[*]\nnonsense\n"), ("a.xsl", &stylesheet("1.0", FLAT))]);
    let run = project.run(&["format"]);
    assert!(run.status == 2 && run.stderr.contains(".editorconfig"), "{run:#?}");
}

#[test]
fn encodings_and_line_ends_stay() {
    type Encode = fn(&str) -> Vec<u8>;
    let encodings: [(&str, Encode); 3] = [
        ("UTF-8", |text| ["\u{feff}", text].concat().into_bytes()),
        ("UTF-16", |text| ["\u{feff}", text].concat().encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("ISO-8859-1", |text| text.chars().map(|c| c as u8).collect()),
    ];
    for ((name, encode), end) in encodings.into_iter().zip(["\r\n", "\n", "\r"]) {
        let stored =
            |text| encode(&format!("<?xml version='1.0' encoding='{name}'?>\n<!--é-->\n{text}").replace('\n', end));
        let project = Project::new(&[]);
        project.write("a.xsl", stored(stylesheet("1.0", &FLAT.replace("\n<p>", "<p>"))));
        assert_eq!(project.run(&["format"]).status, 0);
        assert_eq!(fs::read(project.path("a.xsl")).unwrap(), stored(indented("  ")), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link_and_its_file_is_formatted_once() {
    let project = Project::new(&[("z.xsl", &stylesheet("1.0", FLAT))]);
    std::os::unix::fs::symlink("z.xsl", project.path("a.xsl")).unwrap();
    assert_eq!(project.run(&["format"]).stdout, "Formatted z.xsl.\n");
    assert!(project.path("a.xsl").is_symlink());
}

#[test]
fn an_editor_formats_a_document_or_a_range() {
    let flat = stylesheet("1.0", FLAT);
    let files = [("a.xsl", &*flat), ("own/a.xsl", &flat), ("own/.editorconfig", "[*]\nindent_size = 1"), ("q.xq", "1")];
    let project = Project::new(&files);
    let mut client = Client::start(&project);
    let mut format = |name: &str, text: &str, spaces: bool, range: Value| {
        client.open_as(name, "xml", text);
        let method = if range.is_null() { "textDocument/formatting" } else { "textDocument/rangeFormatting" };
        let options = json!({"tabSize": 3, "insertSpaces": spaces});
        let parameters = json!({"textDocument": {"uri": client.uri(name)}, "options": options, "range": range});
        let edits = client.request(method, parameters);
        client.close(name);
        (!edits.is_null()).then(|| apply_edits(text, &edits))
    };
    assert_eq!(format("a.xsl", &flat, true, Value::Null), Some(indented("   ")));
    assert_eq!(format("a.xsl", &flat, false, Value::Null), Some(indented("\t")));
    assert_eq!(format("own/a.xsl", &flat, true, Value::Null), Some(indented(" ")));
    let at = |needle| position_at(&flat, flat.find(needle).unwrap());
    let part = format("a.xsl", &flat, true, json!({"start": at("p>"), "end": at("</xsl:template>")}));
    assert_eq!(part, Some(flat.replace("<p>\n<b/>\n</p>", "   <p>\n      <b/>\n   </p>")));
    assert_eq!(format("q.xq", "1", true, Value::Null), None);
    assert_eq!(format("a.xsl", &flat.replace("</p>", ""), true, Value::Null), None);
    let message = client.wait_for(|message| message["method"] == "window/showMessage");
    assert!(message["params"]["message"].as_str().unwrap().contains("not well-formed at line 3"), "{message}");
}
