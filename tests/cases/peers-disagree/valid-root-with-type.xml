<!-- cvc-assess-elt.1.2: xsi:type is enough to assess an element. libxml2 wants a declaration. -->
<other xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:xs="http://www.w3.org/2001/XMLSchema" xsi:type="xs:int">7</other>
