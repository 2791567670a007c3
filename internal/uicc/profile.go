package uicc

import (
	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/usim"
)

// Profile is what the stack needs from a card. What could not be read is empty,
// or says "no identity" and "no key", and has an entry in Problems.
type Profile struct {
	// IMSI is empty if EF_IMSI is broken. The card is then as good as absent.
	IMSI          ident.IMSI
	MNCDigits     int
	AccessClasses ident.AccessClasses

	// Services is EF_UST, and Enabled is EF_EST.
	Services, Enabled apdu.Services

	Mode                  usim.Mode
	Test, Reconfiguration Destination
	EmergencyNumbers      []ident.EmergencyNumber

	// Forbidden has the oldest entry first.
	Forbidden                      []ident.PLMN
	UserSelector, OperatorSelector []Preference
	EquivalentHome                 []ident.PLMN

	Location    Location
	PSLocation  PSLocation
	EPSLocation EPSLocation
	EPSContext  EPSContext
	// Keys is for the circuit-switched domain, and PSKeys for the packet-switched one.
	Keys, PSKeys Keys

	Problems []Problem
}

// Home gives the network in the IMSI.
func (p Profile) Home() ident.PLMN { return p.IMSI.Home(p.MNCDigits) }

// StoresEPS reports whether the card has EF_EPSLOCI and EF_EPSNSC to write to.
func (p Profile) StoresEPS() bool { return p.Services.Has(apdu.ServiceEPSMobility) }

// Destination is where a test or reconfiguration call goes. Either field is empty if the card gives none.
type Destination struct {
	// Number is for a circuit-switched call. An international one starts with +.
	Number string
	// URI is for IMS, and is safe in a SIP header. On a card without URIs it is the number as a tel URI.
	URI string
}

// Preference is an entry of a network selector.
type Preference struct {
	PLMN         ident.PLMN
	Technologies Technologies
}

// Technologies is a set of radio technologies, as in TS 31.102 4.2.5.
type Technologies uint16

// The technologies that the stack knows.
const (
	UTRAN  Technologies = 0x8000
	EUTRAN Technologies = 0x4000
	GERAN  Technologies = 0x0080
	CDMA1x Technologies = 0x0010
)

// Problem is a file that is missing, unreadable or malformed.
type Problem struct {
	File apdu.File
	Err  error
}

func (p Problem) Error() string { return p.File.String() + ": " + p.Err.Error() }

func (p Problem) Unwrap() error { return p.Err }
