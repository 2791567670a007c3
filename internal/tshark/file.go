package tshark

import (
	"bytes"
	"encoding/binary"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/cryptobyte"

	"github.com/ecallstack/ecallstack/internal/pcap"
)

// ReadFile is Read for a capture that package pcap wrote. tshark gets the file's very bytes.
func ReadFile(t testing.TB, path string, fields ...string) []Frame {
	t.Helper()
	const fileHeader, repeatedLength, tag, endOfTags = 24, 4, 2, 4
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	rest := cryptobyte.String(file)
	require.True(t, rest.Skip(fileHeader), "the capture has no header")

	var records []pcap.Record
	for !rest.Empty() {
		var seconds, micros, size uint32
		var packet, dissector, direction cryptobyte.String
		whole := rest.ReadUint32(&seconds) && rest.ReadUint32(&micros) && rest.ReadUint32(&size) && rest.Skip(repeatedLength) &&
			rest.ReadBytes((*[]byte)(&packet), int(size)) &&
			packet.Skip(tag) && packet.ReadUint16LengthPrefixed(&dissector) &&
			packet.Skip(tag) && packet.ReadUint16LengthPrefixed(&direction) && packet.Skip(endOfTags)
		require.True(t, whole, "record %d is cut short", len(records)+1)
		records = append(records, pcap.Record{
			Time:      time.Unix(int64(seconds), int64(micros)*1000),
			Dissector: string(bytes.TrimRight(dissector, "\x00")),
			Uplink:    binary.BigEndian.Uint32(direction) == 0,
			Data:      packet,
		})
	}
	var again bytes.Buffer
	require.NoError(t, pcap.WriteAll(&again, records))
	require.Equal(t, file, again.Bytes())
	return Read(t, records, fields...)
}
