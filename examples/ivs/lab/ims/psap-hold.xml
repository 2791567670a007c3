<?xml version="1.0" encoding="UTF-8"?>
<!-- Answers, probes the call, refreshes the session, holds, and sends no audio. Once the vehicle
     has asked whether it is still there, it resumes and hangs up. -->
<scenario name="hold">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="cid:([^>]+)" search_in="hdr" header="Call-Info:" check_it="true" assign_to="unused,cid"/>
      <ereg regexp="[^ ].*" search_in="hdr" header="From:" check_it="true" assign_to="vehicle"/>
      <ereg regexp="[^ ].*" search_in="hdr" header="To:" check_it="true" assign_to="psap"/>
    </action>
  </recv>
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
  <send><![CDATA[
OPTIONS [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 1 OPTIONS
Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
UPDATE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 2 UPDATE
Contact: <sip:psap@[local_ip]:[local_port]>
Supported: timer
Session-Expires: 1800
Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200">
    <action><ereg regexp="Session-Expires: 1800;refresher=uac" search_in="msg" check_it="true" assign_to="unused"/></action>
  </recv>
  <send><![CDATA[
INVITE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 3 INVITE
Contact: <sip:psap@[local_ip]:[local_port]>
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 2 IN IP[media_ip_type] [media_ip]
s=-
c=IN IP[media_ip_type] [media_ip]
t=0 0
m=audio [media_port] RTP/AVP 8
a=sendonly
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200">
    <action><ereg regexp="a=recvonly" search_in="msg" check_it="true" assign_to="unused"/></action>
  </recv>
  <send><![CDATA[
ACK [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 3 ACK
Content-Length: 0
  ]]></send>
  <recv request="OPTIONS"/>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0
  ]]></send>
  <send><![CDATA[
INVITE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 4 INVITE
Contact: <sip:psap@[local_ip]:[local_port]>
Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200">
    <action><ereg regexp="a=sendrecv" search_in="msg" check_it="true" assign_to="unused"/></action>
  </recv>
  <send><![CDATA[
ACK [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 4 ACK
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 3 IN IP[media_ip_type] [media_ip]
s=-
c=IN IP[media_ip_type] [media_ip]
t=0 0
m=audio [media_port] RTP/AVP 8
a=sendrecv
  ]]></send>
  <send><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$psap];tag=psap[call_number]
To: [$vehicle]
Call-ID: [call_id]
CSeq: 5 BYE
Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <Reference variables="unused"/>
</scenario>
