//! Extracting variables and templates.

use std::process::Command;

use crate::actions::{Editor, unmarked};
use crate::harness::{Project, Run, schematron, stylesheet};

/// The text after the refactoring, or the reason for refusing it.
fn extracted(editor: &mut Editor, what: &str, name: &str, marked: &str) -> Result<String, String> {
    let actions = editor.actions(name, marked, &format!("refactor.extract.{what}"));
    let [action] = &actions[..] else { panic!("{actions:?} for {marked}") };
    match action["disabled"]["reason"].as_str() {
        Some(reason) => Err(reason.into()),
        None => Ok(editor.applied(action, name)),
    }
}

/// Each line of `cases` has the marked text, ` => `, and the text afterwards or `!` and words of the refusal.
#[track_caller]
fn assert_cases(what: &str, name: &str, file: impl Fn(&str) -> String, cases: &str) {
    let project = Project::new(&[]);
    let mut editor = Editor::start(&project);
    for case in cases.trim().lines() {
        let (marked, expected) = case.trim().split_once(" => ").unwrap();
        match (extracted(&mut editor, what, name, &file(marked)), expected.strip_prefix('!')) {
            (Err(reason), Some(words)) => assert!(reason.contains(words), "{case}: {reason}"),
            (result, _) => assert_eq!(result, Ok(file(expected)), "{case}"),
        }
    }
}

fn in_rule(version: &'static str) -> impl Fn(&str) -> String {
    move |content| {
        stylesheet(version, &format!("<xsl:param name=\"p\"/><xsl:template match=\"*\">{content}</xsl:template>"))
    }
}

#[test]
fn a_variable_is_extracted_where_it_has_the_same_value() {
    let cases = r#"
        <b c="{«count(a)»-1}"/> => <xsl:variable name="count" select="count(a)"/><b c="{$count -1}"/>
        <xsl:copy-of select="«a/b[1]»//c"/> => <xsl:variable name="b" select="a/b[1]"/><xsl:copy-of select="$b//c"/>
        <xsl:if test='not(«(p &lt; "1")»)'/> => <xsl:variable name="condition" select='p &lt; "1"'/><xsl:if test='not($condition)'/>
        <xsl:if test="a and «p»"/> => <xsl:variable name="p2" select="p"/><xsl:if test="a and $p2"/>
        <xsl:if test="a[b = «current()/@b»]"/> => <xsl:variable name="b" select="current()/@b"/><xsl:if test="a[b = $b]"/>
        <xsl:if xmlns:n="urn:n" test="«n:a»"/> => <xsl:variable name="a" select="n:a" xmlns:n="urn:n"/><xsl:if xmlns:n="urn:n" test="$a"/>
        <xsl:choose><xsl:when test="«$p/a»"/></xsl:choose> => <xsl:variable name="a" select="$p/a"/><xsl:choose><xsl:when test="$a"/></xsl:choose>
        <xsl:choose><xsl:when test="not($p)"/><xsl:when test="«$p/a»"/></xsl:choose> => !might fail
        <xsl:if test="$p and «$p/a»"/> => !might fail
        <xsl:if test="a[«@b» = 1]"/> => !another context item
        <xsl:if test="a/«b/c»"/> => !whole operand
        <xsl:if test="«a/b»[1]"/> => !whole operand
        <xsl:if test="«1 + 2» * 3"/> => !whole operand
        <xsl:for-each select="a"><xsl:sort select="«b»"/></xsl:for-each> => !No variable can be declared
        <xsl:param name="q" select="«a»"/> => !No variable can be declared"#;
    assert_cases("variable", "a.xsl", in_rule("1.0"), cases);
    let cases = r#"
        <b xsl:expand-text="1"> {«a || '"'»} </b> => <b xsl:expand-text="1"><xsl:variable name="value" select="a || '&quot;'"/> {$value} </b>
        <xsl:if test="let $x := 1 return «$x»"/> => !`$x` would not be in scope
        <xsl:if test="if (@n castable as Q{http://www.w3.org/2001/XMLSchema}int) then «@n + 1» else 0"/> => !might fail
        <xsl:if test="«a»" xpath-default-namespace="urn:n"/> => !`xpath-default-namespace` applies
        <xsl:try select="«1 div 0»"><xsl:catch/></xsl:try> => !has a say
        <xsl:for-each-group select="a" group-by="«b»"/> => !No variable can be declared"#;
    assert_cases("variable", "a.xsl", in_rule("3.0"), cases);
}

