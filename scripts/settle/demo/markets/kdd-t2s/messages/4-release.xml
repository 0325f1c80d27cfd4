<Saa:Body xmlns:Saa="urn:swift:saa:xsd:saa.2.0">
  <AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.01">
    <Fr>
      <FIId>
        <FinInstnId>
          <BICFI>MURASI22XXX</BICFI>
        </FinInstnId>
      </FIId>
    </Fr>
    <To>
      <FIId>
        <FinInstnId>
          <BICFI>KDDSSI22XXX</BICFI>
        </FinInstnId>
      </FIId>
    </To>
    <BizMsgIdr>MU-503</BizMsgIdr>
    <MsgDefIdr>sese.030.001.07</MsgDefIdr>
    <CreDt>2024-05-15T07:30:00Z</CreDt>
  </AppHdr>
  <Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.030.001.07">
    <SctiesSttlmCondsModReq>
      <SfkpgAcct>
        <Id>2200431</Id>
      </SfkpgAcct>
      <ReqDtls>
        <Ref>
          <AcctOwnrTxId>MU-501</AcctOwnrTxId>
        </Ref>
        <HldInd>
          <Ind>false</Ind>
        </HldInd>
      </ReqDtls>
    </SctiesSttlmCondsModReq>
  </Document>
</Saa:Body>
