<?xml version="1.0"?>
<root xmlns="urn:models">
  <chain a="1" ab="two words">
    <first>text</first>
    <second unit="kg">1.5</second>
    <chain>
      <first/>
      <right on="true" once="1"/>
    </chain>
    <last>1</last>
    <last>22</last>
  </chain>
  <optional>
    <item>1</item>
    <items>
      <itemt>2024-02-29</itemt>
    </items>
    <item-s>one</item-s>
    <item-s>two</item-s>
    <i/>
    <größe unit="m">2</größe>
    <itemt>2024-01-31</itemt>
    <item>2</item>
    <名前>太郎</名前>
  </optional>
  <all>
    <y on="0"></y>
    <xy><first>a</first><left/></xy>
    <disc><radius>1</radius></disc>
    <x>3</x>
  </all>
  <all/>
  <all></all>
</root>
