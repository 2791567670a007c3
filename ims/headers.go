package ims

import (
	"fmt"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	allowedMethods = "INVITE, ACK, CANCEL, BYE, INFO, PRACK, UPDATE, OPTIONS"
	acceptedTypes  = sipbody.TypeSDP + ", " + sipbody.TypeMultipart + ", " + sipbody.Type3GPP
	// telephony is the feature tag of the multimedia telephony service (TS 24.173).
	telephony = `;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"`
)

// homeDomain follows TS 23.003 13.2.
func (a *Agent) homeDomain() string {
	return fmt.Sprintf("ims.mnc%03d.mcc%03d.3gppnetwork.org", a.cfg.Home.MNC, a.cfg.Home.MCC)
}

func (a *Agent) privateIdentity() string { return string(a.cfg.IMSI) + "@" + a.homeDomain() }

// instance gives the Contact parameter of RFC 7254, whose last digit is 0 and not the check digit.
func (a *Agent) instance() string {
	const tac, serial = 8, 6
	imei := string(a.cfg.IMEI)
	if len(imei) < tac+serial {
		return ""
	}
	return `;+sip.instance="<urn:gsma:imei:` + imei[:tac] + "-" + imei[tac:tac+serial] + `-0>"`
}

func (a *Agent) contactURI(p *path) string {
	if a.cfg.Transport == TCP {
		return "sip:" + p.Local().String() + ";transport=tcp"
	}
	return "sip:" + p.Local().String()
}

// addAccess adds the serving cell (TS 24.229 7.2A.4).
func (a *Agent) addAccess(m *sipmsg.Message) {
	if a.cfg.Cell == nil {
		return
	}
	cell, ok := a.cfg.Cell()
	if !ok || cell.ID.RAT != rrc.EUTRA {
		return
	}
	duplex := "FDD"
	if cell.TDD {
		duplex = "TDD"
	}
	m.Add("P-Access-Network-Info",
		fmt.Sprintf("3GPP-E-UTRAN-%s;utran-cell-id-3gpp=%s%04X%07X", duplex, cell.PLMN.Digits(), cell.Area, cell.Identity))
}

func requireAgreement(m *sipmsg.Message) {
	m.Add("Require", "sec-agree")
	m.Add("Proxy-Require", "sec-agree")
}

// send sends a request of a call, with the headers that all of them have.
func (a *Agent) send(p *path, m *sipmsg.Message, handle func(*sipmsg.Message, error)) *sipua.Client {
	a.addAccess(m)
	if p.Protected() {
		m.Add("Security-Verify", p.verify...)
		requireAgreement(m)
	}
	return p.Send(m, handle)
}

func ignoreResponse(*sipmsg.Message, error) {}

// bodyOf gives what can be read of a message's body.
func (a *Agent) bodyOf(m *sipmsg.Message) sipbody.Parts {
	parts, err := sipbody.Parse(m.Get("Content-Type"), m.Body)
	if err != nil {
		a.loop.Log.Warn("bad SIP body", "error", err)
	}
	return parts
}

// alternativeOf gives the alternative service that a refusal names, if it names one.
func alternativeOf(parts sipbody.Parts) sipbody.Alternative {
	p, _ := parts.Find(sipbody.Type3GPP)
	alternative, _ := sipbody.ParseAlternative(p.Data) // the zero value names none
	return alternative
}

// newContentID gives one that needs no escaping and tells nothing of the vehicle.
func newContentID() sipbody.ContentID { return sipbody.ContentID(sipmsg.Token() + "@ivs.invalid") }
