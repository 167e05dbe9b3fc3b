<?xml version="1.0" encoding="UTF-8"?>
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <ns prefix="o" uri="urn:example:order"/>

  <phase id="payment">
    <active pattern="money"/>
  </phase>

  <pattern id="money">
    <rule context="o:price">
      <assert id="one-currency" flag="fatal" test="@currency = /o:order/o:item[1]/o:price/@currency">
        This price is in <value-of select="@currency"/>, but an order has one currency.
      </assert>
    </rule>
  </pattern>

  <pattern id="delivery">
    <rule context="o:item">
      <assert id="in-time" flag="fatal" test="not(xs:date(o:deliverBy) lt xs:date(../@placed))">
        An item cannot be due before the order is placed.
      </assert>
      <report id="gift-date" flag="warning" test="@gift = 'true' and not(o:deliverBy)">
        The gift <value-of select="@sku"/> has no date of delivery.
      </report>
    </rule>
  </pattern>
</schema>
