<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<!DOCTYPE p:a SYSTEM "a.dtd" [
  <!ENTITY % e "<!ENTITY f '<b c=&#34;&g;&#34;/>'>"> %e; <!ENTITY g "é&#233;">
  <!ATTLIST b d NMTOKENS " x  y " xmlns CDATA #FIXED "u">
]>
<p:a xmlns:p="v" p:q='&g;&#x9;'>text &f; <![CDATA[<&]]><!-- c --><?t d?><b d="z"></b></p:a>
