package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/scenario"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/rrc"
)

const exampleCar = "testdata/car.json"

// demo runs the command in virtual time.
func demo(t *testing.T, stdin string, args ...string) (got outcome) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { got = ivs(t, stdin, append([]string{"demo"}, args...)...) })
	return got
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}

func TestDemoShowsTheLadderAndThenTheMSD(t *testing.T) {
	got := demo(t, ivs(t, "", "msd", "decode", exampleHex).stdout, "--vehicle", "-")
	require.Equal(t, exitOK, got.status, got.stderr)
	assert.Empty(t, got.stderr)
	assert.Regexp(t, `(?s)eCall inactive.*Attach request.*REGISTER \(emergency\).*INVITE urn:service:sos.ecall.automatic.*`+
		`The PSAP decoded.*ECALLEXAMPLE02020.*52\.2212 N, 5\.2387 E`, got.stdout)
	assert.NotContains(t, got.stdout, "\x1b")
	for line := range strings.Lines(got.stdout + demo(t, "", "--scenario", "list").stdout) {
		assert.LessOrEqual(t, utf8.RuneCountInString(line), 80+len("\n"), line)
	}
}

func TestDemoScenarios(t *testing.T) {
	cases := map[string]struct {
		transport  ecall.Transport
		rat        rrc.RAT
		automatic  bool
		identifier uint8
		// seen is what tshark must find in the capture, in order.
		seen []string
	}{
		"ng-ecall": {ecall.SIP, rrc.EUTRA, true, 1, []string{
			"Attach request", "Attach complete", "PDN connectivity request", "REGISTER", "401 Unauthorized",
			"INVITE urn:service:sos.ecall.automatic", "200 OK", "ACK", "BYE",
		}},
		"legacy-psap": {ecall.InBand, rrc.EUTRA, true, 1, []string{"Attach request", "INVITE urn:service:sos.ecall.automatic", "200 OK", "BYE"}},
		"gsm":         {ecall.InBand, rrc.GERAN, true, 1, []string{"Location Updating Request", "Emergency Setup", "Assignment Command", "Connect", "Channel Release"}},
		"umts":        {ecall.InBand, rrc.UTRA, true, 1, []string{"Location Updating Request", "Emergency Setup", "RadioBearerSetup", "Connect", "RRCConnectionRelease"}},
		"cs-fallback": {ecall.InBand, rrc.UTRA, false, 1, []string{
			"REGISTER", "PDN connectivity request", "INVITE urn:service:sos.ecall.manual", "Extended service request", "RRCConnectionRelease", "Emergency Setup",
		}},
		"srvcc": {ecall.InBand, rrc.GERAN, false, 2, []string{
			"INVITE urn:service:sos.ecall.manual", "MeasurementReport", "MobilityFromEUTRACommand", "Handover Complete",
			"GPRS Suspension Request", "TMSI Reallocation Complete", "Disconnect", "Routing Area Update Accept",
		}},
		"limited-service": {ecall.SIP, rrc.EUTRA, false, 1, []string{"Attach request", "Attach complete", "INVITE urn:service:sos.ecall.manual"}},
	}
	var car msd.Message
	require.NoError(t, json.Unmarshal([]byte(fileText(t, exampleCar)), &car))
	require.Len(t, cases, len(scenario.All()))

	for name, want := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			assert.Contains(t, demo(t, "", "--scenario", "list").stdout, name+" ")
			capture := filepath.Join(t.TempDir(), "call.pcap")
			got := demo(t, "", "--scenario", name, "--vehicle", exampleCar, "--json", "--pcap", capture)
			require.Equal(t, exitOK, got.status, got.stderr)
			assert.Equal(t, want.transport == ecall.InBand, strings.Contains(got.stderr, "lab profile"))

			var o demoOutcome
			require.NoError(t, json.Unmarshal([]byte(got.stdout), &o), "standard output is one object")
			sent := car
			sent.Automatic, sent.Identifier = want.automatic, want.identifier
			sent.Timestamp = msd.TimestampOf(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)) // where virtual time starts
			assert.Equal(t, demoOutcome{Delivered: true, Transport: &want.transport, RAT: &want.rat, MSD: &sent, Events: o.Events}, o)
			var types []string
			for _, e := range o.Events {
				types = append(types, e.Type)
			}
			assert.Regexp(t, "Triggered.*Dialling.*Connected.*MSDDelivered.*Ended", strings.Join(types, " "))

			var summary strings.Builder
			frames := tshark.ReadFile(t, capture, "nas_eps.emm.eps_att_type")
			for _, f := range frames {
				summary.WriteString(f.Info() + " attach type " + f["nas_eps.emm.eps_att_type"] + "\n")
			}
			assert.Regexp(t, "(?s)"+strings.Join(want.seen, ".*"), summary.String())
			assert.Equal(t, name == "limited-service", strings.Contains(summary.String(), "attach type 6"))
		})
	}
}

