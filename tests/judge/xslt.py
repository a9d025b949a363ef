"""The grammar of XSLT 3.0 stylesheets."""

NEEDS = [
    # A rule writes its own mode in single quotes, since it is no use of the mode.
    ('mode="m"', "rules"),
    ('"sized"', "attribute-set"),
    ("$late", "late-global"),
    ('name="callee"', "callee"),
    ("f:pick", "function"),
    ("accumulator-", "accumulator"),
    ("key('k'", "key"),
    ("$v", "global"),
]
HEAD = (
    '<?xpath-analyzer {directive}?> ;; <xsl:stylesheet xmlns:xsl="http://www.w3.org/1999/XSL/Transform" {namespaces}'
    ' exclude-result-prefixes="#all" version="«3.0¦3.0¦3.0¦3.0¦3.0¦2.0¦1.0»"%stylesheet-option%>'
)
RULES = """
stylesheet-option
  6* «»
  «» default-collation="%collation%"
settings
  4* «»
  2* <xsl:strip-space elements="«*¦*¦label part¦bin»"/>
  <xsl:strip-space elements="*"/> ;; <xsl:preserve-space elements="«label¦part¦bin»"/>
  <xsl:import-schema namespace="urn:none" schema-location="none.xsd" use-when="«false()¦system-property('xsl:product-name') = 'none'»"/>
main
  4* <xsl:template match="/"><out><xsl:apply-templates select="//bin"/></out></xsl:template> ;; <xsl:template match="bin"> [[ %interplay% ]] </xsl:template>
  6* <xsl:template match="/"><out><xsl:apply-templates select="//bin"/></out></xsl:template> ;; <xsl:template match="bin"> [[ %body% ]] </xsl:template>
  2* <xsl:template match="/"><out> [[ <xsl:for-each select="depot/bin"> [[ %body% ]] </xsl:for-each> ]] </out></xsl:template>
  <xsl:template match="«bin¦depot¦depot/bin¦part»"«¦ as="%wide-type%"»> [[ %body% ]] </xsl:template>
  2* <xsl:template match="/"><out> [[ <xsl:for-each select="//bin"> [[ %apply% ]] </xsl:for-each> ]] </out></xsl:template>
  <xsl:template match="bin" _match="«part¦depot»"«¦ _mode="#default"»> [[ %body% ]] </xsl:template>
  <xsl:template match="depot" as="«element()?¦empty-sequence()»"><xsl:result-document><out> [[ %body% ]] </out></xsl:result-document></xsl:template>
checked-main
  3* <xsl:template match="/"> [[ %prelude% ;; <sheet> [[ %rows% ]] </sheet> ]] </xsl:template>
  <xsl:output use-character-maps="marks"/> ;; <xsl:character-map name="marks"><xsl:output-character character="~" string="«&lt;row/>¦ ¦»"/></xsl:character-map> ;; <xsl:template match="/"><sheet> [[ <xsl:text>~</xsl:text> ;; %rows% ]] </sheet></xsl:template>
prelude
  4* «»
  <xsl:text disable-output-escaping="yes">&lt;!«DOCTYPE sheet¦--c--»></xsl:text>
rows
  3* <row> [[ %row-content% ]] </row>
  2* %rows% ;; %rows%
  <xsl:for-each select="«//bin¦depot¦//part¦1 to 2»"> [[ %rows% ]] </xsl:for-each>
  <xsl:for-each select="//bin"><xsl:if test="%test%"> [[ %rows% ]] </xsl:if></xsl:for-each>
  <xsl:text disable-output-escaping="yes">&lt;row/></xsl:text>
  <xsl:value-of disable-output-escaping="yes" select="'&lt;row/>'"/>
  <xsl:sequence> [[ %rows% ;; <xsl:on-empty><row/></xsl:on-empty> ]] </xsl:sequence>
  <xsl:where-populated> [[ %rows% ]] </xsl:where-populated>
  <xsl:«value-of¦copy-of¦sequence» select="«''¦' '¦depot/text()¦()¦[]¦doc('side.xml')/none»"/>
  <row xsl:use-when="«true¦false»()"«¦ kind="wrong"»/>
row-content
  <cell/>
  <xsl:attribute name="kind"«¦ separator="-"¦ separator=""»« select="'a', 'b'">¦><xsl:sequence select="'a', 'b'"/>¦>a<xsl:value-of select="'b'"/>»</xsl:attribute>
  <xsl:attribute name="kind">wrong</xsl:attribute> ;; <xsl:attribute name="kind" select="'ab'"/>
  <xsl:copy-of select="(//bin)[1]/@kind«¦[. = 'open']»"/>
  <cell><xsl:value-of select="«''¦()¦depot/label¦depot/text()»"/></cell>
  %build%
interplay
  3* <xsl:variable name="t"><xsl:apply-templates select="«.¦part»" mode="m"/></xsl:variable> ;; <xsl:value-of select="count($t/«text()¦row/row¦row/row/row¦row[2]¦row/text()»)"/>
  <xsl:value-of select="count(f:pick(«.¦lock»))"/> ;; <xsl:value-of _select="count(f:pick(%name%))"/>
  <got><xsl:apply-templates select="." mode="m"><xsl:with-param name="v" select="«()¦part»" tunnel="yes"/></xsl:apply-templates></got>
  <xsl:variable name="t">%leaf%</xsl:variable> ;; <xsl:variable name="w" as="node()"><xsl:sequence select="$t/«text()¦comment()¦processing-instruction()¦node()»"/></xsl:variable><xsl:value-of select="name($w)"/>
  <xsl:for-each-group select="//log/*«¦[position() > 1]»" group-«adjacent="name()"¦by="name()"¦starting-with="*"¦ending-with="out"»> [[ %in-group% ]] </xsl:for-each-group>
  <xsl:variable name="v" as="node()*"><xsl:«evaluate xpath="'namespace::*'" context-item="."¦sequence select="., namespace::*"»/></xsl:variable> ;; <xsl:for-each select="$v"><xsl:choose> [[ <xsl:when test=". instance of element() or . instance of attribute() or . instance of text()"><!--ran--></xsl:when> ;; <xsl:when test=". instance of comment() or . instance of processing-instruction() or . instance of document-node()"><!--ran--></xsl:when> ;; <xsl:otherwise><!--ran--></xsl:otherwise> ]] </xsl:choose></xsl:for-each>
  <xsl:variable name="t" as="element()*"><xsl:copy-of select="«.¦part»" copy-accumulators="yes"/></xsl:variable> ;; <xsl:value-of select="$t/accumulator-«before¦after»('sum')"/>
  <xsl:variable name="v" select="document(%address%)"/> ;; <xsl:value-of select="count($v/«..¦@id¦self::row¦self::*¦cell¦ancestor::*¦following-sibling::*»)"/>
  <xsl:if test="not(%comparison%)"> [[ <xsl:if test="%comparison%" default-collation="%collation%">both</xsl:if> ]] </xsl:if>
address
  «'side.xml#r1'¦concat('side.xml#r', 1 + count(lock))¦('side.xml#r1', 'side.xml#r2')¦'side.xml#r1', doc('side.xml')¦'#r1', doc('side.xml')»
body
  2* %instruction%
  2* %instruction% ;; %instruction%
  %instruction% ;; %instruction% ;; %instruction%
option
  10* «»
  «» default-collation="%collation%"
  «» version="«1.0¦3.0»"
  «» xpath-default-namespace="«¦urn:n»"
  «» use-when="«true()¦false()¦system-property('xsl:version') = '3.0'»"
instruction
  5* <xsl:value-of select="count(%nodes%)"%option%/>
  3* <xsl:if test="«not(%comparison%)¦%comparison%»"%option%> [[ <xsl:if test="%comparison%"«¦ default-collation="%collation%"¦ version="1.0"»>both</xsl:if> ]] </xsl:if>
  2* <xsl:variable name="w" as="element()"><xsl:if test="«%test%¦%arithmetic%»"%option%><row/></xsl:if></xsl:variable><xsl:value-of select="name($w)"/>
  2* <xsl:variable name="w" as="«node()¦node()¦node()?¦item()¦text()?»">%leaf%</xsl:variable><xsl:value-of select="count(reverse($w))"/>
  2* <xsl:variable name="w" as="«element()*¦element()?¦element()+¦node()?»" select="«node()¦text()¦* | text()¦label/text()¦%nodes%»"/><xsl:value-of select="count(reverse($w))"/>
  2* <xsl:variable name="w" as="element()+" select="key('k', %key-value%)"/><xsl:value-of select="count(reverse($w))"/>
  2* <xsl:value-of select="count(f:pick(«.¦lock¦%nodes%»))"/>
  2* <xsl:value-of select="count($late)"/>
  <xsl:value-of select="count(reverse(«zero-or-one¦one-or-more¦exactly-one»(%nodes%)))"/>
  <xsl:source-document href="side.xml«¦#r1»"> [[ <xsl:value-of select="count(«sheet¦cell¦*/row¦*/row/text()¦self::*»)"/> ]] </xsl:source-document>
  2* <xsl:for-each select="document(«'side.xml#r1'¦'side.xml#r2'¦'side.xml'¦''»)"> [[ <xsl:if test="«self::*¦..¦@id¦cell¦. instance of element()¦. instance of document-node()¦*/*»">yes</xsl:if> ]] </xsl:for-each>
  <xsl:variable name="w" as="«element()¦document-node()»" select="document('side.xml«¦#r1»')"/><xsl:value-of select="name($w)"/>
  <xsl:variable name="m" as="map(*)"><xsl:map><xsl:map-entry key="1"> [[ %build% ]] </xsl:map-entry></xsl:map></xsl:variable> ;; <xsl:value-of select="count($m?1/%built-step%)"/>
  4* <xsl:variable name="t"><xsl:apply-templates select="«.¦.¦part»" mode="m"/></xsl:variable> ;; %inspect% ;; %inspect%
  3* <xsl:variable name="t"> [[ %repeater% ]] </xsl:variable> ;; <xsl:value-of select="count($t/«row[2]¦*[2]¦cell¦row/following-sibling::*¦.[not(*)]»)"/>
  <xsl:value-of _select="«count(%step%)¦count(f:pick(%name%))¦count(f:pick(..))¦{'count($v)'}»"/>
  <xsl:value-of select="'plain'" _select="count(%step%)"/>
  <said xsl:expand-text="yes" n="{count(%step%)}">{ count(%nodes%) }</said>
  5* <xsl:if test="%test%"%option%> [[ <yes/> ;; %inner% ]] </xsl:if>
  4* <xsl:choose%option%> [[ %when% ;; %when% ;; <xsl:otherwise><!--ran--> [[ %inner% ]] </xsl:otherwise> ]] </xsl:choose>
  2* <xsl:for-each select="%nodes%">«¦¦<xsl:sort select="." order="descending"/>» [[ %body% ]] </xsl:for-each>
  2* <xsl:variable name="v" select="%nodes%"/> ;; <xsl:value-of select="count($v)"/> ;; %instruction%
  3* <xsl:variable name="w" as="%type%" select="%items%"/><xsl:value-of select="count(reverse($w))"/>
  3* <xsl:variable name="w" as="%type%"> [[ %build% ]] </xsl:variable><xsl:value-of select="count(reverse($w))"/>
  8* %tree% ;; %inspect% ;; %inspect%
  4* %apply%
  2* <xsl:call-template name="callee"> [[ %argument% ]] </xsl:call-template>
  3* <xsl:for-each-group %grouping%> [[ %in-group% ]] </xsl:for-each-group>
  <xsl:iterate select="%nodes%"><xsl:param name="v" select="«()¦.¦lock»"/> [[ <xsl:on-completion select="count($v/%step%)"/> ;; %body% ;; «<xsl:next-iteration><xsl:with-param name="v" select="%nodes%"/></xsl:next-iteration>¦<xsl:if test="%test%"><xsl:break/></xsl:if>» ]] </xsl:iterate>
  <xsl:try> [[ %body% ;; <xsl:catch><!--caught--> [[ %inner% ]] </xsl:catch> ]] </xsl:try>
  <xsl:analyze-string select="string(@code)" regex="a|7"><xsl:matching-substring> [[ <xsl:if test="«. = 'a'¦position() = 2¦last() = 1¦$v/%step%¦. instance of node()¦regex-group(0)»">m</xsl:if> ]] </xsl:matching-substring></xsl:analyze-string>
  <xsl:variable name="v" as="node()*"><xsl:evaluate xpath="'«part¦..¦@*¦$n/*»'" context-item="."><xsl:with-param name="n" select="."/></xsl:evaluate></xsl:variable> ;; <xsl:value-of select="count($v/%step%)"/>
  <xsl:evaluate xpath="'count(f:pick(%name%))'" context-item="."/>
  <xsl:merge>%sources%<xsl:merge-action> [[ %body% ;; <xsl:value-of select="count(current-merge-group()«¦[2]¦/%step%»)"/> ]] </xsl:merge-action></xsl:merge>
  <xsl:number level="«any¦single¦multiple»" count="%pattern%"«¦ from="%pattern%"»/>
  <made> [[ %build% ;; %build% ]] </made>
  <xsl:value-of select="(%nodes%)[self::*]/accumulator-«before¦after»('sum')"/>
inner
  2* <then/>
  %instruction%
when
  <xsl:when test="%test%"%option%><!--ran--></xsl:when>
sources
  <xsl:merge-source select="«part¦*¦lock»" sort-before-merge="yes"><xsl:merge-key select="name()"/></xsl:merge-source><xsl:merge-source «select="label"¦select="."¦for-each-item="part" select="em"»><xsl:merge-key select="name()"/></xsl:merge-source>
grouping
  2* select="%nodes%" group-by="«name()¦tokenize(@code)¦@size¦1¦*/name()»"«¦¦ composite="yes"¦ collation="%collation%"»
  select="«%nodes%¦//log/*¦//log/*[position() > 1]»" group-adjacent="«name()¦boolean(@size)¦position()»"
  select="%nodes%" group-«starting¦ending»-with="%pattern%"
in-group
  %body%
  <xsl:value-of select="count(current-group()«[2]¦/%step%¦%filter%»)"/>
  <xsl:variable name="w" as="«element()¦node()¦%type%»" select="current-group()"/><xsl:value-of select="count(reverse($w))"/>
tree
  3* <xsl:variable name="t"> [[ %build% ;; «¦%build%» ]] </xsl:variable>
  2* <xsl:variable name="t"><row> [[ %build% ;; «¦%build%» ]] </row></xsl:variable>
  2* <xsl:variable name="t" as="«element()*¦node()*¦node()*»"> [[ %build% ]] </xsl:variable>
  <xsl:variable name="t" as="element()"><row> [[ <cell/> ;; %build% ]] </row></xsl:variable>
  <xsl:variable name="t" select="«copy-of¦snapshot»(%nodes%)"/>
inspect
  5* <xsl:value-of select="count(%built-path%)"/>
  2* <xsl:if test="%built-test%">yes</xsl:if>
  2* <got><xsl:apply-templates select="«$t¦$t/*¦$t//node()¦$t//*»" mode="m"/></got>
  <xsl:value-of select="$t/descendant-or-self::*/accumulator-after('sum')"/>
  <xsl:value-of select="count($t/self::document-node() ! «key('k', %key-value%, .)¦key('k', ?, .)(%key-value%)»)"/>
build
  4* «<row/>¦<cell/>¦<row size="7" kind="ab"/>¦<row>a</row>¦<row><cell/></row>»
  2* <row> [[ %build% ]] </row>
  2* %build% ;; %build%
  3* <xsl:«copy-of¦sequence» select="%items%"/>
  <xsl:copy-of select="«.¦part¦*»" copy-«accumulators="yes"¦namespaces="no"»/>
  <xsl:value-of select="«%string%¦()¦%nodes%»"/>
  2* %leaf%
  <row xsl:use-attribute-sets="sized"/>
  <row «xmlns="urn:n"¦xml:space="preserve"¦xsl:inherit-namespaces="no"¦xsl:use-when="false()"¦xsl:expand-text="yes"»> <cell/>{''}</row>
  <xsl:«element _name="{'row'}"¦element name="cell" _name="row"¦copy-of select="()" _select="part"»/>
  4* %repeater%
  <xsl:element name="«row¦{name(/*)}¦{'cell'}»"«¦¦ namespace="urn:n"»/>
  <xsl:copy«¦ select="lock"¦ select="@size"¦ select="/"»> [[ %build% ]] </xsl:copy>
  <xsl:document> [[ %build% ]] </xsl:document>
  2* <xsl:if test="%test%"%option%> [[ %build% ]] </xsl:if>
  <xsl:for-each select="%nodes%"> [[ %build% ]] </xsl:for-each>
  2* <xsl:for-each-group %grouping%> [[ %build% ]] </xsl:for-each-group>
  <xsl:iterate select="%nodes%"> [[ «¦<xsl:on-completion><cell/></xsl:on-completion>» ;; %build% ;; «¦<xsl:break/>¦<xsl:break><cell/></xsl:break>» ]] </xsl:iterate>
  <xsl:try> [[ %build% ;; <xsl:if test="@code > 1"><row/></xsl:if> ;; <xsl:catch><!--caught--><cell/></xsl:catch> ]] </xsl:try>
  <xsl:where-populated> [[ %build% ]] </xsl:where-populated>
  <xsl:sequence> [[ %build% ;; «<xsl:on-empty><cell/></xsl:on-empty>¦<xsl:on-non-empty><cell/></xsl:on-non-empty>» ]] </xsl:sequence>
  <xsl:perform-sort select="%nodes%"><xsl:sort select="name()"/></xsl:perform-sort>
  «<xsl:number/>¦<xsl:message><row/></xsl:message>¦<xsl:evaluate xpath="'*'" context-item="."/>»
  4* <xsl:apply-templates select="«.¦part¦*¦node()¦%nodes%»" mode="m"/>
  <xsl:call-template name="callee"/>
repeater
  <xsl:for-each-group select="." group-by="«tokenize(@code)¦@*¦part»"><row/></xsl:for-each-group>
  <xsl:analyze-string select="string(@code)" regex="a|0"><xsl:matching-substring><row/></xsl:matching-substring><xsl:non-matching-substring><cell/></xsl:non-matching-substring></xsl:analyze-string>
  <xsl:merge>%sources%<xsl:merge-action><row/></xsl:merge-action></xsl:merge>
  <xsl:fork><xsl:sequence><row/></xsl:sequence><xsl:sequence><cell/></xsl:sequence></xsl:fork>
  <xsl:for-each-group %grouping%><row/></xsl:for-each-group>
  <xsl:iterate select="«.¦lock¦part»"><xsl:on-completion><cell/></xsl:on-completion><row/></xsl:iterate>
  <xsl:for-each select="«., .¦lock, lock¦* ! ..¦[., .]?*¦1 to 2»"><row/></xsl:for-each>
leaf
  «<xsl:text/>¦<xsl:text> </xsl:text>¦<xsl:text>a</xsl:text>¦<xsl:value-of select="()"/>¦<xsl:number/>»
  «<xsl:comment/>¦<xsl:processing-instruction name="p"/>¦<xsl:document/>¦<xsl:map/>»
  «<xsl:attribute name="size">7</xsl:attribute>¦<xsl:namespace name="n">urn:n</xsl:namespace>»
apply
  <got/>
  6* <got><xsl:apply-templates select="«.¦., *¦node()¦descendant-or-self::node() | @*¦., namespace::*¦%items%»" mode="m"> [[ %argument% ]] </xsl:apply-templates></got>
argument
  2* «»
  2* <xsl:with-param name="v" select="%nodes%"«¦¦ tunnel="yes"»/>
parameter
  2* «»
  2* <xsl:param name="v" select="«.¦()¦/*¦lock»"«¦¦ tunnel="yes"»«¦¦ as="%wide-type%"»/>
pattern-step
  5* «bin¦bin¦part¦part¦*¦label¦row¦cell¦lock»
  3* «bin¦bin¦part¦*»%filter%
  3* «bin¦bin¦part»[«%comparison%¦not(%comparison%)¦@code¦@size¦lock»]
alternative
  8* %pattern-step%
  2* «bin¦row¦depot¦*¦(row)¦(bin|row)¦/¦self::row¦root()»/%pattern-step%
  «node()¦text()¦@*¦@size¦namespace-node()¦document-node()¦/¦text()[normalize-space()]¦element(part)»
  %pattern-step% «except¦intersect» %pattern-step%
  «$v¦$v/*¦key('k', 'a')¦descendant::part[2]¦doc('side.xml')//row»
pattern
  3* %alternative%
  %alternative% | %alternative%
live-pattern
  «bin¦bin¦*¦part»«¦[@code]¦[..]¦[lock]¦[@size]» «|¦|¦except¦intersect» «bin¦*»«¦[@code]¦[lock]¦[@size]»
rules
  <xsl:template match="bin" mode="m"><!--ran--> [[ <xsl:value-of select="count($late)"/> ]] </xsl:template>
  %mode% ;; <xsl:template match="%live-pattern%" mode="m"><!--ran--> [[ <row><xsl:next-match/></row> ]] </xsl:template> ;; «¦%rule%¦<xsl:template match="%live-pattern%" mode="m" priority="0.3"><!--ran--></xsl:template>»
  %mode% ;; <xsl:template match="«bin¦part¦*»" mode="m" as="«xs:string¦xs:string*¦xs:anyAtomicType*¦item()*»"><!--ran--> [[ «<row>a</row>¦<xsl:sequence select="."/>¦%build%» ]] </xsl:template>
  <xsl:template match="«(row)¦(row|cell)¦row¦self::row¦(.)¦/row»/«cell¦*¦node()»" mode="m"><!--ran--></xsl:template> ;; %rule%
  %mode% ;; %rule% ;; %rule% ;; «¦%rule%» ;; «¦%rule%»
  %mode% ;; %rule%
  <xsl:template match="«bin¦part»[%comparison%]" mode="m" priority="3"><!--ran--></xsl:template> ;; <xsl:template match="*[not(%comparison%)]" mode="m" priority="2"><!--ran--></xsl:template> ;; %rule%
  <xsl:template match="node() | @* | /" mode="m" priority="2"><!--ran--></xsl:template> ;; <xsl:template match="«namespace-node()¦.¦.[. instance of xs:string]¦.[. instance of array(*)]»" mode="m"><!--ran--></xsl:template>
mode
  <xsl:mode name="m" warning-on-multiple-match="yes"«¦ on-no-match="%no-match%"»/>
no-match
  «shallow-copy¦deep-copy¦shallow-skip¦deep-skip¦text-only-copy»
rule
  <xsl:template match="%pattern%" mode='m'«¦¦¦ priority="0.3"¦ priority="0.5"¦ priority="1"»«¦¦¦ as="%wide-type%"»%option%>%parameter%<!--ran--> [[ %rule-body% ]] </xsl:template>
rule-body
  2* %build%
  2* %instruction%
  2* <row><xsl:next-match/></row>
  <xsl:next-match> [[ %argument% ]] </xsl:next-match>
  <xsl:sequence select="."/>
  <xsl:copy><xsl:apply-templates mode="#current"/></xsl:copy>
  <xsl:value-of select="count($v/%step%)"/>
callee
  <xsl:template name="callee"><xsl:param name="v" select="/*" tunnel="yes"/> [[ <xsl:variable name="w" as="element()" select="$v"/><xsl:value-of select="name($w)"/> ]] </xsl:template>
  <xsl:template name="callee"«¦¦ as="%wide-type%"»><xsl:param name="v" select="«.¦()¦/*»"«¦ tunnel="yes"»/> [[ «%body%¦%build%» ]] </xsl:template>
function
  <xsl:function name="f:pick" visibility="public"«¦ as="%wide-type%"»><xsl:param name="n"«¦ as="%wide-type%"»/> [[ <xsl:sequence select="$n«¦/%step%¦%filter%»"/> ]] </xsl:function>
  <xsl:function name="f:pick" visibility="public"><xsl:param name="n"/> [[ <xsl:for-each select="$n"> [[ %build% ]] </xsl:for-each> ]] </xsl:function>
  2* <xsl:function name="f:pick"><xsl:param name="n"/><xsl:sequence select="$n/«%step%¦em¦part¦@code»"/></xsl:function>
accumulator
  <xsl:mode use-accumulators="#all"/> ;; <xsl:accumulator name="sum" initial-value="«0¦count(row)¦count(*/%built-name%)»"> [[ <xsl:accumulator-rule match="%pattern%" select="$value + 1 + count(%step%)"«¦ phase="end"»/> ;; <xsl:accumulator-rule match="«bin/part¦depot/bin¦row»" select="$value + 100"/> ]] </xsl:accumulator>
key
  <xsl:key name="k" match="«%pattern%¦depot¦depot¦row¦bin»" use="«@code¦@size¦'a'¦'a'¦@kind, @code¦name()¦tokenize(@code)»"«¦ collation="%collation%"¦ composite="yes"»/>
key-value
  «'a'¦'A'¦'7'¦7¦('open', 'a')¦'ROW'»
attribute-set
  <xsl:attribute-set name="sized"><xsl:attribute name="«size¦kind¦{'size'}»" select="count(%step%)"/></xsl:attribute-set>
late-global
  <xsl:variable name="late"><xsl:call-template name="callee"/></xsl:variable>
global
  <xsl:param name="v" select="«//bin¦()»"/>
  3* <xsl:variable name="v" select="«//bin¦/depot¦//part¦(//bin)[1]/@*»"/>
  <xsl:variable name="v"><row><part/></row></xsl:variable>
step
  «namespace::*¦namespace::xml¦namespace::*/..»
nodes
  2* key('k', %key-value%)«¦/%step%»
  current()/%step%
  document('side.xml«¦#r1¦#r2»')/«cell¦sheet¦row¦part¦..¦@size¦*/cell¦self::row»
"""
