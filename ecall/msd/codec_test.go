package msd_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/msd"
)

func car() msd.Message {
	m := msd.Unknown()
	m.Category, m.VIN, m.Propulsion = msd.N1, "WVWZZZ1JZXW000123", msd.Diesel|msd.OtherStorage
	m.Position, m.PositionTrusted, m.Direction = msd.Position{Latitude: -121234567, Longitude: 543210987}, true, 179
	m.RecentN1, m.RecentN2 = &msd.Delta{Latitude: -512, Longitude: 511}, &msd.Delta{Latitude: 3}
	m.Timestamp, m.Occupants = math.MaxUint32, new(uint8(4))
	m.Additional = &msd.AdditionalData{OID: []uint32{0, 128, math.MaxUint32}, Data: []byte{1, 0}}
	return m
}

func encode(t testing.TB, m msd.Message) []byte {
	t.Helper()
	encoded, err := m.MarshalBinary()
	require.NoError(t, err)
	return encoded
}

func TestRoundTripAndTruncation(t *testing.T) {
	for _, version := range []msd.Version{msd.Version1, msd.Version2, msd.Version3} {
		for _, category := range []msd.Category{msd.L7e, msd.ExtensionCategory(63), msd.ExtensionCategory(255), msd.ExtensionCategory(65535)} {
			want := car()
			want.Version, want.Category, want.Propulsion = version, category, msd.Hydrogen
			encoded := encode(t, want)

			var got msd.Message
			require.NoError(t, got.UnmarshalBinary(append(encoded, 0xff, 0)))
			assert.Equal(t, want, got)
			for n := range encoded {
				require.ErrorContains(t, got.UnmarshalBinary(encoded[:n]), "truncated")
				require.Equal(t, want, got)
			}
		}
	}
}

func TestSizeLimit(t *testing.T) {
	m := car()
	m.Additional.Data = make([]byte, 91)
	encoded := encode(t, m)
	assert.Len(t, encoded, msd.MaxSize)
	decoded, err := msd.Decode(encoded)
	require.NoError(t, err)
	assert.Equal(t, m, decoded)

	encoded[2]++
	_, err = msd.Decode(append(encoded, 0))
	assert.ErrorContains(t, err, "141 octets")

	m.Additional.Data = make([]byte, 92)
	kept, err := m.AppendBinary([]byte{7})
	assert.ErrorContains(t, err, "additionalData: makes the message 141 octets long")
	assert.Equal(t, []byte{7}, kept)
}

func TestLenientInputEncodesLikeTheCleanForm(t *testing.T) {
	clean, loose := car(), car()
	clean.RecentN1, clean.RecentN2 = &msd.Delta{}, &msd.Delta{}
	loose.RecentN1, loose.RecentN2, loose.VIN = nil, nil, strings.ToLower(loose.VIN)
	require.NoError(t, loose.Validate())
	assert.Equal(t, encode(t, clean), encode(t, loose))
}

func TestBlocks(t *testing.T) {
	incident := msd.EuroNCAP{Impact: msd.ImpactFront, RangeLimit: 125, DeltaVX: -45, DeltaVY: 10}
	block, err := incident.AdditionalData()
	require.NoError(t, err)
	assert.Equal(t, "0832D28480", fmt.Sprintf("%X", block.Data), "TB 040 A.2.4")
	gotIncident, err := block.EuroNCAP()
	require.NoError(t, err)
	assert.Equal(t, incident, gotIncident)
	_, err = block.ERAGLONASS()
	assert.ErrorIs(t, err, msd.ErrOtherBlock)

	era := msd.ERAGLONASS{
		CrashSeverity: new(uint16(2047)), PZ90: true, Crash: map[msd.CrashKind]bool{},
		Diagnostics: map[msd.Diagnostic]bool{msd.MicFailure: false, msd.OtherNotCriticalFailures: true},
	}
	block, err = era.AdditionalData()
	require.NoError(t, err)
	gotERA, err := block.ERAGLONASS()
	require.NoError(t, err)
	assert.Equal(t, era, gotERA)
	block.Data = block.Data[:2]
	_, err = block.ERAGLONASS()
	assert.ErrorContains(t, err, "truncated")
	_, err = msd.Unknown().Additional.EuroNCAP()
	assert.ErrorIs(t, err, msd.ErrOtherBlock)

	for field, bad := range map[string]interface {
		AdditionalData() (*msd.AdditionalData, error)
	}{
		"crashSeverity":        msd.ERAGLONASS{CrashSeverity: new(uint16(2048))},
		"coordinateSystemType": msd.ERAGLONASS{Format1: true, PZ90: true},
		"crashInfo":            msd.ERAGLONASS{Crash: map[msd.CrashKind]bool{8: true}},
		"locationOfImpact":     msd.EuroNCAP{RangeLimit: 100, Impact: 7},
		"rangeLimit":           msd.EuroNCAP{RangeLimit: 99},
		"deltaVY":              msd.EuroNCAP{RangeLimit: 100, DeltaVY: -256},
	} {
		_, err := bad.AdditionalData()
		assert.ErrorContains(t, err, field)
	}
}

