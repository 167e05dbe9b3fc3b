<values xmlns:v="urn:values">
  <few>ab</few><few>abc d</few><few>it's</few>
  <exact>A</exact><exact>a&amp;b</exact><exact>say &quot;x&quot;</exact>
  <lengthy>a-word-of-exactly-thirty-two-byt</lengthy><lengthy>a-word-of-exactly-thirty-two-byte</lengthy>
  <many>EUR</many><many>é</many>
  <code>AZA-09</code><code>ZAZ-90</code>
  <sixteen>09afAF09afAF09af</sixteen>
  <seventeen>azazazazazazazaza</seventeen>
  <printable>a b</printable><printable>!~;</printable>
  <pattern>Éa 123</pattern><pattern>Z</pattern>
  <twice>Abcde</twice><twice>Ab</twice>
  <short>ab</short><short>äö中😀e</short><short>a&lt;b]]</short>
  <line>a line that has exactly forty characters</line><line>x</line>
  <collapsed>a  b</collapsed><collapsed>abc</collapsed>
  <text>any > text ] at all</text><text>x</text>
  <list>10 98</list><list>11 12  13</list>
  <union>98</union><union>2024-02-29</union><union>abc d</union>
  <with few="ab" exact="A" lengthy="a-word-of-exactly-thirty-two-byt" many="EUR"/>
  <with code="AZA-09" sixteen="09afAF09afAF09af" seventeen="azazazazazazazaza" printable="a b"/>
  <with pattern="Éa 123" twice="Abcde" short="ab" line="a line that has exactly forty characters"/>
  <with collapsed="a  b" text="any > text ] at all" list="10 98" union="98"/>
  <with few="it's" exact="say &quot;x&quot;" lengthy="a-word-of-exactly-thirty-two-byte" many="é"/>
  <with code="ZAZ-90" sixteen="09afAF09afAF09af" seventeen="azazazazazazazaza" printable="!~;"/>
  <with pattern="Z" twice="Ab" short="a&lt;b]]" line="x"/>
  <with collapsed="abc" text="x" list="11 12  13" union="abc d"/>
</values>
