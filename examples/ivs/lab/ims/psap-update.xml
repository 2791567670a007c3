<?xml version="1.0" encoding="UTF-8"?>
<!-- Rings, answers with an acknowledgement of the MSD, asks for an update, and hangs up. -->
<scenario name="update">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="cid:([^>]+)" search_in="hdr" header="Call-Info:" check_it="true" assign_to="unused,cid"/>
      <ereg regexp="[^ ].*" search_in="hdr" header="From:" check_it="true" assign_to="vehicle"/>
      <ereg regexp="[^ ].*" search_in="hdr" header="To:" check_it="true" assign_to="psap"/>
    </action>
  </recv>
  <send><![CDATA[
SIP/2.0 180 Ringing
[last_Via:]
[last_Record-Route:]
[last_From:]
[last_To:];tag=psap[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:psap@[local_ip]:[local_port]>
Content-Length: 0
  ]]></send>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_Record-Route:]
[last_From:]
[last_To:];tag=psap[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:psap@[local_ip]:[local_port]>
Recv-Info: EmergencyCallData.eCall.MSD
Call-Info: <cid:ack@psap.invalid>;purpose=EmergencyCallData.Control
Content-Type: multipart/mixed;boundary=psap
Content-Length: [len]

--psap
Content-Type: application/sdp

v=0
o=- 1 1 IN IP[media_ip_type] [media_ip]
s=-
c=IN IP[media_ip_type] [media_ip]
t=0 0
m=audio [media_port] RTP/AVP 8

--psap
Content-Type: application/EmergencyCallData.Control+xml
Content-ID: <ack@psap.invalid>
Content-Disposition: by-reference

<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control"><ack received="true" ref="[$cid]"/></EmergencyCallData.Control>
--psap--
  ]]></send>
  <recv request="ACK"/>
  <send start_txn="request"><![CDATA[
INFO [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 1 INFO
Info-Package: EmergencyCallData.eCall.MSD
Content-Disposition: Info-Package
Call-Info: <cid:request@psap.invalid>;purpose=EmergencyCallData.Control
Content-Type: multipart/mixed;boundary=psap
Content-Length: [len]

--psap
Content-Type: application/EmergencyCallData.Control+xml
Content-ID: <request@psap.invalid>
Content-Disposition: by-reference

<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control"><request action="send-data" datatype="eCall.MSD"/></EmergencyCallData.Control>
--psap--
  ]]></send>
  <!-- The 200 and the vehicle's own INFO may come by different transports, and so in either order.
       SIPp passes over a late 200 if it runs with "-default_behaviors all,-abortunexp". -->
  <recv response="200" response_txn="request" optional="true"/>
  <recv request="INFO">
    <action>
      <ereg regexp="purpose=EmergencyCallData\.eCall\.MSD" search_in="hdr" header="Call-Info:" check_it="true" assign_to="unused"/>
    </action>
  </recv>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0
  ]]></send>
  <pause milliseconds="2000"/>
  <send start_txn="bye"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 2 BYE
Content-Length: 0
  ]]></send>
  <recv response="200" response_txn="bye"/>
  <Reference variables="unused"/>
</scenario>
