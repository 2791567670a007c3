<?xml version="1.0" encoding="UTF-8"?>
<!-- Is busy, but acknowledges the MSD. -->
<scenario name="busy">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="cid:([^>]+)" search_in="hdr" header="Call-Info:" check_it="true" assign_to="unused,cid"/>
    </action>
  </recv>
  <send><![CDATA[
SIP/2.0 486 Busy Here
[last_Via:]
[last_From:]
[last_To:];tag=psap[call_number]
[last_Call-ID:]
[last_CSeq:]
Call-Info: <cid:ack@psap.invalid>;purpose=EmergencyCallData.Control
Content-Type: multipart/mixed;boundary=psap
Content-Length: [len]

--psap
Content-Type: application/EmergencyCallData.Control+xml
Content-ID: <ack@psap.invalid>
Content-Disposition: by-reference

<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control"><ack received="true" ref="[$cid]"/></EmergencyCallData.Control>
--psap--
  ]]></send>
  <recv request="ACK"/>
  <Reference variables="unused"/>
</scenario>
