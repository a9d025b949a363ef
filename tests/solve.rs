//! `solve`: the decision problems on XPath.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Project, Run};

const SHOP: &str = "<!ELEMENT shop (item*, order*)>
<!ELEMENT item (title, (price | free), tag*, item?)>
<!ATTLIST item id ID #REQUIRED state (new | used) #IMPLIED>
<!ELEMENT order EMPTY> <!ATTLIST order item IDREF #REQUIRED>
<!ELEMENT title (#PCDATA)> <!ELEMENT price (#PCDATA)> <!ELEMENT free EMPTY> <!ELEMENT tag (#PCDATA)>";

const SCHOOL: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:element name="school"><xs:complexType><xs:sequence>
<xs:element name="teachers"><xs:complexType><xs:sequence>
<xs:element name="member" minOccurs="0" maxOccurs="unbounded"><xs:complexType><xs:sequence>
<xs:element ref="name"/><xs:element name="title" type="xs:string"/></xs:sequence></xs:complexType></xs:element>
</xs:sequence></xs:complexType></xs:element>
<xs:element name="students"><xs:complexType><xs:sequence>
<xs:element name="member" minOccurs="0" maxOccurs="unbounded"><xs:complexType><xs:sequence>
<xs:element ref="name"/><xs:element name="gender" type="xs:string"/><xs:element name="grade" type="xs:byte"/>
</xs:sequence><xs:attribute name="year" type="xs:positiveInteger"/></xs:complexType></xs:element>
</xs:sequence></xs:complexType></xs:element>
</xs:sequence></xs:complexType></xs:element>
<xs:element name="name" type="xs:string"/>
</xs:schema>"#;

const IN_SHOP: &[&str] = &["--schema", "shop.dtd", "--root", "shop"];
const IN_SCHOOL: &[&str] = &["--schema", "school.xsd", "--root", "school"];

/// Each is the answer, the problem, and the expressions with ` ; ` between them.
const NAVIGATION: &[&str] = &[
    "no sat a[b and not(b)]",
    "yes sat a[b]/following::c/preceding-sibling::*",
    "no sat /*/following-sibling::*",
    "yes sat /*/preceding-sibling::processing-instruction('p')",
    "no sat @a/following-sibling::node()",
    "no sat text()/following-sibling::node()[1]/self::text()",
    "yes overlap .//a ; */*",
    "no overlap a ; */a",
    "no overlap following::a ; preceding::a",
    "yes contains a/b ; .//b",
    "no contains .//b ; a/b",
    "no contains .. ; ../node()/..",
    "no contains /a ; ancestor-or-self::a",
    "yes equiv a/.. ; .[a]",
    "no equiv @k/following::a ; following::a[../@k or true()]",
    "yes equiv descendant::a except a ; */descendant::a",
    "yes equiv .//a intersect */* ; */a",
    "yes covers node() ; * ; text() ; comment() ; processing-instruction()",
    "no covers node() ; * ; text() ; comment()",
];

const POSITIONS_AND_VALUES: &[&str] = &[
    "yes equiv a[2] ; a[count(preceding-sibling::a) = 1]",
    "yes equiv ancestor::a[last()] ; ancestor::a[not(ancestor::a)]",
    "yes contains following-sibling::a[2] ; following-sibling::a[1]/following-sibling::a[1]",
    "yes equiv descendant::a[1] ; (.//a)[1]",
    "no equiv //a[1] ; (//a)[1]",
    "no sat a[count(.//b) > 2][count(.//*) < 3]",
    "yes sat a[count(b/c) = 2][count(b) = 1]",
    "no sat a[@k = 'x'][@k = 'y']",
    "yes sat a[@* = 'x'][@* = 'y']",
    "no sat a[@n > 3][@n <= 3]",
    "yes sat a[@n > 3][@n < 4]",
    "no contains a[not(@k = 'x')] ; a[@k != 'x']",
    "yes contains *[name() = 'a'] ; *[local-name() = 'a']",
    "no contains *[local-name() = 'a'] ; *[name() = 'a']",
    "yes sat *[name() = 'p:a']",
    "yes equiv *[local-name() = 'a' and namespace-uri() = 'urn:x'] ; Q{urn:x}a",
];

const UNDER_THE_DTD: &[&str] = &[
    "no sat //price/../free",
    "yes sat //order",
    "no sat //item[not(@id)]",
    "no sat //item[@state = 'old']",
    "no sat //free/comment()",
    "yes sat //item/text()",
    "no sat //item/title[2]",
    "yes equiv //item[price] ; //item[not(free)]",
    "yes covers //item[@state] ; //item[@state = 'new'] ; //item[@state = 'used']",
    "no contains //item ; /shop/item",
    "no overlap //order/following::* ; //item",
];

fn project() -> Project {
    Project::new(&[("shop.dtd", SHOP), ("school.xsd", SCHOOL)])
}

fn solve(project: &Project, arguments: &[&str], flags: &[&str]) -> Value {
    let run = project.run(&[&["solve"], arguments, flags, &["--format", "json"]].concat());
    assert_eq!((run.status, &*run.stderr), (0, ""), "{arguments:?}");
    run.json()
}

/// The answer, and the problem with its expressions.
fn read(case: &str) -> (&str, Vec<&str>) {
    let [answer, problem, expressions] = case.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{case}") };
    (answer, [problem].into_iter().chain(expressions.split(" ; ")).collect())
}

/// Checks the answers, and each witness with the commands `validate` and `eval`.
fn decides(cases: &[&str], flags: &[&str]) {
    let project = project();
    for (answer, arguments) in cases.iter().map(|case| read(case)) {
        let reply = solve(&project, &arguments, flags);
        assert_eq!(reply["answer"], answer, "{arguments:?}: {reply}");
        let shows_yes = matches!(arguments[0], "sat" | "overlap");
        assert_eq!(reply["witness"].is_object(), (answer == "yes") == shows_yes, "{arguments:?}: {reply}");
        let [Some(xml), Some(context), Some(target)] =
            ["xml", "context", "target"].map(|key| reply["witness"][key].as_str())
        else {
            continue;
        };
        project.write("witness.xml", xml);
        assert!(flags.is_empty() || project.run(&[&["validate", "witness.xml"], flags].concat()).status == 0, "{xml}");
        let selects: Vec<_> =
            arguments[1..].iter().map(|one| format!("exists(({context})/({one}) intersect {target})")).collect();
        let claim = match arguments[0] {
            "equiv" => selects.join(" != "),
            _ => selects.join(if shows_yes { " and " } else { " and false() = " }),
        };
        assert_eq!(project.run(&["eval", &claim, "witness.xml"]).stdout, "true\n", "{arguments:?}: {reply}");
    }
}

#[test]
fn all_axes_kinds_and_set_operators() {
    decides(NAVIGATION, &[]);
}

#[test]
fn positions_counts_names_and_attribute_values() {
    decides(POSITIONS_AND_VALUES, &[]);
}

#[test]
fn under_a_dtd() {
    decides(UNDER_THE_DTD, IN_SHOP);
}

#[test]
fn under_an_xsd_values_follow_their_types_in_any_spelling() {
    let cases = [
        "no sat //teachers/member/gender",
        "no sat //member[@year < 1]",
        "yes sat //member[@year = 7][@year != '7']",
        "yes sat //member[grade > 100]",
        "no sat //member[grade > 200]",
    ];
    decides(&cases, IN_SCHOOL);
}

#[test]
fn bounds_decide_what_they_can_outside_the_exact_fragment() {
    let cases = [
        "yes contains a[@x = @y] ; a[@y]",
        "yes sat a[@x = @y]",
        "no sat a[@x = @y][not(@x = @y)]",
        "yes contains a[position() mod 2 = 0] ; a",
        "yes sat a[contains(., 'p')][not(starts-with(., 'p'))]",
        "no contains a[@x][@y] ; a[@x = @y]",
        "yes overlap a[b < c] ; a[c != b]",
        "yes sat a[b > c]",
    ];
    decides(&cases, &[]);
}

#[test]
fn what_cannot_be_decided_is_unknown_with_the_reason() {
    let project = project();
    for (expression, reason) in [
        ("a[@x = @y][@y = @z][not(@x = @z)]", "a comparison of two computed values"),
        ("$nodes/a", "the variable `$nodes`"),
        ("namespace::*", "the namespace axis"),
    ] {
        let reply = solve(&project, &["sat", expression], &[]);
        assert_eq!(reply["answer"], "unknown");
        assert!(reply["reason"].as_str().unwrap().contains(reason), "{reply}");
    }
    project.write("part.dtd", "<!ENTITY % more SYSTEM 'lost.ent'> %more; <!ELEMENT a EMPTY>");
    let run = project.run(&["solve", "sat", "//b", "--schema", "part.dtd"]);
    assert!(run.stdout.starts_with("unknown: the schema is incomplete") && run.stderr.contains("lost.ent"), "{run:?}");
}

#[test]
fn text_shows_the_witness_indented_with_its_marks() {
    let run = project().run(&["solve", "contains", "b[@k]/d", "b[c]/d"]);
    let expected = "no: the first selects the target, and the second does not\n\n<!-- context: the document node -->\n<b k=\"x\">\n  <d/> <!-- target -->\n</b>\n";
    assert_eq!(run.stdout, expected);
    assert_eq!(project().run(&["solve", "sat", "@a/b"]).stdout, "no: it selects nothing in any document\n");
}

#[test]
fn namespaces_come_from_the_flag() {
    let flags = ["--namespace", "h=urn:h", "--namespace", "=urn:h"];
    assert_eq!(solve(&project(), &["equiv", "h:a", "a"], &flags)["answer"], "yes");
    assert_eq!(solve(&project(), &["equiv", "@h:a", "@a"], &flags)["answer"], "no");
    assert_eq!(solve(&project(), &["sat", "/a"], &flags)["witness"]["xml"], "<a xmlns=\"urn:h\"/>");
}

#[test]
fn stats_give_the_figures_of_the_fixpoint_whichever_tier_answers() {
    let project = project();
    for (expression, tier) in
        [("//tag/tag", "type flow"), ("//item/tag", "candidate tree"), ("//price/../free", "fixpoint")]
    {
        let stats = &solve(&project, &["sat", expression, "--stats"], IN_SHOP)["stats"];
        assert_eq!(stats["tier"], tier);
        assert!(
            ["lean_size", "rounds", "bdd_nodes", "milliseconds"].iter().all(|key| stats[key].as_f64().unwrap() > 0.0),
            "{stats}"
        );
    }
    let text = project.run(&["solve", "sat", "a/b", "--stats"]).stdout;
    assert!(["Lean size:", "rounds:", "BDD nodes:", "time:"].iter().all(|label| text.contains(label)), "{text}");
}

#[test]
fn typecheck_follows_the_types_and_the_predicates() {
    let project = project();
    project.write("paid.dtd", SHOP.replace("(price | free)", "price"));
    project.write("new.dtd", SHOP.replace("(new | used)", "(new)"));
    project.write("tagged.dtd", SHOP.replace("tag*", "tag+"));
    for (answer, expression, expected) in [
        ("yes", "//item", "shop.dtd"),
        ("yes", "/", "shop.dtd"),
        ("yes", "//title | //order", "paid.dtd"),
        ("no", "//item", "paid.dtd"),
        ("no", "/shop/item[3]/item", "paid.dtd"),
        ("no", "//item[price]", "paid.dtd"),
        ("yes", "//item[not(.//free)]", "paid.dtd"),
        ("no", "//item[not(@state)]", "new.dtd"),
        ("yes", "//item[not(descendant-or-self::*/@state = 'used')]", "new.dtd"),
        ("yes", "//item[tag][not(item)]", "tagged.dtd"),
        ("no", "//item[tag[2]]", "tagged.dtd"),
        ("no", "//item/@id", "shop.dtd"),
        ("no", "//item", "school.xsd"),
    ] {
        let reply = solve(&project, &["typecheck", expression, "--expect", expected], IN_SHOP);
        assert_eq!(reply["answer"], answer, "{expression} against {expected}: {reply}");
        if let Some(xml) = reply["witness"]["xml"].as_str() {
            project.write("witness.xml", xml);
            let status = |schema| project.run(&["validate", "--schema", schema, "witness.xml"]).status;
            assert_eq!((status("shop.dtd"), status(expected)), (0, i32::from(expected != "shop.dtd")), "{reply}");
            assert!(reply["witness"]["violation"].is_string());
        }
    }
    assert_eq!(
        solve(&project, &["typecheck", "//free[not(node() | @*)]", "--expect", "shop.dtd"], &[])["answer"],
        "yes"
    );
    assert_eq!(solve(&project, &["typecheck", "//free[not(node())]", "--expect", "shop.dtd"], &[])["answer"], "no");
}

#[test]
fn types_tell_teachers_from_students() {
    let (teacher, student) = ("member in teachers (school.xsd:4)", "member in students (school.xsd:8)");
    let types = |expression| solve(&project(), &["types", expression], IN_SCHOOL);
    assert_eq!(types("//member/name")["steps"][0], json!({"step": "member", "column": 3, "types": [student, teacher]}));
    assert_eq!(types("//member/gender")["combinations"], json!([[student, "gender"]]));
    let union = json!([[teacher, "title", null], [student, null, "grade"]]);
    let mut found = types("//member/(title | grade)")["combinations"].clone();
    found.as_array_mut().unwrap().reverse();
    assert_eq!(found, union);
    assert_eq!(types("//*[member[not(title)]]")["combinations"], json!([["students", student]]));
    assert_eq!(types("//title/gender")["answer"], "no");
}

#[test]
fn types_lists_only_what_occurs_together_and_no_more_than_asked() {
    let run = project().run(&[&["solve", "types", "//item/*[2]/../*[2]"], IN_SHOP].concat());
    let expected = "step 1, `item`: item\nstep 2, `*`: free | price\nstep 3, `..`: item\nstep 4, `*`: free | price\n\n\
        combinations:\n  item / free / item / free\n  item / price / item / price\n";
    assert_eq!(run.stdout, expected);
    // There are more than four to the twelfth power of these.
    let reply = solve(&project(), &["types", &format!("//item{}", "[.//*]".repeat(12)), "--limit", "2"], IN_SHOP);
    assert_eq!((reply["combinations"].as_array().unwrap().len(), &reply["more"]), (2, &json!(true)));
}

#[test]
fn batch_answers_each_line_and_goes_on_after_a_bad_one() {
    let requests = [
        r#"{"problem": "sat", "expressions": ["//price/../free"], "schema": "shop.dtd", "root": "shop"}"#,
        r#"{"problem": "sat", "expressions": ["a[b"]}"#,
        "not JSON",
        r#"{"problem": "guess", "expressions": ["a"]}"#,
        r#"{"problem": "equiv", "expressions": ["a"]}"#,
        r#"{"problem": "sat", "expressions": ["a"], "schema": "lost.dtd"}"#,
        r#"{"problem": "sat", "expressions": ["a"], "schema": "shop.dtd", "root": "shpo"}"#,
        r#"{"problem": "equiv", "expressions": ["a", "p:a"], "schema": null, "namespaces": {"": "urn:x", "p": "urn:x"}}"#,
        r#"{"problem": "typecheck", "expressions": ["//tag"], "schema": ["shop.dtd"], "expect": "shop.dtd"}"#,
        r#"{"problem": "formula", "expressions": ["a & <1>b"]}"#,
    ];
    let run = project().run_with_input(&["solve", "batch"], &requests.join("\n"));
    let expected =
        ["no", "at character 3", "cannot be read", "guess", "two expressions", "lost.dtd", "shpo", "yes", "yes", "yes"];
    assert_eq!((run.status, run.json_lines().len()), (0, expected.len()));
    for (reply, expected) in run.json_lines().iter().zip(expected) {
        match expected {
            "yes" | "no" => assert!(reply["answer"] == expected && reply["milliseconds"].is_number(), "{reply}"),
            _ => assert!(reply["error"].as_str().unwrap().contains(expected), "{reply}"),
        }
    }
}

#[test]
fn bad_input_gets_a_message_with_its_position() {
    let project = project();
    project.write("bad.dtd", "<!ELEMENT a EMPTY>\n<!ELEMENT b (a,|)>");
    for (arguments, message) in [
        (&["sat", "a/p:b"][..], "the prefix `p` is not declared (at character 3 of `a/p:b`)\n  a/p:b\n    ^\n"),
        (&["sat", "a[cuont(b)]"], "there is no function `cuont` (at character 3"),
        (&["sat", "count(a)"], "selects no nodes"),
        (&["sat", "a", "--schema", "bad.dtd"], "bad.dtd:2"),
        (&["typecheck", "a"], "needs a schema to expect"),
        (&["sat", "a[@x = @y]", "--emit", "mona"], "WS2S cannot express a comparison of two computed values"),
        (&["types", "a", "--emit", "mona"], "`--emit` works for"),
    ] {
        let run = project.run(&[&["solve"], arguments].concat());
        assert!(run.status == 2 && run.stdout.is_empty() && run.stderr.contains(message), "{run:#?}");
    }
}

#[test]
fn very_long_expressions_end_cleanly() {
    // A command line on Windows has at most 32,767 characters.
    let (project, predicates) = (project(), if cfg!(windows) { 2900 } else { 3000 });
    for expression in
        [vec!["a"; 3000].join("/"), format!("a{}", "[not(b[1])]".repeat(predicates)), vec!["a/.."; 1000].join("/")]
    {
        assert!(solve(&project, &["sat", &expression], &[])["answer"] != "no");
    }
}

#[test]
#[ignore = "needs mona"]
fn mona_finds_an_example_exactly_where_there_is_a_witness() {
    let project = project();
    for (cases, flags) in [(NAVIGATION, &[][..]), (POSITIONS_AND_VALUES, &[]), (UNDER_THE_DTD, IN_SHOP)] {
        for (answer, arguments) in cases.iter().map(|case| read(case)) {
            let run = project.run(&[&["solve", "--emit", "mona"], &arguments[..], flags].concat());
            assert_eq!(run.stderr, "", "{arguments:?}");
            project.write("problem.mona", run.stdout);
            let mut mona = Command::new("mona");
            mona.arg("-q").arg(project.path("problem.mona"));
            let verdict = Run::of(mona, "").stdout;
            let has_witness = (answer == "yes") == matches!(arguments[0], "sat" | "overlap");
            let expected = if has_witness { "A satisfying example" } else { "Formula is unsatisfiable" };
            assert!(verdict.contains(expected), "{arguments:?}: {verdict}");
        }
    }
}
