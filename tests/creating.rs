//! The fixes that create what is missing.

use crate::actions::{Editor, unmarked};
use crate::harness::{Project, schematron, stylesheet};

const XS: &str = "http://www.w3.org/2001/XMLSchema";

/// The text after the fix with this title, which must leave the file without an error.
#[track_caller]
fn fixed(project: &Project, name: &str, marked: &str, title: &str) -> String {
    let mut editor = Editor::start(project);
    let actions = editor.actions(name, marked, "quickfix");
    let titles: Vec<_> = actions.iter().map(|action| action["title"].as_str().unwrap()).collect();
    let index = titles.iter().position(|it| *it == title).unwrap_or_else(|| panic!("only {titles:?} for {marked}"));
    let text = editor.applied(&actions[index], name);
    editor.0.open_as(name, "xml", &text);
    let errors: Vec<_> = editor.0.diagnostics(name).into_iter().filter(|it| it["severity"] == 1).collect();
    assert!(errors.is_empty(), "{text}\n{errors:#?}");
    text
}

#[track_caller]
fn assert_fix(name: &str, marked: &str, title: &str, expected: &str) {
    assert_eq!(fixed(&Project::new(&[]), name, marked, title), expected);
}

#[track_caller]
fn assert_xslt_fix(marked: &str, title: &str, expected: &str) {
    assert_fix("a.xsl", &stylesheet("2.0", marked), title, &stylesheet("2.0", expected));
}

fn rule(content: &str) -> String {
    format!("  <xsl:template match=\"/\">\n    {content}\n  </xsl:template>")
}

#[test]
fn a_well_known_prefix_is_declared_and_not_changed_to_another() {
    let text = stylesheet("2.0", &rule("<xsl:value-of select=\"«xs»:string(.)\"/>"));
    let declared = unmarked(&text)
        .replace("Transform\"", &format!("Transform\" xmlns:xs=\"{XS}\" exclude-result-prefixes=\"xs\""));
    assert_fix("a.xsl", &text, &format!("Declare `xs` as `{XS}`"), &declared);
    let other = unmarked(&text).replace("<xsl:template", &format!("<xsl:template xmlns:xsd=\"{XS}\""));
    let report = Project::new(&[("a.xsl", &unmarked(&text)), ("b.xsl", &other)]).check(&[]);
    let [plain, beside] = report.with_code("static-error")[..] else { panic!("{report:#?}") };
    assert!(plain.fixes.is_empty() && plain.notes.concat().contains(XS), "{plain:#?}");
    assert_eq!(beside.fixes[0]["title"], "Change to `xsd`");
}

#[test]
fn a_prefix_gets_the_namespace_that_another_module_or_the_schema_has() {
    let part = stylesheet("1.0", "").replace("version", "xmlns:my=\"urn:mine\" version");
    let schema = format!("<schema xmlns='{XS}' targetNamespace='urn:shop'><element name='shop'/></schema>");
    let project = Project::new(&[("part.xsl", &part), ("shop.xsd", &schema)]);
    let sheet = |content| {
        let text = stylesheet("1.0", &format!("<xsl:import href=\"part.xsl\"/>{}", rule(content)));
        format!(
            "<?xpath-analyzer schema=\"shop.xsd\"?>{}",
            text.replace("version", "exclude-result-prefixes=\"xsl\" version")
        )
    };
    let literal = fixed(&project, "a.xsl", &sheet("<«my:a»/>"), "Declare `my` as `urn:mine`");
    assert!(literal.contains("prefixes=\"xsl\" ") && literal.contains(" xmlns:my=\"urn:mine\">"), "{literal}");
    let step = fixed(&project, "a.xsl", &sheet("<xsl:copy-of select=\"«s»:shop\"/>"), "Declare `s` as `urn:shop`");
    assert!(step.contains("prefixes=\"xsl s\" "), "{step}");
    fixed(&project, "a.xsl", &sheet("<xsl:apply-templates mode=\"«q:m»\"/>"), "Declare `q` as `urn:example:q`");
}

#[test]
fn a_prefix_is_declared_in_a_query_and_in_schematron() {
    let title = "Declare `tei` as `http://www.tei-c.org/ns/1.0`";
    let declaration = "declare namespace tei = \"http://www.tei-c.org/ns/1.0\";";
    for (before, gap) in [("", ""), ("(: About. :)\n\n", ""), ("xquery version \"3.1\" (: ; :);\n", "\n")] {
        let blank = if gap.is_empty() { "\n\n" } else { gap };
        assert_fix("a.xq", &format!("{before}//«tei»:p"), title, &format!("{before}{declaration}{blank}//tei:p"));
    }
    let pattern = "\n  <pattern><rule context=\"«tei»:p\"><assert test=\"@n\"/></rule></pattern>";
    let declared = format!("\n  <ns prefix=\"tei\" uri=\"http://www.tei-c.org/ns/1.0\"/>{}", unmarked(pattern));
    assert_fix("a.sch", &schematron("", pattern), title, &schematron("", &declared));
}

