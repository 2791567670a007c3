package aka_test

import (
	"crypto/subtle"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

// set has the fields of every file of vectors. Each file fills some.
type set struct {
	K, OP, OPc, RAND, SQN, AMF                                     shareddata.Hex
	F1, F1Star, MAC, AK, AKStar, RES, CK, IK, AUTN, AUTS, SRES, Kc shareddata.Hex
}

func key(b []byte) security.Key { return security.NewKey([16]byte(b)) }

func number(b []byte) uint64 { return binary.BigEndian.Uint64(append(make([]byte, 8-len(b)), b...)) }

func published[T any](t *testing.T, name string) []T {
	t.Helper()
	var file struct{ Vectors []T }
	shareddata.JSON(t, "crypto/"+name+".json", &file)
	require.NotEmpty(t, file.Vectors)
	return file.Vectors
}

func (s set) check(t *testing.T, a aka.Algorithm) {
	t.Helper()
	rand, sqn := [16]byte(s.RAND), aka.SQN(number(s.SQN))
	v, auts, gsm := a.Vector(rand, sqn, aka.AMF(number(s.AMF))), a.AUTS(rand, sqn), aka.GSM(a, rand)
	ck, ik, kc := v.Keys.CK.Bytes(), v.Keys.IK.Bytes(), gsm.Kc.Bytes()
	ak, akStar := make([]byte, 6), make([]byte, 6)
	subtle.XORBytes(ak, v.AUTN[:6], s.SQN)
	subtle.XORBytes(akStar, auts[:6], s.SQN)

	compared := 0
	for name, pair := range map[string][2][]byte{
		"f1": {s.F1, v.AUTN[8:]}, "MAC": {s.MAC, v.AUTN[8:]}, "AUTN": {s.AUTN, v.AUTN[:]}, "AUTS": {s.AUTS, auts[:]},
		"RES": {s.RES, v.RES[:len(s.RES)]}, "CK": {s.CK, ck[:]}, "IK": {s.IK, ik[:]},
		"AK": {s.AK, ak}, "AK*": {s.AKStar, akStar}, "SRES": {s.SRES, gsm.SRES[:]}, "Kc": {s.Kc, kc[:]},
	} {
		if pair[0] != nil {
			assert.Equal(t, pair[0], pair[1], "%s for RAND %x", name, s.RAND)
			compared++
		}
	}
	assert.GreaterOrEqual(t, compared, 2)
}

// The published f1* values use an AMF other than the 0000 of AUTS, so TestAUTS covers f1* instead.
func TestPublishedMilenage(t *testing.T) {
	for _, s := range slices.Concat(published[set](t, "milenage"), published[set](t, "milenage-gsm")) {
		m := aka.Milenage{K: key(s.K), OPc: key(s.OPc)}
		s.check(t, m)
		if s.OP != nil {
			assert.Equal(t, m, aka.MilenageFromOP(m.K, key(s.OP)))
			assert.Equal(t, []byte(s.F1Star), f1Star(t, m, s.RAND, slices.Concat(s.SQN, s.AMF)))
		}
	}
}

func TestPublishedTestAlgorithm(t *testing.T) {
	for _, s := range published[set](t, "xor-test-algorithm") {
		s.check(t, aka.XOR{K: key(s.K)})
	}
}

func TestPublishedAttach(t *testing.T) {
	type attach struct {
		Published struct {
			K, OPc, PLMN shareddata.Hex
			EIA          security.EIA
			KeNB         shareddata.Hex `json:"k_enb"`
		}
		Derived struct {
			KASME shareddata.Hex `json:"k_asme"`
			Count uint32         `json:"k_enb_uplink_count"`
		}
		Messages []shareddata.Vector
	}
	for _, a := range published[attach](t, "attach-chain") {
		request, response := a.Messages[1].Bytes, a.Messages[2].Bytes
		card := aka.NewCard(aka.Milenage{K: key(a.Published.K), OPc: key(a.Published.OPc)}, 0)
		v, err := card.Answer([16]byte(request[3:]), [16]byte(request[20:]))
		require.NoError(t, err)
		assert.Equal(t, []byte(response[3:]), v.RES)

		plmn, _ := ident.DecodePLMN(a.Published.PLMN)
		kasme, eia := v.KASME(plmn), a.Published.EIA
		assert.Equal(t, [32]byte(a.Derived.KASME), kasme.Bytes())
		assert.Equal(t, [32]byte(a.Published.KeNB), kasme.KeNB(a.Derived.Count).Bytes())
		for _, m := range a.Messages[3:] {
			in := security.Input{Count: uint32(m.Bytes[5]), Direction: security.Downlink}
			if m.Uplink() {
				in.Direction = security.Uplink
			}
			assert.True(t, eia.Verify(kasme.NASIntegrityKey(eia), in, m.Bytes[5:], security.MAC(m.Bytes[1:])), m.Message)
		}
	}
}
