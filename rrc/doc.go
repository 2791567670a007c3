// Package rrc defines the Radio: the host's layers 1 and 2, on which the
// stack's radio resource control runs.
//
// The stack encodes and decodes every layer 3 message, and protects its
// integrity. The radio finds cells, carries the messages, ciphers below them,
// and provides IP bearers and speech channels. It reads its own parameters from
// the broadcasts and from [Connect].Order, so it needs a decoder for those.
// Package virtualum is a radio for GSM; no radio for the other technologies has
// been written but the fake in package ecalltest.
//
// # Idle mode
//
// After Start comes a [Search]. The stack searches again when [Measured] names a
// cell that it has not read, and up to 30 s apart while it can camp on none of
// those heard. It remembers 64 cells. The radio never reselects by itself: it
// reports levels, and the stack sends [Camp]. It listens to paging in the slots of
// the card's IMSI, which it must get from the host.
//
// Any request may come during a Search, and a call must not wait for it: put the
// search off or cut it short, but end it within a minute, or the radio is restarted.
//
// # LTE
//
//	Access (RRCConnectionRequest)  → Received on CCCH, once contention is resolved
//	Connect, Send on SRB 1         → LinkUp with the C-RNTI
//	Send (SecurityModeComplete), Secure
//	Connect with Bearers, Send, OpenBearer
//	Release
//
// The stack reads the MIB, SIB1 and SIB2. The radio keeps PDCP: it gives the COUNT
// and MAC-I of each downlink message unchecked, and sends each uplink message under
// the COUNT given. An eNodeB may send ciphered messages right behind its
// SecurityModeCommand, so the radio holds back what follows that until Secure,
// Release, or a Send of SecurityModeFailure. In a handover or re-establishment Secure
// comes before Connect, and its keys are for the new link only. The radio runs T310
// and reports its expiry as [LinkLost]; the stack runs T300, T301, T304 and T311.
// After a Release the radio should still acknowledge the network's last message
// (TS 36.331 5.3.8.3). In connected mode Measured must cover the carriers in the
// Order's measConfig, and SIB1 of a cell reached by handover should be reported.
//
// # UMTS
//
//	Access (RRC CONNECTION REQUEST), again at each T300  → Received on CCCH
//	Connect                                              → LinkUp, or LinkLost after T312
//	Send on SRB 2 and 3; Secure after SECURITY MODE COMPLETE
//	Connect with Speech                                  → LinkUp, at the activation time
//
// Each BCH transport block is one message; the stack joins the segments. The stack
// does not know the RLC sequence numbers, and gives 0 for the uplink ciphering
// activation times.
//
// # GSM
//
//	Access (CHANNEL REQUEST)  → AccessSent, then Received on CCCH
//	Connect with GSM.First    → LinkUp on the UA, or LinkLost
//	Secure, then Send (CIPHERING MODE COMPLETE)
//	Connect, for an assignment, handover or change of mode  → LinkUp or LinkLost
//
// Hopping, timing advance, starting time and the multirate configuration are in
// the Order. In a handover the radio sends the access bursts and runs T3124. After a
// failed change the stack sends Connect for the old channel. The radio counts the
// radio link timeout. Only SAPI 0 is used. The stack answers each SACCH message with
// a measurement report, to which the radio adds the layer 1 header.
//
// # What the stack claims
//
// The capabilities sent to the network are fixed, and the radio must live up to them:
// LTE release 9, category 1, bands 1, 3, 7, 8, 20 and 28, EEA0 to EEA3; UMTS FDD bands
// I and VIII, UEA0 to UEA2, AMR; GSM 900 and 1800, A5/1, A5/3, GEA/3, full rate
// and full rate AMR; and SRVCC from LTE to both.
package rrc
