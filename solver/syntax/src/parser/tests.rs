use smol_str::SmolStr;

use crate::*;

fn namespaces(prefix: &str) -> Option<SmolStr> {
    namespace::predeclared(prefix).map(SmolStr::new_static)
}

/// The text with brackets around each expression that has operands.
fn bracketed(text: &str) -> String {
    let parsed = parse_xpath(text, &namespaces);
    assert_eq!(parsed.errors, []);
    let mut marks = vec![String::new(); text.len() + 1];
    parsed.tree.walk(&mut |expr| {
        let mut has_operands = false;
        expr.for_each_child(|_| has_operands = true);
        if has_operands {
            marks[usize::from(expr.range.start())].push('‹');
            marks[usize::from(expr.range.end())].insert(0, '›');
        }
    });
    let characters = text.chars().map(String::from).chain([String::new()]);
    marks.into_iter().zip(characters).flat_map(|(mark, character)| [mark, character]).collect()
}

fn height(expr: &Expr) -> usize {
    let mut highest = 0;
    expr.for_each_child(|child| highest = highest.max(height(child)));
    highest + 1
}

#[test]
fn operators_bind_by_precedence() {
    assert_eq!(bracketed("a or b and c = 1 + 2 * 3"), "‹a or ‹b and ‹c = ‹1 + ‹2 * 3›››››");
    assert_eq!(bracketed("1 - 2 - 3"), "‹‹1 - 2› - 3›");
    assert_eq!(bracketed("a | b except c"), "‹a | ‹b except c››");
    assert_eq!(bracketed("div div div"), "‹div div div›");
    assert_eq!(bracketed("-a ! b => f()"), "‹‹-‹a ! b›› => f()›");
}

#[test]
fn chained_comparisons_belong_to_xpath_1() {
    assert_eq!(bracketed("a = b < c"), "‹a = ‹b < c››");
    assert_eq!(parse_xpath("a = b = c", &namespaces).obsolete.len(), 1);
    assert_eq!(parse_xquery("a = b = c").errors.len(), 1);
}

#[test]
fn a_missing_step_stands_at_the_cursor() {
    for (text, cursor) in [("a/", 2), ("a[b/ ]", 4), ("f(a/@, 1)", 5), ("a/xs:", 5), ("a and ", 5), ("child::", 7)] {
        let parsed = parse_xpath(text, &namespaces);
        assert_eq!(parsed.errors.len(), 1, "{text}");
        let is_at_cursor = |step: &Step| {
            matches!(step.as_axis(), Some(AxisStep { test: NodeTest::Name(NameTest::Name(name)), .. })
                if name.is_missing() && usize::from(name.range.end()) == cursor)
        };
        let found =
            parsed.tree.any(|expr| matches!(&expr.kind, ExprKind::Path(path) if path.steps.iter().any(is_at_cursor)));
        assert!(found, "{text}");
    }
}

#[test]
fn patterns_have_their_default_priorities() {
    let parsed = parse_pattern("/ | a | xs:* | * | a/b | (@a | text()) | element(a, xs:int) | a except b", &namespaces);
    let priorities: Vec<_> = parsed.tree.alternatives.iter().map(|alternative| alternative.default_priority).collect();
    assert_eq!(priorities, [-0.5, 0.0, -0.25, -0.5, 0.5, 0.0, -0.5, 0.25, 0.0]);
    for text in ["a/..", "a or b", "count(a)", "a/.", "key('k', a)", ". | a"] {
        assert_eq!(parse_pattern(text, &namespaces).errors[0].code, "XTSE0340", "{text}");
    }
}

#[test]
fn templates_separate_text_from_expressions() {
    let parsed = parse_value_template("{{a}} {'}'} (: b", &namespaces);
    assert!(parsed.errors.is_empty());
    let [TemplatePart::Text { value, .. }, TemplatePart::Expr(expr), _] = &parsed.tree.parts[..] else { panic!() };
    assert_eq!((value.as_str(), expr.as_string()), ("{a} ", Some("}")));
    assert_eq!(parse_value_template("{a", &namespaces).errors[0].code, "XTSE0350");
    assert_eq!(parse_value_template("a}", &namespaces).errors[0].code, "XTSE0370");
}

#[test]
fn a_namespace_attribute_holds_for_the_attributes_before_it() {
    assert_eq!(parse_xquery(r#"<p:a b="{p:c}" xmlns:p="u"/>"#).unbound_prefixes, []);
    assert_eq!(parse_xquery(r#"<a xmlns:p="u"/>/p:c"#).unbound_prefixes.len(), 1);
}

#[test]
fn a_broken_declaration_costs_only_itself() {
    let parsed = parse_xquery("declare function local:a() { f(b/ \n declare function local:b() { 1 + }; local:b()");
    assert_eq!((parsed.errors.len(), parsed.tree[0].declarations.len()), (2, 2));
    assert!(matches!(parsed.tree[0].body, Some(Expr { kind: ExprKind::Call(_), .. })));
}

#[test]
fn every_prefix_of_a_query_parses() {
    let query = r#"xquery version "3.1"; import module namespace é = "u" at "é.xq"; declare %a("b") function é:f($a as
        map(xs:string, item()*)) { for tumbling window $w in 1 start when 1 order by $w return <a b="{1}é&lt;" xmlns="u">
        <![CDATA[é]]><!--é--><?é é?>{``[é`{ (# é:p é #) { Q{é}é } }`]``}</a> }; (: é :) . contains text "a" ftand ("b")"#;
    assert_eq!(parse_xquery(query).errors, []);
    for (end, _) in query.char_indices() {
        for text in [&query[..end], &query[end..]] {
            assert!(
                parse_xquery(text)
                    .errors
                    .iter()
                    .all(|error| text.get(std::ops::Range::<usize>::from(error.range)).is_some())
            );
        }
    }
}

#[test]
fn no_tree_is_higher_than_the_limit() {
    let check = || {
        for unit in
            ["(", "1+", "a[", "f(", "<a>", "<a b='{", "$a?b(", "-(1+1+1+", "a/(", "if (1) then ", "map{1:", "a!("]
        {
            let parsed = parse_xquery(&unit.repeat(5000));
            assert_eq!(parsed.errors[0].code, "XPDY0130", "{unit}");
            assert!(height(parsed.tree[0].body.as_ref().unwrap()) <= MAX_DEPTH, "{unit}");
        }
        for unit in ["a or ", "a | ", "1, ", "if (a) then b else ", "a[1, 2]/", "(a)/", "<a>{1, 2}</a>, "] {
            assert_eq!(parse_xquery(&(unit.repeat(5000) + "a")).errors, [], "{unit}");
        }
    };
    // The stack of a main thread.
    std::thread::Builder::new().stack_size(8 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn the_types_of_all_signatures_parse() {
    for function in functions::all() {
        for text in function.parameters.iter().map(|parameter| parameter.declared_type).chain([function.result]) {
            assert_eq!(parse_sequence_type(text, &namespaces).errors, [], "{function}");
        }
    }
}
