<!-- Part 2, 3.2.6.1: each part of a duration has any number of digits. Both peers have a limit. -->
<span>P100001000010000100001Y</span>
