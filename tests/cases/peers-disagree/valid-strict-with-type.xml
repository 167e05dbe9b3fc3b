<!-- Part 1, 3.10.1: strict is met by a declaration or by xsi:type. libxml2 wants the former. -->
<strict xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:xs="http://www.w3.org/2001/XMLSchema"><other xsi:type="xs:int">7</other></strict>
