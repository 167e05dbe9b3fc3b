<!-- Part 2, 3.2.18: white space around a QName is removed. libxml2 keeps it. -->
<year xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:xs="http://www.w3.org/2001/XMLSchema" xsi:type="xs:gYear ">2026</year>
