<net xmlns="urn:rows" xmlns:r="urn:rows">
  <to ref="b" version="2.0"/>
  <stop id="a" identity="b" r:mark="1"><name>A</name><stop id="a" version="2"/><to ref="a" version="1"></to></stop>
  <stop version="02"
        id=" b "><stop id='c' r:mark="2.50"><stop id="c" version="3"/><stop/></stop></stop>
  <halt id="d"/>
  <to ref="nowhere" r:mark="3"/>
  <code on="2024-01-01">a</code>
  <code on="2024-01-02"> a </code>
  <code on="2024-01-01"/>
  <code>a</code>
  <code on="2024-01-01">&#98;</code>
  <net>
    <stop id="e" r:mark="4"></stop>
    <halt id="a" version="3"/>
    <to ref="e" version="1"/>
    <code on="2024-01-01">a</code>
  </net>
  <to version="3" ref="a"/>
</net>
