<!-- Part 2, 3.2.7: a fraction has any number of digits. Both peers round this one up to 60 seconds. -->
<moment>1999-12-31T23:59:59.99999999999999999999999999999999</moment>
