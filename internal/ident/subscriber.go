package ident

import (
	"encoding/binary"
	"fmt"
)

// IMSI is a subscriber's permanent identity, as decimal digits.
type IMSI string

// ParseIMSI checks that s has 6 to 15 digits.
func ParseIMSI(s string) (IMSI, error) {
	if len(s) < 6 || len(s) > 15 || !allDigits(s) {
		return "", fmt.Errorf("IMSI %q: want 6 to 15 digits", s)
	}
	return IMSI(s), nil
}

// Home gives the home network. The MNC's length is not in the IMSI: it comes from EF_AD.
func (i IMSI) Home(mncDigits int) PLMN {
	if len(i) < 3+mncDigits {
		return PLMN{}
	}
	p, _ := ParsePLMN(string(i[:3+mncDigits]))
	return p
}

// IMEI is the 14 digits that identify the equipment, without the check digit.
type IMEI string

// ParseIMEI takes 14 digits, or 15 whose last is the check digit or the spare 0.
func ParseIMEI(s string) (IMEI, error) {
	if (len(s) != 14 && len(s) != 15) || !allDigits(s) {
		return "", fmt.Errorf("IMEI %q: want 14 or 15 digits", s)
	}
	imei := IMEI(s[:14])
	if len(s) == 15 && s[14] != '0' && s[14] != imei.checkDigit() {
		return "", fmt.Errorf("IMEI %q: the check digit should be %c", s, imei.checkDigit())
	}
	return imei, nil
}

// checkDigit is the Luhn digit of TS 23.003 annex B.
func (i IMEI) checkDigit() byte {
	sum := 0
	for n, c := range []byte(i) {
		d := int(c-'0') << (n % 2)
		sum += d/10 + d%10
	}
	return byte('0' + (10-sum%10)%10)
}

// Digits gives the 15 digits sent over the air: the last is spare, and 0 (TS 23.003 6.2.1).
func (i IMEI) Digits() string { return string(i) + "0" }

// WithVersion gives the 16 digits of the IMEISV.
func (i IMEI) WithVersion() string { return string(i) + "01" }

// TMSI is a temporary identity: a TMSI, P-TMSI or M-TMSI.
type TMSI uint32

// NoTMSI stands for no valid TMSI (TS 23.003 2.4).
const NoTMSI TMSI = 0xFFFFFFFF

// STMSI is the short form of a GUTI, used in paging and connection requests.
type STMSI struct {
	MMECode uint8
	MTMSI   TMSI
}

// GUTI is the temporary identity on LTE. The zero value is no GUTI.
type GUTI struct {
	PLMN     PLMN
	MMEGroup uint16
	MMECode  uint8
	MTMSI    TMSI
}

// DecodeGUTI reads the ten octets that follow the identity type (TS 24.301 9.9.3.12).
func DecodeGUTI(b []byte) (GUTI, bool) {
	p, group, ok := decodeArea(b)
	if !ok || len(b) < 10 {
		return GUTI{}, false
	}
	return GUTI{p, group, b[5], TMSI(binary.BigEndian.Uint32(b[6:]))}, true
}

// Append appends the ten octets that follow the identity type.
func (g GUTI) Append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(g.PLMN.Append(b), g.MMEGroup)
	return binary.BigEndian.AppendUint32(append(b, g.MMECode), uint32(g.MTMSI))
}

// IsZero reports whether g is no GUTI.
func (g GUTI) IsZero() bool { return g == GUTI{} }

// STMSI gives the short form.
func (g GUTI) STMSI() STMSI { return STMSI{g.MMECode, g.MTMSI} }

// Mapped gives the identities by which GSM and UMTS know a GUTI (TS 23.003 2.8.2.1.2).
func (g GUTI) Mapped() (ptmsi TMSI, area RAI) {
	ptmsi = 0b11<<30 | g.MTMSI&0x3F00FFFF | TMSI(g.MMECode)<<16
	return ptmsi, RAI{LAI{g.PLMN, g.MMEGroup}, g.MMECode}
}

// KSI numbers a set of keys: a CKSN, KSI or eKSI value.
type KSI uint8

// NoKey says that no key is available.
const NoKey KSI = 7

// AccessClasses has bit n set for each access class n of the card (EF_ACC).
type AccessClasses uint16

// Category is the emergency service category of TS 24.008 10.5.4.33.
type Category uint8

// The category bits.
const (
	Police Category = 1 << iota
	Ambulance
	FireBrigade
	MarineGuard
	MountainRescue
	ManualECall
	AutomaticECall
)

// EmergencyNumber is an entry of the card's or the network's list.
type EmergencyNumber struct {
	Digits   string
	Category Category
}
