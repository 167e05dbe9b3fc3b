<r xmlns="urn:open" xmlns:o="urn:open" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:open open.xsd">
  <!-- Tags that repeat to the byte, so that the cache of heads answers, under bindings that differ. -->
  <v xsi:type="o:Code" code="a"/><v xsi:type="o:Code" code="b" o:size="1"/><v xsi:type="o:Code" code="c"/>
  <v xsi:type="o:Code" code="d"/><v xsi:type="o:Code" code="e"/><v xsi:type="o:Code" code="f"/>
  <v code="a" xsi:type="Code"/><v code="b" xsi:type="Code"/><v code="c" xsi:type="Code"/><v code="d" xsi:type="Code"/>
  <p:numbers xmlns:p="urn:open">1</p:numbers><p:numbers xmlns:p="urn:open">2</p:numbers>
  <p:numbers xmlns:p="urn:open">3</p:numbers><p:numbers xmlns:p="urn:open">4</p:numbers>
  <p:r xmlns:p="urn:open"><p:numbers/></p:r><p:r xmlns:p="urn:open"><p:numbers/></p:r>
  <p:r xmlns:p="urn:open" p:id="i"><p:numbers/></p:r><p:r xmlns:p="urn:open"><p:numbers/></p:r>
  <any>
    <q xmlns:p="urn:p">p:a</q><q xmlns:p="urn:p">p:a</q><q xmlns:p="urn:p">p:a</q><q xmlns:p="urn:p">p:a</q>
    <o:n>1</o:n><o:n>2</o:n><o:n>3</o:n><o:n>4</o:n>
  </any>
  <any xmlns:o="urn:other"><o:n xmlns:p="urn:p">one</o:n><o:n>two</o:n></any>
  <r xmlns:o="urn:open"><v xsi:type="o:Code" code="a"/><v xsi:type="o:Code" code="a"/></r>
</r>
