<root xmlns="urn:models" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
      xmlns:xs="http://www.w3.org/2001/XMLSchema" xsi:schemaLocation="urn:models models.xsd">
  <shapes>
    <circle filled="true"><label>one</label><radius>1e3</radius></circle>
    <disc><radius>2</radius></disc>
    <circle xsi:nil="true" filled="0"/>
    <figure/>
    <figure xsi:type="Circle"><radius>3</radius></figure>
    <plain><label>two</label></plain>
    <vague xsi:type="Shape"/>
  </shapes>
  <para>Text with <em>a [[bracket]] &amp; <em>more</em> &gt; that</em>,<br/>
    <emph>日本語</emph> and a line that runs on for longer than one vector does, or even two of them]</para>
  <valued>
    <fixed>1.50</fixed>
    <fixed>01.5</fixed>
    <fixed/>
    <word>a b</word>
    <word></word>
    <default/>
    <default>8</default>
    <motto>so be it</motto>
    <motto/>
    <nil xsi:nil="true"/>
    <nil xsi:type="xs:byte">127</nil>
    <nil>1.5</nil>
    <nilChain xsi:nil="1" a="1"></nilChain>
    <nilChain xsi:nil="false"><first/><left/></nilChain>
  </valued>
</root>
