xquery version "3.1" encoding "UTF-8"; (: xpath-analyzer (: nested :) allow="empty-path" :)
import module namespace m = "m" at "m.xqm"; declare default element namespace "u";
declare variable $v as map(xs:string, item()*)? external := map { "a": [1.5e3] };
declare %private function local:f($n as element(a)+) as function(*) { function($x) { $n/@*:b => string() } };
for tumbling window $w in //a[b = 'é&amp;'] start at $i when true() let $k := $w/../following::c group by $k order by $k descending
return try { <p:a xmlns:p="v" b="{{{$k}}}"><![CDATA[<]]><!-- c -->{ element { "e" } { ``[`{ $v?a }`]`` } }</p:a> }
catch * { typeswitch ($err:code) case $s as xs:QName return local:f#1(?) default return switch (1) case 1 return () default return
copy $c := . modify delete node $c/* return some $t in $c satisfies $t contains text "a" ftand "b" }
