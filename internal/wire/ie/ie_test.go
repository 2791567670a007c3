package ie_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// sample uses every kind of element.
type sample struct {
	Low, High uint8
	Short     ie.Hex
	Long      ie.Hex
	Needed    ie.Hex
	Fixed     *uint16
	Nibble    *uint8
	Flag      bool
	List      []ident.PLMN
	Container ie.Hex
}

func (m *sample) Elements(c *ie.Codec) {
	ie.Half(c, "low", &m.Low)
	ie.HalfBits(c, "high", &m.High, 7)
	ie.LV(c, "short", &m.Short, ie.Bytes(1, 2))
	ie.LVE(c, "long", &m.Long, ie.Bytes(0, 300))
	c.SkipTLV(0x02)
	ie.TLV(c, 0x04, &m.Needed, ie.Bytes(1, 1))
	c.Require("needed")
	ie.TV(c, 0x13, &m.Fixed, ie.Ptr(ie.Uint16[uint16]()))
	c.SkipTV(0x17, 1)
	ie.TVHalf(c, 0x90, &m.Nibble)
	ie.T(c, 0xA1, &m.Flag)
	ie.TLV(c, 0x4A, &m.List, ie.PLMNList)
	ie.TLVE(c, 0x78, &m.Container, ie.Bytes(0, 300))
}

const least = "21 01aa 0000 0401bb "

func octets(t *testing.T, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	require.NoError(t, err)
	return b
}

func leastSample() sample {
	return sample{Low: 1, High: 2, Short: ie.Hex{0xaa}, Long: ie.Hex{}, Needed: ie.Hex{0xbb}}
}

func TestEveryKindOfElement(t *testing.T) {
	m := leastSample()
	m.Fixed, m.Nibble, m.Flag = new(uint16(0x1234)), new(uint8(5)), true
	m.List, m.Container = []ident.PLMN{{MCC: 1, MNC: 1}}, ie.Hex{0xcc}
	wire := octets(t, least+"131234 95 a1 4a0300f110 780001cc")

	b, err := ie.Append(nil, &m)
	require.NoError(t, err)
	assert.Equal(t, wire, b)
	var back sample
	require.NoError(t, ie.Decode(wire, &back))
	clear(wire)
	assert.Equal(t, m, back)
}

func TestToleratedFaults(t *testing.T) {
	for name, c := range map[string]struct {
		wire string
		want func(*sample)
	}{
		"unknown elements":       {least + "5502a1a1 b3 a1", func(m *sample) { m.Flag = true }},
		"skipped elements":       {"21 01aa 0000 0200 0401bb 1705 a1", func(m *sample) { m.Flag = true }},
		"repetition":             {least + "0401cc 91 92", func(m *sample) { m.Nibble = new(uint8(1)) }},
		"out of sequence":        {least + "a1 131234 780000", func(m *sample) { m.Flag, m.Container = true, ie.Hex{} }},
		"wrong optional":         {least + "4a03ffffff 780000", func(m *sample) { m.Container = ie.Hex{} }},
		"optional cut short":     {least + "4a0600f110", func(*sample) {}},
		"too long and spare bit": {"a1 03aabbcc 0000 0402bbcc", func(m *sample) { m.Short = ie.Hex{0xaa, 0xbb} }},
	} {
		var got sample
		want := leastSample()
		c.want(&want)
		require.NoError(t, ie.Decode(octets(t, c.wire), &got), name)
		assert.Equal(t, want, got, name)
	}
}

func TestInvalidMandatoryInformation(t *testing.T) {
	for wire, element := range map[string]string{
		"":                  "low",
		"21 02aa":           "short",
		"21 00 0000":        "short",
		"21 01aa 00":        "long",
		"21 01aa 0000":      "needed",
		"21 01aa 0000 0400": "needed",
		least + "0900":      "element 0x09",
		least + "0200":      "element 0x02",
	} {
		err := ie.Decode(octets(t, wire), &sample{})
		var fault *ie.MandatoryError
		require.ErrorAs(t, err, &fault, wire)
		require.ErrorIs(t, err, ie.ErrInvalidMandatory)
		assert.Equal(t, element, fault.Element)
	}
}

func TestUnknownEPSElementHasLongLength(t *testing.T) {
	var m sample
	require.NoError(t, ie.DecodeEPS(octets(t, least+"7b000191 a1"), &m))
	assert.Nil(t, m.Nibble)
	assert.True(t, m.Flag)
	assert.ErrorIs(t, ie.DecodeEPS(octets(t, least+"7e0000"), &sample{}), ie.ErrInvalidMandatory)
}

func TestValuesThatDoNotFitAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*sample){
		"low: 16":             func(m *sample) { m.Low = 16 },
		"short: 3 octets":     func(m *sample) { m.Short = ie.Hex{1, 2, 3} },
		"needed is mandatory": func(m *sample) { m.Needed = nil },
		"0x4a: 48 octets":     func(m *sample) { m.List = make([]ident.PLMN, 16) },
	} {
		m := leastSample()
		spoil(&m)
		_, err := ie.Append(nil, &m)
		assert.ErrorContains(t, err, want)
	}
}

func TestMobileIdentity(t *testing.T) {
	for wire, id := range map[string]ie.MobileIdentity{
		"0910100000000010":   ie.FromIMSI("001010000000001"),
		"011010325476f8":     ie.FromIMSI("001012345678"),
		"4a09512430325701":   ie.FromIMEI("49015420323751"),
		"4309512430325701f1": ie.FromIMEISV("49015420323751"),
		"f401020304":         ie.FromTMSI(0x01020304),
		"f0":                 {},
	} {
		b, err := ie.Identity.Append(nil, id)
		require.NoError(t, err)
		assert.Equal(t, wire, hex.EncodeToString(b))
		back, ok := ie.Identity.Parse(b)
		assert.True(t, ok)
		assert.Equal(t, id, back)
	}
	for _, wire := range []string{"f4010203", "f1", "09a1", "f5010203"} {
		_, ok := ie.Identity.Parse(octets(t, wire))
		assert.False(t, ok, wire)
	}
}

func TestTimers(t *testing.T) {
	assert.Equal(t, ie.GPRSTimer(0x5f), ie.NewGPRSTimer(186*time.Minute))
	assert.Equal(t, ie.GPRSTimer(0x16), ie.NewGPRSTimer(45*time.Second))
	assert.Equal(t, ie.GPRSTimer3(0x2c), ie.NewGPRSTimer3(12*time.Hour))
	d, on := ie.GPRSTimer(0x49).Duration()
	assert.True(t, on)
	assert.Equal(t, 54*time.Minute, d)
	_, on = ie.GPRSTimer3(ie.TimerDeactivated | 1).Duration()
	assert.False(t, on)
}

func TestEmergencyNumbers(t *testing.T) {
	list := []ident.EmergencyNumber{{Digits: "110", Category: ident.Police}, {Digits: "15", Category: ident.Ambulance}}
	b, err := ie.EmergencyNumbers.Append(nil, list)
	require.NoError(t, err)
	assert.Equal(t, octets(t, "030111f0 020251"), b)

	b[1] |= byte(ident.AutomaticECall)
	back, ok := ie.EmergencyNumbers.Parse(b)
	assert.True(t, ok)
	assert.Equal(t, list, back, "a network cannot make a number an eCall")
	_, ok = ie.EmergencyNumbers.Parse(b[:6])
	assert.False(t, ok)
}