func TestDemoDeliversEveryValidThirdPartyVehicle(t *testing.T) {
	var set struct {
		Vectors []struct{ Fields json.RawMessage }
	}
	shareddata.JSON(t, "msd/vectors.json", &set)
	delivered := 0
	for _, v := range set.Vectors {
		var want msd.Message
		require.NoError(t, json.Unmarshal(v.Fields, &want))
		want.Version, want.Identifier, want.Automatic, want.Test = msd.Version3, 1, true, false
		got := demo(t, string(v.Fields), "--vehicle", "-", "--json")
		if fault, ok := errors.AsType[*msd.FieldError](want.Validate()); ok {
			assert.Equal(t, exitFailed, got.status)
			assert.Contains(t, got.stderr, fault.Field)
			continue
		}
		var o demoOutcome
		require.Equal(t, exitOK, got.status, got.stderr)
		require.NoError(t, json.Unmarshal([]byte(got.stdout), &o))
		want.Timestamp = o.MSD.Timestamp
		want.RecentN1, want.RecentN2 = cmp.Or(want.RecentN1, &msd.Delta{}), cmp.Or(want.RecentN2, &msd.Delta{})
		assert.Equal(t, want, *o.MSD, "%s", v.Fields)
		delivered++
	}
	t.Logf("%d of %d are valid", delivered, len(set.Vectors))
	assert.Greater(t, delivered, len(set.Vectors)/2)
}

func TestDemoWritesToStandardOutput(t *testing.T) {
	page := demo(t, "", "--html", "-")
	require.Equal(t, exitOK, page.status, page.stderr)
	assert.Regexp(t, `(?s)^<!doctype html>.*ECALLSTACKDEM0001.*</html>\s*$`, page.stdout)
	assert.Contains(t, page.stderr, "The PSAP decoded")
	assert.True(t, strings.HasPrefix(demo(t, "", "--pcap", "-").stdout, "\xa1\xb2\xc3\xd4"))
}

// stalled is a screen that takes ten seconds over each write.
type stalled struct{ strings.Builder }

func (s *stalled) Write(p []byte) (int, error) {
	time.Sleep(10 * time.Second)
	return s.Builder.Write(p)
}

func TestAStalledScreenMissesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen stalled
		assert.Equal(t, exitOK, run(t.Context(), []string{"demo"}, nil, struct{ io.Writer }{&screen}, io.Discard))
		assert.Regexp(t, `(?s)Attach request.*BYE.*The PSAP decoded`, screen.String())
	})
}

func TestDemoRefusesBeforeAnythingRuns(t *testing.T) {
	dir, car := t.TempDir(), fileText(t, exampleCar)
	vehicle, old, fresh := filepath.Join(dir, "car.json"), filepath.Join(dir, "old.pcap"), filepath.Join(dir, "fresh")
	require.NoError(t, os.WriteFile(vehicle, []byte(car), 0o600))
	require.NoError(t, os.WriteFile(old, []byte("yesterday's call"), 0o600))
	for _, c := range []struct {
		stdin  string
		args   []string
		status int
		cause  string
	}{
		{strings.Replace(car, "ECALLEXAMPLE02020", "SHORT", 1), []string{"--vehicle", "-", "--pcap", old}, exitFailed, "vin"},
		{strings.Replace(car, "187996428", "400000000", 1), []string{"--vehicle", "-", "--json"}, exitFailed, "latitude"},
		{"{", []string{"--vehicle", "-"}, exitFailed, "not JSON"},
		{"", []string{"--vehicle", fresh}, exitFailed, fresh},
		{"", []string{"--pcap", filepath.Join(fresh, "call.pcap")}, exitFailed, "--pcap: cannot write " + fresh},
		{"", []string{"--pcap", old, "--html", dir}, exitFailed, "--html: cannot write " + dir},
		{"", []string{"--pcap", fresh, "--html", fresh}, exitUsage, "is also the file of --pcap"},
		{"", []string{"--vehicle", vehicle, "--html", vehicle}, exitUsage, "is also the input"},
		{"", []string{"--json", "--pcap", "-"}, exitUsage, "standard output"},
		{"", []string{"--scenario", "5g"}, exitUsage, `unknown scenario "5g"; the scenarios are ng-ecall, `},
	} {
		got := demo(t, c.stdin, c.args...)
		assert.Equal(t, c.status, got.status, c.args)
		assert.Contains(t, got.stderr, c.cause)
		assert.Empty(t, got.stdout, c.args)
	}
	assert.Equal(t, car, fileText(t, vehicle))
	assert.Equal(t, "yesterday's call", fileText(t, old))
	assert.NoFileExists(t, fresh)
}

func TestAnInterruptedDemoFailsAndKeepsItsFiles(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, interrupt := context.WithCancelCause(t.Context())
		time.AfterFunc(5*time.Second, func() { interrupt(errors.New("interrupted")) })
		page := filepath.Join(t.TempDir(), "call.html")
		var stdout, stderr strings.Builder
		status := run(ctx, []string{"demo", "--scenario", "cs-fallback", "--json", "--html", page}, nil, &stdout, &stderr)
		assert.Equal(t, exitFailed, status)
		assert.Equal(t, "ivs: interrupted\n", stderr.String())
		assert.Regexp(t, `"delivered": false,\s+"transport": null,\s+"rat": "eutra",\s+"msd": null`, stdout.String())
		assert.Regexp(t, `(?s)Failed.*interrupted.*INVITE`, fileText(t, page))
	})
}
