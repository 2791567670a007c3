package usim

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
)

// softAID is the USIM prefix, then unassigned country, provider and provider's field.
const softAID = apdu.USIMPrefix + "\xFF\xFF\xFF\xFF\x89\x00\x00\x01\x00"

const (
	maxRecords      = 254
	maxRecordSize   = 255
	maxNumberDigits = 60
	maxURILength    = maxRecordSize - 3
	maxNetworks     = 256
	nameSize        = 8
	// everyTechnology is UTRAN, E-UTRAN, GSM and 1xRTT (TS 31.102 4.2.5).
	everyTechnology = "\xC0\x90"
)

// A file has one element for each record, or a single one if it is transparent.
type file [][]byte

func hasRecords(id apdu.File) bool {
	return slices.Contains([]apdu.File{apdu.DIR, apdu.ECC, apdu.FDN, apdu.SDN, apdu.EXT2, apdu.EXT3, apdu.FDNURI, apdu.SDNURI, apdu.EPSNSC}, id)
}

func inMasterFile(id apdu.File) bool { return id>>8 == 0x2F }

func readableWithoutPIN(id apdu.File) bool {
	return inMasterFile(id) || id == apdu.ECC || id == apdu.AD
}

func updatable(id apdu.File) bool {
	return slices.Contains([]apdu.File{apdu.LOCI, apdu.PSLOCI, apdu.EPSLOCI, apdu.EPSNSC, apdu.Keys, apdu.KeysPS, apdu.FPLMN, apdu.PLMNwAcT}, id)
}

func unused(n int) []byte { return apdu.Pad(nil, n) }

// records adds an unused record, as cards have, and gives all the same size.
func records(minSize int, f ...[]byte) file {
	f = append(slices.Clone(f), nil)
	for _, r := range f {
		minSize = max(minSize, len(r))
	}
	for i, r := range f {
		f[i] = apdu.Pad(slices.Clone(r), minSize)
	}
	return f
}

// personalise makes the files that do not depend on the mode. Those that the stack writes start as in TS 31.102 annex E.
func (c *SoftCardConfig) personalise() (map[apdu.File]file, error) {
	imsi, err := ident.ParseIMSI(c.IMSI)
	if err != nil {
		return nil, err
	}
	mncDigits := cmp.Or(c.MNCDigits, 2)
	if mncDigits != 2 && mncDigits != 3 {
		return nil, fmt.Errorf("field MNCDigits: want 2 or 3, not %d", mncDigits)
	}
	const notUpdated = 1
	noArea := ident.LAI{PLMN: imsi.Home(mncDigits)}.Append(nil)
	application := apdu.AppendTLV(apdu.AppendTLV(nil, apdu.TagAID, []byte(softAID)...), apdu.TagLabel, []byte("USIM")...)
	iccid, _ := ident.AppendBCD(nil, "8999"+c.IMSI)
	files := map[apdu.File]file{
		apdu.DIR:     records(32, apdu.AppendTLV(nil, apdu.TagApplication, application...)),
		apdu.ICCID:   {apdu.Pad(iccid, 10)},
		apdu.IMSI:    {encodeIMSI(c.IMSI)},
		apdu.AD:      {{0, 0, 0, byte(mncDigits)}},
		apdu.LOCI:    {slices.Concat(unused(4), noArea, []byte{apdu.Unused, notUpdated})},
		apdu.PSLOCI:  {slices.Concat(unused(7), noArea, []byte{apdu.Unused, notUpdated})},
		apdu.EPSLOCI: {slices.Concat(unused(12), noArea, []byte{notUpdated})},
		apdu.EPSNSC:  {unused(54)},
		apdu.Keys:    {apdu.Pad([]byte{byte(ident.NoKey)}, 33)},
		apdu.KeysPS:  {apdu.Pad([]byte{byte(ident.NoKey)}, 33)},
	}
	var errs [6]error
	files[apdu.ACC], errs[0] = c.accessClasses()
	files[apdu.ECC], errs[1] = emergencyCodes(c.EmergencyCodes)
	files[apdu.FPLMN], errs[2] = networks("ForbiddenNetworks", c.ForbiddenNetworks, "", 4)
	files[apdu.PLMNwAcT], errs[3] = networks("UserNetworks", c.UserNetworks, everyTechnology, 8)
	files[apdu.OPLMNwAcT], errs[4] = networks("OperatorNetworks", c.OperatorNetworks, everyTechnology, 8)
	files[apdu.EHPLMN], errs[5] = networks("EquivalentHomeNetworks", c.EquivalentHomeNetworks, "", 1)
	return files, errors.Join(errs[:]...)
}

// encodeIMSI is TS 31.102 4.2.2. The first half-octet is 9 before an odd count of digits, and 1 before an even one.
func encodeIMSI(imsi string) []byte {
	parity := "1"
	if len(imsi)%2 == 1 {
		parity = "9"
	}
	digits, _ := ident.AppendBCD(nil, parity+imsi)
	return apdu.Pad(apdu.AppendLV(nil, digits), 9)
}

func (c *SoftCardConfig) accessClasses() (file, error) {
	classes := c.AccessClasses
	if len(classes) == 0 {
		classes = []int{int(c.IMSI[len(c.IMSI)-1] - '0')}
	}
	var bits uint16
	for _, class := range classes {
		if class < 0 || class == 10 || class > 15 {
			return nil, fmt.Errorf("field AccessClasses: want 0 to 9 or 11 to 15, not %d", class)
		}
		bits |= 1 << class
	}
	return file{binary.BigEndian.AppendUint16(nil, bits)}, nil
}

