(: The text of a node as a table shows it: trimmed, with the pieces of element content joined by a space. :)
declare function local:text($items) {
  for $i in $items
  return if ($i instance of node() and $i/* and not($i/text()[normalize-space()]))
         then string-join($i//text()[normalize-space()] ! replace(., "^\s+|\s+$", ""), " ")
         else replace(string($i), "^\s+|\s+$", "")
};

(: The items that are numbers. Other text is left out. A long fraction is the double that it prints. :)
declare function local:numbers($items) {
  for $t in local:text($items)
  return if ($t castable as xs:integer or (string-length($t) < 17 and $t castable as xs:decimal)) then xs:decimal($t)
         else if (matches($t, "^[+-]?[0-9.]") and $t castable as xs:double)
         then xs:decimal(format-number(xs:double($t), "0." || string-join((1 to 340) ! "#"))) else ()
};

(: A computed number keeps 15 significant digits. :)
declare function local:rounded($numbers) {
  for $n in $numbers
  return if (not($n instance of xs:numeric) or $n instance of xs:integer or $n = 0) then $n
         else round-half-to-even($n, 14 - xs:integer(floor(Q{http://www.w3.org/2005/xpath-functions/math}log10(abs($n)))))
};

(: Division by zero gives a missing value. :)
declare function local:divisor($number) { $number[. != 0] };

(: Elements with child elements are equal when their content is. A missing value has no key. :)
declare function local:key($items) {
  for $i in local:filled($items)
  return if (local:is-date($i)) then string(adjust-dateTime-to-timezone(local:instants($i), xs:dayTimeDuration("PT0S")))
         else if (not($i instance of node() and $i/*)) then local:text($i)
         else string-join(
           for $n in $i//(* | text()[normalize-space()])
           return ("&#xE000;", count($n/ancestor::*) - count($i/ancestor::*), $n/self::text()/local:text(.),
                   $n/self::* ! ("{", namespace-uri(), "}", local-name()),
                   for $a in $n/@* order by namespace-uri($a), local-name($a)
                   return ("&#xE001;", namespace-uri($a), "}", local-name($a), "=", local:text($a))))
};

(: A comparison whose sides may be numbers, dates, text or nodes. :)
declare function local:compare($left, $operator, $right) {
  some $a in $left, $b in $right satisfies
    let $nodes := $a instance of node() and $b instance of node(),
        $equality := $operator = ("=", "!="),
        $pair := if ($a instance of xs:numeric or $b instance of xs:numeric
                     or ($nodes and not($equality) and count(local:numbers(($a, $b))) = 2)) then local:numbers(($a, $b))
                 else if (local:is-date(($a, $b))) then local:instants(local:date(($a, $b)))
                 else if ($a instance of xs:time or $b instance of xs:time) then local:times(($a, $b))
                 else if ($a instance of xs:duration or $b instance of xs:duration) then local:durations(($a, $b))
                 else if ($nodes and $equality) then local:key(($a, $b))
                 else if ($nodes) then local:text(($a, $b))[.] else local:text(($a, $b))
    return count($pair) = 2 and (not($nodes) or count(local:filled(($a, $b))) = 2)
           and $operator = (if ($pair[1] lt $pair[2]) then ("<", "<=", "!=")
                            else if ($pair[1] gt $pair[2]) then (">", ">=", "!=") else ("=", "<=", ">="))
};

(: Without empty elements and attributes, and elements with xsi:nil. :)
declare function local:filled($items) {
  $items[not(. instance of node()) or ((* or local:text(.)) and not(@xsi:nil/normalize-space() = ("true", "1")))]
};

(: The values that are not missing, or else the fallback. :)
declare function local:default($items, $fallback) {
  let $values := local:filled($items)[. instance of node() or string(.)]
  return if (exists($values)) then $values else $fallback
};

(: A node's number among those of its name. A name without a prefix counts its local name in every namespace. :)
declare function local:ordinal($nodes) {
  for $n in $nodes
  let $all := if ($n instance of attribute()) then root($n)//@* else if ($n instance of text()) then root($n)//text()
              else root($n)/descendant-or-self::*
  return 1 + count($all[$n >> .][if (contains(name($n), ":")) then node-name() = node-name($n) else local-name() = local-name($n)])
};

(: The XML in each text that is not blank. It may have several elements at the top. :)
declare function local:parsed($items) {
  for $t in ($items ! replace(string(), "^[&#xFEFF;\s]*<\?xml\s[^>]*\?>\s*|^[&#xFEFF;\s]+|\s+$", ""))[.]
  return if (matches($t, "^(\s|<!--.*?-->|<\?.*?\?>)*<!DOCTYPE", "s")) then parse-xml($t) else parse-xml-fragment($t)
};

(: The items that are dates in ISO 8601, as xs:dateTime. One without a zone counts as UTC. :)
declare function local:instants($items) {
  for $written in local:text($items)
  let $day := replace(replace($written, "^(\d{4})$", "$1-01"), "^(\d{4}-\d\d)$", "$1-01")
              => replace("^(\d{4})(\d\d)(\d\d)($|[T ])", "$1-$2-$3$4")
              => replace("^(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)?$", "$1T00$2"),
      $form := "^(\d{4}-\d\d-\d\d)[T ](\d\d)(:?(\d\d)(:?(\d\d)([.,]\d+)?)?)?( ?(Z|([+-]\d\d)(:?(\d\d))?))?$"
  where matches($day, $form) and not(matches($day, "^.{10} ..([^:]|$)"))
  let $p := tokenize(replace($day, $form, "$1/$2/$4/$6/$7/$10/$12"), "/"),
      $t := concat($p[1], "T", $p[2], ":", ($p[3][.], "00")[1], ":", ($p[4][.], "00")[1], translate($p[5], ",", "."),
                   ($p[6][.], "+00")[1], ":", ($p[7][.], "00")[1])
  return $t[. castable as xs:dateTime] ! xs:dateTime(.)
};

(: The items that are times of day, as instants of one day. :)
declare function local:times($items) {
  local:instants(local:text($items)[matches(., "^\d\d:")] ! concat("1970-01-01T", .))
};

(: The items that are durations of a fixed length. :)
declare function local:durations($items) {
  local:duration($items)[. = xs:dayTimeDuration(.)] ! xs:dayTimeDuration(.)
};

declare function local:is-date($items) { some $i in $items satisfies $i instance of xs:date or $i instance of xs:dateTime };

declare function local:is-duration($items) { some $i in $items satisfies $i instance of xs:duration };

(: The items that are dates in ISO 8601 or as in mail. A day is an xs:date without a zone. :)
declare function local:date($items) {
  for $t in local:text(local:filled($items))
  return if (exists(local:instants($t))) then
           if (not(matches($t, "[T ]"))) then adjust-date-to-timezone(xs:date(local:instants($t)), ())
           else if (matches($t, "[T ].*[Z+-]")) then local:instants($t) else adjust-dateTime-to-timezone(local:instants($t), ())
         else local:mail-date($t)
};

declare function local:mail-date($text) {
  let $form := "^([A-Z]+,?\s*)?(\d\d?)\s+([A-Z]{3})[A-Z]*\s+(\d{4}|\d\d)(\s+(\d\d?):(\d\d)(:(\d\d))?\s*((GMT|UTC)?([+-][\d:]+)|Z|UTC?|GMT|[ECMP][SD]T)?\s*(\([^()]*\))?)?$",
      $two := function($n) { format-number(xs:integer(($n[string(.)], 0)[1]), "00") }
  for $t in upper-case($text)[matches(., $form)]
  let $p := tokenize(replace($t, $form, "$4/$3/$2/$6/$7/$9/$10/$12"), "/"),
      $year := if (string-length($p[1]) = 4) then $p[1] else (xs:integer($p[1]) + 50) mod 100 + 1950,
      $hours := map { "EST": 5, "EDT": 4, "CST": 6, "CDT": 5, "MST": 7, "MDT": 6, "PST": 8, "PDT": 7 }($p[7]),
      $zone := if ($p[8]) then $p[8] else if ($hours) then "-0" || $hours else "Z"[$p[7]]
  for $month in index-of(tokenize("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"), $p[2])
  return local:date(concat($year, "-", $two($month), "-", $two($p[3]),
                           concat("T", $two($p[4]), ":", $p[5], ":", $two($p[6]), $zone)[$p[4]]))
};

(: The items that are durations in ISO 8601, or hours:minutes:seconds. :)
declare function local:duration($items) {
  let $form := "^([+-]?)P((\d+)Y)?((\d+)M)?(([\d.]+)W)?(([\d.]+)D)?(T(([\d.]+)H)?(([\d.]+)M)?(([\d.]+)S)?)?$"
  for $t in local:text($items) ! replace(translate(., ",", "."), "^(-?)(\d+):([0-5]\d):([0-5]\d(\.\d+)?)$", "$1PT$2H$3M$4S")
  where matches($t, $form) and not(matches($t, "[PT]$"))
  let $n := tokenize(replace($t, $form, "0$3/0$5/0$7/0$9/0$12/0$14/0$16"), "/") ! xs:decimal(.)
  return xs:duration(concat("-"[starts-with($t, "-")], "P", $n[1] * 12 + $n[2], "MT",
                            ((($n[3] * 7 + $n[4]) * 24 + $n[5]) * 60 + $n[6]) * 60 + $n[7], "S"))
};

declare function local:date-part($items, $part) {
  for $d in local:date($items) ! xs:dateTime(.)
  return switch ($part) case "year" return year-from-dateTime($d) case "month" return month-from-dateTime($d)
                        case "day" return day-from-dateTime($d) case "hour" return hours-from-dateTime($d)
                        case "minute" return minutes-from-dateTime($d) case "second" return floor(seconds-from-dateTime($d))
                        default return xs:integer(format-dateTime($d, "[F1]", "en", "ISO", ()))
};

(: The length of each duration, in units of so many seconds. :)
declare function local:length($items, $unit) {
  local:rounded(local:durations($items) ! (. div xs:dayTimeDuration("PT1S") div $unit))
};

(: Arithmetic whose operands may be numbers, dates, durations, or text that stands for one. :)
declare function local:calculate($left, $operator, $right) {
  let $both := ($left, $right),
      $read := function($item, $other, $is-right) {
        if (not(local:is-date($both) or local:is-duration($both)) or $item instance of xs:numeric) then local:numbers($item)
        else if (exists(local:duration($item))) then local:duration($item) ! (local:durations(.), .)[1]
        else if (not($operator = ("+", "-") or local:is-date($item))) then local:numbers($item)
        else if (local:is-date($item) or not(if ($operator = "+") then local:is-date($other) else $is-right and local:is-duration($other)))
        then local:date($item) else ()
      },
      $a := zero-or-one($read($left, $right, false())), $b := zero-or-one($read($right, $left, true())),
      $fixed := function($x) { if ($x instance of xs:duration and $x = xs:yearMonthDuration($x) and $x != xs:dayTimeDuration($x))
                               then xs:yearMonthDuration($x) else $x }
  return if (empty($a) or empty($b)) then ()
         else if (local:is-date($a) and local:is-duration($b) and $operator = ("+", "-")) then
           let $sign := if ($operator = "+") then 1 else -1,
               $moved := xs:dateTime($a) + xs:yearMonthDuration($b) * $sign + xs:dayTimeDuration($b) * $sign
           return if ($a instance of xs:date and xs:time($moved) = xs:time("00:00:00")) then xs:date($moved) else $moved
         else if (local:is-date($b) and local:is-duration($a) and $operator = "+") then local:calculate($b, "+", $a)
         else if (local:is-date($a) and local:is-date($b) and $operator = "-") then local:instants($a) - local:instants($b)
         else if (local:is-duration($a) and local:is-duration($b) and $operator = ("div", "idiv", "mod")) then
           let $seconds := ($a, $b) ! array { local:durations(.) div xs:dayTimeDuration("PT1S") }
           return local:calculate($seconds[1]?*, $operator, $seconds[2]?*) ! (if ($operator = "mod") then . * xs:dayTimeDuration("PT1S") else .)
         else local:rounded(switch ($operator) case "+" return $fixed($a) + $fixed($b) case "-" return $fixed($a) - $fixed($b)
                            case "*" return $fixed($a) * $fixed($b) case "div" return $fixed($a) div local:divisor($b)
                            case "idiv" return $a idiv local:divisor($b) default return $a mod local:divisor($b))
};

(: What sum and avg take: dates or durations if the list has one, and else its numbers. A test is 1 or 0. :)
declare function local:amounts($items) {
  if (local:is-date($items)) then local:date($items)
  else if (local:is-duration($items)) then local:duration($items) ! (local:durations(.), xs:yearMonthDuration(.)[. = $items], .)[1]
  else local:numbers($items ! (if (. instance of xs:boolean) then xs:integer(.) else .))
};

(: What min and max take. Text is read as dates too, if all of it is in ISO 8601. :)
declare function local:ordered($items) {
  let $texts := local:text(local:filled($items))[.]
  return if (every $t in $texts satisfies not(matches($t, "^\d+$")) and exists(local:instants($t))) then local:date($texts)
         else local:amounts($items[not(. instance of xs:boolean)])
};

declare function local:extreme($values, $pick) {
  if (local:is-date($values)) then let $best := $pick(local:instants($values)) return $values[local:instants(.) = $best][1]
  else $pick($values)
};

declare function local:mean($values) {
  if (not(local:is-date($values))) then local:rounded(avg($values))
  else let $start := xs:dateTime("1970-01-01T00:00:00Z"), $mean := $start + avg(local:instants($values) ! (. - $start))
       return if (exists($values ! timezone-from-dateTime(xs:dateTime(.)))) then $mean else adjust-dateTime-to-timezone($mean, ())
};

(: A key sorts as numbers, dates or times of day if all its values are such. :)
declare function local:sort-type($keys) {
  let $texts := local:text(local:filled($keys))[.]
  return if (local:is-duration($keys)) then "duration"
         else if (every $t in $texts satisfies exists(local:numbers($t))) then "number"
         else if (every $t in $texts satisfies exists(local:instants($t))) then "date"
         else if (every $t in $texts satisfies exists(local:times($t))) then "time" else "text"
};

declare function local:sort-key($key, $type) {
  for $t in local:text(local:filled($key))[.]
  return switch ($type) case "number" return local:numbers($t) case "date" return local:instants($t)
                        case "duration" return local:duration($t) ! ((years-from-duration(.) * 12 + months-from-duration(.)) * 2629746
                                                                     + xs:dayTimeDuration(.) div xs:dayTimeDuration("PT1S"))
                        case "time" return local:times($t) default return $t
};

(: A group's key is its text, unless it has child elements. :)
declare function local:group-key($items) {
  for $i in $items return if (($i instance of node() and $i/*) or local:is-date($i) or local:is-duration($i)) then $i else local:text($i)
};

(: The first of each set of equal items. :)
declare function local:distinct($items) {
  let $keys := $items ! string(local:key(.))
  return for $i at $n in $items where index-of($keys, $keys[$n])[1] = $n return $i
};

declare function local:distinct-nodes($items) {
  for $i at $n in $items
  where not(some $j in subsequence($items, 1, $n - 1)
            satisfies if ($i instance of node() and $j instance of node()) then $j is $i else deep-equal($i, $j))
  return $i
};

(: A sample. It is not the one that Twiglab draws. :)
declare function local:random($items, $size) {
  let $chosen := subsequence(random-number-generator()?permute(1 to count($items)), 1, $size)
  return $items[position() = $chosen]
};

(: What name->$v copies. :)
declare function local:content($items) {
  for $i in $items return if ($i instance of element() or $i instance of document-node()) then $i/(@*, node()) else data($i)
};

declare function local:attributes-first($items) {
  $items[. instance of attribute()], $items[not(. instance of attribute())]
};

(: book#2 is the second book of its document. :)
declare function local:label($nodes) {
  for $n in $nodes
  return concat(name($n), "#", count($n/(preceding::*, ancestor-or-self::*)[local-name() = local-name($n)]))
};

(: One round of a recursive statement: a copy of the tree, with each addition at the end of its target. :)
declare function local:extended($node, $additions) {
  typeswitch ($node)
    case document-node() return document { $node/node() ! local:extended(., $additions) }
    case element() return element { node-name($node) } {
      local:attributes-first(($node/@*, $node/node() ! local:extended(., $additions), $additions(generate-id($node))))
    }
    default return $node
};

(: Repeats until nothing new is added. $done says what was added where. :)
declare function local:fixed-point($tree, $round, $done) {
  let $new := for $change in $round($tree), $node in $change?content
              let $mark := path($change?target) || serialize(<x>{ $node }</x>)
              where not($done($mark)) and not(some $old in $change?target/(@*, node()) satisfies deep-equal($old, $node))
              count $place
              group by $mark
              order by $place[1]
              let $change := $change[1], $node := $node[1]
              return map { "target": generate-id($change?target), "node": $node, "mark": $mark,
                           "depth": count($change?target/ancestor::*) }
  return if (empty($new)) then $tree
         else if ($new?depth > 256) then error((), "the tree is over 256 levels deep: the data may have a cycle")
         else local:fixed-point(
           local:extended($tree, map:merge($new ! map:entry(?target, ?node), map { "duplicates": "combine" })),
           $round, map:merge(($done, $new ! map:entry(?mark, true()))))
};
