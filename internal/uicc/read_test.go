package uicc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

func TestCardsOfTheConformanceCases(t *testing.T) {
	for name, tc := range map[string]struct {
		mode     usim.Mode
		domains  usim.Domains
		services []apdu.Service
	}{
		"only-ims":  {usim.ECallOnly, usim.IMSOnly, []apdu.Service{2, 99, 112}},
		"only-cs":   {usim.ECallOnly, usim.CSOnly, []apdu.Service{2, 89}},
		"only-both": {usim.ECallOnly, usim.CSAndIMS, []apdu.Service{2, 89, 99, 112}},
		"capable":   {usim.ECallAndNormal, usim.CSAndIMS, []apdu.Service{4, 89, 99, 112}},
	} {
		for _, protocol := range []usim.Protocol{usim.T0, usim.T1} {
			p := read(t, newCard(t, func(c *usim.SoftCardConfig) { c.Mode, c.Domains, c.Protocol = tc.mode, tc.domains, protocol }))
			assert.Empty(t, p.Problems, name)
			assert.Equal(t, tc.mode, p.Mode, name)
			for _, s := range []apdu.Service{2, 4, 89, 99, 112} {
				assert.Equal(t, slices.Contains(tc.services, s), p.Services.Has(s), "%s service %d", name, s)
			}
			assert.Equal(t, uicc.Destination{Number: "123456", URI: "tel:123456"}, p.Test, name)
			assert.Equal(t, uicc.Destination{Number: "345678", URI: "tel:345678"}, p.Reconfiguration, name)
			assert.Equal(t, []ident.EmergencyNumber{
				{Digits: "112"}, {Digits: "1121", Category: ident.ManualECall}, {Digits: "112233", Category: ident.AutomaticECall},
			}, p.EmergencyNumbers, name)
		}
	}
}

func TestEverySettingIsRead(t *testing.T) {
	long, uri := "+"+strings.Repeat("1234567", 7), "sip:"+strings.Repeat("x", 200)+"@example.org"
	for _, mode := range []usim.Mode{usim.ECallOnly, usim.ECallAndNormal} {
		p := read(t, newCard(t, func(c *usim.SoftCardConfig) {
			c.IMSI, c.MNCDigits, c.Mode, c.AccessClasses = "00100112345678", 3, mode, []int{3, 11, 15}
			c.TestNumber, c.ReconfigurationNumber, c.TestURI = long, "*21#"+long[1:22], uri
			c.ForbiddenNetworks, c.EquivalentHomeNetworks = []string{"004-31"}, []string{"001-02", "001-03"}
			c.UserNetworks, c.OperatorNetworks = []string{"262-01"}, slices.Repeat([]string{"208-10"}, 200)
		}))
		assert.Empty(t, p.Problems)
		assert.EqualValues(t, "00100112345678", p.IMSI)
		assert.Equal(t, "001-001", p.Home().String())
		assert.EqualValues(t, 0x8808, p.AccessClasses)
		assert.Equal(t, uicc.Destination{Number: long, URI: uri}, p.Test)
		assert.Equal(t, uicc.Destination{Number: "*21#" + long[1:22], URI: "tel:*21%23" + long[1:22]}, p.Reconfiguration)
		assert.Equal(t, []ident.PLMN{plmn(4, 31)}, p.Forbidden)
		assert.Equal(t, []ident.PLMN{plmn(1, 2), plmn(1, 3)}, p.EquivalentHome)
		assert.Equal(t, []uicc.Preference{{PLMN: plmn(262, 1), Technologies: uicc.UTRAN | uicc.EUTRAN | uicc.GERAN | uicc.CDMA1x}}, p.UserSelector)
		assert.Len(t, p.OperatorSelector, 200)
	}
}

