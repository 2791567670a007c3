//go:build lab

package report_test

import (
	"context"
	"encoding/json"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/report"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

// browse loads the page in a frame of the given width in headless Chromium, and gives
// the result of a script that has its document as d. The page may fetch nothing.
func browse(t *testing.T, p report.Page, width, script string) (result map[string]any) {
	t.Helper()
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		shareddata.Missing(t, "chromium is not installed")
	}
	page := written(t, p)
	harness := `<!doctype html><link rel="icon" href="data:,"><output></output><script>
		function inspect(d) {
			const all = s => [...d.querySelectorAll(s)], box = e => e.getBoundingClientRect()
			const fits = () => d.documentElement.scrollWidth <= d.documentElement.clientWidth
			` + script + `
		}</script>
		<iframe src="/report" height="900" width="` + width + `"
			onload="document.querySelector('output').textContent = JSON.stringify(inspect(this.contentDocument))"></iframe>`
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		content, ok := map[string]string{"/": harness, "/report": page}[r.URL.Path]
		assert.True(t, ok, "the page fetched %s", r.URL)
		_, _ = io.WriteString(w, content)
	}))
	defer server.Close()

	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it will not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, append(args, server.URL)...).Output()
	require.NoError(t, err)
	found := regexp.MustCompile(`<output>(.+)</output>`).FindSubmatch(dom)
	require.NotNil(t, found, "the script gave nothing")
	require.NoError(t, json.Unmarshal([]byte(html.UnescapeString(string(found[1]))), &result))
	return result
}

func TestLabReportInABrowser(t *testing.T) {
	page := report.Page{Title: "a long day", Records: longDay(t)}
	for _, width := range []string{"1280", "400"} {
		assert.Equal(t, map[string]any{
			"fieldsShown": []any{false, true},
			"timersShown": []any{true, false},
			"arrowsEndAt": []any{"Radio", "Core", "IMS", "PSAP"},
			"positions":   3.0,
			"waveform":    true,
			"fits":        true,
		}, browse(t, page, width, `
			const row = name => all('details').find(e => e.querySelector('.label').textContent.startsWith(name))
			const around = (control, watched) => [watched.checkVisibility(), (control.click(), watched.checkVisibility())]
			const laneAt = x => all('.head b').find(lane => Math.abs(box(lane).left - x) < 3)?.textContent
			const inside = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom
			return {
				fieldsShown: around(row('INVITE').querySelector('summary'), row('INVITE').querySelector('pre')),
				timersShown: around(d.getElementById('timers'), d.querySelector('.timer')),
				arrowsEndAt: ['RRCConnectionRequest', 'Attach accept', 'REGISTER', 'INVITE'].map(n => laneAt(box(row(n).querySelector('.arrow')).right)),
				positions: all('.track circle:not(.halo)').filter(c => inside(box(c), box(d.querySelector('.track')))).length,
				waveform: all('.waveform .up path, .waveform .down path').filter(p => p.getBBox().height > 10).length == 2,
				fits: (all('details').forEach(e => e.open = true), fits()),
			}`), "%s pixels wide", width)
	}
}

func TestLabReportKeepsHostileTextAsText(t *testing.T) {
	assert.Equal(t, map[string]any{"title": attack + " · eCall report", "vehicle": attack + ", passenger car (M1)", "injected": 0.0, "ran": false, "fits": true},
		browse(t, hostile(), "1280", `
			all('details').forEach(e => e.open = true)
			return {title: d.title, vehicle: all('#msd dd')[1].textContent, injected: all('script, img').length, ran: 'owned' in window, fits: fits()}`))
}
