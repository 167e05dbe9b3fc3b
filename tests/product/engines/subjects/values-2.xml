<values xmlns:v="urn:values">
  <date>2024-02-29</date><date>1999-12-31+14:00</date>
  <recent>2001-01-01</recent><recent>2028-11-28</recent>
  <dateTime>2024-04-30T23:59:59Z</dateTime><dateTime>2000-02-29T24:00:00.000-05:30</dateTime>
  <time>23:59:59.125</time><time>00:00:00Z</time>
  <gYear>2024</gYear><gYear>-0001</gYear>
  <gYearMonth>2024-12</gYearMonth><gYearMonth>0001-01Z</gYearMonth>
  <gMonthDay>--02-29</gMonthDay><gMonthDay>--12-31</gMonthDay>
  <duration>P1Y2M3DT4H5M6.7S</duration><duration>-PT1M</duration>
  <brief>PT2H</brief><brief>PT119M</brief>
  <hex>09afAF00</hex><hex>ff</hex>
  <base64>QUI=</base64><base64>QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVphYmNkZWZnaGlqa2xtbg==</base64>
  <uri>http://example.org/a%20b?c=d&amp;e#f</uri><uri>../x</uri>
  <language>en-GB</language><language>abcdefgh</language>
  <qname>v:name</qname><qname>local</qname>
  <ncname>a.b-c_d</ncname><ncname>größe</ncname>
  <nmtokens>1 a:b</nmtokens><nmtokens>x</nmtokens>
  <with date="2024-02-29" recent="2001-01-01" dateTime="2024-04-30T23:59:59Z" time="23:59:59.125"/>
  <with gYear="2024" gYearMonth="2024-12" gMonthDay="--02-29" duration="P1Y2M3DT4H5M6.7S"/>
  <with brief="PT2H" hex="09afAF00" base64="QUI=" uri="http://example.org/a%20b?c=d&amp;e#f"/>
  <with language="en-GB" qname="v:name" ncname="a.b-c_d" nmtokens="1 a:b"/>
  <with date="1999-12-31+14:00" recent="2028-11-28" dateTime="2000-02-29T24:00:00.000-05:30" time="00:00:00Z"/>
  <with gYear="-0001" gYearMonth="0001-01Z" gMonthDay="--12-31" duration="-PT1M"/>
  <with brief="PT119M" hex="ff" base64="QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVphYmNkZWZnaGlqa2xtbg==" uri="../x"/>
  <with language="abcdefgh" qname="local" ncname="größe" nmtokens="x"/>
</values>
