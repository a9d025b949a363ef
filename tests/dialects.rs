//! What eXist-db and BaseX accept beyond the standard.

use crate::harness::Project;
use crate::xslt_static::{assert_cases, errors};

#[test]
fn a_file_that_shows_exist_db_may_use_its_syntax() {
    let cases = r#"
        ok => declare function local:f($m as map()) as map()* { $m }; local:f(map {})
        ok => <a b="1"c='2'd="{ 3 }"/>
        ok => hc:send-request(<hc:request/>), plogin:login("a", ()), 1 instance of xdt:dayTimeDuration
        ok => declare variable $v { 1 }; $v
        ok => declare variable $v := 1, 2; $v ! xs:string()
        ok => declare variable $v := 1;
        ok => declare variable $v := map { "f": function() { $v?g }, "g": 1 }; $v
        XPST0081 hx => hx:send-request()"#;
    assert_cases("xq", &[], |query| format!("xquery version '3.1'; (: for exist-db.org :) {query}"), cases);
}

#[test]
fn a_standard_file_may_not() {
    let cases = r#"
        XPST0003 ) => 1 instance of map()
        XPST0003 c => <a b="1"c="2"/>
        XPST0008 v => declare variable $v := function() { $v }; $v
        ok => a/@exist:id"#;
    assert_cases("xq", &[], |query| format!("xquery version '3.1'; {query}"), cases);
}

#[test]
fn only_exist_db_lets_a_library_declare_functions_in_another_namespace() {
    let cases = r#"
        ok => declare namespace t = "http://exist-db.org/xquery/trigger"; declare function t:before-move-document($a, $b) { () };
        XQST0048 t:f => declare namespace t = "urn:t"; declare function t:f() { db:get("a") };"#;
    assert_cases("xqm", &[], |prolog| format!("module namespace m = 'urn:m'; {prolog}"), cases);
}

#[test]
fn a_file_without_a_version_may_use_the_tests_and_functions_of_xquery_4() {
    let cases = r#"
        ok => declare namespace p = "urn:p"; . instance of element(p:*), . instance of attribute(*:a | b)
        ok => pad-string("a", 3), . instance of (xs:date | xs:time)"#;
    assert_cases("xq", &[], str::to_owned, cases);
}

#[test]
fn the_files_of_an_application_have_its_dialect() {
    let query =
        "xquery version '3.1';\ndeclare function local:f($m as map()) { $m };\ndeclare function local:g() { 1 + };\n1";
    let project = Project::new(&[("app/modules/a.xq", query), ("b.xq", query), ("app/expath-pkg.xml", "<package/>")]);
    let report = project.check(&[]);
    let lines = |file: &str| {
        Vec::from_iter(report.with_code("syntax-error").iter().filter(|it| it.file == file).map(|it| it.line))
    };
    assert_eq!((lines("app/modules/a.xq"), lines("b.xq")), (vec![3], vec![2, 3]));
    assert_eq!(errors(&report, "app/modules/a.xq").len(), 1);
}

#[test]
fn the_files_of_one_module_see_one_another() {
    let project = Project::new(&[
        ("one.xqm", "module namespace m = 'urn:m'; declare function m:f() { m:g(), m:h() };"),
        ("two.xqm", "module namespace m = 'urn:m'; declare function m:g() { 1 };"),
    ]);
    assert_eq!(errors(&project.check(&[]), "one.xqm"), ["XPST0017 m:g", "XPST0017 m:h"]);
    project.write("main.xq", "import module namespace m = 'urn:m' at 'one.xqm', 'two.xqm'; m:f()");
    assert_eq!(errors(&project.check(&[]), "one.xqm"), ["XPST0017 m:h"]);
}

#[test]
fn basex_shows_a_query_what_its_modules_import() {
    let others = [
        ("inner.xqm", "module namespace i = 'urn:i'; declare function i:f() { 1 };"),
        ("outer.xqm", "module namespace o = 'urn:o'; import module namespace i = 'urn:i' at 'inner.xqm';"),
    ];
    let cases = "ok => db:get(i:f())\nXPST0017 i:f => i:f()";
    let prolog = "import module 'urn:o' at 'outer.xqm'; declare namespace i = 'urn:i';";
    assert_cases("xq", &others, |body| format!("{prolog} {body}"), cases);
}
