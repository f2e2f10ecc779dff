<?xml version="1.0" encoding="UTF-8"?>
<library town="Aldbury">
  <book id="k1" year="1998" shelf="007">
    <title>Rivers</title>
    <writer><given>Ana</given><family>Moss</family></writer>
    <topic>water</topic>
    <price>12.50</price>
  </book>
  <book id="k2" year="2004" shelf="012">
    <title>Salt &amp; Stone</title>
    <writer><given>Ben</given><family>Reed</family></writer>
    <writer><given>Ana</given><family>Moss</family></writer>
    <topic>rock</topic>
    <topic>water</topic>
    <price>30</price>
    <note>A <em>very</em> good read</note>
  </book>
  <book id="k3" year="2004" shelf="101">
    <title>Lichens</title>
    <price>n/a</price>
    <note/>
  </book>
  <loan book="k2" days="14"><reader>Cleo</reader></loan>
  <loan book="k1" days="7"><reader>Dov</reader></loan>
  <loan book="k2" days="3"><reader>Dov</reader></loan>
</library>
