package unit

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

// announce says where each kind of call will go. It reads the card for that.
func announce(parts *rig.Rig, out *screen.Screen) {
	var card uicc.Profile
	if parts.Card != nil {
		var err error
		if card, err = uicc.NewClient(parts.Card, parts.PIN).Read(); errors.Is(err, usim.ErrWrongPIN) {
			parts.PIN = "" // or the stack would spend another try on it
			out.Printf("card: %v; it will not be sent again", err)
		}
	}
	const unknown = "what the card names, which is nothing at present"
	over := parts.Settings.IMS
	if over == nil {
		air := parts.Settings.GSM
		out.Print(fmt.Sprintf("will dial on the virtual GSM air, sending to %v and listening on %v", air.Uplink, air.Downlink),
			"automatic        an emergency call marked as an automatic eCall",
			"manual           an emergency call marked as a manual eCall",
			"test             "+cmp.Or(card.Test.Number, unknown),
			"reconfiguration  "+cmp.Or(card.Reconfiguration.Number, unknown))
		return
	}
	transport := map[ims.Transport]string{ims.UDP: "UDP", ims.TCP: "TCP"}[over.Transport]
	var proxies []string
	for _, proxy := range over.Proxies {
		proxies = append(proxies, proxy.String())
	}
	out.Print(fmt.Sprintf("will dial through the P-CSCF at %s, over %s from %v", strings.Join(proxies, " or "), transport, over.Local),
		"automatic        urn:service:sos.ecall.automatic",
		"manual           urn:service:sos.ecall.manual",
		"test             "+cmp.Or(card.Test.URI, card.Test.Number, unknown),
		"reconfiguration  "+cmp.Or(card.Reconfiguration.URI, card.Reconfiguration.Number, unknown))
}

// describe puts a status into lines.
func describe(s ecall.Status) []string {
	state := "state: " + string(s.State)
	if s.Kind != "" {
		state += " (" + strings.TrimSpace(string(s.Kind)+" "+s.Number) + ")"
	}
	state += ", " + string(s.Service)
	if s.RAT != "" {
		state += fmt.Sprintf(" on %s %s, area %d, cell %d, %s", s.RAT, s.Network, s.Area, s.Cell, s.MM)
	}
	var running []string
	for _, t := range s.Timers {
		running = append(running, fmt.Sprintf("%s=%v", t.Name, t.Left.Round(time.Second)))
	}
	lines := []string{state, "timers: " + cmp.Or(strings.Join(running, " "), "none")}
	for _, p := range s.Problems {
		if p.PreventsECall {
			lines = append(lines, fmt.Sprintf("not ready: %s: %v", p.Part, p.Err))
		}
	}
	return lines
}
