<values xmlns:v="urn:values">
  <percent>10</percent><percent>98</percent>
  <seven>1234567</seven><seven>7654321</seven>
  <eight>9999999</eight><eight>10000001</eight>
  <negative>-3</negative><negative>-32768</negative>
  <digits>999</digits><digits>-001</digits>
  <byte>255</byte><byte>0</byte>
  <long>9223372036854775807</long><long>-9223372036854775808</long>
  <positive>1</positive><positive>123456789012345678901234567890123456789012</positive>
  <amount>9999.99</amount><amount>0.100</amount>
  <angle>-180.0</angle><angle>180.4999</angle>
  <double>-1.5E-10</double><double>INF</double>
  <ratio>1.0</ratio><ratio>1e-3</ratio>
  <boolean>true</boolean><boolean>0</boolean>
  <numbered>20</numbered><numbered>+01</numbered>
  <padded>2400</padded><padded>0001</padded>
  <with percent="10" seven="1234567" eight="9999999" negative="-3"/>
  <with digits="999" byte="255" long="9223372036854775807" positive="1"/>
  <with amount="9999.99" angle="-180.0" double="-1.5E-10" ratio="1.0"/>
  <with boolean="true" numbered="20" padded="2400"/>
  <with percent="98" seven="7654321" eight="10000001" negative="-32768"/>
  <with digits="-001" byte="0" long="-9223372036854775808" positive="123456789012345678901234567890123456789012"/>
  <with amount="0.100" angle="180.4999" double="INF" ratio="1e-3"/>
  <with boolean="0" numbered="+01" padded="0001"/>
</values>
