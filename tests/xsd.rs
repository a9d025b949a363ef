//! XML Schema.

use crate::harness::Project;
use crate::schemas::{assert_verdicts, complaint, findings_on, proved_despite_a_fault};

fn schema(attributes: &str, body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>\n{body}\n</xs:schema>")
}

/// A schema whose element `r` has a complex type with this content, beside further definitions.
fn rooted(content: &str, definitions: &str) -> String {
    schema("", &format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>\n{definitions}"))
}

/// Each document is the content of an `r` that declares the prefixes `xs` and `xsi`.
#[track_caller]
fn assert_contents(schema: &str, valid: &[&str], invalid: &[&str]) {
    let start = "<r xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>";
    let [valid, invalid] =
        [valid, invalid].map(|contents| Vec::from_iter(contents.iter().map(|content| format!("{start}{content}</r>"))));
    let [valid, invalid] = [&valid, &invalid].map(|documents| Vec::from_iter(documents.iter().map(String::as_str)));
    assert_verdicts(&[("main.xsd", schema)], &valid, &invalid);
}

#[test]
fn includes_imports_and_chameleons() {
    let main = schema(
        "targetNamespace='urn:m' xmlns:m='urn:m' xmlns:i='urn:i'",
        "<xs:include schemaLocation='parts/chameleon.xsd'/><xs:import namespace='urn:i' schemaLocation='http://example.org/other.xsd'/>
         <xs:element name='r'><xs:complexType><xs:sequence><xs:element ref='m:c'/><xs:element ref='i:o'/></xs:sequence></xs:complexType></xs:element>",
    );
    let chameleon = schema(
        "",
        "<xs:include schemaLocation='chameleon.xsd'/><xs:element name='c' type='T'/><xs:simpleType name='T'><xs:restriction base='xs:int'/></xs:simpleType>",
    );
    let other = schema(
        "targetNamespace='urn:i'",
        "<xs:import namespace='urn:m' schemaLocation='main.xsd'/><xs:element name='o'/>",
    );
    assert_verdicts(
        &[("main.xsd", &main), ("parts/chameleon.xsd", &chameleon), ("other.xsd", &other)],
        &["<r xmlns='urn:m'><c>1</c><o xmlns='urn:i'/></r>"],
        &[
            "<r xmlns='urn:m'><c xmlns=''>1</c><o xmlns='urn:i'/></r>",
            "<r xmlns='urn:m'><c>x</c><o xmlns='urn:i'/></r>",
        ],
    );
}

#[test]
fn a_redefinition_applies_everywhere_and_sees_the_original() {
    let base = schema(
        "",
        "<xs:element name='r' type='T'/><xs:complexType name='T'><xs:group ref='G'/></xs:complexType>
         <xs:group name='G'><xs:sequence><xs:element name='a'/></xs:sequence></xs:group>",
    );
    let main = schema(
        "",
        "<xs:redefine schemaLocation='base.xsd'>
           <xs:group name='G'><xs:sequence><xs:group ref='G'/><xs:element name='b'/></xs:sequence></xs:group>
           <xs:complexType name='T'><xs:complexContent><xs:extension base='T'><xs:attribute name='n'/></xs:extension></xs:complexContent></xs:complexType>
         </xs:redefine>",
    );
    assert_verdicts(&[("main.xsd", &main), ("base.xsd", &base)], &["<r n='1'><a/><b/></r>"], &["<r><a/></r>"]);
}

#[test]
fn local_elements_of_one_name_keep_their_own_types_and_forms() {
    let holder = |name: &str, inner: &str| {
        format!(
            "<xs:element name='{name}'><xs:complexType><xs:sequence>{inner}</xs:sequence></xs:complexType></xs:element>"
        )
    };
    let (a, b) = (
        holder("a", &holder("item", "<xs:element name='x'/>")),
        holder("b", &holder("item", "<xs:element name='y' form='qualified'/>")),
    );
    let main = schema("", &holder("r", &format!("{a}{b}")));
    assert_eq!(findings_on(&[("main.xsd", &main)], &["r/a/item/x", "r/b/item/x"]), ["main.xsl:4 empty-path x"]);
    let main = schema("targetNamespace='urn:m'", &holder("r", &b));
    assert_verdicts(
        &[("main.xsd", &main)],
        &["<m:r xmlns:m='urn:m'><b><item><m:y/></item></b></m:r>"],
        &["<m:r xmlns:m='urn:m'><b><item><y/></item></b></m:r>"],
    );
}

#[test]
fn a_large_all_group_is_exact_for_validation_and_for_what_a_path_mentions() {
    let members: String =
        (0..40).map(|number| format!("<xs:element name='e{number}' minOccurs='{}'/>", u8::from(number == 0))).collect();
    let main = rooted(&format!("<xs:all>{members}</xs:all>"), "");
    assert_contents(&main, &["<e39/><e0/><e7/>"], &["<e7/>", "<e0/><e7/><e7/>"]);
    let paths = ["r/e7/following-sibling::e1", "r/e7/following-sibling::e7"];
    assert_eq!(findings_on(&[("main.xsd", &main)], &paths), ["main.xsl:4 empty-path following-sibling::e7"]);
}

#[test]
fn large_and_nested_bounds_stay_exact_for_validation() {
    let main = rooted(
        "<xs:sequence><xs:element name='a' type='xs:string' minOccurs='100' maxOccurs='200'/></xs:sequence>",
        "",
    );
    assert_contents(&main, &[&"<a/>".repeat(100), &"<a/>".repeat(200)], &[&"<a/>".repeat(99), &"<a/>".repeat(201)]);
    let nested = "<xs:choice maxOccurs='100000'><xs:sequence maxOccurs='99999999999'><xs:element name='a' type='xs:string' maxOccurs='5000'/></xs:sequence></xs:choice>";
    assert_contents(&rooted(nested, ""), &[&"<a/>".repeat(3000)], &[""]);
    assert_eq!(findings_on(&[("main.xsd", &rooted(nested, ""))], &["r/a[3]", "r/b"]), ["main.xsl:4 empty-path b"]);
}

const SHAPES: &str = "
    <xs:complexType name='Shape' abstract='true'>
      <xs:sequence><xs:element name='label' type='xs:string' minOccurs='0'/></xs:sequence><xs:attribute name='tint'/>
    </xs:complexType>
    <xs:complexType name='Circle'><xs:complexContent><xs:extension base='Shape'>
      <xs:sequence><xs:element name='radius' type='xs:decimal'/></xs:sequence>
    </xs:extension></xs:complexContent></xs:complexType>
    <xs:complexType name='Dot'><xs:complexContent><xs:restriction base='Shape'>
      <xs:attribute name='tint' use='prohibited'/>
    </xs:restriction></xs:complexContent></xs:complexType>";

#[test]
fn xsi_type_chooses_among_extensions_and_restrictions() {
    let main = rooted(
        "<xs:choice><xs:element name='s' type='Shape'/><xs:element name='plain' type='Shape' block='extension'/></xs:choice>",
        SHAPES,
    );
    assert_contents(
        &main,
        &[
            "<s xsi:type='Circle' tint='x'><label/><radius>1</radius></s>",
            "<s xsi:type='Dot'/>",
            "<plain xsi:type='Dot'/>",
        ],
        &[
            "<s/>",
            "<s xsi:type='Circle'/>",
            "<s xsi:type='Dot' tint='x'/>",
            "<s xsi:type='Dot'> </s>",
            "<plain xsi:type='Circle'><radius>1</radius></plain>",
        ],
    );
    assert_eq!(
        findings_on(&[("main.xsd", &main)], &["r/s/radius", "r/plain/radius"]),
        ["main.xsl:4 empty-path radius"]
    );
}

#[test]
fn very_many_derived_types_are_merged_and_lose_nothing() {
    let derived = |number| {
        let own = format!(
            "<xs:sequence><xs:element name='e{number}' type='xs:int'/></xs:sequence><xs:attribute name='a{number}'/>"
        );
        format!(
            "<xs:complexType name='T{number}'><xs:complexContent><xs:extension base='Shape'>{own}</xs:extension></xs:complexContent></xs:complexType>"
        )
    };
    let types = (0..250).map(derived).collect::<String>() + SHAPES;
    let main = rooted("<xs:sequence><xs:element name='s' type='Shape'/></xs:sequence>", &types);
    assert_contents(
        &main,
        &["<s xsi:type='T249' a249='x'><e249>1</e249></s>"],
        &["<s xsi:type='T250'/>", "<s xsi:type='T1' a250='x'><e1>1</e1></s>"],
    );
    assert_eq!(findings_on(&[("main.xsd", &main)], &["r/s/e7", "r/s/@a7", "r/s/e250"]), ["main.xsl:5 empty-path e250"]);
}

#[test]
fn xsi_type_narrows_a_simple_type() {
    let main = rooted("<xs:sequence><xs:element name='n' type='xs:decimal'/></xs:sequence>", "");
    assert_contents(
        &main,
        &["<n xsi:type='xs:byte'>5</n>"],
        &["<n xsi:type='xs:byte'>500</n>", "<n xsi:type='xs:string'>5</n>"],
    );
}

#[test]
fn substitution_groups_are_transitive_and_can_be_blocked() {
    let elements = "<xs:element name='head' type='xs:decimal' abstract='true'/><xs:element name='a' substitutionGroup='head'/>
        <xs:element name='b' type='xs:int' substitutionGroup='a'/>
        <xs:element name='closed' type='xs:decimal' block='substitution'/><xs:element name='c' substitutionGroup='closed'/>";
    let main = rooted("<xs:choice><xs:element ref='head'/><xs:element ref='closed'/></xs:choice>", elements);
    assert_contents(
        &main,
        &["<a>1.5</a>", "<b>1</b>", "<closed>1</closed>"],
        &["<head>1</head>", "<a>x</a>", "<b>1.5</b>", "<c>1</c>"],
    );
    assert_eq!(findings_on(&[("main.xsd", &main)], &["r/b", "r/head"]), ["main.xsl:4 empty-path head"]);
}

#[test]
fn nil_default_and_fixed_values() {
    let elements = "<xs:element name='n' type='xs:int' nillable='true'/><xs:element name='d' type='xs:int' default='1'/><xs:element name='f' type='xs:int' fixed='1'/>";
    assert_contents(
        &rooted(&format!("<xs:choice>{elements}</xs:choice>"), ""),
        &["<n xsi:nil='true'/>", "<n xsi:nil='0'>1</n>", "<d/>", "<f/>", "<f> 01</f>"],
        &["<n/>", "<n xsi:nil='true'>1</n>", "<d xsi:nil='false'/>", "<d> </d>", "<f>2</f>"],
    );
}

#[test]
fn wildcards_are_strict_lax_or_skipped() {
    let globals = "<xs:element name='known' type='xs:int'/><xs:attribute name='count' type='xs:int'/>";
    let with = |process: &str| {
        let any = format!(
            "<xs:sequence><xs:any namespace='##local' processContents='{process}'/></xs:sequence><xs:anyAttribute processContents='{process}'/>"
        );
        rooted(&any, globals)
    };
    let [good, bad, unknown, deep] = [
        "<r count='1'><known>1</known></r>",
        "<r count='x'><known>1</known></r>",
        "<r o='x'><other/></r>",
        "<r><other><known/></other></r>",
    ];
    assert_verdicts(&[("main.xsd", &with("strict"))], &[good], &[bad, unknown, deep]);
    assert_verdicts(&[("main.xsd", &with("lax"))], &[good, unknown], &[bad, deep]);
    assert_verdicts(&[("main.xsd", &with("skip"))], &[good, bad, unknown, deep], &["<r><x xmlns='urn:x'/></r>"]);
}

#[test]
fn simple_types_have_facets_lists_and_unions() {
    let types = "<xs:simpleType name='Code'><xs:restriction base='xs:token'><xs:pattern value='[A-Z-[IO]]+'/><xs:maxLength value='2'/></xs:restriction></xs:simpleType>
        <xs:simpleType name='Day'><xs:restriction base='xs:date'><xs:minExclusive value='2020-02-28'/></xs:restriction></xs:simpleType>
        <xs:simpleType name='Some'><xs:list><xs:simpleType><xs:union memberTypes='Code Day'/></xs:simpleType></xs:list></xs:simpleType>";
    let main = rooted("<xs:simpleContent><xs:extension base='Some'/></xs:simpleContent>", types);
    assert_contents(
        &main,
        &["", " AB\n2020-02-29 ", "A<!-- c -->B"],
        &["ABC", "IO", "2020-02-28", "2021-02-29", "<a/>"],
    );
}

#[test]
fn keys_compare_values_and_references_need_them() {
    let main = schema(
        "",
        "<xs:element name='r'><xs:complexType><xs:choice maxOccurs='unbounded'>
           <xs:element name='item'><xs:complexType><xs:attribute name='n' type='xs:int'/></xs:complexType></xs:element>
           <xs:element name='see' type='xs:int'/>
         </xs:choice></xs:complexType>
         <xs:key name='k'><xs:selector xpath='.//item'/><xs:field xpath='@n'/></xs:key>
         <xs:keyref name='f' refer='k'><xs:selector xpath='see'/><xs:field xpath='.'/></xs:keyref></xs:element>",
    );
    assert_contents(
        &main,
        &["<see>02</see><item n='1'/><item n='2'/>"],
        &["<item n='1'/><item n='01'/>", "<item/>", "<item n='1'/><see>2</see>"],
    );
}

#[test]
fn the_attributes_of_the_xml_namespace_are_built_in() {
    let body = "<xs:import namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='http://www.w3.org/2001/xml.xsd'/>
        <xs:element name='r'><xs:complexType><xs:attribute ref='xml:lang'/><xs:attribute ref='xml:space'/></xs:complexType></xs:element>";
    let invalid = ["<r xml:lang='not a language'/>", "<r xml:base='a'/>"];
    assert_verdicts(
        &[("main.xsd", &schema("", body))],
        &["<r xml:lang='de-CH' xml:space='preserve'/>", "<r xml:lang=''/>"],
        &invalid,
    );
}

#[test]
fn what_xsd_1_1_adds_widens_the_grammar() {
    let content = "<xs:openContent><xs:any namespace='urn:x' processContents='skip'/></xs:openContent>
        <xs:sequence><xs:element name='s' type='Shape'><xs:alternative test='@tint' type='Circle'/></xs:element></xs:sequence><xs:assert test='false()'/>";
    let main = rooted(content, SHAPES);
    assert_contents(&main, &["<x xmlns='urn:x'/><s tint='x'><radius>1</radius></s>"], &["<t/>"]);
    assert_eq!(findings_on(&[("main.xsd", &main)], &["r/s/radius", "r/t"]), ["main.xsl:4 empty-path t"]);
    let project = Project::new(&[("main.xsd", &main)]);
    let reply = project.run(&["solve", "sat", "/r", "--schema", "main.xsd", "--format", "json"]).json();
    assert_eq!(reply["answer"], "unknown", "no witness may rest on an assertion that is not checked");
}

#[test]
fn an_unknown_type_is_reported_and_widens_only_its_element() {
    let main = rooted("<xs:sequence><xs:element name='a' type='Absent'/></xs:sequence>", "");
    let findings = findings_on(&[("main.xsd", &main)], &["r/a/anything/@at", "r/b"]);
    assert_eq!(proved_despite_a_fault(&findings), ["main.xsl:4 empty-path b"]);
    let (status, message) = complaint(&[("main.xsd", &main)], "<r><a/></r>");
    assert!(status == 2 && message.contains("main.xsd:2: the type `Absent` is not known"), "{message}");
}

#[test]
fn a_missing_file_could_add_anything_so_nothing_is_proved() {
    let main = schema("", "<xs:include schemaLocation='absent.xsd'/><xs:element name='r' type='xs:string'/>");
    let findings = findings_on(&[("main.xsd", &main)], &["r/b"]);
    assert!(findings.contains(&"main.xsl:3 empty-path b (unproved)".to_owned()), "{findings:?}");
    assert!(findings.iter().any(|finding| finding.contains("schema-error")), "{findings:?}");
}

#[test]
fn a_misspelt_base_or_head_hides_what_could_stand_for_something_else() {
    let content = "<xs:choice><xs:element name='s' type='Shape'/><xs:element ref='head'/></xs:choice>";
    let head = "<xs:element name='head' type='xs:string'/>";
    for (definitions, path) in [
        (SHAPES.replace("extension base='Shape'", "extension base='Shap'") + head, "r/s/radius"),
        (format!("{SHAPES}{head}<xs:element name='member' substitutionGroup='haed'/>"), "r/member"),
    ] {
        let findings = findings_on(&[("main.xsd", &rooted(content, &definitions))], &[path]);
        assert!(proved_despite_a_fault(&findings).is_empty(), "{findings:?}");
    }
}

#[test]
fn xsi_type_can_stand_in_for_the_declaration_that_a_strict_wildcard_needs() {
    let main = rooted("<xs:sequence><xs:any/></xs:sequence>", "");
    assert_contents(
        &main,
        &["<a xsi:type='xs:anyType'><b/></a>", "<a xsi:type='xs:int'>1</a>"],
        &["<a/>", "<a xsi:type='xs:int'/>"],
    );
}

#[test]
fn faults_in_a_schema_are_named_with_their_line() {
    let doubling: String = (0..40).map(|n| format!("<xs:group name='G{n}'><xs:sequence><xs:group ref='G{0}'/><xs:group ref='G{0}'/></xs:sequence></xs:group>", n + 1)).collect();
    let doubling = doubling + "<xs:group name='G40'><xs:sequence><xs:element name='a'/></xs:sequence></xs:group>";
    for (content, definitions, cause) in [
        ("<xs:sequnce/>", "", ":2: `xs:sequnce` is not allowed in `xs:complexType`"),
        ("<xs:sequence minOcurs='0'/>", "", ":2: `xs:sequence` has no attribute `minOcurs`"),
        (
            "<xs:sequence><xs:element name='a' minOccurs='2'/></xs:sequence>",
            "",
            ":2: `minOccurs` is greater than `maxOccurs`",
        ),
        ("<xs:attribute name='n' type='xs:int' default='x'/>", "", ":2: `x` is not a valid value"),
        ("<xs:attribute name='n' type='p:T'/>", "", "its prefix is not declared"),
        ("", "<xs:element name='r'/>", ":3: the element `r` is also defined at main.xsd:2"),
        (
            "",
            "<xs:simpleType name='T'><xs:restriction base='T'/></xs:simpleType>",
            ":3: `T` is defined in terms of itself",
        ),
        (
            "",
            "<xs:simpleType name='T'><xs:restriction base='xs:string'><xs:pattern value='['/></xs:restriction></xs:simpleType>",
            ":3: the pattern `[` is not valid",
        ),
        ("<xs:group ref='G0'/>", &doubling, ":3: the content model is too large"),
    ] {
        let (_, message) = complaint(&[("main.xsd", &rooted(content, definitions))], "<r/>");
        assert!(message.contains(cause), "{cause}: {message}");
    }
}
