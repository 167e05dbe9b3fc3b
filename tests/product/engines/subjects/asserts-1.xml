<all unit="piece" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <even>12</even>
  <rising>1 2 2 30</rising>
  <range min="1.5" max="20"/>
  <range max="3"/>
  <line><size>3</size><price>12.50</price><sent>2020-02-29T10:00:00Z</sent></line>
  <line unit="kg">
    <size>0.25</size>
    <price>30</price>
    <line><size unit="piece">2</size><price>10</price></line>
    <line><size xsi:nil="true"/><price/></line>
  </line>
  <line><size>4</size><price>2</price></line>
  <range/>
  <even>-4</even>
  <line><size unit="m">1.5</size><price>7</price></line>
</all>
