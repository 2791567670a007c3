package main

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

func TestCommittedTablesAreCurrent(t *testing.T) {
	for _, target := range targets {
		want, err := target.generate(shareddata.Path(t, "asn1"))
		require.NoError(t, err)
		got, err := os.ReadFile(filepath.Join("..", target.file()))
		require.NoError(t, err)
		assert.True(t, bytes.Equal(want, got), "%s is stale: run go generate ./internal/per", target.file())
	}
}

// build compiles the type T of some assignments.
func build(assignments string) (per.Type, error) {
	d := newDefinitions()
	if err := d.parseModule("M DEFINITIONS AUTOMATIC TAGS ::= BEGIN " + assignments + "\nEND"); err != nil {
		return per.Type{}, err
	}
	c, err := compile(d, []string{"T"})
	return per.Type{Name: "T", Schema: &c.Schema, Ref: c.Roots[0]}, err
}

// The expected octets were worked out from X.691.
func TestEncodingRules(t *testing.T) {
	const grown = "T ::= SEQUENCE { a BOOLEAN, ..., b INTEGER (0..255) OPTIONAL, [[ c BOOLEAN OPTIONAL, d BOOLEAN ]] }"
	for _, c := range []struct {
		asn       string
		literal   any
		hex, json string
	}{
		{"T ::= NULL", per.Null{}, "00", `null`},
		{"T ::= INTEGER (-5..top) -- note -- top INTEGER ::= 10", 4, "90", `4`},
		{"T ::= INTEGER (0..549755813887)", int64(1<<38 + 1), "8000000002", `274877906945`},
		{"T ::= ENUMERATED { a, b, c, ..., d, e }", "c", "40", `"c"`},
		{"T ::= ENUMERATED { a, b, c, ..., d, e }", "e", "81", `"e"`},
		{"T ::= BIT STRING { x(0) } (SIZE (12))", 0xabc, "abc0", `"abc0"`},
		{"T ::= BIT STRING (SIZE (1..4))", per.UintBits(5, 3), "a8", `{"value":"a0","length":3}`},
		{"T ::= OCTET STRING", []byte{1, 2}, "020102", `"0102"`},
		{"T ::= UTCTime", per.UintBits('1'<<7|'Z', 14), "026368", `"1Z"`},
		{"T ::= OCTET STRING (CONTAINING U) U ::= SEQUENCE { a BOOLEAN }", per.Fields{"a": true}, "0180", `{"a":true}`},
		{"T ::= SEQUENCE (SIZE (1..4)) OF BOOLEAN", []bool{true, false, true}, "a8", `[true,false,true]`},
		{"T ::= CHOICE { a NULL, ..., [[ b NULL, c BOOLEAN ]] }", per.Fields{"c": true}, "810180", `{"c":true}`},
		{"T ::= P { BOOLEAN } P { X } ::= CHOICE { off NULL, on X }", per.Fields{"on": true}, "c0", `{"on":true}`},
		{grown, per.Fields{"a": true}, "40", `{"a":true}`},
		{grown, per.Fields{"a": true, "b": 255, "d": true}, "c0e03fe02800", `{"a":true,"b":255,"d":true}`},
	} {
		typ, err := build(c.asn)
		require.NoError(t, err)
		encoded, err := typ.Encode(c.literal)
		require.NoError(t, err, c.asn)
		assert.Equal(t, c.hex, hex.EncodeToString(encoded), c.asn)
		v, err := typ.Decode(encoded)
		require.NoError(t, err, c.asn)
		text, err := json.Marshal(v)
		require.NoError(t, err)
		assert.Equal(t, c.json, string(text), c.asn)
	}
}

func TestLaterReleasesAreSkipped(t *testing.T) {
	older, err := build(`T ::= SEQUENCE { s SEQUENCE { ... }, c CHOICE { a NULL, ... }, e ENUMERATED { a, ... }, last INTEGER (0..99) }`)
	require.NoError(t, err)
	newer, err := build(`T ::= SEQUENCE { s SEQUENCE { ..., x OCTET STRING }, c CHOICE { a NULL, ..., y BOOLEAN },
		e ENUMERATED { a, ..., z }, last INTEGER (0..99) }`)
	require.NoError(t, err)
	encoded, err := newer.Encode(per.Fields{"s.x": make([]byte, 300), "c.y": true, "e": "z", "last": 77})
	require.NoError(t, err)
	v, err := older.Decode(encoded)
	require.NoError(t, err)
	text, err := json.Marshal(v)
	require.NoError(t, err)
	assert.JSONEq(t, `{"s":{},"c":"unknown-1","e":"unknown-1","last":77}`, string(text))
	assert.False(t, v.Get("c").Chosen().Present())
}

func TestLongBitStringIsFragmented(t *testing.T) {
	typ, err := build("T ::= BIT STRING")
	require.NoError(t, err)
	content := bytes.Repeat([]byte{0x5a}, 2049)
	encoded, err := typ.Encode(content)
	require.NoError(t, err)
	assert.Equal(t, []byte{0xc1, 8}, []byte{encoded[0], encoded[2049]})
	v, err := typ.Decode(encoded)
	require.NoError(t, err)
	assert.Equal(t, content, v.Bytes())
}

func TestElementsWithoutBitsAreBounded(t *testing.T) {
	typ, err := build("T ::= SEQUENCE (SIZE (1000)) OF SEQUENCE (SIZE (1000)) OF NULL")
	require.NoError(t, err)
	_, err = typ.Decode([]byte{0})
	assert.ErrorContains(t, err, "too many components")
}

func TestUnsupportedSchemasAreRefused(t *testing.T) {
	for asn, want := range map[string]string{
		"T ::= INTEGER":                           `"END" where "(" should be`,
		"T ::= INTEGER (0..7, ...)":               `"," where ")" should be`,
		"T ::= INTEGER (0..MAX)":                  `"MAX" is neither`,
		"T ::= REAL":                              "REAL is undefined",
		"T ::= SEQUENCE { next T OPTIONAL }":      "recursive",
		"T ::= SEQUENCE { ..., a NULL, ... }":     "where an identifier should be",
		"T ::= SEQUENCE { a BOOLEAN DEFAULT no }": "DEFAULT no is not supported",
		"T ::= NULL T ::= NULL":                   "defined twice",
		"T ::= SEQUENCE { a":                      "ends too soon",
	} {
		_, err := build(asn)
		assert.ErrorContains(t, err, want, asn)
	}
}
