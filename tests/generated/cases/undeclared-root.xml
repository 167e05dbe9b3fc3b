<undeclared xmlns="urn:&quot;\&#10;} fn main() {&#13;*/ /* &#x202E;&#x2066; {"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="Self"><a-b>1</a-b></undeclared>
