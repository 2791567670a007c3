package pcap_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/tshark"
)

func TestWiresharkReadsDissectorDirectionAndTime(t *testing.T) {
	start := time.Unix(1_700_000_000, 0)
	frames := tshark.Read(t, []pcap.Record{
		{Time: start, Dissector: "lte-rrc.ul.ccch", Uplink: true, Data: []byte{0x40, 0x12, 0xf6, 0xfb, 0xe2, 0xc6}},
		{Time: start.Add(1500 * time.Millisecond), Dissector: "gsm_a_dtap", Data: []byte{0x05, 0x21}},
	}, "exported_pdu.p2p_dir", "frame.time_relative")

	assert.Contains(t, frames[0].Info(), "RRCConnectionRequest")
	assert.Equal(t, "0", frames[0]["exported_pdu.p2p_dir"])
	assert.Contains(t, frames[1].Info(), "CM Service Accept")
	assert.Equal(t, "1", frames[1]["exported_pdu.p2p_dir"])
	assert.Equal(t, "1.500000000", frames[1]["frame.time_relative"])
}
