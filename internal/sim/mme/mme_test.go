package mme_test

import (
	"encoding/binary"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/rrc"
)

const imsi = "001010123456789"

var home = ident.PLMN{MCC: 1, MNC: 1}

// mobile is a scripted mobile and its station, which can be made to misbehave.
type mobile struct {
	sim.LTEConn
	t          *testing.T
	mme        *mme.MME
	last       []byte
	kasme      security.KASME
	violations []error
}

func (m *mobile) Cell() *sim.Cell {
	return &sim.Cell{Config: access.Broadcast{PLMNs: []ident.PLMN{home}}}
}

func (m *mobile) Cause() access.Cause                                        { return access.Registration }
func (m *mobile) Send(nas []byte)                                            { m.last = nas }
func (m *mobile) Release()                                                   {}
func (m *mobile) STMSI() (ident.STMSI, bool)                                 { return m.mme.GUTI().STMSI(), true }
func (m *mobile) Secure(_ security.KeNB, _ security.KASME, _ bool, f func()) { f() }
func (m *mobile) SetBearers(_ []rrc.BearerID, nas []byte, _ func())          { m.last = nas }

func (m *mobile) encode(message eps.Message) []byte {
	plain, err := eps.Encode(message)
	require.NoError(m.t, err)
	return plain
}

func (m *mobile) protect(header eps.SecurityHeader, count uint8, message eps.Message) []byte {
	p := eps.Protected{Header: header, Sequence: count, Body: m.encode(message)}
	mac, err := security.EIA2.MAC(m.kasme.NASIntegrityKey(security.EIA2), security.Input{Count: uint32(count)}, p.Covered())
	require.NoError(m.t, err)
	p.MAC = binary.BigEndian.Uint32(mac[:])
	return p.Encode()
}

func (m *mobile) request(kind eps.AttachType, pdn eps.RequestType) aka.Vector {
	m.mme.Open(m, m.encode(&eps.AttachRequest{
		Type: kind, KeySet: 7, Identity: eps.Identity{IMSI: imsi}, Capability: ie.Hex{0xF0, 0xF0},
		ESM: m.encode(&eps.PDNConnectivityRequest{ESMHeader: eps.ESMHeader{PTI: 1}, Request: pdn, PDNType: eps.IPv4}),
	}))
	message, err := eps.Decode(m.last, eps.Downlink)
	require.NoError(m.t, err)
	challenge := message.(*eps.AuthenticationRequest)
	vector, err := aka.NewCard(aka.XOR{}, 0).Answer([16]byte(challenge.RAND), [16]byte(challenge.AUTN))
	require.NoError(m.t, err)
	return vector
}

func (m *mobile) attach() {
	vector := m.request(eps.EPSAttach, eps.InitialRequest)
	m.kasme = vector.KASME(home)
	m.send(m.encode(&eps.AuthenticationResponse{RES: vector.RES}))
	m.send(m.protect(eps.IntegrityCipheredNewContext, 0, &eps.SecurityModeComplete{IMEISV: ie.FromIMEISV("49015420323751")}))
	m.send(m.protect(eps.IntegrityCiphered, 1, &eps.AttachComplete{ESM: m.encode(&eps.ActivateDefaultAccept{ESMHeader: eps.ESMHeader{Bearer: 5}})}))
	require.True(m.t, m.mme.Registered())
	require.Empty(m.t, m.violations)
}

func (m *mobile) send(pdu []byte) { m.mme.Receive(m, pdu) }

func TestViolations(t *testing.T) {
	pdn := &eps.PDNConnectivityRequest{ESMHeader: eps.ESMHeader{PTI: 2}, Request: eps.EmergencyRequest, PDNType: eps.IPv4}
	attached := func(misbehave func(*mobile)) func(*mobile) {
		return func(m *mobile) {
			m.attach()
			misbehave(m)
		}
	}
	for want, misbehave := range map[string]func(*mobile){
		"wrong RES": func(m *mobile) {
			m.request(eps.EPSAttach, eps.InitialRequest)
			m.send(m.encode(&eps.AuthenticationResponse{RES: make([]byte, 8)}))
		},
		"establishment cause": func(m *mobile) { m.request(eps.EmergencyAttach, eps.EmergencyRequest) },
		"with request type":   func(m *mobile) { m.request(eps.EPSAttach, eps.EmergencyRequest) },
		"cannot open":         func(m *mobile) { m.mme.Open(m, m.encode(&eps.TAUComplete{})) },

		"wrong MAC or count":         attached(func(m *mobile) { m.send(m.protect(eps.IntegrityCiphered, 1, pdn)) }),
		"is not integrity protected": attached(func(m *mobile) { m.send(m.encode(pdn)) }),
		"is not ciphered":            attached(func(m *mobile) { m.send(m.protect(eps.Integrity, 2, pdn)) }),
		"unexpected":                 attached(func(m *mobile) { m.send(m.protect(eps.IntegrityCiphered, 2, &eps.TAUComplete{})) }),
		"wrong short MAC":            attached(func(m *mobile) { m.mme.Open(m, eps.ServiceRequest{Sequence: 2}.Encode()) }),
		"in a first message": attached(func(m *mobile) {
			m.mme.Open(m, m.protect(eps.Integrity, 0, &eps.DetachRequest{Type: eps.EPSDetach, Identity: eps.Identity{GUTI: m.mme.GUTI()}}))
		}),
	} {
		synctest.Test(t, func(t *testing.T) {
			m := &mobile{t: t}
			w := sim.NewWorld(time.Millisecond, 1, func(err error) { m.violations = append(m.violations, err) })
			defer w.Close()
			w.Subscribers.Add(imsi, aka.XOR{})
			w.Do(func() {
				m.mme = mme.New(w)
				m.mme.EEA = security.EEA0
				misbehave(m)
			})
			require.Len(t, m.violations, 1, want)
			assert.ErrorContains(t, m.violations[0], want)
		})
	}
}
