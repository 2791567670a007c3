package security

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

func published[T any](t *testing.T, name string) []T {
	t.Helper()
	var set struct{ Vectors []T }
	shareddata.JSON(t, "crypto/"+name+".json", &set)
	require.NotEmpty(t, set.Vectors)
	return set.Vectors
}

type algorithmSet struct {
	Set, Bits          int
	Count              uint32
	Bearer             uint8
	Direction          Direction
	Key, Input, Output shareddata.Hex
}

func (s algorithmSet) arguments() (Key, Input) {
	return NewKey([16]byte(s.Key)), Input{s.Count, s.Bearer, s.Direction}
}

func TestPublishedCiphering(t *testing.T) {
	for a := EEA1; a <= EEA3; a++ {
		for _, s := range published[algorithmSet](t, fmt.Sprintf("eea%d", a)) {
			key, in := s.arguments()
			out, err := a.Crypt(key, in, s.Input)
			require.NoError(t, err)
			assert.Equal(t, leadingBits(s.Output, s.Bits, 1), leadingBits(out, s.Bits, 1), "%v set %d", a, s.Set)
		}
	}
}

func TestPublishedIntegrity(t *testing.T) {
	for a := EIA1; a <= EIA3; a++ {
		for _, s := range published[algorithmSet](t, fmt.Sprintf("eia%d", a)) {
			key, in := s.arguments()
			mac, err := a.mac(key, in, s.Input, s.Bits)
			require.NoError(t, err)
			assert.Equal(t, MAC(s.Output), mac, "%v set %d", a, s.Set)
		}
	}
}

func TestPublishedKeyStreams(t *testing.T) {
	type set struct {
		Cipher             string
		Key, IV, Keystream shareddata.Hex
	}
	for _, s := range published[set](t, "keystream") {
		var k, iv [4]uint32
		for i := range 4 {
			k[i], iv[i] = binary.BigEndian.Uint32(s.Key[4*i:]), binary.BigEndian.Uint32(s.IV[4*i:])
		}
		n := len(s.Keystream) / 4
		stream := zucStream(NewKey([16]byte(s.Key)), iv, n)
		if s.Cipher == "snow3g" {
			stream = snowStream(NewKey([16]byte(wordBytes(k[3], k[2], k[1], k[0]))), iv, n)
		}
		assert.Equal(t, []byte(s.Keystream), wordBytes(stream...), s.Cipher)
	}
}

func TestPublishedDerivations(t *testing.T) {
	type set struct {
		Name            string
		Key, FC, Output shareddata.Hex
		Params          []shareddata.Hex
	}
	for _, s := range published[set](t, "kdf") {
		root, want, p := [32]byte(s.Key), [32]byte(s.Output), s.Params
		kasme, kenb := NewKASME(root), NewKeNB(root)
		switch s.FC[0] {
		case 0x10:
			plmn, _ := ident.DecodePLMN(p[0])
			assert.Equal(t, want, splitKeys(root).KASME(plmn, [6]byte(p[1])).Bytes(), s.Name)
		case 0x11:
			assert.Equal(t, want, kasme.KeNB(binary.BigEndian.Uint32(p[0])).Bytes(), s.Name)
		case 0x12:
			assert.Equal(t, want, kasme.NextHop(NewKeNB([32]byte(p[0]))).Bytes(), s.Name)
		case 0x13:
			assert.Equal(t, want, kenb.ForCell(binary.BigEndian.Uint16(p[0]), uint32(binary.BigEndian.Uint16(p[1]))).Bytes(), s.Name)
		case 0x15:
			eea, eia := EEA(p[1][0]), EIA(p[1][0])
			byDistinguisher := []Key{
				1: kasme.NASCipheringKey(eea), kasme.NASIntegrityKey(eia),
				kenb.RRCCipheringKey(eea), kenb.RRCIntegrityKey(eia),
				kenb.UserCipheringKey(eea), kenb.UserIntegrityKey(eia),
			}
			assert.Equal(t, [16]byte(want[16:]), byDistinguisher[p[0][0]].Bytes(), s.Name)
		default:
			t.Errorf("%s: no derivation for function code %x", s.Name, s.FC)
		}
	}
}
