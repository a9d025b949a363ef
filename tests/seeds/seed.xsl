<!DOCTYPE s [<!ENTITY e "a | b">]><?xpath-analyzer allow="empty-path"?>
<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform" xmlns:f="f" version="3.0" expand-text="yes">
<include href="seed.xsl" use-when="false()"/><param name="p" static="yes" select="1"/><mode name="m" on-no-match="shallow-copy"/>
<key name="k" match="&e;" use="@id"/><attribute-set name="s"><attribute name="a{1}">é</attribute></attribute-set>
<function name="f:f" as="element(a)*"><param name="n"/><sequence select="$n ! (for $i in .//a[1] return $i/..)"/></function>
<template match="a[@b &lt; 1]/text() | key('k', 'x')" mode="m #default" priority="1.5" name="t">
<variable name="v"><f:a b="{{{@c}}}">{map{1:[2]}?1}</f:a></variable>
<for-each-group select="f:f($v)" group-starting-with="b"><sort select="."/><call-template name="t"/></for-each-group>
<choose><when test="not(following::*)"><apply-templates mode="#current"><with-param name="w" tunnel="yes"/></apply-templates></when>
<otherwise><try><number count="a"/><catch><next-match/></catch></try></otherwise></choose>
</template></stylesheet>
