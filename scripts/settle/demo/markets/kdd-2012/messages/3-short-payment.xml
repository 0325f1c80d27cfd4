<Envelope>
  <AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.02">
    <Fr><FIId><FinInstnId><BICFI>CCCCSI22XXX</BICFI></FinInstnId></FIId></Fr>
    <To><FIId><FinInstnId><BICFI>KDDSSI22XXX</BICFI></FinInstnId></FIId></To>
    <BizMsgIdr>PAY-5501</BizMsgIdr>
    <MsgDefIdr>pacs.008.001.08</MsgDefIdr>
    <BizSvc>swift.cbprplus.03</BizSvc>
    <CreDt>2010-09-03T09:39:00+02:00</CreDt>
  </AppHdr>
  <Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.008.001.08">
    <FIToFICstmrCdtTrf>
      <GrpHdr>
        <MsgId>PAY-5501</MsgId>
        <CreDtTm>2010-09-03T09:39:00+02:00</CreDtTm>
        <NbOfTxs>1</NbOfTxs>
        <SttlmInf><SttlmMtd>INDA</SttlmMtd></SttlmInf>
      </GrpHdr>
      <CdtTrfTxInf>
        <PmtId>
          <InstrId>PAY-5501</InstrId>
          <EndToEndId>[[instructions.payment_reference reference=123456790]]</EndToEndId>
          <UETR>6f1d2c84-97ab-4c35-b0e2-41d7a9c3e558</UETR>
        </PmtId>
        <IntrBkSttlmAmt Ccy="EUR">10.00</IntrBkSttlmAmt>
        <IntrBkSttlmDt>2010-09-03</IntrBkSttlmDt>
        <ChrgBr>SHAR</ChrgBr>
        <Dbtr><Nm>Harbour Pension Fund</Nm></Dbtr>
        <DbtrAcct><Id><IBAN>SI56290000051207709</IBAN></Id></DbtrAcct>
        <DbtrAgt><FinInstnId><BICFI>CCCCSI22XXX</BICFI></FinInstnId></DbtrAgt>
        <CdtrAgt><FinInstnId><BICFI>KDDSSI22XXX</BICFI></FinInstnId></CdtrAgt>
        <Cdtr><Nm>KDD d.d.</Nm></Cdtr>
        <CdtrAcct><Id><IBAN>SI56010000007900054</IBAN></Id></CdtrAcct>
      </CdtTrfTxInf>
    </FIToFICstmrCdtTrf>
  </Document>
</Envelope>
