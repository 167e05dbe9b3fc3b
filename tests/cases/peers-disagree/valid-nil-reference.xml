<!-- XSD 1.0 gives a nil field no value to compare, and XSD 1.1 says that its row is not checked. Both peers refuse it. -->
<links xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><link xsi:nil="true"/></links>
