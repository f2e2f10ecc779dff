"""Small documents that use every part of XML's syntax, and ways to damage them. They also seed the fuzzer."""

WELL_FORMED = [
    "<a/>",
    "<?xml version='1.0' encoding=\"UTF-8\" standalone='no' ?>\n<!-- c --><?p?>\n<a >x</a\n>\n<?q  r s?><!---->\n",
    "\ufeff \n<?xml version='1.1'?><a b = 'c'\n d=\"e'&lt;&#9;\t\r\n\r>\"/>",
    "<a>é漢𝄞\r\n\r&amp;&lt;&gt;&quot;&apos;&#65;&#x1D11E;&#13;]]&gt;] ]]x\x7f\x85\ufffd</a>",
    "<a>x<![CDATA[<b>&]]]]><![CDATA[>]]>y<![CDATA[]]><b><![CDATA[]]></b>z<!--<c>-x--><?p <d>??>w</a>",
    "<r><a><b>1</b><b>2</b></a>t<a><b/><bb/><b/></a><a><bb>3</bb></a></r>",
    "<r><sixteen_letters_ sixteen_letters_1='1' sixteen_letters_2='2'/><sixteen_letters_1>x</sixteen_letters_1></r>",
    "<é ü·='1'><漢.字-1 _='2'/></é>",
    "<p:a q:k='1' xmlns:p='urn:p' k='2' xmlns='http://e.org/d' xmlns:q='urn:q'><b xmlns=''><c/></b><c p:k='3'/></p:a>",
    f"<a k='1' xmlns='urn:{'u' * 200}'/>",
    "<a xmlns:p='u' xmlns:q='u'><b p:k='1'/><b q:k='2' xmlns:p='v' p:k='3'/><p:c/></a>",
    "<a xml:lang='en' xmlns:xml='http://www.w3.org/XML/1998/namespace' xml:space='preserve' xml:id='1 x'><xml:b/></a>",
    "<?xml-stylesheet href='a'?><!DOCTYPE a SYSTEM 'a.dtd'><!--c--><a xmlnsx='1'><xmlns/></a>",
    "<!DOCTYPE a [<!ENTITY e 'é&#10;\"'><!ENTITY n '(&e;&#38;#60;)'><!ENTITY % p 'x'>]><a k='&n;' l=\"&e;\">&e;&n;</a>",
    "<!DOCTYPE a [<!ENTITY m 'x<p:b k=\"&t;\">y</p:b><!--c--><![CDATA[z]]>'><!ENTITY t 't'>]><a xmlns:p='u'>&m;&m;</a>",
    "<!DOCTYPE a [<!ATTLIST b t NMTOKENS ' x  y' c CDATA ' 1' p:k CDATA #FIXED 'f' xmlns:p CDATA 'u' i ID #IMPLIED>"
    "<!ATTLIST a xmlns CDATA 'd'>]><a xmlns:p='v'><b/><b c=' 2  ' i=' j&#32; &#10;k ' xmlns:p='w'>x</b><b t=''/></a>",
]

PIECES = [
    *"<>/=&;#x:'\"!?-[] \t\r\nab1.%\0\x01\x0b\ufffe\uffff×\u0300",
    *["<a>", "</a>", "<b/>", "<!--", "-->", "--", "<?p", "?>", "<?xml ", "<![CDATA[", "]]>", "<!DOCTYPE a>", " k='1'"],
    *["&#0;", "&#32;", "&#xD800;", "&#x110000;", "&#X41;", "&e;", "&m;", "&p;", "&#38;", "&#60;", "&#13;", "p:", "xml"],
    *[" xmlns='a b'", " xmlns:p=''", " xmlns:xml='u'", " xmlns:xmlns='u'", " xmlns='http://www.w3.org/2000/xmlns/'"],
    *[" xmlns:z='http://www.w3.org/XML/1998/namespace'", " xmlns:q='v'", " q:k='4'", "<!ENTITY e '&e;'>"],
]
BAD_BYTES = [b"\x80", b"\xc0\xaf", b"\xc3", b"\xe0\x80\x80", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\xf8\x90\x80\x80"]


def damaged(random):
    """One of the documents, with a few bytes dropped, repeated or added."""
    data = random.choice(WELL_FORMED).encode()
    for _ in range(random.choice([1, 1, 2, 3])):
        start = random.randrange(len(data) + 1)
        stop = start + random.choice([0, 0, 1, 1, 2, 8])
        added = [b"", data[start:stop] * 2, random.choice(BAD_BYTES), *[random.choice(PIECES).encode()] * 5]
        data = data[:start] + random.choice(added) + data[stop:]
    return data
