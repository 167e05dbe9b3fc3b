<!-- Part 2, 4.3.1: length counts characters. Xerces-J counts UTF-16 units. -->
<one>😀</one>
