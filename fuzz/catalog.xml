<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog" prefer="public">
  <uri name="urn:example:other" uri="part.xsd"/>
  <group xml:base="a/" prefer="system">
    <public publicId="-//A//DTD B//EN" uri="../part.xsd"/>
    <rewriteURI uriStartString="http://example.org/a/" rewritePrefix="../"/>
  </group>
  <system systemId="http://example.org/b.dtd" uri="b%20c.dtd"/>
  <systemSuffix systemIdSuffix="/part.xsd" uri="part.xsd"/>
  <delegateSystem systemIdStartString="http://example.org/" catalog="catalog.xml"/>
  <nextCatalog catalog="./catalog.xml"/>
</catalog>