// These files are written out from TS 31.102, so that the software card's encoders play no part.
func TestFilesAsSpecified(t *testing.T) {
	card := newCard(t)
	setFile(t, card, apdu.IMSI, "08 29 26 10 21 43 65 87 09")
	setFile(t, card, apdu.UST, "0A 00 08 00 00 00 00 00 00 00 00 01 04 80") // 2, 4, 20, 89, 99 and 112
	setFile(t, card, apdu.EST, "00")
	setFile(t, card, apdu.ECC, "19F1FF 01", "FFFFFF FF", "11F2FF FF")
	setFile(t, card, apdu.FPLMN, "FFFFFF FFFFFF 42F618 130014")
	setFile(t, card, apdu.PLMNwAcT, "62F210 4000 FFFFFF 0000 62F220 D088")
	setFile(t, card, apdu.SDN,
		"41 03 81 1111FFFFFFFFFFFFFFFF FF FF",
		"42 0B 91 94103254769810325476 FF 02",
		"43 03 A1 21F3FFFFFFFFFFFFFFFF FF FF",
		"FF FF FF FFFFFFFFFFFFFFFFFFFF FF FF")
	setFile(t, card, apdu.EXT3, "01 02 8050FFFFFFFFFFFFFFFF FF", "02 02 98F0FFFFFFFFFFFFFFFF 01")
	setFile(t, card, apdu.SDNURI, "8005 74656C3A31 41FF", "8005 74656C3A32 42FF", "808105 74656C3A33 43", "8000 FFFFFFFFFF FFFF")

	p := read(t, card)
	assert.Empty(t, p.Problems)
	assert.EqualValues(t, "262011234567890", p.IMSI)
	assert.Equal(t, usim.ECallAndNormal, p.Mode)
	assert.Equal(t, uicc.Destination{Number: "+49012345678901234567890", URI: "tel:2"}, p.Test)
	assert.Equal(t, uicc.Destination{Number: "123", URI: "tel:3"}, p.Reconfiguration)
	assert.Equal(t, []ident.EmergencyNumber{{Digits: "911", Category: ident.Police}, {Digits: "112"}}, p.EmergencyNumbers)
	assert.Equal(t, []ident.PLMN{plmn(246, 81), {MCC: 310, MNC: 410, LongMNC: true}}, p.Forbidden)
	assert.Equal(t, []uicc.Preference{{PLMN: plmn(262, 1), Technologies: uicc.EUTRAN}, {PLMN: plmn(262, 2), Technologies: uicc.UTRAN}}, p.UserSelector)
	assert.False(t, p.StoresEPS())
}

func TestModeFromServiceTables(t *testing.T) {
	for name, tc := range map[string]struct {
		services []apdu.Service
		est      string
		mode     usim.Mode
		problems []apdu.File
	}{
		"fixed dialling without eCall data":  {[]apdu.Service{2}, "01", usim.NoECall, nil},
		"fixed dialling and service numbers": {[]apdu.Service{2, 4, 89}, "01", usim.ECallOnly, nil},
		"fixed dialling switched off":        {[]apdu.Service{2, 89}, "00", usim.ECallAndNormal, []apdu.File{apdu.UST}},
		"enabled but not available":          {[]apdu.Service{89}, "01", usim.ECallAndNormal, []apdu.File{apdu.UST}},
		"empty EF_EST":                       {[]apdu.Service{2, 112}, "", usim.ECallOnly, []apdu.File{apdu.EST}},
	} {
		card := newCard(t)
		require.NoError(t, card.SetFile(uint16(apdu.UST), apdu.Services{}.With(tc.services...)))
		setFile(t, card, apdu.EST, tc.est)
		p := read(t, card)
		assert.Equal(t, tc.mode, p.Mode, name)
		assert.Equal(t, tc.problems, problemFiles(p), name)
	}
}

func TestChangeOfMode(t *testing.T) {
	card := newCard(t)
	client := uicc.NewClient(card, "")
	for _, mode := range []usim.Mode{usim.ECallAndNormal, usim.NoECall, usim.ECallOnly} {
		require.NoError(t, card.SetMode(mode))
		p, err := client.Read()
		require.NoError(t, err)
		assert.Empty(t, p.Problems)
		assert.Equal(t, mode, p.Mode)
		assert.Equal(t, mode == usim.NoECall, p.Test == uicc.Destination{})
	}
}

func TestMissingFileDegradesOnlyItself(t *testing.T) {
	for _, id := range []apdu.File{
		apdu.IMSI, apdu.AD, apdu.ACC, apdu.UST, apdu.EST, apdu.ECC, apdu.FDN, apdu.FDNURI, apdu.FPLMN, apdu.EHPLMN,
		apdu.PLMNwAcT, apdu.OPLMNwAcT, apdu.LOCI, apdu.PSLOCI, apdu.EPSLOCI, apdu.EPSNSC, apdu.Keys, apdu.KeysPS,
	} {
		card := newCard(t, func(c *usim.SoftCardConfig) { c.PIN = "1234" })
		card.DeleteFile(uint16(id))
		p, err := uicc.NewClient(card, "1234").Read()
		require.NoError(t, err, id)
		require.Equal(t, []apdu.File{id}, problemFiles(p))
		assert.EqualError(t, p.Problems[0], id.String()+": file not found (status 6A82)")
		assert.Equal(t, id == apdu.IMSI, p.IMSI == "", id)
		assert.Equal(t, id != apdu.UST, p.Test.URI == "tel:123456", id)
		assert.Equal(t, ident.NoTMSI, p.Location.TMSI)
		assert.Equal(t, []ident.KSI{7, 7, 7}, []ident.KSI{p.Keys.KSI, p.PSKeys.KSI, p.EPSContext.KSI})
	}
}

