<r xmlns="urn:open">
  <any>1</any>
  <skip><a/></skip>
  <any><b/></any>
  <skip><a>1</a></skip>
  <any><see>a</see></any>
  <skip a="1"/>
  <any><n>1</n></any>
  <skip><a b="1" c="2"/></skip>
  <any a="1"/>
  <r xmlns:o="urn:open" o:id="a"><any/></r>
  <any>2</any>
  <skip><b><c/></b></skip>
  <any><b c="1"/></any>
  <numbers>1 2</numbers>
  <any>3</any>
  <skip/>
  <any><n>2</n></any>
  <skip><n/></skip>
  <any>4</any>
  <numbers>3e1</numbers>
</r>
