package aka_test

import (
	"crypto/aes"
	"crypto/subtle"
	"encoding/hex"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/aka"
)

const imsi = "001010000000001"

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

// milenage has the key of TS 35.207 test set 1.
func milenage() aka.Milenage {
	return aka.MilenageFromOP(key(unhex("465b5ce8b199b49faa5f0a2ee238a6bc")), key(unhex("cdc202d5123e20f62b6d676ac72cb318")))
}

func eachAlgorithm(t *testing.T, test func(*testing.T, aka.Algorithm, *aka.Centre)) {
	for name, a := range map[string]aka.Algorithm{"milenage": milenage(), "xor": aka.XOR{K: milenage().K}} {
		centre := new(aka.Centre)
		centre.Add(imsi, a)
		t.Run(name, func(t *testing.T) { test(t, a, centre) })
	}
}

func next(t *testing.T, c *aka.Centre) aka.Vector {
	t.Helper()
	v, err := c.Vector(imsi, aka.EPS)
	require.NoError(t, err)
	return v
}

// f1Star is a second implementation, from TS 35.206 4.1, that takes any AMF.
func f1Star(t *testing.T, m aka.Milenage, rand, sqnAndAMF []byte) []byte {
	k, opc := m.K.Bytes(), m.OPc.Bytes()
	block, err := aes.NewCipher(k[:])
	require.NoError(t, err)
	xor := func(a, b []byte) []byte {
		out := make([]byte, 16)
		subtle.XORBytes(out, a, b)
		return out
	}
	temp, in := xor(rand, opc[:]), xor(slices.Repeat(sqnAndAMF, 2), opc[:])
	block.Encrypt(temp, temp)
	out := xor(temp, slices.Concat(in[8:], in[:8]))
	block.Encrypt(out, out)
	return xor(out, opc[:])[8:]
}

func TestMilenageKnownAnswer(t *testing.T) {
	rand := [16]byte(unhex("23553cbe9637a89d218ae64dae47bf35"))
	v, err := aka.NewCard(milenage(), 0).Answer(rand, [16]byte(unhex("55f328b43577b9b94a9ffac354dfafb3")))
	require.NoError(t, err)
	assert.Equal(t, unhex("a54211d5e3ba50bf"), v.RES)
	assert.Equal(t, key(unhex("b40ba9a3c58b2a05bbf0d987b21bf8cb")), v.Keys.CK)
	assert.Equal(t, key(unhex("f769bcd751044604127672711c6d3441")), v.Keys.IK)
}

func TestAUTS(t *testing.T) {
	rand := [16]byte{1, 2, 3}
	auts := milenage().AUTS(rand, 0x010203040506)
	assert.Equal(t, f1Star(t, milenage(), rand[:], []byte{1, 2, 3, 4, 5, 6, 0, 0}), auts[6:])
}

func TestTestAlgorithmKnownAnswer(t *testing.T) {
	v := aka.XOR{K: key(unhex("101112131415161718191a1b1c1d1e1f"))}.Vector([16]byte(slices.Repeat([]byte{0x10}, 16)), 0x20, aka.EPS)
	assert.Equal(t, unhex("000102030405060708090a0b0c0d0e0f"), v.RES)
	assert.Equal(t, key(unhex("0102030405060708090a0b0c0d0e0f00")), v.Keys.CK)
	assert.Equal(t, key(unhex("02030405060708090a0b0c0d0e0f0001")), v.Keys.IK)
	assert.Equal(t, unhex("030405060728"+"8000"+"0001020304258607"), v.AUTN[:])
}

func TestVectorsAreGoodOnceInAnyOrder(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, a aka.Algorithm, centre *aka.Centre) {
		vectors := make([]aka.Vector, 32)
		var wg sync.WaitGroup
		for i := range vectors {
			wg.Go(func() { vectors[i], _ = centre.Vector(imsi, aka.EPS) })
		}
		wg.Wait()
		card := aka.NewCard(a, 0)
		for _, v := range slices.Backward(vectors) {
			got, err := card.Answer(v.RAND, v.AUTN)
			require.NoError(t, err)
			assert.Equal(t, v, got)
			_, err = card.Answer(v.RAND, v.AUTN)
			assert.ErrorAs(t, err, new(*aka.SyncError))
		}
	})
}

func TestForgedChallengeChangesNothing(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, a aka.Algorithm, centre *aka.Centre) {
		card, v := aka.NewCard(a, 0), next(t, centre)
		for bit := range 128 {
			forged := v.AUTN
			forged[bit/8] ^= 1 << (bit % 8)
			_, err := card.Answer(v.RAND, forged)
			require.ErrorIs(t, err, aka.ErrMAC)
		}
		_, err := card.Answer(v.RAND, v.AUTN)
		assert.NoError(t, err)
	})
}

func TestResynchronisation(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, a aka.Algorithm, centre *aka.Centre) {
		card, v := aka.NewCard(a, 0xFF9BB4D0B607), next(t, centre)
		_, err := card.Answer(v.RAND, v.AUTN)
		var stale *aka.SyncError
		require.ErrorAs(t, err, &stale)

		forged := stale.AUTS
		forged[13] ^= 1
		require.ErrorIs(t, centre.Resynchronise(imsi, v.RAND, forged), aka.ErrMAC)
		still := next(t, centre)
		_, err = card.Answer(still.RAND, still.AUTN)
		require.ErrorAs(t, err, new(*aka.SyncError))

		for range 2 { // a replayed AUTS does not wind the centre back
			require.NoError(t, centre.Resynchronise(imsi, v.RAND, stale.AUTS))
			fresh := next(t, centre)
			_, err = card.Answer(fresh.RAND, fresh.AUTN)
			require.NoError(t, err)
		}
	})
}

func TestTriplet(t *testing.T) {
	centre := aka.Centre{Random: strings.NewReader(string(unhex("23553cbe9637a89d218ae64dae47bf35")))}
	centre.Add(imsi, milenage())
	triplet, err := centre.Triplet(imsi)
	require.NoError(t, err)
	assert.Equal(t, [4]byte(unhex("46f8416a")), triplet.SRES)
	assert.Equal(t, [8]byte(unhex("eae4be823af9a08b")), triplet.Kc.Bytes())
	assert.Equal(t, triplet, aka.NewCard(milenage(), 0).AnswerGSM(triplet.RAND))

	_, err = centre.Triplet(imsi)
	assert.ErrorIs(t, err, io.EOF, "the source of challenges has run dry")
}

func TestUnknownSubscriber(t *testing.T) {
	var centre aka.Centre
	_, err := centre.Vector(imsi, aka.UMTS)
	assert.ErrorIs(t, err, aka.ErrUnknownSubscriber)
	assert.ErrorIs(t, centre.Resynchronise(imsi, [16]byte{}, [14]byte{}), aka.ErrUnknownSubscriber)
}
