//! `solve formula`: the logic itself.

use serde_json::{Value, json};

use crate::harness::Project;

fn solve(formula: &str, flags: &[&str]) -> Value {
    let project = Project::new(&[("list.dtd", "<!ELEMENT list (item, item)+> <!ELEMENT item (list?)>")]);
    project.run(&[&["solve", "formula", formula, "--format", "json"], flags].concat()).json()
}

#[test]
fn modalities_and_connectives() {
    for (formula, answer) in [
        ("a & <1>b & <2>c", "yes"),
        ("a & b", "no"),
        ("_p & _q & ~a", "yes"),
        ("<-1>T & <-2>T", "no"),
        ("a & <1><-1>~a", "no"),
        ("[1]F & <1>T", "no"),
        ("~(a => a | b)", "no"),
        ("~(<2>a <=> ~[2]~a)", "no"),
        ("~<-1>T & ~<-2>T & <2>T", "no"),
        ("\"in\" & <1>my-name", "yes"),
    ] {
        assert_eq!(solve(formula, &[])["answer"], answer, "{formula}");
    }
}

#[test]
fn trees_are_finite() {
    assert_eq!(solve("mu $X. <1>$X", &[])["answer"], "no");
    assert_eq!(solve("~mu $X. [1]$X", &[])["answer"], "no");
}

#[test]
fn fixpoints_can_be_mutually_recursive() {
    let parity = |rest: &str| format!("let $Odd = a & [2]F | a & <2>$Even, $Even = a & <2>$Odd in {rest}");
    assert_eq!(solve(&parity("$Odd & $Even"), &[])["answer"], "no");
    let reply = solve(&parity("r & <1>($Even & <2><2>T)"), &[]);
    assert_eq!(reply["witness"], json!({"xml": "<r><a/><a/><a/><a/></r>", "target": "/*[1]"}));
}

#[test]
fn a_schema_limits_the_trees() {
    let odd = "let $Odd = [2]F | <2><2>$Odd in list & <1>$Odd";
    assert_eq!(solve(odd, &[])["answer"], "yes");
    assert_eq!(solve(odd, &["--schema", "list.dtd"])["answer"], "no");
    let witness = &solve("item & _p & <2>~_p", &["--schema", "list.dtd", "--root", "list"])["witness"];
    assert_eq!(
        (&witness["xml"], &witness["propositions"]),
        (&json!("<list><item/><item/></list>"), &json!({"_p": ["/*[1]/*[1]"]}))
    );
}

#[test]
fn stats_count_the_lean() {
    let lean_size = |formula| solve(formula, &["--stats"])["stats"]["lean_size"].as_u64().unwrap();
    assert_eq!(lean_size("a & <1><1><1>a"), lean_size("a & <1>a") + 2);
}

#[test]
fn a_cycle_or_a_fault_is_refused_and_named() {
    for (formula, message) in [
        ("mu $X. a | <1><-1>$X", "not cycle-free: the cycle $X -> <1><-1>$X undoes <1> with <-1> (at character 4"),
        ("let $X = a | <2>$Y, $Y = <-2>$X in $X", "the cycle $X -> <2>$Y -> <-2>$X undoes <2> with <-2>"),
        ("let $X = a & $X in T", "the cycle $X -> $X makes no move"),
        ("a & $X", "`$X` is not defined (at character 5"),
        ("let $X = a, $X = b in $X", "`$X` is defined twice"),
        ("(a | b", "expected `)`, found the end"),
        ("a ? b", "`?` starts no part of a formula"),
        ("let", "expected a variable"),
        (&"~".repeat(5000), "nest more than 200 deep"),
    ] {
        let run = Project::new(&[]).run(&["solve", "formula", formula]);
        assert!(run.status == 2 && run.stderr.contains(message), "{run:#?}");
    }
}
