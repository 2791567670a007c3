package security

import (
	"encoding/hex"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
)

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

func hexKey(s string) Key { return NewKey([16]byte(unhex(s))) }

// counting is the octets 0 to 31.
func counting() (b [32]byte) {
	for i := range b {
		b[i] = byte(i)
	}
	return b
}

// The EEA1 and EEA3 answers are from the test sets of TS 35.217 and TS 35.223. The EEA2 one is OpenSSL's.
func TestCipheringKnownAnswers(t *testing.T) {
	for _, tc := range []struct {
		algorithm   EEA
		key         string
		in          Input
		plain, want string
	}{
		{EEA0, "5acb1d644c0d51204ea5f1451010d852", Input{}, "0102", "0102"},
		{EEA1, "5acb1d644c0d51204ea5f1451010d852", Input{4199901990, 3, Downlink}, "ad9c441f890b38c457", "ba0f31300334c56b52"},
		{EEA2, "000102030405060708090a0b0c0d0e0f", Input{0x010203, 1, Downlink},
			hex.EncodeToString([]byte("eCall over LTE, 24 bytes")), "d8a079d6e837362fef2ffb6e77f7cf757b996f4acf8bdfbc"},
		{EEA3, "173d14ba5003731d7a60049470f00a29", Input{1711494290, 15, Uplink}, "6cf65340735552ab0c", "a6c85fc66afb8533aa"},
	} {
		for n := 0; n <= len(tc.plain); n += 2 {
			plain := unhex(tc.plain[:n])
			got, err := tc.algorithm.Crypt(hexKey(tc.key), tc.in, plain)
			require.NoError(t, err)
			assert.Equal(t, tc.want[:n], hex.EncodeToString(got), tc.algorithm)
			assert.Equal(t, unhex(tc.plain[:n]), plain, "the input is left alone")
		}
	}
}

// The answers are from the test sets of TS 33.401 annex C and TS 35.223.
func TestIntegrityKnownAnswers(t *testing.T) {
	for _, tc := range []struct {
		algorithm EIA
		key       string
		in        Input
		message   string
		bits      int
		want      string
	}{
		{EIA0, "2bd6459f82c5b300952c49104881ff48", Input{}, "01", 8, "00000000"},
		{EIA1, "2bd6459f82c5b300952c49104881ff48", Input{950464598, 31, Uplink}, "3332346263393861373479", 88, "731f1165"},
		{EIA2, "2bd6459f82c5b300952c49104881ff48", Input{950464598, 24, Uplink}, "333234626339387f", 58, "118c6eb8"},
		{EIA2, "d3c5d592327fb11c4035c6680af8c6d1", Input{965368244, 26, Downlink}, "484583d5afe082ae", 64, "b93787e6"},
		{EIA3, "47054125561eb2dda94059da05097850", Input{1444852445, 20, Uplink}, "00000000000000000000003f", 90, "6719a088"},
	} {
		got, err := tc.algorithm.mac(hexKey(tc.key), tc.in, unhex(tc.message), tc.bits)
		require.NoError(t, err)
		assert.Equal(t, MAC(unhex(tc.want)), got, tc.algorithm)
	}
}

// The goroutines let the race detector find any state that the generators share.
func TestEveryInputChangesTheMAC(t *testing.T) {
	key, in := splitKeys(counting()).CK, Input{Count: 5, Bearer: 1}
	var wg sync.WaitGroup
	for a := EIA1; a <= EIA3; a++ {
		for size := range 34 {
			wg.Go(func() {
				message := make([]byte, 1+size)
				mac, _ := a.MAC(key, in, message)
				assert.True(t, a.Verify(key, in, message, mac))
				assert.False(t, a.Verify(Key{}, in, message, mac))
				assert.False(t, a.Verify(key, in, message[:len(message)-1], mac))
				assert.False(t, a.Verify(key, in, append(message, 0), mac))
				for _, other := range []Input{{6, 1, Uplink}, {5, 0, Uplink}, {5, 1, Downlink}} {
					assert.False(t, a.Verify(key, other, message, mac), "%v %+v", a, other)
				}
			})
		}
	}
	wg.Wait()
}

func TestUIA2TakesFreshAndSingleBits(t *testing.T) {
	key := splitKeys(counting()).IK
	mac := UIA2(key, 1, 2, Downlink, []byte{0xAB, 0xC0}, 11)
	assert.Equal(t, mac, UIA2(key, 1, 2, Downlink, []byte{0xAB, 0xDF, 0xFF}, 11), "later bits do not count")
	assert.NotEqual(t, mac, UIA2(key, 1, 2, Downlink, []byte{0xAB, 0xE0}, 11))
	assert.NotEqual(t, mac, UIA2(key, 1, 2, Downlink, []byte{0xAB, 0xC0}, 12))
	assert.NotEqual(t, mac, UIA2(key, 1, 3, Downlink, []byte{0xAB, 0xC0}, 11))
}

