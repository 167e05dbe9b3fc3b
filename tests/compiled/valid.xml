<shelf xmlns="urn:example:shelf" xmlns:p="urn:example:person" xmlns:u="urn:example:unit" xml:space="default" room="R1">
  <p:owner code="P1"/>
  <book code="B1"><printed>1999</printed><u:weight>0.4</u:weight></book>
  <book code="B2"><printed>2004</printed></book>
  <label xmlns="urn:example:other" code="true"/>
</shelf>
