package uicc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/uicc"
)

// The dissector takes an exchange as T=0 puts it on the wire: five octets of header, the data either way, and the status.
func TestWiresharkReadsTheExchanges(t *testing.T) {
	card := newCard(t, withPIN)
	var records []pcap.Record
	client := uicc.NewClient(cardFunc(func(c []byte) ([]byte, error) {
		response, err := card.Transmit(c)
		switch {
		case string(response) == "\x69\x82": // it expects data after every read, and so cannot take the refusal before the PIN
			return response, err
		case len(c) == 4:
			c = append(c, 0)
		case len(c) > 5:
			c = c[:5+int(c[4])]
		}
		records = append(records, pcap.Record{Dissector: "gsm_sim", Data: slices.Concat(c, response)})
		return response, err
	}), "1234")
	_, err := client.Read()
	require.NoError(t, err)
	require.NoError(t, writeAll(client, registered()))
	_, err = client.Authenticate(challenge())
	require.NoError(t, err)

	const data = "gsm_sim.apdu.data"
	var selected string
	var steps []string
	frames := tshark.Read(t, records, data)
	for _, frame := range frames {
		step, _, _ := strings.Cut(strings.TrimPrefix(frame.Info(), "ISO/IEC 7816-4 "), ":")
		step = strings.TrimSpace(step)
		if name, ok := strings.CutPrefix(step, "SELECT File "); ok {
			selected = name
		} else if step != "GET RESPONSE" {
			steps = append(steps, step, selected+" "+step, selected+" "+step+" "+frame[data])
		}
	}
	assert.Subset(t, steps, []string{
		"EF.DIR READ RECORD RecordNr=1",
		"SELECT Application a0000000871002ffffffff8900000100",
		"VERIFY CHV CHV=1",
		"EF.IMSI READ BINARY Offset=0 080910100000000010",
		"EF.ECC READ RECORD RecordNr=3",
		"EF.FDN READ RECORD RecordNr=2",
		"EF.FDNURI READ RECORD RecordNr=1 800a74656c3a313233343536",
		"EF.LOCI UPDATE BINARY Offset=0 1122334442f6180102ff00",
		"EF.EPSNSC UPDATE RECORD RecordNr=1",
	})
	// Wireshark knows the identifiers by itself. It calls EF_UST by its GSM name, SST.
	for _, name := range strings.Fields("ICCID AD ACC SST EST FPLMN EHPLMN PLMNwAcT OPLMNwAcT LOCI PSLOCI EPSLOCI Keys KeysPS") {
		assert.Contains(t, steps, "EF."+name+" READ BINARY Offset=0")
	}
	for _, name := range strings.Fields("FPLMN PSLOCI EPSLOCI Keys KeysPS") {
		assert.Contains(t, steps, "EF."+name+" UPDATE BINARY Offset=0")
	}
	assert.Contains(t, frames[len(frames)-2].Info(), "AUTHENTICATE : Response ready, Response length is 53")
}
