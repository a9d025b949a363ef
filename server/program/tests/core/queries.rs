fn check(cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        assert_eq!(crate::run(&[("/main.xq", query)]), *expected, "{query}");
    }
}

#[test]
fn decimals_are_exact_or_unknown() {
    check(&[
        ("0.1 + 0.2 = 0.3, 0.1e0 + 0.2e0 = 0.3e0", "true false"),
        ("1 div 8, 7 idiv -2, -7 mod 2, 1.10 * 3", "0.125 -3 -1 3.3"),
        ("9007199254740993 + 1", "9007199254740994"),
        ("1 div 3, 99999999999999999999 * 99999999999999999999", "? ?"),
        ("round(-2.5), round-half-to-even(2.345, 2), round(-0.4e0)", "-2 2.34 -0"),
        ("(1 + 1) instance of xs:integer, (4 div 2) instance of xs:integer", "true false"),
    ]);
}

#[test]
fn numbers_are_written_as_their_types_say() {
    check(&[
        ("1e6, 999999e0, 1000000, 1.5e-7, 1 div 0e0, xs:float(0.1)", "1.0E6 999999 1000000 1.5E-7 INF 0.1"),
        ("format-number(1234.5, '#,##0.00')", "?"),
    ]);
}

#[test]
fn a_collation_that_is_not_modelled_decides_only_equal_strings() {
    let uri = "'http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive'";
    check(&[
        ("'a' = 'A', compare('a', 'B')", "false 1"),
        (&format!("contains('a', 'A', {uri})"), "?"),
        (
            &format!("declare default collation {uri}; 'a' = 'A', 'a' = 'a', count(distinct-values(('a', 'A')))"),
            "? true ?",
        ),
    ]);
}

#[test]
fn errors_have_their_codes_and_are_caught_where_they_arise() {
    check(&[
        ("1 div 0", "FOAR0001"),
        ("//part[@n > 9]", "FORG0001"),
        ("upper-case(//part)", "XPTY0004"),
        ("<a><b/>{ attribute c {} }</a>", "XQTY0024"),
        ("try { xs:byte(200) } catch err:FOAR0001 { 1 } catch err:FORG0001 { 2 }", "2"),
        ("let $unused := 1 div 0 return 3", "3"),
        ("let $outside := 1 div 0 return try { $outside } catch * { 4 }", "?"),
        ("try { xs:date('2001-02-30') } catch * { 5 }", "?"),
    ]);
}

#[test]
fn what_does_not_depend_on_a_hole_is_known() {
    check(&[
        ("count((current-date(), 1)), exists((doc('a'), 1)), doc('a') or true()", "2 true true"),
        ("count((doc('a'), 1)), if (doc('a')) then 1 else 2", "? ?"),
        ("let $a := <a b='1'>{ string(doc('a')) }<c/></a> return ($a/@b + 1, count($a/*), count($a/node()))", "2 1 ?"),
    ]);
}

#[test]
fn nodes_keep_their_identity_and_content_is_joined_by_its_braces() {
    check(&[
        ("let $g := <g/> return (count(//part/($g, $g)), <a>{$g}</a>/g is $g)", "1 false"),
        ("<a>{1, 2}{3}{text {4}, 5}</a>", "<a>1 2345</a>"),
        ("count(text {()}), count(text {''}), count(<a>{text {''}}</a>/node())", "0 1 0"),
        ("<a xmlns:p='urn:p'>{ name(element {'p:b'} {}) }</a>", "<a>p:b</a>"),
    ]);
}

#[test]
fn clauses_and_switches_bind_and_choose() {
    check(&[
        ("for $p at $i in //part where $p/@kind = 'bolt' count $n return $i * 10 + $n", "11 32"),
        ("every $p in //part satisfies $p/@n, some $a in (1, 2), $b in (2, 3) satisfies $a = $b", "true true"),
        ("switch (//part[2]/@kind) case 'bolt' return 1 case 'washer' case 'nut' return 2 default return 3", "2"),
        ("typeswitch (1.5) case xs:integer return 0 case $d as xs:decimal return $d default return 2", "1.5"),
        ("count(for $p in //part group by $k := $p/@kind return $k)", "?"),
    ]);
}

#[test]
fn regular_expressions_have_the_meaning_that_xpath_gives_them() {
    check(&[
        (r"replace('a1b22', '(\d+)', '[$1]'), tokenize(',a,', ',')", "a[1]b[22]  a "),
        (r"matches('a_b', '^\w+$'), matches('&#13;', '.'), matches('&#160;', '\s')", "false false false"),
        (r"matches('aa', '(a)\1'), matches('b', '[a-c-[b]]'), matches('a', '\ba')", "? ? ?"),
    ]);
}

#[test]
fn work_without_end_is_a_hole() {
    check(&[
        ("declare function local:f($n) { local:f($n + 1) }; local:f(0)", "?"),
        ("declare function local:f($s) { local:f($s || $s) }; local:f('ab')", "?"),
        ("declare function local:f($e) { local:f(<a>{ $e, $e }</a>) }; local:f(<a/>)", "?"),
        ("count(1 to 100000000000), 1", "? 1"),
    ]);
}
