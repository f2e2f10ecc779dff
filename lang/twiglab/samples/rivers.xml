<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a flat list, in which each river names the one that it flows into. -->
<rivers>
  <river name="Broad Water" km="48"/>
  <river name="Mill Brook" km="17" into="Broad Water"/>
  <river name="Alder Beck" km="21" into="Broad Water"/>
  <river name="Cress Ditch" km="3" into="Mill Brook"/>
  <river name="Slate Gill" km="6" into="Alder Beck"/>
  <river name="Peat Sike" km="2" into="Slate Gill"/>
  <river name="Salt Creek" km="9"/>
</rivers>
