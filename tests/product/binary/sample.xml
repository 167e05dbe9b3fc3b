<root xmlns="urn:t" xmlns:t="urn:t" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <item key="12" kind="png" xsi:type="picture"><price>10.25</price><price/><price xsi:nil="true"/><tint/></item>
  <icon key="red" t:unit="AB1" format="png" id="one"><size>11 2020-01-01</size><tint>red</tint></icon>
  <link><note>Some <b/> text</note><to>red</to></link>
  <mark/><mark/><mark/><mark/>
  <other xmlns="urn:o"><inner/></other>
</root>
