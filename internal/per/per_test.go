package per_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/lte"
)

const (
	reconfiguration = "message.c1.rrcConnectionReconfiguration"
	measConfig      = reconfiguration + ".criticalExtensions.c1.rrcConnectionReconfiguration-r8.measConfig"
	reject          = "message.c1.rrcConnectionReject.criticalExtensions.c1.rrcConnectionReject-r8"
)

func measurementOrder(t testing.TB) []byte {
	t.Helper()
	pdu, err := lte.DLDCCHMessage.Encode(per.Fields{
		reconfiguration + ".rrc-TransactionIdentifier": 2,
		measConfig + ".measObjectToAddModList": per.List{per.Fields{
			"measObjectId": 3,
			"measObject.measObjectGERAN.carrierFreqs": per.Fields{
				"startingARFCN": 20, "bandIndicator": "pcs1900", "followingARFCNs.explicitListOfARFCNs": []int{21, 22},
			},
		}},
		measConfig + ".s-Measure": per.If(false, 1),
	})
	require.NoError(t, err)
	return pdu
}

func TestReading(t *testing.T) {
	msg, err := lte.DLDCCHMessage.Decode(measurementOrder(t))
	require.NoError(t, err)
	assert.Equal(t, "rrcConnectionReconfiguration", msg.Get("message.c1").Name())
	assert.Equal(t, 2, msg.Get("message.c1").Chosen().Get("rrc-TransactionIdentifier").Int())
	assert.False(t, msg.Get(measConfig+".s-Measure").Present())

	objects := msg.Get(measConfig + ".measObjectToAddModList")
	assert.Equal(t, 1, objects.Len())
	geran := objects.At(0).Get("measObject.measObjectGERAN")
	assert.True(t, geran.Get("carrierFreqs.bandIndicator").Is("pcs1900"))
	assert.EqualValues(t, 0xff, geran.Get("ncc-Permitted").Uint(), "the default")
	assert.Zero(t, objects.At(1).Get("measObject.measObjectGERAN.ncc-Permitted").Uint(), "no default below what is absent")
	list, ok := msg.Find("explicitListOfARFCNs")
	require.True(t, ok)
	assert.Equal(t, 22, list.At(1).Int())
	assert.NoError(t, msg.Err())
}

func TestMistakesInReadingAreReported(t *testing.T) {
	for want, read := range map[string]func(per.Value){
		`no component "typo"`:      func(v per.Value) { v.Get("message.c1.securityModeCommand.typo") },
		`no item "typo"`:           func(v per.Value) { v.Get("message").Is("typo") },
		`the schema has no "typo"`: func(v per.Value) { v.Find("typo") },
		"SEQUENCE read as INTEGER": func(v per.Value) { v.Int() },
		"CHOICE read as BOOLEAN":   func(v per.Value) { v.Get("message").Bool() },
	} {
		msg, err := lte.DLDCCHMessage.Decode(measurementOrder(t))
		require.NoError(t, err)
		read(msg)
		assert.ErrorContains(t, msg.Err(), want)
	}
}

func TestMistakesInBuildingAreRefused(t *testing.T) {
	for want, literal := range map[string]per.Fields{
		"rrcConnectionReject-r8.waitTime: 17 is outside 1..16": {reject + ".waitTime": 17},
		"waitTime: a mandatory component is missing":           {reject: per.Fields{}},
		`no component "typo"`:                                  {reject: per.Fields{"waitTime": 1, "typo": nil}},
		"string given for INTEGER":                             {reject + ".waitTime": "1"},
		"2 alternatives":                                       {reject + ".waitTime": 1, "message.messageClassExtension": per.Fields{}},
		"given twice":                                          {reject + ".waitTime": 1, reject: per.Fields{"waitTime": 2}},
	} {
		_, err := lte.DLCCCHMessage.Encode(literal)
		assert.ErrorContains(t, err, want)
	}
}

func TestOversizedMessageIsRefused(t *testing.T) {
	_, err := lte.DLDCCHMessage.Decode(make([]byte, per.MaxSize+1))
	assert.ErrorContains(t, err, "limit")
}

// survives checks that whatever decodes can be printed and, unless it is of a later release, encoded again.
func survives(t *testing.T, typ per.Type, data []byte) (decoded bool) {
	t.Helper()
	v, err := typ.Decode(data)
	if err == nil && !unknownItem.MatchString(toJSON(t, v)) {
		reencode(t, typ, v)
	}
	return err == nil
}

func TestRandomMessages(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	data := make([]byte, 200)
	for _, channel := range slices.Sorted(maps.Keys(channels)) {
		decoded := 0
		for range 200 {
			for i := range data {
				data[i] = byte(random.Uint32() & random.Uint32()) // sparse bits keep lists short
			}
			if survives(t, channels[channel], data) {
				decoded++
			}
		}
		assert.Positive(t, decoded, channel)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(measurementOrder(f))
	f.Add(make([]byte, 40))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, typ := range channels {
			survives(t, typ, data)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	pdu := measurementOrder(b)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := lte.DLDCCHMessage.Decode(pdu); err != nil {
			b.Fatal(err)
		}
	}
}
