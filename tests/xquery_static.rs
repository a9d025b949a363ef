//! Static errors of XQuery.

use crate::harness::Project;
use crate::xslt_static::{assert_cases, errors, suggestions};

const LIBRARY: &str = r#"module namespace lib = "urn:lib";
    declare variable $lib:rate := 2;
    declare %private function lib:inner() { 1 };
    declare function lib:twice($n) { $n * $lib:rate * lib:inner() };"#;

#[track_caller]
fn assert_queries(cases: &str) {
    assert_cases("xq", &[("modules/lib.xqm", LIBRARY)], str::to_owned, cases);
}

#[test]
fn the_whole_grammar_is_accepted() {
    assert_queries(
        r#"
        ok => xquery version "3.1" encoding "UTF-8"; declare boundary-space preserve; declare context item := 1; .
        ok => for sliding window $w in 1 to 9 start $s at $p when true() only end next $n when $n > $s + $p return $w
        ok => for $x allowing empty at $i in a let $k := $i group by $k count $c stable order by $k empty least return ($x, $c)
        ok => <p:a xmlns:p="u" b="{1}&amp;"><!-- c --><?d e?><![CDATA[<]]>{{{ element { "f" } { attribute g {} } }}}</p:a>
        ok => ``[a `{ 1 }` b]``, document { text { 1 }, comment {}, namespace p { "u" } }, validate lax { <a/> }
        ok => typeswitch (1) case $n as xs:int | node() return $n default return switch (1) case 1 case 2 return 3 default return 4
        ok => try { error() } catch err:FOER0000 | *:x { $err:description }
        ok => let $f := function($a as map(*)) as item()* { $a?b?* } return (map { "b": [1] } => $f(), substring(?, 2), abs#1)
        ok => if/then/else, for/let, <a/>/element"#,
    );
}

#[test]
fn update_facility_and_full_text() {
    assert_queries(
        r#"
        ok => insert node <b/> as first into a, delete nodes b, replace value of node c with 1, rename node d as "e"
        ok => declare updating function local:f($n) { delete node $n }; copy $c := a modify local:f($c) return $c
        ok => a transform with { delete node b }
        ok => declare ft-option using stemming; for $b score $s in a[. contains text ("x" ftand ftnot { b } all words) using stop words ("a") window 5 words without content c] return $s
        XPST0008 v => a contains text { $v }"#,
    );
}

#[test]
fn vendors_dialects() {
    assert_queries(
        r#"
        ok => db:get("shop")//item update { delete node price }, (a ?: b), (a ?? 1 !! 2), if (a) then prof:dump(a)
        ok => declare %rest:path("/a/{$b}") %output:method("json") function local:f($b, $c := 1) { { "b": fn { . + $c }($b) } }; local:f(1)
        ok => (# db:enforceindex #) { for member $m in [1] return `{ $m }` otherwise 0 }
        ok => xquery version "3.1"; import module namespace kwic = "http://exist-db.org/xquery/kwic"; kwic:summarize(ft:query(a, "b"), ())
        ok => update insert <a/> into xmldb:document("b"), update value c with 1, try { 1 } catch * ($code) { $code }
        ok => xquery version "1.0-ml"; declare private function local:f($m as map:map) { map:put($m, "a", object-node { "b": 1 }) }; local:f(map:map()); xdmp:log("&nbsp;")
        ok => xquery version "1.0-ml"; module namespace m = "urn:m"; declare variable $v := 1; declare function f() { try { $m:v, f(), concat("a") } catch ($e) { $e/error:code } };
        XPST0003 1 => xquery version "3.1"; if (a) then 1
        XPST0081 db => //db:para"#,
    );
}

#[test]
fn expressions() {
    assert_queries(
        r#"
        XPST0003 } => <a>}</a>
        XPST0003 & => "a & b"
        XPST0003 a => <a>
        XPST0008 b => for $a in 1 return $b
        XPST0017 current => current()
        XPST0017 local:f => local:f()
        XPST0051 xs:anyType => 1 instance of xs:anyType
        XPST0081 p => <p:a/>
        XQST0022 xmlns="{1}" => <a xmlns="{1}"/>
        XQST0040 b => <a b="1" b="2"/>
        XQST0052 t => 1 cast as t
        XQST0070 xmlns:xml="u" => <a xmlns:xml="u"/>
        XQST0071 xmlns="v" => <a xmlns="u" xmlns="v"/>
        XQST0076 "urn:c" => for $a in 1 order by $a collation "urn:c" return $a
        XQST0079 (# local:p #) {} => (# local:p #) {}
        XQST0085 xmlns:p="" => <a xmlns:p=""/>
        XQST0089 a => for $a at $a in 1 return 1
        XQST0090 &#0; => "&#0;"
        XQST0094 k => for $a in 1 group by $k return 1
        XQST0103 w => for tumbling window $w in 1 start $w when 1 return 1
        XQST0104 t => validate type t { <a/> }
        XQST0118 </b => <a></b>
        XQST0125 private => %private function() { 1 }
        XQST0134 namespace-node() => a/namespace-node()"#,
    );
}

#[test]
fn prologs() {
    assert_queries(
        r#"
        XPST0003 declare namespace p = "u" => declare variable $v := 1; declare namespace p = "u"; $v
        XPST0008 v => declare variable $v := $v; 1
        XQST0031 "2.0" => xquery version "2.0"; 1
        XQST0032 declare base-uri "b" => declare base-uri "a"; declare base-uri "b"; 1
        XQST0033 p => declare namespace p = "u"; declare namespace p = "v"; 1
        XQST0034 local:f => declare function local:f() { 1 }; declare function local:f() { 2 }; 1
        XQST0038 "urn:c" => declare default collation "urn:c"; 1
        XQST0039 a => declare function local:f($a, $a) { 1 }; 1
        XQST0045 f => declare function f() { 1 }; 1
        XQST0048 local:f => module namespace m = "urn:m"; declare function local:f() { 1 };
        XQST0049 v => declare variable $v := 1; declare variable $v := 2; 1
        XQST0057 "" => import schema namespace p = ""; 1
        XQST0058 "u" => import schema "u"; import schema "u"; 1
        XQST0060 f => declare default function namespace ""; declare function f() { 1 }; 1
        XQST0065 declare ordering ordered => declare ordering unordered; declare ordering ordered; 1
        XQST0087 "8" => xquery encoding "8"; 1
        XQST0088 "" => module namespace m = "";
        XQST0097 "ab" => declare default decimal-format digit = "ab"; 1
        XQST0098 declare default decimal-format digit = "." => declare default decimal-format digit = "."; 1
        XQST0099 declare context item := 2 => declare context item := 1; declare context item := 2; 1
        XQST0106 public => declare %private %public function local:f() { 1 }; 1
        XQST0108 output:indent => module namespace m = "urn:m"; declare option output:indent "no";
        XQST0110 output:indent => declare option output:indent "no"; declare option output:indent "no"; 1
        XQST0113 1 => module namespace m = "urn:m"; declare context item := 1;
        XQST0114 NaN => declare default decimal-format NaN = "a" NaN = "b"; 1
        XQST0116 public => declare %private %public variable $v := 1; 1
        ok => declare variable $a := local:f(); declare function local:f() { $b }; declare variable $b external; $a"#,
    );
}

#[test]
fn imports_are_found_by_location_or_namespace() {
    assert_queries(
        r#"
        ok => import module namespace l = "urn:lib" at "modules/lib.xqm"; l:twice($l:rate)
        XPST0017 l:twice => import module namespace l = "urn:lib" at "modules/lib.xqm"; l:twice()
        XPST0017 l:inner => import module namespace l = "urn:lib" at "modules/lib.xqm"; l:inner()
        XPST0017 l:thrice => import module namespace l = "urn:lib"; l:thrice(1)
        XPST0008 l:tax => import module namespace l = "urn:lib" at "xmldb:exist:///db/apps/lib.xqm"; $l:tax
        XPST0008 l:tax => import module namespace l = "urn:lib" at "/modules/lib.xqm"; $l:tax
        XPST0017 l:twice => declare namespace l = "urn:lib"; l:twice(1)
        XQST0034 l:twice => import module namespace l = "urn:lib"; declare function l:twice($n) { 1 }; 1
        XQST0047 "urn:lib" => import module "urn:lib"; import module "urn:lib"; 1
        XQST0059 "modules/lib.xqm" => import module namespace l = "urn:other" at "modules/lib.xqm"; l:twice(1)"#,
    );
}

#[test]
fn a_module_that_is_not_found_silences_its_own_names_only() {
    assert_queries(
        r#"
        ok => import module namespace m = "urn:absent" at "absent.xqm"; m:f($m:v)
        XPST0008 v => import module namespace m = "urn:absent" at "absent.xqm"; m:f($v)"#,
    );
}

#[test]
fn modules_can_import_each_other() {
    let module = |own: &str, other: &str, call: &str| {
        format!(
            r#"module namespace m = "urn:{own}"; import module namespace o = "urn:{other}" at "{other}.xqm"; declare function m:f() {{ {call} }};"#
        )
    };
    let project = Project::new(&[("a.xqm", &module("a", "b", "o:f()")), ("b.xqm", &module("b", "a", "o:g()"))]);
    assert_eq!(errors(&project.check(&["a.xqm"]), "b.xqm"), ["XPST0017 o:g"]);
}

#[test]
fn each_half_typed_declaration_gives_one_error() {
    let query =
        "declare function local:a() { for $x in a/ };\ndeclare function local:b() { <a>{ 1 </a> };\nlocal:a(), $v";
    let report = Project::new(&[("main.xq", query)]).check(&[]);
    assert_eq!(report.summary(), ["main.xq:1 syntax-error }", "main.xq:2 syntax-error <", "main.xq:3 static-error v"]);
}

#[test]
fn a_misspelt_name_gets_a_fix() {
    let query = r#"import module namespace lib = "urn:lib"; let $total := 1 return ($totl, lib:twise(1), $lbi:rate, tokenise("a"))"#;
    let report = Project::new(&[("main.xq", query), ("lib.xqm", LIBRARY)]).check(&["main.xq"]);
    assert_eq!(suggestions(&report), ["total", "twice", "lib", "tokenize"]);
}

#[test]
fn restxq_and_public_functions_are_not_unused() {
    let module = r#"module namespace m = "urn:m";
        declare %private %rest:path("/") function m:page() { 1 };
        declare function m:open() { 1 };
        declare %private function m:forgotten() { 1 };"#;
    assert_eq!(Project::new(&[("m.xqm", module)]).check(&[]).only("unused-declaration").text, "m:forgotten");
}

#[test]
fn a_directive_silences_the_next_clause() {
    let query = "let $a := 1\n(: xpath-analyzer allow=\"empty-path\" :)\nlet $b := //@a/b\nreturn ($a, $b, //@c/d)";
    assert_eq!(Project::new(&[("main.xq", query)]).check(&[]).summary(), ["main.xq:4 empty-path d"]);
}