func TestCorruptFileIsReported(t *testing.T) {
	for _, tc := range []struct {
		id      apdu.File
		content string
		want    string
	}{
		{apdu.IMSI, "FFFFFFFFFFFFFFFFFF", "a length of 255"},
		{apdu.IMSI, "08 09 10 10 00 FF 00 00 10", "not 6 to 15"},
		{apdu.IMSI, "08 09 10 10 0A 00 00 00 10", "not 6 to 15"},
		{apdu.AD, "000000", "3 octets, want 4"},
		{apdu.AD, "00000009", "9 digits"},
		{apdu.ECC, "11F2", "2 octets, want 4"},
		{apdu.FPLMN, "00F110 ABCDEF", "ABCDEF is not a network"},
		{apdu.FPLMN, strings.Repeat("FF", 30000), "only the first 4080 octets"},
		{apdu.LOCI, "00", "1 octets, want 11"},
		{apdu.EPSNSC, "A0 07 800101 81020000", "malformed security context"},
	} {
		card := newCard(t)
		setFile(t, card, tc.id, tc.content)
		p := read(t, card)
		require.Equal(t, []apdu.File{tc.id}, problemFiles(p))
		assert.ErrorContains(t, p.Problems[0], tc.want)
		assert.Equal(t, usim.ECallOnly, p.Mode)
	}
}

func TestMNCLengthWithoutAdministrativeData(t *testing.T) {
	card := newCard(t, func(c *usim.SoftCardConfig) { c.IMSI = "310410123456789" })
	card.DeleteFile(uint16(apdu.AD))
	assert.Equal(t, "310-410", read(t, card).Home().String())
}

func TestBrokenNumberIsNeverDialled(t *testing.T) {
	const (
		good  = "04 81 436587FFFFFFFFFFFFFF FF FF"
		full  = "0B 81 11111111111111111111 FF 01"
		empty = "FF FF FFFFFFFFFFFFFFFFFFFF FF FF"
	)
	for name, tc := range map[string]struct {
		first, second, extension string
		test, reconfiguration    string
	}{
		"too long":          {"0C 81 11111111111111111111 FF FF", good, "FF", "", "345678"},
		"wild digit":        {"03 81 21D3FFFFFFFFFFFFFFFF FF FF", good, "FF", "", "345678"},
		"gap":               {"04 81 21FF65FFFFFFFFFFFFFF FF FF", good, "FF", "", "345678"},
		"ring of records":   {full, good, "02 01 11FFFFFFFFFFFFFFFFFF 01", "", "345678"},
		"broken chain":      {full, good, "02 01 11FFFFFFFFFFFFFFFFFF 09", "", "345678"},
		"free extension":    {full, good, "00 FF FFFFFFFFFFFFFFFFFFFF FF", "", "345678"},
		"lone first entry":  {good, empty, "FF", "345678", ""},
		"lone second entry": {empty, good, "FF", "", ""},
	} {
		card := newCard(t, func(c *usim.SoftCardConfig) { c.Domains = usim.CSOnly })
		setFile(t, card, apdu.FDN, tc.first, tc.second)
		setFile(t, card, apdu.EXT2, tc.extension)
		p := read(t, card)
		assert.Equal(t, []apdu.File{apdu.FDN}, problemFiles(p), name)
		assert.Equal(t, []string{tc.test, tc.reconfiguration}, []string{p.Test.Number, p.Reconfiguration.Number}, name)
	}
}

func TestURICannotCarryAHeader(t *testing.T) {
	for _, uri := range []string{"sip:a@b\r\nRoute: x", "sip:a@b>;x", "http://a", "sip:", "sip:a\x00"} {
		card := newCard(t)
		entry := func(s string) []byte { return apdu.Pad(apdu.AppendTLV(nil, apdu.TagURI, []byte(s)...), 40) }
		require.NoError(t, card.SetFile(uint16(apdu.FDNURI), entry(uri), entry("SIP:good@example.org")))
		p := read(t, card)
		assert.Equal(t, []apdu.File{apdu.FDNURI}, problemFiles(p), uri)
		assert.Equal(t, "tel:123456", p.Test.URI)
		assert.Equal(t, "SIP:good@example.org", p.Reconfiguration.URI)
	}
}
