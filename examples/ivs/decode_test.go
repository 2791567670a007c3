package main

import (
	"encoding/hex"
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/dissect"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

func decoded(t *testing.T, stdin string, args ...string) (m dissect.Message) {
	t.Helper()
	got := ivs(t, stdin, append([]string{"decode"}, args...)...)
	require.Equal(t, exitOK, got.status, "%v: %s", args, got.stderr)
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &m))
	return m
}

var notInName = regexp.MustCompile(`[^a-z0-9]`)

// squeezed leaves out what tshark and the specifications write differently.
func squeezed(name string) string {
	shorten := strings.NewReplacer("cipheringrequest", "cipheringreq", "cipheringresponse", "cipheringresp", "sysinfotypesb", "schedulingblock")
	return shorten.Replace(notInName.ReplaceAllString(strings.ToLower(name), ""))
}

func TestDecodeReadsEveryThirdPartyMessage(t *testing.T) {
	total, carried := 0, 0
	for _, file := range []string{"lte-rrc.json", "nas-eps.json", "gsm-rr.json", "mm-cc-gmm.json", "utra-rrc.json"} {
		for _, v := range shareddata.L3(t, file) {
			args := []string{v.Channel, hex.EncodeToString(v.Bytes)}
			if v.Uplink() {
				args = append(args, "--uplink")
			}
			m := decoded(t, "", args...)
			assert.True(t, strings.HasPrefix(string(m.Fields), "{"), "%s: fields %s", v.ID, m.Fields)
			assert.NotEmpty(t, m.Name, v.ID)
			assert.Contains(t, squeezed(v.Message), squeezed(m.Name), "%s: tshark calls it %q", v.ID, v.Message)
			for _, inner := range m.Carried {
				carried++
				assert.Empty(t, inner.Error, "%s: %s", v.ID, v.Message)
				assert.Contains(t, squeezed(v.Message), squeezed(inner.Name), "%s: tshark calls it %q", v.ID, v.Message)
			}
			total++
		}
	}
	assert.Equal(t, 477, total)
	assert.NotZero(t, carried)
}

func TestDecodeTakesHexAsPeopleTypeIt(t *testing.T) {
	for _, m := range []dissect.Message{
		decoded(t, "", "--uplink", "gsm_a_dtap", "030e2e0140"),
		decoded(t, "", "GSM_A_DTAP", "03", "0E", "0x2E", "01:40", "--uplink"),
		decoded(t, "\ufeff030e2e0140\r\n", "--uplink", "gsm_a_dtap", "-"),
	} {
		assert.Equal(t, "EMERGENCY SETUP", m.Name)
		assert.Equal(t, "automatic eCall", m.Detail)
		assert.JSONEq(t, `{"Category": 64}`, string(m.Fields))
	}
}

func TestDecodeNamesTheCause(t *testing.T) {
	for args, want := range map[string]outcome{
		"gsm_a_dtap 03zz":         {exitFailed, "", `'z' at line 1, column 3 is not a hex digit`},
		"gsm_a_dtap 030":          {exitFailed, "", "odd number of hex digits"},
		"gsm_a_dtap -":            {exitFailed, "", "the input is empty"},
		"gsm_a_dtap 05":           {exitFailed, "", "cannot decode this as gsm_a_dtap: message too short"},
		"gsm_a_dtap 030e2e0140":   {exitFailed, "", "with --uplink it reads as EMERGENCY SETUP"},
		"--uplink nas-eps 074411": {exitFailed, "", "without --uplink it reads as Attach reject"},
		"lte-rrc.ul.ccch 40":      {exitFailed, "", "cannot decode this as lte-rrc.ul.ccch"},
		"lte 00":                  {exitUsage, "", `unknown channel "lte"; the channels are `},
		"rrc 00":                  {exitUsage, "", "gsm_a_ccch, gsm_a_dtap, lte-rrc.bcch.bch"},
		"nas-eps":                 {exitUsage, "", "<hex>"},
	} {
		got := ivs(t, "", strings.Fields("decode "+args)...)
		assert.Equal(t, want.status, got.status, args)
		assert.Contains(t, got.stderr, want.stderr, args)
		assert.Empty(t, got.stdout, args)
	}
}
