<!--before--><r v="2"><title>Shop</title><head><who>me</who><tag>x</tag><tag>y</tag></head><note>first</note>
<g n="a"><name>one</name><rec id="1"><a>1</a><b k="p">x</b><c>7</c></rec> loose <rec id="2"><a>2.5</a><b>y</b><b>x</b></rec>
<rec id="3"><b>z</b></rec><rec id="4"><a>5</a><c>n/a</c></rec><end>1</end></g>
<g n="s"><name>two</name><rec id="5"><a>2</a></rec></g><g n="e"><name>none</name></g>
<g n="b"><name>three</name><rec id="6"><a>3</a><b>x</b></rec><other>1</other><other>2</other>
<rec id="7"><a>1</a><b>y</b><b>w</b><c>1</c><c>?</c></rec><rec id="8"><a>4</a><b>x</b></rec></g>
<note>last</note><total>8</total></r><!--after-->