func TestUnits(t *testing.T) {
	for heading, want := range map[float64]msd.Direction{0: 0, 0.9: 0, 91: 46, 358: 179, 359.5: 0, 720: 0, -90: 135, math.Inf(1): 255, math.NaN(): 255} {
		assert.Equal(t, want, msd.FromHeading(heading), heading)
	}
	assert.Equal(t, msd.Position{Latitude: -324_000_000, Longitude: 648_000_000}, msd.FromDegrees(-90, 180))
	for _, p := range []msd.Position{msd.FromDegrees(90.1, 0), msd.FromDegrees(1, math.NaN()), {}} {
		_, _, ok := p.Degrees()
		assert.False(t, ok)
	}

	here := msd.FromDegrees(-17, 179.9999)
	across := msd.FromDegrees(-17, -179.9999)
	assert.Equal(t, msd.Delta{Longitude: 7}, here.DeltaTo(across))
	assert.InDelta(t, across.Longitude, here.Add(msd.Delta{Longitude: 7}).Longitude, 50)
	assert.Equal(t, msd.Delta{Latitude: 256, Longitude: -512}, here.DeltaTo(msd.FromDegrees(-16, 177.9999)), "keeps the bearing")
	assert.Zero(t, here.DeltaTo(msd.UnknownPosition()))

	late := time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)
	assert.Equal(t, late, msd.TimestampOf(late).Time())
	assert.Zero(t, msd.TimestampOf(late.AddDate(7, 0, 0)))
	assert.True(t, msd.TimestampOf(time.Time{}).Time().IsZero())
}

func TestLogsHoldNoVINOrPosition(t *testing.T) {
	var out bytes.Buffer
	m := car()
	slog.New(slog.NewJSONHandler(&out, nil)).Info("sent", "value", m, "pointer", &m)
	slog.New(slog.NewTextHandler(&out, nil)).Info("sent", "event", struct{ MSD msd.Message }{m})
	assert.Equal(t, 3, strings.Count(out.String(), "positionKnown"))
	for _, secret := range []string{m.VIN, "121234567", "543210987"} {
		assert.NotContains(t, out.String(), secret)
	}
}

func TestAppendBinaryDoesNotAllocate(t *testing.T) {
	m, buf := car(), make([]byte, 0, msd.MaxSize)
	assert.Zero(t, testing.AllocsPerRun(10, func() { buf, _ = m.AppendBinary(buf[:0]) }))
	assert.Equal(t, encode(t, m), buf)
}

func BenchmarkAppendBinary(b *testing.B) {
	m, buf := car(), make([]byte, 0, msd.MaxSize)
	b.ReportAllocs()
	for b.Loop() {
		buf, _ = m.AppendBinary(buf[:0])
	}
}

func BenchmarkDecode(b *testing.B) {
	encoded := encode(b, car())
	b.ReportAllocs()
	for b.Loop() {
		_, _ = msd.Decode(encoded)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(f, car()))
	f.Add(encode(f, msd.Unknown()))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, oid := range [][]uint32{{8, 1}, {1, 4, 1}, {1, 4, 2}} {
			block := &msd.AdditionalData{OID: oid, Data: data}
			_, _ = block.EuroNCAP()
			_, _ = block.ERAGLONASS()
		}
		m, err := msd.Decode(data)
		if err != nil {
			return
		}
		repaired, _ := m.Repair(m)
		require.NoError(t, repaired.Validate())
		again, err := msd.Decode(encode(t, repaired))
		require.NoError(t, err)
		require.Equal(t, toJSON(t, repaired), toJSON(t, again))
	})
}

func FuzzUnmarshalJSON(f *testing.F) {
	seed, err := json.Marshal(car())
	require.NoError(f, err)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var m msd.Message
		if m.UnmarshalJSON(data) == nil {
			repaired, _ := m.Repair(msd.Message{})
			encode(t, repaired)
		}
	})
}
