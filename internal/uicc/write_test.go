package uicc_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

// registered is the state of a unit that has registered in every domain.
func registered() uicc.Profile {
	home := plmn(246, 81)
	lai, keys := ident.LAI{PLMN: home, LAC: 0x0102}, security.UMTSKeys{CK: key(strings.Repeat("C1", 16)), IK: key(strings.Repeat("1C", 16))}
	return uicc.Profile{
		Location:   uicc.Location{TMSI: 0x11223344, LAI: lai, Status: uicc.Updated},
		PSLocation: uicc.PSLocation{PTMSI: 0xC1223344, Signature: 0x556677, RAI: ident.RAI{LAI: lai, RAC: 5}, Status: uicc.AreaNotAllowed},
		EPSLocation: uicc.EPSLocation{
			GUTI: ident.GUTI{PLMN: home, MMEGroup: 0x8001, MMECode: 2, MTMSI: 0x66436587}, LastTAI: ident.TAI{PLMN: home, TAC: 7},
			Status: uicc.RoamingNotAllowed,
		},
		EPSContext: uicc.EPSContext{
			KSI: 3, KASME: security.NewKASME([32]byte(slices.Repeat([]byte{0xA5}, 32))), UplinkCount: 0x0102, DownlinkCount: 0x030405,
			Ciphering: security.EEA1, Integrity: security.EIA2,
		},
		Keys: uicc.Keys{KSI: 1, UMTSKeys: keys}, PSKeys: uicc.Keys{KSI: 2, UMTSKeys: keys},
		Forbidden: []ident.PLMN{home},
	}
}

func writeAll(c *uicc.Client, p uicc.Profile) error {
	return errors.Join(c.WriteLocation(p.Location), c.WritePSLocation(p.PSLocation), c.WriteEPSLocation(p.EPSLocation),
		c.WriteEPSContext(p.EPSContext), c.WriteKeys(p.Keys), c.WritePSKeys(p.PSKeys), c.WriteForbidden(p.Forbidden))
}

func state(p uicc.Profile) []any {
	return []any{p.Location, p.PSLocation, p.EPSLocation, p.EPSContext, p.Keys, p.PSKeys, p.Forbidden}
}

func assertFiles(t *testing.T, card *usim.SoftCard, want map[apdu.File]string) {
	t.Helper()
	for id, content := range want {
		assert.Equal(t, [][]byte{unhex(content)}, card.File(uint16(id)), id)
	}
}

func TestWrittenFilesAreAsSpecified(t *testing.T) {
	card := newCard(t, withPIN)
	client := uicc.NewClient(card, "1234")
	fresh, err := client.Read()
	require.NoError(t, err)
	assert.Equal(t, uicc.Location{TMSI: ident.NoTMSI, LAI: ident.LAI{PLMN: plmn(1, 1), LAC: ident.DeletedLAC}}, fresh.Location)
	assert.Zero(t, fresh.EPSLocation)

	require.NoError(t, writeAll(client, registered()))
	keys := strings.Repeat("C1", 16) + strings.Repeat("1C", 16)
	assertFiles(t, card, map[apdu.File]string{
		apdu.LOCI:    "11223344 42F618 0102 FF 00",
		apdu.PSLOCI:  "C1223344 556677 42F618 0102 05 03",
		apdu.EPSLOCI: "0B F6 42F618 8001 02 66436587 42F618 0007 02",
		apdu.EPSNSC:  "A0 34 800103 8120" + strings.Repeat("A5", 32) + "8204 00000102 8304 00030405 840112",
		apdu.Keys:    "01" + keys,
		apdu.KeysPS:  "02" + keys,
		apdu.FPLMN:   "42F618 FFFFFF FFFFFF FFFFFF",
	})
	assert.Equal(t, state(registered()), state(read(t, card)))

	require.NoError(t, writeAll(client, fresh))
	assertFiles(t, card, map[apdu.File]string{
		apdu.EPSLOCI: strings.Repeat("FF", 15) + "FFFE 01",
		apdu.EPSNSC:  strings.Repeat("FF", 54),
		apdu.Keys:    "07" + strings.Repeat("FF", 32),
	})
	assert.Equal(t, fresh, read(t, card))
}

func TestForbiddenListLosesItsOldest(t *testing.T) {
	var networks []ident.PLMN
	for i := range uint16(120) {
		networks = append(networks, plmn(200+i, 1))
	}
	for _, room := range []int{4, 100} {
		card := newCard(t)
		setFile(t, card, apdu.FPLMN, strings.Repeat("FFFFFF", room))
		require.NoError(t, uicc.NewClient(card, "").WriteForbidden(networks))
		assert.Equal(t, networks[120-room:], read(t, card).Forbidden)
	}
}

func TestWriteErrorNamesTheFile(t *testing.T) {
	card := newCard(t)
	card.DeleteFile(uint16(apdu.EPSLOCI))
	setFile(t, card, apdu.EPSNSC, "FFFF")
	assert.EqualError(t, writeAll(uicc.NewClient(card, ""), registered()),
		"writing EF_EPSLOCI: file not found (status 6A82)\nwriting EF_EPSNSC: wrong length (status 6700)")
}

func TestStateIsNotWrittenToAnotherCard(t *testing.T) {
	current := newCard(t)
	client := uicc.NewClient(cardFunc(func(c []byte) ([]byte, error) { return current.Transmit(c) }), "")
	_, err := client.Read()
	require.NoError(t, err)
	current = newCard(t, func(c *usim.SoftCardConfig) { c.IMSI = "001010000000002" })
	assert.ErrorIs(t, writeAll(client, registered()), usim.ErrNoCard)
	assert.Equal(t, state(read(t, newCard(t))), state(read(t, current)))
}
