<!-- Part 1, 3.14.2: a member that is a union is replaced by its own members, so its facets are lost. -->
<a>2</a>
