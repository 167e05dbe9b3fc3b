<!-- XML 1.0, fifth edition, 2.3: names may hold characters past U+FFFF. Both peers use older tables for values. -->
<name>a😀</name>
