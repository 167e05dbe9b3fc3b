<!-- Part 1, 3.3.2: a default is a value, so the schema's prefixes resolve it. The peers look in the document. -->
<a/>
