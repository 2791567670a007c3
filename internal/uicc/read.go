package uicc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
)

// Read opens the card afresh and reads it. Call it at the start, and after each insertion or refresh.
//
// It fails only if the card is absent, dead, locked or no USIM. The profile then
// holds what was read before: a locked card still gives its emergency numbers.
func (c *Client) Read() (Profile, error) {
	defer c.lock()()
	c.open = false
	r := reader{link: &c.link, Profile: Profile{
		MNCDigits:  2,
		Location:   Location{TMSI: ident.NoTMSI},
		PSLocation: PSLocation{PTMSI: ident.NoTMSI, Signature: NoSignature},
		EPSContext: EPSContext{KSI: ident.NoKey},
		Keys:       Keys{KSI: ident.NoKey},
		PSKeys:     Keys{KSI: ident.NoKey},
	}}
	iccid, err := c.identify()
	if err != nil {
		return r.Profile, err
	}
	pinReference, err := c.selectUSIM(iccid)
	if err != nil {
		return r.Profile, err
	}
	r.readEmergencyNumbers()
	if err := c.unlock(pinReference); err != nil {
		return r.Profile, err
	}
	r.readIdentity()
	r.readSubscription()
	r.readNetworks()
	r.readState()
	return r.Profile, c.link.dead()
}

// reader fills in a profile, file by file.
type reader struct {
	Profile
	link *link
}

// note keeps the first problem of each file. Once the card is dead, the files are not to blame.
func (r *reader) note(id apdu.File, err error) {
	known := slices.ContainsFunc(r.Problems, func(p Problem) bool { return p.File == id })
	if err != nil && !known && r.link.dead() == nil {
		r.Problems = append(r.Problems, Problem{id, err})
	}
}

// binary gives as much of a transparent file as can be read, or nil if that is less than minSize.
func (r *reader) binary(id apdu.File, minSize int) []byte {
	content, err := r.link.readBinary(id)
	r.note(id, err)
	if err := tooShort(content, minSize); err != nil {
		r.note(id, err)
		return nil
	}
	return content
}

func (r *reader) readIdentity() {
	if b := r.binary(apdu.IMSI, 2); b != nil {
		var err error
		r.IMSI, err = decodeIMSI(b)
		r.note(apdu.IMSI, err)
	}
	r.MNCDigits = usualMNCDigits(r.IMSI)
	if b := r.binary(apdu.AD, 4); b != nil {
		if digits := int(b[3] & 0x0F); digits == 2 || digits == 3 {
			r.MNCDigits = digits
		} else {
			r.note(apdu.AD, fmt.Errorf("an MNC of %d digits", digits))
		}
	}
	if b := r.binary(apdu.ACC, 2); b != nil {
		const emergencyClass = 1 << 10 // broadcast by cells, never held by a card
		r.AccessClasses = ident.AccessClasses(binary.BigEndian.Uint16(b)) &^ emergencyClass
	}
}

// decodeIMSI is TS 31.102 4.2.2. Its errors leave the digits out, as they are logged.
func decodeIMSI(b []byte) (ident.IMSI, error) {
	n := int(b[0])
	if n == 0 || n >= len(b) {
		return "", fmt.Errorf("a length of %d in a file of %d octets", n, len(b))
	}
	packed := slices.Clone(b[1 : 1+n])
	packed[0] &= 0xF0 // the parity and identity type
	digits := ident.DecodeBCD(packed)[1:]
	imsi, err := ident.ParseIMSI(digits)
	if err != nil || len(digits) < 2*n-2 {
		return "", errors.New("not 6 to 15 decimal digits")
	}
	return imsi, nil
}

// usualMNCDigits stands in for a broken EF_AD: three digits in Canada and the USA, else two.
func usualMNCDigits(imsi ident.IMSI) int {
	if mcc := imsi.Home(2).MCC; mcc == 302 || (mcc >= 310 && mcc <= 316) {
		return 3
	}
	return 2
}

// readEmergencyNumbers is TS 31.102 4.2.21.
func (r *reader) readEmergencyNumbers() {
	for record, err := range r.link.records(apdu.ECC, forwards) {
		b := record.data
		if err == nil {
			err = tooShort(b, 4)
		}
		if err != nil {
			r.note(apdu.ECC, err)
			return
		}
		digits := ident.DecodeBCD(b[:3])
		if digits == "" {
			continue
		}
		// With the spare bit set, the octet was never written: an unused FF must not turn 112 into an eCall.
		category := ident.Category(b[len(b)-1])
		if category&0x80 != 0 {
			category = 0
		}
		r.EmergencyNumbers = append(r.EmergencyNumbers, ident.EmergencyNumber{Digits: digits, Category: category})
	}
}

func (r *reader) readNetworks() {
	plain := func(id apdu.File) (networks []ident.PLMN) {
		for _, p := range r.networkList(id, 3) {
			networks = append(networks, p.PLMN)
		}
		return networks
	}
	r.Forbidden = plain(apdu.FPLMN)
	if r.Services.Has(apdu.ServiceEquivalentHome) {
		r.EquivalentHome = plain(apdu.EHPLMN)
	}
	if r.Services.Has(apdu.ServiceUserSelector) {
		r.UserSelector = r.networkList(apdu.PLMNwAcT, 5)
	}
	if r.Services.Has(apdu.ServiceOperatorSelector) {
		r.OperatorSelector = r.networkList(apdu.OPLMNwAcT, 5)
	}
}

// networkList reads entries of three octets, or five with the technologies. An unused one may be anywhere (TS 31.102 4.2.16).
func (r *reader) networkList(id apdu.File, entrySize int) (list []Preference) {
	for entry := range slices.Chunk(r.binary(id, entrySize), entrySize) {
		plmn, ok := ident.DecodePLMN(entry)
		switch {
		case ok && len(entry) == entrySize:
			list = append(list, Preference{plmn, decodeTechnologies(entry[3:])})
		case !isUnused(entry[:min(len(entry), 3)]):
			r.note(id, fmt.Errorf("%X is not a network", entry))
		}
	}
	return list
}

// decodeTechnologies leaves out entries that are only for NB-IoT or EC-GSM-IoT (tables 4.2.5.1 and 4.2.5.2).
func decodeTechnologies(b []byte) Technologies {
	if len(b) < 2 {
		return 0
	}
	t := Technologies(binary.BigEndian.Uint16(b))
	if t&0x3000 == 0x1000 {
		t &^= EUTRAN
	}
	if t&0x000C == 0x0008 {
		t &^= GERAN
	}
	return t & (UTRAN | EUTRAN | GERAN | CDMA1x)
}

func (r *reader) readState() {
	if b := r.binary(apdu.LOCI, locationSize); b != nil {
		r.Location = decodeLocation(b)
	}
	if b := r.binary(apdu.PSLOCI, psLocationSize); b != nil {
		r.PSLocation = decodePSLocation(b)
	}
	if b := r.binary(apdu.Keys, keysSize); b != nil {
		r.Keys = decodeKeys(b)
	}
	if b := r.binary(apdu.KeysPS, keysSize); b != nil {
		r.PSKeys = decodeKeys(b)
	}
	if !r.StoresEPS() {
		return
	}
	if b := r.binary(apdu.EPSLOCI, epsLocationSize); b != nil {
		r.EPSLocation = decodeEPSLocation(b)
	}
	for record, err := range r.link.records(apdu.EPSNSC, forwards) {
		if err == nil {
			r.EPSContext, err = decodeEPSContext(record.data)
		}
		r.note(apdu.EPSNSC, err)
		break // the file has one record
	}
}