#[test]
fn a_variable_gets_a_line_above_the_comments_on_its_instruction() {
    let file = |text: &str| stylesheet("1.0", &text.replace('|', "\n  "));
    let cases = r#"
        <xsl:template match="*">|<!-- why -->|<b c="{«a»}"/></xsl:template> => <xsl:template match="*">|<xsl:variable name="a" select="a"/>|<!-- why -->|<b c="{$a}"/></xsl:template>
        |<xsl:variable name="n" select="«/a» + 1"/> => |<xsl:variable name="a" select="/a"/>|<xsl:variable name="n" select="$a + 1"/>"#;
    assert_cases("variable", "a.xsl", file, cases);
}

#[test]
fn a_variable_is_extracted_in_a_query_and_in_schematron() {
    let cases = r#"
        for $i in //i return <a>{«$i/price» * 2}</a> => for $i in //i let $price := $i/price return <a>{$price * 2}</a>
        for $i in «//i» return $i => let $i2 := //i|for $i in $i2 return $i
        for $i in //i, $j in «$i/j» return 1 => for $i in //i, $j in let $j2 := $i/j return $j2 return 1
        if (/a) then «1 div /a» + 1 else 0 => if (/a) then let $value := 1 div /a return $value + 1 else 0
        <a>«<b/>»</a> => let $b := <b/>|return <a>{$b}</a>
        count(«(1, 2)») => let $value := (1, 2)|return count($value)
        //a ! «<b/>» => !might fail
        «delete node /a» => !An update"#;
    assert_cases("variable", "a.xq", |text| text.replace('|', "\n"), cases);
    let file = |rule: &str| schematron("", &format!("<pattern><rule context=\"a\">{rule}</rule></pattern>"));
    let cases = r#"<assert test="b"/><report test="«count(c)» = 1"/> => <let name="count" value="count(c)"/><assert test="b"/><report test="$count = 1"/>"#;
    assert_cases("variable", "a.sch", file, cases);
}

const LIST: &str = r#"  <xsl:template match="/*">
    <xsl:param name="label" select="'n'"/>
    <xsl:variable name="unused" select="1"/>
    <ul xmlns="urn:list" xmlns:x="urn:x">
      <xsl:variable name="tree"><b/></xsl:variable>
      <xsl:for-each select="*">
        «<xsl:variable name="own" select="position()"/>
        <li id="{$label}{$own}">
          <xsl:text>
 </xsl:text>
          <xsl:copy-of select="$tree"/>
        </li>»
      </xsl:for-each>
    </ul>
  </xsl:template>"#;

const TEXT: &str = "  <xsl:template match=\"/*\">\n    <p>\n      «a <b/> c»\n    </p>\n  </xsl:template>";

