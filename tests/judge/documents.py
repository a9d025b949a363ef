"""The schemas of the random programs, and random documents that are valid under them."""

import random
from io import StringIO

from lxml import etree

DTD = """\
<!ELEMENT depot (label, bin*, log?)>
<!ATTLIST depot xmlns:x CDATA #FIXED "urn:outer" x:mark CDATA #IMPLIED>
<!ELEMENT bin (label?, part*, lock?, bin?)>
<!ATTLIST bin code CDATA #REQUIRED size CDATA #IMPLIED kind (open|shut|OPEN) #IMPLIED>
<!ELEMENT label (#PCDATA)>
<!ELEMENT part (#PCDATA|em)*>
<!ATTLIST part size CDATA #IMPLIED>
<!ELEMENT em (#PCDATA)>
<!ELEMENT lock EMPTY>
<!ATTLIST lock xmlns:x CDATA #FIXED "urn:inner" x:mark CDATA #IMPLIED>
<!ELEMENT log (in, out, in, out)>
<!ELEMENT in EMPTY>
<!ELEMENT out EMPTY>
"""
XSD = """\
<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element xmlns="" name="depot"><xs:complexType><xs:sequence>
    <xs:element ref="label"/>
    <xs:element ref="bin" minOccurs="0" maxOccurs="unbounded"/>
    <xs:element name="log" minOccurs="0"><xs:complexType><xs:sequence minOccurs="2" maxOccurs="2">
      <xs:element ref="in"/><xs:element ref="out"/>
    </xs:sequence></xs:complexType></xs:element>
  </xs:sequence></xs:complexType></xs:element>
  <xs:element xmlns="" name="bin"><xs:complexType>
    <xs:sequence>
      <xs:element ref="label" minOccurs="0"/>
      <xs:element ref="part" minOccurs="0" maxOccurs="unbounded"/>
      <xs:element name="lock" minOccurs="0"><xs:complexType/></xs:element>
      <xs:element ref="bin" minOccurs="0"/>
    </xs:sequence>
    <xs:attribute name="code" type="xs:string" use="required"/>
    <xs:attribute name="size" type="xs:decimal"/>
    <xs:attribute name="kind"><xs:simpleType><xs:restriction base="xs:token">
      <xs:enumeration value="open"/><xs:enumeration value="shut"/><xs:enumeration value="OPEN"/>
    </xs:restriction></xs:simpleType></xs:attribute>
  </xs:complexType></xs:element>
  <element name="label"><simpleType>
    <restriction base="string"><minLength value="1"/></restriction>
  </simpleType></element>
  <element name="part"><complexType mixed="true">
    <sequence><element name="em" type="string" minOccurs="0" maxOccurs="unbounded"/></sequence>
    <attribute name="size" type="string"/>
  </complexType></element>
  <element name="in"><complexType/></element>
  <element name="out"><complexType/></element>
</schema>
"""
OUTPUT_DTD = """\
<!ELEMENT sheet (row+)>
<!ELEMENT row (#PCDATA|cell)*>
<!ATTLIST row kind (a-b|ab|open) #IMPLIED>
<!ELEMENT cell EMPTY>
"""
SIDE_DOCUMENT = """\
<!DOCTYPE sheet [<!ATTLIST row id ID #IMPLIED>]>
<sheet><row id="r1" size="7"><cell/> </row><row id="r2"><part>a</part></row></sheet>
"""
FILES = {"depot.dtd": DTD, "depot.xsd": XSD, "sheet.dtd": OUTPUT_DTD, "side.xml": SIDE_DOCUMENT}
VALIDATORS: dict[str, etree.DTD | etree.XMLSchema] = {
    "depot.dtd": etree.DTD(StringIO(DTD)),
    "depot.xsd": etree.XMLSchema(etree.fromstring(XSD)),
    "sheet.dtd": etree.DTD(StringIO(OUTPUT_DTD)),
}
NUMBERS = ["0", "1", "2", "7", "07", " 7 ", "0.3", "-1", "1000000"]
# No `NaN`: Saxon 13.1 takes an untyped `NaN` to be greater than a number.
WORDS = ["", " ", "a", "A", "a b", "open", "INF", "1e1"]


def is_valid(xml: str, schema: str) -> bool:
    try:
        return bool(VALIDATORS[schema].validate(etree.fromstring(xml.encode())))
    except etree.XMLSyntaxError:
        return False


def document(chance: random.Random, schema: str) -> str:
    is_typed = schema.endswith(".xsd")
    # Some documents have only values that cast, so that runs get past their comparisons.
    values = chance.choice([NUMBERS, NUMBERS + WORDS, ["", "1", "7"], WORDS])
    gaps = chance.choice([[""], ["", " "], ["", "", " ", "<!--c-->", "<?p d?>"]])

    def maybe(text: str) -> str:
        return chance.choice(["", text])

    def attribute(name: str, choices: list[str]) -> str:
        return f' {name}="{chance.choice(choices)}"'

    def spaced(children: list[str]) -> str:
        return "".join(chance.choice(gaps) + child for child in children) + chance.choice(gaps)

    def prefixed(uri: str) -> str:
        return "" if is_typed else f' xmlns:x="{uri}"' + maybe(attribute("x:mark", values))

    def label() -> str:
        return f"<label>{chance.choice([' ', chance.choice(values) or 'a'])}</label>"

    def part() -> str:
        content = [chance.choice(values), maybe(f"<em>{chance.choice(values)}</em>")]
        return f"<part{maybe(attribute('size', values))}>{spaced(content)}</part>"

    def bin_(depth: int) -> str:
        attributes = attribute("code", values) + maybe(attribute("size", NUMBERS if is_typed else values))
        attributes += maybe(attribute("kind", ["open", "shut", "OPEN", *[" open "] * is_typed]))
        children = [maybe(label()), *(part() for _ in range(chance.randint(0, 3)))]
        children += [maybe(f"<lock{prefixed('urn:inner')}/>"), maybe(bin_(depth - 1)) if depth else ""]
        return f"<bin{attributes}>{spaced(children)}</bin>"

    bins = [bin_(chance.randint(0, 1)) for _ in range(chance.choice([0, 1, 1, 1, 2, 2, 3]))]
    log = maybe(f"<log>{spaced(['<in/>', '<out/>'] * 2)}</log>")
    xml = f"<depot{prefixed('urn:outer')}>{spaced([label(), *bins, log])}</depot>"
    if not is_valid(xml, schema):
        raise ValueError(f"not valid under {schema}: {xml}")
    return xml