func emergencyCodes(codes []EmergencyCode) (file, error) {
	if len(codes) >= maxRecords {
		return nil, fmt.Errorf("field EmergencyCodes: at most %d fit", maxRecords-1)
	}
	var f file
	for _, code := range codes {
		if code.Digits == "" || len(code.Digits) > 6 || strings.Trim(code.Digits, "0123456789") != "" {
			return nil, fmt.Errorf("field EmergencyCodes: %q: want 1 to 6 digits", code.Digits)
		}
		digits, _ := ident.AppendBCD(nil, code.Digits)
		f = append(f, append(apdu.Pad(digits, 3+nameSize), byte(code.Category)))
	}
	return records(4+nameSize, f...), nil
}

func networks(field string, names []string, technologies string, minEntries int) (file, error) {
	if len(names) > maxNetworks {
		return nil, fmt.Errorf("field %s: at most %d fit", field, maxNetworks)
	}
	var b []byte
	for _, name := range names {
		plmn, err := ident.ParsePLMN(name)
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", field, err)
		}
		b = append(plmn.Append(b), technologies...)
	}
	return file{apdu.Pad(b, minEntries*(3+len(technologies)))}, nil
}

// subscription is the test and reconfiguration entries, encoded. The mode decides which files hold them.
type subscription struct {
	domains                   Domains
	numbers, extensions, uris file
}

func (c *SoftCardConfig) subscription() (subscription, error) {
	s := subscription{domains: c.Domains}
	test, reconfiguration := cmp.Or(c.TestNumber, "123456"), cmp.Or(c.ReconfigurationNumber, "345678")
	// Only the first error counts, as a wrong number also makes a wrong default URI.
	err := cmp.Or(
		s.addNumber("TestNumber", "Test", test),
		s.addNumber("ReconfigurationNumber", "Reconfig", reconfiguration),
		s.addURI("TestURI", cmp.Or(c.TestURI, apdu.TelURI(test))),
		s.addURI("ReconfigurationURI", cmp.Or(c.ReconfigurationURI, apdu.TelURI(reconfiguration))),
	)
	return s, err
}

func (s *subscription) addNumber(field, name, number string) error {
	kind := byte(apdu.NumberUnknown)
	digits, international := strings.CutPrefix(number, "+")
	if international {
		kind = apdu.NumberInternational
	}
	if digits == "" || len(digits) > maxNumberDigits {
		return fmt.Errorf("field %s: want 1 to %d digits, not %d", field, maxNumberDigits, len(digits))
	}
	if strings.Trim(digits, apdu.Dialable) != "" {
		return fmt.Errorf("field %s: number %q: want only digits, * and #", field, number)
	}
	packed, _ := ident.AppendBCD(nil, digits)
	parts := slices.Collect(slices.Chunk(packed, apdu.NumberOctets))
	next := byte(apdu.Unused)
	for _, part := range slices.Backward(parts[1:]) {
		extension := apdu.AppendLV([]byte{apdu.ExtensionDigits}, part)
		s.extensions = append(s.extensions, append(apdu.Pad(extension, apdu.ExtensionSize-1), next))
		next = byte(len(s.extensions))
	}
	record := apdu.AppendLV(apdu.Pad([]byte(name), nameSize), append([]byte{kind}, parts[0]...))
	s.numbers = append(s.numbers, append(apdu.Pad(record, nameSize+apdu.NumberSize-1), next))
	return nil
}

func (s *subscription) addURI(field, uri string) error {
	if len(uri) > maxURILength || !apdu.ValidURI(uri) {
		return fmt.Errorf("field %s: %.80q is not a sip, sips or tel URI of at most %d characters", field, uri, maxURILength)
	}
	s.uris = append(s.uris, apdu.AppendTLV(nil, apdu.TagURI, []byte(uri)...))
	return nil
}

// install writes the service tables and the dialling files of a mode (TS 31.102 5.3.40).
func (s *subscription) install(mode Mode, files map[apdu.File]file) error {
	if mode > ECallAndNormal {
		return fmt.Errorf("field Mode: unknown value %d", mode)
	}
	for _, id := range []apdu.File{apdu.FDN, apdu.EXT2, apdu.FDNURI, apdu.SDN, apdu.EXT3, apdu.SDNURI} {
		delete(files, id)
	}
	available := apdu.Services{}.With(apdu.ServiceUserSelector, apdu.ServiceGSMAccess, apdu.ServiceGSMContext,
		apdu.ServiceOperatorSelector, apdu.ServiceEquivalentHome, apdu.ServiceEPSMobility)
	enabled := apdu.Services{0}

	numbers, extensions, uris := apdu.SDN, apdu.EXT3, apdu.SDNURI
	switch mode {
	case NoECall:
		files[apdu.UST], files[apdu.EST] = file{available}, file{enabled}
		return nil
	case ECallOnly:
		numbers, extensions, uris = apdu.FDN, apdu.EXT2, apdu.FDNURI
		available, enabled = available.With(apdu.ServiceFDN, apdu.ServiceExtension2), enabled.With(apdu.EnabledFDN)
	case ECallAndNormal:
		available = available.With(apdu.ServiceSDN, apdu.ServiceExtension3)
	}
	files[numbers], files[extensions] = records(0, s.numbers...), records(apdu.ExtensionSize, s.extensions...)
	if s.domains != IMSOnly {
		available = available.With(apdu.ServiceECall)
	}
	if s.domains != CSOnly {
		available = available.With(apdu.ServiceURIs, apdu.ServiceECallOverIMS)
		files[uris] = records(0, s.uris...)
	}
	files[apdu.UST], files[apdu.EST] = file{available}, file{enabled}
	return nil
}