#[test]
fn a_template_takes_along_its_variables_and_namespaces() {
    let project = Project::new(&[(
        "b.xsl",
        &stylesheet("1.0", "<xsl:import href=\"a.xsl\"/><xsl:template name=\"extracted\"/>"),
    )]);
    let mut editor = Editor::start(&project);
    let call = r#"<xsl:call-template name="extracted2">
          <xsl:with-param name="label" select="$label"/>
          <xsl:with-param name="tree" select="$tree"/>
        </xsl:call-template>"#;
    let template = r#"

  <xsl:template name="extracted2" xmlns="urn:list" xmlns:x="urn:x">
    <xsl:param name="label"/>
    <xsl:param name="tree"/>
    <xsl:variable name="own" select="position()"/>
    <li id="{$label}{$own}">
      <xsl:text>
 </xsl:text>
      <xsl:copy-of select="$tree"/>
    </li>
  </xsl:template>"#;
    let expected = [LIST.split('«').next().unwrap(), call, LIST.split('»').nth(1).unwrap(), template].concat();
    assert_eq!(extracted(&mut editor, "template", "a.xsl", &stylesheet("1.0", LIST)), Ok(stylesheet("1.0", &expected)));
    let text = extracted(&mut editor, "template", "a.xsl", &stylesheet("1.0", TEXT)).unwrap();
    assert!(text.contains("<p><xsl:call-template name=\"extracted2\"/></p>"), "{text}");
    assert!(text.contains("name=\"extracted2\">\n      a <b/> c\n    </xsl:template>"), "{text}");
}

#[test]
fn a_template_takes_along_settings_and_types_or_is_refused() {
    let file =
        |text: &str| stylesheet("3.0", &format!("<xsl:template match=\"*\">{text}</xsl:template>").replace('|', "\n"));
    let cases = r#"
        <p xsl:expand-text="1">«<b>{.}</b>»</p> => <p xsl:expand-text="1"><xsl:call-template name="extracted"/></p></xsl:template>||<xsl:template name="extracted" expand-text="1">|  <b>{.}</b>|
        <xsl:param name="a" as="item()"/>«<b c="{$a}"/>» => <xsl:param name="a" as="item()"/><xsl:call-template name="extracted"><xsl:with-param name="a" select="$a"/></xsl:call-template></xsl:template>||<xsl:template name="extracted">|  <xsl:param name="a" as="item()"/>|  <b c="{$a}"/>|
        «<xsl:variable name="a"/>»<b c="{$a}"/> => !`$a` is used after
        «<xsl:param name="a"/>» => !Only instructions
        <xsl:choose>«<xsl:when test="1"/>»</xsl:choose> => !Only instructions
        <p>a «b» c</p> => !Select whole
        «<p><b/>»</p> => !Select whole
        <p xml:space="preserve">«<b/>»</p> => !`xml:space`
        <xsl:iterate select="*">«<xsl:if test="a"><xsl:break/></xsl:if>»</xsl:iterate> => !`xsl:break` depends
        <b/>«<xsl:on-empty select="1"/>» => !`xsl:on-empty` depends
        <xsl:try xmlns:e="http://www.w3.org/2005/xqt-errors"><b/><xsl:catch>«<b c="{$e:code}"/>»</xsl:catch></xsl:try> => !`e:code` depends"#;
    assert_cases("template", "a.xsl", file, cases);
    let cases =
        r#"<p xmlns:n="urn:n" xsl:exclude-result-prefixes="n">«<b/>»</p> => !`exclude-result-prefixes` applies"#;
    assert_cases("template", "a.xsl", in_rule("1.0"), cases);
}

#[test]
#[ignore = "needs xsltproc"]
fn libxslt_gives_the_same_result_after_an_extraction() {
    let project = Project::new(&[("in.xml", "<a><b/><c/></a>")]);
    let mut editor = Editor::start(&project);
    let result = |text: &str| {
        project.write("run.xsl", text);
        let mut command = Command::new("xsltproc");
        command.args(["run.xsl", "in.xml"]).current_dir(project.root());
        let run = Run::of(command, "");
        assert!(run.status == 0 && run.stdout.contains("<b"), "{run:#?}");
        run.stdout
    };
    let position = unmarked(LIST).replace("position()", "«position()»");
    for (what, marked) in [("template", LIST), ("template", TEXT), ("variable", &position)] {
        let marked = stylesheet("1.0", marked);
        assert_eq!(result(&extracted(&mut editor, what, "a.xsl", &marked).unwrap()), result(&unmarked(&marked)));
    }
}
