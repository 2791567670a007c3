package cellular

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/nas/gmm"
	"github.com/ecallstack/ecallstack/nas/mm"
)

func (u *Unit) onAccess(e access.Event) {
	switch e := e.(type) {
	case access.Connected:
		u.deliver(e.Domain, e)
		if e.Domain == access.CS && u.system == csSystem {
			u.gmm.Suspend()
		}
	case access.Received:
		u.deliver(e.Domain, e)
	case access.Secured:
		u.deliver(e.Domain, e)
	case access.Paged:
		u.deliver(e.Domain, e)
	case access.BearersUp:
		u.deliver(access.EPS, e)
	case access.SpeechUp:
		u.deliver(access.CS, e)
	case access.ConnectFailed:
		u.deliver(e.Domain, e)
		u.connectionEnded(e.Domain)
	case access.Released:
		u.deliver(e.Domain, e)
		u.connectionEnded(e.Domain)
		u.followPaging(e)
	case access.Moved:
		u.pin = nil
		if serving, ok := u.access.Serving(); ok {
			u.announce(serving)
		}
	case access.HandedIn:
		u.pin = nil
		u.EMM.CallHandedOver()
		u.gmm.Suspend()
		if serving, ok := u.access.Serving(); ok {
			u.announce(serving)
		}
		u.MM.Handle(e)
	}
	u.cfg.OnAccess(e)
}

// deliver gives an event to the layer that owns the domain. On LTE that is EMM for every domain.
func (u *Unit) deliver(d access.Domain, e access.Event) {
	switch {
	case u.system == epsSystem:
		u.EMM.Handle(e)
	case u.system == csSystem && d == access.CS:
		u.MM.Handle(e)
	case u.system == csSystem && d == access.PS:
		u.gmm.Handle(e)
	}
}

func (u *Unit) connectionEnded(d access.Domain) {
	if d != access.PS {
		u.loop.Soon(u.cfg.ECallOnly.ConnectionReleased)
	}
	if d == access.CS && u.system == csSystem {
		u.resumeAfterMM()
	}
	u.loop.Soon(u.reselect)
}

// resumeAfterMM resumes GMM unless MM is about to connect, which would only break
// off a routing area update. The end of that connection then leads here again.
func (u *Unit) resumeAfterMM() {
	u.loop.Timers.New("", func() {
		if u.system == csSystem && !u.MM.Busy() {
			u.gmm.Resume()
		}
	}).StartFor(0)
}

// followPaging completes a mobile-terminated CS fallback (TS 23.272 7.4).
func (u *Unit) followPaging(e access.Released) {
	if !u.fallingBack {
		return
	}
	u.fallingBack = false
	if target, ok := u.CSTarget(e.Redirect); ok && u.pin == nil && e.Reason == access.Normal {
		u.Pin(target, func(ok bool) {
			if ok {
				u.MM.AnswerPaging()
			}
			u.Unpin()
		})
	}
}

func (u *Unit) onEMM(e emm.Event) {
	switch e := e.(type) {
	case emm.Registered:
		if e.Combined {
			u.MM.Adopt(e.LAI, e.TMSI)
		}
	case emm.Numbers:
		u.EmergencyNumbers = e.List
	case emm.CSPaged:
		u.fallingBack = true
	case emm.Off:
		u.layerOff()
	}
	u.cfg.OnEMM(e)
	u.cfg.Changed()
}

func (u *Unit) onESM(e esm.Event) {
	if f, ok := e.(esm.Filter); ok {
		u.radio.do(f.Filter)
	}
	u.cfg.OnESM(e)
}

func (u *Unit) onMM(e mm.Event) {
	switch e := e.(type) {
	case mm.Numbers:
		u.EmergencyNumbers = e.List
	case mm.Off:
		u.layerOff()
	}
	u.cfg.Changed()
}

func (u *Unit) onGMM(e gmm.Event) {
	switch e := e.(type) {
	case gmm.Updated:
		if e.Combined {
			u.MM.Adopt(e.LAI, e.TMSI)
		}
	case gmm.Detached:
		if e.Combined {
			u.MM.Detached()
		}
		u.Review()
	case gmm.Numbers:
		u.EmergencyNumbers = e.List
	case gmm.Off:
		u.layerOff()
	}
}
