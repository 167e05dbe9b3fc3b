<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:example:statement">
  <BkToCstmrStmt>
    <GrpHdr>
      <MsgId>2026-03-0001</MsgId>
      <CreDtTm>2026-03-04T06:30:00+01:00</CreDtTm>
    </GrpHdr>
    <Stmt>
      <Id>CHF-2026-03</Id>
      <Acct>
        <Id><IBAN>CH9300762011623852957</IBAN></Id>
        <Nm>Tea shop, Zürich</Nm>
      </Acct>
      <Ntry>
        <NtryRef>1</NtryRef>
        <Amt Ccy="CHF">185.40</Amt>
        <CdtDbtInd>CRDT</CdtDbtInd>
        <BookgDt><Dt>2026-03-01+01:00</Dt></BookgDt>
        <NtryDtls>
          <TxDtls>
            <Refs><EndToEndId>ORDER-1042</EndToEndId></Refs>
            <RltdPties><Dbtr><Nm>Zoë Keller</Nm></Dbtr></RltdPties>
            <RmtInf><Ustrd>Order 1042</Ustrd><Ustrd>Thank you</Ustrd></RmtInf>
          </TxDtls>
        </NtryDtls>
      </Ntry>
      <Ntry>
        <NtryRef>2</NtryRef>
        <Amt Ccy="CHF">1200.00</Amt>
        <CdtDbtInd>DBIT</CdtDbtInd>
        <BookgDt><Dt>2026-03-02</Dt></BookgDt>
        <NtryDtls>
          <TxDtls>
            <RltdPties><Cdtr><Nm>Meier &amp; Söhne</Nm></Cdtr></RltdPties>
            <RmtInf><Ustrd>Rent for March</Ustrd></RmtInf>
          </TxDtls>
        </NtryDtls>
      </Ntry>
      <Ntry>
        <NtryRef>3</NtryRef>
        <Amt Ccy="CHF">64.10</Amt>
        <CdtDbtInd>CRDT</CdtDbtInd>
        <BookgDt><Dt>2026-03-03</Dt></BookgDt>
      </Ntry>
    </Stmt>
    <Stmt>
      <Id>EUR-2026-03</Id>
      <Acct>
        <Id><IBAN>DE89370400440532013000</IBAN></Id>
      </Acct>
      <Ntry>
        <NtryRef>4</NtryRef>
        <Amt Ccy="EUR">310.20</Amt>
        <CdtDbtInd>CRDT</CdtDbtInd>
        <BookgDt><Dt>2026-03-02</Dt></BookgDt>
      </Ntry>
      <Ntry>
        <Amt Ccy="EUR">0.35</Amt>
        <CdtDbtInd>DBIT</CdtDbtInd>
        <BookgDt><Dt>2026-03-03</Dt></BookgDt>
      </Ntry>
    </Stmt>
  </BkToCstmrStmt>
</Document>
