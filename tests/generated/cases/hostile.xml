<fn xmlns="urn:&quot;\&#10;} fn main() {&#13;*/ /* &#x202E;&#x2066; {" type="\" Type="1" ß="true">
  <self super="x"><self/></self>
  <Self match="1"><match>1</match><match>2</match><None>self</None></Self>
  <crate><EVENTS>a<TABLES/>b</EVENTS><content>c</content></crate>
  <_/><_> </_><_>"</_><_>{</_><_>}</_><_>1</_><_>Self</_><_>a&#10;b</_><_>&#x202E;&#x1F980;</_>
  <__>"##\{*/</__>
  <a-b>1</a-b>
  <a.b>2024-02-29</a.b>
  <a_b>true</a_b>
  <aB>1.5</aB>
  <a>"#\&#10;}</a>
  <é>composed</é>
  <é/>
  <名前><match>1</match><match>2</match><match>3</match></名前>
  <а>1</а>
  <longNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameName>text</longNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameNameName>
</fn>
