<all xmlns:x="urn:x">
  <bag><span>PT1H</span><even>2</even><x:a/><both>b</both><even>4</even><head>h</head></bag>
  <bag><even>6</even><even>8</even><even>10</even><span>P1DT2.5S</span></bag>
  <open><x:a>t</x:a><range max="1"/><head>h</head><range max="2"/><id>i</id><id>i</id><x:b c="d"/></open>
  <open><range/></open>
  <tail><other>o</other><x:a/><x:b/></tail>
  <tail><first/><both>b</both></tail>
  <note>Some <b>bold</b> words</note>
  <range min="2" max="2"/>
  <line><size>1.25</size><price>3</price></line>
  <bag><even>0</even><span>PT0S</span><even>2</even></bag>
</all>
