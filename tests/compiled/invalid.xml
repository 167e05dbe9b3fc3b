<shelf xmlns="urn:example:shelf" xmlns:p="urn:example:person" xmlns:u="urn:example:unit" xml:space="none">
  <p:owner/>
  <book code="B1"><printed>1999</printed><u:weight>0</u:weight></book>
  <book code="B1"><printed>2004</printed></book>
  <book code="B3"><printed>2011</printed></book>
</shelf>
