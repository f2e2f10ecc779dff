<?xml version="1.0" encoding="UTF-8"?>
<shed xmlns:m="urn:measures"><!-- by the door -->
  <tool code="007" m:kg="1.5" state="sound"><name>Bêche</name><count>2</count><note>by Ash &amp; Elm, <b>"new"</b></note></tool>
  <tool code="012" m:kg="0.25" state="bent"><name>=Rake</name><count>11</count><?check soon?><note>a &lt; b</note></tool>
  <tool code="300" m:kg="3" state="sound"><name>Hoe</name><count>1</count></tool>
</shed>
