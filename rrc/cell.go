package rrc

import "fmt"

// RAT is a radio access technology.
type RAT string

// The radio access technologies.
const (
	EUTRA RAT = "eutra" // LTE
	UTRA  RAT = "utra"  // UMTS
	GERAN RAT = "geran" // GSM
	CDMA  RAT = "cdma"  // cdma2000 1x
)

// CellID names a cell as the physical layer sees it.
type CellID struct {
	RAT RAT
	// Frequency is the downlink EARFCN, UARFCN, BCCH ARFCN or CDMA channel.
	Frequency uint32
	// Physical is the physical cell identity, primary scrambling code, BSIC or pilot offset.
	Physical uint16
}

func (c CellID) String() string { return fmt.Sprintf("%s/%d/%d", c.RAT, c.Frequency, c.Physical) }

// Cell is a cell that the radio hears.
type Cell struct {
	ID CellID
	// Level is the RSRP, RSCP or RSSI, in dBm.
	Level int
	// Quality is the RSRQ or Ec/No, in dB. Zero means that it was not measured.
	Quality int
}

// Channel is a logical channel.
type Channel string

// The logical channels.
const (
	// BCH carries the LTE master information block, UMTS system information and the 1x sync channel.
	BCH Channel = "bch"
	// BCCH carries LTE and GSM system information and 1x overhead messages.
	BCCH Channel = "bcch"
	// PCCH carries LTE and UMTS paging.
	PCCH Channel = "pcch"
	// CCCH is the common control channel. On GSM it is the RACH, AGCH and PCH, and
	// on 1x the access and paging channels. GSM messages on it and on BCCH begin
	// with the L2 pseudo length.
	CCCH Channel = "ccch"
	// DCCH is the dedicated control channel: a signalling radio bearer, the GSM
	// main signalling link, or 1x traffic channel signalling.
	DCCH Channel = "dcch"
	// SACCH is GSM's slow associated channel, from the protocol discriminator on.
	SACCH Channel = "sacch"
	// GPRS carries GMM messages on GSM. The radio provides RLC/MAC and LLC.
	GPRS Channel = "gprs"
)

// Message is an encoded layer 3 message.
type Message struct {
	Channel Channel
	// SRB is the signalling radio bearer of an LTE or UMTS message on DCCH.
	SRB  uint8
	Data []byte
	// Count and MAC are the PDCP COUNT and MAC-I of an LTE message on DCCH. The
	// stack makes and checks them; the radio puts them in the PDCP PDU.
	Count uint32
	MAC   [4]byte
}