func TestNullAndUnknownAlgorithms(t *testing.T) {
	assert.True(t, EIA0.Verify(Key{}, Input{}, nil, MAC{1}))
	assert.False(t, EIA(4).Verify(Key{}, Input{}, nil, MAC{}))
	assert.Equal(t, []bool{true, true, false, false}, []bool{EEA3.Supported(), EIA3.Supported(), EEA(4).Supported(), EIA(4).Supported()})
	out, err := EEA(4).Crypt(Key{}, Input{}, []byte{1})
	assert.ErrorIs(t, err, ErrAlgorithm)
	assert.Empty(t, out)
}

// The answers are from Python's hmac, over strings put together from TS 33.401 annex A.
func TestDerivations(t *testing.T) {
	const count = 0x010203
	keys, kasme, kenb := splitKeys(counting()), NewKASME(counting()), NewKeNB(counting())
	for want, got := range map[string]any{
		"f9e611b9897b86e6": keys.KASME(ident.PLMN{MCC: 1, MNC: 1}, [6]byte{1, 2, 3, 4, 5, 6}).Bytes(),
		"96bed37752ad1ca4": keys.MappedKASME(1, 2).Bytes(),
		"80ddc33417b469e1": keys.Kc128().Bytes(),
		"a96c72a6d304fb3d": kasme.KeNB(count).Bytes(),
		"7bf9464bc8eeb207": kasme.NextHop(kenb).Bytes(),
		"916cb701be895318": kasme.HandoverKeys(count).CK.Bytes(),
		"b88ef956dd221bd0": kasme.SRVCCKeys(count).CK.Bytes(),
		"eabe5c84a154ed66": kasme.SRVCCKeys(count).IK.Bytes(),
		"c00b66b1e5ea5448": kasme.IdleKeys(count).CK.Bytes(),
		"afff":             kasme.NASToken(count),
		"4eb6379f81a769c7": kasme.NASCipheringKey(EEA2).Bytes(),
		"b5a0e5f9ee4f887e": kasme.NASIntegrityKey(EIA2).Bytes(),
		"5ea1563fbcf3ac8c": kenb.RRCCipheringKey(EEA2).Bytes(),
		"36d056711374005d": kenb.RRCIntegrityKey(EIA2).Bytes(),
		"98143e59ac7de463": kenb.UserCipheringKey(EEA2).Bytes(),
		"8c2eca777c60c969": kenb.UserIntegrityKey(EIA2).Bytes(),
		"5d8db83a7ce5af5c": kenb.ForCell(503, 65535).Bytes(),
		"58c191ea4070f5d9": kenb.ForCell(503, 65536).Bytes(),
	} {
		assert.Equal(t, want, fmt.Sprintf("%x", got)[:len(want)])
	}
}

func TestConversions(t *testing.T) {
	assert.Equal(t, [4]byte{0x11, 0x22, 3, 4}, SRES([]byte{1, 2, 3, 4, 0x10, 0x20}))
	keys := UMTSKeys{CK: hexKey("01000000000000100200000000000020"), IK: hexKey("04000000000000400800000000000080")}
	assert.Equal(t, [8]byte{0x0F, 7: 0xF0}, keys.Kc().Bytes())

	kc := NewKc([8]byte(unhex("0102030410203040")))
	assert.Equal(t, UMTSKeys{CK: hexKey("01020304102030400102030410203040"), IK: hexKey("11223344010203041020304011223344")}, kc.UMTSKeys())
	assert.Equal(t, kc, kc.UMTSKeys().Kc())
}

func TestKeysCompareByValue(t *testing.T) {
	a, b := NewKey([16]byte{1}), NewKey([16]byte{1})
	assert.True(t, a == b)
	assert.False(t, a == NewKey([16]byte{2}))
	assert.False(t, a.IsZero())
	assert.True(t, NewKey([16]byte{}).IsZero())
}

func TestKeysAreNeverPrinted(t *testing.T) {
	raw := slices.Repeat([]byte{'Z'}, 32)
	type holder struct{ Exported, unexported any }
	var out strings.Builder
	for _, key := range []any{NewKey([16]byte(raw)), NewKc([8]byte(raw)), NewKASME([32]byte(raw)), NewKeNB([32]byte(raw)), splitKeys([32]byte(raw))} {
		for _, value := range []any{key, holder{key, key}, &holder{key, key}} {
			for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d", "%c", "%p"} {
				fmt.Fprintf(&out, verb, value)
			}
			slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", value)
			slog.New(slog.NewJSONHandler(&out, nil)).Info("", "key", value)
		}
	}
	assert.Contains(t, out.String(), "[secret]")
	for _, form := range []string{"ZZZZ", "Z Z", "5a5a5a5a", "0x5a, ", "90 90 90", "90,90", "WlpaWlpa"} {
		assert.NotContains(t, out.String(), form)
	}
}

func BenchmarkProtect100Octets(b *testing.B) {
	key, message := splitKeys(counting()).CK, make([]byte, 100)
	for a := EEA1; a <= EEA3; a++ {
		b.Run(a.String(), func(b *testing.B) {
			for b.Loop() {
				ciphered, _ := a.Crypt(key, Input{}, message)
				_, _ = EIA(a).MAC(key, Input{}, ciphered)
			}
		})
	}
}
