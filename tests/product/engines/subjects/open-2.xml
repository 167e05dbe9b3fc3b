<a:r xmlns:a="urn:open" xmlns:b="urn:open" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:schemaLocation="urn:open open.xsd">
  <a:v i:type="a:Code" code="c" a:size="1"/>
  <b:v code="d" b:size="2" i:type="b:Code"></b:v>
  <a:v xmlns="urn:open" i:type="Pair" a:id="p"><n>1</n><b:q>a:name</b:q></a:v>
  <a:v i:type="a:Pair" i:nil="true"/>
  <a:r><b:strict a:size="1"><a:n>1</a:n><a:n i:nil="1"/><b:see>p later</b:see><b:n>3</b:n></b:strict></a:r>
  <c:r xmlns:c="urn:open" xmlns:a="urn:x" c:id="later"><c:any><a:n>one</a:n></c:any></c:r>
  <a:any i:type="s:int" xmlns:s="http://www.w3.org/2001/XMLSchema">7</a:any>
  <a:numbers>1 -2.5 3e4 .5 6.E-7 INF 1000.125 2000.25 3000.5 -4000.0625 5000 6000.75 7e+0</a:numbers>
</a:r>
