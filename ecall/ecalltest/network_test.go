package ecalltest_test

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
)

func TestTheREADMEShowsTheFirstTest(t *testing.T) {
	readme, err := os.ReadFile("../../README.md")
	require.NoError(t, err)
	source, err := os.ReadFile("first_test.go")
	require.NoError(t, err)
	_, afterPackage, _ := strings.Cut(string(source), "import (")
	assert.Contains(t, string(readme), afterPackage)
}

func TestAnEventfulCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := ecalltest.NewNetwork(t, ecalltest.Options{})
		lte := network.AddCell(ecalltest.CellConfig{RAT: rrc.EUTRA})
		gsm := network.AddCell(ecalltest.CellConfig{RAT: rrc.GERAN})
		gsm.SetDeaf(true)
		network.PSAP.Script(ecalltest.Reaction{Refuse: 486, Legacy: true}, ecalltest.Reaction{Ring: time.Second})
		ivs := network.Start(network.Config())

		require.NoError(t, ivs.Trigger(ecall.Automatic))
		ecalltest.Await[ecall.Redialling](ivs)
		ecalltest.Await[ecall.Alerting](ivs)
		ecalltest.Await[ecall.MSDDelivered](ivs)

		gsm.SetDeaf(false)
		lte.HandOver(gsm)
		assert.Equal(t, rrc.GERAN, ecalltest.Await[ecall.HandedOver](ivs).RAT)
		lte.SwitchOff()
		time.Sleep(time.Second)
		network.PSAP.RequestMSD()
		ecalltest.Await[ecall.MSDDelivered](ivs)
		time.Sleep(5 * time.Second)
		network.PSAP.ClearDown()
		assert.Equal(t, ecall.ClearedDown, ecalltest.Await[ecall.Ended](ivs).Reason)

		time.Sleep(time.Minute)
		network.ResetRadio(errors.New("watchdog"))
		time.Sleep(time.Minute)
		require.True(t, network.PSAP.CallBack())
		assert.Equal(t, ecall.CallBack, ecalltest.Await[ecall.Connected](ivs).Kind)

		msds := network.PSAP.MSDs()
		require.Len(t, msds, 2)
		assert.Equal(t, []ecall.Transport{ecall.SIP, ecall.InBand}, []ecall.Transport{msds[0].Transport, msds[1].Transport})
		var capture bytes.Buffer
		require.NoError(t, network.WriteCapture(&capture))
		assert.Contains(t, capture.String(), "INVITE urn:service:sos.ecall.automatic")
	})
}
