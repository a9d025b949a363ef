"""The grammar of XQuery 3.1 queries. Each line of a body ends with a comma, and each body with `()`."""

NEEDS = [("f:make", "maker"), ("f:pick", "function"), ("$v", "global")]
HEAD = '(: xpath-analyzer {directive} :) ;; xquery version "3.1"; {namespaces}'
RULES = """
settings
  3* «»
  2* declare default collation "%collation%";
  declare boundary-space «preserve¦strip»;
  declare «ordering unordered¦default order empty greatest¦construction strip¦copy-namespaces no-preserve, no-inherit»;
  declare default element namespace "«¦urn:n»";
  declare context item as document-node() external;
main
  3* <out>{ //bin ! ( [[ %body% ]] ()) }</out>
  <out>{ /depot/bin[1] ! ( [[ %body% ]] ()) }</out>
checked-main
  <sheet>{ [[ %rows% ]] () }</sheet>
rows
  3* <row>{ [[ %row-content% ]] () }</row>,
  2* %rows% ;; %rows%
  //bin ! (%clauses% return ( [[ %rows% ]] ())),
  for $n allowing empty in //bin return <row/>,
  «''¦('', '')¦[]¦[<row/>]¦text { '' }¦document { <row/> }¦depot/text()»,
row-content
  <cell«/¦> </cell¦>{ '' }</cell¦>{ (), () }</cell»>,
  attribute kind { «'a', 'b'¦'ab'¦['ab']¦<a>a<b>b</b></a>» },
  %build%,
body
  2* %instruction%
  2* %instruction% ;; %instruction%
  %instruction% ;; %instruction% ;; %instruction%
instruction
  4* count(%nodes%),
  2* let $a := <row/> let $t := <row>{ «.¦*¦(., ..)»«/¦ ! »(«$a, $a¦<cell/>, $a, $a¦$a | $a») }</row> return count($t[count(*) = «1¦2¦3»]),
  2* let $w as element() := if (%test%) then <row/> else () return name($w),
  4* if (%test%) then ( [[ 'yes', ;; %inner% ]] ()) else 'no',
  2* if (%test%) then 1 else if (%test%) then 2 else 3,
  8* %clauses% return ( [[ %use% ;; %inner% ]] ()),
  2* (%nodes%) ! ( [[ %body% ]] ()),
  3* let $w as %type% := «%items%¦%build%» return count(reverse($w)),
  for $w as «element()¦node()¦%kind-test%» «¦allowing empty »in %nodes% return name($w),
  2* count(reverse(«zero-or-one¦one-or-more¦exactly-one»(%nodes%))),
  count(reverse((%items%) treat as %type%)),
  8* let $t := «<row>{ %build% }</row>¦<row>{ %build%, %build% }</row>¦document { %build% }¦%build%» return ( [[ %inspect% ;; %inspect% ]] ()),
  3* typeswitch («%items%¦%build%¦.») case %type% return 1 case $v as %kind-test%«¦*¦+» return count($v/%step%) case %type% | %type% return 3 default return 4,
  2* switch («%attribute%¦%string%¦count(%name%)») case %case% return 1 case %case% case %case% return 2 default return 3,
  try { [[ %body% ]] () } catch * { (:caught:) 'caught' },
  <made>{ %build%, %build% }</made>,
case
  «'a'¦'A'¦'open'¦'Open'¦''¦()¦1¦1.0¦'1'¦@code»
inner
  2* 'then',
  %instruction%
use
  2* count($v/%step%),
  count($v«[2]¦%filter%»),
  if («$v¦empty($v)¦count($v) = 1¦count($v) > 1¦$v[%test%]¦$v instance of %type%») then 'some' else 'none',
  let $w as «node()¦node()?¦node()+¦%type%» := $v return count(reverse($w)),
clauses
  2* for $v in %nodes% %clause%
  let $v := %nodes% %clause%
  for $v allowing empty at $i in %nodes% «¦where $i = 0¦where $i > 1» %clause%
  for $n in %nodes% let $v := «$n¦.¦$n/..» group by $k := «name($n)¦1¦$n/@size»«¦ collation '%collation%'» %clause%
  for «tumbling¦sliding» window $v in %nodes% start $s at $i when «true()¦$s/%step%¦$i = 2» «¦only »end $e at $j when «$j > $i¦$e/%step%¦true()» %clause%
  for tumbling window $n in %nodes% start «$v¦previous $v¦next $v» when true() %clause%
clause
  3* «»
  2* where «%test%¦$v[%test%]¦$v/%step%» %clause%
  «¦stable »order by name($v[1])«¦ descending» %clause%
  count $c where $c «= 2¦> 1¦= 1» %clause%
  let $k := count($v) group by $k %clause%
  for $m in «1 to 2¦$v/%step%» %clause%
inspect
  2* count(%built-path%),
  if (%built-test%) then 'yes' else 'no',
build
  4* «<row/>¦<cell/>¦<row size="7" kind="ab"/>¦<row>a</row>¦<row> <cell/> </row>¦<row> </row>¦<row>&#32;</row>»
  <row xmlns="«¦urn:n»">{ %build% }</row>
  2* <row>{ %build% }</row>
  2* (%build%, %build%)
  3* %items%
  «text { '' }¦text { 'a' }¦text { () }¦comment { 'c' }¦<?p d?>¦processing-instruction p { }¦``[a`{ @code }`]``»
  «attribute size { 7 }¦namespace n { 'urn:n' }¦attribute { 'kind' } { 'ab' }»
  element «row¦{ 'cell' }¦{ node-name(/*) }» { %build% }
  document { %build% }
  (if (%test%) then %build% else «()¦%build%»)
  2* (%clauses% return %build%)
  (let $a := <row/> let $b := <cell/> return «.¦*¦(., ..)»«/¦ ! »(«$a, $a¦$b, $a, $a¦$a | $b»))
  «[%build%]¦array { %build% }¦map { 1: %build% }?1¦unordered { %build% }»
  (try { %build%, .[@code > 1]/<row/> } catch * { (:caught:) <cell/> })
  2* f:make(.)
maker
  declare function f:make($n)«¦ as %wide-type%» { $n ! (%build%) };
  declare function f:make($n) as «array(*)¦item()¦function(*)¦array(node()*)» { «[$n/%name%]¦array { $n/%name% }¦[<row/>]» };
function
  declare function f:pick($n«¦ as %wide-type%»)«¦ as %wide-type%» { $n«¦/%step%¦%filter%» };
global
  3* declare variable $v «¦external »:= «//bin¦/depot¦//part¦(//bin)[1]/@*»;
  declare variable $v := <row><part/></row>;
"""
