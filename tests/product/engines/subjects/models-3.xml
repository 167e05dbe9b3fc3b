<m:root xmlns:m="urn:models" xmlns:b="urn:other" xmlns:a="urn:foreign">
  <m:spaces same="1" m:same="2024-01-01" b:same="true" xml:lang="en">
    <m:same>12</m:same>
    <same>2024-01-01</same>
    <b:same>false</b:same>
    <b:box b:same="1">
      <local>1</local>
      <b:same>1</b:same>
      <b:box b:same="0"><local>2</local></b:box>
    </b:box>
    <spaces xmlns:m="urn:other" xmlns:b="urn:models">
      <m:same>true</m:same>
      <b:same>12</b:same>
    </spaces>
    <same xmlns="urn:models">12</same>
    <m:same>13</m:same>
    <same>2024-01-02</same>
  </m:spaces>
  <m:open own="1" a:any="thing" b:same="true">
    <m:anything at="all">text <m:circle><m:radius>1</m:radius></m:circle><else/></m:anything>
    <b:same>true</b:same>
    <m:lax/>
    <a:unknown a:x="1" x="2"><b:same>1</b:same>text</a:unknown>
    <b:same>0</b:same>
    <m:skip/>
    <b:same>unchecked <m:circle/></b:same>
    <m:skip x="1"/>
  </m:open>
</m:root>
