<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
  <uri name="http://example.org/person.xsd" uri="parts/person.xsd"/>
  <uri name="urn:example:unit" uri="parts/unit.xsd"/>
</catalog>
