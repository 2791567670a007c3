package config_test

import (
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/config"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

const (
	k, opc = "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"
	// vehicle has six lines, and psap three.
	vehicle = "version = 1\nimei = '490154203237518'\nvehicle = 'car.json'\n[ims]\nlocal = '127.0.0.1'\nproxies = '127.0.0.1:5060'\n"
	psap    = "version = 1\n[sip]\nlisten = '127.0.0.1:0'\n"
)

func read(t testing.TB, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func TestVersion1(t *testing.T) {
	t.Setenv("TEST_OPC", opc)
	c, err := config.Parse("lab/ivs.toml", read(t, "testdata/version1.toml"), config.Vehicle)
	require.NoError(t, err)

	var paths []string
	for _, f := range c.Files() {
		paths = append(paths, filepath.ToSlash(f.Path))
	}
	assert.Equal(t, []string{"lab/car.json", "/var/lib/ivs/state", "lab/logs/ivs.log", "lab/profile.json", "lab/in.wav", "lab/out.wav", "lab/modem"}, paths)
	assert.Equal(t, []any{"490154203237518", true, false, "127.0.0.1:5555"}, []any{c.IMEI, c.ECallOnly, c.LabProfile, c.ATListen.String()})
	assert.Equal(t, &config.IMS{
		Local: netip.MustParseAddr("2001:db8::2"), Transport: ims.TCP,
		Proxies: []netip.AddrPort{netip.MustParseAddrPort("[2001:db8::10]:5060"), netip.MustParseAddrPort("[2001:db8::11]:5070")},
	}, c.IMS)
	assert.Equal(t, &usim.SoftCardConfig{
		IMSI: "001010000000001", MNCDigits: 3, SQN: 32, Mode: usim.ECallAndNormal,
		K:          usim.Key([]byte("\x46\x5b\x5c\xe8\xb1\x99\xb4\x9f\xaa\x5f\x0a\x2e\xe2\x38\xa6\xbc")),
		OPc:        usim.Key([]byte("\xcd\x63\xcb\x71\x95\x4a\x9f\x4e\x48\xa5\x99\x4e\x37\xa0\x2b\xaf")),
		TestNumber: "+4912345", TestURI: "sip:test@example.org", ReconfigurationNumber: "678", ReconfigurationURI: "tel:678",
	}, c.Card)
	assert.Equal(t, timers.Durations{timers.T3242: 90 * time.Second, timers.SIPT1: 250 * time.Millisecond}, c.Timers)
	assert.Equal(t, ecall.RedialConfig{
		Interval: 10 * time.Second, Pause: 2 * time.Second, AfterLoss: time.Minute, Limit: 3, AfterDelivery: true, WaitWhenBusy: true,
	}, c.Redial)
	assert.EqualError(t, c.Play.Blame(os.ErrNotExist), "lab/ivs.toml, line 31: audio.play: file does not exist")
}

func TestValuesAsPeopleTypeThem(t *testing.T) {
	t.Setenv("TEST_OPC", opc)
	clean := read(t, "testdata/version1.toml")
	want, err := config.Parse("ivs.toml", clean, config.Vehicle)
	require.NoError(t, err)

	t.Setenv("TEST_OPC", "0x"+strings.ToUpper(opc)+"\r\n")
	got, err := config.Parse("ivs.toml", strings.NewReplacer(
		k, "46:5B:5C:E8 b199b49f AA5F0A2E 0xe238a6bc", "490154203237518", "49-015420-323751-8", "001010000000001", " 001 01 0000000001",
		`"tcp"`, `"TCP"`, "[ims]", "[IMS]", "T3242", "t3242", "1m30s", "90 S", "imsi", "IMSI", `"2001:db8::2"`, `"[2001:DB8::2]"`,
	).Replace(clean), config.Vehicle)
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestSamples(t *testing.T) {
	t.Setenv("GSM_LAB_K", k)
	t.Setenv("GSM_LAB_OPC", opc)
	for sample, role := range map[string]config.Role{
		"gsm/vehicle": config.Vehicle, "gsm/psap": config.PSAP, "ims/vehicle": config.Vehicle, "ims/psap": config.PSAP, "pcsc/vehicle": config.Vehicle,
	} {
		path := "../../lab/" + sample + ".toml"
		c, err := config.Parse(path, read(t, path), role)
		require.NoError(t, err)
		assert.True(t, c.LabProfile, sample)
		if role == config.Vehicle {
			assert.FileExists(t, c.Vehicle.Path)
		}
	}
}

func TestMistakes(t *testing.T) {
	t.Setenv("SHORT", "12")
	const card = vehicle + "[card]\nimsi = '001010000000001'\n"
	for role, cases := range map[config.Role]map[string]string{
		config.Vehicle: {
			"":                                       "line 1: the file must begin with: version = 1",
			"version = 2\nnew = 1":                   "line 1: version: 2 is for a later release",
			"version = '1'":                          "line 1: version: want 1",
			"version = 1":                            "needs a [gsm] or [ims] table: there is no default network",
			"version = 1\nims = 3":                   "line 2: ims: want a table",
			"version = 1\nimei = 490154203237518":    "line 2: imei: want a value in quotes",
			"version = 1\nimei = '490154203237511'":  "line 2: imei: ",
			"version = 1\nims = {locl = '::1'}":      `line 2: unknown key "ims.locl"; did you mean "ims.local"?`,
			"version = 1\nims.local = '0.0.0.0'":     "line 2: ims.local: want the IP address",
			"version = 1\nims.proxies = ['a.b:1']":   "line 2: ims.proxies: want one IP address and a port",
			"version = 1\nims.proxies = []":          "line 2: ims.proxies: the list is empty",
			"version = 1\n\n[ims]\nlocal = '::1'":    "line 3: ims.proxies is missing",
			"version = 1\n[gsm]\nuplink='1.2.3.4:1'": "line 2: gsm.downlink is missing",

			vehicle + "trasnport = 'tcp'":                               `line 7: unknown key "ims.trasnport"; did you mean "ims.transport"?`,
			vehicle + "transport = 'tpc'":                               `line 7: ims.transport: want "tcp" or "udp", not "tpc"`,
			vehicle + "transport = “tcp”":                               `(use straight quotes: ")`,
			vehicle + "transport =\u00a0'tcp'":                          "(the line has a no-break space)",
			vehicle + "store = 'x'":                                     `line 7: unknown key "ims.store"; it belongs above the first table`,
			vehicle + "local = '::1'":                                   "line 7: ",
			vehicle + "LOCAL = '::1'":                                   `line 7: "ims.local" is already on line 5`,
			vehicle + "[timer]\nT2 = '1s'":                              `line 7: unknown table "timer"; did you mean "timers"?`,
			vehicle + "[timers]\nT32422 = '1s'":                         `line 8: unknown key "timers.T32422"; did you mean "timers.T3242"?`,
			vehicle + "[timers]\nT2 = 20":                               "line 8: timers.T2: want a duration above zero with its unit",
			vehicle + "[timers]\nT2 = '-1s'":                            "line 8: timers.T2: want a duration above zero",
			vehicle + "[timers]\nT2 = 20s":                              "durations go in quotes",
			vehicle + "[redial]\nlimit = -1":                            "line 8: redial.limit: want a whole number from 0",
			vehicle + "[redial]\nafter_delivery = 'yes'":                "line 8: redial.after_delivery: want true or false",
			vehicle + "[sip]\nlisten = '127.0.0.1:1'":                   `line 8: sip.listen: this key is for "ivs psap"`,
			vehicle + "[inband]\nprofile = 'my.json'":                   "a file goes in profile_file",
			vehicle + "[inband]\nprofile = 'lab'\nprofile_file = 'x'":   "line 9: inband.profile_file: cannot be used together with inband.profile on line 8",
			vehicle + "[audio]\nrecord = './car.json'":                  "line 8: audio.record: car.json is also used for something else",
			vehicle + "[pcsc]\npin_env = 'SHORT'":                       "line 8: pcsc.pin_env: the environment variable SHORT: a PIN has 4 to 8 digits",
			strings.Replace(vehicle, "'127.0.0.1'", "'::1'", 1):         "line 6: ims.proxies: 127.0.0.1:5060 cannot be reached from ::1",
			card + "k = '" + k + "'":                                    "line 7: card.opc or card.opc_env is missing",
			card + "k = '" + k + "0'":                                   "line 9: card.k: want 32 hex digits",
			card + "k = " + k:                                           "line 9: ",
			card + "k_env = '" + opc + "'":                              "line 9: card.k_env: want the name of an environment variable",
			card + "k_env = 'NOT_SET_ANYWHERE'":                         "line 9: card.k_env: the environment variable NOT_SET_ANYWHERE is not set",
			card + "k = '" + k + "'\nalgorithm = 'test'\n[pcsc]\n":      "line 11: pcsc: cannot be used together with card on line 7",
			vehicle + strings.Repeat("# a very long comment\n", 10_000): "at most 64 KiB",
		},
		config.PSAP: {
			vehicle:              `line 3: vehicle: this key is for "ivs run"`,
			"version = 1\n[sip]": "line 2: sip.listen is missing",
			psap + "[card]":      "line 4: card: cannot be used together with sip",
			psap + "behind_proxy = true\n[subscriber]":    "line 5: subscriber: behind a proxy",
			"version = 1\n[gsm]\ndownlink = '[::1]:4729'": "inband.profile or inband.profile_file is missing",
		},
	} {
		for text, want := range cases {
			_, err := config.Parse("ivs.toml", text, role)
			if assert.ErrorContains(t, err, want) {
				assert.NotContains(t, err.Error(), k[:8])
				assert.NotContains(t, err.Error(), opc[:8])
			}
		}
	}
}

func TestEveryMistakeIsReportedInOrder(t *testing.T) {
	_, err := config.Parse("ivs.toml", "version = 1\nvehicel = 'x'\nwholly_other = 1\n[audo]\nplay = 'x'\n", config.Vehicle)
	assert.EqualError(t, err, `ivs.toml, line 2: unknown key "vehicel"; did you mean "vehicle"?
ivs.toml, line 3: unknown key "wholly_other"
ivs.toml, line 4: unknown table "audo"; did you mean "audio"?`)
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{vehicle, psap, read(f, "testdata/version1.toml"), "version=1\n[[a.b]]\n'c.d'.''={e=[1]}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := config.Parse("ivs.toml", text, config.Vehicle); err == nil {
			assert.NotEqual(t, c.GSM == nil, c.IMS == nil, "one network")
		}
		if c, err := config.Parse("ivs.toml", text, config.PSAP); err == nil {
			assert.NotEqual(t, c.GSM == nil, c.SIP == nil, "one network")
		}
	})
}
