<r xmlns="urn:open" xmlns:o="urn:open" xmlns:x="urn:x" xmlns:y="urn:y" o:id="top">
  <skip a="1" x:a="2" o:size="big">
    <n>no number</n>
    <x:a b="&amp;" y:b=""><x:b/>text<y:c><n/></y:c></x:a>
    <a xmlns:z="urn:z"><z:a z:a="1"/></a>
  </skip>
  <lax o:own="1" own="one" o:size="7" x:size="big">
    text <x:a o:unit="m"><x:n>one</x:n><n>1</n><unknown><see>top</see></unknown></x:a>
    <x:a xmlns=""><n>one</n><o:n>2</o:n></x:a>
  </lax>
  <any><x:a>1</x:a><x:a><r><any/></r></x:a></any>
</r>
