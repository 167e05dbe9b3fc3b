<!-- Part 2, 3.2.17: brackets are not escaped, and RFC 2732 allows none in a path. -->
<uri>http://example.org/a[1]</uri>
