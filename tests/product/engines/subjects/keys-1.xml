<store xmlns="urn:keys">
  <shelf id="s1" near="s2 s3">
    <book number="1"><title>A</title><pages>10</pages></book>
    <book number="2" edition="2"><title>A</title></book>
    <book number="3"><title>B</title><notes by="me"><tag>a</tag><tag>a</tag></notes></book>
    <shelf id="s2">
      <book number="4"><title>A</title></book>
      <book number="6"><title/></book>
    </shelf>
    <notes id="n1" about="n2"><anchor>n2</anchor></notes>
  </shelf>
  <shelf id="s3"/>
  <loan on="2024-01-01"><of>1</of><to><name>a</name></to></loan>
  <loan on="2024-01-02"><of>4.0</of><to alias="a"/></loan>
  <loan on="2024-01-02"><of>06</of><to><name>b</name></to></loan>
  <loan><of>1</of><to/></loan>
  <notes>
    <tag>a</tag>
    <notes by="you"><tag>a</tag><tag>b</tag><notes><tag>a</tag><see>n1</see></notes></notes>
    <notes id="n3"><tag>c</tag></notes>
  </notes>
</store>
