<?xml version="1.0" encoding="UTF-8"?>
<order xmlns="urn:example:order" number="1042" placed="2026-03-09">
  <shipTo country="CH">
    <name>Zoë Keller</name>
    <street>Mühlegasse 12</street>
    <city>Zürich</city>
    <postcode>8001</postcode>
  </shipTo>
  <note>Ring twice &amp; wait.</note>
  <item sku="TEA-0417">
    <description>Sencha, 250 g</description>
    <quantity>4</quantity>
    <price currency="CHF">18.50</price>
    <deliverBy>2026-03-16</deliverBy>
  </item>
  <item sku="POT-0032" gift="true">
    <description>Cast-iron teapot</description>
    <quantity>1</quantity>
    <price currency="CHF">64.00</price>
  </item>
  <item sku="CUP-0108">
    <description>Porcelain cup</description>
    <quantity>6</quantity>
    <price currency="CHF">7.90</price>
    <collectAt>Counter 2</collectAt>
  </item>
</order>