#[test]
fn a_template_or_function_is_created_with_the_parameters_of_its_call() {
    let call = rule(
        r#"<xsl:call-template name="«row»"><xsl:with-param name="a"/><xsl:with-param name="b" tunnel="yes"/></xsl:call-template>"#,
    );
    let template = "\n\n  <xsl:template name=\"row\">\n    <xsl:param name=\"a\"/>\n    <xsl:param name=\"b\" tunnel=\"yes\"/>\n  </xsl:template>";
    assert_xslt_fix(&call, "Create the template `row`", &(unmarked(&call) + template));
    let call = "  <xsl:function xmlns:f=\"urn:f\" name=\"f:a\">\n    <xsl:sequence select=\"«f:total»(1, 2)\"/>\n  </xsl:function>";
    let function = "\n\n  <xsl:function name=\"f:total\" xmlns:f=\"urn:f\">\n    <xsl:param name=\"value\"/>\n    <xsl:param name=\"value2\"/>\n  </xsl:function>";
    assert_xslt_fix(call, "Create the function `f:total`", &(unmarked(call) + function));
    let created = "declare function local:f($item) {\n  ()\n};\n\nlocal:f(//item)";
    assert_fix("a.xq", "«local:f»(//item)", "Create the function `local:f`", created);
}

#[test]
fn a_variable_or_parameter_is_created() {
    let choice = "<xsl:choose><xsl:when test=\"$«n»\"/></xsl:choose>";
    let (marked, plain) = (rule(choice), unmarked(choice));
    let variable = format!("<xsl:variable name=\"n\" select=\"''\"/>\n    {plain}");
    assert_xslt_fix(&marked, "Create the variable `$n`", &rule(&variable));
    assert_xslt_fix(
        &marked,
        "Create the template parameter `$n`",
        &rule(&format!("<xsl:param name=\"n\"/>\n    {plain}")),
    );
    assert_xslt_fix(
        &marked,
        "Create the stylesheet parameter `$n`",
        &format!("  <xsl:param name=\"n\"/>\n{}", rule(&plain)),
    );
    let query = "for $a in 1\nwhere $a = $«n»\nreturn $a";
    assert_fix("a.xq", query, "Create the variable `$n`", &unmarked(query).replace("where", "let $n := ()\nwhere"));
    assert_fix("a.xq", "$«n»", "Create the global variable `$n`", "declare variable $n := ();\n\n$n");
    assert_fix("a.xq", "$«n»", "Create the external variable `$n`", "declare variable $n external;\n\n$n");
    let rules = "<pattern><rule context=\"a\"><assert test=\"b\"/><assert test=\"$«n»\"/></rule></pattern>";
    let with_let = unmarked(rules).replacen("<assert", "<let name=\"n\" value=\"''\"/><assert", 1);
    assert_fix("a.sch", &schematron("", rules), "Create the variable `$n`", &schematron("", &with_let));
}

#[test]
fn a_parameter_is_added_to_the_template_that_is_called() {
    let call = rule("<xsl:call-template name=\"t\"><xsl:with-param name=\"«p»\" select=\"1\"/></xsl:call-template>");
    for version in ["1.0", "2.0"] {
        let text = |template: &str| stylesheet(version, &format!("{call}\n  {template}"));
        let added = unmarked(&text("<xsl:template name=\"t\">\n    <xsl:param name=\"p\"/>\n  </xsl:template>"));
        assert_fix("a.xsl", &text("<xsl:template name=\"t\"/>"), "Add the parameter `p` to `t`", &added);
    }
}

#[test]
fn an_end_tag_goes_where_the_indentation_shows() {
    for (marked, title, expected) in [
        ("<«b»>bold\n    <i/>", "Add `</b>`", "<b>bold</b>\n    <i/>"),
        ("<«ul»>\n      <li/>\n    <p/>", "Add `</ul>`", "<ul>\n      <li/>\n    </ul>\n    <p/>"),
        (
            "<«div»>\n      <div>\n        <p/>\n    </div>",
            "Add `</div>`",
            "<div>\n      <div>\n        <p/>\n      </div>\n    </div>",
        ),
        (
            "<«xsl:value-of» select=\".\">\n    <p/>",
            "Close `<xsl:value-of>` with `/>`",
            "<xsl:value-of select=\".\"/>\n    <p/>",
        ),
        ("<b>bold</«c»>", "Change to `</b>`", "<b>bold</b>"),
    ] {
        assert_xslt_fix(&rule(marked), title, &rule(expected));
    }
    let flush = stylesheet("1.0", "<xsl:template match=\"/\"/>");
    let unclosed = flush.replace("\n</xsl:stylesheet>", "").replace("xsl:stylesheet", "«xsl:stylesheet»");
    assert_fix("a.xsl", &unclosed, "Add `</xsl:stylesheet>`", &flush);
    assert_fix("a.xq", "<«a»>{1}", "Add `</a>`", "<a>{1}</a>");
    assert_fix("a.xq", "<a>\n  <b c=\">\">x\n«</a»>", "Add `</b>`", "<a>\n  <b c=\">\">x</b>\n</a>");
    assert_fix("a.xq", "<a>x«</b»>", "Change to `</a>`", "<a>x</a>");
}
