package mm

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	maxAttempts = 4
	// lastResort stands in for T3212 after the last attempt on a cell that has
	// none, where the unit would otherwise never become reachable.
	lastResort = 30 * time.Minute
	// retryInNewCell are the causes #48 to #63, less their four low bits.
	retryInNewCell = 0x30
)

func bansPlace(_ *Machine, c cue) bool {
	_, ok := common.PlaceBan(c.cause)
	return ok
}

func backsOff(_ *Machine, c cue) bool { return c.wait > 0 }

func (m *Machine) rejectedForCard(c cue) {
	m.cardRefused(c)
	m.rejected(c)
}

func (m *Machine) rejectedForPlace(c cue) {
	ban, _ := common.PlaceBan(c.cause)
	status := uicc.AreaNotAllowed
	if ban == nas.ForbiddenPLMN {
		status = uicc.RoamingNotAllowed
	}
	if c.cause == dtap.PLMNNotAllowed || c.cause == dtap.LocationAreaNotAllowed {
		m.deleteIdentities()
	}
	if c.cause == dtap.PLMNNotAllowed || c.cause == dtap.RoamingNotAllowed {
		m.env.Networks.ForgetEquivalents()
	}
	m.setStatus(status)
	m.stopRetries()
	m.bans.Add(ban, m.cell, m.protected())
	m.cell.Limited = true
	m.rejected(c)
}

func (m *Machine) rejectedForCongestion(c cue) {
	m.setStatus(uicc.NotUpdated)
	m.stopRetries()
	m.backOff.StartFor(c.wait)
	m.rejected(c)
}

func (m *Machine) rejectedOtherwise(c cue) {
	if c.cause == dtap.Congestion || c.cause.IsProtocolError() {
		m.updating.attempts = maxAttempts
	}
	if c.cause != dtap.Congestion && c.cause != dtap.NotAuthorizedForCSG {
		m.env.Networks.ForgetEquivalents()
	}
	m.countFailure(c.cause&0xF0 == retryInNewCell)
	m.rejected(c)
}

func (m *Machine) rejected(c cue) {
	m.link.updating = false
	m.explain(rejection(locationUpdating, c))
	m.awaitRelease(c)
}

func (m *Machine) accessPutOff(c cue) bool {
	return c.reason == access.Barred || c.reason == access.Rejected && !m.onUMTS()
}

func (m *Machine) awaitAccess(c cue) {
	m.holdFor(timers.T3211, c)
	if c.wait > 0 {
		m.retry.StartFor(c.wait)
	}
}

func (m *Machine) firstAccessFailure(c cue) bool {
	return c.reason == access.NoAnswer && !m.onUMTS() && !m.updating.unheard
}

func (m *Machine) awaitT3213(c cue) {
	m.updating.unheard = true
	m.holdFor(timers.T3213, c)
}

// holdFor puts the update off without counting the attempt.
func (m *Machine) holdFor(name timers.Name, c cue) {
	m.updating.hold, m.updating.untilNewCell = true, true
	m.startRetry(name)
	m.explain(lowerLayers(locationUpdating, c))
	m.enterIdle(c)
}

func (m *Machine) startRetry(name timers.Name) {
	m.retry.Stop()
	m.retry = m.env.Timers.New(name, m.allowRetry)
	m.retry.Start()
}

func (m *Machine) updatingCutOff(c cue) {
	m.countFailure(true)
	m.explain(lowerLayers(locationUpdating, c))
	m.enterIdle(c)
}

func (m *Machine) abandonUpdating(c cue) {
	m.countFailure(false)
	m.explain(nas.Failure{Procedure: locationUpdating, Kind: nas.Unanswered})
	m.abortLink(c)
}

// countFailure is the common end of 4.4.4.9. The wait begins when the connection has gone.
func (m *Machine) countFailure(untilNewCell bool) {
	u := &m.updating
	u.attempts++
	u.hold, u.untilNewCell, u.unheard = true, untilNewCell, false
	if !m.updatedHere() || u.attempts >= maxAttempts {
		m.wipe(uicc.NotUpdated)
	}
	if u.attempts >= maxAttempts {
		m.env.Networks.Ban(nas.ShunnedForAWhile, m.cell)
	}
}

// timeRetry starts the timer that ends a hold, unless one runs.
func (m *Machine) timeRetry() {
	switch u := &m.updating; {
	case !u.hold || m.retry.Running():
	case u.attempts < maxAttempts:
		m.startRetry(timers.T3211)
	case m.period() == 0:
		m.periodic.StartFor(lastResort)
	}
}
