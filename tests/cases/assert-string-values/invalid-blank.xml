<price unit="a b"><currency>EUR</currency><note>  </note></price>
