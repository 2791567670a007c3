package emm

import (
	"encoding/binary"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
)

// countLimit is one more than the highest NAS COUNT (4.4.3.1).
const countLimit = 1 << 24

// securityContext is an EPS security context (4.4.2).
type securityContext struct {
	id    eps.KeySetID
	kasme security.KASME

	eea                  security.EEA
	eia                  security.EIA
	ciphering, integrity security.Key
	// uplink is the count of the next message to send, and downlink the lowest that is acceptable.
	uplink, downlink uint32
}

// keyStore holds the current context, and the one that is not yet or no longer in use.
type keyStore struct{ current, other *securityContext }

func (k *keyStore) id() eps.KeySetID {
	if k.current == nil {
		return eps.KeySetID(ident.NoKey)
	}
	return k.current.id
}

// keepNative drops mapped, partial and null contexts, on deregistration (4.4.2.1).
func (k *keyStore) keepNative() {
	all := *k
	*k = keyStore{}
	for _, c := range []*securityContext{all.other, all.current} {
		if c != nil && !c.null() && !c.mapped() {
			k.current = c
		}
	}
}

// null is also true of a partial context, which has no algorithms yet.
func (c *securityContext) null() bool   { return c.eia == security.EIA0 }
func (c *securityContext) mapped() bool { return c.id&eps.MappedContext != 0 }

// exhausted reports whether a count has been used that wraps around.
func (c *securityContext) exhausted() bool {
	return !c.null() && max(c.uplink, c.downlink) > countLimit
}

// spent reports whether the next count would wrap around.
func (c *securityContext) spent() bool { return !c.null() && max(c.uplink, c.downlink) >= countLimit }

// with gives a copy that uses these algorithms, which must be supported.
func (c securityContext) with(eea security.EEA, eia security.EIA) *securityContext {
	c.eea, c.ciphering = eea, c.kasme.NASCipheringKey(eea)
	c.eia, c.integrity = eia, c.kasme.NASIntegrityKey(eia)
	return &c
}

func (c *securityContext) crypt(in security.Input, body []byte) []byte {
	out, _ := c.eea.Crypt(c.ciphering, in, body) // the algorithm is supported
	return out
}

func (c *securityContext) verify(in security.Input, p eps.Protected) bool {
	var mac security.MAC
	binary.BigEndian.PutUint32(mac[:], p.MAC)
	return c.eia.Verify(c.integrity, in, p.Covered(), mac)
}

func (c *securityContext) mac(in security.Input, covered []byte) uint32 {
	mac, _ := c.eia.MAC(c.integrity, in, covered) // the algorithm is supported
	return binary.BigEndian.Uint32(mac[:])
}

func (c *securityContext) nextUplink() security.Input {
	c.uplink++
	return security.Input{Count: c.uplink - 1, Direction: security.Uplink}
}

func (c *securityContext) protect(header eps.SecurityHeader, plain []byte) []byte {
	in := c.nextUplink()
	p := eps.Protected{Header: header, Sequence: uint8(in.Count), Body: plain}
	if header.Ciphered() {
		p.Body = c.crypt(in, plain)
	}
	p.MAC = c.mac(in, p.Covered())
	return p.Encode()
}

func (c *securityContext) serviceRequest() []byte {
	in := c.nextUplink()
	request := eps.ServiceRequest{KSI: c.id.KSI(), Sequence: uint8(in.Count)}
	request.ShortMAC = uint16(c.mac(in, request.Covered()))
	return request.Encode()
}

// open checks and deciphers a downlink message. Since the count can only rise,
// none is accepted twice (4.4.3.2). A nil context opens nothing.
func (c *securityContext) open(p eps.Protected) ([]byte, bool) {
	if c == nil {
		return nil, false
	}
	in := security.Input{Count: c.downlink + uint32(p.Sequence-uint8(c.downlink)), Direction: security.Downlink}
	if !c.verify(in, p) {
		return nil, false
	}
	c.downlink = in.Count + 1
	if p.Header.Ciphered() {
		return c.crypt(in, p.Body), true
	}
	return p.Body, true
}

// isReplay recognises a genuine message whose count has passed, so that it is not taken for an unprotected one.
func (c *securityContext) isReplay(p eps.Protected) bool {
	count := c.downlink - 1 - uint32(uint8(c.downlink-1)-p.Sequence)
	return !c.null() && count < c.downlink && c.verify(security.Input{Count: count, Direction: security.Downlink}, p)
}

// nearest gives the count closest to next that ends in a sequence number.
func nearest(next uint32, sequence uint8) uint32 {
	return next + uint32(int32(int8(sequence-uint8(next))))
}

func restoreContext(s uicc.EPSContext) *securityContext {
	if s.KSI >= ident.NoKey || s.KASME.IsZero() || !s.Ciphering.Supported() || !s.Integrity.Supported() ||
		s.Integrity == security.EIA0 || max(s.UplinkCount, s.DownlinkCount) >= countLimit {
		return nil
	}
	c := securityContext{id: eps.KeySetID(s.KSI), kasme: s.KASME, uplink: s.UplinkCount, downlink: s.DownlinkCount + 1}
	return c.with(s.Ciphering, s.Integrity)
}

// stored has the next uplink count and the last downlink one (4.4.3.1).
func (c *securityContext) stored() uicc.EPSContext {
	return uicc.EPSContext{
		KSI: c.id.KSI(), KASME: c.kasme, UplinkCount: c.uplink, DownlinkCount: c.downlink - 1,
		Ciphering: c.eea, Integrity: c.eia,
	}
}

// deriveKeNB prepares the radio's key from the count of the message about to be sent.
func (m *Machine) deriveKeNB() {
	if c := m.keys.current; c != nil {
		m.env.Context.KeNB = c.kasme.KeNB(c.uplink)
	}
}

// SRVCCKeys derives the CS keys for a handover, from the four low bits of a
// downlink count, which is then spent (TS 33.401 14.1). An unauthenticated unit has none.
func (m *Machine) SRVCCKeys(nasCount uint8) (access.Keys, bool) {
	c := m.keys.current
	if c == nil || c.null() {
		return access.Keys{}, false
	}
	count := c.downlink + uint32(nasCount-uint8(c.downlink))&15
	c.downlink = count + 1
	return c.mappedKeys(c.kasme.SRVCCKeys(count)), true
}

// IdleKeys derives the keys for a routing area update after a move in idle
// mode. It spends an uplink count (TS 33.401 9.1.1).
func (m *Machine) IdleKeys() (access.Keys, bool) {
	c := m.keys.current
	if c == nil || c.null() {
		return access.Keys{}, false
	}
	count := c.nextUplink().Count
	m.env.Context.NASToken = c.kasme.NASToken(count)
	return c.mappedKeys(c.kasme.IdleKeys(count)), true
}

func (c *securityContext) mappedKeys(k security.UMTSKeys) access.Keys {
	return access.Keys{KSI: c.id.KSI(), UMTSKeys: k, Kc: k.Kc()}
}
