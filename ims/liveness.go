package ims

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	// Silence alone does not end a call: a PSAP that holds, or suppresses silence, may still be
	// listening. It is asked after probeAfter without RTP, and the call is lost after maxSilence
	// with neither. Until then the radio is roused at each check.
	silenceCheck = 2 * time.Second
	probeAfter   = 10 * time.Second
	maxSilence   = 20 * time.Second

	// minSession is the shortest session interval (RFC 4028 4).
	minSession = 90 * time.Second
)

// unreachable lists the statuses by which a proxy says that the far end is gone.
var unreachable = []int{404, 408, 410, 480, 502, 503, 504, 604}

// liveness finds out whether the far end of a call is still there, and shows that this end is.
type liveness struct {
	watchdog *timers.Timer
	silent   time.Duration
	probe    *sipua.Client

	refreshDue *timers.Timer
	interval   time.Duration
}

func (c *call) watch() {
	c.silent = 0
	c.watchdog.StartFor(silenceCheck)
}

func (l *liveness) stopWatching() {
	l.watchdog.Stop()
	l.refreshDue.Stop()
	l.endProbe()
}

func (l *liveness) endProbe() {
	if l.probe != nil {
		l.probe.End()
	}
}

func (c *call) checkAudio() {
	if c.audio.heard.Swap(false) {
		c.endProbe()
		c.watch()
		return
	}
	if c.silent += silenceCheck; c.silent >= maxSilence {
		c.fail(fmt.Errorf("%w for %v", ErrMedia, maxSilence))
		return
	}
	c.watchdog.StartFor(silenceCheck)
	c.cfg.Uplink()
	if c.silent == probeAfter {
		c.endProbe()
		c.probe = c.send(c.currentPath(), c.dialog.request(sipmsg.Options), c.probed)
	}
}

// probed takes any word from the far end as a sign of life, even a refusal of the method.
func (c *call) probed(r *sipmsg.Message, err error) {
	switch {
	case err != nil || r.Status < 200 || slices.Contains(unreachable, r.Status):
	case r.Status == 481:
		c.fail(mediaError(refusal(r)))
	default:
		c.silent = 0
	}
}

// followSessionTimer refreshes the session if m gives that duty to this end, whose role in m's
// transaction is "uac" or "uas" (RFC 4028). The unit asks for no timer, and ends no call by one.
func (c *call) followSessionTimer(m *sipmsg.Message, role string) {
	value := m.Get("Session-Expires")
	interval, ok := sipmsg.Seconds(value)
	c.refreshDue.Stop()
	if c.interval = 0; ok && strings.EqualFold(sipmsg.Param(value, "refresher"), role) {
		c.interval = max(interval, minSession)
		c.refreshDue.StartFor(c.interval / 2)
	}
}

// acceptSessionTimer answers a request's session timer, and leaves the refreshing to its sender if it may.
func (c *call) acceptSessionTimer(request, response *sipmsg.Message) {
	value := request.Get("Session-Expires")
	if interval, ok := sipmsg.Seconds(value); ok && (request.Lists("Supported", "timer") || request.Lists("Require", "timer")) {
		refresher := "uac"
		if strings.EqualFold(sipmsg.Param(value, "refresher"), "uas") {
			refresher = "uas"
		}
		response.Add("Session-Expires", sessionExpires(interval, refresher))
		response.Add("Require", "timer")
	}
	c.followSessionTimer(response, "uas")
}

func (c *call) refreshSession() {
	c.refreshDue.StartFor(c.interval / 2)
	if c.dialog == nil {
		return
	}
	m := c.dialog.request(sipmsg.Update)
	m.Add("Contact", c.contact)
	m.Add("Supported", "timer")
	m.Add("Session-Expires", sessionExpires(c.interval, "uac"))
	c.send(c.currentPath(), m, func(r *sipmsg.Message, err error) {
		if err == nil && r.Status/100 == 2 && !c.over() && r.Get("Session-Expires") != "" {
			c.followSessionTimer(r, "uac")
		}
	})
}

func sessionExpires(interval time.Duration, refresher string) string {
	return strconv.FormatInt(int64(interval/time.Second), 10) + ";refresher=" + refresher
}
