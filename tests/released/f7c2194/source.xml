<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE shed [<!ENTITY maker "Ash &#38;#38; Elm"><!ATTLIST tool state CDATA "sound">]>
<shed xmlns:m="urn:measures"><!-- by the door -->
  <tool code="007" m:kg="1.5"><name>Bêche</name><count>2</count><note>by &maker;, <b>"new"</b></note></tool>
  <tool code="012" m:kg="0.25" state="bent"><name>=Rake</name><count>11</count><?check soon?><note><![CDATA[a < b]]></note></tool>
  <tool code="300" m:kg="3"><name>Hoe</name><count>1</count></tool>
</shed>
