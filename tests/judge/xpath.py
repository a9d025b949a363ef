"""The grammar of XPath 3.1 that both languages share. The context is mostly a `bin`.

It has no `<`, `&` or `"`, so that it can stand in an attribute.
"""

RULES = """
collation
  3* http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive
  http://www.w3.org/2013/collation/UCA?strength=primary
  http://www.w3.org/2005/xpath-functions/collation/codepoint
attribute
  3* @size
  2* @code
  @kind
name
  3* part
  2* lock
  label
  bin
  *
built-name
  3* row
  2* cell
  part
  *
kind-test
  element()
  attribute()
  text()
  node()
  comment()
  processing-instruction()
  document-node()
  namespace-node()
  element(part)
step
  6* %name%
  3* %attribute%
  «node()¦text()¦@*¦comment()¦em¦..¦.»
  «lock/@i:mark¦lock/@o:mark¦/*/@o:mark¦/*/@i:mark¦lock/@*:mark»
  «self¦parent¦ancestor-or-self¦descendant¦following-sibling¦preceding-sibling¦following»::%name%
  self::«text()¦node()¦attribute()¦element()¦row»
filter
  4* [%test%]
  3* [%comparison%]
  2* [«1¦2¦3¦last()¦position() > 1¦position() = last()¦1.0¦1.5»]
  2* [«@code¦..¦.¦self::*¦@size¦lock¦part¦text()¦node()»]
  [. «!=¦=¦ne» «'' ¦'a'¦' '»]
  [%attribute% != ''][%attribute% > «0¦5»]
  [%attribute% castable as xs:integer][xs:integer(%attribute%) > 1]
  [%attribute%][%comparison%]
  [not(%comparison%)]
nodes
  6* %step%
  4* %step%%filter%
  2* %name%/%step%
  2* «.¦..¦../bin¦//bin¦//part¦label¦//label¦/depot/log/*»%filter%
  %step%%filter%%filter%
  (%nodes%)/%step%
  2* (%nodes%)%filter%
  (%nodes%, %nodes%)
  («@size, @size¦., .¦lock, lock¦@code, @*¦label[. != ''], label»)[«2¦3¦last() > 1»]
  (%nodes% «|¦except¦intersect» %nodes%)
  («part¦*¦(1, 2)¦@*» ! «..¦$v¦/»)
  (%nodes%)/(%step%, %step%)
  2* $v«¦/%step%¦%filter%»
  (if (%test%) then %nodes% else %nodes%)
  (for $n in %nodes% return «$n¦$n/..¦.¦$n/%step%»)
  (let $n := %nodes% return $n«¦/%step%¦%filter%»)
  «reverse¦head¦tail¦outermost¦innermost¦unordered»(%nodes%)
  «subsequence¦remove»(%nodes%, «1¦2¦0»)
  insert-before(%nodes%, 1, %nodes%)
  (%nodes%)/root()
  3* %hidden%«¦/%step%»
  2* f:pick(%nodes%)«¦/%step%»
  doc('side.xml')/«sheet/row¦*/*/cell¦id('r1')¦id('r1')/cell¦/part¦*/row/text()»
  parse-xml(serialize(ancestor-or-self::*[1]))/«bin¦*/part¦depot»
  analyze-string(string(@code), 'a')/«*¦*:match¦*/text()»
hidden
  array { %nodes% }?*
  [%nodes%, %nodes%]«?1¦?2¦?*¦(2)»
  array:«flatten¦head»([%nodes%])
  map { 'k': %nodes% }«?k¦?*¦('k')»
  map { @code«¦[..]¦[.]»:%name% }?*
  (function() { $v })()
  (function($n) { $n/%step% })(%nodes%)
  for-each(%nodes%, «root#1¦function($n) { $n/.. }¦f:pick#1¦f:pick(?)»)
  filter(%nodes%, function($n) { exists($n/%step%) })
  fold-left(%nodes%, (), function($all, $n) { $n, $all })
  sort(%nodes%, (), string#1)
  apply(f:pick#1, [%nodes%])
  function-lookup(xs:QName('f:pick'), 1)(%nodes%)
  (%nodes% => reverse())
string
  3* «''¦'a'¦'A'¦'open'¦'OPEN'¦'7'¦' '¦'part'¦'PART'»
  «string¦normalize-space¦name¦local-name»(«¦.¦%attribute%¦label¦lock»)
  string(%number%)
  «upper-case¦lower-case»(%attribute%)
  concat(%attribute%, «'a'¦''»)
  string-join(%nodes%, «''¦'-'»)
number
  3* «0¦1¦2¦7¦0.3¦1e6»
  4* count(%nodes%)
  «position()¦last()¦string-length(@code)¦string-length(label)¦number(@size)¦sum(part/@size)»
  (%number% «+¦-¦*» %number%)
  (%number% «div¦idiv¦mod» «2¦3¦0.1»)
  «round¦floor¦abs¦round-half-to-even»(%number% - 2.5)
  count(%items%)
comparison
  3* %attribute% «>¦=¦!=¦>=» «0¦1¦5¦7»
  3* «%attribute%¦%attribute%¦.¦label¦part» «=¦!=» «''¦'a'¦'A'¦'open'¦'Open'¦'7'¦' '»
  %attribute% «eq¦ne¦lt¦gt¦>» «'a'¦'open'¦'7'¦''»
  2* @code «=¦!=» «@size¦@kind»
  %attribute% «=¦!=» «@code¦@kind¦label¦('a', 'open')¦(1, 7)¦true()¦()»
test
  4* %nodes%
  4* %comparison%
  3* not(%test%)
  2* (%test% «and¦or» %test%)
  2* «exists¦empty»(%items%)
  3* %number% «=¦!=¦>¦>=¦lt¦eq» %number%
  2* %string% «=¦!=¦eq¦lt» %string%
  2* %arithmetic%
  «contains¦starts-with¦ends-with»(%string%, %string%«¦, '%collation%'»)
  2* (%items%) instance of %type%
  . instance of %kind-test%
  %attribute% castable as xs:«integer¦double¦NCName¦boolean?»
  («some¦every» $n in %nodes% satisfies «$n/%step%¦$n[%test%]¦%test%»)
  (%nodes%)[1] «is¦>>» (%nodes%)[last()]
  «has-children()¦deep-equal(part[1], part[last()])¦matches(@code, '^a', 'i')¦normalize-space()»
  (%test%) = «true¦false»()
  «not(@kind)¦@kind = 'open'¦@kind = 'shut'» «or¦and» «@kind != 'open'¦@kind = ('shut', 'OPEN')¦not(@kind = 'Shut')»
  «. is root()¦root() instance of document-node()¦exists(..)¦exists(/*)¦in-scope-prefixes(/*) = 'x'»
  «name¦local-name¦namespace-uri»((lock/@*, /*/@*)[1]) = «'x:mark'¦'mark'¦'i:mark'¦'urn:inner'¦'urn:outer'»
  «compare(@code, 'A') = 0¦index-of((@code, 'A'), 'a') = 2¦count(distinct-values((@code, 'a', 'A'))) = 1»
  «string-length(label) > 0¦string(label)¦label/text()¦label = ''¦string(.) = ''¦text()[2]¦label/text()[2]»
arithmetic
  count(%name%) «+ 0.1 + 0.2 = 2.3¦+ 0.7 + 0.1 = 0.8¦* 0.1 * 3 = 0.3¦+ 0.1e0 + 0.2 = 0.3¦+ 9007199254740992 = 9007199254740993»
  string(«1e6¦1e-7¦1.0¦-0e0¦1 div 4¦1e0 div 0») = «'1.0E6'¦'1.0E-7'¦'1'¦'-0'¦'0.25'¦'INF'»
  «string-length(string(1e7)) = 5¦2.5 mod 0.1 = 0¦round(-2.5) = -2¦1 div 3 * 3 = 1¦'10' > '9'¦'a' = 'A'»
items
  6* %nodes%
  %string%
  «data¦distinct-values»(%nodes%)
  (%items%, %items%)
  «[%nodes%]¦array { %nodes% }¦[]¦[[%nodes%]]»
  «()¦tokenize(@code)¦(1 to count(part))¦1¦1.5»
type
  4* %kind-test%«¦?¦*¦+»
  3* «element()¦node()¦item()»«¦?¦*¦*¦+»
  3* xs:«string¦string¦anyAtomicType¦untypedAtomic¦integer¦double»«¦?¦*¦*¦+»
  «array(*)¦array(*)*¦function(*)?¦array(node()*)»
wide-type
  2* item()*
  2* node()*
  element()*
  xs:«string¦anyAtomicType»*
  2* %type%
built-step
  4* %built-name%
  «text()¦node()¦@*¦@size¦@kind¦comment()¦processing-instruction()¦..¦self::row¦self::text()»
  «descendant¦following-sibling¦self»::%built-name%
built-path
  3* $t/%built-step%
  3* $t/«*¦row»/%built-step%
  2* $t/«¦*/»%built-step%[«2¦3¦text()¦not(*)¦. = ''¦. = 'a'¦@kind = 'ab'¦count(*) = 2¦cell»]
  $t//%built-step%
  $t[«2¦*¦count(*) = 1¦count(*) = 2¦count(node()) > 1¦..»]
built-test
  2* %built-path%
  count(%built-path%) «=¦>» «0¦1¦2»
  «$t¦$t/*¦string-join($t)» = «''¦'a'¦'a b'»
  $t instance of %type%
"""
