package uicc_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

func TestBrokenCardEndsTheReadQuickly(t *testing.T) {
	for _, response := range []string{"6110", "AA6101", "6C10", "", "90", "9000", "6F00", strings.Repeat("00", 300) + "9000"} {
		commands := 0
		p, err := uicc.NewClient(cardFunc(func([]byte) ([]byte, error) {
			commands++
			return unhex(response), nil
		}), "1234").Read()
		assert.True(t, err != nil || len(p.Problems) > 0, response)
		assert.Empty(t, p.IMSI, response)
		assert.Less(t, commands, 60, response)
	}
}

func TestOneFileThatMisbehaves(t *testing.T) {
	card := newCard(t, func(c *usim.SoftCardConfig) { c.Protocol = usim.T1 })
	want := read(t, card)
	for name, c := range map[string]usim.Card{
		"endless 61xx":     overriding(overriding(card, "00A40004026FB7", "6110"), "00C0", "6110"),
		"huge records":     overriding(card, "00A40004026FB7", "62 07 8205 4221 FFFF FF 9000"),
		"too many records": overriding(card, "00A40004026FB7", "62 07 8205 4221 00FF FF 9000"),
		"no records":       overriding(card, "00A40004026FB7", "62 04 8202 4121 9000"),
		"deactivated":      overriding(card, "00A40004026FB7", "6283"),
	} {
		p := read(t, c)
		assert.Equal(t, []apdu.File{apdu.ECC}, problemFiles(p), name)
		p.Problems, p.EmergencyNumbers = nil, want.EmergencyNumbers
		assert.Equal(t, want, p, name)
	}
	assert.Equal(t, want, read(t, overriding(overriding(card, "00A40004022FE2", "6110"), "00C0", "6110")), "EF_ICCID is not needed")

	p := read(t, overriding(card, "00A40004026F7B", "62 0E 8202 4121 8008 7FFFFFFFFFFFFFFF 9000"))
	assert.Equal(t, []apdu.File{apdu.FPLMN}, problemFiles(p), "a huge size")
}

func TestCardThatDiesDuringTheRead(t *testing.T) {
	for _, cause := range []error{usim.ErrNoCard, errors.New("timed out")} {
		card, failed := newCard(t), 0
		p, err := uicc.NewClient(cardFunc(func(c []byte) ([]byte, error) {
			if failed > 0 || strings.Contains(string(c), "\x6F\x7B") {
				failed++
				return nil, cause
			}
			return card.Transmit(c)
		}), "").Read()
		require.ErrorIs(t, err, cause)
		assert.EqualValues(t, imsi, p.IMSI, "what was read is kept")
		assert.LessOrEqual(t, failed, 3)
	}
}

func TestMannersOfT0(t *testing.T) {
	card := newCard(t)
	want, corrections := read(t, card), 0
	got := read(t, cardFunc(func(c []byte) ([]byte, error) {
		if c[1] == 0xC0 && c[4] > 5 { // hand the data over in pieces
			c[4] = 5
		}
		response, err := card.Transmit(c)
		switch status := response[len(response)-2:]; {
		case status[0] == 0x61 && status[1] < 5: // promise too much, so that 6Cxx follows
			status[1] = 5
		case status[0] == 0x6C:
			corrections++
		case status[0] == 0x90: // a toolkit command is waiting
			copy(status, []byte{0x91, 0x0B})
		}
		return response, err
	}))
	assert.Equal(t, want, got)
	assert.Positive(t, corrections)
}

func TestFindingTheApplication(t *testing.T) {
	card := newCard(t)
	const isim, usimName = "61 09 4F07 A0000000871004", "61 09 4F07 A0000000871002"
	setFile(t, card, apdu.DIR, isim, usimName)
	assert.EqualValues(t, imsi, read(t, card).IMSI)

	setFile(t, card, apdu.DIR, "61 0A 4F08 A0000000871002 77")
	assert.ErrorIs(t, readWith(card, ""), usim.ErrNoUSIM, "the name in EF_DIR is the one selected")

	card.DeleteFile(uint16(apdu.DIR))
	assert.EqualValues(t, imsi, read(t, card).IMSI)

	assert.ErrorIs(t, readWith(overriding(card, "00", "6E00"), ""), usim.ErrNoUSIM, "a 2G SIM")
}

func checkProfile(t *testing.T, p uicc.Profile) {
	if p.IMSI != "" {
		_, err := ident.ParseIMSI(string(p.IMSI))
		require.NoError(t, err)
	}
	for _, d := range []uicc.Destination{p.Test, p.Reconfiguration} {
		require.Empty(t, strings.Trim(d.Number, "+0123456789*#"))
		require.False(t, strings.ContainsAny(d.URI, "\r\n\x00 <>"), d.URI)
	}
}

func FuzzCardFiles(f *testing.F) {
	seed := newCard(f, func(c *usim.SoftCardConfig) { c.TestNumber = strings.Repeat("1", 45) })
	var ids []uint16
	for id := uint16(0x2F00); id < 0x7000; id++ {
		if content := seed.File(id); content != nil {
			var joined []byte
			for _, record := range content {
				joined = append(joined, record...)
			}
			f.Add(uint8(len(ids)), uint8(len(content)), joined)
			ids = append(ids, id)
		}
	}
	f.Fuzz(func(t *testing.T, which, records uint8, content []byte) {
		card := newCard(t, func(c *usim.SoftCardConfig) { c.TestNumber = strings.Repeat("1", 45) })
		id, split := ids[int(which)%len(ids)], make([][]byte, max(records, 1))
		for i := range split {
			size := len(content) / len(split)
			split[i] = content[i*size:][:size]
		}
		if card.SetFile(id, split...) != nil {
			card.DeleteFile(id)
		}
		p, err := uicc.NewClient(card, "").Read()
		if apdu.File(id) != apdu.DIR {
			require.NoError(t, err)
		}
		checkProfile(t, p)
	})
}

// FuzzCardResponses lets a card answer truly at first, and then with the same octets for some commands.
func FuzzCardResponses(f *testing.F) {
	for i, response := range []string{"6110", "6C00", "63C2", "62 07 8205 4221 0004 FE 9000", "62 08 8202 4121 8002 FFFF 9000", "DB 04 01020304 9000"} {
		f.Add(uint8(17*i), uint8(1+i*i*9), unhex(response))
	}
	f.Fuzz(func(t *testing.T, from, count uint8, response []byte) {
		card, commands := newCard(t, withPIN, func(c *usim.SoftCardConfig) { c.Protocol = usim.T1 }), 0
		client := uicc.NewClient(cardFunc(func(c []byte) ([]byte, error) {
			commands++
			require.Less(t, commands, 10_000)
			if n := commands - int(from); n > 0 && n <= int(count) {
				return append([]byte(nil), response...), nil
			}
			return card.Transmit(c)
		}), "1234")
		p, _ := client.Read()
		checkProfile(t, p)
		if result, err := client.Authenticate(challenge()); err == nil {
			require.NotZero(t, result.Outcome)
		}
		_, _ = client.AuthenticateGSM([16]byte{})
		_ = client.WriteForbidden(p.Forbidden)
		_ = client.WriteEPSContext(p.EPSContext)
	})
}
