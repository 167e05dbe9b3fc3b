<price unit=" a  b "><currency>
  EUR
</currency><note>n</note></price>
