package ims

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

const (
	maxMSD = 140
	// maxUpdates bounds the PSAP's requests that are being dealt with at one time.
	maxUpdates = 8
)

var (
	errMSDSize     = errors.New("an MSD has 1 to 140 octets")
	errUnrequested = errors.New("no MSD has been requested")
)

// updates is the state of the INFO exchange of RFC 8147 section 6.
type updates struct {
	takesInfo bool
	owed      []update
	infos     []*sipua.Client
}

// update is what the vehicle owes for one INFO.
type update struct {
	dialog *dialog
	// msdRef names the control block that asked for the MSD.
	msdRef   string
	wantsMSD bool
	failures []sipbody.Ack
}

func (u *update) fail(ref, action string, reason sipbody.Reason) {
	i := slices.IndexFunc(u.failures, func(a sipbody.Ack) bool { return a.Ref == ref })
	if i < 0 {
		i, u.failures = len(u.failures), append(u.failures, sipbody.Ack{Ref: ref})
	}
	u.failures[i].Results = append(u.failures[i].Results, sipbody.Result{Action: action, Reason: reason})
}

// SendMSD answers the oldest MSDRequested. It ends in MSDSent, unless the call ends first.
func (a *Agent) SendMSD(msd []byte) {
	if len(msd) == 0 || len(msd) > maxMSD {
		a.RefuseMSD()
		a.emit(MSDSent{MSD: msd, Err: errMSDSize})
	} else if u, ok := a.nextUpdate(); ok {
		a.call.sendUpdate(u, msd)
	} else {
		a.emit(MSDSent{MSD: msd, Err: errUnrequested})
	}
}

// RefuseMSD answers the oldest MSDRequested with "unable".
func (a *Agent) RefuseMSD() {
	if u, ok := a.nextUpdate(); ok {
		u.fail(u.msdRef, sipbody.ActionSendData, sipbody.Unable)
		a.call.sendUpdate(u, nil)
	}
}

func (a *Agent) nextUpdate() (u update, ok bool) {
	if c := a.call; c != nil && len(c.owed) > 0 {
		u, c.owed, ok = c.owed[0], c.owed[1:], true
	}
	return u, ok
}

func (c *call) info(d callData) {
	s := d.request
	name, named := s.Request.Lookup("Info-Package")
	switch {
	case !named && len(s.Request.Body) == 0: // some networks probe a dialog this way
		s.Reply(200)
	case !named:
		s.Reply(415, sipmsg.Header{Name: "Accept", Value: acceptedTypes})
	case !c.takesInfo:
		s.Reply(469, sipmsg.Header{Name: "Recv-Info"})
	case !strings.EqualFold(sipmsg.Bare(name), sipbody.InfoPackage):
		s.Reply(469, sipmsg.Header{Name: "Recv-Info", Value: sipbody.InfoPackage})
	case len(c.owed)+len(c.infos) >= maxUpdates:
		s.Reply(500, sipmsg.Header{Name: "Retry-After", Value: "2"})
	default:
		u, err := readRequests(s.Request)
		if err != nil {
			c.loop.Log.Warn("bad INFO", "error", err)
			s.Reply(400)
			return
		}
		s.Reply(200)
		if u.dialog = d.dialog; u.wantsMSD {
			c.owed = append(c.owed, u)
			c.emit(MSDRequested{})
		} else if len(u.failures) > 0 {
			c.sendUpdate(u, nil)
		}
	}
}

// readRequests finds the control blocks by their type, whatever Call-Info says. It fails for a
// damaged body, unless a request for the MSD can be made out in it.
func readRequests(info *sipmsg.Message) (u update, err error) {
	parts, err := sipbody.Parse(info.Get("Content-Type"), info.Body)
	for _, p := range parts {
		if !p.Is(sipbody.TypeControl) {
			continue
		}
		block, blockErr := sipbody.ParseControl(p.Data)
		err = errors.Join(err, blockErr)
		for _, r := range block.Requests {
			switch {
			case r.Action != sipbody.ActionSendData:
				u.fail(string(p.ID), r.Action, sipbody.Unsupported)
			case !strings.EqualFold(r.Datatype, sipbody.DatatypeMSD):
				u.fail(string(p.ID), r.Action, sipbody.DataUnsupported)
			default:
				u.wantsMSD, u.msdRef = true, string(p.ID)
			}
		}
	}
	if u.wantsMSD {
		return u, nil
	}
	return u, err
}

func (c *call) sendUpdate(u update, msd []byte) {
	m := u.dialog.request(sipmsg.Info)
	m.Add("Info-Package", sipbody.InfoPackage)
	m.Add("Content-Disposition", "Info-Package")
	var parts sipbody.Parts
	attach := func(mediaType, purpose string, data []byte) {
		id := newContentID()
		m.Add("Call-Info", id.CallInfo(purpose))
		parts = append(parts, sipbody.Part{Type: mediaType, ID: id, Disposition: sipbody.ByReference, Data: data})
	}
	if msd != nil {
		attach(sipbody.TypeMSD, sipbody.PurposeMSD, msd)
	}
	if len(u.failures) > 0 {
		attach(sipbody.TypeControl, sipbody.PurposeControl, sipbody.Control{Acks: u.failures}.Marshal())
	}
	m.SetBody(parts.Multipart())

	c.infos = append(c.infos, c.send(c.currentPath(), m, func(r *sipmsg.Message, err error) {
		switch {
		case err == nil && r.Status < 200:
			return
		case err != nil:
			err = fmt.Errorf("INFO: %w", err)
		case r.Status >= 300:
			err = refusal(r)
		}
		c.infos = slices.DeleteFunc(c.infos, func(info *sipua.Client) bool { return info.Request == m })
		if msd != nil {
			c.emit(MSDSent{MSD: msd, Err: err})
		}
		// Only the PSAP's word that it knows no such call ends it. Speech may outlive the signalling.
		if r != nil && r.Status == 481 && u.dialog == c.dialog {
			c.fail(err)
		}
	}))
}
