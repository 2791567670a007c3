package eutra_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/eutra"
)

func TestEveryAlgorithm(t *testing.T) {
	for _, a := range []lterrc.Algorithms{{Integrity: 1}, {Ciphering: 1, Integrity: 2}, {Ciphering: 2, Integrity: 3}, {Ciphering: 3, Integrity: 1}} {
		run(t, func(b *bench) {
			b.network(func() { b.station.Algorithms = a })
			b.establish()
			b.carriesNAS()
		})
	}
}

func TestNullIntegrityForUnauthenticatedEmergency(t *testing.T) {
	run(t, func(b *bench) {
		b.Do(func() { b.Context.NullIntegrity, b.Context.KeNB = true, security.KeNB{} })
		b.connect(access.Emergency)
		assert.Equal(b.t, events(access.Secured{Domain: access.EPS}),
			b.network(func() { b.mme.conn.Secure(security.KeNB{}, security.KASME{}, true, nil) }))
		b.carriesNAS()
	})
}

func TestSecurityModeCommandIsRefused(t *testing.T) {
	aes := lterrc.Algorithms{Ciphering: 2, Integrity: 2}
	for name, c := range map[string]struct {
		algorithms      lterrc.Algorithms
		mobile, network security.KeNB
		nullAllowed     bool
	}{
		"wrong key":                     {algorithms: aes, mobile: kenb, network: kasme.KeNB(1)},
		"no key at either end":          {algorithms: aes},
		"null integrity":                {mobile: kenb, network: kenb},
		"null integrity with ciphering": {algorithms: lterrc.Algorithms{Ciphering: 2}, nullAllowed: true},
		"unknown integrity":             {algorithms: lterrc.Algorithms{Integrity: 4}, mobile: kenb, network: kenb},
		"unknown ciphering":             {algorithms: lterrc.Algorithms{Ciphering: 4, Integrity: 2}, mobile: kenb, network: kenb},
	} {
		run(t, func(b *bench) {
			b.Do(func() { b.Context.KeNB, b.Context.NullIntegrity = c.mobile, c.nullAllowed })
			b.connect(access.Emergency)
			pdu, err := lterrc.Encode(lterrc.SecurityModeCommand{Transaction: 2, Algorithms: c.algorithms})
			require.NoError(b.t, err)
			mac, _ := c.algorithms.Integrity.MAC(c.network.RRCIntegrityKey(c.algorithms.Integrity), security.Input{Count: 1, Direction: security.Downlink}, pdu)
			assert.Empty(b.t, b.network(func() {
				b.station.InjectPDU(nil) // so that the station takes an answer
				b.cell.Transmit(rrc.Message{Channel: rrc.DCCH, SRB: 1, Data: pdu, Count: 1, MAC: mac})
			}), name)
			assert.Equal(b.t, []lterrc.SecurityModeFailure{{Transaction: 2}}, sent[lterrc.SecurityModeFailure](b), name)
			assert.Equal(b.t, eutra.Unprotected, b.state(), name)
		})
	}
}

func TestOrdersThatNeedSecurity(t *testing.T) {
	for _, order := range []lterrc.Reconfiguration{
		{Resources: lterrc.Resources{SRBs: []uint8{2}}, NAS: [][]byte{nasDown}},
		{Resources: lterrc.Resources{Add: []lterrc.DRB{{ID: 1, Bearer: 5}}}},
		{Handover: &lterrc.Handover{PCI: 2, T304: moment}},
	} {
		run(t, func(b *bench) {
			b.connect(access.Emergency)
			assert.Empty(b.t, b.network(func() { b.station.Inject(lterrc.MobilityFromEUTRA{Target: rrc.GERAN, Command: []byte{1}}) }))
			assert.Equal(b.t, events(linkFailed), b.network(func() { b.station.Inject(order) }))
			assert.Empty(b.t, b.neighbour.commands)
			assert.Empty(b.t, sent[lterrc.ReconfigurationComplete](b))
		})
	}
}

func TestReplayIsDropped(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		b.tapDownlink("DLInformationTransfer", func([]byte) ipnet.Fate { return ipnet.Fate{Repeat: 2} })
		b.carriesNAS()
		assert.Empty(b.t, sent[lterrc.ReestablishmentRequest](b))
	})
}

func TestAlteredOrUnprotectedMessageIsNotActedOn(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		b.tapDownlink("DLInformationTransfer", func(pdu []byte) ipnet.Fate {
			pdu[3] ^= 1
			return ipnet.Fate{}
		})
		assert.Empty(b.t, b.network(func() { b.mme.conn.Send(nasDown) }))

		pdu, err := lterrc.Encode(lterrc.ConnectionRelease{})
		require.NoError(b.t, err)
		for _, srb := range []uint8{0, 3, 1} {
			assert.Empty(b.t, b.network(func() { b.cell.Transmit(rrc.Message{Channel: rrc.DCCH, SRB: srb, Data: pdu, Count: 100}) }))
		}
		assert.Len(b.t, sent[lterrc.ReestablishmentComplete](b), 2)
		b.carriesNAS()
	})
}

func TestUnreadableAndUntimelyMessagesAreIgnored(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		assert.Empty(b.t, b.network(func() {
			b.station.InjectPDU([]byte{0x20})
			b.station.InjectPDU([]byte{0xff, 0xff})
			b.station.Inject(lterrc.SecurityModeCommand{})
			b.station.Inject(lterrc.ConnectionReject{Wait: 10 * moment})
			b.station.Inject(lterrc.Reestablishment{})
		}))
		b.carriesNAS()
	})
}

func TestTraceShowsRevealedNAS(t *testing.T) {
	run(t, func(b *bench) {
		b.Do(func() { b.Reveal = func(nas []byte, _ bool) []byte { return bytes.Repeat([]byte{0xa5}, len(nas)) } })
		b.establish()
		b.carriesNAS()
		assert.Equal(b.t, []lterrc.UplinkTransfer{{NAS: []byte{0xa5, 0xa5, 0xa5}}}, sent[lterrc.UplinkTransfer](b))
	})
}

func TestCounterCheck(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		b.network(func() {
			b.station.Inject(lterrc.Reconfiguration{Resources: lterrc.Resources{Add: []lterrc.DRB{{ID: 20, Bearer: 9}}}})
		})
		known, unknown := lterrc.DRBCount{DRB: 20}, lterrc.DRBCount{DRB: 32, Uplink: 256, Downlink: 128}
		b.network(func() {
			b.station.Inject(lterrc.CounterCheck{Transaction: 2, Counts: []lterrc.DRBCount{known, unknown}})
		})
		assert.Equal(b.t, []lterrc.CounterCheckResponse{{Transaction: 2, Counts: []lterrc.DRBCount{unknown}}}, sent[lterrc.CounterCheckResponse](b))
	})
}
