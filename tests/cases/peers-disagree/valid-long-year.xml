<!-- Part 2, 3.2.11: a year has any number of digits. Xerces-J stops at 32 bits. -->
<year>100001000010000</year>
