package usim_test

import (
	"encoding/hex"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/usim"
)

const selectUSIM = "00A4040C07 A0000000871002"

func config() usim.SoftCardConfig {
	return usim.SoftCardConfig{IMSI: "246813579", K: usim.Key{0xAB, 0xCD}, OPc: usim.Key{0xAB, 0xCD}, Mode: usim.ECallOnly}
}

func newCard(t testing.TB, protocol usim.Protocol, pin string) *usim.SoftCard {
	c := config()
	c.Protocol, c.PIN = protocol, pin
	card, err := usim.NewSoftCard(c)
	require.NoError(t, err)
	return card
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// converse takes lines of the form "command > response".
func converse(t *testing.T, card usim.Card, lines ...string) {
	t.Helper()
	for _, line := range lines {
		command, want, _ := strings.Cut(line, ">")
		response, err := card.Transmit(unhex(command))
		require.NoError(t, err)
		require.Equal(t, fmt.Sprintf("%X", unhex(want)), fmt.Sprintf("%X", response), line)
	}
}

func TestT0(t *testing.T) {
	converse(t, newCard(t, usim.T0, ""),
		selectUSIM+" > 9000",
		"00A4000402 6F07 > 6111",
		"00C0000000 > 6C11",
		"00C0000006 > 620F 82024121 610B",
		"00C000000B > 83026F07 8A0105 80020009 9000",
		"00C0000001 > 6985",
		"00B0000000 > 6C09",
		"00B0000009 > 05 29 64 18 53 97 FFFFFF 9000",
		"00A4000402 6F3B > 6114",
		"00B2010400 > 6C16",
		"00C0000014 > 6985",
		"00B2010416 > 54657374FFFFFFFF 04 81 214365FFFFFFFFFFFFFF FF FF 9000",
	)
}

func TestT1(t *testing.T) {
	converse(t, newCard(t, usim.T1, ""),
		selectUSIM+" > 9000",
		"00A4000402 6FED 00 > 6212 82054221000C03 83026FED 8A0105 80020024 9000",
		"00B2020400 > 800A 74656C3A333435363738 9000",
		"00B2020401 > 6700",
		"00A4000C02 6F38 > 9000",
		"00B0000B00 > 01 04 80 9000", // services 89, 99 and 112
	)
}

func TestRefusals(t *testing.T) {
	converse(t, newCard(t, usim.T1, ""),
		"00A400 > 6700",
		"00A4000C05 3F00 > 6700",
		"A0A4000002 3F00 > 6E00",
		"00EE0000 > 6D00",
		"00B0000001 > 6986",
		"00A4000C02 6F07 > 6A82",
		"0088008011 10"+strings.Repeat("00", 16)+" 00 > 6985",
		selectUSIM+" > 9000",
		"00A4000C02 2F00 > 6A82",
		"00A4080C02 6F07 > 6A86",
		"00A4000C02 6F07 > 9000",
		"00B2010400 > 6981",
		"00B0000901 > 6B00",
		"00D6000001 00 > 6982",
		"00A4000C02 6F7E > 9000",
		"00D6000A02 0000 > 6700",
		"00A4000C02 6FB7 > 9000",
		"00B2090400 > 6A83",
		"0088008102 1000 00 > 6700",
		"0088008402 1000 00 > 9864",
	)
}

func TestPIN(t *testing.T) {
	const right, wrong = "0020000108 31323334FFFFFFFF", "0020000108 31323335FFFFFFFF"
	card := newCard(t, usim.T0, "1234")
	locked := []string{selectUSIM + " > 9000", "00A4000C02 6F07 > 9000", "00B0000001 > 6982", "0088008011 10" + strings.Repeat("00", 16) + " > 6982"}
	converse(t, card, locked...)
	converse(t, card, wrong+" > 63C2", right+" > 9000", "0020000100 > 63C3", "00B0000001 > 05 9000")
	card.Remove()
	card.Insert()
	converse(t, card, locked...)
	converse(t, card, wrong+" > 63C2", wrong+" > 63C1")
	card.Remove()
	card.Insert()
	converse(t, card, wrong+" > 63C0", right+" > 6983")
}

func TestWatchersHearEachChangeOnce(t *testing.T) {
	card := newCard(t, usim.T0, "")
	var first, second []usim.Change
	stop := card.Watch(func(c usim.Change) { first = append(first, c) })
	card.Watch(func(c usim.Change) { second = append(second, c) })
	card.Insert()
	card.Remove()
	card.Remove()
	card.Refresh()
	stop()
	card.Insert()
	require.NoError(t, card.SetMode(usim.NoECall))
	require.ErrorContains(t, card.SetMode(9), "Mode")
	assert.Equal(t, []usim.Change{usim.Removed}, first)
	assert.Equal(t, []usim.Change{usim.Removed, usim.Inserted, usim.Refreshed}, second)
}

func TestFilesAreCopiedInAndOut(t *testing.T) {
	card, content := newCard(t, usim.T0, ""), []byte{1, 2}
	require.NoError(t, card.SetFile(0x6F78, content))
	content[0], card.File(0x6F78)[0][1] = 9, 9
	assert.Equal(t, [][]byte{{1, 2}}, card.File(0x6F78))

	assert.ErrorContains(t, card.SetFile(0x6F78, content, content), "EF_ACC is transparent")
	assert.ErrorContains(t, card.SetFile(0x6FB7, content, content[:1]), "all of one size")
	converse(t, card, selectUSIM+" > 9000", "00A4000C02 6F78 > 9000")
	card.DeleteFile(0x6F78)
	assert.Nil(t, card.File(0x6F78))
	converse(t, card, "00B0000001 > 6986")
}

func TestWrongSettingIsNamed(t *testing.T) {
	type settings = usim.SoftCardConfig
	for want, edit := range map[string]func(*settings){
		`IMSI ""`:                          func(c *settings) { c.IMSI = "" },
		`IMSI "00101x"`:                    func(c *settings) { c.IMSI = "00101x" },
		"MNCDigits":                        func(c *settings) { c.MNCDigits = 4 },
		"Algorithm":                        func(c *settings) { c.Algorithm = 2 },
		"field K":                          func(c *settings) { c.K = usim.Key{} },
		"OPc":                              func(c *settings) { c.OPc = usim.Key{} },
		"SQN":                              func(c *settings) { c.SQN = 1 << 48 },
		"PIN":                              func(c *settings) { c.PIN = "123" },
		"Protocol":                         func(c *settings) { c.Protocol = 2 },
		"Mode":                             func(c *settings) { c.Mode = 3 },
		"Domains":                          func(c *settings) { c.Domains = 3 },
		`TestNumber: number "12 3"`:        func(c *settings) { c.TestNumber = "12 3" },
		`TestNumber: number "1a"`:          func(c *settings) { c.TestNumber = "1a" },
		"ReconfigurationNumber: want 1 to": func(c *settings) { c.ReconfigurationNumber = strings.Repeat("1", 61) },
		"TestURI":                          func(c *settings) { c.TestURI = "sip:a\r\nb" },
		"ReconfigurationURI":               func(c *settings) { c.ReconfigurationURI = "tel:" + strings.Repeat("1", 249) },
		`EmergencyCodes: "1234567"`:        func(c *settings) { c.EmergencyCodes = []usim.EmergencyCode{{Digits: "1234567"}} },
		"EmergencyCodes: at most":          func(c *settings) { c.EmergencyCodes = make([]usim.EmergencyCode, 254) },
		"AccessClasses":                    func(c *settings) { c.AccessClasses = []int{10} },
		`ForbiddenNetworks: network "1"`:   func(c *settings) { c.ForbiddenNetworks = []string{"1"} },
		"UserNetworks: at most":            func(c *settings) { c.UserNetworks = slices.Repeat([]string{"001-01"}, 257) },
	} {
		c := config()
		edit(&c)
		_, err := usim.NewSoftCard(c)
		if assert.ErrorContains(t, err, want) {
			assert.NotContains(t, err.Error(), "\n", "one mistake gives one message")
		}
	}
}

func TestKeysAreNotPrinted(t *testing.T) {
	var out strings.Builder
	fmt.Fprintf(&out, "%v %#[1]v %x %v", config(), config().K, newCard(t, usim.T0, ""))
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "card", config())
	assert.Contains(t, out.String(), "[secret]")
	for _, form := range []string{"abcd", "0xab", "171 205", "171,205"} {
		assert.NotContains(t, out.String(), form)
	}
}

func FuzzSoftCard(f *testing.F) {
	f.Add(unhex("00A4000402 6FE4"), unhex("00C0000005"), true)
	f.Add(unhex("00A4000C02 6F7B"), unhex("00D6000103 010203"), false)
	f.Add(unhex("0088008122 10"+strings.Repeat("10", 33)), unhex("0020000100"), false)
	f.Fuzz(func(t *testing.T, first, second []byte, t0 bool) {
		card := newCard(t, map[bool]usim.Protocol{true: usim.T0, false: usim.T1}[t0], "")
		for _, command := range [][]byte{unhex(selectUSIM), first, second} {
			response, err := card.Transmit(command)
			require.NoError(t, err)
			require.True(t, len(response) >= 2 && len(response) <= 258)
		}
	})
}
