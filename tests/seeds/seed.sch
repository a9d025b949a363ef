<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" queryBinding="xslt2" defaultPhase="all">
  <ns prefix="f" uri="urn:f"/><let name="most" value="5" as="xs:integer"/>
  <xsl:function name="f:id"><xsl:param name="of"/><xsl:sequence select="$of/@id"/></xsl:function>
  <phase id="all"><active pattern="one"/></phase>
  <pattern abstract="true" id="base"><rule context="$holder[@a &lt; 1]"><assert test="$part and ../$part" diagnostics="d"><name/></assert></rule></pattern>
  <pattern is-a="base" id="one"><param name="holder" value="book"/><param name="part" value="title[. != 'é']"/></pattern>
  <pattern documents="/*/@href"><rule abstract="true" id="r"><let name="n" value="f:id(.)"/><report test="$n"/></rule>
    <rule context="copy" visit-each="*"><extends rule="r"/><extends href="#r"/></rule></pattern>
  <diagnostics><diagnostic id="d"><value-of select="$most"/></diagnostic></diagnostics>
</schema>
